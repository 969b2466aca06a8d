//! Settings that have no effect beside the others, so that none is passed over in silence.

use std::collections::BTreeMap;

use toml::Table;

use super::flatten::flatten;
use super::kind::Kind;
use super::method::{Kernel, Method, Regression};
use super::model::Model;
use super::sections::{Config, Loss, Optimizer, Sampling, Schedule, Scheme, Transfer};

const NETWORK_TRAINING: &str = "max_epochs patience batch_size steps_per_epoch min_steps_per_epoch max_steps_per_epoch \
    loss huber_delta \
    optimizer learning_rate momentum weight_decay schedule warmup plateau_epochs plateau_factor clip_norm average \
    sampling overlap max_masked gardner_penalty freeze";

/// Whether a key says how a model's members are fitted, which learning their errors has no use for.
pub fn is_of_fine_tuning(key: &str) -> bool {
    (key.starts_with("model.") || key.starts_with("training."))
        && !["training.init", "training.transfer"].contains(&key)
}

/// Keys such as `model.trees`, each with the reason why it does nothing.
#[derive(Default)]
pub struct UnusedSettings(pub BTreeMap<String, String>);

impl UnusedSettings {
    /// The `keys` of `section` do nothing unless `applies`.
    fn unless(&mut self, applies: bool, section: &str, keys: &str, why: impl Into<String>) {
        let why = why.into();
        for key in keys.split_whitespace().filter(|_| !applies) {
            self.0.entry(format!("{section}.{key}")).or_insert_with(|| why.clone());
        }
    }

    /// Those that do nothing in any of the config's members.
    pub fn of(config: &Config) -> Self {
        let members: Vec<Self> = config.member_configs().unwrap_or_default().iter().map(Self::of_member).collect();
        let mut unused = Self::default();
        if let Some(first) = members.first() {
            unused.0.clone_from(&first.0);
            unused.0.retain(|key, _| members.iter().all(|member| member.0.contains_key(key)));
        }
        let (validation, is_ensemble) = (&config.validation, config.model.kind == Kind::Ensemble);
        unused.unless(is_ensemble, "model", "members weight weight_for", "model.kind is not ensemble");
        for (key, scheme) in [
            ("folds", Scheme::GroupedKFold),
            ("fold_column", Scheme::Predefined),
            ("blind", Scheme::BlindWells),
            ("test_share", Scheme::WithinWell),
        ] {
            unused.unless(validation.scheme == scheme, "validation", key, format!("validation.scheme is not {scheme}"));
        }
        unused.unless(validation.inner_folds == 1, "validation", "inner_share", "validation.inner_folds is above 1");
        unused.unless(
            validation.intervals,
            "validation",
            "inner_basins calibration_effort",
            "validation.intervals is false",
        );
        unused.unless(
            config.data.takes_burial(),
            "data",
            "water_depth_m compaction_fallback",
            "BURIAL is not in data.inputs",
        );
        let can_chain = config.data.uses.values().flatten().any(|used| config.data.targets.contains(used));
        unused.unless(can_chain, "data", "chain_targets", "no target uses another");
        let has_dtc =
            config.data.inputs.iter().chain(config.data.uses.get("DTS").into_iter().flatten()).any(|own| own == "DTC");
        let has_shear = has_dtc && config.data.targets.iter().any(|target| target == "DTS");
        unused.unless(has_shear, "data", "shear_fallback", "DTS is not predicted from DTC");
        unused.unless(
            config.training.init.is_none(),
            "data",
            "shear_fallback compaction_fallback",
            "the starting model decides that",
        );
        unused.unless(
            config.training.init.is_some(),
            "training",
            "transfer keep_start freeze",
            "there is no training.init",
        );
        let is_fine_tuned = config.training.init.is_none() || config.training.transfer == Transfer::FineTune;
        for key in
            flatten(&Table::try_from(config).unwrap_or_default()).into_keys().filter(|key| is_of_fine_tuning(key))
        {
            let (section, key) = key.split_once('.').unwrap_or_default();
            unused.unless(is_fine_tuned, section, key, "training.transfer is residual");
        }
        unused.unless(config.data.tops.is_some(), "data", "tops_sheet", "there is no data.tops");
        unused.unless(config.data.similar_wells > 0, "data", "similar_to", "data.similar_wells is 0");
        unused
    }

    pub fn of_member(config: &Config) -> Self {
        let (model, training, kind) = (&config.model, &config.training, config.model.kind);
        let mut unused = Self::default();
        let taken = Model::keys_of(kind).taken;
        for key in Model::keys_of_all_kinds().keys() {
            unused.unless(
                taken.iter().any(|(own, _)| own == key),
                "model",
                key,
                format!("model.kind {kind} has no use for it"),
            );
        }
        let by_kind = [
            (kind.is_network(), "training", NETWORK_TRAINING),
            (kind.takes_missing_values(), "training", "drop_logs drop_tops drop_attributes offset_noise gain_noise"),
            (!kind.is_empirical(), "data", "scaling log_targets"),
            (
                !kind.is_empirical(),
                "features",
                "formation formation_if_given depth_in_formation ignore_attributes clusters shale_volume gamma_index \
                 separation differences context robust_context lags winsorize",
            ),
        ];
        for (applies, section, keys) in by_kind {
            unused.unless(applies, section, keys, format!("model.kind {kind} has no use for it"));
        }
        match model.clone().fill_defaults(&mut None) {
            Ok(Method::Network { network, .. }) => {
                unused.unless(
                    network.takes_dropout_rate(),
                    "model",
                    "dropout",
                    "model.layers has no dropout layer without a rate",
                );
            }
            Ok(Method::Classical { regression: Regression::Trees(trees), .. }) => {
                let is_input = |trend: String| config.data.all_inputs().any(|own| *own == trend);
                unused.unless(trees.growth.trend.is_none_or(is_input), "model", "trend", "that curve is not an input");
            }
            Ok(Method::Classical { regression: Regression::Svr(svr), .. }) => {
                unused.unless(svr.kernel == Kernel::Polynomial, "model", "degree", "model.kernel is not polynomial");
                unused.unless(svr.kernel != Kernel::Linear, "model", "gamma", "model.kernel is linear");
            }
            _ => {}
        }
        let takes_tops = config.features.formation || config.features.formation_if_given;
        unused.unless(takes_tops, "features", "depth_in_formation", "formation is not a feature");
        let takes = |log: &str| config.data.inputs.iter().any(|input| input == log);
        unused.unless(takes("GR"), "features", "gamma_index", "GR is not in data.inputs");
        unused.unless(takes("NPHI") && takes("RHOB"), "features", "separation", "data.inputs lacks NPHI or RHOB");
        let by_setting = [
            (training.loss == Loss::Huber, "huber_delta", "training.loss is not huber"),
            (training.optimizer == Optimizer::Sgd, "momentum", "training.optimizer is not sgd"),
            (
                training.schedule == Schedule::Plateau,
                "plateau_epochs plateau_factor",
                "training.schedule is not plateau",
            ),
            (training.sampling == Sampling::Tiles, "overlap max_masked", "training.sampling is not tiles"),
            (
                training.sampling == Sampling::Random,
                "balance_wells balance_basins min_steps_per_epoch max_steps_per_epoch",
                "training.sampling is tiles",
            ),
            (takes_tops, "drop_tops", "formation is not a feature"),
            (
                training.steps_per_epoch == 0,
                "min_steps_per_epoch max_steps_per_epoch",
                "training.steps_per_epoch is set",
            ),
            (config.data.missing_inputs, "drop_logs", "data.missing_inputs is false"),
            (
                kind.is_network() || model.own.contains_key("max_rows"),
                "balance_wells balance_basins",
                "without model.max_rows every row is used",
            ),
        ];
        for (applies, keys, why) in by_setting {
            unused.unless(applies, "training", keys, why);
        }
        unused
    }
}
