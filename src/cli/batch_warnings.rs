//! The warnings of a batch of files, held back so that like ones share a line.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::console;
use crate::base::diagnostic::{Severity, Warning};

/// A long batch may be killed, so a warning that changes numbers is shown after this long, and again at the end.
const LONGEST_WAIT: Duration = Duration::from_secs(60);

struct Held {
    warnings: Vec<Warning>,
    /// Those that change numbers and have not been shown, and when the first of them came.
    urgent: Vec<Warning>,
    since: Option<Instant>,
}

/// One for the process, so that its handler of Ctrl-C can release them.
static HELD: Mutex<Held> = Mutex::new(Held { warnings: Vec::new(), urgent: Vec::new(), since: None });

fn held() -> MutexGuard<'static, Held> {
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn hold(warnings: impl IntoIterator<Item = Warning>) {
    let mut held = held();
    for warning in warnings {
        if warning.severity == Severity::ChangesNumbers {
            held.since.get_or_insert_with(Instant::now);
            held.urgent.push(warning.clone());
        }
        held.warnings.push(warning);
    }
    if held.since.take_if(|since| since.elapsed() > LONGEST_WAIT).is_some() {
        console::warn_of(&std::mem::take(&mut held.urgent));
    }
}

pub fn release() {
    let mut held = held();
    held.since = None;
    held.urgent.clear();
    console::warn_of(&std::mem::take(&mut held.warnings));
}
