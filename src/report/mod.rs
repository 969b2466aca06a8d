//! One self-contained `report.html` for any result folder, built from the files in it.

mod analysis;
mod batch;
mod classes;
mod comparison;
pub mod coverage;
mod crossplots;
mod evaluation;
mod input_drift;
mod inversion;
mod page;
mod plot;
mod review;
mod run;
mod script;
mod seismic;
mod tie;
mod tracks;
mod training;
mod zones;

use std::path::Path;

use crate::base::diagnostic::{Result, ensure};
use crate::base::files;
use crate::outputs::layout::REPORT;
use crate::outputs::{Inputs, Ledger};
use crate::seismic::{inversion as inverting, tie as tying};
use crate::training::analysis::{logs, similarity};
use crate::training::evaluation::{comparison as compare, result as evaluated};
use crate::training::runs::stored::{IMPORTANCE, METRICS, Run};
use crate::training::tuning::{sweep, tune};
pub use batch::Batch;
use page::Page;

/// A stored result, if the folder has it.
fn stored<T: serde::de::DeserializeOwned>(folder: &Path, name: &str, version: u32) -> Result<Option<T>> {
    let path = folder.join(name);
    path.exists().then(|| files::read_versioned(&path, version)).transpose()
}

/// In place of the report that a locked folder has, if that is ours.
pub fn rewrite(folder: &Path) -> Result<()> {
    let page = render(folder)?;
    let names = Vec::from_iter(page.figures.iter().map(|(name, _)| *name).chain([REPORT]));
    Ledger::read(folder)?.rewrite(&names, &Inputs::default(), || page.write(folder))
}

/// As one of the files of a result that has claimed the folder.
pub fn write(folder: &Path) -> Result<()> {
    render(folder)?.write(folder)
}

/// A page, and those of its pictures that are also files, by their names.
struct Rendered {
    page: Page,
    figures: Vec<(&'static str, String)>,
}

impl Rendered {
    fn write(&self, folder: &Path) -> Result<()> {
        self.figures.iter().try_for_each(|(name, svg)| files::write(&folder.join(name), svg))?;
        files::write(&folder.join(REPORT), self.page.html())
    }
}

fn render(folder: &Path) -> Result<Rendered> {
    let mut figures = Vec::new();
    let (mut page, version) = (Page::default(), crate::base::results::FORMAT_VERSION);
    if folder.join(METRICS).exists() {
        run::add(&mut page, &Run::open(folder)?)?;
    }
    stored(folder, IMPORTANCE, version)?.inspect(|found| run::add_reliance(&mut page, found));
    stored(folder, evaluated::FILE, version)?.inspect(|found| evaluation::add(&mut page, found));
    stored(folder, compare::FILE, version)?.inspect(|found| comparison::add(&mut page, found));
    stored(folder, sweep::FILE, version)?.inspect(|found| comparison::add_sweep(&mut page, found));
    stored(folder, tune::FILE, version)?.inspect(|found| comparison::add_search(&mut page, found));
    stored(folder, similarity::FILE, version)?.inspect(|found| analysis::add_similarity(&mut page, found));
    stored(folder, logs::FEATURES_FILE, version)?.inspect(|found| analysis::add_features(&mut page, found));
    stored(folder, logs::CLUSTERS_FILE, version)?.inspect(|found| analysis::add_clusters(&mut page, found));
    if let Some(ties) = stored(folder, tying::FILE, tying::FORMAT_VERSION)? {
        figures.push(("tie.svg", tie::add(&mut page, &ties)));
    }
    if let Some(result) = stored(folder, inverting::FILE, inverting::FORMAT_VERSION)? {
        figures.push(("section.svg", inversion::add(&mut page, &result)?));
    }
    ensure!(
        !page.is_empty(),
        at = folder.display(),
        "no finished result of train, evaluate, compare, sweep, tune, analyze, tie or invert here"
    );
    Ok(Rendered { page, figures })
}

/// As `write`, for a result that is at hand.
pub fn write_inversion(folder: &Path, result: &inverting::Inversion) -> Result<()> {
    let mut page = Page::default();
    let figures = vec![("section.svg", inversion::add(&mut page, result)?)];
    Rendered { page, figures }.write(folder)
}
