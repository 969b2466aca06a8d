//! Choosing where tensors live and which form of the kernels runs there.

use anyhow::{Result, bail};
use burn::tensor::{Device, Tensor, TensorData};

use super::Isa;

/// Where networks run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DeviceChoice {
    /// A hardware GPU if there is one, otherwise the CPU.
    #[default]
    Auto,
    /// The CPU, on all of rayon's threads.
    Cpu,
    /// Any wgpu adapter, a software one included. Needs the feature `wgpu`.
    Gpu,
    /// Burn's ndarray backend, without fused kernels. Needs the feature `ndarray`.
    Ndarray,
}

#[derive(Clone, Copy, Debug)]
pub enum Path {
    Cpu(Isa),
    #[cfg(feature = "wgpu")]
    Gpu {
        software: bool,
    },
    Reference,
}

/// A device and the kernels used on it.
#[derive(Clone, Debug)]
pub struct Compute {
    pub device: Device,
    pub path: Path,
    /// For people: what was chosen.
    pub description: String,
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
        Self { device: Device::flex(), path: Path::Cpu(isa), description: format!("cpu ({})", isa.name()) }
    }

    pub fn select(choice: DeviceChoice) -> Result<Self> {
        match choice {
            DeviceChoice::Cpu => Self::cpu(),
            DeviceChoice::Gpu => Self::gpu(true),
            DeviceChoice::Auto => Self::gpu(false).or_else(|_| {
                let why = if cfg!(feature = "wgpu") { "no hardware GPU found" } else { "built without GPU support" };
                Self::cpu().map(|cpu| Self { description: format!("{}; {why}", cpu.description), ..cpu })
            }),
            #[cfg(feature = "ndarray")]
            #[expect(deprecated, reason = "kept as a second opinion on the reference path")]
            DeviceChoice::Ndarray => {
                Ok(Self { device: Device::ndarray(), path: Path::Reference, description: "ndarray".into() })
            }
            #[cfg(not(feature = "ndarray"))]
            DeviceChoice::Ndarray => bail!("this build has no ndarray backend; rebuild with `--features ndarray`"),
        }
    }

    #[cfg(not(feature = "wgpu"))]
    fn gpu(_allow_software: bool) -> Result<Self> {
        bail!("this build has no GPU support; rebuild with `--features wgpu`, or pass --device cpu")
    }

    #[cfg(feature = "wgpu")]
    fn gpu(allow_software: bool) -> Result<Self> {
        use burn::tensor::wgpu::wgpu::DeviceType;
        // A wgpu runtime can be set up only once in a process.
        static ADAPTER: std::sync::OnceLock<Result<Compute, String>> = std::sync::OnceLock::new();
        let found = ADAPTER.get_or_init(|| {
            let (device, setup) = Device::wgpu_options().init_with_setup().map_err(|e| e.to_string())?;
            let info = setup.adapter.get_info();
            let by_name =
                ["llvmpipe", "swiftshader", "basic render"].iter().any(|n| info.name.to_lowercase().contains(n));
            let software = info.device_type == DeviceType::Cpu || by_name;
            let description = format!("gpu ({}{})", info.name, if software { ", a software adapter" } else { "" });
            Ok(Self { device, path: Path::Gpu { software }, description })
        });
        match found {
            Ok(gpu) if allow_software || matches!(gpu.path, Path::Gpu { software: false }) => Ok(gpu.clone()),
            Ok(_) => bail!("only a software adapter was found"),
            Err(cause) => bail!(
                "no GPU adapter was found ({cause}); install your GPU's Vulkan driver (on Debian, \
                 mesa-vulkan-drivers or the vendor's), or pass --device cpu"
            ),
        }
    }

    /// The same device without fused kernels.
    pub fn reference(&self) -> Self {
        Self {
            device: self.device.clone(),
            path: Path::Reference,
            description: format!("{}, reference path", self.description),
        }
    }

    /// Whether threads may each run their own share of a batch.
    pub fn is_threaded(&self) -> bool {
        matches!(self.path, Path::Cpu(_))
    }

    pub fn tensor<const D: usize>(&self, values: Vec<f32>, shape: [usize; D]) -> Tensor<D> {
        Tensor::from_data(TensorData::new(values, shape), &self.device)
    }
}
