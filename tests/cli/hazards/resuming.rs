//! A batch or a run that is resumed ends as a clean one would.

use std::collections::BTreeMap;

use serde_json::Value;

use super::hazards;
use crate::support::{Las, Scratch};

fn states(printed: &Value) -> Vec<&str> {
    printed["inputs"].as_array().unwrap().iter().map(|input| input["state"].as_str().unwrap()).collect()
}

/// By file, without the header items that name the options' files.
fn contents(scratch: &Scratch, folder: &str) -> BTreeMap<String, String> {
    let lines = |bytes: Vec<u8>| {
        let text = String::from_utf8(bytes).unwrap();
        text.lines().filter(|line| !line.contains("WS_OPTIONS") && !line.contains("WS_MODEL")).collect()
    };
    scratch.files(folder).into_iter().map(|(name, bytes)| (name, lines(bytes))).collect()
}

/// Resumes into `o`, checks that against a clean batch, and gives what it printed.
#[track_caller]
fn resumed(scratch: &Scratch, arguments: &str) -> Value {
    let printed = scratch.printed_json(0, &format!("wellsonic-infer {arguments} --out o --resume --json"));
    let clean = scratch.printed_json(0, &format!("rm -rf clean; wellsonic-infer {arguments} --out clean --json"));
    assert!(contents(scratch, "o") == contents(scratch, "clean"), "{arguments}");
    assert_eq!(printed["summary"]["errors"], clean["summary"]["errors"]);
    printed
}

#[test]
fn a_changed_file_setting_or_checkshot_is_scored_again() {
    let scratch = hazards();
    for (first, change, arguments, flags) in [
        ("cp grow_v1.las y.las", "cp grow_v2.las y.las", "y.las", ""),
        ("true", "true", "wd_none.las", "--water-depth-m 1250"),
        ("cp shots_v1.csv s.csv", "cp shots_v2.csv s.csv", "new.las --checkshots s.csv", ""),
    ] {
        scratch.ok(&format!("rm -rf o; {first}; wellsonic-infer {arguments} --out o; {change}"));
        let before = contents(&scratch, "o");
        assert_eq!(states(&resumed(&scratch, &format!("{arguments} {flags}"))), ["scored"]);
        assert!(contents(&scratch, "o") != before);
        assert_eq!(states(&resumed(&scratch, &format!("{arguments} {flags}"))), ["done before"]);
    }
}

#[test]
fn another_model_or_option_scores_every_kind_of_file_again() {
    let field = Scratch::field(2);
    let train = "wellsonic train c.toml --set model.kind=linear --set validation.scheme=none --force --out line";
    field.ok(&format!("{train}; wellsonic convert wells/w1.las t.csv; wellsonic convert wells/w2.las p.parquet"));
    let inputs = "wells/w1.las t.csv p.parquet";
    let resume =
        |flags: &str| field.printed_json(0, &format!("wellsonic-infer {inputs} {flags} --out o --resume --json"));
    for flags in ["", "--sonic-unit us/m", "--derived", "--null 2.3", "--curve DTC=DTS", "--model line"] {
        assert_eq!(states(&resume(flags)), ["scored"; 3], "{flags}");
        assert_eq!(states(&resume(flags)), ["done before"; 3], "{flags}");
    }
    field.ok("cp -R line same");
    assert_eq!(states(&resume("--model same")), ["done before"; 3]);
    field.ok(&format!("{train} --set model.ridge=9"));
    assert_eq!(states(&resume("--model line")), ["scored"; 3]);
    field.says(0, "wellsonic-infer t.csv --out o --resume", &["2 other file(s)", "another release, model or options"]);
}

#[test]
fn only_the_well_whose_rows_of_a_side_table_have_changed_is_scored_again() {
    let field = Scratch::field(2);
    field.write("tops.csv", "well,formation,top_md_m\nW-1,A,900\nW-1,B,1100\nW-2,A,900\nW-2,B,1050\n");
    field
        .ok("wellsonic train c.toml --tops tops.csv --set model.kind=linear --set features.formation=true --out zoned");
    for (flag, heading, of_first, [before, after]) in [
        ("--water-depth-m", "well,water_depth_m", "W-1,100", ["W-2,100", "W-2,700"]),
        ("--sites", "well,kb_m,water_depth_m", "W-1,25,90", ["W-2,25,90", "W-2,25,600"]),
        (
            "--bad-intervals",
            "well,curve,top,base",
            "W-1,DTC,1010,1020",
            ["W-2,GR,1010,1020", "W-2,DTC,1010,1050\nW-2,GR,1100,1110"],
        ),
        ("--curves-by-well", "well,RHOB", "W-1,RHOB", ["W-2,RHOB", "W-2,none"]),
        (
            "--checkshots",
            "well,md_m,twt_s",
            "W-1,1000,1\nW-1,1190,1.11",
            ["W-2,1000,1\nW-2,1190,1.11", "W-2,1000,1.2\nW-2,1190,1.31"],
        ),
        ("--deviation", "well,md,tvd", "W-1,0,0\nW-1,1200,1100", ["W-2,0,0\nW-2,1200,1100", "W-2,0,0\nW-2,1200,800"]),
        ("--model zoned --tops", "well,formation,top_md_m", "W-1,A,900", ["W-2,A,900", "W-2,A,900\nW-2,B,1100"]),
    ] {
        field.write("side.csv", format!("{heading}\n{before}\n{of_first}\n"));
        field.ok(&format!("rm -rf o; wellsonic-infer wells {flag} side.csv --out o"));
        field.write("renamed.csv", format!("{heading}\n{after}\n{of_first}\n"));
        assert_eq!(states(&resumed(&field, &format!("wells {flag} renamed.csv"))), ["done before", "scored"], "{flag}");
    }
}

#[test]
fn the_summary_and_the_report_are_of_the_whole_batch() {
    let field = Scratch::field(3);
    let clean = field.ok("wellsonic-infer wells --report --out o; mv o clean");
    field.ok("wellsonic-infer wells/w1.las wells/w2.las --out o");
    let mean = |said: &str| said.lines().find(|line| line.starts_with("mean of 3 wells")).unwrap().to_owned();
    assert_eq!(mean(&field.ok("wellsonic-infer wells --resume --out o")), mean(&clean));
    field.says(0, "wellsonic-infer wells --resume --report --out o", &["done already"]);
    assert!(field.text("o/report.html") == field.text("clean/report.html"));

    field.write("wells/w3.las", Las { name: "W-3".into(), ..Las::simulated(9) }.text());
    field.says(0, "wellsonic-infer wells --resume --out o", &["report.html", "has been removed"]);
    assert!(!field.path("o/report.html").exists());
}

#[test]
fn json_gives_each_inputs_state_cause_outputs_and_errors() {
    let field = Scratch::field(2);
    field.ok("wellsonic-infer wells/w1.las --out o; echo nonsense > wells/w3.las");
    let printed = field.printed_json(1, "wellsonic-infer wells absent.las --out o --resume --json");
    assert_eq!(states(&printed), ["done before", "scored", "failed", "failed"]);
    let (inputs, summary) = (&printed["inputs"], &printed["summary"]);
    assert_eq!((&inputs[0]["outputs"][0], &inputs[0]["cause"]), (&"o/w1.las".into(), &Value::Null));
    assert!(inputs[2]["cause"].as_str().unwrap().contains("w3.las") && inputs[3]["input"] == "absent.las");
    let (well, error) = (field.las("o/w1.las"), &inputs[0]["errors"][0]);
    assert_eq!((&error["target"], &error["rows"]), (&"DTC".into(), &400.into()));
    assert!((error["rmse"].as_f64().unwrap() - crate::support::rmse(&well["DTC_PRED"], &well["DT"])).abs() < 1e-3);
    assert_eq!([&summary["done_before"], &summary["failed"], &summary["errors"]["DTC"]["wells"]], [1, 2, 2]);
    assert_eq!(states(&field.printed_json(2, "wellsonic-infer wells/w3.las --out none --json")), ["failed"]);
}

#[test]
fn nothing_stays_of_an_input_that_can_no_longer_be_scored_or_of_a_part_that_has_gone() {
    let scratch = hazards();
    scratch.ok("cat stuck0.las new.las > both.las; wellsonic-infer both.las stuck1.las --out o");
    assert_eq!(
        Vec::from_iter(scratch.files("o").into_keys()),
        ["both_NEW.las", "both_S0.las", "edits.csv", "stuck1.las"]
    );
    scratch.ends_with(
        1,
        "cat new.las wd_none.las > both.las; echo > stuck1.las; wellsonic-infer both.las stuck1.las --resume --out o",
    );
    assert!(!scratch.path("o/both_S0.las").exists() && !scratch.path("o/stuck1.las").exists());
    assert!(!scratch.files("o").get("edits.csv").is_some_and(|edits| edits.windows(5).any(|own| own == b"stuck")));
}

#[test]
fn each_edit_stands_in_one_table_however_the_batch_is_shared_out() {
    let scratch = hazards();
    scratch.ok("for n in 0 1; do wellsonic-infer stuck?.las --shard $n/2 --out o; done");
    assert!(scratch.text("o/edits_1_of_2.csv").contains("S1,"));
    assert_eq!(states(&resumed(&scratch, "stuck?.las")), ["done before"; 2]);
}

#[test]
fn a_batch_and_a_run_that_have_moved_with_their_wells_resume() {
    let scratch = hazards();
    let train = "wellsonic train lin.toml --tops tops_train.csv --out r";
    scratch
        .ok(&format!("mkdir a; mv grid_on lin.toml tops_train.csv a; cd a; {train}; wellsonic-infer grid_on --out o"));
    let metrics = scratch.text("a/r/metrics.json");
    scratch.ok("mkdir far; mv a far/b");
    assert_eq!(
        states(&scratch.printed_json(0, "wellsonic-infer far/b/grid_on --out far/b/o --resume --json")),
        ["done before"; 6]
    );
    for line in [train, "wellsonic train r/config.toml --out r"] {
        scratch.ok(&format!("cd far/b; rm -r r/folds/00-* r/metrics.json; {line} --resume"));
        assert_eq!(scratch.text("far/b/r/metrics.json"), metrics);
    }
    scratch.says(
        2,
        &format!("cd far/b; cp ../../new.las grid_on/W0.las; {train} --resume"),
        &["has changed", "W0.las"],
    );
}
