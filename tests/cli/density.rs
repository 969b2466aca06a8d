//! Choosing the targets of a scoring, and the built-in model's density and neutron.

use crate::support::{Las, ROWS, Scratch, rmse};

fn predicted(well: &Las) -> Vec<&str> {
    well.curves.iter().filter_map(|curve| curve.0.split('.').next()?.strip_suffix("_PRED")).collect()
}

fn scored(scratch: &Scratch, well: &Las, flags: &str) -> Las {
    scratch.write("w.las", well.text());
    scratch.ok(&format!("wellsonic-infer w.las {flags} --force --out out"));
    scratch.las("out/w.las")
}

#[test]
fn the_targets_choose_the_curves_and_change_none() {
    let (scratch, mut well) = (Scratch::empty(), Las::simulated(1));
    well["DT"][100..130].fill(90.0);
    let [usual, shear, density, all] = ["", "--targets dts", "--targets RHOB", "--targets NPHI,DTS,RHOB,DTC"]
        .map(|flags| scored(&scratch, &well, flags));
    assert_eq!([&usual, &shear, &density].map(predicted), [vec!["DTC", "DTS"], vec!["DTS"], vec!["RHOB"]]);
    assert_eq!(predicted(&all), ["DTC", "DTS", "RHOB", "NPHI"]);
    for (some, target) in [(&usual, "DTC"), (&shear, "DTS"), (&density, "RHOB")] {
        for curve in ["PRED", "FILL", "P10", "P90", "FLAG"].map(|ending| format!("{target}_{ending}")) {
            assert_eq!(some[&curve], all[&curve], "{curve}");
        }
    }
    scratch.ok("wellsonic-infer w.las --targets RHOB --resume --out out");
    assert_eq!(predicted(&scratch.las("out/w.las")), ["RHOB"]);
    scratch.says(2, "wellsonic-infer w.las --targets PEF --out no", &["--targets names PEF", "DTC, DTS, NPHI, RHOB"]);
    scratch.says(2, "wellsonic-infer w.las --model north-sea --targets RHOB --out no", &["--model world-density"]);
}

#[test]
fn density_comes_from_any_logs_but_never_from_itself() {
    let (scratch, well) = (Scratch::empty(), Las::simulated(2));
    let density = |well: &Las| scored(&scratch, well, "--targets DTC,RHOB")["RHOB_PRED"].clone();
    let mut lighter = well.clone();
    lighter["RHOB"].iter_mut().for_each(|own| *own -= 0.4);
    assert_eq!(density(&lighter), density(&well));
    assert_eq!(density(&well.clone().without(&["RHOB"])), density(&well));
    assert!(rmse(&density(&well), &well["RHOB"]) < 0.13, "{}", rmse(&density(&well), &well["RHOB"]));

    let from_sonic = scored(&scratch, &well.clone().without(&["GR", "ILD", "NPHI", "RHOB"]), "--targets RHOB,NPHI");
    assert!(rmse(&from_sonic["RHOB_PRED"], &well["RHOB"]) < 0.2 && rmse(&from_sonic["NPHI_PRED"], &well["NPHI"]) < 0.1);
    assert!(from_sonic["RHOB_FLAG"].iter().all(|flags| *flags as u16 & 1 == 1));
}

#[test]
fn a_washout_is_mended_and_the_impedance_takes_the_filled_density() {
    let (scratch, truth) = (Scratch::empty(), Las::simulated(3));
    let (mut well, washout) = (truth.clone(), 200..212);
    well.curves
        .push(("CALI.IN".into(), (0..ROWS).map(|row| if washout.contains(&row) { 15.0 } else { 8.5 }).collect()));
    well["RHOB"][washout.clone()].iter_mut().for_each(|density| *density -= 0.7);
    well["NPHI"][washout.clone()].iter_mut().for_each(|neutron| *neutron += 0.3);
    well["RHOB"][..100].fill(f64::NAN);
    // A resistive bed that caves would be taken for coal.
    well["ILD"][180..230].fill(2.0);
    let filled = scored(&scratch, &well, "--targets RHOB,NPHI --derived");
    for (target, spoilt_by) in [("RHOB", 0.7), ("NPHI", 0.3)] {
        let (flags, values) = (&filled[&format!("{target}_FLAG")], &filled[&format!("{target}_FILL")]);
        assert!(flags[washout.clone()].iter().all(|flags| *flags as u16 & 260 == 260), "{target}");
        let error = rmse(&values[washout.clone()], &truth[target][washout.clone()]);
        assert!(error < spoilt_by / 3.0, "{target}: {error}");
        assert_eq!(values[250..], truth[target][250..]);
        assert!(scratch.text("out/edits.csv").contains(target));
    }
    let impedance = Vec::from_iter((0..ROWS).map(|row| 304_800.0 / well["DT"][row] * filled["RHOB_FILL"][row]));
    assert!(rmse(&filled["AI_FILL"], &impedance) < 0.1);
    assert!(scored(&scratch, &well, "--derived")["AI_FILL"][50].is_nan());
}
