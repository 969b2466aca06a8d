//! `wellsonic analyze`

use std::path::PathBuf;

use super::console::{self, CONSOLE};
use super::options::{ConfigArgs, Global};
use super::outcome::Outcome;
use crate::base::diagnostic::{Result, message};
use crate::base::files;
use crate::base::table::{Table, figure};
use crate::config::Config;
use crate::model::inputs::Recipe;
use crate::outputs::{Inputs, Ledger, Output, layout};
use crate::training::analysis::logs;
use crate::training::analysis::similarity::{self, Similarity};
use crate::training::field::Field;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Subject {
    /// Which wells are alike, by their input logs
    Similarity,
    /// Which inputs tell most about each target
    Features,
    /// How many rock classes the logs hold
    Clusters,
}

/// Ask which wells, which logs or which rock classes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic analyze similarity configs/dnn.toml --wells wells/ --out analysis")]
pub struct Args {
    subject: Subject,
    /// The folder for the result and report.html; the three analyses can share one
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    config: ConfigArgs,
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let config = args.config.source(None)?.resolve()?;
    let (layout, name) = match args.subject {
        Subject::Similarity => (layout::SIMILARITY, similarity::FILE),
        Subject::Features => (layout::FEATURES, logs::FEATURES_FILE),
        Subject::Clusters => (layout::CLUSTERS, logs::CLUSTERS_FILE),
    };
    // The report shows whatever else the folder holds too, so one of ours needs no --force.
    Ledger::read(&args.out)?.check_replaceable(layout::REPORT, &Inputs::default())?;
    let mut claim = Output::new(&args.out, &layout).claim(global.existing(false)?, CONSOLE)?;
    let path = claim.path().join(name);
    let text = match args.subject {
        Subject::Similarity => {
            let found = compare_wells(&config)?;
            files::write_json(&path, &found)?;
            similarity_table(&found).to_string()
        }
        Subject::Features => {
            let found = logs::features(&config, CONSOLE)?;
            files::write_json(&path, &found)?;
            found
                .targets
                .iter()
                .map(|(target, ranking)| format!("{target}\n{}", ranking.table()))
                .collect::<Vec<_>>()
                .join("\n\n")
        }
        Subject::Clusters => {
            let found = logs::clusters(&config, CONSOLE)?;
            files::write_json(&path, &found)?;
            format!("{}\n{}", found.table(), found.advice())
        }
    };
    claim.commit()?;
    crate::report::rewrite(&args.out)?;
    console::say(format!("{text}\nreport: {}", args.out.join("report.html").display()));
    Ok(Outcome::Done)
}

/// Wells without a sonic take part: they are the ones to find training wells for.
fn compare_wells(config: &Config) -> Result<Similarity> {
    let mut wells = CONSOLE.gather(|warnings| Field::load_all(config, &[], warnings))?.wells;
    let recipe = Recipe::for_wells(config, wells.iter().map(|well| &well.logs));
    wells.retain(|well| {
        recipe
            .cannot_predict(&well.logs)
            .inspect(|why| console::warn(message!("left out {}: {}", well.path.display(), why)))
            .is_none()
    });
    Similarity::of_wells(&wells.iter().map(|well| &well.logs).collect::<Vec<_>>(), &config.data)
}

fn similarity_table(found: &Similarity) -> Table {
    let mut table = Table::new(["well", "pagerank", "most like", "jaccard", "overlap"]);
    for &i in &found.order {
        let others = (0..found.wells.len()).filter(|&j| j != i);
        let j = others.max_by(|&a, &b| found.jaccard[i][a].total_cmp(&found.jaccard[i][b])).unwrap_or(i);
        table.push([
            found.wells[i].clone(),
            figure(found.pagerank[i]),
            found.wells[j].clone(),
            figure(found.jaccard[i][j]),
            figure(found.overlap[i][j]),
        ]);
    }
    table
}
