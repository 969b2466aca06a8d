//! Adapting a model and its model of density, and keeping the result for each target only if it is clearly better.

use std::path::Path;
use std::sync::Arc;

use crate::base::diagnostic::{Context, Result};
use crate::base::files;
use crate::base::table::Table;
use crate::config::{DENSITY_MODEL, Source, Transfer};
use crate::formats::WellFile;
use crate::model::Model;
use crate::outputs::Existing;
use crate::training::evaluation::cross_validate::{Fitted, Plan};
use crate::training::evaluation::metrics::Scores;
use crate::training::runs::adapt::{self, Verdict};
use crate::training::runs::folder::{self, RunFolder};
use crate::training::runs::stored::ADAPTATION;
use crate::training::start::ResolvedConfig;
use crate::training::transfer;

pub struct Adaptation<'a> {
    pub folder: &'a RunFolder<'a>,
    /// That of the starting model.
    pub name: &'a str,
    /// The settings and the wells in memory that the folder's plan was made from.
    pub source: &'a Source,
    pub given: &'a [Arc<WellFile>],
}

pub struct Adapted {
    pub verdict: Verdict,
    pub table: Table,
    /// A sentence for each target.
    pub outcomes: Vec<String>,
}

impl Adaptation<'_> {
    pub fn run(&self, out: &Path, existing: Existing) -> Result<Adapted> {
        let RunFolder { plan, compute, .. } = *self.folder;
        let start = plan.start.as_ref().context("there is no model to adapt")?;
        let (scores, mut claim) = self.folder.run(out, existing)?;
        let verdict = Verdict::new(plan, start, scores, compute)?;

        let (unjudged, judged) = (folder::unjudged_model(claim.path()), claim.path().join("model"));
        let adapted = Model::load(if unjudged.exists() { &unjudged } else { &judged })?;
        let (mut table, mut outcomes) = (verdict.table(self.name), Vec::new());
        let mut model = keep_the_better(plan, start, adapted, &verdict, self.name, &mut outcomes)?;
        model.density = self.adapt_density(start, &mut table, &mut outcomes)?;
        model.save(&judged)?;
        files::remove(&unjudged)?;
        crate::formats::write_csv(&claim.path().join(ADAPTATION), &table)?;
        crate::report::write(claim.path())?;
        claim.commit()?;
        Ok(Adapted { verdict, table, outcomes })
    }

    /// Its trees take seconds, so its folds are not kept. It stays as it is if the user has chosen the targets or
    /// fine-tuning, or if the wells give it nothing to learn from.
    fn adapt_density(
        &self,
        start: &Model,
        table: &mut Table,
        outcomes: &mut Vec<String>,
    ) -> Result<Option<Box<Model>>> {
        let RunFolder { plan: of_sonic, compute, observer } = *self.folder;
        let Some(density) = start.density_model()? else { return Ok(None) };
        let names_targets = self.source.settings_by_key().iter().any(|(key, _)| key == "data.targets");
        let has_density = of_sonic.wells.iter().any(|well| well.logs.has_valid("RHOB"));
        if names_targets || !has_density || of_sonic.config.training.transfer != Transfer::Residual {
            return Ok(Some(density.into()));
        }
        let plan = ResolvedConfig::starting_from(self.source, Some(density.clone().into()))
            // What reading the wells warns of has been said.
            .and_then(|resolved| adapt::plan(resolved, self.given, &mut Vec::new()));
        let plan = match plan {
            Ok(plan) => plan,
            Err(why) => {
                outcomes.push(format!("RHOB and NPHI: kept {DENSITY_MODEL}, since {}", why.with_flags()));
                return Ok(Some(density.into()));
            }
        };
        let mut fitted = plan.each_job(compute, |job| plan.fit(job, &plan.context(job, compute, observer)))?;
        let Fitted { model: adapted, .. } = fitted.pop().context("a plan ends with its final model")?;
        let units = adapted.recipe.targets.iter().cloned().zip(adapted.units.clone()).collect();
        let wells = fitted.into_iter().flat_map(|fold| fold.scores).collect();
        let verdict = Verdict::new(&plan, &density, Scores::new(plan.config.validation.scheme, units, wells), compute)?;
        table.0.extend(verdict.table(self.name).0.into_iter().skip(1));
        Ok(Some(keep_the_better(&plan, &density, adapted, &verdict, self.name, outcomes)?.into()))
    }
}

/// `adapted`, with each target that has not gained left to `start`, which is called `name`.
fn keep_the_better(
    plan: &Plan,
    start: &Model,
    mut adapted: Model,
    verdict: &Verdict,
    name: &str,
    outcomes: &mut Vec<String>,
) -> Result<Model> {
    let (start, targets) = (transfer::starting_model(start, &plan.config, &plan.wells)?, &plan.config.data.targets);
    for (index, target) in targets.iter().enumerate() {
        if verdict.has_gained(target) {
            outcomes.push(format!("{target}: adapted"));
        } else {
            adapted.return_to(&start, index);
            let is_scored = verdict.after.summary.contains_key(target);
            let why = if is_scored { "adapting did no better, or not clearly" } else { "no held-out row has it" };
            outcomes.push(format!("{target}: kept {name}, since {why}"));
        }
    }
    Ok(if targets.iter().any(|target| verdict.has_gained(target)) { adapted } else { start })
}
