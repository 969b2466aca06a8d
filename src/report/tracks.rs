//! Wells packed for the log viewer: tracks laid out by the trade's conventions, thinned without losing spikes.

use base64::Engine;
use serde::Serialize;

use super::page::Page;
use crate::base::diagnostic::Result;
use crate::base::stats;
use crate::scoring::predict::{Flag, Prediction};
use crate::well::log_rules::{Elastic, LogRules, Transform};
use crate::well::{Logs, names, resample};

/// Packed values of all wells together stay under this, which keeps a report under 15 MB.
const BUDGET_BYTES: usize = 10_000_000;
const NULL: u16 = u16::MAX;
const MEASURED: &str = "#1d2329";
const PREDICTED: &str = "#d55e00";
const MENDED: &str = "#009e73";
const REPLACED: &str = "#9aa3ab";
const COMPARED: &str = "#56b4e9";

/// Curves shown beside the targets: track, colour, and left and right of the scale.
const LOGS: [(&str, usize, &str, [f64; 2]); 7] = [
    ("GR", 0, "#1b7f3b", [0.0, 150.0]),
    ("CALI", 0, "#7a848d", [6.0, 26.0]),
    ("RDEP", 1, MEASURED, [0.2, 2000.0]),
    ("RMED", 1, "#0072b2", [0.2, 2000.0]),
    ("RSHA", 1, "#cc79a7", [0.2, 2000.0]),
    ("RHOB", 2, "#c1272d", [1.95, 2.95]),
    ("NPHI", 2, "#0072b2", [0.45, -0.15]),
];

#[derive(Serialize)]
struct Packed {
    name: String,
    unit: String,
    colour: &'static str,
    scale: [f64; 2],
    log: bool,
    dashed: bool,
    /// One edge of the interval.
    band: bool,
    low: f64,
    high: f64,
    data: String,
}

#[derive(Serialize)]
pub struct PackedWell {
    name: String,
    note: String,
    index: &'static str,
    top: f64,
    step: f64,
    predicted: [f64; 2],
    tracks: Vec<Vec<Packed>>,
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

/// Those of `wanted` that a well has before it is scored, and those of the crossplots.
pub fn measured(targets: &[String]) -> Vec<String> {
    let elastic = Elastic::ALL.map(|property| property.curve().to_owned());
    LOGS.iter().map(|log| log.0.to_owned()).chain(targets.iter().cloned()).chain(elastic).collect()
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

/// Rows gathered into equal steps of depth.
struct Bins {
    /// `None` for a row that has no depth.
    of_row: Vec<Option<usize>>,
    count: usize,
    /// Whether a bin holds several rows, and so is stored as its two extremes.
    paired: bool,
}

impl Bins {
    fn extremes(&self, values: &[f64]) -> Vec<f64> {
        let mut bins = vec![[f64::NAN; 2]; self.count];
        for (bin, &value) in self.of_row.iter().zip(values).filter_map(|(bin, value)| Some(((*bin)?, value))) {
            bins[bin] = [bins[bin][0].min(value), bins[bin][1].max(value)];
        }
        let mut occupied = vec![false; self.count];
        self.of_row.iter().flatten().for_each(|&bin| occupied[bin] = true);
        // Uneven steps leave a bin empty now and then; that is not a gap in the log.
        (1..self.count).filter(|&bin| !occupied[bin] && occupied[bin - 1]).for_each(|bin| bins[bin] = bins[bin - 1]);
        if self.paired { bins.concat() } else { bins.iter().map(|bin| bin[1]).collect() }
    }
}

impl Packed {
    fn new(name: &str, values: &[f64], colour: &'static str, scale: [f64; 2]) -> Self {
        let log = LogRules::of(name).transform == Transform::Logarithm;
        let values: Vec<f64> = values.iter().map(|&v| if log { v.clamp(1e-3, f64::MAX).log10() } else { v }).collect();
        let [low, high] =
            stats::quantiles(values.iter().copied(), [0.0, 1.0]).map(|v| if v.is_nan() { 0.0 } else { v });
        let step = |value: &f64| {
            if value.is_nan() {
                NULL
            } else {
                (f64::from(NULL - 1) * (value - low) / (high - low).max(1e-30)).round() as u16
            }
        };
        let data = base64::prelude::BASE64_STANDARD
            .encode(values.iter().flat_map(|v| step(v).to_le_bytes()).collect::<Vec<u8>>());
        let unit = names::standard(name).map_or("", |standard| standard.unit).into();
        Self {
            name: name.into(),
            unit,
            colour,
            scale,
            log,
            dashed: ["NPHI", "CALI"].contains(&name),
            band: false,
            low,
            high,
            data,
        }
    }
}

/// Slowness runs from slow on the left to fast on the right.
fn target_scale(target: &str, curves: &[Vec<f64>]) -> [f64; 2] {
    let [low, high] = stats::quantiles(curves.iter().flatten().copied(), [0.002, 0.998]);
    let ticks = super::plot::ticks(low, high.max(low + 1e-9));
    let step = ticks.get(1).map_or(1.0, |second| second - ticks[0]);
    match target {
        "DTC" if high <= 140.0 => [140.0, 40.0],
        "DTC" => [if high <= 190.0 { 190.0 } else { 240.0 }, 40.0],
        "DTS" => [40.0 + 100.0 * ((high - 40.0) / 100.0).ceil().max(2.0), 40.0],
        _ => [(low / step).floor() * step, (high / step).ceil() * step + f64::from(low == high)],
    }
}

/// The filled curve in three colours, by where its values come from. Beside a measurement the prediction shows faintly,
/// and beside a mended stretch the measurement that it replaces.
fn pack_filled(logs: &Logs, target: &str, bins: &Bins, scale: [f64; 2]) -> Vec<Packed> {
    let [measured, predicted, filled, flags] =
        ["", "_PRED", "_FILL", "_FLAG"].map(|ending| logs.valid(&format!("{target}{ending}")));
    let source = |row: usize| match (Flag::Mended.is_in(flags[row] as u16), measured[row].is_nan()) {
        (true, _) => Source::Mended,
        (false, true) => Source::Predicted,
        (false, false) => Source::Measured,
    };
    let parts = [
        (format!("{target}_PRED"), &predicted, Source::Measured, COMPARED),
        (format!("{target}_FILL predicted"), &filled, Source::Predicted, PREDICTED),
        (format!("{target}_FILL measured"), &filled, Source::Measured, MEASURED),
        (format!("{target} replaced in _FILL"), &measured, Source::Mended, REPLACED),
        (format!("{target}_FILL mended"), &filled, Source::Mended, MENDED),
    ];
    let mut packed = Vec::new();
    for (name, values, shown, colour) in parts {
        let values: Vec<f64> =
            (0..logs.rows).map(|row| if source(row) == shown { values[row] } else { f64::NAN }).collect();
        if stats::present(&values).next().is_some() {
            let unit = names::standard(target).map_or("", |standard| standard.unit).into();
            packed.push(Packed { unit, ..Packed::new(&name, &bins.extremes(&values), colour, scale) });
        }
    }
    packed
}

#[derive(PartialEq)]
enum Source {
    Measured,
    Mended,
    Predicted,
}

impl PackedWell {
    /// `wells` is how many the page will hold. `None` if nothing was predicted.
    pub fn new(name: &str, logs: &Logs, targets: &[String], wells: usize) -> Option<Self> {
        let depth: Vec<f64> =
            logs.depth_m().map_or_else(|| (1..=logs.rows).map(|row| row as f64).collect(), <[f64]>::to_vec);
        let [top, base] = stats::quantiles(depth.iter().copied(), [0.0, 1.0]);
        let own_step = Some(resample::typical_step(&depth)).filter(|step| step.is_finite()).unwrap_or(1.0);
        // A filled curve is packed as up to three.
        let filled = targets.iter().flat_map(|target| std::iter::repeat_n(format!("{target}_FILL"), 3));
        let curves = wanted(targets).into_iter().chain(filled).filter(|name| logs.get(name).is_some()).count();
        let (room, steps) =
            ((BUDGET_BYTES * 3 / 8 / wells / curves.max(1)).clamp(100, 60_000), (base - top) / own_step);
        let paired = steps >= room as f64;
        let bin_m = if paired { (base - top) / (room / 2) as f64 } else { own_step };
        let bin_of = |depth: &f64| (!depth.is_nan()).then(|| ((depth - top) / bin_m).round() as usize);
        let of_row: Vec<Option<usize>> = depth.iter().map(bin_of).collect();
        let bins = Bins { count: of_row.iter().flatten().max()? + 1, of_row, paired };

        let mut tracks: Vec<Vec<Packed>> = (0..3).map(|_| Vec::new()).collect();
        for (name, track, colour, mut scale) in
            LOGS.into_iter().filter(|log| logs.has_valid(log.0) && !targets.iter().any(|t| t == log.0))
        {
            // Hot shales and soft sediment take the next usual scale; density and neutron move together.
            match name {
                "GR" if stats::quantiles(logs.valid("GR"), [0.97])[0] > 150.0 => scale = [0.0, 250.0],
                "RHOB" | "NPHI" if stats::quantiles(logs.valid("NPHI"), [0.9])[0] > 0.45 => {
                    scale = if name == "RHOB" { [1.45, 2.95] } else { [0.75, -0.15] };
                }
                _ => {}
            }
            tracks[track].push(Packed::new(name, &bins.extremes(&logs.valid(name)), colour, scale));
        }
        let (mut flags, mut predicted_at) = (vec![0u16; bins.count], Vec::new());
        for target in targets.iter().filter(|target| logs.get(&format!("{target}_PRED")).is_some()) {
            let names = ["_P10", "_P90", "_PRED", ""].map(|ending| format!("{target}{ending}"));
            let values = names.each_ref().map(|name| logs.valid(name));
            let scale = target_scale(target, &values[2..]);
            let pack = |i: usize| Packed {
                band: i < 2,
                ..Packed::new(&names[i], &bins.extremes(&values[i]), if i < 3 { PREDICTED } else { MEASURED }, scale)
            };
            let band = (0..2).filter(|&i| logs.has_valid(&names[i])).map(pack);
            tracks.push(match logs.get(&format!("{target}_FILL")) {
                Some(_) => band.chain(pack_filled(logs, target, &bins, scale)).collect(),
                None => band.chain((2..4).filter(|&i| logs.has_valid(&names[i])).map(pack)).collect(),
            });
            for (row, own) in logs
                .valid(&format!("{target}_FLAG"))
                .into_iter()
                .enumerate()
                .filter(|(row, _)| !values[2][*row].is_nan())
            {
                bins.of_row[row].into_iter().for_each(|bin| flags[bin] |= own as u16);
                predicted_at.push(depth[row]);
            }
        }
        tracks.retain(|track| !track.is_empty());
        let flags: Vec<f64> =
            flags.into_iter().flat_map(|flags| std::iter::repeat_n(flags.into(), 1 + usize::from(paired))).collect();
        (!predicted_at.is_empty()).then(|| Self {
            name: name.into(),
            note: if paired {
                format!("thinned to the least and greatest value of each {bin_m:.2} m")
            } else {
                String::new()
            },
            index: if logs.depth_m().is_some() { "MD m" } else { "row" },
            top: if paired { top - bin_m / 4.0 } else { top },
            step: if paired { bin_m / 2.0 } else { bin_m },
            predicted: stats::quantiles(predicted_at, [0.0, 1.0]),
            flags: Packed::new("flags", &flags, "", [0.0; 2]),
            tops: logs.tops.iter().map(|top| (top.formation.clone(), top.depth_m)).collect(),
            tracks,
        })
    }
}

pub fn add(page: &mut Page, wells: &[PackedWell]) -> Result<()> {
    let colours = ["#7a848d", "#e69f00", "#8c510a", "#c1272d", "#7a4b94", "#0072b2", "#cc79a7", "#2b2b2b", MENDED];
    let legend: Vec<(u16, &str, &str)> =
        Flag::ALL.iter().zip(colours).map(|((flag, name), colour)| (*flag as u16, *name, colour)).collect();
    page.heading("Logs");
    page.logs(&serde_json::to_string(&serde_json::json!({ "wells": wells, "legend": legend }))?);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ninety_long_wells_fit_the_budget_and_keep_a_one_sample_spike() {
        let (mut logs, targets) = (Logs::default(), ["DTC".to_owned(), "DTS".to_owned()]);
        logs.insert("DEPTH", (0..30_000).map(|row| 500.0 + 0.1524 * f64::from(row)).collect());
        for name in wanted(&targets) {
            let usual = names::standard(&name).map_or(100.0, |standard| standard.valid.0.midpoint(standard.valid.1));
            logs.insert(&name, (0..30_000).map(|row| if row == 12_345 { 1.25 * usual } else { usual }).collect());
        }
        let packed = PackedWell::new("A", &logs, &targets, 90).unwrap();
        assert!(90 * serde_json::to_string(&packed).unwrap().len() < BUDGET_BYTES + 500_000);
        assert_eq!([packed.tracks[0][0].low, packed.tracks[0][0].high], [750.0, 937.5]);
    }
}
