//! A score that is called blind is blind, and is compared with its like.

use crate::support::{Las, ROWS, Scratch, rmse};

const LINE: &str = "wellsonic train c.toml --set model.kind=linear";

/// Trimmed, rounded and on another datum, under another name.
fn second_export(number: u64) -> Las {
    let mut well = Las { name: "EXPORT".into(), ..Las::simulated(number).rows(25..ROWS - 10) };
    well.curves.iter_mut().flat_map(|curve| &mut curve.1).for_each(|value| *value = (*value * 100.0).round() / 100.0);
    well["DEPT"].iter_mut().for_each(|depth_m| *depth_m += 31.4);
    well
}

fn namesake(of: &str, number: u64) -> Las {
    Las { name: of.into(), ..Las::simulated(number) }
}

#[test]
fn a_second_export_and_a_sidetrack_are_held_out_with_their_wells() {
    let (field, mut sidetrack) = (Scratch::field(3), Las::simulated(8));
    for (own, parent) in sidetrack.curves.iter_mut().zip(Las::simulated(2).curves) {
        own.1[..150].copy_from_slice(&parent.1[..150]);
    }
    field.write("wells/x.las", second_export(1).text());
    field.write("wells/y.las", sidetrack.text());
    field.says(0, &format!("{LINE} --out run"), &["W-1 and EXPORT share a stretch", "W-2 and W-8 share", "one fold"]);
    let scores = field.json("run/metrics.json");
    let mut folds = Vec::from_iter(
        scores["wells"].as_array().unwrap().iter().map(|own| format!("{} {}", own["fold"], own["well"])),
    );
    folds.sort();
    assert_eq!(folds.join(", ").replace('"', ""), "00-W-1 EXPORT, 00-W-1 W-1, 01-W-2 W-2, 01-W-2 W-8, 02-W-3 W-3");
}

#[test]
fn a_model_knows_its_training_wells_by_their_logs_and_not_by_their_names() {
    let field = Scratch::field(2);
    field.ok(&format!("{LINE} --out line"));
    field.write("local/copy.las", second_export(1).text());
    field.write("local/other.las", namesake("W-2", 7).text());
    let said =
        ["copy.las: the model has learnt from this well", "other.las: a training well has its name but other logs"];
    field.says(0, "wellsonic adapt local --model line --out run", &said);
    assert_eq!(Vec::from_iter(field.files("run/blind").into_keys()), ["other.las"]);

    field.says(0, "wellsonic-infer local/copy.las --model line --report --out known", &["not blind"]);
    assert!(field.text("known/report.html").contains("trained on EXPORT, so the error there is not a blind one"));
    assert!(!field.ok("wellsonic-infer local/other.las --model line --out new").contains("blind"));
}

#[test]
fn the_baseline_is_scored_on_every_well_and_row_that_the_model_is() {
    let field = Scratch::field(3);
    field.write("wells/w4.las", Las::simulated(4).without(&["NPHI", "RHOB"]).text());
    let blind = "--set validation.scheme=blind-wells --set validation.blind=W-4";
    field.ok(&format!("wellsonic train c.toml --set data.missing_inputs=true {blind} --out run"));
    field.ok(&format!("{LINE} --set data.inputs=GR,RDEP,DEPTH {blind} --out line"));
    let baseline = field.json("run/metrics.json")["summary"]["DTC"]["baseline_rmse"].as_f64().unwrap();
    assert!((baseline - field.blind_rmse("line", "DTC")).abs() < 1e-6);
}

#[test]
fn a_named_blind_well_that_cannot_be_scored_is_an_error() {
    let field = Scratch::field(3);
    field.write("wells/w4.las", Las::simulated(4).without(&["DT"]).text());
    for blind in ["W-3,W-4", "wells/w3.las,wells/w4.las"] {
        let settings = format!("--set validation.scheme=blind-wells --set validation.blind={blind}");
        field.says(2, &format!("{LINE} {settings} --out run"), &["w4.las", "cannot be scored: no usable DTC"]);
    }
}

#[test]
fn scoring_and_a_run_give_one_model_the_same_rmse() {
    let field = Scratch::field(2);
    for (number, rows) in [(3, ROWS), (4, 120)] {
        let mut well = Las::simulated(number).rows(0..rows);
        well["DT"].iter_mut().for_each(|dt| *dt += 10.0 * (number - 3) as f64);
        well["NPHI"][..60].fill(f64::NAN);
        well["RHOB"][..60].fill(f64::NAN);
        field.write(&format!("blind/w{number}.las"), well.text());
    }
    let blind = "--set validation.scheme=blind-wells --set validation.blind=blind";
    let said = field.ok(&format!("wellsonic train c.toml --set data.missing_inputs=true {blind} --out run"));
    let of_well = |name: &str| {
        let well = field.las(name);
        rmse(&well["DTC_PRED"][60..], &well["DT"][60..])
    };
    let mean = (of_well("run/blind/w3.las") + of_well("run/blind/w4.las")) / 2.0;
    assert!(
        (field.blind_rmse("run", "DTC") - mean).abs() < 1e-3 && said.contains(&format!("RMSE {mean:.2}")),
        "{said}"
    );
    let line = format!("mean of 2 wells against the measured DTC: RMSE {mean:.2}");
    field.says(0, "wellsonic-infer blind --model run/folds/00-blind --out out", &[&line]);
}

#[test]
fn an_input_that_is_no_standard_curve_must_come_in_the_unit_that_was_learnt() {
    let field = Scratch::field(0);
    let with_rate = |number: u64, unit: &str| {
        let mut well = Las::simulated(number);
        well.curves.push((format!("ROP.{unit}"), well["NPHI"].iter().map(|porosity| 80.0 * porosity).collect()));
        well.text()
    };
    (1..=2).for_each(|number| field.write(&format!("wells/w{number}.las"), with_rate(number, "M/H")));
    field.write("same.las", with_rate(3, "m/h"));
    field.write("feet.las", with_rate(3, "FT/H"));
    field.ok(&format!("{LINE} --set data.inputs=GR,ROP --out run; wellsonic-infer same.las --model run --out out"));
    field.says(2, "wellsonic-infer feet.las --model run --out out", &["feet.las", "ROP is in FT/H", "in M/H"]);
    field.says(2, "wellsonic adapt feet.las --model run --out adapted", &["feet.las", "ROP is in FT/H"]);
    field.ok("wellsonic-infer feet.las --model run --unit ROP=m/h --out out");
}

#[test]
fn the_advice_on_a_model_that_has_not_learnt_follows_its_cause() {
    let field = Scratch::field(2);
    let said = field.ok("wellsonic train c.toml --set training.learning_rate=50 --out run");
    assert!(said.contains("learning_rate is 50, so lower it") && !said.contains("longer"), "{said}");
    field.says(2, "wellsonic train c.toml --set model.kind=lightgbm --dry-run", &["did you mean `gradient-boosting`"]);
    let uses = "--set data.missing_inputs=true --set data.inputs=GR --set data.uses.DTC=NPHI,RHOB";
    field.says(0, &format!("wellsonic train c.toml {uses} --dry-run"), &["DTC from GR, NPHI, RHOB"]);
}
