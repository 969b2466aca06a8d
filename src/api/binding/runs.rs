//! Training, adapting and tying for Python. Each writes the folder that its command would.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Context;
use serde::Deserialize;

use super::model::StoredModel;
use super::tables::Input;
use crate::api::error::{Error, ErrorKind, OfKind};
use crate::claim::Existing;
use crate::config::Source;
use crate::devices::choice::Request;
use crate::evaluation::cross_validate::Plan;
use crate::formats::WellFile;
use crate::formats::segy::{SegyOptions, USUAL_LINE_BYTES};
use crate::jobs;
use crate::jobs::tie::TieJob;
use crate::kernels::Compute;
use crate::models::Model;
use crate::observer::Observer;
use crate::runs::folder::RunFolder;
use crate::runs::{adapt, stored};
use crate::seismic::elastic::WellSettings;
use crate::seismic::tie::Search;
use crate::seismic::wavelet::WaveletSpec;
use crate::training::start::ResolvedConfig;

/// What `train` and `adapt` share.
pub struct RunRequest {
    /// In place of the config's, unless there are none.
    pub wells: Vec<Input>,
    /// Overrides, as JSON.
    pub settings: String,
    /// The model to fine-tune, in place of any `training.init`.
    pub start: Option<StoredModel>,
    /// The run folder.
    pub out: PathBuf,
    /// As `--resume`.
    pub resume: bool,
    /// As `--force`.
    pub force: bool,
    /// As `--device`.
    pub device: String,
}

/// A well that a run has held out.
pub struct HeldOutWell {
    /// Its name.
    pub name: String,
    /// Its file in the run's `blind` folder.
    pub file: String,
    /// The path or the name of its input, and its rows there if that holds several wells.
    pub input: (String, Option<Vec<usize>>),
}

fn existing(resume: bool, force: bool) -> Result<Existing, Error> {
    Existing::of_flags(resume, force).of_kind(ErrorKind::Config)
}

impl RunRequest {
    /// The config, and the wells that are in memory.
    fn resolve(
        &mut self,
        mut source: Source,
        observer: &dyn Observer,
    ) -> Result<(Source, ResolvedConfig, Vec<Arc<WellFile>>), Error> {
        let (paths, in_memory): (Vec<Input>, Vec<Input>) =
            self.wells.drain(..).partition(|input| matches!(input, Input::Path(_)));
        if paths.len() + in_memory.len() > 0 {
            let text = |input| if let Input::Path(path) = input { Some(crate::files::to_text(&path)) } else { None };
            source
                .set("data.wells", Vec::from_iter(paths.into_iter().filter_map(text)).into())
                .of_kind(ErrorKind::Config)?;
        }
        if let Some(start) = &self.start {
            source.set("training.init", start.0.name.as_str().into()).of_kind(ErrorKind::Config)?;
        }
        let source = stored::as_begun(super::anchored(source)?, self.resume.then_some(&self.out));
        let source = source.of_kind(ErrorKind::Config)?;
        let start = match &self.start {
            Some(start) => Some(Model::clone(&start.0.model)),
            None => source.init().map(|name| Model::open(&name)).transpose().of_kind(ErrorKind::Model)?,
        };
        let resolved = ResolvedConfig::starting_from(&source, start).of_kind(ErrorKind::Config)?;
        observer.warnings(&resolved.config.data.naming().doubts());
        let mut given = Vec::new();
        for input in in_memory {
            given.extend(input.files(&resolved.config.data.read_options())?.into_iter().map(Arc::new));
        }
        Ok((source, resolved, given))
    }

    fn compute(&self, plan: &Plan, observer: &dyn Observer) -> Result<Compute, Error> {
        let began_on = stored::recorded_device(&self.out).filter(|_| self.resume);
        let work = plan.work(began_on.as_deref());
        Request::on(super::device(&self.device)?).choose(work, observer).of_kind(ErrorKind::Device)
    }
}

fn held_out(plan: &Plan) -> Vec<HeldOutWell> {
    let wells = plan.jobs.iter().flat_map(|job| &job.test).map(|&index| &plan.wells[index]);
    let describe = |well: &crate::dataset::FieldWell| {
        let rows = well.given.as_ref().and_then(|file| file.parts.get(well.part)).map(|part| part.rows.clone());
        let input = (well.path.display().to_string(), rows);
        HeldOutWell { name: well.logs.name.clone(), file: well.file_name.clone(), input }
    };
    wells.map(describe).collect()
}

/// `config` is a file or a preset's name; without one, `tables` is a config's sections as JSON.
pub fn train(
    config: Option<&Path>,
    tables: &str,
    mut request: RunRequest,
    observer: &dyn Observer,
) -> Result<Vec<HeldOutWell>, Error> {
    let (tables, overrides) = (super::parse::<toml::Table>(tables)?, super::settings(&request.settings)?);
    let written = config.map_or_else(|| Source::parse(&toml::to_string(&tables)?, "config".as_ref()), Source::open);
    let source = written.and_then(|source| source.with(&overrides)).of_kind(ErrorKind::Config)?;
    let (source, resolved, given) = request.resolve(source, observer)?;
    let plan = observer.gather(|warnings| {
        warnings.extend(source.unused_settings(&resolved.config));
        Plan::with_given(resolved, &given, warnings)
    });
    let plan = plan.of_kind(ErrorKind::Data)?;
    let (compute, existing) = (request.compute(&plan, observer)?, existing(request.resume, request.force)?);
    let folder = RunFolder { plan: &plan, compute: &compute, observer };
    folder.check(&request.out, existing).of_kind(ErrorKind::Io)?;
    let result = folder.run(&request.out, existing).and_then(|(scores, mut claim)| {
        crate::report::write(claim.path())?;
        observer.warnings(&scores.warnings(&plan.config));
        claim.commit()
    });
    compute.check().of_kind(ErrorKind::Device)?;
    result.of_kind(ErrorKind::Data).map(|()| held_out(&plan))
}

/// Also gives a sentence on what became of each target.
pub fn adapt(mut request: RunRequest, observer: &dyn Observer) -> Result<(Vec<HeldOutWell>, Vec<String>), Error> {
    let source = adapt::source(&super::settings(&request.settings)?).of_kind(ErrorKind::Config)?;
    let name = request.start.as_ref().context("there is no model to adapt").of_kind(ErrorKind::Model)?.0.name.clone();
    let (_, resolved, given) = request.resolve(source, observer)?;
    let plan = observer.gather(|warnings| adapt::plan(resolved, &given, warnings)).of_kind(ErrorKind::Data)?;
    let (compute, existing) = (request.compute(&plan, observer)?, existing(request.resume, request.force)?);
    let folder = RunFolder { plan: &plan, compute: &compute, observer };
    folder.check(&request.out, existing).of_kind(ErrorKind::Io)?;
    let adapted = jobs::adapt::run(&folder, &name, &request.out, existing);
    compute.check().of_kind(ErrorKind::Device)?;
    Ok((held_out(&plan), adapted.of_kind(ErrorKind::Data)?.outcomes))
}

/// The flags of `wellsonic tie`, in groups.
#[derive(Deserialize)]
struct TieSettings {
    well: WellSettings,
    sonic: Vec<String>,
    wavelet: WaveletSpec,
    search: Search,
    inline_byte: Option<usize>,
    crossline_byte: Option<usize>,
    interval_ms: Option<f64>,
}

/// `settings` are those of reading the well, and `flags` the others.
pub fn tie(
    well: Input,
    seismic: &Path,
    [settings, flags]: [&str; 2],
    out: &Path,
    force: bool,
    observer: &dyn Observer,
) -> Result<(), Error> {
    let (data, flags) = (super::data(settings, observer)?, super::parse::<TieSettings>(flags)?);
    let file = WellFile::only(well.files(&data.read_options())?).of_kind(ErrorKind::Data)?;
    let line_bytes =
        [flags.inline_byte.unwrap_or(USUAL_LINE_BYTES[0]), flags.crossline_byte.unwrap_or(USUAL_LINE_BYTES[1])];
    let job = TieJob {
        well: WellSettings { well: file.path.clone(), sonic: flags.sonic, ..flags.well },
        seismic: seismic.into(),
        segy: SegyOptions { line_bytes, interval_ms: flags.interval_ms },
        wavelet: flags.wavelet,
        search: flags.search,
        data,
    };
    job.run(Some(file), out, existing(false, force)?, observer).map(drop).of_kind(ErrorKind::Data)
}
