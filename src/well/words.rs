//! The words of a description.

/// Text as lower-case words between single spaces.
pub struct Words(String);

impl Words {
    pub fn new(text: &str) -> Self {
        let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        Self(format!(" {} ", words.join(" ").to_lowercase()))
    }

    /// Whether any of the comma-separated `phrases` stands here as whole words.
    pub fn has(&self, phrases: &str) -> bool {
        phrases.split_terminator(',').any(|phrase| self.0.contains(&format!(" {phrase} ")))
    }
}
