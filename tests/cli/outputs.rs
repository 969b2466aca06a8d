//! What a scored file says of itself, and the options for its units, its depths and its derived curves.

use sha2::{Digest, Sha256};

use crate::support::{Las, ROOT, Scratch, rmse};

#[test]
fn a_scored_file_and_its_report_name_the_model_the_release_and_the_options() {
    let field = Scratch::field(1);
    field.ok("wellsonic-infer wells --out a --model north-sea --calibrate --null=-1");
    field.ok("wellsonic-infer a/w1.las --out b --water-depth-m 120 --report");
    let checksum = Sha256::digest(std::fs::read(format!("{ROOT}/models/world/model.json")).unwrap());
    let checksum: String = checksum.iter().map(|byte| format!("{byte:02x}")).collect();
    assert!(field.text("a/w1.las").contains("calibrate=true; nulls=[-1.0]"));
    for text in [field.text("b/w1.las"), field.text("b/report.html")] {
        assert!(
            [&checksum, "world", env!("CARGO_PKG_VERSION"), "water_depth_m=120"].iter().all(|part| text.contains(part))
        );
        assert!(!text.contains("north-sea") && !text.contains("calibrate=true"));
    }
}

#[test]
fn curves_that_a_second_model_leaves_keep_their_provenance() {
    let field = Scratch::field(2);
    field.ok("wellsonic train c.toml --set model.kind=linear --out line; wellsonic-infer wells/w1.las --out a");
    field.ok("wellsonic-infer a/w1.las --model line --out b; wellsonic-infer b/w1.las --out c");
    let text = field.text("b/w1.las");
    let has = |item: &str, model: &str| text.lines().any(|line| line.contains(item) && line.contains(model));
    assert!(has("WS_MODEL", "line") && has("WS_EARLIER_MODEL", "world"), "{text:.2000}");
    assert!(!field.text("c/w1.las").contains("EARLIER"));
}

#[test]
fn the_report_has_the_terminals_figures() {
    let (field, mut well) = (Scratch::empty(), Las::simulated(1));
    well["DT"][100..200].fill(f64::NAN);
    well["DT"][300..340].fill(90.0);
    well["RHOB"][20..30].fill(f64::NAN);
    field.write("a.las", well.text());
    let (said, report) = (field.ok("wellsonic-infer a.las --out out --report"), field.text("out/report.html"));
    let [header, line] = ["output ", "a.las "].map(|start| said.lines().find(|line| line.starts_with(start)).unwrap());
    assert!(header.split_whitespace().collect::<String>().contains("mended%RMSEbiasinband%leftout%"), "{header}");
    let figures = line.split_whitespace().skip(4).take(3);
    // Of 300 measurements, 40 are stuck and 10 lack a density.
    assert_eq!(line.split_whitespace().nth(7), Some("17"), "{said}");
    assert!(
        report.contains(&figures.map(|figure| format!("<td class=\"n\">{figure}</td>")).collect::<String>()),
        "{line}"
    );
    assert!(report.contains("DTC_FILL measured") && report.contains("DTC_FILL predicted"));
}

#[test]
fn curves_come_in_the_wells_own_unit_and_only_in_the_interval() {
    let (field, mut well) = (Scratch::field(1), Las::simulated(1).without(&["DTS"]));
    well["DT"].iter_mut().for_each(|slowness| *slowness /= 0.3048);
    field.write("m.las", well.text().replace("DT.US/F", "DT.US/M"));
    field.ok(
        "wellsonic-infer m.las --out feet; wellsonic-infer m.las --out own --sonic-unit own --interval-m 1050,1100",
    );
    let (feet, own) = (field.las("feet/m.las"), field.las("own/m.las"));
    assert!(own.curves.iter().any(|curve| curve.0 == "DTS_P90.us/m") && rmse(&own["DTC_FILL"], &well["DT"]) < 1e-6);
    for curve in ["DTC_PRED", "DTS_FILL", "DTS_P10"] {
        let per_metre: Vec<f64> = feet[curve].iter().map(|slowness| slowness / 0.3048).collect();
        assert!(rmse(&own[curve][100..=200], &per_metre[100..=200]) < 0.005, "{curve}");
        assert!(own[curve][..100].iter().chain(&own[curve][201..]).all(|value| value.is_nan()), "{curve}");
    }
    field.says(2, "wellsonic-infer m.las --out none --interval-m 3300,3400", &["m.las", "in metres"]);

    field.ok("wellsonic convert m.las t.csv --standard; wellsonic-infer t.csv --out a --sonic-unit us/m");
    field.ok("wellsonic-infer a/t.csv --out b");
    assert!(field.text("a/t.csv").contains(",DTC_PRED[us/m],") && !field.text("b/t.csv").contains("us/m"));
}

#[test]
fn derived_curves_follow_their_formulas_and_are_never_taken_for_measurements() {
    let (field, well) = (Scratch::empty(), Las::simulated(1).without(&["DT", "DTS"]));
    field.write("a.las", well.text());
    field.ok("wellsonic-infer a.las --out a --derived; wellsonic convert a/a.las a.csv");
    let scored = field.las("a/a.las");
    for row in [0, 150, 399] {
        let [vp, vs] = ["DTC_FILL", "DTS_FILL"].map(|curve| 304_800.0 / scored[curve][row]);
        let density = 1000.0 * well["RHOB"][row];
        let young = density * vs * vs * (3.0 * vp * vp - 4.0 * vs * vs) / (vp * vp - vs * vs) / 1e9;
        for (curve, expected) in [("VS_FILL", vs), ("AI_FILL", vp * density / 1000.0), ("YMOD_FILL", young)] {
            assert!((scored[curve][row] / expected - 1.0).abs() < 1e-4, "{curve}");
        }
    }
    let said = field.ok("wellsonic-infer a/a.las a.csv --out b");
    assert!(!said.contains("RMSE") && field.las("b/a.las")["VP_FILL"] == scored["VP_FILL"], "{said}");
}
