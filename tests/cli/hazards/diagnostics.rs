//! What is said of a well, and how programs can tell it.

use super::{hazards, variant};

#[test]
fn no_character_of_a_users_text_is_reserved() {
    let scratch = hazards();
    let name = "a\u{fdd0}b\u{fdd1}c\u{fdd2}d";
    assert_eq!(scratch.printed_json(0, "wellsonic inspect fdd0.csv --json")[0]["well"], name);
}

#[test]
fn json_gives_each_diagnostic_its_code_place_line_and_hints() {
    let scratch = hazards();
    variant(&scratch, "ref.csv", "no_unit.csv", ["DEPTH (m)", "DEPTH"]);
    scratch.write("short.csv", scratch.text("ref.csv") + "2100,50\n");
    scratch.write("no_logs.csv", "DEPTH (m),X\n1,2\n2,3\n");
    let printed = scratch.printed_json(1, "wellsonic-infer no_unit.csv short.csv no_logs.csv --json --out o");
    let [no_unit, short, no_logs] = [0, 1, 2].map(|input| &printed["inputs"][input]["diagnostics"][0]);
    assert_eq!([&no_unit["code"], &short["code"], &no_logs["code"]], ["unit", "unreadable", "missing-input"]);
    assert_eq!([&no_unit["severity"], &no_unit["hints"][0]], ["changes-numbers", "--unit DEPTH=ft"]);
    assert_eq!(short["place"], "short.csv");
    assert_eq!(short["line"], scratch.text("short.csv").lines().count());
}

#[test]
fn scoring_is_silent_about_a_curve_that_nothing_used() {
    let scratch = hazards();
    let stray = scratch.text("ref.csv").replacen(",1.46,", ",high,", 1);
    scratch.write("used.csv", &stray);
    scratch.write("unused.csv", stray.replace("RDEP", "SP"));
    scratch.says(0, "wellsonic-infer used.csv --out o", &["line 2: `high` in RDEP"]);
    scratch.says(0, "wellsonic inspect unused.csv", &["line 2: `high` in SP"]);
    assert!(!scratch.ok("wellsonic-infer unused.csv --out o").contains("`high`"));
}

#[test]
fn a_vertical_depth_that_is_not_used_is_named() {
    let scratch = hazards();
    let with_vertical = |line: &str| match line.split(',').next().unwrap().parse::<f64>() {
        Ok(depth_m) => format!("{line},{}\n", 0.8 * depth_m),
        Err(_) => format!("{line},TVD_GL (m)\n"),
    };
    scratch.write("deviated.csv", scratch.text("ref.csv").lines().map(with_vertical).collect::<String>());
    scratch.says(0, "wellsonic-infer deviated.csv --out o", &["TVD_GL is a vertical depth", "--curve BURIAL=TVD_GL"]);
    assert!(!scratch.ok("wellsonic-infer deviated.csv --curve BURIAL=TVD_GL --out told").contains("warning"));
}
