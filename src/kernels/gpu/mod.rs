//! The CubeCL kernels. They keep within WebGPU's least limits: 256 threads, 16 KiB of shared memory and 8 buffers.
//! No sum uses atomics, so every result is repeatable.

mod adapter;
mod batcher;
mod fit_batch;
mod gather;
mod layout;
mod limits;
mod product;
mod queue;
mod scan;
mod scoring;
mod step_settings;
mod update;

use std::cell::Cell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use burn::backend::Cube;
use burn::tensor::{DType, Shape, Tensor, TensorData};
use burn_cubecl::ops::numeric::empty_device_contiguous_dtype;
use burn_cubecl::tensor::CubeTensor;
use cubecl::logging::{LaunchObservation, LaunchObserver};
use cubecl::prelude::CubeElement;

pub use adapter::{Gpu, adapters};
pub use batcher::FusedTrainer;
pub use gather::{BatchSchedule, RowShape, WellRows, WindowSpec};
pub use limits::Limits;
pub use scoring::FusedPredictor;
pub use step_settings::{LossShape, StepSettings};

/// Nothing that is kept under a lock here is left half changed by a panic.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An uninitialised buffer on the device of `like`.
fn empty<const D: usize>(like: &CubeTensor, shape: [usize; D]) -> CubeTensor {
    empty_device_contiguous_dtype(like.client.clone(), like.device.clone(), shape.into(), DType::F32)
}

fn to_device(gpu: &Gpu, values: Vec<f32>) -> CubeTensor {
    let shape = [values.len()];
    let tensor = Tensor::<1>::from_data(TensorData::new(values, shape), &gpu.device);
    tensor.try_into_primitive::<Cube>().expect("the device is a GPU")
}

/// To the device of `like`.
fn upload<E: CubeElement>(like: &CubeTensor, values: &[E], dtype: DType) -> CubeTensor {
    let handle = like.client.create_from_slice(E::as_bytes(values));
    CubeTensor::new_contiguous(like.client.clone(), like.device.clone(), Shape::new([values.len()]), handle, dtype)
}

/// NaN if the buffer cannot be read. `Gpu::check` then says why.
fn download(gpu: &Gpu, buffer: &CubeTensor) -> Vec<f32> {
    let len = buffer.meta.num_elements();
    match buffer.client.read_one(buffer.handle.clone()) {
        Ok(bytes) => f32::from_bytes(&bytes)[..len].to_vec(),
        Err(error) => {
            gpu.note_fault(error);
            vec![f32::NAN; len]
        }
    }
}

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
        let advice = gpu.check().unwrap_err().to_string();
        assert!(advice.contains("ran out of memory") && advice.contains("--gpu-fits 1"), "{advice}");
    }
}
