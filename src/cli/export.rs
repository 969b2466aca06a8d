//! `wellsonic export`

use std::path::PathBuf;

use super::console;
use super::options::Global;
use super::outcome::Outcome;
use crate::base::diagnostic::Result;
use crate::export::{self, Exported};
use crate::model::Model;

/// Write a model as one ONNX graph, from a whole well's standard logs to its predictions
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic export run/model --out sonic.onnx")]
pub struct Args {
    /// A model folder, or the name of a built-in model
    model: PathBuf,
    /// Ends in .onnx
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let model = Model::open(&args.model)?;
    let exported @ Exported { inputs, outputs, .. } = &Exported::new(&model, &args.model.display().to_string())?;
    exported.write(&args.out, global.existing(false)?)?;
    console::say(format!("{}: {} from {}", args.out.display(), outputs.join(", "), inputs.join(", ")));
    console::say(format!("its rows: {}", export::rows(&model)));
    console::say(format!("outside the graph: {}", export::OUTSIDE));
    Ok(Outcome::Done)
}
