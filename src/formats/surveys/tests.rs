use crate::base::diagnostic::Result;
use crate::formats::{DepthUnit, ReadOptions};
use rand::RngExt;

use super::*;
use crate::formats::grid::Grid;

const PETREL: &str = "# Petrel checkshots\n# Unit in X and Y direction: m\n# Unit in depth: ft\nVERSION 1\nBEGIN HEADER\n\
                      X\nY\nZ\nTWT picked\nMD\nWell\nFLOAT,Interval velocity\nEND HEADER\n\
                      5 6 -918 -300 1000 \"A 1\" -999\n5 6 -50 -99 132 \"B 2\" -999\n5 6 -2918 -900 3000 \"A 1\" 2032\n\
                      5 6 -4918 -1500 5000 \"A 1\" 2032";

fn shots(text: &str) -> Result<Checkshots> {
    let shots = Checkshots::parse(Grid::Text(text), None, Context { well_name: "A-1", ..Context::default() })?;
    shots.possible(&shots.depth_m, false)
}

fn survey_error(text: &str) -> String {
    Deviation::parse(Grid::Text(text), Context::default()).unwrap_err().with_flags()
}

#[test]
fn every_form_gives_the_same_times() {
    for text in [
        "md_m,tvdss_m,owt_s\n1524,1500,0.75\n304.8,280,0.15\n914.4,890,0.45",
        "Survey of 2012\nMD;TWT\nft;ms\n1000;300,0\n3000;900,0\n4000;-999.25\n5000;1500,0",
        "# VELOCITY SURVEY\n#\tDepth\tTVD SS\tOWT(sec)\tDepth\tTVD SS\tOWT(sec)\n#\t304.8\t280\t0.15\t914.4\t890\t0.45\n#\t1524\t1500\t0.75\t",
        "Depth TWT (s)\n304.8 0.3\n# 500 9\n914.4 0.89\n914.4 0.91\n1524 1.5",
        "304.8\t300\n914.4\t900\n1524\t1500",
        "MD (F),TWT (ms)\n1000,300\n3000,900\n5000,1500",
        "# All depths in feet\nMD TWT\n1000 300\n3000 900\n5000 1500",
        "MD TWT\n(ft) (ms)\n1000 300\n3000 900\n5000 1500",
        "MD (ft);TWT\n1.000;300,0\n3.000;900,0\n5.000;1.500,0",
        "MD (ft),TWT\n\"1,000\",300\n\"3,000\",900\n\"5,000\",\"1,500\"",
        "TVDSS,TWT\n-304.8,300\n-914.4,900\n-1524,1500",
        "MD (usft),Raw OWT,Corrected OWT\n1000,160,150\n3000,460,450\n5000,760,750",
        "Source depth,Receiver depth,TWT sonic,TWT\n5,304.8,290,300\n5,914.4,880,900\n5,1524,1480,1500",
        "MD,Time\n,OWT ms\n304.8,150\n914.4,450\n1524,750",
        "# Times are one-way\nMD Time\n304.8 150\n914.4 450\n1524 750",
        "MD,TVD (ft),TWT\n1000,1000,300\n3000,3000,900\n5000,5000,1500",
        "~V\nVERS. 2.0 :\n~W\nNULL. -1 :\nWELL. A-1 :\n~C\nDEPT.F :\nTIME.MS : One-way time\n~A\n1000 150\n2000 -1\n3000 450\n5000 750",
        PETREL,
    ] {
        let shots = shots(text).unwrap_or_else(|error| panic!("{text}: {error:?}"));
        let found = format!("{:.3?} {:.3?}", shots.depth_m, shots.twt_s);
        assert_eq!(found, "[304.800, 914.400, 1524.000] [0.300, 0.900, 1.500]", "{text}");
    }
}

#[test]
fn vertical_depth_may_cross_sea_level_with_either_sign() {
    for text in ["md,tvdss,twt\n0,-300,0\n900,600,0.9", "md,tvdss,twt\n0,300,0\n900,-600,0.9"] {
        assert_eq!(shots(text).unwrap().tvdss_m.unwrap(), [-300.0, 600.0]);
    }
}

#[test]
fn depths_below_sea_level_and_other_wells_are_noticed() {
    for heading in ["Depth (mSS),TWT", "# Depths are TVDSS in metres\nDepth,TWT"] {
        assert_eq!(shots(&format!("{heading}\n500,0.5\n1000,1.0")).unwrap().depth_kind, DepthKind::Subsea);
    }
    let said = shots("Well,MD,TWT\nB-2,500,0.5\nB-2,1000,1.0").unwrap().warnings;
    assert_eq!(said[0].text, "it is of well `B-2`, but is used for `A-1`");
}

#[test]
fn what_is_ambiguous_or_wrong_is_refused() {
    for (text, expected) in [
        ("1000 0.5\n2000 1.0", "--checkshot-time"),
        ("md,twt\n1000,1.0\n1500,0.7\n2000,2.0", "line 3: time falls"),
        ("well,md,twt\nC,1000,1.0\nC,2000,2.0\nB,1500,1.5", "line 4: another well"),
        ("980 1000 0.5\n1980 2000 1.0", "add a header"),
        ("md,twt\n1,000,1.0\n1,500,1.4", "line 2: the row has 3"),
        ("md,twt\n1000,1.0\n1500,1.x\n2000,2.0", "line 3: `1.x` is not a number"),
        ("md,twt\n1000,1.O\n1500,1.5\n2000,2.0", "line 2: `1.O` is not a number"),
        ("md,twt\n1000\n1500,1.5\n2000,2.0", "line 2: the row has 1"),
        ("1OOO 1000\n1500 1500\n2000 2000", "line 1: `1OOO`"),
        ("# md twt\n# 1000 1.0\n# 1500 1.5x\n# 2000 2.0", "line 3"),
        ("md,twt\n500,-0.5\n1000,1.0\n1500,1.5\n2000,2.0", "line 2: the time at 500.0 m has the wrong sign"),
        ("md,twt\n1000,1.0\n1500,1.05\n2000,2.0", "line 3: an interval velocity of 20000 m/s"),
        ("md,twt\n500,0.5\n1000,1.0\n1500,1.5\n2000,20", "line 5: an interval velocity of 54 m/s"),
        (
            "500.0 500\n595.7 600\n682.0 700\n764.3 800\n847.4 900\n925.5 1000\n1005.4 1100\n1079 1200",
            "its first column may be the time",
        ),
        ("md (km),twt\n1,1.0\n2,2.0", "metres or feet"),
    ] {
        let error = shots(text).expect_err(text).with_flags();
        assert!(error.contains(expected), "{text}: {error}");
    }
    let one_way = Checkshots::parse(Grid::Text("1000 0.5\n2000 1.0"), Some(TimeKind::OwtS), Context::default());
    assert_eq!(one_way.unwrap().twt_s, [1.0, 2.0]);
}

#[test]
fn one_impossible_shot_among_many_is_named_and_left_out() {
    for (wild, by_s) in (0..8).flat_map(|wild| [(wild, 0.3), (wild, -0.3), (wild, -3.0)]) {
        let row = |own: usize| {
            format!("{},{}\n", 1000 + 100 * own, 1.0 + 0.1 * own as f64 + if own == wild { by_s } else { 0.0 })
        };
        let found = shots(&format!("md,twt\n{}", (0..8).map(row).collect::<String>())).unwrap();
        assert!(found.warnings[0].to_string().starts_with(&format!("line {}: the shot", wild + 2)), "{wild} {by_s}");
        assert!(found.depth_m.iter().zip(&found.twt_s).all(|(md_m, twt_s)| (md_m / 1000.0 - twt_s).abs() < 1e-9));
    }
}

#[test]
fn no_station_is_left_out_in_silence() {
    for text in ["md,twt\n500,-999.25\n1000,1.0\n2000,2.0", "md,twt\n500,\n1000,1.0\n2000,2.0"] {
        assert!(shots(text).unwrap().warnings[0].to_string().starts_with("line 2: the station has a null"), "{text}");
    }
}

#[test]
fn a_well_in_feet_needs_the_unit_to_be_said() {
    let in_feet = Context { well_is_in_feet: true, ..Context::default() };
    let (checkshots, survey) = ("MD,TWT\n1000,0.3\n3000,0.9", "MD,INC,AZI\n0,0,0\n1000,10,0");
    assert!(
        Checkshots::parse(Grid::Text(checkshots), None, in_feet)
            .unwrap_err()
            .with_flags()
            .contains("--checkshot-depth-unit")
    );
    assert!(Deviation::parse(Grid::Text(survey), in_feet).unwrap_err().with_flags().contains("--deviation-depth-unit"));
    let told = Context { depth_unit: Some(DepthUnit::Ft), ..in_feet };
    assert_eq!(Checkshots::parse(Grid::Text(checkshots), None, told).unwrap().depth_m[0], 304.8);
    assert_eq!(Deviation::parse(Grid::Text(survey), told).unwrap().0.path().surveyed_to_m.unwrap(), 304.8);
}

#[test]
fn a_survey_may_give_vertical_depths_and_its_faults_are_named() {
    let (path, _) =
        Deviation::parse(Grid::Text("X Y Z MD\n4e5 7e6 25 0\n4e5 7e6 -155 200"), Context::default()).unwrap();
    assert!(
        matches!(path, Deviation::Depths { vertical_m, kind: DepthKind::Subsea, .. } if vertical_m == [-25.0, 155.0])
    );
    assert!(survey_error("A-1\n4e5 7e6 -25 0\n4e5 7e6 155 200").contains("no header"));
    assert!(survey_error("MD TVD\n0 0\n200 656").contains("line 3: the vertical depth changes by more"));
    assert!(survey_error("MD,INC,AZI\n0,O,45\n200,8,45\n400,9,45").contains("line 2: `O` is not a number"));
    assert!(survey_error("MD,INC,AZI\n0,0,45\n200,180,45").contains("line 3: an inclination"));
}

#[test]
fn damaged_surveys_never_panic_and_never_lose_a_station_in_silence() {
    const ALPHABET: &[u8] = b"O.,;-\" \tx0";
    let clean = "md_m,twt_s\n500,0.5000\n600,0.5957\n700,0.6820\n800,0.7643\n";
    for seed in 0..3000 {
        let mut rng = crate::base::stats::seeded(seed, &[]);
        let mut damage = |text: &str| {
            let mut bytes = text.as_bytes().to_vec();
            let at = rng.random_range(0..bytes.len());
            bytes[at] = ALPHABET[rng.random_range(0..ALPHABET.len())];
            String::from_utf8(bytes).unwrap()
        };
        parse_all(&damage(PETREL));
        let text = damage(clean);
        if let Ok(shots) = shots(&text) {
            assert!(shots.depth_m.len() == 4 || !shots.warnings.is_empty(), "{text}");
        }
    }
}

fn angles(text: &str, options: &ReadOptions) -> Result<String> {
    match Deviation::parse(Grid::Text(text), Context { options, ..Context::default() })?.0 {
        Deviation::Angles { stations, .. } => {
            Ok(format!("{:.0?}", Vec::from_iter(stations.iter().map(|s| s.inclination_deg))))
        }
        Deviation::Depths { .. } => Ok("depths".into()),
    }
}

fn naming(role: &str, heading: &str) -> ReadOptions {
    ReadOptions { columns: [(role.into(), heading.into())].into(), ..ReadOptions::default() }
}

#[test]
fn a_surveys_angles_are_checked_against_its_vertical_depths() {
    for text in [
        "MD,Inc error,Incl,Azim,TVD\n0,1,0,45,0\n500,1,20,45,490\n\"1,000\",1,40,45,921\nKB:,25,,,",
        "MD INC AZI TVD\n0 0 0.79 0\n500 0.349 0.79 490\n1000 0.698 0.79 921",
        "MD,INC,AZI,Z\n0,45,0,25\n500,45,20,-465\n1000,45,40,-896",
        "\"MD\n(m)\",\"Inc\n(rad)\",\"Azi\n(rad)\"\n0,0,0.79\n500,0.349,0.79\n1000,0.698,0.79",
        "Measured Depth Inclination Azimuth\n0 0 45\n500 20 45\n1,000 40 45\nEnd of survey",
    ] {
        assert_eq!(angles(text, &ReadOptions::default()).unwrap(), "[0, 20, 40]", "{text}");
    }
}

#[test]
fn two_readings_of_a_survey_stop_it_until_the_named_option_settles_them() {
    let radians = ReadOptions { units: [("INC".into(), "rad".into())].into(), ..ReadOptions::default() };
    let (disagreeing, one_well) = (
        "MD,INC,AZI,TVD\n0,0,45,0\n500,2,45,490\n1000,4,45,921",
        ReadOptions { one_well: true, ..ReadOptions::default() },
    );
    for (text, asks, options, expected) in [
        ("MD,INC,AZI\n0,0,0.79\n500,0.349,0.79", "--unit INC=rad", radians, "[0, 20]"),
        (disagreeing, "--column tvd=none", naming("tvd", "none"), "[0, 2, 4]"),
        (disagreeing, "--column inclination=none", naming("inclination", "none"), "depths"),
        ("MD,Inc A,Inc B,AZI\n0,0,0,9\n500,20,25,9", "--column inclination=3", naming("inclination", "3"), "[0, 25]"),
        ("MDMSL,INC,AZI\n0,0,45\n500,20,45", "--column md=MDMSL", naming("md", "MDMSL"), "[0, 20]"),
        ("MD,INC,AZI\n0,0,9\n5,4,9\n9,4,9\n0,0,9\n5,4,9\n9,4,9", "--one-well", one_well, "[0, 0, 4, 4, 4, 4]"),
    ] {
        assert!(survey_error(text).contains(asks), "{text}: {}", survey_error(text));
        assert_eq!(angles(text, &options).unwrap(), expected, "{text}");
    }
}

#[test]
fn checkshots_pass_over_columns_that_only_resemble_theirs() {
    let found = shots("MD error,MD,TWT uncertainty,Interval time,TWT\n1,500,2,9,500\n1,1000,2,500,1000").unwrap();
    assert_eq!((found.depth_m, found.twt_s), (vec![500.0, 1000.0], vec![0.5, 1.0]));
    for (text, says) in [
        ("MD,TWT A,TWT B\n500,500,510\n1000,1000,1030", "--column time=2"),
        ("MD,TVDSS,TWT\n500,1558,500\n1000,3198,1000", "line 3: the vertical depth changes by more"),
    ] {
        assert!(shots(text).unwrap_err().with_flags().contains(says), "{text}");
    }
}

#[test]
fn a_unit_counts_wherever_it_is_stated() {
    let last_station = |text: &str| match Deviation::parse(Grid::Text(text), Context::default()).unwrap().0 {
        Deviation::Angles { stations, .. } => [stations[1].md_m, stations[1].inclination_deg],
        other => panic!("{other:?}"),
    };
    assert_eq!(last_station("MD,Inc,Azi,Depth unit\n0,0,45,ft\n1000,18,45,ft"), [304.8, 18.0]);
    assert_eq!(last_station("MD,INC (gon),AZI (gon)\n0,0,50\n304.8,20,50"), [304.8, 18.0]);
    let mixed = Deviation::parse(Grid::Text("MD,Inc,Azi,Unit\n0,0,45,ft\n1000,18,45,m"), Context::default());
    assert!(mixed.unwrap_err().with_flags().starts_with("line 3"));
    let under_units = shots("Depth,TWT\nm TVDSS,ms\n475,500\n575,595.7\n675,682").unwrap();
    assert_eq!((under_units.depth_kind, under_units.twt_s[0]), (DepthKind::Subsea, 0.5));
}

#[test]
fn a_remark_says_whose_stations_follow() {
    let read =
        |text: &str| Checkshots::parse(Grid::Text(text), None, Context { well_name: "A-1", ..Context::default() });
    let rows = "500,0.5\n1000,1.0\n";
    assert!(read(&format!("# Well name: A 1 ST\nmd,twt\n{rows}")).unwrap().warnings.is_empty());
    assert!(read(&format!("# Well: B-7\nmd,twt\n{rows}")).unwrap().warnings[0].text.contains("of well `B-7`"));
    let both = read(&format!("# Well: B-7\nmd,twt\n{rows}# Well: A-1\n1200,1.1\n1700,1.6\n"));
    assert_eq!(both.unwrap().depth_m, [1200.0, 1700.0]);
}
