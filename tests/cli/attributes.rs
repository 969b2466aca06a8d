//! The user's own columns: as inputs, as weights, and as folds.

use rand::SeedableRng;
use rand::seq::SliceRandom;

use crate::support::{Las, ROWS, Scratch, rmse};

const TREES: &str = "--set model.kind=gradient-boosting --set model.min_leaf=5 --set data.mask_bad_sonic=false";
const NETWORK: &str = "--set model.kind=dnn --set model.window=1 --set model.dense=32 --set model.dropout=0 \
    --set training.batch_size=128 --set training.max_epochs=100 --set training.patience=0 --set data.mask_bad_sonic=false";
const TRAIN: &str = "wellsonic train c.toml --set validation.scheme=none --force --out run";

fn shifted(number: u64, shift: impl Fn(usize) -> f64) -> Las {
    let mut well = Las::simulated(number);
    well["DT"].iter_mut().enumerate().for_each(|(row, value)| *value += shift(row));
    well
}

/// As a table, with one more column.
fn table(well: &Las, heading: &str, cell: impl Fn(usize) -> String) -> String {
    let mut text = format!("WELL,DEPTH (m),GR,NPHI,RHOB,DT (us/ft),{heading}\n");
    for row in 0..ROWS {
        let logs = ["DEPT", "GR", "NPHI", "RHOB", "DT"].map(|curve| well[curve][row].to_string()).join(",");
        text += &format!("{},{logs},{}\n", well.name, cell(row));
    }
    text
}

/// Beds of 25 rows take turns, from one that depends on the well. Marl is 20 us/ft slower than its logs say.
fn with_facies(number: u64, [plain, slow]: [&str; 2]) -> String {
    let is_slow = |row: usize| (row / 25 + number as usize).is_multiple_of(2);
    let well = shifted(number, |row| if is_slow(row) { 20.0 } else { 0.0 });
    table(&well, "facies", |row| if is_slow(row) { slow } else { plain }.into())
}

fn error_of(field: &Scratch, table: &str) -> f64 {
    rmse(&field.column(table, "DTC_PRED"), &field.column(table, "DT (us/ft)"))
}

#[test]
fn a_category_by_row_is_learnt_and_an_unseen_one_is_flagged() {
    let as_codes = "--set data.categories=facies";
    for (model, labels, option) in
        [(TREES, ["sand", "marl"], ""), (NETWORK, ["sand", "marl"], ""), (TREES, ["30", "7"], as_codes)]
    {
        let field = Scratch::field(0);
        (1..=5).for_each(|number| field.write(&format!("wells/w{number}.csv"), with_facies(number, labels)));
        field.says(0, &format!("{TRAIN} {model} {option} --set data.inputs=GR,NPHI,RHOB,facies"), &["as a category"]);
        field.write("new/known.csv", with_facies(8, labels));
        field.write("new/unseen.csv", with_facies(8, [labels[0], "12"]));
        field.write("new/absent.csv", table(&Las::simulated(8), "note", |_| "none".into()));
        field.says(0, "wellsonic-infer --model run --out filled new", &["not learnt `12`", "predicted without FACIES"]);
        assert!(error_of(&field, "filled/known.csv") < 4.5, "{model}: {}", error_of(&field, "filled/known.csv"));
        // Without the category, the best guess lies between the two facies.
        assert!(
            error_of(&field, "filled/absent.csv") < 17.0 && error_of(&field, "filled/unseen.csv") < 14.0,
            "{model}"
        );
        let flags = field.column("filled/unseen.csv", "DTC_FLAG");
        for (row, label) in field.column("filled/unseen.csv", "facies").into_iter().enumerate() {
            assert_eq!(flags[row] as u32 & 16 != 0, label == 12.0, "{model}: row {row}");
        }
    }
}

#[test]
fn numbers_and_categories_of_a_well_come_from_the_table_of_sites() {
    let (field, mut sites) = (Scratch::field(0), "well,mud,temperature\n".to_string());
    for number in 1..=14 {
        let (is_oil, temperature) = (number % 2 == 0, 10 * (number * 5 % 7));
        let well = shifted(number, |_| 15.0 * f64::from(is_oil) + 0.3 * temperature as f64);
        field.write(&format!("{}/w{number}.las", if number > 12 { "new" } else { "wells" }), well.text());
        sites += &format!("W-{number},{},{temperature}\n", if is_oil { "oil" } else { "water" });
    }
    field.write("sites.csv", sites.replace("W-1,water,50", "W-1,water,n/a"));
    for model in [TREES, NETWORK, "--set model.kind=linear"] {
        field.ok(&format!("{TRAIN} {model} --sites sites.csv --set data.inputs=GR,NPHI,RHOB,mud,temperature"));
        let found = field.printed_json(0, "wellsonic evaluate new --model run --sites sites.csv --json");
        assert!(found["summary"]["DTC"]["rmse"].as_f64().unwrap() < 4.5, "{model}: {}", found["summary"]);
    }
    field.says(0, "wellsonic-infer --model run --out filled new", &["predicted without MUD", "--sites"]);
    field.ok("wellsonic train --init run --wells new --set validation.scheme=none --out tuned");
    field.says(2, &format!("{TRAIN} --sites sites.csv --set data.inputs=GR,mood"), &["MOOD"]);
}

#[test]
fn a_position_helps_near_the_training_wells_and_is_not_used_far_from_them() {
    let (field, mut sites) = (Scratch::field(0), "well,latitude_deg,longitude_deg\n".to_string());
    for number in 1..=16 {
        let (east, north) = ((number % 4) as f64, (number / 4) as f64);
        field.write(&format!("wells/w{number}.las"), shifted(number, |_| 8.0 * east).text());
        sites += &format!("W-{number},{},{}\n", 60.0 + 0.05 * north, 2.0 + 0.1 * east);
    }
    field.write("sites.csv", sites + "NEAR,60.07,2.29\nFAR,60.07,12.0\n");
    for name in ["NEAR", "FAR", "UNKNOWN"] {
        field.write(&format!("new/{name}.las"), Las { name: name.into(), ..shifted(20, |_| 24.0) }.text());
    }
    let listed = "--set data.inputs=GR,NPHI,RHOB,latitude_deg,longitude_deg";
    for (model, inputs) in [(TREES, listed), (NETWORK, "--set data.site_if_given=true")] {
        field.ok(&format!("{TRAIN} {model} {inputs} --sites sites.csv"));
        let score = "wellsonic-infer --model run --sites sites.csv --force --out filled new";
        field.says(0, score, &["FAR.las: it is over", "so its position is not used"]);
        let [near, far, unknown] = ["NEAR", "FAR", "UNKNOWN"].map(|name| field.las(&format!("filled/{name}.las")));
        assert!(rmse(&near["DTC_PRED"], &near["DT"]) < 5.0, "{model}: {}", rmse(&near["DTC_PRED"], &near["DT"]));
        assert_eq!(far["DTC_PRED"], unknown["DTC_PRED"]);
        // That is the mean of the field.
        assert!(rmse(&far["DTC_PRED"], &shifted(20, |_| 12.0)["DT"]) < 7.0, "{model}");
    }
}

#[test]
fn weights_move_a_prediction_to_the_weighted_mean() {
    // The same logs twice, so that nothing but the weights can choose between their sonics.
    let field = Scratch::field(0);
    for (name, shift, weight) in [("A", 0.0, 1), ("B", 20.0, 3), ("C", 90.0, 0)] {
        let well = Las { name: name.into(), ..shifted(1, |_| shift) };
        field.write(&format!("wells/{name}.csv"), table(&well, "trust", |_| weight.to_string()));
    }
    field.write("sites.csv", "well,share\nA,1\nB,3\nC,0\n");
    field.write("new.las", Las::simulated(1).text());
    let squared = format!("{NETWORK} --set training.loss=mse");
    for model in ["--set model.kind=linear", TREES, &squared] {
        for weights in ["--set data.sample_weight=trust", "--sites sites.csv --set data.well_weight=share"] {
            field.ok(&format!(
                "{TRAIN} {model} {weights} --set data.inputs=GR,NPHI,RHOB --set validation.intervals=false"
            ));
            field.ok("wellsonic-infer --model run --force --out filled new.las");
            let scored = field.las("filled/new.las");
            let shift = (scored["DTC_PRED"].iter().sum::<f64>() - scored["DT"].iter().sum::<f64>()) / ROWS as f64;
            assert!((shift - 15.0).abs() < 1.5, "{model} {weights}: {shift}");
        }
    }
    field.write("wells/C.csv", table(&Las::simulated(3), "trust", |row| if row == 6 { "-1" } else { "1" }.into()));
    let train = format!("{TRAIN} --set data.inputs=GR");
    field.says(2, &format!("{train} --set data.sample_weight=trust"), &["C.csv", "row 7", "0 or more"]);
    field.says(2, &format!("{train} --set data.well_weight=absent"), &["data.well_weight", "ABSENT"]);
}

#[test]
fn folds_and_groups_come_from_a_column() {
    let field = Scratch::field(5);
    field.write("sites.csv", "well,fold,pad\nW-1,10,a\nW-2,2,b\nW-3,10,a\nW-4,2,c\nW-5,-1,d\n");
    let train = "wellsonic train c.toml --set model.kind=linear --sites sites.csv --force --out run";
    let folds = || {
        let wells = field.json("run/metrics.json")["wells"].as_array().unwrap().clone();
        let mut by_fold = std::collections::BTreeMap::<String, String>::new();
        for well in wells {
            *by_fold.entry(well["fold"].to_string()).or_default() += &well["well"].as_str().unwrap()[2..];
        }
        Vec::from_iter(by_fold.into_values())
    };
    let predefined = format!("{train} --set validation.scheme=predefined --set validation.fold_column=fold");
    field.ok(&predefined);
    assert_eq!(folds(), ["24", "13"]);
    assert_eq!(field.json("run/folds/00-2/model/model.json")["training_wells"].to_string(), r#"["W-1","W-3","W-5"]"#);
    field.ok(&format!("{train} --set validation.group_column=pad"));
    assert_eq!(folds(), ["13", "2", "4", "5"]);

    // A copy of a well in another fold would be scored by a model that has learnt it.
    field.write("wells/w2.las", Las { name: "W-2".into(), ..Las::simulated(1) }.text());
    field.says(2, &predefined, &["w1.las", "w2.las", "the same FOLD"]);
    field.says(2, &format!("{train} --set validation.group_column=GR"), &["one value for each well"]);
}

#[test]
fn a_table_of_logs_may_give_its_own_tops() {
    let field = Scratch::empty();
    field.write(
        "well.csv",
        table(&Las::simulated(1), "FORMATION", |row| if row < 100 { "Upper" } else { "Lower" }.into()),
    );
    let found = field.printed_json(0, "wellsonic evaluate well.csv --tops well.csv --json");
    assert_eq!(Vec::from_iter(found["formations"]["DTC"].as_object().unwrap().keys()).len(), 2);
}

#[test]
fn a_run_explains_its_attributes_and_its_baseline_does_without_them() {
    let field = Scratch::field(0);
    (1..=3).for_each(|number| field.write(&format!("wells/w{number}.csv"), with_facies(number, ["30", "7"])));
    let inputs = "--set data.inputs=GR,NPHI,RHOB,facies --set data.categories=facies";
    field.ok(&format!("wellsonic train c.toml {TREES} {inputs} --out run; wellsonic explain run"));
    let inputs = field.json("run/reliance.json")["targets"]["DTC"].as_array().unwrap().clone();
    assert!(inputs.iter().any(|input| input["name"] == "FACIES" && input["mean"].as_f64() > Some(4.0)), "{inputs:?}");
    assert!(field.json("run/metrics.json")["summary"]["DTC"]["baseline_rmse"].as_f64() > Some(9.0));
    field.says(0, "wellsonic train --init run --wells wells --set validation.scheme=none --dry-run", &["FACIES"]);
}

#[test]
fn true_and_false_are_one_and_zero() {
    let field = Scratch::field(0);
    (1..=3).for_each(|number| field.write(&format!("wells/w{number}.csv"), with_facies(number, ["False", "TRUE"])));
    field.write("new.csv", with_facies(8, ["0", "1"]));
    for option in ["", "--set data.categories=facies"] {
        field.ok(&format!("{TRAIN} {TREES} {option} --set data.inputs=GR,NPHI,RHOB,facies"));
        field.ok("wellsonic-infer --model run --force --out filled new.csv");
        assert!(error_of(&field, "filled/new.csv") < 4.5, "{option}");
    }
}

#[test]
fn the_order_of_a_tables_rows_makes_no_difference_to_training() {
    let field = Scratch::field(0);
    for number in 1..=3 {
        let text = with_facies(number, ["sand", "marl"]);
        let mut lines = Vec::from_iter(text.lines());
        field.write(&format!("wells/w{number}.csv"), &text);
        lines[1..].shuffle(&mut rand_pcg::Pcg64Mcg::seed_from_u64(number));
        field.write(&format!("shuffled/w{number}.csv"), lines.join("\n"));
    }
    let train = format!("wellsonic train c.toml {TREES} --set data.inputs=GR,NPHI,RHOB,facies");
    field.ok(&format!("{train} --out ordered; {train} --wells shuffled --out run"));
    assert!((field.blind_rmse("run", "DTC") - field.blind_rmse("ordered", "DTC")).abs() < 1e-6);
}
