//! Telling that two spellings name one well.

use unicode_normalization::UnicodeNormalization;

/// A well name reduced to what identifies it: `15/9-F-01 a` and `15_9 F1A` give the same key.
pub fn name_key(name: &str) -> String {
    let mut words: Vec<String> = Vec::new();
    let mut previous = None;
    for c in name.to_uppercase().nfc() {
        let class = c.is_alphanumeric().then(|| c.is_numeric());
        match words.last_mut() {
            _ if class.is_none() => {}
            Some(word) if class == previous => word.push(c),
            _ => words.push(c.into()),
        }
        previous = class;
    }
    let trimmed = words.iter().map(|w| Some(w.trim_start_matches('0')).filter(|t| !t.is_empty()).unwrap_or("0"));
    trimmed.collect::<Vec<_>>().join(" ")
}
