//! One diagnostic.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::code::Code;
use super::hint::Hint;
use super::message::{Message, Text, message};

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Severity {
    /// Something was not given, and the usual case was taken.
    Assumption,
    /// An untidy file that was read rightly all the same.
    Harmless,
    /// Worth knowing, though no value is in doubt.
    Notice,
    /// A value was converted, left out or is in doubt.
    ChangesNumbers,
    /// The work could not be done.
    Error,
}

/// A place in a file, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Line {
    /// Of text.
    #[serde(rename = "line")]
    OfText(u32),
    /// Of a sheet, a Parquet table or a DataFrame.
    Row(u32),
}

impl Line {
    /// From 1.
    pub fn number(self) -> usize {
        let (Self::OfText(number) | Self::Row(number)) = self;
        number as usize
    }
}

impl From<usize> for Line {
    fn from(number: usize) -> Self {
        Self::OfText(number as u32)
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::OfText(number) => write!(f, "line {number}"),
            Self::Row(number) => write!(f, "row {number}"),
        }
    }
}

/// Something that a user should know.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What kind of thing it is about.
    pub code: Code,
    /// How much it matters.
    pub severity: Severity,
    /// The file or well that it is about; empty if it is about the whole job.
    pub place: String,
    /// Where in that file.
    pub line: Option<Line>,
    /// What happened, and the setting that changes it, spelt as in a config.
    pub text: String,
    pub(super) message: Message,
    pub(crate) subject: Option<Subject>,
}

/// The one thing that a diagnostic is about, for those who show only some.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Subject {
    /// Of its file.
    Column(usize),
    /// The key of a setting.
    Key(String),
}

/// A diagnostic that did not stop the work.
pub type Warning = Diagnostic;

/// `notice!`, `changes_numbers!` and `assumption!` each make a warning of that severity from a code and the arguments of
/// `message!`.
macro_rules! warning {
    ($severity:ident, Code::$code:ident, $($text:tt)+) => {{
        let code = $crate::base::diagnostic::Code::$code;
        $crate::base::diagnostic::warning!($severity, code, $($text)+)
    }};
    ($severity:ident, $code:expr, $($text:tt)+) => {{
        use $crate::base::diagnostic::{Severity, Warning, message};
        Warning::new($code, Severity::$severity, message!($($text)+))
    }};
}
macro_rules! assumption {
    ($($rest:tt)+) => { $crate::base::diagnostic::warning!(Assumption, $($rest)+) };
}
macro_rules! notice {
    ($($rest:tt)+) => { $crate::base::diagnostic::warning!(Notice, $($rest)+) };
}
macro_rules! changes_numbers {
    ($($rest:tt)+) => { $crate::base::diagnostic::warning!(ChangesNumbers, $($rest)+) };
}
pub(crate) use {assumption, changes_numbers, notice, warning};

impl Diagnostic {
    #[inline(never)]
    pub(crate) fn new(code: Code, severity: Severity, text: impl Text) -> Self {
        let message = Message::of(text);
        Self {
            code,
            severity,
            place: String::new(),
            line: None,
            text: message.spelled(Hint::as_key),
            message,
            subject: None,
        }
    }

    #[inline(never)]
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self { place: place.to_string(), ..self }
    }

    pub(crate) fn on(self, line: impl Into<Line>) -> Self {
        Self { line: Some(line.into()), ..self }
    }

    pub(crate) fn about(self, subject: Subject) -> Self {
        Self { subject: Some(subject), ..self }
    }

    /// As a diagnostic of `outer`, such as a well, whose text names the place that it had, such as a table of that well's.
    pub(crate) fn within(self, outer: impl fmt::Display) -> Self {
        if self.place.is_empty() { self.at(outer) } else { self.saying(self.placed_message()).at(outer) }
    }

    /// Another of the same code and severity, without a place.
    pub(super) fn saying(&self, message: Message) -> Self {
        Self { subject: self.subject.clone(), ..Self::new(self.code, self.severity, message) }
    }

    /// The settings that it points to.
    pub fn hints(&self) -> impl Iterator<Item = &Hint> {
        self.message.hints()
    }

    /// Its place and its text, with each hint as `spelling` gives it.
    pub fn spelled(&self, spelling: impl FnMut(&Hint) -> String) -> String {
        self.placed_message().spelled(spelling)
    }

    /// Its text alone.
    pub(crate) fn message(&self) -> &Message {
        &self.message
    }

    pub(super) fn message_with_line(&self) -> Message {
        self.line.map_or_else(|| self.message.clone(), |line| message!("{line}: {}", self.message))
    }

    pub(crate) fn placed_message(&self) -> Message {
        let rest = self.message_with_line();
        if self.place.is_empty() { rest } else { message!("{}: {}", self.place, rest) }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.spelled(Hint::as_key))
    }
}

/// As `--json` prints them.
pub fn all_as_json<S: serde::Serializer>(diagnostics: &[Diagnostic], to: S) -> Result<S::Ok, S::Error> {
    to.collect_seq(diagnostics.iter().map(|own| {
        serde_json::json!({
            "code": own.code,
            "severity": own.severity,
            "place": own.place,
            "line": own.line.map(Line::number),
            "text": own.message.with_flags(),
            "hints": Vec::from_iter(own.hints().map(Hint::as_flag)),
        })
    }))
}
