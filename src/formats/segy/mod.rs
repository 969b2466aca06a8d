//! Post-stack SEG-Y, read a range of traces at a time and written as IEEE floats under the input's own headers.

mod coordinates;
mod layout;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::base::diagnostic::hint::INTERVAL_MS;
use crate::base::diagnostic::{self, Context, Placed, Result, Warning, bail, changes_numbers, ensure, message};
use layout::{FILE_HEADER, Layout, Order, TEXT_BLOCK, TRACE_HEADER, binary, trace};

/// Where a trace header holds the inline and the crossline, counted from 1.
pub const USUAL_LINE_BYTES: [usize; 2] = [189, 193];

/// Settings that settle what a file leaves open.
#[derive(Clone, Copy, Debug)]
pub struct SegyOptions {
    pub line_bytes: [usize; 2],
    /// The sample interval, whatever the headers say.
    pub interval_ms: Option<f64>,
}

pub(super) fn from_ibm(bits: u32) -> f32 {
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
    pub warnings: Vec<Warning>,
    layout: Layout,
    /// Whether some header gives another interval than the one in use, so that a copy must put it right.
    corrects_interval: bool,
}

impl Segy {
    pub fn open(path: &Path, options: SegyOptions) -> Result<Self> {
        let attempt = || -> Result<Self> {
            let is_in_header = |byte: &usize| (1..=237).contains(byte);
            ensure!(options.line_bytes.iter().all(is_in_header), "a header byte position must be from 1 to 237");
            let layout = Layout::read(File::open(path)?)?;
            let mut segy = Self {
                path: path.into(),
                samples: layout.samples,
                interval_s: 0.0,
                delay_s: 0.0,
                positions: Vec::new(),
                warnings: layout.warnings.clone(),
                layout,
                corrects_interval: false,
            };
            let first = segy.read_raw(0..1)?;
            segy.delay_s = segy.layout.delay_s(&first);
            segy.warnings.extend(segy.layout.unused_time_scalar(&first));
            let trace_intervals_us = segy.scan(options.line_bytes)?;
            segy.choose_interval(&trace_intervals_us, options.interval_ms)?;
            segy.warnings = diagnostic::placed(&segy.warnings, path.display());
            Ok(segy)
        };
        attempt().at(path.display())
    }

    /// Where the binary header and all the traces disagree, the traces are followed: a program that resamples must
    /// rewrite those, but often copies the binary header.
    fn choose_interval(&mut self, in_traces_us: &[usize], given_ms: Option<f64>) -> Result<()> {
        let in_binary = self.layout.interval_us();
        let (binary_us, traces_us) = (in_binary.map(|found| found.0), in_traces_us.first().map(|&us| us as f64));
        let interval_us = match (given_ms, in_binary, in_traces_us) {
            (Some(given_ms), ..) => {
                ensure!((0.001..=65.0).contains(&given_ms), "the sample interval must be from 0.001 to 65 ms");
                1e3 * given_ms
            }
            (None, Some((overriding_us, true)), _) => overriding_us,
            (None, None, [a, b, ..]) => {
                bail!("its traces give sample intervals of both {a} and {b} us; pass {}", INTERVAL_MS)
            }
            // Traces that give 4 beside the binary header's 4,000 are counting milliseconds.
            (None, Some((binary_us, _)), &[only_us]) if binary_us == 1e3 * only_us as f64 => binary_us,
            (None, _, &[only_us]) => only_us as f64,
            _ => binary_us.with_context(|| message!("no header gives the sample interval; pass {}", INTERVAL_MS))?,
        };
        self.interval_s = interval_us / 1e6;
        // The older fields hold whole microseconds.
        let differs = |stated_us: f64| (stated_us - interval_us).abs() >= 1.0;
        let disagrees = binary_us.is_some_and(differs) || in_traces_us.iter().any(|&us| differs(us as f64));
        self.corrects_interval = disagrees || binary_us.or(traces_us).is_none();
        if disagrees {
            let in_ms = |us: Option<f64>| us.map_or("none".into(), |us| format!("{} ms", us / 1e3));
            let of_traces: Vec<String> = in_traces_us.iter().take(3).map(|&us| in_ms(Some(us as f64))).collect();
            let of_traces = if of_traces.is_empty() { in_ms(None) } else { of_traces.join(" and ") };
            let advice =
                if given_ms.is_some() { "as given".into() } else { message!("unless you pass {}", INTERVAL_MS) };
            self.warnings.push(changes_numbers!(
                Code::HeaderInDoubt,
                "its binary header gives a sample interval of {}, and its traces {of_traces}; read at {}, {}",
                in_ms(binary_us),
                in_ms(Some(interval_us)),
                advice
            ));
        }
        Ok(())
    }

    /// Finds every trace's position, and gives the different sample intervals that the traces state.
    fn scan(&mut self, line_bytes: [usize; 2]) -> Result<Vec<usize>> {
        let Layout { order, traces, trace_bytes, .. } = self.layout;
        let (mut cdps, mut offsets, mut intervals_us) = (Vec::new(), Vec::new(), std::collections::BTreeSet::new());
        let chunk = (1 << 20) / trace_bytes + 1;
        for start in (0..traces).step_by(chunk) {
            for (index, header) in (start..).zip(self.read_raw(start..traces.min(start + chunk))?.chunks(trace_bytes)) {
                let delay_s = self.layout.delay_s(header);
                ensure!(
                    delay_s == self.delay_s,
                    "trace {}: expected it to start at {} s as the first does, found {delay_s} s",
                    index + 1,
                    self.delay_s
                );
                self.positions.push(line_bytes.map(|byte| order.long(header, byte - 1)));
                cdps.push(order.long(header, trace::CDP));
                offsets.push(order.long(header, trace::OFFSET));
                intervals_us.insert(order.count(header, trace::INTERVAL));
            }
        }
        self.settle_positions(cdps, offsets, line_bytes)?;
        Ok(intervals_us.into_iter().filter(|us| *us > 0).collect())
    }

    /// Numbers the traces of a 2D line, and refuses a file with more than one trace at a position.
    fn settle_positions(&mut self, cdps: Vec<i32>, offsets: Vec<i32>, line_bytes: [usize; 2]) -> Result<()> {
        let traces = self.positions.len();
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
        self.layout.trace_bytes
    }

    /// These traces as they are stored, headers included.
    pub fn read_raw(&self, traces: Range<usize>) -> Result<Vec<u8>> {
        let attempt = || -> std::io::Result<Vec<u8>> {
            let (mut file, len) = (File::open(&self.path)?, traces.len() * self.layout.trace_bytes);
            file.seek(SeekFrom::Start((self.layout.headers.len() + traces.start * self.layout.trace_bytes) as u64))?;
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
        let (order, bytes) = (self.layout.order, &trace[self.layout.trace_header_bytes..self.layout.trace_bytes]);
        match self.layout.format {
            1 => each(order, bytes, out, |b| from_ibm(u32::from_be_bytes(b))),
            2 => each(order, bytes, out, |b| i32::from_be_bytes(b) as f32),
            3 => each(order, bytes, out, |b| i16::from_be_bytes(b).into()),
            5 => each(order, bytes, out, f32::from_be_bytes),
            6 => each(order, bytes, out, |b| f64::from_be_bytes(b) as f32),
            7 => each(order, bytes, out, |[a, b, c]| (i32::from_be_bytes([a, b, c, 0]) >> 8) as f32),
            9 => each(order, bytes, out, |b| i64::from_be_bytes(b) as f32),
            12 => each(order, bytes, out, |b| u64::from_be_bytes(b) as f32),
            15 => each(order, bytes, out, |[a, b, c]| u32::from_be_bytes([0, a, b, c]) as f32),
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

    /// The file's own headers, for a copy with any number of traces whose samples are IEEE floats, and no trailers.
    pub fn output_headers(&self) -> Vec<u8> {
        let Layout { order, revision, .. } = self.layout;
        let mut headers = self.layout.headers.clone();
        order.put(&mut headers, binary::FORMAT, 5i16.to_be_bytes());
        if let Ok(samples) = u16::try_from(self.samples) {
            order.put(&mut headers, binary::SAMPLES, samples.to_be_bytes());
        }
        if self.corrects_interval {
            order.put(&mut headers, binary::INTERVAL, self.whole_interval_us().to_be_bytes());
        }
        if revision == 0 && headers.len() == FILE_HEADER {
            order.put(&mut headers, binary::TEXT_BLOCKS, [0; 2]);
        }
        if revision >= 2 {
            order.put(&mut headers, binary::TRACES, [0; 8]);
            order.put(&mut headers, binary::TRAILERS, [0; 4]);
            if self.corrects_interval {
                order.put(&mut headers, binary::WIDE_INTERVAL, (self.interval_s * 1e6).to_be_bytes());
            }
        }
        headers
    }

    fn whole_interval_us(&self) -> u16 {
        (self.interval_s * 1e6).round() as u16
    }

    /// Writes a whole copy whose samples are IEEE floats.
    pub fn stage_as_floats(&self, path: &Path) -> Result<crate::base::files::Closed> {
        let Layout { order, traces, trailer_bytes, .. } = self.layout;
        let mut headers = self.output_headers();
        if trailer_bytes > 0 {
            order.put(&mut headers, binary::TRAILERS, ((trailer_bytes / TEXT_BLOCK) as i32).to_be_bytes());
        }
        let mut file = crate::base::files::Staged::new(path)?;
        file.append(&headers)?;
        for start in (0..traces).step_by(256) {
            let (mut samples, mut bytes) = (Vec::new(), Vec::new());
            for trace in self.read_raw(start..traces.min(start + 256))?.chunks(self.layout.trace_bytes) {
                self.decode(trace, &mut samples);
                self.encode(trace, samples.drain(..), &mut bytes);
            }
            file.append(&bytes)?;
        }
        let (mut source, mut trailers) = (File::open(&self.path)?, Vec::new());
        source.seek(SeekFrom::End(-(trailer_bytes as i64)))?;
        source.take((trailer_bytes / TEXT_BLOCK * TEXT_BLOCK) as u64).read_to_end(&mut trailers)?;
        file.append(&trailers)?;
        file.close()
    }

    /// Appends a trace that has the header of the stored `trace`, and these samples.
    pub fn encode(&self, trace: &[u8], samples: impl Iterator<Item = f32>, out: &mut Vec<u8>) {
        let header_start = out.len();
        out.extend_from_slice(&trace[..self.layout.trace_header_bytes]);
        if self.corrects_interval {
            self.layout.order.put(out, header_start + trace::INTERVAL, self.whole_interval_us().to_be_bytes());
        }
        let start = out.len();
        out.resize(start + 4 * self.samples, 0);
        out[start..]
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(samples)
            .for_each(|(to, sample)| *to = self.layout.order.turn(sample.to_be_bytes()));
    }
}

/// A new file of traces that start at time 0, each with its inline and crossline.
pub fn create(remark: &str, interval_s: f64, traces: &[([i32; 2], Vec<f64>)]) -> Vec<u8> {
    let counts = [traces.first().map_or(0, |trace| trace.1.len()) as u16, (interval_s * 1e6).round() as u16];
    let mut bytes: Vec<u8> = format!("C 1 {remark:TEXT_BLOCK$}").into_bytes()[..TEXT_BLOCK].into();
    bytes.resize(FILE_HEADER, 0);
    for (at, value) in [(binary::SAMPLES, counts[0]), (binary::INTERVAL, counts[1]), (binary::FORMAT, 5)] {
        bytes[at..at + 2].copy_from_slice(&value.to_be_bytes());
    }
    for (position, samples) in traces {
        let mut header = [0; TRACE_HEADER];
        header[trace::SAMPLES..][..4].copy_from_slice(counts.map(u16::to_be_bytes).as_flattened());
        header[USUAL_LINE_BYTES[0] - 1..][..8].copy_from_slice(position.map(i32::to_be_bytes).as_flattened());
        bytes.extend(header.into_iter().chain(samples.iter().flat_map(|&sample| (sample as f32).to_be_bytes())));
    }
    bytes
}

#[cfg(test)]
mod tests;
