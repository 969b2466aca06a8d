//! Telling Parquet from other formats.

use std::path::Path;

use crate::base::files;

/// The byte after the mark starts a page or the footer, and no heading of a table has it. `PARE` is encrypted.
pub fn looks_like(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PAR1\x15") || (bytes.starts_with(b"PARE") && bytes.contains(&0))
}

/// Whether an input is a Parquet file, or a folder, which `are_parts` has found to be one table. A pipe is neither,
/// since it cannot be read twice.
pub fn is_dataset(path: &Path) -> bool {
    path.is_dir() || (path.is_file() && files::read_start(path, 64).is_ok_and(|start| looks_like(&start)))
}
