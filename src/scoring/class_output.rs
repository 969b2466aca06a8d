//! A predicted class as curves of the file it was made for.

use super::own_curves::{flag_legend, our_curve};
use super::predict::Prediction;
use crate::formats::WellFile;
use crate::well::{Curve, Values};

pub(super) const ENDINGS: [&str; 4] = ["PRED", "FILL", "PROB", "FLAG"];

/// `per_well` has the target's prediction for each well of the file that has one.
pub fn curves(file: &WellFile, target: &str, per_well: &[Option<&Prediction>]) -> [Curve; 4] {
    let [predicted, filled, probability, flags] = ENDINGS.map(|ending| format!("{target}_{ending}"));
    let joined = |of: fn(&Prediction) -> Option<Vec<f64>>| file.join(per_well.iter().map(|own| of((*own)?)));
    let rounded =
        |own: &Prediction| Some(own.classes.as_ref()?.probability.iter().map(|p| (p * 1e4).round() / 1e4).collect());
    let of_labels = |mnemonic: &str, description: String, of: fn(&Prediction) -> &[f64]| Curve {
        values: labels(file, per_well, of),
        ..our_curve(mnemonic, "", &description, Vec::new())
    };
    [
        of_labels(&predicted, format!("predicted {target}"), |own| &own.predicted),
        of_labels(&filled, format!("{target} as given, else predicted"), |own| &own.filled),
        our_curve(&probability, "", &format!("probability that {predicted} is right"), joined(rounded)),
        our_curve(&flags, "", &flag_legend(), joined(|own| Some(own.all_flags().map(f64::from).collect()))),
    ]
}

/// Codes are written as numbers, so that any program which reads logs takes them.
fn labels(file: &WellFile, per_well: &[Option<&Prediction>], of: fn(&Prediction) -> &[f64]) -> Values {
    let (mut labels, mut are_codes) = (Vec::<&String>::new(), true);
    let is_a_code =
        |label: &String| label.parse::<f64>().is_ok_and(|code| code.is_finite() && code.to_string() == *label);
    let mut by_well = Vec::new();
    for prediction in per_well {
        let (classes, first) = (prediction.and_then(|own| own.classes.as_ref()), labels.len() as f64);
        labels.extend(classes.into_iter().flat_map(|own| &own.labels));
        are_codes &= classes.is_none_or(|own| own.labels[..own.learnt].iter().all(is_a_code));
        by_well.push(prediction.map(|own| of(own).iter().map(|class| first + class).collect()));
    }
    let indexes = file.join(by_well);
    let cells = indexes.into_iter().map(|index| if index.is_nan() { "" } else { labels[index as usize] });
    match are_codes {
        true => Values::Numbers(cells.map(|cell| cell.parse().unwrap_or(f64::NAN)).collect()),
        false => Values::Text { cells: cells.map(String::from).collect(), fault: None },
    }
}
