//! What is known of a GPU before it is opened.

/// A GPU, or software that stands in for one.
#[derive(Clone, Debug)]
pub struct Adapter {
    pub number: usize,
    pub name: String,
    /// Such as `discrete` or `integrated`.
    pub kind: &'static str,
    pub api: &'static str,
    /// With its version.
    pub driver: String,
    pub is_software: bool,
    pub is_nvidia: bool,
    /// Such as `0000:01:00.0`. Empty if the driver does not say.
    pub pci_bus: String,
}
