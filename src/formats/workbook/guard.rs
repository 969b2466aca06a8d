//! Checks made before calamine opens a workbook, so that a small file cannot take a huge amount of memory.

use std::io::{Cursor, Read, Write};

use super::old_format;
pub use super::room::{room_bytes, too_large};
use crate::base::diagnostic::{Context, Result, bail, ensure, error};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Xlsx,
    Xlsb,
    Xls,
}

pub struct Checked {
    pub kind: Kind,
    /// Finding them takes as long as reading a sheet does, so it is done only if there may be some.
    pub may_have_merged_cells: bool,
}

pub fn check(bytes: &[u8]) -> Result<Checked> {
    if bytes.starts_with(b"PK") {
        return check_archive(bytes);
    }
    old_format::check(bytes).map(|()| Checked { kind: Kind::Xls, may_have_merged_cells: true })
}

/// Takes the bytes of a part, and notes whether they speak of merged cells.
#[derive(Default)]
struct MergeWatcher {
    /// The end of the bytes so far, since the tag may be split between two writes.
    tail: Vec<u8>,
    has_seen_tag: bool,
}

impl Write for MergeWatcher {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        const TAG: &[u8] = b"mergeCell";
        self.tail.extend_from_slice(bytes);
        self.has_seen_tag |= memchr::memmem::find(&self.tail, TAG).is_some();
        self.tail.drain(..self.tail.len().saturating_sub(TAG.len()));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// Unpacks every part, since the sizes that an archive states may be false. That also tests each one's checksum.
fn check_archive(bytes: &[u8]) -> Result<Checked> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))
        .map_err(|error| error!("the list of parts at its end cannot be read ({error}); it is truncated or damaged"))?;
    let mut has = |name: &str| archive.by_name(name).is_ok();
    let kind = if has("xl/workbook.bin") {
        Kind::Xlsb
    } else if has("content.xml") {
        bail!("this is an OpenDocument file; save it as .xlsx or CSV")
    } else if has("[Content_Types].xml") {
        Kind::Xlsx
    } else {
        bail!("this is a zip archive, not a workbook; unpack it first")
    };
    let (mut left_bytes, mut watcher) = (room_bytes(bytes), MergeWatcher::default());
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| error!("its part {index} is damaged ({error})"))?;
        let name = String::from_utf8_lossy(part.name_raw()).into_owned();
        ensure!(part.size() <= left_bytes, too_large(room_bytes(bytes)));
        let unpacked = std::io::copy(&mut part.take(left_bytes + 1), &mut watcher);
        let unpacked = unpacked.map_err(|error| error!("its part {name} is damaged ({error})"))?;
        left_bytes = left_bytes.checked_sub(unpacked).with_context(|| too_large(room_bytes(bytes)))?;
    }
    Ok(Checked { kind, may_have_merged_cells: kind == Kind::Xlsb || watcher.has_seen_tag })
}
