//! Small inputs that are easy to misread, each with its right result. They are in `tests/fixtures/cases`.

use crate::support::{Las, ROOT, Scratch, rmse};

fn cases() -> Scratch {
    let scratch = Scratch::empty();
    scratch.ok(&format!("cp '{ROOT}'/tests/fixtures/cases/* ."));
    scratch
}

/// The scored well, and what was said.
fn score(cases: &Scratch, name: &str, flags: &str) -> (Las, String) {
    let said = cases.ok(&format!("wellsonic-infer {name}.las {flags} --force --out filled"));
    (Las::parse(&String::from_utf8_lossy(&cases.bytes(&format!("filled/{name}.las")))), said)
}

/// The row at 2004.5 m.
const ROW: usize = 9;

#[test]
fn these_score_as_the_clean_well_does() {
    let cases = cases();
    let (clean, said) = score(&cases, "clean", "");
    assert!(!said.contains("warning"), "{said}");
    for (name, flags, says) in [
        ("h_prefixed_composite", "", ""),
        ("junk_shear", "", "curve DTS is not used"),
        ("neutron_two_matrices", "", ""),
        ("conductivity_unit_mmo", "", ""),
        ("drho_copy_of_density", "", "no density correction"),
        ("neg_depth", "", "negative depths"),
        ("mnemonic_leading_dot", "", ""),
        ("tilde_line_in_curves", "", ""),
        ("depth_unit_cp1251", "--encoding windows-1251", ""),
        ("depth_unit_tenth_inch_spaced", "", ""),
        ("extra_data_column", "--extra-columns", "UNNAMED1"),
    ] {
        let (scored, said) = score(&cases, name, flags);
        assert!(rmse(&scored["DTC_PRED"], &clean["DTC_PRED"]) < 0.01 && said.contains(says), "{name}: {said}");
        assert_eq!(scored["DTC_FLAG"], clean["DTC_FLAG"], "{name}");
        cases.ok(&format!("wellsonic-infer filled/{name}.las {flags} --out again"));
        assert!(cases.bytes(&format!("again/{name}.las")) == cases.bytes(&format!("filled/{name}.las")), "{name}");
    }
    let (scored, said) = score(&cases, "neutron_fraction_labelled_pu", "");
    assert!((scored["DTC_PRED"][2] - clean["DTC_PRED"][2]).abs() < 0.5 && said.contains("read as v/v"), "{said}");
}

#[test]
fn a_measured_sonic_is_kept_and_a_false_shear_is_not() {
    let cases = cases();
    assert_eq!(score(&cases, "sonic_in_two_runs", "").0["DTC_FILL"][ROW], 100.2);
    assert_eq!(score(&cases, "h_prefixed_composite", "").0["DTC_FILL"][ROW], 80.2);
    let (scored, _) = score(&cases, "svel_is_compressional", "");
    assert_eq!(scored["DTS_FILL"], scored["DTS_PRED"]);
}

#[test]
fn a_sandstone_neutron_is_converted_and_one_in_tool_units_is_not_used() {
    let cases = cases();
    let mut limestone = cases.las("clean.las");
    limestone["NPHI"].iter_mut().for_each(|porosity| *porosity -= 0.04);
    cases.write("limestone.las", limestone.text());
    let (converted, said) = score(&cases, "nphiss", "");
    assert!(said.contains("NPHISS is in sandstone units"), "{said}");
    assert!(rmse(&converted["DTC_PRED"], &score(&cases, "limestone", "").0["DTC_PRED"]) < 0.01);
    for (name, curve, unit) in [("neutron_in_tool_units", "NPHI", "`UE`"), ("gr_cnts", "GR", "`CNTS`")] {
        cases.write("without.las", cases.las("clean.las").without(&[curve]).text());
        let (scored, said) = score(&cases, name, "");
        assert!(said.contains(&format!("not used as {curve}")) && said.contains(unit), "{said}");
        assert_eq!(scored["DTC_PRED"], score(&cases, "without", "").0["DTC_PRED"]);
    }
}

#[test]
fn what_cannot_be_told_names_the_setting_that_settles_it() {
    let cases = cases();
    for (file, setting) in [
        ("m_depth_column.csv", "--unit DEPTH="),
        ("depth_unit_cp1251.las", "--encoding"),
        ("extra_data_column.las", "--extra-columns"),
    ] {
        cases.says(2, &format!("wellsonic-infer {file} --out filled"), &[file, setting]);
    }
    assert!(!cases.ok("wellsonic-infer m_depth_column.csv --unit DEPTH=m --out filled").contains("no depth"));
    cases.says(0, "wellsonic inspect tvdss_feet_labelled_m.las", &["curve TVDMSL is not used", "--unit TVDSS=ft"]);
    assert!(!cases.ok("wellsonic inspect tvdss_feet_labelled_m.las --unit TVDSS=ft").contains("not used"));
    cases.write("stray.las", cases.text("clean.las").replace(" NPHI", "~Log title\n NPHI"));
    cases.says(2, "wellsonic inspect stray.las", &["`~Log title`"]);
}

#[test]
fn a_users_own_columns_are_kept_and_ours_are_replaced() {
    let cases = cases();
    cases.ok("wellsonic-infer own_pred_columns.csv --out filled");
    let scored = cases.text("filled/own_pred_columns.csv");
    assert!(
        scored.contains("RHOB,DTC_PRED_INPUT1,DTC_FILL_INPUT1,DTC_FLAG_INPUT1,DTC_PRED,")
            && scored.contains(",77,78,1,")
    );
    cases.ok("wellsonic-infer filled/own_pred_columns.csv --out again");
    assert_eq!(cases.text("again/own_pred_columns.csv"), scored);
}

#[test]
fn tops_under_another_heading_are_found() {
    let cases = cases();
    cases.ok("wellsonic-infer clean.las --tops tops_stratigraphic_unit.csv --report --out filled");
    let report = cases.text("filled/report.html");
    assert!(report.contains("[\"UPPER SHALE\",2000.0]") && report.contains("[\"MAIN SAND\",2003.0]"));
}

/// The first and the last two-way time, the correlation, and what was said.
fn tie(cases: &Scratch, flags: &str) -> ([f64; 3], String) {
    let said = cases.ok(&format!("wellsonic tie {flags} --force --out tie"));
    let table = cases.text("tie/time_depth.csv");
    let twt_s: Vec<f64> = table.lines().skip(1).map(|row| row.split(',').nth(2).unwrap().parse().unwrap()).collect();
    let correlation = cases.json("tie/tie.json")["ties"]["DT"]["correlation"].as_f64().unwrap();
    ([twt_s[0], twt_s[twt_s.len() - 1], correlation], said)
}

#[test]
fn these_tie_as_the_clean_checkshots_do() {
    let cases = cases();
    for (flags, says) in [
        ("--well tie_well.las --seismic tie.sgy --checkshots checkshots_ok.csv", ""),
        ("--well tie_well_ft.las --seismic tie.sgy --checkshots checkshots_feet_F.csv", ""),
        ("--well tie_well.las --seismic tie.sgy --checkshots checkshots_petrel.txt", ""),
        (
            "--well tie_well.las --seismic tie.sgy --checkshots checkshots_tvdss_only.csv --datum-m 25",
            "taken to be vertical",
        ),
        (
            "--well tie_well.las --seismic interval_headers_disagree.sgy --checkshots checkshots_ok.csv",
            "2 ms, and its traces 4 ms",
        ),
        ("--well tie_well.las --seismic interval_missing.sgy --interval-ms 4 --checkshots checkshots_ok.csv", ""),
    ] {
        let ([first_s, _, correlation], said) = tie(&cases, flags);
        assert!(
            (first_s - 0.5).abs() < 5e-4 && correlation > 0.975 && said.contains(says),
            "{flags}: {first_s} {said}"
        );
    }
}

#[test]
fn a_survey_in_feet_gives_the_times_of_one_in_metres() {
    let cases = cases();
    let flags = "--well tie_well_ft.las --seismic tie.sgy --replacement-velocity 2000 --datum-m 0 --deviation";
    for survey in ["survey_petrel_feet.dev", "survey_ok.csv --deviation-depth-unit m"] {
        let ([_, last_s, _], _) = tie(&cases, &format!("{flags} {survey}"));
        assert!((last_s - 1.141).abs() < 1e-3, "{survey}: {last_s}");
    }
    cases.says(2, &format!("wellsonic tie {flags} survey_ok.csv --out asked"), &["--deviation-depth-unit"]);
}

#[test]
fn a_tie_that_would_be_wrong_is_refused_with_its_cause() {
    let cases = cases();
    cases.write("absurd.las", cases.text("null_elevation.las").replace("EKB.FT -999.25", "EKB.M -2147483648"));
    cases.write("early.csv", "md_m,twt_s\n900,0.100\n1500,0.574\n");
    for (flags, says) in [
        ("--well null_elevation.las --seismic tie.sgy --replacement-velocity 2000", "--datum-m"),
        ("--well absurd.las --seismic tie.sgy --replacement-velocity 2000", "--datum-m"),
        ("--well tie_well.las --seismic tie.sgy --checkshots checkshots_typo_first_row.csv", "line 2"),
        ("--well tie_well.las --seismic tie.sgy --checkshots checkshots_tvdss_only.csv", "--datum-m"),
        ("--well tie_well.las --seismic tie.sgy --checkshots early.csv", "before time starts"),
        (
            "--well tie_well.las --seismic tie.sgy --replacement-velocity 2000 --deviation survey_xyz_path.txt",
            "no header",
        ),
        ("--well tie_well.las --seismic interval_missing.sgy --checkshots checkshots_ok.csv", "--interval-ms"),
    ] {
        cases.says(2, &format!("wellsonic tie {flags} --out tie"), &[says]);
    }
}

#[test]
fn the_built_in_model_is_right_or_says_so_in_deep_water_tight_rock_salt_and_casing() {
    let cases = cases();
    let [deep, shelf] = ["deep_water", "shelf"].map(|name| score(&cases, name, "").0);
    assert!(rmse(&deep["DTS_PRED"], &shelf["DTS_PRED"]) < 0.01);
    let (tight, _) = score(&cases, "tight_rock_shallow", "");
    assert!((0..40).all(|row| (tight["DTC_P10"][row]..tight["DTC_P90"][row]).contains(&61.0)));
    assert!(rmse(&tight["DTC_PRED"], &[61.0; 40]) < 15.0);
    // By gamma ray and density alone, shallow salt is a loose sand too.
    let (salt, _) = score(&cases, "salt_shallow_no_neutron", "");
    assert!(["DTC_FLAG", "DTS_FLAG"].iter().all(|name| salt[name].iter().all(|flags| *flags as u16 & 64 != 0)));
    let (_, said) = score(&cases, "tight_rock_with_sonic", "--model north-sea");
    assert!(said.contains("RMSE") && said.contains("does not fit"), "{said}");
    assert!(score(&cases, "cased_gr_only", "").0["DTC_FLAG"].iter().all(|flags| *flags >= 128.0));
}
