//! `wellsonic join`

use std::path::PathBuf;

use super::console;
use super::options::{Global, Reading, data_of};
use super::outcome::Outcome;
use crate::base::diagnostic::{self, Result, Warning, changes_numbers, ensure};
use crate::base::files;
use crate::formats::{Format, WellFile};
use crate::outputs::{Inputs, NamedFile};
use crate::well::join::{self, Piece, Rows};
use crate::well::name_key;

/// Join several files of one well, such as its logging runs, into one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic join run1.las run2.las --out well.las")]
pub struct Args {
    /// Well files, folders of them, or globs. Where they overlap, the earlier one stands
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Ends in .las, .csv or .tsv
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let (format, data) = (Format::for_output(&args.out)?, data_of(&args.reading.0)?);
    let mut warnings = Vec::new();
    let paths = data.named_well_files(&args.inputs, &mut warnings)?;
    let output = NamedFile::claim(&args.out, &Inputs::of(paths.iter().chain(data.tables())), global.existing(false)?)?;
    let mut files = Vec::new();
    for path in &paths {
        files.extend(WellFile::read_all(path, &data.read_options())?);
    }
    ensure!(files.len() > 1, "give at least two files to join");
    let (naming, mut pieces) = (data.read_naming()?, Vec::new());
    for file in &files {
        warnings.extend(file.placed_warnings());
        warnings.extend(check_same_well(&files[0], file)?);
        let mut piece = Piece::new(file.own_place(), &file.content, &naming)?;
        warnings.append(&mut piece.warnings);
        pieces.push(piece);
    }
    warnings.extend(join::check_kinds_of_depth(&pieces)?);
    warnings.extend(join::bring_to_one_rig_floor(&mut pieces)?);
    let (well, remarks) = join::join(&pieces, Rows::Finest, &naming);
    let (site, mut joined) = (join::merged_site(&pieces, &mut warnings), files[0].with_new_curves(well));
    if format == Format::Las {
        joined = joined.with_site_in_header(&site.changes_from(&files[0].content.site));
    } else if !site.describe().is_empty() {
        let text = format!("a table cannot hold the site ({}); join to LAS, or give it with --sites", site.describe());
        warnings.push(changes_numbers!(Code::HeaderLost, text).at(args.out.display()));
    }
    output.commit(joined.stage(&args.out, format)?)?;
    warnings.extend(remarks.into_iter().map(|apart| apart.warning));
    warnings.extend(diagnostic::placed(&super::convert::lost_in_table(&joined, format), args.out.display()));
    console::warn_of(&warnings);
    super::convert::say_written(&args.out, &joined.content);
    Ok(Outcome::Done)
}

fn check_same_well(first: &WellFile, file: &WellFile) -> Result<Option<Warning>> {
    let place = file.own_place();
    ensure!(
        file.parts.is_empty(),
        at = place,
        "it holds several wells; take one out with `wellsonic convert --well NAME`"
    );
    let (a, b) = (&first.content, &file.content);
    if !a.identifier.is_empty() && !b.identifier.is_empty() {
        let is_same = name_key(&a.identifier) == name_key(&b.identifier);
        ensure!(
            is_same,
            at = place,
            "its well is {}, not {} as in {}",
            b.identifier,
            a.identifier,
            first.path.display()
        );
        return Ok(None);
    }
    let is_named = |file: &WellFile| file.content.name != files::stem(&file.path);
    let differs = is_named(first) && is_named(file) && name_key(&a.name) != name_key(&b.name);
    Ok(differs.then(|| changes_numbers!(Code::WellName, "its well is called {}, not {}", b.name, a.name).at(place)))
}
