//! Scoring stored models against the measurements of some wells, all on the same rows.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::comparison::{Comparison, TargetComparison, WellRow};
use super::gate::Gate;
use super::metrics::{self, Scores, WellScore};
use super::result::{Drift, Evaluation, ModelScores};
use super::unaided;
use crate::base::diagnostic::{
    self, Context, Error, Placed, Result, Warning, bail, changes_numbers, ensure, error, notice,
};
use crate::base::results::FORMAT_VERSION;
use crate::base::{files, parallel};
use crate::config::{Data, Scheme};
use crate::formats::parquet::first_bytes::is_dataset;
use crate::formats::{PortionReader, WellFile};
use crate::model::Model;
use crate::nn::kernels::Compute;
use crate::scoring;
use crate::scoring::deliver::Delivery;
use crate::scoring::input_drift::{self, LogDrift};
use crate::scoring::predict::{Counted, USUAL_INPUTS, predict};
use crate::scoring::scorer::{NamedModel, Scorer, ScoringOptions};
use crate::well::{Logs, Naming, Well};

/// A model may lose a few rows at the ends of its inputs.
const MOST_UNPREDICTED_SHARE: f64 = 0.01;

pub struct Evaluator {
    /// It reads the wells, as it would to score them.
    scorer: Scorer,
    names: Vec<String>,
    /// Those that every model predicts, with their units.
    targets: BTreeMap<String, String>,
    gate: Gate,
}

/// What some files have given. Only the figures are kept of each well.
#[derive(Default)]
pub struct Findings {
    wells: Vec<WellFindings>,
    drift: Vec<LogDrift>,
    pub faults: Vec<Error>,
    pub warnings: Vec<Warning>,
}

/// Each list has an item for each model.
struct WellFindings {
    name: String,
    scores: Vec<Vec<WellScore>>,
    is_training_well: Vec<bool>,
}

impl Findings {
    pub fn of_fault(error: &Error) -> Self {
        Self { faults: vec![error.clone()], ..Self::default() }
    }

    pub fn together(all: impl IntoIterator<Item = Self>) -> Self {
        let mut whole = Self::default();
        for own in all {
            whole.wells.extend(own.wells);
            whole.drift.extend(own.drift);
            whole.faults.extend(own.faults);
            whole.warnings.extend(own.warnings);
        }
        whole
    }
}

impl Evaluator {
    pub fn new(models: Vec<NamedModel>, data: &Data, gate: Gate, warnings: &mut Vec<Warning>) -> Result<Self> {
        let first = models.first().context("there is no model to evaluate")?;
        let Model { recipe, units, familiarity, .. } = &*first.model;
        ensure!(
            gate.logs().is_empty() || familiarity.is_some(),
            "{} keeps no typical rocks, so it cannot tell a drifted log from other rock; gate the drift with the world \
             model, or with one that was trained with intervals",
            first.name
        );
        let mut targets = BTreeMap::from_iter(recipe.targets.iter().cloned().zip(units.iter().cloned()));
        for NamedModel { name, model } in &models {
            for (target, _) in targets.extract_if(.., |target, _| !model.recipe.targets.contains(target)) {
                warnings
                    .push(notice!(Code::MissingTarget, "{name} does not predict {target}, so that is not evaluated"));
            }
        }
        ensure!(!targets.is_empty(), "the models have no target in common");
        for target in targets.keys() {
            let is_alike =
                |own: &NamedModel| own.model.recipe.classes.contains_key(target) == recipe.classes.contains_key(target);
            ensure!(models.iter().all(is_alike), "{target} is a class to some of the models, and an amount to others");
        }
        gate.check_limits(&Vec::from_iter(targets.keys().map(String::as_str)), &recipe.names(recipe.logs()))?;
        let mut names: Vec<String> = Vec::new();
        for (number, model) in (1..).zip(&models) {
            let is_shared = models.iter().filter(|other| other.name == model.name).count() > 1;
            names.push(if is_shared { format!("{} ({number})", model.name) } else { model.name.clone() });
        }
        Ok(Self { scorer: Scorer::new(models, data, ScoringOptions::default(), warnings)?, names, targets, gate })
    }

    pub fn scorer(&self) -> &Scorer {
        &self.scorer
    }

    /// Of a Parquet table, only a few wells are in memory at a time.
    pub fn of_path(&self, path: &Path, compute: &Compute) -> Findings {
        let options = &self.scorer.options;
        let attempt = || {
            if !is_dataset(path) {
                return Ok(Vec::from_iter(
                    WellFile::read_all(path, options)?.iter().map(|file| self.of_file(file, compute)),
                ));
            }
            let reader = PortionReader::open(path, options)?;
            let portions = Vec::from_iter(0..reader.portions.count);
            parallel::side_by_side(&portions, |&portion| Ok(self.of_file(&reader.read(portion)?, compute)))
        };
        attempt().map_or_else(|error| Findings::of_fault(&error), Findings::together)
    }

    pub fn of_file(&self, file: &WellFile, compute: &Compute) -> Findings {
        let mut findings = Findings { warnings: file.placed_warnings(), ..Findings::default() };
        for well in file.wells() {
            if let Err(error) = self.add_well(file, &well, compute, &mut findings) {
                findings.faults.push(error);
            }
        }
        findings
    }

    fn add_well(&self, file: &WellFile, well: &Well, compute: &Compute, findings: &mut Findings) -> Result<()> {
        let (place, models) = (file.place(well), self.scorer.models());
        let logs = self.scorer.read_for_each_model(file, well, None)?;
        findings.warnings.extend(logs.iter().flat_map(|logs| logs.warnings.clone()));
        self.add_drift(&logs[0], &place, findings);
        if !self.targets.keys().any(|target| logs[0].has_values(target)) {
            let lack = format!("no measured {}", Vec::from_iter(self.targets.keys().map(String::as_str)).join(" or "));
            ensure!(self.gate.targets().is_empty(), at = place, "{lack}, so it cannot count in the gate");
            if self.gate.logs().is_empty() {
                findings.warnings.push(notice!(Code::MissingInput, "{lack}; left out").at(place));
            }
            return Ok(());
        }
        let mut predictions = Vec::new();
        for ((model, logs), name) in models.iter().zip(&logs).zip(&self.names) {
            let mut own = predict(model, logs, compute).at(format!("{place}, by {name}"))?;
            Delivery::default().deliver(logs, &mut own).at(&place)?;
            findings.warnings.extend(diagnostic::placed(&scoring::doubts(model, logs, &own), &place));
            predictions.push(own);
        }
        let (mut scores, usual_logs) = (vec![Vec::new(); models.len()], self.usual_logs(well));
        for target in self.targets.keys() {
            let of_target = Vec::from_iter(predictions.iter().flatten().filter(|own| own.target == *target));
            let mut counted = match of_target[0].classes {
                Some(_) => Counted::new(&of_target[0].measured, |_| true, |_| false, &of_target[0].is_bad),
                None => Counted::of_well(&usual_logs, target),
            };
            let is_compared =
                |row: usize| of_target.iter().all(|own| !(own.predicted[row] - own.measured[row]).is_nan());
            let unpredicted_share = counted.retain(is_compared);
            match why_uncounted(target, &counted, unpredicted_share) {
                Some(why) if self.gate.targets().contains(target) => {
                    findings.faults.push(error!(Code::NotBlind, "{why}, so it cannot count in the gate").at(&place))
                }
                _ if !logs[0].has_values(target) => {}
                why => findings.warnings.extend(
                    why.or(doubt_of_share(target, &counted))
                        .map(|text| changes_numbers!(Code::NotBlind, text).at(&place)),
                ),
            }
            for (((scores, prediction), logs), model) in scores.iter_mut().zip(of_target).zip(&logs).zip(&models) {
                let mut score =
                    WellScore::on_rows(logs, prediction, &counted, None, [&files::file_name(&file.path), ""]);
                if let Some(score) = &mut score {
                    score.metrics.set("scored_share", 1.0 - counted.left_out_share());
                    unaided::add_to(score, model, logs, &counted.rows, compute).at(&place)?;
                }
                scores.extend(score);
            }
        }
        let is_training_well = models.iter().zip(&logs).map(|(model, logs)| model.has_learnt_from(logs)).collect();
        findings.wells.push(WellFindings { name: well.name.clone(), scores, is_training_well });
        Ok(())
    }

    fn add_drift(&self, logs: &Logs, place: &str, findings: &mut Findings) {
        let drift = input_drift::of_well(self.scorer.models()[0], logs);
        for log in self.gate.logs().into_iter().filter(|log| drift.iter().all(|found| found.log != *log)) {
            let fault =
                error!(Code::MissingInput, "too little good {log} to find its drift, so it cannot count in the gate");
            findings.faults.push(fault.at(place));
        }
        findings.warnings.extend(drift.iter().filter_map(LogDrift::warning).map(|warning| warning.at(place)));
        findings.drift.extend(drift);
    }

    /// The same logs whatever the models take, so that the rows which count do not depend on them.
    fn usual_logs(&self, well: &Well) -> Logs {
        let naming = Naming { neutron_as_written: false, ..self.scorer.naming() };
        let wanted = Vec::from_iter(USUAL_INPUTS.map(String::from).into_iter().chain(self.targets.keys().cloned()));
        let mut logs = Logs::usable(well, &wanted, &naming);
        logs.add_for_screening(well, &naming);
        logs
    }

    /// It is an error if no well has been scored, unless the gate is on drift and that was found.
    pub fn conclude(&self, findings: Findings, warnings: &mut Vec<Warning>) -> Result<Evaluation> {
        let Findings { wells, drift, faults, warnings: of_wells } = findings;
        warnings.extend(of_wells.into_iter().chain(self.scorer.tables.doubts()));
        let models = Vec::from_iter((0..self.names.len()).map(|model| self.scores_of(model, &wells)));
        let is_of_drift_alone = self.gate.targets().is_empty() && !self.gate.logs().is_empty() && !drift.is_empty();
        if models[0].scores.wells.is_empty() && !is_of_drift_alone {
            ensure!(faults.is_empty(), "no well could be evaluated:\n{}", Error::together(&faults, "\n"));
            bail!("no well has both a measurement and a prediction of it");
        }
        let mut names = BTreeSet::new();
        for WellFindings { name, .. } in wells.iter().filter(|well| !names.insert(&well.name)) {
            warnings.push(notice!(Code::WellName, "several files are of {name}, so it counts once, as their mean"));
        }
        warnings
            .extend(models.iter().filter_map(ModelScores::caveat).map(|text| changes_numbers!(Code::NotBlind, text)));
        let drift = Drift { summary: input_drift::of_batch(&drift), wells: drift };
        let checks = self.gate.checks(&models[0].scores, &drift.summary);
        let mut evaluation = Evaluation {
            scores: models[0].scores.clone(),
            comparison: (models.len() > 1).then(|| self.compare(&models)),
            passed: false,
            faults: faults.iter().map(|fault| fault.with_flags()).collect(),
            models,
            drift,
            checks,
        };
        evaluation.passed = evaluation.failures().is_empty();
        Ok(evaluation)
    }

    fn scores_of(&self, model: usize, wells: &[WellFindings]) -> ModelScores {
        let is_learnt = |well: &&WellFindings| well.is_training_well[model] && !well.scores[model].is_empty();
        let training_wells = Vec::from_iter(wells.iter().filter(is_learnt).map(|well| well.name.clone()));
        let by_well = wells.iter().flat_map(|well| well.scores[model].clone()).collect();
        let scores = Scores::new(Scheme::BlindWells, self.targets.clone(), by_well);
        ModelScores {
            name: self.names[model].clone(),
            checksum: self.scorer.models()[model].checksum.clone(),
            scores: Scores { optimistic: !training_wells.is_empty(), ..scores },
            training_wells,
        }
    }

    fn compare(&self, models: &[ModelScores]) -> Comparison {
        let (first, mut targets) = (&models[0].scores, BTreeMap::new());
        for target in first.summary.keys() {
            let by_model = Vec::from_iter(models.iter().map(|model| metrics::per_well(&model.scores.wells, target)));
            let row = |&well: &&str| WellRow {
                well: well.into(),
                rows: first
                    .wells
                    .iter()
                    .filter(|own| own.well == well && own.target == *target)
                    .map(|own| own.rows)
                    .sum(),
                values: by_model.iter().map(|wells| wells[well].get(first.main_metric(target))).collect(),
            };
            let wells = by_model[0].keys().map(row).collect();
            targets.insert(
                target.clone(),
                TargetComparison::new(&self.targets[target], first.confusion.contains_key(target), &self.names, wells),
            );
        }
        let (runs, metric) = (self.names.clone(), "rmse".into());
        Comparison { format_version: FORMAT_VERSION, runs, metric, targets, notes: Vec::new() }
    }
}

/// `unpredicted_share` is that of the rows which should count, but which some model has no prediction for.
fn why_uncounted(target: &str, counted: &Counted, unpredicted_share: f64) -> Option<String> {
    if unpredicted_share > MOST_UNPREDICTED_SHARE {
        let percent = 100.0 * unpredicted_share;
        return Some(format!(
            "{percent:.0} % of its good {target} has no prediction, since a model lacks an input there"
        ));
    }
    counted.rows.is_empty().then(|| match counted.left_out_share().is_nan() {
        true => format!("no measured {target}"),
        false => format!("no depth has both a good measurement of {target} and the inputs"),
    })
}

fn doubt_of_share(target: &str, counted: &Counted) -> Option<String> {
    (counted.left_out_share() > 0.5).then(|| {
        format!("its figures are for under half of its measured {target}, since the rest is bad or lacks an input")
    })
}
