//! Options that several commands share, and how raw arguments become checked settings.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::de::DeserializeOwned;
use toml::Value;

use super::console::{self, CONSOLE};
use crate::base::diagnostic::{Context, Error, Result, bail, ensure};
use crate::base::files;
use crate::config::{Config, DEFAULT_MODEL, Data, Source, parse_setting, presets};
use crate::formats::Decimal;
use crate::formats::segy::{Segy, SegyOptions, USUAL_LINE_BYTES};
use crate::model::Model;
use crate::nn::kernels::{Compute, DeviceChoice};
use crate::outputs::Existing;
use crate::scoring::options::NamedModel;
use crate::training::devices::choice::{Request, Work};
use crate::well::{NeutronMatrix, names};

/// Parses one of `words` as a config would, so that the library's types need not know of clap.
pub fn word<T: DeserializeOwned + Clone + Send + Sync + 'static>(
    words: &'static [&'static str],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(words).try_map(|word| Value::String(word).try_into::<T>())
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "General")]
pub struct Global {
    /// Where networks run: auto times the CPU and each hardware GPU and takes the fastest, and gpu takes a software adapter too
    #[arg(long, global = true, default_value = "auto", value_parser = word::<DeviceChoice>(&["auto", "cpu", "gpu", "ndarray"]))]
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

/// The command-line form of the `[data]` keys that say how files are read.
#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Reading files")]
pub struct Reading {
    /// Which mnemonic is a standard curve, the DEPTH or a table's WELL column; GR:2 is the second GR. Repeat it to join runs
    #[arg(long, value_name = "NAME=MNEMONIC")]
    curve: Vec<String>,
    /// The same by well: a table with the columns well, DTC, DTS and so on, which hold mnemonics or `none`
    #[arg(long, value_name = "TABLE")]
    curves_by_well: Option<PathBuf>,
    /// A curve's unit, whatever its label says
    #[arg(long, value_name = "NAME=UNIT")]
    unit: Vec<String>,
    /// A table with a row for each well: well, and any of water_depth_m, kb_m, ground_m, srd_m, latitude_deg, longitude_deg, basin and your own columns
    #[arg(long, value_name = "TABLE")]
    sites: Option<PathBuf>,
    /// Which column of tops, a survey, checkshots or sites has a role such as well, md, tvd, time, formation or top; by heading or from 1
    #[arg(long, value_name = "ROLE=HEADING")]
    column: Vec<String>,
    /// Take a table's rows as one well, though their depths start again
    #[arg(long)]
    one_well: bool,
    /// One more value that means null
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    null: Vec<f64>,
    /// The decimal mark, where a table leaves it open
    #[arg(long, value_parser = word::<Decimal>(&["point", "comma"]))]
    decimal: Option<Decimal>,
    /// The code page of files that are not Unicode [default: windows-1252]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Which data section of a LAS file that has several, or which frame of a DLIS file, from 1
    #[arg(long, value_name = "N")]
    section: Option<u16>,
    /// A sheet of a workbook, by name or from 1; repeat it for several [default: every sheet that has logs]
    #[arg(long, value_name = "NAME")]
    sheet: Vec<String>,
    /// The sheet that holds the tops, if they are in a workbook
    #[arg(long, value_name = "NAME")]
    tops_sheet: Option<String>,
    /// Read a LAS file whose rows have more values than it defines curves, taking the defined ones to come first
    #[arg(long)]
    extra_columns: bool,
    /// The matrix that the neutron log is scaled to, whatever the file says
    #[arg(long, value_name = "ROCK", value_parser = word::<NeutronMatrix>(&["limestone", "sandstone", "dolomite"]))]
    neutron_matrix: Option<NeutronMatrix>,
}

impl Reading {
    pub fn apply(&self, source: &mut Source) -> Result<()> {
        let pair = |text: &'_ String| {
            let split = text.split_once('=').map(|(name, value)| (names::tidy(name), value.trim().to_owned()));
            split
                .filter(|(name, value)| !name.is_empty() && !value.is_empty())
                .with_context(|| format!("`{text}` is not NAME=VALUE"))
        };
        let curves: Vec<(String, String)> = self.curve.iter().map(pair).collect::<Result<_>>()?;
        let units: Vec<(String, String)> = self.unit.iter().map(pair).collect::<Result<_>>()?;
        let given = crate::well::Naming {
            curves: curves.iter().map(|(name, mnemonic)| (name.clone(), vec![mnemonic.clone()])).collect(),
            units: units.iter().cloned().collect(),
            ..Default::default()
        };
        given.doubts().into_iter().for_each(|doubt| console::warn(doubt.message()));
        for (name, _) in &curves {
            let mnemonics = curves.iter().filter(|other| other.0 == *name).map(|other| other.1.as_str());
            source.set(&format!("data.curves.{name}"), mnemonics.collect::<Vec<_>>().into())?;
        }
        for (name, unit) in units {
            source.set(&format!("data.units.{name}"), unit.into())?;
        }
        for (role, heading) in self.column.iter().map(pair).collect::<Result<Vec<_>>>()? {
            source.set(&format!("data.columns.{}", role.to_lowercase()), heading.into())?;
        }
        let others = [
            ("data.sites", self.sites.as_deref().map(|path| files::to_text(path).into())),
            ("data.curves_by_well", self.curves_by_well.as_deref().map(|path| files::to_text(path).into())),
            ("data.one_well", self.one_well.then_some(true.into())),
            ("data.nulls", (!self.null.is_empty()).then(|| self.null.clone().into())),
            ("data.decimal", self.decimal.map(Value::try_from).transpose()?),
            ("data.encoding", self.encoding.clone().map(Value::from)),
            ("data.section", self.section.map(|section| i64::from(section).into())),
            ("data.sheets", (!self.sheet.is_empty()).then(|| self.sheet.clone().into())),
            ("data.tops_sheet", self.tops_sheet.clone().map(Value::from)),
            ("data.extra_columns", self.extra_columns.then_some(true.into())),
            ("data.neutron_matrix", self.neutron_matrix.map(Value::try_from).transpose()?),
        ];
        others
            .into_iter()
            .filter_map(|(key, value)| Some((key, value?)))
            .try_for_each(|(key, value)| source.set(key, value))
    }

    /// For a command that has no config.
    pub fn data(&self) -> Result<Data> {
        Setting::default().data(self)
    }
}

/// What a well's own file may not say of its setting.
#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "The wells' setting")]
pub struct Setting {
    /// Formation tops, for a model that takes formation as an input, and for errors by formation
    #[arg(long, value_name = "FILE")]
    pub tops: Option<PathBuf>,
    /// The water depth, in place of the header's; or a table with the columns well and water_depth_m
    #[arg(long, value_name = "M|FILE", allow_negative_numbers = true)]
    pub water_depth_m: Option<String>,
    /// Stretches that are never used: a table with the columns well, curve, top_md_m and base_md_m
    #[arg(long, value_name = "TABLE")]
    pub bad_intervals: Option<PathBuf>,
}

impl Setting {
    pub fn apply(&self, source: &mut Source) -> Result<()> {
        if let Some(tops) = &self.tops {
            source.set("data.tops", files::to_text(tops).into())?;
        }
        if let Some(table) = &self.bad_intervals {
            source.set("data.bad_intervals", files::to_text(table).into())?;
        }
        if let Some(text) = &self.water_depth_m {
            source.set("data.water_depth_m", text.parse::<f64>().map_or_else(|_| text.as_str().into(), Value::from))?;
        }
        Ok(())
    }

    /// For a command that has no config.
    pub fn data(&self, reading: &Reading) -> Result<Data> {
        let mut source = Source::parse("", "arguments".as_ref())?;
        self.apply(&mut source)?;
        reading.apply(&mut source)?;
        source.expand_home();
        Ok(source.resolve()?.data)
    }
}

#[derive(clap::Args)]
pub struct SegyFlags {
    /// The SEG-Y trace header byte of the inline
    #[arg(long, value_name = "BYTE", default_value_t = USUAL_LINE_BYTES[0])]
    inline_byte: usize,
    /// The SEG-Y trace header byte of the crossline
    #[arg(long, value_name = "BYTE", default_value_t = USUAL_LINE_BYTES[1])]
    crossline_byte: usize,
    /// The SEG-Y sample interval, whatever its headers say
    #[arg(long, value_name = "MS")]
    interval_ms: Option<f64>,
}

impl SegyFlags {
    pub fn options(&self) -> SegyOptions {
        SegyOptions { line_bytes: [self.inline_byte, self.crossline_byte], interval_ms: self.interval_ms }
    }

    pub fn open(&self, path: &Path) -> Result<Segy> {
        Segy::open(path, self.options())
    }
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
    setting: Setting,
    #[command(flatten)]
    reading: Reading,
}

impl ConfigArgs {
    /// Paths given here are relative to the working folder, and those in the file to the file.
    pub fn source(&self, more: &[(&str, Option<&PathBuf>)]) -> Result<Source> {
        let path = |path: &PathBuf| Value::from(files::to_text(path));
        let mut settings = self.set.iter().map(|setting| parse_setting(setting)).collect::<Result<Vec<_>>>()?;
        settings.extend(
            (!self.wells.is_empty())
                .then(|| ("data.wells".into(), Value::Array(self.wells.iter().map(path).collect()))),
        );
        settings.extend(more.iter().filter_map(|(key, value)| Some((key.to_string(), path((*value)?)))));
        let written = match &self.config {
            Some(config) => Source::open(config)?,
            None if settings.iter().any(|(key, _)| key == "training.init") => Source::parse("", "arguments".as_ref())?,
            None => {
                bail!("give a config file or a preset, such as `best`; the presets are {}", presets::names())
            }
        };
        let mut source = written.with(&settings)?;
        self.setting.apply(&mut source)?;
        self.reading.apply(&mut source)?;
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
