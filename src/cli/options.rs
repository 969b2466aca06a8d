//! Options that several commands share, and how raw arguments become checked settings.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::console::{self, CONSOLE};
use super::flags::{Flags, Group, word};
use crate::base::diagnostic::{Error, Result, bail, ensure};
use crate::base::files;
use crate::base::options::{Flag, Section, typed};
use crate::config::{Config, DEFAULT_MODEL, Data, READING, Source, flatten, parse_setting, presets};
use crate::model::Model;
use crate::nn::kernels::{Compute, DeviceChoice};
use crate::outputs::Existing;
use crate::scoring::options::NamedModel;
use crate::training::devices::choice::{Request, Work};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "General")]
pub struct Global {
    /// Where networks run: auto times the CPU and each hardware GPU and takes the fastest, and gpu takes a software adapter too
    #[arg(long, global = true, default_value = "auto", value_parser = word::<DeviceChoice>())]
    pub device: DeviceChoice,
    /// Which GPU, by its number in `wellsonic devices`. With auto, it alone is timed against the CPU
    #[arg(long, global = true, value_name = "N")]
    adapter: Option<usize>,
    /// The most networks that a GPU trains at once [default: as many as need 2 GiB; for bench, 1]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    gpu_fits: Option<u16>,
    /// Threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// No progress or notes; warnings and errors still show
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// Replace output that exists
    #[arg(long, global = true)]
    pub force: bool,
}

impl Global {
    pub fn request(&self) -> Result<Request> {
        let may_take_a_gpu = matches!(self.device, DeviceChoice::Auto | DeviceChoice::Gpu);
        ensure!(
            may_take_a_gpu || (self.adapter.is_none() && self.gpu_fits.is_none()),
            "--adapter and --gpu-fits need --device gpu or auto"
        );
        Ok(Request { device: self.device, adapter: self.adapter, most_fits: self.gpu_fits.map(Into::into) })
    }

    /// For a sweep or a search, which goes by the networks of its config.
    pub fn compute_for_trials(&self, config: &Config, resumed: Option<&Path>) -> Result<Compute> {
        let began_on = resumed.and_then(crate::training::runs::stored::recorded_device);
        self.compute(Work::Training { config, folds: config.validation.folds, began_on: began_on.as_deref() })
    }

    pub fn compute(&self, work: Work) -> Result<Compute> {
        let compute = self.request()?.choose(work, CONSOLE)?;
        console::note(format!("device: {}, {} thread(s)", compute.description, rayon::current_num_threads()));
        Ok(compute)
    }

    pub fn existing(&self, resume: bool) -> Result<Existing> {
        Existing::of_flags(resume, self.force)
    }
}

/// The flags for the `[data]` keys that say how files are read.
pub type Reading = Flags<OfReading>;
pub struct OfReading;

impl Group for OfReading {
    fn flags() -> Vec<Flag> {
        <Data as Section>::flags().into_iter().filter(|flag| flag.heading == READING).collect()
    }
}

/// Those, and the flags for what a well's own file may not say of its setting.
pub type DataFlags = Flags<Data>;

impl Group for Data {
    fn flags() -> Vec<Flag> {
        <Self as Section>::flags()
    }
}

/// Sets these keys of `[data]`. An entry such as `units.GR` leaves the others as they are.
pub fn set_data(source: &mut Source, given: &Table) -> Result<()> {
    console::warn_of(&typed::<Data>(given.clone())?.naming().doubts());
    flatten(given).into_iter().try_for_each(|(key, value)| source.set(&format!("data.{key}"), value))
}

/// For a command that has no config.
pub fn data_of(given: &Table) -> Result<Data> {
    let mut source = Source::parse("", "arguments".as_ref())?;
    set_data(&mut source, given)?;
    source.expand_home();
    Ok(source.resolve()?.data)
}

#[derive(clap::Args)]
pub struct ConfigArgs {
    /// A TOML config, or the name of a preset such as best. Fine-tuning needs neither
    config: Option<PathBuf>,
    /// Override one key of the config
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<String>,
    /// Files, folders or globs, in place of data.wells
    #[arg(long, value_name = "INPUT", num_args = 1..)]
    wells: Vec<PathBuf>,
    #[command(flatten)]
    data: DataFlags,
}

/// The values of `--set`.
pub fn parse_settings(settings: &[String]) -> Result<Vec<(String, Value)>> {
    settings.iter().map(|setting| parse_setting(setting)).collect()
}

impl ConfigArgs {
    /// Paths given here are relative to the working folder, and those in the file to the file. `init` is a model to
    /// fine-tune.
    pub fn source(&self, init: Option<&PathBuf>) -> Result<Source> {
        let path = |path: &PathBuf| Value::from(files::to_text(path));
        let mut settings = parse_settings(&self.set)?;
        if !self.wells.is_empty() {
            settings.push(("data.wells".into(), Value::Array(self.wells.iter().map(path).collect())));
        }
        settings.extend(init.map(|model| ("training.init".to_owned(), path(model))));
        let written = match &self.config {
            Some(config) => Source::open(config)?,
            None if settings.iter().any(|(key, _)| key == "training.init") => Source::parse("", "arguments".as_ref())?,
            None => {
                bail!("give a config file or a preset, such as `best`; the presets are {}", presets::names())
            }
        };
        let mut source = written.with(&settings)?;
        set_data(&mut source, &self.data.0)?;
        source.anchor_paths(&std::env::current_dir()?);
        Ok(source)
    }
}

/// The models that `--model` names, or else the default one.
pub fn open_models(folders: &[PathBuf]) -> Result<Vec<NamedModel>> {
    if folders.is_empty() {
        console::note(format!("model: the built-in {DEFAULT_MODEL} model"));
        return Ok(vec![NamedModel { name: DEFAULT_MODEL.into(), model: Model::built_in(DEFAULT_MODEL)?.into() }]);
    }
    let open = |folder: &PathBuf| {
        let name = crate::outputs::once_in_place(folder).display().to_string();
        Ok(NamedModel { name, model: Model::open(folder)?.into() })
    };
    folders.iter().map(open).collect()
}

/// The files that INPUTs name.
pub struct Expanded {
    pub paths: Vec<PathBuf>,
    /// The INPUTs that name none, each with the error that has been shown for it.
    pub unmatched: Vec<(PathBuf, Error)>,
}

/// No subfolder among `others` is looked into.
pub fn expand_inputs(inputs: &[PathBuf], data: &Data, others: &[&Path]) -> Expanded {
    let (mut paths, mut unmatched) = (Vec::new(), Vec::new());
    for input in inputs {
        match CONSOLE.gather(|warnings| data.well_files(input, others, warnings)) {
            Ok(found) => paths.extend(found),
            Err(error) => {
                console::error(&error);
                unmatched.push((input.clone(), error));
            }
        }
    }
    Expanded { paths: files::distinct(paths), unmatched }
}
