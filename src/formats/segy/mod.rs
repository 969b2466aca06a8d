//! Post-stack SEG-Y, read a range of traces at a time and written as IEEE floats under the input's own headers.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

const FILE_HEADER: usize = 3600;
const TEXT_BLOCK: usize = 3200;
pub const TRACE_HEADER: usize = 240;
/// Offsets from the start of the file.
const INTERVAL: usize = 3216;
const SAMPLES: usize = 3220;
const FORMAT: usize = 3224;
const EXTRA_TEXT: usize = 3504;
/// Offsets from the start of a trace.
const CDP: usize = 20;
const OFFSET: usize = 36;
const DELAY: usize = 108;
const TRACE_SAMPLES: usize = 114;
const TRACE_INTERVAL: usize = 116;
const TIME_SCALAR: usize = 214;

/// Where a trace header holds the inline and the crossline, counted from 1.
pub const USUAL_LINE_BYTES: [usize; 2] = [189, 193];

#[derive(Clone, Copy, Debug)]
struct Order {
    little: bool,
}

impl Order {
    /// Between the file's order and big-endian, either way.
    #[inline]
    fn turn<const N: usize>(self, mut bytes: [u8; N]) -> [u8; N] {
        if self.little {
            bytes.reverse();
        }
        bytes
    }

    fn short(self, bytes: &[u8], at: usize) -> i16 {
        i16::from_be_bytes(self.turn([bytes[at], bytes[at + 1]]))
    }

    fn count(self, bytes: &[u8], at: usize) -> usize {
        (self.short(bytes, at) as u16).into()
    }

    fn long(self, bytes: &[u8], at: usize) -> i32 {
        i32::from_be_bytes(self.turn([0, 1, 2, 3].map(|i| bytes[at + i])))
    }
}

fn sample_bytes(format: i16) -> Option<usize> {
    match format {
        8 | 16 => Some(1),
        3 | 11 => Some(2),
        1 | 2 | 5 | 10 => Some(4),
        6 => Some(8),
        _ => None,
    }
}

fn from_ibm(bits: u32) -> f32 {
    // The fraction times 16^(exponent - 64) / 2^24; the power is built as an f64's exponent.
    let power = f64::from_bits((u64::from(bits >> 24 & 0x7f) * 4 + 1023 - 280) << 52);
    f32::from_bits(((f64::from(bits & 0x00ff_ffff) * power) as f32).to_bits() | bits & 0x8000_0000)
}

pub struct Segy {
    pub path: PathBuf,
    pub samples: usize,
    pub interval_s: f64,
    /// The time of the first sample.
    pub delay_s: f64,
    /// Each trace's inline and crossline. A 2D line without them has its CDP, or its number from 1, as crossline.
    pub positions: Vec<[i32; 2]>,
    headers: Vec<u8>,
    order: Order,
    format: i16,
    trace_bytes: usize,
}

impl Segy {
    pub fn open(path: &Path, line_bytes: [usize; 2]) -> Result<Self> {
        let attempt = || -> Result<Self> {
            ensure!(
                line_bytes.iter().all(|byte| (1..=237).contains(byte)),
                "a header byte position must be from 1 to 237"
            );
            let (mut segy, traces) = Self::read_headers(path)?;
            segy.scan(traces, line_bytes)?;
            Ok(segy)
        };
        attempt().with_context(|| path.display().to_string())
    }

    fn read_headers(path: &Path) -> Result<(Self, usize)> {
        let mut file = File::open(path)?;
        let size = file.metadata()?.len() as usize;
        let mut read = |len: usize, before: usize| {
            ensure!(
                size >= before + len,
                "truncated, or not SEG-Y: expected at least {} bytes of headers, found {size}",
                before + len
            );
            let mut bytes = vec![0; len];
            Ok(file.read_exact(&mut bytes).map(|()| bytes)?)
        };
        let mut headers = read(FILE_HEADER, 0)?;
        let known = |order: Order| Some((order, sample_bytes(order.short(&headers, FORMAT))?));
        let Some((order, bytes)) = known(Order { little: false }).or(known(Order { little: true })) else {
            let found = Order { little: false }.short(&headers, FORMAT);
            bail!(
                "not SEG-Y that can be read: expected sample format 1, 2, 3, 5, 6, 8, 10, 11 or 16 at byte 3225, found {found}"
            );
        };
        let extra = usize::try_from(order.short(&headers, EXTRA_TEXT))
            .context("an open-ended run of extended text headers is not supported")?;
        headers.extend(read(extra * TEXT_BLOCK, FILE_HEADER)?);
        let first = read(TRACE_HEADER, headers.len())?;
        let either = |in_file: usize, in_trace: usize| {
            [order.count(&headers, in_file), order.count(&first, in_trace)].into_iter().find(|n| *n > 0)
        };
        let samples = either(SAMPLES, TRACE_SAMPLES).context("no header gives the number of samples")?;
        let interval_us = either(INTERVAL, TRACE_INTERVAL).context("no header gives the sample interval")?;
        let (trace_bytes, body) = (TRACE_HEADER + samples * bytes, size - headers.len());
        ensure!(
            body % trace_bytes == 0,
            "truncated, or its traces differ in length: expected whole traces of {trace_bytes} bytes ({samples} samples), \
             found {} and {} bytes over",
            body / trace_bytes,
            body % trace_bytes
        );
        let (format, interval_s) = (order.short(&headers, FORMAT), interval_us as f64 / 1e6);
        let mut segy = Self {
            path: path.into(),
            samples,
            interval_s,
            delay_s: 0.0,
            positions: Vec::new(),
            headers,
            order,
            format,
            trace_bytes,
        };
        segy.delay_s = segy.delay_s(&first);
        Ok((segy, body / trace_bytes))
    }

    fn delay_s(&self, trace: &[u8]) -> f64 {
        let (delay_ms, scalar) =
            (f64::from(self.order.short(trace, DELAY)), f64::from(self.order.short(trace, TIME_SCALAR)));
        1e-3 * if scalar < 0.0 { delay_ms / -scalar } else { delay_ms * scalar.max(1.0) }
    }

    /// Finds every trace's position, and refuses a file with more than one trace at a position.
    fn scan(&mut self, traces: usize, line_bytes: [usize; 2]) -> Result<()> {
        let (mut cdps, mut offsets, chunk) = (Vec::new(), Vec::new(), (1 << 20) / self.trace_bytes + 1);
        for start in (0..traces).step_by(chunk) {
            for (index, trace) in
                (start..).zip(self.read_raw(start..traces.min(start + chunk))?.chunks(self.trace_bytes))
            {
                let delay_s = self.delay_s(trace);
                ensure!(
                    delay_s == self.delay_s,
                    "trace {}: expected it to start at {} s as the first does, found {delay_s} s",
                    index + 1,
                    self.delay_s
                );
                self.positions.push(line_bytes.map(|byte| self.order.long(trace, byte - 1)));
                cdps.push(self.order.long(trace, CDP));
                offsets.push(self.order.long(trace, OFFSET));
            }
        }
        let varies = |values: &[i32]| values.iter().any(|value| *value != values[0]);
        if traces > 1
            && self.positions.iter().all(|position| *position == self.positions[0])
            && (varies(&cdps) || !varies(&offsets))
        {
            let numbers = if varies(&cdps) { cdps } else { (1..=traces as i32).collect() };
            self.positions.iter_mut().zip(numbers).for_each(|(position, number)| position[1] = number);
        }
        let mut sorted: Vec<([i32; 2], i32)> = self.positions.iter().copied().zip(offsets).collect();
        sorted.sort_unstable();
        if let Some(same) = sorted.chunk_by(|a, b| a.0 == b.0).find(|same| same.len() > 1) {
            let ([inline, crossline], near, far) = (same[0].0, same[0].1, same[same.len() - 1].1);
            let cause = match near == far {
                true => format!(
                    "check the header bytes of inline and crossline, now {} and {}",
                    line_bytes[0], line_bytes[1]
                ),
                false => format!("their offsets run from {near} to {far}, so this is pre-stack data; stack it first"),
            };
            bail!(
                "expected one post-stack trace at inline {inline}, crossline {crossline}, found {}: {cause}",
                same.len()
            );
        }
        Ok(())
    }

    pub fn time_s(&self, sample: usize) -> f64 {
        self.delay_s + sample as f64 * self.interval_s
    }

    pub fn trace_bytes(&self) -> usize {
        self.trace_bytes
    }

    /// These traces as they are stored, headers included.
    pub fn read_raw(&self, traces: Range<usize>) -> Result<Vec<u8>> {
        let attempt = || -> std::io::Result<Vec<u8>> {
            let (mut file, len) = (File::open(&self.path)?, traces.len() * self.trace_bytes);
            file.seek(SeekFrom::Start((self.headers.len() + traces.start * self.trace_bytes) as u64))?;
            let mut bytes = Vec::with_capacity(len);
            let whole = file.take(len as u64).read_to_end(&mut bytes)? == len;
            if whole { Ok(bytes) } else { Err(std::io::ErrorKind::UnexpectedEof.into()) }
        };
        attempt().with_context(|| format!("{}: cannot read trace {}", self.path.display(), traces.start + 1))
    }

    /// Appends the samples of one stored trace.
    pub fn decode(&self, trace: &[u8], out: &mut Vec<f32>) {
        fn each<const N: usize>(order: Order, bytes: &[u8], out: &mut Vec<f32>, value: impl Fn([u8; N]) -> f32) {
            out.extend(bytes.as_chunks().0.iter().map(|&sample| value(order.turn(sample))));
        }
        let (order, bytes) = (self.order, &trace[TRACE_HEADER..self.trace_bytes]);
        match self.format {
            1 => each(order, bytes, out, |b| from_ibm(u32::from_be_bytes(b))),
            2 => each(order, bytes, out, |b| i32::from_be_bytes(b) as f32),
            3 => each(order, bytes, out, |b| i16::from_be_bytes(b).into()),
            5 => each(order, bytes, out, f32::from_be_bytes),
            6 => each(order, bytes, out, |b| f64::from_be_bytes(b) as f32),
            8 => each(order, bytes, out, |b| i8::from_be_bytes(b).into()),
            10 => each(order, bytes, out, |b| u32::from_be_bytes(b) as f32),
            11 => each(order, bytes, out, |b| u16::from_be_bytes(b).into()),
            _ => each(order, bytes, out, |b| u8::from_be_bytes(b).into()),
        }
    }

    pub fn trace(&self, index: usize) -> Result<Vec<f64>> {
        let mut samples = Vec::new();
        self.decode(&self.read_raw(index..index + 1)?, &mut samples);
        Ok(samples.into_iter().map(f64::from).collect())
    }

    /// The trace at a position. A coordinate may be left out if every trace has the same one.
    pub fn find(&self, wanted: [Option<i32>; 2]) -> Result<usize> {
        let span = |axis: usize| {
            self.positions.iter().fold((i32::MAX, i32::MIN), |(low, high), p| (low.min(p[axis]), high.max(p[axis])))
        };
        let spans = [span(0), span(1)];
        let position = [0, 1].map(|axis| wanted[axis].or((spans[axis].0 == spans[axis].1).then_some(spans[axis].0)));
        self.positions.iter().position(|own| own.map(Some) == position).with_context(|| {
            let problem = match position {
                [Some(inline), Some(crossline)] => {
                    format!("there is no trace at inline {inline}, crossline {crossline}")
                }
                _ => "give the well's inline and crossline".into(),
            };
            format!(
                "{}: {problem}; it has inlines {} to {} and crosslines {} to {}",
                self.path.display(),
                spans[0].0,
                spans[0].1,
                spans[1].0,
                spans[1].1
            )
        })
    }

    /// The file's own headers, for a copy whose samples are IEEE floats.
    pub fn output_headers(&self) -> Vec<u8> {
        let mut headers = self.headers.clone();
        headers[FORMAT..FORMAT + 2].copy_from_slice(&self.order.turn(5i16.to_be_bytes()));
        headers[SAMPLES..SAMPLES + 2].copy_from_slice(&self.order.turn((self.samples as u16).to_be_bytes()));
        headers
    }

    /// Writes a copy whose samples are IEEE floats.
    pub fn write_as_floats(&self, path: &Path) -> Result<()> {
        let (mut file, traces) = (crate::files::Staged::new(path)?, self.positions.len());
        file.append(&self.output_headers())?;
        for start in (0..traces).step_by(256) {
            let (mut samples, mut bytes) = (Vec::new(), Vec::new());
            for trace in self.read_raw(start..traces.min(start + 256))?.chunks(self.trace_bytes) {
                self.decode(trace, &mut samples);
                self.encode(trace, samples.drain(..), &mut bytes);
            }
            file.append(&bytes)?;
        }
        file.commit()
    }

    /// Appends a trace that has the header of the stored `trace`, and these samples.
    pub fn encode(&self, trace: &[u8], samples: impl Iterator<Item = f32>, out: &mut Vec<u8>) {
        out.extend_from_slice(&trace[..TRACE_HEADER]);
        let start = out.len();
        out.resize(start + 4 * self.samples, 0);
        out[start..]
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(samples)
            .for_each(|(to, sample)| *to = self.order.turn(sample.to_be_bytes()));
    }
}

/// A new file of traces that start at time 0, each with its inline and crossline.
pub fn create(remark: &str, interval_s: f64, traces: &[([i32; 2], Vec<f64>)]) -> Vec<u8> {
    let counts = [traces.first().map_or(0, |trace| trace.1.len()) as u16, (interval_s * 1e6).round() as u16];
    let mut bytes: Vec<u8> = format!("C 1 {remark:TEXT_BLOCK$}").into_bytes()[..TEXT_BLOCK].into();
    bytes.resize(FILE_HEADER, 0);
    for (at, value) in [(SAMPLES, counts[0]), (INTERVAL, counts[1]), (FORMAT, 5)] {
        bytes[at..at + 2].copy_from_slice(&value.to_be_bytes());
    }
    for (position, samples) in traces {
        let mut header = [0; TRACE_HEADER];
        header[TRACE_SAMPLES..][..4].copy_from_slice(counts.map(u16::to_be_bytes).as_flattened());
        header[USUAL_LINE_BYTES[0] - 1..][..8].copy_from_slice(position.map(i32::to_be_bytes).as_flattened());
        bytes.extend(header.into_iter().chain(samples.iter().flat_map(|&sample| (sample as f32).to_be_bytes())));
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn open(bytes: &[u8]) -> Result<(Segy, tempfile::NamedTempFile)> {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(file.path(), bytes)?;
        Ok((Segy::open(file.path(), USUAL_LINE_BYTES)?, file))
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
        let error = |bytes: &[u8]| format!("{:#}", open(bytes).err().unwrap());
        assert!(
            error(&whole[..whole.len() - 3])
                .contains("expected whole traces of 248 bytes (2 samples), found 1 and 245 bytes over")
        );
        let mut gather = create("test", 0.002, &[([1, 5], vec![0.0]), ([1, 5], vec![0.0])]);
        gather[FILE_HEADER + OFFSET + 3] = 100;
        assert!(error(&gather).contains("pre-stack"));
        for (at, byte) in (TEXT_BLOCK..whole.len()).flat_map(|at| [(at, 0xff), (at, 0), (at, 1)]) {
            let mut damaged = whole.clone();
            damaged[at] = byte;
            assert!(open(&damaged).map_or(true, |(segy, _file)| segy.trace(0).unwrap().len() == segy.samples));
        }
    }
}
