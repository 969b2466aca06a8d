//! Warnings and errors as values: each has a code, a place, a text and hints.

mod code;
mod digest;
mod error;
pub mod hint;
mod message;
mod value;

pub use code::Code;
pub use digest::{doubts, placed};
pub use error::{Context, Error, Placed, Result};
pub(crate) use error::{bail, ensure, error};
pub use hint::Hint;
pub(crate) use message::message;
pub use message::{Draft, Message, Text};
pub use value::{Diagnostic, Line, Severity, Subject, Warning, all_as_json};
pub(crate) use value::{assumption, changes_numbers, notice, warning};
