//! The height of the seismic datum, where the remarks of a survey state it.

use crate::formats::depth_unit::DepthUnit;
use crate::formats::numbers;
use crate::well::heading::{Heading, Term};
use crate::well::site::SURFACE_M;

const NAMES: [&str; 4] = ["seismic reference datum", "seismic datum", "srd", "datum elevation"];
/// After any other word, as in `KB above SRD: 50 m`, the number is not the datum's own height.
const WORDS_BEFORE: [&str; 6] = ["the", "of", "m", "ft", "msl", "level"];
const WORDS_BETWEEN: [&str; 9] = ["srd", "elevation", "elev", "height", "is", "at", "of", "above", "in"];
/// After the number, these make it a height relative to something else than the sea.
const OTHER_LEVELS: [Term; 3] = [Term::RigFloor, Term::Ground, Term::Seabed];
const SEA_LEVEL: [&str; 6] = ["msl", "amsl", "sl", "mean", "sea", "level"];

/// Above sea level, from a line such as `# Seismic reference datum (SRD): 350 m above MSL`.
pub fn stated_height_m<'a>(remarks: impl Iterator<Item = &'a str>, metres_per_depth_unit: f64) -> Option<f64> {
    let remarks = Vec::from_iter(remarks.filter(|line| line.contains(['d', 'D'])).map(str::to_lowercase));
    let mut by_name = NAMES.iter().flat_map(|name| remarks.iter().filter_map(move |line| line.split_once(name)));
    by_name.find_map(|(before, after)| {
        height_in(before, after, metres_per_depth_unit).filter(|own_m| SURFACE_M.contains(own_m))
    })
}

fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    let parts = text.split(|c: char| c.is_whitespace() || "#:=;|()[]\"".contains(c));
    parts.map(|part| part.trim_matches(',').trim_end_matches('.')).filter(|word| !word.is_empty())
}

/// `before` and `after` are the rest of the line that names the datum.
fn height_in(before: &str, after: &str, metres_per_depth_unit: f64) -> Option<f64> {
    let clause = after.split([';', '|']).next()?.split(", ").next()?;
    if Heading::new(clause).has_any(&OTHER_LEVELS) {
        return None;
    }
    let starts_a_clause = before.trim_end().ends_with([',', ';', '|']);
    if !starts_a_clause && words(before).next_back().is_some_and(|word| !WORDS_BEFORE.contains(&word)) {
        return None;
    }
    let after = Vec::from_iter(words(after));
    let says_nothing =
        |word: &&str| WORDS_BETWEEN.contains(word) || SEA_LEVEL.contains(word) || DepthUnit::from_label(word).is_some();
    let Some(at) = after.iter().position(|word| !says_nothing(word)) else {
        return (after.last().is_some_and(|word| SEA_LEVEL.contains(word)) && !after.contains(&"above")).then_some(0.0);
    };
    let (digits, glued_unit) = after[at].split_at(after[at].trim_end_matches(char::is_alphabetic).len());
    let height = numbers::Readings::of(digits, true).value(Some(crate::formats::options::Decimal::Point)).ok()?;
    let labels = [glued_unit].into_iter().chain(after.get(at + 1).copied()).chain(after[..at].iter().copied());
    let unit = labels.filter_map(DepthUnit::from_label).next();
    let sign = if after[at..].iter().take(3).any(|word| *word == "below") { -1.0 } else { 1.0 };
    Some(sign * height * unit.map_or(metres_per_depth_unit, DepthUnit::metres))
}

#[cfg(test)]
mod tests {
    use super::stated_height_m;

    #[test]
    fn only_the_datums_own_height_is_taken() {
        for (remark, expected_m) in [
            ("# Seismic reference datum (SRD): 350 m above MSL", Some(350.0)),
            ("SRD elevation (ft) = 1,000", Some(304.8)),
            ("KB: 400 m, SRD: 350m", Some(350.0)),
            ("Seismic datum is 20 m below sea level", Some(-20.0)),
            ("SRD: MSL", Some(0.0)),
            ("Datum elevation: 400 m (KB)\nSRD: 350 m, KB: 400 m", Some(350.0)),
            ("SRD: 50 m below kelly bushing", None),
            ("KB above SRD: 50 m", None),
            ("Replacement velocity to SRD: 2000", None),
            ("TVD SRD (m),TWT (s)", None),
        ] {
            assert_eq!(stated_height_m(remark.lines(), 1.0), expected_m, "{remark}");
        }
    }
}
