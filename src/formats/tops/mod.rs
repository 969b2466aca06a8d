//! Formation tops, from a table with a header or from plain lines of a depth and a name.

mod spaced;

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use super::depth_unit::DepthUnit;
use super::grid::{Cell, Expected, Grid, Shape};
use super::options::ReadOptions;
use super::side_file::{self, Wanted};
use super::side_table::{Content, SideTable};
use super::text;
use super::well_remarks::WellRemarks;
use super::{petrel, workbook};
use crate::base::diagnostic::hint::{COLUMNS, ONE_WELL, TOPS_SHEET};
use crate::base::diagnostic::{Code, Context, Placed, Result, Warning, bail, changes_numbers, ensure, message};
use crate::well::heading::{Heading, Term, Terms, roles};
use crate::well::{Top, name_key};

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
        let mut tops = parse(text::read_bytes(path)?, options).coded(Code::Unreadable).at(path.display())?;
        tops.warnings = tops.warnings.into_iter().map(|warning| warning.within(path.display())).collect();
        Ok(tops)
    }

    /// Whether the file says which well each top is in.
    pub fn names_wells(&self) -> bool {
        !self.by_well.contains_key("")
    }

    /// The tops of the well known by any of `names`, shallowest first.
    pub fn of<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Vec<Top> {
        let by_name = names.into_iter().find_map(|name| self.by_well.get(&name_key(name)));
        by_name.or(self.by_well.get("")).cloned().unwrap_or_default()
    }
}

pub fn parse(bytes: Vec<u8>, options: &ReadOptions) -> Result<Tops> {
    if workbook::looks_like(&bytes) {
        return from_workbook(&bytes, options);
    }
    let (mut tops, doubt) = side_file::parse_file(bytes, options, |grid| from_grid(grid, options))?;
    tops.warnings.extend(doubt);
    Ok(tops)
}

/// Where several sheets have tops and no well column, each sheet's name is its well's.
fn from_workbook(bytes: &[u8], options: &ReadOptions) -> Result<Tops> {
    let words = "top,tops,marker,markers,picks,formation,formations,zones,stratigraphy";
    let wanted = Wanted { sheet: options.tops_sheet.as_deref(), setting: Some(TOPS_SHEET), words, well: "" };
    let sheets = wanted.parse(bytes, |grid| from_grid(grid, options))?;
    let (has_several, mut all) = (sheets.len() > 1, Tops::default());
    for (sheet, tops) in sheets {
        all.assumes_metres |= tops.assumes_metres;
        all.warnings.extend(sheet.warnings.iter().chain(&tops.warnings).map(|own| own.clone().at(sheet.place())));
        for (well, own) in tops.by_well {
            let name = sheet.name.to_lowercase().replace("tops", "");
            let well = if well.is_empty() && has_several { name_key(&name) } else { well };
            let is_new = (!has_several || !well.is_empty()) && all.by_well.insert(well, own).is_none();
            ensure!(
                is_new,
                "{} and another have tops of the same well; choose one with {hint}",
                sheet.place(),
                hint = TOPS_SHEET.to("NAME")
            );
        }
    }
    Ok(all)
}

const TOPS: Expected = Expected {
    is_heading,
    is_row: |cells, is_number| cells.len() > 1 && cells.iter().any(is_number),
    needs_header: false,
    is_spaced_header: Some(spaced::is_header),
};

fn table_of<'a>(grid: Grid, options: &'a ReadOptions) -> Result<SideTable<'a>> {
    if let Grid::Text(text) = grid
        && let Some(table) = petrel::as_table(text, options)?
    {
        return Ok(table);
    }
    match Shape::find(grid, &TOPS).context("no tops found")? {
        shape if shape.headings.is_empty() => spaced::without_header(&shape, options),
        shape => spaced::under_header(&shape, options),
    }
}

fn from_grid(grid: Grid, options: &ReadOptions) -> Result<Tops> {
    let mut table = table_of(grid, options)?;
    add_well_column(&mut table);
    let mut tops = from_table(table)?;
    ensure!(!tops.by_well.is_empty(), "no tops found");
    tops.by_well.values_mut().for_each(|list| list.sort_by(|a, b| a.depth_m.total_cmp(&b.depth_m)));
    Ok(tops)
}

/// Where remarks divide the rows among wells.
fn add_well_column(table: &mut SideTable) {
    let remarks = WellRemarks::of(&table.remarks);
    let Some((first, last)) = table.rows.first().zip(table.rows.last()) else { return };
    let has_one = table.headings.iter().any(|heading| roles::WELL.suits(heading));
    if !has_one && !table.options.one_well && remarks.changes_between(first.line, last.line) {
        table.headings.push(Heading::new("well"));
        table
            .rows
            .iter_mut()
            .for_each(|row| row.cells.push(Cell::Text(remarks.well_at(row.line).unwrap_or_default().into())));
    }
}

/// A whole line, or a name such as `Brent Group`, is no heading.
fn is_heading(cell: &str) -> bool {
    let heading = Heading::new(cell);
    let of_tops = [
        &roles::WELL,
        &roles::FORMATION,
        &roles::TOP_DEPTH,
        &roles::BASE_DEPTH,
        &roles::VERTICAL_DEPTH,
        &roles::SUBSEA_DEPTH,
    ];
    let is_a_name = heading.has(Term::Other) && !heading.has_any(&[Term::Name, Term::Depth]);
    let is_vertical = heading.has_any(&[Term::Vertical, Term::SeaLevel]);
    !cell.contains([',', ';', '\t']) && !is_a_name && (is_vertical || of_tops.iter().any(|role| role.suits(&heading)))
}

/// The columns of a table of tops.
struct Columns {
    well: Option<usize>,
    name: usize,
    top: usize,
    base: Option<usize>,
    /// That of each row's depths.
    unit: Option<usize>,
}

impl Columns {
    fn find(table: &SideTable) -> Result<Self> {
        let Some(top) = table.find(&roles::TOP_DEPTH, Content::Numbers)? else {
            let vertical = table.headings.iter().find(|heading| heading.has_any(&[Term::Vertical, Term::SeaLevel]));
            match vertical {
                Some(heading) => bail!("column {}: tops must be measured depths", heading.text),
                None => bail!(
                    "no depth column; call it top_md_m, MD or depth, or name it with {hint}",
                    hint = COLUMNS.entry("top", "HEADING")
                ),
            }
        };
        let unit = table.unit_column()?;
        let name = table.find(&roles::FORMATION, Content::Names)?.filter(|&name| name != top && Some(name) != unit);
        let holds_names = |column: &usize| {
            let has_words = !table.cells(*column).all(Cell::is_number);
            has_words && Some(*column) != unit && !roles::WELL.suits(&table.headings[*column])
        };
        let name = name.or((table.width() == 2).then(|| 1 - top).filter(holds_names));
        Ok(Self {
            well: table.find_usable(&roles::WELL, Content::Wells)?,
            name: name.with_context(|| {
                message!(
                    "no formation column; call it formation, or name it with {hint}",
                    hint = COLUMNS.entry("formation", "HEADING")
                )
            })?,
            base: table.find_usable(&roles::BASE_DEPTH, Content::Numbers).unwrap_or_default(),
            top,
            unit,
        })
    }
}

fn from_table(mut table: SideTable) -> Result<Tops> {
    let columns = Columns::find(&table)?;
    table.settle_decimal_mark(columns.top);
    spaced::check_no_thousands(&table, columns.name, columns.top)?;
    match columns.well {
        Some(column) => table.fill_down(column),
        None if table.options.one_well => {}
        None => {
            check_one_well(&table, &columns)?;
            check_unknown_columns(&table, &columns)?;
        }
    }
    let stated = table.depth_unit(columns.top)?.or(table.remarked_unit);
    let mut tops = Tops { assumes_metres: stated.is_none() && columns.unit.is_none(), ..Tops::default() };
    tops.warnings.append(&mut table.warnings);
    tops.warnings.extend(check_bases(&table, &columns)?);
    for row in &table.rows {
        let scale = row.unit(columns.unit).or(stated).map_or(1.0, DepthUnit::metres);
        let (well, formation) = (columns.well.map(|column| row.text(column)), row.text(columns.name));
        if well.as_ref().is_some_and(|well| name_key(well).is_empty()) || formation.is_empty() {
            bail!(on = row.line, "the well or the formation is empty");
        }
        let depth = table.number(row, columns.top)?;
        // A top at a null depth was not reached or not picked.
        if depth > -999.0 {
            let of_well = tops.by_well.entry(name_key(&well.unwrap_or_default())).or_default();
            of_well.push(Top::new(&formation, depth * scale));
        } else {
            let text = format!("{formation} has no depth, so the formation above it goes on");
            tops.warnings.push(changes_numbers!(Code::Tops, text).on(row.line));
        }
    }
    Ok(tops)
}

/// It is an error if most tops lie below their bases, and a warning if some do.
fn check_bases(table: &SideTable, columns: &Columns) -> Result<Option<Warning>> {
    let Some(base) = columns.base else { return Ok(None) };
    let scale = |column: usize| table.depth_unit(column).ok().flatten().map(DepthUnit::metres);
    let ratio = scale(base).zip(scale(columns.top)).map_or(1.0, |(base, top)| base / top);
    let (tops, bases) = (table.numbers(columns.top), table.numbers(base));
    let inverted: Vec<usize> =
        (0..tops.len()).filter(|&row| bases[row] > 0.0 && tops[row] > ratio * bases[row] + 0.01).collect();
    let Some(&first) = inverted.first() else { return Ok(None) };
    let (line, [top, base]) = (table.rows[first].line, [columns.top, base].map(|column| &table.headings[column].text));
    ensure!(
        2 * inverted.len() <= tops.len() || table.is_named(&roles::TOP_DEPTH),
        on = line,
        "`{top}` lies below `{base}`; name the column of tops with {hint}",
        hint = COLUMNS.entry("top", "HEADING")
    );
    Ok(Some(changes_numbers!(Code::Tops, "`{top}` lies below `{base}`; check it").on(line)))
}

/// Without a well column, formations that come again are those of another well if some column tells them apart, or if
/// their depths start again. In one well a fault may repeat a formation, but further down.
fn check_one_well(table: &SideTable, columns: &Columns) -> Result<()> {
    let names = table.texts(columns.name);
    let depths = table.numbers(columns.top);
    let comes_again = |row: &usize| names[..*row].contains(&names[*row]);
    let Some(again) = (1..names.len()).find(comes_again) else { return Ok(()) };
    let tells_apart = |column: &usize| {
        let cells = table.texts(*column);
        let are_unique = HashSet::<(&String, &String)>::from_iter(cells.iter().zip(&names)).len() == names.len();
        are_unique && 2 * HashSet::<&String>::from_iter(&cells).len() <= names.len()
    };
    let is_other = |column: &usize| ![Some(columns.name), Some(columns.top), columns.base].contains(&Some(*column));
    let column = (0..table.width()).filter(is_other).find(tells_apart);
    let starts_again = (again..names.len()).any(|row| comes_again(&row) && depths[row] < depths[row - 1]);
    let is_upwards = depths.iter().rev().is_sorted();
    let advice = match column {
        Some(column) => {
            let heading = &table.headings[column].text;
            message!("if `{heading}` names the well, pass {hint}", hint = COLUMNS.entry("well", heading))
        }
        None if starts_again && !is_upwards => "if these are several wells, add a well column".into(),
        None => return Ok(()),
    };
    bail!(
        on = table.rows[again].line,
        "{} comes again; {}, and if they are one well, pass {}",
        names[again],
        advice,
        ONE_WELL
    )
}

/// Wells need share no formation. A column that is not understood may name them, if the depths go back up only where it
/// changes.
fn check_unknown_columns(table: &SideTable, columns: &Columns) -> Result<()> {
    let depths = table.numbers(columns.top);
    let restarts: Vec<usize> = (1..depths.len()).filter(|&row| depths[row] < depths[row - 1]).collect();
    let Some(&first) = restarts.first().filter(|_| !depths.iter().rev().is_sorted()) else { return Ok(()) };
    let may_name_wells = |&column: &usize| {
        let cells = table.texts(column);
        let runs = cells.chunk_by(|a, b| a == b).count();
        let forms_blocks = runs < cells.len() && runs == HashSet::<&String>::from_iter(&cells).len();
        let is_unknown = table.headings[column].terms == Terms::of(&[Term::Other]) && column != columns.name;
        is_unknown && forms_blocks && restarts.iter().all(|&row| cells[row] != cells[row - 1])
    };
    let Some(column) = (0..table.headings.len()).find(may_name_wells) else { return Ok(()) };
    let heading = &table.headings[column].text;
    bail!(
        on = table.rows[first].line,
        "the depths start again where `{heading}` changes; if it names the well, pass {hint}, and if these are one \
         well, pass {}",
        ONE_WELL,
        hint = COLUMNS.entry("well", heading)
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Vec<(String, f64)> {
        let tops = parse(text.into(), &ReadOptions::default()).unwrap();
        tops.of(["A-1"]).into_iter().map(|top| (top.formation, top.depth_m)).collect()
    }

    #[test]
    fn every_form_gives_the_same_tops() {
        for text in [
            "well,formation,top_md_m\nA 1,Top Chalk,304.8\nB,Other,5\na-1,FS 3,152.4\n",
            "Picks\nWell;Surface;MD (ft)\nA-1;FS 3;500,0\nA-1;Top Chalk;1000,0\nA-1;Base;-999\n",
            "# markers\n152.4\tFS 3\n304.8\tTop Chalk\n",
            "FS 3 152.4\nTop Chalk   304.8\n",
            "Formation,Top_ft\nNordland,\nUtsira,\nFS 3,500\nTop Chalk,1000\n",
            "Formation,MD\n,ft\nNordland,\nFS 3,500\nTop Chalk,1000\n",
            "# Formation depths\n# TD 1400\nFS 3,152.4\nTop Chalk,304.8\n",
            "# Formation Top Base\n# Old 600 700\nFormation,MD\nFS 3,152.4\nTop Chalk,304.8\n",
            "Well,Stratigraphical Unit,Top,Bottom\nA-1,FS 3,152.4,304.8\nA-1,Top Chalk,304.8,400\n",
            "Well,lsuName,lsuTopDepth,lsuBottomDepth\nA-1,FS 3,152.4,304.8\nA-1,Top Chalk,304.8,400\n",
            "Well,Formation,MD,Unit\nA-1,FS 3,500,ft\nA-1,Top Chalk,304.8,m\n",
            "# Depths in feet\n500 FS 3\n1000 Top Chalk\n",
            "# Petrel well tops\n# Unit in depth: ft\nVERSION 2\nBEGIN HEADER\nX\nZ\nMD\nSurface\nWell\nEND HEADER\n\
             7 -420 500 \"FS 3\" \"A-1\"\n7 -920 1000 \"Top Chalk\" \"A-1\"\n",
            "Formation tops (feet)\nFormation,Top\nFS 3,500\nTop Chalk,1000\n",
            "# Well: B\n800 X\n# Well: A-1\n152.4 FS 3\n304.8 Top Chalk\n",
            "1 FS 3 152.4\n2 Top Chalk 304.8\n",
            "Formation MD_ft\nFS 3 500\nTop Chalk 1000\n",
            "Formation Top MD (ft) Base MD (ft)\nFS 3 500 1,000\nTop Chalk 1,000 1,200\nPicked by eye\n",
            "FS 3 152.4 304.8\nTop Chalk 304.8 400\n",
            "152.4;304.8;FS 3\n304.8;400;Top Chalk\n",
            "# Depths in feet\nFS 3 500\nTop Chalk 1,000\n",
            "wlbName,lsuBottomDepth,lsuTopDepth,lsuNameParent,lsuName\nA-1,304.8,152.4,X,FS 3\nA-1,400,304.8,X,Top Chalk\n",
            "Well,Top TVD,\"Top MD\n(ft)\",Marker\nA-1,1,500,FS 3\n,2,\"1,000\",Top Chalk\nB,3,4,X\n,5,6,Y\nSource: a report,,,",
        ] {
            assert_eq!(read(text), [("FS 3".into(), 152.4), ("TOP CHALK".into(), 304.8)], "{text}");
        }
    }

    #[test]
    fn names_that_look_like_comments_or_notes_are_tops() {
        for text in ["Formation,MD\n#1 Sand,700\n#2 Sand,900\nB,1000", "Formation,MD\nA:,700\nB:,900\nC:,1000"] {
            assert_eq!(Vec::from_iter(read(text).into_iter().map(|(_, depth_m)| depth_m)), [700.0, 900.0, 1000.0]);
        }
    }

    #[test]
    fn a_top_without_a_depth_is_passed_over_with_a_warning() {
        let tops = parse("well,formation,md\nA,X,100\nA,Y,#REF!\n".into(), &ReadOptions::default()).unwrap();
        assert!(tops.of(["A"]).len() == 1 && tops.warnings[0].to_string().starts_with("line 3: Y has no depth"));
    }

    #[test]
    fn a_point_that_may_set_thousands_apart_is_not_guessed_at() {
        let error = parse("well;formation;md\nA;X;2.000\nA;Y;2.003\n".into(), &ReadOptions::default()).unwrap_err();
        assert!(error.with_flags().contains("--decimal"), "{error:?}");
    }

    #[test]
    fn what_could_be_read_in_two_ways_is_refused_with_its_remedy() {
        for (text, says) in [
            ("Pit,Formation,MD\nP,X,100\nP,Y,200\nQ,X,300\nQ,Y,400", "--column well=Pit"),
            ("Lease,Formation,Top\nB,Z,800\nA,X,700\nA,Y,1100", "--column well=Lease"),
            ("X 100\nY 200\nX 120\nY 230", "line 3: X comes again"),
            ("Formation,Top,Base\nX,200,100\nY,300,200", "--column top="),
            ("Formation,Driller MD,Logger MD\nX,100,103\nY,200,204", "--column top=2 or --column top=3"),
            ("Formation,TVDSS\nX,100", "tops must be measured depths"),
            ("Formation,TVDSS\nV,\nW,\nX,100", "tops must be measured depths"),
            ("Top,Base\n600,700\n700,900", "no formation column"),
            ("MD,Unit\n2700,ft\n2900,ft", "no formation column"),
            ("Formation,Top Subsea (m)\nX,100", "tops must be measured depths"),
            ("Formation,Depth (m bsl)\nX,100", "tops must be measured depths"),
            ("Alpha 950\nBeta 1 100", "line 2: its top could be at 100 or at 1100"),
            ("1 100 Alpha\n1 400 Beta", "line 1: its top could be at 1 or at 1100"),
            ("Formation TVDSS\nAlpha 700\nBeta 900", "tops must be measured depths"),
            ("Alpha 700 675\nBeta 1100 1050", "needs a header"),
        ] {
            let error = parse(text.into(), &ReadOptions::default()).unwrap_err().with_flags();
            assert!(error.contains(says), "{text}: {error}");
        }
        assert_eq!(read("X 100\nY 200\nX 300").len(), 3);
    }

    #[test]
    fn an_accent_is_the_same_however_it_is_encoded() {
        let tops = parse("well,formation,md\nA\u{30a}1,A\u{30a}re,5\n".into(), &ReadOptions::default()).unwrap();
        assert_eq!(tops.of(["Å-1"])[0].formation, "ÅRE");
    }

    #[test]
    fn a_bad_depth_is_reported_by_line() {
        let error = parse("well,formation,md\nA,X,100\nA,Y,1o5\n".into(), &ReadOptions::default()).unwrap_err();
        assert!(error.with_flags().contains("line 3: `1o5`"), "{error:?}");
    }
}
