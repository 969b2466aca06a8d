//! Fine-tuning: what is inherited, what is refused, and what is kept of the starting model.

use crate::support::{Las, ROOT, Scratch, rmse};

/// A field with a model `base`, and two other wells in `other`, which lack these curves.
fn based(settings: &str, lacking: &[&str]) -> Scratch {
    let field = Scratch::field(3);
    field.ok(&format!(
        "wellsonic train c.toml --set training.max_epochs=25 --set validation.scheme=none {settings} --out base"
    ));
    (8..=9).for_each(|n| field.write(&format!("other/w{n}.las"), Las::simulated(n).without(lacking).text()));
    field
}

const TUNE: &str =
    "wellsonic train --wells other --init base --set training.max_epochs=1 --set training.learning_rate=1e-5";

#[test]
fn settings_are_inherited_and_a_conflicting_one_is_refused() {
    let field = based("--set data.log_targets=true", &[]);
    field.ok(&format!("{TUNE} --out tuned"));
    let recorded = field.text("tuned/config.toml");
    assert!(["window = 32", "log_targets = true", "steps_per_epoch = 8"].iter().all(|line| recorded.contains(line)));
    assert!(field.blind_rmse("tuned", "DTC") < 4.5);
    field.ok(&format!("{TUNE} --resume --out tuned; wellsonic train tuned/config.toml --resume --out tuned"));
    for (setting, says) in [
        ("model.window=64", "model.window is 32 in that model, and cannot become 64"),
        ("model.dense=9", "model.dense is [8]"),
        ("model.kind=dnn", "that model is cnn-gru"),
        ("features.context=5", "features.context is []"),
        ("data.log_targets=false", "data.log_targets is true"),
        ("data.step_m=0.2", "data.step_m is 0.5"),
        ("data.inputs=GR,PEF", "no usable PEF"),
        ("data.targets=DTS --set training.keep_start=0.5", "a new target needs training.keep_start = 0"),
    ] {
        field.says(2, &format!("{TUNE} --set {setting} --out refused"), &[says]);
    }
    assert!(!field.path("refused").exists());
}

#[test]
fn any_subset_of_targets_and_inputs_works() {
    let both = "--set data.targets=DTC,DTS --set data.missing_inputs=true --set 'data.uses.DTS=[\"DTC\"]'";
    let field = based(both, &["DTS"]);
    field.says(0, &format!("{TUNE} --out tuned"), &["no well has DTS"]);
    field.ok("wellsonic-infer --model base --out before other; wellsonic-infer --model tuned --out after other");
    assert!(rmse(&field.las("before/w8.las")["DTC_PRED"], &field.las("after/w8.las")["DTC_PRED"]) < 0.1);
    assert!(!field.text("after/w8.las").contains("DTS_PRED"));
    field.ok(
        "wellsonic train --wells wells --init base --set data.targets=DTS --set validation.scheme=none --out shear",
    );
    assert_eq!(field.json("shear/model/model.json")["recipe"]["targets"].to_string(), r#"["DTS"]"#);

    for kind in ["cnn-gru", "linear", "gradient-boosting"] {
        let field = based(&format!("--set model.kind={kind} --set model.min_leaf=5"), &["ILD"]);
        field.ok("wellsonic train --wells other --init base --set data.inputs=GR,NPHI,RHOB --out tuned");
        assert!(field.blind_rmse("tuned", "DTC") < 4.5, "{kind}");
        field.write("new/with.las", Las::simulated(7).text());
        field.write("new/without.las", Las::simulated(7).without(&["ILD"]).text());
        field.ok("wellsonic-infer --model tuned --out filled new");
        for curve in ["DTC_PRED", "DTC_FLAG"] {
            assert_eq!(field.las("filled/with.las")[curve], field.las("filled/without.las")[curve], "{kind}");
        }
    }
}

#[test]
fn every_classical_kind_keeps_what_it_had_learnt() {
    for kind in ["gradient-boosting", "random-forest", "knn", "svr"] {
        let field =
            based(&format!("--set model.kind={kind} --set model.min_leaf=3 --set data.inputs=GR,NPHI,RHOB"), &[]);
        // One bed teaches nothing of how the logs go together.
        field.write("bed.las", Las::simulated(20).rows(0..4).text());
        field.ok("wellsonic train --wells bed.las --init base --set validation.scheme=none --set validation.intervals=false --out tuned");
        field.ok("wellsonic-infer --model tuned --out filled other/w8.las");
        let scored = field.las("filled/w8.las");
        assert!(rmse(&scored["DTC_PRED"], &scored["DT"]) < 4.5, "{kind}");
    }
}

#[test]
fn intervals_are_never_calibrated_on_wells_that_the_starting_model_knew() {
    let field = based("--set model.kind=knn --set model.neighbours=1", &[]);
    let bands = |run: &str| field.json(&format!("{run}/model/model.json"))["bands"].clone();
    let tune = "wellsonic train --init base --set validation.scheme=none";
    field.says(0, &format!("{tune} --wells wells --out known"), &["keeps that model's interval"]);
    assert_eq!(bands("known"), bands("base"));
    // One neighbour has no error on the wells that it holds, so those would make the band far too narrow.
    field.ok(&format!(
        "{tune} --wells wells other/w8.las --out mixed; wellsonic-infer --model mixed --out filled other/w9.las"
    ));
    let scored = field.las("filled/w9.las");
    let inside = (0..scored["DT"].len())
        .filter(|&row| (scored["DTC_P10"][row]..scored["DTC_P90"][row]).contains(&scored["DT"][row]));
    assert!(inside.count() > scored["DT"].len() * 6 / 10 && bands("mixed") != bands("base"));
}

#[test]
fn built_in_models_presets_and_version_1_models_go_by_name() {
    let field = Scratch::field(0);
    (1..=2).for_each(|n| field.write(&format!("wells/w{n}.las"), Las::simulated(n + 30).without(&["DTS"]).text()));
    let brief =
        "--wells wells --set validation.scheme=none --set training.max_epochs=1 --set training.min_steps_per_epoch=1";
    field.ok(&format!("wellsonic train best --init north-sea {brief} --set model.trees=2 --out tuned"));
    field.ok(&format!("wellsonic train c.toml {brief} --out north-sea"));
    field.ok(
        "wellsonic-infer --model north-sea --out own wells; wellsonic-infer --model north-sea/model --out folder wells",
    );
    assert!(field.without_provenance("own/w1.las") == field.without_provenance("folder/w1.las"));
    field.ok(&format!("wellsonic train --init '{ROOT}/tests/fixtures/v1/run/folds/00-blind/model' {brief} --out old"));
    assert_eq!(field.json("old/model/model.json")["members"].as_array().unwrap().len(), 7);
    field.says(2, "wellsonic train bset --dry-run", &["nor a preset", "best"]);
}
