//! `wellsonic evaluate`

use std::path::PathBuf;

use super::console::{self, CONSOLE};
use super::options::{DataFlags, Global, data_of, open_models};
use super::outcome::Outcome;
use crate::base::diagnostic::{Result, error};
use crate::base::observer::Task;
use crate::base::{files, parallel};
use crate::jobs;
use crate::training::devices::choice::Work;
use crate::training::evaluation::evaluator::{Evaluator, Findings};
use crate::training::evaluation::gate::Gate;

/// Measure the errors of stored models in wells that have a sonic, compare them, and gate on the result
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic evaluate blind/ --model run --model world --max-rmse DTC=8\n\n\
                        It exits with 3 if a limit is not kept or the model has learnt from a well, and otherwise with 1 if some \
                        well could not be counted.")]
pub struct Args {
    /// LAS, DLIS or Parquet files, tables or workbooks; folders of them, or globs
    #[arg(required = true, value_name = "WELLS")]
    inputs: Vec<PathBuf>,
    /// A model folder, or the name of a built-in model. Several are compared on the same rows [default: world]
    #[arg(long, value_name = "RUN/model")]
    model: Vec<PathBuf>,
    /// The largest mean of the wells' RMSEs that the first model may have, such as DTC=8
    #[arg(long, value_name = "TARGET=LIMIT", value_parser = parse_limit, value_delimiter = ',')]
    max_rmse: Vec<(String, f64)>,
    /// The least share of measurements that the first model's P10-P90 must hold, such as DTC=0.7
    #[arg(long, value_name = "TARGET=SHARE", value_parser = parse_limit, value_delimiter = ',')]
    min_coverage: Vec<(String, f64)>,
    /// The least mean of the wells' accuracies that the first model must have in a class, such as LITHOLOGY=0.75
    #[arg(long, value_name = "TARGET=SHARE", value_parser = parse_limit, value_delimiter = ',')]
    min_accuracy: Vec<(String, f64)>,
    /// The largest mean size of the wells' shifts in an input log, such as RHOB=0.06. It needs no sonic
    #[arg(long, value_name = "LOG=LIMIT", value_parser = parse_limit, value_delimiter = ',')]
    max_drift: Vec<(String, f64)>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also write report.html, evaluation.json and evaluation.csv here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    data: DataFlags,
}

fn parse_limit(text: &str) -> Result<(String, f64), String> {
    let parsed =
        text.split_once('=').and_then(|(target, limit)| Some((target.trim().into(), limit.trim().parse().ok()?)));
    parsed.ok_or_else(|| "expected a curve and a number, such as DTC=8".into())
}

impl Args {
    fn gate(&self) -> Gate {
        let mut gate = Gate::new();
        for (target, limit) in &self.max_rmse {
            gate = gate.max_rmse(target, *limit);
        }
        for (target, limit) in &self.min_coverage {
            gate = gate.min_coverage(target, *limit);
        }
        for (target, limit) in &self.min_accuracy {
            gate = gate.min_accuracy(target, *limit);
        }
        for (log, limit) in &self.max_drift {
            gate = gate.max_drift(log, *limit);
        }
        gate
    }
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let (data, existing) = (data_of(&args.data.0)?, global.existing(false)?);
    args.out.iter().try_for_each(|out| jobs::evaluate::output(out).check(existing))?;
    let paths = CONSOLE.gather(|warnings| data.all_well_files(&args.inputs, warnings))?;
    let models = open_models(&args.model)?;
    let evaluator = CONSOLE.gather(|warnings| Evaluator::new(models, &data, args.gate(), warnings))?;
    let compute = global.compute(Work::Scoring { models: &evaluator.scorer().models(), files: paths.len() })?;

    let progress = Task::start(CONSOLE, "evaluating".into(), 0, paths.len());
    let findings = parallel::side_by_side(&paths, |path| {
        let findings = evaluator.of_path(path, &compute);
        progress.advance(&files::file_name(path));
        Ok(findings)
    })?;
    drop(progress);
    compute.check()?;
    let evaluation = CONSOLE.gather(|warnings| evaluator.conclude(Findings::together(findings), warnings))?;

    evaluation.faults.iter().for_each(|fault| console::error(&error!("{fault}")));
    if let Some(out) = &args.out {
        jobs::evaluate::write(&evaluation, out, existing, CONSOLE)?;
        console::note(format!("report: {}", out.join("report.html").display()));
    }
    let missed = evaluation.breaches();
    if args.json {
        console::say_json(&evaluation)?;
        missed.iter().for_each(|check| console::warn(format!("the gate is not passed: {check}")));
    } else {
        console::say(evaluation.to_string().trim_end());
    }
    Ok(match (missed.is_empty(), evaluation.faults.is_empty()) {
        (false, _) => Outcome::GateNotPassed,
        (true, false) => Outcome::SomeFailed,
        (true, true) => Outcome::Done,
    })
}
