//! `wellsonic train`

use std::path::PathBuf;

use serde_json::json;

use super::console::{self, CONSOLE};
use super::options::{ConfigArgs, Global};
use super::outcome::Outcome;
use crate::base::diagnostic::{Context, Placed, Result};
use crate::base::table::Table;
use crate::model::inputs::Recipe;
use crate::nn::kernels::Compute;
use crate::training::devices::choice::Work;
use crate::training::evaluation::cross_validate::Plan;
use crate::training::evaluation::metrics::Scores;
use crate::training::field::folds::Fold;
use crate::training::learnable;
use crate::training::runs::folder::{RunFolder, folder_of};
use crate::training::runs::stored;
use crate::training::start::ResolvedConfig;

/// Cross-validate by well, then fit the final model on all wells
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic train best --wells wells/ --out run")]
pub struct Args {
    /// The run folder to write
    #[arg(long, value_name = "RUN", required_unless_present_any = ["dry_run", "count_folds"])]
    out: Option<PathBuf>,
    /// Continue a run that was stopped; or, with a larger training.max_epochs, one that has finished
    #[arg(long)]
    resume: bool,
    /// Fine-tune this model folder or built-in model, instead of starting from random weights
    #[arg(long, value_name = "MODEL")]
    init: Option<PathBuf>,
    /// Make the checks of a run and show its wells, folds and layers, but train nothing
    #[arg(long)]
    dry_run: bool,
    /// Run only fold K (from 0; the last is the final model) into a folder shared with other jobs
    #[arg(long, value_name = "K", conflicts_with_all = ["merge", "force"])]
    fold: Option<usize>,
    /// Join the folds that --fold jobs wrote
    #[arg(long, conflicts_with = "force")]
    merge: bool,
    /// Print how many --fold jobs the run has
    #[arg(long)]
    count_folds: bool,
    /// Print JSON: what metrics.json holds, and the paths of the model and the report
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    config: ConfigArgs,
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let goes_on = args.resume || args.merge || args.fold.is_some();
    let source = stored::resuming(args.config.source(args.init.as_ref())?, args.out.as_deref().filter(|_| goes_on))?;
    let resolved = ResolvedConfig::new(&source)?;
    let plan = CONSOLE.gather(|warnings| {
        warnings.extend(source.unused_settings(&resolved.config));
        Plan::new(resolved, warnings)
    })?;
    if args.count_folds && !args.dry_run {
        console::say(plan.jobs.len().to_string());
        return Ok(Outcome::Done);
    }
    // Merging runs no network, and may be done on a machine without the GPU.
    let compute = match (args.fold, args.out.as_deref()) {
        _ if args.merge => Compute::portable(),
        (Some(fold), Some(out)) => {
            let began_on = stored::recorded_device(&folder_of(out, plan.job(fold)?));
            global.compute(Work::Training { config: &plan.config, folds: 1, began_on: began_on.as_deref() })?
        }
        (_, out) => {
            global.compute(plan.work(out.filter(|_| args.resume).and_then(stored::recorded_device).as_deref()))?
        }
    };
    let folder = RunFolder { plan: &plan, compute: &compute, observer: CONSOLE };
    if args.dry_run {
        let existing = global.existing(goes_on)?;
        args.out.as_ref().map_or(Ok(()), |out| folder.check(out, existing))?;
        args.fold.map_or(Ok(()), |fold| plan.job(fold).map(drop))?;
        let model = plan.dry_run(&compute, CONSOLE)?;
        if args.json {
            console::say_json(&folds_as_json(&plan))?;
        } else {
            console::say(describe(&plan)?);
            model.layer_tables().iter().for_each(|(title, table)| console::say(format!("\n{title}\n{table}")));
        }
        return Ok(Outcome::Done);
    }
    let out = args.out.context("--out is needed")?;
    if let Some(fold) = args.fold {
        let scores = folder.run_one(fold, &out)?;
        if args.json {
            console::say_json(&scores)?;
        }
        return Ok(Outcome::Done);
    }
    let (scores, mut claim) =
        if args.merge { folder.merge(&out)? } else { folder.run(&out, global.existing(args.resume)?)? };
    crate::report::write(claim.path())?;
    claim.commit()?;
    let model = plan.config.validation.final_model.then(|| out.join("model").display().to_string());
    let report = out.join("report.html").display().to_string();
    if args.json {
        console::say_json(&FinishedRun { scores: &scores, model, report })?;
    } else {
        let model = model.map(|path| format!("model: {path}\n")).unwrap_or_default();
        console::say(format!("{scores}{model}report: {report}"));
    }
    console::warn_of(&scores.warnings(&plan.config));
    Ok(Outcome::Done)
}

#[derive(serde::Serialize)]
struct FinishedRun<'a> {
    #[serde(flatten)]
    scores: &'a Scores,
    model: Option<String>,
    report: String,
}

fn folds_as_json(plan: &Plan) -> serde_json::Value {
    let names = |wells: &[usize]| Vec::from_iter(wells.iter().map(|&well| &plan.wells[well].logs.name));
    let fold =
        |job: &Fold| json!({ "name": job.name, "training_wells": names(&job.train), "held_out": names(&job.test) });
    json!({ "scheme": plan.config.validation.scheme, "folds": Vec::from_iter(plan.jobs.iter().map(fold)) })
}

fn describe(plan: &Plan) -> Result<String> {
    let recipe = Recipe::for_wells(&plan.config, plan.wells.iter().map(|well| &well.logs));
    let usable = recipe.targets.iter().map(|target| format!("usable {target}"));
    let mut wells = Table::new(["well", "file", "rows", "bad hole"].map(String::from).into_iter().chain(usable));
    for well in &plan.wells {
        let gridded = learnable::on_grid(&well.logs, &recipe).at(well.path.display())?;
        let usable =
            (0..recipe.targets.len()).map(|t| (0..gridded.grid.len).filter(|&i| gridded.has_label(t, i)).count());
        let counts = [well.logs.rows, gridded.bad_hole.iter().filter(|bad| **bad).count()].into_iter().chain(usable);
        wells.push(
            [well.logs.name.clone(), well.file_name.clone()].into_iter().chain(counts.map(|count| count.to_string())),
        );
    }
    let mut folds = Table::new(["fold", "name", "training wells", "held out"]);
    for (k, job) in plan.jobs.iter().enumerate() {
        let held: Vec<&str> = job.test.iter().map(|&w| plan.wells[w].logs.name.as_str()).collect();
        folds.push([k.to_string(), job.name.clone(), job.train.len().to_string(), held.join(", ")]);
    }
    let (kind, scheme) = (plan.config.model.kind, plan.config.validation.scheme);
    let (from, to) = (recipe.input_names().join(", "), recipe.targets.join(", "));
    Ok(format!(
        "{kind}: {to} from {from}; samples are counted on a grid of {} m\n{wells}\n\n{scheme}\n{folds}",
        recipe.step_m
    ))
}
