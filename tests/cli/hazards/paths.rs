//! One path of the hole, and one datum for its times.

use super::{assert_near, hazards, predicted, scored, variant};
use crate::support::Scratch;

const TIE: &str = "wellsonic tie --seismic tie.sgy --replacement-velocity 2000 --force --out t";

fn tied(scratch: &Scratch, flags: &str, column: &str) -> Vec<f64> {
    scratch.ok(&format!("{TIE} {flags}"));
    scratch.column("t/time_depth.csv", column)
}

#[test]
fn a_lateral_that_climbs_keeps_its_burial() {
    let scratch = hazards();
    let expected = predicted(&scratch, "lateral_ref.las");
    assert_near(&predicted(&scratch, "lateral_climbs.las"), &expected, 0.1);
    for (name, of_vertical) in [("TVDSS", [1.0, -305.0]), ("TVDSS", [-1.0, 305.0]), ("TVD", [-1.0, 0.0])] {
        let mut well = scratch.las("lateral_climbs.las");
        well["TVD"].iter_mut().for_each(|depth_m| *depth_m = of_vertical[0] * *depth_m + of_vertical[1]);
        scratch.write(
            "w.las",
            well.text().replace("TVD.M", &format!("{name}.M")).replace("~C", "EKB.M 305 :\nEGL.M 300 :\n~C"),
        );
        assert_near(&predicted(&scratch, "w.las"), &expected, 0.1);
    }
}

#[test]
fn a_survey_gives_the_burial_that_a_curve_of_vertical_depth_gives() {
    let scratch = hazards();
    let without = scratch.las("lateral_ref.las").without(&["TVD"]);
    scratch.write("w.las", without.text().replace("~C", "EKB.M 305 :\nEGL.M 300 :\n~C"));
    // A quarter circle of 1,000 m radius, from 1,400 m.
    scratch.write("s.csv", "MD,INC,AZI\n0,0,45\n1400,0,45\n2970.796,90,45\n3500,90,45\n");
    assert_near(&predicted(&scratch, "w.las --deviation s.csv"), &predicted(&scratch, "lateral_ref.las"), 0.1);
}

#[test]
fn a_few_stations_give_the_times_of_their_arcs() {
    let scratch = hazards();
    let [sparse, dense] = ["survey_plan_points.csv", "survey_dense_ref.csv"]
        .map(|survey| tied(&scratch, &format!("--well tie_well.las --datum-m 25 --deviation {survey}"), "twt_s"));
    assert_near(&sparse, &dense, 1e-4);

    scratch.write("angles.csv", "MD,INC,AZI\n0,0,0\n400,0,0\n1447.198,60,0\n1600,60,0\n");
    scratch.write("no_azimuth.csv", "MD,INC,TVD\n0,0,0\n400,0,400\n1447.198,60,1266.025\n1600,60,1342.426\n");
    let [by_angles, without_azimuth] = ["angles.csv", "no_azimuth.csv"]
        .map(|survey| tied(&scratch, &format!("--well tie_well.las --datum-m 25 --deviation {survey}"), "tvd_m"));
    assert_near(&without_azimuth, &by_angles, 0.01);
}

#[test]
fn a_hole_that_undulates_has_the_time_of_each_vertical_depth() {
    let scratch = hazards();
    let twt_s = tied(&scratch, "--well uniform_ref.las --datum-m 25 --deviation survey_undulates.csv", "twt_s");
    let [tvd_m, vp_m_s] = ["tvd_m", "vp_m_s"].map(|column| scratch.column("t/time_depth.csv", column));
    assert!(twt_s.is_sorted());
    let uniform_s = tvd_m
        .iter()
        .map(|own_m| twt_s[0] + 2.0 * (own_m - tvd_m[0]) / crate::support::rmse(&vp_m_s, &vec![0.0; vp_m_s.len()]));
    assert_near(&twt_s, &Vec::from_iter(uniform_s), 0.003);
}

#[test]
fn scored_times_go_back_where_the_hole_climbs() {
    let field = Scratch::field(1);
    field.write("path.csv", "md,tvd\n0,0\n1120,1120\n1160,1110\n1200,1140\n");
    field.write("shots.csv", "md_m,twt_s\n1000,1\n1060,1.035\n1120,1.07\n1160,1.064\n1199,1.082\n");
    let twt_s = scored(&field, "wells/w1.las --deviation path.csv --checkshots shots.csv", "TWT");
    let at = |md_m: usize| twt_s[2 * (md_m - 1000)];
    assert!(at(1160) < at(1120) - 0.004 && (at(1160) - at(1110)).abs() < 1e-5);
}

#[test]
fn checkshots_below_a_seismic_datum_are_placed_by_its_height_wherever_that_is_stated() {
    let scratch = hazards();
    let expected = scored(&scratch, "land_with_tvdss.las --checkshots shots_md_ref.csv", "TWT");
    variant(&scratch, "shots_below_srd.csv", "bare.csv", ["# Seismic reference datum (SRD): 350 m above MSL\n", ""]);
    variant(&scratch, "bare.csv", "worded.csv", ["TVD SRD", "Depth below datum"]);
    variant(&scratch, "land_with_tvdss.las", "stated.las", ["~C", "SRD.FT 1148.294 :\n~C"]);
    variant(&scratch, "land_with_tvdss.las", "no_tvd.las", ["TVDSS.M", "OTHER."]);
    scratch.write("sites.csv", "well,srd_m\nLAND-1,350\n");
    for arguments in [
        "land_with_tvdss.las --checkshots shots_below_srd.csv",
        "no_tvd.las --checkshots shots_below_srd.csv",
        "stated.las --checkshots bare.csv",
        "stated.las --checkshots worded.csv",
        "land_with_tvdss.las --checkshots bare.csv --sites sites.csv",
        "land_with_tvdss.las --checkshots bare.csv --datum-m 50",
    ] {
        assert_near(&scored(&scratch, arguments, "TWT"), &expected, 1e-4);
    }
    for well in ["land_with_tvdss.las", "no_tvd.las"] {
        scratch.says(
            2,
            &format!("wellsonic-infer {well} --checkshots bare.csv --out o"),
            &["on land", "srd_m", "--datum-m"],
        );
    }
}

#[test]
fn a_tie_on_land_asks_for_its_datum() {
    let scratch = hazards();
    scratch.write("high.csv", "well,kb_m,ground_m\ntie_well,425,420\n");
    scratch.write("stated.csv", "well,kb_m,ground_m,srd_m\ntie_well,425,420,400\n");
    scratch.says(2, &format!("{TIE} --well tie_well.las --sites high.csv"), &["on land", "srd_m"]);
    let expected = tied(&scratch, "--well tie_well.las --datum-m 25", "twt_s");
    assert_near(&tied(&scratch, "--well tie_well.las --sites stated.csv", "twt_s"), &expected, 1e-6);
}

#[test]
fn a_subsea_index_is_no_measured_depth() {
    let scratch = hazards();
    let (subsea, expected) = ("index_described_as_subsea.las", predicted(&scratch, "plateau_ref.las"));
    variant(&scratch, subsea, "called_so.las", ["DEPTH.M", "TVDSS.M"]);
    variant(&scratch, subsea, "below_msl.las", ["True vertical depth subsea", "Depth below MSL"]);
    scratch.write("shots.csv", "md_m,twt_s\n1500,1.0\n1559,1.035\n");
    let times_s = scored(&scratch, "plateau_ref.las --checkshots shots.csv", "TWT");
    for well in [subsea, "called_so.las", "below_msl.las"] {
        assert_near(&predicted(&scratch, well), &expected, 1e-3);
        assert_near(&scored(&scratch, &format!("{well} --checkshots shots.csv"), "TWT"), &times_s, 1e-5);
    }
    variant(&scratch, "plateau_ref.las", "measured.las", ["DEPTH.M :", "DEPTH.M : Depth (permanent datum MSL)"]);
    assert_eq!(predicted(&scratch, "measured.las"), expected);
    variant(&scratch, subsea, "no_rig.las", ["EKB.M", "XYZ.M"]);
    scratch.says(2, "wellsonic-infer no_rig.las --checkshots shots.csv --out o", &["from sea level", "kb_m"]);
    scratch.says(
        2,
        &format!("wellsonic-infer {subsea} --deviation survey_dense_ref.csv --out o"),
        &["vertical already"],
    );
}
