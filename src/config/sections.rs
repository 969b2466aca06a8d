//! The sections of a training config, with their defaults. `docs/config.md` explains each key.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::model::Model;
use crate::base::options::{Form, HasForm, choice, section};
use crate::formats::Decimal;
use crate::well::{NeutronMatrix, quality};

section! {
    Config {
        seed: u64 = 1,
        data: Data = Data::default(),
        features: Features = Features::default(),
        #[serde(deserialize_with = "Model::read")]
        model: Model = Model::default(),
        training: Training = Training::default(),
        validation: Validation = Validation::default(),
        /// Values to try for each setting; read by `sweep` alone.
        #[serde(skip_serializing)]
        sweep: toml::Table = toml::Table::new(),
        #[serde(skip_serializing)]
        tune: Tune = Tune::default(),
        /// Written into a run's copy of its config.
        run: Option<Provenance> = None,
    }
}

/// What `--help` lists the flags of `[data]` under.
pub const READING: &str = "Reading files";
const SETTING: &str = "The wells' setting";

section! {
    Data {
        #[serde(with = "crate::base::files::as_text")]
        wells: Vec<PathBuf> = Vec::new(),
        inputs: Vec<String> = ["GR", "RDEP", "NPHI", "RHOB", "DEPTH"].map(Into::into).into(),
        targets: Vec<String> = vec!["DTC".into()],
        /// Inputs and targets that are categories though they hold numbers. One that holds text always is.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        categories: Vec<String> = Vec::new(),
        /// Targets that are amounts, though they hold a few whole numbers as codes do.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        amounts: Vec<String> = Vec::new(),
        /// A class weighs its share of the rows to the power of minus this, times its own weight.
        balance_classes: f64 = 0.0 => 0.0..=1.0,
        #[serde(skip_serializing_if = "BTreeMap::is_empty")]
        class_weights: BTreeMap<String, f64> = BTreeMap::new(),
        /// Inputs that are used though they follow a target as if they had been made from it.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        trusted_inputs: Vec<String> = Vec::new(),
        /// Whether the wells' water depths and positions are inputs too, if enough training wells have them.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        site_if_given: bool = false,
        /// The starting model's inputs that are no logs, which the new wells may all lack. It is no key of a config.
        #[serde(skip)]
        inherited_attributes: Vec<String> = Vec::new(),
        /// Columns of the wells or of the table of sites. A depth counts in training by the product of the two.
        sample_weight: Option<String> = None,
        well_weight: Option<String> = None,
        /// Formation tops, for a model that takes formation as an input, for errors by formation, and for plots.
        #[flag(SETTING, "FILE")]
        #[serde(with = "crate::base::files::as_text")]
        tops: Option<PathBuf> = None,
        /// A table that gives wells or folders their basins. Any other well's basin is its folder.
        #[serde(with = "crate::base::files::as_text")]
        basins: Option<PathBuf> = None,
        /// A table with a row for each well: well, and any of water_depth_m, kb_m, ground_m, srd_m, casing_shoe_m,
        /// latitude_deg, longitude_deg, basin and your own columns.
        #[flag(READING, "TABLE")]
        #[serde(with = "crate::base::files::as_text")]
        sites: Option<PathBuf> = None,
        /// The water depth, in place of the header's; or a table with the columns well and water_depth_m.
        #[flag(SETTING, "M|FILE")]
        water_depth_m: Option<WaterDepth> = None,
        /// Stretches that are never used: a table with the columns well, curve, top_md_m and base_md_m. It may have a
        /// cause, and an action: replace, or keep for what is not to be mended.
        #[flag(SETTING, "TABLE")]
        #[serde(with = "crate::base::files::as_text")]
        bad_intervals: Option<PathBuf> = None,
        /// Which mnemonic is which curve, by well: a table with the columns well, DTC, DTS and so on, which hold
        /// mnemonics or `none`.
        #[flag(READING, "TABLE")]
        #[serde(with = "crate::base::files::as_text")]
        curves_by_well: Option<PathBuf> = None,
        /// The training wells' own step if absent.
        step_m: Option<f64> = None => 0.005..=10.0,
        max_gap_m: f64 = 1.0 => 0.0..=100.0,
        scaling: Scaling = Scaling::Global,
        log_targets: bool = false,
        missing_inputs: bool = false,
        /// Whether a target that another uses is predicted first, to stand in where it was not measured.
        chain_targets: bool = false,
        /// Whether DTS falls back on rock physics, far from the training wells that have it.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        shear_fallback: bool = false,
        /// With few logs, DTC and RHOB fall back on a compaction trend, except where a well's position shows it to
        /// stand among the training wells.
        compaction_fallback: bool = false,
        /// Whether it is a screening model, whose targets such as DTC_FAULT are labelled by `bad_intervals`.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        finds_faults: bool = false,
        /// For such a model, the length of its simulated wells over that of its real ones.
        spoilt_copies: f64 = 1.0 => 0.01..=100.0,
        mask_bad_hole: bool = true,
        mask_bad_sonic: bool = true,
        washout_in: f64 = quality::DEFAULT_WASHOUT_IN => 0.0..=100.0,
        /// 0 for all.
        similar_wells: usize = 0,
        #[serde(with = "crate::base::files::as_text")]
        similar_to: Option<PathBuf> = None,
        /// The code page of files that are not Unicode, in place of the one that is detected.
        #[flag(READING, "NAME")]
        encoding: Option<String> = None,
        /// The decimal mark, where a table leaves it open.
        #[flag(READING, "MARK")]
        decimal: Option<Decimal> = None,
        /// Which data section of a LAS file that has several, or which frame of a DLIS file, from 1.
        #[flag(READING, "N")]
        section: Option<usize> = None,
        /// The sheets of a workbook, by name or from 1, in place of every sheet that has logs.
        #[flag(READING, "NAME")]
        #[serde(skip_serializing_if = "Vec::is_empty")]
        sheets: Vec<String> = Vec::new(),
        /// The sheet that holds the tops, if they are in a workbook.
        #[flag(READING, "NAME")]
        tops_sheet: Option<String> = None,
        /// More values that mean null.
        #[flag(READING, "VALUE")]
        nulls: Vec<f64> = Vec::new(),
        /// Read a LAS file whose rows have more values than it defines curves, taking the defined ones to come first.
        #[flag(READING, "")]
        extra_columns: bool = false,
        /// Take a table's rows as one well, though their depths start again.
        #[flag(READING, "")]
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        one_well: bool = false,
        /// The matrix that the neutron log is scaled to, whatever the file says.
        #[flag(READING, "ROCK")]
        neutron_matrix: Option<NeutronMatrix> = None,
        /// Curves that one target may use where they were measured, and that the other targets never see.
        uses: BTreeMap<String, Vec<String>> = BTreeMap::new(),
        /// Which mnemonic is a standard curve, the DEPTH or a table's WELL column; GR:2 is the second GR. Several for
        /// one curve are joined as its runs.
        #[flag(READING, "NAME=MNEMONIC")]
        curves: BTreeMap<String, OneOrMany> = BTreeMap::new(),
        /// A curve's unit, by its standard name or its mnemonic, whatever its label says.
        #[flag(READING, "NAME=UNIT")]
        units: BTreeMap<String, String> = BTreeMap::new(),
        /// Which column of tops, a survey, checkshots or sites has a role such as well, md, tvd, time, formation or
        /// top; by heading or from 1.
        #[flag(READING, "ROLE=HEADING")]
        #[serde(skip_serializing_if = "BTreeMap::is_empty")]
        columns: BTreeMap<String, String> = BTreeMap::new(),
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a mnemonic or a list of them")]
pub enum OneOrMany {
    One(String),
    Many(Vec<String>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a depth in metres, or a table of them by well")]
pub enum WaterDepth {
    Everywhere(f64),
    ByWell(#[serde(with = "crate::base::files::as_text")] PathBuf),
}

impl HasForm for OneOrMany {
    fn form() -> Form {
        Vec::<String>::form()
    }
}

impl HasForm for WaterDepth {
    fn form() -> Form {
        Form::NumberOrPath
    }
}

choice!(Scaling { Global, PerWell, MinMax, None });

section! {
    /// Inputs derived from the logs.
    Features {
        formation: bool = false,
        /// As `formation` if the training wells have tops, and nothing if they have none.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        formation_if_given: bool = false,
        /// Beside the formation: how far a depth lies below its top and above its base.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        depth_in_formation: bool = false,
        /// For a member of an ensemble that is to do without the categories, numbers and position of a well.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        ignore_attributes: bool = false,
        clusters: usize = 0 => 0..=64,
        shale_volume: bool = false,
        /// Gamma ray between the well's own low and high readings.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        gamma_index: bool = false,
        /// The neutron porosity less the density's.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        separation: bool = false,
        differences: Vec<[String; 2]> = Vec::new(),
        /// Widths, in samples, of rolling means and standard deviations.
        context: Vec<usize> = Vec::new() => 2..=100_001,
        /// Likewise of rolling medians and quartiles' spreads, which a spike does not move.
        robust_context: Vec<usize> = Vec::new() => 2..=2_001,
        /// Offsets, in samples, at which each log's change is taken.
        lags: Vec<i32> = Vec::new() => -10_000..=10_000,
        /// The share of the training rows, at each end of a column, whose values are taken as its limit.
        winsorize: f64 = 0.0 => 0.0..=0.25,
    }
}

section! {
    Training {
        max_epochs: usize = 200 => 1..=100_000,
        /// 0 turns early stopping off.
        patience: usize = 20,
        batch_size: Option<usize> = None => 1..=65_536,
        /// 0 for as many as cover the training rows once.
        steps_per_epoch: usize = 0 => 0..=100_000,
        min_steps_per_epoch: usize = 10 => 0..=100_000,
        /// 0 for no limit.
        max_steps_per_epoch: usize = 0 => 0..=100_000,
        loss: Loss = Loss::Huber,
        huber_delta: f64 = 1.0 => 1e-6..=1e6,
        optimizer: Optimizer = Optimizer::Adam,
        learning_rate: f64 = 1e-3 => 0.0..=1e30,
        momentum: f64 = 0.9 => 0.0..=1.0,
        weight_decay: f64 = 1e-4 => 0.0..=1.0,
        schedule: Schedule = Schedule::Cosine,
        warmup: f64 = 0.0 => 0.0..=1.0,
        plateau_epochs: usize = 5 => 1..=100_000,
        plateau_factor: f64 = 0.5 => 0.0..=1.0,
        clip_norm: f64 = 0.0 => 0.0..=1e9,
        average: f64 = 0.0 => 0.0..=0.9999,
        sampling: Sampling = Sampling::Random,
        overlap: usize = 4,
        max_masked: f64 = 0.1 => 0.0..=1.0,
        balance_wells: f64 = 0.0 => 0.0..=1.0,
        balance_basins: f64 = 0.0 => 0.0..=1.0,
        simulated_share: f64 = 0.0 => 0.0..=0.9,
        drop_logs: f64 = 0.25 => 0.0..=1.0,
        drop_tops: f64 = 0.15 => 0.0..=1.0,
        drop_attributes: f64 = 0.15 => 0.0..=1.0,
        offset_noise: f64 = 0.0 => 0.0..=1.0,
        gain_noise: f64 = 0.0 => 0.0..=1.0,
        gardner_penalty: f64 = 0.0 => 0.0..=100.0,
        #[serde(with = "crate::base::files::as_text")]
        init: Option<PathBuf> = None,
        #[serde(skip_serializing_if = "Transfer::is_fine_tuning")]
        transfer: Transfer = Transfer::FineTune,
        /// The starting model's share in the predictions of the fine-tuned one.
        keep_start: f64 = 0.0 => 0.0..=0.99,
        /// The starting model's layers that keep their weights.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        freeze: Vec<String> = Vec::new(),
    }
}

choice!(
    /// What training does with a starting model.
    Transfer {
        FineTune,
        /// It stays as it is, and small trees learn its errors.
        Residual,
    }
);

impl Transfer {
    fn is_fine_tuning(&self) -> bool {
        *self == Self::FineTune
    }
}

impl Training {
    /// Whether a starting model's own predictions stay part of the new one's.
    pub fn keeps_start(&self) -> bool {
        self.keep_start > 0.0 || self.transfer == Transfer::Residual
    }
}

choice!(Loss { Huber, Mae, Mse, Quantile });
choice!(Optimizer { Adam, Sgd });
choice!(Schedule { Cosine, Constant, Plateau });
choice!(Sampling { Random, Tiles });

section! {
    Validation {
        scheme: Scheme = Scheme::LeaveOneWellOut,
        folds: usize = 5 => 2..=1000,
        /// Well names, files, folders or globs.
        blind: Vec<String> = Vec::new(),
        /// A column whose value says which wells are always held out together, and one that gives each well its fold.
        group_column: Option<String> = None,
        fold_column: Option<String> = None,
        test_share: f64 = 0.15 => 0.05..=0.5,
        inner_share: f64 = 0.15 => 0.01..=0.5,
        /// 1 if `inner_share` is given.
        inner_folds: usize = 6 => 1..=50,
        /// Whether intervals are calibrated on left-out basins as well as wells.
        inner_basins: bool = false,
        /// The share of its epochs or rows that a fit gets if it serves only to calibrate intervals.
        calibration_effort: f64 = 1.0 => 0.01..=1.0,
        intervals: bool = true,
        final_model: bool = true,
    }
}

choice!(Scheme { LeaveOneWellOut, LeaveOneBasinOut, GroupedKFold, Predefined, BlindWells, WithinWell, None });

section! {
    Tune {
        method: Strategy = Strategy::Swarm,
        particles: usize = 10,
        iterations: usize = 20,
        inertia: f64 = 0.7,
        own_pull: f64 = 2.0,
        swarm_pull: f64 = 2.0,
        objective: Objective = Objective::Mae,
        folds: usize = 1,
        share: f64 = 0.25,
        space: toml::Table = toml::Table::new(),
    }
}

choice!(Strategy { Swarm, Grid });
choice!(Objective { Mae, Rmse });

section! {
    Provenance {
        format_version: u32 = 5,
        version: String = env!("CARGO_PKG_VERSION").into(),
        /// What the job began on: `cpu`, or an adapter's name.
        device: Option<String> = None,
        /// SHA-256 by path.
        checksums: BTreeMap<String, String> = BTreeMap::new(),
    }
}

impl Config {
    /// Every column that training reads of a well.
    pub fn columns(&self) -> Vec<String> {
        let (data, validation) = (&self.data, &self.validation);
        let others = [&data.sample_weight, &data.well_weight, &validation.group_column, &validation.fold_column];
        data.all_inputs().chain(&data.targets).chain(others.into_iter().flatten()).cloned().collect()
    }

    /// The same config without these targets.
    pub fn without_targets(&self, dropped: &[String]) -> Self {
        let mut config = self.clone();
        config.data.targets.retain(|target| !dropped.contains(target));
        config.data.uses.retain(|target, _| !dropped.contains(target));
        config
    }
}

/// The names of the built-in models, which stand where a model's folder can.
pub const BUILT_IN_MODELS: [&str; 4] = ["world", "world-density", "north-sea", "screen"];
pub const DEFAULT_MODEL: &str = BUILT_IN_MODELS[0];
/// It stands beside the default model when the density or the neutron is asked for.
pub const DENSITY_MODEL: &str = BUILT_IN_MODELS[1];
pub const SCREENING_MODEL: &str = BUILT_IN_MODELS[3];
