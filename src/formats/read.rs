//! From bytes, or from columns in memory, to a `WellFile`. The content decides the format, not the name.

use std::ops::Range;
use std::path::Path;

use super::grid::{Grid, Shape};
use super::las::{self, Header, Item};
use super::options::{MAX_CURVES, ReadOptions};
use super::parquet::Dataset;
use super::parquet::first_bytes::{self, is_dataset};
use super::well_file::{Layout, Origin, WellFile};
use super::workbook::{self, Sheet};
use super::{columns, dlis, nulls, table, text};
use crate::base::diagnostic::hint::{SECTION, SHEETS};
use crate::base::diagnostic::{Code, Context, Line, Placed, Result, Warning, bail, ensure, message};
use crate::base::files;
use crate::well::{Curve, Well, name_key, names};

impl WellFile {
    /// One for a text file or a Parquet table, and one for each well of a DLIS file or each sheet of logs in a workbook.
    pub fn read_all(path: &Path, options: &ReadOptions) -> Result<Vec<Self>> {
        if is_dataset(path) {
            let dataset = Dataset::open(path)?;
            return Ok(vec![Self::of_dataset(&dataset, std::slice::from_ref(&(0..dataset.rows())), options)?]);
        }
        Self::parse_all(path, text::read_bytes(path)?, options)
    }

    /// These `rows` of a Parquet table, which are in order.
    pub(super) fn of_dataset(dataset: &Dataset, rows: &[Range<usize>], options: &ReadOptions) -> Result<Self> {
        dataset.check_size(rows.iter().map(Range::len).sum())?;
        let (path, row_numbers) =
            (&dataset.path, Vec::from_iter(rows.iter().cloned().flatten().map(|row| Line::Row(row as u32 + 1))));
        let table = Self::of_rows(path, dataset.read(rows)?, &row_numbers, options)?;
        let mut file = Self { layout: Layout::Parquet(dataset.layout()), origin: Origin::OwnFile, ..table };
        file.call_by_path();
        Ok(file.with_headers(&dataset.headers()))
    }

    fn call_by_path(&mut self) {
        self.content.folder = self.path.parent().map(files::file_name).unwrap_or_default();
        call_by(&mut self.content, &files::stem(&self.path));
    }

    /// For work on a single file.
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        Self::only(Self::read_all(path, options)?)
    }

    pub fn only(mut files: Vec<Self>) -> Result<Self> {
        if let [first, _, ..] = &files[..] {
            let names = text::some_of(&Vec::from_iter(files.iter().map(|file| file.content.name.clone())));
            let choice = match first.origin {
                Origin::Dlis(_) => message!("a frame with {hint}", hint = SECTION.to("N")),
                Origin::OneOfSeveralLas(_) => message!("one with {hint}", hint = SECTION.to("N")),
                _ => message!("one with {hint}", hint = SHEETS.to("NAME")),
            };
            bail!(at = first.path.display(), "it holds several wells ({names}); choose {}", choice);
        }
        files.pop().context("there is no well")
    }

    pub fn parse_all(path: &Path, bytes: Vec<u8>, options: &ReadOptions) -> Result<Vec<Self>> {
        let parsed = if dlis::looks_like(&bytes) {
            from_dlis(path, &bytes, options)
        } else if workbook::looks_like(&bytes) {
            from_workbook(path, &bytes, options)
        } else if first_bytes::looks_like(&bytes) {
            from_piped_parquet(path, bytes, options)
        } else {
            from_text(path, bytes, options)
        };
        let mut files = parsed.coded(Code::Unreadable).at(path.display())?;
        files.iter_mut().for_each(Self::call_by_path);
        Ok(files)
    }

    /// A table that is in memory already. `name` stands where a path would. A curve without a unit may have one in its
    /// mnemonic, as a table's heading may.
    pub fn of_columns(name: &str, curves: Vec<Curve>, options: &ReadOptions) -> Result<Self> {
        let row_numbers = count_rows(&curves).at(name)?;
        let mut file = Self::of_rows(name.as_ref(), curves, &row_numbers, options)?;
        call_by(&mut file.content, name);
        Ok(file)
    }

    fn of_rows(path: &Path, mut curves: Vec<Curve>, row_numbers: &[Line], options: &ReadOptions) -> Result<Self> {
        for curve in &mut curves {
            let (mnemonic, unit) = table::split_unit(&curve.mnemonic);
            if curve.unit.is_empty() || curve.unit == unit {
                (curve.mnemonic, curve.unit) = (mnemonic.into(), unit.into());
            }
        }
        // lasio's tables have lost their units, and call depth so. It is then read as a table's DEPTH is, with a
        // warning.
        let is_settled = !options.depth.is_empty() || options.units.contains_key("DEPT");
        let can_rename = !is_settled && crate::well::find(&curves, names::DEPTH).is_none();
        let is_lasios_depth = |curve: &&mut Curve| curve.mnemonic == "DEPT" && curve.unit.is_empty();
        if let Some(depth) = curves.iter_mut().find(is_lasios_depth).filter(|_| can_rename) {
            depth.mnemonic = names::DEPTH.into();
        }
        let well_column = table::well_column(&curves, options);
        columns::type_columns(&mut curves, row_numbers, well_column, options)?;
        let mut warnings = Vec::new();
        let read = table::wells_of(curves, row_numbers, well_column, options, &mut warnings);
        let (content, parts) = read.coded(Code::Unreadable).at(path.display())?;
        let layout = Layout::Table(table::Layout::bare(b','));
        Ok(Self { parts, warnings, ..Self::bare(path, content, layout, Origin::Memory) })
    }

    /// A LAS file that another reader has taken apart.
    pub fn of_las_parts(
        name: &str,
        mut curves: Vec<Curve>,
        [of_well, parameters]: [&[Item]; 2],
        options: &ReadOptions,
    ) -> Result<Self> {
        let (header, mut warnings) = (Header::of_items(of_well, parameters), Vec::new());
        let attempt = || {
            let rows = count_rows(&curves)?;
            columns::type_columns(&mut curves, &rows, None, options)?;
            let depth = super::find_depth(&curves, options, true)?;
            nulls::apply_nulls(&mut curves, depth.as_slice(), &rows, &header.nulls(options), &mut warnings)?;
            Result::<_>::Ok(Well { curves, depth, ..Well::default() })
        };
        let mut content = attempt().at(name)?;
        header.describe(&mut content, &mut warnings);
        call_by(&mut content, name);
        let parts = table::wells_in_las(&content, &count_rows(&content.curves)?, options, &mut warnings);
        let parts = parts.at(name)?;
        Ok(Self { parts, warnings, ..Self::bare(name.as_ref(), content, Layout::Las(header), Origin::Memory) })
    }
}

/// `alias` is its name too if it has none of its own.
fn call_by(well: &mut Well, alias: &str) {
    well.alias = alias.into();
    if well.name.is_empty() {
        well.name = alias.into();
    }
}

/// The number of each row, from 1.
fn count_rows(curves: &[Curve]) -> Result<Vec<Line>> {
    let rows = curves.first().map_or(0, Curve::rows);
    ensure!(rows > 0, "it has no rows");
    ensure!(curves.len() <= MAX_CURVES, "more than the limit of {MAX_CURVES} curves");
    if let Some(other) = curves.iter().find(|curve| curve.rows() != rows) {
        bail!("{} has {} values, but {} has {rows}", other.mnemonic, other.rows(), curves[0].mnemonic);
    }
    Ok((1..=u32::try_from(rows)?).map(Line::Row).collect())
}

fn from_text(path: &Path, bytes: Vec<u8>, options: &ReadOptions) -> Result<Vec<WellFile>> {
    let (text, encoding) = text::decode(bytes, options.encoding.as_deref())?;
    let documents = if las::looks_like(&text) { las::documents(&text) } else { Vec::new() };
    if documents.len() < 2 {
        return Ok(vec![from_document(path, &text, encoding, options)?]);
    }
    let read = |text: &str| from_document(path, text, encoding, &ReadOptions { section: None, ..options.clone() });
    if let Some(number) = options.section {
        let chosen = number.checked_sub(1).and_then(|index| documents.get(index));
        return Ok(vec![read(
            chosen.with_context(|| format!("there is no data section {number}; the file has {}", documents.len()))?,
        )?]);
    }
    let mut files: Vec<WellFile> = documents.iter().map(|text| read(text)).collect::<Result<_>>()?;
    let names = Vec::from_iter(files.iter().map(|file| name_key(&file.content.name)));
    for (number, file) in (1..).zip(&mut files) {
        let name = &mut file.content.name;
        let is_shared = names.iter().filter(|other| **other == name_key(name)).count() > 1;
        if name.is_empty() {
            *name = format!("{} {number}", files::stem(path));
            file.origin = Origin::OneOfSeveralLas(number.to_string());
        } else {
            file.origin = Origin::OneOfSeveralLas(if is_shared { format!("{name} {number}") } else { name.clone() });
        }
    }
    Ok(files)
}

fn from_document(path: &Path, text: &str, encoding: text::Encoding, options: &ReadOptions) -> Result<WellFile> {
    let mut warnings = Vec::new();
    let (content, parts, layout) = if las::looks_like(text) {
        let (well, parts, header) = las::read(text, options, &mut warnings)?;
        (well, parts, Layout::Las(header))
    } else {
        let shape = Shape::find(Grid::Text(text), &table::LOGS);
        let read = shape.and_then(|shape| table::read_wells(&shape, options, &mut warnings));
        let (well, parts, layout) = match files::extension(path) == "las" {
            true => read.context("not a LAS file (no ~ section), nor a table")?,
            false => read?,
        };
        (well, parts, Layout::Table(layout))
    };
    // A stray degree sign in a header does no harm; a misread name would miss its tops.
    if !content.name.is_ascii() || parts.iter().any(|part| !part.name.is_ascii()) {
        warnings.extend(encoding.doubt(options));
    }
    Ok(WellFile { parts, warnings, encoding, ..WellFile::bare(path, content, layout, Origin::OwnFile) })
}

fn from_piped_parquet(path: &Path, bytes: Vec<u8>, options: &ReadOptions) -> Result<Vec<WellFile>> {
    let curves = Dataset::columns_of(bytes)?;
    let rows = count_rows(&curves)?;
    Ok(vec![WellFile { path: path.into(), ..WellFile::of_rows("".as_ref(), curves, &rows, options)? }])
}

fn from_dlis(path: &Path, bytes: &[u8], options: &ReadOptions) -> Result<Vec<WellFile>> {
    let wells = dlis::read(bytes, options)?;
    let has_several = wells.len() > 1;
    let file = |dlis::Pass { well, header, warnings, .. }| {
        let label = if well.name.is_empty() { &well.identifier } else { &well.name };
        let origin = Origin::Dlis(has_several.then(|| label.clone()));
        WellFile { warnings, ..WellFile::bare(path, well, Layout::Las(header), origin) }
    };
    Ok(wells.into_iter().map(file).collect())
}

fn from_workbook(path: &Path, bytes: &[u8], options: &ReadOptions) -> Result<Vec<WellFile>> {
    let (mut sheets, mut warnings) = (workbook::read(bytes, &options.sheets)?, Vec::new());
    if options.sheets.is_empty() {
        sheets = workbook::sheets_of_logs(sheets, options, &mut warnings)?;
    }
    let has_several = sheets.len() > 1;
    // A workbook's only sheet of logs is usually called by what it holds, and the file by its well.
    let has_others = || {
        let all = workbook::read(bytes, &[]).unwrap_or_default();
        all.iter().filter(|sheet| sheet.has_logs(options)).count() > 1
    };
    let sheets_are_wells = has_several || (!options.sheets.is_empty() && has_others());
    let mut files = Vec::new();
    for sheet in &sheets {
        let mut file = from_sheet(path, sheet, options).at(sheet.place())?;
        file.origin = Origin::Workbook(has_several.then(|| sheet.name.clone()));
        if file.content.name.is_empty() && sheets_are_wells && sheet.has_own_name() {
            file.content.name.clone_from(&sheet.name);
        } else if file.content.name.is_empty() && has_several {
            file.content.name = format!("{} {}", files::stem(path), sheet.name);
        }
        if sheet.is_a_logging_run() && file.parts.is_empty() {
            // Validation must hold the runs of one well out together.
            file.content.identifier = files::stem(path);
        }
        file.warnings.splice(0..0, std::mem::take(&mut warnings));
        files.push(file);
    }
    Ok(files)
}

fn from_sheet(path: &Path, sheet: &Sheet, options: &ReadOptions) -> Result<WellFile> {
    let mut warnings: Vec<Warning> = sheet.warnings.clone();
    let shape = Shape::find(sheet.grid(), &table::LOGS)?;
    let (content, parts, layout) = table::read_wells(&shape, options, &mut warnings)?;
    Ok(WellFile { parts, warnings, ..WellFile::bare(path, content, Layout::Table(layout), Origin::Workbook(None)) })
}
