//! Convolution and dense layers as one tiled matrix product, which also gives their two gradients.

mod kernel;
mod operands;
mod results;
mod shape;

use burn_cubecl::tensor::CubeTensor;
use cubecl::prelude::*;

use super::buffers::empty;
use super::launch::{Common, launch, pace, reaching};
use super::limits::MOST_WORKGROUPS;
use super::profile::{Work, announce};
use kernel::product_kernel;
use shape::{Plan, SLAB, Tiling};
pub use shape::{Product, QUAD, Role};

/// A buffer as the kernel uses it.
#[derive(Clone, Copy)]
struct Access<'a> {
    buffer: &'a CubeTensor,
    reach: usize,
    /// Whether every line starts at a multiple of four values and is as long, so that it moves as vectors.
    is_aligned: bool,
}

impl<'a> Access<'a> {
    fn new(buffer: &'a CubeTensor, reach: usize, starts_and_lengths: &[usize]) -> Self {
        Self { buffer, reach, is_aligned: starts_and_lengths.iter().all(|value| value.is_multiple_of(QUAD)) }
    }
}

impl Product {
    pub fn forward(&self, common: &Common, x: &CubeTensor) -> CubeTensor {
        let output = empty(x, [common.fits * self.output_steps, self.batch, self.outputs]);
        let state = self.in_state(common);
        self.launch(Role::Forward, common, [self.in_input(common, x), state, state, self.in_output(common, &output)]);
        output
    }

    /// `x` must be the whole output of the layer before.
    pub fn input_gradient(&self, common: &Common, x: &CubeTensor, grad: &CubeTensor) -> CubeTensor {
        assert_eq!(self.source.fit_stride, self.input_rows() * self.inputs);
        let by_input = empty(x, [common.fits * self.input_steps, self.batch, self.inputs]);
        let (grad, state) = (self.in_output(common, grad), self.in_state(common));
        let (x, result) = (self.in_input(common, x), self.in_input(common, &by_input));
        self.launch(Role::InputGradient, common, [grad, state, x, result]);
        by_input
    }

    pub fn weight_gradient(&self, common: &Common, x: &CubeTensor, grad: &CubeTensor, partials: &CubeTensor) {
        let fit_stride = common.strides.partials;
        let reach = (common.fits - 1) * fit_stride + self.first_partial + self.splits() * self.parameters();
        let result = Access::new(partials, reach, &[self.outputs, self.first_partial, fit_stride]);
        let grad = self.in_output(common, grad);
        self.launch(Role::WeightGradient, common, [self.in_input(common, x), grad, grad, result]);
    }

    fn in_input<'a>(&self, common: &Common, x: &'a CubeTensor) -> Access<'a> {
        let source = self.source;
        let layout = [self.inputs, source.offset, source.row_stride, source.group_stride, source.fit_stride];
        Access::new(x, common.fits * source.fit_stride, &layout)
    }

    fn in_output<'a>(&self, common: &Common, output: &'a CubeTensor) -> Access<'a> {
        Access::new(output, common.fits * self.output_values(), &[self.outputs])
    }

    fn in_state<'a>(&self, common: &Common<'a>) -> Access<'a> {
        let reach = common.state_reach(self.first_parameter + self.parameters());
        Access::new(common.state, reach, &[self.outputs, self.first_parameter, common.strides.state])
    }

    /// In as many launches as its work needs.
    fn launch(&self, role: Role, common: &Common, [left, right, beside, result]: [Access; 4]) {
        let plan = Plan { layer: *self, tiling: self.tiling(role), strides: common.strides };
        let vector_size = |is_aligned: bool| if is_aligned { QUAD } else { 1 };
        let each = workgroup_work(&plan.tiling);
        let at_once = (common.limits.multiplies_at_once / each.multiplies).clamp(1, MOST_WORKGROUPS);
        let (client, workgroups) = (&result.buffer.client, common.fits * self.workgroups(role));
        for first in (0..workgroups).step_by(at_once) {
            let count = at_once.min(workgroups - first);
            let work = Work { multiplies: count * each.multiplies, values_moved: count * each.values_moved };
            pace(client, &common.limits, work.multiplies);
            announce(role.name(), work);
            launch!(
                product_kernel,
                client,
                CubeCount::Static(count as u32, 1, 1),
                CubeDim::new_1d(plan.tiling.threads() as u32),
                vector_size(left.is_aligned),
                vector_size(right.is_aligned),
                vector_size(beside.is_aligned && result.is_aligned),
                reaching(left.buffer, left.reach),
                reaching(right.buffer, right.reach),
                reaching(beside.buffer, beside.reach),
                common.step_inputs_argument(),
                reaching(result.buffer, result.reach),
                first as u32,
                plan,
            );
        }
    }
}

impl Role {
    fn name(self) -> &'static str {
        match self {
            Self::Forward => "product",
            Self::InputGradient => "input_gradient",
            Self::WeightGradient => "weight_gradient",
        }
    }
}

/// As if its tile were full.
fn workgroup_work(tiling: &Tiling) -> Work {
    let (rows, columns, terms) = (tiling.rows.tile, tiling.columns.tile, tiling.slabs * SLAB);
    Work { multiplies: rows * columns * terms, values_moved: (rows + columns) * terms + rows * columns }
}
