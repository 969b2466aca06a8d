//! The folder of an evaluation.

use std::path::Path;

use anyhow::Result;

use crate::claim::{Existing, Output};
use crate::evaluation::result::{Evaluation, FILE};
use crate::observer::Observer;
use crate::{files, formats, report};

const TABLE: &str = "evaluation.csv";
const REPORT: &str = "report.html";

pub fn output(out: &Path) -> Output {
    Output::new(out, &[FILE, TABLE, REPORT])
}

pub fn write(evaluation: &Evaluation, out: &Path, existing: Existing, observer: &dyn Observer) -> Result<()> {
    let mut claim = output(out).claim(existing, observer)?;
    formats::write_csv(&claim.path().join(TABLE), &evaluation.csv())?;
    files::write_json(&claim.path().join(FILE), evaluation)?;
    // The report shows whatever else the folder holds too, and replaces the old one in one step.
    claim.spare(REPORT);
    claim.commit()?;
    report::write(out)
}
