//! Ways to lose work, to keep it stale or to put a well at the wrong depth. The inputs are in `tests/fixtures/hazards`,
//! and each test also tries other forms of their kind.

mod diagnostics;
mod gate;
mod joining;
mod not_rock;
mod ownership;
mod paths;
mod resuming;
mod several_wells;
mod tables;
mod two_readings;

use crate::support::{ROOT, Scratch};

fn hazards() -> Scratch {
    let scratch = Scratch::empty();
    scratch.ok(&format!("cp -R '{ROOT}'/tests/fixtures/hazards/* '{ROOT}'/tests/fixtures/cases/*tie* ."));
    scratch
}

/// A curve of the one file that scoring these arguments writes.
#[track_caller]
fn scored(scratch: &Scratch, arguments: &str, curve: &str) -> Vec<f64> {
    scratch.ok(&format!("rm -rf scored; wellsonic-infer {arguments} --out scored"));
    let name = scratch.files("scored").into_keys().find(|name| name != "edits.csv").unwrap();
    let path = format!("scored/{name}");
    if name.ends_with(".las") { scratch.las(&path)[curve].clone() } else { scratch.column(&path, curve) }
}

#[track_caller]
fn predicted(scratch: &Scratch, arguments: &str) -> Vec<f64> {
    scored(scratch, arguments, "DTC_PRED")
}

/// Nulls must stand in the same rows, and not in all.
#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert!(found.len() == expected.len() && expected.iter().any(|value| !value.is_nan()));
    for (row, (found, expected)) in found.iter().zip(expected).enumerate() {
        let is_near = (found - expected).abs() <= tolerance || (found.is_nan() && expected.is_nan());
        assert!(is_near, "row {row}: {found}, not {expected}");
    }
}

/// Writes the file `from` under another name, with one piece of its text changed.
#[track_caller]
fn variant(scratch: &Scratch, from: &str, name: &str, [old, new]: [&str; 2]) {
    let text = scratch.text(from);
    assert!(text.contains(old), "{from} has no `{old}`");
    scratch.write(name, text.replacen(old, new, 1));
}
