//! A column's heading as words and their meanings. Logs, tops, surveys and tables of wells all find their columns so.
//!
//! `terms` has the vocabulary, `roles` says which meanings make a column what, and `finder` chooses among columns.

pub mod finder;
pub mod roles;
mod terms;

pub use terms::{QUALIFIERS, Term, Terms};

/// `mean sea level` has three.
const MOST_WORDS_IN_A_PHRASE: usize = 3;
/// Longer text without a break is no run of known words.
const LONGEST_RUN_BYTES: usize = 40;
/// Letters that may stand for a unit inside a run of words, as in `mKB`.
const UNIT_LETTERS: [&str; 3] = ["m", "f", "s"];

#[derive(Clone, Debug, Default)]
pub struct Heading {
    /// As it was written, on one line.
    pub text: String,
    /// In lower case.
    pub words: Vec<String>,
    pub terms: Terms,
}

impl Heading {
    /// Splits at punctuation, at changes of case and between known words: `lsuTopDepth`, `TVDMSL`, `Top (ftKB)`.
    pub fn new(text: &str) -> Self {
        let mut heading = Self { text: text.split_whitespace().collect::<Vec<_>>().join(" "), ..Self::default() };
        let chunks: Vec<&str> = text.split(|c: char| !c.is_alphanumeric()).filter(|chunk| !chunk.is_empty()).collect();
        let mut rest = &chunks[..];
        while let Some(chunk) = rest.first() {
            let phrase = |count: usize| rest[..count].concat().to_lowercase();
            let longest = MOST_WORDS_IN_A_PHRASE.min(rest.len());
            let count = (2..=longest).rev().find(|&count| terms::meaning(&phrase(count)).is_some()).unwrap_or(1);
            heading.add_chunk(&if count > 1 { phrase(count) } else { chunk.to_string() });
            rest = &rest[count..];
        }
        heading
    }

    fn add_chunk(&mut self, chunk: &str) {
        if self.add_known(&chunk.to_lowercase()) {
            return;
        }
        for word in camel_case_words(chunk).into_iter().map(str::to_lowercase) {
            let unnumbered = word.trim_end_matches(|c: char| c.is_ascii_digit());
            if self.add_known(&word) {
                continue;
            }
            if let Some(meaning) = terms::meaning_if_misspelt(&word) {
                self.add(&word, meaning);
            } else if unnumbered.len() > 1 && self.add_known(unnumbered) {
                self.add(&word[unnumbered.len()..], Terms::of(&[Term::Other]));
            } else {
                self.add(&word, meaning_of_start(&word).with(Terms::of(&[Term::Other])));
            }
        }
    }

    /// Adds a word that is known, or that is known words run together. False if it is neither.
    fn add_known(&mut self, text: &str) -> bool {
        let Some(words) = known_words(text) else { return false };
        for word in words {
            self.add(word, terms::meaning(word).unwrap_or_default());
        }
        true
    }

    fn add(&mut self, word: &str, meaning: Terms) {
        self.words.push(word.into());
        self.terms = self.terms.with(meaning);
    }

    pub fn has(&self, term: Term) -> bool {
        self.terms.has(term)
    }

    pub fn has_any(&self, terms: &[Term]) -> bool {
        self.terms.has_any(Terms::of(terms))
    }

    /// Whether it has any of the comma-separated `words`.
    pub fn has_word(&self, words: &str) -> bool {
        words.split(',').any(|word| self.words.iter().any(|own| own == word))
    }
}

/// The fewest known words that make up `text`.
fn known_words(text: &str) -> Option<Vec<&str>> {
    if terms::meaning(text).is_some() {
        return Some(vec![text]);
    }
    if text.is_empty() || text.len() > LONGEST_RUN_BYTES {
        return None;
    }
    // For each start, the words of the text from there on.
    let mut from: Vec<Option<Vec<&str>>> = vec![None; text.len() + 1];
    from[text.len()] = Some(Vec::new());
    for start in (0..text.len()).rev() {
        for end in start + 1..=text.len() {
            let (Some(word), Some(rest)) = (text.get(start..end), &from[end]) else { continue };
            if may_stand_in_a_run(word) && from[start].as_ref().is_none_or(|best| rest.len() + 1 < best.len()) {
                from[start] = Some([&[word], &rest[..]].concat());
            }
        }
    }
    from.swap_remove(0).filter(|words| words.iter().filter(|word| word.len() == 1).count() < 2)
}

/// Single letters and words such as `in` would fit into a mnemonic by chance.
fn may_stand_in_a_run(word: &str) -> bool {
    match terms::meaning(word) {
        None => false,
        Some(_) if word.len() == 1 => UNIT_LETTERS.contains(&word),
        Some(meaning) => word.len() > 3 || !meaning.is_empty(),
    }
}

/// What a word means by its start alone, as `AZIMGN` is some azimuth.
fn meaning_of_start(word: &str) -> Terms {
    let is_telling = |start: &&str| start.len() >= 4 || ["tvd", "twt", "owt"].contains(start);
    let starts = (1..word.len().min(LONGEST_RUN_BYTES)).rev().filter_map(|end| word.get(..end));
    starts.filter(is_telling).find_map(terms::meaning).unwrap_or_default()
}

/// `lsuTopMD` has three words, and so has `XMLTopDepth`.
fn camel_case_words(chunk: &str) -> Vec<&str> {
    let letters: Vec<(usize, char)> = chunk.char_indices().collect();
    let (mut words, mut start) = (Vec::new(), 0);
    for (index, &(at, letter)) in letters.iter().enumerate().skip(1) {
        let follows_capital = letters[index - 1].1.is_uppercase();
        let precedes_small = letters.get(index + 1).is_some_and(|next| next.1.is_lowercase());
        if letter.is_uppercase() && (!follows_capital || precedes_small) {
            words.push(&chunk[start..at]);
            start = at;
        }
    }
    words.push(&chunk[start..]);
    words
}

#[cfg(test)]
mod tests;

/// Where spaces set the columns apart, joins the words of each heading: `Top MD (ft)`, `TVD SS`, `Well name`.
pub fn join_words(words: impl IntoIterator<Item = String>) -> Vec<String> {
    use Term::*;
    let mut headings: Vec<String> = Vec::new();
    for word in words {
        let belongs_to = |last: &str| {
            let (before, own) = (Heading::new(last), Heading::new(&word));
            let is_just = |term: Term| own.terms == Terms::of(&[term]);
            let is_datum = is_just(SeaLevel) || is_just(RigFloor);
            let is_depth = own.has(Depth) && !own.has_any(&[Top, Base, Vertical]);
            let lacks_depth = !before.has(Depth) && before.has_any(&[Top, Base, Measured, Vertical, Water]);
            let is_name = is_just(Name) && before.has_any(&[Well, Wellbore, Formation, Surface, Zone, Unit]);
            let is_bracketed = |text: &str| text.starts_with(['(', '[']);
            // `(m) (ms)` are two units.
            (is_bracketed(&word) && !is_bracketed(last))
                || (is_datum && before.has(Depth))
                || (is_depth && lacks_depth)
                || is_name
        };
        match headings.last_mut() {
            Some(last) if belongs_to(last) => *last += &format!(" {word}"),
            _ => headings.push(word),
        }
    }
    headings
}
