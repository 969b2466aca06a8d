//! A picked horizon: two-way times at inlines and crosslines.

use std::path::Path;

use super::context::Context;
use super::table::is_station;
use crate::base::diagnostic::{Context as _, Result, ensure, error};
use crate::formats::grid::{Cell, Expected, Grid, Shape};
use crate::formats::numbers::{self, Unreadable};
use crate::well::heading::finder::{self, Role};
use crate::well::heading::{Heading, roles};

/// No survey has a record this long in seconds, and no horizon is this shallow in milliseconds.
const LONGEST_S: f64 = 20.0;
const HORIZON: Expected = Expected {
    is_heading: |cell| {
        [&roles::INLINE, &roles::CROSSLINE, &roles::HORIZON_TIME].iter().any(|role| role.suits(&Heading::new(cell)))
    },
    is_row: is_station,
    needs_header: false,
    is_spaced_header: None,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pick {
    /// Inline and crossline.
    pub position: [i32; 2],
    pub twt_s: f64,
}

/// At least one.
pub fn read(path: &Path) -> Result<Vec<Pick>> {
    Context::default().read(path, (None, "horizon"), parse)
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
    fn of_header(names: &[String]) -> Option<Result<Self>> {
        let headings: Vec<Heading> = names.iter().map(|name| Heading::new(name)).collect();
        let candidates = |role: &Role| finder::candidates(role, &headings).into_iter().map(|(_, column)| column);
        let crossline = candidates(&roles::CROSSLINE).next()?;
        let time = candidates(&roles::HORIZON_TIME).find(|&column| could_be_twt(&names[column]));
        let columns = time.map(|time| Self { inline: candidates(&roles::INLINE).next(), crossline, time });
        Some(columns.context("no column is two-way time; a horizon needs one, under a heading such as twt_ms"))
    }

    /// Three numbers, or Charisma's `INLINE : 100 XLINE : 200 x y z`.
    fn of_row(cells: &[Cell<&str>]) -> Option<Self> {
        let numbers: Vec<usize> = (0..cells.len()).filter(|&c| cells[c].is_number()).collect();
        match numbers[..] {
            [inline, crossline, time] if cells.len() == 3 => Some(Self { inline: Some(inline), crossline, time }),
            [inline, crossline, _, _, time] if cells[0].text().to_uppercase().starts_with("INLINE") => {
                Some(Self { inline: Some(inline), crossline, time })
            }
            _ => None,
        }
    }
}

pub(super) fn parse(grid: Grid) -> Result<Vec<Pick>> {
    let shape = Shape::find(grid, &HORIZON)?;
    let (mut columns, mut picks) = (Columns::of_header(&shape.headings_with_units()).transpose()?, Vec::new());
    shape.each_line(&mut |line, cells| {
        shape.check_width(line, cells.len())?;
        columns = columns.take().or_else(|| Columns::of_row(&cells));
        let unknown = || {
            error!(
                on = line,
                "expected inline, crossline and time; give the file a header such as inline,crossline,twt_ms"
            )
        };
        let Columns { inline, crossline, time } = *columns.as_ref().ok_or_else(unknown)?;
        let number = |column: usize| {
            let readings = cells[column].readings(false);
            readings.point.or(readings.comma).ok_or_else(|| Unreadable::NoNumber.in_cell(cells[column], line))
        };
        if cells[time].is_null() || numbers::USUAL_NULLS.contains(&number(time)?) || number(time)?.abs() >= 1e20 {
            return Ok(());
        }
        let position = [inline.map_or(Ok(0.0), number)?, number(crossline)?].map(|number| number.round() as i32);
        // Petrel counts time upwards.
        picks.push(Pick { position, twt_s: number(time)?.abs() });
        Ok(())
    })?;
    ensure!(!picks.is_empty(), "it has no picks");
    if crate::base::stats::median(picks.iter().map(|pick| pick.twt_s)) > LONGEST_S {
        picks.iter_mut().for_each(|pick| pick.twt_s /= 1e3);
    }
    Ok(picks)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Vec<Pick>> {
        super::parse(Grid::Text(text))
    }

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
            let expected = [Pick { position: [7, 20], twt_s: 1.5 }, Pick { position: [7, 22], twt_s: 1.504 }];
            assert_eq!(parse(text).unwrap(), expected, "{text}");
        }
        for heading in ["z_m", "owt_ms", "depth"] {
            let error = parse(&format!("inline,crossline,{heading}\n7,20,1500")).unwrap_err();
            assert!(error.with_flags().starts_with("no column is two-way time"), "{heading}");
        }
        for thousands in ["1,500.5", "\"1,500.5\""] {
            let read = parse(&format!("inline,crossline,twt\n7,20,{thousands}"));
            assert!(read.is_err() || read.unwrap()[0].twt_s == 1.5005, "{thousands}");
        }
        assert!(parse("7 20 1500\n7 21 15o2").unwrap_err().with_flags().starts_with("line 2: `15o2`"));
    }
}
