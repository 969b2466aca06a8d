//! Several files of one well as one, on the rows of the finest of them.

mod piece;
mod site;

use super::curve::{Curve, Values};
use super::identify::{self, DepthKind, Verdict};
use super::matrix_names::NeutronMatrix;
use super::names::{self, DEPTH};
use super::naming::Naming;
use super::raw_well::Well;
use super::run::Run;
use super::splice::Overlap;
use super::units;
use crate::base::diagnostic::{Message, Warning, changes_numbers, message};
pub use piece::Piece;
use piece::rounded;
pub use site::{bring_to_one_rig_floor, casing_shoe, check_kinds_of_depth, merged_site};

/// Steps that differ by less than this factor are alike.
const LIKE_STEPS: f64 = 1.2;

/// Whose rows the joined well has where pieces overlap.
#[derive(Clone, Copy)]
pub enum Rows {
    /// Those of the piece with the finest step at each depth, so that no log is thinned.
    Finest,
    First,
}

/// A curve that could not be merged with its namesake.
pub struct Apart {
    pub mnemonic: String,
    pub warning: Warning,
}

/// A curve of a later piece fills the gaps of its namesake if it has the same unit and agrees with it. Otherwise it
/// is kept beside it under a numbered name, so that no value is lost. `pieces` is not empty.
pub fn join(pieces: &[Piece], rows: Rows, naming: &Naming) -> (Well, Vec<Apart>) {
    let depth_m = joined_depths(pieces, rows);
    let first = &pieces[0];
    let (unit, metres_per_unit) = match first.depth_unit.as_str() {
        "ft" => ("FT", units::METRES_PER_FOOT),
        _ => ("M", 1.0),
    };
    let description = match first.index_kind {
        DepthKind::Measured => "Measured depth",
        DepthKind::Vertical => "True vertical depth",
        DepthKind::Subsea | DepthKind::BelowDatum => "True vertical depth subsea",
    };
    let index = Curve::new("DEPT", unit, description, depth_m.iter().map(|d| rounded(d / metres_per_unit)).collect());
    let mut joined = Well { curves: vec![index], depth: Some(0), ..Well::default() };
    joined.name.clone_from(&first.well.name);
    joined.identifier.clone_from(&first.well.identifier);
    joined.alias.clone_from(&first.well.alias);
    joined.curves.extend(first.curves_at(&depth_m));
    let mut kept_apart = Vec::new();
    for piece in &pieces[1..] {
        for curve in piece.curves_at(&depth_m) {
            let mnemonic = curve.mnemonic.clone();
            if let Some(why) = add_curve(&mut joined, curve, &depth_m, naming) {
                kept_apart.push(Apart { mnemonic, warning: changes_numbers!(Code::RunsJoined, why).at(&piece.place) });
            }
        }
    }
    (joined, kept_apart)
}

/// How many rows the joined well would have.
pub fn count_rows(pieces: &[Piece], rows: Rows) -> usize {
    joined_depths(pieces, rows).len()
}

fn joined_depths(pieces: &[Piece], rows: Rows) -> Vec<f64> {
    let widest_steps_m: Vec<f64> = pieces.iter().map(Piece::widest_step_m).collect();
    let mut depth_m = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        let gives_way = |row: usize, other: usize| {
            let Some((its_row, _)) = pieces[other].rows_around(piece.depth_m[row], widest_steps_m[other]) else {
                return false;
            };
            let ratio = piece.step_at(row) / pieces[other].step_at(its_row);
            match rows {
                Rows::Finest if ratio > LIKE_STEPS => true,
                Rows::Finest if ratio < LIKE_STEPS.recip() => false,
                _ => other < index,
            }
        };
        let is_kept = |&row: &usize| !(0..pieces.len()).any(|other| other != index && gives_way(row, other));
        depth_m.extend((0..piece.depth_m.len()).filter(is_kept).map(|row| piece.depth_m[row]));
    }
    depth_m.sort_by(f64::total_cmp);
    depth_m.dedup();
    depth_m
}

/// Says why, if the curve had to be kept apart from its namesake.
fn add_curve(joined: &mut Well, curve: Curve, depth_m: &[f64], naming: &Naming) -> Option<Message> {
    let namesake = joined.columns_called(&curve.mnemonic).first().copied();
    joined.curves.push(curve);
    let (earlier, later) = (namesake?, joined.curves.len() - 1);
    let Some(why) = why_apart(joined, [earlier, later], depth_m, naming) else {
        let later = joined.curves.pop()?;
        fill_gaps(&mut joined.curves[earlier].values, later.values);
        return None;
    };
    let mnemonic = joined.curves[later].mnemonic.clone();
    let free = (2..).map(|number| format!("{mnemonic}_{number}")).find(|name| joined.curve(name).is_none())?;
    joined.curves[later].mnemonic.clone_from(&free);
    Some(message!("curve {mnemonic} is kept as {free}, since {}", why))
}

fn why_apart(well: &Well, columns: [usize; 2], depth_m: &[f64], naming: &Naming) -> Option<Message> {
    let [earlier, later] = columns.map(|column| &well.curves[column]);
    let standard = names::recognise(&later.mnemonic);
    let unit = |curve: &Curve| standard.and_then(|standard| standard.quantity.unit(&curve.unit));
    if units::simplify(&earlier.unit) != units::simplify(&later.unit)
        && unit(earlier).is_none_or(|u| Some(u) != unit(later))
    {
        return Some(message!("it is in `{}` and the earlier one in `{}`", later.unit, earlier.unit));
    }
    let is_what_it_is_called = |curve: &Curve| {
        let verdict = standard.and_then(|standard| identify::judge(well, curve, standard));
        !matches!(verdict, Some(Verdict::Overruled(_))) && !identify::is_made_up(curve)
    };
    if is_what_it_is_called(earlier) != is_what_it_is_called(later) {
        return Some(message!("it is `{}` and the earlier one `{}`", later.description, earlier.description));
    }
    let read = |column: usize| match standard {
        Some(standard) if standard.name != DEPTH => Run::read(well, column, standard.name, standard, naming),
        _ => Run::plain(well, column),
    };
    match (read(columns[0]), read(columns[1])) {
        (Ok(a), Ok(b)) if a.read_as != b.read_as && standard.is_some() => {
            Some(message!("its values are in {}", b.read_as))
        }
        (Ok(a), Ok(b)) => {
            let [first, second] = [earlier, later].map(|curve| NeutronMatrix::of(well, curve).map(|found| found.0));
            if first != second && standard.is_some_and(|standard| standard.name == "NPHI") {
                return Some("it is scaled to another matrix".into());
            }
            let overlap = Overlap::new(&a.values, &b.values).filter(|overlap| overlap.disagrees(standard))?;
            let by = overlap.describe(standard.map_or(&later.unit, |standard| standard.unit), Some(depth_m));
            Some(message!("it disagrees with the earlier one {by}"))
        }
        (Err(_), Err(_)) if earlier.numbers().is_none() && later.numbers().is_none() => None,
        (Err(cause), _) | (_, Err(cause)) => Some(message!("one of the two cannot be read: {}", cause)),
    }
}

fn fill_gaps(values: &mut Values, others: Values) {
    match (values, others) {
        (Values::Numbers(values), Values::Numbers(others)) => {
            values.iter_mut().zip(others).filter(|(value, _)| value.is_nan()).for_each(|(value, other)| *value = other);
        }
        (Values::Text { cells, .. }, Values::Text { cells: others, .. }) => {
            cells.iter_mut().zip(others).filter(|(cell, _)| cell.is_empty()).for_each(|(cell, other)| *cell = other);
        }
        _ => unreachable!("text and numbers are kept apart"),
    }
}
