//! Predictions as curves of the file they were made for.

use super::class_output;
use super::own_curves::{flag_legend, our_curve};
use crate::base::diagnostic::{Warning, notice};
use crate::base::stats;
use crate::formats::WellFile;
use crate::outputs::CURVE_MARK as MARK;
use crate::scoring::deliver::Timed;
use crate::scoring::deliver::derived::{self, Derived};
use crate::scoring::predict::{Flag, Prediction};
use crate::well::log_rules::{Elastic, LogRules};
use crate::well::units::{Quantity, Unit};
use crate::well::{Curve, Well};

/// The curves that checkshots add.
pub(super) const TIMED: [&str; 2] = ["DTC_CAL", "TWT"];
pub(super) const ENDINGS: [&str; 7] = ["PRED", "FILL", "P10", "P90", "FLAG", "FILL_P10", "FILL_P90"];

/// Adds each target's curves to `file`, given the predictions for each of its wells. Gives warnings.
///
/// Curves from an earlier scoring are replaced. Any other curve that has one of the names is kept under a new one.
/// A slowness is written in `slowness_unit`, if one is given.
pub fn add_curves(file: &mut WellFile, per_well: &[Vec<Prediction>], slowness_unit: Option<Unit>) -> Vec<Warning> {
    let (mut warnings, mut done) = (Vec::new(), Vec::new());
    for Prediction { target, unit, classes, .. } in per_well.iter().flatten() {
        if done.contains(&target) {
            continue;
        }
        done.push(target);
        if classes.is_some() {
            let of_wells = Vec::from_iter(per_well.iter().map(|well| well.iter().find(|own| own.target == *target)));
            let curves = class_output::curves(file, target, &of_wells);
            warnings.extend(make_room(file, target, &curves.each_ref().map(|curve| curve.mnemonic.clone())));
            file.content.curves.extend(curves);
            continue;
        }
        warnings.extend(make_room(file, target, &names_of(target)));
        let other_unit = slowness_unit.filter(|own| own.name() != unit && Quantity::Slowness.is_standard_unit(unit));
        let unit = other_unit.as_ref().map_or(unit.as_str(), |own| own.name());
        let scale = other_unit.map_or(1.0, |own| own.to_standard(1.0).recip());
        let descriptions = [
            format!("predicted {target}"),
            format!("{target} as measured where good, else predicted"),
            format!("10th percentile of {target}"),
            format!("90th percentile of {target}"),
            flag_legend(),
            format!("10th percentile of {target}_FILL"),
            format!("90th percentile of {target}_FILL"),
        ];
        for (ending, description) in ENDINGS.into_iter().zip(descriptions) {
            let of_well = |well: &Vec<Prediction>| values(well.iter().find(|p| p.target == *target)?, ending, scale);
            let values: Vec<Option<Vec<f64>>> = per_well.iter().map(of_well).collect();
            if values.iter().any(Option::is_some) {
                let (mnemonic, unit) = (format!("{target}_{ending}"), if ending == "FLAG" { "" } else { unit });
                if other_unit.is_some() && !unit.is_empty() {
                    file.state_unit_of(&mnemonic);
                }
                let curve = our_curve(&mnemonic, unit, &description, file.join(values));
                file.content.curves.push(curve);
            }
        }
    }
    warnings
}

/// Predictions are rounded to six digits, which is far beyond any model's accuracy: to the reciprocal of this.
fn rounding_scale(predicted: &[f64]) -> f64 {
    let largest = stats::present(predicted).fold(0.0, |top: f64, v| top.max(v.abs()));
    10f64.powi((5.0 - largest.log10().floor()).clamp(0.0, 30.0) as i32)
}

/// `per_standard_unit` converts them.
fn values(prediction: &Prediction, ending: &str, per_standard_unit: f64) -> Option<Vec<f64>> {
    let scale = rounding_scale(&Vec::from_iter(prediction.predicted.iter().map(|value| value * per_standard_unit)));
    let round = |value: &f64| (value * per_standard_unit * scale).round() / scale;
    let keeping_measured = |values: &[f64]| {
        let digits = (1e4 * scale).max(1e9);
        let exact = |value: &f64| (value * per_standard_unit * digits).round() / digits;
        let rounded = |(value, kept): (&f64, &bool)| if *kept { exact(value) } else { round(value) };
        values.iter().zip(&prediction.is_measured).map(rounded).collect()
    };
    Some(match ending {
        "PRED" => prediction.predicted.iter().map(round).collect(),
        "FILL" => keeping_measured(&prediction.filled),
        "FILL_P10" => keeping_measured(&prediction.filled_interval.as_ref()?[0]),
        "FILL_P90" => keeping_measured(&prediction.filled_interval.as_ref()?[1]),
        "FLAG" => prediction.all_flags().map(f64::from).collect(),
        _ => prediction.interval.as_ref()?[usize::from(ending == "P90")].iter().map(round).collect(),
    })
}

/// Adds curves that follow from the predictions, given those of each well. Gives warnings.
pub fn add_derived(file: &mut WellFile, per_well: &[Vec<Derived>]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for kind in &derived::KINDS {
        let of_well = |own: &Vec<Derived>| {
            let values = &own.iter().find(|curve| curve.mnemonic == kind.mnemonic)?.values;
            let scale = rounding_scale(values);
            Some(values.iter().map(|value| (value * scale).round() / scale).collect())
        };
        let values: Vec<Option<Vec<f64>>> = per_well.iter().map(of_well).collect();
        if values.iter().any(Option::is_some) {
            warnings.extend(rename_namesakes(&mut file.content, &[kind.mnemonic.into()]));
            let description = format!("{}, partly predicted", kind.description);
            let curve = our_curve(kind.mnemonic, kind.unit, &description, file.join(values));
            file.content.curves.push(curve);
        }
    }
    warnings
}

/// Adds what checkshots give, from each well that has them. Gives warnings.
pub fn add_timed(file: &mut WellFile, per_well: &[Option<&Timed>], slowness_unit: Option<Unit>) -> Vec<Warning> {
    if per_well.iter().all(Option::is_none) {
        return Vec::new();
    }
    let warnings = rename_namesakes(&mut file.content, &TIMED.map(String::from));
    let (unit, per_us_ft) =
        slowness_unit.as_ref().map_or(("us/ft", 1.0), |own| (own.name(), own.to_standard(1.0).recip()));
    let joined = |of: &dyn Fn(&Timed) -> Vec<f64>| file.join(per_well.iter().map(|timed| timed.map(of)));
    let calibrated =
        joined(&|timed| timed.calibrated_us_ft.iter().map(|own| (own * per_us_ft * 1e3).round() / 1e3).collect());
    let twt_s = joined(&|timed| timed.twt_s.iter().map(|own_s| (own_s * 1e6).round() / 1e6).collect());
    let [calibrated_name, twt_name] = TIMED;
    if unit != "us/ft" {
        file.state_unit_of(calibrated_name);
    }
    file.content.curves.extend([
        our_curve(calibrated_name, unit, "DTC_FILL, corrected for drift from the checkshots", calibrated),
        our_curve(twt_name, "s", "two-way time, from the checkshots' datum", twt_s),
    ]);
    warnings
}

/// Whether scoring made this curve.
pub fn is_ours(curve: &Curve) -> bool {
    curve.description.starts_with(MARK)
}

fn names_of(target: &str) -> [String; 7] {
    ENDINGS.map(|ending| format!("{target}_{ending}"))
}

fn is_derived(curve: &Curve) -> bool {
    derived::KINDS.iter().any(|kind| kind.mnemonic == curve.mnemonic)
}

/// The targets that an earlier scoring has predicted.
pub fn scored_targets(well: &Well) -> Vec<&str> {
    let target_of = |curve: &'_ Curve| curve.mnemonic.strip_suffix("_PRED").map(names_of);
    let is_scored =
        |curve: &&Curve| target_of(curve).is_some_and(|names| is_ours(curve) || is_earlier_scoring(well, &names));
    well.curves.iter().filter(is_scored).filter_map(|curve| curve.mnemonic.strip_suffix("_PRED")).collect()
}

pub fn has_derived_curves(well: &Well) -> bool {
    let is_unmarked_or_ours = |curve: &Curve| is_ours(curve) || curve.description.is_empty();
    well.curves.iter().any(|curve| is_derived(curve) && is_unmarked_or_ours(curve)) && !scored_targets(well).is_empty()
}

/// A target as an earlier scoring filled it, in its standard unit.
pub fn earlier_fill(well: &Well, target: &str) -> Option<Vec<f64>> {
    let curve = well.curve(&format!("{target}_FILL")).filter(|_| scored_targets(well).contains(&target))?;
    let unit = Quantity::Slowness.unit(&curve.unit);
    Some(curve.numbers()?.iter().map(|&value| unit.map_or(value, |unit| unit.to_standard(value))).collect())
}

/// Curves that were derived from the earlier predictions go with them.
fn make_room(file: &mut WellFile, target: &str, names: &[String]) -> Vec<Warning> {
    let well = &mut file.content;
    let whole_set = is_earlier_scoring(well, &names_of(target));
    // Without a description, a time is ours only if it stands as it was written.
    let is_timed = well.curves.windows(2).any(|two| two[0].mnemonic == TIMED[0] && two[1].mnemonic == TIMED[1]);
    let property = LogRules::of(target).elastic;
    let follows_target = |curve: &Curve| match TIMED.contains(&curve.mnemonic.as_str()) {
        true => is_timed && property == Some(Elastic::Compressional),
        false => is_derived(curve) && Elastic::ALL.map(Elastic::curve).contains(&target),
    };
    let ours = |curve: &Curve| (is_among(curve, names) || follows_target(curve)) && (whole_set || is_ours(curve));
    well.depth = well.depth.map(|depth| well.curves[..depth].iter().filter(|curve| !ours(curve)).count());
    well.curves.retain(|curve| !ours(curve));
    rename_namesakes(well, names)
}

fn is_among(curve: &Curve, names: &[String]) -> bool {
    names.iter().any(|name| curve.mnemonic.eq_ignore_ascii_case(name))
}

fn rename_namesakes(well: &mut Well, names: &[String]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    while let Some(column) = well.curves.iter().position(|curve| is_among(curve, names)) {
        let old = well.curves[column].mnemonic.clone();
        let free = (1..).map(|n| format!("{old}_INPUT{n}")).find(|name| well.curve(name).is_none()).unwrap_or_default();
        warnings.push(notice!(Code::CurveName, "its own curve {old} is kept as {free}"));
        well.curves[column].mnemonic = free;
    }
    warnings
}

/// A table has no descriptions to carry the mark. There, columns of these `names` count as ours only if they are
/// just as scoring writes them: side by side in its order, in its rounding, and consistent with each other.
fn is_earlier_scoring(well: &Well, names: &[String; 7]) -> bool {
    let [predicted, filled, low, high, flags, ..] =
        names.each_ref().map(|name| well.curve(name).filter(|curve| curve.description.is_empty())?.numbers());
    let (Some(predicted), Some(filled), Some(flags)) = (predicted, filled, flags) else { return false };
    let columns: Vec<usize> = names.iter().flat_map(|name| well.columns_called(name)).collect();
    let is_in_order = columns.windows(2).all(|pair| pair[1] == pair[0] + 1);
    // Each well of a table has its own rounding, which may be ten times as fine as that of the largest value.
    let scale = rounding_scale(predicted);
    let is_rounded = |scale: f64| stats::present(predicted).all(|v| ((v * scale).round() - v * scale).abs() < 1e-4);
    let has_our_digits = is_rounded(10.0 * scale) && !is_rounded(scale / 10.0);
    let are_flags = stats::present(flags).all(|flags| flags.fract() == 0.0 && (0.0..512.0).contains(&flags));
    let rows = || (0..predicted.len()).filter(|&row| !predicted[row].is_nan());
    let is_measured = |row: usize| {
        let others = well.curves[..columns[0]].iter().filter_map(Curve::numbers);
        others.into_iter().any(|values| values[row] == filled[row])
    };
    let is_consistent = match low.zip(high) {
        Some((low, high)) => !rows().any(|row| low[row] > predicted[row] || high[row] < predicted[row]),
        None => {
            rows().all(|row| filled[row] == predicted[row] || is_measured(row) || Flag::Mended.is_in(flags[row] as u16))
        }
    };
    is_in_order && has_our_digits && are_flags && is_consistent
}
