//! Which columns become which standard curves, and what is said about it.
use rand::RngExt;

use super::*;
use crate::base::diagnostic::{Message, Warning};

const NULL: f64 = f64::NAN;
const SONIC: [f64; 4] = [80.0, 90.0, 100.0, 95.0];
const SHEAR: [f64; 4] = [140.0, 165.0, 190.0, 170.0];
const GAMMA: [f64; 4] = [40.0, 60.0, 90.0, 70.0];
const DENSITY: [f64; 4] = [2.5, 2.4, 2.3, 2.35];
const NEUTRON: [f64; 4] = [0.15, 0.2, 0.3, 0.25];
const OHM_M: [f64; 4] = [20.0, 8.0, 2.0, 3.0];

/// Each heading is `MNEMONIC|UNIT|DESCRIPTION`.
fn well(curves: &[(&str, [f64; 4])]) -> Well {
    let depth = Curve::new("DEPT", "ft", "", vec![1000.0, 1001.0, 1002.0, 1003.0]);
    let others = curves.iter().map(|(heading, values)| {
        let mut fields = heading.split('|').chain(["", ""]);
        let mut next = || fields.next().unwrap();
        Curve::new(next(), next(), next(), values.to_vec())
    });
    Well { curves: std::iter::once(depth).chain(others).collect(), depth: Some(0), ..Well::default() }
}

fn named(name: &str, mnemonics: &[&str]) -> Naming {
    Naming { curves: [(name.into(), mnemonics.iter().map(|m| m.to_string()).collect())].into(), ..Naming::default() }
}

/// The curve to three decimals, and all that was said.
fn read_with(well: &Well, name: &str, naming: &Naming) -> (String, String) {
    let logs = Logs::new(well, &[name.into()], naming).unwrap();
    (
        shown(&logs.valid(name)),
        Message::join(Warning::digest(&logs.warnings).iter().map(Warning::message), "\n").with_flags(),
    )
}

fn shown(values: &[f64]) -> String {
    format!("{values:.3?}")
}

#[track_caller]
fn assert_reads(curves: &[(&str, [f64; 4])], name: &str, expected: [f64; 4], says: &str) {
    let (found, said) = read_with(&well(curves), name, &Naming::default());
    assert_eq!(found, shown(&expected), "{curves:?}: {said}");
    assert!(said.contains(says) && said.is_empty() == says.is_empty(), "{curves:?} should say `{says}`, not `{said}`");
}

#[test]
fn spellings_of_one_well_share_a_key_and_other_wells_do_not() {
    assert_eq!(name_key("15/9-F-01 a"), name_key("15_9 F1A"));
    assert_eq!(name_key("Boreas-1"), name_key("BOREAS1"));
    assert_ne!(name_key("1/11-1"), name_key("11/1-1"));
}

#[test]
fn duplicates_go_by_coverage_unless_the_user_chooses() {
    let well = well(&[("GR|API", [10.0, 11.0, NULL, NULL]), ("GR|API", GAMMA)]);
    assert_eq!(read_with(&well, "GR", &Naming::default()).0, shown(&GAMMA));
    assert_eq!(read_with(&well, "GR", &named("GR", &["gr:1"])).0, shown(&[10.0, 11.0, NULL, NULL]));
    assert_eq!(read_with(&well, "GR", &named("GR", &["gr:1", "gr:2"])).0, shown(&[10.0, 11.0, 90.0, 70.0]));
}

#[test]
fn slowness_derives_from_velocity_but_not_from_a_vertical_section() {
    let curves = [("VP|km/s", [3.048; 4]), ("VS|ft", [2000.0; 4])];
    assert_reads(&curves, "DTC", [100.0; 4], "");
    assert_reads(&curves, "DTS", [NULL; 4], "");
    assert_reads(&curves, "DEPTH", [304.8, 305.105, 305.41, 305.714], "");
}

#[test]
fn an_ambiguous_unit_is_settled_by_the_user() {
    let curves = [("DT", [150.0, 160.0, 170.0, 160.0])];
    assert_reads(&curves, "DTC", [NULL; 4], "--unit DTC=");
    let given = |unit: &str| Naming { units: [("DTC".into(), unit.into())].into(), ..Naming::default() };
    assert!(read_with(&well(&curves), "DTC", &given("us/m")).0.starts_with("[45.720"));
    assert!(Logs::new(&well(&curves), &["DTC".into()], &given("furlongs")).is_err());
}

#[test]
fn runs_are_joined_under_any_mnemonic_and_in_any_unit() {
    let (upper, lower) = ([80.0, 90.0, NULL, NULL], [NULL, NULL, 100.0, 95.0]);
    for second in [
        ("DT|us/ft", lower),
        ("AC|us/m", lower.map(|dt| dt / 0.3048)),
        ("VP|m/s", lower.map(|dt| 304_800.0 / dt)),
        ("DT_RUN2|us/ft", lower),
        ("XYZ|us/ft|Sonic, second run", lower),
    ] {
        assert_reads(&[("DT|us/ft", upper), second], "DTC", SONIC, "fills 2 rows that DT");
    }
    let curves = [("LLD|ohmm", [NULL, 9.0, 2.0, 3.0]), ("ILD|ohmm", [20.0, 8.0, NULL, NULL])];
    assert_reads(&curves, "RDEP", OHM_M, "LLD fills 2 rows that ILD lacks");
    assert_reads(&[("DT|us/ft", [80.0, 90.0, 0.0, 95.0]), ("AC|us/ft", SONIC)], "DTC", SONIC, "AC fills 1 rows");
}

#[test]
fn a_synthetic_curve_never_passes_for_a_measured_one() {
    let synthetic = ("DT|us/ft|Synthetic sonic", SHEAR);
    let measured = [80.0, 90.0, NULL, NULL];
    assert_reads(&[synthetic, ("AC|us/ft", measured)], "DTC", measured, "so it is no measurement");
    assert_reads(&[synthetic], "DTC", SHEAR, "is used as if it were measured");
    assert_reads(&[("DTM|us/ft|Delta-T mud", SHEAR)], "DTC", [NULL; 4], "");
    assert_reads(&[("RWA|ohmm|Apparent water resistivity from deep induction", OHM_M)], "RDEP", [NULL; 4], "");
    assert_reads(&[("NPHI|v/v", NEUTRON.map(|phi| phi + 0.04)), ("NPLS|v/v", NEUTRON)], "NPHI", NEUTRON, "");
}

#[test]
fn runs_that_disagree_or_are_passed_over_are_named() {
    let upper = ("DT|us/ft", [80.0, 90.0, 100.0, NULL]);
    let says = "DT and AC disagree by 12.00 us/ft (median) between 305.1 and 305.4 m; DT stands";
    assert_reads(&[upper, ("AC|us/ft", [NULL, 102.0, 112.0, 95.0])], "DTC", SONIC, says);
    assert_reads(&[upper, ("AC|us/ft", SHEAR)], "DTC", upper.1, "AC is not used");
    assert_reads(&[upper, ("XYZ|us/ft", SONIC)], "DTC", upper.1, "--curve DTC=DT --curve DTC=XYZ");
    assert_reads(&[upper, ("AC|ticks", SONIC)], "DTC", upper.1, "curve AC is not used as DTC");
    let edited = ("DT|us/ft", [80.0, NULL, 100.0, NULL]);
    assert_reads(&[edited, ("DT_RAW|us/ft", SONIC)], "DTC", [80.0, NULL, 100.0, 95.0], "edited out of DT");
    let (_, said) = read_with(&well(&[upper, ("AC|us/ft", SONIC)]), "DTC", &named("DTC", &["DT"]));
    assert!(said.contains("curve AC has measurements where the chosen DTC has none"), "{said}");
}

#[test]
fn joining_never_loses_or_invents_a_measurement() {
    for seed in 0..300 {
        let mut rng = crate::base::stats::seeded(seed, &[]);
        let mut run = || SONIC.map(|dt| if rng.random_bool(0.5) { NULL } else { dt + rng.random_range(-9.0..9.0) });
        let curves = ["DT|us/ft", "DT|us/ft", "AC|us/ft", "HDT|us/ft"].map(|heading| (heading, run()));
        let joined = Logs::new(&well(&curves), &["DTC".into()], &Naming::default()).unwrap().valid("DTC");
        for (row, value) in joined.into_iter().enumerate() {
            let measured: Vec<f64> = curves.iter().map(|curve| curve.1[row]).filter(|v| !v.is_nan()).collect();
            assert!(measured.contains(&value) || (measured.is_empty() && value.is_nan()), "seed {seed}");
        }
    }
}

#[test]
fn mnemonics_from_real_files_are_known() {
    for (mnemonics, unit, name, values) in [
        ("HDT DTCO_MH DT24.I", "us/ft", "DTC", SONIC),
        ("HNPHI NPHILS NPOR_LIM", "v/v", "NPHI", NEUTRON),
        ("HRHOB RHO_CS RHOB_DESPIKED", "g/cc", "RHOB", DENSITY),
        ("RGR GAM(NAT) GAMN", "API-GR", "GR", GAMMA),
        ("A16L", "ohmm", "RSHA", OHM_M),
    ] {
        mnemonics.split(' ').for_each(|m| assert_reads(&[(&format!("{m}|{unit}"), values)], name, values, ""));
    }
    assert_reads(&[("A16L|ohmm", OHM_M)], "RDEP", [NULL; 4], "--curve RDEP=A16L");
}

#[test]
fn an_unknown_mnemonic_is_recognised_offered_or_passed_over_by_its_evidence() {
    for (heading, name, values) in [
        ("QX1|g/cc|Compensated bulk density", "RHOB", DENSITY),
        ("QX2|us/ft|P-wave slowness", "DTC", SONIC),
        ("QX3|us/ft|Fast shear slowness", "DTS", SHEAR),
        ("DT|us/ft|Delta-T shear", "DTS", SHEAR),
        ("QX4|ohmm|Deep induction", "RDEP", OHM_M),
        ("Epithermal neutron porosity|v/v", "NPHI", NEUTRON),
        ("GR_Q5||Gamma ray", "GR", GAMMA),
    ] {
        assert_reads(&[(heading, values)], name, values, &format!("is taken as {name}"));
    }
    for (heading, name, values) in
        [("QX|gAPI", "GR", GAMMA), ("RHOB_Q", "RHOB", DENSITY), ("NPHI_Q|v/v", "NPHI", NEUTRON)]
    {
        assert_reads(
            &[(heading, values)],
            name,
            [NULL; 4],
            &format!("--curve {name}={}", heading.split('|').next().unwrap()),
        );
    }
    for (heading, name, values) in [
        ("DTC_PRED|us/ft|wellsonic predicted DTC", "DTC", SONIC),
        ("DT_SYN|us/ft|Sonic", "DTC", SONIC),
        ("DTST|us/ft|Delta-T Stoneley", "DTC", SHEAR),
        ("RHMA|g/cc|Matrix density", "RHOB", DENSITY),
        ("QX|g/cc|Density", "RHOB", [2.65; 4]),
        ("DPHI|v/v|Density porosity", "NPHI", NEUTRON),
        ("QX|gAPI|Gamma ray minus uranium", "GR", GAMMA),
    ] {
        assert_reads(&[(heading, values)], name, [NULL; 4], "");
    }
}

#[test]
fn vendors_meanings_are_told_apart() {
    let (deep, mud) = (("RT|ohmm", OHM_M), [0.11, 0.1, 0.11, 0.1]);
    assert_reads(&[deep, ("RM|ohmm|Mud resistivity", OHM_M)], "RMED", [NULL; 4], "Mud resistivity");
    assert_reads(&[deep, ("HRM|ohmm", mud)], "RMED", [NULL; 4], "--curve RMED=HRM");
    assert_reads(&[deep, ("HRM|ohmm", OHM_M)], "RMED", OHM_M, "");
    assert_reads(&[("P34H|ohmm", [9.0; 4]), deep], "RDEP", OHM_M, "");
    assert_reads(&[("DENSITY|g/cc", [1.05, 1.1, 1.1, 1.12])], "RHOB", [NULL; 4], "a fluid's");
    assert_reads(&[("DENSITY|g/cc|Fluid density", DENSITY)], "RHOB", [NULL; 4], "Fluid density");
    assert_reads(&[("DENSITY|g/cc", DENSITY)], "RHOB", DENSITY, "");
    let correction = [0.01, 0.02, -0.01, 0.0];
    assert_reads(&[("DENC|g/cc", correction)], "RHOB", [NULL; 4], "correction");
    assert_reads(&[("DENC|g/cc", correction)], "DRHO", correction, "");
    assert_reads(&[("DENC|g/cc", DENSITY)], "RHOB", DENSITY, "");
    assert_reads(&[("DENC|g/cc", DENSITY)], "DRHO", [NULL; 4], "");
}

#[test]
fn physics_says_which_wave_a_sonic_is() {
    let (sonic, velocity) = (("DT|us/ft", SONIC), |slowness: [f64; 4]| slowness.map(|dt| 304_800.0 / dt));
    assert_reads(&[sonic, ("SVEL|m/s", velocity(SONIC))], "DTS", [NULL; 4], "");
    assert_reads(&[sonic, ("SVEL|m/s", velocity(SHEAR))], "DTS", SHEAR, "show it to be shear");
    assert_reads(&[("SVEL|m/s|Sonic velocity", velocity(SONIC))], "DTC", SONIC, "");
    assert_reads(&[("DTRS|us/ft", SONIC), ("DTSM|us/ft", SHEAR)], "DTC", SONIC, "show it to be compressional");
    assert_reads(&[("DTRS|us/ft", SONIC)], "DTS", [NULL; 4], "--curve DTS=DTRS");
    assert_reads(&[("DTRS|us/ft", SONIC)], "DTC", [NULL; 4], "--curve DTC=DTRS");
    assert_reads(&[sonic, ("DTSM|us/ft", SONIC)], "DTS", [NULL; 4], "it is not shear");
    assert_reads(&[sonic, ("DTSM|us/ft", SONIC)], "DTC", SONIC, "");
    let swapped = [("DTC|us/ft", SHEAR), ("DTS|us/ft", SONIC)];
    ["DTC", "DTS"]
        .into_iter()
        .for_each(|name| assert_reads(&swapped, name, [NULL; 4], "--curve DTC=DTS --curve DTS=DTC"));
}

#[test]
fn neutron_is_brought_to_limestone_units_whatever_says_its_matrix() {
    let sandstone = NEUTRON.map(|porosity| porosity + 0.04);
    for heading in ["NPHISS|v/v", "TNPH_SAN|v/v", "NPRS|v/v", "NPHI|v/v_SS", "NPHI|v/v|Neutron (sandstone)"] {
        assert_reads(&[(heading, sandstone)], "NPHI", NEUTRON, "is in sandstone units");
    }
    assert_reads(
        &[("NPHI|DPU", [15.0, 20.0, 30.0, 25.0])],
        "NPHI",
        NEUTRON.map(|p| p + 0.06),
        "dolomite units, by its unit",
    );
    assert_reads(&[("NPHI|unitless", NEUTRON)], "NPHI", NEUTRON, "");

    let by_header = |curves| Well { neutron_matrix: Some(NeutronMatrix::Sandstone), ..well(curves) };
    let (both, alone) = ([("NPHI|v/v", [0.4; 4]), ("NPLS|v/v", NEUTRON)], [("NPHI|v/v", sandstone)]);
    assert_eq!(read_with(&by_header(&both), "NPHI", &Naming::default()), (shown(&NEUTRON), String::new()));
    assert_eq!(read_with(&by_header(&alone), "NPHI", &Naming::default()).0, shown(&NEUTRON));
    let told = Naming { neutron_matrix: Some(NeutronMatrix::Limestone), ..Naming::default() };
    assert_eq!(read_with(&by_header(&alone), "NPHI", &told), (shown(&sandstone), String::new()));
    let (found, said) =
        read_with(&by_header(&alone), "NPHI", &Naming { neutron_as_written: true, ..Naming::default() });
    assert!(found == shown(&sandstone) && said.contains("--neutron-matrix sandstone"), "{said}");
}

#[test]
fn files_of_one_well_join_on_the_first_ones_depths() {
    let upper = well(&[("GR|API", GAMMA), ("DT|us/ft", [80.0, 90.0, NULL, NULL]), ("RHOB|g/cc", DENSITY)]);
    let mut lower = well(&[("GR|GAPI", [95.0, 85.0, 55.0, 50.0]), ("DT|us/ft", SONIC), ("RHOB|kg/m3", [2300.0; 4])]);
    lower.curves[0] = Curve::new("MD", "m", "", [1001.5, 1002.5, 1003.5, 1004.5].map(|ft| ft * 0.3048).into());
    let pieces = [upper, lower].map(|well| join::Piece::new("file".into(), &well, &Naming::default()).unwrap());
    let (joined, warnings) = join::join(&pieces, join::Rows::Finest, &Naming::default());
    let values = |mnemonic: &str| joined.curve(mnemonic).unwrap().numbers().unwrap().to_vec();
    assert_eq!(values("DEPT"), [1000.0, 1001.0, 1002.0, 1003.0, 1003.5, 1004.5]);
    assert_eq!(values("GR"), [40.0, 60.0, 90.0, 70.0, 55.0, 50.0]);
    assert_eq!(values("DT"), [80.0, 90.0, 85.0, 95.0, 100.0, 95.0]);
    assert!(warnings.len() == 1 && warnings[0].warning.text.starts_with("curve RHOB is kept as RHOB_2"));
    assert_eq!(read_with(&joined, "RHOB", &Naming::default()).0, shown(&[2.5, 2.4, 2.3, 2.35, 2.3, 2.3]));
}
