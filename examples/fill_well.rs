//! Scores one file with the library: `cargo run --release --example fill_well -- WELL.las [MODEL]`

use wellsonic::{Predictor, Well};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().ok_or("usage: fill_well WELL.las [MODEL]")?;
    let predictor = arguments.next().map_or_else(Predictor::built_in, Predictor::load)?;
    for well in Well::read(path)? {
        for prediction in predictor.predict(&well)? {
            let rows = prediction.filled.iter().zip(&prediction.is_measured);
            let filled: Vec<f64> =
                rows.filter(|(value, measured)| !**measured && !value.is_nan()).map(|row| *row.0).collect();
            let mean = filled.iter().sum::<f64>() / filled.len().max(1) as f64;
            println!(
                "{}: {} filled at {} rows, mean {mean:.1} {}",
                well.name(),
                prediction.target,
                filled.len(),
                prediction.unit
            );
        }
    }
    Ok(())
}
