//! What cannot be rock is missing.

use super::{assert_near, hazards, predicted, scored, variant};
use crate::support::{Las, Scratch};

#[test]
fn a_gap_of_fill_values_is_a_gap_in_any_log() {
    let scratch = hazards();
    assert_near(&predicted(&scratch, "density_gap_of_zeros.csv"), &predicted(&scratch, "gap_ref.csv"), 0.0);
    for curve in ["GR", "ILD", "NPHI", "RHOB", "DT"] {
        // The long gap is most of the log, so it would set the median too.
        for gap in [100..130, 20..300] {
            let with_gap = |filler: f64| {
                let mut well = Las::simulated(1);
                well[curve][gap.clone()].fill(filler);
                let text = well.text().replace("1000000000000000000000000000000", "1e30");
                scratch.write("w.las", text);
                [predicted(&scratch, "w.las"), scratch.las("scored/w.las")["DTS_PRED"].clone()].concat()
            };
            let expected = with_gap(f64::NAN);
            assert!(with_gap(0.0) == expected && with_gap(1e30) == expected, "{curve} {gap:?}");
            assert_eq!(scratch.las("scored/w.las")["DTS_FLAG"][110] as u16 & 1, 1, "{curve}");
        }
    }
}

#[test]
fn a_model_that_needs_all_its_inputs_gets_a_line_across_a_few_fill_values_and_not_across_many() {
    let scratch = hazards();
    scratch.ok("wellsonic train lin.toml --out r");
    for curve in ["GR", "RHOB"] {
        let with = |edit: &dyn Fn(&mut [f64])| {
            let mut well = Las::simulated(1);
            edit(&mut well[curve]);
            scratch.write("w.las", well.text());
            predicted(&scratch, "w.las --model r")
        };
        let line = |log: &mut [f64]| {
            (100..110).for_each(|row| log[row] = log[99] + (log[110] - log[99]) * (row - 99) as f64 / 11.0)
        };
        assert_near(&with(&line), &with(&|log| log[100..110].fill(0.0)), 0.01);
        assert_eq!(scratch.las("scored/w.las")["DTC_FLAG"][105] as u16 & 1, 1, "{curve}");
        assert!(with(&|log| log[100..300].fill(0.0))[110..290].iter().all(|value| value.is_nan()), "{curve}");
    }
}

#[test]
fn a_gamma_ray_that_wavers_under_zero_reads_clean_rock_and_a_constant_one_is_a_gap() {
    let scratch = Scratch::empty();
    let with = |reading: fn(f64) -> f64| {
        let mut well = Las::simulated(1);
        (100..108).for_each(|row| well["GR"][row] = reading(row as f64));
        scratch.write("w.las", well.text());
        predicted(&scratch, "w.las")
    };
    let (clean, gap) = (with(|row| 0.002 + 0.001 * row.sin()), with(|_| f64::NAN));
    assert!(clean.iter().zip(&gap).any(|(clean, gap)| (clean - gap).abs() > 0.5));
    assert_near(&with(|row| -3.0 + row.sin()), &clean, 0.05);
    assert!(with(|_| -1.0) == gap && with(|row| -100.0 + row.sin()) == gap);
}

#[test]
fn depths_that_differ_by_a_rounding_are_one() {
    let scratch = hazards();
    let filled = scored(&scratch, "merged_on_float32_depths.csv", "DTC_FILL");
    let [depth_m, exact_m, sonic] =
        [("merged_on_float32_depths.csv", "DEPTH (m)"), ("merge_ref.csv", "DEPTH (m)"), ("merge_ref.csv", "DTC")]
            .map(|(file, column)| scratch.column(file, column));
    let twin = |own_m: &f64| exact_m.iter().position(|exact_m| (exact_m - own_m).abs() < 1e-3).unwrap();
    assert_near(&filled, &Vec::from_iter(depth_m.iter().map(|own_m| sonic[twin(own_m)])), 1e-9);
    let (found, expected) = (predicted(&scratch, "merged_on_float32_depths.csv"), predicted(&scratch, "merge_ref.csv"));
    assert_near(&found, &Vec::from_iter(depth_m.iter().map(|own_m| expected[twin(own_m)])), 0.1);
}

#[test]
fn a_gamma_ray_in_old_units_is_not_used_unless_the_user_says_so() {
    let scratch = hazards();
    scratch.write("without.las", scratch.las("gr_old_nosonic.las").without(&["GR"]).text());
    variant(&scratch, "gr_old_nosonic.las", "labelled.las", ["GR. ", "GR.GAPI "]);
    let expected = predicted(&scratch, "without.las");
    for well in ["gr_old_nosonic.las", "labelled.las"] {
        assert_eq!(predicted(&scratch, well), expected);
        scratch.says(0, &format!("wellsonic-infer {well} --out o"), &["too small for gAPI", "--unit GR="]);
    }
    assert_ne!(predicted(&scratch, "labelled.las --unit GR=gAPI"), expected);
}

#[test]
fn a_curve_that_is_far_from_another_run_fills_none_of_its_gaps() {
    let scratch = Scratch::empty();
    for gap in [100..150, 50..350] {
        let (mut well, density) = (Las::simulated(1), Las::simulated(1)["RHOB"].clone());
        well["RHOB"][gap].fill(f64::NAN);
        let beside = |change: fn(f64) -> f64| {
            let mut both = well.clone();
            both.curves.push(("DEN.G/C3".into(), density.iter().copied().map(change).collect()));
            scratch.write("w.las", both.text());
            predicted(&scratch, "w.las")
        };
        scratch.write("alone.las", well.text());
        let expected = predicted(&scratch, "alone.las");
        assert_eq!(beside(|bulk| 2.68 + 0.05 * (bulk - 2.3)), expected);
        assert_ne!(beside(|bulk| bulk + 0.01), expected);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_parquet_file_that_states_two_billion_rows_is_refused_before_they_are_allocated() {
    let scratch = hazards();
    for line in ["wellsonic inspect", "wellsonic evaluate", "wellsonic-infer --out o"] {
        let capped = format!("ulimit -v 2000000; {line} rows_2e9.parquet --threads 1 --device cpu");
        scratch.says(2, &capped, &["rows_2e9.parquet", "2000000000 rows"]);
    }
}
