//! What has gone wrong on a device, and waiting for a device that may never answer.
//!
//! When a driver resets a card, wgpu reports the loss and then panics on whichever thread met it. A read-back that was
//! under way is never completed.

use std::panic::AssertUnwindSafe;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Once, OnceLock};
use std::task::Poll;

use burn::tensor::wgpu::wgpu;
use cubecl_environment::future::channel::{Receiver, Sender, bounded};

use crate::base::diagnostic::hint::{DEVICE, GPU_FITS, RESUME};
use crate::base::diagnostic::{Result, bail};

static ANY_DEVICE_IS_LOST: AtomicBool = AtomicBool::new(false);

enum Fault {
    Lost(String),
    Other(String),
}

/// The first thing that went wrong on a device. No later result can be trusted.
pub struct FaultWatch {
    first: OnceLock<Fault>,
    /// Nothing is sent. The channel is closed at the first fault, which wakes all who wait.
    alarm: (Sender<()>, Receiver<()>),
}

impl FaultWatch {
    pub fn on(device: &wgpu::Device) -> Arc<Self> {
        let watch = Arc::new(Self { first: OnceLock::new(), alarm: bounded(1) });
        let (of_errors, of_loss) = (watch.clone(), watch.clone());
        device.on_uncaptured_error(Arc::new(move |error| of_errors.note(error)));
        device.set_device_lost_callback(move |_, cause| {
            ANY_DEVICE_IS_LOST.store(true, Ordering::SeqCst);
            of_loss.raise(Fault::Lost(cause));
        });
        hide_the_runtimes_panics_after_a_loss();
        watch
    }

    pub fn note(&self, cause: impl ToString) {
        self.raise(Fault::Other(cause.to_string()));
    }

    fn raise(&self, fault: Fault) {
        _ = self.first.set(fault);
        self.alarm.0.close();
    }

    /// Gives the device `work`, unless it has failed. `None` also if it fails meanwhile and the runtime panics.
    pub fn unless_failed<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        if self.first.get().is_some() {
            return None;
        }
        match std::panic::catch_unwind(AssertUnwindSafe(work)) {
            Ok(result) => Some(result),
            Err(_) if self.first.get().is_some() => None,
            Err(panic) => std::panic::resume_unwind(panic),
        }
    }

    /// Starts a read-back and waits for it, or for the device to fail.
    pub fn read<T, E: ToString, F: Future<Output = Result<T, E>>>(&self, start: impl FnOnce() -> F) -> Option<T> {
        let outcome = self.unless_failed(|| {
            let (mut reading, mut alarm) = (pin!(start()), pin!(self.alarm.1.recv()));
            cubecl::future::block_on(std::future::poll_fn(|context| match alarm.as_mut().poll(context) {
                Poll::Ready(_) => Poll::Ready(None),
                Poll::Pending => reading.as_mut().poll(context).map(Some),
            }))
        });
        outcome.flatten()?.map_err(|error| self.note(error)).ok()
    }

    /// An error, with advice, if anything has gone wrong so far.
    pub fn check(&self, adapter: &str) -> Result<()> {
        let Some(fault) = self.first.get() else { return Ok(()) };
        let (Fault::Lost(cause) | Fault::Other(cause)) = fault;
        let cause = cause.split_whitespace().take(40).collect::<Vec<_>>().join(" ");
        let on_the_cpu = DEVICE.to("cpu");
        if ["memory", "allocate"].iter().any(|word| cause.to_lowercase().contains(word)) {
            bail!(
                Code::Device,
                "{adapter} ran out of memory ({cause}). Pass {} to train one network at a time, close other \
                 programs that use it, lower training.batch_size or model.window, or pass {}",
                GPU_FITS.to("1"),
                on_the_cpu
            );
        }
        match fault {
            Fault::Lost(_) => bail!(
                Code::Device,
                "{adapter} was lost ({cause}), as when its driver resets it. What was finished is kept, and a training \
                 run goes on from there with {}. If it happens again, update the driver, or pass {}",
                RESUME,
                on_the_cpu
            ),
            Fault::Other(_) => {
                bail!(Code::Device, "{adapter} failed ({cause}). Update its driver, or pass {}", on_the_cpu)
            }
        }
    }
}

/// They only repeat what `FaultWatch::check` says.
fn hide_the_runtimes_panics_after_a_loss() {
    static HIDDEN: Once = Once::new();
    HIDDEN.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let file = panic.location().map_or("", |location| location.file());
            let is_the_runtimes = ["wgpu", "cubecl", "burn"].iter().any(|name| file.contains(name));
            if !(is_the_runtimes && ANY_DEVICE_IS_LOST.load(Ordering::SeqCst)) {
                usual(panic);
            }
        }));
    });
}
