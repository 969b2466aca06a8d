//! `wellsonic-infer`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, ensure};

use super::batch_warnings;
use super::console::{self, CONSOLE};
use super::edit_table::EditTable;
use super::existing_outputs::ExistingOutputs;
use super::file_summary::FileSummary;
use super::options::{Global, Reading, Setting, expand_inputs, open_models, word};
use super::outcome::Outcome;
use super::output_names::OutputNames;
use super::survey_flags::SurveyFlags;
use crate::config::Data;
use crate::dataset::offer_to_join;
use crate::devices::choice::Work;
use crate::formats::parquet::first_bytes::is_dataset;
use crate::formats::{PortionReader, WellFile};
use crate::inference::Misfit;
use crate::kernels::Compute;
use crate::observer::Task;
use crate::scoring::portions::ScoredTable;
use crate::scoring::scorer::{ScoredWell, Scorer, ScoringOptions, SonicUnit};
use crate::well::name_key;
use crate::{files, parallel, report};

const SHARES_ARE_FILES: &str = "--shard deals out whole files";

#[derive(clap::Args, Default)]
pub struct Args {
    /// LAS, DLIS or Parquet files, tables or workbooks; folders of them, or globs
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// The folder for scored files, which keep their names. DLIS is written as LAS, and a sheet as CSV
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// A model folder, or the name of a built-in model. With several, each well gets the one that uses most of its logs [default: world]
    #[arg(long, value_name = "RUN/model")]
    pub model: Vec<PathBuf>,
    /// The logs to predict. The built-in model also has RHOB and NPHI [default: the model's own, DTC,DTS]
    #[arg(long, value_name = "LOGS", value_delimiter = ',')]
    pub targets: Vec<String>,
    /// Tie _FILL to the well's own measurements, so that it has no step at a gap's edges, and give it a band of its own
    #[arg(long)]
    pub calibrate: bool,
    /// Keep every measurement of the valid range in _FILL, and mend only the --bad-intervals
    #[arg(long)]
    pub keep_measured: bool,
    /// The unit of the new sonic curves; `own` is that of the well's own sonic [default: us/ft]
    #[arg(long, value_name = "UNIT", value_parser = word::<SonicUnit>(&["us/ft", "us/m", "own"]))]
    pub sonic_unit: Option<SonicUnit>,
    /// Predict only between these measured depths
    #[arg(long, value_name = "TOP,BASE", value_parser = parse_interval, allow_hyphen_values = true)]
    pub interval_m: Option<[f64; 2]>,
    /// Also write Vp, Vs, Vp/Vs, impedances, Poisson's ratio and the dynamic moduli
    #[arg(long)]
    pub derived: bool,
    /// Score only share I of N of the files (I from 0), for job arrays
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    pub shard: Option<(usize, usize)>,
    /// Pass over inputs whose output exists, if that was scored with the same model, curves and unit
    #[arg(long)]
    pub resume: bool,
    /// Also write report.html for the batch; not with --shard or --resume
    #[arg(long, conflicts_with_all = ["shard", "resume"])]
    pub report: bool,
    #[command(flatten, next_help_heading = "Checkshots, which correct _FILL and add DTC_CAL and TWT")]
    pub surveys: SurveyFlags,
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

fn parse_interval(text: &str) -> Result<[f64; 2], String> {
    let depths =
        text.split_once(',').and_then(|(top, base)| Some([top.trim().parse().ok()?, base.trim().parse().ok()?]));
    depths.ok_or_else(|| "expected two depths in metres, such as 2000,2500".into())
}

impl Args {
    fn scorer(&self, data: &Data) -> Result<Scorer> {
        let models = open_models(&self.model)?;
        if data.tops.is_some() && !self.report && !models.iter().any(|named| named.model.takes_tops()) {
            console::warn("--tops has no effect: the model does not take formation as an input");
        }
        let Self { calibrate, keep_measured, interval_m, derived, .. } = *self;
        let curves = ScoringOptions {
            targets: self.targets.clone(),
            corrects_bias: calibrate,
            keep_measured,
            sonic_unit: self.sonic_unit.unwrap_or_default(),
            interval_m,
            derived,
            surveys: self.surveys.clone().options(),
        };
        CONSOLE.gather(|warnings| Scorer::new(models, data, curves, warnings))
    }
}

struct Batch<'a> {
    args: &'a Args,
    outputs: ExistingOutputs<'a>,
    scorer: &'a Scorer,
    compute: Compute,
    names: OutputNames,
    edits: EditTable,
    /// How many inputs this process has.
    files: usize,
    /// By target, of each well that has measurements.
    misfits: Mutex<BTreeMap<String, Vec<Misfit>>>,
    /// How many of those the model has learnt from.
    training_wells: AtomicUsize,
    /// Wells that were scored beside the first of their file.
    further_wells: AtomicUsize,
    /// Wells that failed inside a file whose other wells were scored.
    failed_wells: AtomicUsize,
    /// The name and the files of each well that has been read, by what identifies it.
    wells_read: Mutex<BTreeMap<String, (String, Vec<PathBuf>)>>,
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let existing = global.existing(args.resume)?;
    let data = args.setting.data(&args.reading)?;
    let (mut paths, unmatched) = expand_inputs(&args.inputs, &data);
    let surveys = args.surveys.clone().options();
    let is_a_survey =
        |path: &Path| surveys.files().any(|own| files::same_file(own, path) && !files::is_a_workbook(path));
    paths.retain(|path| !is_a_survey(path));
    let mut scorer = args.scorer(&data)?;
    scorer.is_batch = paths.len() > 1;
    let outputs = ExistingOutputs { existing, scorer: &scorer };
    if args.report {
        outputs.check_report(&args.out.join("report.html"))?;
    }
    let names = OutputNames::new(&args.out, &paths);
    let all_paths = paths.clone();
    if let Some((index, count)) = args.shard {
        paths.sort();
        paths = paths.into_iter().skip(index).step_by(count).collect();
        if paths.is_empty() {
            console::warn(format!(
                "share {index} of {count} is empty: {SHARES_ARE_FILES}, and there are {}",
                all_paths.len()
            ));
        }
    }
    let compute = global.compute(Work::Scoring { models: &scorer.models(), files: paths.len() })?;
    outputs.check_resumable(&args.out, &all_paths, &names, &compute)?;
    let is_taken = |path: &Path| names.has(path) || data.tables().any(|table| files::same_file(table, path));
    let edits = EditTable::open(&args.out, args.shard, is_taken)?;
    let batch = Batch {
        args: &args,
        outputs,
        compute,
        scorer: &scorer,
        names,
        edits,
        files: paths.len(),
        misfits: Mutex::default(),
        training_wells: 0.into(),
        further_wells: 0.into(),
        failed_wells: 0.into(),
        wells_read: Mutex::default(),
    };
    if !paths.is_empty() {
        files::create_folder(&args.out)?;
    }
    let progress = Task::start(CONSOLE, "scoring".into(), 0, paths.len());
    let reports = parallel::side_by_side(&paths, |path| {
        let result = batch.score_input(path);
        progress.advance(&files::file_name(path));
        Ok(result.inspect_err(console::error).ok())
    })?;
    drop(progress);
    batch.report_misfits();
    if let Some(path) = batch.edits.finish()? {
        console::say(format!("edits: {}", path.display()));
    }
    batch.offer_joins();
    if args.shard.is_none() && !args.resume {
        batch_warnings::hold(scorer.doubts_of_tables());
    }
    batch_warnings::release();
    let done = reports.iter().flatten().count();
    if args.report && done > 0 {
        let mut whole = report::Batch::default();
        reports.into_iter().flatten().for_each(|own| whole.append(own));
        whole.write(&scorer, &args.out)?;
    }
    let [further, failed] = [&batch.further_wells, &batch.failed_wells].map(|count| count.load(Relaxed));
    let what = if further + failed > 0 { "wells" } else { "inputs" };
    Outcome::of_counted(done + further, unmatched + paths.len() - done + failed, what)
}

impl Batch<'_> {
    fn note_wells(&self, file: &WellFile) {
        let well = &file.content;
        let mut wells = self.wells_read.lock().unwrap_or_else(PoisonError::into_inner);
        let mut note = |identifier: &str, name: &str| {
            wells
                .entry(name_key(identifier))
                .or_insert_with(|| (name.into(), Vec::new()))
                .1
                .push(file.own_place().into())
        };
        if file.parts.is_empty() {
            note(if well.identifier.is_empty() { &well.name } else { &well.identifier }, &well.name);
        }
        file.parts.iter().for_each(|part| note(&part.name, &part.name));
    }

    fn report_misfits(&self) {
        let caveat = match self.training_wells.load(Relaxed) {
            0 => String::new(),
            count => format!(" (not blind: {count} training well(s))"),
        };
        for (target, wells) in self.misfits.lock().iter().flat_map(|all| all.iter()).filter(|(_, own)| own.len() > 1) {
            console::say(format!(
                "mean of {} wells against the measured {target}: {}{caveat}",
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

    /// Gives its part of the report. A workbook or a DLIS file may have several outputs.
    fn score_input(&self, path: &Path) -> Result<report::Batch> {
        if is_dataset(path) {
            return self.score_parquet(path);
        }
        let mut report = report::Batch::default();
        // Only text has one output for sure, so that it can be passed over unread.
        let usual = self.names.usual(path)?;
        if files::file_name(&usual) == files::file_name(path) && self.outputs.is_done(path, &usual)? {
            return Ok(report);
        }
        let files = WellFile::read_all(path, &self.scorer.options)?;
        let (count, mut faults) = (files.len(), Vec::new());
        for mut file in files {
            match self.score_file(&mut file) {
                Ok(scored) if self.args.report => {
                    report.append(report::Batch::new(self.scorer, &file, &scored, count * self.files))
                }
                Ok(_) => {}
                Err(error) => faults.push(error),
            }
        }
        let last_fault = (faults.len() == count).then(|| faults.pop()).flatten();
        faults.iter().for_each(console::error);
        self.failed_wells.fetch_add(faults.len(), Relaxed);
        self.further_wells.fetch_add((count - faults.len()).saturating_sub(1), Relaxed);
        last_fault.map_or(Ok(report), Err)
    }

    fn score_file(&self, file: &mut WellFile) -> Result<Vec<ScoredWell>> {
        let target = self.names.claim(file)?;
        if self.outputs.is_done(&file.path, &target)? {
            return Ok(Vec::new());
        }
        self.note_wells(file);
        let mut warnings = Vec::new();
        let wells = self.scorer.score(file, &self.compute, &mut warnings);
        batch_warnings::hold(warnings);
        let wells = wells?;
        let summary = FileSummary::of(&wells);
        self.edits.record(&target, summary.edits.iter())?;
        file.write(&target, file.format())?;
        self.announce(&summary, &file.own_place(), &target);
        Ok(wells)
    }

    /// A file or a folder of parts, of which only a few wells are in memory at a time.
    fn score_parquet(&self, path: &Path) -> Result<report::Batch> {
        let reader = PortionReader::open(path, &self.scorer.options)?;
        let targets = self.names.claim_parts(&reader.dataset)?;
        let mut is_done = true;
        for ((part, _), target) in reader.dataset.files().zip(&targets) {
            is_done &= self.outputs.is_done(part, target)?;
        }
        let (mut summary, mut report) = (FileSummary::default(), report::Batch::default());
        if is_done {
            return Ok(report);
        }
        let summarise = |file: &WellFile, wells: &[ScoredWell], warnings| {
            self.note_wells(file);
            batch_warnings::hold(warnings);
            let files = reader.portions.count * self.files;
            (FileSummary::of(wells), self.args.report.then(|| report::Batch::new(self.scorer, file, wells, files)))
        };
        let (table, portions) = ScoredTable::new(self.scorer, &reader, &self.compute, &self.args.out, summarise)?;
        for (own_summary, own_report) in portions {
            summary.append(own_summary);
            report.append(own_report.unwrap_or_default());
        }
        ensure!(summary.scored_wells() > 0, "{}", summary.faults.join("\n"));
        let usual = self.names.usual(path)?;
        self.edits.record(&usual, summary.edits.iter())?;
        table.write(&targets)?;
        self.announce(&summary, &path.display().to_string(), if usual.exists() { &usual } else { &self.args.out });
        Ok(report)
    }

    /// Tells of a file that has been written, and counts its wells. `place` is that of its input.
    fn announce(&self, summary: &FileSummary, place: &str, target: &Path) {
        console::say(format!("{}: {summary}", target.display()));
        let mut misfits = self.misfits.lock().unwrap_or_else(PoisonError::into_inner);
        summary.misfits.iter().for_each(|own| misfits.entry(own.target.clone()).or_default().push(own.misfit));
        self.training_wells.fetch_add(summary.training_wells, Relaxed);
        self.further_wells.fetch_add(summary.scored_wells() - 1, Relaxed);
        if summary.wells > 1 && self.args.shard.is_some_and(|(_, shares)| shares > 1) {
            let count = summary.wells;
            console::warn(format!("{place}: this share scores all {count} of its wells, since {SHARES_ARE_FILES}"));
        }
        for fault in &summary.faults {
            console::error(&anyhow::anyhow!("{fault}; its rows are left empty"));
        }
        self.failed_wells.fetch_add(summary.faults.len(), Relaxed);
    }
}
