//! Training and adapting into a run folder, as `wellsonic train` and `wellsonic adapt` do.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::config::Config;
use super::error::{Error, ErrorKind, OfKind};
use super::table::Input;
use super::trainer::Trainer;
use crate::base::diagnostic::{Context, Result};
use crate::base::files;
use crate::config::Source;
use crate::formats::WellFile;
use crate::jobs::adapt::Adaptation;
use crate::nn::kernels::Compute;
use crate::outputs::Existing;
use crate::training::devices::choice::Request;
use crate::training::evaluation::cross_validate::Plan;
use crate::training::runs::folder::RunFolder;
use crate::training::runs::{adapt, stored};
use crate::training::start::ResolvedConfig;

/// A run folder that has been written. `docs/outputs.md` lists its files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The wells that it held out.
    pub blind: Vec<BlindFile>,
    /// After adapting, a sentence for each target that says whether the adapted model was kept.
    pub outcomes: Vec<String>,
}

/// A well that a run has held out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BlindFile {
    /// Its name.
    pub well: String,
    /// Its file in the run's `blind` folder.
    pub file: PathBuf,
    /// The path or the name of its input.
    pub input: PathBuf,
    /// Its rows there, if that input is in memory and holds several wells.
    pub rows: Option<Vec<usize>>,
}

/// A job's settings, and those of its wells that are in memory.
struct Prepared {
    source: Source,
    resolved: ResolvedConfig,
    in_memory: Vec<Arc<WellFile>>,
}

impl Trainer<'_> {
    /// Cross-validates, fits the final model and writes the run folder `out`. Any `wells` stand in place of the
    /// config's. Warnings go to the observer.
    pub fn run(&self, wells: Vec<Input>, out: &Path, existing: Existing) -> Result<Run, Error> {
        let resumed = (existing == Existing::Resume).then_some(out);
        let config = Config(stored::resuming(self.config.0.clone(), resumed).of_kind(ErrorKind::Config)?);
        let Prepared { source, resolved, in_memory } = self.prepare(&config, wells)?;
        let plan = self.observer.gather(|warnings| {
            warnings.extend(source.unused_settings(&resolved.config));
            Plan::with_given(resolved, &in_memory, warnings)
        });
        let plan = plan.of_kind(ErrorKind::Data)?;
        self.in_folder(&plan, out, existing, |folder| {
            let (scores, mut claim) = folder.run(out, existing)?;
            crate::report::write(claim.path())?;
            self.observer.warnings(&scores.warnings(&plan.config));
            claim.commit().map(|()| Vec::new())
        })
    }

    /// Corrects the model that it [starts from](Self::starting_from) by small trees that learn its errors, and keeps the
    /// result for each target only if that does better on held-out rows. It fine-tunes that model instead if the config
    /// sets `training.transfer` to `fine-tune`, or sets another key of `[model]` or `[training]`.
    pub fn adapt(&self, wells: Vec<Input>, out: &Path, existing: Existing) -> Result<Run, Error> {
        let start = self.start.as_ref().context("there is no model to adapt").of_kind(ErrorKind::Model)?;
        let config = Config(
            adapt::source(&self.config.0.as_given(), (existing == Existing::Resume).then_some(out))
                .of_kind(ErrorKind::Config)?,
        );
        let Prepared { source, resolved, in_memory } = self.prepare(&config, wells)?;
        let plan = self.observer.gather(|warnings| adapt::plan(resolved, &in_memory, warnings));
        let plan = plan.of_kind(ErrorKind::Data)?;
        self.in_folder(&plan, out, existing, |folder| {
            let adaptation = Adaptation { folder, name: &start.name, source: &source, given: &in_memory };
            Ok(adaptation.run(out, existing)?.outcomes)
        })
    }

    fn prepare(&self, config: &Config, wells: Vec<Input>) -> Result<Prepared, Error> {
        let (mut config, mut paths, mut others) = (config.clone(), Vec::new(), Vec::new());
        for input in wells {
            match input {
                Input::Path(path) => paths.push(files::to_text(&path)),
                other => others.push(other),
            }
        }
        if paths.len() + others.len() > 0 {
            config.0.set("data.wells", paths.into()).of_kind(ErrorKind::Config)?;
        }
        if let Some(start) = &self.start {
            config.0.set("training.init", start.name.as_str().into()).of_kind(ErrorKind::Config)?;
        }
        let source = config.anchored()?;
        let resolved = self.with_start(&source)?;
        self.observer.warnings(&resolved.config.data.naming().doubts());
        let mut in_memory = Vec::new();
        for input in others {
            in_memory.extend(input.files(&resolved.config.data.read_options())?.into_iter().map(Arc::new));
        }
        Ok(Prepared { source, resolved, in_memory })
    }

    /// `work` fills the folder, and gives the outcomes.
    fn in_folder(
        &self,
        plan: &Plan,
        out: &Path,
        existing: Existing,
        work: impl FnOnce(&RunFolder) -> Result<Vec<String>>,
    ) -> Result<Run, Error> {
        let began_on = stored::recorded_device(out).filter(|_| existing == Existing::Resume);
        let chosen = Request::on(self.device).choose(plan.work(began_on.as_deref()), self.observer);
        let compute: Compute = chosen.of_kind(ErrorKind::Device)?;
        let folder = RunFolder { plan, compute: &compute, observer: self.observer };
        folder.check(out, existing).of_kind(ErrorKind::Io)?;
        let outcomes = work(&folder);
        compute.check().of_kind(ErrorKind::Device)?;
        Ok(Run { blind: blind_files(plan), outcomes: outcomes.of_kind(ErrorKind::Data)? })
    }
}

fn blind_files(plan: &Plan) -> Vec<BlindFile> {
    let mut blind = Vec::new();
    for well in plan.jobs.iter().flat_map(|job| &job.test).map(|&index| &plan.wells[index]) {
        let rows = well.given.as_ref().and_then(|file| file.parts.get(well.part)).map(|part| part.rows.clone());
        let file = files::from_text(&well.file_name);
        blind.push(BlindFile { well: well.logs.name.clone(), file, input: well.path.clone(), rows });
    }
    blind
}
