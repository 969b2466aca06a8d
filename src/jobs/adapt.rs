//! Adapting a model, and keeping the result for each target only if it is better.

use std::path::Path;

use crate::base::diagnostic::{Context, Result};
use crate::base::files;
use crate::base::table::Table;
use crate::model::Model;
use crate::outputs::Existing;
use crate::training::runs::adapt::Verdict;
use crate::training::runs::folder::{self, RunFolder};
use crate::training::runs::stored::ADAPTATION;
use crate::training::transfer;

pub struct Adapted {
    pub verdict: Verdict,
    pub table: Table,
    /// A sentence for each target.
    pub outcomes: Vec<String>,
}

/// `name` is that of the starting model.
pub fn run(folder: &RunFolder, name: &str, out: &Path, existing: Existing) -> Result<Adapted> {
    let plan = folder.plan;
    let start = plan.start.as_ref().context("there is no model to adapt")?;
    let (scores, mut claim) = folder.run(out, existing)?;
    let verdict = Verdict::new(plan, start, scores, folder.compute)?;

    let (unjudged, judged) = (folder::unjudged_model(claim.path()), claim.path().join("model"));
    let mut model = Model::load(if unjudged.exists() { &unjudged } else { &judged })?;
    let start = transfer::starting_model(start, &plan.config, &plan.wells)?;
    let mut outcomes = Vec::new();
    for (index, target) in plan.config.data.targets.iter().enumerate() {
        if verdict.has_improved(target) {
            outcomes.push(format!("{target}: adapted"));
        } else {
            model.return_to(&start, index);
            let is_scored = verdict.after.summary.contains_key(target);
            let why = if is_scored { "adapting did no better" } else { "no held-out row has it" };
            outcomes.push(format!("{target}: kept {name}, since {why}"));
        }
    }
    let is_adapted = plan.config.data.targets.iter().any(|target| verdict.has_improved(target));
    if is_adapted { model } else { start }.save(&judged)?;
    files::remove(&unjudged)?;
    let table = verdict.table(name);
    crate::formats::write_csv(&claim.path().join(ADAPTATION), &table)?;
    crate::report::write(claim.path())?;
    claim.commit()?;
    Ok(Adapted { verdict, table, outcomes })
}
