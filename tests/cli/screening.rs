//! What screening hides and delivers, and training a screening model.

use crate::mending::{score, stuck_well, trained, with_flag};
use crate::support::{Las, ROWS, Scratch, rmse};

#[test]
fn a_padded_input_is_hidden_and_nothing_is_predicted_from_inputs_that_are_all_bad() {
    let (field, well) = (trained(), Las::simulated(7).without(&["DT", "DTS"]));
    let [padded, absent] = [2000.0, f64::NAN].map(|value| {
        let mut well = well.clone();
        well["ILD"][300..].fill(value);
        score(&field, &well, "")
    });
    assert!(
        padded["DTC_PRED"] == absent["DTC_PRED"] && with_flag(&padded, "DTC_FLAG", 32) == Vec::from_iter(300..ROWS)
    );

    let mut dead = well.clone();
    for (curve, value) in [("GR", 61.0), ("ILD", 3.3), ("NPHI", 0.31), ("RHOB", 2.22)] {
        dead[curve][100..200].fill(value);
        dead[curve][390..].fill(value);
    }
    let scored = score(&field, &dead, "");
    let unpredicted = Vec::from_iter((0..ROWS).filter(|&row| scored["DTC_FILL"][row].is_nan()));
    assert_eq!(unpredicted, Vec::from_iter(100..200));
    assert!(
        (scored["DTC_PRED"][395] - scored["DTC_PRED"][389]).abs() < 1.0 && scored["DTC_FLAG"][395] as u16 & 32 == 32
    );
}

#[test]
fn a_good_second_run_comes_before_the_prediction() {
    let (field, (mut well, truth)) = (trained(), stuck_well());
    let mut second = Vec::from_iter(truth.iter().map(|own| (1e3 * own).round() / 1e3 + 0.5));
    second[140..200].fill(f64::NAN);
    well.curves.push(("DT2.US/F".into(), second.clone()));
    let scored = score(&field, &well, "--curve DTC=DT --curve DTC=DT2");
    assert_eq!(with_flag(&scored, "DTC_FLAG", 256), Vec::from_iter(100..160));
    assert!(rmse(&scored["DTC_FILL"][100..140], &second[100..140]) < 1e-3 && scored["DTC_FILL"][99] == truth[99]);
    assert!(scored["DTC_FILL"][140..160].iter().all(|own| *own != 72.0));
}

#[test]
fn a_gap_is_joined_within_the_band_and_the_shear_follows() {
    let (field, mut well) = (trained(), Las::simulated(7).without(&["DTS"]));
    well["DT"][150..320].iter_mut().for_each(|own| *own *= 1.15);
    let truth = well["DT"].clone();
    well["DT"][170..174].fill(f64::NAN);
    well["DT"][200..300].fill(f64::NAN);
    let scored = score(&field, &well, "--keep-measured");
    let error = |curve: &str| rmse(&scored[curve][170..174], &truth[170..174]);
    assert!(error("DTC_FILL") < 0.4 * error("DTC_PRED"), "{} {}", error("DTC_FILL"), error("DTC_PRED"));
    for row in 215..285 {
        let [predicted, filled, highest] = ["DTC_PRED", "DTC_FILL", "DTC_P90"].map(|curve| scored[curve][row]);
        assert!(predicted < filled && filled < highest + 0.01, "row {row}");
        assert!(scored["DTS_FILL"][row] / scored["DTS_PRED"][row] > filled / predicted, "row {row}");
    }
}

#[test]
fn a_predicted_sonic_makes_a_possible_rock_with_the_other() {
    let field = trained();
    let ratios = |well: &Las| {
        let scored = score(&field, well, "--keep-measured");
        Vec::from_iter(
            (0..ROWS).map(|row| (scored["DTC_FILL"][row], scored["DTS_FILL"][row] / scored["DTC_FILL"][row])),
        )
    };
    for (absent, curve, factor) in [("DTS", "DT", 1.9), ("DTS", "DT", 0.7), ("DT", "DTS", 0.7), ("DT", "DTS", 1.7)] {
        let mut well = Las::simulated(7).without(&[absent]);
        well[curve].iter_mut().for_each(|own| *own *= factor);
        for (compressional, vp_vs) in ratios(&well) {
            assert!(
                vp_vs > 1.44 && (vp_vs < 2.6 || compressional > 90.0),
                "{curve} x {factor}: {compressional} {vp_vs}"
            );
        }
    }
}

#[test]
fn the_preset_learns_to_find_a_fault_and_models_name_their_screening() {
    let (field, mut well) = (Scratch::field(4), Las::simulated(7));
    (0..80).for_each(|row| well["DT"][row] = 56.8 + 0.2 * (row % 3) as f64);
    field.write("new.las", well.text());
    let small =
        "--set model.window=64 --set model.filters=16,16,16 --set model.kernels=3,3,3 --set data.spoilt_copies=100";
    let brief = "--set training.max_epochs=2 --set training.steps_per_epoch=1500 --set training.learning_rate=0.01";
    field.ok(&format!(
        "wellsonic train screen --wells wells {small} {brief} --out own; wellsonic convert new.las new.csv"
    ));
    for model in ["own/model", "screen"] {
        field.ok(&format!("wellsonic-infer --model {model} --force --out named new.csv"));
        let text = field.text("named/new.csv");
        let column = text.lines().next().unwrap().split(',').position(|own| own == "DTC_FAULT_PRED").unwrap();
        let names = Vec::from_iter(text.lines().rev().take(ROWS).map(|line| line.split(',').nth(column).unwrap()));
        let count = |rows: &[&str], name: &str| rows.iter().filter(|own| **own == name).count();
        assert!(count(&names[320..], "rock") < 40 && count(&names[..320], "rock") > 300, "{model}: {names:?}");
    }
    field.ok("wellsonic train c.toml --set model.kind=linear --set validation.scheme=none --out run");
    let screening = field.json("run/model/model.json")["screening"].as_str().unwrap().to_owned();
    score(&field, &well, "");
    assert!(screening.starts_with("screen ") && field.text("filled/new.las").contains(&screening));
}
