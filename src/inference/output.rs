//! Predictions as curves of the file they were made for.

use super::{Flag, Prediction};
use crate::formats::WellFile;
use crate::well::Curve;

/// Starts the description of every curve that scoring adds, so that a later scoring knows its own.
const MARK: &str = "wellsonic";
const ENDINGS: [&str; 5] = ["PRED", "FILL", "P10", "P90", "FLAG"];

/// Adds each target's curves to `file`, given the predictions for each of its wells. Gives warnings.
///
/// Curves from an earlier scoring are replaced. Any other curve that has one of the names is kept under a new one.
pub fn add_curves(file: &mut WellFile, per_well: &[Vec<Prediction>]) -> Vec<String> {
    let (mut warnings, mut done) = (Vec::new(), Vec::new());
    for Prediction { target, unit, .. } in per_well.iter().flatten() {
        if done.contains(&target) {
            continue;
        }
        done.push(target);
        warnings.extend(make_room(file, target));
        let legend: Vec<String> =
            Flag::ALL.iter().map(|(flag, meaning)| format!("{} {meaning}", *flag as u8)).collect();
        let descriptions = [
            format!("predicted {target}"),
            format!("{target} as measured where valid, else predicted"),
            format!("10th percentile of {target}"),
            format!("90th percentile of {target}"),
            format!("sum of {}", legend.join(", ")),
        ];
        for (ending, description) in ENDINGS.into_iter().zip(descriptions) {
            let of_well = |well: &Vec<Prediction>| values(well.iter().find(|p| p.target == *target)?, ending);
            let values: Vec<Option<Vec<f64>>> = per_well.iter().map(of_well).collect();
            if values.iter().any(Option::is_some) {
                let (unit, values) = (if ending == "FLAG" { "" } else { unit }, file.join(values));
                file.content.curves.push(Curve::new(
                    &format!("{target}_{ending}"),
                    unit,
                    &format!("{MARK} {description}"),
                    values,
                ));
            }
        }
    }
    warnings
}

fn values(prediction: &Prediction, ending: &str) -> Option<Vec<f64>> {
    // Six digits are far beyond any model's accuracy.
    let largest = crate::stats::present(&prediction.predicted).fold(1e-4, |top: f64, v| top.max(v.abs()));
    let scale = 10f64.powi((5 - largest.log10().floor() as i32).clamp(0, 9));
    let round = |value: &f64| (value * scale).round() / scale;
    Some(match ending {
        "PRED" => prediction.predicted.iter().map(round).collect(),
        "FILL" => {
            let measured =
                |(filled, kept): (&f64, &bool)| if *kept { (filled * 1e9).round() / 1e9 } else { round(filled) };
            prediction.filled.iter().zip(&prediction.is_measured).map(measured).collect()
        }
        "FLAG" => prediction.flags.iter().map(|&flags| flags.into()).collect(),
        _ => prediction.interval.as_ref()?[usize::from(ending == "P90")].iter().map(round).collect(),
    })
}

fn make_room(file: &mut WellFile, target: &str) -> Vec<String> {
    let well = &mut file.content;
    let names = ENDINGS.map(|ending| format!("{target}_{ending}"));
    let clashes = |curve: &Curve| names.iter().any(|name| curve.mnemonic.eq_ignore_ascii_case(name));
    // A table has no descriptions; there the three curves that are always written stand for the mark.
    let whole_set = [0, 1, 4].iter().all(|&i| well.curve(&names[i]).is_some_and(|curve| curve.description.is_empty()));
    let ours = |curve: &Curve| clashes(curve) && (whole_set || curve.description.starts_with(MARK));
    well.depth = well.depth.map(|depth| well.curves[..depth].iter().filter(|curve| !ours(curve)).count());
    well.curves.retain(|curve| !ours(curve));
    let mut warnings = Vec::new();
    while let Some(column) = well.curves.iter().position(clashes) {
        let old = well.curves[column].mnemonic.clone();
        let free = (1..).map(|n| format!("{old}_INPUT{n}")).find(|name| well.curve(name).is_none()).unwrap_or_default();
        warnings.push(format!("its own curve {old} is kept as {free}"));
        well.curves[column].mnemonic = free;
    }
    warnings
}
