//! One file's part of a well, and its curves at other depths than its own.

use crate::base::diagnostic::{self, Context, Placed, Result, Warning, bail};
use crate::well::curve::{Curve, Values};
use crate::well::heading::{Heading, Term};
use crate::well::identify::{self, DepthKind};
use crate::well::logs::Logs;
use crate::well::matrix_names::NeutronMatrix;
use crate::well::names::{self, DEPTH};
use crate::well::naming::Naming;
use crate::well::raw_well::Well;
use crate::well::resample;
use crate::well::same_depth::SameDepth;
use crate::well::site::Site;
use crate::well::units::{self, Quantity};

/// Depths closer than this are the same row.
const SAME_DEPTH_M: f64 = 0.002;
/// A wider space between rows, in steps, is a gap in the log.
const GAP_STEPS: f64 = 1.5;
/// A hole is vertical if its measured depth exceeds its vertical depth by no more than this.
const MOST_VERTICAL_LAG_M: f64 = 1.0;
/// A part of a log may have a longer step than the rest, up to this.
const COARSEST_STEP_M: f64 = 1.0;

/// One file's well, with its rows in order of depth.
pub struct Piece {
    pub(super) place: String,
    pub(super) well: Well,
    pub(super) depth_m: Vec<f64>,
    /// The unit of its depth column.
    pub(super) depth_unit: String,
    pub(super) index_kind: DepthKind,
    /// Whether its own curve of vertical depth shows that the hole is not vertical.
    pub(super) is_deviated: bool,
    /// In metres.
    pub site: Site,
    pub warnings: Vec<Warning>,
}

impl Piece {
    pub fn new(place: String, well: &Well, naming: &Naming) -> Result<Self> {
        let logs = Logs::new(well, &[], naming).at(&place)?;
        let depth_m = logs.depth_m().with_context(|| format!("{place}: no depth column to join by"))?;
        if let Some(row) = depth_m.iter().position(|depth| depth.is_nan()) {
            bail!(at = place, "data row {} has no depth to join it by; give it one, or remove it", row + 1);
        }
        let is_deviated = logs.clone().own_path(well, naming).ok().flatten().is_some_and(|(path, _)| {
            let level_m = if path.from_sea { logs.site.rig_floor_m() } else { Some(0.0) };
            let lags_m = depth_m.iter().zip(path.vertical_at(depth_m)).map(|(along_m, down_m)| along_m - down_m);
            let [least_m, greatest_m] = crate::base::stats::quantiles(lags_m, [0.0, 1.0]);
            greatest_m - level_m.unwrap_or(least_m) > MOST_VERTICAL_LAG_M
        });
        let mut rows: Vec<usize> = (0..logs.rows).collect();
        rows.sort_by(|&a, &b| depth_m[a].total_cmp(&depth_m[b]));
        let depth_m = Vec::from_iter(rows.iter().map(|&row| depth_m[row]));
        let (mut well, same_depth) =
            (Well { identifier: well.identifier.clone(), ..well.select(&well.name, &rows) }, SameDepth::of(&depth_m));
        for curve in &mut well.curves {
            if let Values::Numbers(values) = &mut curve.values {
                same_depth.share(values);
            }
        }
        Ok(Self {
            well,
            depth_m,
            depth_unit: logs.mappings[0].read_as.clone(),
            index_kind: logs.index_kind,
            is_deviated,
            site: logs.site.clone(),
            warnings: diagnostic::placed(&logs.warnings, &place),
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

    /// Makes every depth that counts from its rig floor greater by this.
    pub(super) fn deepen(&mut self, by_m: f64) {
        self.depth_m.iter_mut().for_each(|depth_m| *depth_m += by_m);
        self.site.rig_floor = self.site.rig_floor.map(|height| height.map(|own_m| own_m + by_m));
        self.site.casing_shoe = self.site.casing_shoe.map(|shoe| shoe.map(|own_m| own_m + by_m));
        for curve in &mut self.well.curves {
            let is_a_depth = Heading::new(&curve.mnemonic).has(Term::Depth)
                && !Heading::new(&curve.mnemonic).has_any(&[Term::Seabed, Term::Water]);
            let counts_from_rig_floor = is_a_depth && identify::depth_kind(curve) != DepthKind::Subsea;
            let unit = Quantity::Length.unit(if units::is_blank(&curve.unit) { &self.depth_unit } else { &curve.unit });
            if let (true, Some(unit), Values::Numbers(values)) = (counts_from_rig_floor, unit, &mut curve.values) {
                values.iter_mut().for_each(|value| *value = rounded(*value + by_m / unit.to_standard(1.0)));
            }
        }
    }

    pub(super) fn widest_step_m(&self) -> f64 {
        (GAP_STEPS * resample::typical_step(&self.depth_m)).max(SAME_DEPTH_M)
    }

    /// Its step at a row, which may change along a log.
    pub(super) fn step_at(&self, row: usize) -> f64 {
        const NEIGHBOURS: usize = 3;
        resample::typical_step(
            &self.depth_m[row.saturating_sub(NEIGHBOURS)..self.depth_m.len().min(row + NEIGHBOURS + 1)],
        )
    }

    /// The rows on either side of a depth, which are one row if it is the same. `None` outside the log or in a gap.
    pub(super) fn rows_around(&self, at_m: f64, widest_step_m: f64) -> Option<(usize, usize)> {
        let below = self.depth_m.partition_point(|&depth_m| depth_m < at_m - SAME_DEPTH_M);
        if *self.depth_m.get(below)? <= at_m + SAME_DEPTH_M {
            return Some((below, below));
        }
        let above = below.checked_sub(1)?;
        let distance_m = self.depth_m[below] - self.depth_m[above];
        let is_a_coarser_stretch = || distance_m <= COARSEST_STEP_M.min(GAP_STEPS * self.step_at(above));
        (distance_m <= widest_step_m || is_a_coarser_stretch()).then_some((above, below))
    }

    /// Its curves other than depth, at these depths: measurements by interpolation, and the rest from the
    /// nearest row.
    pub(super) fn curves_at(&self, depth_m: &[f64]) -> Vec<Curve> {
        let widest_step_m = self.widest_step_m();
        let around: Vec<_> = depth_m.iter().map(|&at_m| self.rows_around(at_m, widest_step_m)).collect();
        let share = |row: usize, (above, below): (usize, usize)| {
            (depth_m[row] - self.depth_m[above]) / (self.depth_m[below] - self.depth_m[above])
        };
        let nearest = |row: usize| around[row].map(|rows| if share(row, rows) > 0.5 + 1e-6 { rows.1 } else { rows.0 });
        let between = |values: &[f64], row: usize| match around[row] {
            None => f64::NAN,
            Some((above, below)) if above == below => values[above],
            Some(rows) => rounded((1.0 - share(row, rows)) * values[rows.0] + share(row, rows) * values[rows.1]),
        };
        let rows = 0..depth_m.len();
        let mut curves = Vec::new();
        for (_, curve) in self.well.curves.iter().enumerate().filter(|(column, _)| Some(*column) != self.well.depth) {
            let values = match &curve.values {
                Values::Numbers(values) if has_values_between(curve, values) => {
                    let is_a_filler = filler_test(curve);
                    // A filler such as 0 or 1e30 must not be blended with the rock beside it.
                    let is_rock = |at: usize| !is_a_filler(values[at]);
                    let value = |row: usize| match around[row] {
                        Some((above, below)) if is_rock(above) && is_rock(below) => between(values, row),
                        _ => nearest(row).map_or(f64::NAN, |own| values[own]),
                    };
                    Values::Numbers(rows.clone().map(value).collect())
                }
                Values::Numbers(values) => {
                    Values::Numbers(rows.clone().map(|row| nearest(row).map_or(f64::NAN, |own| values[own])).collect())
                }
                Values::Text { cells, fault } => {
                    let cell = |row: usize| nearest(row).map_or(String::new(), |own| cells[own].clone());
                    Values::Text { cells: rows.clone().map(cell).collect(), fault: fault.clone() }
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

/// Whether what lies between two of a curve's values is a value too. That is not so of codes, bit sizes and angles, and
/// a curve that has neither a known name nor a unit may be any of them.
fn has_values_between(curve: &Curve, values: &[f64]) -> bool {
    if let Some(standard) = names::recognise(&curve.mnemonic) {
        return standard.name != "BS";
    }
    let heading = Heading::new(&format!("{} {} {}", curve.mnemonic, curve.unit, curve.description));
    let is_an_angle = heading.has(Term::Azimuth)
        || ["deg", "dega", "degrees", "rad"].contains(&units::simplify(&curve.unit).as_str());
    let is_a_label =
        heading.has_any(&[Term::Category, Term::Number, Term::Zone]) || heading.has_word("facies,lithology,flag");
    let known = Vec::from_iter(crate::base::stats::present(values));
    let mostly_repeats = 2 * known.chunk_by(|a, b| a == b).count() < known.len();
    !units::is_blank(&curve.unit)
        && !is_an_angle
        && !is_a_label
        && !mostly_repeats
        && known.iter().any(|value| value.fract() != 0.0)
}

fn filler_test(curve: &Curve) -> impl Fn(f64) -> bool {
    let is_never_zero = names::recognise(&curve.mnemonic).is_some_and(|own| own.valid.0 >= 0.0 || own.name == "NPHI");
    move |value| value.abs() > names::UNBOUNDED.1 || (value == 0.0 && is_never_zero)
}

/// Without the noise that arithmetic leaves in the last digits.
pub(super) fn rounded(value: f64) -> f64 {
    if value.abs() < 1e9 { (value * 1e6).round() / 1e6 } else { value }
}
