//! What must hold for any bytes at all. The fuzzer and the property tests share it.

use std::path::Path;

use super::options::ReadOptions;
use super::well_file::WellFile;
use super::{surveys, tops};
use crate::base::diagnostic::Result;
use crate::well::{Logs, Naming, Well, names};

/// Gives `bytes` to every reader but that of SEG-Y. If they are a well file, writes that in its own format and reads it
/// back.
///
/// # Panics
///
/// If a reader does, or if what was written cannot be read, or reads with other numbers.
pub fn round_trip(bytes: &[u8]) {
    _ = tops::parse(bytes.to_vec(), &ReadOptions::default());
    surveys::parse_all(&String::from_utf8_lossy(bytes));
    for file in WellFile::parse_all(Path::new("fuzz"), bytes.to_vec(), &ReadOptions::default()).unwrap_or_default() {
        let standard = names::STANDARD.each_ref().map(|standard| standard.name.into());
        Logs::usable(&file.content, &standard, &Naming::default());
        let mut written = Vec::new();
        file.write_to(&mut written, file.format()).expect("what was read can be written");
        assert_reads_back(&file.content, written);
    }
}

/// # Panics
///
/// Unless `written` can be read, and has the rows and the numbers of `well`.
pub fn assert_reads_back(well: &Well, written: Vec<u8>) {
    let text = String::from_utf8_lossy(&written).into_owned();
    let again = parse(written).unwrap_or_else(|error| panic!("what was written cannot be read: {error:?}\n{text}"));
    assert_eq!((well.rows(), well.curves.len()), (again.content.rows(), again.content.curves.len()), "{text}");
    for (before, after) in well.curves.iter().zip(&again.content.curves) {
        let Some(before) = before.numbers() else { continue };
        let is_same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
        let after = after.numbers().unwrap_or_else(|| panic!("numbers read back as text\n{text}"));
        assert!(before.iter().zip(after).all(is_same), "{before:?} read back as {after:?}\n{text}");
    }
}

fn parse(bytes: Vec<u8>) -> Result<WellFile> {
    WellFile::only(WellFile::parse_all(Path::new("fuzz"), bytes, &ReadOptions::default())?)
}
