//! A first, small measurement of an adapter, which tells whether a trial with whole batches is worth its time.

use std::time::{Duration, Instant};

use crate::base::diagnostic::Result;
use crate::base::options::Keys;
use crate::nn::kernels::Compute;
use crate::nn::networks::{NetworkSettings, Runner};

/// The probe is a dense network of two such layers, whose product is the work that suits a GPU best.
const UNITS: usize = 256;
/// Its passes are doubled until they take this long, or are this many.
const LONG_ENOUGH: Duration = Duration::from_millis(10);
const MOST_PASSES: usize = 128;

/// The speed of the device's matrix products.
pub fn product_gflops(compute: &Compute) -> Result<f64> {
    let settings =
        NetworkSettings::from_keys("dnn", &mut Keys::new(toml::toml! { dense = [(UNITS as i64), (UNITS as i64)] }))?;
    let architecture = settings.architecture(1, 1)?;
    let runner = Runner::new(&architecture, compute, &vec![0.01; architecture.parameter_count()], 1);
    let rows = runner.pass_windows();
    let passes_per_second = best_rate(|passes| {
        let start = Instant::now();
        runner.run(&vec![(); passes], |()| vec![1.0; rows]);
        start.elapsed()
    });
    compute.check()?;
    Ok(passes_per_second * (2 * rows * UNITS * UNITS) as f64 / 1e9)
}

/// Passes per second. `time` takes that many passes; it is never given more than twice what it has done quickly.
fn best_rate(mut time: impl FnMut(usize) -> Duration) -> f64 {
    // The first call compiles the kernels.
    time(1);
    let (mut passes, mut best) = (1, 0.0);
    loop {
        let taken = time(passes).min(time(passes));
        best = f64::max(best, passes as f64 / taken.as_secs_f64());
        if taken >= LONG_ENOUGH || passes == MOST_PASSES {
            return best;
        }
        passes *= 2;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_adapter_gets_one_pass_and_a_fast_one_enough_to_hide_its_latency() {
        for (pass_us, expected_most) in [(500_000, 1), (3_000, 4), (10, MOST_PASSES)] {
            let mut most = 0;
            let rate = best_rate(|passes| {
                most = most.max(passes);
                Duration::from_micros(200 + passes as u64 * pass_us)
            });
            assert_eq!(most, expected_most);
            assert!((0.8..=1.0).contains(&(rate * pass_us as f64 / 1e6)), "{rate}");
        }
    }
}
