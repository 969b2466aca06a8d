//! A model can be shared: it holds no row of its wells and no local path, or else its training says what it holds.

use crate::support::{Las, ROWS, Scratch};

#[test]
fn a_model_holds_no_row_and_no_path_and_still_knows_a_copy() {
    let field = Scratch::field(4);
    assert!(!field.ok("wellsonic train c.toml --wells wells/w[123].las --out first").contains("will hold"));
    field.ok("wellsonic train --init first --wells wells/w4.las --set validation.scheme=none --out run");
    let (text, model) = (field.text("run/model/model.json"), field.json("run/model/model.json"));
    assert!(![field.path("").to_str().unwrap(), "wells/", "first"].iter().any(|path| text.contains(path)));

    let bytes = field.bytes("run/model/weights.safetensors");
    let tensors = safetensors::SafeTensors::deserialize(&bytes).unwrap();
    let rocks = tensors.tensor("training_rocks").unwrap();
    let values = Vec::from_iter(rocks.data().as_chunks().0.iter().map(|&bytes| f64::from(f32::from_le_bytes(bytes))));
    let count = rocks.shape()[1];
    assert!(count > 100 && count <= 4 * ROWS / 6);
    for well in (1..=4).map(Las::simulated) {
        let is_row = |rock: usize, row: usize| {
            [(0, "GR"), (2, "NPHI"), (3, "RHOB"), (4, "DEPT")].into_iter().all(|(input, name)| {
                let unit = model["familiarity"]["units"][input].as_f64().unwrap();
                (values[input * count + rock] - well[name][row] / unit).abs() < 0.005
            })
        };
        assert!(!(0..count).any(|rock| (0..ROWS).any(|row| is_row(rock, row))));
    }

    let mut copy = Las { name: "COPY".into(), ..Las::simulated(2).rows(31..300) };
    copy["DEPT"].iter_mut().for_each(|depth_m| *depth_m += 17.3);
    copy["GR"].iter_mut().for_each(|gamma_api| *gamma_api = (1.1 * *gamma_api).round());
    field.write("copy.las", copy.text());
    field.says(0, "wellsonic-infer copy.las --model run --out out", &["the model was trained on this well"]);
}

#[test]
fn training_says_when_a_model_will_hold_rows_or_positions() {
    let field = Scratch::field(3);
    for kind in ["knn", "svr"] {
        field.says(0, &format!("wellsonic train c.toml --set model.kind={kind} --dry-run"), &["will hold rows", kind]);
    }
    field.write("sites.csv", "well,latitude_deg,longitude_deg\nW-1,58.1,2.1\nW-2,58.2,2.3\nW-3,58.4,2.0\n");
    let placed = "wellsonic train c.toml --sites sites.csv --set data.inputs=GR,latitude_deg,longitude_deg --dry-run";
    field.says(0, placed, &["will hold the training wells' positions"]);
}
