//! Notes and summaries under a table, which are no rows of it.

use super::numbers::{is_null_word, is_number, resembles_a_number};
use crate::base::warning::Warning;

/// A footer has at most this many lines.
const MOST_LINES: usize = 100;
const SUMMARIES: &str = "mean average avg median min minimum max maximum sum total count std stdev sd";

/// How many of a table's last lines are notes. `lines` gives the cells of each line from the last upwards, and must not
/// reach `first_row`, which shows what a row is like. A row with a typing error in it is no note.
pub fn length<T: AsRef<str>>(lines: impl Iterator<Item = Vec<T>>, first_row: &[T]) -> usize {
    let row: Vec<&str> = first_row.iter().map(AsRef::as_ref).collect();
    let is_a_note = |cells: &Vec<T>| is_note(&Vec::from_iter(cells.iter().map(AsRef::as_ref)), &row);
    lines.take(MOST_LINES).take_while(is_a_note).count()
}

fn is_note(cells: &[&str], row: &[&str]) -> bool {
    let Some(first) = cells.iter().position(|cell| !cell.is_empty()) else { return true };
    let filled: Vec<usize> = (first..cells.len()).filter(|&column| !is_null_word(cells[column])).collect();
    let label = cells[first];
    if filled.is_empty() || is_null_word(label) || resembles_a_number(label) {
        return false;
    }
    let holds_numbers = |column: usize| row.get(column).is_some_and(|cell| is_number(cell));
    let numbers = filled.iter().filter(|&&column| resembles_a_number(cells[column])).count();
    let row_numbers = (0..row.len()).filter(|&column| holds_numbers(column)).count();
    let is_summary = SUMMARIES.split(' ').any(|word| word.eq_ignore_ascii_case(label.trim_end_matches([':', '.'])));
    let is_of_another_width = cells.len() != row.len();
    if holds_numbers(first) {
        let is_a_sentence = label.contains([':', ' ']);
        return is_summary || is_a_sentence || is_of_another_width || numbers + 1 < row_numbers || numbers == 0;
    }
    let row_names = row.iter().filter(|cell| !is_number(cell) && !is_null_word(cell)).count();
    let lacks_cells = is_of_another_width || (row_numbers > 0 && filled.len() < row_names);
    let is_a_remark = label.contains(": ") || label.ends_with(':');
    is_summary || (numbers == 0 && (lacks_cells || is_a_remark))
}

pub fn warning(first_line: usize) -> Warning {
    Warning::notice(format!("line {first_line}: this and what follows it are taken as notes, and not as rows"))
}

#[cfg(test)]
mod tests {
    fn is_note(line: &str, row: &str) -> bool {
        super::is_note(&Vec::from_iter(line.split(',')), &Vec::from_iter(row.split(',')))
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
