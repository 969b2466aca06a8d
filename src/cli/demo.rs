//! `wellsonic demo`

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::options::Global;
use super::{Outcome, infer};
use crate::config::Source;
use crate::evaluation::cross_validate::Plan;
use crate::evaluation::run::{self, Existing};
use crate::formats::{Format, WellFile};
use crate::simulate::Earth;
use crate::{console, files};

/// Simulate a small field, cross-validate, train, and fill a well that has no sonic
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic demo --out wellsonic-demo")]
pub struct Args {
    /// The folder to write
    #[arg(long, value_name = "DIR", default_value = "wellsonic-demo")]
    out: PathBuf,
}

const WELLS: usize = 6;
/// The well without a sonic stands between the others.
const NEW_WELL: usize = 4;

const CONFIG: &str = r#"# A small CNN-GRU on the simulated wells beside this file.
seed = 1

[data]
wells = ["wells/"]
inputs = ["GR", "RDEP", "NPHI", "RHOB", "DEPTH"]
targets = ["DTC", "DTS"]

[model]
kind = "cnn-gru"
window = 100
filters = [16, 32]
kernels = [3, 7]
recurrent = [16]
dense = [32]
dropout = 0.05

[training]
max_epochs = 40
batch_size = 16
learning_rate = 0.005

[validation]
scheme = "leave-one-well-out"
"#;

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let out = &args.out;
    let _lock = run::claim(out, &["wells", "new", "demo.toml", "run", "filled"], global.existing(false)?, &[])?;
    console::say("These wells are simulated from rock physics. Their scores say nothing of accuracy on real wells.\n");
    let earth = Earth::new(1);
    for number in 1..=WELLS + 1 {
        let file =
            WellFile::new(earth.well(number, number != NEW_WELL), "Simulated by wellsonic demo. Not a real well.");
        file.write(&well_path(out, if number == NEW_WELL { "new" } else { "wells" }, number), Format::Las)?;
    }
    files::write(&out.join("demo.toml"), CONFIG)?;
    let plan = Plan::new(&Source::read(&out.join("demo.toml"))?.resolve()?)?;
    let (scores, _) = plan.run(&out.join("run"), Existing::Refuse, &global.compute()?)?;
    //REPORT crate::report::write(&out.join("run"))?;
    console::say(format!("{scores}Filling the simulated well that has no sonic:"));
    let (inputs, model) = (vec![well_path(out, "new", NEW_WELL)], vec![out.join("run/model")]);
    infer::run(infer::Args { inputs, model, out: out.join("filled"), report: true, ..infer::Args::default() }, global)?;
    //SEISMIC
    console::say(format!("\nOpen {} to see the results.", out.join("run/report.html").display()));
    Ok(Outcome::Done)
}

fn well_path(out: &Path, folder: &str, number: usize) -> PathBuf {
    out.join(folder).join(format!("simulated-{number}.las"))
}
