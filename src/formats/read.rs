//! From bytes, or from columns in memory, to a `WellFile`. The content decides the format, not the name.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::las::{self, Header, Item};
use super::options::{MAX_CURVES, ReadOptions};
use super::parquet::Dataset;
use super::parquet::first_bytes::is_dataset;
use super::table::{self, Shape};
use super::well_file::{Layout, Origin, WellFile};
use super::workbook::{self, Sheet};
use super::{cells, dlis, text};
use crate::base::files;
use crate::base::hint::{SECTION, SHEETS};
use crate::base::warning::Warning;
use crate::well::{Curve, Values, Well, name_key, names};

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
            (&dataset.path, Vec::from_iter(rows.iter().cloned().flatten().map(|row| row as u32 + 1)));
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
                Origin::Dlis(_) => format!("a frame with {hint}", hint = SECTION.to("N")),
                Origin::OneOfSeveralLas(_) => format!("one with {hint}", hint = SECTION.to("N")),
                _ => format!("one with {hint}", hint = SHEETS.to("NAME")),
            };
            bail!("{}: it holds several wells ({names}); choose {choice}", first.path.display());
        }
        files.pop().context("there is no well")
    }

    pub fn parse_all(path: &Path, bytes: Vec<u8>, options: &ReadOptions) -> Result<Vec<Self>> {
        let parsed = if dlis::looks_like(&bytes) {
            from_dlis(path, &bytes, options)
        } else if workbook::looks_like(&bytes) {
            from_workbook(path, &bytes, options)
        } else {
            from_text(path, bytes, options)
        };
        let mut files = parsed.with_context(|| path.display().to_string())?;
        files.iter_mut().for_each(Self::call_by_path);
        Ok(files)
    }

    /// A table that is in memory already. `name` stands where a path would. A curve without a unit may have one in its
    /// mnemonic, as a table's heading may.
    pub fn of_columns(name: &str, curves: Vec<Curve>, options: &ReadOptions) -> Result<Self> {
        let row_numbers = count_rows(&curves).context(name.to_owned())?;
        let mut file = Self::of_rows(name.as_ref(), curves, &row_numbers, options)?;
        call_by(&mut file.content, name);
        Ok(file)
    }

    fn of_rows(path: &Path, mut curves: Vec<Curve>, row_numbers: &[u32], options: &ReadOptions) -> Result<Self> {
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
        cells::type_columns(&mut curves, well_column, options)?;
        let mut warnings = Vec::new();
        let read = table::wells_of(curves, row_numbers, well_column, options, &mut warnings);
        let (content, parts) = read.map_err(text::about_rows).with_context(|| path.display().to_string())?;
        let layout = Layout::Table(table::Layout::bare(b','));
        Ok(Self { parts, warnings, ..Self::bare(path, content, layout, Origin::Memory) }.about_rows())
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
            cells::type_columns(&mut curves, None, options)?;
            let depth = super::find_depth(&curves, options, true)?;
            cells::apply_nulls(&mut curves, depth, &rows, &header.nulls(options), &mut warnings)?;
            anyhow::Ok(Well { curves, depth, ..Well::default() })
        };
        let mut content = attempt().map_err(text::about_rows).context(name.to_owned())?;
        header.describe(&mut content, &mut warnings);
        call_by(&mut content, name);
        let parts = table::wells_in_las(&content, &count_rows(&content.curves)?, options, &mut warnings);
        let parts = parts.map_err(text::about_rows).context(name.to_owned())?;
        Ok(Self { parts, warnings, ..Self::bare(name.as_ref(), content, Layout::Las(header), Origin::Memory) }
            .about_rows())
    }

    /// Rewords what it says of lines, for a file that has rows.
    fn about_rows(mut self) -> Self {
        self.warnings.iter_mut().for_each(|warning| warning.reword(text::in_rows));
        for curve in &mut self.content.curves {
            if let Values::Text { why, .. } = &mut curve.values {
                *why = text::in_rows(why);
            }
        }
        self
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
fn count_rows(curves: &[Curve]) -> Result<Vec<u32>> {
    let rows = curves.first().map_or(0, Curve::rows);
    ensure!(rows > 0, "it has no rows");
    ensure!(curves.len() <= MAX_CURVES, "more than the limit of {MAX_CURVES} curves");
    if let Some(other) = curves.iter().find(|curve| curve.rows() != rows) {
        bail!("{} has {} values, but {} has {rows}", other.mnemonic, other.rows(), curves[0].mnemonic);
    }
    Ok((1..=u32::try_from(rows)?).collect())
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
        let shape = Shape::find(text, &table::is_log_heading);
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
        let mut file = from_sheet(path, sheet, options).map_err(text::about_rows).with_context(|| sheet.place())?;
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
        files.push(file.about_rows());
    }
    Ok(files)
}

fn from_sheet(path: &Path, sheet: &Sheet, options: &ReadOptions) -> Result<WellFile> {
    let mut warnings: Vec<Warning> = sheet.warnings.clone();
    let shape = Shape::in_sheet(&sheet.text, &table::is_log_heading)?;
    let (content, parts, layout) = table::read_wells(&shape, options, &mut warnings)?;
    Ok(WellFile { parts, warnings, ..WellFile::bare(path, content, Layout::Table(layout), Origin::Workbook(None)) })
}
