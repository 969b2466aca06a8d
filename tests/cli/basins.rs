//! Burial, basins, unfamiliar rock, and the fit to a well's own sonic.

use crate::support::{Las, ROWS, Scratch, rmse};

const LINEAR: &str = "wellsonic train c.toml --set model.kind=linear";

/// A well of another basin: the same logs go with a sonic that is `factor` times as slow.
pub fn slower(number: u64, factor: f64) -> Las {
    let mut well = Las::simulated(number);
    for sonic in ["DT", "DTS"] {
        well[sonic].iter_mut().for_each(|slowness| *slowness *= factor);
    }
    well
}

fn share_flagged(scored: &Las, flag: u8) -> f64 {
    scored["DTC_FLAG"].iter().filter(|flags| **flags as u8 & flag != 0).count() as f64 / ROWS as f64
}

fn mean_width(scored: &Las) -> f64 {
    scored["DTC_P90"].iter().zip(&scored["DTC_P10"]).map(|(high, low)| high - low).sum::<f64>() / ROWS as f64
}

#[test]
fn water_depth_comes_from_the_header_a_flag_or_a_table() {
    let field = Scratch::empty();
    let mut deep = Las::simulated(1);
    field.write("shelf.las", deep.text());
    deep["DEPT"].iter_mut().for_each(|depth| *depth += 2133.6);
    field.write("deep.las", deep.text());
    field.write("feet.las", deep.text().replace("~C", "~P\nWD.FT 7000 : Water depth\n~C"));
    field.write("junk.las", deep.text().replace("~C", "~P\nEGL.M -2147483648 :\nEKB.M -999.25 :\n~C"));
    field.write("depths.csv", "well,water_depth_m\nW-1,2133.6\n");
    let score = |name: &str, flags: &str| {
        let said = field.ok(&format!("wellsonic-infer {name}.las {flags} --force --out filled"));
        (field.las(&format!("filled/{name}.las"))["DTC_PRED"].clone(), said.contains("pass --water-depth-m"))
    };
    let (shelf, is_assumed) = score("shelf", "");
    assert!(is_assumed);
    for (name, flags) in [("feet", ""), ("deep", "--water-depth-m 2133.6"), ("junk", "--water-depth-m depths.csv")] {
        let (predicted, is_assumed) = score(name, flags);
        assert!(rmse(&predicted, &shelf) < 0.01 && !is_assumed, "{name}");
    }
    assert_eq!(score("junk", ""), score("deep", ""));
    assert!(rmse(&score("deep", "").0, &shelf) > 1.0);
    field.says(2, "wellsonic-infer shelf.las --water-depth-m 3000 --out other", &["above the seabed"]);
    field.says(0, "wellsonic-infer shelf.las --model north-sea --water-depth-m 30 --out other", &["has no effect"]);
}

#[test]
fn a_basin_is_left_out_whole_and_widens_the_band() {
    let field = Scratch::field(0);
    for (basin, first, factor) in [("east", 1, 1.0), ("south", 4, 1.1), ("west", 7, 0.9)] {
        (first..first + 3).for_each(|n| field.write(&format!("{basin}/w{n}.las"), slower(n, factor).text()));
    }
    let train = format!("{LINEAR} --wells east south west --set validation.scheme=leave-one-basin-out");
    field.ok(&format!("{train} --out wells; {train} --set validation.inner_basins=true --out basins"));
    let trained_on = &field.json("wells/folds/01-south/result.json")["training_wells"];
    assert_eq!(trained_on.to_string(), r#"["W-1","W-2","W-3","W-7","W-8","W-9"]"#);
    let width = |run: &str| mean_width(&field.las(&format!("{run}/blind/w4.las")));
    assert!(width("basins") > 1.1 * width("wells"), "{} {}", width("basins"), width("wells"));

    field.write("basins.csv", "well,basin\neast,A\nsouth,A\nwest,B\nW-9,A\n");
    field.says(0, &format!("{train} --set data.basins=basins.csv --dry-run"), &["W-6, W-9", "01-B"]);
    field.says(
        2,
        &format!("{LINEAR} --wells east --set validation.scheme=leave-one-basin-out --dry-run"),
        &["2 basins"],
    );
}

#[test]
fn rock_unlike_the_training_wells_is_flagged_and_gets_a_wider_band() {
    let field = Scratch::field(6);
    let mut odd = Las::simulated(20);
    // Every value lies in the training range, but dense rock is now the most porous.
    odd["RHOB"].iter_mut().for_each(|density| *density = 4.66 - *density);
    field.write("new/odd.las", odd.text());
    field.write("new/like.las", Las::simulated(20).text());
    field.ok(&format!("{LINEAR} --set validation.scheme=none --out run"));
    field.says(0, "wellsonic-infer --model run --out filled new", &["odd.las: most of its rock is unlike"]);
    let [like, odd] = ["like", "odd"].map(|name| field.las(&format!("filled/{name}.las")));
    assert!(share_flagged(&like, 64) < 0.1 && share_flagged(&odd, 64) > 0.6);
    assert!(mean_width(&odd) > 1.2 * mean_width(&like));
}

#[test]
fn after_leaving_basins_out_flag_64_marks_where_errors_were_large() {
    // The basins agree in sand, and differ by up to a third in the purest shale.
    let well = |number: u64, factor: f64| {
        let mut well = Las::simulated(number);
        let gamma = well["GR"].clone();
        well["DT"].iter_mut().zip(gamma).for_each(|(own, gamma)| *own *= 1.0 + factor * (gamma / 130.0).powi(4));
        well
    };
    let field = Scratch::field(0);
    for (basin, first, factor) in [("east", 1, 0.5), ("south", 4, 0.8), ("west", 7, 1.1)] {
        (first..first + 3).for_each(|n| field.write(&format!("{basin}/w{n}.las"), well(n, factor).text()));
    }
    field.write("new.las", well(20, 1.2).text());
    field.ok(&format!(
        "{LINEAR} --wells east south west --set validation.scheme=none --set validation.inner_basins=true --out run \
         --set model.kind=gradient-boosting --set model.min_leaf=10
         wellsonic-infer --model run --out filled new.las"
    ));
    let scored = field.las("filled/new.las");
    let error_where = |flag: u8| {
        let rows = scored.clone().rows((0..ROWS).filter(|&row| scored["DTC_FLAG"][row] as u8 & 64 == flag));
        rmse(&rows["DTC_PRED"], &rows["DT"])
    };
    assert!((0.03..0.45).contains(&share_flagged(&scored, 64)), "{}", share_flagged(&scored, 64));
    assert!(error_where(64) > 2.0 * error_where(0), "{} {}", error_where(64), error_where(0));
}

#[test]
fn simulated_wells_teach_anhydrite_to_a_field_that_has_none() {
    let field = Scratch::field(3);
    let mut anhydrite = Las::simulated(9);
    for (curve, value) in [("GR", 12.0), ("ILD", 1500.0), ("NPHI", -0.01), ("RHOB", 2.96)] {
        anhydrite[curve].iter_mut().enumerate().for_each(|(row, own)| *own = value * (1.0 + 0.001 * (row % 5) as f64));
    }
    field.write("anhydrite.las", anhydrite.text());
    let error = |share: f64| {
        field.ok(&format!(
            "wellsonic train c.toml --set model.kind=random-forest --set model.trees=10 --set model.min_leaf=2 \
             --set validation.scheme=none --set training.simulated_share={share} --force --out run
             wellsonic-infer --model run --force --out filled anhydrite.las"
        ));
        rmse(&field.las("filled/anhydrite.las")["DTC_PRED"], &[51.0; ROWS])
    };
    assert!(error(0.5) < 4.0 && error(0.0) > 8.0);
}

#[test]
fn casing_arrivals_are_flagged_and_not_learnt_from() {
    let field = Scratch::field(0);
    for number in 1..=3 {
        let mut well = Las::simulated(number);
        well["DT"][..120].iter_mut().enumerate().for_each(|(row, slowness)| *slowness = 56.5 + 0.2 * (row % 5) as f64);
        field.write(&format!("wells/w{number}.las"), well.text());
    }
    field.write("new.las", Las::simulated(9).text());
    let error = |masks: bool| {
        field.ok(&format!(
            "{LINEAR} --set validation.scheme=none --set data.mask_bad_sonic={masks} --force --out run
             wellsonic-infer --model run --force --out filled new.las wells/w1.las"
        ));
        let scored = field.las("filled/new.las");
        rmse(&scored["DTC_PRED"], &scored["DT"])
    };
    assert!(error(true) < 0.4 * error(false));
    assert!((0.3..0.31).contains(&share_flagged(&field.las("filled/w1.las"), 128)));
}

#[test]
fn the_fit_to_a_measured_sonic_is_printed_and_a_filled_curve_has_its_own_band() {
    let field = Scratch::field(6);
    let (whole, mut holed) = (slower(8, 1.08), slower(8, 1.08));
    holed["DT"][200..240].fill(f64::NAN);
    field.write("new/slow.las", holed.text());
    field.write("new/like.las", Las::simulated(9).text());
    field.ok(&format!("{LINEAR} --set validation.scheme=none --out run"));
    let said = field.ok("wellsonic-infer --model run --calibrate --out filled new");
    let like = field.las("filled/like.las");
    assert!(said.contains(&format!(" {:.2} ", rmse(&like["DTC_PRED"], &like["DT"]))), "{said}");
    assert!(said.contains("mean of 2 wells") && said.contains("slow.las: the model does not fit"), "{said}");
    assert!(!said.contains("like.las: the model does not fit"), "{said}");

    let slow = field.las("filled/slow.las");
    let inside = |values: &[f64], band: &str| {
        let (low, high) = (&slow[&format!("{band}_P10")[..]], &slow[&format!("{band}_P90")[..]]);
        (200..240).filter(|&row| (low[row]..=high[row]).contains(&values[row])).count()
    };
    assert_eq!(inside(&slow["DTC_FILL"], "DTC_FILL"), 40);
    assert!(inside(&whole["DT"], "DTC_FILL") > 20 && inside(&whole["DT"], "DTC") < 10);
    assert!(rmse(&slow["DTC_FILL_P10"][..200], &slow["DT"][..200]) < 1e-6);
    field.ok("wellsonic-infer --model run --out again filled/slow.las");
    assert!(!field.text("again/slow.las").contains("FILL_P10"));
}
