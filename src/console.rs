//! Everything said to the user: results on stdout; notes, warnings and progress on stderr.

use std::io::{IsTerminal, Write};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use indicatif::{HumanDuration, MultiProgress, ProgressBar, ProgressStyle};

use crate::warning::{self, Warning};

static QUIET: AtomicBool = AtomicBool::new(false);
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Silences notes and progress. Warnings and errors still show.
pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Relaxed);
}

fn line(text: &str) {
    // A closed stderr must not end a run.
    let _ = BARS.suspend(|| writeln!(std::io::stderr(), "{}", printable(text)));
}

/// Users' text without the control characters that a terminal would act on.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

pub fn note(text: impl AsRef<str>) {
    if !QUIET.load(Relaxed) {
        line(text.as_ref());
    }
}

pub fn warn(text: impl AsRef<str>) {
    line(&format!("warning: {}", text.as_ref()));
}

pub fn warn_of(warnings: &[Warning]) {
    warning::digest(warnings).iter().for_each(warn);
}

/// Prints what `work` warns of, also when it fails: the warnings may say why.
pub fn with_warnings<T>(work: impl FnOnce(&mut Vec<Warning>) -> T) -> T {
    let mut warnings = Vec::new();
    let result = work(&mut warnings);
    warn_of(&warnings);
    result
}

pub fn error(error: &anyhow::Error) {
    line(&format!("error: {error:#}"));
}

/// A bar with time remaining on a terminal; elsewhere a plain line every few seconds.
pub struct Progress {
    bar: ProgressBar,
    plain: bool,
    next_line_s: AtomicU64,
}

impl Progress {
    pub fn new(label: &str, total: usize) -> Self {
        let (quiet, terminal) = (QUIET.load(Relaxed), std::io::stderr().is_terminal());
        let bar = if terminal && !quiet { BARS.add(ProgressBar::no_length()) } else { ProgressBar::hidden() };
        if let Ok(style) = ProgressStyle::with_template("{prefix:24!} {bar:24} {pos}/{len} {msg} ({eta} left)") {
            bar.set_style(style);
        }
        bar.set_length(total as u64);
        bar.set_prefix(printable(label));
        Self { bar, plain: !terminal && !quiet, next_line_s: AtomicU64::new(0) }
    }

    /// Starts from work that an earlier run did.
    pub fn skip_to(&self, done: usize) {
        self.bar.set_position(done as u64);
        self.bar.reset_eta();
    }

    pub fn advance(&self, message: &str) {
        self.bar.inc(1);
        self.bar.set_message(printable(message));
        let now_s = self.bar.elapsed().as_secs();
        if self.plain && now_s >= self.next_line_s.load(Relaxed) {
            self.next_line_s.store(now_s + 5, Relaxed);
            let (done, total) = (self.bar.position(), self.bar.length().unwrap_or(0));
            line(&format!(
                "{}: {done}/{total} {message} ({:#} left)",
                self.bar.prefix(),
                HumanDuration(self.bar.eta())
            ));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
        BARS.remove(&self.bar);
    }
}

/// Prints a result. A reader that has gone away, as `head` does, is not an error.
pub fn say(text: impl AsRef<str>) {
    let _ = writeln!(std::io::stdout(), "{}", printable(text.as_ref()));
}

pub fn say_json(value: &impl serde::Serialize) -> anyhow::Result<()> {
    say(serde_json::to_string_pretty(value)?);
    Ok(())
}

/// A header and rows of text, for the terminal, CSV or HTML.
#[derive(Clone, Debug, Default)]
pub struct Table(pub Vec<Vec<String>>);

impl Table {
    pub fn new<T: ToString>(header: impl IntoIterator<Item = T>) -> Self {
        Self(vec![header.into_iter().map(|cell| cell.to_string()).collect()])
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = String>) {
        self.0.push(row.into_iter().collect());
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.0[1..].iter().filter_map(|row| row.get(column)).all(|cell| cell.is_empty() || cell.parse::<f64>().is_ok())
    }
}

impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let width =
            |column: usize| self.0.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
        let columns: Vec<(usize, bool)> =
            (0..self.0[0].len()).map(|c| (width(c).unwrap_or(0).min(200), self.is_numeric(c))).collect();
        let pad = |(cell, &(width, right)): (&String, &(usize, bool))| {
            if right { format!("{cell:>width$}") } else { format!("{cell:width$}") }
        };
        let line =
            |row: &Vec<String>| row.iter().zip(&columns).map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned();
        f.write_str(&self.0.iter().map(line).collect::<Vec<_>>().join("\n"))
    }
}

/// A number to about four digits; empty if there is none.
pub fn figure(value: f64) -> String {
    match value.abs() {
        size if size.is_nan() => String::new(),
        0.0 => "0".into(),
        ..0.001 => format!("{value:.2e}"),
        ..1.0 => format!("{value:.3}"),
        ..1000.0 => format!("{value:.2}"),
        _ => format!("{value:.0}"),
    }
}
