//! Rows of cells to typed columns, for LAS and tables alike: numbers, decimal marks, labels and text.

use std::collections::HashSet;

use super::grid::{Cell, RowSink};
use super::numbers::{USUAL_NULLS, Unreadable, is_null_word, is_number, plain, shown_mark};
use super::options::{Decimal, ReadOptions};
use crate::base::diagnostic::{Error, Line, Result};
use crate::well::{Curve, StrayCell, Values, names};

/// A log may have this share of cells that hold no number. With more, it is text.
const MOST_STRAY_SHARE: f64 = 0.25;
/// A column of labels has each in this many rows, on average, or in more.
const FEWEST_ROWS_TO_A_LABEL: usize = 5;

pub struct Rules<'a> {
    pub options: &'a ReadOptions,
    /// A table may group thousands, and may have labels that look like numbers. LAS never does.
    pub is_a_table: bool,
    /// The decimal mark that the delimiter suggests.
    pub likely: Option<Decimal>,
    /// A column that holds names, even if they look like numbers.
    pub names: Option<usize>,
}

impl Rules<'_> {
    fn is_log(&self, curve: &Curve) -> bool {
        let is_named = names::is_named(&curve.mnemonic, &self.options.logs)
            || names::is_named(&curve.mnemonic, &self.options.depth);
        is_named || !curve.unit.is_empty() || names::recognise(&curve.mnemonic).is_some()
    }

    fn is_category(&self, curve: &Curve) -> bool {
        self.is_a_table && names::is_named(&curve.mnemonic, &self.options.categories)
    }
}

pub struct Filled {
    /// The line on which each row starts.
    pub lines: Vec<Line>,
    pub decimal: Decimal,
}

/// A column on its first pass, while every cell is a number as programs write it.
#[derive(Default)]
struct Plain {
    numbers: Vec<f64>,
    is_odd: bool,
    /// For a column that may hold labels.
    decimals: Option<Decimals>,
}

/// Programs write a column with one number of decimals, or else with no zero at the end.
#[derive(Default)]
struct Decimals {
    count: Option<usize>,
    vary: bool,
    are_padded: bool,
}

impl Plain {
    #[inline]
    fn add(&mut self, cell: Cell<&str>) {
        let text = match cell {
            Cell::Number(value) => return self.numbers.push(value),
            Cell::Text(text) => text,
        };
        match plain(text) {
            Some(value) if !is_padded_integer(text) && !is_too_long(text, value) => self.numbers.push(value),
            None if is_null_word(text) => self.numbers.push(f64::NAN),
            _ => self.is_odd = true,
        }
        if let Some((decimals, (_, fraction))) =
            self.decimals.as_mut().and_then(|own| Some((own, text.split_once('.')?)))
        {
            decimals.vary |= *decimals.count.get_or_insert(fraction.len()) != fraction.len();
            decimals.are_padded |= is_padded_fraction(text);
            self.is_odd |= decimals.vary && decimals.are_padded;
        }
    }
}

/// A column's cells, with their text in one allocation.
#[derive(Default)]
struct Cells {
    text: String,
    /// Text by where it ends.
    cells: Vec<Cell<usize>>,
}

impl Cells {
    fn push(&mut self, cell: Cell<&str>) {
        self.text.push_str(cell.text());
        self.cells.push(if let Cell::Number(value) = cell { Cell::Number(value) } else { Cell::Text(self.text.len()) });
    }

    fn iter(&self) -> impl Iterator<Item = Cell<&str>> {
        let mut start = 0;
        self.cells.iter().map(move |cell| match *cell {
            Cell::Number(value) => Cell::Number(value),
            Cell::Text(end) => Cell::Text(&self.text[std::mem::replace(&mut start, end)..end]),
        })
    }

    fn as_text(&self, fault: Option<Error>) -> Values {
        Values::Text { cells: self.iter().map(|cell| cell.to_string()).collect(), fault }
    }

    /// Numbers kept as they are written, but for the nulls among them.
    fn as_labels(&self) -> Values {
        let is_null = |cell: &Cell<&str>| {
            cell.is_null() || cell.readings(false).point.is_some_and(|own| USUAL_NULLS.contains(&own))
        };
        Values::Text {
            cells: self.iter().map(|cell| if is_null(&cell) { String::new() } else { cell.to_string() }).collect(),
            fault: None,
        }
    }

    /// As the zones 2.1 and 2.10 do.
    fn spell_few_numbers_in_several_ways(&self) -> bool {
        let spellings = HashSet::<&str>::from_iter(
            self.iter().filter_map(|cell| if let Cell::Text(text) = cell { Some(text) } else { None }),
        );
        let mut values = HashSet::new();
        let mut fractions = spellings.iter().filter_map(|text| plain(text)).filter(|value| value.fract() != 0.0);
        FEWEST_ROWS_TO_A_LABEL * spellings.len() <= self.cells.len()
            && fractions.any(|value| !values.insert(value.to_bits()))
    }
}

/// Whether a cell is a whole number with a leading zero, as identifiers have.
fn is_padded_integer(cell: &str) -> bool {
    cell.len() > 1 && cell.starts_with('0') && cell.bytes().all(|b| b.is_ascii_digit())
}

/// As `2.10` is, and `2.0` is not.
fn is_padded_fraction(cell: &str) -> bool {
    cell.ends_with('0') && cell.contains('.') && plain(cell).is_some_and(|value| value.fract() != 0.0)
}

/// Whether a cell is a whole number with more digits than a double holds.
fn is_too_long(cell: &str, value: f64) -> bool {
    value.abs() >= 9e15 && !cell.is_empty() && !cell.contains(['e', 'E', '.'])
}

/// Fills the curves' values. `rows` feeds every row to its argument, and is called again if a column is not plain.
pub fn fill(curves: &mut [Curve], rules: &Rules, rows: &dyn Fn(&mut RowSink) -> Result<()>) -> Result<Filled> {
    let start = |(column, curve): (usize, &Curve)| Plain {
        numbers: Vec::new(),
        is_odd: rules.names == Some(column) || rules.is_category(curve),
        decimals: (rules.is_a_table && !rules.is_log(curve)).then(Decimals::default),
    };
    let mut columns = Vec::from_iter(curves.iter().enumerate().map(start));
    let (mut lines, mut commas) = (Vec::new(), rules.options.decimal == Some(Decimal::Comma));
    // Between semicolons, 2.000 may be two thousand until some cell shows a decimal point.
    let mut points_in_doubt = rules.likely == Some(Decimal::Comma) && rules.options.decimal.is_none();
    rows(&mut |line, cells| {
        lines.push(line);
        points_in_doubt =
            points_in_doubt && !cells.iter().any(|cell| cell.readings(true).shown_mark() == Some(Decimal::Point));
        for (cell, column) in cells.iter().zip(&mut columns) {
            if !column.is_odd {
                column.add(*cell);
            }
            commas =
                commas || (column.is_odd && rules.is_a_table && cell.text().contains(',') && is_number(cell.text()));
        }
    })?;
    // Beside decimal commas even 1.234 is in doubt.
    if (commas || points_in_doubt) && rules.is_a_table {
        columns.iter_mut().for_each(|column| column.is_odd = true);
    }
    let mut odd: Vec<Cells> = curves.iter().map(|_| Cells::default()).collect();
    if columns.iter().any(|column| column.is_odd) {
        rows(&mut |_, cells| {
            for column in (0..cells.len()).filter(|&column| columns[column].is_odd) {
                odd[column].push(cells[column]);
            }
        })?;
    }
    let shown =
        Vec::from_iter(odd.iter().map(|cells| shown_mark(cells.iter().map(|cell| cell.readings(rules.is_a_table)))));
    let in_file = shown.iter().flatten().copied().next().filter(|first| shown.iter().flatten().all(|m| m == first));
    let file_mark = rules.options.decimal.or(in_file).or(rules.likely.filter(|_| commas));
    for (column, (curve, Plain { numbers, is_odd, .. })) in curves.iter_mut().zip(columns).enumerate() {
        let (cells, mark) = (&odd[column], rules.options.decimal.or(shown[column]).or(file_mark));
        let holds_labels = || match rules.is_category(curve) {
            true => cells.iter().any(|cell| is_padded_fraction(cell.text())),
            false => rules.is_a_table && !rules.is_log(curve) && cells.spell_few_numbers_in_several_ways(),
        };
        (curve.values, curve.stray_cells) = match is_odd {
            false => (Values::Numbers(numbers), Vec::new()),
            true if rules.names == Some(column) => (cells.as_text(None), Vec::new()),
            true if holds_labels() => (cells.as_labels(), Vec::new()),
            true => match as_numbers(cells, rules.is_log(curve), &lines, mark, rules) {
                Ok((numbers, stray_cells)) => (Values::Numbers(numbers), stray_cells),
                Err(fault) => (cells.as_text(fault), Vec::new()),
            },
        };
    }
    Ok(Filled { lines, decimal: file_mark.unwrap_or(Decimal::Point) })
}

/// For columns that are in memory already: text that is all numbers becomes numbers, and the column of `names` text.
pub fn type_columns(curves: &mut [Curve], lines: &[Line], names: Option<usize>, options: &ReadOptions) -> Result<()> {
    for (column, curve) in curves.iter_mut().enumerate() {
        let is_names = names == Some(column);
        if let (Values::Numbers(values), false) = (&mut curve.values, is_names) {
            values.iter_mut().filter(|value| value.is_infinite()).for_each(|value| *value = f64::NAN);
            continue;
        }
        let cells = std::mem::take(&mut curve.values).into_cells();
        let rules = Rules { options, is_a_table: true, likely: None, names: is_names.then_some(0) };
        fill(std::slice::from_mut(curve), &rules, &|sink| {
            lines.iter().zip(&cells).for_each(|(&line, cell)| sink(line, &[Cell::Text(cell.trim())]));
            Ok(())
        })?;
    }
    Ok(())
}

/// If every cell is a number, or if it is a log and nearly all are. The error is the first cell that is none; identifiers
/// have no error.
fn as_numbers(
    cells: &Cells,
    is_log: bool,
    lines: &[Line],
    mark: Option<Decimal>,
    rules: &Rules,
) -> Result<(Vec<f64>, Vec<StrayCell>), Option<Error>> {
    let most_strays = if is_log { (MOST_STRAY_SHARE * lines.len() as f64) as usize } else { 0 };
    let (mut values, mut strays) = (Vec::new(), Vec::<StrayCell>::new());
    let no_number = |first: &StrayCell| Some(Unreadable::NoNumber.in_cell(&first.text, lines[first.row]));
    for (row, cell) in cells.iter().enumerate() {
        match cell.readings(rules.is_a_table).value(mark) {
            _ if cell.is_null() => values.push(f64::NAN),
            Ok(value) if (is_padded_integer(cell.text()) && !is_log) || is_too_long(cell.text(), value) => {
                return Err(None);
            }
            Ok(value) => values.push(value),
            Err(cause @ Unreadable::Ambiguous) => return Err(Some(cause.in_cell(cell, lines[row]))),
            Err(Unreadable::NoNumber) => {
                values.push(f64::NAN);
                strays.push(StrayCell { row, text: cell.to_string() });
                if strays.len() > most_strays {
                    return Err(no_number(&strays[0]));
                }
            }
        }
    }
    // Among empty cells, a few words are all that the column holds.
    let numbers = crate::base::stats::present(&values).count();
    if strays.len() as f64 > MOST_STRAY_SHARE * (numbers + strays.len()) as f64 {
        return Err(no_number(&strays[0]));
    }
    Ok((values, strays))
}
