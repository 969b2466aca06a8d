//! Unit labels, and the decision of which unit a curve is really in.

use super::matrix_names::without_matrix;
pub use super::spread::Spread;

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
    pub(super) common: bool,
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

impl Quantity {
    /// The standard unit comes first.
    pub(super) fn units(self) -> Vec<Unit> {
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
        let without_matrix = || called(&without_matrix(&label.to_uppercase())?.to_lowercase());
        // A depth's may name the rig floor that it counts from, as `ftKB` does.
        let without_datum = || ["kb", "rkb", "rt", "brt", "df"].iter().find_map(|end| called(label.strip_suffix(end)?));
        called(&label).or_else(|| match self {
            Self::Porosity => without_matrix(),
            Self::Length => without_datum(),
            _ => None,
        })
    }

    pub fn is_standard_unit(self, label: &str) -> bool {
        self.unit(label) == self.units().first().copied()
    }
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
