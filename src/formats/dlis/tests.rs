//! DLIS files made here, byte by byte, in the forms that the standard allows and in broken ones.

use std::path::Path;

use rand::RngExt;

use super::values::*;
use crate::base::diagnostic::Result;
use crate::base::stats::seeded;
use crate::formats::{ReadOptions, WellFile, oracle};

/// Whether it is explicit, and its body.
type Record = (bool, Vec<u8>);
/// Its name, and the values of each attribute.
type Object = (Vec<u8>, Vec<Vec<Vec<u8>>>);

fn ident(text: &str) -> Vec<u8> {
    [&[text.len() as u8], text.as_bytes()].concat()
}

fn name(id: &str, copy: u8) -> Vec<u8> {
    [vec![1, copy], ident(id)].concat()
}

/// Each attribute of the template is its label and its code.
fn set(kind: &str, template: &[(&str, u8)], objects: &[Object]) -> Record {
    let mut body = [vec![0xf0], ident(kind)].concat();
    template.iter().for_each(|(label, code)| body.extend([vec![0x34], ident(label), vec![*code]].concat()));
    for (name, attributes) in objects {
        body.extend([&[0x70], &name[..]].concat());
        attributes.iter().for_each(|values| body.extend([vec![0x29, values.len() as u8], values.concat()].concat()));
    }
    (true, body)
}

struct Channel {
    id: &'static str,
    unit: &'static str,
    code: u8,
    size: u8,
    rows: Vec<Vec<u8>>,
}

fn doubles(id: &'static str, unit: &'static str, values: impl IntoIterator<Item = f64>) -> Channel {
    Channel { id, unit, code: FDOUBL, size: 1, rows: values.into_iter().map(|v| v.to_be_bytes().into()).collect() }
}

fn logical_file(well: &str, frames: &[(&str, Vec<Channel>)]) -> Vec<Record> {
    let origin = set("ORIGIN", &[("WELL-NAME", IDENT)], &[(name("O", 0), vec![vec![ident(well)]])]);
    let mut records = vec![set("FILE-HEADER", &[], &[]), origin];
    for (copy, (index_type, channels)) in (0..).zip(frames) {
        let describe =
            |c: &Channel| (name(c.id, copy), vec![vec![ident(c.unit)], vec![vec![c.code]], vec![vec![c.size]]]);
        let template = [("UNITS", UNITS), ("REPRESENTATION-CODE", USHORT), ("DIMENSION", UVARI)];
        records.push(set("CHANNEL", &template, &Vec::from_iter(channels.iter().map(describe))));
        let listed = vec![channels.iter().map(|c| name(c.id, copy)).collect(), vec![ident(index_type)]];
        records.push(set("FRAME", &[("CHANNELS", OBNAME), ("INDEX-TYPE", IDENT)], &[(name("F", copy), listed)]));
        for row in 0..channels[0].rows.len() {
            let values = channels.iter().flat_map(|channel| channel.rows[row].clone());
            records.push((
                false,
                name("F", copy).into_iter().chain((0x8001 + row as u16).to_be_bytes()).chain(values).collect(),
            ));
        }
    }
    records
}

/// `seed` decides how records are cut into segments, their trailers, and whether it is a tape image.
fn wrapped(records: &[Record], seed: u64) -> Vec<u8> {
    let mut rng = seeded(seed, &[]);
    let mark = if seed % 3 == 2 { vec![0; 12] } else { Vec::new() };
    let mut bytes = [&mark, format!("{:80}", "   1V1.00RECORD 8192").as_bytes()].concat();
    for (is_explicit, body) in records {
        let parts: Vec<&[u8]> = body.chunks(if seed == 0 { 4000 } else { rng.random_range(1..60) }).collect();
        for (index, part) in parts.iter().enumerate() {
            let trailers = rng.random_range(0..4u8) << 1;
            let attributes =
                u8::from(*is_explicit) << 7 | u8::from(index > 0) << 6 | u8::from(index + 1 < parts.len()) << 5;
            let padding = rng.random_range(1..14u8);
            let content =
                [part, &vec![padding; padding.into()][..], &vec![7; 2 * trailers.count_ones() as usize]].concat();
            let length = content.len() as u16 + 4;
            let headers = [(length + 4).to_be_bytes(), [0xff, 1], length.to_be_bytes(), [attributes | trailers | 1, 0]];
            bytes.extend([&mark, headers.as_flattened(), &content].concat());
        }
    }
    bytes
}

fn read(bytes: Vec<u8>, options: &ReadOptions) -> Result<Vec<WellFile>> {
    WellFile::parse_all(Path::new("a.dlis"), bytes, options)
}

fn column(file: &WellFile, mnemonic: &str) -> String {
    format!("{:?}", file.content.curve(mnemonic).unwrap().numbers().unwrap())
}

fn said(file: &WellFile) -> String {
    file.warnings.iter().map(|warning| format!("{warning}\n")).collect()
}

fn sample() -> Vec<Record> {
    let image = Channel { id: "FMI", unit: "", code: SNORM, size: 3, rows: vec![vec![9; 6]; 3] };
    let main = vec![doubles("TDEP", "m", [12.0, 11.0, 10.0]), image, doubles("GR", "gAPI", [70.0, -999.25, 50.0])];
    logical_file("A-1", &[("BOREHOLE-DEPTH", main), ("TIME", vec![doubles("TIME", "s", [1.0, 2.0])])])
}

#[test]
fn every_representation_of_a_number_gives_the_standards_example() {
    let cases: [(u8, &[u8], f64); 15] = [
        (FSHORT, &[0x4c, 0x88], 153.0),
        (FSHORT, &[0xb3, 0x88], -153.0),
        (FSINGL, &[0x40, 0x1c, 0xcc, 0xcd], 2.45),
        (FSING1, &[0x43, 0x19, 0, 0, 0x3f, 0x80, 0, 0], 153.0),
        (FSING2, &[0xc3, 0x19, 0, 0, 0x3f, 0x80, 0, 0, 0x3f, 0x80, 0, 0], -153.0),
        (ISINGL, &[0xc2, 0x99, 0, 0], -153.0),
        (VSINGL, &[0x19, 0x44, 0, 0], 153.0),
        (FDOUBL, &[0x40, 0x63, 0x20, 0, 0, 0, 0, 0], 153.0),
        (SSHORT, &[0xa7], -89.0),
        (SNORM, &[0xff, 0x67], -153.0),
        (SLONG, &[0xff, 0xff, 0xff, 0x67], -153.0),
        (USHORT, &[0xd9], 217.0),
        (UNORM, &[0x80, 0x99], 32921.0),
        (ULONG, &[0x80, 0, 0, 0x99], 2_147_483_801.0),
        (UVARI, &[0xc0, 0x01, 0, 0x99], 65689.0),
    ];
    for (code, bytes, expected) in cases {
        let mut cursor = Cursor(bytes);
        assert_eq!((cursor.number(code).unwrap(), cursor.0.len()), (expected, 0), "code {code}");
    }
}

#[test]
fn any_wrapping_gives_the_same_well_without_its_image_and_its_time_frame() {
    for seed in 0..200 {
        let [file] = &read(wrapped(&sample(), seed), &ReadOptions::default()).unwrap()[..] else { panic!("one well") };
        assert_eq!(
            [column(file, "TDEP"), column(file, "GR")],
            ["[12.0, 11.0, 10.0]", "[70.0, NaN, 50.0]"],
            "seed {seed}"
        );
        assert!(file.content.name == "A-1" && file.content.curves.len() == 2);
        assert!(said(file).contains("passed over: FMI") && said(file).contains("indexed by time"), "{}", said(file));
    }
}

#[test]
fn frames_of_one_well_are_joined_and_other_wells_stay_apart() {
    let frame = |unit, depths: &[f64], gr: &[f64]| {
        [("BOREHOLE-DEPTH", vec![doubles("DEPT", unit, depths.to_vec()), doubles("GR", "gAPI", gr.to_vec())])]
    };
    let records = [
        logical_file("A-1", &frame("cm", &[1300.0, 1200.0], &[80.0, 70.0])),
        logical_file("B-2", &frame("6 in", &[10.0, 11.0], &[5.0, 6.0])),
        logical_file("a 1", &frame("m", &[10.0, 11.0, 12.0], &[50.0, 60.0, 70.0])),
    ];
    let bytes = wrapped(&records.concat(), 0);
    let [a, b] = &read(bytes.clone(), &ReadOptions::default()).unwrap()[..] else { panic!("two wells") };
    assert_eq!([column(a, "DEPT"), column(a, "GR")], ["[10.0, 11.0, 12.0, 13.0]", "[50.0, 60.0, 70.0, 80.0]"]);
    assert_eq!([column(b, "DEPT"), b.content.curves[0].unit.clone()], ["[60.0, 66.0]", "in"]);
    assert_eq!([a.output_name("a.dlis"), b.output_name("a.dlis")], ["a_a_1.las", "a_B-2.las"]);
    let first = read(bytes, &ReadOptions { section: Some(1), ..ReadOptions::default() }).unwrap();
    assert_eq!(column(&first[0], "DEPT"), "[1300.0, 1200.0]");
}

#[test]
fn a_file_cut_anywhere_is_refused_with_its_place_or_gives_whole_rows() {
    let whole = wrapped(&sample(), 0);
    let mut refused = 0;
    for length in 20..whole.len() {
        match read(whole[..length].to_vec(), &ReadOptions::default()) {
            Ok(files) => assert!("[70.0, NaN, 50.0]".starts_with(column(&files[0], "GR").trim_end_matches(']'))),
            Err(error) => {
                let text = error.with_flags();
                assert!(text.starts_with("a.dlis: ") && text.contains("truncated"), "{length}: {text}");
                refused += usize::from(text.contains("byte "));
            }
        }
    }
    assert!(refused > whole.len() * 8 / 10);
}

#[test]
fn damaged_files_never_panic() {
    for seed in 0..4000 {
        let (mut rng, mut records) = (seeded(seed, &[1]), [sample(), sample()].concat());
        for _ in 0..rng.random_range(1..4) {
            let record = rng.random_range(0..records.len());
            let at = rng.random_range(0..records[record].1.len());
            records[record].1[at] = rng.random();
        }
        let mut bytes = wrapped(&records, seed % 4);
        if seed % 5 == 0 {
            let at = rng.random_range(0..bytes.len());
            bytes[at] = rng.random();
        }
        oracle::round_trip(&bytes);
    }
}

#[test]
fn frames_that_would_fill_memory_when_joined_are_refused() {
    let frame = |number: usize| {
        let depths = (0..100).map(|row| (1000 * number + row) as f64 / 50.0);
        logical_file("A", &[("BOREHOLE-DEPTH", vec![doubles("DEPT", "m", depths), doubles("GR", "gAPI", [1.0; 100])])])
    };
    let error = read(wrapped(&Vec::from_iter((0..400).flat_map(frame)), 0), &ReadOptions::default()).unwrap_err();
    assert!(error.with_flags().contains("too many to join"), "{error:?}");
}

#[test]
fn lis_is_refused_with_advice() {
    let reel_header = [&[0, 132, 0, 0, 132, 0][..], &[b' '; 126]].concat();
    for bytes in [reel_header.clone(), [&[0; 8][..], &[144, 0, 0, 0], &reel_header].concat()] {
        let error = read(bytes, &ReadOptions::default()).unwrap_err().with_flags();
        assert!(error.contains("this is LIS") && error.contains("LAS 2.0"), "{error}");
    }
}
