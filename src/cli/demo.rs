//! `wellsonic demo`

use std::path::{Path, PathBuf};

use super::console::{self, CONSOLE};
use super::options::{Global, data_of};
use super::outcome::Outcome;
use super::{infer, invert, tie};
use crate::base::diagnostic::Result;
use crate::base::files;
use crate::config::Source;
use crate::formats::{Format, WellFile};
use crate::jobs::demo_field::Earth;
use crate::jobs::tie::TieJob;
use crate::outputs::layout::{self, DEMO_CONFIG, DEMO_PARTS};
use crate::outputs::{Existing, OUR_MARK, Output};
use crate::seismic::options::{TieOptions, WellSettings};
use crate::training::evaluation::cross_validate::Plan;
use crate::training::runs::folder::RunFolder;
use crate::training::start::ResolvedConfig;

/// Simulate a small field, train, fill a well that has no sonic, tie it and invert seismic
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

const CONFIG: &str = r#"seed = 1

[data]
wells = ["wells/simulated-?.las"]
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
    let output = Output { parts: DEMO_PARTS.map(String::from).into(), ..Output::new(&args.out, &layout::DEMO) };
    let mut claim = output.claim(global.existing(false)?, CONSOLE)?;
    let out = &claim.path().to_owned();
    console::say("These wells are simulated from rock physics. Their scores say nothing of accuracy on real wells.\n");
    files::write(
        &out.join(DEMO_CONFIG),
        format!("{OUR_MARK} demo: a small CNN-GRU on the simulated wells.\n{CONFIG}"),
    )?;
    let earth = Earth::new(1);
    for number in 1..=WELLS + 1 {
        let file =
            WellFile::new(earth.well(number, number != NEW_WELL), "Simulated by wellsonic demo. Not a real well.");
        file.write(&well_path(out, if number == NEW_WELL { "new" } else { "wells" }, number), Format::Las)?;
    }
    let plan =
        CONSOLE.gather(|warnings| Plan::new(ResolvedConfig::new(&Source::read(&out.join(DEMO_CONFIG))?)?, warnings))?;
    let (scores, mut run) = RunFolder { plan: &plan, compute: &global.compute(plan.work(None))?, observer: CONSOLE }
        .run(&out.join("run"), Existing::Refuse)?;
    crate::report::write(&out.join("run"))?;
    console::say(format!("{scores}Filling the simulated well that has no sonic:"));
    fill_new_well(out, global)?;
    seismic(&earth, out, global)?;
    // The run names its wells by their paths, which are about to change if this replaces an earlier demo.
    let settings = out.join("run").join(layout::CONFIG);
    let [now, then] = [out, &args.out].map(|folder| folder.canonicalize().unwrap_or_default().display().to_string());
    files::write(&settings, crate::formats::read_text(&settings)?.replace(&now, &then))?;
    run.commit()?;
    claim.commit()?;
    let folder = args.out.display();
    console::say(format!("\nOpen report.html in the folders run, filled, tie and inversion of {folder}."));
    Ok(Outcome::Done)
}

fn fill_new_well(demo: &Path, global: &Global) -> Result<()> {
    let (well, model, out) = (well_path(demo, "new", NEW_WELL), demo.join("run/model"), demo.join("filled"));
    let in_place = |path: &Path| crate::outputs::once_in_place(path).into_os_string();
    let typed =
        [in_place(&well), "--model".into(), in_place(&model), "--out".into(), in_place(&out), "--report".into()];
    let args = infer::Args { inputs: vec![well], model: vec![model], out, report: true, ..infer::Args::default() };
    infer::run(args, global, &typed).map(drop)
}

/// Ties the filled well by its predicted sonic, then inverts the line with it and two logged wells.
fn seismic(earth: &Earth, out: &Path, global: &Global) -> Result<()> {
    let folder = out.join("seismic");
    files::write(&folder.join("line.sgy"), earth.seismic_line())?;
    let mut config = String::from(
        "# The simulated line, with two logged wells and the filled one.\n[seismic]\nfile = \"line.sgy\"\n\n[inversion]\nlateral_smoothing = 1.0\n",
    );
    for (number, from, sonic) in [(NEW_WELL, "filled", "DTC_PRED"), (1, "wells", "DTCO"), (WELLS + 1, "wells", "DTCO")]
    {
        files::write(&folder.join(format!("checkshots-{number}.csv")), earth.checkshots(number))?;
        let (well, crossline) = (format!("../{from}/simulated-{number}.las"), Earth::well_crossline(number));
        config += &format!(
            "\n[[wells]]\nwell = \"{well}\"\nsonic = \"{sonic}\"\ncheckshots = \"checkshots-{number}.csv\"\ncrossline = {crossline}\n"
        );
    }
    files::write(&folder.join("inversion.toml"), config)?;

    console::say("\nTying that well to simulated seismic:");
    let mut options = TieOptions { sonic: vec!["DTC_PRED".into()], ..TieOptions::default() };
    options.crossline = Some(Earth::well_crossline(NEW_WELL) as i32);
    options.surveys.checkshots = Some(folder.join(format!("checkshots-{NEW_WELL}.csv")));
    let well = WellSettings { well: well_path(out, "filled", NEW_WELL), options, shift_ms: 0.0 };
    let job = TieJob { well, seismic: folder.join("line.sgy"), data: data_of(&toml::Table::new())? };
    tie::run_job(&job, &out.join("tie"), global)?;
    console::say("\nInverting the simulated line:");
    invert::run(
        invert::Args { config: folder.join("inversion.toml"), out: out.join("inversion"), ..invert::Args::default() },
        global,
    )
    .map(drop)
}

fn well_path(out: &Path, folder: &str, number: usize) -> PathBuf {
    out.join(folder).join(format!("simulated-{number}.las"))
}
