//! Reasons to distrust a predicted value.

use super::Prediction;
use crate::dataset::Gridded;
use crate::models::Model;
use crate::well::{Logs, quality, units::SLOWNESS_TIMES_VELOCITY};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flag {
    InputMissing = 1,
    OutsideTraining = 2,
    BadHole = 4,
    ImpossibleRatio = 8,
    UnseenFormation = 16,
    StuckLog = 32,
}

impl Flag {
    pub const ALL: [(Self, &str); 6] = [
        (Self::InputMissing, "input missing"),
        (Self::OutsideTraining, "outside training range"),
        (Self::BadHole, "bad hole"),
        (Self::ImpossibleRatio, "impossible Vp/Vs"),
        (Self::UnseenFormation, "unseen formation"),
        (Self::StuckLog, "stuck log"),
    ];

    pub fn is_in(self, flags: u8) -> bool {
        flags & self as u8 != 0
    }
}

pub fn of_target(model: &Model, target: usize, logs: &Logs, well: &Gridded, predicted: &[f64]) -> Vec<u8> {
    let recipe = &model.recipe;
    let mut flags: Vec<u8> =
        quality::bad_hole(logs, recipe.washout_in).into_iter().map(|bad| u8::from(bad) * Flag::BadHole as u8).collect();
    let mut mark = |flag: Flag, test: &dyn Fn(usize) -> bool| {
        flags.iter_mut().enumerate().filter(|(row, _)| test(*row)).for_each(|(_, flags)| *flags |= flag as u8);
    };
    let visible = recipe.inputs.iter().enumerate().filter(|(i, _)| recipe.hidden_from(target) >> i & 1 == 0);
    for (name, values) in
        visible.clone().map(|(_, name)| (name, logs.get(name))).chain([(&recipe.targets[target], Some(predicted))])
    {
        mark(Flag::InputMissing, &|row| values.is_none_or(|values| values[row].is_nan()));
        if let (Some(values), Some([low, high])) = (values, model.ranges.get(name)) {
            mark(Flag::OutsideTraining, &|row| values[row] < *low || values[row] > *high);
        }
    }
    // The target's own measurement counts too, since `_FILL` carries it.
    for name in visible.map(|(_, name)| name).chain([&recipe.targets[target]]) {
        let stuck = quality::flat_runs(name, &logs.valid(name));
        mark(Flag::StuckLog, &|row| stuck[row]);
    }
    for pipeline in model.members.iter().map(|member| &member.pipeline).filter(|p| !p.formations.is_empty()) {
        let seen = |name: &str| pipeline.formations.iter().any(|known| known == name);
        mark(Flag::UnseenFormation, &|row| !well.formation(well.grid.nearest(row)).is_some_and(seen));
    }
    flags
}

/// Flags a prediction whose Vp/Vs, against the other sonic as measured or else as predicted, is under the square
/// root of 2. That is a negative Poisson's ratio, which sedimentary rock does not have.
pub fn mark_impossible_ratios(logs: &Logs, predictions: &mut [Prediction]) {
    let slowness = |name: &str, values: &[f64]| -> Vec<f64> {
        values.iter().map(|&v| if name.starts_with('V') { SLOWNESS_TIMES_VELOCITY / v } else { v }).collect()
    };
    let best_known = |names: [&str; 2]| match predictions.iter().find(|p| names.contains(&p.target.as_str())) {
        Some(prediction) => slowness(&prediction.target, &prediction.filled),
        None => names
            .into_iter()
            .find(|name| logs.has_valid(name))
            .map_or(vec![f64::NAN; logs.rows], |name| slowness(name, &logs.valid(name))),
    };
    let (compressional, shear) = (best_known(["DTC", "VP"]), best_known(["DTS", "VS"]));
    for prediction in predictions {
        let own = slowness(&prediction.target, &prediction.predicted);
        for (row, flags) in prediction.flags.iter_mut().enumerate() {
            let ratio = match prediction.target.as_str() {
                "DTC" | "VP" => shear[row] / own[row],
                "DTS" | "VS" => own[row] / compressional[row],
                _ => break,
            };
            *flags |= u8::from(ratio < std::f64::consts::SQRT_2) * Flag::ImpossibleRatio as u8;
        }
    }
}
