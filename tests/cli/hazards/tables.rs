//! Tables as pandas and Spark write them.

use super::{assert_near, hazards, predicted, scored, variant};

#[test]
fn a_neutron_log_in_fractions_is_not_read_in_another_wells_percent() {
    let scratch = hazards();
    assert_near(&predicted(&scratch, "neutron_percent_in_one_well.csv"), &predicted(&scratch, "wells_ref.csv"), 1e-3);
}

#[test]
fn the_index_under_headings_of_two_levels_is_the_depth() {
    let scratch = hazards();
    let expected = predicted(&scratch, "ref.csv");
    scratch.ok("wellsonic convert two_level_headings.csv plain.las");
    assert_near(&predicted(&scratch, "plain.las"), &expected, 1e-3);
    for (old, new) in [("\n", ",\n"), ("\n", ",checked\n"), (",", ", ")] {
        scratch.write("other.csv", scratch.text("two_level_headings.csv").replace(old, new));
        scratch.ok("wellsonic convert other.csv other.las --standard --force");
        assert_near(&predicted(&scratch, "other.las"), &expected, 1e-3);
    }
    // What is written back reads again.
    scratch.ok("wellsonic-infer two_level_headings.csv --out first; wellsonic convert first/two*.csv again.las");
    assert_near(&scratch.las("again.las")["DTC_PRED"], &expected, 1e-3);
    assert_eq!(scratch.las("again.las")["DEPTH"], scratch.column("ref.csv", "DEPTH (m)"));
}

#[test]
fn a_density_correction_without_a_unit_is_read_in_the_one_that_its_size_shows() {
    let scratch = hazards();
    variant(&scratch, "drho_without_unit.csv", "with_unit.csv", ["DRHO", "DRHO (g/cm3)"]);
    let flags = scored(&scratch, "with_unit.csv", "DTC_FLAG");
    assert!(flags.iter().any(|flag| *flag as u8 & 4 != 0));
    assert_eq!(scored(&scratch, "drho_without_unit.csv", "DTC_FLAG"), flags);
}

#[test]
fn codes_are_not_offered_as_a_sonic_whose_name_is_a_letter_away() {
    let scratch = hazards();
    assert!(!scratch.ok("wellsonic-infer facies_called_fac.csv --out codes").contains("=fac"));
    variant(&scratch, "facies_called_fac.csv", "velocity.csv", [",1\n", ",2.5\n"]);
    scratch.says(0, "wellsonic-infer velocity.csv --out velocity", &["=fac"]);
}

#[test]
fn parts_may_spell_one_unit_in_two_ways() {
    let scratch = hazards();
    scratch.ok("wellsonic convert parts_spell_a_unit_differently.parquet parts.csv");
    // The first row has the units.
    assert_near(&predicted(&scratch, "parts.csv")[1..], &predicted(&scratch, "two_wells_ref.csv"), 1e-3);
}

#[test]
fn checkshots_may_have_their_depth_as_pandas_index() {
    let scratch = hazards();
    let [found, expected] = ["shots_depth_as_index.parquet", "shots_ref.csv"]
        .map(|shots| scored(&scratch, &format!("tie_well.las --checkshots {shots}"), "TWT"));
    assert_near(&found, &expected, 1e-6);
}

#[test]
fn a_table_whose_log_decides_which_rows_count_is_refused_by_name() {
    let scratch = hazards();
    scratch.ok("mkdir -p delta/_delta_log iceberg/data iceberg/metadata; touch iceberg/metadata/v1.metadata.json");
    scratch.ok("wellsonic convert ref.csv delta/part-0.parquet; cp delta/part-0.parquet iceberg/data");
    for (folder, name) in [("delta", "Delta"), ("iceberg", "Iceberg"), ("iceberg/data", "Iceberg")] {
        scratch.says(2, &format!("wellsonic-infer {folder} --out filled"), &[name, "plain Parquet"]);
        scratch.says(2, &format!("wellsonic train lin.toml --wells {folder} --out run"), &[name]);
    }
}

#[test]
fn stacked_wells_may_each_call_their_depth_in_their_own_way() {
    let scratch = hazards();
    let expected = predicted(&scratch, "two_wells_ref.csv");
    scratch.ok("wellsonic convert depth_under_two_names.csv two_names.parquet");
    assert_near(&predicted(&scratch, "depth_under_two_names.csv"), &expected, 1e-3);
    let said = scratch.ok("wellsonic-infer two_names.parquet --out o; wellsonic convert o/two_names.parquet o.csv");
    assert!(!said.contains("no depth"), "{said}");
    assert_near(&scratch.column("o.csv", "DTC_PRED")[1..], &expected, 1e-3);
}

#[test]
fn the_zones_2_1_and_2_10_stay_apart_also_in_wells_that_have_only_one() {
    let scratch = hazards();
    let numbered = scratch.text("zones_ref.csv").replace("ZA", "2.1").replace("ZB", "2.10").replace("ZC", "2.2");
    scratch.write("numbered.csv", &numbered);
    let lines = Vec::from_iter(numbered.lines().filter(|line| !line.ends_with(",2.1")));
    scratch.write("no_first_zone.csv", lines.join("\n"));
    let train = "wellsonic train lin.toml --set data.inputs=GR,RHOB,ZONE --set data.categories=ZONE";
    scratch.ok(&format!("{train} --wells zones_ref.csv --out named; {train} --wells numbered.csv --out numbered"));
    let expected = predicted(&scratch, "zones_ref.csv --model named");
    assert_near(&predicted(&scratch, "numbered.csv --model numbered"), &expected, 1e-3);
    assert!(
        scratch.text("scored/numbered.csv").contains(",2.1,") && scratch.text("scored/numbered.csv").contains(",2.10,")
    );
    let of_other_zones = numbered.lines().skip(1).zip(expected).filter(|(line, _)| !line.ends_with(",2.1"));
    let expected = Vec::from_iter(of_other_zones.map(|(_, value)| value));
    assert_near(&predicted(&scratch, "no_first_zone.csv --model numbered"), &expected, 1e-3);
    // No one has called it a category here.
    scratch.ok("wellsonic convert numbered.csv copy.csv");
    assert!(scratch.text("copy.csv").contains(",2.1\n") && scratch.text("copy.csv").contains(",2.10\n"));
}

#[test]
fn a_folder_takes_parts_without_an_ending_and_passes_over_empty_ones() {
    let scratch = hazards();
    let expected = predicted(&scratch, "two_wells_ref.csv");
    scratch.ok("mkdir parts; touch parts/_SUCCESS parts/part-2.parquet; cp parts_spell*/part-1.parquet parts");
    scratch.ok("cp parts_spell*/part-0.parquet parts/part-0.c000; cp parts/part-0.c000 parts/part-0.parquet.bak");
    scratch.ok("wellsonic convert parts parts.csv; wellsonic-infer parts --out o; wellsonic convert o o.csv");
    assert_near(&predicted(&scratch, "parts.csv")[1..], &expected, 1e-3);
    assert_near(&scratch.column("o.csv", "DTC_PRED")[1..], &expected, 1e-3);
    // Without the mark of a job that has ended well, an empty part may have been cut short.
    scratch.says(
        2,
        "rm parts/_SUCCESS; mv parts p.parquet; wellsonic convert p.parquet p.csv",
        &["part-2", "truncated"],
    );
}
