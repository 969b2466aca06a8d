//! `wellsonic evaluate` against figures worked out here from scored files, and as a gate.

use wellsonic::{Existing, Gate, Input, Predictor, ReadOptions};

use crate::support::{Las, ROWS, Scratch, coverage, rmse};

/// With the models `good` and `poor`, and six other wells in `new`.
fn trained() -> Scratch {
    let field = Scratch::field(3);
    let train = "wellsonic train c.toml --set model.kind=linear --set validation.scheme=none";
    field.ok(&format!("{train} --out good; {train} --set data.inputs=GR --out poor"));
    (4..=9).for_each(|number| field.write(&format!("new/w{number}.las"), Las::simulated(number).text()));
    field
}

fn number(value: &serde_json::Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[test]
fn its_figures_are_those_of_the_scored_files_by_well_and_by_formation() {
    let field = trained();
    let tops = String::from_iter((4..=9).map(|well| format!("W-{well},Upper,1000\nW-{well},<b>Lower</b>,1100\n")));
    field.write("tops.csv", format!("well,formation,top_md_m\n{tops}"));
    let found = field.printed_json(0, "wellsonic evaluate new --model good --tops tops.csv --json --out report");
    field.ok("wellsonic-infer --model good --out filled new");
    let scored = Vec::from_iter((4..=9).map(|well| field.las(&format!("filled/w{well}.las"))));
    let mean = |figure: &dyn Fn(&Las) -> f64| scored.iter().map(figure).sum::<f64>() / 6.0;
    let bias = |well: &Las| (well["DTC_PRED"].iter().sum::<f64>() - well["DT"].iter().sum::<f64>()) / ROWS as f64;

    let summary = &found["summary"]["DTC"];
    assert!((number(&summary["rmse"]) - mean(&|well| rmse(&well["DTC_PRED"], &well["DT"]))).abs() < 1e-3);
    assert!((number(&summary["bias"]) - mean(&bias)).abs() < 1e-3);
    assert!((number(&summary["coverage"]) - mean(&coverage)).abs() < 2e-3);
    assert!((number(&found["wells"][0]["rmse"]) - rmse(&scored[0]["DTC_PRED"], &scored[0]["DT"])).abs() < 1e-3);
    let upper = mean(&|well| rmse(&well["DTC_PRED"][..200], &well["DT"][..200]));
    assert!((number(&found["formations"]["DTC"]["UPPER"]["rmse"]) - upper).abs() < 1e-3);

    assert_eq!(field.json("report/evaluation.json")["summary"], found["summary"]);
    let report = field.text("report/report.html");
    assert!(report.contains("&lt;B&gt;LOWER") && !report.contains("<B>LOWER"));
    field.says(2, "wellsonic evaluate new --model good --out report", &["--force"]);
}

#[test]
fn several_models_are_compared_on_the_same_rows() {
    let field = trained();
    // Only `poor` can predict where the density is missing.
    let mut gappy = Las::simulated(4);
    gappy["RHOB"][..150].fill(f64::NAN);
    field.write("new/w4.las", gappy.text());
    let found = field.printed_json(0, "wellsonic evaluate new --model poor --model good --json");
    let [poor, good] = [0, 1].map(|model| &found["models"][model]["wells"][0]);
    assert!(poor["rows"] == ROWS - 150 && good["rows"] == poor["rows"]);
    assert_eq!(number(&poor["scored_share"]), 250.0 / 400.0);
    field.ok("wellsonic-infer --model poor --out filled new/w4.las");
    let scored = field.las("filled/w4.las");
    assert!((number(&poor["rmse"]) - rmse(&scored["DTC_PRED"][150..], &scored["DT"][150..])).abs() < 1e-3);
    // Six differences of one sign are two of the 64 equally likely cases.
    let test = &found["comparison"]["targets"]["DTC"]["tests"][0];
    assert!(number(&test["mean_difference"]) > 1.0 && number(&test["p_value"]) == 2.0 / 64.0);
}

#[test]
fn a_gate_exits_3_unless_every_limit_is_shown_to_be_kept() {
    let field = trained();
    let evaluate = "wellsonic evaluate new --model good";
    let summary = field.printed_json(0, &format!("{evaluate} --json"))["summary"]["DTC"].clone();
    let (rmse, coverage) = (number(&summary["rmse"]), number(&summary["coverage"]));
    field.says(0, &format!("{evaluate} --max-rmse DTC={rmse} --min-coverage dtc={coverage}"), &["passed"]);
    field.says(3, &format!("{evaluate} --max-rmse DTC={}", rmse - 0.01), &["over its limit"]);
    field.says(3, &format!("{evaluate} --min-coverage DTC={}", coverage + 0.01), &["under its limit"]);
    assert_eq!(field.printed_json(3, &format!("{evaluate} --max-rmse DTC=0.1 --json"))["passed"], false);
    for (limit, says) in [("DTS=8", "limit on DTS"), ("DTC=nan", "0 or more"), ("DTC", "such as DTC=8")] {
        field.says(2, &format!("{evaluate} --max-rmse {limit}"), &[says]);
    }
    field.says(2, &format!("{evaluate} --min-coverage DTC=80"), &["from 0 to 1"]);

    let mut sparse = Las::simulated(4);
    sparse["RHOB"][50..].fill(f64::NAN);
    field.write("sparse.las", sparse.text());
    field.says(0, "wellsonic evaluate sparse.las --model good", &["sparse.las: its figures are for under half"]);
    field.write("no-shear.las", Las::simulated(4).without(&["DTS"]).text());
    field.says(3, "wellsonic evaluate no-shear.las --model world --max-rmse DTS=1000", &["DTS rmse is unknown"]);
    field.write("no-sonic.las", Las::simulated(4).without(&["DT", "DTS"]).text());
    field.says(2, "wellsonic evaluate no-sonic.las --model good --max-rmse DTC=8", &["no well"]);
    field.write("new/broken.las", "~V\nVERS. 2.0 :\n~A\n1 2\n");
    field.says(1, &format!("{evaluate} --max-rmse DTC=1000"), &["broken.las"]);
    field.says(0, "wellsonic evaluate wells --model good", &["was trained on W-1"]);
}

#[test]
fn the_library_gives_what_the_program_gives() {
    let field = trained();
    let printed = field.printed_json(0, "wellsonic evaluate new --model good --model poor --json");
    let models = ["good", "poor"].map(|run| Predictor::load(field.path(run)).unwrap());
    let (wells, gate) = (vec![Input::Path(field.path("new"))], Gate::new().max_rmse("DTC", 0.1));
    let evaluation = wellsonic::evaluate(&models, wells, &ReadOptions::default(), &gate, &()).unwrap();
    assert_eq!(evaluation.mean(1, "DTC", "rmse"), printed["models"][1]["summary"]["DTC"]["rmse"].as_f64());
    assert!(!evaluation.passed() && evaluation.failures()[0].contains("over its limit of 0.1"));
    evaluation.write(&field.path("report"), Existing::Refuse).unwrap();
    assert_eq!(field.json("report/evaluation.json")["summary"], printed["summary"]);
}

#[test]
fn train_prints_its_run_as_json() {
    let field = Scratch::field(3);
    let printed = field.printed_json(0, "wellsonic train c.toml --set model.kind=linear --json --out run");
    assert_eq!(printed["summary"], field.json("run/metrics.json")["summary"]);
    assert!(field.printed_json(0, "wellsonic train c.toml --json --dry-run").is_object());
}
