//! Each option is defined once, as a field of a `section!`. Its config key, its flag and its Python keyword follow.

mod flag;
mod keys;
mod macros;
mod range;
mod suggest;

pub use flag::{Flag, Form, HasForm};
pub use keys::{Keys, Section, TypeCheck, has_types_of, known_keys};
pub(crate) use macros::{choice, section};
pub use range::{Bounded, within};
pub use suggest::{explain, typed};
