//! Checkshots in scoring, against times that are integrated here from a known sonic.

use crate::mending::{score, trained};
use crate::support::{Las, Scratch, rmse};

const ROWS: usize = 2000;

/// 1000 m without a sonic, in rock that is a tenth slower than the model knows; and its two true sonics.
fn slow_well() -> (Las, [Vec<f64>; 2]) {
    let mut well = Las::simulated(7).rows((0..ROWS).map(|row| row % crate::support::ROWS));
    well["DEPT"] = (0..ROWS).map(|row| 1000.0 + 0.5 * row as f64).collect();
    let truth = [("DT", 1.1), ("DTS", 1.15)].map(|(name, by)| well[name].iter().map(|value| by * value).collect());
    (well.without(&["DT", "DTS"]), truth)
}

/// One-way, at each row of a hole that descends by this share of its length.
fn times_s(slowness: &[f64], descent: f64) -> Vec<f64> {
    let mut time_s = 0.5;
    let step = |two: &[f64]| {
        time_s += descent * 0.5 * two[0].midpoint(two[1]) / 304_800.0;
        time_s
    };
    [0.5].into_iter().chain(slowness.windows(2).map(step)).collect()
}

fn shots(well: &str, times_s: &[f64]) -> String {
    (0..ROWS).step_by(150).map(|row| format!("{well}{},{:.5}\n", 1000.0 + 0.5 * row as f64, times_s[row])).collect()
}

fn width(scored: &Las, curve: &str) -> f64 {
    rmse(&scored[&format!("{curve}_P10")], &scored[&format!("{curve}_P90")])
}

/// With a band that is as wide as its error in the slow well.
fn uncertain() -> Scratch {
    let field = trained();
    for number in 1..=4 {
        let (mut well, by) = (Las::simulated(number), 0.85 + 0.06 * number as f64);
        ["DT", "DTS"].into_iter().for_each(|name| well[name].iter_mut().for_each(|value| *value *= by));
        field.write(&format!("wells/w{number}.las"), well.text());
    }
    let sonics = "--set data.targets=DTC,DTS --set validation.inner_folds=4 --set validation.scheme=none";
    field.ok(&format!("wellsonic train c.toml --set model.kind=linear {sonics} --force --out run"));
    field
}

#[test]
fn checkshots_correct_the_filled_sonics_and_the_calibrated_one_integrates_to_them() {
    let (field, (well, [dtc, dts])) = (uncertain(), slow_well());
    let true_s = times_s(&dtc, 1.0);
    field.write("shots.csv", format!("md_m,owt_s\n{}", shots("", &true_s)));
    let (plain, scored) = (score(&field, &well, ""), score(&field, &well, "--checkshots shots.csv"));
    assert!(plain["DTC_PRED"] == scored["DTC_PRED"] && plain["DTS_PRED"] == scored["DTS_PRED"]);
    assert!(rmse(&scored["DTC_FILL"], &dtc) < 0.5 * rmse(&scored["DTC_PRED"], &dtc));
    assert!(rmse(&scored["DTS_FILL"], &dts) < 0.6 * rmse(&scored["DTS_PRED"], &dts));
    assert!(width(&scored, "DTC_FILL") < 0.8 * width(&scored, "DTC"));
    assert!((0..ROWS).step_by(150).all(|row| (scored["TWT"][row] - 2.0 * true_s[row]).abs() < 1e-4));
    let again_s = times_s(&scored["DTC_CAL"], 1.0);
    assert!((0..ROWS).all(|row| (scored["TWT"][row] - 2.0 * again_s[row]).abs() < 2e-4));

    field.ok("wellsonic-infer --model run --out again filled");
    assert!(!field.text("again/new.las").contains("DTC_CAL"));
    let rows = shots("", &true_s).replace(',', " ");
    field.write("folder/any.las", format!("~V\nVERS. 2.0 :\n~W\nWELL. W-7 :\n~C\nDEPT.M :\nOWT.S :\n~A\n{rows}"));
    for source in ["folder", "folder/any.las"] {
        assert_eq!(score(&field, &well, &format!("--checkshots {source}"))["DTC_FILL"], scored["DTC_FILL"]);
    }
}

#[test]
fn a_measured_sonic_stays_and_a_deviated_well_goes_by_vertical_depth() {
    let (field, (mut well, [dtc, _])) = (uncertain(), slow_well());
    well.curves.push((
        "DT.US/F".into(),
        (0..ROWS).map(|row| if row < 300 { (dtc[row] * 100.0).round() / 100.0 } else { f64::NAN }).collect(),
    ));
    field.write("shots.csv", format!("md_m,owt_s\n{}", shots("", &times_s(&dtc, 0.8))));
    field.write("survey.csv", "md_m,tvd_m\n0,0\n1000,1000\n2000,1800\n");
    let by_survey = score(&field, &well, "--checkshots shots.csv --deviation survey.csv");
    well.curves.push(("TVD.M".into(), (0..ROWS).map(|row| 1000.0 + 0.4 * row as f64).collect()));
    let by_curve = score(&field, &well, "--checkshots shots.csv");
    assert!(
        rmse(&by_curve["DTC_FILL"], &by_survey["DTC_FILL"]) < 0.01 && by_curve["DTC_FILL"][..300] == well["DT"][..300]
    );
    assert!(rmse(&by_curve["DTC_FILL"][300..], &dtc[300..]) < 0.5 * rmse(&by_curve["DTC_PRED"][300..], &dtc[300..]));
}

#[test]
fn each_well_of_a_batch_gets_its_own_shots_and_a_wild_one_is_named() {
    let (field, (mut well, [dtc, _])) = (uncertain(), slow_well());
    for name in ["A-1", "A-10", "B"] {
        well.name = name.into();
        field.write(&format!("batch/{name}.las"), well.text());
    }
    let (true_s, mut wild_s) = (times_s(&dtc, 1.0), times_s(&dtc, 1.0));
    wild_s[900] += 0.011;
    field.write("shots.csv", format!("well,md_m,owt_s\n{}{}", shots("A-1,", &wild_s), shots("A-10,", &true_s)));
    let said = ["A-1.las: shots.csv: line 8: the shot at 1450.0 m is left out", "B.las: the checkshots have no well"];
    field.says(0, "wellsonic-infer --model run --out filled batch --checkshots shots.csv", &said);
    assert!((field.las("filled/A-1.las")["TWT"][900] - 2.0 * true_s[900]).abs() < 0.002);
    assert!(!field.text("filled/B.las").contains("DTC_CAL"));

    field.write("nameless.csv", format!("md_m,owt_s\n{}", shots("", &true_s)));
    field.says(2, "wellsonic-infer --model run --out none batch --checkshots nameless.csv", &["needs a `well` column"]);
    field.write("two_way.csv", format!("md_m,twt_s\n{}", shots("", &true_s)));
    field.says(2, "wellsonic-infer --model run --out none batch/B.las --checkshots two_way.csv", &["--checkshot-time"]);
}
