//! The marks by which a file shows itself to be ours, for one that no receipt lists.

use std::path::Path;

use crate::base::files;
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

/// For a file that has a name of ours but no checksum: whether it starts as that file does, as far as that is known.
pub fn may_be_ours(name: &str, path: &Path) -> bool {
    const STARTS: [(&str, &str); 8] = [
        ("config.toml", OUR_MARK),
        ("metrics.csv", "target,level,"),
        ("adaptation.csv", "target,held out,"),
        ("wells.csv", "well,file,role,"),
        ("evaluation.csv", "model,target,level,"),
        ("sweep.csv", "run,target,"),
        ("history.csv", "trial,iteration,"),
        ("time_depth.csv", "curve,md_m,"),
    ];
    let starts_with =
        |text: &str| files::read_start(path, text.len() as u64).is_ok_and(|start| start == text.as_bytes());
    match STARTS.iter().find(|(own, _)| *own == files::file_name(path)) {
        _ if (name.starts_with("blind/") && !files::is_parquet(path)) || files::extension(path) == "html" => {
            is_marked(path)
        }
        Some((_, start)) => starts_with(start),
        None => files::extension(path) != "json" || starts_with("{"),
    }
}

/// Whether a line names a target's curves side by side, as scoring writes them.
fn has_scored_headings(line: &str) -> bool {
    let words = line.split(|c: char| !c.is_alphanumeric() && c != '_');
    let endings: Vec<&str> = words.filter_map(|word| Some(word.rsplit_once('_')?.1)).collect();
    endings.windows(5).any(|five| five == ["PRED", "FILL", "P10", "P90", "FLAG"])
        || endings.windows(3).any(|three| three == ["PRED", "FILL", "FLAG"])
}
