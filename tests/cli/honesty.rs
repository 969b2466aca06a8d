//! The figures of a run are those of the model that it ships, on the rows and with the logs that a user will have.

use rand::{RngExt, SeedableRng};

use crate::support::{Las, ROWS, Scratch, coverage, rmse};

const LINE: &str = "wellsonic train c.toml --set model.kind=linear --set data.inputs=GR,NPHI,RHOB";

fn field_of(wells: u64, change: impl Fn(&mut Las, u64)) -> Scratch {
    let field = Scratch::field(0);
    for number in 1..=wells + 1 {
        let mut well = Las::simulated(number);
        change(&mut well, number);
        field.write(&if number > wells { "new.las".into() } else { format!("wells/w{number}.las") }, well.text());
    }
    field
}

#[test]
fn a_fold_is_made_as_the_final_model_is_and_each_well_chooses_one_fits_epoch() {
    let field = Scratch::field(4);
    field.says(0, "wellsonic train c.toml --dry-run", &["from [32, 5] to [32, 1]", "conv0", "weight [3, 5, 8]"]);
    field.ok("wellsonic train c.toml --out run");
    field.ok("wellsonic train c.toml --wells wells/w[123].las --set validation.scheme=none --out three");
    let weights =
        ["run/folds/03-W-4", "three"].map(|folder| field.bytes(&format!("{folder}/model/weights.safetensors")));
    assert!(weights[0] == weights[1]);
    let histories = field.json("run/folds/final/result.json")["histories"].as_array().unwrap().clone();
    let mut choosers = Vec::from_iter(histories.iter().map(|history| history["held_out"].to_string()));
    choosers.sort();
    assert_eq!(choosers, [1, 2, 3, 4].map(|number| format!("[\"W-{number}\"]")));
    assert!(histories[0]["epochs"][0]["gradient_norm"].as_f64().unwrap() > 0.0);
    let report = field.text("run/report.html");
    assert!(
        ["epoch kept", "Residuals against each input", "shapes of its parameters"]
            .iter()
            .all(|own| report.contains(own))
    );
}

#[test]
fn the_band_holds_as_much_between_the_grids_samples_as_on_them() {
    let held = |offset_m: f64| {
        let field = field_of(6, |well, number| {
            let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(number);
            well["DEPT"].iter_mut().for_each(|depth_m| *depth_m += offset_m);
            well["DT"].iter_mut().for_each(|sonic| *sonic += rng.random_range(-15.0..15.0));
        });
        field.ok(&format!("{LINE} --set data.mask_bad_sonic=false --set validation.scheme=none --out run"));
        field.ok("wellsonic-infer new.las --model run --out out");
        coverage(&field.las("out/new.las"))
    };
    for offset_m in [0.0, 0.25] {
        assert!((0.74..0.88).contains(&held(offset_m)), "{offset_m}: {}", held(offset_m));
    }
}

#[test]
fn shear_is_reported_with_and_without_a_measured_compressional_sonic() {
    // Only the sonics see this part of the rock.
    let field = field_of(3, |well, number| {
        for row in 0..ROWS {
            let gain = 1.0 + 0.1 * (row as f64 / 7.0 + number as f64).sin();
            ["DT", "DTS"].into_iter().for_each(|sonic| well[sonic][row] *= gain);
        }
    });
    let train = "wellsonic train c.toml --set data.targets=DTC,DTS --set data.missing_inputs=true --set data.uses.DTS=DTC \
                 --set model.kind=gradient-boosting --set model.min_leaf=10 --set model.trees=100 --out run";
    field.says(0, train, &["rmse with DTC", "rmse without DTC"]);
    assert!(field.text("run/report.html").contains("That is with measured DTC"));
    field.write("bare.las", field.las("new.las").without(&["DT", "DTS"]).text());
    field.ok("wellsonic-infer bare.las --model run --out out");
    let without = rmse(&field.las("out/bare.las")["DTS_PRED"], &field.las("new.las")["DTS"]);
    let found = &field.printed_json(0, "wellsonic evaluate new.las --model run --json")["summary"]["DTS"];
    assert!((found["rmse_unaided"].as_f64().unwrap() - without).abs() < 0.05, "{found} for {without}");
    assert!(found["rmse"].as_f64().unwrap() < 0.7 * without);
}

#[test]
fn an_input_that_was_made_from_the_target_is_refused_unless_it_is_trusted() {
    let made_from_the_sonic: [fn(f64, f64) -> f64; 3] = [
        |sonic, _| (sonic - 55.5) / 133.5,
        |sonic, _| (0.625 * (1.0 - 75.0 / sonic)).max(0.0),
        |sonic, gamma_api| (sonic - 55.5) / 133.5 - 0.002 * gamma_api,
    ];
    for porosity in made_from_the_sonic {
        let field = field_of(2, |well, _| {
            let values =
                (0..ROWS).map(|row| (porosity(well["DT"][row], well["GR"][row]) * 1e4).round() / 1e4).collect();
            well.curves.push(("POR_A.V/V".into(), values));
        });
        field.says(2, &format!("{LINE},POR_A --out run"), &["the input POR_A follows the target DTC"]);
        field.ok(&format!("{LINE},POR_A --set data.trusted_inputs=POR_A --out run"));
    }
    let measured = field_of(2, |well, _| well.curves.push(("POR_A.V/V".into(), well["NPHI"].clone())));
    assert!(!measured.ok(&format!("{LINE},POR_A --out run")).contains("follows the target"));
}

#[test]
fn the_size_of_an_input_or_a_target_does_not_matter() {
    let predicted = |size: f64| {
        let field = field_of(3, |well, _| {
            for (name, log) in [("KH.", "NPHI"), ("KV.", "DT")] {
                well.curves.push((name.into(), well[log].iter().map(|value| value * size).collect()));
            }
        });
        field.ok(&format!("{LINE} --set data.inputs=GR,KH --set data.targets=KV --out run"));
        field.ok("wellsonic-infer new.las --model run --out out");
        let scored = field.las("out/new.las");
        Vec::from_iter(["KV_PRED", "KV_P90", "KV_FILL"].iter().flat_map(|name| &scored[name]).map(|value| value / size))
    };
    assert!(rmse(&predicted(1e-13), &predicted(1.0)) < 0.01);
}

#[test]
fn scattered_rows_are_flagged_and_get_a_wider_band_from_a_model_that_looks_at_its_neighbours() {
    let field = field_of(3, |_, _| {});
    field.write("few.las", field.las("new.las").rows((0..ROWS).step_by(12)).text());
    field.ok(&format!("wellsonic train c.toml --set validation.scheme=none --out windows; {LINE} --out line"));
    field.says(0, "wellsonic-infer few.las --model windows --out out", &["few.las", "too little context"]);
    assert!(!field.ok("wellsonic-infer new.las --model windows --out out").contains("context"));
    assert!(!field.ok("wellsonic-infer few.las --model line --out by_line").contains("context"));
    let [few, whole] = ["out/few.las", "out/new.las"].map(|name| field.las(name));
    let width = |well: &Las| rmse(&well["DTC_P90"], &well["DTC_P10"]);
    assert!(few["DTC_FLAG"].iter().all(|flags| *flags as u16 & 64 != 0) && width(&few) > 1.3 * width(&whole));
}

#[test]
fn fine_tuning_on_old_and_new_wells_is_validated_on_the_new_ones() {
    let field = Scratch::field(5);
    field.ok("wellsonic train c.toml --wells wells/w[123].las --set validation.scheme=none --out old");
    for scheme in ["leave-one-well-out", "grouped-k-fold", "within-well"] {
        let tune =
            format!("wellsonic train --init old --wells wells --set validation.scheme={scheme} --out new --force");
        field.says(0, &tune, &["learnt from 3 of the wells"]);
        let scores = field.json("new/metrics.json")["wells"].as_array().unwrap().clone();
        let mut scored = Vec::from_iter(scores.iter().map(|score| score["well"].as_str().unwrap()));
        scored.sort();
        assert_eq!(scored, ["W-4", "W-5"], "{scheme}");
    }
    field.says(2, "wellsonic train --init old --wells wells/w[12].las --out none", &["cannot be scored blind"]);
}
