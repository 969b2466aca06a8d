//! The library's hints as Python's keyword arguments.

use wellsonic::Hint;

/// Such as `units={"DEPTH": "ft"}`.
pub fn as_keyword(hint: &Hint) -> String {
    let keyword = if hint.name() == "force" { "overwrite" } else { hint.name() };
    let literal = |value: &String| match value.as_str() {
        "true" => "True".into(),
        number if number.parse::<u32>().is_ok() => number.into(),
        text => format!("{text:?}"),
    };
    let literals: Vec<String> = hint.values.iter().map(literal).collect();
    let value = if literals.len() > 1 { format!("[{}]", literals.join(", ")) } else { literals.concat() };
    match &hint.entry {
        Some(entry) => format!("{keyword}={{{entry:?}: {value}}}"),
        None => format!("{keyword}={value}"),
    }
}
