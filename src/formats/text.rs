//! Bytes to text and back: encodings, line ends, size limits, and files that are not text at all.

use std::io::{Read, Write};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::UTF_8;

use super::dlis::records::looks_like as is_dlis;
use super::options::{MAX_FILE_BYTES, MAX_LINE_BYTES};
use super::parquet::first_bytes::looks_like as is_parquet;
use super::workbook::first_bytes::looks_like as is_workbook;
use crate::base::diagnostic::hint::ENCODING;
use crate::base::diagnostic::{Context, Error, Placed, Result, Warning, bail, ensure, error, notice};

/// How text is written back: as it came, except that UTF-16 becomes UTF-8 with a byte-order mark.
#[derive(Clone, Copy, Debug)]
pub struct Encoding {
    legacy: Option<&'static encoding_rs::Encoding>,
    mark: bool,
}

impl Encoding {
    pub const UTF8: Self = Self { legacy: None, mark: false };

    /// A warning if the code page had to be guessed.
    pub fn doubt(self, options: &super::ReadOptions) -> Option<Warning> {
        let guessed = self.legacy.filter(|_| options.encoding.is_none())?;
        Some(notice!(
            Code::Encoding,
            "not Unicode, so read as {}; if names look wrong, pass {}",
            guessed.name(),
            ENCODING
        ))
    }

    pub fn sink(self, out: &mut dyn Write) -> Sink<'_> {
        Sink { out, encoding: self }
    }
}

pub struct Sink<'a> {
    out: &'a mut dyn Write,
    encoding: Encoding,
}

impl Sink<'_> {
    /// Takes whole UTF-8 characters.
    pub fn write(&mut self, utf8: &[u8]) -> std::io::Result<()> {
        if std::mem::take(&mut self.encoding.mark) {
            self.out.write_all("\u{feff}".as_bytes())?;
        }
        match self.encoding.legacy {
            Some(legacy) if !utf8.is_ascii() => self.out.write_all(&legacy.encode(&String::from_utf8_lossy(utf8)).0),
            _ => self.out.write_all(utf8),
        }
    }
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let attempt = || -> Result<Vec<u8>> {
        let mut file = std::fs::File::open(path)?;
        let size = file.metadata()?.len();
        // The start is looked at first, so that a large file of the wrong kind is refused unread.
        let mut bytes = Vec::new();
        (&mut file).take(4 * MAX_LINE_BYTES as u64).read_to_end(&mut bytes)?;
        let is_text = !is_dlis(&bytes) && !is_workbook(&bytes) && !is_parquet(&bytes);
        if is_text {
            refuse_other_formats(&bytes)?;
        }
        ensure!(size <= MAX_FILE_BYTES, "{size} bytes is over the limit of 2 GiB; split the file by well");
        if is_text && bytes.len() == 4 * MAX_LINE_BYTES && memchr::memchr2(b'\n', b'\r', &bytes).is_none() {
            return Err(too_long(1));
        }
        bytes.reserve_exact((size as usize).saturating_sub(bytes.len()));
        file.take(MAX_FILE_BYTES).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= MAX_FILE_BYTES, "over the limit of 2 GiB; split the file by well");
        Ok(bytes)
    };
    attempt().at(path.display())
}

fn too_long(line: usize) -> Error {
    error!(on = line, "longer than the limit of 1 MiB for a line")
}

fn refuse_other_formats(bytes: &[u8]) -> Result<()> {
    let has = |offset: usize, magic: &[u8]| bytes.get(offset..).is_some_and(|rest| rest.starts_with(magic));
    ensure!(!is_dlis(bytes), "this is DLIS, which is read for its logs alone; expected a text file");
    ensure!(!is_parquet(bytes), "this is Parquet; expected a text file");
    ensure!(!is_workbook(bytes), "this is a workbook or a zip archive; expected a text file");
    ensure!(!has(4, b"V2.00RECORD"), "this is RP66 version 2; export it as DLIS (RP66 version 1) or LAS 2.0");
    if is_lis(bytes) || (has(0, &[0; 8]) && bytes.get(12..).is_some_and(is_lis)) {
        bail!(
            "this is LIS, the tape format that came before DLIS; export it as LAS 2.0, or convert it with dlisio and lasio"
        );
    }
    if has(0, b"LASF") {
        bail!(
            "this is a LiDAR point cloud (ASPRS LAS), not a well log (CWLS LAS); PDAL or LAStools convert it, but it \
             holds no logs"
        );
    }
    ensure!(!has(0, b"\x1f\x8b"), "this is compressed with gzip; unpack it first");
    ensure!(!has(0, b"%PDF"), "this is a PDF document, not a well file");
    ensure!(!has(0, b"\xff\xfe\0\0") && !has(0, b"\0\0\xfe\xff"), "this is UTF-32 text; save it as UTF-8");
    Ok(())
}

/// LIS starts with the header of a reel, a tape or a file, each of which has its own type and length.
fn is_lis(bytes: &[u8]) -> bool {
    matches!(bytes, [0, 132..=140, _, _, 130 | 132, ..] | [0, 62..=70, _, _, 128, ..])
}

/// The code page of text that is not Unicode. Units are no language, so the detector is told to expect a Western one,
/// and is not shown a sonic's `µs`, whose two bytes are a Chinese character too.
fn code_page(bytes: &[u8]) -> &'static encoding_rs::Encoding {
    let has_microseconds = |line: &[u8]| line.windows(2).any(|pair| pair.eq_ignore_ascii_case(b"\xb5s"));
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for line in bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii() && !has_microseconds(line))
    {
        detector.feed(line, false);
    }
    detector.guess(Some(b"uk"), Utf8Detection::Deny)
}

/// The text of a file with every line end as `\n`.
pub fn decode(bytes: Vec<u8>, label: Option<&str>) -> Result<(String, Encoding)> {
    refuse_other_formats(&bytes)?;
    let named = |label: &str| {
        let found = encoding_rs::Encoding::for_label(label.as_bytes());
        found.with_context(|| format!("`{label}` is not an encoding; try windows-1251 or shift_jis"))
    };
    let unless_marked = match label.map(named).transpose()? {
        Some(utf16) if !utf16.is_ascii_compatible() => utf16,
        // A code page is for those files of a batch that are not UTF-8.
        _ if str::from_utf8(&bytes).is_ok() => UTF_8,
        named => named.unwrap_or_else(|| code_page(&bytes)),
    };
    let (text, used, is_malformed) = unless_marked.decode(&bytes);
    ensure!(!is_malformed, Code::Encoding, "it cannot be read as {}; name its encoding with {}", used.name(), ENCODING);
    let mark = encoding_rs::Encoding::for_bom(&bytes).is_some() || !used.is_ascii_compatible();
    let encoding = Encoding { legacy: Some(used).filter(|used| used.output_encoding() != UTF_8), mark };
    let mut text = text.into_owned();
    drop(bytes);
    // Old tools end a file with Ctrl-Z, or pad it with zeros.
    text.truncate(text.trim_end_matches(['\u{1a}', '\0', '\n', '\r']).len());
    ensure!(!text.trim().is_empty(), "the file is empty");
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    for (number, line) in lines(&text, 1) {
        if line.len() > MAX_LINE_BYTES {
            return Err(too_long(number));
        }
        ensure!(
            memchr::memchr(0, line.as_bytes()).is_none(),
            on = number,
            "holds a zero byte: this is not a text file, or it is damaged; for UTF-16, pass {}",
            ENCODING.to("utf-16le")
        );
    }
    Ok((text, encoding))
}

/// The first few of a list, for a message.
pub fn some_of(names: &[String]) -> String {
    const SHOWN: usize = 8;
    let shown = names[..names.len().min(SHOWN)].join(", ");
    if names.len() > SHOWN { format!("{shown} and {} more", names.len() - SHOWN) } else { shown }
}

/// Lines with their numbers, counted from `first`.
pub fn lines(text: &str, first: usize) -> impl Iterator<Item = (usize, &str)> {
    let mut start = 0;
    let ends = memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]);
    (first..).zip(ends.map(move |end| &text[std::mem::replace(&mut start, end + 1)..end]))
}

/// The start of a user's text, for a message.
pub fn excerpt(text: &str) -> String {
    let short: String = text.chars().take(40).collect();
    if short.len() < text.len() { short + "…" } else { short }
}

/// A text file, in any encoding and with any line ends.
pub fn read_text(path: &Path) -> Result<String> {
    Ok(decode(read_bytes(path)?, None).at(path.display())?.0)
}
