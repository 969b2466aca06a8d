//! The envelope of a DLIS file: visible records, their segments, and the logical records that those make up.

use crate::base::diagnostic::{Error, Result, Text, error};

const LABEL_BYTES: usize = 80;
const MOST_STRAY_BYTES: usize = 4096;
/// A tape image puts a mark of this size before each record.
const TAPE_MARK_BYTES: usize = 12;
/// Of a visible record, and of a segment.
const HEADER_BYTES: usize = 4;
const VERSION_1: [u8; 2] = [0xff, 0x01];

/// The bits of a segment's attributes.
const EXPLICIT: u8 = 0x80;
const HAS_PREDECESSOR: u8 = 0x40;
const HAS_SUCCESSOR: u8 = 0x20;
const ENCRYPTED: u8 = 0x10;
const HAS_ENCRYPTION_PACKET: u8 = 0x08;
const HAS_CHECKSUM: u8 = 0x04;
const HAS_TRAILING_LENGTH: u8 = 0x02;
const HAS_PADDING: u8 = 0x01;

fn has_label(bytes: &[u8]) -> bool {
    bytes.get(4..15) == Some(b"V1.00RECORD")
}

/// Some files have lost their label, and start with their first visible record.
fn starts_with_file_header(bytes: &[u8]) -> bool {
    bytes.get(2..4) == Some(&VERSION_1) && bytes.get(10..21) == Some(b"FILE-HEADER")
}

fn is_tape_image(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0; 8]) && bytes.get(TAPE_MARK_BYTES..).is_some_and(has_label)
}

/// Where the label starts. Copying a tape can leave a few bytes before it.
fn label_offset(bytes: &[u8]) -> Option<usize> {
    (0..MOST_STRAY_BYTES.min(bytes.len())).find(|&offset| has_label(&bytes[offset..]))
}

pub fn looks_like(bytes: &[u8]) -> bool {
    // A LAS file that was made from DLIS may quote its label, but text has no visible record after that.
    let starts_records = |offset: usize| {
        offset == 0 || bytes.get(offset + LABEL_BYTES + 2..offset + LABEL_BYTES + HEADER_BYTES) == Some(&VERSION_1)
    };
    label_offset(bytes).is_some_and(starts_records) || starts_with_file_header(bytes) || is_tape_image(bytes)
}

pub fn at_byte(offset: usize, cause: impl Text) -> Error {
    error!("byte {offset}: {}", cause)
}

fn length_at(bytes: &[u8]) -> Option<usize> {
    bytes.first_chunk().map(|length| u16::from_be_bytes(*length).into())
}

pub struct Record {
    /// Where its first segment starts in the file.
    pub offset: usize,
    /// Explicit records describe things, and the others hold data.
    pub is_explicit: bool,
    pub is_encrypted: bool,
    pub kind: u8,
    pub body: Vec<u8>,
}

struct Segment<'a> {
    offset: usize,
    attributes: u8,
    kind: u8,
    body: &'a [u8],
}

pub struct Records<'a> {
    bytes: &'a [u8],
    is_tape_image: bool,
    position: usize,
    /// The end of the visible record that is being read.
    visible_end: usize,
}

impl<'a> Records<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let is_tape_image = is_tape_image(bytes);
        let starts_rightly = is_tape_image || starts_with_file_header(bytes);
        let position = if starts_rightly { 0 } else { label_offset(bytes).unwrap_or(0) };
        Self { bytes, is_tape_image, position, visible_end: 0 }
    }

    /// `None` at the end of the file.
    pub fn next(&mut self) -> Result<Option<Record>> {
        let Some(mut segment) = self.segment()? else { return Ok(None) };
        let Segment { offset, attributes, kind, body } = segment;
        if attributes & HAS_PREDECESSOR != 0 {
            return Err(at_byte(offset, "a record goes on here that never began; the file is damaged"));
        }
        let (is_explicit, is_encrypted) = (attributes & EXPLICIT != 0, attributes & ENCRYPTED != 0);
        let mut record = Record { offset, is_explicit, is_encrypted, kind, body: body.into() };
        while segment.attributes & HAS_SUCCESSOR != 0 {
            segment = self.segment()?.ok_or_else(|| self.cut_short(offset))?;
            if segment.attributes & HAS_PREDECESSOR == 0 {
                return Err(at_byte(segment.offset, "a record begins before the last has ended; the file is damaged"));
            }
            record.body.extend_from_slice(segment.body);
        }
        Ok(Some(record))
    }

    fn cut_short(&self, offset: usize) -> Error {
        at_byte(offset, format!("the file ends at byte {}, inside this record; it is truncated", self.bytes.len()))
    }

    /// Moves into the next visible record. False at the end of the file.
    fn enter_visible_record(&mut self) -> Result<bool> {
        loop {
            let mut rest = &self.bytes[self.position..];
            // Tapes and copies of them are padded to whole blocks.
            if rest.iter().all(|byte| *byte == 0) {
                return Ok(false);
            }
            if self.is_tape_image {
                let is_end_of_file = rest.starts_with(&[1, 0, 0, 0]);
                rest = rest.get(TAPE_MARK_BYTES..).ok_or_else(|| self.cut_short(self.position))?;
                self.position += TAPE_MARK_BYTES;
                if is_end_of_file {
                    continue;
                }
            }
            if has_label(rest) && rest.len() >= LABEL_BYTES {
                self.position += LABEL_BYTES;
                continue;
            }
            if rest.len() < HEADER_BYTES || has_label(rest) {
                return Err(self.cut_short(self.position));
            }
            let length = length_at(rest).unwrap_or_default();
            if rest[2..4] != VERSION_1 || length < 2 * HEADER_BYTES {
                return Err(at_byte(self.position, "expected the start of a visible record; the file is damaged"));
            }
            if length > rest.len() {
                return Err(self.cut_short(self.position));
            }
            self.visible_end = self.position + length;
            self.position += HEADER_BYTES;
            return Ok(true);
        }
    }

    fn segment(&mut self) -> Result<Option<Segment<'a>>> {
        if self.position >= self.visible_end && !self.enter_visible_record()? {
            return Ok(None);
        }
        let (offset, rest) = (self.position, &self.bytes[self.position..self.visible_end]);
        let Some(&[_, _, attributes, kind, ref content @ ..]) = length_at(rest).and_then(|length| rest.get(..length))
        else {
            return Err(at_byte(offset, "a segment's length does not fit its visible record; the file is damaged"));
        };
        self.position += HEADER_BYTES + content.len();
        let body = if attributes & ENCRYPTED != 0 { Some(&[][..]) } else { without_wrapping(content, attributes) };
        let body = body.ok_or_else(|| at_byte(offset, "a segment is shorter than its padding; the file is damaged"))?;
        Ok(Some(Segment { offset, attributes, kind, body }))
    }
}

/// A segment's content without its encryption packet, padding, checksum and trailing length.
fn without_wrapping(mut content: &[u8], attributes: u8) -> Option<&[u8]> {
    if attributes & HAS_ENCRYPTION_PACKET != 0 {
        content = content.get(length_at(content)?..)?;
    }
    for field in [HAS_TRAILING_LENGTH, HAS_CHECKSUM] {
        if attributes & field != 0 {
            content = content.split_last_chunk::<2>()?.0;
        }
    }
    let padding = if attributes & HAS_PADDING != 0 { usize::from(*content.last()?) } else { 0 };
    content.get(..content.len().checked_sub(padding)?)
}
