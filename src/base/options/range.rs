//! The range that an option's numbers must lie in.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::base::diagnostic::{Result, bail};

/// No list of numbers is longer.
const MOST_ITEMS: usize = 32;

pub fn within<T: PartialOrd + Display>(
    key: &str,
    values: impl IntoIterator<Item = T>,
    range: RangeInclusive<T>,
) -> Result<()> {
    match values.into_iter().find(|value| !range.contains(value)) {
        Some(value) => bail!("{key} is {value}; it must be from {} to {}", range.start(), range.end()),
        None => Ok(()),
    }
}

/// A number of the type `T`, an optional one, or a list of them.
pub trait Bounded<T> {
    fn check_within(&self, key: &str, range: RangeInclusive<T>) -> Result<()>;
}

macro_rules! bounded {
    ($($Number:ty),+) => {$(
        impl Bounded<$Number> for $Number {
            fn check_within(&self, key: &str, range: RangeInclusive<$Number>) -> Result<()> {
                within(key, [*self], range)
            }
        }
    )+};
}
bounded!(u8, u16, u32, i32, usize, f64);

impl<T, B: Bounded<T>> Bounded<T> for Option<B> {
    fn check_within(&self, key: &str, range: RangeInclusive<T>) -> Result<()> {
        self.as_ref().map_or(Ok(()), |value| value.check_within(key, range))
    }
}

impl<T: PartialOrd + Display + Copy> Bounded<T> for Vec<T> {
    fn check_within(&self, key: &str, range: RangeInclusive<T>) -> Result<()> {
        within(&format!("the length of {key}"), [self.len()], 0..=MOST_ITEMS)?;
        within(&format!("an item of {key}"), self.iter().copied(), range)
    }
}
