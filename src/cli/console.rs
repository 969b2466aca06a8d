//! Everything said to the user: results on stdout; notes, warnings and progress on stderr.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{LazyLock, Mutex, OnceLock};

use indicatif::{HumanDuration, MultiProgress, ProgressBar, ProgressStyle};

use crate::base::diagnostic::{Error, Hint, Message, Result, Severity, Text, Warning, bail, message};
use crate::base::observer::{Observer, Progress};

static QUIET: AtomicBool = AtomicBool::new(false);
static HAS_SEISMIC_CONFIG: AtomicBool = AtomicBool::new(false);
static PRINTING_FAULT: OnceLock<std::io::Error> = OnceLock::new();
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Silences notes and progress. Warnings and errors still show.
pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Relaxed);
}

fn line(text: impl Text) {
    // A closed stderr must not end a run.
    let _ = BARS.suspend(|| writeln!(std::io::stderr(), "{}", printable(text)));
}

/// For `invert`, whose wells and seismic have keys in its config where `tie` has flags.
pub fn spell_seismic_settings_as_keys() {
    HAS_SEISMIC_CONFIG.store(true, Relaxed);
}

fn spelling(hint: &Hint) -> String {
    let is_always_a_flag = hint.setting.starts_with("data.") || ["out", "force"].contains(&hint.name());
    if HAS_SEISMIC_CONFIG.load(Relaxed) && !is_always_a_flag { hint.as_key() } else { hint.as_flag() }
}

/// With its hints as flags, and without the control characters that a terminal would act on.
pub fn printable(text: impl Text) -> String {
    Message::of(text).spelled(spelling).replace(|c: char| c.is_control() && c != '\n', " ")
}

pub fn note(text: impl Text) {
    if !QUIET.load(Relaxed) {
        line(text);
    }
}

pub fn warn(text: impl Text) {
    line(message!("warning: {}", text));
}

pub fn warn_of(warnings: &[Warning]) {
    for warning in Warning::digest(warnings) {
        match warning.severity {
            Severity::Assumption => note(message!("note: {}", warning.message())),
            _ => warn(warning.message()),
        }
    }
}

pub fn error(error: &Error) {
    line(message!("error: {}", error));
}

/// Shows the library's news on stderr.
pub const CONSOLE: &dyn Observer = &Console;

struct Console;

/// A bar with time remaining on a terminal; elsewhere a plain line every few seconds.
struct Display {
    bar: ProgressBar,
    next_line_s: u64,
}

impl Display {
    fn new(progress: &Progress, is_terminal: bool) -> Self {
        let bar = if is_terminal { BARS.add(ProgressBar::no_length()) } else { ProgressBar::hidden() };
        let template = match progress.is_share {
            true => "{prefix} {bar:24} {pos} % {wide_msg}",
            false => "{prefix:24!} {bar:24} {pos}/{len} {msg} ({eta} left)",
        };
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style);
        }
        bar.set_length(progress.total as u64);
        bar.set_prefix(printable(progress.task));
        bar.set_position(progress.done as u64);
        bar.reset_eta();
        Self { bar, next_line_s: 0 }
    }

    fn advance(&mut self, progress: &Progress, is_terminal: bool) {
        let Progress { task, done, total, detail, .. } = *progress;
        self.bar.set_position(done as u64);
        self.bar.set_message(printable(detail));
        let now_s = self.bar.elapsed().as_secs();
        if !is_terminal && now_s >= self.next_line_s {
            // A long run would fill its log with a line every few seconds.
            self.next_line_s = now_s + (now_s / 10).clamp(5, 60);
            line(match progress.is_share {
                true => format!("{task}: {done} %, {detail}"),
                false => format!("{task}: {done}/{total} {detail} ({:#} left)", HumanDuration(self.bar.eta())),
            });
        }
    }
}

impl Observer for Console {
    fn warnings(&self, warnings: &[Warning]) {
        warn_of(warnings);
    }

    fn note(&self, text: &str) {
        note(text);
    }

    fn progress(&self, progress: &Progress) {
        static DISPLAYS: Mutex<BTreeMap<String, Display>> = Mutex::new(BTreeMap::new());
        let (Ok(mut displays), false) = (DISPLAYS.lock(), QUIET.load(Relaxed) || progress.is_part) else { return };
        let is_terminal = std::io::stderr().is_terminal();
        match displays.entry(progress.task.into()) {
            Entry::Vacant(entry) => _ = entry.insert(Display::new(progress, is_terminal)),
            Entry::Occupied(mut entry) if !progress.ended => entry.get_mut().advance(progress, is_terminal),
            Entry::Occupied(entry) => {
                let bar = entry.remove().bar;
                bar.finish_and_clear();
                BARS.remove(&bar);
            }
        }
    }
}

/// Prints a result. If that fails the work goes on, and `check_results_were_printed` ends it with an error.
pub fn say(text: impl Text) {
    note_printing(writeln!(std::io::stdout(), "{}", printable(text)));
}

/// A reader that has gone away, as `head` does, is not an error.
pub fn note_printing(outcome: std::io::Result<()>) {
    match outcome {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => _ = PRINTING_FAULT.set(error),
        _ => {}
    }
}

pub fn check_results_were_printed() -> Result<()> {
    note_printing(std::io::stdout().flush());
    PRINTING_FAULT.get().map_or(Ok(()), |error| bail!("cannot write to standard output: {error}"))
}

pub fn say_json(value: &impl serde::Serialize) -> Result<()> {
    say(serde_json::to_string_pretty(value)?);
    Ok(())
}
