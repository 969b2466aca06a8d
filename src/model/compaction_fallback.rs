//! A prediction that falls back on a compaction trend as evidence thins.
//!
//! Without a porosity log, a model can only guess which of its training basins a well is like, and it guesses by signs
//! that mean nothing in another. Near its training wells it need not guess.

use super::compaction_trend::Trend;
use crate::base::stats;
use crate::model::estimate::Blend;
use crate::model::inputs::{Gridded, Recipe};
use crate::well::names;
use crate::well::rock_physics::towards;
use crate::well::site::Surface;

const POROSITY_LOGS: [&str; 3] = ["RHOB", "NPHI", "DTC"];
/// The trend's share in a prediction. It and the model err in different basins, so neither gets all.
const SHARE_WITH_RESISTIVITY: f64 = 0.5;
const SHARE_WITHOUT: f64 = 0.6;
const SHARE_WITH_POROSITY: f64 = 0.2;
/// It comes in over this distance from a porosity log, so that it makes no step and leaves a short gap alone.
const ONSET_M: f64 = 20.0;
/// At the seabed the trend is all but certain, and few training wells reach it. That fades over this burial.
const SEABED_M: f64 = 150.0;
/// A well's own level is taken over about this much of the nearest log, and fades over the next distance from it.
const LEVEL_M: f64 = 300.0;
const LEVEL_FADES_M: f64 = 3000.0;
/// Less log than this sets only a part of the level.
const ENOUGH_LOG_M: f64 = 50.0;
/// Water of unknown depth may take up this share of the hole above the log, and be this deep.
const MOST_WATER_SHARE: f64 = 0.7;
const MOST_WATER_M: f64 = 1500.0;
/// Where there is a porosity log, a prediction follows about this much of the trend's change with burial.
const LEFT_TO_BURIAL: f64 = 0.3;

/// What a well gives a model to go by, for one target.
pub struct Evidence {
    /// Whether the well stands among the training wells.
    pub is_at_home: bool,
    /// For each grid sample.
    pub has_porosity_log: Vec<bool>,
    pub has_resistivity: Vec<bool>,
}

impl Evidence {
    pub fn new(recipe: &Recipe, target: usize, well: &Gridded, is_at_home: bool) -> Self {
        let has_any = |logs: &[&str]| {
            let wanted = recipe.set(|name| logs.contains(&name.as_str())) & !recipe.hidden_from(target);
            Vec::from_iter((0..well.grid.len).map(|sample| well.present(sample) & wanted != 0))
        };
        Self { is_at_home, has_porosity_log: has_any(&POROSITY_LOGS), has_resistivity: has_any(&["RDEP"]) }
    }

    /// For each grid sample: 0 beside a porosity log, and 1 far from any.
    fn thinness(&self, step_m: f64) -> Vec<f64> {
        let (len, mut thinness) = (self.has_porosity_log.len(), vec![0.0; self.has_porosity_log.len()]);
        for gap in stats::runs(len, |sample| !self.has_porosity_log[sample]) {
            for sample in gap.clone() {
                let above = (gap.start > 0).then(|| sample + 1 - gap.start);
                let below = (gap.end < len).then(|| gap.end - sample);
                let to_log_m = above.into_iter().chain(below).min().map_or(f64::INFINITY, |own| own as f64 * step_m);
                thinness[sample] = 1.0 - (-to_log_m / ONSET_M).exp();
            }
        }
        thinness
    }

    /// Of the trend, far from any porosity log and from the seabed.
    fn share(&self, sample: usize) -> f64 {
        match (self.is_at_home, self.has_resistivity[sample]) {
            (true, _) => 0.0,
            (false, true) => SHARE_WITH_RESISTIVITY,
            (false, false) => SHARE_WITHOUT,
        }
    }
}

/// The trend that a prediction has fallen back on.
#[derive(Clone, Debug)]
pub struct Fallback {
    pub trend: Vec<f64>,
    /// How much of a change in the trend's level the prediction takes.
    pub sensitivity: Vec<f64>,
}

impl Fallback {
    /// Moves the members' mean towards the trend, whose level is set by that mean where the well has a porosity log.
    /// `None` if it has one throughout, so that the trend's level has no say.
    pub fn apply(
        recipe: &Recipe,
        target: usize,
        well: &Gridded,
        evidence: &Evidence,
        members: &mut Blend,
    ) -> Option<Self> {
        let (kind, burial_m) = (Trend::of(&recipe.targets[target])?, well.log(recipe, names::BURIAL));
        let thinness = evidence.thinness(recipe.step_m);
        let under = |surface: Surface| {
            LevelledTrend::new(kind.along(recipe, well, surface), &members.mean.values, evidence, recipe.step_m)
        };
        let own = under(well.surface);
        if kind == Trend::Sonic && !evidence.is_at_home {
            // Beside a porosity log, the height of the ground has no say.
            let of_any_site = (well.surface != Surface::Unknown).then(|| under(Surface::Unknown));
            temper(members, of_any_site.as_ref().unwrap_or(&own), &thinness);
        }

        let (LevelledTrend { mut trend, levels }, learnt) = (own, &mut members.mean.values);
        let is_at_sea = matches!(well.surface, Surface::At { height_m } if height_m < 0.0);
        let (mut sensitivity, mut has_a_say) = (vec![0.0; learnt.len()], false);
        for (sample, thinness) in thinness.into_iter().enumerate() {
            let near_seabed = if is_at_sea { (-burial_m[sample].max(0.0) / SEABED_M).exp() } else { 0.0 };
            let share = thinness * evidence.share(sample).max(near_seabed);
            trend[sample] *= ((1.0 - near_seabed) * levels[sample]).exp();
            if share > 0.0 && !(trend[sample] + learnt[sample]).is_nan() {
                learnt[sample] = towards(learnt[sample], trend[sample], share);
                sensitivity[sample] = share * (1.0 - near_seabed);
                has_a_say = true;
            }
        }
        has_a_say.then_some(Self { trend, sensitivity })
    }
}

/// A trend, and the logarithm of a prediction's level over it.
struct LevelledTrend {
    trend: Vec<f64>,
    levels: Vec<f64>,
}

impl LevelledTrend {
    fn new(trend: Vec<f64>, learnt: &[f64], evidence: &Evidence, step_m: f64) -> Self {
        let misfit = |at: usize| if evidence.has_porosity_log[at] { (learnt[at] / trend[at]).ln() } else { f64::NAN };
        Self { levels: own_level(&Vec::from_iter((0..learnt.len()).map(misfit)), step_m), trend }
    }
}

/// Beside a porosity log the sonic's trend still tempers the contrast between beds, which a model overdraws in a new
/// basin. It never moves a prediction further than the members differ, so rock that they agree on stays as it is.
fn temper(members: &mut Blend, LevelledTrend { trend, levels }: &LevelledTrend, thinness: &[f64]) {
    for (sample, learnt) in members.mean.values.iter_mut().enumerate().filter(|(sample, _)| thinness[*sample] < 1.0) {
        let share = (1.0 - thinness[sample]) * SHARE_WITH_POROSITY;
        let change = towards(*learnt, trend[sample] * levels[sample].exp(), share) - *learnt;
        if !change.is_nan() {
            *learnt += change.abs().min(members.spread[sample]).copysign(change);
        }
    }
}

/// The logarithm of a well's own level over the trend's, at each sample of an even grid. `misfits` are the same where
/// they are known, and NaN elsewhere.
pub fn own_level(misfits: &[f64], step_m: f64) -> Vec<f64> {
    let kept = (-step_m / LEVEL_M).exp();
    // A log that runs on in one direction gives a weight of 1.
    let nearby_sums = |value_of: fn(f64) -> f64| {
        let mut sums = vec![0.0; misfits.len()];
        for is_downwards in [true, false] {
            let mut sum = 0.0;
            for step in 0..misfits.len() {
                let at = if is_downwards { step } else { misfits.len() - 1 - step };
                sum = kept * sum + if misfits[at].is_nan() { 0.0 } else { (1.0 - kept) * value_of(misfits[at]) };
                sums[at] += sum;
            }
        }
        sums
    };
    let (sums, weights) = (nearby_sums(|misfit| misfit), nearby_sums(|_| 1.0));
    let trust = (stats::present(misfits).count() as f64 * step_m / ENOUGH_LOG_M).min(1.0);
    // A weight falls off over `LEVEL_M`, so this power of it falls off over `LEVEL_FADES_M`.
    let faded = |weight: f64| weight.min(1.0).powf(LEVEL_M / LEVEL_FADES_M);
    let level = |(sum, weight): (f64, f64)| if weight > 0.0 { trust * faded(weight) * sum / weight } else { 0.0 };
    sums.into_iter().zip(weights).map(level).collect()
}

/// For a well at sea that gives no water depth: by what factor each grid sample's prediction would change under deep
/// water, where its rock is buried less than it seems. Shear changes about twice as much as the compressional sonic.
pub fn under_deep_water(recipe: &Recipe, target: usize, well: &Gridded, evidence: &Evidence) -> Option<Vec<f64>> {
    let burial_m = &well.inputs[recipe.input_called(names::BURIAL).filter(|_| well.surface == Surface::UnderWater)?];
    let (trend, power) = match recipe.targets[target].as_str() {
        "DTS" => (Trend::Sonic, 2.0),
        name => (Trend::of(name)?, 1.0),
    };
    let water_m = (MOST_WATER_SHARE * stats::present(burial_m).next()?).clamp(0.0, MOST_WATER_M);
    let factor = |sample: usize| {
        let at = |burial_m: f64| trend.at(burial_m, well.surface.height_m());
        let followed = if evidence.has_porosity_log[sample] { LEFT_TO_BURIAL } else { 1.0 };
        (at(burial_m[sample] - water_m) / at(burial_m[sample])).powf(power * followed)
    };
    Some((0..well.grid.len).map(factor).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::estimate::Estimate;

    #[test]
    fn tempering_goes_a_fifth_of_the_way_but_no_further_than_the_members_differ() {
        let mean = Estimate { values: vec![100.0; 5], ..Estimate::default() };
        let mut members = Blend { mean, spread: vec![500.0, 3.0, 0.0, 50.0, 50.0] };
        let trend = LevelledTrend { trend: vec![3200.0, 50.0, 50.0, 50.0, f64::NAN], levels: vec![0.0; 5] };
        temper(&mut members, &trend, &[0.0, 0.0, 0.0, 1.0, 0.0]);
        assert_eq!(
            Vec::from_iter(members.mean.values.iter().map(|own| own.round())),
            [200.0, 97.0, 100.0, 100.0, 100.0]
        );
    }

    #[test]
    fn a_wells_own_level_holds_along_its_log_and_fades_with_distance() {
        let misfits = Vec::from_iter((0..9000).map(|metres| if metres >= 6000 { 0.2 } else { f64::NAN }));
        let levels = own_level(&misfits, 1.0);
        assert!(levels[6000..].iter().all(|level| (level - 0.2).abs() < 1e-4));
        for (metres, fades) in [(3000, 1.0f64), (0, 2.0)] {
            assert!((levels[metres] - 0.2 * (-fades).exp()).abs() < 1e-4, "{}", levels[metres]);
        }
        assert_eq!(own_level(&[f64::NAN; 3], 1.0), [0.0; 3]);
        assert!(own_level(&[f64::NAN, 0.2, f64::NAN], 1.0)[0] < 0.01);
    }
}
