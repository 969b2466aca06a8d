//! Several files of one well become one that is as true as each of them.

use super::{assert_near, hazards, predicted, variant};
use crate::support::{Las, Scratch};

fn joined(scratch: &Scratch, files: &str) -> Las {
    scratch.ok(&format!("wellsonic join {files} --force --out j.las"));
    scratch.las("j.las")
}

#[test]
fn codes_bit_sizes_and_angles_keep_the_values_that_their_file_has() {
    let scratch = hazards();
    let mut second = scratch.las("run2_facies_codes.las");
    let by_row = |of: fn(usize) -> f64| Vec::from_iter((0..second["FACIES"].len()).map(of));
    second.curves.extend([
        ("BS.IN".into(), by_row(|row| if row < 50 { 12.25 } else { 8.5 })),
        ("HAZI.DEG".into(), by_row(|row| [359.5, 0.7][row % 2])),
        ("MEMBER.".into(), by_row(|row| [2.1, 2.3][row / 40 % 2])),
        ("PEF.B/E".into(), by_row(|row| [2.0, 3.0][row % 2])),
    ]);
    scratch.write("second.las", second.text());
    let well = joined(&scratch, "run1.las second.las");
    for curve in ["FACIES", "BS", "HAZI", "MEMBER"] {
        let values = Vec::from_iter(well[curve].iter().filter(|value| !value.is_nan()));
        assert!(values.len() > 100 && values.iter().all(|value| second[curve].contains(value)), "{curve}");
    }
    assert!(well["PEF"].contains(&2.5));
}

#[test]
fn depths_from_another_rig_are_brought_to_the_first() {
    let scratch = hazards();
    let expected = joined(&scratch, "upper_logs.las nuclear_ref.las");
    variant(&scratch, "nuclear_other_rig.las", "feet.las", ["EKB.M 37", "EKB.FT 121.391076"]);
    for other in ["nuclear_other_rig.las", "feet.las"] {
        assert_near(&joined(&scratch, &format!("upper_logs.las {other}"))["RHOB"], &expected["RHOB"], 1e-4);
    }
    scratch.says(0, "wellsonic join upper_logs.las feet.las --out said.las", &["EKB", "-12.00 m"]);
    variant(&scratch, "nuclear_other_rig.las", "absurd.las", ["EKB.M 37", "EKB.M 370"]);
    scratch.says(2, "wellsonic join upper_logs.las absurd.las --out no.las", &["370.00 m", "25.00 m", "kb_m"]);
}

#[test]
fn the_site_of_any_file_is_kept_or_its_loss_is_stated() {
    let scratch = hazards();
    joined(&scratch, "first_without_site.las second_has_water_depth.las");
    assert_near(&predicted(&scratch, "j.las"), &predicted(&scratch, "site_ref.las"), 1e-3);
    scratch.says(
        0,
        "wellsonic join first_without_site.las second_has_water_depth.las --out j.csv",
        &["cannot hold the site"],
    );
}

#[test]
fn a_fine_log_keeps_every_row_after_a_coarse_first_file() {
    let (scratch, whole) = (Scratch::empty(), Las::simulated(1));
    scratch.write("coarse.las", whole.clone().without(&["DT", "DTS"]).rows((0..400).step_by(4)).text());
    scratch.write("fine.las", whole.clone().without(&["GR", "ILD", "NPHI", "RHOB"]).text());
    let well = joined(&scratch, "coarse.las fine.las");
    assert_eq!(well["DT"], whole["DT"]);
    assert!((0..400).step_by(4).all(|row| well["GR"][row] == whole["GR"][row]));
}

#[test]
fn a_log_that_is_fine_only_in_part_keeps_those_rows() {
    let (scratch, whole) = (Scratch::empty(), Las::simulated(1));
    scratch.write("even.las", whole.clone().without(&["DT", "DTS"]).rows((0..400).step_by(2)).text());
    let mixed = whole.without(&["GR", "ILD", "NPHI", "RHOB"]).rows((0..100).chain((100..400).step_by(2)));
    scratch.write("mixed.las", mixed.text());
    assert_eq!(joined(&scratch, "even.las mixed.las")["DT"], mixed["DT"]);
}

#[test]
fn vertical_and_measured_depths_are_not_joined_in_a_deviated_hole_or_from_two_levels() {
    let scratch = hazards();
    variant(&scratch, "nuclear_ref.las", "vertical.las", ["DEPTH.M", "TVD.M"]);
    scratch.says(0, "wellsonic join upper_logs.las vertical.las --out j.las", &["as if the hole were vertical"]);
    variant(&scratch, "lateral_ref.las", "deviated.las", ["EKB.M 305", "EKB.M 25"]);
    scratch.says(2, "wellsonic join deviated.las vertical.las --out no.las", &["the hole is deviated"]);
    variant(&scratch, "run2_facies_codes.las", "subsea.las", ["DEPTH.M", "TVDSS.M"]);
    scratch.says(2, "wellsonic join upper_logs.las subsea.las --out no.las", &["from sea level", "kb_m"]);
}

#[test]
fn converting_to_a_table_says_that_the_water_depth_is_lost() {
    hazards().says(0, "wellsonic convert wd_1250.las t.csv", &["cannot hold its water depth of 1250 m"]);
}
