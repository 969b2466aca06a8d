//! `wellsonic-infer`: what a scored file holds, and how a batch ends.

use crate::support::{Las, ROWS, Scratch, reading_warnings, rmse};

fn trained(settings: &str) -> Scratch {
    let field = Scratch::field(3);
    field.ok(&format!(
        "wellsonic train c.toml --set validation.scheme=none --set training.max_epochs=25 {settings} --out run"
    ));
    field
}

fn score(field: &Scratch, well: &Las, flags: &str) -> Las {
    field.write("new.las", well.text());
    field.ok(&format!("wellsonic-infer {flags} --force --out filled new.las"));
    field.las("filled/new.las")
}

#[test]
fn a_scored_file_keeps_its_own_and_scores_again_unchanged() {
    let (field, mut well) = (trained(""), Las::simulated(7));
    well["DT"][100..150].fill(f64::NAN);
    well["DT"][200] = 5.0;
    well["GR"][300..320].fill(f64::NAN);
    let scored = score(&field, &well, "--model run/model");
    assert_eq!(format!("{:?}", &scored.curves[..7]), format!("{:?}", well.curves));
    assert!(field.text("filled/new.las").contains("Test field"));
    for row in 0..ROWS {
        let [low, predicted, high, filled] =
            ["P10", "PRED", "P90", "FILL"].map(|ending| scored[&format!("DTC_{ending}")][row]);
        assert_eq!(low < predicted && predicted < high, !(300..320).contains(&row), "row {row}");
        assert!(if well["DT"][row] > 40.0 { filled == well["DT"][row] } else { filled > 40.0 }, "row {row}");
        assert!(!(112..138).contains(&row) || (low - 0.01..high + 0.01).contains(&filled), "row {row}");
        assert_eq!(scored["DTC_FLAG"][row] as u16 & 1 == 1, (300..320).contains(&row));
    }
    field.ok("wellsonic-infer --model run/model --out again filled");
    assert_eq!(field.text("again/new.las"), field.text("filled/new.las"));
}

#[test]
fn short_upward_and_coarser_wells_are_covered_on_their_own_depths() {
    let (field, well) = (trained(""), Las::simulated(7));
    let whole = score(&field, &well, "--model run");
    assert!(rmse(&whole["DTC_PRED"], &well["DT"]) < 4.5);
    let mut upward = score(&field, &well.clone().rows((0..ROWS).rev()), "--model run")["DTC_PRED"].clone();
    upward.reverse();
    assert_eq!(upward, whole["DTC_PRED"]);
    for part in [well.clone().rows(0..1), well.clone().rows(50..57), well.rows((0..ROWS).step_by(2))] {
        let scored = score(&field, &part, "--model run");
        assert!(scored["DEPT"] == part["DEPT"] && rmse(&scored["DTC_PRED"], &part["DT"]) < 12.0);
    }
}

#[test]
fn windows_join_without_seams() {
    let (field, mut well) = (trained(""), Las::simulated(7));
    for (mnemonic, from, to) in [("GR", 40.0, 100.0), ("ILD", 4.0, 2.0), ("NPHI", 0.15, 0.35), ("RHOB", 2.45, 2.25)] {
        well[mnemonic] = (0..ROWS).map(|row| from + (to - from) * row as f64 / ROWS as f64).collect();
    }
    let predicted = score(&field, &well, "--model run")["DTC_PRED"].clone();
    let bends = predicted[32..ROWS - 32].windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
    assert!(bends.fold(0.0, f64::max) < 0.05);
}

#[test]
fn a_bad_file_is_named_and_the_rest_go_on() {
    let field = trained("--set model.kind=linear");
    field.write("wells/short.las", Las::simulated(8).text() + "1200 5\n");
    field.write("wells/bare.las", Las::simulated(9).without(&["GR", "ILD", "NPHI", "RHOB", "DT"]).text());
    field.says(
        1,
        "wellsonic-infer --model run --out filled 'wells/*.las' absent.las",
        &["short.las: line 417", "bare.las", "absent.las"],
    );
    assert_eq!(Vec::from_iter(field.files("filled").into_keys()), ["w1.las", "w2.las", "w3.las"]);
    field.says(2, "wellsonic-infer --out filled wells/bare.las", &["no usable GR"]);
    field.write("filled/w1.las", "mine");
    field.says(2, "wellsonic-infer --model run --out filled wells/w1.las", &["--force"]);
    assert_eq!(field.text("filled/w1.las"), "mine");
}

#[test]
fn shards_split_a_batch() {
    let field = trained("--set model.kind=linear");
    field
        .ok("wellsonic-infer --model run --out whole wells; wellsonic-infer --model run --shard 0/2 --out parts wells");
    assert_eq!(field.files("parts").len(), 2);
    field.ok("wellsonic-infer --model run --shard 1/2 --out parts wells");
    assert!(field.files("parts") == field.files("whole"));
}

#[test]
fn each_well_gets_the_richest_model_that_fits() {
    let field = trained("--set model.kind=linear");
    field.ok("wellsonic train c.toml --set model.kind=linear --set data.inputs=GR,RDEP --out pair");
    for (well, expected) in [(Las::simulated(7), "run"), (Las::simulated(7).without(&["RHOB"]), "pair")] {
        let chosen = score(&field, &well, "--model pair --model run");
        assert_eq!(chosen["DTC_PRED"], score(&field, &well, &format!("--model {expected}"))["DTC_PRED"]);
    }
}

#[test]
fn a_filled_gap_has_no_step() {
    let (field, mut well) = (trained("--set model.kind=linear"), Las::simulated(7));
    well["DT"].iter_mut().for_each(|dt| *dt += 15.0);
    let truth = well["DT"][200..240].to_vec();
    well["DT"][200..240].fill(f64::NAN);
    let [plain, tied] = ["", "--calibrate"].map(|flag| score(&field, &well, &format!("--model run {flag}")));
    assert!(rmse(&plain["DTC_PRED"][200..240], &truth) > 12.0 && rmse(&plain["DTC_FILL"][200..240], &truth) < 4.0);
    assert!(plain["DTC_PRED"] == tied["DTC_PRED"] && plain["DTC_FILL"] == tied["DTC_FILL"]);
}

#[test]
fn the_built_in_model_takes_any_logs_and_never_a_curves_own_measurement() {
    let (field, well) = (Scratch::empty(), Las::simulated(7));
    let all = score(&field, &well, "");
    let no_shear = score(&field, &well.clone().without(&["DTS"]), "");
    let no_sonic = score(&field, &well.clone().without(&["DT", "DTS"]), "");
    assert_eq!([&all["DTC_PRED"], &all["DTS_PRED"]], [&no_sonic["DTC_PRED"], &no_shear["DTS_PRED"]]);
    assert_ne!(all["DTS_PRED"], no_sonic["DTS_PRED"]);
    let pair = score(&field, &well.without(&["DT", "DTS", "NPHI", "RHOB"]), "");
    let width = |well: &Las| rmse(&well["DTC_P90"], &well["DTC_P10"]);
    assert!(width(&pair) > width(&no_sonic) && pair["DTC_FLAG"].iter().all(|&flags| flags as u8 & 1 == 1));
}

#[test]
fn doubtful_rows_are_flagged() {
    let (field, mut well) = (trained("--set model.kind=linear"), Las::simulated(1));
    well.curves.push(("CALI.IN".into(), (0..ROWS).map(|row| if row == 20 { 14.0 } else { 8.5 }).collect()));
    (well["ILD"][10], well["DTS"][30]) = (900.0, 61.0);
    well["RHOB"][100..140].fill(2.3);
    let flags = &score(&field, &well, "--model run")["DTC_FLAG"];
    assert_eq!([flags[10], flags[20], flags[30], flags[40], flags[120]], [2.0, 4.0, 8.0, 0.0, 32.0]);
}

#[test]
fn a_well_scores_the_same_after_a_trip_through_a_table() {
    let field = trained("--set model.kind=linear");
    field.ok("wellsonic convert wells/w1.las bare.csv --standard; wellsonic convert bare.csv back.las");
    field.ok("wellsonic-infer --model run --out filled back.las wells/w1.las");
    assert_eq!(field.las("filled/back.las")["DTC_PRED"], field.las("filled/w1.las")["DTC_PRED"]);
}

#[test]
fn a_table_of_several_wells_scores_as_their_las_files_do() {
    let field = trained("");
    field.ok("wellsonic-infer --model run --out filled wells; for n in 1 2; do wellsonic convert wells/w$n.las $n.csv --standard; done");
    let rows =
        |n: u8| field.text(&format!("{n}.csv")).lines().skip(1).map(|row| format!("W{n},{row}\n")).collect::<String>();
    field.write("both.csv", format!("WELL,{}\n{}{}", field.text("1.csv").lines().next().unwrap(), rows(1), rows(2)));
    field.ok("wellsonic-infer --model run --out table both.csv");
    assert_eq!(field.text("table/both.csv").lines().count(), 1 + 2 * ROWS);
    let column =
        field.text("table/both.csv").lines().next().unwrap().split(',').position(|name| name.starts_with("DTC_PRED"));
    let predicted = |row: &str| row.split(',').nth(column.unwrap()).unwrap().parse().unwrap();
    let second: Vec<f64> = field.text("table/both.csv").lines().skip(1 + ROWS).map(predicted).collect();
    assert_eq!(second, field.las("filled/w2.las")["DTC_PRED"]);
}

#[test]
fn globs_and_collisions_allow_for_letter_case() {
    let field = Scratch::field(1);
    field.ok("cp wells/w1.las wells/W2.LAS; mkdir other; cp wells/w1.las other/w2.las");
    field.says(1, "wellsonic-infer 'wells/*.las' other --out filled", &["other/w2.las", "same file name"]);
    assert_eq!(Vec::from_iter(field.files("filled").into_keys()), ["W2.LAS", "w1.las"]);
}

#[test]
fn files_of_one_well_are_offered_a_join_and_then_score_as_the_whole() {
    let (field, well) = (Scratch::empty(), Las::simulated(7));
    field.write("parts/upper.las", well.clone().rows(0..250).without(&["DTS"]).text());
    field.write("parts/lower.las", well.clone().rows(200..ROWS).without(&["DTS"]).text());
    field.write("parts/shear.las", well.clone().without(&["GR", "ILD", "NPHI", "RHOB", "DT"]).text());
    field.says(1, "wellsonic-infer parts --out apart", &["one well, W-7", "wellsonic join"]);
    let said = field.ok("wellsonic join parts --out joined.las; wellsonic-infer joined.las --out filled");
    assert!(reading_warnings(&said).is_empty(), "{said}");
    let (joined, whole) = (field.las("filled/joined.las"), score(&field, &well, ""));
    ["DEPT", "DTC_PRED", "DTS_FILL"].into_iter().for_each(|curve| assert_eq!(joined[curve], whole[curve]));
    field.says(2, "wellsonic join parts --force --out parts/upper.las", &["would replace the input"]);
}
