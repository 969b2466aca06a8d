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
    scratch.write("trailing.csv", scratch.text("two_level_headings.csv").replace('\n', ",\n"));
    scratch.ok("wellsonic convert trailing.csv trailing.las");
    assert_near(&predicted(&scratch, "trailing.las"), &expected, 1e-3);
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
