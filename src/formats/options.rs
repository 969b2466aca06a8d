//! The limits on a file, and the settings that settle what it leaves open.

use std::collections::BTreeMap;

use crate::base::options::choice;

pub const MAX_FILE_BYTES: u64 = 2 << 30;
pub const MAX_LINE_BYTES: usize = 1 << 20;
pub const MAX_CURVES: usize = 10_000;

/// Settings that settle what a file leaves open.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// For text that is neither UTF-8 nor UTF-16; detected if absent.
    pub encoding: Option<String>,
    pub decimal: Option<Decimal>,
    /// Which data section of a LAS file, or which frame of a DLIS file, from 1.
    pub section: Option<usize>,
    /// The sheets of a workbook that hold logs, and the one that holds tops.
    pub sheets: Vec<String>,
    pub tops_sheet: Option<String>,
    /// Mnemonics that the user has named as logs.
    pub logs: Vec<String>,
    /// Columns that hold labels, even if those look like numbers.
    pub categories: Vec<String>,
    /// Units that the user has given, by standard name or by mnemonic.
    pub units: BTreeMap<String, String>,
    /// Mnemonics of the depth column, tried before the usual ones.
    pub depth: Vec<String>,
    /// Names of a table's well column, tried before the usual ones.
    pub well: Vec<String>,
    /// More values that mean null.
    pub nulls: Vec<f64>,
    /// Whether a LAS file's rows may have more values than it defines curves; the named curves come first.
    pub extra_columns: bool,
    /// The heading of a side table's column, or its number from 1, by the name of its role.
    pub columns: BTreeMap<String, String>,
    /// Whether rows whose depths start again are one well all the same.
    pub one_well: bool,
}

choice!(
    /// The mark between a number's whole part and its fraction.
    Decimal {
        /// 2.45
        Point,
        /// 2,45
        Comma,
    }
);
