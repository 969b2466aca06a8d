//! Writes `python/wellsonic/_keywords.py` from the options' own definitions, and fails if that has changed it.

use crate::base::options::{Flag, Form, Section};
use crate::config::Data;
use crate::scoring::deliver::surveys::SurveyOptions;
use crate::scoring::options::ScoringOptions;
use crate::seismic::options::TieOptions;

const HEAD: &str = r#""""The keyword arguments. `cargo test` writes this file from the library's options; edit those."""

# ruff: noqa: E501

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import pandas as pd

Table: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any]
"#;

fn python_type(form: &Form) -> String {
    match form {
        Form::Switch => "bool".into(),
        Form::Text => "str".into(),
        Form::Path => "Table".into(),
        Form::Integer => "int".into(),
        Form::Number => "float".into(),
        Form::NumberOrPath => "float | Table".into(),
        Form::Numbers(_) => "Sequence[float]".into(),
        Form::OneOf(words) => format!("Literal{words:?}"),
        Form::List(item) => format!("{0} | Sequence[{0}]", python_type(item)),
        // A column may be named by its number.
        Form::Entries(item) if **item == Form::Text => "Mapping[str, str | int]".into(),
        Form::Entries(item) => format!("Mapping[str, {}]", python_type(item)),
    }
}

fn class(name: &str, bases: &str, flags: &[Flag]) -> String {
    let help: String = flags.iter().map(|flag| format!("\n    {}: {}", flag.key, flag.help)).collect();
    let keys: String =
        flags.iter().map(|flag| format!("    {}: {} | None\n", flag.key, python_type(&flag.form))).collect();
    format!("\n\nclass {name}({bases}, total=False):\n    \"\"\"{help}\n    \"\"\"\n\n{keys}")
}

#[test]
fn pythons_keywords_are_the_options() {
    let reading = Data::flags();
    let tying =
        Vec::from_iter(TieOptions::flags().into_iter().filter(|own| reading.iter().all(|other| other.key != own.key)));
    let classes = [
        class("Reading", "TypedDict", &reading),
        class("Surveys", "TypedDict", &SurveyOptions::flags()),
        class("Scoring", "Reading, Surveys", &ScoringOptions::flags()),
        class("Tying", "Reading, Surveys", &tying),
    ];
    let (path, text) =
        (concat!(env!("CARGO_MANIFEST_DIR"), "/python/wellsonic/_keywords.py"), HEAD.to_owned() + &classes.concat());
    if std::fs::read_to_string(path).unwrap_or_default().replace('\r', "") != text {
        std::fs::write(path, text).unwrap();
        panic!("{path} was out of date, and has been written again");
    }
}
