//! Formation tops, from a table with a header or from plain lines of a depth and a name.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::table::{Shape, Table, split_unit};
use super::workbook::{self, Wanted};
use super::{DepthUnit, ReadOptions, at, numbers, petrel, text};
use crate::warning::{self, Warning};
use crate::well::units::Quantity;
use crate::well::{Curve, Top, Values, Words, name_key, names};

const NAME_COLUMNS: &str =
    "FORMATION FORMATION_NAME FM SURFACE MARKER HORIZON ZONE GROUP UNIT STRATIGRAPHY TOP_NAME NAME PICK";
const DEPTH_COLUMNS: &str =
    "TOP_MD_M TOP_MD_FT TOP_MD MD TOP_DEPTH TOP_DEPTH_M TOP_DEPTH_FT TOP_M TOP_FT DEPTH DEPT TOP";

/// Tops by well. A file without a well column has one list, for any well.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tops {
    by_well: BTreeMap<String, Vec<Top>>,
    /// Whether the file gave no unit, so that metres were assumed.
    pub assumes_metres: bool,
    pub warnings: Vec<Warning>,
}

impl Tops {
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        let mut tops = parse(text::read_bytes(path)?, options).with_context(|| path.display().to_string())?;
        tops.warnings = warning::placed(&tops.warnings, path.display());
        Ok(tops)
    }

    /// Whether the file says which well each top is in.
    pub fn names_wells(&self) -> bool {
        !self.by_well.contains_key("")
    }

    /// The tops of the well known by any of `names`, shallowest first.
    pub fn of(&self, names: &[&str]) -> Vec<Top> {
        let by_name = names.iter().filter(|name| !name.is_empty()).find_map(|name| self.by_well.get(&name_key(name)));
        by_name.or(self.by_well.get("")).cloned().unwrap_or_default()
    }

    fn add(&mut self, line: usize, well: &str, formation: &str, depth_m: f64) {
        // A top at a null depth was not reached or not picked.
        if depth_m > -999.0 {
            self.by_well.entry(name_key(well)).or_default().push(Top::new(formation, depth_m));
        } else {
            let text = format!("line {line}: {formation} has no depth, so the formation above it goes on");
            self.warnings.push(Warning::changes_numbers(text));
        }
    }
}

pub fn parse(bytes: Vec<u8>, options: &ReadOptions) -> Result<Tops> {
    if workbook::looks_like(&bytes) {
        return from_workbook(&bytes, options);
    }
    let (text, encoding) = text::decode(bytes, options.encoding.as_deref())?;
    let mut tops = from_text(&petrel::as_table(&text).unwrap_or(text), Shape::find, options)?;
    tops.warnings.extend(encoding.doubt(options));
    Ok(tops)
}

/// Where several sheets have tops and no well column, each sheet's name is its well's.
fn from_workbook(bytes: &[u8], options: &ReadOptions) -> Result<Tops> {
    let words = "top,tops,marker,markers,picks,formation,formations,zones,stratigraphy";
    let wanted = Wanted { sheet: options.tops_sheet.as_deref(), flag: "--tops-sheet", words, well: "" };
    let sheets = wanted.parse(bytes, |text| from_text(text, Shape::in_sheet, options))?;
    let (has_several, mut all) = (sheets.len() > 1, Tops::default());
    for (sheet, tops) in sheets {
        all.assumes_metres |= tops.assumes_metres;
        for Warning { text, severity, .. } in sheet.warnings.iter().chain(&tops.warnings) {
            let text = format!("{}: {}", sheet.place(), text::in_rows(text));
            all.warnings.push(Warning::of(*severity, text));
        }
        for (well, own) in tops.by_well {
            let name = sheet.name.to_lowercase().replace("tops", "");
            let well = if well.is_empty() && has_several { name_key(&name) } else { well };
            let is_new = (!has_several || !well.is_empty()) && all.by_well.insert(well, own).is_none();
            ensure!(
                is_new,
                "{} and another have tops of the same well; choose one with --tops-sheet NAME",
                sheet.place()
            );
        }
    }
    Ok(all)
}

/// How a table's header is found.
type Finder<'a> = fn(&'a str, &dyn Fn(&str) -> bool) -> Result<Shape<'a>>;

fn from_text<'a>(text: &'a str, find: Finder<'a>, options: &ReadOptions) -> Result<Tops> {
    let is_heading = |cell: &str| {
        let name = names::tidy(split_unit(cell).0);
        let is_listed = [NAME_COLUMNS, DEPTH_COLUMNS, "WELL"].iter().any(|known| known.split(' ').any(|k| k == name));
        is_listed
            || (name.len() < 30
                && !name.contains([',', ';', '\t'])
                && (speaks_of_formation(&name) || speaks_of_top(&name)))
    };
    let mut tops = match find(text, &is_heading) {
        Ok(shape) if shape.headings.iter().filter(|h| is_heading(h)).count() >= 2 && !is_loose(&shape) => {
            from_table(&Table::read(&shape, options)?, DepthUnit::from_remarks(shape.title.lines()))?
        }
        found => from_lines(
            text,
            found.ok().filter(|shape| {
                shape.headings.iter().any(|h| is_heading(h))
                    && !shape.headings.iter().any(|h| numbers::lenient(h).is_some())
            }),
        )?,
    };
    ensure!(!tops.by_well.is_empty(), "no tops found");
    tops.by_well.values_mut().for_each(|list| list.sort_by(|a, b| a.depth_m.total_cmp(&b.depth_m)));
    Ok(tops)
}

/// Two columns set apart by spaces, where names hold spaces too.
fn is_loose(shape: &Shape) -> bool {
    shape.delimiter == b' ' && !shape.headings.iter().any(|h| h.eq_ignore_ascii_case("well"))
}

/// A heading such as `Stratigraphical Unit` or `lsuName`.
fn speaks_of_formation(heading: &str) -> bool {
    let words = Words::new(heading);
    let names_rock = words.has("formation,formations,fm,surface,marker,horizon,zone,member,lsuname,stratigraphy")
        || heading.to_lowercase().contains("strat");
    names_rock && !words.has("depth,md,tvd,tvdss,code,id,type,age,level,x,y")
}

/// A heading such as `Top depth [m MD]` or `lsuTopDepth`, but no base and no vertical depth.
fn speaks_of_top(heading: &str) -> bool {
    let lower = heading.to_lowercase();
    let is_depth = lower.contains("depth") || Words::new(heading).has("md");
    is_depth
        && !["tvd", "vertical", "ss", "base", "bottom", "total", "water", "unit"]
            .iter()
            .any(|other| lower.contains(other))
}

/// Metres per unit of a depth column, if its unit or its heading says.
fn metres_per_unit(heading: &str, unit: &str) -> Result<Option<f64>> {
    if let Some(unit) = Quantity::Length.unit(unit) {
        return Ok(Some(unit.to_standard(1.0)));
    }
    let found = DepthUnit::from_heading(unit).or(DepthUnit::from_heading(heading));
    ensure!(found.is_some() || unit.is_empty(), "column {heading}: `{unit}` is not a unit of depth");
    Ok(found.map(DepthUnit::metres))
}

/// `remarked` is the unit that the lines above the table name.
fn from_table(table: &Table, remarked: Option<DepthUnit>) -> Result<Tops> {
    let column = |known: &str, wanted: fn(&Curve) -> bool| {
        let found = known.split(' ').filter_map(|name| crate::well::find(&table.curves, name));
        found.map(|c| &table.curves[c]).find(|curve| wanted(curve))
    };
    let by_words = |speaks: fn(&str) -> bool| table.curves.iter().find(|curve| speaks(&curve.mnemonic));
    let depth = column(DEPTH_COLUMNS, |c| c.numbers().is_some()).or(by_words(speaks_of_top));
    let depth = depth.or(column(DEPTH_COLUMNS, |_| true)).context("no depth column; call it top_md_m, MD or depth")?;
    let is_vertical = ["tvd", "ss", "msl"].iter().any(|part| depth.unit.to_lowercase().contains(part));
    ensure!(!is_vertical, "column {}: tops must be measured depths", depth.mnemonic);
    let name = column(NAME_COLUMNS, |c| !is_unit_column(c)).or(by_words(speaks_of_formation));
    let name = name.or(column("TOP", |c| c.numbers().is_none()));
    let name = name.context("no formation column; call it formation, surface or name")?;
    let depths = match &depth.values {
        Values::Numbers(depths) => depths,
        Values::Text { why, .. } => bail!("column {}: {why}", depth.mnemonic),
    };
    let cell = |curve: &Curve, row: usize| match &curve.values {
        Values::Text { cells, .. } => cells[row].clone(),
        Values::Numbers(values) => Some(values[row]).filter(|v| !v.is_nan()).map(|v| v.to_string()).unwrap_or_default(),
    };
    let stated = metres_per_unit(&depth.mnemonic, &depth.unit)?.or(remarked.map(DepthUnit::metres));
    let unit_column = table.curves.iter().find(|curve| is_unit_column(curve));
    let mut tops = Tops { assumes_metres: stated.is_none() && unit_column.is_none(), ..Tops::default() };
    for (row, &line) in table.lines.iter().enumerate() {
        let own_unit = unit_column.and_then(|units| DepthUnit::from_label(&cell(units, row)));
        let scale = own_unit.map(DepthUnit::metres).or(stated).unwrap_or(1.0);
        let (well, formation) = (table.well_column.map(|c| cell(&table.curves[c], row)), cell(name, row));
        if well.as_deref().is_some_and(|w| name_key(w).is_empty()) || formation.is_empty() {
            return Err(at(line as usize, "the well or the formation is empty"));
        }
        tops.add(
            line as usize,
            &well.unwrap_or_default(),
            &formation,
            if depths[row] > -999.0 { depths[row] * scale } else { f64::NAN },
        );
    }
    Ok(tops)
}

/// A column that gives each row's depth unit.
fn is_unit_column(curve: &Curve) -> bool {
    matches!(&curve.values, Values::Text { cells, .. } if cells.iter().all(|cell| DepthUnit::from_label(cell).is_some()))
        && Words::new(&curve.mnemonic).has("unit,units,uom")
}

/// Lines of `DEPTH NAME` or `NAME DEPTH`, all the same way round.
fn from_lines(text: &str, header: Option<Shape>) -> Result<Tops> {
    let skipped = header.as_ref().map_or(0, |shape| shape.title.lines().count() + 1);
    let headed = header.iter().flat_map(|shape| &shape.headings).find_map(|heading| DepthUnit::from_heading(heading));
    let title = header.as_ref().map_or("", |shape| shape.title);
    let comments = text.lines().filter(|line| line.trim_start().starts_with('#'));
    let stated = headed.or(DepthUnit::from_remarks(title.lines().chain(comments)));
    let scale = stated.map_or(1.0, DepthUnit::metres);
    let is_row = |line: &str| line.contains(char::is_alphanumeric) && !line.trim_start().starts_with('#');
    let rows: Vec<(usize, &str)> = text::lines(text, 1).skip(skipped).filter(|l| is_row(l.1)).collect();
    let split = |line: &str, depth_first: bool| {
        let line = line.trim_matches(|c: char| c.is_whitespace() || c == ';' || c == ',');
        let delimiters = ['\t', ';', ' ', ','].into_iter();
        let pairs = delimiters
            .filter_map(|d| if depth_first { line.split_once(d) } else { line.rsplit_once(d).map(|(a, b)| (b, a)) });
        let trim = |text: &str| text.trim_matches([' ', '\t', '"', ',', ';']).to_owned();
        pairs.filter_map(|(depth, name)| Some((numbers::lenient(&trim(depth))?, trim(name)))).next()
    };
    let count = |depth_first| rows.iter().filter(|row| split(row.1, depth_first).is_some()).count();
    let depth_first = count(true) >= count(false);
    let mut tops = Tops { assumes_metres: stated.is_none(), ..Tops::default() };
    for (number, line) in rows {
        let cause = || {
            format!(
                "`{}` is not a depth and a name; a table needs a header such as well,formation,top_md_m",
                text::excerpt(line)
            )
        };
        let (depth, name) = split(line, depth_first)
            .filter(|(_, name)| !name.contains(['\t', ';', ',']))
            .ok_or_else(|| at(number, cause()))?;
        tops.add(number, "", &name, if depth > -999.0 { depth * scale } else { f64::NAN });
    }
    Ok(tops)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Vec<(String, f64)> {
        let tops = parse(text.into(), &ReadOptions::default()).unwrap();
        tops.of(&["A-1"]).into_iter().map(|top| (top.formation, top.depth_m)).collect()
    }

    #[test]
    fn every_form_gives_the_same_tops() {
        for text in [
            "well,formation,top_md_m\nA 1,Top Chalk,304.8\nB,Other,5\na-1,FS 3,152.4\n",
            "Picks\nWell;Surface;MD (ft)\nA-1;FS 3;500,0\nA-1;Top Chalk;1000,0\nA-1;Base;-999\n",
            "# markers\n152.4\tFS 3\n304.8\tTop Chalk\n",
            "FS 3 152.4\nTop Chalk   304.8\n",
            "Well,Stratigraphical Unit,Top,Bottom\nA-1,FS 3,152.4,304.8\nA-1,Top Chalk,304.8,400\n",
            "Well,lsuName,lsuTopDepth,lsuBottomDepth\nA-1,FS 3,152.4,304.8\nA-1,Top Chalk,304.8,400\n",
            "Well,Formation,MD,Unit\nA-1,FS 3,500,ft\nA-1,Top Chalk,304.8,m\n",
            "# Depths in feet\n500 FS 3\n1000 Top Chalk\n",
            "# Petrel well tops\n# Unit in depth: ft\nVERSION 2\nBEGIN HEADER\nX\nZ\nMD\nSurface\nWell\nEND HEADER\n\
             7 -420 500 \"FS 3\" \"A-1\"\n7 -920 1000 \"Top Chalk\" \"A-1\"\n",
            "Formation MD_ft\nFS 3 500\nTop Chalk 1000\n",
        ] {
            assert_eq!(read(text), [("FS 3".into(), 152.4), ("TOP CHALK".into(), 304.8)], "{text}");
        }
    }

    #[test]
    fn a_top_without_a_depth_is_passed_over_with_a_warning() {
        let tops = parse("well,formation,md\nA,X,100\nA,Y,#REF!\n".into(), &ReadOptions::default()).unwrap();
        assert!(tops.of(&["A"]).len() == 1 && tops.warnings[0].text.starts_with("line 3: Y has no depth"));
    }

    #[test]
    fn a_point_that_may_set_thousands_apart_is_not_guessed_at() {
        let error = parse("well;formation;md\nA;X;2.000\nA;Y;2.003\n".into(), &ReadOptions::default()).unwrap_err();
        assert!(error.to_string().contains("--decimal"), "{error}");
    }

    #[test]
    fn an_accent_is_the_same_however_it_is_encoded() {
        let tops = parse("well,formation,md\nA\u{30a}1,A\u{30a}re,5\n".into(), &ReadOptions::default()).unwrap();
        assert_eq!(tops.of(&["Å-1"])[0].formation, "ÅRE");
    }

    #[test]
    fn a_bad_depth_is_reported_by_line() {
        let error = parse("well,formation,md\nA,X,100\nA,Y,1o5\n".into(), &ReadOptions::default()).unwrap_err();
        assert!(error.to_string().contains("line 3: `1o5`"), "{error}");
    }
}
