//! Whether the depths of a small table (tops, checkshots, a survey) are in metres or feet, by its own words.

use crate::base::options::choice;

use crate::well::Words;
use crate::well::heading::Heading;
use crate::well::units::{METRES_PER_FOOT, Quantity};

choice!(
    /// The unit of a table's depths.
    #[non_exhaustive]
    DepthUnit {
        /// Metres.
        M,
        /// Feet.
        Ft,
    }
);

impl DepthUnit {
    pub(crate) fn metres(self) -> f64 {
        match self {
            Self::M => 1.0,
            Self::Ft => METRES_PER_FOOT,
        }
    }

    /// From a unit's label, such as `F` or `metres`.
    pub(crate) fn from_label(label: &str) -> Option<Self> {
        let metres = Quantity::Length.unit(label)?.to_standard(1.0);
        [Self::M, Self::Ft].into_iter().find(|unit| unit.metres() == metres)
    }

    /// From a heading such as `MD (F)`, `depth_ft`, `MDft` or `Depth (ftKB)`.
    pub(crate) fn from_heading(heading: &str) -> Option<Self> {
        let by_word = Heading::new(heading).words.iter().find_map(|word| Self::from_label(word));
        by_word.or(heading.trim_end_matches([')', ']']).ends_with('\'').then_some(Self::Ft))
    }

    /// From a description that ends in it: `KB elevation (m)`, `Water depth, feet`.
    pub(crate) fn from_description(description: &str) -> Option<Self> {
        let last_word = description.trim_end().rsplit([' ', ',']).next()?;
        Self::from_label(last_word).filter(|_| last_word.len() > 1)
    }

    /// From comments or title lines such as `Depths are in feet` or `DEPTH (Z, tvd_z) GIVEN IN ft-UNITS`. Lines
    /// that speak of depth go before those that only speak of units, and lines that disagree say nothing.
    pub(crate) fn from_remarks<'a>(lines: impl Iterator<Item = &'a str>) -> Option<Self> {
        let (mut of_depth, mut of_all) = (Vec::new(), Vec::new());
        for clause in lines.flat_map(|line| line.split(';')) {
            let words = Words::new(clause);
            if words.has("depth,depths,md,tvd,tvdss,tops,markers,picks") && !words.has("water depth") {
                of_depth.extend(units_named(clause));
            } else if words.has("unit,units,in feet,in metres,in meters,in ft") && !words.has("x,y,dx,dy,coordinates") {
                of_all.extend(units_named(clause));
            }
        }
        let named = if of_depth.is_empty() { of_all } else { of_depth };
        named.first().copied().filter(|first| named.iter().all(|unit| unit == first))
    }
}

/// The units that a sentence names, apart from those of a figure (`KB 25 m`) or of a rate (`m/s`).
fn units_named(sentence: &str) -> Vec<DepthUnit> {
    let is_part = |c: char| c.is_alphanumeric() || c == '/';
    let words: Vec<&str> = sentence.split(|c: char| !is_part(c)).filter(|word| !word.is_empty()).collect();
    let follows_figure = |index: usize| index > 0 && words[index - 1].parse::<f64>().is_ok();
    // A lone F is as likely to be part of a well's name, as in 15/9-F-11.
    let is_name =
        |index: usize| words[index].len() == 1 && words.get(index + 1).is_some_and(|w| w.starts_with(char::is_numeric));
    let named = (0..words.len()).filter(|&index| !follows_figure(index) && !is_name(index));
    named.filter_map(|index| DepthUnit::from_label(words[index])).collect()
}

#[cfg(test)]
mod tests {
    use super::DepthUnit::{self, Ft, M};

    #[test]
    fn headings_and_remarks_give_their_unit_and_figures_do_not() {
        for (heading, unit) in [("MD (F)", Some(Ft)), ("MDft", Some(Ft)), ("Depth [mKB]", Some(M)), ("MD", None)] {
            assert_eq!(DepthUnit::from_heading(heading), unit, "{heading}");
        }
        assert_eq!(["ftKB", "m RKB", "KB"].map(DepthUnit::from_label), [Some(Ft), Some(M), None]);
        for (remarks, unit) in [
            ("# DX DY ARE GIVEN IN m-UNITS\n# DEPTH (Z, tvd_z) GIVEN IN ft-UNITS", Some(Ft)),
            ("# Unit in X and Y direction: m\n# Unit in depth: ft", Some(Ft)),
            ("Units: feet, ms; velocity in m/s", Some(Ft)),
            ("Depths of 15/9-F-11 below a KB of 82 ft", None),
            ("Depth in m\nMD in ft", None),
            ("All depths in metres", Some(M)),
        ] {
            assert_eq!(DepthUnit::from_remarks(remarks.lines()), unit, "{remarks}");
        }
    }
}
