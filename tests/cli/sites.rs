//! A well's site: from its header and from a table, in scoring, training and the tie.

use crate::support::{Las, ROOT, Scratch, rmse};

fn with_header(well: &Las, items: &str) -> String {
    well.text().replace("~C", &format!("~P\n{items}\n~C"))
}

#[test]
fn a_table_of_sites_stands_over_the_header_and_is_recorded() {
    let (field, well) = (Scratch::empty(), Las::simulated(1));
    field.write("told.las", with_header(&well, "WD.M 400 :\nEKB.M 30 :"));
    field.write("wells/wrong.las", with_header(&well, "WD.M 90 :\nEKB.M 30 :"));
    field.write("wells/unlisted.las", with_header(&Las { name: "W-2".into(), ..well }, "WD.M 400 :\nEKB.M 30 :"));
    field
        .write("wells/sites.csv", "well,water_depth_m,latitude_deg,longitude_deg,Operator\nw 1,400,58.5,-50,<b>Acme\n");
    field.ok("wellsonic-infer told.las --out out");
    field.says(
        0,
        "wellsonic-infer wells --sites wells/sites.csv --report --out by_table",
        &["does not list this well"],
    );
    for name in ["wrong", "unlisted"] {
        assert_eq!(field.las(&format!("by_table/{name}.las"))["DTC_PRED"], field.las("out/told.las")["DTC_PRED"]);
    }
    let (site, curves) =
        ("water_depth_m=400; kb_m=30; latitude_deg=58.5", "BURIAL=DEPT; DTC=DT; GR=GR; NPHI=NPHI; RDEP=ILD");
    for text in [field.text("by_table/wrong.las"), field.text("by_table/report.html")] {
        assert!(text.contains(site) && text.contains(curves) && text.contains("sites=sites.csv"));
    }
    assert!(field.text("by_table/report.html").contains("Operator=&lt;b&gt;Acme"));

    field.says(0, "wellsonic inspect wells/wrong.las --sites wells/sites.csv", &[site]);
    field.ok(
        "wellsonic convert wells/wrong.las stated.las --sites wells/sites.csv; wellsonic-infer stated.las --out out",
    );
    assert_eq!(field.las("out/stated.las")["DTC_PRED"], field.las("out/told.las")["DTC_PRED"]);
    field.write("bad.csv", "well,kb_m\nW-1,25\nW-2,high\n");
    field.says(2, "wellsonic-infer wells --sites bad.csv --out refused", &["bad.csv: line 3: `high` is not a number"]);
}

#[test]
fn the_tie_takes_the_water_depth_and_the_datum_from_the_site() {
    let field = Scratch::empty();
    field.ok(&format!("cp '{ROOT}'/tests/fixtures/cases/*tie* ."));
    field.write("at_sea.las", field.text("tie_well.las").replace("~Curve", "~P\nEKB.M 25 :\nWD.M 250 :\n~Curve"));
    field.write("sites.csv", "well,water_depth_m,kb_m\nTEST-1,250,25\n");
    let top_s = |flags: &str| {
        field.ok(&format!(
            "wellsonic tie --seismic tie.sgy --replacement-velocity 2000 --force --out tie --well {flags}"
        ));
        field.column("tie/time_depth.csv", "twt_s")[0]
    };
    let through_water_s = 2.0 * (250.0 / 1500.0 + 225.0 / 2000.0);
    for flags in ["at_sea.las", "tie_well.las --datum-m 25 --water-depth-m 250", "tie_well.las --sites sites.csv"] {
        assert!((top_s(flags) - through_water_s).abs() < 1e-4, "{flags}");
        assert_eq!(field.json("tie/tie.json")["ties"]["DT"]["used"]["site"]["water_depth_m"], 250.0);
    }
    assert!((top_s("at_sea.las --water-depth-m 0") - 0.475).abs() < 1e-4);
}

#[test]
fn training_takes_burial_and_basins_from_the_sites_and_fausts_relation_takes_burial() {
    let (field, mut sites) = (Scratch::field(0), "well,water_depth_m,basin\n".to_owned());
    for number in 1..=4 {
        let (mut well, water_m) = (Las::simulated(number), 600.0 * number as f64);
        let faust = |(ohm_m, burial_m): (&f64, &f64)| 304.8 / (2.2888 * (ohm_m * burial_m / 1000.0).powf(1.0 / 6.0));
        well["DT"] = well["ILD"].iter().zip(&well["DEPT"]).map(faust).collect();
        well["DEPT"].iter_mut().for_each(|depth_m| *depth_m += water_m);
        field.write(&format!("wells/w{number}.las"), well.text());
        sites += &format!("W-{number},{water_m},{}\n", ["East", "West"][number as usize % 2]);
    }
    field.write("sites.csv", sites);
    let train = "wellsonic train c.toml --set model.kind=faust --set validation.scheme=leave-one-basin-out";
    field.ok(&format!("{train} --set data.sites=sites.csv --out run"));
    let blind = field.las("run/blind/w4.las");
    assert!(rmse(&blind["DTC_PRED"], &blind["DT"]) < 0.05);
    let wells = field.text("run/folds/00-East/wells.csv");
    assert!(wells.contains("W-4,w4.las,held out,East,") && wells.contains("water_depth_m=2400"), "{wells}");
}
