//! Evaluating stored models, as `wellsonic evaluate` does.

use std::path::Path;

use super::error::{Error, ErrorKind, OfKind};
use super::predictor::Predictor;
use super::read_options::ReadOptions;
use super::table::Input;
use crate::base::diagnostic::{Result, Severity};
use crate::base::observer::Observer;
use crate::base::parallel;
use crate::jobs;
use crate::outputs::Existing;
use crate::scoring::options::NamedModel;
use crate::training::devices::choice::{Request, Work};
use crate::training::evaluation::evaluator::{Evaluator, Findings};
use crate::training::evaluation::gate::Gate;
use crate::training::evaluation::result;

/// The errors of one or more models. It displays as the tables that `wellsonic evaluate` prints.
#[derive(Clone, Debug)]
pub struct Evaluation(result::Evaluation);

/// Scores each of `models` against the measurements in `wells`, all on the same rows. The `gate` is for the first, and
/// networks run on its device. A well that cannot be evaluated is a warning, and the evaluation has then not passed.
pub fn evaluate(
    models: &[Predictor],
    wells: Vec<Input>,
    reading: &ReadOptions,
    gate: &Gate,
    observer: &dyn Observer,
) -> Result<Evaluation, Error> {
    let named = models.iter().map(|own| NamedModel { name: own.name.clone(), model: own.model.clone() }).collect();
    observer.warnings(&reading.data.naming().doubts());
    let evaluator = observer.gather(|warnings| Evaluator::new(named, &reading.data, gate.clone(), warnings));
    let evaluator = evaluator.of_kind(ErrorKind::Config)?;
    let (mut paths, mut in_memory) = (Vec::new(), Vec::new());
    for input in wells {
        match input {
            Input::Path(path) => paths.push(path),
            other => in_memory.extend(other.files(&evaluator.scorer().options)?),
        }
    }
    let paths = observer.gather(|warnings| reading.data.all_well_files(&paths, warnings)).of_kind(ErrorKind::Data)?;
    let work = Work::Scoring { models: &evaluator.scorer().models(), files: paths.len() + in_memory.len() };
    let compute = Request::on(models[0].device).choose(work, observer).of_kind(ErrorKind::Device)?;

    let attempt = || {
        let unless_cancelled = |findings: Findings| observer.check_cancelled().map(|()| findings);
        let mut findings = parallel::side_by_side(&paths, |path| unless_cancelled(evaluator.of_path(path, &compute)))?;
        findings
            .extend(parallel::side_by_side(&in_memory, |file| unless_cancelled(evaluator.of_file(file, &compute)))?);
        let mut findings = Findings::together(findings);
        findings
            .warnings
            .extend(findings.faults.iter().map(|fault| fault.as_warning(Severity::ChangesNumbers, "not evaluated")));
        observer.gather(|warnings| evaluator.conclude(findings, warnings))
    };
    let evaluation = attempt();
    compute.check().of_kind(ErrorKind::Device)?;
    evaluation.map(Evaluation).of_kind(ErrorKind::Data)
}

impl Evaluation {
    /// The mean over wells of a [metric](crate::HeldOut::metric) of this target, for the model of this index.
    pub fn mean(&self, model: usize, target: &str, metric: &str) -> Option<f64> {
        Some(self.0.models.get(model)?.scores.summary.get(target)?.get(metric)).filter(|value| !value.is_nan())
    }

    /// Whether the first model keeps every limit of the gate in wells that it has not learnt from, and every well
    /// could be counted.
    pub fn passed(&self) -> bool {
        self.0.passed
    }

    /// A sentence for each reason why it has not [passed](Self::passed).
    pub fn failures(&self) -> Vec<String> {
        self.0.failures()
    }

    /// Every figure by well and by formation, and the paired tests, as `--json` prints them.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(&self.0).expect("its keys are all text")
    }

    /// Writes `report.html`, `evaluation.json` and `evaluation.csv` into the folder `out`.
    pub fn write(&self, out: &Path, existing: Existing) -> Result<(), Error> {
        jobs::evaluate::write(&self.0, out, existing, &()).of_kind(ErrorKind::Io)
    }
}

impl std::fmt::Display for Evaluation {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(f)
    }
}
