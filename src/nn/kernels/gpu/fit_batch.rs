//! Whole training steps for several fits of one sequential network, in the same launches.
//!
//! Fits lie side by side in every launch and share no sum, so each gets the result that it would get alone.

use std::sync::Arc;

use burn::tensor::DType;
use burn_cubecl::tensor::CubeTensor;

use super::adapter::{Gpu, download, to_device};
use super::buffers::{empty, upload, upload_all};
use super::gather::{BatchSchedule, Gather, WELLS_START, WellRows};
use super::launch::Common;
use super::layout::Layout;
use super::stage;
use super::update::{LOSS_WORKGROUPS, SUMS_PER_FIT, Weights, launch_loss, launch_update};
use crate::nn::kernels::StepSums;

/// Every transfer ends a submission to the device, so the schedules of about this many words go in one.
const WORDS_IN_A_TRANSFER: usize = 1 << 20;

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
    pub sums: StepSums,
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
    table: CubeTensor,
    sums: CubeTensor,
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
            table: upload(&dataset.buffer, &Weights::table(&layout.weights), DType::U32),
            sums: upload(&dataset.buffer, &vec![0f32; fits.len() * SUMS_PER_FIT], DType::F32),
            dataset,
            fits,
        }
    }

    /// The most steps that any of its fits is to take.
    pub fn steps(&self) -> usize {
        self.fits[0].schedule.steps()
    }

    /// Queues the first `steps` of every fit, and does not wait for them.
    pub fn queue(&self, steps: usize) {
        let steps_at_once = WORDS_IN_A_TRANSFER.div_ceil(self.fits.len() * self.gather.step_words());
        for first in (0..steps).step_by(steps_at_once) {
            let words = Vec::from_iter((first..steps.min(first + steps_at_once)).map(|step| self.words_of(step)));
            let schedules = self.gpu.faults.unless_failed(|| upload_all(&self.state, &words));
            for schedule in schedules.into_iter().flatten() {
                self.gpu.faults.unless_failed(|| self.queue_step(schedule));
            }
        }
    }

    /// One step's part of the schedule of each fit that takes it.
    fn words_of(&self, step: usize) -> Vec<u32> {
        let mut words = Vec::new();
        for fit in self.fits.iter().filter(|fit| step < fit.schedule.steps()) {
            let start = words.len();
            words.extend_from_slice(fit.schedule.of_step(step));
            words[start + WELLS_START] = self.dataset.start_of(&fit.wells).expect("the dataset has its wells") as u32;
        }
        words
    }

    fn queue_step(&self, schedule: CubeTensor) {
        let fits = schedule.meta.num_elements() / self.gather.step_words();
        let step_inputs = self.gather.launch(&self.dataset.buffer, schedule, fits);
        let Layout { stages, weights, labels, strides, classes, .. } = self.layout;
        let limits = self.gpu.limits;
        let common = Common { limits, fits, strides: *strides, state: &self.state, step_inputs: &step_inputs };
        let (predicted, kept) = stage::forward(stages, &common, true);
        let grad = launch_loss(&common, &predicted, *labels, *classes, &self.sums);
        let partials = empty(&grad, [fits * strides.partials]);
        stage::backward(stages, &common, kept, grad, &partials);
        launch_update(&common, &partials, &self.table, weights, &self.sums);
    }

    /// Waits for the device, and gives those of each fit.
    pub fn sums(&self) -> Vec<StepSums> {
        let of_fit = |cells: &[f32]| StepSums {
            loss: cells[..LOSS_WORKGROUPS].iter().copied().map(f64::from).sum(),
            gradient_norm: cells[LOSS_WORKGROUPS].into(),
        };
        download(self.gpu, &self.sums).chunks(SUMS_PER_FIT).map(of_fit).collect()
    }

    pub(super) fn results(&self) -> Vec<Trained> {
        let states = download(self.gpu, &self.state);
        let result = |(state, sums): (&[f32], StepSums)| Trained { state: state.into(), sums };
        states.chunks(self.layout.strides.state).zip(self.sums()).map(result).collect()
    }
}
