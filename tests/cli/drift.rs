//! Logs that read high or low, in wells without a sonic.

use serde_json::Value;

use crate::support::{Las, Scratch};

/// With a model in `run`, and three other wells in `new` whose `curve` has been changed.
fn field_with(curve: &str, change: fn(f64) -> f64, settings: &str) -> Scratch {
    let field = Scratch::field(5);
    field.ok(&format!(
        "wellsonic train c.toml --set model.kind=linear --set validation.scheme=none {settings} --out run"
    ));
    for number in 6..=8 {
        let mut well = Las::simulated(number).without(&["DT", "DTS"]);
        field.write(&format!("sound/w{number}.las"), well.text());
        well[curve].iter_mut().for_each(|value| *value = change(*value));
        field.write(&format!("new/w{number}.las"), well.text());
    }
    field
}

fn moved(batch: &Value) -> Vec<&str> {
    let by_log = batch["summary"]["drift"].as_object().unwrap();
    by_log.iter().filter(|(_, drift)| drift["moved_wells"] != 0).map(|(log, _)| log.as_str()).collect()
}

#[test]
fn the_log_that_has_moved_is_named_with_its_shift_and_no_other_is() {
    type Change = fn(f64) -> f64;
    let cases: [(&str, Change, &str, f64); 3] = [
        ("RHOB", |density| density - 0.12, "RHOB", -0.12),
        ("GR", |gamma| gamma + 70.0, "GR", 70.0),
        ("ILD", |resistivity| resistivity * 10.0, "RDEP", 1.0),
    ];
    for (curve, change, log, shift) in cases {
        let field = field_with(curve, change, "");
        let [sound, drifted] = ["sound", "new"].map(|wells| {
            field.printed_json(0, &format!("wellsonic-infer --model run {wells} --json --report --out {wells}-out"))
        });
        assert_eq!((moved(&sound), moved(&drifted)), (vec![], vec![log]));
        let found = &drifted["summary"]["drift"][log];
        assert!((found["shift"].as_f64().unwrap() / shift - 1.0).abs() < 0.15 && found["moved_wells"] == 3, "{found}");
        assert!(drifted["inputs"][0]["diagnostics"].as_array().unwrap().iter().any(|own| own["code"] == "input-drift"));
        assert!(field.text("new-out/report.html").contains(&format!("{log} has drifted in 3 of 3 wells")));
        let resumed = field.printed_json(0, "wellsonic-infer --model run new --json --resume --out new-out");
        assert_eq!(resumed["summary"]["drift"], drifted["summary"]["drift"]);
    }
}

#[test]
fn a_model_without_typical_rocks_goes_by_its_training_wells() {
    let field = field_with("GR", |gamma| gamma + 150.0, "--set validation.intervals=false");
    let batch = field.printed_json(0, "wellsonic-infer --model run new --json --out out");
    let gamma = &batch["inputs"][0]["drift"][0];
    assert!(gamma["against"] == "training-wells" && (gamma["shift"].as_f64().unwrap() - 150.0).abs() < 15.0, "{gamma}");
    assert_eq!(moved(&batch), ["GR"]);
    field.says(2, "wellsonic evaluate new --model run --max-drift GR=40", &["no typical rocks"]);
}

#[test]
fn a_gate_on_drift_needs_no_sonic_and_counts_every_well() {
    let field = field_with("RHOB", |density| density - 0.12, "");
    let gate = "--model run --max-drift RHOB=0.06,NPHI=0.05";
    field.says(0, &format!("wellsonic evaluate sound {gate}"), &["passed: run: RHOB drift"]);
    field.says(3, &format!("wellsonic evaluate new {gate} --out gate"), &["FAILED: run: RHOB", "passed: run: NPHI"]);
    assert!(
        field.json("gate/evaluation.json")["passed"] == false && field.text("gate/report.html").contains("Input drift")
    );

    let mut short_neutron = Las::simulated(9);
    short_neutron["NPHI"][60..].fill(f64::NAN);
    short_neutron["RHOB"][60..].iter_mut().for_each(|density| *density -= 0.2);
    field.write("short.las", short_neutron.text());
    field.says(3, "wellsonic evaluate short.las --model run --max-drift RHOB=0.08", &["FAILED: run: RHOB"]);

    field.write("sound/bare.las", Las::simulated(9).without(&["DT", "DTS", "RHOB"]).text());
    field.says(1, &format!("wellsonic evaluate sound {gate}"), &["bare.las", "too little good RHOB"]);
    field.says(2, "wellsonic evaluate new --model run --max-drift DTC=1", &["what can drift is GR"]);
}
