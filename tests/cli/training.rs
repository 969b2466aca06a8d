//! Training: it learns, never sees the well it is scored on, and gives the same result however it is run.

use crate::support::{Las, ROWS, Scratch, rmse};

#[test]
fn every_network_learns_the_formula() {
    let field = Scratch::field(3);
    for kind in ["cnn-gru", "bilstm", "lstm", "dnn", "cnn", "unet"] {
        let levels = if kind == "unet" { "--set model.filters=8,8,8 --set model.kernels=3,3,3" } else { "" };
        field.ok(&format!(
            "wellsonic train c.toml {levels} --set model.kind={kind} --set training.max_epochs=25 --out {kind}"
        ));
        let errors =
            (1..=3).map(|n| field.las(&format!("{kind}/blind/w{n}.las"))).map(|w| rmse(&w["DT"], &w["DTC_PRED"]));
        let error = errors.sum::<f64>() / 3.0;
        // The sonic's own standard deviation is 13.
        assert!(error < 4.5 && (error - field.blind_rmse(kind, "DTC")).abs() < 1e-3, "{kind}: {error}");
    }
}

#[test]
fn a_held_out_wells_sonic_never_reaches_its_prediction() {
    let ensemble =
        "--set model.kind=ensemble --set 'model.members=[{kind=\"cnn-gru\"},{kind=\"gradient-boosting\",trees=9}]'";
    for (wells, settings) in [
        (3, String::new()),
        (6, "--set data.scaling=per-well --set features.clusters=2 --set data.similar_wells=3".into()),
        (
            6,
            format!(
                "{ensemble} --set data.targets=DTC,DTS --set data.missing_inputs=true --set 'data.uses.DTS=[\"DTC\"]'"
            ),
        ),
    ] {
        let field = Scratch::field(wells);
        field.ok(&format!("wellsonic train c.toml {settings} --out before"));
        let mut changed = Las::simulated(1);
        changed["DT"].iter_mut().enumerate().for_each(|(row, dt)| *dt = if row < 90 { f64::NAN } else { 230.0 - *dt });
        field.write("wells/w1.las", changed.text());
        field.ok(&format!("wellsonic train c.toml {settings} --out after"));
        let blind = |run: &str, well: u8| field.las(&format!("{run}/blind/w{well}.las"));
        for curve in ["DTC_PRED", "DTC_P10", "DTC_P90"] {
            assert_eq!(blind("before", 1)[curve], blind("after", 1)[curve], "{curve} with {settings}");
        }
        assert!((2..=wells as u8).any(|well| blind("before", well)["DTC_PRED"] != blind("after", well)["DTC_PRED"]));
    }
}

#[test]
fn two_files_of_one_well_share_a_fold() {
    let field = Scratch::field(3);
    field.write("wells/deeper.las", Las { name: "w 1".into(), ..Las::simulated(9) }.text());
    field.write("wells/renamed.las", Las { name: "Other".into(), ..Las::simulated(2) }.text());
    field.ok("wellsonic train c.toml --set model.kind=linear --out run");
    let scores = field.json("run/metrics.json");
    let fold =
        |file: &str| scores["wells"].as_array().unwrap().iter().find(|w| w["file"] == file).unwrap()["fold"].clone();
    assert_eq!([fold("deeper.las"), fold("renamed.las")], [fold("w1.las"), fold("w2.las")]);
    assert_ne!(fold("w1.las"), fold("w2.las"));
    field.says(0, "wellsonic compare run run/../run", &["over 3 wells"]);
}

#[test]
fn a_vendors_mnemonic_as_target_is_converted_and_a_well_that_cannot_teach_is_left_out() {
    let (field, mut metric, mut apart) = (Scratch::field(2), Las::simulated(3), Las::simulated(4));
    metric["DT"].iter_mut().for_each(|dt| *dt /= 0.3048);
    field.write("wells/w3.las", metric.text().replace("DT.US/F", "DT.US/M"));
    apart["NPHI"][..210].fill(f64::NAN);
    apart["RHOB"][190..].fill(f64::NAN);
    field.write("wells/w4.las", apart.text());
    field.says(
        0,
        "wellsonic train c.toml --set model.kind=linear --set data.targets=DT --out run",
        &["w4.las: no depth"],
    );
    assert!(field.blind_rmse("run", "DT") < 3.0);
}

#[test]
fn an_input_that_no_training_well_had_is_never_used() {
    let (field, mut well) = (Scratch::field(2), Las::simulated(3));
    field.says(
        0,
        "wellsonic train c.toml --set data.missing_inputs=true --set data.inputs=GR,PEF --out run",
        &["without it"],
    );
    field.write("new/without.las", well.text());
    well.curves.push(("PEF.B/E".into(), vec![4.0; ROWS]));
    field.write("new/with.las", well.text());
    field.ok("wellsonic-infer --model run --out filled new");
    assert_eq!(field.las("filled/with.las")["DTC_PRED"], field.las("filled/without.las")["DTC_PRED"]);
}

#[test]
fn the_seed_decides_the_result_and_the_thread_count_does_not() {
    let field = Scratch::field(2);
    for (run, flags) in [("a", "--threads 1"), ("b", "--threads 3"), ("c", "--set seed=2")] {
        field.ok(&format!("wellsonic train c.toml --set training.batch_size=120 --device cpu {flags} --out {run}"));
    }
    assert!(field.files("a/model") == field.files("b/model") && field.files("a/blind") == field.files("b/blind"));
    assert!(field.files("a/model") != field.files("c/model"));
}

#[test]
fn the_portable_kernels_predict_what_the_native_ones_do() {
    let field = Scratch::field(2);
    field.ok("wellsonic train c.toml --set validation.scheme=none --out run");
    field.ok("wellsonic-infer --model run/model --out native wells");
    field.says(
        0,
        "WELLSONIC_ISA=portable wellsonic-infer --device cpu --model run --out portable wells",
        &["portable"],
    );
    assert!(rmse(&field.las("native/w1.las")["DTC_PRED"], &field.las("portable/w1.las")["DTC_PRED"]) < 2e-3);
}

#[test]
fn folds_run_alone_merge_to_the_local_result() {
    let field = Scratch::field(3);
    field.ok("wellsonic train c.toml --out local");
    assert_eq!(field.ok("wellsonic train c.toml --count-folds").trim(), "4");
    field.ok("for k in 3 0 2; do wellsonic train c.toml --fold $k --out shared & done; wait");
    field.says(2, "wellsonic train c.toml --merge --out shared", &["not done: 1"]);
    field.ok("wellsonic train c.toml --fold 1 --out shared; wellsonic train c.toml --merge --out shared");
    assert_eq!(field.json("local/metrics.json"), field.json("shared/metrics.json"));
    assert!(field.files("local/model") == field.files("shared/model"));
}

#[test]
fn each_scheme_holds_out_what_it_says() {
    let field = Scratch::field(4);
    let train = |scheme: &str, more: &str| {
        field.ok(&format!(
            "wellsonic train c.toml --set model.kind=linear --set validation.scheme={scheme} {more} --out {scheme}"
        ))
    };
    train("grouped-k-fold", "--set validation.folds=2");
    assert_eq!(field.json("grouped-k-fold/folds/00/result.json")["training_wells"].as_array().unwrap().len(), 2);
    assert_eq!(field.files("grouped-k-fold/blind").len(), 4);
    train("blind-wells", "--set validation.blind=W-3");
    assert_eq!(Vec::from_iter(field.files("blind-wells/blind").into_keys()), ["w3.las"]);
    train("none", "");
    assert!(field.files("none/blind").is_empty() && field.files("none/model").len() == 2);
    assert!(
        train("within-well", "").contains("optimistic") && field.text("within-well/report.html").contains("optimistic")
    );
    let predicted = field.las("within-well/blind/w1.las")["DTC_PRED"].iter().filter(|v| !v.is_nan()).count();
    assert_eq!(predicted, ROWS * 15 / 100);
}

#[test]
fn early_stopping_keeps_the_best_epoch() {
    let field = Scratch::field(2);
    let train = "wellsonic train c.toml --set validation.scheme=none --set training.schedule=constant --set validation.inner_folds=1";
    field.ok(&format!("{train} --set training.max_epochs=500 --set training.patience=3 --out stopped"));
    let history = &field.json("stopped/folds/final/result.json")["histories"][0];
    let best = history["best_epoch"].as_u64().unwrap();
    assert_eq!(history["epochs"].as_array().unwrap().len() as u64, best + 3);
    field.ok(&format!("{train} --set training.max_epochs={best} --out short"));
    assert!(field.bytes("stopped/model/weights.safetensors") == field.bytes("short/model/weights.safetensors"));
}

#[test]
fn the_final_model_learns_from_every_well() {
    let field = Scratch::field(6);
    let train = "wellsonic train c.toml --set validation.scheme=none --set data.scaling=none --force --out run";
    // Each is held out of one fit. With one epoch and no scaling, only learning from a well can make the weights depend
    // on it.
    for number in 1..=6 {
        let mut changed = Las::simulated(number);
        changed["DT"].iter_mut().for_each(|dt| *dt -= 45.0 * f64::from(*dt > 90.0));
        field.write(&format!("wells/w{number}.las"), changed.text());
        field.ok(&format!("{train} --set training.loss=mse --set training.max_epochs=1"));
        let with_change = field.bytes("run/model/weights.safetensors");
        field.write(&format!("wells/w{number}.las"), Las::simulated(number).text());
        field.ok(&format!("{train} --set training.loss=mse --set training.max_epochs=1"));
        assert!(with_change != field.bytes("run/model/weights.safetensors"), "well {number}");
    }
}

#[test]
fn fine_tuning_starts_from_the_given_model() {
    let field = Scratch::field(3);
    field.ok("wellsonic train c.toml --set training.max_epochs=25 --set validation.scheme=none --out base");
    let brief = "wellsonic train c.toml --set training.max_epochs=1 --set training.learning_rate=1e-4";
    field.write("other/a.las", Las::simulated(8).text());
    field.write("other/b.las", Las::simulated(9).text());
    field.ok(&format!("{brief} --wells other --out scratch; {brief} --wells other --init base/model --out tuned"));
    assert!(field.blind_rmse("tuned", "DTC") < 0.5 * field.blind_rmse("scratch", "DTC"));
    field.write("other/c.las", Las { name: "Renamed".into(), ..Las::simulated(1) }.text());
    let blind = "--set validation.scheme=blind-wells --set validation.blind=Renamed";
    field.says(2, &format!("{brief} --wells other --init base {blind} --out leak"), &["Renamed", "was trained on"]);
    field.ok("rm other/c.las");
}

#[test]
fn init_writes_a_config_that_trains() {
    let field = Scratch::field(3);
    field.ok("wellsonic init wells --out own.toml");
    field.says(0, "wellsonic train own.toml --dry-run", &["W-3", "400", "leave-one-well-out"]);
    field.ok("wellsonic train own.toml --set model.kind=linear --out run");
    assert!(field.blind_rmse("run", "DTC") < 3.0);
}

#[test]
fn a_finished_run_goes_on_for_more_epochs_as_if_it_had_had_them_from_the_start() {
    let field = Scratch::field(2);
    let train = "wellsonic train c.toml --set training.schedule=constant --set training.patience=0";
    field.ok(&format!("{train} --out whole; {train} --set training.max_epochs=2 --out run"));
    let first_epoch = || field.json("run/folds/final/result.json")["histories"][0]["epochs"][0].clone();
    let before = first_epoch();
    field.says(2, &format!("{train} --set training.learning_rate=0.1 --resume --out run"), &["config has changed"]);
    field.says(0, &format!("{train} --resume --out run"), &["more epochs", "fold 00-W-1: DTC RMSE "]);
    assert!(
        field.files("run/model") == field.files("whole/model")
            && field.files("run/blind") == field.files("whole/blind")
    );
    assert_eq!(first_epoch(), before);
    field.says(2, &format!("{train} --set training.max_epochs=3 --resume --out run"), &["max_epochs was 6"]);
}

#[test]
fn shuffling_shows_that_a_model_does_not_rely_on_an_input_that_says_nothing() {
    let field = Scratch::empty();
    for number in 1..=3 {
        let mut well = Las::simulated(number);
        well["ILD"] = Las::simulated(10 + number)["ILD"].clone();
        field.write(&format!("wells/{number}.las"), well.text());
    }
    field.ok("wellsonic train dnn --wells wells --set model.kind=linear --set data.inputs=RDEP,NPHI --out run");
    field.says(0, "wellsonic explain run", &["NPHI", "RDEP"]);
    let inputs = field.json("run/reliance.json")["targets"]["DTC"].clone();
    assert!(inputs[0]["name"] == "NPHI" && inputs[0]["mean"].as_f64() > Some(5.0), "{inputs}");
    assert!(inputs[1]["mean"].as_f64().unwrap().abs() < 0.3 && field.text("run/report.html").contains("relies on"));
}
