//! Finding the delimiter, the header and the first row of any table.

use std::cmp::Reverse;

use super::cell::{Cell, filled_width, is_comment};
use super::{Grid, SPACES, Span};
use crate::base::diagnostic::{Context, Line, Result, ensure};
use crate::formats::options::MAX_CURVES;
use crate::well::heading::{self, Heading};

/// How far down a header is looked for. Wide files are judged on fewer lines, which keeps this quick.
const HEAD_LINES: usize = 200;
const HEAD_SIZE: usize = 1 << 22;

pub type CellTest = fn(&Cell) -> bool;

/// What is known of a table before it is read.
pub struct Expected {
    pub is_heading: fn(&str) -> bool,
    /// Whether a line is a row, given a test of which cells are numbers.
    pub is_row: fn(&[Cell], CellTest) -> bool,
    /// If it does not, a header must stand right above the rows, and anything else is a title.
    pub needs_header: bool,
    /// For a table whose names may hold spaces, though spaces set its columns apart. Its lines then differ in their
    /// number of words, and this tells its header from a title.
    pub is_spaced_header: Option<fn(&[Heading]) -> bool>,
}

impl Expected {
    /// Whether it is meant as a row, even with a typing error in it.
    pub(super) fn resembles_a_row(&self, cells: &[Cell]) -> bool {
        let numeric = cells.iter().filter(|cell| cell.resembles_a_number()).count();
        let is_half_numbers = numeric > 0 && 2 * numeric >= cells.iter().filter(|cell| !cell.is_null()).count();
        is_half_numbers
            || (self.is_row)(cells, |cell| cell.resembles_a_number() || (cell.is_null() && !cell.is_empty()))
    }

    pub(super) fn known_headings(&self, cells: &[Cell]) -> usize {
        cells.iter().filter(|cell| !cell.is_number() && !cell.is_empty() && (self.is_heading)(cell.text())).count()
    }
}

/// One of the first lines.
pub struct HeadLine {
    pub line: Line,
    pub span: Span,
    /// Without the marks of a comment.
    pub cells: Vec<Cell>,
    pub is_comment: bool,
    is_row: bool,
}

/// The first lines of a grid, as one delimiter cuts them.
pub struct Head {
    pub delimiter: u8,
    pub lines: Vec<HeadLine>,
    /// Whether every row is a comment, as some vendors write them.
    pub is_commented_out: bool,
}

/// The header of a table; or its first row, if it has no `headings`.
pub struct Start {
    /// Among the lines of the head.
    pub index: usize,
    pub headings: Vec<Cell>,
}

/// Of two lines, the one with the greater score is the header.
#[derive(PartialEq, PartialOrd)]
struct Score {
    known_headings: usize,
    is_as_wide_as_the_rows: bool,
    named_columns: usize,
}

/// The header is the line above the first row that has the most known headings; among equals, the one as wide as the
/// rows below it, then the widest. Without one, the delimiter is that which makes the most rows.
pub fn find(grid: Grid, expected: &Expected) -> Result<(Head, Start)> {
    let heads = grid.delimiters().iter().map(|&delimiter| Head::of(grid, delimiter, expected));
    let mut heads: Vec<Head> = heads.collect::<Result<_>>()?;
    let has_a_plain_row = heads.iter().flat_map(|head| &head.lines).any(|own| own.is_row && !own.is_comment);
    for head in &mut heads {
        head.uncomment(!expected.needs_header && !has_a_plain_row, expected);
    }
    if grid.is_headed() {
        let headings = grid.cut(heads[0].lines[0].span.clone(), SPACES);
        return Ok((heads.remove(0), Start { index: 0, headings }));
    }
    let mut best = None;
    for (choice, head) in heads.iter().enumerate() {
        for index in 0..head.lines.len() {
            let Some((score, headings)) = head.as_header(index, grid, expected) else { continue };
            let is_cut_as_its_rows = head.lines[index].cells.len() > 1;
            // A comment may be the header, but not beside a line that plainly is.
            let is_plain = !expected.needs_header && !head.lines[index].is_comment && score.known_headings >= 2;
            let rank = ((is_plain, score), choice, is_cut_as_its_rows, Reverse(index));
            if best.as_ref().is_none_or(|(top, _)| rank > *top) {
                best = Some((rank, Start { index, headings }));
            }
        }
    }
    if let Some(((_, choice, ..), header)) = best {
        return Ok((heads.remove(choice), header));
    }
    ensure!(
        !expected.needs_header,
        "no header row of column names with numbers below it in the first {HEAD_LINES} lines"
    );
    let head = heads.into_iter().max_by_key(|head| head.count_rows(grid));
    let start = |head: Head| Some((Start { index: head.first_station(expected)?, headings: Vec::new() }, head));
    head.and_then(start).map(|(start, head)| (head, start)).context("no rows of numbers found")
}

/// Where only some lines are comments, a mark that stands alone before a delimiter heads a column of its own.
pub fn without_comment_marks<T: AsRef<str>>(cells: &[Cell<T>], mark_is_a_column: bool) -> Vec<Cell<&str>> {
    let mut cells = Vec::from_iter(cells.iter().map(Cell::borrowed));
    if let Some(Cell::Text(first)) =
        cells.first_mut().filter(|first| matches!(first, Cell::Text(own) if own.starts_with('#')))
    {
        *first = first.trim_start_matches('#').trim_start();
        if first.is_empty() && !mark_is_a_column {
            cells.remove(0);
        }
        cells.pop_if(|last| last.text() == "#");
    }
    cells
}

fn is_as_wide(header: &[Cell], row: &[Cell]) -> bool {
    filled_width(header) <= row.len() && filled_width(row) <= header.len().max(filled_width(header))
}

impl Head {
    fn of(grid: Grid, delimiter: u8, expected: &Expected) -> Result<Self> {
        let (mut lines, mut size) = (Vec::new(), 0);
        for (line, span) in grid.lines().take(HEAD_LINES) {
            let cells = grid.cut(span.clone(), delimiter);
            ensure!(cells.len() <= MAX_CURVES, on = line, "more than the limit of {MAX_CURVES} columns");
            size += span.len().max(cells.len());
            if size > HEAD_SIZE {
                break;
            }
            if expected.needs_header || grid.is_headed() || cells.iter().any(Cell::says_something) {
                let is_row = (expected.is_row)(&cells, Cell::is_number);
                lines.push(HeadLine { line, span, is_comment: is_comment(&cells), is_row, cells });
            }
        }
        Ok(Self { delimiter, lines, is_commented_out: false })
    }

    fn uncomment(&mut self, is_commented_out: bool, expected: &Expected) {
        self.is_commented_out = is_commented_out;
        for own in self.lines.iter_mut().filter(|own| own.is_comment) {
            let bare = without_comment_marks(&own.cells, self.delimiter != SPACES && !is_commented_out);
            own.cells = bare.iter().map(Cell::owned).collect();
            own.is_row = is_commented_out && (expected.is_row)(&own.cells, Cell::is_number);
        }
    }

    /// The index of the first that is clearly a row, from this one on.
    pub fn first_row_from(&self, index: usize) -> Option<usize> {
        (index..self.lines.len()).find(|&own| self.lines[own].is_row)
    }

    pub fn has_spaces_in_names(&self, expected: &Expected) -> bool {
        self.delimiter == SPACES && expected.is_spaced_header.is_some()
    }

    /// `None` if this line cannot be the header.
    fn as_header(&self, index: usize, grid: Grid, expected: &Expected) -> Option<(Score, Vec<Cell>)> {
        let own = &self.lines[index];
        let named = |cells: &[Cell]| cells.iter().filter(|cell| cell.says_something() && !cell.is_number()).count();
        let first = self.first_row_from(index + 1).filter(|_| named(&own.cells) > 0)?;
        let headings = self.headings_for(own, &self.lines[first].cells, grid, expected);
        let (known, is_as_wide) = (expected.known_headings(&headings), is_as_wide(&headings, &self.lines[first].cells));
        let has_number = |cells: &[Cell]| cells.iter().any(Cell::is_number);
        let follows_a_row = index
            .checked_sub(1)
            .map(|above| &self.lines[above].cells)
            .is_some_and(|above| has_number(above) && above.len() == headings.len());
        if (has_number(&headings) && known < 2) || (follows_a_row && known == 0) {
            return None;
        }
        // The spaces of `Depth below KB,Other` are part of a name, unless the rows have no such delimiter.
        let has = |line: &HeadLine, byte: u8| grid.words(line.span.clone()).contains(char::from(byte));
        let is_in_both = |&byte: &u8| has(own, byte) && has(&self.lines[first], byte);
        let has_other_delimiter =
            self.delimiter == SPACES && own.cells.len() > 1 && grid.delimiters()[1..].iter().any(is_in_both);
        if (has_other_delimiter && !is_as_wide)
            || (!expected.needs_header && self.is_a_title(index, first, &headings, expected))
        {
            return None;
        }
        let named_columns = named(&headings);
        Some((
            Score { known_headings: known, is_as_wide_as_the_rows: is_as_wide && named_columns > 1, named_columns },
            headings,
        ))
    }

    /// A header may be set apart in another way than its rows, and its headings may be several words.
    fn headings_for(&self, own: &HeadLine, row: &[Cell], grid: Grid, expected: &Expected) -> Vec<Cell> {
        let joined = |cells: &[Cell]| {
            Vec::from_iter(heading::join_words(cells.iter().map(Cell::to_string)).into_iter().map(Cell::Text))
        };
        if own.cells.iter().any(Cell::is_number) {
            return own.cells.clone();
        }
        if self.has_spaces_in_names(expected) {
            return joined(&own.cells);
        }
        let mut readings = Vec::new();
        if !expected.needs_header || own.cells.len() != row.len() {
            readings.extend((self.delimiter == SPACES).then(|| joined(&own.cells)));
        }
        readings.push(own.cells.clone());
        if (own.cells.len() == 1 || own.is_comment) && own.cells.len() != row.len() {
            for &delimiter in grid.delimiters().iter().rev() {
                let cells = grid.cut(own.span.clone(), delimiter);
                let cells = Vec::from_iter(without_comment_marks(&cells, false).iter().map(Cell::owned));
                readings.extend((delimiter == SPACES).then(|| joined(&cells)));
                readings.push(cells);
            }
        }
        let fits =
            |cells: &Vec<Cell>| cells.len() == row.len() && (*cells == own.cells || expected.known_headings(cells) > 0);
        readings.into_iter().find(fits).unwrap_or_else(|| own.cells.clone())
    }

    /// In a table that need have no header. `first` is the first row below the line `index`.
    fn is_a_title(&self, index: usize, first: usize, headings: &[Cell], expected: &Expected) -> bool {
        let (own, is_known) = (&self.lines[index], expected.known_headings(headings) > 0);
        // A line of units may stand between, and so may rows that lack their numbers.
        let has_its_columns =
            |line: &HeadLine| is_known && self.delimiter != SPACES && line.cells.len() == headings.len();
        let between = self.lines[index + 1..first].iter();
        let between = between.filter(|line| !expected.resembles_a_row(&line.cells) && !has_its_columns(line));
        let is_far = between.filter(|line| own.is_comment || !line.is_comment).count() > 1;
        let is_a_row =
            headings.iter().any(Cell::is_number) && (self.delimiter == SPACES || expected.resembles_a_row(headings));
        if is_far || is_a_row || filled_width(headings) < 2 {
            return true;
        }
        if let Some(is_header) = expected.is_spaced_header.filter(|_| self.delimiter == SPACES) {
            return !is_header(&Vec::from_iter(headings.iter().map(|cell| Heading::new(cell.text()))));
        }
        let is_as_wide = is_as_wide(headings, &self.lines[first].cells);
        match is_known {
            // Read as if it had no header, `1,300,1.25` would be a station at 1 m.
            true => !is_as_wide && (own.is_comment || self.delimiter == SPACES),
            false => {
                !is_as_wide
                    || own.is_comment
                    || expected.resembles_a_row(headings)
                    || self.first_row_from(0) != Some(first)
            }
        }
    }

    /// The commas of `1,200 40,5` and of `Chalk 1,100` are within their numbers.
    fn count_rows(&self, grid: Grid) -> usize {
        let has_commas_in_numbers = |own: &HeadLine| {
            let words = grid.cut(own.span.clone(), SPACES);
            let is_whole =
                |word: &Cell| !word.text().contains(',') || (word.is_number() && !word.text().ends_with(','));
            words.len() > 1 && words.iter().all(is_whole)
        };
        let is_cut = |own: &&HeadLine| own.is_row && own.cells.len() > 1;
        self.lines.iter().filter(is_cut).filter(|own| self.delimiter != b',' || !has_commas_in_numbers(own)).count()
    }

    /// Of a table without a header. A row with a typing error in it must not pass for a title.
    fn first_station(&self, expected: &Expected) -> Option<usize> {
        let first_clear = self.first_row_from(0)?;
        let is_a_row = |own: &&HeadLine| {
            let is_as_wide =
                own.cells.len() == self.lines[first_clear].cells.len() || self.has_spaces_in_names(expected);
            let is_a_title = own.is_comment != self.is_commented_out || expected.known_headings(&own.cells[..1]) > 0;
            is_as_wide && !is_a_title && expected.resembles_a_row(&own.cells)
        };
        Some(first_clear - self.lines[..first_clear].iter().rev().take_while(is_a_row).count())
    }
}
