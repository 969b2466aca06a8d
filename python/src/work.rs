//! Running the library without the GIL, while the calling thread shows its news and listens for Ctrl-C.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use pyo3::prelude::*;
use wellsonic::{Error, Observer, Progress, Warning, internal};

const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

enum News {
    Warnings(Vec<Warning>),
    Note(String),
    Progress { task: String, done: usize, total: usize, detail: String, ended: bool },
}

struct Relay<'a> {
    news: Sender<News>,
    is_cancelled: &'a AtomicBool,
}

impl Observer for Relay<'_> {
    fn warnings(&self, warnings: &[Warning]) {
        _ = self.news.send(News::Warnings(warnings.into()));
    }

    fn note(&self, text: &str) {
        _ = self.news.send(News::Note(text.into()));
    }

    fn progress(&self, progress: &Progress) {
        let Progress { task, done, total, detail, ended, is_part, .. } = *progress;
        if !is_part {
            _ = self.news.send(News::Progress { task: task.into(), done, total, detail: detail.into(), ended });
        }
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}

/// A `wellsonic._caller.Caller`.
#[derive(FromPyObject)]
pub struct Caller<'py>(Bound<'py, PyAny>);

impl<'py> Caller<'py> {
    pub fn py(&self) -> Python<'py> {
        self.0.py()
    }

    /// An exception on the calling thread, as from Ctrl-C, cancels the work, and is raised once that has stopped.
    pub fn run<T: Send>(&self, work: impl FnOnce(&dyn Observer) -> Result<T, Error> + Send) -> PyResult<T> {
        let threads: usize = self.0.getattr("threads")?.extract()?;
        let ((sender, receiver), is_cancelled) = (channel(), AtomicBool::new(false));
        let relay = Relay { news: sender, is_cancelled: &is_cancelled };
        let (listened, result) = std::thread::scope(|scope| {
            let worker = scope.spawn(move || internal::on_threads(threads, || work(&relay)));
            let listened = self.listen(receiver);
            is_cancelled.store(listened.is_err(), Relaxed);
            (listened, self.py().detach(|| worker.join()))
        });
        listened?;
        let (kind, text) = match result {
            Ok(Ok(value)) => return Ok(value),
            Ok(Err(error)) => {
                (error.io_kind().map_or(format!("{:?}", error.kind()), |kind| format!("Io{kind:?}")), error.to_string())
            }
            Err(panic) => {
                let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
                ("Panic".into(), text.unwrap_or_default().into())
            }
        };
        Err(PyErr::from_value(self.0.call_method1("error", (kind, text))?))
    }

    /// Until the work has dropped its end of the channel.
    fn listen(&self, receiver: Receiver<News>) -> PyResult<()> {
        let receiver = Mutex::new(receiver);
        loop {
            let wait =
                || receiver.lock().map_or(Err(RecvTimeoutError::Disconnected), |own| own.recv_timeout(BETWEEN_LOOKS));
            match self.py().detach(wait) {
                Ok(news) => self.show(news)?,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
            self.py().check_signals()?;
        }
    }

    fn show(&self, news: News) -> PyResult<()> {
        match news {
            News::Warnings(warnings) => internal::digest(&warnings).into_iter().try_for_each(|(severity, text)| {
                self.0.call_method1("warn", (format!("{severity:?}"), text)).map(drop)
            }),
            News::Note(text) => self.0.call_method1("note", (text,)).map(drop),
            News::Progress { task, done, total, detail, ended } => {
                self.0.call_method1("progress", (task, done, total, detail, ended)).map(drop)
            }
        }
    }
}
