//! Which wells have which curves, and over which depths: as a table and as a picture.

use std::path::{Path, PathBuf};

use super::plot::{self, Axis, Plot};
use crate::base::diagnostic::Result;
use crate::base::table::Table;
use crate::base::{files, stats};
use crate::formats;
use crate::well::{Logs, names, resample};

/// A shorter gap is not drawn.
const GAP_M: f64 = 2.0;
const ROW_PIXELS: f64 = 14.0;

pub struct WellCoverage {
    file: String,
    well: String,
    curves: Vec<CurveCoverage>,
}

struct CurveCoverage {
    name: &'static str,
    mnemonics: String,
    /// The top and the base of each stretch that has physical values, from the top down.
    stretches_m: Vec<[f64; 2]>,
}

impl WellCoverage {
    /// Of the standard curves that measure the rock or the hole.
    pub fn new(file: &Path, logs: &Logs) -> Self {
        let depth_m = logs.depth_m().unwrap_or_default();
        let gap_m = GAP_M.max(2.0 * resample::step_in_any_order(depth_m));
        let curve = |name: &'static str| {
            let logged = depth_m.iter().zip(logs.valid(name)).filter(|(depth_m, value)| !(*depth_m + value).is_nan());
            let mut logged_m: Vec<f64> = logged.map(|(&depth_m, _)| depth_m).collect();
            logged_m.sort_by(f64::total_cmp);
            let stretches_m =
                Vec::from_iter(logged_m.chunk_by(|a, b| b - a <= gap_m).map(|own| [own[0], own[own.len() - 1]]));
            let mnemonics = logs.used([name]).curves.remove(name)?.join("+");
            (!stretches_m.is_empty()).then_some(CurveCoverage { name, mnemonics, stretches_m })
        };
        let is_a_log = |name: &&str| !names::is_position(name) && names::as_slowness(name) == *name;
        let curves = names::STANDARD.iter().map(|standard| standard.name).filter(is_a_log).filter_map(curve).collect();
        Self { file: file.display().to_string(), well: logs.name.clone(), curves }
    }
}

/// The table's and the picture's.
pub fn paths(folder: &Path) -> [PathBuf; 2] {
    ["coverage.csv", "coverage.svg"].map(|name| folder.join(name))
}

pub fn write(folder: &Path, wells: &[&WellCoverage]) -> Result<()> {
    let [table_path, picture_path] = paths(folder);
    formats::write_csv(&table_path, &table(wells))?;
    files::write(&picture_path, picture(wells))
}

fn table(wells: &[&WellCoverage]) -> Table {
    let mut table = Table::new(["well", "curve", "top_md_m", "base_md_m", "logged_m", "mnemonic", "file"]);
    for WellCoverage { file, well, curves } in wells {
        for CurveCoverage { name, mnemonics, stretches_m } in curves {
            let logged_m: f64 = stretches_m.iter().map(|[top_m, base_m]| base_m - top_m).sum();
            let lengths =
                [stretches_m[0][0], stretches_m[stretches_m.len() - 1][1], logged_m].map(|own_m| format!("{own_m:.2}"));
            table.push(
                [well.clone(), name.to_string()].into_iter().chain(lengths).chain([mnemonics.clone(), file.clone()]),
            );
        }
    }
    table
}

/// A panel for each curve, with a row for each well.
fn picture(wells: &[&WellCoverage]) -> String {
    let all_curves = || wells.iter().flat_map(|well| &well.curves);
    let ends_m = stats::quantiles(all_curves().flat_map(|curve| curve.stretches_m.concat()), [0.0, 1.0]);
    let well_names = Vec::from_iter(wells.iter().map(|own| own.well.clone()));
    let present = names::STANDARD.iter().filter(|standard| all_curves().any(|curve| curve.name == standard.name));
    let mut panels = Vec::new();
    for (index, standard) in present.enumerate() {
        let rows = Axis::named(&well_names).reversed().sparse(if index == 0 { wells.len() } else { 0 });
        let mut panel = Plot::new(standard.name, Axis::around("MD m", ends_m).sparse(3), rows)
            .sized(120.0, ROW_PIXELS * wells.len() as f64);
        for (row, well) in wells.iter().enumerate() {
            for &stretch_m in
                well.curves.iter().filter(|own| own.name == standard.name).flat_map(|own| &own.stretches_m)
            {
                panel.rectangle(stretch_m, [row as f64 - 0.35, row as f64 + 0.35], plot::colour(index), 1.0);
            }
        }
        panels.push(panel);
    }
    plot::side_by_side(&panels)
}
