//! The marks by which a file shows itself to be ours, for one that no receipt lists.

use std::path::Path;

use crate::files;
use crate::formats::parquet;

/// Starts a config that wellsonic has written.
pub const OUR_MARK: &str = "# Written by wellsonic";
/// Starts the description of every curve that scoring adds.
pub const CURVE_MARK: &str = "wellsonic";
/// Starts the foot of every report.
pub const REPORT_MARK: &str = "<footer>wellsonic ";
/// Longer than any header.
const START_BYTES: u64 = 1 << 18;

/// Whether it is a report, a table of edits or a scored file.
pub fn is_marked(path: &Path) -> bool {
    if files::extension(path) == "html" {
        return files::read(path).is_ok_and(|html| String::from_utf8_lossy(&html).contains(REPORT_MARK));
    }
    let Ok(start) = files::read_start(path, START_BYTES) else { return false };
    if parquet::first_bytes::looks_like(&start) {
        return parquet::provenance(path).is_ok_and(|items| items.is_some());
    }
    let start = String::from_utf8_lossy(&start);
    files::is_a_table_of_edits(path)
        || start.contains(&format!("{CURVE_MARK} predicted "))
        || start.lines().any(has_scored_headings)
}

/// Whether a line names a target's curves side by side, as scoring writes them.
fn has_scored_headings(line: &str) -> bool {
    let words = line.split(|c: char| !c.is_alphanumeric() && c != '_');
    let endings: Vec<&str> = words.filter_map(|word| Some(word.rsplit_once('_')?.1)).collect();
    endings.windows(5).any(|five| five == ["PRED", "FILL", "P10", "P90", "FLAG"])
        || endings.windows(3).any(|three| three == ["PRED", "FILL", "FLAG"])
}
