//! Petrel's exports of points (checkshots, well tops), which list their columns one to a line above the rows.

use super::grid::{Remark, SPACES, check_width, cut};
use super::options::ReadOptions;
use super::side_table::{Row, SideTable};
use super::text;
use crate::base::diagnostic::Result;
use crate::well::heading::Heading;

/// `None` for other text.
pub fn as_table<'a>(text: &str, options: &'a ReadOptions) -> Result<Option<SideTable<'a>>> {
    let lines =
        || text::lines(text, 1).map(|(number, line)| (number, line.trim())).filter(|(_, line)| !line.is_empty());
    let marker = |words: &str| lines().find(|(_, line)| line.eq_ignore_ascii_case(words)).map(|(number, _)| number);
    let Some((begin, end)) = marker("BEGIN HEADER").zip(marker("END HEADER")) else { return Ok(None) };
    let (mut headings, mut rows, mut remarks) = (Vec::new(), Vec::new(), Vec::new());
    for (number, line) in lines() {
        if line.starts_with('#') {
            remarks.push(Remark { line: number.into(), text: line.into() });
        } else if number > end {
            let cells = cut(line, SPACES);
            check_width(number.into(), cells.len(), "header", headings.len())?;
            rows.push(Row { line: number.into(), cells });
        } else if number > begin && number < end {
            // A name may follow its type, as in `FLOAT,Interval velocity`.
            headings.extend(line.rsplit(',').next().map(Heading::new));
        }
    }
    Ok(Some(SideTable::new(headings, rows, remarks, b'\t', options)))
}
