//! Edits that can be audited: the user's table of intervals, and what passing `edits.csv` back does.

use crate::mending::{score, stuck_well, trained, with_flag};
use crate::support::{Las, ROWS};

const HEADER: &str = "well,curve,top_md_m,base_md_m,action,cause\n";

#[test]
fn a_table_keeps_and_replaces_and_its_causes_come_back() {
    let (field, (well, _)) = (trained(), stuck_well());
    let rows =
        "W-7,DT,1060,1064.5,keep,\nW-7,DT,1100,1119.5,,\"gas kick, see the mud log\"\nW-7,DT,1105,1109.5,KEEP,fine\n";
    field.write("review.csv", [HEADER, rows].concat());
    let scored = score(&field, &well, "--bad-intervals review.csv");
    let mended = Vec::from_iter((100..120).chain(130..160).chain(200..210).chain(220..240));
    assert_eq!(with_flag(&scored, "DTC_FLAG", 256), mended);
    assert!((0..ROWS).all(|row| (scored["DTC_FILL"][row] == well["DT"][row]) != mended.contains(&row)));
    let edits = field.text("filled/edits.csv");
    assert!(edits.contains("W-7,DTC,1110,1119.5,\"gas kick, see the mud log\",new.las,1.00\n"), "{edits}");

    field.write("review.csv", [HEADER, "W-7,DT,1060,1065,maybe,\n"].concat());
    let command = "wellsonic-infer --model run --out other new.las --bad-intervals review.csv";
    field.says(2, command, &["review.csv", "line 2", "`maybe`", "replace or keep"]);
}

#[test]
fn every_edit_passed_back_gives_the_default_result() {
    let (field, (mut well, _)) = (trained(), stuck_well());
    well["DT"][250..270].fill(f64::NAN);
    well["DT"][300..303].fill(20.0);
    well["RHOB"][140..180].fill(1.6);
    (330..350).for_each(|row| well["DTS"][row] = 1.1 * well["DT"][row]);
    field.write("new.las", well.text());
    field.ok("wellsonic-infer --targets DTC,DTS,RHOB --out first new.las");
    field.ok(
        "wellsonic-infer --targets DTC,DTS,RHOB --out again new.las --keep-measured --bad-intervals first/edits.csv",
    );
    assert!(field.without_provenance("first/new.las") == field.without_provenance("again/new.las"));
    let edits = field.text("first/edits.csv");
    assert!(edits == field.text("again/edits.csv") && ["DTC", "DTS", "RHOB"].iter().all(|curve| edits.contains(curve)));
}

#[test]
fn an_edit_passed_back_reaches_only_its_own_file_among_wells_of_one_name() {
    let (field, (stuck, _)) = (trained(), stuck_well());
    field.write("run1.las", stuck.text());
    field.write("run2.las", Las::simulated(7).text());
    field.ok("wellsonic-infer --model run run1.las run2.las --out first");
    let again = "wellsonic-infer --model run --keep-measured --bad-intervals first/edits.csv";
    field
        .ok(&format!("{again} run1.las run2.las --out both; cp run1.las renamed.las; {again} renamed.las --out alone"));
    let mended =
        ["both/run1.las", "both/run2.las", "alone/renamed.las"].map(|own| with_flag(&field.las(own), "DTC_FLAG", 256));
    assert_eq!(mended.map(|rows| rows.len()), [60, 0, 60]);
}

#[test]
fn a_shoe_in_the_table_of_sites_reaches_every_curve() {
    let (field, well) = (trained(), Las::simulated(7));
    field.write("new.las", well.text());
    field.write("sites.csv", "well,Casing shoe (ft)\nW-7,3608.9\n");
    field.ok("wellsonic-infer --targets DTC,DTS,RHOB,NPHI --sites sites.csv --out filled new.las");
    let scored = field.las("filled/new.las");
    for curve in ["DTC", "DTS", "RHOB", "NPHI"] {
        assert_eq!(with_flag(&scored, &format!("{curve}_FLAG"), 256), Vec::from_iter(0..200), "{curve}");
    }
    let mut other = well.clone();
    other["ILD"][..200].iter_mut().for_each(|own| *own *= 2.0);
    let [with, without] = [&well, &other].map(|well| score(&field, well, "--sites sites.csv"));
    assert_eq!(with["DTC_PRED"], without["DTC_PRED"]);
}
