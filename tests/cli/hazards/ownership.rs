//! Only what wellsonic wrote is ever replaced.

use super::hazards;
use crate::support::Scratch;

#[test]
fn no_command_replaces_its_input_under_any_name() {
    let scratch = hazards();
    scratch.ok("ln -s four_wells.csv soft.csv; ln four_wells.csv hard.csv; ln -s . here; cp lin.toml sites.csv");
    let before = scratch.bytes("four_wells.csv");
    for output in ["four_wells.csv", "./nest/../four_wells.csv", "soft.csv", "hard.csv", "here/four_wells.csv"] {
        scratch.says(2, &format!("wellsonic convert four_wells.csv {output} --well B --force"), &["replace the input"]);
    }
    scratch.write("sites.csv", "well,kb_m\nNEW,25\n");
    for line in [
        "wellsonic convert new.las sites.csv --sites sites.csv",
        "wellsonic convert grid_on grid_on/W0.las --well W1",
        "wellsonic join run1.las run2_facies_codes.las --out run1.las",
        "wellsonic init new.las --out new.las",
        "wellsonic-infer soft.csv --out here",
    ] {
        scratch.says(2, &format!("{line} --force"), &["replace the input"]);
    }
    assert!(scratch.bytes("four_wells.csv") == before);
}

#[test]
fn force_keeps_what_the_user_has_put_into_a_run_with_or_without_its_receipts() {
    for forget in ["true", "rm -r r/.wellsonic"] {
        let scratch = hazards();
        scratch.ok(&format!("wellsonic train lin.toml --out r; {forget}"));
        let own = ["r/blind/new.las", "r/model/README.md", "r/folds/notes.txt", "r/tensorboard/mine"];
        own.iter().for_each(|name| scratch.write(name, "mine"));
        scratch.ok("rm grid_on/W5.las; wellsonic train lin.toml --out r --force");
        assert!(own.iter().all(|name| scratch.text(name) == "mine"));
        assert!(scratch.path("r/blind/W4.las").exists() && !scratch.path("r/blind/W5.las").exists());
    }
}

#[test]
fn an_output_that_has_been_edited_is_the_users() {
    let scratch = hazards();
    scratch.ok("wellsonic-infer new.las --out o; wellsonic train lin.toml --out r");
    for (file, line) in [
        ("o/new.las", "wellsonic-infer new.las --out o --force"),
        ("o/new.las", "wellsonic-infer new.las --out o --resume"),
        ("r/blind/W0.las", "wellsonic train lin.toml --out r --force"),
    ] {
        scratch.write(file, scratch.text(file) + "# checked\n");
        scratch.says(2, line, &[file, "has been changed"]);
        assert!(scratch.text(file).ends_with("# checked\n"));
    }
}

fn edited_wells(scratch: &Scratch, table: &str) -> Vec<String> {
    let text = scratch.text(table);
    let mut wells = Vec::from_iter(text.lines().skip(1).map(|line| line.split(',').next().unwrap().to_owned()));
    wells.dedup();
    wells
}

#[test]
fn processes_that_share_a_folder_all_keep_their_edits() {
    let scratch = hazards();
    for _ in 0..5 {
        scratch.ok("rm -rf o; wellsonic-infer stuck0.las --out o & wellsonic-infer stuck1.las --out o; wait $!");
        assert_eq!(edited_wells(&scratch, "o/edits.csv"), ["S0", "S1"]);
    }
}

#[test]
fn a_table_of_edits_that_the_user_has_changed_or_reads_stays() {
    for (change, flags) in
        [("echo S0,GR,1,2,mine,stuck0.las >> o/edits.csv", ""), ("true", "--bad-intervals o/edits.csv")]
    {
        let scratch = hazards();
        scratch.ok(&format!("wellsonic-infer stuck0.las --out o; {change}"));
        let before = scratch.text("o/edits.csv");
        scratch.says(0, &format!("wellsonic-infer stuck1.las --out o {flags}"), &["wellsonic_edits.csv"]);
        assert_eq!(scratch.text("o/edits.csv"), before);
        assert_eq!(edited_wells(&scratch, "o/wellsonic_edits.csv"), ["S0", "S1"]);
    }
}

#[test]
fn the_edits_of_outputs_that_have_no_receipt_are_kept() {
    let scratch = hazards();
    scratch.ok("wellsonic-infer stuck0.las --out o; rm -r o/.wellsonic; wellsonic-infer stuck1.las --out o");
    assert_eq!(edited_wells(&scratch, "o/edits.csv"), ["S0", "S1"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_result_that_cannot_be_printed_is_an_error() {
    let scratch = hazards();
    for line in [
        "wellsonic evaluate grid_on --json",
        "wellsonic inspect new.las",
        "wellsonic-infer new.las --json --out o",
        "wellsonic --help",
    ] {
        scratch.says(2, &format!("{line} > /dev/full"), &["cannot write to standard output"]);
    }
}

#[test]
fn an_output_without_a_receipt_is_kept_aside_with_its_report() {
    for flag in ["--resume", "--force"] {
        let scratch = hazards();
        scratch.ok("wellsonic-infer new.las --report --out o; rm -r o/.wellsonic; echo '# checked' >> o/new.las");
        scratch.says(0, &format!("wellsonic-infer new.las --out o {flag}"), &["kept in o/.wellsonic/earlier"]);
        assert!(scratch.text("o/.wellsonic/earlier/1/new.las").ends_with("# checked\n"));
        assert_eq!(Vec::from_iter(scratch.files("o").into_keys()), ["new.las"]);
    }
}

#[test]
fn a_name_of_ours_does_not_make_the_users_file_ours_nor_is_a_run_replaced_from_its_own_config() {
    let scratch = hazards();
    scratch.ok("wellsonic train lin.toml --out r");
    scratch.says(2, "wellsonic train r/config.toml --force --out r", &["replace the input"]);
    scratch.ok("rm -r r/.wellsonic");
    for file in ["r/adaptation.csv", "r/metrics.csv", "r/report.html", "r/blind/W0.las"] {
        scratch.write(file, "mine");
        scratch.says(2, "wellsonic train lin.toml --force --out r", &[file, "did not write"]);
        scratch.ok(&format!("grep mine {file}; rm {file}"));
    }
}

#[test]
fn of_two_processes_that_write_one_file_just_one_succeeds() {
    let scratch = hazards();
    for _ in 0..10 {
        let both = "rm -f z.csv; for w in new stuck0; do (wellsonic convert $w.las z.csv && echo written) & done; wait";
        assert_eq!(scratch.ok(both).lines().filter(|line| *line == "written").count(), 1);
    }
}
