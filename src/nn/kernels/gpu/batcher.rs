//! Training together all the fits of one shape that are at work at the same time, on whatever threads.
//!
//! Each fit keeps its own loop of epochs, and so its own early stopping and checkpoints. It submits its state with a
//! schedule of steps, and waits. When every fit of that shape has done so, they take those steps as one `FitBatch`.

use std::cmp::Reverse;
use std::sync::{Arc, Mutex, Weak};

use super::adapter::Gpu;
use super::fit_batch::{DeviceDataset, FitBatch, FitRequest, Trained};
use super::gather::{BatchSchedule, Gather, WellRows};
use super::layout::Layout;
use super::queue::{RequestBatcher, locked};
use crate::base::diagnostic::{Context, Result};
use crate::nn::kernels::device::Compute;
use crate::nn::kernels::layer::SequentialSpec;

/// The batchers that are in use, on any adapter.
static BATCHERS: Mutex<Vec<Weak<FitBatcher>>> = Mutex::new(Vec::new());

/// Gathers the fits of one shape on one adapter.
struct FitBatcher {
    adapter: usize,
    layout: Layout,
    gather: Gather,
    queue: RequestBatcher<FitRequest, Trained>,
    /// Kept on the device from the last round.
    datasets: Mutex<Vec<Arc<DeviceDataset>>>,
}

/// Trains one fit on a GPU, through the batcher for its shape. The batcher waits for that fit until this is dropped.
pub struct FitHandle {
    gpu: Arc<Gpu>,
    batcher: Arc<FitBatcher>,
    wells: Arc<WellRows>,
    most_fits: usize,
}

impl FitHandle {
    /// For batches of up to `batch` windows. `None` if the device is no GPU, or cannot hold such a batch or the wells.
    pub fn new(compute: &Compute, network: &SequentialSpec, batch: usize, wells: Arc<WellRows>) -> Option<Self> {
        let gpu = compute.fused_gpu()?;
        let layout = Layout::for_training(network, batch);
        let gather = Gather::new(&layout, wells.shape);
        let most_fits = layout.most_fits(&gpu.limits, compute.most_fits);
        if most_fits == 0 || !gpu.limits.holds(wells.values.len().max(most_fits * gather.step_words())) {
            return None;
        }
        let mut batchers = locked(&BATCHERS);
        batchers.retain(|batcher| batcher.strong_count() > 0);
        let known = batchers
            .iter()
            .filter_map(Weak::upgrade)
            .find(|own| own.adapter == gpu.adapter.number && own.layout == layout && own.gather == gather);
        let batcher = known.unwrap_or_else(|| {
            let batcher = Arc::new(FitBatcher {
                adapter: gpu.adapter.number,
                layout,
                gather,
                queue: RequestBatcher::new(),
                datasets: Mutex::default(),
            });
            batchers.push(Arc::downgrade(&batcher));
            batcher
        });
        batcher.queue.join();
        drop(batchers);
        Some(Self { gpu, batcher, wells, most_fits })
    }

    pub fn empty_schedule(&self) -> BatchSchedule {
        self.batcher.gather.empty_schedule()
    }

    /// `state` is the weights, their first and second moments, and their running average, end to end.
    pub fn train(&self, state: Vec<f32>, schedule: BatchSchedule) -> Result<Trained> {
        let request = FitRequest { wells: self.wells.clone(), state, schedule };
        let trained = self.batcher.queue.submit(request, &self.gpu.turn, |all| self.train_all(all));
        self.gpu.check()?;
        trained.context("a fit that was training beside this one failed")
    }

    /// A batch of up to `fits` copies of one fit, for timing, and how many it has.
    pub fn copies(&self, state: Vec<f32>, schedule: BatchSchedule, fits: usize) -> (FitBatch<'_>, usize) {
        let fits = vec![FitRequest { wells: self.wells.clone(), state, schedule }; fits.min(self.most_fits)];
        let (dataset, count) = (Arc::new(DeviceDataset::new(&self.gpu, vec![self.wells.clone()])), fits.len());
        (FitBatch::new(&self.gpu, &self.batcher.layout, dataset, fits), count)
    }

    fn train_all(&self, requests: Vec<FitRequest>) -> Vec<Trained> {
        let earlier_datasets = std::mem::take(&mut *locked(&self.batcher.datasets));
        let mut results = Vec::new();
        for PlannedBatch { mut fits, wells } in self.batches(requests) {
            let has_all = |dataset: &&Arc<DeviceDataset>| wells.iter().all(|wells| dataset.start_of(wells).is_some());
            let dataset = earlier_datasets.iter().find(has_all).cloned();
            let dataset = dataset.unwrap_or_else(|| Arc::new(DeviceDataset::new(&self.gpu, wells)));
            locked(&self.batcher.datasets).push(dataset.clone());

            fits.sort_by_key(|(_, fit)| Reverse(fit.schedule.steps()));
            let (places, fits): (Vec<usize>, Vec<FitRequest>) = fits.into_iter().unzip();
            let fit_batch = FitBatch::new(&self.gpu, &self.batcher.layout, dataset, fits);
            fit_batch.queue(fit_batch.steps());
            results.extend(places.into_iter().zip(fit_batch.results()));
        }
        results.sort_by_key(|(place, _)| *place);
        results.into_iter().map(|(_, trained)| trained).collect()
    }

    /// As few batches as the device's limits allow. Fits that share their wells stay together.
    fn batches(&self, requests: Vec<FitRequest>) -> Vec<PlannedBatch> {
        let mut fits: Vec<(usize, FitRequest)> = requests.into_iter().enumerate().collect();
        fits.sort_by_key(|(_, fit)| Arc::as_ptr(&fit.wells));
        let mut batches: Vec<PlannedBatch> = Vec::new();
        for (place, fit) in fits {
            let has_room = |batch: &PlannedBatch| {
                let own = if batch.has(&fit.wells) { 0 } else { fit.wells.values.len() };
                let values = own + batch.wells.iter().map(|wells| wells.values.len()).sum::<usize>();
                batch.fits.len() < self.most_fits && self.gpu.limits.holds(values)
            };
            let mut batch = batches.pop_if(|batch| has_room(batch)).unwrap_or_default();
            if !batch.has(&fit.wells) {
                batch.wells.push(fit.wells.clone());
            }
            batch.fits.push((place, fit));
            batches.push(batch);
        }
        batches
    }
}

impl Drop for FitHandle {
    fn drop(&mut self) {
        self.batcher.queue.leave();
    }
}

/// The fits that will make one `FitBatch`, each with its place in the round, and the wells that they learn from.
#[derive(Default)]
struct PlannedBatch {
    fits: Vec<(usize, FitRequest)>,
    wells: Vec<Arc<WellRows>>,
}

impl PlannedBatch {
    fn has(&self, wells: &Arc<WellRows>) -> bool {
        self.wells.iter().any(|own| Arc::ptr_eq(own, wells))
    }
}
