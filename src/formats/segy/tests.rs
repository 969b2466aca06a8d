use super::*;
use crate::base::diagnostic::{Result, Warning};

const USUAL: SegyOptions = SegyOptions { line_bytes: USUAL_LINE_BYTES, interval_ms: None };

fn open(bytes: &[u8]) -> Result<(Segy, tempfile::NamedTempFile)> {
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(file.path(), bytes)?;
    Ok((Segy::open(file.path(), USUAL)?, file))
}

#[test]
fn ibm_floats_have_their_textbook_values() {
    assert_eq!([0xc276_a000, 0x4110_0000, 0x4010_0000, 0].map(from_ibm), [-118.625, 1.0, 0.0625, 0.0]);
}

#[test]
fn a_file_reads_back_and_its_faults_are_named() {
    let whole = create("test", 0.002, &[([1, 5], vec![1.5, -2.0]), ([1, 6], vec![3.0, 4.0])]);
    let (segy, _file) = open(&whole).unwrap();
    assert_eq!((segy.trace(segy.find([None, Some(6)]).unwrap()).unwrap(), segy.time_s(1)), (vec![3.0, 4.0], 0.002));
    let error = |bytes: &[u8]| open(bytes).err().unwrap().with_flags();
    assert!(
        error(&whole[..whole.len() - 3])
            .contains("expected whole traces of 248 bytes (2 samples), found 1 and 245 bytes over")
    );
    let mut gather = create("test", 0.002, &[([1, 5], vec![0.0]), ([1, 5], vec![0.0])]);
    gather[FILE_HEADER + trace::OFFSET + 3] = 100;
    assert!(error(&gather).contains("pre-stack"));
    for (at, byte) in (TEXT_BLOCK..whole.len()).flat_map(|at| [(at, 0xff), (at, 0), (at, 1)]) {
        let mut damaged = whole.clone();
        damaged[at] = byte;
        assert!(open(&damaged).map_or(true, |(segy, _file)| segy.trace(0).unwrap().len() == segy.samples));
    }
}

/// Two traces of 20 samples at 2 ms, with these big-endian fields of the file set.
fn two_traces(fields: &[(usize, &[u8])]) -> Vec<u8> {
    let mut bytes = create("test", 0.002, &[([1, 5], vec![1.5; 20]), ([1, 6], vec![3.0; 20])]);
    for (at, value) in fields {
        bytes[*at..][..value.len()].copy_from_slice(value);
    }
    bytes
}

const TRACE_STARTS: [usize; 2] = [FILE_HEADER, FILE_HEADER + 320];

/// Also after a copy is made.
#[track_caller]
fn assert_reads(bytes: &[u8], interval_s: f64, delay_s: f64) -> String {
    let (segy, _file) = open(bytes).unwrap();
    let copy = tempfile::NamedTempFile::new().unwrap();
    segy.stage_as_floats(copy.path()).unwrap().commit().unwrap();
    assert_eq!(std::fs::metadata(copy.path()).unwrap().len(), bytes.len() as u64);
    for segy in [&segy, &Segy::open(copy.path(), USUAL).unwrap()] {
        assert_eq!((segy.interval_s, segy.delay_s, &segy.positions[..]), (interval_s, delay_s, &[[1, 5], [1, 6]][..]));
        assert_eq!(segy.trace(1).unwrap(), [3.0; 20]);
    }
    Warning::digest(&segy.warnings).iter().map(|own| own.message().with_flags()).collect()
}

#[test]
fn revision_0_has_no_time_scalar_and_no_count_of_text_headers() {
    let mut fields: Vec<(usize, &[u8])> = Vec::new();
    for start in TRACE_STARTS {
        fields.extend([(start + trace::DELAY, &[0, 100][..]), (start + trace::TIME_SCALAR, &[0, 10])]);
    }
    assert!(assert_reads(&two_traces(&fields), 0.002, 0.1).contains("revision 0 has none"));
    fields.push((binary::REVISION, &[1, 0]));
    assert_eq!(assert_reads(&two_traces(&fields), 0.002, 1.0), "");
    for junk in [[0, 1], [0x40, 0x40], [0xff, 0xff]] {
        let junk_after_it = (binary::WIDE_SAMPLES, &[0x41; 12][..]);
        assert_eq!(assert_reads(&two_traces(&[(binary::TEXT_BLOCKS, &junk), junk_after_it]), 0.002, 0.0), "");
    }
}

#[test]
fn revision_2_has_a_wide_interval_extensions_open_ended_text_and_trailers() {
    for (revision, extensions) in [([2, 0], [0, 0, 0, 1]), ([2, 1], [0, 1, 0, 0])] {
        let mut bytes = two_traces(&[
            (binary::REVISION, &revision),
            (binary::WIDE_INTERVAL, &2000.5f64.to_be_bytes()),
            (binary::SAMPLES, &[0, 0]),
            (binary::WIDE_SAMPLES, &20i32.to_be_bytes()),
            (binary::TRACE_EXTENSIONS, &extensions),
            (binary::TEXT_BLOCKS, &[0xff, 0xff]),
            (binary::TRAILERS, &1i32.to_be_bytes()),
        ]);
        for start in TRACE_STARTS.into_iter().rev() {
            bytes.splice(start + TRACE_HEADER..start + TRACE_HEADER, [7; TRACE_HEADER]);
        }
        bytes.splice(FILE_HEADER..FILE_HEADER, format!("{:3200}{:3200}", "notes", "((SEG: EndText))").bytes());
        bytes.extend([b' '; TEXT_BLOCK]);
        assert_eq!(assert_reads(&bytes, 2000.5 / 1e6, 0.0), "");
    }
}

#[test]
fn headers_that_disagree_are_named_and_a_missing_interval_can_be_given() {
    let said = assert_reads(&two_traces(&[(binary::INTERVAL, &4000u16.to_be_bytes())]), 0.002, 0.0);
    assert!(said.contains("of 4 ms, and its traces 2 ms") && said.contains("--interval-ms"), "{said}");
    assert!(
        assert_reads(&two_traces(&[(binary::SAMPLES, &[0, 21])]), 0.002, 0.0).contains("21 samples and its traces 20")
    );
    let places = [binary::INTERVAL, TRACE_STARTS[0] + trace::INTERVAL, TRACE_STARTS[1] + trace::INTERVAL];
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), two_traces(&places.map(|at| (at, &[0, 0][..])))).unwrap();
    assert!(Segy::open(file.path(), USUAL).err().unwrap().with_flags().contains("--interval-ms"));
    let given = Segy::open(file.path(), SegyOptions { interval_ms: Some(4.0), ..USUAL }).unwrap();
    given.stage_as_floats(file.path()).unwrap().commit().unwrap();
    assert_eq!(Segy::open(file.path(), USUAL).unwrap().interval_s, 0.004);
}
