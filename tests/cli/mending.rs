//! Bad measurements: what is mended, what is hidden from the model, and what the user is told.

use crate::support::{Las, ROWS, Scratch, rmse};

const TRAIN: &str = "wellsonic train c.toml --set model.kind=gradient-boosting --set validation.scheme=none \
    --set data.missing_inputs=true --set data.targets=DTC,DTS --set data.uses.DTS=DTC --set data.chain_targets=true";

pub fn trained() -> Scratch {
    let field = Scratch::field(4);
    field.ok(&format!("{TRAIN} --out run"));
    field
}

pub fn score(field: &Scratch, well: &Las, flags: &str) -> Las {
    field.write("new.las", well.text());
    field.ok(&format!("wellsonic-infer --model run --force --out filled new.las {flags}"));
    field.las("filled/new.las")
}

pub fn with_flag(scored: &Las, curve: &str, flag: u16) -> Vec<usize> {
    (0..ROWS).filter(|&row| scored[curve][row] as u16 & flag != 0).collect()
}

/// Its sonic is 6 us/ft slower than the model knows, and stuck from row 100 to 160.
pub fn stuck_well() -> (Las, Vec<f64>) {
    let mut well = Las::simulated(7);
    well["DT"].iter_mut().for_each(|value| *value += 6.0);
    let truth = well["DT"].clone();
    well["DT"][100..160].fill(72.0);
    (well, truth)
}

#[test]
fn a_stuck_sonic_is_mended_joined_flagged_and_listed() {
    let (field, (well, truth)) = (trained(), stuck_well());
    let scored = score(&field, &well, "--report");
    assert_eq!((&scored["DT"], with_flag(&scored, "DTC_FLAG", 256)), (&well["DT"], Vec::from_iter(100..160)));
    assert!((0..100).chain(160..ROWS).all(|row| scored["DTC_FILL"][row] == truth[row]));
    let error = |curve: &str| rmse(&scored[curve][100..160], &truth[100..160]);
    assert!(error("DTC_FILL") < 0.6 * error("DTC_PRED"), "{} {}", error("DTC_FILL"), error("DTC_PRED"));
    let table = "well,curve,top_md_m,base_md_m,cause,file,confidence\nW-7,DTC,1050,1079.5,stuck,new.las,1.00\n";
    assert_eq!(field.text("filled/edits.csv"), table);
    let report = field.text("filled/report.html");
    assert!(["DTC_FILL mended", "<td>stuck</td>", "mended m", "Crossplots"].iter().all(|part| report.contains(part)));

    let upward = score(&field, &well.clone().rows((0..ROWS).rev()), "");
    assert!(upward["DTC_FILL"].iter().rev().eq(&scored["DTC_FILL"]));

    let kept = score(&field, &well, "--keep-measured");
    assert_eq!((&kept["DTC_FILL"], with_flag(&kept, "DTC_FLAG", 256)), (&well["DT"], Vec::new()));
    assert!(kept["DTC_PRED"] == scored["DTC_PRED"] && !field.path("filled/edits.csv").exists());
}

#[test]
fn a_stretch_above_the_headers_shoe_is_joined_too() {
    let (field, (well, truth)) = (trained(), stuck_well());
    field.write("shoe.las", well.text().replace("~C\n", "~P\nCBL.M 1150 :\n~C\n"));
    field.ok("wellsonic-infer --model run --out filled shoe.las");
    let scored = field.las("filled/shoe.las");
    let error = |curve: &str| rmse(&scored[curve][100..160], &truth[100..160]);
    assert!(with_flag(&scored, "DTC_FLAG", 128).len() == 300 && error("DTC_FILL") < 0.6 * error("DTC_PRED"));
}

#[test]
fn a_condemned_sonic_feeds_no_shear_and_never_moves_its_own_prediction() {
    let (field, (stuck, _)) = (trained(), stuck_well());
    let (mut cased, mut absent) = (stuck.clone(), stuck.clone());
    absent["DT"][100..160].fill(f64::NAN);
    let [stuck, absent] = [&stuck, &absent].map(|well| score(&field, well, ""));
    assert_eq!(stuck["DTS_PRED"], absent["DTS_PRED"]);
    assert_eq!(with_flag(&stuck, "DTS_FLAG", 1), Vec::from_iter(100..160));

    (0..30).for_each(|row| (cased["DT"][row], cased["ILD"][row]) = (56.8 + 0.2 * (row % 3) as f64, 900.0 + row as f64));
    let [with, without] = [cased.clone(), cased.without(&["DT"])].map(|well| score(&field, &well, ""));
    ["DTC_PRED", "DTC_P10", "DTC_P90"].into_iter().for_each(|curve| assert_eq!(with[curve], without[curve], "{curve}"));
    assert!(with_flag(&with, "DTC_FLAG", 128).starts_with(&Vec::from_iter(0..30)) && with["DTC_FILL"][10] > 62.0);
}

#[test]
fn spoilt_density_and_neutron_are_hidden_and_nothing_is_predicted_in_the_sea() {
    let (field, mut well) = (trained(), Las::simulated(7));
    well.curves
        .push(("CALI.IN".into(), (0..ROWS).map(|row| if (200..240).contains(&row) { 15.0 } else { 8.5 }).collect()));
    let spoilt_by = |change: f64| {
        let mut well = well.clone();
        (200..240).for_each(|row| {
            (well["RHOB"][row], well["NPHI"][row]) = (well["RHOB"][row] - change, well["NPHI"][row] + change / 3.0)
        });
        score(&field, &well, "")
    };
    let (less, more) = (spoilt_by(0.5), spoilt_by(0.8));
    let apart = rmse(&less["DTC_PRED"][200..240], &more["DTC_PRED"][200..240]);
    assert!(apart < 1.0 && less["DTC_FLAG"][220] as u16 & 5 == 4, "{apart} {:?}", &less["DTC_FLAG"][195..245]);

    let at_sea = score(&field, &well.without(&["DT"]), "--water-depth-m 1020");
    assert!((0..ROWS).all(|row| at_sea["DTC_FILL"][row].is_nan() == (row < 40)));
}

#[test]
fn the_users_bad_intervals_are_mended_hidden_and_not_learnt_from() {
    let (field, well) = (trained(), Las::simulated(7));
    field.write("bad.csv", "well,curve,top_md_m,base_md_m\nW-7,DT,1010,1019.5\nW-7,NPHI,1100,1119.5\nW-1,all,0,1100\n");
    let scored = score(&field, &well, "--bad-intervals bad.csv --keep-measured");
    assert_eq!(with_flag(&scored, "DTC_FLAG", 256), Vec::from_iter(20..40));
    assert!(field.text("filled/edits.csv").contains("DTC,1010,1019.5,bad interval"));
    let mut gapped = well.clone();
    gapped["NPHI"][200..240].fill(f64::NAN);
    assert_eq!(scored["DTC_PRED"], score(&field, &gapped, "")["DTC_PRED"]);
    field.write("typo.csv", "well,curve,top_md_m,base_md_m\nW-7,DTX,1010,1020\nW-77,DT,1,2\n");
    field.says(
        0,
        "wellsonic-infer --model run --out typo new.las --bad-intervals typo.csv",
        &["line 2", "no curve DTX", "such as W 77"],
    );

    let weights = |shift: f64| {
        let mut first = Las::simulated(1);
        first["DT"][..150].iter_mut().for_each(|value| *value += shift);
        field.write("wells/w1.las", first.text());
        field.ok(&format!("{TRAIN} --bad-intervals bad.csv --force --out again"));
        field.bytes("again/model/weights.safetensors")
    };
    assert!(weights(0.0) == weights(20.0));
}

#[test]
fn the_table_of_edits_outlasts_a_resume_and_is_no_well() {
    let (field, (well, _)) = (trained(), stuck_well());
    field.write("a.las", well.text());
    field.ok("wellsonic convert a.las b.csv");
    field.ok("wellsonic-infer --model run --out filled b.csv");
    field.ok("wellsonic-infer --model run --out again filled");
    assert_eq!(field.text("again/edits.csv"), field.text("filled/edits.csv"));
    field.ok("wellsonic-infer --model run --out filled --resume a.las b.csv");
    let files: Vec<String> =
        field.text("filled/edits.csv").lines().map(|line| line.split(',').nth(5).unwrap().into()).collect();
    assert_eq!(files, ["file", "a.las", "b.csv"]);
    field.write("theirs/edits.csv", "my own notes");
    field.ok("wellsonic-infer --model run --out theirs --force a.las");
    assert!(
        field.text("theirs/edits.csv") == "my own notes" && field.text("theirs/wellsonic_edits.csv").contains("stuck")
    );
}

#[test]
fn a_table_says_which_curve_is_which_in_each_well_and_a_velocity_is_its_slowness() {
    let (field, mut well) = (trained(), Las::simulated(7));
    well.curves.push(("RUN2.US/F".into(), well["DT"].iter().map(|value| value + 3.0).collect()));
    well.curves.push(("VS.M/S".into(), well["DTS"].iter().map(|value| 290_000.0 / value).collect()));
    field.write("curves.csv", "well,DTC,DTS\nW-7,RUN2,none\nW-8,DT,\n");
    let scored = score(&field, &well, "--curves-by-well curves.csv");
    assert!(rmse(&scored["DTC_FILL"], &well["RUN2"]) < 1e-6 && scored["DTS_FILL"] == scored["DTS_PRED"]);
    field.ok(
        "wellsonic train c.toml --set model.kind=linear --set data.targets=VS --set validation.scheme=none --out vs",
    );
    field.ok("wellsonic-infer --model vs --out by_vs --derived new.las");
    let slowness: Vec<f64> =
        field.las("by_vs/new.las")["VS_FILL"].iter().map(|velocity| 304_800.0 / velocity).collect();
    assert!(rmse(&slowness, &well["DTS"]) < 1e-4);
}

#[test]
fn the_flag_for_an_impossible_ratio_is_of_the_pair_that_is_delivered() {
    let (field, mut well) = (trained(), Las::simulated(7));
    (100..140).for_each(|row| well["DTS"][row] = 1.1 * well["DT"][row]);
    let kept = score(&field, &well, "--keep-measured");
    assert!(["DTC_FLAG", "DTS_FLAG"].iter().all(|flags| with_flag(&kept, flags, 8) == Vec::from_iter(100..140)));
    let mended = score(&field, &well, "--derived");
    assert!(with_flag(&mended, "DTS_FLAG", 8).is_empty() && mended["VPVS_FILL"][120] > 1.5);
}

#[test]
fn adapting_leaves_out_a_poor_shear_log() {
    let field = trained();
    for number in 7..10 {
        let mut well = Las::simulated(number);
        if number == 8 {
            well["DTS"] = Las::simulated(20)["DTS"].iter().map(|value| value + 60.0).collect();
        }
        field.write(&format!("local/{number}.las"), well.text());
    }
    field.says(0, "wellsonic adapt local --model run --out adapted", &["8.las: its DTS is left out"]);
    assert!(!field.text("adapted/adaptation.csv").contains("DTS,W-8"));
}

#[test]
fn inspect_draws_and_lists_each_wells_curves() {
    let (field, mut well) = (Scratch::field(2), Las::simulated(7).without(&["DTS"]));
    well.name = "<b>".into();
    well["DT"][..20].fill(f64::NAN);
    well["DT"][100..200].fill(f64::NAN);
    field.write("wells/z.las", well.text());
    field.ok("wellsonic inspect wells --out survey");
    let table = field.text("survey/coverage.csv");
    assert!(
        table.contains("<b>,DTC,1010.00,1199.50,139.00,DT,") && table.matches(",DTS,1000.00").count() == 2,
        "{table}"
    );
    assert!(field.text("survey/coverage.svg").contains("&lt;b&gt;"));
    field.says(2, "wellsonic inspect wells --out survey", &["--force"]);
}
