//! The GRU and LSTM recurrences: one launch for each layer and pass, unless that would take too long.
//!
//! A workgroup runs one direction of one sequence, or of a few in a wide layer, through all the steps.

mod backward;
mod cell;
mod extension;
mod forward;
mod multiply;
mod shape;

use burn::backend::TensorMetadata;
use burn_cubecl::kernel::into_contiguous;
use burn_cubecl::tensor::CubeTensor;
use cubecl::prelude::*;

use super::buffers::empty;
use super::launch::{Common, launch, pace, reaching};
use super::limits::{Limits, MOST_THREADS};
use super::profile::announce;
use crate::nn::kernels::layer::Scan;
use backward::{backward_kernel, transpose_kernel};
use cell::{CARRIED_VALUES, SpanLaunch};
pub use extension::FusedScan;
use forward::{Place, forward_kernel};
pub use shape::{ScanShape, can_scan};

/// One layer's launches.
pub struct Launcher {
    shape: ScanShape,
    limits: Limits,
    place: Place,
    fits: usize,
    steps: usize,
    batch: usize,
}

pub struct ScanGradients {
    pub by_projected: CubeTensor,
    /// By the product of the previous state and the weight, `[fits * directions, rows, gates * units]`.
    pub by_recurrent: CubeTensor,
}

impl Launcher {
    /// For one fit, whose weight and bias have buffers of their own. `sequences` is `[steps, batch, ..]`.
    fn single(spec: Scan, limits: Limits, sequences: &CubeTensor) -> Self {
        let [steps, batch, _] = sequences.shape().dims();
        Self { shape: ScanShape::new(spec, batch, &limits), limits, place: Place::default(), fits: 1, steps, batch }
    }

    /// For a weight that starts at `first_parameter` of each fit's state, with its bias after it.
    pub fn of_fits(common: &Common, spec: Scan, first_parameter: usize, steps: usize, batch: usize) -> Self {
        let shape = ScanShape::new(spec, batch, &common.limits);
        let bias = first_parameter + spec.directions * shape.weights();
        let place = Place { weight: first_parameter, bias, fit_stride: common.strides.state };
        Self { shape, limits: common.limits, place, fits: common.fits, steps, batch }
    }

    /// The outputs, and with `keep` what the backward pass needs.
    pub fn forward(&self, inputs: [CubeTensor; 3], keep: bool) -> (CubeTensor, CubeTensor) {
        let Self { shape, place, fits, steps, batch, .. } = *self;
        let [projected, weight, bias] = inputs.map(into_contiguous);
        let output = empty(&projected, [fits * steps, batch, shape.directions * shape.units]);
        let saved_rows = if keep { steps * batch } else { 1 };
        let saved = empty(&projected, [fits * shape.directions, saved_rows, shape.saved_width()]);
        let carried = empty(&projected, [self.carried_values()]);
        let saved_width = if keep { shape.saved_width() } else { 0 };
        let row_values = shape.width() + shape.units + saved_width;
        self.for_each_span(&output.client, "recurrence", row_values, |span| {
            launch!(
                forward_kernel,
                &output.client,
                self.count(shape.workgroups(batch)),
                CubeDim::new_1d(shape.threads() as u32),
                self.rows_of(&projected, shape.width()),
                self.parameters_in(&weight, place.weight, shape.weights()),
                self.parameters_in(&bias, place.bias, shape.width()),
                self.rows_of(&output, shape.units),
                self.rows_of(&saved, saved_width),
                reaching(&carried, self.carried_values()),
                span,
                shape,
                keep,
                place,
            );
        });
        (output, saved)
    }

    pub fn backward(&self, grad: CubeTensor, saved: &CubeTensor, weight: CubeTensor) -> ScanGradients {
        let Self { shape, fits, steps, batch, .. } = *self;
        let (grad, transposed) = (into_contiguous(grad), self.transposed(into_contiguous(weight)));
        let by_projected = empty(&grad, [fits * steps, batch, shape.directions * shape.width()]);
        let by_recurrent = empty(&grad, [fits * shape.directions, steps * batch, shape.width()]);
        let carried = empty(&grad, [self.carried_values()]);
        let row_values = backward::LOADED * shape.units + 2 * shape.width();
        self.for_each_span(&grad.client, "recurrence_gradient", row_values, |span| {
            launch!(
                backward_kernel,
                &grad.client,
                self.count(shape.workgroups(batch)),
                CubeDim::new_1d(shape.threads() as u32),
                self.rows_of(&grad, shape.units),
                self.rows_of(saved, shape.saved_width()),
                reaching(&transposed, fits * shape.directions * shape.weights()),
                self.rows_of(&by_projected, shape.width()),
                self.rows_of(&by_recurrent, shape.width()),
                reaching(&carried, self.carried_values()),
                span,
                shape,
            );
        });
        ScanGradients { by_projected, by_recurrent }
    }

    fn transposed(&self, weight: CubeTensor) -> CubeTensor {
        let values = self.fits * self.shape.directions * self.shape.weights();
        let transposed = empty(&weight, [values]);
        launch!(
            transpose_kernel,
            &weight.client,
            self.count(self.shape.weights().div_ceil(MOST_THREADS)),
            CubeDim::new_1d(MOST_THREADS as u32),
            self.parameters_in(&weight, self.place.weight, self.shape.weights()),
            reaching(&transposed, values),
            self.shape,
            self.place,
        );
        transposed
    }

    /// Cuts the steps into spans that each take a bounded time. The kernels carry their state from one to the next.
    fn for_each_span(&self, client: &Client, name: &'static str, row_values: usize, launch: impl Fn(SpanLaunch)) {
        let at_once = self.shape.steps_at_once(self.sequences(), &self.limits);
        for first_step in (0..self.steps).step_by(at_once) {
            let steps = at_once.min(self.steps - first_step);
            let work = self.shape.work(self.fits, self.batch, steps, row_values);
            pace(client, &self.limits, work.multiplies);
            announce(name, work);
            launch(SpanLaunch::new(self.steps, self.batch, first_step, first_step + steps));
        }
    }

    /// Of all fits and directions.
    fn sequences(&self) -> usize {
        self.fits * self.shape.directions * self.batch
    }

    fn carried_values(&self) -> usize {
        self.sequences() * self.shape.units * CARRIED_VALUES
    }

    /// That many workgroups for each direction of each fit.
    fn count(&self, workgroups: usize) -> CubeCount {
        CubeCount::Static(workgroups as u32, self.shape.directions as u32, self.fits as u32)
    }

    /// A buffer with `width` values for each step of each sequence.
    fn rows_of(&self, buffer: &CubeTensor, width: usize) -> BufferArg {
        reaching(buffer, self.sequences() * self.steps * width)
    }

    /// A buffer in which each fit has `per_direction` values for each direction, from `first` on.
    fn parameters_in(&self, buffer: &CubeTensor, first: usize, per_direction: usize) -> BufferArg {
        reaching(buffer, (self.fits - 1) * self.place.fit_stride + first + self.shape.directions * per_direction)
    }
}
