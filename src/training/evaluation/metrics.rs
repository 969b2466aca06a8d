//! Errors of predictions against measurements: per well, per formation, and summed up over wells.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::confusion::Confusion;
use crate::base::diagnostic::{Warning, changes_numbers};
use crate::base::stats::{self, Moments};
use crate::base::table::{Table, figure};
use crate::config::{Config, Optimizer, Scheme};
use crate::scoring::predict::{Counted, Prediction};
use crate::well::Logs;

pub const NAMES: [&str; 7] = ["rmse", "mae", "mse", "mape", "r2", "pearson", "bias"];
/// `probability` is the mean of that given to the predicted class, which should be near the accuracy.
const OF_A_CLASS: [&str; 3] = ["accuracy", "f1", "probability"];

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
    pub(super) fn of_prediction(measured: &[f64], prediction: &Prediction, rows: &[usize]) -> Self {
        if let Some(classes) = &prediction.classes {
            let f1 = confusion_of(measured, prediction, rows).f1();
            let values = [1.0 - prediction.error(measured, rows), f1, stats::mean(pick(&classes.probability, rows))];
            return OF_A_CLASS.into_iter().zip(values).collect();
        }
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

/// Empty for an amount.
fn confusion_of(measured: &[f64], prediction: &Prediction, rows: &[usize]) -> Confusion {
    let Some(classes) = &prediction.classes else { return Confusion::default() };
    Confusion::new(&pick(measured, rows), &pick(&prediction.predicted, rows), &classes.labels)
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
    /// known `coverage`, `pinball` and `baseline_rmse`. A class has `OF_A_CLASS` and `baseline_accuracy` in place of
    /// those of errors.
    #[serde(flatten)]
    pub metrics: Metrics,
    pub formations: BTreeMap<String, Metrics>,
    /// The measurements that `rmse_unaided` and its like do without.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub aided_by: Vec<String>,
    #[serde(default, skip_serializing_if = "Confusion::is_empty")]
    pub confusion: Confusion,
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
        let counted = prediction.counted(&prediction.trusted(logs));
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
        let measured = prediction.trusted(logs);
        let mut metrics = Metrics::of_prediction(&measured, prediction, rows);
        metrics.set("flagged", stats::mean(rows.iter().map(|&row| f64::from(prediction.flags[row] != 0))));
        metrics.set("left_out_share", counted.left_out_share());
        let confusion = confusion_of(&measured, prediction, rows);
        let errors_of_baseline = baseline.map(|own| rows.iter().map(|&row| own[row] - measured[row]));
        if confusion.is_empty() {
            metrics.set("rmse_with_bad", prediction.error(&measured, with_bad));
            let rmse = errors_of_baseline.map(|errors| stats::mean(errors.map(|error| error * error)).sqrt());
            rmse.into_iter().for_each(|rmse| metrics.set("baseline_rmse", rmse));
        } else if let Some(errors) = errors_of_baseline {
            metrics.set("baseline_accuracy", stats::mean(errors.map(|error| f64::from(error == 0.0))));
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
        let (file, fold, aided_by) = (file.into(), fold.into(), Vec::new());
        Some(Self { well, file, fold, target, rows: rows.len(), metrics, formations, aided_by, confusion })
    }

    pub fn is_of_class(&self) -> bool {
        !self.confusion.is_empty()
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
    /// By target, the mean over wells. But `f1` is that of all their rows, since a well has few of the classes.
    pub summary: BTreeMap<String, Metrics>,
    pub sd: BTreeMap<String, Metrics>,
    /// By target and formation, the mean over wells.
    pub formations: BTreeMap<String, BTreeMap<String, Metrics>>,
    /// By each target that is a class, over all wells.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub confusion: BTreeMap<String, Confusion>,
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
        let (mut summary, sd, formations): (BTreeMap<String, Metrics>, _, _) =
            (over_wells(Moments::mean), over_wells(Moments::sample_sd), targets().map(by_formation).collect());
        let mut confusion = BTreeMap::new();
        for (target, mean) in summary.iter_mut().filter(|(target, _)| of(target)[0].is_of_class()) {
            let whole = Confusion::together(of(target).into_iter().map(|score| &score.confusion));
            mean.set("f1", whole.f1());
            confusion.insert(target.clone(), whole);
        }
        Self {
            confusion,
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

    /// Such as `DTC`, if the target has figures without that measurement too.
    pub fn aids_of(&self, target: &str) -> Option<String> {
        let aided = self.wells.iter().find(|score| score.target == target && !score.aided_by.is_empty())?;
        Some(aided.aided_by.join(" and "))
    }

    /// The metric that a target is judged by.
    pub fn main_metric(&self, target: &str) -> &'static str {
        if self.confusion.contains_key(target) { "accuracy" } else { "rmse" }
    }

    /// A sentence that says which measurement the target's figure rests on, and gives it without. Empty if none.
    pub fn unaided(&self, target: &str) -> String {
        let Some(aids) = self.aids_of(target) else { return String::new() };
        let without = figure(self.summary[target].get(&format!("{}_unaided", self.main_metric(target))));
        format!(" That is with measured {aids} where a well has it; without, it is {without}.")
    }

    /// One target's wells, then their mean and standard deviation.
    pub fn table(&self, target: &str) -> Table {
        let (main, aids) = (self.main_metric(target), self.aids_of(target));
        let all = match main {
            "rmse" => {
                "rmse rmse_unaided baseline_rmse mae mape r2 pearson bias coverage coverage_unaided left_out_share"
            }
            _ => "accuracy accuracy_unaided baseline_accuracy f1 probability left_out_share",
        };
        let is_known = |column: &str| self.summary.get(target).is_some_and(|mean| !mean.get(column).is_nan());
        let columns = Vec::from_iter(all.split(' ').filter(|column| !column.contains('_') || is_known(column)));
        let heading = |&column: &&str| match (column, column.strip_suffix("_unaided"), &aids) {
            ("baseline_rmse", ..) => "linear rmse".into(),
            ("baseline_accuracy", ..) => "commonest class".into(),
            ("left_out_share", ..) => "left out".into(),
            (_, Some(metric), Some(aids)) => format!("{metric} without {aids}"),
            (_, None, Some(aids)) if column == main => format!("{main} with {aids}"),
            _ => column.to_owned(),
        };
        let mut table = Table::new(["well".into(), "rows".into()].into_iter().chain(columns.iter().map(heading)));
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
        let of_amount = [&NAMES[..], &["coverage"]].concat();
        let columns = || if self.confusion.contains_key(target) { &OF_A_CLASS[..] } else { &of_amount }.iter().copied();
        let mut table = Table::new(["formation"].into_iter().chain(columns()));
        for (name, metrics) in self.formations.get(target).filter(|all| !all.is_empty())? {
            table.push([name.clone()].into_iter().chain(columns().map(|metric| figure(metrics.get(metric)))));
        }
        Some(table)
    }

    /// Every figure of `metrics.json`, one row per well or formation.
    pub fn csv(&self) -> Table {
        let always =
            NAMES.into_iter().chain(["coverage", "pinball", "baseline_rmse", "left_out_share", "rmse_with_bad"]);
        let others =
            OF_A_CLASS.into_iter().chain(["baseline_accuracy", "rmse_unaided", "coverage_unaided", "accuracy_unaided"]);
        let columns = || always.clone().chain(others.clone());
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
            let confusion = self.confusion.get(target);
            let kind = confusion.map_or(format!("in {}", self.units[target]), |_| "as a class".into());
            writeln!(f, "{target} {kind}, {}{caveat}\n{}\n", self.scheme, self.table(target))?;
            confusion.map_or(Ok(()), |confusion| writeln!(f, "{}\n", confusion.table()))?;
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
