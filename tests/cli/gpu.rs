//! The GPU path, on whatever adapter there is; Mesa's software Vulkan will do.

use crate::support::Scratch;

#[test]
fn gpu_and_cpu_train_alike_and_read_each_others_models() {
    let field = Scratch::field(2);
    let brief = "--set validation.scheme=none --set training.max_epochs=2 --set model.dropout=0.0";
    for kind in ["cnn-gru", "bilstm"] {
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
fn gpu_is_chosen_only_if_it_is_hardware_and_its_absence_is_explained() {
    let field = Scratch::field(2);
    let train = "wellsonic train c.toml --set model.kind=linear --force --out run";
    let is_software = field.ok(&format!("{train} --device gpu")).contains("a software adapter");
    field.says(0, train, &[if is_software { "no hardware GPU found" } else { "device: gpu" }]);
    if cfg!(target_os = "linux") {
        let no_driver = "VK_ICD_FILENAMES=/none VK_DRIVER_FILES=/none __EGL_VENDOR_LIBRARY_FILENAMES=/none";
        field.says(2, &format!("{no_driver} {train} --device gpu"), &["no GPU adapter was found", "--device cpu"]);
    }
}
