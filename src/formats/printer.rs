//! Writing numbers exactly. A scored file has millions, so the usual ones are written four digits at a time.

use super::numbers::{self, is_number};

const POWERS: [f64; 10] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];
/// A value that fewer decimals hold is exact with more too, as long as it comes to fewer units than this.
const SURELY_EXACT: i64 = 100_000_000_000_000;
/// Room for such a number at this width, and for the digits that are written past its end.
const MOST_WIDTH: usize = 24;
const ROOM: usize = MOST_WIDTH + 8;

/// Each number under 10,000 as four digits.
static FOUR_DIGITS: [[u8; 4]; 10_000] = {
    let (mut table, mut n) = ([[0; 4]; 10_000], 0);
    while n < table.len() {
        table[n] = [digit(n / 1000), digit(n / 100), digit(n / 10), digit(n)];
        n += 1;
    }
    table
};

const fn digit(number: usize) -> u8 {
    b'0' + (number % 10) as u8
}

/// Writes a column's numbers so that each reads back as the same `f64`.
#[derive(Clone, Copy, Debug)]
pub struct Printer {
    /// The decimals that hold every value exactly, if a few do.
    decimals: Option<usize>,
    /// Room for the widest value, when the decimals are fixed.
    pub width: usize,
}

/// `value` in units of the last decimal.
#[inline]
fn in_units(value: f64, decimals: usize) -> i64 {
    (value.abs() * POWERS[decimals] + 0.5) as i64
}

fn is_exact(value: f64, decimals: usize) -> bool {
    let units = in_units(value, decimals);
    // Both operands are exact, so the quotient is what a correct parser gives for these digits.
    units < 1 << 53 && units as f64 / POWERS[decimals] == value.abs()
}

impl Printer {
    pub fn new(values: &[f64]) -> Self {
        let (mut decimals, mut largest) = (0, 1.0f64);
        for value in crate::base::stats::present(values) {
            largest = largest.max(value.abs());
            while decimals < POWERS.len() && !is_exact(value, decimals) {
                decimals += 1;
            }
        }
        let fixed = decimals < POWERS.len();
        Self {
            decimals: fixed.then_some(decimals),
            width: if fixed { largest.log10() as usize + 3 + decimals } else { 12 },
        }
    }

    /// Appends one of the column's values, padded on the left to `width`.
    #[inline]
    pub fn print(&self, value: f64, mark: u8, width: usize, out: &mut Vec<u8>) {
        match self.decimals {
            Some(decimals) if in_units(value, decimals) < SURELY_EXACT && width <= MOST_WIDTH => {
                let start = out.len();
                // Copying a fixed length is quicker than a varying one.
                out.extend_from_slice(&[b' '; ROOM]);
                let len = write_fixed(value, decimals, mark, width, &mut out[start..]);
                out.truncate(start + len);
            }
            decimals => print_any(value, decimals.filter(|&decimals| is_exact(value, decimals)), mark, width, out),
        }
    }
}

/// Over the spaces of `text`. Gives its length.
#[inline]
fn write_fixed(value: f64, decimals: usize, mark: u8, width: usize, text: &mut [u8]) -> usize {
    let whole = value.abs() as i64;
    let fraction = in_units(value, decimals) - whole * POWERS[decimals] as i64;
    let whole_digits = (whole | 1).ilog10() as usize + 1;
    let after_whole = decimals + usize::from(decimals > 0);
    let len = width.max(usize::from(value < 0.0) + whole_digits + after_whole);
    let point = len - after_whole;
    if value < 0.0 {
        text[point - whole_digits - 1] = b'-';
    }
    write_digits(whole as u64, whole_digits, &mut text[point - whole_digits..]);
    if decimals > 0 {
        text[point] = mark;
        write_digits(fraction as u64, decimals, &mut text[point + 1..]);
    }
    len
}

/// Writes a number as `count` digits, and up to three bytes after them.
#[inline]
fn write_digits(number: u64, count: usize, text: &mut [u8]) {
    if count > 4 {
        return write_many_digits(number, count, text);
    }
    let digits = u32::from_le_bytes(FOUR_DIGITS[number as usize]) >> (8 * (4 - count));
    text[..4].copy_from_slice(&digits.to_le_bytes());
}

fn write_many_digits(number: u64, count: usize, text: &mut [u8]) {
    write_digits(number / 10_000, count - 4, text);
    text[count - 4..count].copy_from_slice(&FOUR_DIGITS[(number % 10_000) as usize]);
}

#[cold]
fn print_any(value: f64, decimals: Option<usize>, mark: u8, width: usize, out: &mut Vec<u8>) {
    let text = match decimals {
        // Adding 0 turns a negative zero into a plain one.
        Some(decimals) => format!("{:>width$.decimals$}", value + 0.0),
        None if value == 0.0 || (1e-7..1e15).contains(&value.abs()) => format!("{value:>width$}"),
        None => format!("{value:>width$e}"),
    };
    out.extend(text.bytes().map(|byte| if byte == b'.' { mark } else { byte }));
}

/// Users' text as one cell that a spreadsheet will not run as a formula.
pub fn csv_text(text: &str, delimiter: u8) -> String {
    let formula = text.starts_with(['=', '+', '-', '@']) && !is_number(text) && !numbers::is_null_word(text);
    let text = if formula { format!("'{text}") } else { text.to_owned() };
    let quote = text.contains([delimiter as char, '"', '\n', '\r']) || (delimiter == b' ' && text.is_empty());
    if quote { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn a_column_is_printed_as_the_standard_library_prints_it() {
        let mut rng = crate::base::stats::seeded(1, &[]);
        for _ in 0..20_000 {
            let (decimals, digits, width) = (rng.random_range(0..10), rng.random_range(0..16), rng.random_range(0..30));
            let value = rng.random_range(-(10i64.pow(digits))..=10i64.pow(digits)) as f64 / POWERS[decimals];
            let mut out = b"x".to_vec();
            Printer { decimals: Some(decimals), width }.print(value, b',', width, &mut out);
            assert_eq!(String::from_utf8(out).unwrap(), format!("x{value:>width$.decimals$}").replace('.', ","));
        }
    }
}
