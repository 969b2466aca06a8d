//! What each architecture provides.

use super::keys::Windows;
use super::layers::Builder;
use super::module::AnyModule;
use crate::base::diagnostic::Result;
use crate::base::options::Keys;

/// The config of one architecture. It is stored in `model.json`, so its fields are part of that format.
pub trait Design: Sized {
    /// `Sequential` if each layer feeds the next; otherwise any Burn module that implements `Forward`.
    type Module: AnyModule + 'static;

    /// Its defaults.
    const WINDOWS: Windows;

    /// Takes the other sections that it needs.
    fn from_keys(kind: &str, keys: &mut Keys) -> Result<Self>;

    /// Refuses what `init` could not build, since a stored design has not passed through `from_keys`.
    fn check(&self, _window: usize) -> Result<()> {
        Ok(())
    }

    /// Random weights must come from `builder`, and never from Burn's global generator, which threads share.
    ///
    /// The module's last two parameters must be its output layer's weight and bias, with the outputs in their last
    /// dimension. Fine-tuning on fewer targets relies on that.
    fn init(&self, inputs: usize, outputs: usize, builder: &mut Builder) -> Self::Module;
}
