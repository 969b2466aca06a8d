//! What `wellsonic export` refuses. `tests/peers/test_onnx.py` runs its graphs.

use crate::support::Scratch;

#[test]
fn a_model_that_a_graph_cannot_hold_whole_is_refused_by_name() {
    let field = Scratch::field(3);
    for (settings, named) in [
        ("model.kind=knn", "knn"),
        ("model.kind=gardner", "gardner"),
        ("model.kind=ensemble --set 'model.members=[{kind=\"linear\"},{kind=\"svr\"}]'", "svr"),
    ] {
        field.ok(&format!("wellsonic train c.toml --set validation.scheme=none --set {settings} --force --out run"));
        field.says(2, "wellsonic export run --out model.onnx", &["cannot export run", named]);
    }
    field.says(2, "wellsonic export world --out model.onnx", &["compaction_fallback and shear_fallback"]);
    field.says(2, "wellsonic export screen --out model.onnx", &["is a class"]);
    assert!(!field.path("model.onnx").exists());
}

#[test]
fn no_file_is_replaced_unasked() {
    let scratch = Scratch::empty();
    scratch.write("model.onnx", "mine");
    scratch.says(2, "wellsonic export north-sea --out model.onnx", &["--force"]);
    assert_eq!(scratch.text("model.onnx"), "mine");
    scratch.says(2, "wellsonic export north-sea --force --out model.json", &["must end in .onnx"]);
    scratch.says(0, "wellsonic export north-sea --force --out model.onnx", &["DTC_PRED, DTS_PRED", "screening"]);
    assert!(scratch.bytes("model.onnx").len() > 1_000_000);
}
