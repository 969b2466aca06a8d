//! Several files of one well as one: the first file's depths, carried on by the others where it has none.

use anyhow::{Context, Result, bail};

use super::curve::{Curve, Values};
use super::identify::{self, Verdict};
use super::logs::Logs;
use super::matrix_names::NeutronMatrix;
use super::names::{self, DEPTH};
use super::naming::Naming;
use super::raw_well::Well;
use super::resample;
use super::run::Run;
use super::site::Site;
use super::splice::Overlap;
use super::units::{self, Quantity};
use crate::warning::Warning;

/// Depths closer than this are the same row.
const SAME_DEPTH_M: f64 = 0.002;
/// A wider space between rows, in steps, is a gap in the log.
const GAP_STEPS: f64 = 1.5;

/// One file's well, with its rows in order of depth.
pub struct Piece {
    place: String,
    well: Well,
    depth_m: Vec<f64>,
    /// The unit of its depth column.
    depth_unit: String,
    /// In metres.
    pub site: Site,
    pub warnings: Vec<Warning>,
}

impl Piece {
    pub fn new(place: String, well: &Well, naming: &Naming) -> Result<Self> {
        let logs = Logs::new(well, &[], naming).context(place.clone())?;
        let depth_m = logs.depth_m().with_context(|| format!("{place}: no depth column to join by"))?;
        if let Some(row) = depth_m.iter().position(|depth| depth.is_nan()) {
            bail!("{place}: data row {} has no depth to join it by; give it one, or remove it", row + 1);
        }
        let mut rows: Vec<usize> = (0..logs.rows).collect();
        rows.sort_by(|&a, &b| depth_m[a].total_cmp(&depth_m[b]));
        Ok(Self {
            well: Well { identifier: well.identifier.clone(), ..well.select(&well.name, &rows) },
            depth_m: rows.iter().map(|&row| depth_m[row]).collect(),
            depth_unit: logs.mappings[0].read_as.clone(),
            site: logs.site.clone(),
            warnings: crate::warning::placed(&logs.warnings, &place),
            place,
        })
    }

    pub fn length_m(&self) -> f64 {
        self.depth_m.last().zip(self.depth_m.first()).map_or(0.0, |(base, top)| base - top)
    }

    /// Gives a joined well this piece's own depth column again, so that a unit that the user gave for it still holds.
    pub fn restore_depth_column(&self, joined: &mut Well) {
        let own = self.well.depth.map(|column| &self.well.curves[column]);
        let units = [&joined.curves[0].unit, &self.depth_unit].map(|unit| Quantity::Length.unit(unit));
        if let (Some(own), [Some(from), Some(to)]) = (own, units) {
            let depths = joined.curves[0].numbers().unwrap_or_default().iter();
            let depths = depths.map(|&depth| rounded(from.to_standard(depth) / to.to_standard(1.0))).collect();
            joined.curves[0] = Curve::new(&own.mnemonic, &own.unit, &own.description, depths);
        }
    }

    /// Whether the user has said what unit its depth is in.
    pub fn has_given_depth_unit(&self, naming: &Naming) -> bool {
        self.well.depth.is_some_and(|column| naming.unit_of(DEPTH, &self.well.curves[column]).is_some())
    }

    fn widest_step_m(&self) -> f64 {
        (GAP_STEPS * resample::typical_step(&self.depth_m)).max(SAME_DEPTH_M)
    }

    /// The rows on either side of a depth, which are one row if it is the same. `None` outside the log or in a gap.
    fn rows_around(&self, at_m: f64, widest_step_m: f64) -> Option<(usize, usize)> {
        let below = self.depth_m.partition_point(|&depth_m| depth_m < at_m - SAME_DEPTH_M);
        if *self.depth_m.get(below)? <= at_m + SAME_DEPTH_M {
            return Some((below, below));
        }
        let above = below.checked_sub(1)?;
        (self.depth_m[below] - self.depth_m[above] <= widest_step_m).then_some((above, below))
    }

    /// Its curves other than depth, at these depths: numbers by interpolation, text from the row above.
    fn curves_at(&self, depth_m: &[f64]) -> Vec<Curve> {
        let widest_step_m = self.widest_step_m();
        let around: Vec<_> = depth_m.iter().map(|&at_m| self.rows_around(at_m, widest_step_m)).collect();
        let number = |values: &[f64], row: usize| match around[row] {
            None => f64::NAN,
            Some((above, below)) if above == below => values[above],
            Some((above, below)) => {
                let share = (depth_m[row] - self.depth_m[above]) / (self.depth_m[below] - self.depth_m[above]);
                rounded((1.0 - share) * values[above] + share * values[below])
            }
        };
        let mut curves = Vec::new();
        for (_, curve) in self.well.curves.iter().enumerate().filter(|(column, _)| Some(*column) != self.well.depth) {
            let values = match &curve.values {
                Values::Numbers(values) => Values::Numbers((0..depth_m.len()).map(|row| number(values, row)).collect()),
                Values::Text { cells, why } => {
                    let cell = |rows: &Option<(usize, usize)>| rows.map_or(String::new(), |rows| cells[rows.0].clone());
                    Values::Text { cells: around.iter().map(cell).collect(), why: why.clone() }
                }
            };
            curves.push(Curve { values, ..self.self_describing(curve) });
        }
        curves
    }

    /// The curve's heading, with what only this file's header says of it.
    fn self_describing(&self, curve: &Curve) -> Curve {
        let mut heading = Curve::new(&curve.mnemonic, &curve.unit, &curve.description, Vec::new());
        heading.code.clone_from(&curve.code);
        let standard = names::recognise(&curve.mnemonic);
        if let (Some(matrix), Some("NPHI")) = (self.well.neutron_matrix, standard.map(|standard| standard.name))
            && NeutronMatrix::of(&Well::default(), curve).is_none()
        {
            heading.description = format!("{} ({matrix} matrix)", curve.description).trim().into();
        }
        if units::is_blank(&curve.unit) && standard.is_some_and(|standard| standard.quantity == Quantity::Length) {
            heading.unit.clone_from(&self.depth_unit);
        }
        heading
    }
}

/// Without the noise that arithmetic leaves in the last digits.
fn rounded(value: f64) -> f64 {
    if value.abs() < 1e9 { (value * 1e6).round() / 1e6 } else { value }
}

/// A curve that could not be merged with its namesake.
pub struct Apart {
    pub mnemonic: String,
    pub warning: Warning,
}

/// A curve of a later piece fills the gaps of its namesake if it has the same unit and agrees with it. Otherwise it
/// is kept beside it under a numbered name, so that no value is lost. `pieces` is not empty.
pub fn join(pieces: &[Piece], naming: &Naming) -> (Well, Vec<Apart>) {
    let depth_m = joined_depths(pieces);
    let first = &pieces[0];
    let (unit, metres_per_unit) = match first.depth_unit.as_str() {
        "ft" => ("FT", units::METRES_PER_FOOT),
        _ => ("M", 1.0),
    };
    let index =
        Curve::new("DEPT", unit, "Measured depth", depth_m.iter().map(|d| rounded(d / metres_per_unit)).collect());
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
                kept_apart.push(Apart { mnemonic, warning: Warning::changes_numbers(why).at(&piece.place) });
            }
        }
    }
    (joined, kept_apart)
}

/// How many rows the joined well would have.
pub fn rows(pieces: &[Piece]) -> usize {
    joined_depths(pieces).len()
}

fn joined_depths(pieces: &[Piece]) -> Vec<f64> {
    let steps_m: Vec<f64> = pieces.iter().map(Piece::widest_step_m).collect();
    let mut depth_m = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        let is_covered =
            |at_m: f64| (0..index).any(|earlier| pieces[earlier].rows_around(at_m, steps_m[earlier]).is_some());
        depth_m.extend(piece.depth_m.iter().filter(|&&at_m| !is_covered(at_m)));
    }
    depth_m.sort_by(f64::total_cmp);
    depth_m.dedup();
    depth_m
}

/// Says why, if the curve had to be kept apart from its namesake.
fn add_curve(joined: &mut Well, curve: Curve, depth_m: &[f64], naming: &Naming) -> Option<String> {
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
    Some(format!("curve {mnemonic} is kept as {free}, since {why}"))
}

fn why_apart(well: &Well, columns: [usize; 2], depth_m: &[f64], naming: &Naming) -> Option<String> {
    let [earlier, later] = columns.map(|column| &well.curves[column]);
    let standard = names::recognise(&later.mnemonic);
    let unit = |curve: &Curve| standard.and_then(|standard| standard.quantity.unit(&curve.unit));
    if units::simplify(&earlier.unit) != units::simplify(&later.unit)
        && unit(earlier).is_none_or(|u| Some(u) != unit(later))
    {
        return Some(format!("it is in `{}` and the earlier one in `{}`", later.unit, earlier.unit));
    }
    let is_what_it_is_called = |curve: &Curve| {
        let verdict = standard.and_then(|standard| identify::judge(well, curve, standard));
        !matches!(verdict, Some(Verdict::Overruled(_))) && !identify::is_made_up(curve)
    };
    if is_what_it_is_called(earlier) != is_what_it_is_called(later) {
        return Some(format!("it is `{}` and the earlier one `{}`", later.description, earlier.description));
    }
    let read = |column: usize| match standard {
        Some(standard) if standard.name != DEPTH => Run::read(well, column, standard.name, standard, naming),
        _ => Run::plain(well, column),
    };
    match (read(columns[0]), read(columns[1])) {
        (Ok(a), Ok(b)) if a.read_as != b.read_as && standard.is_some() => {
            Some(format!("its values are in {}", b.read_as))
        }
        (Ok(a), Ok(b)) => {
            let [first, second] = [earlier, later].map(|curve| NeutronMatrix::of(well, curve).map(|found| found.0));
            if first != second && standard.is_some_and(|standard| standard.name == "NPHI") {
                return Some("it is scaled to another matrix".into());
            }
            let overlap = Overlap::new(&a.values, &b.values).filter(|overlap| overlap.disagrees(standard))?;
            let by = overlap.describe(standard.map_or(&later.unit, |standard| standard.unit), Some(depth_m));
            Some(format!("it disagrees with the earlier one {by}"))
        }
        (Err(_), Err(_)) if earlier.numbers().is_none() && later.numbers().is_none() => None,
        (Err(cause), _) | (_, Err(cause)) => Some(format!("one of the two cannot be read: {cause}")),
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
