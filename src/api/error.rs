//! The one error type, and its kinds.

use crate::base::diagnostic::{self, Code, Diagnostic, Hint};

/// Why something could not be done. Its text names the file, the place and the cause.
#[derive(thiserror::Error)]
#[error("{}", self.spelled(Hint::as_key))]
pub struct Error {
    kind: ErrorKind,
    cause: diagnostic::Error,
}

impl std::fmt::Debug for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Error").field("kind", &self.kind).field("cause", &self.to_string()).finish()
    }
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written at all.
    Io,
    /// A well cannot be understood, or lacks what the model or the training needs.
    Data,
    /// A setting is unknown, out of range, or at odds with another or with the model to fine-tune.
    Config,
    /// A stored model is absent, damaged, or of a newer format.
    Model,
    /// The device is not in this build or on this machine, or it failed.
    Device,
    /// Training gave a loss that is not a number.
    Diverged,
    /// The observer cancelled the work.
    Cancelled,
}

impl Error {
    /// What the error is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Its code, its place, its text and its hints.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.cause.diagnostic
    }

    /// Its text, with each hint as `spelling` gives it. `Display` spells them as keys of a config.
    pub fn spelled(&self, spelling: impl FnMut(&Hint) -> String) -> String {
        self.diagnostic().spelled(spelling)
    }

    /// The system's own error, if that is its cause.
    pub fn io_kind(&self) -> Option<std::io::ErrorKind> {
        self.cause.io_kind
    }
}

pub(super) trait OfKind<T> {
    /// An error is of the `usual` kind unless its cause shows another.
    fn of_kind(self, usual: ErrorKind) -> Result<T, Error>;
}

impl<T> OfKind<T> for diagnostic::Result<T> {
    fn of_kind(self, usual: ErrorKind) -> Result<T, Error> {
        self.map_err(|cause| {
            let cause = match usual {
                ErrorKind::Config => cause.coded(Code::Config),
                ErrorKind::Model => cause.coded(Code::Model),
                ErrorKind::Device => cause.coded(Code::Device),
                _ => cause,
            };
            let kind = match cause.code() {
                Code::Cancelled => ErrorKind::Cancelled,
                Code::Diverged => ErrorKind::Diverged,
                _ if cause.io_kind.is_some() => ErrorKind::Io,
                _ => usual,
            };
            Error { kind, cause }
        })
    }
}
