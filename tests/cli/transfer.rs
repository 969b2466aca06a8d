//! Fine-tuning that adds an input or a target, changes the loss, or freezes layers.

use crate::support::{Las, Scratch, coverage, rmse};

/// A field with a model `base`, and three other wells in `other`.
fn based(settings: &str) -> Scratch {
    let field = Scratch::field(3);
    field.ok(&format!(
        "wellsonic train c.toml --set training.max_epochs=25 --set validation.scheme=none {settings} --out base"
    ));
    (7..=9).for_each(|number| field.write(&format!("other/w{number}.las"), Las::simulated(number).text()));
    field.write("new.las", Las::simulated(10).text());
    field
}

const TUNE: &str = "wellsonic train --wells other --init base --set validation.scheme=none";

fn scored_by(field: &Scratch, run: &str) -> Las {
    field.ok(&format!("wellsonic-infer --model {run} --force --out filled new.las"));
    field.las("filled/new.las")
}

#[test]
fn an_added_input_is_learnt_by_every_kind() {
    for kind in ["cnn-gru", "linear", "gradient-boosting", "knn"] {
        let field = based(&format!("--set model.kind={kind} --set model.min_leaf=5 --set data.inputs=GR"));
        field.ok(&format!("{TUNE} --set data.inputs=RHOB,GR --out tuned"));
        let [before, after] =
            ["base", "tuned"].map(|run| rmse(&scored_by(&field, run)["DTC_PRED"], &Las::simulated(10)["DT"]));
        assert!(after < 0.4 * before, "{kind}: {before} before, {after} after");
    }
}

#[test]
fn a_model_that_gains_curves_begins_by_predicting_as_it_did() {
    let shared = "--set data.inputs=GR,NPHI --set data.missing_inputs=true --set features.context=5";
    let still =
        "--set training.max_epochs=1 --set training.learning_rate=1e-9 --set model.trees=1 --set model.rate=1e-6";
    for (kind, loss) in [("cnn-gru", "huber"), ("bilstm", "quantile"), ("gradient-boosting", "huber")] {
        let field = based(&format!("--set model.kind={kind} --set model.min_leaf=5 {shared}"));
        field.write("sites.csv", "well,rig\nW-7,a\nW-8,b\nW-9,a\n");
        let gained = "--sites sites.csv --set data.inputs=rig,RHOB,GR,NPHI --set data.targets=DTS,DTC";
        field.ok(&format!("{TUNE} {still} {gained} --set training.loss={loss} --out tuned"));
        let [before, after] = ["base", "tuned"].map(|run| scored_by(&field, run)["DTC_PRED"].clone());
        // New trees start from the mean of the errors that the old ones leave.
        let shift = if kind == "gradient-boosting" { after[0] - before[0] } else { 0.0 };
        assert!(before.iter().zip(after).all(|(before, after)| (after - before - shift).abs() < 0.01), "{kind}");
    }
}

#[test]
fn an_added_target_is_learnt_with_a_band_of_its_own() {
    for kind in ["cnn-gru", "gradient-boosting"] {
        let field = based(&format!("--set model.kind={kind} --set model.min_leaf=5"));
        field.ok(&format!("{TUNE} --set data.targets=DTC,DTS --out tuned"));
        let scored = scored_by(&field, "tuned");
        assert!(rmse(&scored["DTS_PRED"], &scored["DTS"]) < 9.0, "{kind}");
        assert!(rmse(&scored["DTC_PRED"], &scored["DT"]) < 4.5 && coverage(&scored) > 0.5, "{kind}");
        assert!(scored["DTS_P90"].iter().zip(&scored["DTS_P10"]).all(|(upper, lower)| upper > lower), "{kind}");
    }
}

#[test]
fn a_built_in_model_gains_an_input_and_keeps_its_share() {
    let field = Scratch::field(0);
    for number in 31..=32 {
        let mut well = Las::simulated(number);
        well.curves.push(("PEF.B/E".into(), well["GR"].iter().map(|gamma| 2.0 + gamma / 100.0).collect()));
        field.write(&format!("wells/w{number}.las"), well.text());
    }
    field.ok("wellsonic train --init world --wells wells --set data.inputs=GR,RDEP,NPHI,RHOB,BURIAL,PEF \
              --set training.keep_start=0.5 --set training.max_epochs=1 --set model.trees=2 \
              --set validation.scheme=none --out tuned; wellsonic-infer --model tuned --out filled wells/w31.las");
    assert!(field.json("tuned/model/model.json")["recipe"]["inputs"].to_string().ends_with(r#""PEF"]"#));
    assert!(field.las("filled/w31.las")["DTC_P90"].iter().all(|upper| upper.is_finite()));
}

#[test]
fn frozen_layers_keep_their_weights_and_the_others_change() {
    let field = based("");
    let tune = format!("{TUNE} --set training.max_epochs=2 --set training.weight_decay=0.5 --set training.average=0.9");
    field.ok(&format!("{tune} --set 'training.freeze=conv*,dense0' --out tuned"));
    let tuned = field.weights("tuned");
    for (name, before) in field.weights("base") {
        assert_eq!(before == tuned[&name], name.starts_with("conv") || name.starts_with("dense0"), "{name}");
    }
    // The next fine-tuning freezes nothing unless it is told to.
    field.ok("wellsonic train --wells new.las --init tuned --set validation.scheme=none --out again");
    assert!(field.weights("again")["conv0.weight"] != tuned["conv0.weight"]);

    for (settings, says) in [
        ("training.freeze=gru", "that model's layers are conv0, rnn0, dense0, dense1"),
        ("'training.freeze=*'", "no layer to train"),
        ("training.freeze=conv0 --set data.inputs=GR,PEF", "conv0, which must learn the new input PEF"),
        ("training.freeze=dense1 --set data.targets=DTS", "dense1, which must learn the new target DTS"),
    ] {
        field.says(2, &format!("wellsonic train --wells absent --init base --set {settings} --out refused"), &[says]);
    }
}
