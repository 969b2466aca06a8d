//! Shear that falls back on rock physics.

use crate::support::{Las, ROWS, Scratch, rmse};

/// A clean sand with these logs, at 3,000 m.
fn sand(resistivity: f64, neutron: f64, density: f64, slowness: f64) -> Las {
    let mut well = Las::simulated(9).without(&["DTS"]);
    well["DEPT"].iter_mut().for_each(|depth| *depth += 2000.0);
    for (curve, value) in [("GR", 20.0), ("ILD", resistivity), ("NPHI", neutron), ("RHOB", density), ("DT", slowness)] {
        well[curve].iter_mut().enumerate().for_each(|(row, own)| *own = value * (1.0 + 0.01 * (row as f64).sin()));
    }
    well
}

fn mean_vp_vs(scored: &Las) -> f64 {
    scored["DTS_PRED"].iter().zip(&scored["DT"]).map(|(shear, own)| shear / own).sum::<f64>() / ROWS as f64
}

#[test]
fn a_local_oddity_is_kept_near_its_rock_and_fades_far_from_it() {
    let odd = |number: u64| {
        let mut well = Las::simulated(number);
        well["DTS"] = well["DT"].iter().map(|compressional| 2.4 * compressional).collect();
        well
    };
    let field = Scratch::field(0);
    (1..=5).for_each(|number| field.write(&format!("wells/w{number}.las"), odd(number).text()));
    field.write("new/near.las", odd(9).text());
    field.write("new/far.las", sand(1.0, 0.11, 2.41, 76.2).text());
    field.write("new/gas.las", sand(40.0, 0.08, 2.2, 90.0).text());
    field.ok("wellsonic train c.toml --set model.kind=linear --set data.inputs=GR,RDEP,NPHI,RHOB,DTC,DEPTH \
              --set data.targets=DTS --set data.shear_fallback=true --set validation.scheme=none --out run
              wellsonic-infer --model run --out out new");
    let [near, far, gas] = ["near", "far", "gas"].map(|name| field.las(&format!("out/{name}.las")));
    assert!(rmse(&near["DTS_PRED"], &near["DTS"]) < 0.05 * 240.0, "{}", mean_vp_vs(&near));
    // Greenberg and Castagna's sandstone has a Vs of 2.361 km/s at a Vp of 4.
    let faded = 2.4f64.powf(0.3) * (4.0f64 / 2.361).powf(0.7);
    assert!((mean_vp_vs(&far) - faded).abs() < 0.02, "{}", mean_vp_vs(&far));
    assert!((mean_vp_vs(&gas) - 1.55).abs() < 0.02, "{}", mean_vp_vs(&gas));
}

#[test]
fn the_built_in_model_keeps_a_gas_sand_apart_from_a_wet_one() {
    let scratch = Scratch::empty();
    scratch.write("wet.las", sand(0.5, 0.21, 2.25, 90.0).text());
    scratch.write("gas.las", sand(40.0, 0.08, 2.2, 90.0).text());
    scratch.ok("wellsonic-infer wet.las gas.las --out out");
    let [wet, gas] = ["wet", "gas"].map(|name| mean_vp_vs(&scratch.las(&format!("out/{name}.las"))));
    assert!((1.5..1.6).contains(&gas) && (1.7..1.95).contains(&wet), "{wet} {gas}");
}
