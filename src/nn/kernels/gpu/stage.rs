//! What a network's layers come to on the device, and running them forward and backward.
//!
//! There is no autodiff graph: the backward pass runs the stages in reverse.

use burn_cubecl::tensor::CubeTensor;

use super::launch::Common;
use super::limits::{Limits, MOST_WORKGROUPS};
use super::norm::Norm;
use super::pointwise::Source;
use super::product::{Product, Role};
use super::residual::Junction;
use super::scan::{Launcher, can_scan};
use crate::nn::kernels::layer::Scan;

#[derive(PartialEq)]
pub enum Stage {
    /// A convolution, a dense layer, or the projection of a recurrent layer's inputs.
    Affine(Product),
    /// With the product that gives its weight's gradient.
    Recurrence(Scan, Product),
    Norm(Norm),
    /// The start and the end of a residual block.
    Fork(Junction),
    Join(Junction),
}

/// What a stage's backward pass needs of its forward pass.
pub struct Kept {
    /// Its input, or what a recurrence saved.
    values: CubeTensor,
    moments: Option<CubeTensor>,
}

impl Stage {
    pub fn source_mut(&mut self) -> &mut Source {
        match self {
            Self::Affine(product) | Self::Recurrence(_, product) => &mut product.source,
            Self::Norm(norm) => &mut norm.source,
            Self::Fork(junction) | Self::Join(junction) => &mut junction.source,
        }
    }

    /// How many values of one fit its two largest buffers hold.
    pub fn buffer_values(&self) -> [usize; 2] {
        match self {
            Self::Affine(product) | Self::Recurrence(_, product) => {
                [product.source.fit_stride, product.output_values()]
            }
            Self::Norm(norm) => [norm.source.fit_stride, norm.rows * norm.channels],
            Self::Fork(junction) | Self::Join(junction) => [junction.source.fit_stride, junction.values],
        }
    }

    pub fn can_run(&self, limits: &Limits) -> bool {
        let can_multiply = |product: &Product, role: Role| product.tiling(role).loop_rounds() <= limits.loop_rounds();
        match self {
            Self::Affine(product) => [Role::Forward, Role::InputGradient, Role::WeightGradient]
                .iter()
                .all(|&role| can_multiply(product, role)),
            Self::Recurrence(spec, product) => {
                can_multiply(product, Role::WeightGradient)
                    && can_scan(limits, product.input_steps, product.batch, *spec)
            }
            Self::Norm(norm) => norm.workgroups() <= MOST_WORKGROUPS,
            Self::Fork(junction) | Self::Join(junction) => junction.workgroups() <= MOST_WORKGROUPS,
        }
    }
}

fn launcher(common: &Common, spec: Scan, product: &Product) -> Launcher {
    Launcher::of_fits(common, spec, product.first_parameter, product.input_steps, product.batch)
}

/// The outputs. With `keep`, also what each stage's backward pass needs.
pub fn forward(stages: &[Stage], common: &Common, keep: bool) -> (CubeTensor, Vec<Kept>) {
    let (mut x, mut all_kept, mut skipped) = (common.step_inputs.clone(), Vec::new(), Vec::new());
    for stage in stages {
        let mut kept = Kept { values: x.clone(), moments: None };
        x = match stage {
            Stage::Affine(product) => product.forward(common, &x),
            Stage::Recurrence(spec, product) => {
                let inputs = [x, common.state.clone(), common.state.clone()];
                let (output, saved) = launcher(common, *spec, product).forward(inputs, keep);
                kept.values = saved;
                output
            }
            Stage::Norm(norm) => {
                let (output, moments) = norm.forward(common, &x);
                kept.moments = Some(moments);
                output
            }
            Stage::Fork(junction) => {
                let output = junction.forward(common, &x, None);
                skipped.push(output.clone());
                output
            }
            Stage::Join(junction) => junction.forward(common, &x, skipped.pop().as_ref()),
        };
        if keep {
            all_kept.push(kept);
        }
    }
    (x, all_kept)
}

/// Fills `partials` with the parts of every parameter's gradient, given the gradient by the outputs.
pub fn backward(stages: &[Stage], common: &Common, kept: Vec<Kept>, mut grad: CubeTensor, partials: &CubeTensor) {
    let mut past_blocks = Vec::new();
    for (index, (stage, Kept { values, moments })) in stages.iter().zip(kept).enumerate().rev() {
        // The first stage reads the logs, which take no gradient.
        let has_input_gradient = index > 0;
        match stage {
            Stage::Affine(product) => {
                product.weight_gradient(common, &values, &grad, partials);
                if has_input_gradient {
                    grad = product.input_gradient(common, &values, &grad);
                }
            }
            Stage::Recurrence(spec, product) => {
                let found = launcher(common, *spec, product).backward(grad, &values, common.state.clone());
                product.weight_gradient(common, &values, &found.by_recurrent, partials);
                grad = found.by_projected;
            }
            Stage::Norm(norm) => {
                let buffers = [&values, moments.as_ref().expect("a norm keeps its moments"), &grad];
                norm.weight_gradient(common, buffers, partials);
                if has_input_gradient {
                    grad = norm.input_gradient(common, buffers);
                }
            }
            Stage::Fork(junction) => {
                let past = past_blocks.pop();
                if has_input_gradient {
                    grad = junction.backward(common, &values, &grad, past.as_ref());
                }
            }
            Stage::Join(junction) => {
                past_blocks.push(grad.clone());
                grad = junction.backward(common, &values, &grad, None);
            }
        }
    }
}
