//! Notes and summaries under a table, which are no rows of it.

use super::cell::{Cell, is_comment};
use super::finder::{Expected, Head, without_comment_marks};
use super::{Grid, Span};
use crate::base::diagnostic::{Line, Warning, notice};

/// A footer has at most this many lines.
const MOST_LINES: usize = 100;
const SUMMARIES: &str = "mean average avg median min minimum max maximum sum total count std stdev sd";

pub(super) struct Notes {
    pub start: usize,
    /// `None` if they are all comments.
    pub first_line: Option<Line>,
}

/// Among the last lines of `body`. `first_row` shows what a row is like, and a row with a typing error in it is no note.
pub(super) fn find(grid: Grid, body: Span, head: &Head, first_row: &[Cell], expected: &Expected) -> Option<Notes> {
    let (mut start, mut first_note) = (None, None);
    for span in grid.lines_upwards(body).take(MOST_LINES) {
        let written = grid.cut(span.clone(), head.delimiter);
        let cells = Vec::from_iter(without_comment_marks(&written, false).iter().map(Cell::owned));
        let resembles_a_row = expected.resembles_a_row(&cells);
        let is_a_comment = match head.is_commented_out {
            true => is_comment(&written) && !resembles_a_row,
            false => is_comment(&written) && (written[0].text().starts_with("# ") || written[0].text() == "#"),
        };
        let cells = if head.is_commented_out { cells } else { written };
        let is_a_note = is_note(&cells, first_row) || (head.has_spaces_in_names(expected) && !resembles_a_row);
        if !is_a_comment && (cells == first_row || !is_a_note) {
            break;
        }
        if cells.iter().any(Cell::says_something) {
            start = Some(span.start);
            first_note = if is_a_comment { first_note } else { start };
        }
    }
    Some(Notes { start: start?, first_line: first_note.map(|start| grid.line_at(start)) })
}

fn is_note(cells: &[Cell], row: &[Cell]) -> bool {
    let Some(first) = cells.iter().position(|cell| !cell.is_empty()) else { return true };
    let filled: Vec<usize> = (first..cells.len()).filter(|&column| !cells[column].is_null()).collect();
    if filled.is_empty() || cells[first].is_null() || cells[first].resembles_a_number() {
        return false;
    }
    let label = cells[first].text();
    let holds_numbers = |column: usize| row.get(column).is_some_and(Cell::is_number);
    let numbers = filled.iter().filter(|&&column| cells[column].resembles_a_number()).count();
    let row_numbers = (0..row.len()).filter(|&column| holds_numbers(column)).count();
    let is_summary = SUMMARIES.split(' ').any(|word| word.eq_ignore_ascii_case(label.trim_end_matches('.')));
    let is_of_another_width = cells.len() != row.len();
    let is_a_label = label.ends_with(':') && !row.get(first).is_some_and(|cell| cell.text().ends_with(':'));
    if is_summary || is_a_label {
        return true;
    }
    if holds_numbers(first) {
        let is_a_sentence = label.contains([':', ' ']);
        return is_a_sentence || is_of_another_width || numbers + 1 < row_numbers || numbers == 0;
    }
    let row_names = row.iter().filter(|cell| !cell.is_number() && !cell.is_null()).count();
    let lacks_cells = is_of_another_width || (row_numbers > 0 && filled.len() < row_names);
    numbers == 0 && (lacks_cells || label.contains(": "))
}

pub fn warning(first_line: impl Into<Line>) -> Warning {
    notice!(Code::Footer, "this and what follows it are taken as notes, and not as rows").on(first_line)
}

#[cfg(test)]
mod tests {
    fn is_note(line: &str, row: &str) -> bool {
        super::is_note(&super::super::cut(line, b','), &super::super::cut(row, b','))
    }

    #[test]
    fn notes_and_summaries_are_told_from_rows_with_faults() {
        for line in
            ["All depths are in m,,", "Method:,minimum curvature,", "KB:,25,", "Mean,8,45", "Printed,2020", ",,"]
        {
            assert!(is_note(line, "0,0,45"), "{line}");
        }
        for line in ["16OO,40,45", "1600,40", "1600,x,y", "bad,40,45", "#N/A,40,45", ",40,45"] {
            assert!(!is_note(line, "0,0,45"), "{line}");
        }
        assert!(is_note("Source: the operator,,", "A-1,Chalk,700") && is_note("Average,,900", "A-1,Chalk,700"));
        assert!(!is_note("A-1,Salt,", "A-1,Chalk,700") && !is_note("A-1,Salt,9OO", "A-1,Chalk,700"));
    }
}
