//! The flags that follow from the library's options.

use std::ffi::OsString;
use std::marker::PhantomData;

use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint};
use serde::de::DeserializeOwned;
use toml::{Table, Value};

use crate::base::diagnostic::Result;
use crate::base::diagnostic::hint::flag_name;
use crate::base::files;
use crate::base::options::{Flag, Form, HasForm, typed};

/// Some options that a command takes together.
pub trait Group {
    fn flags() -> Vec<Flag>;
}

/// Those of a group that were given, by key.
pub struct Flags<G>(pub Table, PhantomData<G>);

impl<G> Default for Flags<G> {
    fn default() -> Self {
        Self(Table::new(), PhantomData)
    }
}

impl<G> Flags<G> {
    pub fn typed<T: DeserializeOwned>(&self) -> Result<T> {
        typed(self.0.clone())
    }
}

impl<G: Group> clap::Args for Flags<G> {
    fn augment_args(command: Command) -> Command {
        command.args(G::flags().into_iter().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<G: Group> clap::FromArgMatches for Flags<G> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |flag: Flag| Some((flag.key.into(), value_of(&flag, matches)?));
        Ok(Self(G::flags().into_iter().filter_map(given).collect(), PhantomData))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| self.0.extend(given.0))
    }
}

/// For a flag of a command's own, whose value is a `choice!`.
pub fn word<T: HasForm + DeserializeOwned + Clone + Send + Sync + 'static>() -> impl TypedValueParser<Value = T> {
    let Form::OneOf(words) = T::form() else { unreachable!("only a choice has words") };
    PossibleValuesParser::new(words).try_map(|word| Value::String(word).try_into::<T>())
}

fn argument(Flag { key, heading, value_name, help, form, default }: Flag) -> Arg {
    let default = default.filter(|own| !(own.is_bool() || own.is_array() || own.is_table()));
    let default = default.map(|own| format!(" [default: {}]", own.as_str().map_or(own.to_string(), Into::into)));
    let help = help.trim_end_matches('.').to_owned() + &default.unwrap_or_default();
    let flag = Arg::new(key).long(flag_name(key)).help(help).help_heading(heading);
    let (flag, item) = match form {
        Form::Switch => return flag.action(ArgAction::SetTrue),
        Form::List(item) => {
            (flag.action(ArgAction::Append).value_delimiter(value_name.contains(',').then_some(',')), *item)
        }
        Form::Entries(_) => (flag.action(ArgAction::Append), form),
        Form::Numbers(_) => (flag.allow_hyphen_values(true), form),
        Form::Path => (flag.value_hint(ValueHint::AnyPath), form),
        _ => (flag, form),
    };
    let flag = flag.value_name(value_name).allow_negative_numbers(true);
    match item {
        Form::OneOf(words) => flag.value_parser(PossibleValuesParser::new(words).map(Value::from)),
        _ => flag.value_parser(OsStringValueParser::new().try_map(move |text| parse(&item, text))),
    }
}

/// An entry is its name and its value.
fn parse(form: &Form, text: OsString) -> Result<Value, String> {
    let text = files::to_text(text.as_ref());
    let number = |text: &str| text.trim().parse::<f64>().ok();
    match form {
        Form::Integer => text.parse::<i64>().map(Value::from).map_err(|error| error.to_string()),
        Form::Number => number(&text).map(Value::from).ok_or("expected a number".into()),
        Form::NumberOrPath => Ok(number(&text).map_or(text.into(), Value::from)),
        Form::Numbers(count) => {
            let numbers = text.split(',').map(number).collect::<Option<Vec<f64>>>().filter(|own| own.len() == *count);
            numbers.map(Value::from).ok_or(format!("expected {count} numbers with commas between"))
        }
        Form::Entries(_) => match text.split_once('=').map(|(name, value)| vec![name.trim(), value.trim()]) {
            Some(entry) if !entry.contains(&"") => Ok(entry.into()),
            _ => Err(format!("`{text}` is not NAME=VALUE")),
        },
        _ => Ok(text.into()),
    }
}

fn value_of(flag: &Flag, matches: &ArgMatches) -> Option<Value> {
    if flag.form == Form::Switch {
        return matches.get_flag(flag.key).then_some(true.into());
    }
    let mut values = Vec::from_iter(matches.get_many::<Value>(flag.key)?.cloned());
    let Form::Entries(item) = &flag.form else {
        return if matches!(flag.form, Form::List(_)) { Some(values.into()) } else { values.pop() };
    };
    let mut entries = Table::new();
    for entry in values {
        let (name, value) = (entry[0].as_str()?.to_uppercase(), entry[1].clone());
        match **item {
            Form::List(_) => entries.entry(name).or_insert(Value::Array(Vec::new())).as_array_mut()?.push(value),
            _ => _ = entries.insert(name, value),
        }
    }
    Some(entries.into())
}
