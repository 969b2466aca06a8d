//! The folder of an evaluation.

use std::path::Path;

use crate::base::diagnostic::Result;
use crate::base::files;
use crate::base::observer::Observer;
use crate::outputs::{Existing, Output, layout};
use crate::training::evaluation::result::{Evaluation, FILE};
use crate::{formats, report};

pub fn output(out: &Path) -> Output {
    Output::new(out, &layout::EVALUATION)
}

pub fn write(evaluation: &Evaluation, out: &Path, existing: Existing, observer: &dyn Observer) -> Result<()> {
    let mut claim = output(out).claim(existing, observer)?;
    formats::write_csv(&claim.path().join("evaluation.csv"), &evaluation.csv())?;
    files::write_json(&claim.path().join(FILE), evaluation)?;
    claim.commit()?;
    // The report shows whatever else the folder holds too.
    report::rewrite(out)
}
