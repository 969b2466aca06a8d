//! Whole training steps for several fits of one sequential network, in the same launches.
//!
//! There is no autodiff graph here: the backward pass runs the stages in reverse. Fits lie along the third axis of
//! every launch and share no sum, so each gets the result that it would get alone.

use std::sync::Arc;

use burn::tensor::DType;
use burn_cubecl::tensor::CubeTensor;

use super::adapter::{Gpu, download, to_device};
use super::buffers::{empty, upload};
use super::gather::{BatchSchedule, Gather, WELLS_START, WellRows};
use super::layout::{Layout, Stage};
use super::product::{Common, Role};
use super::scan;
use super::update::{LOSS_WORKGROUPS, launch_loss, launch_update};

/// The wells of several fits, in one buffer on the device.
pub struct DeviceDataset {
    wells: Vec<Arc<WellRows>>,
    buffer: CubeTensor,
}

impl DeviceDataset {
    pub fn new(gpu: &Gpu, wells: Vec<Arc<WellRows>>) -> Self {
        let values: Vec<&[f32]> = wells.iter().map(|wells| wells.values.as_slice()).collect();
        Self { buffer: to_device(gpu, values.concat()), wells }
    }

    pub fn start_of(&self, wanted: &Arc<WellRows>) -> Option<usize> {
        let index = self.wells.iter().position(|own| Arc::ptr_eq(own, wanted))?;
        Some(self.wells[..index].iter().map(|wells| wells.values.len()).sum())
    }
}

/// One fit, and the steps that it is to take.
#[derive(Clone)]
pub struct FitRequest {
    pub wells: Arc<WellRows>,
    /// The weights, their first and second moments, and their running average, end to end.
    pub state: Vec<f32>,
    pub schedule: BatchSchedule,
}

pub struct Trained {
    pub state: Vec<f32>,
    /// Summed over the steps.
    pub loss: f64,
}

/// Fits on the device that take their steps together.
pub struct FitBatch<'a> {
    gpu: &'a Gpu,
    layout: &'a Layout,
    gather: Gather,
    dataset: Arc<DeviceDataset>,
    /// Those with most steps come first, so that the fits that are still at work are always the first ones.
    fits: Vec<FitRequest>,
    state: CubeTensor,
    layers: CubeTensor,
    losses: CubeTensor,
}

impl<'a> FitBatch<'a> {
    pub(super) fn new(gpu: &'a Gpu, layout: &'a Layout, dataset: Arc<DeviceDataset>, fits: Vec<FitRequest>) -> Self {
        assert!(fits.is_sorted_by_key(|fit| std::cmp::Reverse(fit.schedule.steps())));
        let states: Vec<&[f32]> = fits.iter().map(|fit| fit.state.as_slice()).collect();
        Self {
            gpu,
            layout,
            gather: Gather::new(layout, fits[0].wells.shape),
            state: upload(&dataset.buffer, &states.concat(), DType::F32),
            layers: upload(&dataset.buffer, &layout.table(), DType::U32),
            losses: upload(&dataset.buffer, &vec![0f32; fits.len() * LOSS_WORKGROUPS], DType::F32),
            dataset,
            fits,
        }
    }

    /// Queues every step of every fit, and does not wait for them.
    pub fn queue(&self) {
        (0..self.fits[0].schedule.steps()).for_each(|step| self.queue_step(step));
    }

    fn queue_step(&self, step: usize) {
        let (mut words, mut fits) = (Vec::new(), 0);
        for fit in self.fits.iter().filter(|fit| step < fit.schedule.steps()) {
            let start = words.len();
            words.extend_from_slice(fit.schedule.of_step(step));
            words[start + WELLS_START] = self.dataset.start_of(&fit.wells).expect("the dataset has its wells") as u32;
            fits += 1;
        }
        let step_inputs = self.gather.launch(&self.dataset.buffer, upload(&self.state, &words, DType::U32), fits);
        let common = Common { fits, strides: self.layout.strides, state: &self.state, step_inputs: &step_inputs };
        let (predicted, kept) = forward(self.layout, &common, true);
        let grad = launch_loss(&common, &predicted, self.layout.labels, &self.losses);
        let partials = self.backward(&common, grad, kept);
        launch_update(&common, &partials, &self.layers, self.layout.stages.len(), self.layout.parameters);
    }

    /// Waits for the device, and gives each fit's sum of losses.
    pub fn losses(&self) -> Vec<f64> {
        let parts = download(self.gpu, &self.losses);
        parts.chunks(LOSS_WORKGROUPS).map(|parts| parts.iter().copied().map(f64::from).sum()).collect()
    }

    pub(super) fn results(&self) -> Vec<Trained> {
        let states = download(self.gpu, &self.state);
        let result = |(state, loss): (&[f32], f64)| Trained { state: state.into(), loss };
        states.chunks(self.layout.strides.state).zip(self.losses()).map(result).collect()
    }

    /// Gives the partial sums of every parameter's gradient.
    fn backward(&self, common: &Common, mut grad: CubeTensor, kept: Vec<CubeTensor>) -> CubeTensor {
        let partials = empty(&grad, [common.fits * self.layout.strides.partials]);
        for (index, (Stage { product, scan, .. }, kept)) in self.layout.stages.iter().zip(kept).enumerate().rev() {
            if let Some(spec) = *scan {
                let found = scan::backward_fits(common, grad, &kept, spec, product.first_parameter);
                product.launch(Role::WeightGradient, common, &kept, &found.by_recurrent, &partials);
                grad = found.by_projected;
                continue;
            }
            product.launch(Role::WeightGradient, common, &kept, &grad, &partials);
            if index > 0 {
                let by_input = empty(&grad, [common.fits * product.input_steps, product.batch, product.inputs]);
                product.launch(Role::InputGradient, common, &kept, &grad, &by_input);
                grad = by_input;
            }
        }
        partials
    }
}

/// The outputs. With `keep`, also what each stage's backward pass needs: its input, or what its recurrence saved.
pub(super) fn forward(layout: &Layout, common: &Common, keep: bool) -> (CubeTensor, Vec<CubeTensor>) {
    let (mut x, mut kept) = (common.step_inputs.clone(), Vec::new());
    for Stage { product, scan, .. } in &layout.stages {
        let (output, own) = match *scan {
            Some(spec) => scan::forward_fits(common, x, spec, product.first_parameter, keep),
            None => {
                let output = empty(&x, [common.fits * product.output_steps, product.batch, product.outputs]);
                product.launch(Role::Forward, common, &x, &x, &output);
                (output, x)
            }
        };
        kept.extend(keep.then_some(own));
        x = output;
    }
    (x, kept)
}
