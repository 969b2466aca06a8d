//! Which of a file's columns is its depth.

use super::options::ReadOptions;
use crate::base::diagnostic::hint::CURVES;
use crate::base::diagnostic::{Result, bail};
use crate::well::heading::finder::{self, Evidence, Rivals};
use crate::well::heading::{Heading, QUALIFIERS, Term, roles};
use crate::well::identify::{self, DepthKind};
use crate::well::units::Quantity;
use crate::well::{Curve, Lengths, names};

/// Which column is depth. `first_is_index` holds in LAS, where the first curve is the index under any name.
pub(super) fn find_depth(curves: &[Curve], options: &ReadOptions, first_is_index: bool) -> Result<Option<usize>> {
    if let Some(column) = options.depth.iter().find_map(|name| crate::well::find(curves, name)) {
        return Ok(Some(column));
    }
    let rank = |curve: &Curve| names::STANDARD[0].rank(&curve.mnemonic);
    let is_vertical = |curve: &Curve| identify::depth_kind(curve) != DepthKind::Measured;
    let ranked = (0..curves.len()).filter_map(|column| Some((rank(&curves[column])?, column)));
    let is_empty = |curve: &Curve| curve.count() == 0;
    let named = ranked
        .min_by_key(|&(rank, column)| (is_vertical(&curves[column]), is_empty(&curves[column]), rank))
        .map(|found| found.1);
    let Some(first) = curves.first() else { return Ok(None) };
    let is_length = Quantity::Length.unit(&first.unit).is_some();
    if names::is_time(&first.mnemonic, &first.unit) && !is_length && (first_is_index || named.is_none()) {
        bail!(
            "the index {} is time, not depth; export the log against depth, or name a depth column with \
             {hint}",
            first.mnemonic,
            hint = CURVES.entry("DEPTH", "MNEMONIC")
        );
    }
    if first_is_index {
        let is_the_depth = (is_length || rank(first).is_some()) && !is_vertical(first);
        return Ok(Some(if is_the_depth { 0 } else { named.unwrap_or(0) }));
    }
    if named.is_some() {
        return Ok(named);
    }
    let headings: Vec<Heading> = curves.iter().map(|curve| Heading::new(&curve.mnemonic)).collect();
    for role in [&roles::MEASURED_DEPTH, &roles::VERTICAL_DEPTH, &roles::SUBSEA_DEPTH] {
        match finder::find(role, &headings, &Lengths(curves)) {
            Ok(Some(column)) if Lengths(curves).is_possible(column) && headings[column].has(Term::Depth) => {
                return Ok(Some(column));
            }
            Ok(_) => {}
            Err(Rivals { first, second }) => bail!(
                "the columns {} and {} differ, and either could be the depth; pass {} or {}",
                curves[first].mnemonic,
                curves[second].mnemonic,
                CURVES.entry("DEPTH", &curves[first].mnemonic),
                CURVES.entry("DEPTH", &curves[second].mnemonic)
            ),
        }
    }
    let is_something_else = names::is_a_log(&first.mnemonic) || headings[0].terms.has_any(QUALIFIERS);
    Ok((is_length && !is_something_else && Lengths(curves).is_possible(0)).then_some(0))
}
