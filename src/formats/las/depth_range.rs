//! Where a header's STRT, STOP and STEP disagree with the data.

use super::header::Header;
use crate::base::diagnostic::{Code, Severity, Warning};
use crate::base::stats;
use crate::well::{Well, resample};

pub(super) fn warn_of_disagreements(header: &Header, well: &Well) -> Option<Warning> {
    let describe = |d: Disagreement| Some(format!("{} is {}, but the data has {}", d.mnemonic, d.stated?, d.found));
    let found: Vec<String> = disagreements(header, well).into_iter().filter_map(describe).collect();
    let text = format!("the header's {}; followed the data", found.join("; its "));
    (!found.is_empty()).then(|| Warning::new(Code::DepthRange, Severity::Harmless, text))
}

/// A header item that is missing, or that the data contradicts.
pub(super) struct Disagreement {
    pub(super) mnemonic: &'static str,
    stated: Option<f64>,
    pub(super) found: f64,
}

pub(super) fn disagreements(header: &Header, well: &Well) -> Vec<Disagreement> {
    let index: Vec<f64> = stats::present(well.curves[well.depth.unwrap_or(0)].numbers().unwrap_or_default()).collect();
    let Some(first) = index.first() else { return Vec::new() };
    let last = index[index.len() - 1];
    let mean_step = (last - first) / (index.len() - 1).max(1) as f64;
    // Depths rounded for print still count as even.
    let even =
        index.iter().enumerate().all(|(i, d)| (d - first - i as f64 * mean_step).abs() <= 0.05 * mean_step.abs());
    let step = if even { (mean_step * 1e6).round() / 1e6 } else { 0.0 };
    let slack = resample::typical_step(&index).max(1e-6) / 20.0;
    [("STRT", *first), ("STOP", last), ("STEP", step)]
        .into_iter()
        .map(|(mnemonic, found)| Disagreement { mnemonic, stated: header.number(mnemonic).map(|n| n.0), found })
        .filter(|d| {
            // A step of 0 promises nothing, and one row has no step.
            let open = d.mnemonic == "STEP" && (d.stated == Some(0.0) || index.len() == 1);
            d.stated.is_none_or(|stated| !open && (stated - d.found).abs() > slack)
        })
        .collect()
}
