//! How a section of options, and a choice of words, are declared.

/// Declares a struct whose every key has a default and whose unknown keys are errors.
///
/// `#[flag(HEADING, "VALUE")]` makes a key a flag and a Python keyword too, with its comment as their help. `=> 1..=9`
/// after its default is the range of its numbers.
macro_rules! section {
    ($(#[$attribute:meta])* $Name:ident {$(
        $(#[doc = $help:literal])*
        $(#[flag($heading:expr, $value_name:literal)])?
        $(#[serde($($serde:tt)*)])?
        $field:ident: $Type:ty = $default:expr $(=> $range:expr)?,
    )*}) => {
        $(#[$attribute])*
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $Name {
            $($(#[doc = $help])* $(#[serde($($serde)*)])? pub $field: $Type,)*
        }

        impl Default for $Name {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl $crate::base::options::Section for $Name {
            const KEYS: &[&str] = &[$(stringify!($field)),*];

            fn flags() -> Vec<$crate::base::options::Flag> {
                let _defaults = toml::Table::try_from(Self::default()).unwrap_or_default();
                let flags: Vec<Option<_>> = vec![$({
                    let _help = concat!($($help),*).trim();
                    None $(.or(Some($crate::base::options::Flag {
                        key: stringify!($field),
                        heading: $heading,
                        value_name: $value_name,
                        help: _help,
                        form: <$Type as $crate::base::options::HasForm>::form(),
                        default: _defaults.get(stringify!($field)).cloned(),
                    })))?
                }),*];
                flags.into_iter().flatten().collect()
            }

            fn check_ranges(&self, _prefix: &str) -> $crate::base::diagnostic::Result<()> {
                $($($crate::base::options::Bounded::check_within(&self.$field, &[_prefix, stringify!($field)].concat(), $range)?;)?)*
                Ok(())
            }
        }
    };
}
pub(crate) use section;

/// Declares the words that an option may be set to.
macro_rules! choice {
    ($(#[$attribute:meta])* $Name:ident { $($(#[$of_variant:meta])* $Variant:ident),* $(,)? }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[serde(rename_all = "kebab-case")]
        $(#[$attribute])*
        pub enum $Name {
            $($(#[$of_variant])* $Variant,)*
        }

        impl std::fmt::Display for $Name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                serde::Serialize::serialize(self, f)
            }
        }

        impl $crate::base::options::HasForm for $Name {
            fn form() -> $crate::base::options::Form {
                $crate::base::options::Form::OneOf(vec![$(Self::$Variant.to_string()),*])
            }
        }
    };
}
pub(crate) use choice;
