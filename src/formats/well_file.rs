//! A file of logs in memory, with all that is needed to write it back.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

pub use super::part::{HeaderFacts, Part};
use super::{las, parquet, table, text};
use crate::base::diagnostic::{self, Result, Warning, bail};
use crate::base::files;
use crate::well::{Curve, Site, Well, WholeColumn, name_key};

/// What a file holds beside its curves, kept so that it can be written back.
#[derive(Clone, Debug)]
pub(super) enum Layout {
    Las(las::Header),
    Table(table::Layout),
    Parquet(parquet::Layout),
}

/// A LAS file or a table, one sheet of a workbook, or one well of a DLIS file.
#[derive(Clone, Debug)]
pub struct WellFile {
    pub path: PathBuf,
    /// Every row of the file, also when it holds several wells.
    pub content: Well,
    /// Empty when the file is one well.
    pub parts: Vec<Part>,
    pub warnings: Vec<Warning>,
    pub(super) layout: Layout,
    pub(super) encoding: text::Encoding,
    pub(super) origin: Origin,
}

/// What it was read from.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Origin {
    /// Text or Parquet, which is written back in its own format.
    OwnFile,
    Memory,
    /// With its well's name or its sheet's, if the file gave others too.
    Dlis(Option<String>),
    Workbook(Option<String>),
    /// With its well's name, in a file that is several LAS files one after another.
    OneOfSeveralLas(String),
}

impl WellFile {
    pub(super) fn bare(path: &Path, content: Well, layout: Layout, origin: Origin) -> Self {
        let encoding = text::Encoding::UTF8;
        Self { path: path.into(), content, parts: Vec::new(), warnings: Vec::new(), layout, encoding, origin }
    }

    /// A new file of one well, with `remark` in its header.
    pub fn new(content: Well, remark: &str) -> Self {
        let layout = Layout::Las(las::Header::new(&content, remark));
        Self::bare(Path::new(""), content, layout, Origin::Memory)
    }

    /// The same file with other content, for one part of it or for standard curves.
    pub fn with_content(&self, content: Well) -> Self {
        let mut layout = self.layout.clone();
        if let (Layout::Las(header), true) = (&mut layout, self.parts.iter().any(|part| part.name == content.name)) {
            header.call_well(&content.name);
        }
        Self { encoding: self.encoding, ..Self::bare(&self.path, content, layout, self.origin.clone()) }
    }

    /// The same rows under other curves; a table then has a header row of names alone.
    pub fn with_standard_curves(&self, curves: Vec<Curve>, depth: Option<usize>) -> Self {
        let mut file = self.with_new_curves(Well {
            name: self.content.name.clone(),
            identifier: self.content.identifier.clone(),
            alias: self.content.alias.clone(),
            site: self.content.site.clone(),
            curves,
            depth,
            bare_table: true,
            ..Well::default()
        });
        file.parts.clone_from(&self.parts);
        file.parts.iter_mut().for_each(|part| part.depth = None);
        file.parts.iter_mut().filter_map(|part| part.header.as_mut()).for_each(|facts| facts.neutron_matrix = None);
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
            Layout::Parquet(layout) => *layout = parquet::Layout::default(),
        }
        file
    }

    /// Each well of the file, in order of first appearance.
    pub fn wells(&self) -> Vec<std::borrow::Cow<'_, Well>> {
        if self.parts.is_empty() {
            return vec![std::borrow::Cow::Borrowed(&self.content)];
        }
        let columns: Vec<Option<WholeColumn>> = self
            .content
            .curves
            .iter()
            .map(|curve| curve.whole_column.or_else(|| curve.numbers().map(WholeColumn::of)))
            .collect();
        let well_of = |part: &Part| {
            let mut well = self.content.select(&part.name, &part.rows);
            well.curves.iter_mut().zip(&columns).for_each(|(curve, column)| curve.whole_column = *column);
            well.depth = part.depth.or(well.depth);
            part.header.iter().for_each(|facts| facts.give_to(&mut well));
            std::borrow::Cow::Owned(well)
        };
        self.parts.iter().map(well_of).collect()
    }

    /// Each well of several files, beside its file.
    pub fn all_wells(files: &[Self]) -> impl Iterator<Item = (&Self, std::borrow::Cow<'_, Well>)> {
        files.iter().flat_map(|file| file.wells().into_iter().map(move |well| (file, well)))
    }

    /// Its warnings, naming it.
    pub fn placed_warnings(&self) -> Vec<Warning> {
        diagnostic::placed(&self.warnings, self.own_place())
    }

    /// Has a table without a units row give this curve's unit in its heading.
    pub fn state_unit_of(&mut self, mnemonic: &str) {
        if let Layout::Table(layout) = &mut self.layout {
            layout.with_unit.push(mnemonic.into());
        }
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

    /// The file's path, and its sheet or its well where the file gave several.
    pub fn own_place(&self) -> String {
        match &self.origin {
            Origin::Dlis(Some(well)) | Origin::OneOfSeveralLas(well) => format!("{}, well {well}", self.path.display()),
            Origin::Workbook(Some(sheet)) => format!("{}, sheet {sheet}", self.path.display()),
            _ => self.path.display().to_string(),
        }
    }

    /// As `own_place`, with the well's name too in a table of several.
    pub fn place(&self, well: &Well) -> String {
        if self.parts.is_empty() { self.own_place() } else { format!("{}, well {}", self.own_place(), well.name) }
    }

    pub fn is_in_memory(&self) -> bool {
        self.origin == Origin::Memory
    }

    /// Whether it is all that its file holds, in a format that is written too.
    pub fn is_the_whole_input(&self) -> bool {
        self.origin == Origin::OwnFile
    }

    /// The name to write it under, given the one that a file of its own would have. DLIS becomes LAS, and a sheet CSV.
    pub fn output_name(&self, own_name: &str) -> String {
        let (stem, ending) = (files::stem(own_name.as_ref()), if self.format() == Format::Las { "las" } else { "csv" });
        match &self.origin {
            Origin::OwnFile if self.format() == Format::Parquet && !files::is_parquet(own_name.as_ref()) => {
                format!("{own_name}.parquet")
            }
            Origin::OwnFile => own_name.into(),
            Origin::Memory => format!("{}.{ending}", files::slug(own_name)),
            Origin::Dlis(None) | Origin::Workbook(None) => format!("{stem}.{ending}"),
            Origin::Dlis(Some(label)) | Origin::Workbook(Some(label)) | Origin::OneOfSeveralLas(label) => {
                format!("{stem}_{}.{ending}", files::slug(label))
            }
        }
    }

    /// The items of a LAS header's ~Parameter section.
    pub fn parameters(&self) -> Vec<las::Item> {
        match &self.layout {
            Layout::Las(header) => header.parameters().collect(),
            Layout::Table(_) | Layout::Parquet(_) => Vec::new(),
        }
    }

    /// Puts these items in a LAS header's ~Parameter section, in place of any whose mnemonic starts with `prefix`.
    pub fn replace_parameters(&mut self, prefix: &str, items: &[las::Item]) {
        if let Layout::Las(header) = &mut self.layout {
            header.replace_parameters(prefix, items);
        }
    }

    pub fn format(&self) -> Format {
        match &self.layout {
            Layout::Las(_) => Format::Las,
            Layout::Table(layout) => Format::Table(layout.delimiter),
            Layout::Parquet(_) => Format::Parquet,
        }
    }

    /// Gives the wells of a table what their headers said, by each one's name. The empty name is a lone well's.
    pub fn with_headers(mut self, headers: &BTreeMap<String, HeaderFacts>) -> Self {
        let facts_of = |name: &str| headers.iter().find(|(own, _)| name_key(own) == name_key(name)).map(|own| own.1);
        for part in &mut self.parts {
            part.header = facts_of(&part.name).cloned();
        }
        if let Some(facts) = facts_of(&self.content.name).or(headers.get("")).filter(|_| self.parts.is_empty()) {
            facts.give_to(&mut self.content);
        }
        self
    }

    /// Its own, or a new one with a table's title as its remark.
    fn las_header(&self) -> las::Header {
        match &self.layout {
            Layout::Las(header) => header.clone(),
            Layout::Table(layout) => las::Header::new(&self.content, &layout.title),
            Layout::Parquet(_) => las::Header::new(&self.content, ""),
        }
    }

    /// The same file with a LAS header that says what the user knows of the site.
    pub fn with_site_in_header(mut self, site: &Site) -> Self {
        let mut header = self.las_header();
        header.state_site(site);
        self.layout = Layout::Las(header);
        self
    }

    /// Writes the file as it came, or converted to another `format`.
    pub fn write(&self, path: &Path, format: Format) -> Result<()> {
        self.stage(path, format)?.commit()
    }

    /// As `write`, but the file has yet to be put in place.
    pub fn stage(&self, path: &Path, format: Format) -> Result<files::Closed> {
        files::stage(path, |out| self.write_to(out, format))
    }

    pub fn write_to(&self, out: &mut (dyn Write + Send), format: Format) -> Result<()> {
        let content = &self.content;
        match (format, &self.layout) {
            (Format::Las, Layout::Las(header)) => las::write(content, header, &mut self.encoding.sink(out)),
            (Format::Las, _) if self.parts.len() > 1 => {
                bail!("a LAS file holds one well, and this table holds several")
            }
            (Format::Las, _) => las::write(content, &self.las_header(), &mut self.encoding.sink(out)),
            (Format::Parquet, Layout::Parquet(layout)) => parquet::write(content, layout, out),
            (Format::Parquet, _) => parquet::write(content, &parquet::Layout::default(), out),
            (_, Layout::Table(layout)) if format == self.format() && !layout.is_new() => {
                table::write(content, layout, &mut self.encoding.sink(out))
            }
            (Format::Table(delimiter), _) => {
                table::write(content, &table::Layout::for_well(content, delimiter), &mut text::Encoding::UTF8.sink(out))
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Las,
    /// With this delimiter.
    Table(u8),
    Parquet,
}

impl Format {
    /// The format that an output's extension asks for.
    pub fn for_output(path: &Path) -> Result<Self> {
        match files::extension(path).as_str() {
            "las" => Ok(Self::Las),
            "csv" => Ok(Self::Table(b',')),
            "tsv" => Ok(Self::Table(b'\t')),
            _ if files::is_parquet(path) => Ok(Self::Parquet),
            _ => bail!(at = path.display(), "the output must end in .las, .csv, .tsv or .parquet"),
        }
    }
}
