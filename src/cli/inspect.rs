//! `wellsonic inspect`

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::batch_warnings;
use super::console::{self, CONSOLE};
use super::options::{Expanded, Global, Reading, data_of, expand_inputs};
use super::outcome::Outcome;
use crate::base::diagnostic::{self, Result, Warning, changes_numbers};
use crate::base::stats;
use crate::base::table::{Table, figure};
use crate::config::Data;
use crate::formats::WellFile;
use crate::model::inputs::standard::standard_logs;
use crate::outputs::{Inputs, Output, layout};
use crate::report::coverage::{self, WellCoverage};
use crate::well::{Curve, Fault, Logs, Naming, Site, Well, names, quality, resample};

/// Show each file's curves, their standard names and units, coverage and quality
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic inspect wells/ --curve RDEP=P40H --out survey")]
pub struct Args {
    /// Well files, folders of them, or globs
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Print a JSON list with one object per well
    #[arg(long)]
    json: bool,
    /// Also write coverage.csv and coverage.svg here: wells by curves, with the top and the base of each
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Serialize)]
struct WellReport {
    file: String,
    well: String,
    identifier: String,
    rows: usize,
    depth_m: Option<[f64; 2]>,
    step_m: Option<f64>,
    bad_hole_rows: usize,
    site: Site,
    curves: Vec<CurveReport>,
    warnings: Vec<String>,
    /// Curves that cannot be used until something is settled.
    problems: Vec<String>,
    /// Both of those.
    #[serde(rename = "diagnostics", serialize_with = "crate::base::diagnostic::all_as_json")]
    remarks: Vec<Warning>,
    #[serde(skip)]
    coverage: WellCoverage,
}

#[derive(Default, Serialize)]
struct CurveReport {
    mnemonic: String,
    unit: String,
    standard: Option<String>,
    read_as: Option<String>,
    why: String,
    /// The share of rows that hold a value.
    coverage: f64,
    /// Least, median and greatest, in the standard unit if the curve has one.
    range: Option<[f64; 3]>,
    range_unit: String,
    out_of_range_rows: usize,
    flat_rows: usize,
    spikes: usize,
}

fn describe_curve(column: usize, curve: &Curve, logs: &Logs) -> CurveReport {
    let (mnemonic, unit, coverage) =
        (curve.mnemonic.clone(), curve.unit.clone(), curve.count() as f64 / logs.rows as f64);
    let range = |values: &[f64]| {
        Some(stats::quantiles(values.iter().copied(), [0.0, 0.5, 1.0])).filter(|range| !range[0].is_nan())
    };
    let Some(mapping) = logs.mappings.iter().filter(|m| m.column == column).min_by_key(|m| m.derived) else {
        let fault = logs.faults.iter().find(|fault| fault.column == column);
        let why = match names::recognise(&mnemonic) {
            _ if let Some(fault) = fault => fault.verdict().with_flags(),
            _ if curve.numbers().is_none() => "text".into(),
            _ if curve.count() == 0 => "empty".into(),
            Some(standard) if standard.quantity.excludes(&unit) => {
                format!("not {}: {unit} is the unit of something else", standard.name)
            }
            Some(standard) if logs.get(standard.name).is_some() => format!("another curve is {}", standard.name),
            Some(standard) => format!("not used as {}", standard.name),
            None => "not a known mnemonic".into(),
        };
        return CurveReport {
            mnemonic,
            range_unit: unit.clone(),
            unit,
            why,
            coverage,
            range: curve.numbers().and_then(range),
            ..CurveReport::default()
        };
    };
    let (name, count) = (&mapping.name, |flags: Vec<bool>| flags.into_iter().filter(|flag| *flag).count());
    let values = mapping.own_values.as_deref().or(logs.get(name)).unwrap_or_default();
    let (least, greatest) = logs.range(name);
    let valid: Vec<f64> = values.iter().map(|&v| if (least..=greatest).contains(&v) { v } else { f64::NAN }).collect();
    CurveReport {
        standard: Some(name.clone()),
        read_as: Some(mapping.read_as.clone()),
        why: mapping.why.clone(),
        range: range(values),
        range_unit: names::known(name).unit.into(),
        out_of_range_rows: stats::present(values).count() - stats::present(&valid).count(),
        flat_rows: count(quality::flat_runs(name, &valid)),
        spikes: count(quality::spikes(name, &valid)),
        mnemonic,
        unit,
        coverage,
    }
}

fn describe_file(path: &Path, data: &Data, naming: &Naming) -> Result<Vec<WellReport>> {
    let files = WellFile::read_all(path, &data.read_options())?;
    let describe = |file: &WellFile, well: &Well| {
        let (logs, errors) = standard_logs(well, naming);
        let mut remarks = [&file.warnings[..], &logs.warnings].concat();
        let mut problems = Vec::from_iter(logs.faults.iter().map(Fault::warning));
        let warnings =
            remarks.iter().filter(|own| !problems.contains(own)).map(|own| own.placed_message().with_flags()).collect();
        let errors = errors.into_iter().map(|error| changes_numbers!(error.code(), error));
        problems.extend(errors.clone());
        remarks.extend(errors);
        let problems = problems.iter().map(|own| own.placed_message().with_flags()).collect();
        WellReport {
            file: path.display().to_string(),
            well: well.name.clone(),
            identifier: well.identifier.clone(),
            rows: logs.rows,
            depth_m: logs.depth_m().map(|depth| stats::quantiles(depth.iter().copied(), [0.0, 1.0])),
            step_m: logs.depth_m().map(resample::step_in_any_order).filter(|step| step.is_finite()),
            bad_hole_rows: quality::bad_hole(&logs, data.washout_in).into_iter().filter(|bad| *bad).count(),
            site: logs.site.clone(),
            curves: well
                .curves
                .iter()
                .enumerate()
                .map(|(column, curve)| describe_curve(column, curve, &logs))
                .collect(),
            warnings,
            problems,
            coverage: WellCoverage::new(path, &logs),
            remarks: diagnostic::placed(&remarks, file.place(well)),
        }
    };
    Ok(WellFile::all_wells(&files).map(|(file, well)| describe(file, &well)).collect())
}

impl std::fmt::Display for WellReport {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let step = self.step_m.map(|step| format!(", step {} m", figure(step))).unwrap_or_default();
        let depths = self.depth_m.map_or("no depth".into(), |[top, base]| format!("{top:.1} to {base:.1} m{step}"));
        writeln!(
            f,
            "{}: well {}, {} rows, {depths}, {} rows of bad hole",
            self.file, self.well, self.rows, self.bad_hole_rows
        )?;
        if !self.site.entries().is_empty() {
            writeln!(f, "site: {}", self.site.describe())?;
        }
        let mut table = Table::new([
            "curve",
            "unit",
            "standard",
            "read as",
            "cover %",
            "min",
            "median",
            "max",
            "in",
            "out of range",
            "flat",
            "spikes",
            "why",
        ]);
        for curve in &self.curves {
            let names = [&curve.mnemonic, &curve.unit]
                .map(String::clone)
                .into_iter()
                .chain([&curve.standard, &curve.read_as].map(|n| n.clone().unwrap_or_default()));
            let counts = [curve.out_of_range_rows, curve.flat_rows, curve.spikes]
                .map(|n| if curve.standard.is_some() { n.to_string() } else { String::new() });
            let numbers = [format!("{:.0}", 100.0 * curve.coverage)]
                .into_iter()
                .chain(curve.range.unwrap_or([f64::NAN; 3]).map(figure))
                .chain([curve.range_unit.clone()]);
            table.push(names.chain(numbers).chain(counts).chain([curve.why.clone()]));
        }
        writeln!(f, "{table}")
    }
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let data = data_of(&args.reading.0)?;
    let Expanded { paths, unmatched } = expand_inputs(&args.inputs, &data, &[]);
    let (mut failed, existing) = (unmatched.len(), global.existing(false)?);
    let inputs = Inputs::of(paths.iter().chain(data.tables()));
    let output = args.out.as_ref().map(|out| Output { inputs, ..Output::new(out, &layout::COVERAGE) });
    output.iter().try_for_each(|output| output.check(existing))?;
    let (naming, mut reports) = (data.read_naming()?, Vec::new());
    // A few files at a time, so that output keeps its order and starts early.
    for paths in paths.chunks(8 * rayon::current_num_threads()) {
        for result in crate::base::parallel::side_by_side(paths, |path| Ok(describe_file(path, &data, &naming)))? {
            failed += usize::from(result.is_err());
            for report in result.inspect_err(console::error).unwrap_or_default() {
                if !args.json {
                    console::say(report.to_string());
                }
                batch_warnings::hold(report.remarks.iter().cloned());
                reports.push(report);
            }
        }
    }
    batch_warnings::release();
    if args.json {
        console::say_json(&reports)?;
    }
    if let Some(output) = output.filter(|_| !reports.is_empty()) {
        let out = output.folder.clone();
        let mut claim = output.claim(existing, CONSOLE)?;
        coverage::write(claim.path(), &Vec::from_iter(reports.iter().map(|report| &report.coverage)))?;
        claim.commit()?;
        console::note(format!("coverage: {}", coverage::paths(&out).map(|path| path.display().to_string()).join(", ")));
    }
    Outcome::of_batch(reports.len(), failed)
}
