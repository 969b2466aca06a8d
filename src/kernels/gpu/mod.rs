//! The CubeCL kernels. They keep within WebGPU's least limits: 256 threads, 16 KiB of shared memory and 8 buffers.
//! No sum uses atomics, so every result is repeatable.

mod adapter;
mod batcher;
mod buffers;
mod fit_batch;
mod gather;
mod layout;
mod limits;
mod product;
mod queue;
mod scan;
mod scan_extension;
mod scoring;
mod step_settings;
mod update;

use std::cell::Cell;
use std::sync::Arc;

use cubecl::logging::{LaunchObservation, LaunchObserver};

pub use adapter::{Gpu, adapters};
pub use batcher::FitHandle;
pub use gather::{BatchSchedule, RowShape, WellRows, WindowSpec};
pub use limits::Limits;
pub use scan_extension::FusedScan;
pub use scoring::FusedPredictor;
pub use step_settings::{LossShape, StepSettings};

/// How many kernels the runtime launches for this thread during `work`.
pub fn count_launches(work: impl FnOnce()) -> usize {
    thread_local!(static LAUNCHES: Cell<usize> = const { Cell::new(0) });
    struct Counter;

    impl LaunchObserver for Counter {
        fn launched(&self, _kernel: &'static str) {
            LAUNCHES.set(LAUNCHES.get() + 1);
        }
    }

    // The runtime has one observer at a time, so all threads share it, and it stays.
    static OBSERVING: std::sync::Once = std::sync::Once::new();
    OBSERVING.call_once(|| std::mem::forget(LaunchObservation::new(Arc::new(Counter))));
    let before = LAUNCHES.get();
    work();
    LAUNCHES.get() - before
}

#[cfg(test)]
mod tests {
    use crate::hint::Said;
    use burn::tensor::DType;
    use burn_cubecl::tensor::CubeTensor;

    use super::adapter::{download, to_device};
    use super::buffers::empty;
    use super::*;

    /// A fault ends all work on the adapter, so this runs in a process of its own.
    #[test]
    fn gpu_that_cannot_give_a_buffer_gives_advice_and_no_numbers() {
        const ALONE: &str = "WELLSONIC_TEST_ALONE";
        if std::env::var_os(ALONE).is_none() {
            let mut command = std::process::Command::new(std::env::current_exe().unwrap());
            let output = command.arg("gpu_that_cannot_give_a_buffer").env(ALONE, "1").output().unwrap();
            let said = String::from_utf8_lossy(&output.stdout);
            assert!(output.status.success() && said.contains("1 passed"), "{said}");
            return;
        }
        let gpu = Gpu::open(0).unwrap();
        let small = to_device(&gpu, vec![1.0, 2.0]);
        assert_eq!(download(&gpu, &small), [1.0, 2.0]);
        gpu.check().unwrap();

        let too_large = empty(&small, [1 << 40]);
        let first_values =
            CubeTensor::new_contiguous(small.client, small.device, [2].into(), too_large.handle, DType::F32);
        assert!(download(&gpu, &first_values).iter().all(|value| value.is_nan()));
        let advice = gpu.check().unwrap_err().said();
        assert!(advice.contains("ran out of memory") && advice.contains("--gpu-fits 1"), "{advice}");
    }
}
