//! Files in and out: LAS, tables, tops, checkshots and SEG-Y. Null sentinels exist only here.
//!
//! `docs/formats.md` lists every leniency and limit.

pub mod by_well;
mod cells;
mod depth_unit;
mod las;
mod numbers;
#[cfg(any(test, fuzzing))]
pub mod oracle;
mod petrel;
pub mod segy;
pub mod surveys;
mod table;
mod text;
pub mod tops;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use serde::{Deserialize, Serialize};

use crate::files;
use crate::warning::Warning;
use crate::well::{Curve, Well, Words, names, units::Quantity};
pub use depth_unit::DepthUnit;

pub const MAX_FILE_BYTES: u64 = 2 << 30;
pub const MAX_LINE_BYTES: usize = 1 << 20;
pub const MAX_CURVES: usize = 10_000;

/// Settings that settle what a file leaves open.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// For text that is neither UTF-8 nor UTF-16; Windows-1252 if absent.
    pub encoding: Option<String>,
    pub decimal: Option<Decimal>,
    /// Which data section of a LAS file that has several, from 1.
    pub section: Option<usize>,
    /// Mnemonics of the depth column, tried before the usual ones.
    pub depth: Vec<String>,
    /// Names of a table's well column, tried before the usual ones.
    pub well: Vec<String>,
    /// More values that mean null.
    pub nulls: Vec<f64>,
    /// Whether a LAS file's rows may have more values than it defines curves; the named curves come first.
    pub extra_columns: bool,
}

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Decimal {
    /// 2.45
    Point,
    /// 2,45
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Las,
    /// With this delimiter.
    Table(u8),
}

impl Format {
    /// The format that an output's extension asks for.
    pub fn for_output(path: &Path) -> Result<Self> {
        match files::extension(path).as_str() {
            "las" => Ok(Self::Las),
            "csv" => Ok(Self::Table(b',')),
            "tsv" => Ok(Self::Table(b'\t')),
            _ => bail!("{}: the output must end in .las, .csv or .tsv", path.display()),
        }
    }
}

/// What a file holds beside its curves, kept so that it can be written back.
#[derive(Clone, Debug)]
enum Layout {
    Las(las::Header),
    Table(table::Layout),
}

/// One well of a file that holds several.
#[derive(Clone, Debug)]
pub struct Part {
    pub name: String,
    pub rows: Vec<usize>,
}

/// A LAS file or a table, whole.
#[derive(Clone, Debug)]
pub struct WellFile {
    pub path: PathBuf,
    /// Every row of the file, also when it holds several wells.
    pub content: Well,
    /// Empty when the file is one well.
    pub parts: Vec<Part>,
    pub warnings: Vec<Warning>,
    layout: Layout,
    encoding: text::Encoding,
}

impl WellFile {
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        Self::parse(path, text::read_bytes(path)?, options)
    }

    /// The content decides the format, not the name.
    pub fn parse(path: &Path, bytes: Vec<u8>, options: &ReadOptions) -> Result<Self> {
        let attempt = || -> Result<Self> {
            let (text, encoding) = text::decode(bytes, options.encoding.as_deref())?;
            let mut warnings = Vec::new();
            let (mut content, parts, layout) = if las::looks_like(&text) {
                let (well, header) = las::read(&text, options, &mut warnings)?;
                (well, Vec::new(), Layout::Las(header))
            } else {
                let read = table::read_wells(&text, options, &mut warnings);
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
            if content.name.is_empty() {
                content.name = files::stem(path);
            }
            Ok(Self { path: path.into(), content, parts, warnings, layout, encoding })
        };
        attempt().with_context(|| path.display().to_string())
    }

    /// A new file of one well, with `remark` in its header.
    pub fn new(content: Well, remark: &str) -> Self {
        let layout = Layout::Las(las::Header::new(&content, remark));
        Self { path: PathBuf::new(), content, parts: vec![], warnings: vec![], layout, encoding: text::Encoding::UTF8 }
    }

    /// The same file with other content, for one part of it or for standard curves.
    pub fn with_content(&self, content: Well) -> Self {
        let (path, layout) = (self.path.clone(), self.layout.clone());
        Self { path, content, parts: vec![], warnings: vec![], layout, encoding: self.encoding }
    }

    /// The same rows under other curves; a table then has a header row of names alone.
    pub fn with_standard_curves(&self, curves: Vec<Curve>, depth: Option<usize>) -> Self {
        let (name, identifier) = (self.content.name.clone(), self.content.identifier.clone());
        let mut file =
            self.with_new_curves(Well { name, identifier, curves, depth, bare_table: true, ..Well::default() });
        file.parts.clone_from(&self.parts);
        file
    }

    /// The same header over other rows and curves, each of which says all that is needed to read it.
    pub fn with_new_curves(&self, content: Well) -> Self {
        let mut file = self.with_content(content);
        if !file.content.bare_table {
            // The curves may come from files in other code pages.
            file.encoding = text::Encoding::UTF8;
        }
        match &mut file.layout {
            Layout::Las(header) => {
                header.forget_curves();
                header.forget_neutron_matrix();
            }
            Layout::Table(layout) => *layout = table::Layout::bare(b','),
        }
        file
    }

    /// Each well of the file, in order of first appearance.
    pub fn wells(&self) -> Vec<std::borrow::Cow<'_, Well>> {
        if self.parts.is_empty() {
            return vec![std::borrow::Cow::Borrowed(&self.content)];
        }
        self.parts.iter().map(|part| std::borrow::Cow::Owned(self.content.select(&part.name, &part.rows))).collect()
    }

    /// Joins values computed for each of `wells()` into one per row of the file.
    pub fn join(&self, per_well: impl IntoIterator<Item = Option<Vec<f64>>>) -> Vec<f64> {
        let mut joined = vec![f64::NAN; self.content.rows()];
        for (index, values) in per_well.into_iter().enumerate() {
            match (values, self.parts.get(index)) {
                (Some(values), Some(part)) => part.rows.iter().zip(values).for_each(|(&row, v)| joined[row] = v),
                (Some(values), None) => joined = values,
                (None, _) => {}
            }
        }
        joined
    }

    /// The file's path, and the well's name too where the file holds several.
    pub fn place(&self, well: &Well) -> String {
        match self.parts.is_empty() {
            true => self.path.display().to_string(),
            false => format!("{}, well {}", self.path.display(), well.name),
        }
    }

    pub fn format(&self) -> Format {
        match &self.layout {
            Layout::Las(_) => Format::Las,
            Layout::Table(layout) => Format::Table(layout.delimiter),
        }
    }

    /// The height of the depth reference above sea level, if the header has one that can be believed.
    pub fn reference_elevation_m(&self) -> Option<f64> {
        let Layout::Las(header) = &self.layout else { return None };
        ["EKB", "KB", "EREF", "EDF"].into_iter().find_map(|mnemonic| header.elevation_m(mnemonic))
    }

    /// Writes the file as it came, or converted to another `format`.
    pub fn write(&self, path: &Path, format: Format) -> Result<()> {
        files::write_with(path, |out| self.write_to(out, format))
    }

    pub fn write_to(&self, out: &mut dyn Write, format: Format) -> Result<()> {
        let content = &self.content;
        match (format, &self.layout) {
            (Format::Las, _) if self.parts.len() > 1 => {
                bail!("a LAS file holds one well, and this table holds several")
            }
            (Format::Las, Layout::Las(header)) => las::write(content, header, &mut self.encoding.sink(out)),
            (Format::Las, Layout::Table(layout)) => {
                las::write(content, &las::Header::new(content, &layout.title), &mut self.encoding.sink(out))
            }
            (_, Layout::Table(layout)) if format == self.format() && !layout.is_new() => {
                table::write(content, layout, &mut self.encoding.sink(out))
            }
            (Format::Table(delimiter), _) => {
                table::write(content, &table::Layout::for_well(content, delimiter), &mut text::Encoding::UTF8.sink(out))
            }
        }
    }
}

/// A text file, in any encoding and with any line ends.
pub fn read_text(path: &Path) -> Result<String> {
    Ok(text::decode(text::read_bytes(path)?, None).with_context(|| path.display().to_string())?.0)
}

/// Writes a table of results as CSV.
pub fn write_csv(path: &Path, table: &crate::table::Table) -> Result<()> {
    let line =
        |row: &Vec<String>| row.iter().map(|cell| table::csv_text(cell, b',')).collect::<Vec<_>>().join(",") + "\n";
    files::write(path, table.0.iter().map(line).collect::<String>())
}

/// An error at a line of a file.
fn at(line: usize, cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("line {line}: {cause}")
}

/// Which column is depth. `first_is_index` holds in LAS, where the first curve is the index under any name.
fn find_depth(curves: &[Curve], options: &ReadOptions, first_is_index: bool) -> Result<Option<usize>> {
    if let Some(column) = options.depth.iter().find_map(|name| crate::well::find(curves, name)) {
        return Ok(Some(column));
    }
    let rank = |curve: &Curve| names::STANDARD[0].rank(&curve.mnemonic);
    let named = (0..curves.len()).filter_map(|c| Some((rank(&curves[c])?, c))).min().map(|found| found.1);
    let Some(first) = curves.first() else { return Ok(None) };
    let is_length = Quantity::Length.unit(&first.unit).is_some();
    if names::is_time(&first.mnemonic, &first.unit) && !is_length && (first_is_index || named.is_none()) {
        bail!(
            "the index {} is time, not depth; export the log against depth, or name a depth column with \
             --curve DEPTH=MNEMONIC",
            first.mnemonic
        );
    }
    if first_is_index {
        return Ok(Some(if is_length || rank(first).is_some() { 0 } else { named.unwrap_or(0) }));
    }
    let depth_like = |curve: &Curve| ["DEPT", "TVD"].iter().any(|d| curve.mnemonic.to_uppercase().starts_with(d));
    let in_length = is_length && names::recognise(&first.mnemonic).is_none_or(|s| s.quantity == Quantity::Length);
    // Such as `LOG_DEPTH`, but not a constant such as the water depth.
    let speaks_of_depth = |curve: &Curve| {
        let varies = curve
            .numbers()
            .is_some_and(|values| values.windows(2).filter(|pair| pair[0] != pair[1]).count() > values.len() / 2);
        varies && Words::new(&curve.mnemonic).has("depth,dept,md")
    };
    let by_words = || curves.iter().position(depth_like).or(curves.iter().position(speaks_of_depth));
    Ok(named.or(in_length.then_some(0)).or_else(by_words))
}

#[cfg(test)]
mod tests;
