//! Wells that have no porosity log, and the compaction trend that the built-in models fall back on there.

use crate::support::{Las, ROWS, Scratch, rmse};

const POROSITY_LOGS: [&str; 4] = ["NPHI", "RHOB", "DT", "DTS"];

/// With gamma ray alone, from 1,000 m down.
fn gamma_ray_alone() -> Las {
    Las::simulated(1).without(&POROSITY_LOGS).without(&["ILD"])
}

/// `items` are lines of the header.
fn scored(scratch: &Scratch, well: &Las, items: &str, flags: &str) -> Las {
    scratch.write("w.las", well.text().replace("~C", &format!("~P\n{items}\n~C")));
    scratch.ok(&format!("wellsonic-infer w.las {flags} --force --out out"));
    scratch.las("out/w.las")
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn the_seabed_is_mud_and_high_ground_is_rock_whatever_the_gamma_ray_reads() {
    let scratch = Scratch::empty();
    for gain in [0.3, 1.0] {
        let mut well = gamma_ray_alone();
        well["GR"].iter_mut().for_each(|gamma| *gamma *= gain);
        let at_sea = scored(&scratch, &well, "WD.M 999 :", "--targets DTC,RHOB");
        let [sonic, density] = ["DTC_PRED", "RHOB_PRED"].map(|curve| mean(&at_sea[curve][..20]));
        assert!((180.0..205.0).contains(&sonic) && (1.5..1.75).contains(&density), "{sonic} {density}");
        let on_land = scored(&scratch, &well, "EGL.M 800 :", "");
        assert!((60.0..105.0).contains(&mean(&on_land["DTC_PRED"])), "{}", mean(&on_land["DTC_PRED"]));
    }
}

#[test]
fn land_below_sea_level_is_no_seabed() {
    let (scratch, well) = (Scratch::empty(), gamma_ray_alone());
    let [coast, depression] =
        ["EKB.M 5.001 :\nEGL.M 0.001 :", "EKB.M -395 :\nEGL.M -400 :"].map(|site| scored(&scratch, &well, site, ""));
    assert!(rmse(&coast["DTC_PRED"], &depression["DTC_PRED"]) < 0.01);
}

#[test]
fn a_high_resistivity_makes_no_hard_rock_of_the_seabed() {
    let mut well = Las::simulated(1).without(&POROSITY_LOGS);
    well["ILD"].iter_mut().for_each(|resistivity| *resistivity *= 40.0);
    let sonic = mean(&scored(&Scratch::empty(), &well, "WD.M 999 :", "")["DTC_PRED"][..20]);
    assert!((175.0..205.0).contains(&sonic), "{sonic}");
}

#[test]
fn a_porosity_log_leaves_the_trends_level_no_say() {
    let (scratch, well) = (Scratch::empty(), Las::simulated(1));
    let [coast, hills] = ["EGL.M 5 :", "EGL.M 800 :"].map(|ground| scored(&scratch, &well, ground, ""));
    assert_eq!(coast["DTC_PRED"], hills["DTC_PRED"]);
    let [coast, hills] = ["EGL.M 5 :", "EGL.M 800 :"].map(|ground| scored(&scratch, &gamma_ray_alone(), ground, ""));
    assert!(mean(&coast["DTC_PRED"]) > mean(&hills["DTC_PRED"]) + 10.0);
}

#[test]
fn a_wells_own_sonic_sets_the_level_of_the_filled_curve_far_above_it() {
    let (scratch, mut well) = (Scratch::empty(), Las::simulated(1).without(&["ILD", "NPHI", "RHOB", "DTS"]));
    well["DEPT"][ROWS / 2..].iter_mut().for_each(|depth_m| *depth_m += 900.0);
    well["DT"][..ROWS / 2].fill(f64::NAN);
    let mut slow = well.clone();
    slow["DT"].iter_mut().for_each(|slowness| *slowness *= 1.3);
    let [usual, slow] = [well, slow].map(|well| scored(&scratch, &well, "", ""));
    assert_eq!(usual["DTC_PRED"], slow["DTC_PRED"]);
    let ratio = mean(&slow["DTC_FILL"][..100]) / mean(&usual["DTC_FILL"][..100]);
    assert!((1.07..1.2).contains(&ratio), "{ratio}");
}

#[test]
fn a_position_counts_among_the_training_wells_alone_and_is_never_missed() {
    let (scratch, well) = (Scratch::empty(), gamma_ray_alone());
    let [nowhere, abroad, at_home] = ["", "LATI.DEG -13.5 :\nLONG.DEG 122.2 :", "LATI.DEG 60.5 :\nLONG.DEG 2.8 :"]
        .map(|position| scored(&scratch, &well, position, ""));
    assert_eq!(nowhere["DTC_PRED"], abroad["DTC_PRED"]);
    assert!(rmse(&at_home["DTC_PRED"], &abroad["DTC_PRED"]) > 5.0);

    scratch.write("all.las", Las::simulated(1).text());
    assert!(!scratch.ok("wellsonic-infer all.las --out all").contains("position"));
    assert!(scratch.las("all/all.las")["DTC_FLAG"].iter().all(|flags| *flags as u16 & 1 == 0));
}

#[test]
fn a_well_at_sea_that_gives_no_water_depth_gets_a_band_that_allows_for_deep_water() {
    let (scratch, mut well) = (Scratch::empty(), gamma_ray_alone());
    well["DEPT"].iter_mut().for_each(|depth_m| *depth_m += 1000.0);
    let [shelf, unknown, deep] =
        ["WD.M 60 :", "LOC. OFFSHORE :", "WD.M 1400 :"].map(|site| scored(&scratch, &well, site, ""));
    let above = |well: &Las| mean(&well["DTC_P90"]) - mean(&well["DTC_PRED"]);
    assert!(above(&unknown) > 1.3 * above(&shelf), "{} {}", above(&unknown), above(&shelf));
    assert!(mean(&unknown["DTC_P90"]) > mean(&deep["DTC_PRED"]));
}

#[test]
fn a_spike_of_gamma_ray_moves_only_the_depths_near_it() {
    let (scratch, well) = (Scratch::empty(), gamma_ray_alone());
    let mut spiked = well.clone();
    spiked["GR"][200..206].iter_mut().for_each(|gamma| *gamma *= 3.0);
    let [before, after] = [well, spiked].map(|well| scored(&scratch, &well, "", "")["DTC_PRED"].clone());
    assert!(rmse(&before[200..206], &after[200..206]) > 1.0);
    assert!((0..ROWS).filter(|row| !(190..216).contains(row)).all(|row| (before[row] - after[row]).abs() < 5.0));
}

#[test]
fn soft_sediment_abroad_gets_the_shear_of_mud() {
    let mut well = Las::simulated(1).without(&["DTS"]);
    for (curve, level) in [("GR", 90.0), ("ILD", 1.2), ("NPHI", 0.48), ("RHOB", 2.05), ("DT", 142.0)] {
        let usual = mean(&well[curve]);
        well[curve].iter_mut().for_each(|value| *value = level * (*value / usual).powf(0.1));
    }
    let scored = scored(&Scratch::empty(), &well, "", "");
    let vp_vs = mean(&scored["DTS_PRED"]) / mean(&scored["DT"]);
    assert!((2.7..3.1).contains(&vp_vs), "{vp_vs}");
}
