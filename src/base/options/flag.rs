//! An option that is also a flag of the programs and a keyword in Python.

use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub struct Flag {
    /// Its field's name.
    pub key: &'static str,
    /// What `--help` lists it under.
    pub heading: &'static str,
    /// A list is repeated for each item, unless this has a comma.
    pub value_name: &'static str,
    pub help: &'static str,
    pub form: Form,
    pub default: Option<toml::Value>,
}

/// What an option's value looks like.
#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    Switch,
    Text,
    Path,
    Integer,
    Number,
    NumberOrPath,
    Numbers(usize),
    OneOf(Vec<String>),
    List(Box<Form>),
    /// Values by name.
    Entries(Box<Form>),
}

pub trait HasForm {
    fn form() -> Form;
}

macro_rules! forms {
    ($($($Type:ty),+ => $form:ident;)+) => {$($(
        impl HasForm for $Type {
            fn form() -> Form {
                Form::$form
            }
        }
    )+)+};
}

forms! {
    bool => Switch;
    String => Text;
    PathBuf => Path;
    u8, u16, i32, usize => Integer;
    f64 => Number;
}

impl<T: HasForm> HasForm for Option<T> {
    fn form() -> Form {
        T::form()
    }
}

impl<const N: usize> HasForm for [f64; N] {
    fn form() -> Form {
        Form::Numbers(N)
    }
}

impl<T: HasForm> HasForm for Vec<T> {
    fn form() -> Form {
        Form::List(T::form().into())
    }
}

impl<T: HasForm> HasForm for BTreeMap<String, T> {
    fn form() -> Form {
        Form::Entries(T::form().into())
    }
}
