//! `wellsonic convert`

use std::path::{Path, PathBuf};

use super::console::{self, CONSOLE};
use super::flags::{Flags, Group};
use super::options::{Global, Reading, data_of};
use super::outcome::Outcome;
use crate::base::diagnostic::{self, Context, Result, Subject, Warning, changes_numbers, ensure};
use crate::base::files;
use crate::base::options::{Flag, Section};
use crate::formats::segy::Segy;
use crate::formats::{Format, WellFile};
use crate::model::inputs::standard::{self, standard_logs};
use crate::outputs::{Inputs, NamedFile};
use crate::seismic::options::{SEGY, TieOptions};
use crate::well::{Curve, Logs, Naming, NeutronMatrix, Well, name_key, names};

/// Convert a well file to LAS, CSV, TSV or Parquet, on its own depths; or SEG-Y to IEEE floats
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic convert well.las well.csv --standard")]
pub struct Args {
    /// LAS, DLIS, a table, a workbook, a folder of those, or post-stack SEG-Y
    input: PathBuf,
    /// Ends in .las, .csv, .tsv, .parquet or .sgy
    output: PathBuf,
    /// Write the standard curves alone, under standard names and in standard units
    #[arg(long)]
    standard: bool,
    /// Take only this well from a file of several
    #[arg(long, value_name = "NAME")]
    well: Option<String>,
    #[command(flatten)]
    segy: Flags<OfSegy>,
    #[command(flatten)]
    reading: Reading,
}

struct OfSegy;

impl Group for OfSegy {
    fn flags() -> Vec<Flag> {
        <TieOptions as Section>::flags().into_iter().filter(|flag| flag.heading == SEGY).collect()
    }
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let existing = global.existing(false)?;
    if ["sgy", "segy"].contains(&files::extension(&args.output).as_str()) {
        return convert_seismic(&args, NamedFile::claim(&args.output, &Inputs::of([&args.input]), existing)?);
    }
    let (format, data) = (Format::for_output(&args.output)?, data_of(&args.reading.0)?);
    let naming = data.read_naming()?;
    let paths = match args.input.is_dir() {
        true => CONSOLE.gather(|warnings| data.named_well_files(std::slice::from_ref(&args.input), warnings))?,
        false => vec![args.input.clone()],
    };
    let output = NamedFile::claim(&args.output, &Inputs::of(paths.iter().chain(data.tables())), existing)?;
    let mut files = Vec::new();
    for path in paths {
        files.extend(WellFile::read_all(&path, &data.read_options())?);
    }
    ensure!(!files.is_empty(), at = args.input.display(), "it holds no wells");
    console::warn_of(&Vec::from_iter(files.iter().flat_map(WellFile::placed_warnings)));
    if let Some(name) = &args.well {
        let own = WellFile::all_wells(&files).find(|(_, well)| name_key(&well.name) == name_key(name));
        let own = own.map(|(file, well)| file.with_content(well.into_owned()));
        files = vec![own.with_context(|| format!("{}: no well is called {name}", args.input.display()))?];
    }
    let wells: usize = files.iter().map(|file| file.parts.len().max(1)).sum();
    ensure!(
        format != Format::Las || wells == 1,
        at = args.input.display(),
        "a LAS file holds one well, and this one holds {wells}; choose one with --well NAME"
    );
    if data.neutron_matrix.is_some() && !args.standard {
        console::warn("--neutron-matrix changes nothing without --standard");
    }
    for file in &mut files {
        if format != Format::Las && !args.standard {
            console::warn_of(&Vec::from_iter(lost_seabed(file)));
        }
        if args.standard {
            *file = CONSOLE.gather(|warnings| standard::of_file(file, &naming, warnings))?;
        } else if format != file.format() && (format == Format::Las || !file.content.bare_table) {
            label_units(file, &naming);
        }
    }
    let file = with_given_site(WellFile::stacked(files, &data.read_options())?, format, &naming);
    console::warn_of(&diagnostic::placed(&lost_in_table(&file, format), args.output.display()));
    output.commit(file.stage(&args.output, format)?)?;
    say_written(&args.output, &file.content);
    Ok(Outcome::Done)
}

pub fn say_written(path: &Path, well: &Well) {
    console::say(format!("{}: {} rows, {} curves", path.display(), well.rows(), well.curves.len()));
}

fn convert_seismic(args: &Args, output: NamedFile) -> Result<Outcome> {
    ensure!(!args.standard && args.well.is_none(), "--standard and --well are for well files, not for seismic");
    let seismic = Segy::open(&args.input, args.segy.typed::<TieOptions>()?.segy())?;
    console::warn_of(&seismic.warnings);
    output.commit(seismic.stage_as_floats(&args.output)?)?;
    let [first_s, last_s] = [0, seismic.samples - 1].map(|sample| (seismic.time_s(sample) * 1e6).round() / 1e6);
    console::say(format!("{}: {} traces, {first_s} to {last_s} s", args.output.display(), seismic.positions.len()));
    Ok(Outcome::Done)
}

/// A unit that only a LAS header or a table's form implied would be lost in the other format.
fn label_units(file: &mut WellFile, naming: &Naming) {
    let (logs, _) = standard_logs(&file.content, naming);
    for mapping in logs.mappings.into_iter().filter(|mapping| !mapping.derived) {
        let curve = &mut file.content.curves[mapping.column];
        if curve.unit.is_empty() {
            curve.unit = mapping.read_as;
            let subject = Some(Subject::Column(mapping.column));
            let own = logs.warnings.iter().filter(|warning| warning.subject == subject).cloned();
            console::warn_of(&diagnostic::placed(&own.collect::<Vec<_>>(), file.path.display()));
        }
    }
}

/// A LAS file's header gains the well's row of the table of sites.
fn with_given_site(file: WellFile, format: Format, naming: &Naming) -> WellFile {
    if naming.sites.table.is_empty() {
        return file;
    }
    match naming.sites.row_of(&file.content) {
        _ if format != Format::Las => console::warn("--sites has no effect: a table has no header to hold a site"),
        Some(site) => return file.with_site_in_header(site),
        None => console::warn(format!("the table of sites does not list {}", file.content.name)),
    }
    file
}

/// The burial would change by the depth of the water.
fn lost_seabed(file: &WellFile) -> Option<Warning> {
    let site = Logs::usable(&file.content, &[], &Naming::default()).site;
    let seabed = site.seabed()?;
    let text = format!(
        "a table cannot hold its water depth of {:.0} m; read it with --water-depth-m or --sites",
        -seabed.value
    );
    Some(changes_numbers!(Code::HeaderLost, text).at(file.own_place()))
}

/// A table has no header or descriptions to say that a neutron log is not in limestone units.
pub fn lost_in_table(file: &WellFile, format: Format) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for curve in file.content.curves.iter().filter(|_| format != Format::Las) {
        let is_neutron = names::recognise(&curve.mnemonic).is_some_and(|standard| standard.name == "NPHI");
        let kept = NeutronMatrix::of(&Well::default(), &Curve::new(&curve.mnemonic, &curve.unit, "", Vec::new()));
        let matrix = NeutronMatrix::of(&file.content, curve).filter(|_| is_neutron && kept.is_none());
        if let Some((matrix, _)) = matrix.filter(|(matrix, _)| *matrix != NeutronMatrix::Limestone) {
            warnings.push(changes_numbers!(
                Code::HeaderLost,
                "a table cannot say that {} is in {matrix} units; read it with --neutron-matrix {matrix}",
                curve.mnemonic
            ));
        }
    }
    warnings
}
