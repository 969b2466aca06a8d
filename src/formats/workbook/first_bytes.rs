//! Telling a workbook by its first bytes.

/// Any zip archive does; reading it tells them apart.
pub fn looks_like(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}
