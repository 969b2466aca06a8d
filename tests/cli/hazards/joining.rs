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
