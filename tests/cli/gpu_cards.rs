//! What only real cards do, by stand-ins; and the scripts that measure cards.

use crate::support::{ROOT, Scratch};

const TRAIN: &str = "wellsonic train c.toml --set validation.scheme=none --set validation.intervals=false \
                     --set training.patience=0 --set training.batch_size=2 --set training.steps_per_epoch=1 \
                     --set model.window=8 --set model.filters=2,2 --set model.kernels=2,2 --set model.dense=[] \
                     --device gpu";

/// Gives the start of a command whose device is lost at such a point as `AT=3`. A hang ends with another status.
fn losing_driver(scratch: &Scratch) -> impl Fn(&str) -> String {
    scratch.ok(&format!("rustc --edition 2024 --crate-type cdylib {ROOT}/tests/stand_in/vulkan_driver.rs"));
    let driver = serde_json::json!({ "api_version": "1.1.0", "library_path": scratch.path("libvulkan_driver.so") });
    scratch.write("driver.json", serde_json::json!({ "file_format_version": "1.0.0", "ICD": driver }).to_string());
    |point| format!("VK_ICD_FILENAMES=$PWD/driver.json STAND_IN_LOST_{point} timeout 300")
}

#[test]
fn gpu_that_is_lost_at_any_point_ends_with_an_error_and_a_run_that_resumes() {
    let field = Scratch::field(2);
    let lost_at = losing_driver(&field);
    let train = format!("{TRAIN} --set training.max_epochs=30");
    field.ok(&format!("{train} --out whole"));
    for (point, out) in [("AT=1", "first"), ("AT=30", "submitting"), ("AFTER=30", "reading")] {
        field.says(2, &format!("{} {train} --out {out}", lost_at(point)), &["was lost", "--resume"]);
        assert_eq!(field.files(&format!("{out}/folds/final/state")).is_empty(), out == "first");
        field.ok(&format!("{train} --resume --out {out}"));
        assert!(field.files("whole/model") == field.files(&format!("{out}/model")));
    }

    for point in ["AT=1", "AFTER=1"] {
        let score = "wellsonic-infer --model whole --device gpu --out filled wells/w1.las";
        field.says(2, &format!("{} {score}", lost_at(point)), &["was lost"]);
        assert!(!field.path("filled/w1.las").exists());
    }
}

#[test]
fn gpu_that_is_lost_under_burns_autodiff_ends_with_an_error() {
    let field = Scratch::field(2);
    let lost_at = losing_driver(&field);
    for point in ["AT=2", "AT=9", "AFTER=2", "AFTER=20"] {
        let train = format!("{TRAIN} --set model.kind=unet --set training.max_epochs=9 --force --out run");
        field.says(2, &format!("{} {train}", lost_at(point)), &["was lost"]);
    }
}

#[test]
#[ignore = "needs Python, and Mesa's driver for AMD"]
fn gpu_kernels_neither_spill_nor_load_held_weights_again_under_amds_compiler() {
    let said = Scratch::empty().ok(&format!("python {ROOT}/scripts/amd_kernels.py cnn-gru bilstm dnn"));
    assert!(["forward_kernel", "backward_kernel", "product_kernel"].iter().all(|name| said.contains(name)), "{said}");
}

#[test]
#[ignore = "needs PyTorch"]
fn gpu_comparison_measures_both_sides_and_keeps_the_rest_when_a_part_fails() {
    let field = Scratch::field(2);
    // This program fails in one part.
    field.write(
        "program",
        "#!/bin/sh\ncase \"$*\" in *--gpu-fits=3*) echo broke >&2; exit 9;; esac\nwellsonic \"$@\"\n",
    );
    let compare = format!("python {ROOT}/scripts/compare_gpu.py program --tiny --wells wells --minutes 20 --out out");
    field.says(1, &format!("chmod +x program; {compare}"), &["a step of 2 fit(s)", "ended with 9: broke"]);
    let found = field.json("out/comparison.json");
    let (network, run) = (&found["networks"]["bilstm, tiny"], &found["runs"]["bilstm"]);
    assert!(found["failures"].as_object().unwrap().len() == 1 && network["agrees"] == true, "{found}");
    let kernels = network["gpu"][1]["kernels"].as_array().unwrap();
    let launches: u64 = kernels.iter().map(|kernel| kernel["launches"].as_u64().unwrap()).sum();
    assert_eq!(network["gpu"][1]["launches"], launches);
    assert!(network["eager"]["train_ms_2"].as_f64().unwrap() > 0.0);
    let [ours, theirs] = ["wellsonic", "eager"].map(|side| run[side]["rmse"].as_f64().unwrap());
    assert!((0.5..2.0).contains(&(ours / theirs)), "{run}");
}
