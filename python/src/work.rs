//! Running the library without the GIL, while the calling thread shows its news and listens for Ctrl-C.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use pyo3::prelude::*;
use wellsonic::{Code, Epoch, Error, Hint, Observer, Progress, Warning};

use crate::keywords::as_keyword;

const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

enum News {
    Warnings(Vec<Warning>),
    Note(String),
    Progress {
        task: String,
        done: usize,
        total: usize,
        detail: String,
        ended: bool,
    },
    /// With the way to tell the training that it may go on.
    Epoch(Epoch, Sender<()>),
}

struct Relay<'a> {
    news: Sender<News>,
    is_cancelled: &'a AtomicBool,
    wants_epochs: bool,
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

    fn epoch(&self, epoch: &Epoch) {
        if self.wants_epochs {
            let (go_on, answer) = channel();
            _ = self.news.send(News::Epoch(epoch.clone(), go_on));
            // No answer comes if the caller has raised an exception.
            self.is_cancelled.fetch_or(answer.recv().is_err(), Relaxed);
        }
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}

fn panic_text(panic: &(dyn std::any::Any + Send)) -> &str {
    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied()).unwrap_or_default()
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
        // A pool that outlived the call would hang a process that is forked afterwards.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| self.error("Device", &format!("cannot start threads: {error}")))?;
        let ((sender, receiver), is_cancelled) = (channel(), AtomicBool::new(false));
        let wants_epochs = self.0.getattr("wants_epochs")?.extract()?;
        let relay = Relay { news: sender, is_cancelled: &is_cancelled, wants_epochs };
        let (listened, result) = std::thread::scope(|scope| {
            let worker = scope.spawn(move || pool.install(|| work(&relay)));
            let listened = self.listen(receiver);
            is_cancelled.store(listened.is_err(), Relaxed);
            (listened, self.py().detach(|| worker.join()))
        });
        listened?;
        result.map_or_else(|panic| Err(self.error("Panic", panic_text(&*panic))), |result| self.raising(result))
    }

    pub fn raising<T>(&self, result: Result<T, Error>) -> PyResult<T> {
        result.map_err(|error| {
            let kind = error.io_kind().map_or(format!("{:?}", error.kind()), |kind| format!("Io{kind:?}"));
            self.error_of_code(&kind, error.diagnostic().code, &error.spelled(|hint| self.advice(hint)))
        })
    }

    /// How this caller's user sets what a message points to.
    fn advice(&self, hint: &Hint) -> String {
        let keyword = as_keyword(hint);
        self.0.call_method1("advice", (hint.name(), &keyword)).map_or(keyword, |advice| advice.to_string())
    }

    /// The exception that stands for this kind of error.
    pub fn error(&self, kind: &str, text: &str) -> PyErr {
        self.error_of_code(kind, if kind == "Config" { Code::Config } else { Code::Failed }, text)
    }

    fn error_of_code(&self, kind: &str, code: Code, text: &str) -> PyErr {
        self.0.call_method1("error", (kind, code.to_string(), text)).map_or_else(|failure| failure, PyErr::from_value)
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
            News::Warnings(warnings) => Warning::digest(&warnings).into_iter().try_for_each(|warning| {
                let (severity, code) = (format!("{:?}", warning.severity), warning.code.to_string());
                self.0.call_method1("warn", (severity, code, warning.spelled(|hint| self.advice(hint)))).map(drop)
            }),
            News::Note(text) => self.0.call_method1("note", (text,)).map(drop),
            News::Epoch(epoch, go_on) => {
                self.0.call_method1("epoch", (pythonize::pythonize(self.py(), &epoch)?,))?;
                _ = go_on.send(());
                Ok(())
            }
            News::Progress { task, done, total, detail, ended } => {
                self.0.call_method1("progress", (task, done, total, detail, ended)).map(drop)
            }
        }
    }
}
