//! A picked horizon: two-way times at inlines and crosslines.

use std::path::Path;

use anyhow::{Context as _, Result, ensure};

use super::context::Context;
use crate::formats::numbers;
use crate::formats::text::{self, at};
use crate::well::heading::finder::{self, Role};
use crate::well::heading::{Heading, roles};

/// No survey has a record this long in seconds, and no horizon is this shallow in milliseconds.
const LONGEST_S: f64 = 20.0;
const MOST_HEADINGS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WindowSpec {
    /// Inline and crossline.
    pub position: [i32; 2],
    pub twt_s: f64,
}

/// At least one.
pub fn read(path: &Path) -> Result<Vec<WindowSpec>> {
    Context::default().read(path, (None, "horizon"), parse)
}

fn cut(line: &str) -> Vec<&str> {
    let delimiter = [';', '\t', ','].into_iter().find(|&delimiter| line.contains(delimiter));
    let mut is_quoted = false;
    let cells = line.split(move |c: char| {
        is_quoted ^= c == '"';
        !is_quoted && delimiter.map_or(c.is_whitespace(), |delimiter| c == delimiter)
    });
    cells.map(|cell| cell.trim().trim_matches('"')).filter(|cell| delimiter.is_some() || !cell.is_empty()).collect()
}

/// Of a heading or a unit.
fn could_be_twt(label: &str) -> bool {
    let heading = Heading::new(label);
    !heading.has_word("m,ft,feet") && !heading.has_any(roles::HORIZON_TIME.forbids)
}

/// Where each row has its inline, its crossline and its time.
struct Columns {
    inline: Option<usize>,
    crossline: usize,
    time: usize,
}

impl Columns {
    /// `None` if these are no headings of positions.
    fn of_header(cells: &[&str]) -> Option<Result<Self>> {
        let headings: Vec<Heading> = cells.iter().map(|cell| Heading::new(cell)).collect();
        let candidates = |role: &Role| finder::candidates(role, &headings).into_iter().map(|(_, column)| column);
        let crossline = candidates(&roles::CROSSLINE).next()?;
        let time = candidates(&roles::HORIZON_TIME).find(|&column| could_be_twt(cells[column]));
        let columns = time.map(|time| Self { inline: candidates(&roles::INLINE).next(), crossline, time });
        Some(columns.context("no column is two-way time; a horizon needs one, under a heading such as twt_ms"))
    }

    /// Three numbers, or Charisma's `INLINE : 100 XLINE : 200 x y z`.
    fn of_row(cells: &[&str]) -> Option<Self> {
        let numbers: Vec<usize> = (0..cells.len()).filter(|&c| numbers::lenient(cells[c]).is_some()).collect();
        match numbers[..] {
            [inline, crossline, time] if cells.len() == 3 => Some(Self { inline: Some(inline), crossline, time }),
            [inline, crossline, _, _, time] if cells[0].to_uppercase().starts_with("INLINE") => {
                Some(Self { inline: Some(inline), crossline, time })
            }
            _ => None,
        }
    }
}

pub(super) fn parse(text: &str) -> Result<Vec<WindowSpec>> {
    let (mut columns, mut width, mut picks) = (None, None, Vec::new());
    for (line, written) in text::lines(text, 1) {
        let cells = cut(written.trim_start_matches('#').trim());
        let has_number = cells.iter().any(|cell| numbers::lenient(cell).is_some());
        if columns.is_none() && !has_number {
            // A comment may speak of crosslines without being the header.
            let header = Columns::of_header(&cells).filter(|own| own.is_ok() || cells.len() <= MOST_HEADINGS);
            columns = header.transpose().map_err(|cause| at(line, cause))?;
            // In plain columns a heading may be several words.
            width = Some(cells.len()).filter(|_| columns.is_some() && written.contains([',', ';', '\t']));
            continue;
        }
        if written.starts_with('#') || cells.iter().all(|cell| cell.is_empty()) {
            continue;
        }
        columns = columns.or_else(|| Columns::of_row(&cells));
        let unknown =
            || at(line, "expected inline, crossline and time; give the file a header such as inline,crossline,twt_ms");
        let Columns { inline, crossline, time } = *columns.as_ref().ok_or_else(unknown)?;
        let cell =
            |column: usize| cells.get(column).copied().ok_or_else(|| at(line, "the row is shorter than the others"));
        if !has_number && picks.is_empty() {
            ensure!(could_be_twt(cell(time)?), at(line, "this row of units says that the horizon is not in time"));
            continue;
        }
        if *width.get_or_insert(cells.len()) < cells.len() {
            return Err(at(line, "the row is longer than the header or the first row"));
        }
        let number = |column: usize| {
            let cell = cell(column)?;
            numbers::lenient(cell).ok_or_else(|| at(line, format!("`{}` is not a number", text::excerpt(cell))))
        };
        if numbers::is_null_word(cell(time)?)
            || numbers::USUAL_NULLS.contains(&number(time)?)
            || number(time)?.abs() >= 1e20
        {
            continue;
        }
        let position = [inline.map_or(Ok(0.0), number)?, number(crossline)?].map(|number| number.round() as i32);
        // Petrel counts time upwards.
        picks.push(WindowSpec { position, twt_s: number(time)?.abs() });
    }
    ensure!(!picks.is_empty(), "it has no picks");
    if crate::base::stats::median(picks.iter().map(|pick| pick.twt_s)) > LONGEST_S {
        picks.iter_mut().for_each(|pick| pick.twt_s /= 1e3);
    }
    Ok(picks)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_gives_the_same_picks() {
        for text in [
            "inline,crossline,twt_ms\n7,20,1500\n7,21,\n7,22,1504",
            "# Top chalk\n7 20 1.5\n7 21 -999.25\n7 22 1.504",
            "X;Y;TWT (s);Xline;Inline\n5;5;1,5;20;7\n5;6;1,504;22;7",
            "X,Y,Z,Inline,Xline,TWT\n5,5,2000,7,20,1500\n5,6,2001,7,22,1504",
            "inline,crossline,time\n,,ms\n7,20,1500\n7,22,1504",
            "INLINE : 7 XLINE : 20 5.0 5.0 -1500\nINLINE : 7 XLINE : 22 5.0 6.0 -1504",
        ] {
            let expected =
                [WindowSpec { position: [7, 20], twt_s: 1.5 }, WindowSpec { position: [7, 22], twt_s: 1.504 }];
            assert_eq!(parse(text).unwrap(), expected, "{text}");
        }
        for heading in ["z_m", "owt_ms", "depth"] {
            let error = parse(&format!("inline,crossline,{heading}\n7,20,1500")).unwrap_err();
            assert!(error.to_string().starts_with("line 1: no column is two-way time"), "{heading}");
        }
        for thousands in ["1,500.5", "\"1,500.5\""] {
            let read = parse(&format!("inline,crossline,twt\n7,20,{thousands}"));
            assert!(read.is_err() || read.unwrap()[0].twt_s == 1.5005, "{thousands}");
        }
        assert!(parse("7 20 1500\n7 21 15o2").unwrap_err().to_string().starts_with("line 2: `15o2`"));
    }
}
