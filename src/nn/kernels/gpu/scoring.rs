//! Scoring with weights that stay on the device, and with the windows of many wells in the same launches.
//!
//! Windows come in passes of a fixed size, so that the kernels are compiled once. Passes lie along the third axis of
//! every launch, as a batch of fits does, and so a result does not depend on what was packed beside it.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use burn::backend::Cube;
use burn::tensor::{DType, Tensor, TensorData};

use super::adapter::{Gpu, download};
use super::buffers::upload;
use super::launch::Common;
use super::layout::Layout;
use super::queue::{RequestBatcher, locked};
use super::stage;
use crate::nn::kernels::device::Compute;
use crate::nn::kernels::layer::SequentialSpec;

/// The weights that were used longest ago make way beyond this many values.
const RESIDENT_VALUES: usize = 16 << 20;
const RESIDENT_FITS: usize = 256;
/// This many passes need less memory than training one fit on the usual batch does.
const PASSES_PER_FIT: usize = 8;

/// On any adapter; those that were used last come first.
static RESIDENT: Mutex<VecDeque<Arc<Weights>>> = Mutex::new(VecDeque::new());

struct Weights {
    adapter: usize,
    values: Vec<f32>,
    on_device: Tensor<1>,
    queue: RequestBatcher<Request, Vec<f32>>,
}

/// Whole passes, end to end.
struct Request {
    layout: Arc<Layout>,
    x: Vec<f32>,
}

impl Gpu {
    /// These weights on the device. They are uploaded only if they are not there yet.
    pub fn resident(&self, values: &[f32]) -> Tensor<1> {
        self.weights(values).on_device.clone()
    }

    fn weights(&self, values: &[f32]) -> Arc<Weights> {
        let mut all = locked(&RESIDENT);
        let known = all
            .iter()
            .position(|own| own.adapter == self.adapter.number && own.values == values)
            .and_then(|index| all.remove(index));
        let weights = known.unwrap_or_else(|| {
            let on_device = Tensor::from_data(TensorData::new(values.to_vec(), [values.len()]), &self.device);
            Arc::new(Weights {
                adapter: self.adapter.number,
                values: values.into(),
                on_device,
                queue: RequestBatcher::new(),
            })
        });
        while all.len() >= RESIDENT_FITS || all.iter().map(|own| own.values.len()).sum::<usize>() > RESIDENT_VALUES {
            all.pop_back();
        }
        all.push_front(weights.clone());
        weights
    }
}

pub struct FusedPredictor {
    gpu: Arc<Gpu>,
    layout: Arc<Layout>,
    weights: Arc<Weights>,
    /// How many passes are packed into a launch, if that is not left to the layout.
    most_passes: Option<usize>,
}

impl FusedPredictor {
    /// For passes of up to `batch` windows. `None` if the device is no GPU, or cannot hold such a pass.
    pub fn new(compute: &Compute, network: &SequentialSpec, batch: usize, weights: &[f32]) -> Option<Self> {
        let (gpu, layout) = (compute.fused_gpu()?, Layout::for_scoring(network, batch));
        let most_passes = compute.most_fits.map(|fits| fits * PASSES_PER_FIT);
        let is_held = layout.suits(&gpu.limits, 1);
        is_held.then(|| Self { weights: gpu.weights(weights), gpu, layout: layout.into(), most_passes })
    }

    /// Each pass and its output are `[steps, windows, channels]`. After a fault of the device the outputs are NaN.
    pub fn run(&self, passes: &[Vec<f32>]) -> Vec<Vec<f32>> {
        let Layout { batch, input, output, .. } = *self.layout;
        let windows = |pass: &[f32]| pass.len() / (input.steps * input.channels);
        let mut x = vec![0.0; passes.len() * self.layout.strides.step_input];
        for (padded, pass) in x.chunks_mut(self.layout.strides.step_input).zip(passes) {
            let steps = padded.chunks_mut(batch * input.channels).zip(pass.chunks(windows(pass) * input.channels));
            steps.for_each(|(padded, step)| padded[..step.len()].copy_from_slice(step));
        }
        let request = Request { layout: self.layout.clone(), x };
        let response = self.weights.queue.submit(request, &self.gpu.turn, |requests| self.process_all(&requests));
        let outputs = response.unwrap_or_else(|| {
            self.gpu.faults.note("a well that was scored beside this one failed");
            vec![f32::NAN; passes.len() * self.layout.labels]
        });
        let without_padding = |(padded, pass): (&[f32], &Vec<f32>)| {
            let steps = padded.chunks(batch * output.channels);
            steps.flat_map(|step| &step[..windows(pass) * output.channels]).copied().collect()
        };
        outputs.chunks(self.layout.labels).zip(passes).map(without_padding).collect()
    }

    /// Requests differ in layout only where a well is shorter than a window.
    fn process_all(&self, requests: &[Request]) -> Vec<Vec<f32>> {
        let mut responses = Vec::new();
        for alike in requests.chunk_by(|a, b| a.layout == b.layout) {
            let layout = &alike[0].layout;
            let inputs: Vec<&[f32]> = alike.iter().map(|request| request.x.as_slice()).collect();
            let mut outputs = self.forward(layout, &inputs.concat()).into_iter();
            for x in inputs {
                responses.push(outputs.by_ref().take(x.len() / layout.strides.step_input * layout.labels).collect());
            }
        }
        responses
    }

    fn forward(&self, layout: &Layout, x: &[f32]) -> Vec<f32> {
        let state = self.weights.on_device.clone().try_into_primitive::<Cube>().expect("the weights are on a GPU");
        let queue = |pack: &[f32]| {
            let (step_inputs, passes) = (upload(&state, pack, DType::F32), pack.len() / layout.strides.step_input);
            let (limits, strides) = (self.gpu.limits, layout.strides);
            let common = Common { limits, fits: passes, strides, state: &state, step_inputs: &step_inputs };
            stage::forward(&layout.stages, &common, false).0
        };
        let pack_values = layout.most_fits(&self.gpu.limits, self.most_passes) * layout.strides.step_input;
        match self.gpu.faults.unless_failed(|| x.chunks(pack_values).map(queue).collect::<Vec<_>>()) {
            Some(outputs) => outputs.iter().flat_map(|output| download(&self.gpu, output)).collect(),
            None => vec![f32::NAN; x.len() / layout.strides.step_input * layout.labels],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nn::kernels::{Activation, Affine, Block, Cell, Layer, Scan, count_launches};

    #[test]
    fn gpu_scores_many_wells_in_the_launches_of_one_with_weights_that_it_keeps() {
        let scan = Scan { cell: Cell::Gru, units: 3, directions: 2 };
        let dense = |outputs| Layer::Dense(Affine::dense(outputs, Activation::Identity));
        let network = SequentialSpec {
            steps: 6,
            inputs: 2,
            last_only: false,
            layers: [Layer::Recurrent(scan), dense(1)].map(Block::Layer).into(),
            frozen: Vec::new(),
            classes: Vec::new(),
        };
        let wave = |len: usize, phase: f32| (0..len).map(|i| (i as f32 + phase).sin()).collect::<Vec<f32>>();
        let compute = Compute::gpu(0).unwrap();
        let open = || FusedPredictor::new(&compute, &network, 4, &wave(3 * 18 + 4 * 18 + 7, 0.0)).unwrap();
        let predictor = open();
        assert!(Arc::ptr_eq(&predictor.weights, &open().weights));

        let request = |well: usize| Request { layout: predictor.layout.clone(), x: wave(48 * (well + 1), well as f32) };
        let score = |wells: std::ops::Range<usize>| {
            let mut responses = Vec::new();
            (count_launches(|| responses = predictor.process_all(&Vec::from_iter(wells.map(request)))), responses)
        };
        let (launches, together) = score(0..5);
        assert!(launches == 3 && together[1][..24] != together[2][..24]);
        for (well, packed) in together.into_iter().enumerate() {
            assert_eq!(score(well..well + 1), (launches, vec![packed]));
        }
    }
}
