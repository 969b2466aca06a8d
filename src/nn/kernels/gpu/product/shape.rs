//! The shape of a layer's three matrix products, and how each is cut into tiles.

use super::super::launch::Strides;
use super::super::pointwise::Source;
use crate::nn::kernels::layer::Activation;

/// The kernel moves and multiplies four values at a time.
pub const QUAD: usize = 4;
/// How many terms of the sums are loaded at a time.
pub const SLAB: usize = 16;
/// Enough workgroups to give one to each multiprocessor of a large card.
const BUSY_WORKGROUPS: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Forward,
    /// Gives the gradient before the previous layer's activation.
    InputGradient,
    /// Gives one partial sum per split of the rows, for the weight and the bias.
    WeightGradient,
}

/// A factor of a product, as a matrix whose lines each run along memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// For each output row, the inputs that it sees at each tap, after padding and dropout.
    SeenInput,
    /// For each tap and input, its weights.
    Weight,
    /// For each input row, the gradients of the outputs that it feeds at each tap.
    FedGradient,
    /// For each input, its weights at each tap.
    WeightByInput,
    /// For each output row, its gradients.
    Gradient,
}

/// One layer's shape and place. Rows are time-major, and outputs and their gradients are `[fits, groups, rows,
/// outputs]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Product {
    pub batch: usize,
    pub input_steps: usize,
    /// Fewer than `input_steps` if only the last ones are computed.
    pub output_steps: usize,
    pub inputs: usize,
    pub outputs: usize,
    pub taps: usize,
    pub dilation: usize,
    /// Steps of zeros before the input.
    pub padding: usize,
    /// The directions of a recurrence, whose weight gradients are summed here too. Otherwise 1.
    pub groups: usize,
    pub source: Source,
    pub activation: Activation,
    /// Where the weight starts in a fit's state. The bias follows it.
    pub first_parameter: usize,
    /// Where its partial sums start among a fit's.
    pub first_partial: usize,
}

/// One side of a workgroup's tile, and the operand that is loaded for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Side {
    pub operand: Operand,
    /// Whether the operand's lines run along the terms of the sums. If not, they run along this side.
    pub is_along_terms: bool,
    /// Of the whole result, and of one tile.
    pub len: usize,
    pub tile: usize,
}

/// How one product is shared among workgroups. It does not depend on the number of fits, so neither does a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tiling {
    pub role: Role,
    pub rows: Side,
    pub columns: Side,
    /// Of each sum.
    pub terms: usize,
    /// How many slabs of terms one workgroup sums.
    pub slabs: usize,
    /// A thread computes this many blocks of four rows by four columns.
    pub blocks: usize,
}

/// All that the kernel is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Plan {
    pub layer: Product,
    pub tiling: Tiling,
    pub strides: Strides,
}

impl Product {
    pub fn input_rows(&self) -> usize {
        self.input_steps * self.batch
    }

    pub fn output_rows(&self) -> usize {
        self.output_steps * self.batch
    }

    pub fn weight_rows(&self) -> usize {
        self.taps * self.inputs
    }

    pub fn parameters(&self) -> usize {
        self.groups * (self.weight_rows() + 1) * self.outputs
    }

    /// For one fit.
    pub fn output_values(&self) -> usize {
        self.groups * self.output_rows() * self.outputs
    }

    pub fn tiling(&self, role: Role) -> Tiling {
        let (left, right) = match role {
            Role::Forward => (Operand::SeenInput, Operand::Weight),
            Role::InputGradient => (Operand::FedGradient, Operand::WeightByInput),
            Role::WeightGradient => (Operand::SeenInput, Operand::Gradient),
        };
        let (rows, columns, terms) = match role {
            Role::Forward => (self.output_rows(), self.outputs, self.weight_rows()),
            Role::InputGradient => (self.input_rows(), self.inputs, self.taps * self.outputs),
            Role::WeightGradient => (self.weight_rows(), self.outputs, self.output_rows()),
        };
        // A weight's gradient is small and sums over all rows, so its sums are split to make more workgroups.
        let can_split = role == Role::WeightGradient;
        let tile_columns = columns.next_power_of_two().clamp(16, 64);
        let tiles = |tile_rows: usize| self.groups * rows.div_ceil(tile_rows) * columns.div_ceil(tile_columns);
        let can_be_tall = tile_columns == 64 && (can_split || tiles(128) >= BUSY_WORKGROUPS);
        let tile_rows = rows.next_power_of_two().clamp(32, if can_be_tall { 128 } else { 64 });
        let splits = if can_split { BUSY_WORKGROUPS.div_ceil(tiles(tile_rows)) } else { 1 };
        Tiling {
            role,
            rows: Side { operand: left, is_along_terms: !can_split, len: rows, tile: tile_rows },
            columns: Side {
                operand: right,
                is_along_terms: role == Role::InputGradient,
                len: columns,
                tile: tile_columns,
            },
            terms,
            slabs: terms.div_ceil(SLAB * splits),
            blocks: tile_rows.div_ceil(64),
        }
    }

    /// How many partial sums of each parameter's gradient there are.
    pub fn splits(&self) -> usize {
        self.tiling(Role::WeightGradient).splits()
    }

    /// For one fit.
    pub fn workgroups(&self, role: Role) -> usize {
        let tiling = self.tiling(role);
        tiling.rows.tiles() * tiling.columns.tiles() * self.groups * tiling.splits()
    }
}

impl Side {
    pub fn tiles(&self) -> usize {
        self.len.div_ceil(self.tile)
    }

    pub fn quads(&self) -> usize {
        self.tile / QUAD
    }

    /// Quads from one line of shared memory to the next. The spare one spreads the stores over its banks.
    pub fn line(&self) -> usize {
        self.quads() + 1
    }
}

impl Tiling {
    pub fn splits(&self) -> usize {
        self.terms.div_ceil(SLAB * self.slabs)
    }

    pub fn threads(&self) -> usize {
        self.rows.quads() / self.blocks * self.columns.quads()
    }

    /// How many quads of a slab each thread loads for that side.
    pub fn turns(&self, side: Side) -> usize {
        side.quads() * SLAB / self.threads()
    }

    pub fn loop_rounds(&self) -> usize {
        (self.slabs + 1) * (2 + SLAB / QUAD)
    }
}
