//! Other crates' readers panic on some damaged files. That becomes an error, and is not printed.

use std::cell::Cell;
use std::panic::AssertUnwindSafe;

use crate::base::diagnostic::{Result, bail};

/// Gives the error `damaged` if `read` panics. What it was reading must not be used again after that.
pub fn without_panic<T>(damaged: &str, read: impl FnOnce() -> Result<T>) -> Result<T> {
    thread_local!(static IS_READING: Cell<bool> = const { Cell::new(false) });
    static QUIETENED: std::sync::Once = std::sync::Once::new();
    QUIETENED.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !IS_READING.get() {
                usual(panic)
            }
        }));
    });
    let was_reading = IS_READING.replace(true);
    let result = std::panic::catch_unwind(AssertUnwindSafe(read));
    IS_READING.set(was_reading);
    result.unwrap_or_else(|_| bail!("{damaged}"))
}
