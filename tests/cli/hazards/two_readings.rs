//! A number with two readings is settled by other evidence, or refused with both.

use super::{assert_near, hazards, predicted, variant};

#[test]
fn a_water_depth_of_1_point_250_is_never_guessed() {
    let scratch = hazards();
    let deep = predicted(&scratch, "wd_1250.las");
    variant(&scratch, "wd_1p250.las", "seabed.las", ["WD.M 1.250 : Water depth", "EGL.M -1.250 :"]);
    variant(&scratch, "wd_1p250.las", "stepped.las", ["EKB.M", "STEP.M 0.912 :\nEKB.M"]);
    scratch.write("water.csv", "well,water_depth_m\nA,1.250\nB,1.250\n");
    for arguments in [
        "wd_1p250.las",
        "seabed.las",
        "stepped.las",
        "wd_1250.las --sites water.csv",
        "wd_1250.las --water-depth-m water.csv",
    ] {
        scratch.says(2, &format!("wellsonic-infer {arguments} --out o"), &["1.25 m or", "1250 m"]);
    }
    variant(&scratch, "wd_1p250.las", "commas.las", ["EKB.M 25", "EKB.M 25,0"]);
    for arguments in
        ["commas.las", "wd_1p250.las --water-depth-m 1250", "wd_1p250.las --sites water.csv --decimal comma"]
    {
        assert_near(&predicted(&scratch, arguments), &deep, 1e-3);
    }
    let shallow = predicted(&scratch, "wd_1250.las --water-depth-m 1.25");
    variant(&scratch, "wd_1p250.las", "padded.las", ["EKB.M 25", "EKB.M 25.000"]);
    assert_near(&predicted(&scratch, "padded.las"), &shallow, 1e-3);
    // The log starts above 4,250 m.
    variant(&scratch, "wd_1p250.las", "too_deep.las", ["1.250", "4.250"]);
    assert_near(&predicted(&scratch, "too_deep.las"), &predicted(&scratch, "wd_1250.las --water-depth-m 4.25"), 1e-3);
}

#[test]
fn a_rig_floor_is_settled_by_the_ground_under_it() {
    let scratch = hazards();
    variant(&scratch, "index_described_as_subsea.las", "w.las", ["EKB.M 1205", "EKB.M 1.205"]);
    scratch.says(0, "wellsonic-infer w.las --out o; cat o/w.las", &["kb_m=1205; ground_m=1200"]);
    variant(&scratch, "new.las", "low.las", ["~C", "EKB.M 4.500 :\n~C"]);
    scratch.says(0, "wellsonic-infer low.las --out o; cat o/low.las", &["kb_m=4.5"]);
}

#[test]
fn tops_far_above_the_well_are_read_in_thousands_or_refused() {
    let scratch = hazards();
    scratch.ok("wellsonic train lin.toml --tops tops_train.csv --set features.formation=true --out r");
    scratch.write("plain.csv", scratch.text("tops_k.csv").replace('.', ""));
    scratch.write("km.csv", scratch.text("tops_k.csv").replace("0\n", "\n"));
    let with = |tops: &str| predicted(&scratch, &format!("new.las --model r --tops {tops}"));
    assert_eq!(with("tops_k.csv"), with("plain.csv"));
    scratch.says(2, "wellsonic-infer new.las --model r --tops km.csv --out o", &["1.56 m", "1560 m"]);
}
