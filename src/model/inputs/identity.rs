//! What tells that two files are of one well: its name, its identifier, or the very same values in a log.

use crate::base::{files, stats};
use crate::well::{Logs, name_key, names};

/// Starts a digest, and no name's key.
const DIGEST: char = '#';

/// Two files that share one of these are one well.
pub fn keys(logs: &Logs) -> Vec<String> {
    let is_telling = |name: &&str| ["GR", "RHOB", "NPHI", "RDEP"].contains(&names::canonical(name));
    let digests = logs.names().filter(is_telling).filter_map(|name| digest(logs.get(name)?));
    let names = [name_key(&logs.name), name_key(&logs.identifier)];
    names.into_iter().chain(digests).filter(|key| !key.is_empty()).collect()
}

/// Of a log that varies enough to be unique to its well. Row order does not matter.
fn digest(values: &[f64]) -> Option<String> {
    let mut rounded: Vec<i64> = stats::present(values).map(|v| (v * 1e3).round() as i64).collect();
    rounded.sort_unstable();
    let digest = files::sha256(&rounded.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>());
    rounded.dedup();
    (rounded.len() > 100).then(|| format!("{DIGEST}{}", &digest[..16]))
}
