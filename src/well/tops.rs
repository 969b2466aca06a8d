//! Formation tops.

use unicode_normalization::UnicodeNormalization;

/// The measured depth at which a formation starts.
#[derive(Clone, Debug, PartialEq)]
pub struct Top {
    pub formation: String,
    pub depth_m: f64,
}

impl Top {
    pub fn new(formation: &str, depth_m: f64) -> Self {
        Self { formation: one_spelling(formation), depth_m }
    }
}

/// In capitals with single spaces, so that all spellings of a name are one.
pub fn one_spelling(name: &str) -> String {
    let words: Vec<&str> = name.split_whitespace().collect();
    words.join(" ").to_uppercase().nfc().collect()
}
