//! Choosing where tensors live and which form of the kernels runs there.

use burn::tensor::{Device, Tensor, TensorData};

pub use super::adapter::Adapter;
use super::cpu::Isa;
pub use super::path::Path;
use crate::base::diagnostic::Result;
use crate::base::options::choice;

/// The name of every device that is no GPU.
pub const CPU: &str = "cpu";

choice!(
    /// Where networks run.
    #[derive(Default)]
    #[non_exhaustive]
    DeviceChoice {
        /// The CPU or a hardware GPU, whichever is faster in a short trial. The CPU for a single well.
        #[default]
        Auto,
        /// The CPU, on all of rayon's threads.
        Cpu,
        /// Any wgpu adapter, a software one included. Needs the feature `wgpu`.
        Gpu,
        /// Burn's ndarray backend, without fused kernels. Needs the feature `ndarray`.
        Ndarray,
    }
);

/// A device and the kernels used on it.
#[derive(Clone, Debug)]
pub struct Compute {
    pub device: Device,
    pub path: Path,
    /// For people: what was chosen.
    pub description: String,
    /// The most fits that a GPU trains at once, if the user has said.
    pub most_fits: Option<usize>,
    #[cfg(feature = "wgpu")]
    gpu: Option<std::sync::Arc<super::gpu::Gpu>>,
}

impl Compute {
    pub fn cpu() -> Result<Self> {
        Ok(Self::with_isa(Isa::detect()?))
    }

    /// The CPU without any SIMD, for work that runs no kernel.
    pub fn portable() -> Self {
        Self::with_isa(Isa::PLAIN)
    }

    pub fn with_isa(isa: Isa) -> Self {
        Self::new(Device::flex(), Path::Cpu(isa), format!("{CPU} ({})", isa.name()))
    }

    fn new(device: Device, path: Path, description: String) -> Self {
        Self {
            device,
            path,
            description,
            most_fits: None,
            #[cfg(feature = "wgpu")]
            gpu: None,
        }
    }

    #[cfg(feature = "ndarray")]
    #[expect(deprecated, reason = "kept as a second opinion on the reference path")]
    pub fn ndarray() -> Result<Self> {
        Ok(Self::new(Device::ndarray(), Path::Reference, "ndarray".into()))
    }

    #[cfg(not(feature = "ndarray"))]
    pub fn ndarray() -> Result<Self> {
        crate::base::diagnostic::bail!("this build has no ndarray backend; rebuild with `--features ndarray`")
    }

    /// The same device without fused kernels.
    pub fn reference(&self) -> Self {
        Self { path: Path::Reference, description: format!("{}, reference path", self.description), ..self.clone() }
    }

    /// Adds to the description why it was chosen.
    pub fn because(self, why: &str) -> Self {
        Self { description: format!("{}; {why}", self.description), ..self }
    }

    pub fn with_most_fits(self, most_fits: Option<usize>) -> Self {
        Self { most_fits, ..self }
    }

    /// What a run records of it.
    pub fn name(&self) -> &str {
        self.adapter().map_or(CPU, |adapter| &adapter.name)
    }

    /// Whether threads may each run their own share of a batch.
    pub fn is_threaded(&self) -> bool {
        matches!(self.path, Path::Cpu(_))
    }

    pub fn tensor<const D: usize>(&self, values: Vec<f32>, shape: [usize; D]) -> Tensor<D> {
        Tensor::from_data(TensorData::new(values, shape), &self.device)
    }

    /// They are NaN if a GPU has failed, and `check` then says so.
    pub fn values<const D: usize>(&self, tensor: Tensor<D>) -> Vec<f32> {
        #[cfg(feature = "wgpu")]
        if let Some(gpu) = &self.gpu {
            return gpu.values(tensor);
        }
        values(tensor)
    }

    pub fn adapter(&self) -> Option<&Adapter> {
        #[cfg(feature = "wgpu")]
        if let Some(gpu) = &self.gpu {
            return Some(&gpu.adapter);
        }
        None
    }

    /// Whether it is a GPU that is no software.
    pub fn is_a_card(&self) -> bool {
        self.adapter().is_some_and(|adapter| !adapter.is_software)
    }

    /// For people: what the fused kernels can take on a GPU.
    pub fn limits(&self) -> String {
        #[cfg(feature = "wgpu")]
        if let Some(gpu) = &self.gpu {
            return gpu.limits.to_string();
        }
        String::new()
    }

    /// An error if the device has failed, as by running out of memory. No result may be used before this is asked.
    pub fn check(&self) -> Result<()> {
        #[cfg(feature = "wgpu")]
        if let Some(gpu) = &self.gpu {
            return gpu.check();
        }
        Ok(())
    }

    /// Does `work` while other fits keep off a GPU, so that only one needs its memory. `None` if a GPU has failed.
    pub fn in_turn<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        #[cfg(feature = "wgpu")]
        if let Some(gpu) = &self.gpu {
            return gpu.in_turn(work);
        }
        Some(work())
    }

    /// A GPU keeps them for the next call.
    pub fn weights(&self, values: &[f32]) -> Tensor<1> {
        #[cfg(feature = "wgpu")]
        if let Some(gpu) = &self.gpu {
            return gpu.resident(values);
        }
        self.tensor(values.into(), [values.len()])
    }
}

#[cfg(feature = "wgpu")]
impl Compute {
    /// By its number in `adapters`.
    pub fn gpu(adapter: usize) -> Result<Self> {
        let gpu = super::gpu::Gpu::open(adapter)?;
        let caveat = if gpu.adapter.is_software { ", a software adapter" } else { "" };
        let compute =
            Self::new(gpu.device.clone(), Path::Gpu(gpu.limits), format!("gpu ({}{caveat})", gpu.adapter.name));
        Ok(Self { gpu: Some(gpu), ..compute })
    }

    /// `None` also on a GPU's reference path.
    pub fn fused_gpu(&self) -> Option<std::sync::Arc<super::gpu::Gpu>> {
        self.gpu.clone().filter(|_| matches!(self.path, Path::Gpu(_)))
    }
}

#[cfg(not(feature = "wgpu"))]
impl Compute {
    pub fn gpu(_adapter: usize) -> Result<Self> {
        crate::base::diagnostic::bail!(
            "this build has no GPU support; rebuild with `--features wgpu`, or pass {hint}",
            hint = crate::base::diagnostic::hint::DEVICE.to("cpu")
        )
    }
}

/// Without a GPU, no kernel is launched.
#[cfg(not(feature = "wgpu"))]
pub fn count_launches(work: impl FnOnce()) -> usize {
    work();
    0
}

#[cfg(not(feature = "wgpu"))]
pub fn time_kernels(work: impl FnOnce()) -> Vec<super::kernel_cost::KernelCost> {
    work();
    Vec::new()
}

#[cfg(not(feature = "wgpu"))]
pub fn adapters() -> Vec<Adapter> {
    Vec::new()
}

/// The values of a tensor on the CPU. `Compute::values` reads one from any device.
pub fn values<const D: usize>(tensor: Tensor<D>) -> Vec<f32> {
    let data = tensor.into_data();
    data.as_slice::<f32>().map_or_else(|_| data.iter::<f32>().collect(), <[f32]>::to_vec)
}
