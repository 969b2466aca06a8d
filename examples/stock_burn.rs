//! Times the reference CNN-GRU built from Burn's stock layers, as a yardstick for the fused kernels.
//!
//! `cargo run --release --features wgpu --example stock_burn -- gpu 4` prints the milliseconds of one forward and
//! backward pass over 4 windows. It leaves out the optimiser, which `wellsonic bench` includes.

use std::time::Instant;

use burn::nn::conv::Conv1dConfig;
use burn::nn::{BiGruConfig, LinearConfig, PaddingConfig1d};
use burn::tensor::activation::relu;
use burn::tensor::{Device, Distribution, Tensor};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [device, batch] = &arguments[..] else { return Err("usage: stock_burn cpu|gpu BATCH".into()) };
    let device = match device.as_str() {
        "cpu" => Device::flex(),
        #[cfg(feature = "wgpu")]
        "gpu" => Device::wgpu_options().init_with_setup().map_err(|error| error.to_string())?.0,
        other => return Err(format!("this build has no device `{other}`").into()),
    }
    .autodiff();
    let convolutions = [(5, 32, 3), (32, 64, 7), (64, 64, 14)].map(|(from, to, kernel)| {
        Conv1dConfig::new(from, to, kernel).with_padding(PaddingConfig1d::Same).init(&device)
    });
    let recurrent = [(64, 32), (64, 64)].map(|(from, units)| BiGruConfig::new(from, units, true).init(&device));
    let dense = [(128, 32), (32, 64), (64, 1)].map(|(from, to)| LinearConfig::new(from, to).init(&device));
    let x = Tensor::<3>::random([batch.parse()?, 5, 200], Distribution::Default, &device);
    let step_ms = || {
        let start = Instant::now();
        let y = convolutions.iter().fold(x.clone(), |x, layer| relu(layer.forward(x))).swap_dims(1, 2);
        let y = recurrent.iter().fold(y, |y, layer| layer.forward(y, None).0);
        let y = dense[2].forward(dense[..2].iter().fold(y, |y, layer| layer.forward(y).tanh()));
        let grads = (y.clone() * y).mean().backward();
        // Reading back the last gradient waits for the device.
        convolutions[0].weight.grad(&grads).map(Tensor::into_data);
        start.elapsed().as_secs_f64() * 1e3
    };
    // The first pass compiles the shaders.
    step_ms();
    println!("{:.1}", step_ms());
    Ok(())
}
