//! Classical models, ensembles, and the commands that compare, tune and analyse.

use crate::support::{Las, Scratch, rmse};

#[test]
fn every_classical_model_is_stored_whole() {
    let field = Scratch::field(3);
    let shear = "--set data.inputs=GR,DTC --set data.targets=DTS";
    for (kind, settings, limit) in [
        ("knn", "--set data.inputs=GR,NPHI,RHOB", 3.0),
        ("random-forest", "--set model.min_leaf=3", 3.5),
        ("gradient-boosting", "--set model.min_leaf=5", 3.0),
        ("svr", "", 3.0),
        ("linear", "--set features.shale_volume=true --set features.context=5", 3.0),
        ("gardner", "", 10.0),
        ("faust", "", 12.0),
        ("lindseth", "", 10.0),
        ("birch", "", 10.0),
        ("greenberg-castagna", &format!("{shear} --set model.constants=fitted"), 20.0),
        ("mudrock", &format!("{shear} --set model.constants=fitted"), 20.0),
    ] {
        let target = if settings.contains("DTS") { "DTS" } else { "DTC" };
        field.ok(&format!("wellsonic train c.toml --set model.kind={kind} {settings} --out {kind}"));
        assert!(field.blind_rmse(kind, target) < limit, "{kind}: {}", field.blind_rmse(kind, target));
        field.ok(&format!("wellsonic-infer --model {kind}/folds/00-W-1/model --out {kind}/again wells/w1.las"));
        let [again, blind] = ["again", "blind"].map(|out| field.without_provenance(&format!("{kind}/{out}/w1.las")));
        assert!(again == blind, "{kind}");
    }
}

#[test]
fn an_ensemble_is_the_weighted_mean_of_its_members() {
    let field = Scratch::field(2);
    let members = "[{kind='linear',weight=3.0,weight_for.DTS=1.0},{kind='knn'}]";
    for (kind, more) in [("linear", ""), ("knn", ""), ("ensemble", &format!("--set \"model.members={members}\""))] {
        field.ok(&format!(
            "wellsonic train c.toml --set data.targets=DTC,DTS --set model.kind={kind} {more} --out {kind}"
        ));
    }
    let [linear, knn, both] = ["linear", "knn", "ensemble"].map(|run| field.las(&format!("{run}/blind/w1.las")));
    for (curve, share) in [("DTC_PRED", 0.75), ("DTS_PRED", 0.5)] {
        let mean: Vec<f64> =
            linear[curve].iter().zip(&knn[curve]).map(|(a, b)| share * a + (1.0 - share) * b).collect();
        assert!(rmse(&mean, &both[curve]) < 2e-3);
    }
}

#[test]
fn a_chained_shear_is_what_the_predicted_sonic_would_give_if_it_were_measured() {
    let field = Scratch::field(3);
    let mut well = Las::simulated(9);
    field.write("bare.las", well.clone().without(&["DT", "DTS"]).text());
    let apart = |is_chained: bool, well: &mut Las| {
        field.ok(&format!(
            "wellsonic train c.toml --set data.targets=DTC,DTS --set 'data.uses.DTS=[\"DTC\"]' \
             --set data.missing_inputs=true --set data.chain_targets={is_chained} --set validation.scheme=none \
             --force --out run
             wellsonic-infer --model run --force --out filled bare.las"
        ));
        let bare = field.las("filled/bare.las");
        well["DT"] = bare["DTC_PRED"].clone();
        field.write("measured.las", well.text());
        field.ok("wellsonic-infer --model run --force --out filled measured.las");
        assert!(bare["DTS_FLAG"].iter().all(|flags| *flags as u8 & 1 == 1));
        rmse(&bare["DTS_PRED"], &field.las("filled/measured.las")["DTS_PRED"])
    };
    assert!(apart(true, &mut well) < 0.01 && apart(false, &mut well) > 0.5);
}

#[test]
fn formations_are_an_input_and_an_unseen_one_is_flagged() {
    let field = Scratch::field(0);
    for number in 1..=3 {
        let mut well = Las::simulated(number);
        well["DT"][200..].iter_mut().for_each(|dt| *dt += 30.0);
        field.write(&format!("wells/w{number}.las"), well.text());
    }
    let tops: String = (1..=3).map(|n| format!("W-{n},Upper,1000\nW-{n},Lower,1100\n")).collect();
    field.write("tops.csv", format!("well,formation,top_md_m\n{tops}W-3,Salt,1190\n"));
    let train =
        "wellsonic train c.toml --set model.kind=linear --set data.inputs=GR,NPHI,RHOB --set data.tops=tops.csv";
    field.ok(&format!("{train} --out without; {train} --set features.formation=true --out with"));
    assert!(field.blind_rmse("with", "DTC") < 0.4 * field.blind_rmse("without", "DTC"));
    assert!(field.json("with/metrics.json")["formations"]["DTC"]["UPPER"]["mae"].as_f64().unwrap() < 3.0);
    let flags = &field.las("with/blind/w3.las")["DTC_FLAG"];
    assert_eq!(flags.iter().position(|&flags| flags as u8 & 16 != 0), Some(380));
    field.says(0, "wellsonic-infer --model with --out without wells", &["--tops", "100 % unseen formation"]);
}

#[test]
fn compare_uses_the_wells_that_runs_share_and_says_so() {
    let field = Scratch::field(5);
    field.ok("wellsonic train c.toml --set model.kind=linear --out line");
    field.ok("wellsonic train c.toml --set model.kind=birch --wells wells/w[1-4].las --out birch");
    let found: serde_json::Value =
        serde_json::from_str(&field.ok("wellsonic compare line birch --json 2>/dev/null")).unwrap();
    let test = &found["targets"]["DTC"]["tests"][0];
    assert_eq!((test["statistic"].as_f64(), test["p_value"].as_f64()), (Some(0.0), Some(0.125)));
    assert!(found["notes"].to_string().contains("W-5"), "{found}");
}

#[test]
fn a_sweep_makes_one_run_per_combination() {
    let field = Scratch::field(3);
    field.write(
        "s.toml",
        "data.wells = ['wells']\nmodel.kind = 'knn'\n[sweep]\n'model.neighbours' = [1, 9]\n'model.minkowski' = [1, 2]",
    );
    field.ok("wellsonic sweep s.toml --out sweep");
    let points = field.json("sweep/sweep.json")["points"].as_array().unwrap().clone();
    assert_eq!(points.len(), 4);
    for point in points {
        // One neighbour of a training row is that row.
        assert_eq!(point["train_mae"].as_f64().unwrap() < 1e-3, point["settings"]["model.neighbours"] == 1, "{point}");
    }
}

#[test]
fn tuning_ignores_blind_wells_and_outlives_a_diverging_trial() {
    let field = Scratch::field(5);
    let space = "validation = { scheme = 'blind-wells', blind = ['W-5'] }\ntune.method = 'grid'\n\
                 [tune.space]\n'training.learning_rate' = [1e-6, 0.01, 1e30]";
    field.write("t.toml", field.text("c.toml") + space);
    field.says(0, "wellsonic tune t.toml --out first", &["3 trials (1 failed)"]);
    field.write("wells/w5.las", Las { name: "W-5".into(), ..Las::simulated(77) }.text());
    field.ok("wellsonic tune t.toml --out second");
    assert_eq!(field.text("first/history.csv"), field.text("second/history.csv"));
    assert!(field.text("first/history.csv").contains("diverged") && field.text("first/best.toml").contains("= 0.01"));
    field.ok("wellsonic train first/best.toml --out best");
    assert_eq!(field.files("best/blind").len(), 1);
}

#[test]
fn analyses_find_what_was_put_in() {
    let field = Scratch::field(3);
    let mut odd = Las::simulated(4);
    odd["GR"].iter_mut().for_each(|gr| *gr += 400.0);
    field.write("wells/w4.las", odd.text());
    field.ok("for what in similarity features clusters; do wellsonic analyze $what c.toml --out found; done");
    let similarity = field.json("found/similarity.json");
    assert!(similarity["jaccard"][0][3] == 0.0 && similarity["jaccard"][0][1].as_f64().unwrap() > 0.1, "{similarity}");
    assert_eq!(field.json("found/features.json")["targets"]["DTC"]["steps"][0]["feature"], "NPHI");
    let inertia = |k: usize| field.json("found/clusters.json")["clusterings"][k - 1]["inertia"].as_f64().unwrap();
    assert!(inertia(4) < 0.5 * inertia(1));
}
