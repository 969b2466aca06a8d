//! Checks made before calamine opens a workbook, so that a small file cannot take a huge amount of memory.

use std::io::{Cursor, Read};

use anyhow::{Context, Result, bail, ensure};

use super::old_format;
use crate::formats::MAX_FILE_BYTES;

/// Sheets of numbers pack to about a tenth, and hardly ever to a fiftieth.
const MOST_GROWTH: u64 = 200;
/// Any workbook may unpack to this much.
const FEW_BYTES: u64 = 64 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Xlsx,
    Xlsb,
    Xls,
}

/// The most that a workbook of this size may take when it is unpacked.
pub fn room_bytes(packed: &[u8]) -> u64 {
    (MOST_GROWTH * packed.len() as u64).clamp(FEW_BYTES, MAX_FILE_BYTES)
}

pub fn too_large(room_bytes: u64) -> String {
    format!(
        "it unpacks to over the limit of {} MiB ({MOST_GROWTH} times its size, and at most 2 GiB); save its sheets as CSV",
        room_bytes >> 20
    )
}

pub fn check(bytes: &[u8]) -> Result<Kind> {
    if bytes.starts_with(b"PK") { check_archive(bytes) } else { old_format::check(bytes).map(|()| Kind::Xls) }
}

/// Unpacks every part, since the sizes that an archive states may be false. That also tests each one's checksum.
fn check_archive(bytes: &[u8]) -> Result<Kind> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| {
        anyhow::anyhow!("the list of parts at its end cannot be read ({error}); it is truncated or damaged")
    })?;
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
    let mut left_bytes = room_bytes(bytes);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| anyhow::anyhow!("its part {index} is damaged ({error})"))?;
        let name = String::from_utf8_lossy(part.name_raw()).into_owned();
        ensure!(part.size() <= left_bytes, too_large(room_bytes(bytes)));
        let unpacked = std::io::copy(&mut part.take(left_bytes + 1), &mut std::io::sink());
        let unpacked = unpacked.map_err(|error| anyhow::anyhow!("its part {name} is damaged ({error})"))?;
        left_bytes = left_bytes.checked_sub(unpacked).with_context(|| too_large(room_bytes(bytes)))?;
    }
    Ok(kind)
}
