//! What a release stored opens, whole, in every later one. `tests/fixtures/README.md` says how each was made.

use crate::support::{Las, ROOT, Scratch, rmse};

fn version_1() -> Scratch {
    let scratch = Scratch::empty();
    scratch.ok(&format!("cp -R '{ROOT}/tests/fixtures/v1/.' ."));
    scratch.write(
        "run/config.toml",
        scratch.text("run/config.toml").replace("/fixture/", scratch.path("").to_str().unwrap()),
    );
    scratch
}

fn assert_same_curves(scratch: &Scratch, found: &str, expected: &str) {
    let (found, expected) = (scratch.las(found), scratch.las(expected));
    for curve in ["DTC_PRED", "DTC_P10", "DTC_P90", "DTC_FLAG"] {
        assert!(rmse(&found[curve], &expected[curve]) < 0.01, "{curve}");
    }
}

/// Each network's, with the one that it kept.
fn epochs_of(result: &serde_json::Value) -> Vec<[&serde_json::Value; 2]> {
    result["histories"].as_array().unwrap().iter().map(|own| [&own["epochs"], &own["best_epoch"]]).collect()
}

#[test]
fn a_version_1_model_of_every_form_predicts_as_it_did() {
    let scratch = version_1();
    scratch.ok("wellsonic-infer --model run/folds/00-blind/model --out filled wells/b.las");
    assert_same_curves(&scratch, "filled/b.las", "run/blind/b.las");
}

#[test]
fn a_version_1_run_reports_and_compares() {
    let scratch = version_1();
    scratch.ok("cp -R run copy; wellsonic report run");
    assert!(scratch.text("run/report.html").contains(&format!("mean RMSE {:.2}", scratch.blind_rmse("run", "DTC"))));
    scratch.says(0, "wellsonic compare run copy", &[&format!("{:.2}", scratch.blind_rmse("run", "DTC"))]);
}

#[test]
fn a_version_1_checkpoint_resumes() {
    let scratch = version_1();
    let before = scratch.json("run/folds/00-blind/result.json");
    scratch.ok("mv run/blind/b.las . ; rm -r run/metrics.json run/folds/00-blind/result.json run/folds/00-blind/model");
    scratch.ok("wellsonic train config.toml --resume --out run");
    // Its band is calibrated anew, on the well's own rows.
    assert!(rmse(&scratch.las("run/blind/b.las")["DTC_PRED"], &scratch.las("b.las")["DTC_PRED"]) < 0.01);
    // Each epoch's duration could come from nowhere but the checkpoint.
    assert_eq!(epochs_of(&scratch.json("run/folds/00-blind/result.json")), epochs_of(&before));
}

#[test]
fn a_version_1_model_still_takes_neutron_as_it_is_written() {
    let scratch = version_1();
    scratch.write("b.las", scratch.text("wells/b.las").replace("~C", "~Parameter\nMATR. SAND :\n~C"));
    scratch.says(0, "wellsonic-infer --model run/folds/00-blind/model --out filled b.las", &["is left so"]);
    assert_same_curves(&scratch, "filled/b.las", "run/blind/b.las");
}

#[test]
fn a_version_2_model_predicts_as_it_did() {
    let (scratch, fixture) = (Scratch::empty(), format!("{ROOT}/tests/fixtures/v2"));
    scratch
        .ok(&format!("wellsonic-infer --model '{fixture}/model' --out filled '{ROOT}/tests/fixtures/v1/wells/b.las'"));
    assert_same_curves(&scratch, "filled/b.las", &format!("{fixture}/b.las"));
}

#[test]
fn a_version_2_checkpoint_resumes_with_its_validation_errors() {
    let scratch = Scratch::empty();
    scratch.ok(&format!("cp -R '{ROOT}/tests/fixtures/v2-run/.' '{ROOT}/tests/fixtures/v1/wells' ."));
    let config = scratch.text("run/config.toml").replace("/fixture/", scratch.path("").to_str().unwrap());
    scratch.write("run/config.toml", config);
    let before = scratch.json("run/folds/00-blind/result.json");
    assert!(before["histories"][0]["epochs"][0]["validation_rmse"]["DTC"].is_number());
    scratch.ok("wellsonic report run; rm -r run/metrics.json run/folds/00-blind/result.json");
    scratch.ok("wellsonic train config.toml --resume --out run");
    assert_eq!(epochs_of(&scratch.json("run/folds/00-blind/result.json")), epochs_of(&before));
}

#[test]
fn a_version_5_model_of_every_layer_and_attribute_predicts_as_it_did() {
    let scratch = Scratch::empty();
    scratch.ok(&format!("cp -R '{ROOT}/tests/fixtures/v5-layers/.' ."));
    let copy = Las { name: "COPY".into(), ..scratch.las("wells/a.las").rows(2..120) };
    scratch.write("copy.las", copy.text());
    let score = "wellsonic-infer --model model --sites sites.csv --tops tops.csv --out filled wells/new.las copy.las";
    scratch.says(0, score, &["copy.las: the model was trained on"]);
    assert_same_curves(&scratch, "filled/new.las", "new.las");
}

#[test]
fn a_version_1_evaluation_reports() {
    let scratch = Scratch::empty();
    scratch.ok(&format!("cp -R '{ROOT}/tests/fixtures/v1-evaluation' evaluation; wellsonic report evaluation"));
    let rmse = scratch.json("evaluation/evaluation.json")["summary"]["DTC"]["rmse"].as_f64().unwrap();
    assert!(scratch.text("evaluation/report.html").contains(&format!("{rmse:.2}")));
}

#[test]
fn a_version_5_model_predicts_as_it_did_and_its_run_repeats() {
    let scratch = Scratch::empty();
    scratch.ok(&format!("cp -R '{ROOT}/tests/fixtures/v5/.' ."));
    scratch.ok("wellsonic-infer --model model --out filled wells/new.las; wellsonic train run.toml --out run");
    assert_same_curves(&scratch, "filled/new.las", "new.las");
    let [found, expected] = ["filled/new.las", "new.las"].map(|name| scratch.las(name));
    assert!(rmse(&found["DTS_PRED"], &expected["DTS_PRED"]) < 0.01);
    let stored = scratch.json("model/model.json");
    for (key, value) in scratch.json("run/model/model.json")["recipe"].as_object().unwrap() {
        assert_eq!(*value, stored["recipe"][key], "{key}");
    }
}

#[test]
fn a_version_4_run_goes_on_with_the_preset_and_the_inner_folds_that_it_began_with() {
    let field = Scratch::field(3);
    field.write("dnn.toml", "model.kind = 'dnn'\ntraining.max_epochs = 2");
    for config in ["dnn", "dnn.toml"] {
        field.ok("wellsonic train dnn.toml --wells wells --set validation.inner_folds=1 --out run --force");
        field.write(
            "run/config.toml",
            field.text("run/config.toml").replace("format_version = 5", "format_version = 4"),
        );
        let model = field.files("run/model");
        field.ok("rm -r run/.wellsonic run/metrics.json run/model run/folds/final/result.json");
        let resume = format!("wellsonic train {config} --wells wells --resume --out run");
        field.says(2, &format!("{resume} --set validation.inner_folds=3"), &["the config has changed"]);
        field.ok(&resume);
        assert!(field.files("run/model") == model, "{config}");
        field.ok("rm -r run");
    }
}

#[test]
fn a_version_6_model_of_an_amount_and_a_class_predicts_as_it_did() {
    let scratch = Scratch::empty();
    scratch.ok(&format!("cp -R '{ROOT}/tests/fixtures/v6/.' ."));
    scratch.ok("wellsonic-infer --model model --out filled wells/new.las; wellsonic train run.toml --out run");
    assert_same_curves(&scratch, "filled/new.las", "new.las");
    let [found, expected] = ["filled/new.las", "new.las"].map(|name| scratch.las(name));
    assert!(found["ROCK_PRED"] == expected["ROCK_PRED"] && rmse(&found["ROCK_PROB"], &expected["ROCK_PROB"]) < 1e-3);
    scratch.write("copy.las", Las { name: "COPY".into(), ..scratch.las("wells/a.las").rows(2..140) }.text());
    scratch.says(0, "wellsonic-infer --model model --out filled copy.las", &["the model was trained on"]);
}

#[test]
fn a_version_1_runs_config_trains_under_todays_rules() {
    let scratch = Scratch::field(2);
    let repeat = "--set validation.scheme=none --set validation.final_model=true --set data.inputs=GR --out run";
    scratch.ok(&format!("wellsonic train '{ROOT}/tests/fixtures/v2-run/run/config.toml' --wells wells {repeat}"));
    assert_eq!(scratch.json("run/model/model.json")["recipe"]["grid_from_zero"], true);
    assert!(scratch.text("run/config.toml").contains("format_version = 5"));
}

#[test]
fn a_version_1_run_goes_on_with_fausts_relation_but_not_with_folds_that_leak() {
    let field = Scratch::field(3);
    let as_version_1 = |run: &str| {
        let config = field.text(&format!("{run}/config.toml")).replace("format_version = 5", "format_version = 1");
        field.write(&format!("{run}/config.toml"), config.replace("BURIAL", "DEPTH"));
        field.ok(&format!("rm -r {run}/.wellsonic {run}/metrics.json"));
    };
    let train = "wellsonic train c.toml --set model.kind=faust --set data.inputs=RDEP,DEPTH";
    field.ok(&format!("{train} --out run"));
    as_version_1("run");
    field.ok(&format!("{train} --resume --out run"));

    field.write("wells/twin.las", Las { name: "TWIN".into(), ..Las::simulated(1).rows(9..390) }.text());
    field.ok(&format!("{train} --out twins"));
    as_version_1("twins");
    for flags in ["--resume", "--fold 0", "--merge"] {
        field.says(2, &format!("{train} {flags} --out twins"), &["cannot resume", "share a stretch", "--force"]);
    }
}

#[test]
fn a_tie_of_each_version_reports() {
    for (folder, has_drift_curve) in [("v1-tie", false), ("v2-tie", true), ("v3-tie", true)] {
        let scratch = Scratch::empty();
        scratch.ok(&format!("cp -R '{ROOT}/tests/fixtures/{folder}' tie; wellsonic report tie"));
        let correlation = scratch.json("tie/tie.json")["ties"]["DT"]["correlation"].as_f64().unwrap();
        let report = scratch.text("tie/report.html");
        assert!(report.contains(&format!("ties at {correlation:.3}")), "{folder}");
        assert_eq!(report.contains("dot at each checkshot"), has_drift_curve, "{folder}");
    }
}

#[test]
fn version_1_receipts_tell_what_is_ours_and_give_the_edits() {
    let scratch = Scratch::empty();
    scratch.ok(&format!("cp -R '{ROOT}/tests/fixtures/v1-receipts/.' '{ROOT}'/tests/fixtures/hazards/stuck?.las ."));
    let edits = scratch.text("filled/edits.csv");
    scratch.ok("rm filled/edits.csv; wellsonic-infer stuck1.las --out filled");
    assert!(scratch.text("filled/edits.csv").starts_with(&edits));
    scratch
        .ok("cp -R gate edited; echo mine >> edited/evaluation.csv; wellsonic evaluate stuck1.las --force --out gate");
    scratch.says(2, "wellsonic evaluate stuck1.las --force --out edited", &["evaluation.csv", "has been changed"]);
}
