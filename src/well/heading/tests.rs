use rand::RngExt;
use rand::seq::IndexedRandom;

use super::finder::{self, Evidence, Rivals, Role};
use super::{Heading, roles};
use crate::base::diagnostic::Result;

struct AllDiffer;

impl Evidence for AllDiffer {
    fn is_possible(&self, _: usize) -> bool {
        true
    }

    fn agree(&self, _: usize, _: usize) -> bool {
        false
    }
}

/// The headings are set apart by `|`.
fn find(role: &Role, headings: &str) -> Result<Option<usize>, Rivals> {
    finder::find(role, &Vec::from_iter(headings.split('|').map(Heading::new)), &AllDiffer)
}

#[test]
fn a_heading_is_split_wherever_its_words_meet() {
    for (text, words) in [
        ("lsuTopDepth", "lsu top depth"),
        ("TVDMSL", "tvd msl"),
        ("Depth\n(ftKB)", "depth ft kb"),
        ("myXMLWellName", "my xml well name"),
        ("Two-way time [ms]", "twoway time ms"),
        ("MD2", "md 2"),
        ("Sandstone", "sandstone"),
    ] {
        assert_eq!(Heading::new(text).words.join(" "), words);
    }
}

#[test]
fn the_second_column_is_found_beside_one_that_only_resembles_it() {
    for (role, headings) in [
        (&roles::WATER_DEPTH, "Water cut|Water depth (m)"),
        (&roles::WATER_DEPTH, "Water salinity|wlbWaterDepth"),
        (&roles::WATER_DEPTH, "Water depth error|WD_FT"),
        (&roles::INCLINATION, "MD increment|Inc"),
        (&roles::INCLINATION, "IncErr|Deviation (deg)"),
        (&roles::INCLINATION, "Azimuth angle|Hole angle"),
        (&roles::AZIMUTH, "Azimuth uncertainty|Aziuth (deg)"),
        (&roles::MEASURED_DEPTH, "DeltaMD|MDRKB"),
        (&roles::MEASURED_DEPTH, "Source depth|Receiver depth"),
        (&roles::VERTICAL_DEPTH, "TVDMSL|TVDBRT"),
        (&roles::TRAVEL_TIME, "TWT error|Raw OWT"),
        (&roles::TRAVEL_TIME, "Interval time|time_ms"),
        (&roles::FORMATION, "Column name|Unit name"),
        (&roles::FORMATION, "wlbName|lsuName"),
        (&roles::FORMATION, "Formation age|Marker"),
        (&roles::TOP_DEPTH, "Base MD|Top MD"),
        (&roles::TOP_DEPTH, "Top TVD|lsuTopDepth"),
        (&roles::WELL, "Well type|wlbName"),
        (&roles::WELL, "wlbWell|wlbWellboreName"),
        (&roles::RIG_FLOOR, "TD below KB|wlbKellyBushElevation"),
    ] {
        assert_eq!(find(role, headings), Ok(Some(1)), "{headings}");
    }
    assert_eq!(find(&roles::WATER_DEPTH, "Water cut|Water temperature"), Ok(None));
    assert_eq!(find(&roles::MEASURED_DEPTH, "Driller depth|GR|Logger depth"), Err(Rivals { first: 0, second: 2 }));
}

#[test]
fn case_and_punctuation_never_change_what_a_heading_means() {
    let phrases = ["water depth", "top measured depth", "well name", "deep resistivity", "tvd error", "water cut"];
    for seed in 0..500 {
        let mut rng = crate::base::stats::seeded(seed, &[]);
        let phrase = phrases.choose(&mut rng).unwrap();
        let style = rng.random_range(0..3);
        let styled = |word: &str| match style {
            0 => word.to_uppercase(),
            1 => word[..1].to_uppercase() + &word[1..],
            _ => word.into(),
        };
        let text =
            Vec::from_iter(phrase.split(' ').map(styled)).join(["", " ", "_", "\n", "-"].choose(&mut rng).unwrap());
        assert_eq!(Heading::new(&text).terms, Heading::new(phrase).terms, "{text}");
    }
}

#[test]
fn columns_agree_only_if_they_differ_by_a_unit() {
    let metres = [0.0, 304.8, 609.6];
    assert!(finder::are_proportional(&metres, &[0.0, -1000.0, -2000.0]));
    assert!(!finder::are_proportional(&metres, &[0.0, 609.6, 1219.2]));
    assert!(!finder::are_proportional(&metres, &[25.0, 329.8, 634.6]));
}
