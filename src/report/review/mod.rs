//! What the page needs for the review of a batch's edits, and for its views of the whole field.

pub mod decided;
mod findings;

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::page::Page;
use super::tracks::{self, Layout, PackedWell};
use crate::base::diagnostic::Result;
use crate::base::{files, stats};
use crate::scoring::predict::Prediction;
use crate::scoring::scorer::Scorer;
use crate::well::{DepthOrder, Logs, Well, names};
use findings::{Finding, Outcome};

const PERCENTILES: [f64; 5] = [0.01, 0.1, 0.5, 0.9, 0.99];

#[derive(Serialize)]
pub struct ReviewedWell {
    /// All that a table may call it, with its own name first.
    names: Vec<String>,
    has_depths: bool,
    step_m: f64,
    /// By standard name, the mnemonics of each curve that an interval may be of.
    curves: BTreeMap<String, Vec<String>>,
    /// Of each such curve's good measurements.
    percentiles: BTreeMap<String, [f64; PERCENTILES.len()]>,
    tops: Vec<String>,
    findings: Vec<Finding>,
    #[serde(skip)]
    pub decided: Vec<Vec<String>>,
    #[serde(skip)]
    packed: PackedWell,
}

/// A row of the table that the batch was scored with.
#[derive(Serialize)]
struct Applied<'a> {
    well: &'a str,
    file: &'a str,
    curve: &'a str,
    top: f64,
    base: f64,
    action: Outcome,
    cause: &'a str,
}

#[derive(Serialize)]
struct Log {
    name: String,
    unit: &'static str,
    is_logarithmic: bool,
    training_range: Option<[f64; 2]>,
}

#[derive(Serialize)]
struct Field<'a> {
    /// The browser keeps the user's work under this, which is the same whenever these wells are scored.
    digest: String,
    wells: &'a [ReviewedWell],
    logs: Vec<Log>,
    applied: Vec<Applied<'a>>,
    command: Option<&'a str>,
}

impl ReviewedWell {
    /// `logs` has the user's intervals and the scored curves. `None` if nothing was predicted.
    pub fn new(well: &Well, logs: &Logs, predictions: &[&Prediction], layout: Layout, scorer: &Scorer) -> Option<Self> {
        let mut curves = BTreeMap::<String, Vec<String>>::new();
        for mapping in logs.mappings.iter().filter(|own| !names::is_position(&own.name)) {
            curves.entry(mapping.name.clone()).or_default().push(mapping.mnemonic.clone());
        }
        let (mut findings, mut decided, mut percentiles) = (Vec::new(), Vec::new(), BTreeMap::new());
        for curve in curves.keys() {
            let prediction = predictions.iter().copied().find(|own| own.target == *curve);
            findings.extend(prediction.iter().flat_map(|own| findings::in_target(logs, own, scorer.keeps_measured())));
            decided.extend(decided::rows(logs, curve, prediction));
            let is_kept = |row: usize| prediction.is_none_or(|own| own.is_measured[row]);
            let kept = logs.trusted(curve).into_iter().enumerate().filter(|(row, _)| is_kept(*row));
            percentiles.insert(curve.clone(), stats::quantiles(kept.map(|(_, value)| value), PERCENTILES));
        }
        percentiles.retain(|_, own| own[0].is_finite());
        let packed = PackedWell::new(&well.name, logs, Layout { close_ups: &ends_by_weight(&findings), ..layout })?;
        let tops = logs.tops.iter().map(|top| top.formation.clone()).collect();
        let (names, has_depths) = (well.known_as().map(String::from).collect(), logs.depth_m().is_some());
        Some(Self {
            names,
            has_depths,
            step_m: DepthOrder::of(logs).step_m,
            curves,
            percentiles,
            tops,
            findings,
            decided,
            packed,
        })
    }
}

fn ends_by_weight(findings: &[Finding]) -> Vec<f64> {
    let mut sorted = Vec::from_iter(findings);
    sorted.sort_by(|a, b| b.effect.weight.total_cmp(&a.effect.weight));
    sorted.into_iter().flat_map(|finding| [finding.top, finding.base]).collect()
}

/// Every row, whether or not its well is in this batch, so that saving loses none.
fn applied(scorer: &Scorer) -> Vec<Applied<'_>> {
    let mut rows = Vec::new();
    for (well, intervals) in &scorer.tables.naming.bad_intervals.by_well {
        rows.extend(intervals.iter().map(|own| Applied {
            well,
            file: own.file.as_deref().unwrap_or_default(),
            curve: own.curve.as_deref().unwrap_or("all"),
            top: own.top_m,
            base: own.base_m,
            action: own.action.into(),
            cause: own.cause.as_deref().unwrap_or_default(),
        }));
    }
    rows
}

/// `command` scores the batch again, once a table is added to it. A library's caller has none.
pub fn add(page: &mut Page, wells: &[ReviewedWell], scorer: &Scorer, command: Option<&str>) -> Result<()> {
    if wells.is_empty() {
        return Ok(());
    }
    let (applied, models) = (applied(scorer), scorer.models());
    let curves = BTreeSet::from_iter(wells.iter().flat_map(|well| well.curves.keys()));
    let described = |name: &String| Log {
        name: name.clone(),
        unit: names::standard(name).map_or("", |standard| standard.unit),
        is_logarithmic: tracks::is_logarithmic(name),
        training_range: models.iter().find_map(|model| model.ranges.get(name)).copied(),
    };
    let identities = Vec::from_iter(wells.iter().map(|well| (&well.names, well.step_m, &well.curves)));
    let digest = files::sha256(&serde_json::to_vec(&identities)?);
    let logs = curves.into_iter().map(described).collect();
    page.heading("Review");
    page.view("review");
    page.heading("Wells side by side");
    page.view("section");
    page.heading("Each log by well");
    page.view("distributions");
    page.data("field", &Field { digest, wells, logs, applied, command })?;
    tracks::add_wells(page, wells.iter().map(|well| &well.packed))
}
