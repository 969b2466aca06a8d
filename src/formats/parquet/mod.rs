//! Parquet, through the arrow project's crate: one file, or a folder of parts that make one table.

mod arrays;
mod dataset;
mod extend;
mod file;
pub mod first_bytes;
mod labels;
mod new_columns;
mod portions;
mod write;

pub use dataset::{Dataset, are_parts};
pub use extend::stage_extended;
pub use labels::provenance;
pub use new_columns::NewColumns;
pub use portions::Portions;
pub use write::{Layout, write};
