//! `wellsonic convert`

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::Outcome;
use super::console;
use super::inspect::standard_logs;
use super::options::{Global, Reading, SegyFlags};
use crate::files;
use crate::formats::{Format, WellFile};
use crate::warning::{self, Warning};
use crate::well::{Curve, Logs, Naming, NeutronMatrix, Values, Well, names};

/// Convert between LAS, CSV and TSV, on the input's own depths; or SEG-Y to IEEE floats
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic convert well.las well.csv --standard")]
pub struct Args {
    /// A LAS file, a table or post-stack SEG-Y
    input: PathBuf,
    /// Ends in .las, .csv, .tsv or .sgy
    output: PathBuf,
    /// Write the standard curves alone, under standard names and in standard units
    #[arg(long)]
    standard: bool,
    /// Take only this well from a table of several
    #[arg(long, value_name = "NAME")]
    well: Option<String>,
    #[command(flatten)]
    segy: SegyFlags,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    files::check_free(&args.output, global.force)?;
    if ["sgy", "segy"].contains(&files::extension(&args.output).as_str()) {
        return convert_seismic(&args);
    }
    let (format, data) = (Format::for_output(&args.output)?, args.reading.data()?);
    let mut file = WellFile::read(&args.input, &data.read_options())?;
    console::warn_of(&warning::placed(&file.warnings, args.input.display()));
    if let Some(name) = &args.well {
        let own =
            file.wells().into_iter().find(|well| crate::well::name_key(&well.name) == crate::well::name_key(name));
        file = file.with_content(
            own.ok_or_else(|| anyhow::anyhow!("{}: no well is called {name}", args.input.display()))?.into_owned(),
        );
    }
    ensure!(
        format != Format::Las || file.parts.is_empty(),
        "{}: a LAS file holds one well, and this table holds {}; choose one with --well NAME",
        args.input.display(),
        file.parts.len()
    );
    if data.neutron_matrix.is_some() && !args.standard {
        console::warn("--neutron-matrix changes nothing without --standard");
    }
    if args.standard {
        file = standardise(&file, &data.naming())?;
    } else if format != file.format() && (format == Format::Las || !file.content.bare_table) {
        label_units(&mut file, &data.naming());
    }
    console::warn_of(&warning::placed(&lost_in_table(&file, format), args.output.display()));
    file.write(&args.output, format)?;
    console::say(format!(
        "{}: {} rows, {} curves",
        args.output.display(),
        file.content.rows(),
        file.content.curves.len()
    ));
    Ok(Outcome::Done)
}

fn convert_seismic(args: &Args) -> Result<Outcome> {
    ensure!(!args.standard && args.well.is_none(), "--standard and --well are for well files, not for seismic");
    let seismic = args.segy.open(&args.input)?;
    console::warn_of(&seismic.warnings);
    seismic.write_as_floats(&args.output)?;
    let [first_s, last_s] = [0, seismic.samples - 1].map(|sample| (seismic.time_s(sample) * 1e6).round() / 1e6);
    console::say(format!("{}: {} traces, {first_s} to {last_s} s", args.output.display(), seismic.positions.len()));
    Ok(Outcome::Done)
}

/// A unit that only a LAS header or a table's form implied would be lost in the other format.
fn label_units(file: &mut WellFile, naming: &Naming) {
    let (logs, _) = standard_logs(&file.content, naming);
    for mapping in logs.mappings.into_iter().filter(|mapping| !mapping.derived) {
        let about_it = format!("curve {} ", file.content.label(mapping.column));
        let curve = &mut file.content.curves[mapping.column];
        if curve.unit.is_empty() {
            curve.unit = mapping.read_as;
            let own = logs.warnings.iter().filter(|warning| warning.text.starts_with(&about_it)).cloned();
            console::warn_of(&warning::placed(&own.collect::<Vec<_>>(), file.path.display()));
        }
    }
}

/// A table has no header or descriptions to say that a neutron log is not in limestone units.
pub fn lost_in_table(file: &WellFile, format: Format) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for curve in file.content.curves.iter().filter(|_| format != Format::Las) {
        let is_neutron = names::recognise(&curve.mnemonic).is_some_and(|standard| standard.name == "NPHI");
        let kept = NeutronMatrix::of(&Well::default(), &Curve::new(&curve.mnemonic, &curve.unit, "", Vec::new()));
        let matrix = NeutronMatrix::of(&file.content, curve).filter(|_| is_neutron && kept.is_none());
        if let Some((matrix, _)) = matrix.filter(|(matrix, _)| *matrix != NeutronMatrix::Limestone) {
            warnings.push(Warning::changes_numbers(format!(
                "a table cannot say that {} is in {matrix} units; read it with --neutron-matrix {matrix}",
                curve.mnemonic
            )));
        }
    }
    warnings
}

fn standardise(file: &WellFile, naming: &Naming) -> Result<WellFile> {
    let mut wells: Vec<Logs> = Vec::new();
    for well in file.wells() {
        let (logs, problems) = standard_logs(&well, naming);
        ensure!(problems.is_empty(), "{}: {}", file.place(&well), problems.join("; "));
        console::warn_of(&warning::placed(&logs.warnings, file.place(&well)));
        wells.push(logs);
    }
    // A velocity is written only if the file has one, but its slowness always is.
    let has = |name: &str| {
        wells.iter().flat_map(|logs| &logs.mappings).any(|m| m.name == name && !(m.derived && name.starts_with('V')))
    };
    let curve = |standard: &names::Standard| {
        let values = |logs: &Logs| {
            let converted = logs
                .mappings
                .iter()
                .any(|m| m.name == standard.name && (m.derived || m.read_as != standard.unit || m.name == "NPHI"));
            // A conversion leaves noise in the last digits: 10.000000000000002.
            let tidy = |&value: &f64| if converted { (value * 1e9).round() / 1e9 } else { value };
            logs.get(standard.name).map(|values| values.iter().map(tidy).collect())
        };
        Curve::new(standard.name, standard.unit, standard.description, file.join(wells.iter().map(values)))
    };
    let mut curves: Vec<Curve> = names::STANDARD.iter().filter(|standard| has(standard.name)).map(curve).collect();
    ensure!(
        !curves.is_empty(),
        "{}: no curve has a known mnemonic; map them with --curve NAME=MNEMONIC",
        file.path.display()
    );
    let used = |column: usize| wells.iter().flat_map(|logs| &logs.mappings).any(|mapping| mapping.column == column);
    let left: Vec<&str> = file
        .content
        .curves
        .iter()
        .enumerate()
        .filter(|(column, _)| !used(*column))
        .map(|(_, curve)| &*curve.mnemonic)
        .collect();
    if !left.is_empty() {
        console::note(format!("not standard curves, so left out: {}", left.join(", ")));
    }
    if !file.parts.is_empty() {
        let part_of_row =
            file.join(file.parts.iter().enumerate().map(|(index, part)| Some(vec![index as f64; part.rows.len()])));
        let cells = part_of_row.into_iter().map(|index| file.parts[index as usize].name.clone()).collect();
        curves.push(Curve {
            mnemonic: "WELL".into(),
            values: Values::Text { cells, why: String::new() },
            ..Curve::default()
        });
    }
    Ok(file.with_standard_curves(curves, has(names::DEPTH).then_some(0)))
}
