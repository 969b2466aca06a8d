//! The files that each kind of result may have. They also tell what is ours in a folder that has no receipts, because
//! release 0.1.0 wrote it or because it was copied without its hidden files.

use std::collections::BTreeMap;
use std::path::Path;

use glob::Pattern;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::marks::OUR_MARK;
use super::receipt::{Receipt, is_inside, matching};
use crate::base::files;

/// The settings of a job that can be resumed.
pub const CONFIG: &str = "config.toml";
pub const DEMO_CONFIG: &str = "demo.toml";
pub const REPORT: &str = "report.html";

pub struct Layout {
    /// That of its receipt.
    pub name: &'static str,
    /// Patterns. The first marks the result as finished.
    pub files: &'static [&'static str],
    /// A file that every such result has, and text that stands near its start.
    witness: [&'static str; 2],
}

const fn of_json(name: &'static str, files: &'static [&'static str]) -> Layout {
    Layout { name, files, witness: [files[0], "\"format_version\""] }
}

/// With the files of `of_folds`.
pub const RUN: Layout = Layout {
    name: "run",
    files: &[
        "metrics.json",
        "adaptation.csv",
        "reliance.json",
        "metrics.csv",
        REPORT,
        "model/model.json",
        "model/weights.safetensors",
        CONFIG,
    ],
    witness: [CONFIG, OUR_MARK],
};
pub const SEARCH: Layout = Layout {
    name: "search",
    files: &["best.toml", "history.json", "history.csv", REPORT, "trials/[0-9][0-9][0-9][0-9][0-9].json", CONFIG],
    witness: [CONFIG, OUR_MARK],
};
/// With the parts `DEMO_PARTS`.
pub const DEMO: Layout = Layout {
    name: "demo",
    files: &[
        "wells/simulated-?.las",
        "new/simulated-?.las",
        "seismic/line.sgy",
        "seismic/checkshots-?.csv",
        "seismic/inversion.toml",
        DEMO_CONFIG,
    ],
    witness: [DEMO_CONFIG, OUR_MARK],
};
pub const DEMO_PARTS: [&str; 4] = ["run", "filled", "tie", "inversion"];
/// With a part for each run.
pub const SWEEP: Layout = of_json("sweep", &["sweep.json", "sweep.csv", "comparison.json", REPORT]);
pub const EVALUATION: Layout = of_json("evaluation", &["evaluation.json", "evaluation.csv", REPORT]);
pub const COMPARISON: Layout = of_json("comparison", &["comparison.json", REPORT]);
pub const SIMILARITY: Layout = of_json("similarity", &["similarity.json"]);
pub const FEATURES: Layout = of_json("features", &["features.json"]);
pub const CLUSTERS: Layout = of_json("clusters", &["clusters.json"]);
pub const TIE: Layout = of_json("tie", &["tie.json", "time_depth.csv", "synthetic.sgy", "tie.svg", REPORT]);
pub const INVERSION: Layout = of_json(
    "inversion",
    &["inversion.json", "impedance.sgy", "ln_impedance.sgy", "residual.sgy", "prior.sgy", "section.svg", REPORT],
);
pub const COVERAGE: Layout = Layout {
    name: "coverage",
    files: &["coverage.csv", "coverage.svg"],
    witness: ["coverage.csv", "well,curve,top_md_m,base_md_m,logged_m,mnemonic,file"],
};

const ALL: [Layout; 12] =
    [RUN, SEARCH, DEMO, SWEEP, EVALUATION, COMPARISON, SIMILARITY, FEATURES, CLUSTERS, TIE, INVERSION, COVERAGE];

/// The patterns of a run's files for these folds and these held-out files.
pub fn of_folds(folds: &[String], blind_files: &[String]) -> Vec<String> {
    const OF_A_FOLD: [&str; 8] = [
        "result.json",
        "wells.csv",
        "device.txt",
        "model/model.json",
        "model/weights.safetensors",
        "unjudged/model.json",
        "unjudged/weights.safetensors",
        "state/*.safetensors",
    ];
    let mut patterns = Vec::from_iter(blind_files.iter().map(|file| format!("blind/{}", Pattern::escape(file))));
    for fold in folds.iter().map(|fold| Pattern::escape(fold)) {
        patterns.extend(OF_A_FOLD.map(|file| format!("folds/{fold}/{file}")));
        patterns.push(format!("tensorboard/{fold}/events.out.tfevents.*"));
    }
    patterns
}

/// The receipts that the results in `folder` would have, for those whose witness `is_unlisted` in any real one.
pub(super) fn missing_receipts(folder: &Path, is_unlisted: impl Fn(&str) -> bool) -> BTreeMap<String, Receipt> {
    let mut receipts = BTreeMap::new();
    for layout in ALL.iter().filter(|layout| is_unlisted(layout.witness[0]) && layout.is_in(folder)) {
        // A report shows for itself whose it is.
        let own_files = layout.files.iter().filter(|file| **file != REPORT);
        let mut receipt = Receipt::unfinished(own_files.map(|file| file.to_string()).collect(), Vec::new());
        if layout.name == RUN.name {
            receipt.unfinished.extend(of_stored_folds(folder));
        } else if layout.name == SWEEP.name {
            let is_a_run = |name: &String| name.starts_with(char::is_numeric) && RUN.is_in(&folder.join(name));
            receipt.parts = names_in(folder).into_iter().filter(is_a_run).collect();
        } else if layout.name == DEMO.name {
            receipt.parts = DEMO_PARTS.map(String::from).into();
        }
        receipts.insert(layout.name.into(), receipt);
    }
    receipts
}

impl Layout {
    fn is_in(&self, folder: &Path) -> bool {
        let [file, mark] = self.witness;
        files::read_start(&folder.join(file), 100).is_ok_and(|start| String::from_utf8_lossy(&start).contains(mark))
    }
}

fn names_in(folder: &Path) -> Vec<String> {
    files::list(folder).unwrap_or_default().iter().map(|path| files::file_name(path)).collect()
}

fn of_stored_folds(run: &Path) -> Vec<String> {
    /// Its tops are by held-out file.
    #[derive(Deserialize)]
    struct FoldResult {
        tops: BTreeMap<String, IgnoredAny>,
    }
    let mut blind_files = Vec::new();
    for name in matching(run, &["folds/*/result.json".into()]).unwrap_or_default() {
        let result = files::read_versioned::<FoldResult>(&run.join(files::from_text(&name)), u32::MAX);
        blind_files.extend(result.into_iter().flat_map(|result| result.tops.into_keys()));
    }
    blind_files.retain(|name| is_inside(name));
    of_folds(&names_in(&run.join("folds")), &blind_files)
}
