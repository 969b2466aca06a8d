//! The text of a diagnostic: words, with hints among them that each front end spells in its own way.

use std::cell::RefCell;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::hint::{Hint, Setting};

/// It is not `Display`, so that `format!` cannot spell its hints too early. `message!` takes it as an argument.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Message(Vec<Piece>);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged)]
enum Piece {
    Words(String),
    Hint(Hint),
}

/// As `format!`, but an argument may also be a hint, a message or an error. Any of those may also stand alone.
macro_rules! message {
    (@on $draft:ident $template:literal [$($done:tt)*]) => {
        $draft.write(format_args!($template $($done)*))
    };
    (@on $draft:ident $template:literal [$($done:tt)*] $name:ident = $value:expr $(, $($rest:tt)*)?) => {
        $crate::base::diagnostic::message!(@on $draft $template [$($done)*, $name = $draft.argument(&$value)] $($($rest)*)?)
    };
    (@on $draft:ident $template:literal [$($done:tt)*] $value:expr $(, $($rest:tt)*)?) => {
        $crate::base::diagnostic::message!(@on $draft $template [$($done)*, $draft.argument(&$value)] $($($rest)*)?)
    };
    ($template:literal $(, $($arguments:tt)*)?) => {{
        let draft = $crate::base::diagnostic::Draft::default();
        $crate::base::diagnostic::message!(@on draft $template [] $($($arguments)*)?)
    }};
    ($text:expr $(,)?) => { $crate::base::diagnostic::Message::of($text) };
}
pub(crate) use message;

impl Message {
    #[inline(never)]
    pub fn of(text: impl Text) -> Self {
        message!("{}", text)
    }

    pub fn join(messages: impl IntoIterator<Item = impl Text>, between: &str) -> Self {
        let messages = messages.into_iter().map(Self::of);
        messages.reduce(|all, next| message!("{}{between}{}", all, next)).unwrap_or_default()
    }

    pub fn hints(&self) -> impl Iterator<Item = &Hint> {
        self.0.iter().filter_map(|piece| if let Piece::Hint(hint) = piece { Some(hint) } else { None })
    }

    pub fn spelled(&self, mut spelling: impl FnMut(&Hint) -> String) -> String {
        let spell = |piece: &Piece| match piece {
            Piece::Words(words) => words.clone(),
            Piece::Hint(hint) => spelling(hint),
        };
        self.0.iter().map(spell).collect()
    }

    /// For the terminal, and for result files, which are the programs' whoever writes them.
    pub fn with_flags(&self) -> String {
        self.spelled(Hint::as_flag)
    }

    fn push(&mut self, piece: Piece) {
        match (self.0.last_mut(), piece) {
            (Some(Piece::Words(words)), Piece::Words(more)) => *words += &more,
            (_, piece) => self.0.push(piece),
        }
    }
}

impl From<&str> for Message {
    fn from(words: &str) -> Self {
        Self::of(words)
    }
}

impl From<String> for Message {
    fn from(words: String) -> Self {
        Self::of(words)
    }
}

/// A message that `message!` is writing. Its template and its arguments add to it in turn.
#[derive(Default)]
pub struct Draft(RefCell<Message>);

impl Draft {
    pub fn argument(&self, text: &(impl Text + ?Sized)) -> impl fmt::Display {
        fmt::from_fn(move |words| text.add_to(self, words))
    }

    #[inline(never)]
    pub fn write(mut self: &Self, template: fmt::Arguments) -> Message {
        fmt::write(&mut self, template).expect("writing to memory cannot fail");
        self.0.take()
    }

    pub(super) fn add(&self, message: Message) -> fmt::Result {
        message.0.into_iter().for_each(|piece| self.0.borrow_mut().push(piece));
        Ok(())
    }
}

impl fmt::Write for &Draft {
    fn write_str(&mut self, words: &str) -> fmt::Result {
        self.add(Message(vec![Piece::Words(words.into())]))
    }
}

/// What may stand in a message.
pub trait Text {
    fn add_to(&self, draft: &Draft, words: &mut fmt::Formatter) -> fmt::Result;
}

impl<T: fmt::Display + ?Sized> Text for T {
    fn add_to(&self, _: &Draft, words: &mut fmt::Formatter) -> fmt::Result {
        self.fmt(words)
    }
}

/// For types that hold hints, and so are not `Display`.
macro_rules! stands_in_messages {
    ($($Type:ty),+ => |$value:ident| $message:expr) => {$(
        impl $crate::base::diagnostic::Text for $Type {
            fn add_to(&self, draft: &$crate::base::diagnostic::Draft, _: &mut std::fmt::Formatter) -> std::fmt::Result {
                let $value = self;
                draft.add($message)
            }
        }
    )+};
}
pub(super) use stands_in_messages;

stands_in_messages!(Message, &Message => |message| Message::clone(message));
stands_in_messages!(Hint => |hint| Message(vec![Piece::Hint(hint.clone())]));
stands_in_messages!(Setting => |setting| Message::of(setting.named()));

#[cfg(test)]
mod tests {
    use super::super::hint::{CURVES, ONE_WELL, SECTION, TOPS};
    use super::*;

    #[test]
    fn one_message_is_spelt_for_each_front_end_and_a_users_text_stays_as_it_is() {
        let (file, runs) = ("a --b\u{fdd0}{}.las", CURVES.entry_list("DTC", vec!["DT".into(), "AC 2".into()]));
        let advice = message!("pass {}, {} or {last}", runs, SECTION.to(2), last = ONE_WELL);
        let message = message!("{file}: {:.1} m; {}; see {}", 2.04, advice, TOPS);
        let flags = "2.0 m; pass --curve DTC=DT --curve 'DTC=AC 2', --section 2 or --one-well; see --tops";
        let keys = "2.0 m; pass `data.curves.DTC = [\"DT\", \"AC 2\"]`, `data.section = 2` or `data.one_well = true`; \
                    see `data.tops`";
        assert_eq!(
            [message.with_flags(), message.spelled(Hint::as_key)],
            [flags, keys].map(|own| format!("{file}: {own}"))
        );
        assert_eq!(serde_json::from_str::<Message>(&serde_json::to_string(&message).unwrap()).unwrap(), message);
    }
}
