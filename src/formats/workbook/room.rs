//! How far a workbook may grow when it is unpacked.

use crate::formats::options::MAX_FILE_BYTES;

/// Sheets of numbers pack to about a tenth, and hardly ever to a fiftieth.
const MOST_GROWTH: u64 = 200;
/// Any workbook may unpack to this much.
const FEW_BYTES: u64 = 64 << 20;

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
