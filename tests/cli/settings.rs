//! A setting is obeyed, refused or said to have no effect; and a run says what its user must know.

use crate::support::{Las, ROOT, ROWS, Scratch, reading_warnings};

fn best(more: &str) -> String {
    let brief = "--set training.max_epochs=1 --set training.min_steps_per_epoch=2 --set model.trees=3";
    format!("wellsonic train '{ROOT}/configs/best.toml' --wells wells {brief} --set validation.inner_folds=2 {more}")
}

#[test]
fn an_override_reaches_every_member_and_a_field_without_shear_trains_dtc() {
    let field = Scratch::field(0);
    (1..=2).for_each(|n| field.write(&format!("wells/w{n}.las"), Las::simulated(n).without(&["DTS"]).text()));
    field.says(0, &best("--set model.members.1.training.max_epochs=2 --out run"), &["no well has DTS", "only DTC"]);
    let histories = field.json("run/folds/final/result.json")["histories"].clone();
    let epochs = histories.as_array().unwrap().iter().map(|history| history["epochs"].as_array().unwrap().len());
    assert_eq!(epochs.collect::<Vec<_>>(), [1, 1, 2, 2, 1, 1]);
    assert_eq!(field.json("run/model/model.json")["recipe"]["targets"].to_string(), r#"["DTC"]"#);

    // A live TensorBoard reads files in the order of their names, and never goes back.
    let logs = field.ok("LC_ALL=C ls run/tensorboard/final");
    let networks = logs.lines().map(|name| name.rsplit('.').next().unwrap());
    assert!(networks.eq(histories.as_array().unwrap().iter().map(|history| history["network"].as_str().unwrap())));

    field.write("wells/w3.las", Las::simulated(3).text());
    field.says(0, &best("--out one"), &["holds out every well that has DTS"]);
    assert_eq!(field.json("one/model/model.json")["recipe"]["targets"].to_string(), r#"["DTC","DTS"]"#);
}

#[test]
fn a_setting_that_can_do_nothing_is_refused_or_named() {
    let field = Scratch::field(2);
    field.says(2, &best("--set model.members.0.training.init=run --dry-run"), &["training.init is shared"]);
    field.says(2, "wellsonic train c.toml --set validation.blind=W-1 --dry-run", &["would be trained on"]);
    for (settings, says) in [
        ("--set model.trees=5", "model.trees has no effect: model.kind cnn-gru"),
        ("--set training.momentum=0.5", "training.momentum has no effect"),
        ("--set validation.folds=3", "validation.folds has no effect"),
        ("--set model.kind=ensemble --set 'model.members=[{kind=\"linear\",trees=3}]'", "model.trees of member 1"),
    ] {
        field.says(0, &format!("wellsonic train c.toml {settings} --dry-run"), &[says]);
    }
    for line in [best("--dry-run"), "wellsonic train c.toml --set model.kind=linear --dry-run".into()] {
        assert!(!field.ok(&line).contains("no effect"), "{line}");
    }
}

#[test]
fn a_dry_run_fails_where_the_run_would_and_writes_nothing() {
    let field = Scratch::field(2);
    field.write("tops.csv", "well,formation,top_md_m\nOther,Chalk,1000\n");
    field.ok("wellsonic train c.toml --set validation.scheme=none --out run");
    for settings in [
        "--set 'model.dense=[4096,4096,4096,4096,4096]' --out new",
        "--set model.kind=gardner --set data.inputs=GR --out new",
        "--set data.tops=tops.csv --set features.formation=true --out new",
        "--set training.sampling=tiles --set model.window=1000 --out new",
        "--init run --set model.window=9 --set validation.scheme=none --out new",
        "--fold 9 --out new",
        "--out run",
        "--set seed=2 --resume --out run",
        "--out c.toml/new",
    ] {
        let dry = field.ends_with(2, &format!("wellsonic train c.toml {settings} --dry-run"));
        assert!(!field.path("new").exists());
        let real = field.ends_with(2, &format!("wellsonic train c.toml {settings}"));
        let cause = |said: &str| said.trim_end().rsplit(": ").next().unwrap().to_owned();
        assert_eq!(cause(&dry), cause(&real));
        field.ok("rm -rf new");
    }
}

#[test]
fn a_model_that_loses_to_a_straight_line_is_said_to() {
    let field = Scratch::field(2);
    let says = |settings: &str| field.ok(&format!("wellsonic train c.toml {settings} --force --quiet --out run"));
    assert!(
        says("--set training.learning_rate=1e-6").contains("warning: DTC: this model is worse than a straight line")
    );
    assert!(!says("--set model.kind=linear").contains("warning"));
}

#[test]
fn harmless_warnings_share_a_line_and_the_one_about_units_comes_last() {
    let field = Scratch::field(0);
    for number in 1..=8 {
        let text = Las::simulated(number).text().replace("NULL.", "STRT.M 5 :\nSTOP.M 6 :\nNULL.");
        field.write(&format!("wells/w{number}.las"), if number == 2 { text.replace("G/C3", "KG/M3") } else { text });
    }
    for line in ["wellsonic train c.toml --dry-run", "wellsonic-infer wells --out filled", "wellsonic inspect wells"] {
        let said = field.ok(line);
        let warnings = reading_warnings(&said);
        assert!(warnings.len() == 2 && warnings[0].contains("and 5 more") && warnings[1].contains("kg/m3"), "{said}");
    }
}

#[test]
fn a_stuck_log_is_not_learnt_from_under_any_name() {
    for (target, heading) in [("DTC", "DT.US/F"), ("DT", "DT.US/F"), ("HDT", "HDT.US/F"), ("SLOW", "SLOW.US/F")] {
        let field = Scratch::field(0);
        for number in 1..=3 {
            let mut well = Las::simulated(number);
            well["DT"][..if number == 1 { 0 } else { ROWS / 2 }].fill(140.0);
            field.write(&format!("wells/w{number}.las"), well.text().replace("DT.US/F", heading));
        }
        let blind = "--set validation.scheme=blind-wells --set validation.blind=W-1";
        field.ok(&format!(
            "wellsonic train c.toml --set model.kind=linear --set data.targets={target} {blind} --out run"
        ));
        assert!(field.blind_rmse("run", target) < 3.0, "{target}");
    }
}

#[test]
fn an_unsure_curve_is_offered_by_every_command() {
    let field = Scratch::field(0);
    (1..=2).for_each(|n| field.write(&format!("wells/w{n}.las"), Las::simulated(n).text().replace("RHOB.", "QQ.")));
    for (code, line) in [
        (0, "wellsonic inspect wells"),
        (0, "wellsonic-infer wells --out filled"),
        (2, "wellsonic train c.toml --dry-run"),
    ] {
        field.says(code, line, &["--curve RHOB=QQ"]);
        assert!(reading_warnings(&field.ok(&format!("{line} --force --curve RHOB=QQ"))).is_empty());
    }
}
