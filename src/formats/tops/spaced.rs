//! Tops whose columns are set apart by spaces, though names hold spaces too, or that have no header.

use std::collections::HashSet;

use crate::base::diagnostic::{Error, Result, bail, error};
use crate::formats::grid::{Cell, SPACES, Shape};
use crate::formats::numbers::Readings;
use crate::formats::options::{Decimal, ReadOptions};
use crate::formats::side_table::{Row, SideTable};
use crate::formats::text;
use crate::well::heading::{Heading, Term, roles};

/// A number in a formation's name is smaller than this.
const SMALLEST_SECOND_DEPTH: f64 = 100.0;

fn name_column(headings: &[Heading]) -> Option<usize> {
    headings.iter().position(|heading| roles::FORMATION.suits(heading))
}

/// Whether these are a formation and a depth of any kind.
pub fn is_header(headings: &[Heading]) -> bool {
    let is_depth = |own: &Heading| roles::TOP_DEPTH.suits(own) || own.has_any(&[Term::Vertical, Term::SeaLevel]);
    name_column(headings).is_some_and(|name| (0..headings.len()).any(|own| own != name && is_depth(&headings[own])))
}

/// The name takes the words that the other columns leave.
fn gather_name(mut cells: Vec<Cell>, width: usize, name_column: usize) -> Vec<Cell> {
    if cells.len() > width {
        let name = cells.drain(name_column..=name_column + cells.len() - width).map(|word| word.to_string());
        let name = Vec::from_iter(name).join(" ");
        cells.insert(name_column, Cell::Text(name));
    }
    cells
}

/// In `Chalk 1 100` the 1 may end the name or start the depth. It is an error if the tops make sense in the second way, and
/// either are out of order in the first, or could all be read so.
pub fn check_no_thousands(table: &SideTable, name_column: usize, top_column: usize) -> Result<()> {
    let in_thousands = |row: &Row| {
        let (name, top) = (row.text(name_column), row.text(top_column));
        let (name, written) = match top_column < name_column {
            true => name.split_once(' ').map(|(word, name)| (name, format!("{top} {word}")))?,
            false => name.rsplit_once(' ').map(|(name, word)| (name, format!("{word} {top}")))?,
        };
        Some((name.to_owned(), Readings::of(&written, true).value(Some(Decimal::Point)).ok()?))
    };
    let (as_read, others) = (table.numbers(top_column), Vec::from_iter(table.rows.iter().map(in_thousands)));
    let Some(first) = others.iter().position(Option::is_some).filter(|_| table.delimiter == SPACES) else {
        return Ok(());
    };
    let other_depths =
        Vec::from_iter(others.iter().zip(&as_read).map(|(other, own)| other.as_ref().map_or(*own, |other| other.1)));
    let names = HashSet::<&String>::from_iter(others.iter().flatten().map(|(name, _)| name));
    let makes_sense = other_depths.is_sorted() && names.len() == others.iter().flatten().count();
    if makes_sense && (!as_read.is_sorted() || others.iter().all(Option::is_some)) {
        let (own, other) = (as_read[first], other_depths[first]);
        let cause = format!("its top could be at {own} or at {other}; set the columns apart by tabs or commas");
        bail!(Code::DecimalMark, on = table.rows[first].line, cause);
    }
    Ok(())
}

pub fn under_header<'a>(shape: &Shape, options: &'a ReadOptions) -> Result<SideTable<'a>> {
    let headings = Vec::from_iter(shape.headings.iter().map(|heading| Heading::new(heading)));
    // A well's name may hold spaces too, and then nothing shows where it ends.
    let may_gather = shape.delimiter == SPACES && !headings.iter().any(|heading| roles::WELL.suits(heading));
    let (gathering, mut rows) = (name_column(&headings).filter(|_| may_gather), Vec::new());
    shape.each_line(&mut |line, words| {
        let mut cells = Vec::from_iter(words.iter().map(Cell::owned));
        if let Some(name_column) = gathering {
            cells = gather_name(cells, shape.width, name_column);
        }
        shape.check_width(line, cells.len())?;
        rows.push(Row { line, cells });
        Ok(())
    })?;
    Ok(SideTable::with_rows(shape, &shape.headings_with_units(), rows, options))
}

/// Lines of a name and a top, or of a name, a top and a base, all the same way round.
pub fn without_header<'a>(shape: &Shape, options: &'a ReadOptions) -> Result<SideTable<'a>> {
    let mut lines = Vec::new();
    shape.each_line(&mut |line, cells| {
        lines.push(Row { line, cells: cells.iter().filter(|cell| !cell.is_empty()).map(Cell::owned).collect() });
        Ok(())
    })?;
    let is_number = |cell: Option<&Cell>| cell.is_some_and(Cell::is_number);
    let is_numbered = |(number, own): (usize, &Row)| {
        own.cells.len() > 2 && own.text(0).trim_end_matches('.').parse() == Ok(number) && is_number(own.cells.last())
    };
    if (1..).zip(&lines).all(is_numbered) {
        lines.iter_mut().for_each(|own| _ = own.cells.remove(0));
    }
    let starting_with_one = lines.iter().filter(|own| is_number(own.cells.first())).count();
    let is_depth_first = starting_with_one >= lines.iter().filter(|own| is_number(own.cells.last())).count();
    let table_of = |depths: &[&str]| {
        let headings = if is_depth_first { [depths, &["name"]].concat() } else { [&["name"], depths].concat() };
        let name_column = if is_depth_first { depths.len() } else { 0 };
        let mut rows = Vec::new();
        for own in &lines {
            let mut cells = own.cells.clone();
            if shape.delimiter == SPACES {
                cells = gather_name(cells, headings.len(), name_column);
            }
            let is_depth = |column: usize| cells[column].is_number() || cells[column].is_null();
            if cells.len() != headings.len()
                || !(0..cells.len()).all(|column| column == name_column || is_depth(column))
            {
                return Err(not_a_top(own));
            }
            rows.push(Row { line: own.line, cells });
        }
        Ok(SideTable::with_rows(shape, &headings, rows, options))
    };
    if let Ok(mut table) = table_of(&["top", "base"]) {
        let top_column = usize::from(!is_depth_first);
        table.settle_decimal_mark(top_column);
        let (tops, bases) = (table.numbers(top_column), table.numbers(top_column + 1));
        let are_depths = tops.iter().chain(&bases).filter(|depth| **depth < SMALLEST_SECOND_DEPTH).count() < tops.len();
        let follow_one_another = (1..tops.len()).all(|row| bases[row - 1] <= tops[row] + 0.01);
        if are_depths && follow_one_another && tops.iter().zip(&bases).all(|(top, base)| top < base) {
            return Ok(table);
        }
        // They may be a measured and a vertical depth, and nothing says which is which.
        let are_alike = tops.iter().zip(&bases).all(|(a, b)| a.min(*b) > 0.5 * a.max(*b));
        if are_depths && are_alike {
            return Err(not_a_top(&lines[0]));
        }
    }
    table_of(&["top"])
}

fn not_a_top(row: &Row) -> Error {
    let words = text::excerpt(&Vec::from_iter(row.cells.iter().map(Cell::to_string)).join(" "));
    error!(on = row.line, "`{words}` is not a depth and a name; a table needs a header such as well,formation,top_md_m")
}
