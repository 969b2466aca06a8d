//! A survey's grid as a row for each station, also where a line has several.

use crate::base::diagnostic::{Result, ensure};
use crate::formats::grid::{Cell, CellTest, Expected, Grid, Shape, filled_width};
use crate::formats::options::ReadOptions;
use crate::formats::side_table::{Row, SideTable};
use crate::formats::{las, petrel};
use crate::well::Words;
use crate::well::heading::{Heading, Term, roles};

const SURVEY: Expected = Expected {
    is_heading: |cell| {
        let heading = Heading::new(cell);
        let is_an_angle = roles::INCLINATION.suits(&heading) || roles::AZIMUTH.suits(&heading);
        is_an_angle || heading.has_any(&[Term::Depth, Term::Measured, Term::Time])
    },
    is_row: is_station,
    needs_header: false,
    is_spaced_header: None,
};

/// It has several numbers, one of which is near its start, and not many words.
pub fn is_station(cells: &[Cell], is_number: CellTest) -> bool {
    let numbers = cells.iter().filter(|cell| is_number(cell)).count();
    let filled = || cells.iter().filter(|cell| !cell.is_empty());
    numbers >= 2 && 2 * numbers >= filled().count().min(6) && filled().take(3).any(is_number)
}

/// There is at least one station.
pub fn parse<'a>(grid: Grid, options: &'a ReadOptions) -> Result<SideTable<'a>> {
    let listed = match grid {
        Grid::Text(text) => las::survey::as_table(text, options)?.or(petrel::as_table(text, options)?),
        Grid::Stored(_) => None,
    };
    let mut table = listed.map_or_else(|| stations_of(&Shape::find(grid, &SURVEY)?, options), Ok)?;
    ensure!(!table.rows.is_empty(), "no rows of numbers found");
    let remarks = Vec::from_iter(table.remarks.iter().map(|remark| remark.text.as_str())).join(" ");
    complete_headings(&mut table.headings, &Words::new(&remarks));
    Ok(table)
}

fn stations_of<'a>(shape: &Shape, options: &'a ReadOptions) -> Result<SideTable<'a>> {
    let (mut names, width) = (shape.headings_with_units(), shape.width);
    let repeats_after = |period: &usize| width.is_multiple_of(*period) && names[*period..] == names[..width - period];
    let station = (2..names.len()).find(repeats_after).unwrap_or(width);
    names.truncate(station);
    let mut rows = Vec::new();
    shape.each_line(&mut |line, cells| {
        let filled = filled_width(&cells).next_multiple_of(station);
        if filled > cells.len().min(width) {
            shape.check_width(line, cells.len())?;
        }
        rows.extend(
            cells[..filled].chunks(station).map(|own| Row { line, cells: own.iter().map(Cell::owned).collect() }),
        );
        Ok(())
    })?;
    // Without a header, the columns are known by their order.
    while names.is_empty() && !rows.is_empty() && rows.iter().all(|row| row.cells[0].is_empty()) {
        rows.iter_mut().for_each(|row| _ = row.cells.remove(0));
    }
    Ok(SideTable::with_rows(shape, &names, rows, options))
}

/// Gives a bare `Depth` or `Time` the meaning that the remarks state for it.
fn complete_headings(headings: &mut [Heading], remarks: &Words) {
    let states = |subjects: &str, meanings: &str| {
        let phrases = |subject| ["", "are ", "is ", "in ", "are in "].map(|verb| format!("{subject} {verb}"));
        let mut leads = subjects.split(',').flat_map(phrases);
        leads.any(|lead| meanings.split(',').any(|meaning| remarks.has(&format!("{lead}{meaning}"))))
    };
    for heading in headings {
        let (subjects, meanings): (&str, &[&str]) =
            if heading.has(Term::Depth) && !heading.has_any(&[Term::Measured, Term::Vertical]) {
                ("depth,depths", &["tvdss,tvd ss,subsea,sub sea", "tvd,true vertical"])
            } else if heading.has(Term::Time) && !heading.has_any(&[Term::OneWay, Term::TwoWay]) {
                ("time,times", &["owt,one way", "twt,two way"])
            } else {
                continue;
            };
        let stated = meanings.iter().find(|spellings| states(subjects, spellings));
        if let Some(meaning) = stated.and_then(|spellings| spellings.split(',').next()) {
            *heading = Heading::new(&format!("{} {meaning}", heading.text));
        }
    }
}
