//! Cross-validates a preset on some wells, and saves a model of them all:
//! `cargo run --release --example train_field -- MODEL_FOLDER WELL.las...`

use wellsonic::{Config, Observer, Progress, Trainer, Well};

struct Printer;

impl Observer for Printer {
    fn progress(&self, progress: &Progress) {
        if progress.ended {
            eprintln!("{}: {} epochs", progress.task, progress.done);
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let folder = arguments.next().ok_or("usage: train_field MODEL_FOLDER WELL.las...")?;
    let mut wells = Vec::new();
    for path in arguments {
        wells.extend(Well::read(path)?);
    }

    let config = Config::load("dnn")?.set("training.max_epochs", 20)?;
    let trainer = Trainer::new(config).observed_by(&Printer);
    let validation = trainer.cross_validate(&wells)?;
    for warning in &validation.warnings {
        eprintln!("warning: {warning}");
    }
    for held_out in &validation.held_out {
        let rmse = held_out.metric("rmse").unwrap_or(f64::NAN);
        println!("{}: {} is off by {rmse:.2} {}", held_out.well, held_out.prediction.target, held_out.prediction.unit);
    }
    trainer.train(&wells)?.model.save(folder)?;
    Ok(())
}
