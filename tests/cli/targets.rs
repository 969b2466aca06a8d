//! Any log can be a target, and targets can be predicted from each other's predictions.

use crate::support::{Las, ROWS, Scratch, rmse};

/// With organic carbon, which no table of standard curves knows.
fn with_carbon(number: u64) -> Las {
    let mut well = Las::simulated(number);
    // One sine alone would lie mostly near its extremes, so a band a little wider than those would hold all of it.
    let noise =
        |row: usize| [2.4, 1.1, 0.37].iter().map(|k| 0.058 * (row as f64 * k + number as f64).sin()).sum::<f64>();
    well.curves.push(("TOC.WT%".into(), (0..ROWS).map(|row| well["GR"][row] / 25.0 + noise(row)).collect()));
    well
}

#[test]
fn density_and_a_curve_of_ones_own_get_bands_and_flags() {
    let field = Scratch::field(0);
    (1..=5).for_each(|number| field.write(&format!("wells/w{number}.las"), with_carbon(number).text()));
    let (truth, mut well) = (with_carbon(9), with_carbon(9));
    well["RHOB"][..100].fill(f64::NAN);
    well["RHOB"][200..250].fill(2.3);
    well["TOC"][..100].fill(f64::NAN);
    well["GR"][390..].iter_mut().for_each(|gamma| *gamma += 400.0);
    field.write("new.las", well.text());
    let curves = "--set data.inputs=GR,NPHI,DTC --set data.targets=RHOB,TOC --set model.kind=linear";
    field.ok(&format!("wellsonic train c.toml {curves} --out run; wellsonic-infer new.las --model run --out out"));
    let scored = field.las("out/new.las");
    for (target, unit, most_rmse) in [("RHOB", "g/cm3", 0.03), ("TOC", "WT%", 0.1)] {
        let [filled, low, high, flags] = ["FILL", "P10", "P90", "FLAG"].map(|end| &scored[&format!("{target}_{end}")]);
        let inside = (0..390).filter(|&row| (low[row]..=high[row]).contains(&truth[target][row])).count();
        assert!(rmse(&filled[..100], &truth[target][..100]) < most_rmse && (250..360).contains(&inside), "{target}");
        assert!(flags[395] as u8 & 2 != 0 && flags[150] == 0.0, "{target}");
        assert!(scored.curves.iter().any(|curve| curve.0 == format!("{target}_PRED.{unit}")));
    }
    assert_eq!([scored["RHOB_FLAG"][220] as u8 & 32, scored["TOC_FLAG"][220] as u8 & 32], [32, 0]);
}

#[test]
fn three_targets_are_chained_in_the_order_of_their_needs() {
    let field = Scratch::field(3);
    field.write(
        "c.toml",
        "model = { kind = 'gradient-boosting', trees = 60, min_leaf = 10 }
         validation.scheme = 'none'
         [data]
         wells = ['wells']
         inputs = ['GR', 'NPHI']
         targets = ['DTS', 'DTC', 'RHOB']
         uses = { DTC = ['RHOB'], DTS = ['DTC'] }
         missing_inputs = true
         chain_targets = true",
    );
    let mut well = Las::simulated(9).without(&["RHOB", "DT", "DTS"]);
    field.write("bare.las", well.text());
    field.ok("wellsonic train c.toml --out run; wellsonic-infer bare.las --model run --out out");
    // Each stage must give what it gives when the stages before it are measurements.
    let chained = field.las("out/bare.las");
    well.curves.push(("RHOB.G/C3".into(), chained["RHOB_PRED"].clone()));
    well.curves.push(("DTC.US/F".into(), chained["DTC_PRED"].clone()));
    field.write("given.las", well.text());
    // Trees give steps that no tool does, which must not be screened out.
    field.write("keep.csv", "well,curve,top_md_m,base_md_m,action\nW-9,all,0,9000,keep\n");
    field.ok("wellsonic-infer given.las --model run --out out --bad-intervals keep.csv");
    for curve in ["DTC_PRED", "DTS_PRED"] {
        assert!(rmse(&field.las("out/given.las")[curve], &chained[curve]) < 0.05, "{curve}");
    }
    assert!(rmse(&chained["DTS_PRED"], &Las::simulated(9)["DTS"]) < 8.0);
}
