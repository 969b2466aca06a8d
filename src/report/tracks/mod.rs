//! Wells packed for the log viewer, in tracks that are laid out by the trade's conventions.

mod curve;
mod samples;

use serde::Serialize;

use super::page::Page;
use crate::base::diagnostic::Result;
use crate::base::stats;
use crate::scoring::predict::{Flag, Prediction};
use crate::well::Logs;
use crate::well::depth_order::index_of;
use crate::well::log_rules::Elastic;
pub use curve::is_logarithmic;
use curve::{Curve, Packed, Role};
use samples::Samples;

/// The values of all wells together stay under this, apart from their close-ups.
const BUDGET_BYTES: usize = 10_000_000;
const SAMPLES_OF_A_WELL: (usize, usize) = (400, 60_000);
/// In Base64. A sample has a depth and flags beside its values.
const BYTES_OF_A_SAMPLE: usize = 14;
const BYTES_OF_A_VALUE: usize = 3;
/// A band, a prediction and a measurement.
const VALUES_OF_A_TARGET: usize = 4;

/// Curves shown beside the targets: their track, and the left and right of their scale.
const LOGS: [(&str, usize, [f64; 2]); 9] = [
    ("GR", 0, [0.0, 150.0]),
    ("CALI", 0, [6.0, 26.0]),
    ("BS", 0, [6.0, 26.0]),
    ("RDEP", 1, [0.2, 2000.0]),
    ("RMED", 1, [0.2, 2000.0]),
    ("RSHA", 1, [0.2, 2000.0]),
    ("RHOB", 2, [1.95, 2.95]),
    ("NPHI", 2, [0.45, -0.15]),
    ("DRHO", 2, [-0.75, 0.25]),
];

/// What a well's tracks are to show, beside the usual logs.
#[derive(Clone, Copy, Default)]
pub struct Layout<'a> {
    pub targets: &'a [String],
    /// Those that are no usual log get a track each.
    pub inputs: &'a [String],
    /// The depths about which no row is to be lost, with those that matter most first.
    pub close_ups: &'a [f64],
    /// How many the page will hold.
    pub wells: usize,
}

#[derive(Serialize)]
pub struct PackedWell {
    name: String,
    note: String,
    index: &'static str,
    depths: String,
    /// The first and the last depth that has a prediction.
    predicted: [f64; 2],
    tracks: Vec<Vec<Curve>>,
    flags: Packed,
    tops: Vec<(String, f64)>,
}

/// The curves to read from a scored file.
pub fn wanted(targets: &[String]) -> Vec<String> {
    let own = targets
        .iter()
        .flat_map(|target| ["", "_PRED", "_P10", "_P90", "_FLAG"].map(|ending| format!("{target}{ending}")));
    LOGS.iter().map(|log| log.0.to_owned()).chain(own).collect()
}

/// The curves to read from a well before it is scored: the usual logs, these others, and those of the crossplots.
pub fn measured(others: &[String]) -> Vec<String> {
    let elastic = Elastic::ALL.map(|property| property.curve().to_owned());
    LOGS.iter().map(|log| log.0.to_owned()).chain(others.iter().cloned()).chain(elastic).collect()
}

/// Adds the curves of a scored well. Its band is that of the filled curve where it has one of its own.
pub fn insert(logs: &mut Logs, prediction: &Prediction) {
    let mut insert = |ending: &str, values: Vec<f64>| logs.insert(&format!("{}_{ending}", prediction.target), values);
    insert("PRED", prediction.predicted.clone());
    insert("FILL", prediction.filled.clone());
    insert("FLAG", prediction.all_flags().map(f64::from).collect());
    if let Some([low, high]) = prediction.filled_interval.clone().or(prediction.interval.clone()) {
        insert("P10", low);
        insert("P90", high);
    }
}

impl PackedWell {
    /// `None` if nothing was predicted.
    pub fn new(name: &str, logs: &Logs, layout: Layout) -> Option<Self> {
        let is_a_target = |name: &str| layout.targets.iter().any(|target| target == name);
        let is_shown = |name: &str| logs.has_valid(name) && !is_a_target(name);
        let usual = Vec::from_iter(LOGS.into_iter().filter(|log| is_shown(log.0)));
        let is_unusual = |name: &&String| is_shown(name) && LOGS.iter().all(|log| log.0 != *name);
        let unusual = Vec::from_iter(layout.inputs.iter().filter(is_unusual));
        let targets = Vec::from_iter(layout.targets.iter().filter(|own| logs.get(&format!("{own}_PRED")).is_some()));

        let values = usual.len() + unusual.len() + VALUES_OF_A_TARGET * targets.len();
        let room = BUDGET_BYTES / layout.wells / (BYTES_OF_A_SAMPLE + BYTES_OF_A_VALUE * values);
        let samples = Samples::new(logs, room.clamp(SAMPLES_OF_A_WELL.0, SAMPLES_OF_A_WELL.1), layout.close_ups);
        let plain =
            |name: &str, scale| Curve::new(name, name, Role::Measured, scale, samples.extremes(&logs.valid(name)));
        let mut tracks = Vec::new();
        for track in usual.chunk_by(|a, b| a.1 == b.1) {
            tracks.push(track.iter().map(|&(name, _, scale)| plain(name, widened(logs, name, scale))).collect());
        }
        tracks.extend(unusual.into_iter().map(|name| vec![plain(name, fitted_scale(name, &[logs.valid(name)]))]));

        let (index, mut flags, mut predicted_at) = (index_of(logs), vec![0.0; logs.rows], Vec::new());
        for target in targets {
            tracks.push(target_track(logs, target, &samples));
            let [predicted, own_flags] = ["_PRED", "_FLAG"].map(|ending| logs.valid(&format!("{target}{ending}")));
            for row in (0..logs.rows).filter(|&row| !(predicted[row] + index[row]).is_nan()) {
                flags[row] = f64::from(flags[row] as u16 | own_flags[row] as u16);
                predicted_at.push(index[row]);
            }
        }
        tracks.retain(|track| !track.is_empty());
        let place = if layout.close_ups.is_empty() { "" } else { "away from its main edits, " };
        let thinned = |length: f64| format!("{place}thinned to the least and greatest value of each {length:.2} m");
        (!predicted_at.is_empty()).then(|| Self {
            name: name.into(),
            note: samples.thinned_to.map(thinned).unwrap_or_default(),
            index: if logs.depth_m().is_some() { "MD m" } else { "row" },
            depths: samples.packed_depths(),
            predicted: stats::quantiles(predicted_at, [0.0, 1.0]),
            flags: Packed::new(&samples.flags(&flags)),
            tops: logs.tops.iter().map(|top| (top.formation.clone(), top.depth_m)).collect(),
            tracks,
        })
    }
}

/// Hot shales and soft sediment take the next usual scale; density and neutron move together.
fn widened(logs: &Logs, name: &str, usual: [f64; 2]) -> [f64; 2] {
    let is_soft = || stats::quantiles(logs.valid("NPHI"), [0.9])[0] > 0.45;
    match name {
        "GR" if stats::quantiles(logs.valid("GR"), [0.97])[0] > 150.0 => [0.0, 250.0],
        "RHOB" if is_soft() => [1.45, 2.95],
        "NPHI" if is_soft() => [0.75, -0.15],
        _ => usual,
    }
}

/// Slowness runs from slow on the left to fast on the right.
fn fitted_scale(name: &str, curves: &[Vec<f64>]) -> [f64; 2] {
    let [low, high] = stats::quantiles(curves.iter().flatten().copied(), [0.002, 0.998]);
    let ticks = super::plot::ticks(low, high.max(low + 1e-9));
    let step = ticks.get(1).map_or(1.0, |second| second - ticks[0]);
    match name {
        "DTC" if high <= 140.0 => [140.0, 40.0],
        "DTC" => [if high <= 190.0 { 190.0 } else { 240.0 }, 40.0],
        "DTS" => [40.0 + 100.0 * ((high - 40.0) / 100.0).ceil().max(2.0), 40.0],
        _ if is_logarithmic(name) => [0.2, 2000.0],
        _ => [(low / step).floor() * step, (high / step).ceil() * step + f64::from(low == high)],
    }
}

/// A filled curve comes in three parts, by where its values come from. Beside a measurement that stays lies the
/// prediction, and beside a mended stretch the measurement that it replaces.
fn target_track(logs: &Logs, target: &str, samples: &Samples) -> Vec<Curve> {
    let [measured, predicted, filled, flags, low, high] =
        ["", "_PRED", "_FILL", "_FLAG", "_P10", "_P90"].map(|ending| logs.valid(&format!("{target}{ending}")));
    let scale = fitted_scale(target, &[measured.clone(), predicted.clone()]);
    let mut parts = vec![("_P10".to_owned(), Role::Band, low), ("_P90".into(), Role::Band, high)];
    if logs.get(&format!("{target}_FILL")).is_none() {
        parts.extend([("_PRED".into(), Role::Predicted, predicted), (String::new(), Role::Measured, measured)]);
    } else {
        let source = |row: usize| match (Flag::Mended.is_in(flags[row] as u16), measured[row].is_nan()) {
            (true, _) => Role::Mended,
            (false, true) => Role::Predicted,
            (false, false) => Role::Measured,
        };
        let only = |values: &[f64], shown: Role| {
            Vec::from_iter((0..logs.rows).map(|row| if source(row) == shown { values[row] } else { f64::NAN }))
        };
        let written = within_reach(logs, target, logs.get(target).unwrap_or(&measured));
        parts.extend([
            ("_PRED".into(), Role::Compared, only(&predicted, Role::Measured)),
            ("_FILL predicted".into(), Role::Predicted, only(&filled, Role::Predicted)),
            ("_FILL measured".into(), Role::Measured, only(&filled, Role::Measured)),
            (" replaced".into(), Role::Replaced, only(&written, Role::Mended)),
            ("_FILL mended".into(), Role::Mended, only(&filled, Role::Mended)),
        ]);
        let is_another = |run: &[f64]| (0..logs.rows).any(|row| !run[row].is_nan() && run[row] != written[row]);
        let runs = logs.other_runs(target).iter().map(|run| within_reach(logs, target, run));
        for (number, run) in runs.enumerate().filter(|(_, run)| is_another(run)) {
            parts.push((format!(" run {}", number + 1), Role::OtherRun, run));
        }
    }
    parts.retain(|(_, _, values)| stats::present(values).next().is_some());
    let curve = |(ending, role, values): (String, Role, Vec<f64>)| {
        Curve::new(&format!("{target}{ending}"), target, role, scale, samples.extremes(&values))
    };
    parts.into_iter().map(curve).collect()
}

/// With the values that no rock has, unless they lie so far off that the others would lose their precision.
fn within_reach(logs: &Logs, name: &str, values: &[f64]) -> Vec<f64> {
    let (least, greatest) = logs.range(name);
    let reach = 2.0 * least - greatest..=2.0 * greatest - least;
    values.iter().map(|value| if reach.contains(value) { *value } else { f64::NAN }).collect()
}

/// Each well is an element of its own, which the script reads only when it shows that well.
pub fn add_wells<'a>(page: &mut Page, wells: impl Iterator<Item = &'a PackedWell> + Clone) -> Result<()> {
    let names = Vec::from_iter(wells.clone().map(|well| &well.name));
    let flags = Flag::ALL.map(|(flag, name)| (flag as u16, name));
    page.data("wells", &serde_json::json!({ "names": names, "flags": flags }))?;
    wells.enumerate().try_for_each(|(index, well)| page.data(&format!("well-{index}"), well))
}

/// The viewer alone, without a review.
pub fn add(page: &mut Page, wells: &[PackedWell]) -> Result<()> {
    page.heading("Logs");
    page.text(
        "The shaded band runs from P10 to P90. Drag in the tracks to zoom in depth, or hold Ctrl and turn the wheel. \
         Point at a depth to read its values.",
    );
    page.view("logs");
    add_wells(page, wells.iter())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::well::names;

    #[test]
    fn ninety_long_wells_fit_the_budget_and_keep_a_one_sample_spike() {
        let (mut logs, targets) = (Logs::default(), ["DTC".to_owned(), "DTS".to_owned()]);
        logs.insert("DEPTH", (0..30_000).map(|row| 500.0 + 0.1524 * f64::from(row)).collect());
        for name in wanted(&targets) {
            let usual = names::standard(&name).map_or(100.0, |standard| standard.valid.0.midpoint(standard.valid.1));
            logs.insert(&name, (0..30_000).map(|row| if row == 12_345 { 1.25 * usual } else { usual }).collect());
        }
        let packed = PackedWell::new("A", &logs, Layout { targets: &targets, wells: 90, ..Layout::default() }).unwrap();
        assert!(90 * serde_json::to_string(&packed).unwrap().len() < BUDGET_BYTES + 500_000);
        assert_eq!([packed.tracks[0][0].values.low, packed.tracks[0][0].values.high], [750.0, 937.5]);
    }
}
