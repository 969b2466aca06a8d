//! Unit labels, and the decision of which unit a curve is really in.

use super::names::Standard;
use super::neutron;
use crate::stats;

/// Slowness in us/ft times velocity in m/s.
pub const SLOWNESS_TIMES_VELOCITY: f64 = 304_800.0;
pub const METRES_PER_FOOT: f64 = 0.3048;
pub const TENTH_INCH_M: f64 = 0.00254;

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
    /// In lower case; the first is the one shown. Dots, hyphens and the like in a label do not count.
    spellings: &'static str,
    factor: f64,
    scale: Scale,
    /// Common enough to be considered when a label is missing or wrong.
    common: bool,
}

/// How a unit's values go with those of the standard unit, given its factor.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Scale {
    Linear,
    Reciprocal,
    /// The factor is the base.
    Logarithmic,
}

const fn common(factor: f64, spellings: &'static str) -> Unit {
    Unit { spellings, factor, scale: Scale::Linear, common: true }
}

const fn rare(factor: f64, spellings: &'static str) -> Unit {
    Unit { common: false, ..common(factor, spellings) }
}

const METRES: &str = "m meter meters metre metres mtr mtrs mt mts metros м метер метр";
const FEET: &str = "ft f feet foot fts ' ftus usft";
const INCHES: &str = "in inch inches ins \"";
const US_FT: &str = "us/ft us/f usec/ft usec/f uspf us/foot microsec/ft usft us/feet usf uspft microsecond/ft microseconds/ft microseconds/foot mksec/ft mics/ft mics/f us.ft-1";
const US_M: &str = "us/m usec/m uspm microsec/m us/meter us/metre microseconds/m mks/m us/м мкс/м mics/m us.m-1";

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
            scale: Scale::Reciprocal,
            common: unit.spellings.starts_with("m/s") || unit.spellings.starts_with("km/s"),
            ..unit
        };
        match self {
            Self::Length => vec![
                common(1.0, METRES),
                common(METRES_PER_FOOT, FEET),
                rare(TENTH_INCH_M, ".1in 0.1in .1inch"),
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
            Self::Gamma => vec![common(1.0, "gapi api apiunits apiunit apiu apigr grapi aapi uapi")],
            Self::Resistivity => vec![
                common(1.0, "ohm.m ohm/m ohms ohm ohmsm ohmmeter ohmmeters ohmmetre ohmm2/m ohmm/m ohmxm omm ωm омм"),
                Unit {
                    scale: Scale::Reciprocal,
                    ..rare(1000.0, "ms/m mmho/m mmhos/m mmho mmhos mmh/m mmo/m mmoh/m mmh mmo msie/m millimho/m мсм/м")
                },
                Unit { scale: Scale::Reciprocal, ..rare(10_000.0, "us/cm umho/cm") },
                rare(METRES_PER_FOOT, "ohm.ft"),
                Unit { scale: Scale::Logarithmic, ..rare(10.0, "log10 log10ohm.m") },
                Unit { scale: Scale::Logarithmic, ..rare(std::f64::consts::E, "ln lnohm.m") },
                Unit { scale: Scale::Reciprocal, ..rare(1.0, "s/m mho/m mhos/m") },
            ],
            Self::Density => vec![
                common(
                    1.0,
                    "g/cm3 g/c3 g/cc gm/cc gr/cc gcc gm/cm3 gr/cm3 g/ml g/cm t/m3 sg gm/c3 gr/c3 gms/cc grams/cc gcm3 gmcc g/c kg/l kg/dm3 г/см3 gram/cc gram/cm3 g/cc3 mg/m3",
                ),
                common(0.001, "kg/m3 k/m3 kgm3 кг/м3"),
                rare(0.016_018_463, "lb/ft3"),
            ],
            Self::Porosity => vec![
                common(
                    1.0,
                    "v/v m3/m3 ft3/ft3 cfcf dec decp frac fraction fract vol/vol v/vdecimal decimal cm3/cm3 cf/cf frc fr ratio",
                ),
                common(0.01, "% pu percent percnt prcnt pct perc pc porosityunits lpu spu dpu lspu sspu dlpu"),
            ],
            Self::Photoelectric => vec![common(
                1.0,
                "b/e b/el barn/e barns/e barn barns b/elec barns/electron barn/electron barns/el b/electron be",
            )],
            Self::Potential => vec![common(1.0, "mv millivolt millivolts"), rare(1000.0, "v volt volts")],
            Self::Slowness => slowness.into_iter().chain(velocity.map(inverted)).collect(),
            Self::Velocity => velocity.into_iter().chain(slowness.map(inverted)).collect(),
        }
    }

    pub fn unit(self, label: &str) -> Option<Unit> {
        let label = simplify(label);
        let called = |label: &str| self.units().into_iter().find(|unit| unit.is_spelt(label));
        // A porosity's unit may name its matrix, as `PU_SS` does.
        let without_matrix = || called(&neutron::without_matrix(&label.to_uppercase())?.to_lowercase());
        called(&label).or_else(|| if self == Self::Porosity { without_matrix() } else { None })
    }

    pub fn is_standard_unit(self, label: &str) -> bool {
        self.unit(label) == self.units().first().copied()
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

/// Whether two labels are spellings of one unit.
pub fn are_same(a: &str, b: &str) -> bool {
    let is_unit_of = |standard: &Standard| {
        let unit = standard.quantity.unit(a);
        unit.is_some() && unit == standard.quantity.unit(b)
    };
    simplify(a) == simplify(b) || super::names::STANDARD.iter().any(is_unit_of)
}

/// Whether `label` names no unit at all.
pub fn is_blank(label: &str) -> bool {
    ["", "none", "unitless", "dimensionless", "unknown", "unkn", "unk", "n/a", "na", "null", "?"]
        .contains(&simplify(label).as_str())
}

/// The characters of a label that tell units apart. A dot counts only before a digit.
fn telling(label: &str) -> impl Iterator<Item = char> {
    let counts = |&(at, c): &(usize, char)| match c {
        '.' => label[at + 1..].starts_with(|next: char| next.is_ascii_digit()),
        _ => !"[](){} ^-_*·\u{a0}".contains(c),
    };
    label.char_indices().filter(counts).map(|(_, c)| c)
}

pub fn simplify(label: &str) -> String {
    let plain = |c: char| match c {
        'µ' | 'μ' => 'u',
        '³' => '3',
        '²' => '2',
        _ => c,
    };
    telling(&label.to_lowercase()).map(plain).collect()
}

impl Unit {
    pub fn name(&self) -> &'static str {
        self.spellings.split(' ').next().unwrap_or_default()
    }

    fn is_spelt(&self, simple_label: &str) -> bool {
        self.spellings.split(' ').any(|spelling| telling(spelling).eq(simple_label.chars()))
    }

    /// A range of the standard unit, in this one.
    pub fn range_from_standard(self, (min, max): (f64, f64)) -> (f64, f64) {
        let ends = [min, max].map(|end| self.value_of(end));
        (ends[0].min(ends[1]), ends[0].max(ends[1]))
    }

    /// A value of the standard unit, in this one.
    pub fn value_of(self, standard_value: f64) -> f64 {
        match self.scale {
            Scale::Linear => standard_value / self.factor,
            Scale::Reciprocal => self.factor / standard_value,
            Scale::Logarithmic => standard_value.log(self.factor),
        }
    }

    pub fn is_logarithmic(self) -> bool {
        self.scale == Scale::Logarithmic
    }

    pub fn to_standard(self, value: f64) -> f64 {
        let converted = match self.scale {
            Scale::Reciprocal => self.factor / value,
            Scale::Logarithmic => self.factor.powf(value),
            // Dividing gives 0.35 for 35 %, where multiplying gives 0.35000000000000003.
            Scale::Linear if self.factor == 0.01 || self.factor == 0.001 => value / self.factor.recip(),
            Scale::Linear => value * self.factor,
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

/// The size of a curve's values. All are NaN if it has none.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    /// The 5th percentile.
    pub low: f64,
    pub median: f64,
    pub upper_quartile: f64,
    /// The 95th percentile.
    pub high: f64,
}

impl Spread {
    pub fn of(values: &[f64]) -> Self {
        let stride = values.len() / 20_000 + 1;
        let [low, median, upper_quartile, high] =
            stats::quantiles(stats::present(values).step_by(stride), [0.05, 0.5, 0.75, 0.95]);
        Self { low, median, upper_quartile, high }
    }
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
pub fn decide(standard: &Standard, claim: Claim, spread: Spread) -> Result<Decision, String> {
    let units = standard.quantity.units();
    let claimed = claimed_unit(standard, claim)?;
    let Spread { low, median, upper_quartile, high } = spread;
    let as_labelled = |unit: Unit| Ok(Decision { unit, remark: None });
    let remarked = |unit: Unit, remark: String| Ok(Decision { unit, remark: Some(remark) });
    if median.is_nan() {
        return as_labelled(claimed.unwrap_or(units[0]));
    }
    let seen = format!("its values (median {median:.4})");
    let is_given = matches!(claim, Claim::Given(_));
    // Read as kg/m3, a bulk density would pass for a small correction.
    if standard.name == "DRHO" && !is_given && claimed != Some(units[1]) && low > 1.0 && high < 3.5 {
        return Err(format!("{seen} are a bulk density's, so it is no density correction"));
    }
    let within = |unit: &Unit, value: f64, (min, max): (f64, f64)| (min..=max).contains(&unit.to_standard(value));
    let fits = |unit: &Unit| within(unit, median, standard.typical);
    let mut plausible: Vec<Unit> = units.iter().copied().filter(|u| u.common && fits(u)).collect();
    // Percent fits any fraction too; but most of a well under 1 % porosity is not what a neutron tool reads.
    if standard.quantity == Quantity::Porosity && upper_quartile <= 1.0 && median > 0.02 {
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
            Err(format!("{seen} are no well's depths in {}", unit.name()))
        }
        (Some(unit), _, []) => remarked(unit, format!("is doubtful: {seen} are not plausible in any unit")),
        (Some(unit), Claim::Given(_), _) => Err(format!("{seen} cannot be in the given unit {}", unit.name())),
        (Some(wrong), Claim::Label(_), [unit]) => remarked(
            *unit,
            format!("is labelled {}, but {seen} are in {}; followed the values", wrong.name(), unit.name()),
        ),
        (_, _, [unit]) if *unit == units[0] => as_labelled(*unit),
        (_, _, [unit]) => remarked(*unit, format!("has no unit; {seen} are in {}", unit.name())),
        (_, _, []) => Err(format!("it has no unit, and {seen} fit none of {}", listed(&units, ", "))),
        (_, _, several) => {
            Err(format!("its unit is missing or wrong, and {seen} could be in {}", listed(several, " or ")))
        }
    }
}

/// As `decide`, for one well of a table. The unit is that of the whole column, unless this well's values cannot be in it.
pub fn decide_in_table(standard: &Standard, claim: Claim, own: Spread, whole: Spread) -> Result<Decision, String> {
    let of_table = decide(standard, claim, whole)?;
    let of_well = decide(standard, claim, own);
    let (least, greatest) = standard.typical;
    let fits = (least..=greatest).contains(&of_table.unit.to_standard(own.median));
    let table_unit = of_table.unit.name();
    match of_well {
        Ok(Decision { unit, .. }) if unit != of_table.unit && fits => {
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

/// `None` if nothing is claimed.
fn claimed_unit(standard: &Standard, claim: Claim) -> Result<Option<Unit>, String> {
    let (quantity, name) = (standard.quantity, standard.name);
    let known = || listed(&quantity.units(), ", ");
    match claim {
        Claim::Implied => Ok(Some(quantity.units()[0])),
        Claim::Label(label) if is_blank(label) => Ok(None),
        Claim::Label(label) | Claim::Given(label) if quantity.unit(label).is_some() => Ok(quantity.unit(label)),
        Claim::Given(label) => Err(format!("`{label}` is not a unit of {name}; use one of {}", known())),
        Claim::Label(label) if is_known(label) => Err(format!("it is labelled {label}, which is no unit of {name}")),
        Claim::Label(label) => {
            Err(format!("its unit `{label}` is unknown, and cannot be converted to {}", standard.unit))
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
            assert!(read(name, label, &[value]).unwrap_err().contains("is unknown"), "{label}");
        }
    }

    #[test]
    fn two_plausible_readings_are_not_guessed_between() {
        assert!(read("DTC", "", &[150.0, 160.0, 170.0]).unwrap_err().contains("us/ft or us/m"));
        assert_eq!(read("DTC", "", &[150.0, 90.0, 160.0, 170.0]).unwrap().0, 150.0);
        assert!(read("DEPTH", "", &[1000.0]).is_err());
    }
}
