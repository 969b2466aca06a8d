//! `wellsonic-infer`

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::{Context, Result, bail, ensure};

use super::Outcome;
use super::options::{Global, Reading, expand_inputs};
use crate::console::{self, Progress};
use crate::dataset::read_logs;
use crate::formats::{ReadOptions, WellFile, tops::Tops};
use crate::inference::{self, Flag, Prediction, output};
use crate::kernels::Compute;
use crate::models::Model;
use crate::well::{Naming, Well};
use crate::{files, parallel};

#[derive(clap::Args, Default)]
pub struct Args {
    /// LAS files or tables, folders of them, or globs
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// The folder for scored files, which keep their names
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// A model folder. With several, each well gets the richest that its logs allow [default: the built-in model]
    #[arg(long, value_name = "RUN/model")]
    pub model: Vec<PathBuf>,
    /// Formation tops, for a model that takes formation as an input
    #[arg(long, value_name = "FILE")]
    pub tops: Option<PathBuf>,
    /// Tie _FILL to the well's own measurements, so that it has no step at a gap's edges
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
    wanted: Vec<String>,
    options: ReadOptions,
    naming: Naming,
    tops: Option<Tops>,
    compute: Compute,
    /// Wells that failed inside a table whose other wells were scored.
    failed_wells: AtomicUsize,
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    global.existing(args.resume)?;
    let scorer = Scorer::new(&args, global)?;
    let (mut paths, unmatched) = expand_inputs(&args.inputs);
    paths.retain(|path| !args.tops.as_ref().is_some_and(|tops| files::same_file(tops, path)));
    let mut first_named = HashMap::new();
    let mut jobs: Vec<(&PathBuf, &PathBuf)> =
        paths.iter().map(|path| (path, *first_named.entry(files::file_name(path)).or_insert(path))).collect();
    if let Some((index, count)) = args.shard {
        jobs.sort();
        jobs = jobs.into_iter().skip(index).step_by(count).collect();
    }
    let inputs: HashSet<PathBuf> = paths.iter().filter_map(|path| path.canonicalize().ok()).collect();
    if !jobs.is_empty() {
        files::create_folder(&args.out)?;
    }
    let progress = Progress::new("scoring", jobs.len());
    let threads_per_file = if scorer.compute.is_threaded() { 1 } else { usize::MAX };
    let written = parallel::side_by_side(&jobs, threads_per_file, |(path, first)| {
        let result = scorer.score_file(path, first, &inputs);
        progress.advance(&files::file_name(path));
        Ok(result.inspect_err(console::error).ok())
    })?;
    drop(progress);
    let written: Vec<PathBuf> = written.into_iter().flatten().collect();
    if args.report && !written.is_empty() {
        let targets: std::collections::BTreeSet<String> =
            scorer.models.iter().flat_map(|model| model.recipe.targets.clone()).collect();
        crate::report::write_batch(
            &args.out,
            &written,
            &Vec::from_iter(targets),
            (&scorer.options, &scorer.naming, scorer.tops.as_ref()),
        )?;
    }
    Outcome::of_batch(written.len(), unmatched + jobs.len() - written.len() + scorer.failed_wells.load(Relaxed))
}

impl<'a> Scorer<'a> {
    fn new(args: &'a Args, global: &Global) -> Result<Self> {
        let models = if args.model.is_empty() {
            console::note("model: the built-in north-sea model; in other basins, check it against a measured sonic");
            vec![Model::built_in()?]
        } else {
            args.model.iter().map(|folder| Model::load(folder)).collect::<Result<_>>()?
        };
        let mut data = args.reading.data()?;
        let mut curves = data.naming().curves;
        for (name, mnemonics) in models.iter().flat_map(|model| &model.curves) {
            curves.entry(name.clone()).or_default().extend(mnemonics.iter().cloned());
        }
        data.curves =
            curves.into_iter().map(|(name, mnemonics)| (name, crate::config::OneOrMany::Many(mnemonics))).collect();
        let takes_formation =
            models.iter().flat_map(|model| &model.members).any(|member| !member.pipeline.formations.is_empty());
        ensure!(!takes_formation || args.tops.is_some(), "the model takes formation as an input; pass --tops FILE");
        if args.report {
            files::check_free(&args.out.join("report.html"), global.force)?;
        }
        let tops = args.tops.as_deref().map(|path| Tops::read(path, &data.read_options())).transpose()?;
        let wanted = models.iter().flat_map(|model| model.recipe.curves()).collect();
        Ok(Self {
            args,
            force: global.force,
            models,
            wanted,
            options: data.read_options(),
            naming: data.naming(),
            tops,
            compute: global.compute()?,
            failed_wells: 0.into(),
        })
    }

    /// Gives the output's path. `first` is the first input that has this one's file name.
    fn score_file(&self, path: &Path, first: &Path, inputs: &HashSet<PathBuf>) -> Result<PathBuf> {
        let target = self.args.out.join(path.file_name().unwrap_or_default());
        ensure!(
            path == first,
            "{}: {} has the same file name; score them into different folders",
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
        let results: Vec<Result<Vec<Prediction>>> =
            file.wells().iter().map(|well| self.score_well(&file, well)).collect();
        let (mut per_well, mut faults) = (Vec::new(), Vec::new());
        for result in results {
            per_well.push(result.map_err(|error| faults.push(format!("{error:#}"))).unwrap_or_default());
        }
        ensure!(faults.len() < per_well.len(), "{}", faults.join("\n"));
        let warnings = output::add_curves(&mut file, &per_well);
        file.warnings
            .iter()
            .chain(&warnings)
            .for_each(|warning| console::warn(format!("{}: {warning}", path.display())));
        file.write(&target, file.format())?;
        console::say(format!("{}: {}", target.display(), summary(&per_well)));
        faults.iter().for_each(|fault| console::error(&anyhow::anyhow!("{fault}; its rows are left empty")));
        self.failed_wells.fetch_add(faults.len(), Relaxed);
        Ok(target)
    }

    fn score_well(&self, file: &WellFile, well: &Well) -> Result<Vec<Prediction>> {
        let (logs, place) = (read_logs(file, well, &self.wanted, &self.naming, self.tops.as_ref())?, file.place(well));
        let (chosen, mut predictions) = (inference::choose(&self.models, &logs), Vec::new());
        let reasons =
            || self.models.iter().filter_map(|model| model.recipe.cannot_predict(&logs)).collect::<Vec<_>>().join("; ");
        let unserved: Vec<&str> =
            chosen.iter().filter(|(_, model)| model.is_none()).map(|(target, _)| target.as_str()).collect();
        match unserved.len() {
            0 => {}
            count if count == chosen.len() => bail!("{place}: cannot predict {}: {}", unserved.join(", "), reasons()),
            _ => console::warn(format!("{place}: no model can predict {} from this well's logs", unserved.join(", "))),
        }
        for (index, model) in self.models.iter().enumerate() {
            let serves = |target: &String| chosen.contains(&(target.clone(), Some(index)));
            if !model.recipe.targets.iter().any(serves) {
                continue;
            }
            if self.models.len() > 1 {
                console::note(format!("{place}: using {}", self.args.model[index].display()));
            }
            if model.has_depth && logs.depth_m().is_none() {
                console::warn(format!(
                    "{place}: no depth column; rows are taken to be {} m apart",
                    model.recipe.step_m
                ));
            }
            let found = inference::predict(model, &logs, &self.compute, self.args.calibrate).context(place.clone())?;
            if let lacking @ [_, ..] = &model.recipe.lacking(&logs)[..] {
                console::warn(format!("{place}: predicted without {}, so with a larger error", lacking.join(", ")));
            }
            for prediction in found.into_iter().filter(|prediction| serves(&prediction.target)) {
                match prediction.predicted.iter().all(|value| value.is_nan()) {
                    true => console::warn(format!("{place}: no depth has the inputs that {} needs", prediction.target)),
                    false => predictions.push(prediction),
                }
            }
        }
        Ok(predictions)
    }
}

/// For each target, how many rows were predicted, and the share of them that carries each flag.
fn summary(per_well: &[Vec<Prediction>]) -> String {
    let mut flags = std::collections::BTreeMap::<&str, Vec<u8>>::new();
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
