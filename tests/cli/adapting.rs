//! Adapting a model to local wells, by trees that learn its errors or by fine-tuning.

use rand::{RngExt, SeedableRng};

use crate::basins::slower;
use crate::support::{Las, Scratch, coverage, rmse};

/// `line` has learnt from three wells, and `local` has `wells` more, whose sonics are a fifth slower.
fn beside_a_slower_field(wells: u64) -> Scratch {
    let field = Scratch::field(3);
    (0..wells).for_each(|n| field.write(&format!("local/w{n}.las"), slower(10 + n, 1.2).text()));
    field.write("new.las", slower(9, 1.2).text());
    field.ok("wellsonic train c.toml --set model.kind=linear --set data.log_targets=true --set data.targets=DTC,DTS \
              --set validation.scheme=none --out line");
    field
}

fn scored_by(field: &Scratch, model: &str) -> Las {
    field.ok(&format!("wellsonic-infer --model {model} --force --out filled new.las"));
    field.las("filled/new.las")
}

#[test]
fn the_more_wells_there_are_the_more_their_bias_is_believed() {
    for wells in [1, 3] {
        let field = beside_a_slower_field(wells);
        field.says(0, "wellsonic adapt local --model line --out run", &["DTC: adapted", "DTS: adapted"]);
        let [before, after] = ["line", "run"].map(|model| scored_by(&field, model));
        let mean_log = |well: &Las| well["DTC_PRED"].iter().map(|own| own.ln()).sum::<f64>() / 400.0;
        let believed = (mean_log(&after) - mean_log(&before)) / 1.2f64.ln();
        assert!((believed - wells as f64 / (wells as f64 + 0.7)).abs() < 0.05, "{wells}: {believed}");
        assert!(coverage(&before) < 0.05 && coverage(&after) > 0.7, "{wells}: {}", coverage(&after));
        assert_eq!(field.json("run/model/model.json")["members"], field.json("line/model/model.json")["members"]);
    }
}

#[test]
fn what_was_learnt_without_a_log_is_not_used_where_there_is_one() {
    let field = Scratch::empty();
    for (file, seed, rows) in [("local/a.las", 10, 400), ("local/b.las", 11, 400), ("new.las", 9, 200)] {
        let mut well = slower(seed, 1.3);
        well["RHOB"][..rows].fill(f64::NAN);
        field.write(file, well.text());
    }
    field.says(0, "wellsonic adapt local --out run", &["DTC: adapted", "the wells lack RHOB"]);
    let [before, after] = ["world", "run"].map(|model| scored_by(&field, model)["DTC_PRED"].clone());
    assert!(rmse(&before[..190], &after[..190]) > 3.0 && rmse(&before[210..], &after[210..]) < 0.01);
}

#[test]
fn a_bias_with_few_logs_is_not_passed_on_to_depths_that_have_all() {
    check_that_full_depths_keep_their_prediction(&["RHOB", "NPHI", "ILD"], |_| 1.3);
}

#[test]
fn an_error_that_varies_with_few_logs_is_not_passed_on_either() {
    check_that_full_depths_keep_their_prediction(&["NPHI", "ILD"], |gamma_ray| 1.0 + gamma_ray / 300.0);
}

/// The model is right where it has every log. Without those `lacking`, the sonic is slower by a factor.
fn check_that_full_depths_keep_their_prediction(lacking: &[&str], factor_at_gamma_ray: fn(f64) -> f64) {
    let field = Scratch::empty();
    let wells = [("a.las", 10, 400), ("b.las", 11, 400), ("c.las", 12, 400), ("d.las", 13, 0), ("new.las", 9, 200)];
    for (file, seed, thin_rows) in wells {
        let mut well = Las::simulated(seed).without(&["DTS"]);
        lacking.iter().for_each(|&log| well[log][..thin_rows].fill(f64::NAN));
        field.write(file, well.text());
        field.ok(&format!("wellsonic-infer {file} --out {seed}"));
        well["DT"] = field.las(&format!("{seed}/{file}"))["DTC_PRED"].clone();
        (0..thin_rows).for_each(|row| well["DT"][row] *= factor_at_gamma_ray(well["GR"][row]));
        field.write(file, well.text());
    }
    field.says(0, "wellsonic adapt a.las b.las c.las d.las --out run", &["DTC: adapted"]);
    let [before, after] = ["world", "run"].map(|model| scored_by(&field, model)["DTC_PRED"].clone());
    let [thin, full] = [0..190, 210..400].map(|rows| rmse(&before[rows.clone()], &after[rows]));
    assert!(full < 0.01 * thin, "{thin} {full}");
}

#[test]
fn an_adapted_model_can_be_adapted_and_fine_tuned_again() {
    let field = beside_a_slower_field(3);
    (20..23).for_each(|n| field.write(&format!("more/w{n}.las"), slower(n, 1.2).text()));
    field.ok(
        "wellsonic adapt local --model line --out once; wellsonic adapt more --model once --out twice
              wellsonic train --init once --wells more --set data.targets=DTS --set validation.scheme=none --out tuned",
    );
    let [once, twice, tuned] = ["once", "twice", "tuned"].map(|model| {
        let scored = scored_by(&field, model);
        rmse(&scored["DTS_PRED"], &scored["DTS"])
    });
    assert!(twice < 0.8 * once && tuned < 0.9 * once, "{once} {twice} {tuned}");
}

#[test]
fn fine_tuning_is_asked_for_by_its_flag_or_its_settings_and_resumes_as_it_began() {
    let field = beside_a_slower_field(1);
    for (flags, is_fine_tuned) in [("", false), ("--fine-tune", true), ("--set training.keep_start=0.5", true)] {
        field.ok(&format!("wellsonic adapt local --model line {flags} --force --out run"));
        let model = field.json("run/model/model.json");
        assert_eq!(model["corrections"].is_null(), is_fine_tuned, "{flags}");
        assert_eq!(model["members"][0]["fit_weights"].is_array(), is_fine_tuned, "{flags}");
    }
    field.ok("wellsonic adapt local --model line --fine-tune --out tuned; wellsonic adapt local --model line --resume --out tuned");
    let unused = "--set training.transfer=residual --set model.ridge=3";
    field.says(0, &format!("wellsonic adapt local --model line {unused} --out both"), &["model.ridge has no effect"]);
    field.says(2, "wellsonic adapt local --model line --set data.targets=DTC,PEF --out other", &["PEF", "fine-tuning"]);
}

#[test]
fn adapting_learns_local_rock_and_keeps_the_start_where_that_wins() {
    let field = Scratch::field(0);
    (1..=2).for_each(|n| field.write(&format!("wells/w{n}.las"), slower(n, 1.25).without(&["DTS"]).text()));
    field.write("new.las", slower(9, 1.25).without(&["DTS"]).text());
    for flags in ["", "--set training.max_epochs=1 --set model.trees=40"] {
        let said = ["world rmse", "DTC: adapted", "DTS: kept world"];
        field.says(0, &format!("wellsonic adapt wells {flags} --force --out run"), &said);
        let [before, after] = ["world", "run"].map(|model| scored_by(&field, model));
        assert!(rmse(&after["DTC_PRED"], &after["DT"]) < 0.7 * rmse(&before["DTC_PRED"], &before["DT"]));
        assert!(rmse(&after["DTS_PRED"], &before["DTS_PRED"]) < 0.01);
    }

    // Two of the wells would each teach the opposite of what the other needs.
    field.write("c.toml", "data.wells = ['base']\nmodel.kind = 'linear'\nvalidation.scheme = 'none'");
    for (name, well) in [("base/a", slower(1, 1.0)), ("odd/b", slower(2, 1.1)), ("odd/c", slower(3, 0.9))] {
        field.write(&format!("{name}.las"), well.text());
    }
    field.write("odd/d.las", slower(4, 1.0).text());
    field.says(0, "wellsonic train c.toml --out line; wellsonic adapt odd --model line --out kept", &["did no better"]);
    field.ok("wellsonic-infer --model line --out a new.las; wellsonic-infer --model kept --out b new.las");
    assert!(rmse(&field.las("a/new.las")["DTC_PRED"], &field.las("b/new.las")["DTC_PRED"]) < 0.001);
    field.says(0, "wellsonic adapt odd/b.las --model line --out one", &["optimistic", "DTC: adapted"]);
    field.says(2, "wellsonic adapt base --model line --out known", &["learnt from all of these wells"]);
}

#[test]
fn density_is_adapted_in_the_same_run_and_comes_with_the_model() {
    let field = Scratch::empty();
    for (file, number) in [("local/a.las", 10), ("local/b.las", 11), ("local/c.las", 12), ("new.las", 9)] {
        let mut well = Las::simulated(number);
        well["RHOB"].iter_mut().for_each(|density| *density += 0.2);
        field.write(file, well.text());
    }
    let said = field.ends_with(0, "wellsonic adapt local --out run");
    assert!(said.contains("RHOB: adapted") && !said.contains("LATITUDE"), "{said}");
    assert!(field.text("run/adaptation.csv").contains("RHOB,mean"));
    field.says(0, "wellsonic adapt local --set data.targets=DTC --out sonic", &["DTC: "]);
    let [before, after, of_sonic_alone] = ["world", "run/model", "sonic/model"].map(|model| {
        let scored = scored_by(&field, &format!("{model} --targets RHOB"));
        rmse(&scored["RHOB_PRED"], &scored["RHOB"])
    });
    assert!(after < 0.5 * before && of_sonic_alone == before, "{before} {after} {of_sonic_alone}");
}

#[test]
fn a_gain_that_is_not_clear_is_not_kept() {
    let field = beside_a_slower_field(0);
    for number in 10..14 {
        // Its bias is a fifth of its noise, so taking all of it off gains 2 %.
        let mut well = Las::simulated(number);
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(number + 100);
        well["DT"].iter_mut().for_each(|slowness| *slowness += 1.2 + rng.random_range(-10.0..10.0));
        field.write(&format!("local/w{number}.las"), well.without(&["DTS"]).text());
    }
    field.says(0, "wellsonic adapt local --model line --out run", &["DTC: kept line", "not clearly"]);
}
