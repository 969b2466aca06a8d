//! One logging run: a single column of a file, brought to the unit and scale of a standard curve.

use super::curve::{Curve, Values, why_text};
use super::matrix_names::NeutronMatrix;
use super::names::{self, DEPTH, Standard};
use super::naming::Naming;
use super::raw_well::Well;
use super::spread::Spread;
use super::unit_choice::{self, Claim, Decision};
use super::units::{self, Quantity, SLOWNESS_TIMES_VELOCITY, TENTH_INCH_M};
use super::{depths, fill_values, resample, scaling};
use crate::base::diagnostic::hint::{ENCODING, NEUTRON_MATRIX, UNITS};
use crate::base::diagnostic::{Code, Message, Result, Subject, Text, Warning, changes_numbers, error, message};
use crate::base::stats;

/// No rig floor lies this far under sea level, so no vertical depth exceeds the measured one by more.
const LOWEST_RIG_M: f64 = 500.0;
/// A stray zero is only flagged.
const FEWEST_NOTED_ZEROS: usize = 5;
/// Fewer rows may all lie in one clean bed.
const FEWEST_TELLING_ROWS: usize = 20;

#[derive(Clone, Debug)]
pub struct Run {
    pub column: usize,
    /// The mnemonic, with its number where several columns share it.
    pub label: String,
    pub values: Vec<f64>,
    /// The rows that are null because the file has a fill value there.
    pub zeroed_rows: Vec<usize>,
    /// The unit that the file's values were taken to be in.
    pub read_as: String,
    /// A velocity made from a slowness, or the reverse.
    pub derived: bool,
    /// Why it was taken for this curve.
    pub why: String,
    /// Whether it was recognised by other evidence than its mnemonic.
    pub inferred: bool,
    /// A neutron log that was not recorded in limestone units.
    pub converted: bool,
    /// These count only if the run is used.
    pub warnings: Vec<Warning>,
}

impl Run {
    /// The column as it stands.
    pub fn plain(well: &Well, column: usize) -> Result<Self> {
        let curve = &well.curves[column];
        match &curve.values {
            Values::Text { fault, .. } => Err(why_text(fault)),
            Values::Numbers(values) => Ok(Self {
                column,
                label: well.label(column),
                values: values.clone(),
                zeroed_rows: Vec::new(),
                read_as: curve.unit.clone(),
                derived: false,
                why: String::new(),
                inferred: false,
                converted: false,
                warnings: Vec::new(),
            }),
        }
    }

    /// The column as `standard`, which the user calls `name`. The error says why it cannot be used.
    pub fn read(well: &Well, column: usize, name: &str, standard: &Standard, naming: &Naming) -> Result<Self> {
        let mut run = Self::plain(well, column)?;
        let curve = &well.curves[column];
        let given = naming.unit_of(name, curve);
        let decision = decide_unit(well, curve, standard, given, &run.values);
        let Decision { unit, remark } =
            decision.map_err(|cause| error!(Code::Unit, "{}{}", cause, unit_advice(name, curve)))?;
        run.read_as = unit.name().into();
        run.values.iter_mut().for_each(|value| *value = unit.to_standard(*value));
        if let Some(remark) = remark {
            run.warn_as(Code::Unit, remark);
        } else if given.is_none() && unit.is_logarithmic() {
            run.warn_as(Code::Unit, format!("holds logarithms ({}); converted to {}", unit.name(), standard.unit));
        } else if given.is_some() && standard.quantity.unit(&curve.unit).is_some_and(|labelled| labelled != unit) {
            run.warn_as(
                Code::Unit,
                format!("is labelled {}, but was read in the given unit {}", curve.unit, unit.name()),
            );
        } else if name == DEPTH && given.is_none() && curve.unit.is_empty() && well.bare_table {
            run.warn_as(
                Code::Unit,
                message!("has no unit; read as m (if it is in feet, pass {hint})", hint = UNITS.entry("DEPTH", "ft")),
            );
        }
        run.zeroed_rows = fill_values::hide_zeros(standard.quantity, &mut run.values);
        if let rows @ FEWEST_NOTED_ZEROS.. = run.zeroed_rows.len() {
            run.warn(format!("is exactly 0 in {rows} row(s), which are taken to have no value"));
        }
        match standard.name {
            "NPHI" => run.bring_to_limestone(well, naming),
            DEPTH if name == DEPTH => {
                run.restore_whole_centimetres();
                run.turn_downwards()?;
                depths::mend_mistyped(&mut run.values).into_iter().for_each(|remark| run.warn(remark));
            }
            _ => {}
        }
        Ok(run)
    }

    pub fn warn(&mut self, remark: impl Text) {
        self.warn_as(Code::CurveChanged, remark);
    }

    fn warn_as(&mut self, code: Code, remark: impl Text) {
        self.warnings
            .push(changes_numbers!(code, "curve {} {}", self.label, remark).about(Subject::Column(self.column)));
    }

    pub fn count(&self) -> usize {
        stats::present(&self.values).count()
    }

    /// A slowness as a velocity, or the reverse.
    pub fn inverted(mut self, from: &str) -> Self {
        for value in &mut self.values {
            *value = if *value > 0.0 { SLOWNESS_TIMES_VELOCITY / *value } else { f64::NAN };
        }
        Self { derived: true, why: format!("derived from {from}: {}", self.why), ..self }
    }

    fn bring_to_limestone(&mut self, well: &Well, naming: &Naming) {
        let given = naming.neutron_matrix.map(|matrix| (matrix, Message::of(NEUTRON_MATRIX)));
        let of_file =
            || NeutronMatrix::of(well, &well.curves[self.column]).map(|(matrix, source)| (matrix, source.into()));
        let Some((matrix, source)) = given.or_else(of_file) else {
            return;
        };
        if matrix == NeutronMatrix::Limestone {
            return;
        }
        if naming.neutron_as_written && naming.neutron_matrix.is_none() {
            return self.warn_as(
                Code::NeutronMatrix,
                message!(
                    "is in {matrix} units, by {}, and is left so, as this model's training wells were; if those \
                 were in limestone units, pass {hint}",
                    source,
                    hint = NEUTRON_MATRIX.to(matrix)
                ),
            );
        }
        self.values.iter_mut().for_each(|porosity| *porosity = matrix.to_limestone(*porosity));
        self.converted = true;
        self.warn_as(
            Code::NeutronMatrix,
            message!(
                "is in {matrix} units, by {}; converted to limestone units by adding about {} ({} \
             limestone leaves it)",
                source,
                matrix.offset(),
                NEUTRON_MATRIX
            ),
        );
    }

    /// Metric depths that were stored in whole tenths of an inch come back a millimetre off, and so unevenly spaced.
    fn restore_whole_centimetres(&mut self) {
        let rounded = |depth_m: f64| (depth_m * 100.0).round() / 100.0;
        let was_rounded = |depth_m: f64| (depth_m - rounded(depth_m)).abs() <= TENTH_INCH_M / 2.0;
        let is_in_tenths =
            Quantity::Length.unit(&self.read_as).is_some_and(|unit| unit.to_standard(1.0) == TENTH_INCH_M);
        if is_in_tenths && stats::present(&self.values).all(was_rounded) {
            self.values.iter_mut().for_each(|depth_m| *depth_m = rounded(*depth_m));
        }
    }

    /// Some exports count depth as height, so that all of it is negative.
    fn turn_downwards(&mut self) -> Result<()> {
        let [least, median, greatest] = stats::quantiles(self.values.iter().copied(), [0.0, 0.5, 1.0]);
        if median < 0.0 && greatest > 0.0 {
            return Err(error!("most depths are negative ({least:.1} to {greatest:.1} m); depth must grow downwards"));
        }
        if median < 0.0 {
            self.values.iter_mut().for_each(|depth| *depth = depth.abs());
            self.warn("has negative depths; read without their sign, as measured depth");
        }
        Ok(())
    }

    /// A well cannot descend further than it was drilled.
    pub fn check_vertical(&self, name: &str, measured_m: &[f64]) -> Result<()> {
        let where_known = measured_m.iter().zip(&self.values).filter(|(_, vertical)| !vertical.is_nan());
        let [top, base] = stats::quantiles(where_known.map(|(measured, _)| *measured), [0.02, 0.98]);
        let [least, greatest] = stats::quantiles(self.values.iter().copied(), [0.02, 0.98]);
        // Values that fall as the well goes on are heights above sea level, and may be of any size.
        let is_too_deep = greatest > base + LOWEST_RIG_M && stats::pearson(measured_m, &self.values) > 0.0;
        if greatest - least > 1.05 * (base - top) + 1.0 || is_too_deep {
            return Err(error!(
                "it runs from {least:.0} to {greatest:.0} m over measured depths of {top:.0} to {base:.0} m, which no \
                 well can; if it is in feet, pass {hint}",
                hint = UNITS.entry(name, "ft")
            ));
        }
        Ok(())
    }
}

fn unit_advice(name: &str, curve: &Curve) -> Message {
    let is_garbled = !curve.unit.is_ascii() && !unit_choice::is_known(&curve.unit);
    let or_encoding =
        if is_garbled { message!(", or name the file's code page with {}", ENCODING) } else { Message::default() };
    message!("; settle it with {}{}", UNITS.entry(name, "UNIT"), or_encoding)
}

/// A `given` unit stands whatever the file says.
fn decide_unit(
    well: &Well,
    curve: &Curve,
    standard: &Standard,
    given: Option<&str>,
    values: &[f64],
) -> Result<Decision> {
    let own = Spread::of(values);
    if let Some(unit) = given {
        return unit_choice::decide(standard, Claim::Given(unit), own);
    }
    let whole = curve.whole_column.map_or(own, |column| column.spread);
    if standard.quantity == Quantity::Gamma && stats::present(values).count() >= FEWEST_TELLING_ROWS {
        unit_choice::check_is_gamma_in_api(&curve.unit, own, whole)?;
    }
    let is_labelled_logarithmic = standard.quantity.unit(&curve.unit).is_some_and(|unit| unit.is_logarithmic());
    let claim = match scaling::logarithmic_unit(well, curve, standard, whole) {
        _ if is_labelled_logarithmic => Claim::Label(&curve.unit),
        Ok(Some(unit)) => Claim::Label(unit),
        Err(cause) => return Err(cause),
        Ok(None) => {
            scaling::check_unscaled(curve, standard, whole)?;
            claim(well, standard, curve, values)?
        }
    };
    match curve.whole_column {
        Some(_) => unit_choice::decide_in_table(standard, claim, own, whole),
        None => unit_choice::decide(standard, claim, own),
    }
}

/// What the file says of a curve's unit, in its label or otherwise.
fn claim<'a>(well: &'a Well, standard: &Standard, curve: &'a Curve, values: &[f64]) -> Result<Claim<'a>> {
    let mnemonic = names::tidy(&curve.mnemonic);
    let is_blank = units::is_blank(&curve.unit);
    if standard.quantity == Quantity::Length {
        let header = well.header_depth_unit.as_str();
        match (Quantity::Length.unit(&curve.unit), Quantity::Length.unit(header)) {
            (Some(own), Some(other)) if own != other && standard.name == DEPTH => {
                return Err(error!(
                    "it is labelled {}, but the header gives its range or its step in {header}",
                    curve.unit
                ));
            }
            (None, Some(_)) if is_blank || standard.name == DEPTH => return Ok(Claim::Label(header)),
            _ => {}
        }
        // Half a foot in metres is a step that no log in feet has.
        let step = curve.whole_column.map_or_else(|| resample::typical_step(values), |column| column.step);
        let half_foot = (step - 0.152).abs() < 0.000_6;
        if is_blank && (half_foot || mnemonic.ends_with("_M")) {
            return Ok(Claim::Label("m"));
        }
    }
    if standard.quantity == Quantity::Slowness && ["us", "usec"].contains(&units::simplify(&curve.unit).as_str()) {
        // Per foot or per metre is left open.
        return Ok(Claim::Label(""));
    }
    if !is_blank {
        return Ok(Claim::Label(&curve.unit));
    }
    if standard.quantity == Quantity::Resistivity && mnemonic.starts_with('C') {
        return Ok(Claim::Label("mS/m"));
    }
    // What `convert --standard` writes has standard names alone, and must read back.
    let all_standard = || well.curves.iter().all(|c| c.numbers().is_none() || names::standard(&c.mnemonic).is_some());
    let implied =
        well.bare_table && mnemonic == standard.name && (standard.quantity == Quantity::Length || all_standard());
    Ok(if implied { Claim::Implied } else { Claim::Label("") })
}
