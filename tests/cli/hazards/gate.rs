//! A gate counts every well that was named, on rows that no model has chosen.

use serde_json::Value;

use super::hazards;
use crate::support::{Las, Scratch};

const LINE: &str = "wellsonic train c.toml --set model.kind=linear --set validation.scheme=none";

fn of_dtc(evaluation: &Value) -> Vec<&Value> {
    evaluation["wells"].as_array().unwrap().iter().filter(|well| well["target"] == "DTC").collect()
}

#[test]
fn wells_in_subfolders_and_tables_beside_las_files_count() {
    let scratch = hazards();
    let wells =
        |code: i32| of_dtc(&scratch.printed_json(code, "wellsonic evaluate nest --max-rmse DTC=200 --json")).len();
    assert_eq!(wells(0), 3);
    scratch.ok("wellsonic convert grid_on/W3.las nest/t.csv; wellsonic convert grid_on/W4.las nest/sub/p.parquet");
    scratch.ok("wellsonic convert grid_on/W5.las t.tsv; mv t.tsv nest/sub/u.txt; ln -s .. nest/sub/up");
    scratch.ok("cp tops_train.csv nest; echo 'GR and RHOB are in the files' > nest/notes.txt");
    assert_eq!(wells(0), 6);
    scratch.ok("wellsonic-infer nest --out nest/filled");
    assert_eq!(wells(0), 6);
    scratch.write("nest/sub/damaged.csv", "DEPTH,GR,DTC\n1000,50,80\n1001,60\n1002,55,81,7,8\n");
    assert_eq!(wells(1), 6);
}

#[test]
fn training_neither_passes_over_a_subfolder_nor_takes_it_unasked() {
    let scratch = hazards();
    scratch.says(
        2,
        "wellsonic train lin.toml --wells nest --out r",
        &["2 more well file(s)", "nest/sub/W1.las", "*.las"],
    );
    scratch.ok("wellsonic train lin.toml --wells nest nest/sub --out nest/r");
    assert_eq!(scratch.files("nest/r/blind").len(), 3);
    scratch.ok("wellsonic train lin.toml --wells nest nest/sub --out nest/r --resume");
}

#[test]
fn a_well_that_cannot_be_counted_or_was_learnt_from_fails_the_gate() {
    let field = Scratch::field(2);
    field.ok(&format!("{LINE} --out line"));
    field.write("good.las", Las::simulated(7).text());
    let mut stuck = Las::simulated(8);
    stuck["DT"].fill(80.0);
    let gate = |code: i32, other: &str| {
        let line = format!("wellsonic evaluate good.las {other} --model line --max-rmse DTC=50 --json");
        assert_eq!(field.printed_json(code, &line)["passed"], code == 0, "{other}");
    };
    gate(0, "");
    gate(3, "wells/w1.las");
    for well in [
        Las::simulated(8).without(&["DT"]),
        Las::simulated(8).without(&["DT", "DTS"]),
        stuck,
        Las::simulated(8).without(&["RHOB"]),
    ] {
        field.write("other.las", well.text());
        gate(1, "other.las");
    }
}

#[test]
fn steel_is_left_out_for_every_model_alike_and_its_share_is_stated() {
    let (field, mut well) = (Scratch::field(2), Las::simulated(7));
    (0..100).for_each(|row| well["DT"][row] = 57.0 + 0.1 * (row % 3) as f64);
    well["NPHI"][300..320].fill(f64::NAN);
    field.write("cased.las", well.text());
    field.ok(&format!("{LINE} --out all; {LINE} --set data.inputs=GR --out gamma"));
    let scores = ["all", "gamma", "world"].map(|model| {
        of_dtc(&field.printed_json(0, &format!("wellsonic evaluate cased.las --model {model} --json")))[0].clone()
    });
    let figure = |name: &str| scores[0][name].as_f64().unwrap();
    assert!(scores.iter().all(|score| score["rows"] == scores[0]["rows"]) && (275.0..=280.0).contains(&figure("rows")));
    assert!((figure("left_out_share") - (1.0 - figure("rows") / 400.0)).abs() < 1e-9);
    assert!(figure("rmse") < 3.0 && figure("rmse_with_bad") > 10.0);
}

#[test]
fn a_model_cannot_pass_by_leaving_rows_unpredicted() {
    let field = Scratch::field(0);
    for number in [1, 2, 7] {
        let mut well = Las::simulated(number);
        let photoelectric = well["GR"].iter().map(|gamma| 2.0 + gamma / 70.0);
        let logged = photoelectric.enumerate().map(|(row, own)| if number == 7 && row > 99 { f64::NAN } else { own });
        well.curves.push(("PEF.B/E".into(), logged.collect()));
        field.write(&if number == 7 { "new.las".into() } else { format!("wells/w{number}.las") }, well.text());
    }
    field.ok(&format!("{LINE} --set data.inputs=PEF,RHOB --out line"));
    field.says(
        1,
        "wellsonic evaluate new.las --model line --max-rmse DTC=50",
        &["75 % of its good DTC has no prediction"],
    );
}

#[test]
fn no_name_or_packing_hides_a_well_and_no_report_passes_for_one() {
    let scratch = hazards();
    let wells = |code: i32, input: &str| {
        of_dtc(&scratch.printed_json(code, &format!("wellsonic evaluate {input} --json"))).len()
    };
    scratch.ok("wellsonic inspect nest --out nest/qc; mkdir nest/field=north; cp new.las nest/field=north");
    scratch.ok("cp grid_on/W4.las W0_ST2.las; cp grid_on/W5.las W0.las; wellsonic-infer W0*.las --out nest/scored");
    scratch.ok("cp grid_on/W3.las nest/field=north/new.las; wellsonic convert stuck0.las nest/field=north/p.parquet");
    assert_eq!([wells(0, "nest"), wells(0, "'nest/*'")], [7, 7]);
    for file in ["nest/a.las.gz", "nest/cut.xlsx"] {
        scratch.write(file, if file.ends_with("gz") { &b"\x1f\x8b\x08"[..] } else { b"PK\x03\x04" });
        assert_eq!(wells(1, "nest"), 7);
        scratch.ok(&format!("rm {file}"));
    }
}

#[test]
fn a_training_well_is_known_when_it_has_been_thinned_or_rescaled_and_a_namesake_is_not() {
    let field = Scratch::field(2);
    field.ok(&format!("{LINE} --out line"));
    let mut rescaled = Las::simulated(1);
    for curve in ["GR", "ILD", "NPHI", "RHOB"] {
        rescaled[curve].iter_mut().for_each(|value| *value *= 1.07);
    }
    let namesake = Las { name: "W-1".into(), ..Las::simulated(7) };
    for (well, code) in [(Las::simulated(1).rows((0..400).step_by(4)), 3), (rescaled, 3), (namesake, 0)] {
        field.write("w.las", well.text());
        field.ends_with(code, "wellsonic evaluate w.las --model line --max-rmse DTC=50");
    }
}
