//! Files that stand where a scoring would write: whether it may replace them, and whether it would write their like.

use std::path::Path;

use anyhow::Result;

use super::output::{self, MARK};
use super::scorer::Scorer;
use crate::files;
use crate::formats::{OWN_PREFIX, ReadOptions, WellFile, parquet};
use crate::kernels::Compute;
use crate::well::{Well, name_key};

/// Longer than any header.
const START_BYTES: u64 = 1 << 18;
/// Devices round differently, but not by this share of a prediction.
const ROUNDING: f64 = 1e-3;
/// Those that choose the curves and their unit. How the inputs were read may differ from file to file.
const OPTIONS_OF_CURVES: [&str; 7] =
    ["targets=", "calibrate=", "checkshots=", "keep_measured=", "sonic_unit=", "interval_m=", "derived="];

#[derive(Debug, PartialEq)]
pub enum Found {
    /// LAS or Parquet, with its basis if its header gives that.
    ScoredWithHeader(Option<Basis>),
    ScoredTable,
    /// Logs that no scoring has written.
    Logs,
    Empty,
    Other,
}

impl Found {
    pub fn at(path: &Path, options: &ReadOptions) -> Result<Self> {
        let mut bytes = files::read_start(path, START_BYTES)?;
        let of_parquet = parquet::first_bytes::looks_like(&bytes).then(|| parquet::provenance(path).ok()?).flatten();
        if let Some(items) = of_parquet {
            return Ok(Self::ScoredWithHeader(Basis::of(items.iter().map(|(name, value)| (&**name, &**value)))));
        }
        // What is looked for is ASCII, which then reads the same in UTF-16.
        bytes.retain(|byte| *byte != 0);
        let start = String::from_utf8_lossy(&bytes);
        let is_las = start.lines().any(|line| line.trim_start().to_uppercase().starts_with("~C"));
        if is_las && start.contains(&format!("{MARK} predicted ")) {
            return Ok(Self::ScoredWithHeader(Basis::of(start.lines().filter_map(mnemonic_and_value))));
        }
        if !is_las && start.lines().any(has_scored_headings) {
            return Ok(Self::ScoredTable);
        }
        Ok(match WellFile::read_all(path, options).as_deref() {
            Ok([file]) if !file.is_read_only() && !output::scored_targets(&file.content).is_empty() => {
                Self::ScoredTable
            }
            Ok(files) if files.iter().any(|file| file.content.rows() > 0) => Self::Logs,
            _ if start.trim().is_empty() => Self::Empty,
            _ => Self::Other,
        })
    }
}

fn mnemonic_and_value(line: &str) -> Option<(&str, &str)> {
    let (mnemonic, rest) = line.split_once('.')?;
    Some((mnemonic.trim(), rest.rsplit_once(':')?.0.trim()))
}

/// Whether a line names a target's five curves side by side, as scoring writes them.
fn has_scored_headings(line: &str) -> bool {
    let words = line.split(|c: char| !c.is_alphanumeric() && c != '_');
    let endings: Vec<&str> = words.filter_map(|word| Some(word.rsplit_once('_')?.1)).collect();
    endings.windows(5).any(|five| five == ["PRED", "FILL", "P10", "P90", "FLAG"])
}

/// What two scorings must share for their files to stand in one folder.
#[derive(Debug, PartialEq)]
pub struct Basis {
    checksums: Vec<String>,
    options: Vec<String>,
}

impl Basis {
    /// From the mnemonics and values of a header's items.
    fn of<'a>(items: impl Iterator<Item = (&'a str, &'a str)>) -> Option<Self> {
        let own: Vec<(&str, &str)> =
            items.filter_map(|(name, value)| Some((name.strip_prefix(OWN_PREFIX)?, value))).collect();
        let (_, options) = own.iter().find(|(name, _)| *name == "OPTIONS")?;
        let is_of_curves = |option: &&str| OPTIONS_OF_CURVES.iter().any(|key| option.starts_with(key));
        Some(Self {
            checksums: own.iter().filter(|(name, _)| name.starts_with("SHA256")).map(|own| own.1.into()).collect(),
            options: options.split("; ").filter(is_of_curves).map(String::from).collect(),
        })
    }

    /// How it differs from what `scorer` would write, if it does.
    pub fn difference_from(&self, scorer: &Scorer) -> Option<String> {
        let now = Self::of(scorer.provenance.iter().map(|item| (item.mnemonic.as_str(), item.value.as_str())))?;
        if self.checksums != now.checksums {
            return Some("another model".into());
        }
        let listed = |options: &[String]| if options.is_empty() { "none".into() } else { options.join(", ") };
        let (then, now) = (listed(&self.options), listed(&now.options));
        (then != now).then(|| format!("other options ({then}, and now {now})"))
    }
}

/// The name of the well in the LAS file `scored`, if `input` holds another. Only files whose headers differ are read.
pub fn other_well(scored: &Path, input: &Path, options: &ReadOptions) -> Option<String> {
    let stated_name = |path: &Path| {
        let start = String::from_utf8_lossy(&files::read_start(path, START_BYTES).ok()?).into_owned();
        let well = start.lines().filter_map(mnemonic_and_value).find(|(mnemonic, _)| *mnemonic == "WELL");
        well.map(|(_, name)| name_key(name)).filter(|name| !name.is_empty())
    };
    if stated_name(scored)? == stated_name(input)? {
        return None;
    }
    let name = |path: &Path| Some(WellFile::read(path, options).ok()?.content.name);
    let wanted = name(input)?;
    name(scored).filter(|found| name_key(found) != name_key(&wanted))
}

/// A table has no header to say how it was scored, so its `input` is scored again and compared with it.
pub fn would_score_alike(scorer: &Scorer, mut input: WellFile, scored: &Well, compute: &Compute) -> bool {
    if scorer.score(&mut input, compute, &mut Vec::new()).is_err() {
        return false;
    }
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= ROUNDING * a.abs() || (a.is_nan() && b.is_nan());
    let is_there = |new: &crate::well::Curve| {
        let values = new.numbers().zip(scored.curve(&new.mnemonic).and_then(|old| old.numbers()));
        let is_compared = ["_PRED", "_FILL"].iter().any(|ending| new.mnemonic.ends_with(ending));
        values.is_some_and(|(new, old)| !is_compared || new.iter().zip(old).all(is_near))
    };
    input.content.curves.iter().filter(|curve| output::is_ours(curve)).all(is_there)
}
