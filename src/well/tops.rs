//! Formation tops.

use unicode_normalization::UnicodeNormalization;

/// The measured depth at which a formation starts.
#[derive(Clone, Debug, PartialEq)]
pub struct Top {
    pub formation: String,
    pub depth_m: f64,
}

impl Top {
    /// The name is put in capitals with single spaces, so that its spellings are one formation.
    pub fn new(formation: &str, depth_m: f64) -> Self {
        let words: Vec<&str> = formation.split_whitespace().collect();
        Self { formation: words.join(" ").to_uppercase().nfc().collect(), depth_m }
    }
}
