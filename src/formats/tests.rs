//! Every odd form of a small well must read as the clean one does; every broken one must say where and why.

use super::options::MAX_LINE_BYTES;
use crate::base::diagnostic::{Result, message};
use crate::well::{Curve, Logs, Naming, Values, Well};
use rand::RngExt;

use super::*;
use crate::base::stats::seeded;

const HEADER: &str = "~Version\nVERS. 2.0 :\nWRAP. NO :\n~Well\nSTRT.M 1000 :\nSTOP.M 1001 :\nSTEP.M 0.5 :\nNULL. -999.25 :\n\
                      WELL. Bjørn 007 : Well\n~Curve\nDEPT.M : Depth\nGR.GAPI : Gamma\nRHOB.G/C3 : Density\n~ASCII\n";
const ROWS: &str = "1000.0 51.2 2.25\n1000.5 61.5 -999.25\n1001.0 70.0 2.5\n";
const TABLE: &str = "DEPTH,GR,RHOB\n1000.0,51.2,2.25\n1000.5,61.5,\n1001.0,70.0,2.5\n";

fn parse(bytes: impl Into<Vec<u8>>) -> Result<WellFile> {
    WellFile::only(WellFile::parse_all(Path::new("sample"), bytes.into(), &ReadOptions::default())?)
}

fn logs(well: &Well) -> Result<Logs> {
    let logs = Logs::new(well, &["GR", "RHOB", "DTS"].map(Into::into), &Naming::default())?;
    logs.faults.first().map_or(Ok(logs.clone()), |fault| Err(fault.warning().placed_message().into()))
}

fn written(file: &WellFile, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    file.write_to(&mut bytes, format).unwrap();
    bytes
}

fn las(rows: &str) -> String {
    format!("{HEADER}{rows}")
}

/// Also after being written in its own format and in the other.
fn assert_clean(case: &str, bytes: impl Into<Vec<u8>>) {
    let file = parse(bytes).unwrap_or_else(|error| panic!("{case}: {error:?}"));
    let again = [file.format(), Format::Las, Format::Table(b',')]
        .map(|format| parse(written(&file, format)).unwrap_or_else(|e| panic!("{case} as {format:?}: {e:?}")));
    for (pass, file) in [&file].into_iter().chain(&again).enumerate() {
        // A depth unit that only the first format implies is labelled by `convert`, not by the writers.
        let mut well = file.content.clone();
        if pass > 1 && well.curves[well.depth.unwrap()].unit.is_empty() {
            well.header_depth_unit = "m".into();
        }
        let logs = logs(&well).unwrap_or_else(|error| panic!("{case}, pass {pass}: {error:?}"));
        let found = ["DEPTH", "GR", "RHOB"].map(|name| format!("{:.4?}", logs.valid(name))).join(" ");
        assert_eq!(
            found, "[1000.0000, 1000.5000, 1001.0000] [51.2000, 61.5000, 70.0000] [2.2500, NaN, 2.5000]",
            "{case}, pass {pass}"
        );
    }
}

#[test]
fn odd_las_files_read_as_the_clean_one() {
    let clean = las(ROWS);
    let wrapped = las("1000.0\n51.2 2.25\n1000.5\n61.5-999.25\n1001.0\n70.0\n2.5\n");
    let with_text = HEADER.replace("GR.GAPI", "DAY. :\nROCK. :\nGR.GAPI");
    let version_3 = "~Version\nVERS. 3.0 :\nDLM. COMMA :\n~Well\nNULL. -999.25 :\n~Core_Definition\nTOP.M :\n~Core_Data | Core_Definition\n5\n\
                     ~Log_Definition\nDEPT.M :\nGR.API :\nROCK. : {S}\nRHOB.G/C3 :\n~Log_Data | Log_Definition\n\
                     1000,51.2,fine sand,2.25\n1000.5,61.5,\"a, b\",\n1001,70,,2.5\n";
    for (case, text) in [
        ("clean", clean.clone()),
        ("wrapped", wrapped.replace("WRAP. NO", "WRAP. YES")),
        ("wrapped, undeclared", wrapped.replace("WRAP. NO :\n", "")),
        ("version 3", version_3.into()),
        ("tabs with an empty cell", las(&ROWS.replace(' ', "\t").replace("-999.25", ""))),
        ("commas", las(&ROWS.replace(' ', ", "))),
        ("decimal commas", las(&ROWS.replace('.', ",")).replace("-999.25", "-999,25")),
        ("comments and blank lines", las(&ROWS.replace('\n', " # note\n\n# more\n"))),
        ("names and units above the rows", las(&format!("DEPT GR RHOB\nM API G/C3\n{ROWS}"))),
        ("a note below the rows", las(&format!("{ROWS}END OF DATA\n"))),
        ("Ctrl-Z", clean.clone() + "\u{1a}"),
        ("CRLF", clean.replace('\n', "\r\n")),
        ("CR", clean.replace('\n', "\r")),
        ("lower case", clean.to_lowercase()),
        ("touching numbers", clean.replace("61.5 -999", "61.5-999")),
        ("full-width fields", las("1000.0 51.2 2.25\n1000.5061.5*****\n1001.0 70.0 2.50\n")),
        (
            "text and dates",
            with_text
                + "1000 2020-01-02 \"fine sand\" 51.2 2.25\n1000.5 2020-01-03 x 61.5-999.25\n1001 2020-01-04 007 70 2.5",
        ),
        ("undeclared null", las(&ROWS.replace("-999.25", "-9999"))),
        ("null word", las(&ROWS.replace("-999.25", "#N/A"))),
        ("declared null of its own", clean.replace("-999.25", "9999")),
        ("Fortran exponents", las(&ROWS.replace("51.2", "5.12D+01"))),
        ("wrong start and step", clean.replace("STRT.M 1000", "STRT.M 5").replace("STEP.M 0.5", "STEP.M 2")),
        ("depth under another name", clean.replace("DEPT.M", "TIEFE_KB.M")),
        ("depth unit in the header alone", clean.replace("DEPT.M", "DEPT.")),
        ("density labelled wrongly", clean.replace("G/C3", "KG/M3")),
        (
            "an empty duplicate first",
            HEADER.replace("GR.GAPI", "GR.GAPI :\nGR.GAPI")
                + &ROWS.replace(".0 5", ".0 -999 5").replace(".5 6", ".5 -999 6").replace(".0 7", ".0 -999 7"),
        ),
    ] {
        assert_clean(case, text);
    }
}

#[test]
fn encodings_give_the_same_text_and_survive_a_write() {
    let text = las(ROWS);
    let utf16 = |order: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{text}").encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let legacy = encoding_rs::WINDOWS_1252.encode(&text).0.into_owned();
    for bytes in [
        format!("\u{feff}{text}").into(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        legacy,
    ] {
        let guessed =
            parse(bytes.clone()).unwrap().warnings.iter().any(|w| w.message().with_flags().contains("--encoding"));
        assert_eq!(guessed, bytes.len() < text.len());
        assert_eq!(parse(written(&parse(bytes.clone()).unwrap(), Format::Las)).unwrap().content.name, "Bjørn 007");
        assert_clean("encoding", bytes);
    }
    let unmarked = utf16(u16::to_be_bytes, "");
    assert!(
        parse(unmarked.clone()).is_err_and(|error| message!("{}", error).with_flags().contains("--encoding utf-16le"))
    );
    assert_eq!(text::decode(unmarked, Some("utf-16be")).unwrap().0, text.trim_end());
}

#[test]
fn a_code_page_is_detected_from_headings_and_units() {
    use encoding_rs::{GBK, WINDOWS_1251, WINDOWS_1252};
    for (encoding, headings) in [
        (WINDOWS_1251, "Скважина;Глубина, м;ГК;Плотность"),
        (GBK, "井名,深度,自然伽马,密度,声波时差"),
        (WINDOWS_1252, "DEPTH,DT (µs/ft)"),
        (WINDOWS_1252, "DEPTH,DT [µs/m],DTS [µs/m]"),
        (WINDOWS_1252, "DEPTH,RHOB (g/cm³),TEMP (°C)"),
        (WINDOWS_1252, "DEPT.M : Depth\nDT  .µS/F : Sonic\nRHOB.G/CM³ : Density"),
        (WINDOWS_1252, "Brønn;Dybde;Formasjon\nÅsgard;1;Åre"),
        (WINDOWS_1252, "Puits;Profondeur;Densité;Résistivité"),
    ] {
        let text = format!("{headings}\n1500;1;2");
        assert_eq!(text::decode(encoding.encode(&text).0.into(), None).unwrap().0, text);
    }
}

#[test]
fn odd_tables_read_as_the_clean_one() {
    for (case, text) in [
        ("clean", TABLE.to_owned()),
        ("tabs", TABLE.replace(',', "\t")),
        ("semicolons and decimal commas", TABLE.replace(',', ";").replace('.', ",")),
        ("grouped thousands", TABLE.replace(',', ";").replace('.', ",").replace("100", "1.00")),
        ("quoted thousands", TABLE.replace("1000.0", "\"1,000.0\"")),
        ("title and units row", format!("Logs of well A, 2020\n\n{}", TABLE.replace("RHOB\n", "RHOB\nm,API,g/cc\n"))),
        ("a units row of dashes", TABLE.replace("RHOB\n", "RHOB\n-,-,-\n")),
        ("units in the names", TABLE.replace("DEPTH,GR,RHOB", "MD (m), Gamma Ray [API] ,rhob_g/cc")),
        ("empty rows and columns", TABLE.replace('\n', ",\n,,,\n")),
        ("a repeated header", TABLE.replace("1001.0", "DEPTH,GR,RHOB\n1001.0")),
        ("columns of spaces", TABLE.replace(",\n", ",-999\n").replace(',', "   ")),
        ("notes below", format!("{TABLE}\nMean,60.9,2.4\nAll depths are in metres\n")),
        ("a header set apart by spaces", TABLE.replace("DEPTH,GR,RHOB", "DEPTH GR RHOB")),
        ("units on a second line", TABLE.replace("DEPTH,GR", "\"DEPTH\nm\",\"GR\n(API)\"")),
        ("a water depth first", TABLE.replace("DEPTH", "Water depth (m),Sample depth (m)").replace("\n1", "\n90,1")),
        ("a well column", TABLE.replace("DEPTH", "Well,DEPTH").replace("\n1", "\n007,1")),
    ] {
        assert_clean(case, text);
    }
}

#[test]
fn a_known_word_within_a_heading_does_not_make_spaces_the_delimiter() {
    let file = parse("DEPTH of the sample,Other\n1000,2.451\n1001,\n").unwrap();
    let names: Vec<&str> = file.content.curves.iter().map(|curve| curve.mnemonic.as_str()).collect();
    assert_eq!(names, ["DEPTH of the sample", "Other"]);
}

#[test]
fn broken_files_say_where_and_why() {
    let many = format!("{}\n{}\n", vec!["a"; 10_001].join(","), vec!["1"; 10_001].join(","));
    let two_holes = (0..40).fold("Hole,DEPTH,GR\n".to_owned(), |text, i| text + &format!("H{},{},5\n", i / 20, i % 20));
    for (text, expected) in [
        (las("1000 51.2 2.25\n1000.5 61.5\n1001 70 2.5\n"), "line 16: the row has 2 value(s), but 3 curves"),
        (
            las("1000\n51.2\n1000.5\n61.5 2.3\n1001\n70 2.5").replace("WRAP. NO", "WRAP. YES"),
            "line 15: the wrapped row",
        ),
        (las(&ROWS.replace("61.5", "6l.5")), "curve GR is not used as GR: line 16: `6l.5` is not a number"),
        ("DEPTH,GR\n,5\n,6".into(), "no row has a depth"),
        (las(&format!("GR DEPT RHOB\n{ROWS}")), "line 15: these names are in another order"),
        ("Driller depth,Logger depth,GR\n1,1.5,5\n2,2.6,6".into(), "--curve 'DEPTH=Logger depth'"),
        (las(ROWS).replace("DEPT.M", "ETIM.S"), "the index ETIM is time"),
        (las(ROWS).replace("DEPT.M", "DEPT.FT"), "--unit DEPTH="),
        (las(ROWS) + "~Curve\nDEPT.M :\n~A\n5\n", "--section N"),
        (las(""), "no data rows"),
        (TABLE.replace("\n1000.5,61.5,", "\n\n1000.5,61.5"), "line 4: the row has 2 value(s)"),
        (TABLE.replace("DEPTH", "MD"), "--unit DEPTH="),
        ("DEPTH\tGR\n1,000\t5\n1,001\t6".into(), "--decimal"),
        ("WELL,DEPTH,GR\nA,1,5\n,2,6".into(), "line 3: the well column is empty"),
        ("   1V1.00RECORD 8192".into(), "byte 0: the file ends at byte 20"),
        ("LASF\0\0".into(), "LiDAR"),
        (las(&"1 ".repeat(MAX_LINE_BYTES)), "line 15: longer than the limit"),
        (two_holes, "line 22: depths start again where Hole changes"),
        (las("1000 51 2.2 230 390\n1001 52 2.3 240 400").replace("~A", "DT.US/F :\nDTS.US/F :\n~A"), "--unit DTS="),
        (many, "limit of 10000"),
    ] {
        let error = parse(text).and_then(|file| logs(&file.content)).expect_err(expected).with_flags();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn sentinels_are_whole_values_and_never_a_depth() {
    let file =
        parse(las("999.0 999.25 -999.251\n999.25 5 2\n999.5 5 2").replace("NULL. -999.25", "NULL. 999.25")).unwrap();
    let column = |file: &WellFile, c: usize| format!("{:?}", file.content.curves[c].numbers().unwrap());
    assert_eq!(
        [0, 1, 2].map(|c| column(&file, c)),
        ["[999.0, 999.25, 999.5]", "[NaN, 5.0, 5.0]", "[-999.251, 2.0, 2.0]"]
    );
    let passing = parse("DEPTH,Z,GR\n1,-998.5,5\n2,-999,-999\n3,-999.5,6").unwrap();
    assert_eq!([1, 2].map(|c| column(&passing, c)), ["[-998.5, -999.0, -999.5]", "[5.0, NaN, 6.0]"]);
}

#[test]
fn a_table_splits_by_well_and_joins_again() {
    let file = parse("UWI,DEPTH,GR\n007,1,10\n008,1,20\n007,2,30").unwrap();
    let wells = file.wells();
    assert_eq!(
        wells.iter().map(|well| (well.name.as_str(), well.rows())).collect::<Vec<_>>(),
        [("007", 2), ("008", 1)]
    );
    assert_eq!(file.join(wells.iter().map(|well| well.curves[2].numbers().map(<[f64]>::to_vec))), [10.0, 20.0, 30.0]);
}

#[test]
fn users_text_stays_text() {
    let file = parse("DEPTH,=SUM(A1),~A\n1,5,@cmd\n2,6,\"b\n# 9\"").unwrap();
    let table = String::from_utf8(written(&file, Format::Table(b','))).unwrap();
    assert!(table.contains(",'=SUM(A1)") && table.contains(",'@cmd"), "{table}");
    let again = parse(written(&file, Format::Las)).unwrap().content;
    assert!(matches!(&again.curves[2].values, Values::Text { cells, .. } if cells == &["@cmd", "b # 9"]), "{again:?}");
}

#[test]
fn any_numbers_survive_write_then_read_exactly() {
    for seed in 0..200 {
        let mut rng = seeded(seed, &[]);
        let rows = rng.random_range(1..40);
        let mut curves = vec![Curve::new("DEPT", "M", "", (0..rows).map(|row| 990.0 + 0.1524 * row as f64).collect())];
        for column in 0..rng.random_range(1..8) {
            let (style, scale) = (rng.random_range(0..3), 10f64.powi(rng.random_range(0..8)));
            let mut value = |_| match style {
                _ if rng.random_bool(0.2) => f64::NAN,
                0 => (rng.random_range(-900.0..9e4) * scale).round() / scale,
                1 => rng.random_range(-1.0..1.0) * scale,
                _ => Some(f64::from_bits(rng.random())).filter(|v| v.is_finite()).unwrap_or(0.0),
            };
            curves.push(Curve::new(&format!("C{column}"), "mV", "a curve", (0..rows).map(&mut value).collect()));
        }
        let file = WellFile::new(Well { name: "A".into(), curves, depth: Some(0), ..Well::default() }, "");
        let content = |file: &WellFile| {
            file.content
                .curves
                .iter()
                .map(|c| {
                    format!("{} {} {:?}", c.mnemonic, c.unit, c.values)
                        .replace("-0.0,", "0.0,")
                        .replace("-0.0]", "0.0]")
                })
                .collect::<Vec<_>>()
        };
        for format in [Format::Las, Format::Table(b','), Format::Table(b'\t')] {
            assert_eq!(content(&parse(written(&file, format)).unwrap()), content(&file), "seed {seed}, {format:?}");
        }
    }
}

#[test]
fn damaged_files_never_panic() {
    const ALPHABET: &[u8] = b"~.:,;#-\"' \t\n0eAC|\xff\xc3";
    for seed in 0..4000 {
        let mut rng = seeded(seed, &[]);
        let mut bytes = if seed % 2 == 0 { las(ROWS) } else { TABLE.into() }.into_bytes();
        for _ in 0..rng.random_range(1..6) {
            let (at, byte) = (rng.random_range(0..bytes.len()), ALPHABET[rng.random_range(0..ALPHABET.len())]);
            bytes.splice(at..at + rng.random_range(0..2), rng.random_bool(0.7).then_some(byte));
        }
        oracle::round_trip(&bytes);
    }
}

#[test]
fn the_oracle_fails_on_output_that_is_unreadable_or_changed() {
    for clean in [las(ROWS), TABLE.into()] {
        let well = parse(clean.clone()).unwrap().content;
        oracle::assert_reads_back(&well, clean.clone().into());
        for broken in [clean.replace("61.5", "61.6"), clean.replace("61.5", "61.5 1,"), String::new()] {
            assert!(std::panic::catch_unwind(|| oracle::assert_reads_back(&well, broken.into())).is_err());
        }
    }
}

#[test]
fn a_table_that_could_mix_up_depths_or_wells_says_so() {
    let said = |text: &str| {
        let files = WellFile::parse_all("a.csv".as_ref(), text.into(), &ReadOptions::default()).unwrap();
        files[0].warnings.iter().map(|warning| warning.to_string()).collect::<String>()
    };
    assert!(said("DEPTH,GR,DEPTH,RHOB\n1,50,1,2.3\n2,60,3,2.4").starts_with("line 3: a second column DEPTH"));
    assert_eq!(said("DEPTH,GR,DEPTH,RHOB\n1,50,1,2.3\n2,60,2,2.4"), "");
    assert!(said("WELL,DEPTH,GR\nA-1,1,50\nA1,1,60").contains("`A-1` and `A1`"));
}
