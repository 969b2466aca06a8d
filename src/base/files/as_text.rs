//! Paths in configs and results, which are text though a path need not be. `#[serde(with = "as_text")]` stores them.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::diagnostic::Result;

/// A byte that is not UTF-8 stands in text as the private character this far after it.
const BYTE_ESCAPE: u32 = 0xF700;

/// A path as text, from which `from_text` gives it back even if its name is not UTF-8.
pub fn to_text(path: &Path) -> String {
    let mut text = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().filter_map(|&byte| char::from_u32(BYTE_ESCAPE + u32::from(byte))));
    }
    text
}

#[cfg(unix)]
pub fn from_text(text: &str) -> PathBuf {
    let mut bytes = Vec::new();
    for character in text.chars() {
        match u8::try_from(u32::from(character).wrapping_sub(BYTE_ESCAPE)) {
            Ok(byte) if !byte.is_ascii() => bytes.push(byte),
            _ => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

/// Elsewhere names are Unicode.
#[cfg(not(unix))]
pub fn from_text(text: &str) -> PathBuf {
    text.into()
}

/// One path, or a collection of them.
pub trait Paths {
    type Text: Serialize + DeserializeOwned;

    fn to_text(&self) -> Self::Text;
    fn from_text(text: Self::Text) -> Self;
}

impl Paths for PathBuf {
    type Text = String;

    fn to_text(&self) -> String {
        to_text(self)
    }

    fn from_text(text: String) -> Self {
        from_text(&text)
    }
}

impl Paths for Option<PathBuf> {
    type Text = Option<String>;

    fn to_text(&self) -> Self::Text {
        self.as_deref().map(to_text)
    }

    fn from_text(text: Self::Text) -> Self {
        text.as_deref().map(from_text)
    }
}

impl Paths for Vec<PathBuf> {
    type Text = Vec<String>;

    fn to_text(&self) -> Self::Text {
        self.iter().map(|path| to_text(path)).collect()
    }

    fn from_text(text: Self::Text) -> Self {
        text.iter().map(|own| from_text(own)).collect()
    }
}

pub fn serialize<S: Serializer>(paths: &impl Paths, to: S) -> Result<S::Ok, S::Error> {
    paths.to_text().serialize(to)
}

pub fn deserialize<'de, P: Paths, D: Deserializer<'de>>(from: D) -> Result<P, D::Error> {
    P::Text::deserialize(from).map(P::from_text)
}
