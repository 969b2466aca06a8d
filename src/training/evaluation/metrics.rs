//! Errors of predictions against measurements: per well, per formation, and summed up over wells.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::{Warning, changes_numbers};
use crate::base::stats::{self, Moments};
use crate::base::table::{Table, figure};
use crate::config::{Config, Optimizer, Scheme};
use crate::scoring::predict::{Counted, Prediction};
use crate::well::Logs;

pub const NAMES: [&str; 7] = ["rmse", "mae", "mse", "mape", "r2", "pearson", "bias"];

/// By name. One that is undefined, such as R2 of a constant curve, is null.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Metrics(BTreeMap<String, Option<f64>>);

impl Metrics {
    /// MAPE is in percent; bias is predicted minus measured.
    pub fn new(measured: &[f64], predicted: &[f64]) -> Self {
        let mean = |of: fn(f64, f64) -> f64| stats::mean(measured.iter().zip(predicted).map(|(&m, &p)| of(m, p - m)));
        let mse = mean(|_, error| error * error);
        let r2 = 1.0 - mse / Moments::of(measured.iter().copied()).sd().powi(2);
        let mape = 100.0 * mean(|measured, error| (error / measured).abs());
        let values = [
            mse.sqrt(),
            mean(|_, error| error.abs()),
            mse,
            mape,
            r2,
            stats::pearson(measured, predicted),
            mean(|_, error| error),
        ];
        NAMES.into_iter().zip(values).collect()
    }

    /// On these rows, and with those of the band if it has one.
    fn of_prediction(measured: &[f64], prediction: &Prediction, rows: &[usize]) -> Self {
        let mut metrics = Self::new(&pick(measured, rows), &pick(&prediction.predicted, rows));
        if let Some([low, high]) = &prediction.interval {
            let pinball = |share: f64, error: f64| (share * error).max((share - 1.0) * error);
            let is_inside = |&row: &usize| f64::from((low[row]..=high[row]).contains(&measured[row]));
            let loss =
                |&row: &usize| (pinball(0.1, measured[row] - low[row]) + pinball(0.9, measured[row] - high[row])) / 2.0;
            metrics.set("coverage", stats::mean(rows.iter().map(is_inside)));
            metrics.set("pinball", stats::mean(rows.iter().map(loss)));
        }
        metrics
    }

    pub fn get(&self, name: &str) -> f64 {
        self.0.get(name).copied().flatten().unwrap_or(f64::NAN)
    }

    pub fn set(&mut self, name: &str, value: f64) {
        self.0.insert(name.into(), value.is_finite().then_some(value));
    }

    /// One statistic of each metric, over wells.
    fn over<'a>(all: impl Iterator<Item = &'a Self> + Clone, statistic: fn(&Moments) -> f64) -> Self {
        let names = all.clone().flat_map(|metrics| metrics.0.keys());
        names
            .map(|name| (name.as_str(), statistic(&Moments::of(all.clone().map(|metrics| metrics.get(name))))))
            .collect()
    }
}

impl<'a> FromIterator<(&'a str, f64)> for Metrics {
    fn from_iter<I: IntoIterator<Item = (&'a str, f64)>>(values: I) -> Self {
        let mut metrics = Self::default();
        values.into_iter().for_each(|(name, value)| metrics.set(name, value));
        metrics
    }
}

/// One target in one held-out well.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WellScore {
    pub well: String,
    /// Its name in the run's `blind` folder.
    pub file: String,
    pub fold: String,
    pub target: String,
    pub rows: usize,
    /// `NAMES`, the `flagged` share of rows, the `left_out_share` of measurements and `rmse_with_bad`; and where
    /// known `coverage`, `pinball` and `baseline_rmse`.
    #[serde(flatten)]
    pub metrics: Metrics,
    pub formations: BTreeMap<String, Metrics>,
}

pub fn pick(values: &[f64], rows: &[usize]) -> Vec<f64> {
    rows.iter().map(|&row| values[row]).collect()
}

impl WellScore {
    /// `None` if no row can be scored.
    pub fn new(
        logs: &Logs,
        prediction: &Prediction,
        baseline: Option<&[f64]>,
        [file, fold]: [&str; 2],
    ) -> Option<Self> {
        let counted = prediction.counted(&logs.trusted(&prediction.target));
        Self::on_rows(logs, prediction, &counted, baseline, [file, fold])
    }

    /// On these rows, each of which has a measurement and a prediction. `None` if there are none.
    pub fn on_rows(
        logs: &Logs,
        prediction: &Prediction,
        counted: &Counted,
        baseline: Option<&[f64]>,
        [file, fold]: [&str; 2],
    ) -> Option<Self> {
        let Counted { rows, with_bad, .. } = counted;
        if rows.is_empty() {
            return None;
        }
        let measured = logs.trusted(&prediction.target);
        let mut metrics = Metrics::of_prediction(&measured, prediction, rows);
        metrics.set("flagged", stats::mean(rows.iter().map(|&row| f64::from(prediction.flags[row] != 0))));
        metrics.set("left_out_share", counted.left_out_share());
        let rmse =
            |values: &[f64], rows: &[usize]| Metrics::new(&pick(&measured, rows), &pick(values, rows)).get("rmse");
        metrics.set("rmse_with_bad", rmse(&prediction.predicted, with_bad));
        if let Some(baseline) = baseline {
            metrics.set("baseline_rmse", rmse(baseline, rows));
        }
        let mut by_formation = BTreeMap::<&str, Vec<usize>>::new();
        for (name, row) in rows.iter().filter_map(|&row| Some((logs.formation_at(logs.depth_m()?[row])?, row))) {
            by_formation.entry(name).or_default().push(row);
        }
        let formations = by_formation
            .into_iter()
            .map(|(name, rows)| (name.into(), Metrics::of_prediction(&measured, prediction, &rows)))
            .collect();
        let (well, target) = (logs.name.clone(), prediction.target.clone());
        Some(Self { well, file: file.into(), fold: fold.into(), target, rows: rows.len(), metrics, formations })
    }
}

/// One target's metrics by well. A well that came in several files counts once, as their mean.
pub fn per_well<'a>(scores: &'a [WellScore], target: &str) -> BTreeMap<&'a str, Metrics> {
    let mut files = BTreeMap::<&str, Vec<&Metrics>>::new();
    for score in scores.iter().filter(|score| score.target == target) {
        files.entry(&score.well).or_default().push(&score.metrics);
    }
    files.into_iter().map(|(well, own)| (well, Metrics::over(own.into_iter(), Moments::mean))).collect()
}

/// `metrics.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Scores {
    pub format_version: u32,
    pub scheme: Scheme,
    /// True when the scored rows lie in wells that were trained on.
    pub optimistic: bool,
    pub units: BTreeMap<String, String>,
    /// By target, the mean over wells.
    pub summary: BTreeMap<String, Metrics>,
    pub sd: BTreeMap<String, Metrics>,
    /// By target and formation, the mean over wells.
    pub formations: BTreeMap<String, BTreeMap<String, Metrics>>,
    pub wells: Vec<WellScore>,
}

pub const OPTIMISTIC: &str = "optimistic: these rows were held out inside training wells, not in blind wells";

impl Scores {
    pub fn new(scheme: Scheme, units: BTreeMap<String, String>, wells: Vec<WellScore>) -> Self {
        let of = |target: &String| wells.iter().filter(|score| score.target == *target).collect::<Vec<_>>();
        let targets = || units.keys().filter(|target| !of(target).is_empty());
        let over_wells = |statistic| {
            targets().map(|t| (t.clone(), Metrics::over(per_well(&wells, t).values(), statistic))).collect()
        };
        let by_formation = |target: &String| {
            let scores = of(target);
            let mean = |name: &String| {
                (name.clone(), Metrics::over(scores.iter().filter_map(|s| s.formations.get(name)), Moments::mean))
            };
            (target.clone(), scores.iter().flat_map(|score| score.formations.keys()).map(mean).collect())
        };
        let (summary, sd, formations) =
            (over_wells(Moments::mean), over_wells(Moments::sample_sd), targets().map(by_formation).collect());
        Self {
            format_version: crate::base::results::FORMAT_VERSION,
            scheme,
            optimistic: scheme == Scheme::WithinWell,
            units,
            summary,
            sd,
            formations,
            wells,
        }
    }

    /// For each target that a straight line on the same logs predicts better, by more than a hundredth.
    pub fn warnings(&self, config: &Config) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for (target, metrics) in &self.summary {
            let (own, line) = (metrics.get("rmse"), metrics.get("baseline_rmse"));
            if own > 1.01 * line {
                warnings.push(changes_numbers!(
                    Code::PoorFit,
                    "{target}: this model is worse than a straight line on the same logs (RMSE {} against {} {}); \
                     {}use model.kind = \"linear\"",
                    figure(own),
                    figure(line),
                    self.units[target],
                    advice(config)
                ));
            }
        }
        warnings
    }

    /// One target's wells, then their mean and standard deviation.
    pub fn table(&self, target: &str) -> Table {
        let mut columns =
            vec!["rmse", "baseline_rmse", "mae", "mape", "r2", "pearson", "bias", "coverage", "left_out_share"];
        let is_known = |column: &str| self.wells.iter().any(|score| !score.metrics.get(column).is_nan());
        columns.retain(|column| !["baseline_rmse", "left_out_share"].contains(column) || is_known(column));
        let mut table = Table::new(
            ["well", "rows"]
                .iter()
                .chain(&columns)
                .map(|name| name.replace("baseline_rmse", "linear rmse").replace("left_out_share", "left out")),
        );
        let mut add = |name: &str, rows: String, metrics: &Metrics| {
            table.push([name.into(), rows].into_iter().chain(columns.iter().map(|c| figure(metrics.get(c)))))
        };
        self.wells
            .iter()
            .filter(|s| s.target == target)
            .for_each(|score| add(&score.well, score.rows.to_string(), &score.metrics));
        for (name, by_target) in [("mean", &self.summary), ("sd", &self.sd)] {
            by_target.get(target).into_iter().for_each(|metrics| add(name, String::new(), metrics));
        }
        table
    }

    pub fn formation_table(&self, target: &str) -> Option<Table> {
        let columns = || NAMES.into_iter().chain(["coverage"]);
        let mut table = Table::new(["formation"].into_iter().chain(columns()));
        for (name, metrics) in self.formations.get(target).filter(|all| !all.is_empty())? {
            table.push([name.clone()].into_iter().chain(columns().map(|metric| figure(metrics.get(metric)))));
        }
        Some(table)
    }

    /// Every figure of `metrics.json`, one row per well or formation.
    pub fn csv(&self) -> Table {
        let columns =
            || NAMES.into_iter().chain(["coverage", "pinball", "baseline_rmse", "left_out_share", "rmse_with_bad"]);
        let mut table = Table::new(["target", "level", "well", "formation", "optimistic"].into_iter().chain(columns()));
        let mut add = |labels: [&str; 4], metrics: &Metrics| {
            let numbers = columns()
                .map(|name| Some(metrics.get(name)).filter(|v| !v.is_nan()).map(|v| v.to_string()).unwrap_or_default());
            table.push(labels.map(String::from).into_iter().chain([self.optimistic.to_string()]).chain(numbers));
        };
        for score in &self.wells {
            add([&score.target, "well", &score.well, ""], &score.metrics);
            score
                .formations
                .iter()
                .for_each(|(name, metrics)| add([&score.target, "well-formation", &score.well, name], metrics));
        }
        for (target, formations) in &self.formations {
            formations.iter().for_each(|(name, metrics)| add([target, "formation", "", name], metrics));
        }
        for (level, by_target) in [("mean", &self.summary), ("sd", &self.sd)] {
            by_target.iter().for_each(|(target, metrics)| add([target, level, "", ""], metrics));
        }
        table
    }
}

/// What else to try, for a model that has not learnt. It is the start of a sentence.
fn advice(config: &Config) -> String {
    let members = config.members().unwrap_or_default();
    let networks = || members.iter().filter(|member| member.kind.is_network()).map(|member| &member.training);
    let highest_sound = |optimizer| if optimizer == Optimizer::Sgd { 0.3 } else { 0.03 };
    match networks().find(|training| training.learning_rate > highest_sound(training.optimizer)) {
        Some(training) => {
            format!("training.learning_rate is {}, so lower it to about 0.003, or ", training.learning_rate)
        }
        None if networks().next().is_some() => "train it longer, or ".into(),
        None => String::new(),
    }
}

impl std::fmt::Display for Scores {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        for target in self.summary.keys() {
            let caveat = if self.optimistic { format!(" ({OPTIMISTIC})") } else { String::new() };
            writeln!(f, "{target} in {}, {}{caveat}\n{}\n", self.units[target], self.scheme, self.table(target))?;
            self.formation_table(target).map_or(Ok(()), |table| writeln!(f, "{table}\n"))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn metrics_have_their_closed_forms() {
        let metrics = Metrics::new(&[10.0, 20.0, 30.0], &[12.0, 18.0, 36.0]);
        let expected =
            [(44f64 / 3.0).sqrt(), 10.0 / 3.0, 44.0 / 3.0, 50.0 / 3.0, 0.78, 240.0 / (200f64 * 312.0).sqrt(), 2.0];
        NAMES
            .into_iter()
            .zip(expected)
            .for_each(|(name, value)| assert!((metrics.get(name) - value).abs() < 1e-12, "{name}"));
        assert!(Metrics::new(&[5.0, 5.0], &[4.0, 6.0]).get("r2").is_nan());
    }
}
