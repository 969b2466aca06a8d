//! What Vulkan does not know of NVIDIA's cards: which of them a job was given, and that one is there but out of reach.

use std::path::Path;

use crate::base::diagnostic::{Result, Warning, bail, notice};
use crate::nn::kernels::{self, Adapter};

/// NVIDIA's driver makes this file, and its container runtime passes it in.
const DRIVER_FILE: &str = "/dev/nvidiactl";

/// The cards that a scheduler or the user has given this process, in CUDA's terms.
pub struct Allotment {
    /// `CUDA_VISIBLE_DEVICES`. All cards may be used if it is not set.
    visible: Option<String>,
    /// Otherwise CUDA counts the fastest card first, and only equal ones by their bus.
    is_in_bus_order: bool,
}

impl Allotment {
    pub fn of_process() -> Self {
        Self {
            visible: std::env::var("CUDA_VISIBLE_DEVICES").ok(),
            is_in_bus_order: std::env::var("CUDA_DEVICE_ORDER").is_ok_and(|order| order == "PCI_BUS_ID"),
        }
    }

    /// `adapters` without the NVIDIA cards that belong to others. An error if it cannot be told which those are.
    pub fn allowed(&self, mut adapters: Vec<Adapter>) -> Result<Vec<Adapter>> {
        let Some(visible) = &self.visible else { return Ok(adapters) };
        // As in CUDA, the list ends at the first entry that names no card, such as -1.
        let names_a_card =
            |entry: &&str| entry.parse::<usize>().is_ok() || entry.starts_with("GPU-") || entry.starts_with("MIG-");
        let entries = Vec::from_iter(visible.split(',').map(str::trim).take_while(names_a_card));
        let mut cards = Vec::from_iter(adapters.iter().filter(|adapter| adapter.is_nvidia));
        // A scheduler that hides the other cards may keep the machine's numbers for those that are left.
        if entries.len() >= cards.len() {
            return Ok(adapters);
        }
        cards.sort_by_key(|card| &card.pci_bus);
        let are_alike = cards.iter().all(|card| card.name == cards[0].name);
        let is_order_known = (are_alike || self.is_in_bus_order) && cards.iter().all(|card| !card.pci_bus.is_empty());
        let card_of = |entry: &&str| cards.get(entry.parse::<usize>().ok()?).filter(|_| is_order_known);
        let Some(given) = entries.iter().map(|entry| Some(card_of(entry)?.number)).collect::<Option<Vec<_>>>() else {
            bail!(
                "CUDA_VISIBLE_DEVICES is {visible}, and it cannot be told which of the {} NVIDIA cards that means; \
                 give indices with CUDA_DEVICE_ORDER=PCI_BUS_ID, or choose an adapter that `wellsonic devices` lists",
                cards.len()
            )
        };
        adapters.retain(|adapter| !adapter.is_nvidia || given.contains(&adapter.number));
        Ok(adapters)
    }
}

/// Says so if this build could use a GPU, NVIDIA's driver is there, and none of its cards is found.
pub fn unreachable_card() -> Option<Warning> {
    out_of_reach(DRIVER_FILE.as_ref(), &kernels::adapters()).filter(|_| cfg!(feature = "wgpu"))
}

fn out_of_reach(driver_file: &Path, adapters: &[Adapter]) -> Option<Warning> {
    let is_out_of_reach = driver_file.exists() && !adapters.iter().any(|adapter| adapter.is_nvidia);
    is_out_of_reach.then(|| {
        notice!(
            Code::Device,
            "this machine has NVIDIA's driver, but Vulkan finds none of its cards; install libvulkan1, libegl1 and \
             libxext6, and start a container with `graphics` in NVIDIA_DRIVER_CAPABILITIES"
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From each adapter's name and bus, in the order that Vulkan lists them.
    fn machine(adapters: &[(&str, &str)]) -> Vec<Adapter> {
        let adapter = |(number, &(name, bus)): (usize, &(&str, &str))| Adapter {
            number,
            name: name.into(),
            kind: "discrete",
            api: "vulkan",
            driver: String::new(),
            is_software: false,
            is_nvidia: name.starts_with("NVIDIA"),
            pci_bus: bus.into(),
        };
        adapters.iter().enumerate().map(adapter).collect()
    }

    fn allowed(visible: &str, is_in_bus_order: bool, adapters: &[(&str, &str)]) -> Option<Vec<usize>> {
        let allowed = Allotment { visible: Some(visible.into()), is_in_bus_order }.allowed(machine(adapters)).ok()?;
        Some(allowed.iter().map(|adapter| adapter.number).collect())
    }

    #[test]
    fn a_job_gets_the_cards_that_cuda_would_give_it() {
        let node =
            [("NVIDIA A", "0000:c1:00.0"), ("NVIDIA A", "0000:17:00.0"), ("NVIDIA A", "0000:65:00.0"), ("AMD", "")];
        assert_eq!(allowed("0", false, &node), Some(vec![1, 3]));
        assert_eq!(allowed("2, 1", false, &node), Some(vec![0, 2, 3]));
        assert_eq!(allowed("1,-1,0", false, &node), Some(vec![2, 3]));
        for none in ["", "-1", "NoDevFiles"] {
            assert_eq!(allowed(none, false, &node), Some(vec![3]));
        }
        for only_one_in_sight in ["0", "2", "GPU-8932f937"] {
            assert_eq!(allowed(only_one_in_sight, false, &node[..1]), Some(vec![0]));
        }
    }

    #[test]
    fn a_card_that_cannot_be_told_from_the_others_is_not_guessed() {
        let mixed = [("NVIDIA A", "0000:65:00.0"), ("NVIDIA B", "0000:17:00.0")];
        assert_eq!(allowed("0", true, &mixed), Some(vec![1]));
        assert_eq!(allowed("0", false, &mixed), None);
        assert_eq!(allowed("5", true, &mixed), None);
        assert_eq!(allowed("GPU-8932f937", true, &mixed), None);
        assert_eq!(allowed("0", true, &[("NVIDIA A", ""), ("NVIDIA A", "")]), None);
    }

    #[test]
    fn a_driver_without_an_adapter_is_reported() {
        let present = Path::new(env!("CARGO_MANIFEST_DIR"));
        assert!(out_of_reach(present, &machine(&[("llvmpipe", "")])).is_some());
        assert!(out_of_reach(present, &machine(&[("NVIDIA A", "")])).is_none());
        assert!(out_of_reach(&present.join("absent"), &[]).is_none());
    }
}
