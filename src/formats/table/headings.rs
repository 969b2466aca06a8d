//! What a table's headings say of its logs.

use crate::formats::grid::{Expected, Shape};
use crate::formats::numbers::is_number;
use crate::formats::options::ReadOptions;
use crate::well::{Curve, names, unit_choice};

/// A table of logs.
pub const LOGS: Expected = Expected {
    is_heading: |heading| names::recognise(split_unit(heading).0).is_some(),
    is_row: |cells, is_number| cells.iter().any(is_number),
    needs_header: true,
    is_spaced_header: None,
};

/// The columns, still without values.
pub fn curves_of(shape: &Shape) -> Vec<Curve> {
    let curve = |(column, heading): (usize, &String)| {
        let heading = heading.replace('\n', " ");
        let (mnemonic, unit) = split_unit(&heading);
        Curve::new(mnemonic, shape.unit_below(column).unwrap_or(unit), "", Vec::new())
    };
    shape.headings.iter().enumerate().map(curve).collect()
}

/// `GR (API)`, `GR [API]`, `GR.API` and `gr_api` as a name and a unit.
pub fn split_unit(heading: &str) -> (&str, &str) {
    // The brackets of `GAM(NAT)`, `DT (run 2)` and `log10(ILD)` hold no unit.
    if heading.ends_with(')') && names::recognise(heading).is_some() && !ends_in_unit(heading) {
        return (heading, "");
    }
    let bracketed = [('(', ')'), ('[', ']'), ('{', '}')].into_iter().find_map(|(open, close)| {
        heading.strip_suffix(close)?.rsplit_once(open).filter(|(name, unit)| !name.is_empty() && !is_number(unit))
    });
    let known = |(name, unit): &(&str, &str)| {
        let standard = names::recognise(name.trim());
        unit_choice::is_known(unit) && standard.is_some_and(|s| s.quantity.unit(unit).is_some())
    };
    let mut joined =
        heading.match_indices(['.', ' ', ',', '_']).map(|(i, _)| (&heading[..i], &heading[i + 1..])).take(8);
    bracketed.or_else(|| joined.find(known)).map_or((heading, ""), |(name, unit)| (name.trim(), unit.trim()))
}

/// Whether a heading is that of a known log, or of one that the user has named.
pub fn names_a_log(heading: &str, options: &ReadOptions) -> bool {
    let mnemonic = split_unit(heading).0;
    names::is_a_log(mnemonic) || names::is_named(mnemonic, &options.logs)
}

fn ends_in_unit(heading: &str) -> bool {
    heading.rsplit_once('(').is_some_and(|(_, label)| unit_choice::is_known(label))
}
