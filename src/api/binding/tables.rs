//! Wells on their way in from Python, and tables on their way out.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Context;

use super::super::error::{Error, ErrorKind, OfKind};
use crate::dataset::standard;
use crate::files;
use crate::formats::{HeaderFacts, HeaderItem, ReadOptions, WellFile};
use crate::observer::Observer;
use crate::well::{Curve, Naming, Values, Well};

/// A column's values. A null is NaN, or empty text.
#[derive(Clone)]
pub enum Cells {
    /// One per row.
    Numbers(Vec<f64>),
    /// One per row.
    Text(Vec<String>),
}

/// A mnemonic, a unit, a description and the values.
pub type Column = (String, String, String, Cells);
/// A mnemonic, a unit, a value and a description.
pub type HeaderLine = (String, String, String, String);

/// Where wells come from.
pub enum Input {
    /// A file.
    Path(PathBuf),
    /// A name for messages, columns that are read as a table's are, and the `headers` of a `Table`.
    Table(String, Vec<Column>, String),
    /// A name for messages, the curves, and the lines of the ~Well and ~Parameter sections.
    Las(String, Vec<Column>, [Vec<HeaderLine>; 2]),
}

/// A file's rows, or those of one of its sheets or wells.
pub struct Table {
    /// Of the well, if it is one.
    pub name: String,
    /// In the file's order.
    pub columns: Vec<Column>,
    /// Which column is depth.
    pub depth: Option<usize>,
    /// Each well's name and rows, if it holds several.
    pub wells: Vec<(String, Vec<usize>)>,
    /// As JSON, what each well's header says, by its name. The empty name is a lone well's.
    pub headers: String,
}

fn curves(columns: Vec<Column>) -> Vec<Curve> {
    let curve = |(mnemonic, unit, description, cells): Column| {
        let values = match cells {
            Cells::Numbers(values) => Values::Numbers(values),
            Cells::Text(cells) => Values::Text { cells, why: String::new() },
        };
        Curve { mnemonic, unit, description, values, ..Curve::default() }
    };
    columns.into_iter().map(curve).collect()
}

impl Input {
    pub(super) fn files(self, options: &ReadOptions) -> Result<Vec<WellFile>, Error> {
        let item = |(mnemonic, unit, value, description)| HeaderItem { mnemonic, unit, value, description };
        let files = match self {
            Self::Path(path) => WellFile::read_all(&path, options),
            Self::Table(name, columns, headers) => {
                WellFile::of_columns(&name, curves(columns), options).and_then(|mut file| {
                    let headers =
                        serde_json::from_str(&headers).with_context(|| format!("{name}: its site in attrs"))?;
                    file.restore_headers(&headers);
                    Ok(vec![file])
                })
            }
            Self::Las(name, columns, header) => {
                let [of_well, parameters] = header.map(|lines| Vec::from_iter(lines.into_iter().map(item)));
                WellFile::of_las_parts(&name, curves(columns), [&of_well, &parameters], options).map(|file| vec![file])
            }
        };
        files.of_kind(ErrorKind::Data)
    }
}

type Headers = BTreeMap<String, HeaderFacts>;

pub(super) fn headers_of(file: &WellFile, naming: &Naming) -> Headers {
    let key = |well: &Well| if file.parts.is_empty() { String::new() } else { well.name.clone() };
    file.wells().iter().map(|well| (key(well), HeaderFacts::of(well, naming))).collect()
}

impl Table {
    pub(super) fn new(mut file: WellFile, headers: &Headers) -> Self {
        let Well { curves, depth, header_depth_unit, .. } = &mut file.content;
        if let Some(depth) = depth.filter(|&depth| curves[depth].unit.is_empty()) {
            curves[depth].unit.clone_from(header_depth_unit);
        }
        let column = |Curve { mnemonic, unit, description, values, .. }| {
            let cells = match values {
                Values::Numbers(values) => Cells::Numbers(values),
                Values::Text { cells, .. } => Cells::Text(cells),
            };
            (mnemonic, unit, description, cells)
        };
        Self {
            name: file.content.name,
            columns: file.content.curves.into_iter().map(column).collect(),
            depth: file.content.depth,
            wells: file.parts.into_iter().map(|part| (part.name, part.rows)).collect(),
            headers: serde_json::json!(headers).to_string(),
        }
    }
}

/// The files that a path names, as a folder or a glob may name many. Those that `settings` has as side tables are left
/// out.
pub fn expand(path: &Path, settings: &str, observer: &dyn Observer) -> Result<Vec<PathBuf>, Error> {
    let data = super::data(settings, observer)?;
    let mut paths = observer.gather(|warnings| files::expand(path, warnings)).of_kind(ErrorKind::Data)?;
    paths.retain(|path| !data.is_only_a_table(path));
    Ok(paths)
}

/// As it stands or, if `as_standard`, with its standard curves alone.
pub fn read(input: Input, settings: &str, as_standard: bool, observer: &dyn Observer) -> Result<Vec<Table>, Error> {
    let data = super::data(settings, observer)?;
    let (mut tables, naming) = (Vec::new(), data.read_naming().of_kind(ErrorKind::Data)?);
    for mut file in input.files(&data.read_options())? {
        observer.warnings(&file.placed_warnings());
        let mut headers = headers_of(&file, &naming);
        if as_standard {
            file = observer.gather(|warnings| standard::of_file(&file, &naming, warnings)).of_kind(ErrorKind::Data)?;
            headers.values_mut().for_each(|facts| facts.neutron_matrix = None);
        }
        tables.push(Table::new(file, &headers));
    }
    Ok(tables)
}
