//! The 10th and 90th percentiles around a prediction, calibrated on errors that the model made on held-out rows.
//!
//! The size of the error is modelled as log-linear in a few features that tell how hard a depth is, and the band is
//! that size times two quantiles of the errors so scaled. Errors are shared along a well, so a few wells are few
//! independent cases: a more flexible model would learn those wells and be too sure of new ones.
//!
//! Where networks have learnt those percentiles, each error is first divided by their margin on its side, so the same
//! calibration corrects theirs.

use serde::{Deserialize, Serialize};

use super::classical::least_squares;
use super::compaction_fallback::Evidence;
use super::estimate::Blend;
use super::familiarity::Distances;
use crate::base::stats::{self, weighted_quantiles};
use crate::model::inputs::{Gridded, Recipe};

/// The length over which the prediction's roughness is taken.
const ROUGHNESS_M: f64 = 5.0;
/// The features that stand before one flag per missing input.
const COMMON_FEATURES: usize = 4;
/// A model for any basin has these before them: how little a well gives it to go by.
const EVIDENCE_FEATURES: usize = 3;
/// Those that stand after: missing tops, and the local and the regional distance from the training rock. A band of
/// format version 1 has none of them. None of them may narrow a band.
const LAST_FEATURES: usize = 3;
/// Learnt quantiles may touch or cross, so a margin is at least this share of the target's range.
const LEAST_MARGIN: f64 = 0.002;
/// The penalty on the coefficients. It is larger for a few wells, whose errors' pattern another well does not share.
const RIDGE: f64 = 0.002;
const RIDGE_FOR_ONE_WELL: f64 = 0.1;
/// A few wells seldom include a hard one, so their band is widened by this share over their number. Both values for one
/// well were chosen by calibrating on a few of FORCE's training wells and testing on the others.
const WIDENING_FOR_ONE_WELL: f64 = 0.1;
/// How much a band may widen beyond the distances that it was calibrated on.
const MOST_WIDENING: f64 = 2.0;
/// A few left-out basins show most of that growth, but not all: the next basin may differ more than they do.
const WIDENING_POWER_ACROSS_BASINS: f64 = 0.35;
/// A large error is expected where a band is wider than in this share of a usual left-out basin.
const NARROWER_THAN_LARGE: f64 = 0.9;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Band {
    /// False if held-out depth blocks stood in for held-out wells, which makes the band too narrow for a new well.
    pub by_well: bool,
    /// Whether left-out basins showed how the error grows with distance from the training rock.
    #[serde(default)]
    pub by_basin: bool,
    /// Whether it scales the margins of learnt quantiles. Their width is then one more feature, before the others.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub by_quantiles: bool,
    /// The intercept, then one per feature.
    coefficients: Vec<f64>,
    /// Limits of the logarithm of the size: those seen in calibration.
    limits: [f64; 2],
    quantiles: [f64; 2],
    /// The width beyond which a large error is expected. A band of format version 4 or older has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    large_width: Option<f64>,
}

/// All that decides a band at one depth.
pub struct Signs {
    pub features: Vec<f64>,
    pub margins: [f64; 2],
    /// From the training rock; NaN if it is not known.
    pub log_distance: f64,
}

/// What a band's cases come from.
#[derive(Clone, Copy)]
pub enum HeldOut {
    /// Blocks of depth in the training wells.
    Blocks,
    /// This many whole wells.
    Wells(usize),
}

/// One held-out depth.
pub struct Case {
    pub features: Vec<f64>,
    /// Measured minus predicted, over the margin on that side.
    pub error: f64,
    pub weight: f64,
}

/// What tells an easy depth from a hard one.
pub struct ErrorFeatures<'a> {
    well: &'a Gridded,
    prediction: &'a [f64],
    disagreement: &'a [f64],
    margins: Option<&'a [Vec<f64>; 2]>,
    roughness: Vec<f64>,
    hidden: u32,
    range: [f64; 2],
    distances: Option<&'a Distances>,
    takes_tops: bool,
    evidence: Option<&'a Evidence>,
}

impl<'a> ErrorFeatures<'a> {
    /// `blend` is that of the members, and `range` the target's in training.
    pub fn new(recipe: &Recipe, target: usize, well: &'a Gridded, blend: &'a Blend, range: [f64; 2]) -> Self {
        let (prediction, disagreement) = (&blend.mean.values, &blend.spread);
        let roughness = stats::rolling(prediction, ((ROUGHNESS_M / recipe.step_m) as usize).max(3)).1;
        Self {
            well,
            prediction,
            disagreement,
            margins: blend.mean.margins.as_ref(),
            roughness,
            hidden: recipe.hidden_from(target),
            range,
            distances: None,
            takes_tops: false,
            evidence: None,
        }
    }

    pub fn with(self, distances: Option<&'a Distances>, takes_tops: bool, evidence: Option<&'a Evidence>) -> Self {
        Self { distances, takes_tops, evidence, ..self }
    }

    /// Without the learnt margins, unless the band was calibrated on those.
    pub fn for_band(self, band: &Band) -> Self {
        Self { margins: self.margins.filter(|_| band.by_quantiles), ..self }
    }

    fn span(&self) -> f64 {
        (self.range[1] - self.range[0]).max(f64::MIN_POSITIVE)
    }

    /// Under and over the prediction. Both are 1 if none were learnt.
    fn margins(&self, index: usize) -> [f64; 2] {
        self.margins.map_or([1.0; 2], |both| both.each_ref().map(|side| side[index].max(LEAST_MARGIN * self.span())))
    }

    pub fn case(&self, index: usize, error: f64, weight: f64) -> Case {
        Case { features: self.at(index), error: error / self.margins(index)[usize::from(error > 0.0)], weight }
    }

    pub fn signs(&self, index: usize) -> Signs {
        let log_distance = self.distances.map_or(f64::NAN, |distances| distances.overall(index));
        Signs { features: self.at(index), margins: self.margins(index), log_distance }
    }

    fn at(&self, index: usize) -> Vec<f64> {
        let span = self.span();
        let learnt_width = self.margins.map(|_| (self.margins(index).iter().sum::<f64>() / span).ln());
        let level = ((self.prediction[index] - self.range[0]) / span).clamp(0.0, 1.0);
        let soft_log = |size: f64| (size / span + 0.01).ln();
        let common: [f64; COMMON_FEATURES] = [
            (level + 0.2).ln(),
            soft_log(self.roughness[index]),
            soft_log(self.disagreement[index]),
            self.well.bad_hole[index].into(),
        ];
        let present = self.well.present(index) | self.hidden;
        let missing = (0..self.well.inputs.len()).map(|i| f64::from(present >> i & 1 == 0));
        let lacks_tops = f64::from(self.takes_tops && self.well.formation(index).is_none());
        let distances =
            self.distances.map_or([0.0; 2], |distances| [distances.local[index], distances.regional[index]]);
        let known = distances.map(|distance| if distance.is_nan() { 0.0 } else { distance });
        let evidence = self.evidence.map(|evidence| -> [f64; EVIDENCE_FEATURES] {
            let (is_away, is_thin) = (!evidence.is_at_home, !evidence.has_porosity_log[index]);
            [is_away, is_away && is_thin, is_thin && !evidence.has_resistivity[index]].map(f64::from)
        });
        let mut features = Vec::with_capacity(1 + EVIDENCE_FEATURES + COMMON_FEATURES + missing.len() + LAST_FEATURES);
        features.extend(learnt_width);
        features.extend_from_slice(evidence.as_slice().as_flattened());
        features.extend(common);
        features.extend(missing);
        features.push(lacks_tops);
        features.extend(known);
        features
    }
}

impl Band {
    /// `None` if there are too few cases, or the errors are all zero.
    pub fn fit(cases: &[Case], held_out: HeldOut) -> Option<Self> {
        let (by_well, ridge) = match held_out {
            HeldOut::Blocks => (false, RIDGE),
            HeldOut::Wells(wells) => (true, RIDGE + RIDGE_FOR_ONE_WELL / (wells as f64).powi(2)),
        };
        let total: f64 = cases.iter().map(|case| case.weight).sum();
        let typical = cases.iter().map(|case| case.weight * case.error.abs()).sum::<f64>() / total;
        if cases.len() < 30 || typical <= 0.0 {
            return None;
        }
        let mut coefficients = vec![0.0; 1 + cases[0].features.len()];
        coefficients[0] = typical.ln();
        let mut band = Self {
            by_well,
            by_basin: false,
            by_quantiles: false,
            coefficients,
            limits: [f64::MIN, f64::MAX],
            quantiles: [0.0; 2],
            large_width: None,
        };
        let features = cases[0].features.len();
        let mut is_left_out = vec![false; features];
        // Fisher scoring for a Laplace likelihood. The cap keeps a few wild measurements from steering it.
        for round in 0..14 {
            let working = cases.iter().map(|case| {
                let log_size = band.log_size(&case.features);
                let used =
                    case.features.iter().zip(&is_left_out).map(|(&feature, &out)| if out { 0.0 } else { feature });
                (used.collect(), log_size + (case.error.abs() / log_size.exp()).min(6.0) - 1.0, case.weight / total)
            });
            band.coefficients = least_squares(working, ridge);
            for feature in (features.saturating_sub(LAST_FEATURES)..features).filter(|_| round >= 6) {
                is_left_out[feature] |= band.coefficients[1 + feature] < 0.0;
                band.coefficients[1 + feature] = band.coefficients[1 + feature].max(0.0);
            }
        }
        band.limits = stats::quantiles(cases.iter().map(|case| band.log_size(&case.features)), [0.0, 1.0]);
        let scaled = Vec::from_iter(cases.iter().map(|c| (c.error / band.log_size(&c.features).exp(), c.weight)));
        band.quantiles = scaled_band(scaled, held_out);
        Some(band)
    }

    /// For a band whose cases include this many left-out basins. One alone shows how large an error can be in a new
    /// basin, but neither how it grows with distance nor which way it goes.
    pub fn across_basins(self, basins: usize) -> Self {
        let half_width = (self.quantiles[1] - self.quantiles[0]) / 2.0;
        let quantiles = if basins == 1 { [-half_width, half_width] } else { self.quantiles };
        Self { by_basin: basins > 1, quantiles, ..self }
    }

    /// From the well-logged depths of each left-out basin, with their weights. One basin cannot show what is usual, and
    /// a hard one must not set the limit for all.
    pub fn with_large_width(self, basins: &[Vec<(Signs, f64)>]) -> Self {
        let width = |[low, high]: [f64; 2]| high - low;
        let large_in = |depths: &Vec<(Signs, f64)>| {
            let widths = depths.iter().map(|(signs, weight)| (width(self.offsets(signs)), *weight));
            weighted_quantiles(widths.collect(), [NARROWER_THAN_LARGE])[0]
        };
        let large = stats::median(basins.iter().filter(|depths| !depths.is_empty()).map(large_in));
        Self { large_width: (self.by_basin && large > 0.0).then_some(large), ..self }
    }

    /// For a model whose bias has been learnt, and whose errors are now `factor` times as large.
    pub fn rescaled(&self, factor: f64, by_well: bool) -> Self {
        let half_width = factor * (self.quantiles[1] - self.quantiles[0]) / 2.0;
        Self { quantiles: [-half_width, half_width], by_well: self.by_well && by_well, ..self.clone() }
    }

    /// The width beyond which a large error is expected, if left-out basins have shown that.
    pub fn large_width(&self) -> Option<f64> {
        self.large_width
    }

    fn log_size(&self, features: &[f64]) -> f64 {
        let sum: f64 = self.coefficients[1..].iter().zip(features).map(|(c, feature)| c * feature).sum();
        (self.coefficients[0] + sum).clamp(self.limits[0], self.limits[1])
    }

    /// What to add to the prediction for the 10th and the 90th percentile. Wells of one basin cannot show how the
    /// error grows in unfamiliar rock, so there the band grows as the distance does.
    pub fn offsets(&self, Signs { features, margins, log_distance }: &Signs) -> [f64; 2] {
        let power = if self.by_basin { WIDENING_POWER_ACROSS_BASINS } else { 1.0 };
        let widening = if log_distance.is_nan() { 1.0 } else { (power * log_distance).exp().clamp(1.0, MOST_WIDENING) };
        let size = widening * self.log_size(features).exp();
        [0, 1].map(|side| self.quantiles[side] * size * margins[side])
    }

    /// For a model that has gained inputs after those it had. Whether they are missing makes no difference to it.
    pub fn with_inputs(&self, before: &Recipe, added: usize) -> Self {
        let (mut band, after_inputs) = (self.clone(), 1 + self.first_features(before));
        band.coefficients.splice(after_inputs..after_inputs, vec![0.0; added]);
        band
    }

    /// All but the `LAST_FEATURES`.
    fn first_features(&self, recipe: &Recipe) -> usize {
        let of_evidence = if recipe.is_for_any_basin { EVIDENCE_FEATURES } else { 0 };
        usize::from(self.by_quantiles) + of_evidence + COMMON_FEATURES + recipe.inputs.len()
    }

    pub fn is_consistent(&self, recipe: &Recipe) -> bool {
        let first_signs = self.first_features(recipe);
        [1 + first_signs, 1 + first_signs + LAST_FEATURES].contains(&self.coefficients.len())
            && self.limits[0] <= self.limits[1]
    }
}

/// The 10th and 90th percentiles of a new well's scaled errors, from held-out `errors` and their weights.
///
/// Which way a few held-out wells happened to err says little of the next well, so the band is nearly centred. But that
/// they erred says how far the next may, so it must hold four fifths of their errors from where it then stands.
fn scaled_band(errors: Vec<(f64, f64)>, held_out: HeldOut) -> [f64; 2] {
    let [low, high] = weighted_quantiles(errors.clone(), [0.1, 0.9]);
    let half_width = (high - low) / 2.0;
    let HeldOut::Wells(wells) = held_out else { return [-half_width, half_width] };
    let wells = wells as f64;
    let centre = ((low + high) / 4.0).clamp(-half_width / 4.0, half_width / 4.0) * (wells - 1.0) / wells;
    let distances = errors.into_iter().map(|(error, weight)| ((error - centre).abs(), weight));
    let [half_width] = weighted_quantiles(distances.collect(), [0.8]);
    let half_width = half_width * (1.0 + WIDENING_FOR_ONE_WELL / wells);
    [centre - half_width, centre + half_width]
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    const MANY_WELLS: HeldOut = HeldOut::Wells(1000);

    fn signs(feature: f64, log_distance: f64) -> Signs {
        Signs { features: vec![feature], margins: [1.0; 2], log_distance }
    }

    #[test]
    fn a_band_from_one_well_or_a_few_holds_about_four_fifths_of_the_next() {
        let mut rng = stats::seeded(1, &[]);
        // Half of the errors' variance is shared along a well.
        let mut well = || {
            let mut normal = || rng.sample::<f64, _>(rand_distr::StandardNormal);
            let bias = normal();
            Vec::from_iter((0..50).map(|_| Case { features: vec![0.0], error: bias + normal(), weight: 1.0 }))
        };
        for wells in [1, 2, 8] {
            let coverage = |_| {
                let cases = Vec::from_iter((0..wells).flat_map(|_| well()));
                let [low, high] = Band::fit(&cases, HeldOut::Wells(wells)).unwrap().offsets(&signs(0.0, f64::NAN));
                stats::mean(well().iter().map(|case| f64::from((low..high).contains(&case.error))))
            };
            let coverage = stats::mean((0..400).map(coverage));
            assert!((0.72..0.85).contains(&coverage), "{wells} well(s): {coverage}");
        }
    }

    #[test]
    fn normal_errors_of_two_sizes_get_their_closed_form_percentiles() {
        let mut rng = stats::seeded(1, &[]);
        let mut case = |hard: f64| {
            let error = (2.0 + 8.0 * hard) * rng.sample::<f64, _>(rand_distr::StandardNormal);
            Case { features: vec![hard], error, weight: 1.0 }
        };
        let cases = Vec::from_iter((0..40_000).map(|i| case(f64::from(i % 2))));
        let band = Band::fit(&cases, MANY_WELLS).unwrap();
        for (hard, sd) in [(0.0, 2.0), (1.0, 10.0)] {
            let [low, high] = band.offsets(&signs(hard, f64::NAN));
            assert!((low / sd + 1.2816).abs() < 0.05 && (high / sd - 1.2816).abs() < 0.05, "{low} {high}");
        }
    }

    #[test]
    fn one_left_out_basin_neither_shifts_a_band_nor_slows_its_widening() {
        let cases: Vec<Case> =
            (0..100).map(|i| Case { features: vec![0.0], error: f64::from(i - 20), weight: 1.0 }).collect();
        let offsets = |basins: usize, distance: f64| {
            Band::fit(&cases, MANY_WELLS).unwrap().across_basins(basins).offsets(&signs(0.0, distance.ln()))
        };
        let ([low, high], [far_low, _]) = (offsets(1, 1.0), offsets(1, 1.5));
        assert!((low + 49.0).abs() < 1.0 && low == -high && (far_low / low - 1.5).abs() < 1e-9);
        assert!(offsets(2, 1.0)[1] > high + 5.0 && offsets(2, 1.5)[1] < 1.2 * offsets(2, 1.0)[1]);
    }
}
