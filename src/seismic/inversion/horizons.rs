//! Picked horizons, which say which time at a well is the same layer as a time somewhere else.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::base::diagnostic::{Result, Warning, changes_numbers, ensure};
use crate::base::stats;
use crate::formats::segy::Segy;
use crate::formats::surveys::horizon::{self, Pick};
use crate::well::resample::interpolate;

/// Horizons are put in order by their times at about this many traces.
const PLACES: usize = 2000;

/// Linear between its picks, first along each inline and then between inlines, and level beyond them.
struct Horizon {
    inlines: Vec<f64>,
    lines: Vec<Line>,
}

#[derive(Default)]
struct Line {
    crosslines: Vec<f64>,
    /// In samples from the first.
    samples: Vec<f64>,
}

impl Horizon {
    fn new(picks: &[Pick], seismic: &Segy) -> Self {
        let by_position: BTreeMap<[i32; 2], f64> = picks.iter().map(|pick| (pick.position, pick.twt_s)).collect();
        let mut lines = BTreeMap::<i32, Line>::new();
        for ([inline, crossline], twt_s) in by_position {
            let line = lines.entry(inline).or_default();
            line.crosslines.push(crossline.into());
            line.samples.push((twt_s - seismic.delay_s) / seismic.interval_s);
        }
        Self { inlines: lines.keys().map(|&inline| inline.into()).collect(), lines: lines.into_values().collect() }
    }

    fn sample_at(&self, position: [i32; 2]) -> f64 {
        let [inline, crossline] = position.map(f64::from);
        let next = self.inlines.partition_point(|&own| own < inline);
        let around = next.saturating_sub(1)..(next + 1).min(self.lines.len());
        let on_line = |line: &Line| interpolate(&line.crosslines, &line.samples, crossline);
        interpolate(&self.inlines[around.clone()], &Vec::from_iter(self.lines[around].iter().map(on_line)), inline)
    }
}

/// Shallowest first.
pub struct Horizons(Vec<Horizon>);

impl Horizons {
    pub fn read(paths: &[PathBuf], seismic: &Segy, warnings: &mut Vec<Warning>) -> Result<Self> {
        let places = Vec::from_iter(seismic.positions.iter().step_by(seismic.positions.len() / PLACES + 1));
        let mut all = Vec::new();
        for path in paths {
            let horizon = Horizon::new(&picks_on(seismic, path, warnings)?, seismic);
            let samples: Vec<f64> = places.iter().map(|&&place| horizon.sample_at(place)).collect();
            all.push((path, horizon, samples));
        }
        let mean = |samples: &[f64]| stats::mean(samples.iter().copied());
        all.sort_by(|a, b| mean(&a.2).total_cmp(&mean(&b.2)));
        for ((above, _, upper), (below, _, lower)) in all.iter().zip(all.iter().skip(1)) {
            let percent = 100 * upper.iter().zip(lower).filter(|(upper, lower)| upper > lower).count() / places.len();
            if percent >= 5 {
                let text =
                    format!("it rises above {} on {percent} % of the traces, and is held to it there", above.display());
                warnings.push(changes_numbers!(Code::Seismic, text).at(below.display()));
            }
        }
        Ok(Self(all.into_iter().map(|(_, horizon, _)| horizon).collect()))
    }

    /// The sample of each horizon. One that crosses the horizon above it pinches out there.
    pub fn samples_at(&self, position: [i32; 2]) -> Vec<f64> {
        let mut deepest = f64::MIN;
        let below_the_last = |horizon: &Horizon| {
            deepest = horizon.sample_at(position).max(deepest + 1e-3);
            deepest
        };
        self.0.iter().map(below_the_last).collect()
    }
}

/// Those that lie within the seismic's times. Others are nulls, such as 0 or 999999.
fn picks_on(seismic: &Segy, path: &Path, warnings: &mut Vec<Warning>) -> Result<Vec<Pick>> {
    let mut picks = horizon::read(path)?;
    let span = |axis: usize| stats::quantiles(seismic.positions.iter().map(|own| own[axis].into()), [0.0, 1.0]);
    let spans = [span(0), span(1)];
    // A 2D line's horizon need not give its inline.
    let is_on = |pick: &Pick, axis: usize| {
        let [first, last] = spans[axis];
        (first..=last).contains(&pick.position[axis].into()) || (first == last && pick.position[axis] == 0)
    };
    let [inlines, crosslines] = spans;
    ensure!(
        picks.iter().any(|pick| is_on(pick, 0) && is_on(pick, 1)),
        at = path.display(),
        "no pick lies on the seismic, whose inlines run over {inlines:?} and crosslines over {crosslines:?}"
    );
    let (first_s, last_s) = (seismic.delay_s, seismic.time_s(seismic.samples - 1));
    let (median_s, count) = (stats::median(picks.iter().map(|pick| pick.twt_s)), picks.len());
    picks.retain(|pick| pick.twt_s > first_s.max(0.0) && pick.twt_s <= last_s);
    ensure!(
        2 * picks.len() >= count,
        at = path.display(),
        "it lies at about {median_s:.3} s, outside the seismic's {first_s:.3} to {last_s:.3} s; it must be in two-way time",
    );
    if picks.len() < count {
        let text = format!("{} pick(s) lie outside the seismic's times, and are left out", count - picks.len());
        warnings.push(changes_numbers!(Code::Seismic, text).at(path.display()));
    }
    Ok(picks)
}

/// A well's curve at another place, where the horizons lie at `here` and not at `at_well`. Layers between two horizons
/// are stretched evenly, and those above the first and below the last move with it. Neither list is empty.
pub fn carried(curve: &[f32], at_well: &[f64], here: &[f64]) -> Vec<f32> {
    let lags: Vec<f64> = at_well.iter().zip(here).map(|(at_well, here)| at_well - here).collect();
    let last = curve.len() - 1;
    let value = |sample: usize| {
        let from = (sample as f64 + interpolate(here, &lags, sample as f64)).clamp(0.0, last as f64);
        let (above, part) = (from as usize, from.fract() as f32);
        curve[above] + part * (curve[(above + 1).min(last)] - curve[above])
    };
    (0..curve.len()).map(value).collect()
}

#[cfg(test)]
mod tests {
    use super::carried;

    #[test]
    fn a_layer_is_stretched_between_its_horizons_and_moved_beyond_them() {
        let ramp: Vec<f32> = (0..10u8).map(f32::from).collect();
        assert_eq!(carried(&ramp, &[2.0, 4.0], &[3.0, 7.0]), [0.0, 0.0, 1.0, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0]);
    }
}
