//! Refusing a config that would leak, cannot work, or asks for absurd sizes. Each error names its key.

use super::kind::Kind;
use super::method::Method;
use super::sections::{Config, Sampling, Scheme, WaterDepth};
use crate::base::diagnostic::{Result, bail, ensure};
use crate::base::options::{Section, within};
use crate::well::heading::roles;
use crate::well::{names, site};

impl Config {
    pub(super) fn check(&self) -> Result<()> {
        self.data.check_ranges("data.")?;
        self.training.check_ranges("training.")?;
        self.validation.check_ranges("validation.")?;
        self.check_curves()?;
        self.features.check()?;
        self.check_model()?;
        self.check_training()?;
        let (data, validation) = (&self.data, &self.validation);
        if let Some(WaterDepth::Everywhere(depth_m)) = data.water_depth_m {
            within("data.water_depth_m", [depth_m], site::WATER_DEPTH_M)?;
        }
        let known = roles::SETTABLE.map(|role| role.name);
        if let Some(role) = data.columns.keys().find(|role| !known.contains(&role.to_lowercase().as_str())) {
            bail!("data.columns: `{role}` is no role of a column; those are {}", known.join(", "));
        }
        let by_list = validation.scheme == Scheme::BlindWells;
        ensure!(!by_list || !validation.blind.is_empty(), "the blind-wells scheme needs validation.blind");
        let by_column = validation.scheme == Scheme::Predefined;
        ensure!(!by_column || validation.fold_column.is_some(), "the predefined scheme needs validation.fold_column");
        ensure!(
            validation.final_model || validation.scheme != Scheme::None,
            "validation.scheme is none and validation.final_model is false: nothing to do"
        );
        if let Some(run) = &self.run {
            crate::base::files::check_version(run.format_version, super::Provenance::default().format_version)?;
        }
        Ok(())
    }

    fn check_curves(&self) -> Result<()> {
        let data = &self.data;
        within("the number of data.inputs", [data.all_inputs().count()], 1..=32)?;
        within("the number of data.targets", [data.targets.len()], 1..=16)?;
        ensure!(data.inputs.iter().any(|name| !names::is_position(name)), "data.inputs needs a log, not depth alone");
        for (key, list) in [("data.inputs", &data.inputs), ("data.targets", &data.targets)] {
            if let Some(name) = list.iter().enumerate().find(|(i, name)| list[..*i].contains(name)) {
                bail!("{key} lists {} twice", name.1);
            }
        }
        for target in &data.targets {
            let mut seen = data.inputs.iter().chain(data.uses.get(target).into_iter().flatten());
            if let Some(input) = seen.find(|input| names::same_measurement(input, target)) {
                let alias = if input == target { String::new() } else { format!(", as {input}") };
                bail!(
                    "the target {target} is among its own inputs{alias}; remove it from data.inputs (data.uses lets \
                     one target use another)"
                );
            }
        }
        if let Some(name) =
            data.categories.iter().find(|name| !data.inputs.contains(name) && !data.targets.contains(name))
        {
            bail!("data.categories names {name}, which is not in data.inputs or data.targets");
        }
        within("a weight of data.class_weights", data.class_weights.values().copied(), 1e-6..=1e6)?;
        ensure!(!data.finds_faults || data.missing_inputs, "data.finds_faults needs data.missing_inputs = true");
        // Its spoilt copies are of every training well, so none of those can be held out.
        let holds_none_out =
            self.training.patience == 0 && !self.validation.intervals && self.validation.inner_folds == 1;
        ensure!(
            !data.finds_faults || holds_none_out,
            "data.finds_faults needs training.patience = 0, validation.intervals = false and validation.inner_folds = 1"
        );
        for target in data.uses.keys() {
            ensure!(data.targets.contains(target), "data.uses names {target}, which is not in data.targets");
            ensure!(data.missing_inputs, "data.uses needs data.missing_inputs = true");
        }
        let needed = self.features.differences.iter().flatten().map(String::as_str);
        let mut needed = needed.chain(self.features.shale_volume.then_some("GR"));
        if let Some(name) = needed.find(|name| !data.inputs.iter().any(|input| input == name)) {
            bail!("a feature is made from {name}, which is not in data.inputs");
        }
        Ok(())
    }

    fn check_model(&self) -> Result<()> {
        let model = &self.model;
        within("model.weight", model.weight_for.values().copied().chain([model.weight]), 1e-6..=1e6)?;
        // A standard curve passes, so that a preset still holds when its targets or inputs are overridden.
        let is_known = |name: &str| self.data.targets.iter().any(|own| own == name) || names::standard(name).is_some();
        if let Some(name) = model.weight_for.keys().find(|name| !is_known(name)) {
            bail!("model.weight_for names {name}, which is not in data.targets");
        }
        if let Some(name) = model.own.get("trend").and_then(toml::Value::as_str) {
            let is_input = self.data.all_inputs().any(|input| input == name);
            ensure!(is_input || is_known(name), "model.trend names {name}, which is not in data.inputs");
        }
        if let Kind::Empirical(law) = model.kind {
            let gives = if law.gives_shear() { ["DTS", "VS"] } else { ["DTC", "VP"] };
            if let Some(target) = self.data.targets.iter().find(|target| !gives.contains(&names::canonical(target))) {
                bail!("model.kind {law} predicts {}, not {target}; change data.targets", gives.join(" or "));
            }
        }
        within("model.repeats", [model.repeats], 1..=50)?;
        within("the number of model.members", [model.members.len()], 0..=32)
    }

    fn check_training(&self) -> Result<()> {
        let training = &self.training;
        ensure!(
            training.simulated_share == 0.0 || training.sampling == Sampling::Random,
            "training.simulated_share needs training.sampling = \"random\""
        );
        if let Ok(Method::Network { network, batch_size }) =
            self.model.clone().fill_defaults(&mut training.batch_size.clone())
        {
            within("training.batch_size times model.window", [batch_size * network.window], 1..=2_000_000)?;
            if training.sampling == Sampling::Tiles && network.is_sequence() {
                within("training.overlap", [training.overlap], 0..=network.window - 1)?;
            }
        }
        let has = |list: &[String], name: &str| list.iter().any(|item| names::canonical(item) == name);
        let can_penalise =
            has(&self.data.inputs, "RHOB") && (has(&self.data.targets, "DTC") || has(&self.data.targets, "VP"));
        let can_penalise = can_penalise && self.data.scaling != super::Scaling::PerWell;
        ensure!(
            training.gardner_penalty == 0.0 || can_penalise,
            "training.gardner_penalty needs the input RHOB, the target DTC or VP, and a scaling other than per-well"
        );
        Ok(())
    }
}

impl super::Features {
    pub fn check(&self) -> Result<()> {
        self.check_ranges("features.")?;
        within(
            "the number of derived features",
            [self.context.len() + self.robust_context.len() + self.lags.len() + self.differences.len()],
            0..=32,
        )
    }
}
