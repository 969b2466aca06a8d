//! A run folder: checking that a resume is of the same job, and reading it back.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::migration;
use crate::base::diagnostic::hint::{FORCE, OUT};
use crate::base::diagnostic::{Placed, Result, bail, ensure};
use crate::base::files;
use crate::base::observer::Observer;
use crate::base::results::FORMAT_VERSION;
use crate::config::moves::{CHECKSUMS, Moves, where_they_are_now};
use crate::config::{Config, Provenance, Source, Transfer, flatten};
use crate::formats::{ReadOptions, WellFile};
use crate::model::Model;
use crate::outputs::layout::CONFIG;
use crate::outputs::{Claim, Existing, OUR_MARK, Output, replacement_of};
use crate::scoring::predict::{Counted, Flag};
use crate::scoring::read_logs;
use crate::scoring::screen;
use crate::training::History;
use crate::training::evaluation::metrics::{Scores, WellScore};
use crate::well::{Logs, Top};

pub const METRICS: &str = "metrics.json";
pub const RESULT: &str = "result.json";
pub const IMPORTANCE: &str = "reliance.json";
pub const RESULT_VERSION: u32 = 2;
/// In the folder of a fold that runs alone, perhaps on a machine of its own: the name of the device that it began on.
pub const FOLD_DEVICE: &str = "device.txt";
/// What `adapt` adds to a run: the starting model against the adapted one.
pub const ADAPTATION: &str = "adaptation.csv";

/// Claims the folder of a job with these settings. An unfinished replacement is resumed only by the job that began it.
pub fn claim(output: Output, existing: Existing, settings: &Table, observer: &dyn Observer) -> Result<Claim> {
    let is_own =
        |replacement: &Path| replacement.join(CONFIG).exists() && check_settings(replacement, settings).is_ok();
    let output = Output { resumable: true, ..output };
    // Another job's files must not be taken over.
    if existing == Existing::Resume && !is_own(&replacement_of(&output.folder)) && output.folder.join(CONFIG).exists() {
        check_settings(&output.folder, settings)?;
    }
    let claim = output.claim_if_own(existing, is_own, observer)?;
    if claim.is_replacement() {
        let path = claim.path().display();
        observer.note(&format!("working in {path}; the earlier result stays until this one is whole"));
    }
    pin_settings(claim.path(), settings)?;
    Ok(claim)
}

/// What the config of the job in `out` records: its replacement's, its own, or that of a sweep's first run.
pub fn recorded(out: &Path) -> Option<Provenance> {
    recorded_source(out)?.table.remove("run")?.try_into().ok()
}

fn recorded_source(out: &Path) -> Option<Source> {
    let with_its_runs = |folder: &Path| [vec![folder.to_owned()], files::list(folder).unwrap_or_default()].concat();
    let folders = [with_its_runs(&replacement_of(out)), with_its_runs(out)].concat();
    Source::read(&folders.iter().map(|folder| folder.join(CONFIG)).find(|path| path.exists())?).ok()
}

/// The settings of a job that goes on with the one in the folder `resumed`, if there is one.
pub fn resuming(source: Source, resumed: Option<&Path>) -> Result<Source> {
    match resumed.and_then(recorded_source) {
        Some(begun) => migration::source_as_begun(source, &begun),
        None => Ok(source),
    }
}

/// What the job in `out` does with its starting model.
pub fn recorded_transfer(out: &Path) -> Option<Transfer> {
    Some(crate::base::options::typed::<Config>(recorded_source(out)?.table).ok()?.training.transfer)
}

/// For a fold that runs alone, its own record. Otherwise the device in the config of the job in `out`.
pub fn recorded_device(out: &Path) -> Option<String> {
    if let Ok(name) = std::fs::read_to_string(out.join(FOLD_DEVICE)) {
        return Some(name);
    }
    recorded(out)?.device
}

/// Writes the job's settings into its folder or, if some are there, checks that they are the same.
pub fn pin_settings(folder: &Path, settings: &Table) -> Result<()> {
    let path = folder.join(CONFIG);
    if !path.exists() {
        return files::write(&path, format!("{OUR_MARK}: every setting as resolved.\n{}", toml::to_string(settings)?));
    }
    check_settings(folder, settings)
}

/// Checks that the settings stored in `folder` are these.
pub fn check_settings(folder: &Path, settings: &Table) -> Result<()> {
    let path = folder.join(CONFIG);
    let stored: Table = crate::config::parse_toml(&crate::formats::read_text(&path)?).at(path.display())?;
    // A key that is newer than the stored run stands at its default there.
    let stored_config = Source::read(&path)?.resolve()?;
    let mut then = flatten(&Table::try_from(&stored_config)?);
    then.extend(flatten(&stored));
    let (now, config) = (flatten(settings), crate::base::options::typed::<Config>(settings.clone())?);
    migration::migrate_settings(&mut then, &now);
    let checksums = |config: &Config| config.run.clone().unwrap_or_default().checksums;
    let then = where_they_are_now(then, &now, &Moves::between(&checksums(&stored_config), &checksums(&config)));
    // Members may be spelt differently and mean the same, as when they inherit from a starting model.
    let has_same_members = stored_config.members()? == config.members()?;
    let is_of_members = |key: &str| key.starts_with("model.") || key.starts_with("features.");
    let may_change = |key: &str| key == "run.version" || key == "run.device";
    let matters = |key: &str| !(may_change(key) || has_same_members && is_of_members(key));
    let Some(key) = then.keys().chain(now.keys()).find(|key| matters(key) && then.get(*key) != now.get(*key)) else {
        return Ok(());
    };
    let show = |value: Option<&Value>| value.map_or("unset".into(), Value::to_string);
    let change = match key.strip_prefix(CHECKSUMS) {
        Some(file) => format!("the data has changed ({file})"),
        None => {
            format!("the config has changed ({key} was {}, and is now {})", show(then.get(key)), show(now.get(key)))
        }
    };
    bail!("cannot resume {}: {change}; pass {} to start again, or choose another {}", folder.display(), FORCE, OUT)
}

/// Whether the settings stored in `folder` differ from these only in giving some network fewer epochs.
pub fn has_fewer_epochs(folder: &Path, settings: &Table) -> Result<bool> {
    let Ok(stored) = Source::read(&folder.join(CONFIG)).and_then(|source| source.resolve()) else { return Ok(false) };
    let mut config: Config = crate::base::options::typed(settings.clone())?;
    let epochs = |config: &Config| -> Result<Vec<usize>> {
        let members = config.members()?.into_iter().filter(|member| member.kind.is_network());
        Ok(members.map(|member| member.training.max_epochs).collect())
    };
    let (then, now) = (epochs(&stored)?, epochs(&config)?);
    if then == now || then.len() != now.len() || then.iter().zip(&now).any(|(then, now)| now < then) {
        return Ok(false);
    }
    config.training.max_epochs = stored.training.max_epochs;
    let mut as_before = Value::try_from(config)?;
    let stored = Value::try_from(stored)?;
    let members = |root: &Value| root.get("model")?.get("members")?.as_array().cloned();
    for (index, member) in members(&stored).unwrap_or_default().iter().enumerate() {
        let own =
            as_before.get_mut("model").and_then(|model| model.get_mut("members")?.get_mut(index)?.get_mut("training"));
        if let Some(Value::Table(training)) = own {
            training.remove("max_epochs");
            training.extend(
                member.get("training").and_then(|own| Some(("max_epochs".into(), own.get("max_epochs")?.clone()))),
            );
        }
    }
    Ok(check_settings(folder, &as_before.try_into()?).is_ok())
}

/// `folds/NAME/result.json`. It is written last, so a fold that has one is done.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FoldResult {
    pub format_version: u32,
    pub fold: String,
    pub training_wells: Vec<String>,
    pub units: BTreeMap<String, String>,
    pub scores: Vec<WellScore>,
    pub histories: Vec<History>,
    /// By file of the `blind` folder: each formation and the depth of its top in metres.
    pub tops: BTreeMap<String, Vec<(String, f64)>>,
}

impl FoldResult {
    pub fn tops_of(&self, file: &str) -> impl Iterator<Item = Top> {
        let tops = self.tops.get(file).into_iter().flatten();
        tops.map(|(formation, depth_m)| Top { formation: formation.clone(), depth_m: *depth_m })
    }
}

/// A finished run. It needs nothing outside its folder.
pub struct Run {
    pub folder: PathBuf,
    pub config: Config,
    pub scores: Scores,
}

impl Run {
    pub fn open(folder: &Path) -> Result<Self> {
        ensure!(folder.join(METRICS).exists(), at = folder.display(), "not a finished run (no {METRICS})");
        let scores = files::read_versioned(&folder.join(METRICS), FORMAT_VERSION)?;
        Ok(Self { folder: folder.into(), config: Source::read(&folder.join(CONFIG))?.resolve()?, scores })
    }

    pub fn fold_results(&self) -> Result<Vec<FoldResult>> {
        let results = files::list(&self.folder.join("folds"))?.into_iter().map(|fold| fold.join(RESULT));
        results.filter(|path| path.exists()).map(|path| files::read_versioned(&path, RESULT_VERSION)).collect()
    }

    fn blind_file(&self, file: &str) -> Result<WellFile> {
        let path = self.folder.join("blind").join(files::from_text(&files::file_name(Path::new(file))));
        WellFile::read(&path, &ReadOptions { section: None, ..self.config.data.read_options() })
    }

    /// A file of the `blind` folder: the `wanted` curves, the predictions, and all that tells which rows count.
    pub fn held_out_logs(&self, file: &str, targets: &[String], wanted: &[String]) -> Result<Logs> {
        let of_targets =
            targets.iter().flat_map(|target| ["", "_PRED", "_FLAG"].map(|ending| format!("{target}{ending}")));
        let wanted = Vec::from_iter(self.config.data.all_inputs().chain(wanted).cloned().chain(of_targets));
        let (well, naming) = (self.blind_file(file)?.content, self.config.data.naming());
        let mut logs = Logs::usable(&well, &wanted, &naming);
        logs.add_for_screening(&well, &naming);
        Ok(logs)
    }

    /// The rows that a target's error is taken over, in one of the `held_out_logs`.
    pub fn counted_rows(&self, logs: &Logs, target: &str) -> Vec<usize> {
        let [predicted, flags] = ["_PRED", "_FLAG"].map(|ending| logs.valid(&format!("{target}{ending}")));
        let is_bad = screen::bad_measurements(logs, target);
        let lacks_input = |row: usize| Flag::InputMissing.is_in(flags[row] as u16);
        Counted::new(&logs.valid(target), |row| !predicted[row].is_nan(), lacks_input, &is_bad).rows
    }

    /// As the model of its fold was given them, but for the tops. A table of water depths must still be there.
    pub fn logs_as_scored(&self, file: &str, model: &Model) -> Result<Logs> {
        let (file, naming) = (self.blind_file(file)?, model.naming(&self.config.data.read_naming()?));
        read_logs(&file, &file.content, &model.recipe.columns(), &naming, None)
    }
}
