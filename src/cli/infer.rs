//! `wellsonic-infer`

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::console::{self, CONSOLE};
use super::flags::{Flags, Group};
use super::options::{DataFlags, Expanded, Global, data_of, expand_inputs, open_models};
use super::outcome::Outcome;
use super::{batch_warnings, scored_table};
use crate::base::diagnostic::{Result, error};
use crate::base::observer::Task;
use crate::base::options::{Flag, Section};
use crate::base::{files, parallel};
use crate::config::Data;
use crate::jobs::batch::{self, Batch, InputResult, Request, Shard, Totals};
use crate::scoring::deliver::surveys::SurveyOptions;
use crate::scoring::scorer::{Scorer, ScoringOptions};
use crate::scoring::{input_drift, screen};
use crate::training::devices::choice::Work;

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
    /// Score only share I of N of the files (I from 0), for job arrays
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    pub shard: Option<Shard>,
    /// Score only the inputs that are new, or whose file, rows of the side tables, model or options have changed
    #[arg(long)]
    pub resume: bool,
    /// Also write report.html, in which the batch's edits are reviewed; not with --shard
    #[arg(long, conflicts_with = "shard")]
    pub report: bool,
    /// Print each input's state, outputs and errors, and a summary, as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub scoring: Flags<ScoringOptions>,
    #[command(flatten)]
    pub data: DataFlags,
}

impl Group for ScoringOptions {
    fn flags() -> Vec<Flag> {
        [<Self as Section>::flags(), SurveyOptions::flags()].concat()
    }
}

fn parse_shard(text: &str) -> Result<Shard, String> {
    let numbers = text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    numbers
        .filter(|(index, count)| index < count)
        .map(|(index, count)| Shard { index, count })
        .ok_or_else(|| "expected I/N with I from 0 to N-1, such as 0/4".into())
}

impl Args {
    fn scorer(&self, data: &Data, scoring: ScoringOptions) -> Result<Scorer> {
        // The screening model is loaded meanwhile.
        let models = rayon::join(|| open_models(&self.model), screen::name).0?;
        if data.tops.is_some() && !self.report && !models.iter().any(|named| named.model.takes_tops()) {
            console::warn("--tops has no effect: the model does not take formation as an input");
        }
        CONSOLE.gather(|warnings| Scorer::new(models, data, scoring, warnings))
    }
}

/// The command of the `typed` arguments, for a shell, without its table of intervals and set to score only what a new table changes.
fn command_for_a_review(typed: &[OsString]) -> String {
    let mut words = vec!["wellsonic-infer".to_owned(), "--resume".into()];
    let mut typed = typed.iter().map(|word| word.to_string_lossy());
    while let Some(word) = typed.next() {
        match &*word {
            "--bad-intervals" => drop(typed.next()),
            "--force" | "--resume" => {}
            _ if word.starts_with("--bad-intervals=") => {}
            _ => words.extend(shlex::try_quote(&word).map(String::from)),
        }
    }
    words.join(" ")
}

pub fn run(args: Args, global: &Global, typed: &[OsString]) -> Result<Outcome> {
    let existing = global.existing(args.resume)?;
    let (data, scoring) = (data_of(&args.data.0)?, args.scoring.typed::<ScoringOptions>()?);
    let surveys = scoring.surveys.clone();
    let other_folders = Vec::from_iter(surveys.files().chain([&args.out]).map(PathBuf::as_path));
    let Expanded { mut paths, unmatched } = expand_inputs(&args.inputs, &data, &other_folders);
    let is_a_survey =
        |path: &Path| surveys.files().any(|own| files::same_file(own, path) && !files::is_a_workbook(path));
    paths.retain(|path| !is_a_survey(path));
    let mut scorer = args.scorer(&data, scoring)?;
    scorer.tables.is_batch = paths.len() > 1;
    Arc::make_mut(&mut scorer.tables.naming.bad_intervals).tell_apart(&paths);
    let request = Request {
        inputs: &paths,
        other_files: data.tables().chain(surveys.files()).collect(),
        out: &args.out,
        existing,
        shard: args.shard,
        has_report: args.report,
        command: command_for_a_review(typed),
    };
    let batch = Batch::open(request, &scorer)?;
    let inputs = batch.own_inputs();
    match args.shard {
        _ if !inputs.is_empty() => files::create_folder(&args.out)?,
        Some(Shard { index, count }) => console::warn(format!(
            "share {index} of {count} is empty: {SHARES_ARE_FILES}, and there are {}",
            paths.len()
        )),
        None => {}
    }
    let compute = global.compute(Work::Scoring { models: &scorer.models(), files: inputs.len() })?;

    let progress = Task::start(CONSOLE, "scoring".into(), 0, inputs.len());
    let mut results = parallel::side_by_side(&inputs, |input| {
        let result = batch.score(input, &compute);
        args.announce(&result);
        progress.advance(&files::file_name(input));
        Ok(result)
    })?;
    drop(progress);
    results.extend(unmatched.into_iter().map(|(input, cause)| InputResult::failed(input, cause)));

    let mut warnings = Totals::offers_to_join(&results);
    warnings.extend(scorer.tables.doubts().into_iter().filter(|_| args.shard.is_none()));
    let edits = batch.finish(&mut results, &mut warnings);
    batch_warnings::hold(warnings);
    batch_warnings::release();
    args.conclude(&results, edits?)
}

impl Args {
    fn say(&self, text: String) {
        if !self.json {
            console::say(text);
        }
    }

    fn announce(&self, result: &InputResult) {
        batch_warnings::hold(result.warnings.iter().cloned());
        result.cause.iter().for_each(console::error);
        for file in &result.files {
            let summary = &file.summary;
            if summary.wells.len() > 1 && self.shard.is_some_and(|shard| shard.count > 1) {
                let (place, count) = (&file.place, summary.wells.len());
                console::warn(format!("{place}: this share scores all {count} of its wells, since {SHARES_ARE_FILES}"));
            }
            for fault in &summary.faults {
                match summary.scored_wells() {
                    0 => console::error(fault),
                    _ => console::error(&error!("{}; its rows are left empty", fault)),
                }
            }
        }
    }

    fn conclude(&self, results: &[InputResult], edits: Option<PathBuf>) -> Result<Outcome> {
        let totals = Totals::of(results);
        if let Some(table) = scored_table::of(results) {
            self.say(table.to_string());
            self.say(format!("written to {}", crate::outputs::once_in_place(&self.out).display()));
        }
        for (target, mean) in totals.errors.iter().filter(|(_, mean)| mean.wells > 1) {
            let caveat = match mean.training_wells {
                0 => String::new(),
                count => format!(" (not blind: {count} training well(s))"),
            };
            self.say(format!("mean of {} wells against the measured {target}: {}{caveat}", mean.wells, mean.misfit));
        }
        input_drift::headlines(&totals.drift).into_iter().for_each(console::warn);
        edits.iter().for_each(|path| self.say(format!("edits: {}", path.display())));
        if self.json {
            console::say_json(&batch::as_json(results))?;
        }
        let has_a_well_to_an_input = totals.wells + totals.failed_wells == totals.scored + totals.done_before;
        let what = if has_a_well_to_an_input { "inputs" } else { "wells" };
        Outcome::of_counted(totals.wells, totals.failed + totals.failed_wells, what)
    }
}
