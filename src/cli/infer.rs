//! `wellsonic-infer`

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::{Context, Result, bail, ensure};

use super::console::{self, CONSOLE};
use super::options::{Global, Reading, Setting, expand_inputs};
use super::{Outcome, batch_warnings};
use crate::config::DEFAULT_MODEL;
use crate::dataset::{offer_to_join, read_logs};
use crate::evaluation::fastest::Work;
use crate::formats::{ReadOptions, WellFile, tops::Tops};
use crate::inference::{self, Flag, Misfit, Prediction, output};
use crate::kernels::Compute;
use crate::models::Model;
use crate::observer::Task;
use crate::warning::{self, Warning};
use crate::well::{Logs, Naming, Well, name_key, names};
use crate::{files, parallel};

#[derive(clap::Args, Default)]
pub struct Args {
    /// LAS files or tables, folders of them, or globs
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// The folder for scored files, which keep their names
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// A model folder, or the name of a built-in model. With several, each well gets the richest that its logs allow [default: world]
    #[arg(long, value_name = "RUN/model")]
    pub model: Vec<PathBuf>,
    /// Tie _FILL to the well's own measurements, so that it has no step at a gap's edges, and give it a band of its own
    #[arg(long)]
    pub calibrate: bool,
    /// Score only share I of N (I from 0), for job arrays
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    pub shard: Option<(usize, usize)>,
    /// Pass over inputs whose output exists
    #[arg(long)]
    pub resume: bool,
    /// Also write report.html for the batch; not with --shard or --resume
    #[arg(long, conflicts_with_all = ["shard", "resume"])]
    pub report: bool,
    #[command(flatten)]
    pub setting: Setting,
    #[command(flatten)]
    pub reading: Reading,
}

fn parse_shard(text: &str) -> Result<(usize, usize), String> {
    let numbers = text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    numbers
        .filter(|(index, count)| index < count)
        .ok_or_else(|| "expected I/N with I from 0 to N-1, such as 0/4".into())
}

struct Scorer<'a> {
    args: &'a Args,
    force: bool,
    models: Vec<Model>,
    options: ReadOptions,
    naming: Naming,
    tops: Option<Tops>,
    /// The files of tops and water depths, which are no wells even if they lie among them.
    tables: Vec<PathBuf>,
    /// By target, of each well that has measurements.
    misfits: Mutex<BTreeMap<String, Vec<Misfit>>>,
    compute: Compute,
    /// Wells that failed inside a table whose other wells were scored.
    failed_wells: AtomicUsize,
    /// The name and the files of each well that has been read, by what identifies it.
    wells_read: Mutex<BTreeMap<String, (String, Vec<PathBuf>)>>,
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    global.existing(args.resume)?;
    let (mut paths, unmatched) = expand_inputs(&args.inputs);
    let scorer = Scorer::new(&args, global, paths.len() / args.shard.map_or(1, |(_, count)| count))?;
    paths.retain(|path| !scorer.tables.iter().any(|table| files::same_file(table, path)));
    // Names that differ only in letter case are one file on Windows and macOS.
    let mut first_named = HashMap::new();
    let mut jobs: Vec<(&PathBuf, &PathBuf)> = paths
        .iter()
        .map(|path| (path, *first_named.entry(files::file_name(path).to_lowercase()).or_insert(path)))
        .collect();
    if let Some((index, count)) = args.shard {
        jobs.sort();
        jobs = jobs.into_iter().skip(index).step_by(count).collect();
    }
    let inputs: HashSet<PathBuf> = paths.iter().filter_map(|path| path.canonicalize().ok()).collect();
    if !jobs.is_empty() {
        files::create_folder(&args.out)?;
    }
    let progress = Task::start(CONSOLE, "scoring", 0, jobs.len());
    let written = parallel::side_by_side(&jobs, |(path, first)| {
        let result = scorer.score_file(path, first, &inputs);
        progress.advance(&files::file_name(path));
        Ok(result.inspect_err(console::error).ok())
    })?;
    drop(progress);
    scorer.report_misfits();
    scorer.offer_joins();
    batch_warnings::release();
    let written: Vec<PathBuf> = written.into_iter().flatten().collect();
    if args.report && !written.is_empty() {
        let targets: std::collections::BTreeSet<String> =
            scorer.models.iter().flat_map(|model| model.recipe.targets.clone()).collect();
        crate::report::write_batch(
            &args.out,
            &written,
            &Vec::from_iter(targets),
            (&scorer.options, &scorer.models[0].naming(&scorer.naming), scorer.tops.as_ref()),
        )?;
    }
    Outcome::of_batch(written.len(), unmatched + jobs.len() - written.len() + scorer.failed_wells.load(Relaxed))
}

impl<'a> Scorer<'a> {
    fn new(args: &'a Args, global: &Global, files: usize) -> Result<Self> {
        let models = if args.model.is_empty() {
            console::note(format!("model: the built-in {DEFAULT_MODEL} model"));
            vec![Model::built_in(DEFAULT_MODEL)?]
        } else {
            args.model.iter().map(|folder| Model::open(folder)).collect::<Result<_>>()?
        };
        let data = args.setting.data(&args.reading)?;
        let mut options = data.read_options();
        for model in &models {
            options.depth.extend(model.curves.get("DEPTH").into_iter().flatten().cloned());
            options.well.extend(model.curves.get("WELL").into_iter().flatten().cloned());
        }
        let takes_burial = models.iter().any(|model| model.recipe.inputs.iter().any(|input| input == names::BURIAL));
        if data.water_depth_m.is_some() && !takes_burial {
            console::warn("--water-depth-m has no effect: the model does not take BURIAL");
        }
        if data.tops.is_some() && !args.report && !models.iter().any(Model::takes_tops) {
            console::warn("--tops has no effect: the model does not take formation as an input");
        }
        if args.report {
            files::check_free(&args.out.join("report.html"), global.force)?;
        }
        let tops = data.tops.as_deref().map(|path| Tops::read(path, &options)).transpose()?;
        batch_warnings::hold(tops.iter().flat_map(|tops| tops.warnings.clone()));
        let naming = data.read_naming()?;
        Ok(Self {
            args,
            force: global.force,
            compute: global.compute(Work::Scoring { models: &models, files })?,
            models,
            options,
            naming,
            tops,
            tables: data.tables().cloned().collect(),
            misfits: Mutex::default(),
            failed_wells: 0.into(),
            wells_read: Mutex::default(),
        })
    }

    fn note_well(&self, file: &WellFile) {
        let well = &file.content;
        let key = name_key(if well.identifier.is_empty() { &well.name } else { &well.identifier });
        if let (Ok(mut wells), true) = (self.wells_read.lock(), file.parts.is_empty()) {
            wells.entry(key).or_insert_with(|| (well.name.clone(), Vec::new())).1.push(file.path.clone());
        }
    }

    /// One line for each target of each well that has measurements to compare with.
    fn describe_misfits(&self, file: &WellFile, per_well: &[Vec<Prediction>]) -> String {
        let mut lines = String::new();
        for (well, predictions) in file.wells().iter().zip(per_well) {
            for prediction in predictions {
                let Some(misfit) = Misfit::of(prediction) else { continue };
                let whose = if file.parts.is_empty() { String::new() } else { format!(" of {}", well.name) };
                lines +=
                    &format!("\n  against the measured {}{whose}, in {}: {misfit}", prediction.target, prediction.unit);
                if let Ok(mut misfits) = self.misfits.lock() {
                    misfits.entry(prediction.target.clone()).or_default().push(misfit);
                }
            }
        }
        lines
    }

    fn report_misfits(&self) {
        for (target, wells) in self.misfits.lock().iter().flat_map(|all| all.iter()).filter(|(_, own)| own.len() > 1) {
            console::say(format!(
                "mean of {} wells against the measured {target}: {}",
                wells.len(),
                Misfit::mean(wells)
            ));
        }
    }

    fn offer_joins(&self) {
        for (name, paths) in self.wells_read.lock().iter_mut().flat_map(|wells| wells.values_mut()) {
            paths.sort();
            batch_warnings::hold(offer_to_join(name, &paths.iter().map(PathBuf::as_path).collect::<Vec<_>>()));
        }
    }

    /// Gives the output's path. `first` is the first input that has this one's file name.
    fn score_file(&self, path: &Path, first: &Path, inputs: &HashSet<PathBuf>) -> Result<PathBuf> {
        let target = self.args.out.join(path.file_name().unwrap_or_default());
        ensure!(
            path == first,
            "{}: {} has the same file name, letter case aside; score them into different folders",
            path.display(),
            first.display()
        );
        ensure!(
            files::same_file(path, &target) || !target.canonicalize().is_ok_and(|target| inputs.contains(&target)),
            "{}: its output would replace another input, {}; choose another --out",
            path.display(),
            target.display()
        );
        if self.args.resume && target.exists() && !files::same_file(path, &target) {
            console::say(format!("{}: done already", target.display()));
            return Ok(target);
        }
        files::check_free(&target, self.force).with_context(|| path.display().to_string())?;
        let mut file = WellFile::read(path, &self.options)?;
        batch_warnings::hold(warning::placed(&file.warnings, path.display()));
        self.note_well(&file);
        let results: Vec<Result<Vec<Prediction>>> =
            file.wells().iter().map(|well| self.score_well(&file, well)).collect();
        let (mut per_well, mut faults) = (Vec::new(), Vec::new());
        for result in results {
            per_well.push(result.map_err(|error| faults.push(format!("{error:#}"))).unwrap_or_default());
        }
        ensure!(faults.len() < per_well.len(), "{}", faults.join("\n"));
        let misfits = self.describe_misfits(&file, &per_well);
        batch_warnings::hold(warning::placed(&output::add_curves(&mut file, &per_well), path.display()));
        file.write(&target, file.format())?;
        console::say(format!("{}: {}{misfits}", target.display(), summary(&per_well)));
        faults.iter().for_each(|fault| console::error(&anyhow::anyhow!("{fault}; its rows are left empty")));
        self.failed_wells.fetch_add(faults.len(), Relaxed);
        Ok(target)
    }

    fn score_well(&self, file: &WellFile, well: &Well) -> Result<Vec<Prediction>> {
        let place = file.place(well);
        let warn = |warning: Warning| batch_warnings::hold([warning.at(&place)]);
        let read = |model: &Model| {
            read_logs(file, well, &model.recipe.curves(), &model.naming(&self.naming), self.tops.as_ref())
        };
        let logs: Vec<Logs> = self.models.iter().map(read).collect::<Result<_>>()?;
        batch_warnings::hold(logs.iter().flat_map(|logs| logs.warnings.clone()));
        let chosen = inference::choose(&self.models, &logs);
        let unserved: Vec<&str> =
            chosen.iter().filter(|(_, model)| model.is_none()).map(|(target, _)| target.as_str()).collect();
        if unserved.len() == chosen.len() {
            let reasons = self.models.iter().zip(&logs).filter_map(|(model, logs)| model.recipe.cannot_predict(logs));
            bail!("{place}: cannot predict {}: {}", unserved.join(", "), reasons.collect::<Vec<_>>().join("; "));
        }
        if !unserved.is_empty() {
            warn(Warning::notice(format!("no model can predict {} from this well's logs", unserved.join(", "))));
        }
        let mut predictions = Vec::new();
        for (index, (model, logs)) in self.models.iter().zip(&logs).enumerate() {
            let serves = |target: &String| chosen.contains(&(target.clone(), Some(index)));
            if !model.recipe.targets.iter().any(serves) {
                continue;
            }
            if self.models.len() > 1 {
                console::note(format!("{place}: using {}", self.args.model[index].display()));
            }
            let mut found =
                inference::predict(model, logs, &self.compute, self.args.calibrate).context(place.clone())?;
            found.retain(|prediction| serves(&prediction.target));
            inference::doubts(model, logs, &found).into_iter().for_each(warn);
            predictions.extend(found.into_iter().filter(|prediction| !prediction.is_empty()));
        }
        Ok(predictions)
    }
}

/// For each target, how many rows were predicted, and the share of them that carries each flag.
fn summary(per_well: &[Vec<Prediction>]) -> String {
    let mut flags = BTreeMap::<&str, Vec<u8>>::new();
    for prediction in per_well.iter().flatten() {
        let predicted = prediction.flags.iter().zip(&prediction.predicted).filter(|(_, value)| !value.is_nan());
        flags.entry(&prediction.target).or_default().extend(predicted.map(|(flags, _)| flags));
    }
    let describe = |(target, flags): (&str, Vec<u8>)| {
        let share = |(flag, name): (Flag, &str)| {
            let count = flags.iter().filter(|&&own| flag.is_in(own)).count();
            (count > 0).then(|| format!(", {} % {name}", (100 * count).div_ceil(flags.len())))
        };
        format!("{target} at {} rows{}", flags.len(), Flag::ALL.into_iter().filter_map(share).collect::<String>())
    };
    flags.into_iter().map(describe).collect::<Vec<_>>().join("; ")
}
