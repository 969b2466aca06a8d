//! Where things stand in a SEG-Y file, by its revision.
//!
//! Revision 0 leaves most of the binary header unassigned, and real files hold junk there. Revision 1 adds extended
//! text headers and a scalar for times. Revision 2 adds a wider sample count and interval, extensions to each trace
//! header, and trailers.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use crate::base::diagnostic::{Context, Result, Warning, bail, changes_numbers, ensure, notice};

pub const FILE_HEADER: usize = 3600;
pub const TEXT_BLOCK: usize = 3200;
pub const TRACE_HEADER: usize = 240;
/// More than this many text blocks is junk in the count.
const MAX_TEXT_BLOCKS: usize = 32_767;

/// Offsets from the start of the file.
pub mod binary {
    pub const INTERVAL: usize = 3216;
    pub const SAMPLES: usize = 3220;
    pub const FORMAT: usize = 3224;
    pub const LENGTH_UNIT: usize = 3254;
    pub const WIDE_SAMPLES: usize = 3268;
    pub const WIDE_INTERVAL: usize = 3272;
    pub const REVISION: usize = 3500;
    pub const TEXT_BLOCKS: usize = 3504;
    pub const TRACE_EXTENSIONS: usize = 3506;
    pub const TRACES: usize = 3512;
    pub const FIRST_TRACE: usize = 3520;
    pub const TRAILERS: usize = 3528;
}

/// Offsets from the start of a trace.
pub mod trace {
    pub const CDP: usize = 20;
    pub const OFFSET: usize = 36;
    pub const COORDINATE_SCALAR: usize = 70;
    pub const SOURCE_X: usize = 72;
    pub const COORDINATE_KIND: usize = 88;
    pub const DELAY: usize = 108;
    pub const SAMPLES: usize = 114;
    pub const INTERVAL: usize = 116;
    pub const CDP_X: usize = 180;
    pub const TIME_SCALAR: usize = 214;
}

#[derive(Clone, Copy, Debug)]
pub struct Order {
    little: bool,
}

impl Order {
    /// Between the file's order and big-endian, either way.
    #[inline]
    pub fn turn<const N: usize>(self, mut bytes: [u8; N]) -> [u8; N] {
        if self.little {
            bytes.reverse();
        }
        bytes
    }

    fn field<const N: usize>(self, bytes: &[u8], at: usize) -> [u8; N] {
        self.turn(std::array::from_fn(|i| bytes[at + i]))
    }

    pub fn put<const N: usize>(self, bytes: &mut [u8], at: usize, big_endian: [u8; N]) {
        bytes[at..at + N].copy_from_slice(&self.turn(big_endian));
    }

    pub fn short(self, bytes: &[u8], at: usize) -> i16 {
        i16::from_be_bytes(self.field(bytes, at))
    }

    pub fn count(self, bytes: &[u8], at: usize) -> usize {
        u16::from_be_bytes(self.field(bytes, at)).into()
    }

    pub fn long(self, bytes: &[u8], at: usize) -> i32 {
        i32::from_be_bytes(self.field(bytes, at))
    }

    fn wide_count(self, bytes: &[u8], at: usize) -> usize {
        u64::from_be_bytes(self.field(bytes, at)) as usize
    }
}

fn sample_bytes(format: i16) -> Option<usize> {
    match format {
        8 | 16 => Some(1),
        3 | 11 => Some(2),
        7 | 15 => Some(3),
        1 | 2 | 5 | 10 => Some(4),
        6 | 9 | 12 => Some(8),
        _ => None,
    }
}

pub struct Layout {
    pub order: Order,
    pub revision: u8,
    pub format: i16,
    /// Everything before the first trace.
    pub headers: Vec<u8>,
    /// With its extensions.
    pub trace_header_bytes: usize,
    pub trace_bytes: usize,
    pub samples: usize,
    pub traces: usize,
    /// After the last trace.
    pub trailer_bytes: usize,
    pub warnings: Vec<Warning>,
}

struct Reader {
    file: File,
    size: usize,
}

impl Reader {
    fn read(&mut self, start: usize, len: usize) -> Result<Vec<u8>> {
        let (end, size) = (start.saturating_add(len), self.size);
        ensure!(size >= end, "truncated, or not SEG-Y: expected at least {end} bytes of headers, found {size}");
        let mut bytes = vec![0; len];
        self.file.seek(SeekFrom::Start(start as u64))?;
        self.file.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

/// Writers disagree on whether the revision is one number of two bytes or two numbers of one.
fn revision(header: &[u8]) -> u8 {
    match header[binary::REVISION..][..2] {
        [0 | 1, 2] => 2,
        [major @ (1 | 2), 0..=9] | [0, major @ 1] => major,
        _ => 0,
    }
}

/// Whether a block is text, in ASCII or EBCDIC. A trace has many zero bytes.
fn is_text(block: &[u8]) -> bool {
    let spaces = block.iter().filter(|byte| matches!(byte, b' ' | 0x40)).count();
    spaces > block.len() / 4 || block[..TRACE_HEADER].iter().all(|&byte| byte >= b'\n')
}

fn ends_text_headers(block: &[u8]) -> bool {
    const ASCII: &[u8] = b"EndText";
    const EBCDIC: &[u8] = b"\xc5\x95\x84\xe3\x85\xa7\xa3";
    block.windows(ASCII.len()).any(|word| word.eq_ignore_ascii_case(ASCII) || word == EBCDIC)
}

impl Layout {
    pub fn read(file: File) -> Result<Self> {
        let mut reader = Reader { size: file.metadata()?.len() as usize, file };
        let header = reader.read(0, FILE_HEADER)?;
        let orders = [Order { little: false }, Order { little: true }];
        let Some(order) = orders.into_iter().find(|order| sample_bytes(order.short(&header, binary::FORMAT)).is_some())
        else {
            let found = orders[0].short(&header, binary::FORMAT);
            bail!(
                "not SEG-Y that can be read: expected sample format 1 to 3, 5 to 12, 15 or 16 at byte 3225, found {found}"
            );
        };
        let mut layout = Self {
            order,
            revision: revision(&header),
            format: order.short(&header, binary::FORMAT),
            headers: header,
            trace_header_bytes: TRACE_HEADER,
            trace_bytes: 0,
            samples: 0,
            traces: 0,
            trailer_bytes: 0,
            warnings: Vec::new(),
        };
        let text_blocks = order.count(&layout.headers, binary::TEXT_BLOCKS);
        let first_trace = match layout.revision {
            0 => layout.first_trace_of_revision_0(&mut reader, text_blocks),
            _ => layout.first_trace(&mut reader)?,
        };
        layout.measure(&mut reader, first_trace)?;
        layout.headers = reader.read(0, first_trace)?;
        Ok(layout)
    }

    /// Some writers add extended text headers and leave the revision at 0. The file itself must then show them.
    fn first_trace_of_revision_0(&mut self, reader: &mut Reader, text_blocks: usize) -> usize {
        let after_text = FILE_HEADER + text_blocks * TEXT_BLOCK;
        let warnings = self.warnings.len();
        let fits_plainly = self.measure(reader, FILE_HEADER).is_ok();
        let fits_after_text = text_blocks > 0 && self.measure(reader, after_text).is_ok();
        self.warnings.truncate(warnings);
        if !fits_after_text
            || (fits_plainly && !reader.read(FILE_HEADER, TEXT_BLOCK).is_ok_and(|block| is_text(&block)))
        {
            return FILE_HEADER;
        }
        let text = format!("it says revision 0, but has {text_blocks} extended text header(s); read them as such");
        self.warnings.push(notice!(Code::HeaderInDoubt, text));
        after_text
    }

    fn first_trace(&self, reader: &mut Reader) -> Result<usize> {
        let stated = self.order.wide_count(&self.headers, binary::FIRST_TRACE);
        if self.revision >= 2 && stated >= FILE_HEADER {
            return Ok(stated);
        }
        if let Ok(blocks) = usize::try_from(self.order.short(&self.headers, binary::TEXT_BLOCKS)) {
            return Ok(FILE_HEADER + blocks * TEXT_BLOCK);
        }
        for start in (FILE_HEADER..).step_by(TEXT_BLOCK).take(MAX_TEXT_BLOCKS) {
            if ends_text_headers(&reader.read(start, TEXT_BLOCK).context("its extended text headers have no end")?) {
                return Ok(start + TEXT_BLOCK);
            }
        }
        bail!("its extended text headers have no end")
    }

    /// Finds the size and the number of the traces that start at byte `first_trace`.
    fn measure(&mut self, reader: &mut Reader, first_trace: usize) -> Result<()> {
        let (order, header) = (self.order, &self.headers);
        let first = reader.read(first_trace, TRACE_HEADER)?;
        let mut in_binary = order.count(header, binary::SAMPLES);
        let (mut trailers, mut stated_traces) = (Some(0), 0);
        if self.revision >= 2 {
            in_binary =
                usize::try_from(order.long(header, binary::WIDE_SAMPLES)).ok().filter(|n| *n > 0).unwrap_or(in_binary);
            self.trace_header_bytes = TRACE_HEADER * (1 + self.trace_extensions());
            trailers = usize::try_from(order.long(header, binary::TRAILERS)).ok();
            stated_traces = order.wide_count(header, binary::TRACES);
        }
        let in_trace = order.count(&first, trace::SAMPLES);
        let counts: Vec<usize> = [in_binary, in_trace].into_iter().filter(|count| *count > 0).collect();
        ensure!(!counts.is_empty(), "no header gives the number of samples");
        let body = reader.size - first_trace;
        let size_of = |samples: usize| self.trace_header_bytes + samples * sample_bytes(self.format).unwrap_or(4);
        let trailer_bytes = |trace_bytes: usize| match trailers {
            Some(blocks) => Some(blocks * TEXT_BLOCK),
            None if stated_traces > 0 => body.checked_sub(stated_traces.checked_mul(trace_bytes)?),
            None => (0..body)
                .step_by(TEXT_BLOCK)
                .take(MAX_TEXT_BLOCKS)
                .find(|tail| (body - tail).is_multiple_of(trace_bytes)),
        };
        let whole = |&samples: &usize| {
            let tail = trailer_bytes(size_of(samples))?;
            let data = body.checked_sub(tail).filter(|data| *data > 0 && data % size_of(samples) == 0)?;
            Some((samples, data / size_of(samples), tail))
        };
        let Some((samples, traces, tail)) = counts.iter().find_map(whole) else {
            let trace_bytes = size_of(counts[0]);
            bail!(
                "truncated, or its traces differ in length: expected whole traces of {trace_bytes} bytes ({} samples), \
                 found {} and {} bytes over",
                counts[0],
                body / trace_bytes,
                body % trace_bytes
            );
        };
        ensure!(stated_traces <= traces, "truncated: its header promises {stated_traces} traces, and it has {traces}");
        (self.trace_bytes, self.samples, self.traces, self.trailer_bytes) = (size_of(samples), samples, traces, tail);
        if counts.len() == 2 && in_binary != in_trace && in_binary <= u16::MAX.into() {
            self.warnings.push(notice!(
                Code::HeaderInDoubt,
                "its binary header gives {in_binary} samples and its traces {in_trace}; the file's size shows {samples}"
            ));
        }
        Ok(())
    }

    /// Revision 2.0 gives their number four bytes, and 2.1 the first two of those.
    fn trace_extensions(&self) -> usize {
        let is_2_0 = self.headers[binary::REVISION..][..2].contains(&0);
        let wide = usize::try_from(self.order.long(&self.headers, binary::TRACE_EXTENSIONS)).ok();
        let wide = wide.filter(|count| is_2_0 && *count <= u16::MAX.into());
        wide.unwrap_or(self.order.count(&self.headers, binary::TRACE_EXTENSIONS))
    }

    /// The sample interval that the binary header gives, and whether it is revision 2's, which overrides all others.
    pub fn interval_us(&self) -> Option<(f64, bool)> {
        let wide = f64::from_be_bytes(self.order.field(&self.headers, binary::WIDE_INTERVAL));
        if self.revision >= 2 && (1e-3..1e7).contains(&wide) {
            return Some((wide, true));
        }
        Some((self.order.count(&self.headers, binary::INTERVAL) as f64, false)).filter(|found| found.0 > 0.0)
    }

    /// The time of a trace's first sample.
    pub fn delay_s(&self, trace: &[u8]) -> f64 {
        let delay_ms = f64::from(self.order.short(trace, trace::DELAY));
        match self.order.short(trace, trace::TIME_SCALAR) {
            scalar if self.revision == 0 || !is_time_scalar(scalar) => 1e-3 * delay_ms,
            scalar if scalar < 0 => 1e-3 * (delay_ms / -f64::from(scalar)),
            scalar => 1e-3 * (delay_ms * f64::from(scalar)),
        }
    }

    /// Says so if a trace's delay would have been another with the value in the place of its time scalar.
    pub fn unused_time_scalar(&self, trace: &[u8]) -> Option<Warning> {
        let (delay_ms, scalar) = (self.order.short(trace, trace::DELAY), self.order.short(trace, trace::TIME_SCALAR));
        let why = if self.revision == 0 { "revision 0 has none" } else { "it is no power of ten" };
        let matters = delay_ms != 0 && scalar.unsigned_abs() > 1 && (self.revision == 0) == is_time_scalar(scalar);
        let text = format!("its delay is read as {delay_ms} ms, without the time scalar {scalar} at byte 215: {why}");
        matters.then(|| changes_numbers!(Code::HeaderInDoubt, text))
    }
}

fn is_time_scalar(scalar: i16) -> bool {
    [1, 10, 100, 1000, 10_000].contains(&scalar.unsigned_abs())
}
