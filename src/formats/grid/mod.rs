//! Any table as a grid of typed cells, and where its header and its rows lie in that.

mod cell;
mod delimited;
mod finder;
pub mod footer;
mod lines;
mod shape;

pub use cell::{Cell, LineSink, RowSink, filled_width};
pub use delimited::{SPACES, cut};
pub use finder::{CellTest, Expected};
use lines::Span;
pub use lines::{Grid, StoredCell, StoredCells};
pub use shape::{Remark, Shape, check_width};
