//! A target that is a class: learnt by networks and trees, written as labels, and judged by accuracy and F1.

use crate::support::{Las, ROWS, Scratch};

const SETTINGS: &str = "--set data.targets=ROCK --set data.inputs=GR,NPHI,RHOB --set validation.inner_folds=3";
const TREES: &str =
    "--set model.kind=gradient-boosting --set model.trees=40 --set model.rate=0.3 --set model.min_leaf=10";

fn rock(gamma_api: f64) -> usize {
    usize::from(gamma_api > 60.0) + usize::from(gamma_api > 115.0)
}

/// One label in five is that of the next rock, so no model can be right more than four times in five.
pub fn table(wells: std::ops::Range<u64>, labels: [&str; 3]) -> String {
    let mut text = String::from("WELL,DEPTH (m),GR,NPHI,RHOB,DTC,ROCK\n");
    for well in wells.map(Las::simulated) {
        for row in 0..ROWS {
            let logs = ["DEPT", "GR", "NPHI", "RHOB", "DT"].map(|name| well[name][row].to_string()).join(",");
            let is_mislabelled = (well["ILD"][row] * 1e4).round() % 5.0 == 0.0;
            text += &format!(
                "{},{logs},{}\n",
                well.name,
                labels[(rock(well["GR"][row]) + usize::from(is_mislabelled)) % 3]
            );
        }
    }
    text
}

pub fn field(labels: [&str; 3]) -> Scratch {
    let field = Scratch::field(0);
    field.write("wells/all.csv", table(1..7, labels));
    field.write("new.csv", table(7..9, labels));
    field
}

fn labels_in(field: &Scratch, file: &str, heading: &str) -> Vec<String> {
    let mut table = csv::Reader::from_path(field.path(file)).unwrap();
    let column = table.headers().unwrap().iter().position(|own| own == heading).expect(heading);
    // A row of units may follow the headings.
    table.records().map(|row| row.unwrap()[column].to_owned()).skip_while(String::is_empty).collect()
}

fn share(items: impl Iterator<Item = bool>) -> f64 {
    let items = Vec::from_iter(items);
    items.iter().filter(|is| **is).count() as f64 / items.len() as f64
}

#[test]
fn networks_and_trees_give_labels_whose_probabilities_are_true() {
    let labels = ["Sand stone", "Silt/Shale", "shale"];
    let field = field(labels);
    let network = "--set training.max_epochs=12 --set training.steps_per_epoch=25 --set data.balance_classes=0.3";
    for kind in [TREES, "--set model.kind=random-forest --set model.trees=20", network] {
        field.ok(&format!("wellsonic train c.toml {SETTINGS} {kind} --set validation.scheme=none --out run --force"));
        field.says(0, "wellsonic-infer new.csv --model run --out out --report --force", &["accuracy"]);
        let [predicted, given, filled] =
            ["ROCK_PRED", "ROCK", "ROCK_FILL"].map(|name| labels_in(&field, "out/new.csv", name));
        let true_rock = field.column("new.csv", "GR").into_iter().map(|gamma_api| labels[rock(gamma_api)]);
        assert!(share(true_rock.zip(&predicted).map(|(own, other)| own == other)) > 0.88, "{kind}");
        let accuracy = share(given.iter().zip(&predicted).map(|(own, other)| own == other));
        let probability = field.column("out/new.csv", "ROCK_PROB").iter().sum::<f64>() / given.len() as f64;
        assert!((probability - accuracy).abs() < 0.06 && filled == given, "{kind}: {probability} for {accuracy}");
    }
}

#[test]
fn a_run_and_an_evaluation_count_the_same_confusion_as_the_scored_files() {
    let field = field(["sand", "silt", "shale"]);
    let train = format!("wellsonic train c.toml {SETTINGS} {TREES} --set data.targets=DTC,ROCK");
    field.says(0, &format!("{train} --out run"), &["ROCK as a class", "commonest class", "precision", "DTC in us/ft"]);
    let summary = &field.json("run/metrics.json")["summary"];
    assert!(
        summary["ROCK"]["accuracy"].as_f64().unwrap() > summary["ROCK"]["baseline_accuracy"].as_f64().unwrap() + 0.2
    );
    assert!(field.blind_rmse("run", "DTC") < 3.0 && field.text("run/report.html").contains("ROCK: mean accuracy"));

    field.write("new.csv", field.text("new.csv").replacen(",sand\n", ",coal\n", 9));
    field.ok("wellsonic-infer new.csv --model run --out out");
    let [given, predicted] = ["ROCK", "ROCK_PRED"].map(|name| labels_in(&field, "out/new.csv", name));
    let found =
        field.printed_json(3, "wellsonic evaluate new.csv --model run --min-accuracy ROCK=0.9 --json --out gate");
    for (measured, taken_for) in [("silt", "silt"), ("sand", "shale"), ("coal", "sand")] {
        let rows = given.iter().zip(&predicted).filter(|(a, b)| *a == measured && *b == taken_for).count();
        assert_eq!(found["confusion"]["ROCK"][measured][taken_for], rows);
    }
    let accuracy = share(given.iter().zip(&predicted).map(|(own, other)| own == other));
    assert!((found["summary"]["ROCK"]["accuracy"].as_f64().unwrap() - accuracy).abs() < 1e-9);

    field.ok(&format!("{train} --set model.trees=1 --set model.rate=0.01 --out poor; wellsonic explain run"));
    let compared = field.printed_json(0, "wellsonic compare run poor --json");
    assert!(compared["targets"]["ROCK"]["tests"][0]["mean_difference"].as_f64().unwrap() > 0.1);
    assert_eq!(field.json("run/reliance.json")["targets"]["ROCK"][0]["name"], "GR");
}

#[test]
fn codes_are_never_regressed_in_silence_and_stay_numbers_in_every_format() {
    let field = field(["30000", "65000", "70000"]);
    let train = format!("wellsonic train c.toml {SETTINGS} {TREES} --set validation.scheme=within-well");
    field.says(2, &format!("{train} --out run"), &["ROCK holds 3 different whole numbers", "data.categories"]);
    field.ok(&format!("{train} --set data.amounts=ROCK --out amount"));
    let class = format!("{train} --set data.categories=ROCK");
    field.says(2, &format!("{class} --set model.kind=linear --out run"), &["ROCK is a class", "not linear"]);
    field.write("new.las", Las::simulated(7).text());
    field.ok(&format!("{class} --out run"));
    field.ok("wellsonic-infer new.las --model run --out out");
    let predicted = &field.las("out/new.las")["ROCK_PRED"];
    assert!(predicted.iter().all(|code| [30000.0, 65000.0, 70000.0].contains(code)));

    field.ok(&format!("{class} --set data.class_weights.70000=30 --out weighted"));
    field.ok("wellsonic-infer new.las --model weighted --out more");
    let rare = |codes: &[f64]| codes.iter().filter(|code| **code == 70000.0).count();
    assert!(rare(&field.las("more/new.las")["ROCK_PRED"]) > 2 * rare(predicted));
}

#[test]
fn labels_come_back_from_parquet_and_las_and_a_model_of_them_is_fine_tuned() {
    let field = field(["Sand stone", "=silt", "shale"]);
    field.ok(&format!("wellsonic train c.toml {SETTINGS} {TREES} --set validation.scheme=none --out run"));
    field.ok("wellsonic convert new.csv new.parquet; wellsonic convert new.csv one.las --well W-7");
    field.ok("wellsonic-infer new.csv new.parquet one.las --model run --out out");
    field.ok("wellsonic convert out/new.parquet parquet.csv; wellsonic convert out/one.las las.csv");
    let [expected, parquet, las] =
        ["out/new.csv", "parquet.csv", "las.csv"].map(|file| labels_in(&field, file, "ROCK_PRED"));
    assert!(expected.contains(&"'=silt".into()));
    assert_eq!(parquet, expected);
    assert_eq!(las, expected[..ROWS]);

    field.ok("wellsonic train --init run --wells new.csv --set model.trees=3 --out tuned");
    assert!(field.json("tuned/metrics.json")["summary"]["ROCK"]["accuracy"].as_f64().unwrap() > 0.7);
    field.write("other.csv", table(7..9, ["Sand stone", "coal", "shale"]));
    field.says(2, "wellsonic train --init run --wells other.csv --out other", &["no class `coal`"]);
}
