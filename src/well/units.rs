//! Unit labels, and the decision of which unit a curve is really in.

use super::names::Standard;
use crate::stats;

/// Slowness in us/ft times velocity in m/s.
pub const SLOWNESS_TIMES_VELOCITY: f64 = 304_800.0;
pub const METRES_PER_FOOT: f64 = 0.3048;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Length,
    Diameter,
    Gamma,
    Resistivity,
    Density,
    Porosity,
    Photoelectric,
    Potential,
    Slowness,
    Velocity,
}

/// One way a quantity is written, and how it becomes the standard unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    /// Spellings as `simplify` leaves them; the first is the one shown.
    spellings: &'static str,
    factor: f64,
    reciprocal: bool,
    /// Common enough to be considered when a label is missing or wrong.
    common: bool,
}

const fn common(factor: f64, spellings: &'static str) -> Unit {
    Unit { spellings, factor, reciprocal: false, common: true }
}

const fn rare(factor: f64, spellings: &'static str) -> Unit {
    Unit { common: false, ..common(factor, spellings) }
}

const METRES: &str = "m meter meters metre metres mtr mt м метер метр";
const FEET: &str = "ft f feet foot '";
const INCHES: &str = "in inch inches ins \"";
const US_FT: &str = "us/ft us/f usec/ft usec/f uspf us/foot microsec/ft usft us/feet";
const US_M: &str = "us/m usec/m uspm microsec/m us/м мкс/м";

/// Labels of things that no standard curve measures: a curve so labelled is something else.
const FOREIGN: &str = "cps cpm counts c/s s ms sec deg degc degf psi psia kpa lbf rpm ppm m/h m/hr ft/h ft/hr ft/min";

impl Quantity {
    /// The standard unit comes first.
    fn units(self) -> Vec<Unit> {
        let slowness =
            [common(1.0, US_FT), common(METRES_PER_FOOT, US_M), rare(304_800.0, "s/m"), rare(304.8, "ms/m s/km")];
        let velocity = [
            common(1.0, "m/s m/sec mps"),
            common(1000.0, "km/s km/sec"),
            common(METRES_PER_FOOT, "ft/s ft/sec f/s fps"),
            rare(304.8, "kft/s"),
        ];
        let inverted = |unit: Unit| Unit {
            factor: SLOWNESS_TIMES_VELOCITY / unit.factor,
            reciprocal: true,
            common: unit.spellings.starts_with("m/s") || unit.spellings.starts_with("km/s"),
            ..unit
        };
        match self {
            Self::Length => vec![
                common(1.0, METRES),
                common(METRES_PER_FOOT, FEET),
                rare(0.00254, ".1in 0.1in .1inch"),
                rare(0.0254, INCHES),
                rare(0.01, "cm"),
                rare(0.001, "mm"),
                rare(1000.0, "km"),
            ],
            Self::Diameter => vec![
                common(1.0, INCHES),
                common(1.0 / 25.4, "mm мм"),
                rare(1.0 / 2.54, "cm"),
                Unit { common: true, ..rare(1.0 / 0.0254, METRES) },
                rare(12.0, FEET),
            ],
            Self::Gamma => vec![common(1.0, "gapi api apiunits api-gr aapi")],
            Self::Resistivity => vec![
                common(1.0, "ohm.m ohmm ohm-m ohm_m ohm*m ohm·m ohm/m ohms ohm ohmm2/m ω.m ωm ω·m омм"),
                Unit { reciprocal: true, ..rare(1000.0, "ms/m mmho/m mmhos/m mmho mmhos mmh/m") },
                Unit { reciprocal: true, ..rare(1.0, "s/m mho/m mhos/m") },
            ],
            Self::Density => vec![
                common(1.0, "g/cm3 g/c3 g/cc gm/cc gr/cc gcc gm/cm3 gr/cm3 g/ml g/cm t/m3 sg г/см3"),
                common(0.001, "kg/m3 k/m3 kgm3"),
                rare(0.016_018_463, "lb/ft3"),
            ],
            Self::Porosity => vec![
                common(1.0, "v/v m3/m3 ft3/ft3 cfcf dec decp frac fraction fract vol/vol v/v_decimal decimal"),
                common(0.01, "% pu p.u. p.u percent pct perc lpu spu dpu"),
            ],
            Self::Photoelectric => vec![common(1.0, "b/e b/el barn/e barns/e barn barns b/elec barns/electron")],
            Self::Potential => vec![common(1.0, "mv millivolt millivolts"), rare(1000.0, "v volt volts")],
            Self::Slowness => slowness.into_iter().chain(velocity.map(inverted)).collect(),
            Self::Velocity => velocity.into_iter().chain(slowness.map(inverted)).collect(),
        }
    }

    pub fn unit(self, label: &str) -> Option<Unit> {
        let label = simplify(label);
        self.units().into_iter().find(|unit| unit.spellings.split(' ').any(|s| s == label))
    }

    /// Whether `label` is a unit of something else.
    pub fn excludes(self, label: &str) -> bool {
        self.unit(label).is_none() && is_known(label)
    }
}

/// Whether `label` is a unit of anything.
pub fn is_known(label: &str) -> bool {
    let label = simplify(label);
    FOREIGN.split(' ').any(|f| f == label) || super::names::STANDARD.iter().any(|s| s.quantity.unit(&label).is_some())
}

fn simplify(label: &str) -> String {
    let bare = label.to_lowercase().replace(['[', ']', '(', ')', ' ', '^'], "");
    bare.replace(['µ', 'μ'], "u").replace('³', "3")
}

impl Unit {
    pub fn name(&self) -> &'static str {
        self.spellings.split(' ').next().unwrap_or_default()
    }

    pub fn to_standard(self, value: f64) -> f64 {
        let converted = match self.reciprocal {
            true => self.factor / value,
            // Dividing gives 0.35 for 35 %, where multiplying gives 0.35000000000000003.
            false if self.factor == 0.01 || self.factor == 0.001 => value / self.factor.recip(),
            false => value * self.factor,
        };
        if converted.is_finite() { converted } else { f64::NAN }
    }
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

/// The unit of `values`, with a warning when it is not simply what the label says.
///
/// The error says why the unit cannot be told.
pub fn decide(standard: &Standard, claim: Claim, values: &[f64]) -> Result<(Unit, Option<String>), String> {
    let units = standard.quantity.units();
    let stride = values.len() / 20_000 + 1;
    let [low, median, high] = stats::quantiles(stats::present(values).step_by(stride), [0.05, 0.5, 0.95]);
    let within = |unit: &Unit, value: f64, (min, max): (f64, f64)| (min..=max).contains(&unit.to_standard(value));
    let fits = |unit: &Unit| within(unit, median, standard.typical);
    let claimed = match claim {
        Claim::Given(label) => Some(standard.quantity.unit(label).ok_or_else(|| {
            format!("`{label}` is not a unit of {}; use one of {}", standard.name, listed(&units, ", "))
        })?),
        Claim::Label(label) if standard.quantity.excludes(label) => {
            return Err(format!("it is labelled {label}, which is no unit of {}", standard.name));
        }
        Claim::Label(label) => standard.quantity.unit(label),
        Claim::Implied => Some(units[0]),
    };
    let mut plausible: Vec<Unit> = units.iter().copied().filter(|u| u.common && fits(u)).collect();
    // Percent fits any fraction too; but a whole well under 1 % porosity is not what a neutron tool reads.
    if standard.quantity == Quantity::Porosity && high <= 1.0 && median > 0.02 {
        plausible.truncate(1);
        if let (Claim::Label(label), true) = (claim, claimed == Some(units[1])) {
            return Ok((units[0], Some(format!("labelled {label}, but no value passes 1; read as v/v"))));
        }
    }
    // Where several units fit the median, the tails may still rule some out.
    let tails_fit = |unit: &Unit| [low, high].iter().all(|&v| within(unit, v, standard.valid));
    if plausible.iter().any(tails_fit) {
        plausible.retain(tails_fit);
    }
    let seen = format!("its values (median {median:.4})");
    match (claimed, claim, plausible.as_slice()) {
        (Some(unit), Claim::Implied, [_, _, ..]) if fits(&unit) && standard.typical.0 > 0.0 => {
            Ok((unit, Some(format!("has no unit; read as {}, the unit of its standard name", unit.name()))))
        }
        (Some(unit), ..) if median.is_nan() || fits(&unit) => Ok((unit, None)),
        (None, ..) if median.is_nan() => Ok((units[0], None)),
        (Some(unit), _, []) => Ok((unit, Some(format!("{seen} are not plausible in any unit")))),
        (Some(unit), Claim::Given(_), _) => Err(format!("{seen} cannot be in the given unit {}", unit.name())),
        (Some(wrong), Claim::Label(_), [unit]) => Ok((
            *unit,
            Some(format!("labelled {}, but {seen} are in {}; followed the values", wrong.name(), unit.name())),
        )),
        (_, Claim::Label(label), [unit]) if !label.is_empty() => {
            Ok((*unit, Some(format!("has the unknown unit `{label}`; {seen} are in {}", unit.name()))))
        }
        (_, _, [unit]) => {
            Ok((*unit, (*unit != units[0]).then(|| format!("has no unit; {seen} are in {}", unit.name()))))
        }
        (_, _, []) => Err(format!("it has no known unit, and {seen} fit none of {}", listed(&units, ", "))),
        (_, _, several) => {
            Err(format!("its unit is missing or wrong, and {seen} could be in {}", listed(several, " or ")))
        }
    }
}

fn listed(units: &[Unit], between: &str) -> String {
    units.iter().map(Unit::name).collect::<Vec<_>>().join(between)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::well::names::standard;

    fn read(name: &str, label: &str, values: &[f64]) -> Result<(f64, bool), String> {
        let (unit, warning) = decide(standard(name).unwrap(), Claim::Label(label), values)?;
        Ok((unit.to_standard(values[0]), warning.is_some()))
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
            ("DEPTH", "F", 1000.0, 304.8, false),
        ] {
            let (found, warning) = read(name, label, &[value]).unwrap();
            assert!((found - expected).abs() < 1e-9 && warning == warned, "{name} {label}: {found} {warning}");
        }
    }

    #[test]
    fn two_plausible_readings_are_not_guessed_between() {
        assert!(read("DTC", "", &[150.0, 160.0, 170.0]).unwrap_err().contains("us/ft or us/m"));
        assert_eq!(read("DTC", "", &[150.0, 90.0, 160.0, 170.0]).unwrap().0, 150.0);
        assert!(read("DEPTH", "", &[1000.0]).is_err());
    }
}
