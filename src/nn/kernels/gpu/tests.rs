//! The kernels at an adapter's limits.

use burn::tensor::DType;
use burn_cubecl::tensor::CubeTensor;
use rand::RngExt;

use super::adapter::{download, to_device};
use super::buffers::empty;
use super::launch::{Common, reaching};
use super::layout::Layout;
use super::*;
use crate::base::stats::seeded;
use crate::nn::kernels::{Activation, Affine, Block, Cell, Layer, Scan, SequentialSpec};

/// A fault ends all work on the adapter, so this runs in a process of its own.
#[test]
fn gpu_that_cannot_give_a_buffer_gives_advice_and_no_numbers() {
    const ALONE: &str = "WELLSONIC_TEST_ALONE";
    if std::env::var_os(ALONE).is_none() {
        let mut command = std::process::Command::new(std::env::current_exe().unwrap());
        let output = command.arg("gpu_that_cannot_give_a_buffer").env(ALONE, "1").output().unwrap();
        let said = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && said.contains("1 passed"), "{said}");
        return;
    }
    let gpu = Gpu::open(0).unwrap();
    let small = to_device(&gpu, vec![1.0, 2.0]);
    assert_eq!(download(&gpu, &small), [1.0, 2.0]);
    gpu.check().unwrap();

    let too_large = empty(&small, [1 << 40]);
    let first_values = CubeTensor::new_contiguous(small.client, small.device, [2].into(), too_large.handle, DType::F32);
    assert!(download(&gpu, &first_values).iter().all(|value| value.is_nan()));
    let advice = gpu.check().unwrap_err().with_flags();
    assert!(advice.contains("ran out of memory") && advice.contains("--gpu-fits 1"), "{advice}");
}

#[test]
#[should_panic(expected = "would reach value 3 of a buffer of 2")]
fn gpu_kernel_is_not_launched_on_a_buffer_that_is_too_short() {
    reaching(&to_device(&Gpu::open(0).unwrap(), vec![1.0, 2.0]), 3);
}

#[test]
fn gpu_gives_the_same_bits_however_its_limits_cut_up_the_work() {
    let recurrent = |cell, units| Layer::Recurrent(Scan { cell, units, directions: 2 });
    let convolution = Layer::Conv(Affine { taps: 3, dilation: 2, outputs: 8, activation: Activation::Relu });
    let layers = [convolution, recurrent(Cell::Lstm, 5), recurrent(Cell::Gru, 70)].map(Block::Layer).into();
    let network =
        SequentialSpec { steps: 7, inputs: 3, last_only: false, layers, frozen: Vec::new(), classes: Vec::new() };
    let (gpu, layout, fits) = (Gpu::open(0).unwrap(), Layout::for_training(&network, 5), 2);
    let random = |len: usize| {
        let mut rng = seeded(1, &[len as u64]);
        to_device(&gpu, (0..fits * len).map(|_| rng.random_range(-0.5..0.5)).collect())
    };
    let (strides, grad) = (layout.strides, random(layout.labels));
    let (state, step_inputs) = (&random(strides.state), &random(strides.step_input));
    let run = |limits: Limits| {
        let common = Common { limits, fits, strides, state, step_inputs };
        let (partials, mut outputs) = (to_device(&gpu, vec![0.0; fits * strides.partials]), Vec::new());
        let launches = count_launches(|| {
            let (output, kept) = stage::forward(&layout.stages, &common, true);
            stage::backward(&layout.stages, &common, kept, grad.clone(), &partials);
            outputs = download(&gpu, &output);
        });
        (launches, [outputs, download(&gpu, &partials)])
    };
    let (launches, whole) = run(gpu.limits);
    assert!(whole.iter().all(|values| values.iter().any(|value| value.abs() > 0.1)));
    // The first cuts both recurrences and most products. The second has shared memory for one wide sequence.
    let (more_launches, in_pieces) = run(Limits { multiplies_at_once: 10_000, ..gpu.limits });
    assert!(more_launches > 5 * launches && in_pieces == whole, "{more_launches} for {launches}");
    assert!(run(Limits { shared_bytes: 1024, ..gpu.limits }) == (launches, whole));
}
