//! Workbooks made here from XML.

use std::io::{Cursor, Write};
use std::path::Path;

use rand::RngExt;

use crate::base::diagnostic::Result;
use crate::base::stats::seeded;
use crate::formats::{Decimal, ReadOptions, WellFile, oracle, tops};

/// Cells are parted by `|`. One that is a number is stored as one, unless it starts with `'`.
fn sheet_xml(rows: &str) -> String {
    let cell = |text: &str| match text.parse::<f64>() {
        _ if text.is_empty() => "<c></c>".into(),
        _ if text.starts_with("=") => "<c><f>A1</f></c>".into(),
        Ok(_) => format!("<c><v>{text}</v></c>"),
        Err(_) => format!("<c t=\"inlineStr\"><is><t>{}</t></is></c>", text.trim_start_matches('\'')),
    };
    let rows: String =
        rows.lines().map(|row| format!("<row>{}</row>", row.split('|').map(cell).collect::<String>())).collect();
    format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")
}

fn packed(sheets: &[(&str, String)]) -> Vec<u8> {
    let each = |line: &dyn Fn(usize) -> String| (0..sheets.len()).map(line).collect::<String>();
    let listed = each(&|n| format!("<sheet name=\"{}\" r:id=\"r{n}\"/>", sheets[n].0));
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let links =
        each(&|n| format!("<Relationship Id=\"r{n}\" Type=\"{kind}/worksheet\" Target=\"worksheets/{n}.xml\"/>"));
    let root = format!("<Relationship Id=\"r\" Type=\"{kind}/officeDocument\" Target=\"xl/workbook.xml\"/>");
    let mut parts = vec![
        ("[Content_Types].xml".to_owned(), "<Types/>".to_owned()),
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        ("xl/workbook.xml".into(), format!("<workbook xmlns:r=\"{kind}\"><sheets>{listed}</sheets></workbook>")),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
    ];
    parts.extend(sheets.iter().enumerate().map(|(n, (_, xml))| (format!("xl/worksheets/{n}.xml"), xml.clone())));
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in parts {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn book(sheets: &[(&str, &str)]) -> Vec<u8> {
    packed(&Vec::from_iter(sheets.iter().map(|(name, rows)| (*name, sheet_xml(rows)))))
}

fn read(bytes: Vec<u8>, options: &ReadOptions) -> Result<Vec<WellFile>, String> {
    WellFile::parse_all(Path::new("b.xlsx"), bytes, options).map_err(|error| error.with_flags())
}

fn described(file: &WellFile) -> String {
    let curves =
        file.content.curves.iter().filter_map(|c| Some(format!("{}.{} {:?}", c.mnemonic, c.unit, c.numbers()?)));
    format!("{}: {}", file.content.name, Vec::from_iter(curves).join(" "))
}

const LOGS: &str = "DEPTH.M|RHOB.G/C3\n1000|2.451\n1001|";

#[test]
fn odd_sheets_read_as_the_clean_one() {
    let with_commas = ReadOptions { decimal: Some(Decimal::Comma), ..ReadOptions::default() };
    for (rows, options) in [
        (LOGS, &ReadOptions::default()),
        (LOGS, &with_commas),
        ("||Logs of 2020, run 1\n\n||DEPTH|RHOB\n||M|G/C3\n||1000|2.451\n\n||1001|#N/A", &ReadOptions::default()),
        ("DEPTH (M)|RHOB [G/C3]\n'1000,0|2.451||a note\n'1001,0|-999.25", &ReadOptions::default()),
    ] {
        let files = read(book(&[("Sheet1", rows)]), options).unwrap();
        assert_eq!(described(&files[0]), "b: DEPTH.M [1000.0, 1001.0] RHOB.G/C3 [2.451, NaN]", "{rows}");
    }
}

#[test]
fn each_sheet_of_logs_is_a_well_and_tops_are_found_beside_them() {
    let other = "DEPTH.FT|RHOB.KG/M3\n10|2400";
    let bytes = book(&[
        ("About", "Column|Unit\nRHOB|g/cc"),
        ("A-1", LOGS),
        ("Tops", "Well|Formation|MD\nB-2|Chalk|3"),
        ("B-2", other),
    ]);
    let files = read(bytes.clone(), &ReadOptions::default()).unwrap();
    assert_eq!(Vec::from_iter(files.iter().map(|file| file.output_name("b.xlsx"))), ["b_A-1.csv", "b_B-2.csv"]);
    assert_eq!(described(&files[1]), "B-2: DEPTH.FT [10.0] RHOB.KG/M3 [2400.0]");
    assert!(files[0].warnings[0].text.contains("log: About ("));
    assert_eq!(tops::parse(bytes.clone(), &ReadOptions::default()).unwrap().of(["B-2"])[0].formation, "CHALK");

    let choosing =
        |sheet: &str| read(bytes.clone(), &ReadOptions { sheets: vec![sheet.into()], ..ReadOptions::default() });
    assert_eq!(["b-2", "4"].map(|sheet| described(&choosing(sheet).unwrap()[0])), [0; 2].map(|_| described(&files[1])));
    assert!(choosing("C").unwrap_err().contains("no sheet `C`; it has About, A-1, Tops, B-2"));
}

#[test]
fn faults_name_their_sheet_and_row() {
    let error = read(book(&[("A", LOGS), ("B", "DEPTH|GR\n1|5\n\nx|6")]), &ReadOptions::default()).unwrap_err();
    assert!(error.starts_with("b.xlsx: sheet B: depth DEPTH: row 4: `x` is not a number"), "{error}");
    let files = read(book(&[("A", "DEPTH|GR\n1|5\n2|=")]), &ReadOptions::default()).unwrap();
    assert!(files[0].warnings[0].to_string().starts_with("row 3: a formula has no stored value"));
    let whole = book(&[("A", LOGS)]);
    assert!(read(whole[..whole.len() - 30].to_vec(), &ReadOptions::default()).unwrap_err().contains("truncated"));
}

#[test]
fn a_small_workbook_cannot_take_a_huge_amount_of_memory() {
    let padded = sheet_xml(LOGS) + &" ".repeat(70 << 20);
    let diagonal = |n: usize| format!("<row r=\"{n}\"><c r=\"{}{n}\"><v>1</v></c></row>", letters(n % 9000));
    let wide =
        format!("<worksheet><sheetData>{}</sheetData></worksheet>", (1..20_000).map(diagonal).collect::<String>());
    for xml in [padded, wide] {
        let bytes = packed(&[("A", xml)]);
        assert!(bytes.len() < 1 << 19);
        assert!(read(bytes, &ReadOptions::default()).unwrap_err().contains("over the limit"));
    }
}

fn letters(column: usize) -> String {
    [column / 676, column / 26 % 26, column % 26].iter().map(|&n| char::from(b'A' + n as u8)).collect()
}

#[test]
fn any_numbers_are_read_exactly() {
    for seed in 0..100 {
        let mut rng = seeded(seed, &[]);
        let scale = 10f64.powi(rng.random_range(0..7));
        let values: Vec<f64> = (0..20).map(|_| (rng.random_range(-900.0..2000.0) * scale).round() / scale).collect();
        let rows: String = values.iter().enumerate().map(|(row, value)| format!("\n'{row},5|{value}")).collect();
        let files = read(book(&[("A", &format!("DEPTH|SP{rows}"))]), &ReadOptions::default()).unwrap();
        assert_eq!(files[0].content.curves[1].numbers().unwrap(), values, "seed {seed}");
    }
}

#[test]
fn damaged_sheets_never_panic() {
    const ALPHABET: &[u8] = b"<>/\"= crvt0-.,e#";
    for seed in 0..1500 {
        let (mut rng, mut xml) = (seeded(seed, &[]), sheet_xml(LOGS).into_bytes());
        for _ in 0..rng.random_range(1..4) {
            let at = rng.random_range(0..xml.len());
            xml[at] = ALPHABET[rng.random_range(0..ALPHABET.len())];
        }
        let mut bytes = packed(&[("A", String::from_utf8(xml).unwrap())]);
        if seed % 3 == 0 {
            let at = rng.random_range(0..bytes.len());
            bytes[at] = rng.random();
        }
        oracle::round_trip(&bytes);
    }
}
