//! On Windows, a virus scanner or an indexer opens each new file, and until it lets go no one can rename that.

use std::io::{Error, Result};
use std::time::Duration;

/// The waits double from the first, and add up to about ten seconds.
const FIRST_WAIT: Duration = Duration::from_millis(10);
const MOST_WAITS: u32 = 10;
/// Access denied, a sharing violation and a lock violation.
const HELD_UP_ON_WINDOWS: [i32; 3] = [5, 32, 33];

/// Makes the attempt again for as long as another program is in its way.
pub fn while_held_up(mut attempt: impl FnMut() -> Result<()>) -> Result<()> {
    if cfg!(windows) { as_on_windows(attempt, std::thread::sleep) } else { attempt() }
}

fn as_on_windows(mut attempt: impl FnMut() -> Result<()>, mut wait: impl FnMut(Duration)) -> Result<()> {
    let is_held_up = |error: &Error| error.raw_os_error().is_some_and(|code| HELD_UP_ON_WINDOWS.contains(&code));
    for waits in 0..MOST_WAITS {
        match attempt() {
            Err(error) if is_held_up(&error) => wait(FIRST_WAIT * 2u32.pow(waits)),
            outcome => return outcome,
        }
    }
    attempt()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether it succeeded, and how many milliseconds it waited.
    fn after_refusals(code: i32, mut refusals: u32) -> (bool, u128) {
        let mut waited = Duration::ZERO;
        let attempt = || {
            refusals = refusals.wrapping_sub(1);
            if refusals == u32::MAX { Ok(()) } else { Err(Error::from_raw_os_error(code)) }
        };
        (as_on_windows(attempt, |wait| waited += wait).is_ok(), waited.as_millis())
    }

    #[test]
    fn a_rename_outlasts_a_scanner_but_does_not_wait_for_ever_or_for_other_faults() {
        let [sharing_violation, disk_full] = [32, 112];
        assert_eq!(after_refusals(sharing_violation, 3), (true, 70));
        assert_eq!(after_refusals(sharing_violation, 1000), (false, 10_230));
        assert_eq!(after_refusals(disk_full, 3), (false, 0));
    }
}
