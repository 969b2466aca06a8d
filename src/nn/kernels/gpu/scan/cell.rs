//! Where a thread's cells lie in a recurrence's buffers. Several fits lie one after another along the steps of each.

use cubecl::prelude::*;

use super::shape::ScanShape;

/// A cell hands this many values from one launch to the next: its state and an LSTM's memory, or their gradients.
pub const CARRIED_VALUES: usize = 2;

/// The steps that one launch takes, counted in the order in which its pass takes them.
#[derive(CubeLaunch, CubeType, Clone, Copy)]
#[expand(derive(Clone, Copy))]
pub struct Span {
    pub steps: usize,
    pub batch: usize,
    pub first_step: usize,
    pub end_step: usize,
}

/// One unit of one sequence.
#[derive(CubeType, Clone, Copy)]
#[expand(derive(Clone, Copy))]
pub struct Cell {
    /// A workgroup can have room for more cells than there are.
    pub exists: bool,
    pub sequence: usize,
    pub unit: usize,
    /// Of its first gate, in shared memory.
    pub shared: usize,
    /// Of its first value among those that are carried.
    pub carried: usize,
}

/// A cell's row at one step.
#[derive(CubeType, Clone, Copy)]
#[expand(derive(Clone, Copy))]
pub struct Row {
    /// In a buffer of `[fits, steps, batch, directions, ..]`, as the layers beside this one have them.
    pub outer: usize,
    /// In a buffer of `[fits, directions, steps, batch, ..]`.
    pub inner: usize,
}

/// This workgroup's number among those of all fits and directions.
#[cube]
pub fn fit_and_direction(#[comptime] shape: ScanShape) -> usize {
    CUBE_POS_Z as usize * comptime!(shape.directions) + CUBE_POS_Y as usize
}

#[cube]
pub fn own_cell(span: Span, #[comptime] own: usize, #[comptime] shape: ScanShape) -> Cell {
    let (units, sequences) = (comptime!(shape.units), comptime!(shape.sequences));
    let number = comptime!(own * shape.threads()) + UNIT_POS_X as usize;
    let (in_workgroup, unit) = (number / units, number % units);
    let sequence = CUBE_POS_X as usize * sequences + in_workgroup;
    Cell {
        exists: in_workgroup < sequences && sequence < span.batch,
        sequence,
        unit,
        shared: in_workgroup * comptime!(shape.width()) + unit,
        carried: ((fit_and_direction(shape) * span.batch + sequence) * units + unit) * CARRIED_VALUES,
    }
}

/// The second direction runs from the last step to the first, and a backward pass runs against its direction. A step
/// past the last gives the last, so that the next step's values can always be loaded ahead.
#[cube]
pub fn row_at(span: Span, cell: Cell, step: usize, #[comptime] is_backward: bool, #[comptime] shape: ScanShape) -> Row {
    let (fit, direction) = (CUBE_POS_Z as usize, CUBE_POS_Y as usize);
    let step = min(step, span.steps - 1);
    let depth = select(direction == comptime!(usize::from(is_backward)), step, span.steps - 1 - step);
    let (row, rows) = (depth * span.batch + cell.sequence, span.steps * span.batch);
    Row {
        outer: (fit * rows + row) * comptime!(shape.directions) + direction,
        inner: fit_and_direction(shape) * rows + row,
    }
}
