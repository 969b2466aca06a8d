//! `wellsonic adapt`

use std::path::PathBuf;

use toml::Value;

use super::console::{self, CONSOLE};
use super::options::{DataFlags, Global, set_data};
use super::outcome::Outcome;
use crate::base::diagnostic::{Result, Subject, Warning};
use crate::config::{DEFAULT_MODEL, Source, parse_setting};
use crate::jobs::adapt::{Adaptation, Adapted};
use crate::training::evaluation::metrics::OPTIMISTIC;
use crate::training::runs::folder::RunFolder;
use crate::training::runs::{adapt, stored};
use crate::training::start::ResolvedConfig;

/// Adapt the built-in model to your own wells, and check on held-out ones that it got better
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wellsonic adapt wells/ --out local\n  wellsonic-infer --model local/model --out filled new/"
)]
pub struct Args {
    /// Wells that have a sonic log: files, folders or globs
    #[arg(required = true, value_name = "WELLS")]
    wells: Vec<PathBuf>,
    /// The run folder to write
    #[arg(long, value_name = "RUN")]
    out: PathBuf,
    /// The model to start from: a folder, or the name of a built-in model
    #[arg(long, value_name = "MODEL", default_value = DEFAULT_MODEL)]
    model: PathBuf,
    /// Continue a run that was stopped
    #[arg(long)]
    resume: bool,
    /// Fine-tune the model itself, which is much slower than learning its errors with small trees
    #[arg(long)]
    fine_tune: bool,
    /// Override one setting, as for train. A key of model or training implies --fine-tune
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    data: DataFlags,
}

impl Args {
    fn source(&self) -> Result<Source> {
        let path = |path: &PathBuf| Value::from(crate::base::files::to_text(path));
        let settings =
            self.set.iter().map(String::as_str).chain(self.fine_tune.then_some("training.transfer=fine-tune"));
        let given: Vec<(String, Value)> = settings.map(parse_setting).collect::<Result<_>>()?;
        let mut source = adapt::source(&given, self.resume.then_some(&self.out))?;
        source.set("data.wells", Value::Array(self.wells.iter().map(path).collect()))?;
        source.set("training.init", path(&self.model))?;
        set_data(&mut source, &self.data.0)?;
        source.anchor_paths(&std::env::current_dir()?);
        Ok(source)
    }
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let source = args.source()?;
    let resolved = ResolvedConfig::new(&source)?;
    let given =
        Vec::from_iter(args.set.iter().filter_map(|set| set.split('=').next()).map(|key| Subject::Key(key.into())));
    let is_given = |warning: &Warning| warning.subject.as_ref().is_some_and(|subject| given.contains(subject));
    console::warn_of(&Vec::from_iter(source.unused_settings(&resolved.config).into_iter().filter(is_given)));
    let plan = CONSOLE.gather(|warnings| adapt::plan(resolved, &[], warnings))?;
    let began_on = stored::recorded_device(&args.out).filter(|_| args.resume);
    let compute = global.compute(plan.work(began_on.as_deref()))?;
    let folder = RunFolder { plan: &plan, compute: &compute, observer: CONSOLE };
    let name = args.model.display().to_string();
    let adaptation = Adaptation { folder: &folder, name: &name, source: &source, given: &[] };
    let Adapted { verdict, table, outcomes } = adaptation.run(&args.out, global.existing(args.resume)?)?;

    let caveat = if verdict.after.optimistic { format!(" ({OPTIMISTIC})") } else { String::new() };
    console::say(format!("{}{caveat}\n{table}\n\n{}", verdict.after.scheme, outcomes.join("\n")));
    console::say(format!(
        "model: {}\nreport: {}",
        args.out.join("model").display(),
        args.out.join("report.html").display()
    ));
    Ok(Outcome::Done)
}
