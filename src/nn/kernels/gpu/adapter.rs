//! Finding and opening adapters, and what all the work on one of them shares.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock};

use burn::backend::Cube;
use burn::tensor::wgpu::wgpu::{self, AdapterInfo, Backend, DeviceType};
use burn::tensor::{Device, DeviceKind, Tensor, TensorData};
use burn_cubecl::kernel::into_contiguous;
use burn_cubecl::tensor::CubeTensor;
use cubecl::prelude::CubeElement;
use cubecl_environment::stream::{StreamPolicy, set_policy};

use super::fault::FaultWatch;
use super::limits::Limits;
use super::queue::locked;
use crate::base::diagnostic::hint::DEVICE;
use crate::base::diagnostic::{Result, bail, error};
use crate::nn::kernels::adapter::Adapter;

/// In the order that the runtime tries them.
const GRAPHICS_APIS: [Backend; 4] = [Backend::Metal, Backend::Vulkan, Backend::Dx12, Backend::Gl];

/// Its vendor number on the PCI bus.
const NVIDIA: u32 = 0x10de;

/// How the runtime names the adapter that has this index among those of its type.
type Selector = fn(usize) -> DeviceKind;

/// An open adapter.
pub struct Gpu {
    pub adapter: Adapter,
    pub device: Device,
    pub limits: Limits,
    pub faults: Arc<FaultWatch>,
    /// Held while a batch of fits trains or a pack of windows is scored, so that only one needs memory at a time.
    pub(super) turn: Mutex<()>,
}

impl std::fmt::Debug for Gpu {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.adapter.fmt(f)
    }
}

fn is_software(info: &AdapterInfo) -> bool {
    let names = ["llvmpipe", "swiftshader", "basic render"];
    info.device_type == DeviceType::Cpu || names.iter().any(|name| info.name.to_lowercase().contains(name))
}

/// The adapters of the first graphics API that has a GPU, or else of the first that has any.
fn probe() -> Vec<AdapterInfo> {
    let mut software_only = Vec::new();
    for api in GRAPHICS_APIS {
        let descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends: api.into(), ..descriptor });
        let adapters = cubecl::future::block_on(instance.enumerate_adapters(api.into()));
        let found: Vec<AdapterInfo> = adapters.iter().map(wgpu::Adapter::get_info).collect();
        if found.iter().any(|info| info.device_type != DeviceType::Cpu) {
            return found;
        }
        if software_only.is_empty() {
            software_only = found;
        }
    }
    software_only
}

/// Each adapter with the runtime's way to select it. Discrete cards come first, and software last.
fn listed() -> &'static [(Adapter, DeviceKind)] {
    static LISTED: OnceLock<Vec<(Adapter, DeviceKind)>> = OnceLock::new();
    LISTED.get_or_init(|| {
        let (found, mut listed) = (probe(), Vec::new());
        let kinds: [(DeviceType, &str, Selector); 5] = [
            (DeviceType::DiscreteGpu, "discrete", DeviceKind::DiscreteGpu),
            (DeviceType::IntegratedGpu, "integrated", DeviceKind::IntegratedGpu),
            (DeviceType::VirtualGpu, "virtual", DeviceKind::VirtualGpu),
            (DeviceType::Other, "other", |_| DeviceKind::DefaultDevice),
            (DeviceType::Cpu, "software", |_| DeviceKind::Cpu),
        ];
        for (device_type, kind, selector) in kinds {
            for (index, info) in found.iter().filter(|info| info.device_type == device_type).enumerate() {
                let adapter = Adapter {
                    number: listed.len(),
                    name: info.name.clone(),
                    kind,
                    api: info.backend.to_str(),
                    driver: format!("{} {}", info.driver, info.driver_info).trim().into(),
                    is_software: is_software(info),
                    is_nvidia: info.vendor == NVIDIA,
                    pci_bus: info.device_pci_bus_id.clone(),
                };
                listed.push((adapter, selector(index)));
            }
        }
        listed
    })
}

pub fn adapters() -> Vec<Adapter> {
    listed().iter().map(|(adapter, _)| adapter.clone()).collect()
}

impl Gpu {
    /// The runtime can open an adapter only once in a process, so the outcome is kept.
    pub fn open(number: usize) -> Result<Arc<Self>> {
        static OPENED: Mutex<BTreeMap<usize, Result<Arc<Gpu>, String>>> = Mutex::new(BTreeMap::new());
        let Some((adapter, kind)) = listed().get(number) else {
            match listed().len() {
                0 => bail!(
                    "no GPU adapter was found; install your GPU's Vulkan driver (on Debian, mesa-vulkan-drivers or \
                     the vendor's), or pass {hint}",
                    hint = DEVICE.to("cpu")
                ),
                count => {
                    bail!("there is no adapter {number}; this machine has {count}, which `wellsonic devices` lists")
                }
            }
        };
        let opened = locked(&OPENED).entry(number).or_insert_with(|| Self::start(adapter, kind.clone())).clone();
        opened.map_err(|cause| error!("{} failed to start: {cause}", adapter.name))
    }

    fn start(adapter: &Adapter, kind: DeviceKind) -> Result<Arc<Self>, String> {
        // Otherwise each thread gets a queue, and a pool of memory, of its own.
        set_policy(StreamPolicy::Single);
        let opened = Device::wgpu_options().device_kind(kind.clone()).init_with_setup();
        let (device, setup) = opened.map_err(|error| error.to_string())?;
        let own = setup.device.limits();
        let limits = Limits {
            is_software: adapter.is_software,
            buffer_bytes: own.max_storage_buffer_binding_size.min(own.max_buffer_size),
            shared_bytes: own.max_compute_workgroup_storage_size as usize,
            multiplies_at_once: Limits::multiplies_for(matches!(kind, DeviceKind::DiscreteGpu(_))),
        };
        let faults = FaultWatch::on(&setup.device);
        Ok(Arc::new(Self { adapter: adapter.clone(), device, limits, faults, turn: Mutex::default() }))
    }

    /// Does `work` while other fits keep off the device. `None` if the device has failed.
    pub fn in_turn<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let _turn = locked(&self.turn);
        self.faults.unless_failed(work)
    }

    /// Burn's own read-back would wait for ever on a lost device.
    pub fn values<const D: usize>(&self, tensor: Tensor<D>) -> Vec<f32> {
        download(self, &into_contiguous(tensor.try_into_primitive::<Cube>().expect("the tensor is on a GPU")))
    }

    /// An error if anything has gone wrong on the device so far.
    pub fn check(&self) -> Result<()> {
        self.faults.check(&self.adapter.name)
    }
}

pub(super) fn to_device(gpu: &Gpu, values: Vec<f32>) -> CubeTensor {
    let shape = [values.len()];
    let tensor = Tensor::<1>::from_data(TensorData::new(values, shape), &gpu.device);
    tensor.try_into_primitive::<Cube>().expect("the device is a GPU")
}

/// NaN if the buffer cannot be read. `Gpu::check` then says why.
pub(super) fn download(gpu: &Gpu, buffer: &CubeTensor) -> Vec<f32> {
    let len = buffer.meta.num_elements();
    match gpu.faults.read(|| buffer.client.read_async(vec![buffer.handle.clone()])) {
        Some(bytes) => f32::from_bytes(&bytes[0])[..len].to_vec(),
        None => vec![f32::NAN; len],
    }
}
