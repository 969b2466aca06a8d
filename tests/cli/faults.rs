//! Whatever goes wrong ends in a clear message or a correct resume: no panic, and no half-written file.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};

use crate::support::{Las, Scratch, checked};

const LONG: &str = "wellsonic train c.toml --set training.max_epochs=100000 --set training.patience=0 --out run";
const CHECKPOINT: &str = "run/folds/00-W-1/state/cnn-gru.safetensors";

/// Runs `line` into `whole`, and then into `broken`, killing and resuming it at random moments until it ends.
fn kill_and_resume(field: &Scratch, line: &str, after_each_kill: impl Fn()) {
    let start = Instant::now();
    field.ok(&format!("{line} --quiet --out whole"));
    let (mut rng, mut longest_s, mut kills) =
        (rand_pcg::Pcg64Mcg::seed_from_u64(1), start.elapsed().as_secs_f64() / 20.0, 0);
    loop {
        let mut child = field.spawn(&format!("{line} --quiet --resume --out broken"));
        std::thread::sleep(Duration::from_secs_f64(rng.random_range(0.0..longest_s)));
        child.kill().unwrap();
        let output = child.wait_with_output().unwrap();
        if output.status.code().is_some() {
            checked(output, 0, line);
            return assert!(kills > 0, "it was never killed");
        }
        after_each_kill();
        (longest_s, kills) = (longest_s * 1.2, kills + 1);
    }
}

#[test]
fn killed_training_resumes_to_the_same_weights() {
    let field = Scratch::field(3);
    kill_and_resume(&field, "wellsonic train c.toml --set training.max_epochs=40 --set training.average=0.9", || {
        assert!([field.files("whole/model"), Default::default()].contains(&field.files("broken/model")));
    });
    assert!(
        field.files("whole/model") == field.files("broken/model")
            && field.files("whole/blind") == field.files("broken/blind")
    );
}

#[test]
fn killed_tuning_resumes_to_the_same_history() {
    let field = Scratch::field(4);
    let space = "tune = { particles = 4, iterations = 5, space.'model.dense.0' = { min = 2, max = 30 } }";
    field.write("c.toml", field.text("c.toml") + space);
    kill_and_resume(&field, "wellsonic tune c.toml", || ());
    assert_eq!(field.text("whole/history.csv"), field.text("broken/history.csv"));
}

#[test]
fn killed_scoring_leaves_only_whole_files() {
    let field = Scratch::field(60);
    field.ok("wellsonic train c.toml --wells wells/w[12].las --out run");
    kill_and_resume(&field, "wellsonic-infer --model run wells", || {
        field.files("broken").iter().for_each(|(name, bytes)| assert!(*bytes == field.bytes(&format!("whole/{name}"))));
    });
    assert!(field.files("whole") == field.files("broken"));
}

#[test]
fn a_second_run_is_kept_out_and_ctrl_c_says_how_to_go_on() {
    let field = Scratch::field(2);
    let first = field.spawn(&format!("{LONG} --quiet"));
    field.wait_for(CHECKPOINT);
    let second = field.command(&format!("{LONG} --force")).output().unwrap();
    field.ok(&format!("kill -INT {}", first.id()));
    assert!(checked(first.wait_with_output().unwrap(), 130, LONG).contains("--resume"));
    assert!(checked(second, 2, LONG).contains("in use by another wellsonic process"));
    field.says(2, LONG, &["--resume", "--force"]);

    field.says(2, &format!("{LONG} --resume --set seed=2"), &["the config has changed (seed was 1, and is now 2)"]);
    let checkpoint = field.bytes(CHECKPOINT);
    field.write(CHECKPOINT, &checkpoint[..checkpoint.len() - 9]);
    // The fit beside the damaged one would take hours to reach its end.
    field.says(2, &format!("{LONG} --fold 0 --threads 2"), &["cnn-gru.safetensors", "damaged"]);
    field.write("wells/w2.las", Las::simulated(5).text());
    field.says(2, &format!("{LONG} --resume"), &["the data has changed", "w2.las"]);
}

#[test]
fn a_write_that_runs_out_of_room_leaves_nothing_and_resumes() {
    let field = Scratch::field(2);
    // Past this limit a write fails part of the way through, as on a full disk.
    let cramped = "trap '' XFSZ; ulimit -f 8;";
    field.says(2, &format!("{cramped} wellsonic train c.toml --out run"), &["cannot write", "run/folds"]);
    field.ok("wellsonic train c.toml --resume --out run; wellsonic train c.toml --out roomy");
    assert!(field.files("run/model") == field.files("roomy/model"));
    field.says(
        2,
        &format!("{cramped} wellsonic-infer --model run --out filled wells"),
        &["cannot write filled/w1.las"],
    );
    assert_eq!(field.ok("ls -A filled"), "");
}

#[test]
fn a_read_only_folder_is_named() {
    let field = Scratch::field(2);
    field.ok("mkdir locked; chmod 555 locked; cp $(command -v wellsonic) $(command -v wellsonic-infer) .");
    std::fs::set_permissions(field.path(""), PermissionsExt::from_mode(0o755)).unwrap();
    for line in ["./wellsonic train c.toml --out locked", "./wellsonic-infer --out locked wells"] {
        let mut command = field.command(line);
        // Root may write anywhere.
        if field.path("").metadata().unwrap().uid() == 0 {
            command.uid(65534);
        }
        let said = checked(command.output().unwrap(), 2, line);
        assert!(said.contains("locked") && said.contains("Permission denied"), "{said}");
    }
}

#[test]
fn a_damaged_or_newer_model_is_refused() {
    let field = Scratch::field(2);
    field.ok("wellsonic train c.toml --out run");
    let (structure, weights) = (field.text("run/model/model.json"), field.bytes("run/model/weights.safetensors"));
    let mut flipped = weights.clone();
    flipped[weights.len() - 5] ^= 1;
    let edit = |old: &str, new: &str| Some(structure.replace(old, new)).filter(|edited| *edited != structure).unwrap();
    for (structure, weights, expected) in [
        (structure.clone(), &weights[..100], "weights.safetensors: truncated or damaged"),
        (structure.clone(), &flipped, "weights.safetensors: truncated or damaged"),
        (structure[..200].into(), &weights, "model.json: damaged"),
        (edit("\"format_version\": 6", "\"format_version\": 99"), &weights, "upgrade wellsonic"),
        (edit("\"filters\": 8", "\"filters\": 4000000000000"), &weights, "size is not from 1 to 10000"),
        (edit("\"filters\": 8", "\"filters\": 9"), &weights, "should have the shape"),
        (edit("\"step_m\": 0.5", "\"step_m\": 1e-12"), &weights, "impossible step_m"),
    ] {
        field.write("bad/model.json", structure);
        field.write("bad/weights.safetensors", weights);
        field.says(2, "wellsonic-infer --model bad --out filled wells", &[expected]);
    }
    assert!(field.files("filled").is_empty());
}

#[test]
fn a_job_that_cannot_work_says_why_and_leaves_no_model() {
    let field = Scratch::field(2);
    for (settings, expected) in [
        ("--set training.learning_rate=1e30", "training diverged"),
        ("--wells wells/w1.las", "needs at least 2 wells"),
        ("--set 'model.recurrent=[1000000000]'", "model.recurrent is 1000000000"),
        ("--set model.window=10000 --set training.batch_size=60000", "training.batch_size times model.window"),
        ("--set 'model.dense=[4096,4096,4096,4096,4096]'", "over the limit"),
        ("--set data.inputs=GR,VP", "among its own inputs"),
        ("--curve GR=DT", "no unit of GR"),
        ("--curve GR=DT --curve DTC=DT --unit GR=gAPI", "holds the target DTC"),
        ("--curve X=DT --set data.missing_inputs=true --set 'data.uses.DTC=[\"X\"]'", "holds the target DTC"),
        ("--set data.missing_inputs=true --set data.inputs=GR,FOO", "no well has FOO"),
        ("--set data.inputs=GR,PEF", "no usable PEF"),
    ] {
        field.says(2, &format!("wellsonic train c.toml {settings} --force --out run"), &[expected]);
        assert!(!field.path("run/model").exists() && !field.path("run/metrics.json").exists());
    }
    field.ok("wellsonic train c.toml --wells wells/w1.las --set validation.scheme=within-well --out alone");
}

#[test]
fn force_spares_what_is_the_users() {
    let field = Scratch::field(2);
    field.ok("cp c.toml config.toml; mkdir other; cp wells/w2.las other/w1.las; wellsonic train c.toml --out run");
    let state = || (field.files("wells"), field.files("other"), field.files("run/model"), field.text("config.toml"));
    let before = state();
    field.says(2, "wellsonic demo --force --out .", &["did not write"]);
    field.says(2, "wellsonic train c.toml --force --out .", &["did not write"]);
    field.says(2, "wellsonic train config.toml --force --out .", &["would replace the input"]);
    field.says(2, "wellsonic train c.toml --set model.kind=mudrock --force --out run", &["not DTC"]);
    field.says(
        2,
        "wellsonic-infer --model run --force --out other wells/w1.las other",
        &["would replace the input other/w1.las"],
    );
    assert!(state() == before);
}

#[test]
fn a_constant_curve_is_no_division_by_zero() {
    let field = Scratch::field(0);
    for (constant, code) in [("ILD", 0), ("DT", 2), ("GR", 2)] {
        for number in 1..=2 {
            let mut well = Las::simulated(number);
            well[constant].fill(80.0);
            field.write(&format!("wells/w{number}.las"), well.text());
        }
        field.says(
            code,
            &format!("wellsonic train c.toml --set data.missing_inputs=true --out {constant}"),
            &[if code == 0 { "rmse" } else { "constant" }],
        );
    }
    assert!(field.blind_rmse("ILD", "DTC") < 10.0);
}

#[cfg(not(feature = "wgpu"))]
#[test]
fn a_missing_gpu_feature_says_what_to_do() {
    Scratch::field(2).says(2, "wellsonic train c.toml --device gpu --out run", &["--features wgpu"]);
}
