//! A survey's columns of numbers: commented out or not, with several stations to a line, or with no header at all.

use anyhow::{Context as _, Result, bail, ensure};

use super::{Context, DepthKind};
use crate::formats::{Decimal, DepthUnit, at, cells, numbers, petrel, text};
use crate::warning::Warning;
use crate::well::{Words, name_key, units};

pub struct Columns {
    /// In lower case, each with its unit if a row of units follows; empty without a header.
    pub names: Vec<String>,
    rows: Vec<Row>,
    decimal: Option<Decimal>,
    /// What the lines that are neither header nor row say of the depth unit.
    remarked_unit: Option<DepthUnit>,
    pub warnings: Vec<Warning>,
}

/// One station.
struct Row {
    line: usize,
    cells: Vec<String>,
}

/// The chosen columns of one station.
pub struct Values<const N: usize> {
    pub line: usize,
    pub values: [f64; N],
}

struct Line<'a> {
    number: usize,
    text: &'a str,
    cells: Vec<String>,
}

impl Line<'_> {
    fn is_comment(&self) -> bool {
        self.text.trim_start().starts_with('#')
    }

    fn is_clearly_a_row(&self) -> bool {
        let numbers = self.cells.iter().filter(|cell| is_number(cell)).count();
        numbers >= 2 && 2 * numbers >= self.cells.len().min(6) && self.cells.iter().take(3).any(|c| is_number(c))
    }

    /// Whether it is meant as a row, even with a typing error in it.
    fn resembles_a_row(&self) -> bool {
        let mostly_digits = |cell: &&String| 2 * cell.chars().filter(char::is_ascii_digit).count() >= cell.len().max(1);
        let filled = self.cells.iter().filter(|cell| !numbers::is_null_word(cell)).count();
        let numeric = self.cells.iter().filter(mostly_digits).count();
        numeric > 0 && 2 * numeric >= filled
    }

    fn is_header(&self) -> bool {
        self.cells.len() > 1 && !self.resembles_a_row() && (self.names_depth() || self.names(&["twt", "owt", "time"]))
    }

    fn names_depth(&self) -> bool {
        self.names(&["md", "dept", "tvd", "measured"])
    }

    fn names(&self, parts: &[&str]) -> bool {
        self.cells.iter().any(|cell| parts.iter().any(|part| cell.contains(part)))
    }
}

fn is_number(cell: &str) -> bool {
    cells::readings(cell, true) != [None, None]
}

/// The decimal mark that the cells show, or else the one that the rows' delimiter leaves possible.
fn decimal_mark(rows: &[Row], first_row: &str) -> Option<Decimal> {
    let all = || rows.iter().flat_map(|row| &row.cells);
    let shown = all().find_map(|cell| match cells::readings(cell, true) {
        [Some(_), None] => Some(Decimal::Point),
        [None, Some(_)] => Some(Decimal::Comma),
        _ => None,
    });
    let is_point = !first_row.contains(';')
        && (first_row.contains(",\"") || first_row.contains("\",") || !all().any(|cell| cell.contains(',')));
    shown.or(is_point.then_some(Decimal::Point))
}

fn cut(line: &str) -> Vec<String> {
    let line = line.trim_matches([' ', '\u{a0}']).trim_start_matches('#').trim_end().trim_end_matches('#');
    let line = if line.starts_with('\t') { line.trim_start() } else { line };
    let spaced_numbers = line.split_ascii_whitespace().count() > 1
        && line.split_ascii_whitespace().all(|word| !word.ends_with(',') && numbers::lenient(word).is_some());
    let is_delimiter = |c: char, delimiter: Option<char>| delimiter.map_or(c.is_whitespace(), |d| c == d);
    let delimiter = [';', '\t', ',', '|'].into_iter().find(|&d| !spaced_numbers && line.contains(d));
    let mut in_quotes = false;
    let parts = line.split(|c: char| {
        in_quotes ^= c == '"';
        !in_quotes && is_delimiter(c, delimiter)
    });
    let mut cells: Vec<String> = Vec::new();
    for part in parts.filter(|part| delimiter.is_some() || !part.is_empty()) {
        let cell = part.trim().trim_matches('"').trim().to_lowercase();
        match cells.last_mut() {
            // Between spaces, `TVD SS` and `OWT (ms)` are one heading each, though `(m) (ms)` are two units.
            Some(last)
                if delimiter.is_none()
                    && !last.starts_with(['(', '['])
                    && (cell == "ss" || cell.starts_with(['(', '['])) =>
            {
                *last += &format!(" {cell}")
            }
            _ => cells.push(cell),
        }
    }
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

impl Columns {
    pub fn parse(text: &str, well_name: &str) -> Result<Self> {
        let is_las = text.lines().any(|line| line.trim_start().starts_with("~A"));
        let as_table = petrel::as_table(text);
        let lines: Vec<Line> = text::lines(as_table.as_deref().unwrap_or(text), 1)
            .map(|(number, text)| Line { number, text, cells: cut(text) })
            .filter(|line| line.text.contains(char::is_alphanumeric))
            .collect();
        let all_commented = !lines.iter().any(|line| !line.is_comment() && line.is_clearly_a_row());
        let may_be_row = |line: &Line| if line.is_comment() { all_commented && line.resembles_a_row() } else { true };
        let first_clear = lines.iter().position(|line| may_be_row(line) && line.is_clearly_a_row());
        let first_clear = first_clear.context("no rows of numbers found")?;
        let width = lines[first_clear].cells.len();
        // A first station with a typing error in it must not pass for a title.
        let mut first = first_clear;
        while let Some(above) = first.checked_sub(1).map(|above| &lines[above]) {
            let is_under_header = lines[..first - 1].iter().rev().take(2).any(Line::is_header);
            if !(may_be_row(above) && above.resembles_a_row() && (above.cells.len() == width || is_under_header)) {
                break;
            }
            first -= 1;
        }
        let (mut names, remarks_end) = header(&lines[..first], &lines[first], width)?;
        let names_depth = names.iter().any(|name| name.contains("dept") || name.contains("md"));
        ensure!(
            !is_las || names.is_empty() || names_depth,
            "it is a LAS file; make a CSV of it with `wellsonic convert`"
        );
        let station = (2..names.len())
            .find(|&period| names.len().is_multiple_of(period) && names[period..] == names[..names.len() - period])
            .unwrap_or(names.len().max(width));
        let width = width.max(names.len());
        names.truncate(station);
        let mut rows = Vec::new();
        for line in lines[first..].iter().filter(|line| may_be_row(line)) {
            let (mut cells, count) = (line.cells.clone(), line.cells.len());
            // A spreadsheet leaves a missing last value empty.
            if count < station && line.text.trim_end_matches(' ').ends_with([',', ';', '\t']) {
                cells.resize(station, String::new());
            }
            if lines[..first].iter().any(|above| above.cells == cells) {
                continue;
            }
            if cells.len() % station != 0 || cells.len() > width {
                return Err(at(
                    line.number,
                    format!("the row has {count} value(s), but the table has {width} columns"),
                ));
            }
            rows.extend(cells.chunks(station).map(|cells| Row { line: line.number, cells: cells.into() }));
        }
        ensure!(!rows.is_empty(), "no rows of numbers found");
        let comments = lines[first..].iter().filter(|line| !may_be_row(line));
        let remarks: Vec<&str> = lines[..remarks_end].iter().chain(comments).map(|line| line.text).collect();
        let remarked_unit = DepthUnit::from_remarks(remarks.iter().copied());
        complete_names(&mut names, &Words::new(&remarks.join(" ")));
        let decimal = decimal_mark(&rows, lines[first].text);
        let mut columns = Self { names, rows, decimal, remarked_unit, warnings: Vec::new() };
        columns.keep_one_well(well_name)?;
        Ok(columns)
    }

    fn keep_one_well(&mut self, well_name: &str) -> Result<()> {
        let Some(column) = self.names.iter().position(|name| name.starts_with("well") || name.starts_with("uwi"))
        else {
            return Ok(());
        };
        let is_own = |row: &Row| name_key(&row.cells[column]) == name_key(well_name);
        let Some(other) = self.rows.iter().find(|row| row.cells[column] != self.rows[0].cells[column]) else {
            if !well_name.is_empty() && !is_own(&self.rows[0]) {
                let text = format!("it is of well `{}`, but is used for `{well_name}`", self.rows[0].cells[column]);
                self.warnings.push(Warning::changes_numbers(text));
            }
            return Ok(());
        };
        if well_name.is_empty() || !self.rows.iter().any(is_own) {
            let name = &other.cells[column];
            return Err(at(
                other.line,
                format!("another well, `{name}`, starts here, and none is called `{well_name}`"),
            ));
        }
        self.rows.retain(is_own);
        Ok(())
    }

    pub fn width(&self) -> usize {
        self.rows[0].cells.len()
    }

    pub fn has_word(&self, column: usize, words: &str) -> bool {
        self.names.get(column).is_some_and(|name| Words::new(name).has(words))
    }

    /// The first column whose name holds the earliest of `parts`, and none of `except`.
    pub fn find(&self, parts: &[&str], except: &[&str]) -> Option<usize> {
        parts.iter().find_map(|part| {
            self.names.iter().position(|name| name.contains(part) && !except.iter().any(|e| name.contains(e)))
        })
    }

    pub fn depth_column(&self, kind: DepthKind) -> Option<usize> {
        const SUBSEA: [&str; 11] =
            ["tvdss", "tvd ss", "tvd_ss", "sstvd", "subsea", "msl", "srd", " ss", "_ss", "mss", "ftss"];
        match kind {
            DepthKind::Measured => self.find(
                &["md", "measured", "dept"],
                &[&["tvd", "vertical", "source", "gun", "water"], &SUBSEA[..]].concat(),
            ),
            DepthKind::Vertical => self.find(&["tvd", "vertical dep"], &SUBSEA),
            DepthKind::Subsea => {
                let height = || {
                    (0..self.names.len()).find(|&column| self.names[column].split([' ', '_', '(']).next() == Some("z"))
                };
                self.find(&SUBSEA, &["twt", "owt", "time"]).or_else(height)
            }
        }
    }

    /// Metres per unit of each of these depth columns. `flag` is the setting that gives the unit.
    pub fn depth_scales<const N: usize>(
        &mut self,
        columns: [usize; N],
        context: Context,
        flag: &str,
    ) -> Result<[f64; N]> {
        for name in columns.iter().filter_map(|&column| self.names.get(column)) {
            let label = name.split_once(['(', '[']).map_or("", |(_, label)| label);
            let is_other_length =
                units::Quantity::Length.unit(label).is_some() && DepthUnit::from_label(label).is_none();
            ensure!(!is_other_length, "column `{name}`: depths must be in metres or feet");
        }
        let headed = columns.map(|column| DepthUnit::from_heading(self.names.get(column)?));
        let of_other_depths = [DepthKind::Vertical, DepthKind::Subsea]
            .into_iter()
            .find_map(|kind| DepthUnit::from_heading(&self.names[self.depth_column(kind)?]));
        let stated = headed.iter().flatten().next().copied().or(self.remarked_unit).or(of_other_depths);
        if let Some(given) = context.depth_unit {
            if let Some(stated) = stated.filter(|stated| *stated != given) {
                let text = format!("it says that its depths are in {stated}, but they were read in the given {given}");
                self.warnings.push(Warning::changes_numbers(text));
            }
            return Ok([given.metres(); N]);
        }
        if stated.is_none() && context.well_is_in_feet {
            bail!(
                "it does not say whether its depths are in metres or feet, and the well is in feet; pass {flag} m or ft"
            );
        }
        Ok(headed.map(|own| own.or(stated).unwrap_or(DepthUnit::M).metres()))
    }

    /// NaN for a null.
    fn number(&self, cell: &str) -> Result<f64, &'static str> {
        let value = match (cells::readings(cell, true), self.decimal) {
            _ if numbers::is_null_word(cell) => f64::NAN,
            ([Some(point), Some(comma)], None) if point != comma => {
                return Err(
                    "reads differently with a decimal point and a decimal comma; write it without thousands marks",
                );
            }
            ([_, Some(value)], Some(Decimal::Comma)) | ([Some(value), _] | [_, Some(value)], _) => value,
            ([None, None], _) => return Err("is not a number"),
        };
        Ok(if numbers::USUAL_NULLS.contains(&value) { f64::NAN } else { value })
    }

    /// The chosen columns of each station, in the file's order. One with a null is left out, with a warning.
    pub fn take<const N: usize>(&mut self, columns: [usize; N]) -> Result<Vec<Values<N>>> {
        ensure!(columns.iter().all(|&column| column < self.width()), "too few columns");
        let (mut stations, mut left_out) = (Vec::new(), Vec::new());
        for Row { line, cells } in &self.rows {
            let mut values = [f64::NAN; N];
            for (value, cell) in values.iter_mut().zip(columns.map(|column| &cells[column])) {
                *value = self.number(cell).map_err(|cause| at(*line, format!("`{}` {cause}", text::excerpt(cell))))?;
            }
            if values.iter().any(|value| value.is_nan()) {
                left_out.push(line.to_string());
            } else {
                stations.push(Values { line: *line, values });
            }
        }
        if !left_out.is_empty() {
            let text = format!("line {}: the station has a null, and is left out", left_out.join(", "));
            self.warnings.push(Warning::changes_numbers(text));
        }
        Ok(stations)
    }
}

/// Gives a bare `Depth` or `Time` the meaning that the remarks state for it.
fn complete_names(names: &mut [String], remarks: &Words) {
    let states = |subjects: &str, meanings: &str| {
        let phrases = |subject| ["", "are ", "is ", "in ", "are in "].map(|verb| format!("{subject} {verb}"));
        let mut leads = subjects.split(',').flat_map(phrases);
        leads.any(|lead| meanings.split(',').any(|meaning| remarks.has(&format!("{lead}{meaning}"))))
    };
    for name in names {
        let words = Words::new(name);
        let (subjects, meanings): (&str, &[&str]) =
            if words.has("depth") && !words.has("md,measured,tvd,tvdss,vertical") {
                ("depth,depths", &["tvdss,tvd ss,subsea,sub sea", "tvd,true vertical"])
            } else if words.has("time") && !words.has("owt,twt,one,two") {
                ("time,times", &["owt,one way", "twt,two way"])
            } else {
                continue;
            };
        let stated = meanings.iter().find(|spellings| states(subjects, spellings));
        name.extend(stated.and_then(|spellings| spellings.split(',').next()).map(|meaning| format!(" {meaning}")));
    }
}

/// The names of the columns, and how many of the lines `above` the first row come before them.
fn header(above: &[Line], first_row: &Line, width: usize) -> Result<(Vec<String>, usize)> {
    let last_two = above.len().saturating_sub(2)..above.len();
    let is_as_wide = |index: &usize| above[*index].cells.len() == width;
    let headers = last_two.clone().filter(|index| above[*index].is_header() && is_as_wide(index));
    let named = headers.max_by_key(|index| above[*index].names_depth());
    let Some(index) = named.or(last_two.clone().find(|index| is_as_wide(index) && !above[*index].resembles_a_row()))
    else {
        // Read as if it had no header, `1,300,1.25` would be a station at 1 m.
        let is_table_heading =
            |line: &&Line| line.is_header() && !line.is_comment() && line.text.contains([',', ';', '\t']);
        return match above[last_two].iter().rfind(is_table_heading) {
            Some(line)
                if line.cells.len() > width && first_row.text.trim_end_matches(' ').ends_with([',', ';', '\t']) =>
            {
                Ok((line.cells.clone(), above.len() - 1))
            }
            Some(line) => Err(at(
                first_row.number,
                format!("the row has {} value(s), but the header has {}", first_row.cells.len(), line.cells.len()),
            )),
            None => Ok((Vec::new(), above.len())),
        };
    };
    let mut names = above[index].cells.clone();
    if let Some(units) = above.get(index + 1).filter(|units| units.cells.len() <= width) {
        names.iter_mut().zip(&units.cells).for_each(|(name, unit)| *name += &format!(" {unit}"));
    }
    Ok((names, index))
}
