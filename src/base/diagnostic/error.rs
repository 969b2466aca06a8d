//! A diagnostic that stops the work, and gains its place and its context on the way up.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::message::{Message, Text, message, stands_in_messages};
use super::{Code, Diagnostic, Line, Severity, Warning};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Error {
    pub diagnostic: Box<Diagnostic>,
    /// The system's own error, if that is its cause.
    #[serde(skip)]
    pub io_kind: Option<std::io::ErrorKind>,
}

/// From the arguments of `message!`, which a code, `at = place` or `on = line` may go before.
macro_rules! error {
    (Code::$code:ident, $($message:tt)+) => {
        $crate::base::diagnostic::error!($($message)+).coded($crate::base::diagnostic::Code::$code)
    };
    (at = $place:expr, $($message:tt)+) => {
        $crate::base::diagnostic::error!($($message)+).at(&$place)
    };
    (on = $line:expr, $($message:tt)+) => { $crate::base::diagnostic::error!($($message)+).on($line) };
    ($($message:tt)+) => { $crate::base::diagnostic::Error::new($crate::base::diagnostic::message!($($message)+)) };
}

macro_rules! bail {
    ($($error:tt)+) => { return Err($crate::base::diagnostic::error!($($error)+)) };
}

macro_rules! ensure {
    ($condition:expr, $($error:tt)+) => {
        match $condition {
            true => {}
            false => $crate::base::diagnostic::bail!($($error)+),
        }
    };
}
pub(crate) use {bail, ensure, error};

impl Error {
    #[cold]
    #[inline(never)]
    pub fn new(text: impl Text) -> Self {
        Self { diagnostic: Diagnostic::new(Code::Failed, Severity::Error, text).into(), io_kind: None }
    }

    pub fn code(&self) -> Code {
        self.diagnostic.code
    }

    /// The first code that it is given stays, since that was given nearest to the cause.
    pub fn coded(mut self, code: Code) -> Self {
        if self.code() == Code::Failed {
            self.diagnostic.code = code;
        }
        self
    }

    pub fn on(mut self, line: impl Into<Line>) -> Self {
        self.diagnostic.line = Some(line.into());
        self
    }

    /// A place that it has already lies inside this one, as a sheet does in its workbook.
    #[inline(never)]
    pub fn at(mut self, place: impl fmt::Display) -> Self {
        let places = [place.to_string(), std::mem::take(&mut self.diagnostic.place)];
        self.diagnostic.place = Vec::from_iter(places.into_iter().filter(|own| !own.is_empty())).join(": ");
        self
    }

    /// As the cause of what `text` says.
    #[inline(never)]
    pub fn context(self, text: impl Text) -> Self {
        Self { diagnostic: self.diagnostic.saying(message!("{}: {}", text, self)).into(), ..self }
    }

    /// With its code and its place, for work that goes on without what has failed. `outcome` says how.
    pub fn as_warning(&self, severity: Severity, outcome: impl Text) -> Warning {
        let Diagnostic { code, place, line, message, .. } = &*self.diagnostic;
        Warning { line: *line, ..Warning::new(*code, severity, message!("{}; {}", message, outcome)).at(place) }
    }

    /// As the programs show it.
    pub fn with_flags(&self) -> String {
        self.diagnostic.placed_message().with_flags()
    }

    /// One that names all of `errors`, with the code of the first.
    pub fn together(errors: &[Self], between: &str) -> Self {
        match errors {
            [only] => only.clone(),
            _ => Self::new(Message::join(errors, between)).coded(errors.first().map_or(Code::Failed, Self::code)),
        }
    }
}

stands_in_messages!(Error, &Error => |error| error.diagnostic.placed_message());

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.code(), self.with_flags())
    }
}

impl<E: std::error::Error + 'static> From<E> for Error {
    #[cold]
    #[inline(never)]
    fn from(error: E) -> Self {
        let causes = Vec::from_iter(std::iter::successors(Some(&error as &dyn std::error::Error), |own| own.source()));
        let io_kind = causes.last().and_then(|root| root.downcast_ref()).map(std::io::Error::kind);
        Self { io_kind, ..Self::new(Message::join(causes, ": ")).coded(io_kind.map_or(Code::Failed, |_| Code::Io)) }
    }
}

impl From<Message> for Error {
    fn from(message: Message) -> Self {
        Self::new(message)
    }
}

/// The methods of `Error`, for a result. For an option, `context` is the whole text.
pub trait Context<T>: Sized {
    fn with_context<C: Text>(self, text: impl FnOnce() -> C) -> Result<T>;

    fn context(self, text: impl Text) -> Result<T> {
        self.with_context(|| text)
    }
}

/// Gives the error of a result its place or its code.
pub trait Placed<T> {
    fn at(self, place: impl fmt::Display) -> Result<T>;
    fn coded(self, code: Code) -> Result<T>;
}

impl<T, E: Into<Error>> Context<T> for Result<T, E> {
    fn with_context<C: Text>(self, text: impl FnOnce() -> C) -> Result<T> {
        self.map_err(|error| error.into().context(text()))
    }
}

impl<T> Context<T> for Option<T> {
    fn with_context<C: Text>(self, text: impl FnOnce() -> C) -> Result<T> {
        self.ok_or_else(|| Error::new(text()))
    }
}

impl<T, E: Into<Error>> Placed<T> for Result<T, E> {
    fn at(self, place: impl fmt::Display) -> Result<T> {
        self.map_err(|error| error.into().at(place))
    }

    fn coded(self, code: Code) -> Result<T> {
        self.map_err(|error| error.into().coded(code))
    }
}
