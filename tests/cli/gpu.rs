//! The GPU path, on whatever adapter there is; Mesa's software Vulkan will do.

use crate::support::Scratch;

#[test]
fn gpu_and_cpu_train_alike_and_read_each_others_models() {
    let field = Scratch::field(2);
    let brief = "--set validation.scheme=none --set training.max_epochs=2 --set model.dropout=0.0";
    for kind in ["cnn-gru", "bilstm --set data.sample_weight=GR"] {
        let mut predictions = Vec::new();
        for trained in ["gpu", "cpu"] {
            field.ok(&format!(
                "wellsonic train c.toml {brief} --set model.kind={kind} --device {trained} --force --out run"
            ));
            for scored in ["gpu", "cpu"] {
                let line = format!("wellsonic-infer --model run --device {scored} --force --out filled wells/w1.las");
                field.says(0, &line, &[&format!("device: {scored}")]);
                predictions.push(field.las("filled/w1.las")["DTC_PRED"].clone());
            }
        }
        let scale =
            field.json("run/model/model.json")["members"][0]["pipeline"]["targets"][0]["scale"].as_f64().unwrap();
        let apart =
            |a: usize, b: usize| predictions[a].iter().zip(&predictions[b]).all(|(a, b)| (a - b).abs() < 1e-3 * scale);
        assert!(apart(0, 1) && apart(2, 3) && apart(1, 3), "{kind}");
    }
}

#[test]
fn gpu_training_with_dropout_learns() {
    let field = Scratch::field(2);
    field.ok(
        "wellsonic train c.toml --set validation.scheme=blind-wells --set validation.blind=W-2 --device gpu --out run",
    );
    assert!(field.blind_rmse("run", "DTC") < 8.0);
}

#[test]
fn gpu_trains_a_u_net_through_autodiff_repeatably_and_says_that_it_is_slow() {
    let field = Scratch::field(2);
    let train = "wellsonic train c.toml --set model.kind=unet --set model.filters=4,4 --set model.kernels=3,3 \
                 --set validation.scheme=none --set validation.intervals=false --set training.max_epochs=1 \
                 --set training.patience=0 --set training.steps_per_epoch=2 --set training.clip_norm=0.01 \
                 --set model.repeats=2 --device gpu";
    field.says(0, &format!("{train} --out a; {train} --out b"), &["Burn's autodiff"]);
    assert!(field.files("a/model") == field.files("b/model"));
}

#[test]
fn gpu_folds_that_train_together_stop_and_resume_as_they_would_alone() {
    let field = Scratch::field(3);
    let train = "wellsonic train c.toml --set validation.inner_folds=2 --set training.max_epochs=8 \
                 --set training.patience=1 --set training.steps_per_epoch=2 --set training.learning_rate=0.1 --device gpu";
    field.ok(&format!("{train} --gpu-fits 1 --out alone"));
    let mut killed = field.spawn(&format!("{train} --out together"));
    field.wait_for("together/folds/final/state/cnn-gru.safetensors");
    killed.kill().unwrap();
    killed.wait().unwrap();
    let automatic = train.replace("--device gpu", "--device auto");
    field.says(0, &format!("{automatic} --resume --out together"), &["device: gpu", "as when this run began"]);
    assert!(field.files("alone/model") == field.files("together/model"));
    assert!(field.files("alone/blind") == field.files("together/blind"));

    let mut lengths = std::collections::BTreeSet::new();
    for fold in ["00-W-1", "01-W-2", "02-W-3", "final"] {
        let histories = field.json(&format!("together/folds/{fold}/result.json"))["histories"].clone();
        lengths.extend(histories.as_array().unwrap().iter().map(|history| history["epochs"].as_array().unwrap().len()));
        assert_eq!(field.files(&format!("together/tensorboard/{fold}")).len(), 2);
    }
    assert!(lengths.len() > 1, "every fit stopped after {lengths:?} epochs");
}

#[test]
fn gpu_is_chosen_by_a_trial_and_its_absence_is_explained() {
    let field = Scratch::field(2);
    let train = "wellsonic train c.toml --set validation.scheme=none --set training.max_epochs=1 --force --out run";
    let listed = field.ok("wellsonic devices");
    assert!(listed.contains("MiB in a buffer"), "{listed}");
    field.says(0, &format!("{train} --adapter 0"), &["the fastest in a trial", "cpu ", " ms"]);
    if ["discrete", "integrated", "virtual"].iter().all(|kind| !listed.contains(kind)) {
        field.says(0, train, &["no hardware GPU found"]);
    }
    field.says(0, "wellsonic-infer --model run --out filled wells", &["device: cpu", "too few wells"]);
    field.says(2, &format!("{train} --device gpu --adapter 99"), &["no adapter 99", "wellsonic devices"]);
    field.says(2, &format!("{train} --device cpu --adapter 0"), &["--device gpu"]);
    if cfg!(target_os = "linux") {
        let no_driver = "VK_ICD_FILENAMES=/none VK_DRIVER_FILES=/none __EGL_VENDOR_LIBRARY_FILENAMES=/none";
        field.says(2, &format!("{no_driver} {train} --device gpu"), &["no GPU adapter was found", "--device cpu"]);
    }
    field.says(2, &format!("CUBECL_WGPU_MAX_TASKS=0 {train} --device gpu"), &["failed to start", "tasks_max"]);
}

#[test]
fn gpu_agrees_with_the_cpu_on_the_reference_networks_in_at_most_40_launches() {
    let field = Scratch::empty();
    let found = field.printed_json(0, "wellsonic bench --compare --json --batch 1 --repeats 1");
    for network in ["cnn-gru", "bilstm"] {
        let (alone, together) = (&found[network]["gpu"], &found[network]["gpu_together"]);
        assert!((1..=40).contains(&alone["launches"].as_u64().unwrap()) && found[network]["agrees"] == true, "{found}");
        assert!(together["launches"] == alone["launches"] && together["fits"] == 8, "{found}");
    }
}

#[test]
fn gpu_trains_any_list_of_layers_and_a_chain_on_its_fused_kernels() {
    let field = crate::layers::field_with_every_layer(2);
    let train = "wellsonic train c.toml --set validation.scheme=none --set validation.intervals=false \
                 --set training.max_epochs=1 --set training.patience=0 --set training.steps_per_epoch=2 \
                 --set training.loss=quantile --device gpu --force";
    for is_a_chain in [false, true] {
        if is_a_chain {
            let chain = "[{ type = 'conv', filters = 4 }, { type = 'dropout', rate = 0.3 }, \
                         { type = 'residual', layers = [{ type = 'norm' }, { type = 'conv', filters = 4 }] }, \
                         { type = 'gru', units = 3 }]";
            crate::layers::write_config(&field, chain);
        }
        assert_eq!(field.ok(&format!("{train} --out run")).contains("Burn's autodiff"), !is_a_chain);
        let [on_gpu, on_cpu] = ["gpu", "cpu"].map(|device| {
            field.ok(&format!("wellsonic-infer --model run --device {device} --force --out filled wells/w1.las"));
            field.las("filled/w1.las")["DTC_PRED"].clone()
        });
        assert!(crate::support::rmse(&on_gpu, &on_cpu) < 0.01);
    }
    field.ok(&format!("{train} --init run --set training.freeze=rnn0 --set training.weight_decay=0.5 --out tuned"));
    let tuned = field.weights("tuned");
    for (name, before) in field.weights("run") {
        assert_eq!(before == tuned[&name], name.starts_with("rnn0"), "{name}");
    }
}

#[test]
fn gpu_report_names_the_adapter_and_a_wide_recurrence_takes_the_launches_of_a_narrow_one() {
    let field = Scratch::empty();
    let bench = "wellsonic bench bilstm --set model.window=8 --batch 1 --repeats 1 --gpu-fits 1";
    let [narrow, wide] = [4, 300].map(|units| {
        field.printed_json(0, &format!("{bench} --compare --json --set model.recurrent=[{units}]"))["bilstm"].clone()
    });
    assert!(wide["agrees"] == true && wide["gpu"]["launches"] == narrow["gpu"]["launches"], "{wide}");
    let report = field.ok(&format!("{bench} --compare 2>/dev/null"));
    assert!(["wellsonic 0.", "driver", "CPU ms", "agrees with"].iter().all(|part| report.contains(part)), "{report}");
    field.says(2, "wellsonic bench dnn --set model.kind=linear", &["only networks"]);
}
