//! Tops whose columns are set apart by spaces, though names hold spaces too, or that have no header.

use anyhow::{Result, ensure};

use crate::formats::depth_unit::DepthUnit;
use crate::formats::options::ReadOptions;
use crate::formats::side_table::{self, Row, SideTable};
use crate::formats::table::Shape;
use crate::formats::text::{self, at};
use crate::formats::{footer, numbers};
use crate::well::heading::{Heading, roles};

/// A number in a formation's name is smaller than this.
const SMALLEST_SECOND_DEPTH: f64 = 100.0;

struct Line<'a> {
    number: usize,
    text: &'a str,
}

/// `header` is a line above the rows that has a known heading.
pub fn parse<'a>(text: &str, header: Option<&Shape>, options: &'a ReadOptions) -> Result<SideTable<'a>> {
    let above = header.map_or(0, Shape::lines_above_rows);
    let is_row = |line: &str| line.contains(char::is_alphanumeric) && !line.trim_start().starts_with('#');
    let rows = text::lines(text, 1).skip(above).filter(|(_, line)| is_row(line));
    let mut lines: Vec<Line> = rows.map(|(number, text)| Line { number, text }).collect();
    ensure!(!lines.is_empty(), "no tops found");
    let delimiter = delimiter_of(&lines[..lines.len().div_ceil(2)]);
    let notes = lines.split_off(lines.len() - count_notes(&lines, delimiter));

    let words = header.map(|shape| side_table::join_words(shape.headings_with_units())).unwrap_or_default();
    let headings: Vec<Heading> = words.iter().map(|heading| Heading::new(heading)).collect();
    let name_column = headings.iter().position(|heading| roles::FORMATION.suits(heading));
    let has_depth =
        |name: &usize| (0..headings.len()).any(|own| own != *name && roles::TOP_DEPTH.suits(&headings[own]));
    let mut table = match name_column.filter(has_depth) {
        Some(name_column) => under_header(&lines, headings, name_column, delimiter, options)?,
        None => without_header(&lines, delimiter, options)?,
    };
    let comments = text.lines().filter(|line| line.trim_start().starts_with('#'));
    let remarks =
        header.map_or("", |shape| shape.title).lines().chain(comments).chain(notes.iter().map(|own| own.text));
    table.remarked_unit =
        words.iter().find_map(|word| DepthUnit::from_heading(word)).or(DepthUnit::from_remarks(remarks));
    table.warnings.extend(notes.first().map(|note| footer::warning(note.number)));
    Ok(table)
}

/// The comma of `Chalk 1,100` is no delimiter.
fn delimiter_of(lines: &[Line]) -> u8 {
    let has_comma_outside_numbers =
        |line: &Line| line.text.split_whitespace().any(|word| word.contains(',') && !numbers::is_number(word));
    let is_in_all = |&delimiter: &u8| match delimiter {
        b',' => lines.iter().all(has_comma_outside_numbers),
        _ => lines.iter().all(|line| line.text.trim().contains(char::from(delimiter))),
    };
    [b'\t', b';', b'|', b','].into_iter().find(is_in_all).unwrap_or(b' ')
}

fn cut(line: &Line, delimiter: u8) -> Vec<String> {
    let mut cells = crate::formats::table::cut(line.text, delimiter);
    cells.retain(|cell| !cell.is_empty());
    cells
}

/// Names differ in their number of words, so only a line with no number at either end can be a note.
fn count_notes(lines: &[Line], delimiter: u8) -> usize {
    let is_note = |line: &&Line| {
        let cells = cut(line, delimiter);
        let is_depth = |cell: &String| numbers::resembles_a_number(cell) || numbers::is_null_word(cell);
        let is_a_remark = cells.first().is_some_and(|label| label.ends_with(':') || label.contains(": "));
        is_a_remark || !cells.first().into_iter().chain(cells.last()).any(is_depth)
    };
    lines[1..].iter().rev().take_while(is_note).count()
}

/// The name takes the words that the other columns leave.
fn gather_name(mut cells: Vec<String>, width: usize, name_column: usize) -> Vec<String> {
    if cells.len() > width {
        let name = cells.drain(name_column..=name_column + cells.len() - width).collect::<Vec<_>>().join(" ");
        cells.insert(name_column, name);
    }
    cells
}

fn under_header<'a>(
    lines: &[Line],
    headings: Vec<Heading>,
    name_column: usize,
    delimiter: u8,
    options: &'a ReadOptions,
) -> Result<SideTable<'a>> {
    let (width, mut rows) = (headings.len(), Vec::new());
    // A well's name may hold spaces too, and then nothing shows where it ends.
    let may_gather = delimiter == b' ' && !headings.iter().any(|heading| roles::WELL.suits(heading));
    for line in lines {
        let aligned = line.text.split("  ").map(|cell| cell.trim().to_owned()).filter(|cell| !cell.is_empty());
        let cells = match (cut(line, delimiter), Vec::from_iter(aligned)) {
            (words, aligned) if words.len() != width && aligned.len() == width => aligned,
            (words, _) if may_gather => gather_name(words, width, name_column),
            (words, _) => words,
        };
        if cells.len() != width {
            let cause = format!("the row has {} value(s), but the header has {width} columns", cells.len());
            return Err(at(line.number, cause));
        }
        rows.push(Row { line: line.number, cells });
    }
    Ok(SideTable::new(headings, rows, delimiter, options))
}

/// Lines of a name and a top, or of a name, a top and a base, all the same way round.
fn without_header<'a>(lines: &[Line], delimiter: u8, options: &'a ReadOptions) -> Result<SideTable<'a>> {
    let mut words: Vec<Vec<String>> = lines.iter().map(|line| cut(line, delimiter)).collect();
    let is_number = |cell: Option<&String>| cell.is_some_and(|cell| numbers::is_number(cell));
    let is_numbered = |(index, cells): (usize, &Vec<String>)| {
        cells.len() > 2 && cells[0].trim_end_matches('.').parse() == Ok(index + 1) && is_number(cells.last())
    };
    if words.iter().enumerate().all(is_numbered) {
        words.iter_mut().for_each(|cells| _ = cells.remove(0));
    }
    let starting_with_one = words.iter().filter(|cells| is_number(cells.first())).count();
    let is_depth_first = starting_with_one >= words.iter().filter(|cells| is_number(cells.last())).count();
    let table_of = |depths: &[&str]| {
        let headings = if is_depth_first { [depths, &["name"]].concat() } else { [&["name"], depths].concat() };
        let name_column = if is_depth_first { depths.len() } else { 0 };
        let mut rows = Vec::new();
        for (line, words) in lines.iter().zip(&words) {
            let cells =
                if delimiter == b' ' { gather_name(words.clone(), headings.len(), name_column) } else { words.clone() };
            let is_depth = |column: usize| numbers::is_number(&cells[column]) || numbers::is_null_word(&cells[column]);
            if cells.len() != headings.len() || !(0..cells.len()).all(|own| own == name_column || is_depth(own)) {
                return Err(not_a_top(line));
            }
            rows.push(Row { line: line.number, cells });
        }
        Ok(SideTable::new(headings.into_iter().map(Heading::new).collect(), rows, delimiter, options))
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

fn not_a_top(line: &Line) -> anyhow::Error {
    let cause = format!(
        "`{}` is not a depth and a name; a table needs a header such as well,formation,top_md_m",
        text::excerpt(line.text)
    );
    at(line.number, cause)
}
