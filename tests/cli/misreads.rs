//! Headings, numbers and layouts that a careless reader turns into a wrong number. The inputs are in
//! `tests/fixtures/misreads`, and each test also tries other spellings of their kind.

use crate::support::{ROOT, Scratch, rmse};

fn misreads() -> Scratch {
    let scratch = Scratch::empty();
    scratch.ok(&format!("cp '{ROOT}'/tests/fixtures/misreads/* '{ROOT}'/tests/fixtures/cases/*tie* ."));
    scratch.ok(&format!("cp '{ROOT}/tests/fixtures/cases/checkshots_ok.csv' ."));
    scratch
}

/// A curve of the scored file, and what was said.
fn scored(scratch: &Scratch, file: &str, flags: &str, curve: &str) -> (Vec<f64>, String) {
    let said = scratch.ok(&format!("rm -rf out; wellsonic-infer {file} {flags} --out out"));
    let (name, _) = scratch.files("out").pop_first().unwrap();
    let path = format!("out/{name}");
    (if name.ends_with(".las") { scratch.las(&path)[curve].clone() } else { scratch.column(&path, curve) }, said)
}

fn predicted(scratch: &Scratch, file: &str, flags: &str) -> (Vec<f64>, String) {
    scored(scratch, file, flags, "DTC_PRED")
}

/// `ref.las` as a table, under these headings and with `change` made to each value by its column.
fn reference_table(scratch: &Scratch, headings: &str, change: impl Fn(usize, f64) -> f64) -> String {
    let curves = scratch.las("ref.las").curves;
    let row =
        |row: usize| Vec::from_iter((0..5).map(|column| change(column, curves[column].1[row]).to_string())).join(",");
    format!("{headings}\n{}\n", Vec::from_iter((0..12).map(row)).join("\n"))
}

const HEADINGS: &str = "DEPTH (m),GR,RT,NPHI,RHOB";

#[test]
fn these_score_as_their_references_do() {
    let scratch = misreads();
    for (file, flags, reference, reference_flags) in [
        ("resistivity_log10_name.csv", "", "ref.las", ""),
        ("names_line_after_tilde_a.las", "", "ref.las", ""),
        ("header_spaces_rows_tabs.txt", "", "ref.las", ""),
        ("line_breaks_in_headings.csv", "", "ref.las", ""),
        ("depth_typo.las", "", "ref.las", ""),
        ("tvdrkb.las", "", "tvd_ref.las", ""),
        ("land_permanent_datum.las", "", "land_ref.las", ""),
        ("water_depth_thousands.las", "", "water_ref.las", ""),
        ("dlis_bytes_before_label.dlis", "", "dlis_ref.dlis", ""),
        ("dlis_tenth_inch_only_in_spacing.dlis", "", "dlis_ref.dlis", ""),
        ("ref.las", "--water-depth-m water_depth_and_water_cut.csv", "ref.las", "--water-depth-m 1250.5"),
        ("ref.las", "--sites water_depth_and_water_cut.csv", "ref.las", "--water-depth-m 1250.5"),
    ] {
        let (found, expected) = (predicted(&scratch, file, flags).0, predicted(&scratch, reference, reference_flags).0);
        assert!(rmse(&found, &expected) < 0.02, "{file} {flags}: {found:?} {expected:?}");
    }
    assert!(predicted(&scratch, "depth_typo.las", "").1.contains("2002500.0 m in data row 6"));
}

#[test]
fn plain_words_and_logarithms_are_read_as_their_logs() {
    let scratch = misreads();
    let reference = predicted(&scratch, "ref.las", "").0;
    type Resistivity = fn(f64) -> f64;
    let tables: [(&str, Resistivity); 7] = [
        ("MeasuredDepth (m),GammaRay,ResDeep,NeutronPorosity,BulkDensity", |ohm_m| ohm_m),
        ("Depth_m,Natural gamma ray,DEEPRES,Thermal neutron,Bulk-Density [g/cc]", |ohm_m| ohm_m),
        ("Sample depth (m),GR_LOG,RT_LOG,NPHI_LOG,RHOB_LOG", |ohm_m| ohm_m),
        ("DEPTH (m),GR,log10(ILD),NPHI,RHOB", f64::log10),
        ("DEPTH (m),GR,LOG10_RT (ohm.m),NPHI,RHOB", f64::log10),
        ("DEPTH (m),GR,lnRDEP,NPHI,RHOB", f64::ln),
        ("DEPTH (m),GR,ResDeep (log10),NPHI,RHOB", f64::log10),
    ];
    for (headings, resistivity) in tables {
        scratch.write(
            "a.csv",
            reference_table(&scratch, headings, |column, v| if column == 2 { resistivity(v) } else { v }),
        );
        let (found, said) = predicted(&scratch, "a.csv", "");
        assert!(rmse(&found, &reference) < 0.02, "{headings}: {said}");
    }
}

#[test]
fn a_column_that_is_not_its_log_is_left_out_and_the_remedy_is_named() {
    let scratch = misreads();
    let without = |curve: &str| {
        scratch.write("without.las", scratch.las("ref.las").without(&[curve]).text());
        predicted(&scratch, "without.las", "").0
    };
    let changed = |headings: &str, own: usize, change: fn(f64) -> f64| {
        reference_table(&scratch, headings, |column, value| if column == own { change(value) } else { value })
    };
    for (table, curve, says) in [
        (scratch.text("gamma_scaled_0_1.csv"), "GR", "--unit GR="),
        (changed(HEADINGS, 1, |api| (api - 60.0) / 18.0), "GR", "scaled"),
        (changed(HEADINGS, 2, |ohm_m| (ohm_m / 3.0).log10()), "ILD", "logarithm"),
        (changed("DEPTH (m),GR,logRT,NPHI,RHOB", 2, f64::log10), "ILD", "--unit RDEP="),
        (changed("DEPTH (m),GR,RT,NPHI,RHOB (g/cc)", 4, |density| (density - 2.37) / 0.04), "RHOB", "scaled"),
        (changed("DEPTH (m),GR,ResDeepError (ohm.m),NPHI,RHOB", 2, |ohm_m| ohm_m), "ILD", "without RDEP"),
        (scratch.text("rw_as_deep_resistivity.las"), "ILD", "without RDEP"),
        (scratch.text("rw_as_deep_resistivity.las").replace("RW.", "QX."), "ILD", "--curve RDEP=QX"),
    ] {
        let name = if table.starts_with('~') { "a.las" } else { "a.csv" };
        scratch.write(name, &table);
        let (found, said) = predicted(&scratch, name, "");
        assert!(rmse(&found, &without(curve)) < 0.02 && said.contains(says), "{table:.60}: {said}");
    }
    scratch.write("a.csv", changed("DEPTH (m),GR,logRT,NPHI,RHOB", 2, f64::log10));
    assert!(rmse(&predicted(&scratch, "a.csv", "--unit RDEP=log10").0, &predicted(&scratch, "ref.las", "").0) < 0.02);
}

#[test]
fn a_sonic_is_offered_under_a_near_name_and_kept_between_its_own_samples() {
    let scratch = misreads();
    assert!(predicted(&scratch, "sonic_called_mdt.csv", "").1.contains("--curve DTC=MDT"));
    assert_eq!(scored(&scratch, "sonic_called_mdt.csv", "--curve DTC=MDT", "DTC_FILL").0[..2], [75.0, 77.5]);
    let smooth: Vec<f64> = (0..12).map(|row| (70.0 + 0.5 * f64::from(row)).min(75.0)).collect();
    assert_eq!(scored(&scratch, "sonic_on_every_second_row.las", "", "DTC_FILL").0, smooth);
}

#[test]
fn a_row_without_a_depth_or_a_cell_without_a_number_costs_only_itself() {
    let scratch = misreads();
    let reference = predicted(&scratch, "ref.las", "").0;
    scratch.write("null.las", scratch.text("ref.las") + "-999.25 50 2.2 0.21 2.37\nEnd of data\n");
    for file in ["last_row_without_depth.csv", "null.las"] {
        let (found, said) = predicted(&scratch, file, "--report");
        assert!(rmse(&found[..12], &reference) < 0.02 && found[12].is_nan() && said.contains("has no depth"), "{said}");
    }
    for (file, cell) in [("one_error_cell.xlsx", " 2.341"), ("one_value_over_range.xlsx", " 2.02")] {
        scratch.write("holed.las", scratch.text("ref.las").replace(cell, " -999.25"));
        assert!(rmse(&predicted(&scratch, file, "").0, &predicted(&scratch, "holed.las", "").0) < 0.02, "{file}");
    }
    let said = predicted(&scratch, "one_value_over_range.xlsx", "").1;
    assert!(
        said.contains("row 12: `>2000` in ILD") && scratch.text("out/one_value_over_range.csv").contains(",>2000,")
    );

    let notes = "Mean,60.2,2.9,0.24,2.37\nLogged by: Acme,,,,\n";
    scratch.write("notes.csv", reference_table(&scratch, HEADINGS, |_, value| value) + notes);
    let (found, said) = predicted(&scratch, "notes.csv", "");
    assert!(
        rmse(&found[..12], &reference) < 0.02
            && said.contains("line 14")
            && scratch.text("out/notes.csv").ends_with(notes)
    );
}

#[test]
fn several_wells_never_pass_as_one() {
    let scratch = misreads();
    let reference = predicted(&scratch, "ref.las", "").0;
    assert!(rmse(&predicted(&scratch, "well_in_merged_cells.xlsx", "").0, &reference.repeat(2)) < 0.02);

    let first = reference_table(&scratch, "", |_, value| value);
    let second = reference_table(&scratch, "", |column, value| value * [1.0, 1.5, 3.0, 0.5, 1.05][column]);
    let deeper = reference_table(&scratch, "", |column, value| if column == 0 { value + 800.0 } else { value });
    let table = |heading: &str, [a, b]: [&str; 2], rows: &str| {
        let named =
            |name: &str, rows: &str| rows.lines().skip(1).map(|row| format!("{name}{row}\n")).collect::<String>();
        format!("{heading}{HEADINGS}\n{}{}", named(a, &first), named(b, rows))
    };
    for heading in ["wlbName,", "Borehole ID,", "Common well name,"] {
        scratch.write("a.csv", table(heading, ["A,", "B,"], &second));
        assert!(rmse(&predicted(&scratch, "a.csv", "").0[..12], &reference) < 0.02, "{heading}");
    }
    for (text, says) in [
        (table("", ["", ""], &second), "line 14: depths come again with other logs"),
        (table("Pit,", ["1,", "2,"], &second), "--curve WELL=Pit"),
        (table("Name,", ["A,", "B,"], &deeper), "--curve WELL=Name"),
        (table("Well,Leg,", ["A,main,", "A,side,"], &second), "--curve WELL=Leg"),
    ] {
        scratch.write("a.csv", text);
        scratch.says(2, "wellsonic-infer a.csv --out refused", &[says, "--one-well"]);
        predicted(&scratch, "a.csv", "--one-well");
    }
    scratch.write("repeat.csv", table("", ["", ""], &first));
    assert!(predicted(&scratch, "repeat.csv", "").1.contains("depths start again"));
}

#[test]
fn a_columns_unit_is_judged_once_for_all_the_wells_of_a_table() {
    let scratch = misreads();
    let rows = |name: &str, neutron_pu: fn(f64) -> f64| {
        let table = reference_table(&scratch, "", |column, value| if column == 3 { neutron_pu(value) } else { value });
        table.lines().skip(1).map(|row| format!("{name},{row}\n")).collect::<String>()
    };
    let body = rows("A", |v| 100.0 * v) + &rows("B", |v| 90.0 * v) + &rows("Tight", |v| 3.0 * v);
    scratch.write("a.csv", format!("WELL,{HEADINGS}\n{body}"));
    let (found, said) = predicted(&scratch, "a.csv", "");
    assert!(rmse(&found, &predicted(&scratch, "a.csv", "--unit NPHI=%").0) < 1e-9);
    assert!(said.contains("well Tight: curve NPHI is read in %"), "{said}");
}

const TIE: &str = "wellsonic tie --well tie_well.las --seismic tie.sgy --force --out tie";

#[test]
fn these_surveys_give_the_times_of_their_references() {
    let scratch = misreads();
    let times = |survey: &str| {
        scratch.ok(&format!("{TIE} --replacement-velocity 2000 --datum-m 25 --deviation {survey}"));
        scratch.column("tie/time_depth.csv", "twt_s")
    };
    for (survey, reference) in [
        ("survey_footer.csv", "survey_ref.csv"),
        ("survey_increment_column.csv", "survey_ref.csv"),
        ("survey_radians_with_tvd.csv", "survey_ref.csv"),
        ("survey_mdmsl.dev", "survey_ref.csv"),
        ("survey_tie_in.csv", "survey_steep_ref.csv"),
        ("survey_xy_tvdmsl_md.dev", "survey_steep_ref.csv"),
    ] {
        let furthest_s = times(survey).iter().zip(times(reference)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(furthest_s < 0.003, "{survey}: {furthest_s}");
    }
}

#[test]
fn these_tops_are_alpha_at_700_m_and_beta_at_1100() {
    let scratch = misreads();
    let tops = |file: &str| {
        scratch.ok(&format!("{TIE} --checkshots checkshots_ok.csv --tops {file}"));
        scratch.json("tie/tie.json")["panel"]["tops"].clone()
    };
    scratch.write("plain.csv", "formation,top_md_m\nAlpha,700\nBeta,1100\n");
    let expected = tops("plain.csv");
    assert_eq!(expected.as_array().unwrap().len(), 2);
    for file in ["tops_name_top_base.txt", "tops_thousands.txt", "tops_two_wells_wlbname.csv", "tops_unit_name.csv"] {
        assert_eq!(tops(file), expected, "{file}");
    }
    scratch.write("two.csv", "formation,Driller MD,Logger MD\nAlpha,698,700\nBeta,1097,1100\n");
    scratch.says(2, &format!("{TIE} --checkshots checkshots_ok.csv --tops two.csv"), &["--column top=3"]);
    assert_eq!(tops("two.csv --column 'top=Logger MD'"), expected);
}
