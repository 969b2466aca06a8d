//! Which unit a curve is in, by its label and its values.

use super::names::Standard;
use super::spread::Spread;
use super::units::{METRES_PER_FOOT, Quantity, Unit, is_blank, simplify};
use crate::base::diagnostic::{Result, error};

/// Labels of things that no standard curve measures: a curve so labelled is something else.
const FOREIGN: &str = "cps cpm counts c/s s ms sec deg degc degf psi psia kpa lbf rpm ppm m/h m/hr ft/h ft/hr ft/min";

const MOST_USUAL_POROSITY: f64 = 0.5;

/// Whether `label` is a unit of anything.
pub fn is_known(label: &str) -> bool {
    let label = simplify(label);
    FOREIGN.split(' ').any(|f| f == label) || super::names::STANDARD.iter().any(|s| s.quantity.unit(&label).is_some())
}

/// Whether two labels are spellings of one unit.
pub fn are_same(a: &str, b: &str) -> bool {
    let is_unit_of = |standard: &Standard| {
        let unit = standard.quantity.unit(a);
        unit.is_some() && unit == standard.quantity.unit(b)
    };
    simplify(a) == simplify(b) || super::names::STANDARD.iter().any(is_unit_of)
}

/// What is known of a curve's unit before its values are looked at.
#[derive(Clone, Copy, Debug)]
pub enum Claim<'a> {
    /// From `--unit` or the config.
    Given(&'a str),
    /// From the file; may be empty.
    Label(&'a str),
    /// No label, but the file's form implies the standard unit.
    Implied,
}

/// The unit that a curve is in.
#[derive(Debug)]
pub struct Decision {
    pub unit: Unit,
    /// Set when the unit is not simply what the label says.
    pub remark: Option<String>,
}

/// The unit of a curve's values. Their size chooses between a quantity's usual units when the label is missing or is
/// one of them, but never stands in for a label that is not known. The error says why the unit cannot be told.
pub fn decide(standard: &Standard, claim: Claim, spread: Spread) -> Result<Decision> {
    let units = standard.quantity.units();
    let claimed = claimed_unit(standard, claim)?;
    let Spread { low, median, high, .. } = spread;
    let as_labelled = |unit: Unit| Ok(Decision { unit, remark: None });
    let remarked = |unit: Unit, remark: String| Ok(Decision { unit, remark: Some(remark) });
    if median.is_nan() {
        return as_labelled(claimed.unwrap_or(units[0]));
    }
    let seen = format!("its values (median {median:.4})");
    let is_given = matches!(claim, Claim::Given(_));
    // Read as kg/m3, a bulk density would pass for a small correction.
    if standard.name == "DRHO" && !is_given && claimed != Some(units[1]) && low > 1.0 && high < 3.5 {
        return Err(error!("{seen} are a bulk density's, so it is no density correction"));
    }
    let within = |unit: &Unit, value: f64, (min, max): (f64, f64)| (min..=max).contains(&unit.to_standard(value));
    let fits = |unit: &Unit| within(unit, median, standard.typical);
    let mut plausible: Vec<Unit> = units.iter().copied().filter(|u| u.common && fits(u)).collect();
    // No tool states a correction to a fraction of a kg/m3.
    if standard.name == "DRHO" && -1.0 < low && high < 1.0 {
        plausible.truncate(1);
    }
    if are_fractions(standard, spread) {
        plausible.truncate(1);
        if let (Claim::Label(label), true) = (claim, claimed == Some(units[1])) {
            return remarked(units[0], format!("is labelled {label}, but {seen} are fractions; read as v/v"));
        }
    }
    // Where several units fit the median, the tails may still rule some out.
    let tails_fit = |unit: &Unit| [low, high].iter().all(|&v| within(unit, v, standard.valid));
    if plausible.iter().any(tails_fit) {
        plausible.retain(tails_fit);
    }
    match (claimed, claim, plausible.as_slice()) {
        (Some(unit), Claim::Implied, [_, _, ..]) if fits(&unit) && standard.typical.0 > 0.0 => {
            remarked(unit, format!("has no unit; read as {}, the unit of its standard name", unit.name()))
        }
        (Some(unit), ..) if fits(&unit) => as_labelled(unit),
        (Some(unit), _, []) if standard.name == super::names::DEPTH => {
            Err(error!("{seen} are no well's depths in {}", unit.name()))
        }
        (Some(unit), _, []) if !is_given && is_converted_twice(standard, unit, spread) => {
            Err(error!("{seen} are 3.28 times too small for rock, as if they had been converted from us/m twice"))
        }
        (Some(unit), _, []) => remarked(unit, format!("is doubtful: {seen} are not plausible in any unit")),
        (Some(unit), Claim::Given(_), _) => Err(error!("{seen} cannot be in the given unit {}", unit.name())),
        (Some(wrong), Claim::Label(_), [unit]) => remarked(
            *unit,
            format!("is labelled {}, but {seen} are in {}; followed the values", wrong.name(), unit.name()),
        ),
        (_, _, [unit]) if *unit == units[0] => as_labelled(*unit),
        (_, _, [unit]) => remarked(*unit, format!("has no unit; {seen} are in {}", unit.name())),
        (_, _, []) => Err(error!("it has no unit, and {seen} fit none of {}", listed(&units, ", "))),
        (_, _, several) => {
            Err(error!("its unit is missing or wrong, and {seen} could be in {}", listed(several, " or ")))
        }
    }
}

/// The slowest part of such a sonic lies in the physical range, and would pass for hard rock.
fn is_converted_twice(standard: &Standard, unit: Unit, Spread { low, high, .. }: Spread) -> bool {
    let is_rock =
        |value: f64| (standard.valid.0..=standard.valid.1).contains(&(unit.to_standard(value) / METRES_PER_FOOT));
    standard.quantity == Quantity::Slowness && is_rock(low) && is_rock(high)
}

/// Percent fits any fraction too; but most of a well under 1 % porosity is not what a neutron tool reads.
fn are_fractions(standard: &Standard, spread: Spread) -> bool {
    standard.quantity == Quantity::Porosity && spread.upper_quartile <= 1.0 && spread.median > 0.02
}

/// As `decide`, for one well of a table. The unit is that of the whole column, unless this well's values cannot be in
/// it.
pub fn decide_in_table(standard: &Standard, claim: Claim, own: Spread, whole: Spread) -> Result<Decision> {
    let of_table = decide(standard, claim, whole)?;
    let of_well = decide(standard, claim, own);
    let (least, greatest) = standard.typical;
    let fits = (least..=greatest).contains(&of_table.unit.to_standard(own.median));
    // Under 1 % a well may be tight rock, unless its values are the fractions that most rock has.
    let is_rock_in_fractions = are_fractions(standard, own) && own.median < MOST_USUAL_POROSITY;
    let table_unit = of_table.unit.name();
    match of_well {
        Ok(Decision { unit, .. }) if unit != of_table.unit && fits && !is_rock_in_fractions => {
            let remark = format!(
                "is read in {table_unit}, as in the table's other wells, though its values here (median {:.4}) suit {} too",
                own.median,
                unit.name()
            );
            Ok(Decision { remark: Some(remark), ..of_table })
        }
        Ok(Decision { unit, .. }) if unit != of_table.unit => {
            let remark = format!("is read in {}, since it cannot be in the table's {table_unit}", unit.name());
            Ok(Decision { unit, remark: Some(remark) })
        }
        _ if fits => Ok(of_table),
        own_decision => own_decision,
    }
}

/// Old gamma ray logs are in micrograms of radium per ton or in microroentgens per hour, which give a tenth of the
/// numbers. So is one that has been scaled from 0 to 1. `whole` is that of its column, in a table of several wells.
pub fn check_is_gamma_in_api(label: &str, own: Spread, whole: Spread) -> Result<()> {
    /// Only salt and anhydrite stay under the first, and the cleanest chalk under the second.
    const LEAST_HIGH_API: [f64; 2] = [10.0, 20.0];
    let is_said_to_be_api = !is_blank(label) || whole.high > LEAST_HIGH_API[1];
    let is_another_unit = !is_blank(label) && Quantity::Gamma.unit(label).is_none();
    if is_another_unit || own.high > LEAST_HIGH_API[usize::from(!is_said_to_be_api)] || own.high.is_nan() {
        return Ok(());
    }
    Err(error!("its values ({:.1} to {:.1}) are too small for gAPI, as those of old units are", own.low, own.high))
}

/// `None` if nothing is claimed.
fn claimed_unit(standard: &Standard, claim: Claim) -> Result<Option<Unit>> {
    let (quantity, name) = (standard.quantity, standard.name);
    let known = || listed(&quantity.units(), ", ");
    match claim {
        Claim::Implied => Ok(Some(quantity.units()[0])),
        Claim::Label(label) if is_blank(label) => Ok(None),
        Claim::Label(label) | Claim::Given(label) if quantity.unit(label).is_some() => Ok(quantity.unit(label)),
        Claim::Given(label) => Err(error!("`{label}` is not a unit of {name}; use one of {}", known())),
        Claim::Label(label) if is_known(label) => Err(error!("it is labelled {label}, which is no unit of {name}")),
        Claim::Label(label) => {
            Err(error!("its unit `{label}` is unknown, and cannot be converted to {}", standard.unit))
        }
    }
}

fn listed(units: &[Unit], between: &str) -> String {
    units.iter().map(Unit::name).collect::<Vec<_>>().join(between)
}

impl Quantity {
    /// Whether `label` is a unit of something else.
    pub fn excludes(self, label: &str) -> bool {
        self.unit(label).is_none() && is_known(label)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::well::names::standard;

    fn read(name: &str, label: &str, values: &[f64]) -> Result<(f64, bool)> {
        let Decision { unit, remark } = decide(standard(name).unwrap(), Claim::Label(label), Spread::of(values))?;
        Ok((unit.to_standard(values[0]), remark.is_some()))
    }

    #[test]
    fn labels_convert_and_values_overrule_wrong_ones() {
        for (name, label, value, expected, warned) in [
            ("DTC", "US/M", 300.0, 91.44, false),
            ("DTC", "µs/ft", 91.0, 91.0, false),
            ("DTC", "m/s", 3048.0, 100.0, false),
            ("DTC", "us/ft", 350.0, 106.68, true),
            ("DTC", "", 80.0, 80.0, false),
            ("VP", "km/s", 3.2, 3200.0, false),
            ("RHOB", "K/M3", 2450.0, 2.45, false),
            ("RHOB", "kg/m3", 2.45, 2.45, true),
            ("NPHI", "v/v", 25.0, 0.25, true),
            ("NPHI", "%", 0.25, 0.25, true),
            ("NPHI", "", 0.25, 0.25, false),
            ("CALI", "mm", 215.9, 8.5, false),
            ("RDEP", "mmho/m", 200.0, 5.0, false),
            ("RDEP", "MMO/M", 250.0, 4.0, false),
            ("RDEP", "Ohm - m", 4.0, 4.0, false),
            ("NPHI", "P.U.", 25.0, 0.25, false),
            ("NPHI", "PU(SS)", 25.0, 0.25, false),
            ("PEF", "unitless", 3.0, 3.0, false),
            ("DEPTH", "0.1 in", 10_000.0, 25.4, false),
            ("DEPTH", "F", 1000.0, 304.8, false),
        ] {
            let (found, warning) = read(name, label, &[value]).unwrap();
            assert!((found - expected).abs() < 1e-9 && warning == warned, "{name} {label}: {found} {warning}");
        }
    }

    #[test]
    fn an_unknown_unit_is_never_guessed_from_the_values() {
        for (name, label, value) in
            [("GR", "CNTS", 150.0), ("GR", "uR/h", 9.0), ("NPHI", "UE", 2.0), ("DTC", "?s", 80.0)]
        {
            assert!(read(name, label, &[value]).unwrap_err().with_flags().contains("is unknown"), "{label}");
        }
    }

    #[test]
    fn a_sonic_that_was_converted_twice_is_not_used_but_one_that_is_mostly_padding_is() {
        assert!(read("DTC", "us/ft", &[18.0, 25.0, 36.0, 46.0, 54.0]).unwrap_err().with_flags().contains("3.28 times"));
        assert_eq!(read("DTC", "us/ft", &[110.0, 90.0, 20.0, 20.0, 20.0]).unwrap(), (110.0, true));
    }

    #[test]
    fn two_plausible_readings_are_not_guessed_between() {
        assert!(read("DTC", "", &[150.0, 160.0, 170.0]).unwrap_err().with_flags().contains("us/ft or us/m"));
        assert_eq!(read("DTC", "", &[150.0, 90.0, 160.0, 170.0]).unwrap().0, 150.0);
        assert!(read("DEPTH", "", &[1000.0]).is_err());
    }
}
