//! Nothing of the user's is lost, and no folder or model mixes two things.

use crate::support::{Las, Scratch, rmse};

const LINE: &str = "wellsonic train c.toml --set model.kind=linear --set validation.scheme=none";

#[test]
fn force_replaces_only_what_scoring_wrote() {
    let field = Scratch::field(2);
    field.ok("wellsonic convert wells/w1.las wells/t.csv; mkdir other; cp wells/w2.las other/w1.las");
    field.write("wells/report.html", "<p>Mine</p>");
    let before = field.files("wells");
    for input in ["wells/w1.las", "wells/t.csv"] {
        field.says(2, &format!("wellsonic-infer {input} --force --out wells"), &["would replace the input"]);
    }
    field.says(2, "wellsonic-infer other/w1.las --force --out wells", &["never replaced"]);
    field.says(2, "wellsonic-infer other/w1.las --resume --out wells", &["never replaced"]);
    field.says(2, "cp other/w1.las new.las; wellsonic-infer new.las --force --report --out wells", &["report.html"]);
    assert!(field.files("wells") == before);

    field.ok(&format!("{LINE} --wells wells/*.las --set validation.intervals=false --out line"));
    for model in ["line", "world", "line"] {
        field.ok(&format!("wellsonic-infer wells/w1.las wells/t.csv --model {model} --force --report --out out"));
    }
    field.says(2, "wellsonic-infer out/w1.las out/t.csv --force --out out", &["would replace the input"]);
}

#[test]
fn another_well_of_the_same_file_name_is_not_taken_as_done() {
    let field = Scratch::field(2);
    field.ok("wellsonic-infer wells/w1.las --out filled; mkdir other; cp wells/w2.las other/w1.las");
    field.says(2, "wellsonic-infer other/w1.las --out filled --resume", &["is of another well"]);
}

#[test]
fn scoring_again_makes_the_derived_curves_anew() {
    let field = Scratch::field(2);
    field.write("a.las", Las::simulated(7).without(&["DT", "DTS"]).text());
    field.ok(&format!("{LINE} --out line; wellsonic convert a.las a.csv"));
    field.ok("wellsonic-infer a.las a.csv --derived --sonic-unit us/m --out first");
    field.ok("wellsonic-infer first/a.las first/a.csv --model line --out second");
    let [first, second] = ["first/a.las", "second/a.las"].map(|name| field.las(name));
    let velocities: Vec<f64> = second["DTC_FILL"].iter().map(|us_ft| 304_800.0 / us_ft).collect();
    assert!(rmse(&second["VP_FILL"], &velocities) < 0.1 && rmse(&second["VP_FILL"], &first["VP_FILL"]) > 10.0);
    assert!(rmse(&second["VS_FILL"], &first["VS_FILL"]) < 0.1);
    assert!(["VP_FILL", "VS_FILL"].iter().all(|curve| {
        let heading =
            field.text("second/a.csv").split([',', '\n']).find(|own| own.starts_with(curve)).unwrap().to_owned();
        rmse(&field.column("second/a.csv", &heading)[1..], &second[*curve]) < 0.1
    }));
}

#[test]
fn trimming_a_file_moves_no_prediction_of_a_new_model_away_from_the_cut() {
    let field = Scratch::field(2);
    field.write("whole.las", Las::simulated(7).text());
    field.write("trimmed.las", Las::simulated(7).rows(13..391).text());
    for kind in ["cnn-gru", "gradient-boosting"] {
        let settings = format!("--set model.kind={kind} --set data.step_m=0.7 --set validation.scheme=none");
        field.ok(&format!("wellsonic train c.toml {settings} --force --out run"));
        field.ok("wellsonic-infer whole.las trimmed.las --model run --force --out out");
        let [whole, trimmed] = ["out/whole.las", "out/trimmed.las"].map(|name| field.las(name));
        assert!(rmse(&whole["DTC_PRED"][63..340], &trimmed["DTC_PRED"][50..327]) < 1e-3, "{kind}");
    }
}

fn with_slower_sonic(number: u64, factor: f64) -> Las {
    let mut well = Las::simulated(number);
    well["DT"].iter_mut().for_each(|dt| *dt *= factor);
    well["GR"].iter_mut().for_each(|gamma| *gamma += 150.0);
    well
}

#[test]
fn a_target_that_adapting_did_not_improve_keeps_its_band_and_its_flags() {
    let field = Scratch::field(3);
    field.ok(&format!("{LINE} --set data.targets=DTC,DTS --set data.inputs=GR,NPHI,RHOB --out line"));
    (4..=6).for_each(|n| field.write(&format!("local/w{n}.las"), with_slower_sonic(n, 1.3).without(&["DTS"]).text()));
    field.write("new.las", with_slower_sonic(9, 1.3).without(&["DTS"]).text());
    field.says(0, "wellsonic adapt local --model line --out run", &["DTC: adapted", "DTS: kept"]);
    field.ok("wellsonic-infer new.las --model line --out before; wellsonic-infer new.las --model run --out after");
    let [before, after] = ["before/new.las", "after/new.las"].map(|name| field.las(name));
    for curve in ["DTS_PRED", "DTS_P10", "DTS_P90"] {
        assert!(rmse(&before[curve], &after[curve]) < 1e-3, "{curve}");
    }
    let strange = |well: &Las, curve: &str| well[curve].iter().filter(|flags| **flags as u8 & (2 | 64) != 0).count();
    assert_eq!((strange(&before, "DTS_FLAG"), strange(&after, "DTS_FLAG")), (400, 400));
    assert!(strange(&after, "DTC_FLAG") < 100);
}

#[test]
fn an_adapted_model_is_absent_until_it_has_been_judged() {
    let field = Scratch::field(2);
    field.ok(&format!("{LINE} --out line"));
    (4..=6).for_each(|n| field.write(&format!("local/w{n}.las"), with_slower_sonic(n, 1.3).text()));
    // Every fold and the final fit are done, and then the run fails.
    field.ok("wellsonic adapt local --model line --out run; mv run/model whole; rm -r run/folds/final run/metrics.*");
    field.ends_with(2, "mkdir run/metrics.csv; wellsonic adapt local --model line --resume --out run");
    assert!(field.path("run/folds/final/result.json").exists());
    field.says(2, "wellsonic-infer local --model run --out filled", &["not a model folder"]);
    field.ok("rmdir run/metrics.csv; wellsonic adapt local --model line --resume --out run");
    assert!(field.files("run/model") == field.files("whole"));
    field.ok(&format!("{LINE} --set model.ridge=9 --force --out line"));
    field.says(2, "wellsonic adapt local --model line --resume --out run", &["has changed"]);
}

#[test]
fn changed_weights_are_noticed_by_a_resume_and_a_merge() {
    let field = Scratch::field(2);
    field.ok("wellsonic train c.toml --out run");
    let mut weights = field.bytes("run/model/weights.safetensors");
    *weights.last_mut().unwrap() ^= 1;
    field.write("run/model/weights.safetensors", weights);
    for flag in ["--resume", "--merge"] {
        field.says(2, &format!("wellsonic train c.toml {flag} --out run"), &["weights.safetensors", "checksum"]);
    }
}

#[test]
fn a_table_of_wells_is_counted_by_its_wells_and_a_shard_says_that_it_takes_them_all() {
    let (field, mut table) = (Scratch::empty(), "WELL,DEPTH,GR\n".to_owned());
    for (row, well) in (0..120).map(|row| (row, row / 40)) {
        let gamma = if well == 2 { String::new() } else { (40 + row % 7).to_string() };
        table += &format!("W{well},{},{gamma}\n", 1000 + row % 40);
    }
    field.write("t.csv", table);
    field.says(
        1,
        "wellsonic-infer t.csv --shard 0/2 --out a",
        &["t.csv, W0", "t.csv, W1", "1 of 3 wells failed", "all 3 of its wells"],
    );
    field.says(0, "wellsonic-infer t.csv --shard 1/2 --out b", &["share 1 of 2 is empty"]);
}
