//! The matrix that a neutron porosity is scaled to, and its conversion to limestone units.

use super::curve::Curve;
pub use super::matrix_names::{NeutronMatrix, without_matrix};
use super::matrix_names::{Spellings, only};
use super::raw_well::Well;
use super::words::Words;
use super::{names, units};

/// Under this porosity the difference between the scales shrinks, to `offset_in_tight_rock`.
const FULL_OFFSET_ABOVE: f64 = 0.1;

impl NeutronMatrix {
    /// From a header item such as `MATR. SAND`, `MATR. 2.65` or `MATR. 1 : (0=LIME,1=SAND,2=DOLO)`.
    pub fn from_header(value: &str, description: &str) -> Option<Self> {
        if value.trim().is_empty() && !description.trim().contains([' ', '=', '/', ',']) {
            return Self::from_words(description);
        }
        let Ok(number) = value.trim().parse::<f64>() else { return Self::from_words(value) };
        let legend = description.replace(" =", "=").replace("= ", "=");
        let mut entries = legend.split([',', ';', '(', ')', ' ']).filter_map(|entry| entry.split_once('='));
        if let Some((_, name)) = entries.find(|(code, _)| code.parse() == Ok(number)) {
            return Self::from_words(name);
        }
        let density_g_cm3 = if number > 1000.0 { number / 1000.0 } else { number };
        only(|spellings| (spellings.grain_density_g_cm3 - density_g_cm3).abs() < 0.025)
    }

    /// Of `limestone converted to sandstone` and of `sandstone (from limestone)`, it is sandstone.
    fn from_words(text: &str) -> Option<Self> {
        let words = Words::new(text);
        let has_after = |lead: &str, spellings: &Spellings| {
            spellings.words.split(',').any(|name| words.has(&format!("{lead} {name}")))
        };
        only(|spellings| has_after("to", spellings))
            .or_else(|| only(|spellings| words.has(spellings.words) && !has_after("from", spellings)))
            .or_else(|| only(|spellings| text.contains(&spellings.grain_density_g_cm3.to_string())))
    }

    /// The curve's matrix, and what in the file says so.
    pub fn of(well: &Well, curve: &Curve) -> Option<(Self, &'static str)> {
        let mnemonic = names::tidy(&curve.mnemonic);
        let unit = if units::is_blank(&curve.unit) { String::new() } else { units::simplify(&curve.unit) };
        let ends_in = |text: &str, endings: &str| endings.split(',').any(|ending| text.ends_with(ending));
        let by_mnemonic = only(|spellings| {
            let names_it = |word: &str| spellings.mnemonics.split(',').any(|m| m == word);
            let is_neutron =
                |word: &str| without_matrix(word).is_some_and(|root| root.is_empty() || root.contains('N'));
            names::words(&mnemonic).any(|word| names_it(word) || (ends_in(word, spellings.endings) && is_neutron(word)))
        });
        let by_unit = only(|spellings| {
            spellings.units.split(',').any(|own| own == unit) || ends_in(&unit.to_uppercase(), spellings.endings)
        });
        let sources = [
            (by_mnemonic, "its mnemonic"),
            (by_unit, "its unit"),
            (Self::from_words(&curve.description), "its description"),
            (well.neutron_matrix, "the header's MATR"),
        ];
        sources.into_iter().find_map(|(matrix, source)| Some((matrix?, source)))
    }

    /// What a thermal neutron tool reads in limestone units, less what it reads on this scale.
    pub fn offset(self) -> f64 {
        match self {
            Self::Limestone => 0.0,
            Self::Sandstone => -0.04,
            Self::Dolomite => 0.06,
        }
    }

    fn offset_in_tight_rock(self) -> f64 {
        0.02 * self.offset().signum()
    }

    /// A porosity on this scale, in limestone units.
    pub fn to_limestone(self, porosity: f64) -> f64 {
        if self == Self::Limestone {
            return porosity;
        }
        let tightness = 1.0 - (porosity / FULL_OFFSET_ABOVE).clamp(0.0, 1.0);
        porosity + self.offset() + tightness * (self.offset_in_tight_rock() - self.offset())
    }
}

#[cfg(test)]
mod tests {
    use super::NeutronMatrix::{self, *};

    #[test]
    fn a_header_names_the_matrix_by_word_code_or_density() {
        let legend = "NEUTRON MATRIX(0=LIME,1=SAND,2=DOLO)";
        for (value, description, expected) in [
            ("SAND", "", Some(Sandstone)),
            ("Limestone", "", Some(Limestone)),
            ("0.0000", legend, Some(Limestone)),
            ("2", legend, Some(Dolomite)),
            ("2650", "", Some(Sandstone)),
            ("", "SAND", Some(Sandstone)),
            ("limestone converted to sandstone", "", Some(Sandstone)),
            ("sndst (from limestone)", "", Some(Sandstone)),
            ("matrix 2.87", "", Some(Dolomite)),
            ("", legend, None),
            ("1", "", None),
            ("SAND/LIME", "", None),
        ] {
            assert_eq!(NeutronMatrix::from_header(value, description), expected, "{value}");
        }
    }

    #[test]
    fn pure_minerals_and_porous_rock_get_their_chart_values() {
        let converted = [(Sandstone, 0.0), (Sandstone, 0.28), (Dolomite, 0.0), (Dolomite, 0.2), (Limestone, 0.05)];
        let found = converted.map(|(matrix, porosity)| matrix.to_limestone(porosity));
        assert_eq!(format!("{found:.3?}"), "[-0.020, 0.240, 0.020, 0.260, 0.050]");
    }
}
