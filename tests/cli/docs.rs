//! The commands in the manual. Blocks marked `sh` are run. Those marked `bash` build, install or take reference
//! data; their flags and the files they name are checked.

use std::path::Path;

use crate::support::{ROOT, Scratch};

fn blocks(page: &Path, language: &str) -> String {
    let text = std::fs::read_to_string(page).unwrap();
    text.split(&format!("```{language}\n")).skip(1).map(|rest| rest.split("```").next().unwrap()).collect()
}

fn pages() -> Vec<std::path::PathBuf> {
    let docs = std::fs::read_dir(format!("{ROOT}/docs")).unwrap().map(|entry| entry.unwrap().path());
    let cards = ["north-sea", "world", "world-density"].map(|model| format!("models/{model}/README.md"));
    let others = cards.into_iter().chain(["README.md".into()]).map(|page| Path::new(ROOT).join(page));
    docs.filter(|path| path.extension().is_some_and(|ending| ending == "md")).chain(others).collect()
}

#[test]
fn the_demo_and_every_runnable_block_work() {
    let scratch = Scratch::empty();
    scratch.says(0, "wellsonic demo", &["simulated"]);
    let summary = &scratch.json("wellsonic-demo/run/metrics.json")["summary"]["DTC"];
    assert!(summary["rmse"].as_f64() < summary["baseline_rmse"].as_f64());
    assert!(scratch.json("wellsonic-demo/tie/tie.json")["ties"]["DTC_PRED"]["correlation"].as_f64().unwrap() > 0.8);
    for (index, page) in pages().into_iter().enumerate() {
        let script = blocks(&page, "sh").replace("wellsonic demo\n", "");
        let wells = "cp -R wellsonic-demo/wells .; cp wellsonic-demo/new/*.las my_well.las";
        let enter = format!("mkdir {index}; cd {index}; ln -s '{ROOT}/configs' ../wellsonic-demo .; {wells}");
        scratch.ok(&format!("{enter}\n{script}"));
    }
}

#[test]
fn every_other_block_names_real_flags_and_files() {
    let (scratch, mut checked) = (Scratch::empty(), 0);
    for line in pages().iter().map(|page| blocks(page, "bash")).collect::<String>().replace("\\\n", "").lines() {
        let line = line.split(" #").next().unwrap().trim();
        for path in
            line.split(' ').filter(|word| ["configs/", "scripts/"].iter().any(|folder| word.starts_with(folder)))
        {
            assert!(Path::new(ROOT).join(path).exists(), "{line}");
        }
        if line.starts_with("wellsonic") {
            scratch.ok(&format!("{line} --help"));
            checked += 1;
        }
    }
    assert!(checked > 10);
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor_of = |heading: &str| -> String {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|c| c.is_alphanumeric() || "-_".contains(*c)).collect()
    };
    let mut broken = Vec::new();
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in text.split("](").skip(1).filter_map(|rest| rest.split(')').next()).filter(|to| !to.contains("://"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading =
                |text: String| text.lines().any(|line| line.starts_with('#') && anchor_of(line) == anchor);
            if !(target.exists() && (anchor.is_empty() || std::fs::read_to_string(target).is_ok_and(has_heading))) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn every_help_has_an_example() {
    let scratch = Scratch::empty();
    let help = scratch.ok("wellsonic --help");
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<&str> =
        listed.filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help").collect();
    assert!(commands.len() > 12);
    commands.iter().for_each(|command| scratch.says(0, &format!("wellsonic {command} --help"), &["Example"]));
    scratch.says(0, "wellsonic-infer --help", &["Example"]);
    scratch.says(0, "wellsonic completions bash", &["--dry-run", "--calibrate"]);
}
