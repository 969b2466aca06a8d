//! Several wells in one LAS file.

use super::{assert_near, hazards, predicted, variant};
use crate::support::{Las, Scratch};

#[test]
fn a_column_of_names_or_of_numbers_splits_it() {
    let scratch = hazards();
    let alone = |name: &str| {
        scratch.ok(&format!("wellsonic convert two_wells.las {name}.las --well {name}"));
        assert!(scratch.ok(&format!("wellsonic inspect {name}.las --json")).contains(&format!("\"{name}\"")));
        scratch.write("alone.las", scratch.text(&format!("{name}.las")).replace(&format!(" {name}\n"), " 1\n"));
        predicted(&scratch, "alone.las")
    };
    let expected = [alone("A"), alone("B")].concat();
    scratch.write("numbered.las", scratch.text("two_wells.las").replace(" A\n", " 1\n").replace(" B\n", " 2\n"));
    assert_near(&predicted(&scratch, "numbered.las"), &expected, 1e-3);
    scratch.says(
        0,
        "wellsonic-infer two_wells.las --out o; wellsonic convert o/two_wells.las o.csv",
        &["las, A", "las, B"],
    );
    assert_near(&scratch.column("o.csv", "DTC_PRED")[1..], &expected, 1e-3);

    variant(&scratch, "two_wells.las", "untold.las", ["\nWELL. :", "\nHOLEKEY. :"]);
    scratch.says(2, "wellsonic-infer untold.las --out no", &["untold.las", "line", "--curve WELL=HOLEKEY"]);
}

#[test]
fn whole_files_one_after_another_are_each_their_own_well() {
    let field = Scratch::field(2);
    field.write("wells/w2.las", Las::simulated(2).without(&["ILD"]).text().replace("~C", "WD.M 600 :\n~C"));
    field.ok("cat wells/w1.las wells/w2.las > both.las; wellsonic-infer both.las wells --out o");
    for number in [1, 2] {
        assert_eq!(field.text(&format!("o/both_W-{number}.las")), field.text(&format!("o/w{number}.las")));
    }
    assert_eq!(predicted(&field, "both.las --section 2"), field.las("o/w2.las")["DTC_PRED"]);
}

#[test]
fn training_holds_each_of_them_out_under_its_own_name() {
    let (field, mut all) = (Scratch::field(0), Las::simulated(1));
    all.curves.iter_mut().zip(Las::simulated(2).curves).for_each(|(own, more)| own.1.extend(more.1));
    all.curves.push(("WELL.".into(), [[71.0; 400], [72.0; 400]].concat()));
    field.write("wells/all.las", all.text());
    field.ok("wellsonic train c.toml --set model.kind=linear --out r");
    assert_eq!(Vec::from_iter(field.files("r/blind").into_keys()), ["all_71.las", "all_72.las"]);
    field.says(0, "wellsonic evaluate r/blind/all_72.las", &["\n72 "]);
}
