//! `--force` replaces a result only with a whole one.

use crate::support::{ROOT, Scratch, checked};

/// A checksum of every file under `folder` that is not hidden.
fn state(field: &Scratch, folder: &str) -> String {
    field.ok(&format!("find {folder} -type f -not -path '*/.*' | sort | xargs cksum"))
}

#[test]
fn a_run_outlives_a_replacement_that_diverges_or_is_stopped() {
    let field = Scratch::field(2);
    field.ok("wellsonic train c.toml --out run; echo mine > run/notes.txt");
    let before = state(&field, "run");
    field.says(2, "wellsonic train c.toml --set training.learning_rate=1e30 --force --out run", &["diverged"]);
    assert_eq!(state(&field, "run"), before);
    field.ok("wellsonic train c.toml --resume --out run");
    assert_eq!(state(&field, "run"), before);

    let long = "wellsonic train c.toml --set training.max_epochs=120 --set training.patience=0 --quiet";
    for signal in ["INT", "TERM", "KILL"] {
        field.ok("rm -r run/.replacement");
        let child = field.spawn(&format!("{long} --force --out run"));
        field.wait_for("run/.replacement/folds/00-W-1/state/cnn-gru.safetensors");
        field.ok(&format!("kill -{signal} {}", child.id()));
        assert!(!child.wait_with_output().unwrap().status.success());
        assert_eq!(state(&field, "run"), before, "{signal}");
    }
    field.ok(&format!("{long} --resume --out run; {long} --out fresh"));
    assert!(field.files("run/model") == field.files("fresh/model") && field.text("run/notes.txt") == "mine\n");
    assert_eq!(field.ok("ls -A run | grep '^[.]'"), ".lock\n.wellsonic\n");
}

#[test]
fn a_replacement_leaves_nothing_of_the_old_run() {
    let field = Scratch::field(2);
    field.ok("wellsonic train c.toml --out run");
    field.ok("wellsonic train c.toml --set model.kind=linear --set validation.scheme=none --force --out run");
    assert_eq!(
        field.ok("ls run run/folds"),
        "run:\nconfig.toml\nfolds\nmetrics.csv\nmetrics.json\nmodel\nreport.html\n\nrun/folds:\nfinal\n"
    );
}

#[test]
fn every_other_command_keeps_its_result_when_the_new_one_fails() {
    let field = Scratch::field(4);
    field.ok(&format!("cp '{ROOT}'/tests/fixtures/cases/*tie* '{ROOT}/tests/fixtures/cases/checkshots_ok.csv' ."));
    let more = "sweep.seed = [1, 2]\ntune = { method = 'grid', space.'model.dropout' = [0.0, 0.1] }";
    field.write("c.toml", field.text("c.toml") + more);
    field.write(
        "invert.toml",
        "seismic.file = 'tie.sgy'\n[[wells]]\nwell = 'tie_well.las'\ncheckshots = 'checkshots_ok.csv'",
    );
    field.ok("wellsonic train c.toml --set model.kind=linear --out line");
    let (diverge, full_disk) = ("--set training.learning_rate=1e30", "trap '' XFSZ; ulimit -f 1;");
    for (line, before, after) in [
        ("sweep c.toml", "", diverge),
        ("tune c.toml", "", diverge),
        ("analyze features c.toml", "", "--wells absent"),
        ("compare line", full_disk, ""),
        ("tie --well tie_well.las --seismic tie.sgy --checkshots checkshots_ok.csv", "", "--window-s 9,10"),
        ("invert invert.toml", "", "--set wells.0.sonic=NONE"),
        ("demo", full_disk, ""),
    ] {
        field.ok(&format!("rm -rf out; wellsonic {line} --out out"));
        let kept = state(&field, "out");
        let failing = format!("{before} wellsonic {line} {after} --force --out out");
        checked(field.command(&failing).output().unwrap(), 2, &failing);
        assert_eq!(state(&field, "out"), kept, "{line}");
        field.ok(&format!("wellsonic {line} --force --out out"));
        assert_eq!(state(&field, "out").lines().count(), kept.lines().count(), "{line}");
        assert_eq!(field.ok("grep -rl '[.]replacement' out || true; find out -name .replacement"), "", "{line}");
    }
}
