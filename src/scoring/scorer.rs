//! Scoring a whole file: choosing a model for each well, and adding the curves and their provenance.

use std::collections::BTreeSet;

use super::basis::{self, WellKey};
use super::choice::{choose, models_for};
use super::doubts::{doubt_of_blindness, doubts};
use super::input_drift::{self, LogDrift};
use super::new_curves::{self, Content};
pub use super::options::{NamedModel, ScoringOptions, SonicUnit};
use super::side_tables::SideTables;
use super::{output, provenance};
use crate::base::diagnostic::hint::{DEVIATION, INTERVAL_M, WATER_DEPTH_M};
use crate::base::diagnostic::{
    self, Context, Error, Message, Placed, Result, Subject, Warning, assumption, changes_numbers, ensure, error,
    message, notice,
};
use crate::base::stats;
use crate::config::Data;
use crate::formats::{HeaderItem, OWN_PREFIX, ReadOptions, WellFile};
use crate::model::Model;
use crate::nn::kernels::Compute;
use crate::scoring::deliver::shots::Shots;
use crate::scoring::deliver::surveys::Surveys;
use crate::scoring::deliver::{self, Delivery, Edit, Timed, derived};
use crate::scoring::predict::{Prediction, predict};
use crate::scoring::read_logs;
use crate::well::log_rules::{Elastic, LogRules};
use crate::well::units::{Quantity, Unit};
use crate::well::{Fault, Logs, Naming, Used, Well, WellPath, names};

pub struct Scorer {
    models: Vec<NamedModel>,
    scoring: ScoringOptions,
    pub options: ReadOptions,
    pub tables: SideTables,
    /// Where the predictions come from: the release, the models and the options.
    pub provenance: Vec<HeaderItem>,
    /// A digest of the same, which goes by what they are and not by their names.
    pub basis_sha256: String,
}

/// What became of one well of a file.
#[derive(Default)]
pub struct ScoredWell {
    pub key: WellKey,
    /// Empty if the well could not be scored; the text then says why.
    pub predictions: Vec<Prediction>,
    pub fault: Option<Error>,
    pub used: Used,
    /// Those of its file that its models have read.
    columns: Vec<usize>,
    pub edits: Vec<Edit>,
    pub timed: Option<Timed>,
    /// Of each log, as the first model that takes it finds it.
    pub drift: Vec<LogDrift>,
    /// Whether it has measurements that a model has learnt from, so that its error is not a blind one.
    pub is_training_well: bool,
}

impl Scorer {
    pub fn new(
        models: Vec<NamedModel>,
        data: &Data,
        mut scoring: ScoringOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        scoring.targets = Vec::from_iter(BTreeSet::from_iter(scoring.targets.iter().map(|name| names::tidy(name))));
        let models = models_for(models, &scoring.targets)?;
        if let Some([top_m, base_m]) = scoring.interval_m {
            ensure!(top_m < base_m, "{} takes the top and then the base, such as 2000,2500", INTERVAL_M);
        }
        let mut options = data.read_options();
        for NamedModel { model, .. } in &models {
            options.categories.extend(model.recipe.categories().map(String::from));
            for (name, mnemonics) in &model.curves {
                let list = match name.as_str() {
                    names::DEPTH => &mut options.depth,
                    "WELL" => &mut options.well,
                    _ => &mut options.logs,
                };
                list.extend_from_slice(mnemonics);
            }
        }
        let takes_burial = models.iter().flat_map(|own| &own.model.recipe.inputs).any(|input| input == names::BURIAL);
        if data.water_depth_m.is_some() && !takes_burial {
            warnings.push(notice!(
                Code::NoEffect,
                "{} has no effect below the seabed: the model does not take BURIAL",
                WATER_DEPTH_M
            ));
        }
        let tables = SideTables::read(data, &scoring.surveys, &options, warnings)?;
        let provenance = provenance::of_scoring(&models, data, &scoring)?;
        if scoring.surveys.deviation.is_some() && scoring.surveys.checkshots.is_none() && !takes_burial {
            warnings.push(notice!(
                Code::NoEffect,
                "{} is not used: there are no checkshots, and the model does not take BURIAL",
                DEVIATION
            ));
        }
        Ok(Self {
            basis_sha256: basis::of_scoring(&models, data, &scoring)?,
            models,
            scoring,
            options,
            tables,
            provenance,
        })
    }

    pub fn models(&self) -> Vec<&Model> {
        self.models.iter().map(|named| &*named.model).collect()
    }

    pub fn new_curves(&self) -> Vec<(String, Content)> {
        new_curves::of_scoring(&self.models, &self.scoring)
    }

    pub fn keeps_measured(&self) -> bool {
        self.scoring.keep_measured
    }

    /// How the first model reads a well.
    pub fn naming(&self) -> Naming {
        self.models[0].model.naming(&self.tables.naming)
    }

    /// A digest of all that the side tables say of one well, as far as the models heed it.
    pub fn side_rows_sha256(&self, key: &WellKey) -> String {
        self.tables.sha256_of_rows(key, self.models.iter().any(|named| named.model.takes_tops()))
    }

    fn key_of(&self, file: &WellFile, well: &Well) -> WellKey {
        WellKey {
            name: well.name.clone(),
            identifier: well.identifier.clone(),
            alias: well.alias.clone(),
            is_in_feet: Logs::usable(well, &[], &self.naming()).is_in_feet(),
            is_one_of_several: !file.parts.is_empty(),
        }
    }

    /// Adds the curves to `file`. It is an error if none of its wells can be scored.
    pub fn score(
        &self,
        file: &mut WellFile,
        compute: &Compute,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<ScoredWell>> {
        let mut remarks = Vec::new();
        let unit = self.slowness_unit(file, &mut remarks);
        let wells = self.score_in_unit(file, unit, compute, warnings);
        let faults = Vec::from_iter(wells.iter().filter_map(|well| well.fault.clone()));
        if faults.len() == wells.len() {
            return Err(Error::together(&faults, "\n"));
        }
        warnings.extend(remarks);
        Ok(wells)
    }

    /// The unit that the file's new sonic curves are written in, unless that is the standard one.
    pub fn slowness_unit(&self, file: &WellFile, warnings: &mut Vec<Warning>) -> Option<Unit> {
        match self.scoring.sonic_unit {
            SonicUnit::PerFoot => None,
            SonicUnit::PerMetre => Quantity::Slowness.unit("us/m"),
            SonicUnit::Own => {
                let own = file.wells().iter().find_map(|well| own_slowness_unit(&self.elastic_logs(well)));
                let text = "it has no sonic to take the unit from, so us/ft is written";
                warnings.extend(own.is_none().then(|| assumption!(Code::Unit, text).at(file.own_place())));
                own
            }
        }
    }

    fn elastic_logs(&self, well: &Well) -> Logs {
        let mut logs = Logs::usable(well, &Elastic::ALL.map(|property| property.curve().into()), &self.naming());
        logs.add_bad_intervals(well, &self.tables.naming);
        logs
    }

    /// As `score`, in a `slowness_unit`, for a file that may be a portion of a table. Each well has its own fault.
    pub fn score_in_unit(
        &self,
        file: &mut WellFile,
        unit: Option<Unit>,
        compute: &Compute,
        warnings: &mut Vec<Warning>,
    ) -> Vec<ScoredWell> {
        let (mut wells, mut derived_curves) = (Vec::new(), Vec::new());
        // Derived curves go with the predictions that they were made from, and so are made again.
        let derives = self.scoring.derived || output::has_derived_curves(&file.content);
        for well in file.wells() {
            let key = self.key_of(file, &well);
            let failed = |error| ScoredWell { fault: Some(error), ..Default::default() };
            let scored = self.score_well(file, &well, &key, compute, warnings).unwrap_or_else(failed);
            let earlier = |target: &str| output::earlier_fill(&well, target);
            let derive = || derived::curves(&self.elastic_logs(&well), &scored.predictions, earlier);
            derived_curves.push(if derives { derive() } else { Vec::new() });
            wells.push(ScoredWell { key, ..scored });
        }

        // What is wrong with a curve that no model has read is nothing to this scoring.
        let was_read = |warning: &Warning| match warning.subject {
            Some(Subject::Column(column)) => {
                let may_have_read = |well: &ScoredWell| well.fault.is_some() || well.timed.is_some();
                derives || wells.iter().any(|well| may_have_read(well) || well.columns.contains(&column))
            }
            _ => true,
        };
        warnings.extend(file.placed_warnings().into_iter().filter(was_read));

        let per_well: Vec<Vec<Prediction>> = wells.iter().map(|well| well.predictions.clone()).collect();
        let mut remarks = output::add_curves(file, &per_well, unit);
        remarks.extend(output::add_timed(file, &Vec::from_iter(wells.iter().map(|well| well.timed.as_ref())), unit));
        remarks.extend(output::add_derived(file, &derived_curves));
        warnings.extend(diagnostic::placed(&remarks, file.own_place()));
        let mut items = [self.provenance.clone(), provenance::of_well(&wells[0].used)].concat();
        if keeps_earlier_predictions(file, &per_well) {
            items.extend(provenance::as_earlier(file.parameters()));
        }
        file.replace_parameters(OWN_PREFIX, &items);
        wells
    }

    /// One of the file's wells, as each model reads it.
    pub fn read_for_each_model(&self, file: &WellFile, well: &Well, survey: Option<&WellPath>) -> Result<Vec<Logs>> {
        self.tables.note_as_read(well);
        let read = |model: &Model| {
            let naming = Naming { survey: survey.cloned().map(Into::into), ..model.naming(&self.tables.naming) };
            read_logs(file, well, &model.recipe.columns(), &naming, self.tables.tops.as_ref())
        };
        self.models().into_iter().map(read).collect()
    }

    fn score_well(
        &self,
        file: &WellFile,
        well: &Well,
        key: &WellKey,
        compute: &Compute,
        warnings: &mut Vec<Warning>,
    ) -> Result<ScoredWell> {
        let (place, models) = (file.place(well), self.models());
        let mut remarks = Vec::new();
        let surveys = self.tables.surveys_of(key, &mut remarks).at(&place)?;
        let logs = self.read_for_each_model(file, well, surveys.deviation.as_ref())?;
        let all_chosen = choose(&models, &logs);
        let chosen = Vec::from_iter(all_chosen.iter().filter(|(target, _)| self.scoring.asks_for(target)).cloned());
        let unserved: Vec<&str> =
            chosen.iter().filter(|(_, model)| model.is_none()).map(|(target, _)| target.as_str()).collect();
        // A model that is not used may have lost by a curve that was rejected.
        let in_use = BTreeSet::from_iter(chosen.iter().filter_map(|(_, model)| *model));
        for (index, logs) in logs.iter().enumerate() {
            let own = match in_use.contains(&index) || in_use.is_empty() {
                true => logs.warnings.clone(),
                false => diagnostic::placed(&Vec::from_iter(logs.faults.iter().map(Fault::warning)), &place),
            };
            warnings.extend(Vec::from_iter(own.into_iter().filter(|warning| !warnings.contains(warning))));
        }
        if in_use.is_empty() {
            let reasons = models.iter().zip(&logs).filter_map(|(model, logs)| model.recipe.cannot_predict(logs));
            let error =
                error!(Code::MissingInput, "cannot predict {}: {}", unserved.join(", "), Message::join(reasons, "; "));
            return Err(error.at(place));
        }
        let shots = self.shots(&surveys, well, &logs[0], &mut remarks).at(&place)?;
        if !unserved.is_empty() {
            let targets = unserved.join(", ");
            remarks.push(notice!(Code::MissingInput, "no model can predict {targets} from this well's logs"));
        }
        let mut by_model = Vec::new();
        for index in in_use {
            if models.iter().map(|model| model.recipe.targets.len()).sum::<usize>() > all_chosen.len() {
                remarks.push(assumption!(Code::ModelChosen, "using {}", self.models[index].name));
            }
            let mut found = predict(models[index], &logs[index], compute).at(&place)?;
            // Those that were not asked for stay until the others are delivered, whose flags they bear on.
            found.retain(|prediction| all_chosen.contains(&(prediction.target.clone(), Some(index))));
            by_model.push((index, found));
        }
        let delivered = self.deliver(&logs, by_model, shots, &mut remarks).at(&place);
        warnings.extend(remarks.into_iter().map(|remark| remark.within(&place)));
        delivered
    }

    fn shots(&self, surveys: &Surveys, well: &Well, logs: &Logs, warnings: &mut Vec<Warning>) -> Result<Option<Shots>> {
        let given = &self.scoring.surveys;
        let mut warn = |text: &str| warnings.push(changes_numbers!(Code::SurveyNotUsed, text));
        if given.deviation.is_some() && surveys.deviation.is_none() {
            warn("the surveys have no well of its name, so it is scored without one");
        }
        if given.checkshots.is_some() && surveys.shots.is_none() {
            warn("the checkshots have no well of its name, so it is scored without them");
        }
        let [base_m] = stats::quantiles(logs.depth_m().unwrap_or_default().iter().copied(), [1.0]);
        warnings.extend(surveys.doubt_of_reach(base_m));
        if surveys.shots.is_none() {
            return Ok(None);
        }
        ensure!(logs.depth_m().is_some(), "checkshots need a depth column");
        let own_path = logs.clone().own_path(well, &self.tables.naming)?.map(|(path, _)| path);
        surveys.shots_along(&surveys.path(logs, own_path)?, logs, warnings)
    }

    /// `by_model` holds the predictions of each model that serves the well, and `logs` the well as each reads it.
    fn deliver(
        &self,
        logs: &[Logs],
        by_model: Vec<(usize, Vec<Prediction>)>,
        shots: Option<Shots>,
        warnings: &mut Vec<Warning>,
    ) -> Result<ScoredWell> {
        let (mut scored, mut shares) = (ScoredWell::default(), Vec::new());
        let mut all_logs = logs[by_model[0].0].clone();
        for (index, found) in by_model {
            found.iter().for_each(|own| all_logs.take_curve(&own.target, &logs[index]));
            shares.push((index, scored.predictions.len()..scored.predictions.len() + found.len()));
            scored.predictions.extend(found);
        }
        let delivery = Delivery { keep_measured: self.scoring.keep_measured, calibrate: self.scoring.calibrate };
        scored.timed = delivery.deliver_with_shots(&all_logs, &mut scored.predictions, shots.as_ref(), warnings)?;
        if let Some(interval_m) = self.scoring.interval_m {
            keep_interval(&mut scored, &all_logs, interval_m)?;
        }
        for (index, share) in shares {
            let asked_for = scored.predictions[share].iter().filter(|own| self.scoring.asks_for(&own.target));
            let (model, logs, found) = (&self.models[index].model, &logs[index], &Vec::from_iter(asked_for.cloned()));
            let not_blind = doubt_of_blindness(model, logs, found);
            scored.is_training_well |= not_blind.is_some();
            warnings.extend(doubts(model, logs, found).into_iter().chain(not_blind));
            let mut drift = input_drift::of_well(model, logs);
            drift.retain(|new| scored.drift.iter().all(|known| known.log != new.log));
            warnings.extend(drift.iter().filter_map(LogDrift::warning));
            scored.drift.extend(drift);
            let mut used = logs.used(model.recipe.names(model.recipe.present_in(logs)));
            used.curves.append(&mut scored.used.curves);
            scored.used = used;
            scored.columns.extend(logs.mappings.iter().map(|mapping| mapping.column));
        }
        scored.predictions.retain(|own| !own.is_empty() && self.scoring.asks_for(&own.target));
        scored.edits = scored.predictions.iter().flat_map(|own| deliver::edits(&all_logs, own)).collect();
        Ok(scored)
    }
}

/// That of the well's own compressional or shear slowness.
fn own_slowness_unit(logs: &Logs) -> Option<Unit> {
    let sonics = logs.mappings.iter().filter(|mapping| LogRules::of(&mapping.name).has_sonic_faults);
    let label = sonics.map(|mapping| mapping.read_as.as_str()).find(|unit| ["us/ft", "us/m"].contains(unit))?;
    Quantity::Slowness.unit(label)
}

/// The whole well gives the context, so the interval holds the very numbers that it would without one.
fn keep_interval(scored: &mut ScoredWell, logs: &Logs, [top_m, base_m]: [f64; 2]) -> Result<()> {
    let depth_m = logs.depth_m().with_context(|| message!("{} needs a depth column", INTERVAL_M))?;
    let ScoredWell { predictions, timed, .. } = scored;
    for row in (0..logs.rows).filter(|&row| !(top_m..=base_m).contains(&depth_m[row])) {
        predictions.iter_mut().for_each(|prediction| prediction.forget(row));
        timed.iter_mut().for_each(|timed| timed.calibrated_us_ft[row] = f64::NAN);
    }
    ensure!(
        !predictions.iter().all(Prediction::is_empty),
        "no depth from {top_m} to {base_m} m has the inputs; {} is in metres, whatever the file's unit",
        INTERVAL_M
    );
    Ok(())
}

/// Whether the file has curves of a target that this scoring has not predicted.
fn keeps_earlier_predictions(file: &WellFile, per_well: &[Vec<Prediction>]) -> bool {
    let ours = file.content.curves.iter().filter(|curve| output::is_ours(curve));
    let mut targets = ours.filter_map(|curve| curve.mnemonic.strip_suffix("_PRED"));
    !targets.all(|target| per_well.iter().flatten().any(|new| new.target == target))
}
