//! Adapting a model to a few local wells, and checking on held-out ones whether that helped.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use toml::Value;

use super::stored;
use crate::base::diagnostic::hint::INIT;
use crate::base::diagnostic::{self, Result, Warning, bail, changes_numbers, ensure, notice};
use crate::base::parallel;
use crate::base::stats::{self, Moments};
use crate::base::table::{Table, figure};
use crate::config::{Scheme, Source, Transfer, is_of_fine_tuning};
use crate::formats::WellFile;
use crate::model::{Acquaintance, Model};
use crate::nn::kernels::Compute;
use crate::scoring::predict::{Prediction, predict};
use crate::training::evaluation::cross_validate::Plan;
use crate::training::evaluation::metrics::{Scores, WellScore};
use crate::training::field::{Field, FieldWell};
use crate::training::start::ResolvedConfig;
use crate::well::log_rules::{Elastic, LogRules};
use crate::well::{Logs, faults};

/// Fine-tuning in settings that suit a model of any kind. They were chosen by adapting the world recipe, trained
/// without a basin or a region, to two wells from there.
const FINE_TUNING: &str = "
[training]
learning_rate = 0.002
max_epochs = 24
min_steps_per_epoch = 40
max_steps_per_epoch = 120
patience = 0
simulated_share = 0.0
keep_start = 0.3

[model]
trees = 400

[validation]
inner_folds = 1
";
const RESIDUAL: &str = "training.transfer = 'residual'";
/// With more wells than this, they are held out in that many groups.
const MOST_FOLDS: usize = 4;
/// A smaller share of the error than this is as likely to be lost in the next well.
const CLEAR_GAIN: f64 = 0.03;
/// A log is poor as a whole if more than this share of it is bad. So is a shear log that has this many good
/// samples, and less than this correlation with a compressional one that varies by the last share.
const MOST_BAD_SHARE: f64 = 0.5;
const FEWEST_TO_JUDGE: usize = 100;
const LEAST_CORRELATION: f64 = 0.4;
const LEAST_VARIATION: f64 = 0.08;

/// The settings of adapting, with the user's own over them. It fine-tunes if one of those is of no use otherwise, or if
/// the run in `resumed` was begun so.
pub fn source(given: &[(String, Value)], resumed: Option<&Path>) -> Result<Source> {
    let ours = ["validation.scheme", "validation.folds", "validation.test_share", "validation.final_model"];
    if let Some((key, _)) = given.iter().find(|(key, _)| ours.contains(&key.as_str())) {
        bail!("adapt chooses {key} itself; to set it, train with {}", INIT);
    }
    let chosen = given.iter().rfind(|(key, _)| key == "training.transfer").map(|(_, own)| own.clone().try_into().ok());
    let implied = given.iter().any(|(key, _)| is_of_fine_tuning(key)).then_some(Transfer::FineTune);
    let transfer = chosen.flatten().or(implied).or_else(|| stored::recorded_transfer(resumed?));
    let settings = if transfer == Some(Transfer::FineTune) { FINE_TUNING } else { RESIDUAL };
    let usual = Source::parse(settings, "adapt".as_ref())?.settings_by_key();
    stored::resuming(Source::parse("", "adapt".as_ref())?.with(&usual)?.with(given)?, resumed)
}

/// Holds out each well in turn, or depth blocks if there are fewer than three. With two wells, holding one out would
/// judge a model that has learnt the other's quirks, and not the one that is kept, in which they offset each other.
pub fn plan(mut resolved: ResolvedConfig, given: &[Arc<WellFile>], warnings: &mut Vec<Warning>) -> Result<Plan> {
    ensure!(resolved.config.training.keeps_start(), "adapt needs a training.keep_start above 0");
    if let Some(target) = resolved.start.iter().flat_map(|start| start.recipe.classes.keys()).next() {
        bail!("adapt learns the errors of amounts, and {target} is a class; train with {} instead", INIT);
    }
    let mut field = Field::load(&resolved.config, given, warnings)?;
    field.wells.retain(|well| {
        let acquaintance =
            resolved.start.as_ref().map_or(Acquaintance::New, |start| start.acquaintance_with(&well.logs));
        let text = match acquaintance {
            Acquaintance::Learnt => "the model has learnt from this well, or from a stretch of it, already; left out",
            Acquaintance::Namesake => "a training well has its name but other logs, so it counts as a new well",
            Acquaintance::New => return true,
        };
        warnings.push(notice!(Code::WellName, text).at(well.path.display()));
        acquaintance != Acquaintance::Learnt
    });
    ensure!(!field.wells.is_empty(), "the model has learnt from all of these wells already");
    if let Some(start) = &resolved.start {
        let screened =
            parallel::side_by_side(&field.wells, |well| screened(start, well, &resolved.config.data.targets))?;
        for (well, (logs, remarks)) in field.wells.iter_mut().zip(screened) {
            well.logs = logs;
            warnings.extend(diagnostic::placed(&remarks, well.path.display()));
        }
    }
    let validation = &mut resolved.config.validation;
    validation.scheme = match BTreeSet::from_iter(field.wells.iter().map(|well| well.group)).len() {
        1 | 2 => Scheme::WithinWell,
        3..=MOST_FOLDS => Scheme::LeaveOneWellOut,
        _ => Scheme::GroupedKFold,
    };
    validation.folds = MOST_FOLDS;
    validation.test_share = 0.3;
    Ok(Plan { is_judged: true, ..Plan::on_field(resolved, field, warnings)? })
}

/// The well's logs, with what the starting model shows to be bad in its targets condemned. That is neither learnt
/// from nor scored on.
fn screened(start: &Model, well: &FieldWell, targets: &[String]) -> Result<(Logs, Vec<Warning>)> {
    let (mut logs, mut warnings) = (well.logs.clone(), Vec::new());
    // Training says why, if a well cannot be predicted.
    let predictions = predict(start, &well.logs, &Compute::cpu()?).unwrap_or_default();
    for prediction in predictions.into_iter().filter(|own| targets.contains(&own.target)) {
        let Prediction { target, measured, verdict: faults::Verdict { faults, .. }, .. } = &prediction;
        let good = faults::without(measured.clone(), faults);
        let (count, good_count) = (stats::present(measured).count(), stats::present(&good).count());
        let bad_share = 1.0 - good_count as f64 / count as f64;
        let why_poor = if bad_share > MOST_BAD_SHARE {
            Some(format!("{:.0} % of it is bad", 100.0 * bad_share))
        } else {
            (good_count >= FEWEST_TO_JUDGE && is_shear_without_a_match(&logs, target, &good))
                .then(|| "it does not follow the compressional sonic".into())
        };
        logs.condemn(target, &Vec::from_iter(faults.iter().map(|fault| fault.is_some() || why_poor.is_some())));
        match why_poor {
            Some(why) => warnings.push(changes_numbers!(Code::MissingTarget, "its {target} is left out, since {why}")),
            None if bad_share > 0.005 => warnings.push(notice!(
                Code::BadLog,
                "{:.0} % of its {target} is bad, and is left out",
                100.0 * bad_share
            )),
            None => {}
        }
    }
    Ok((logs, warnings))
}

/// The prediction is no judge of this, since adapting is for rock that the model gets wrong.
fn is_shear_without_a_match(logs: &Logs, target: &str, good: &[f64]) -> bool {
    let (shear, compressional) = (faults::as_slowness(target, good), logs.trusted(Elastic::Compressional.curve()));
    let beside = Moments::of(compressional.iter().zip(good).filter(|(_, own)| !own.is_nan()).map(|(own, _)| *own));
    LogRules::of(target).elastic == Some(Elastic::Shear)
        && beside.sd() > LEAST_VARIATION * beside.mean()
        && stats::pearson(&shear, &compressional) < LEAST_CORRELATION
}

/// The starting model and the adapted one, on the same held-out rows.
pub struct Verdict {
    pub before: Scores,
    pub after: Scores,
}

impl Verdict {
    pub fn new(plan: &Plan, start: &Model, after: Scores, compute: &Compute) -> Result<Self> {
        let mut scores = Vec::new();
        for &index in plan.jobs.iter().flat_map(|job| &job.test) {
            let well = &plan.wells[index];
            for prediction in plan.predict_held_out(start, index, compute)? {
                let twin = after.wells.iter().find(|own| own.file == well.file_name && own.target == prediction.target);
                let Some(twin) = twin else { continue };
                let score = WellScore::new(&well.logs, &prediction, None, [&twin.file, &twin.fold]);
                scores.extend(score.map(|score| WellScore { well: twin.well.clone(), ..score }));
            }
        }
        Ok(Self { before: Scores::new(after.scheme, after.units.clone(), scores), after })
    }

    /// Each held-out well's scores of a target, before and after.
    fn pairs<'a>(&'a self, target: &'a str) -> impl Iterator<Item = [&'a WellScore; 2]> {
        let twin = |before: &'a WellScore| {
            let after =
                self.after.wells.iter().find(|after| after.file == before.file && after.target == before.target);
            Some([before, after?])
        };
        self.before.wells.iter().filter(move |score| score.target == target).filter_map(twin)
    }

    /// Clearly, and in at least half of the wells. False for a target that no held-out row has.
    pub fn has_gained(&self, target: &str) -> bool {
        let rmse = |scores: &Scores| scores.summary.get(target).map_or(f64::NAN, |metrics| metrics.get("rmse"));
        let is_better = |[before, after]: [&WellScore; 2]| after.metrics.get("rmse") < before.metrics.get("rmse");
        let share_of_wells = stats::mean(self.pairs(target).map(is_better).map(f64::from));
        rmse(&self.after) < (1.0 - CLEAR_GAIN) * rmse(&self.before) && share_of_wells >= 0.5
    }

    /// `start` names the starting model.
    pub fn table(&self, start: &str) -> Table {
        let headings =
            [format!("{start} rmse"), "adapted rmse".into(), format!("{start} coverage"), "adapted coverage".into()];
        let mut table = Table::new(["target".into(), "held out".into()].into_iter().chain(headings));
        for (target, mean_before) in &self.before.summary {
            let wells =
                self.pairs(target).map(|[before, after]| (before.well.as_str(), [&before.metrics, &after.metrics]));
            for (name, pair) in wells.chain([("mean", [mean_before, &self.after.summary[target]])]) {
                let figures =
                    ["rmse", "coverage"].into_iter().flat_map(|metric| pair.map(|own| figure(own.get(metric))));
                table.push([target.clone(), name.into()].into_iter().chain(figures));
            }
        }
        table
    }
}
