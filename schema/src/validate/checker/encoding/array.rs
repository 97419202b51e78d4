//! The sizes of arrays and the positions of their items (SOAP 1.1, section 5.4.2).

use super::types::Wanted;
use xas::{Error, syntax};

/// The numbers of `[2,3]`, with `None` for each that is left out.
pub(super) fn lengths(text: &str) -> Option<Vec<Option<u64>>> {
    let number = |text: &str| {
        let is_number = text.bytes().all(|byte| byte.is_ascii_digit());
        is_number.then(|| (!text.is_empty()).then(|| text.parse().unwrap_or(u64::MAX)))
    };
    text.strip_prefix('[')?.strip_suffix(']')?.split(',').map(syntax::trim).map(number).collect()
}

/// The numbers of `[2,3]`, if all are there.
pub(super) fn point(text: &str) -> Option<Vec<u64>> {
    lengths(text)?.into_iter().collect()
}

/// An array that is open.
#[derive(Default)]
pub(super) struct Array {
    /// What each item must be.
    pub items: Vec<Wanted>,
    /// The length of each dimension, if they are given.
    pub size: Option<Vec<u64>>,
    /// The place of the next item, with the last dimension varying fastest.
    next: u64,
    count: u64,
    has_overflowed: bool,
}

fn shown(numbers: &[u64]) -> String {
    format!("`[{}]`", numbers.iter().map(u64::to_string).collect::<Vec<_>>().join(","))
}

impl Array {
    /// Goes to an `offset`, or to the `position` of an item.
    pub fn seek(&mut self, point: &[u64]) -> Result<(), Error> {
        let Some(size) = &self.size else { return Ok(()) };
        if point.len() != size.len() || point.iter().zip(size).any(|(index, length)| index >= length) {
            return Err(Error::unexpected(format_args!("a position within the size {}", shown(size)), shown(point)));
        }
        let step = |place: u64, (&index, &length): (&u64, &u64)| place.saturating_mul(length).saturating_add(index);
        self.next = point.iter().zip(size).fold(0, step);
        Ok(())
    }

    /// Takes an item. Only the first that is too many is an error.
    pub fn add_item(&mut self) -> Result<(), Error> {
        let Some(size) = &self.size else { return Ok(()) };
        let room = size.iter().fold(1, |room: u64, &length| room.saturating_mul(length));
        (self.next, self.count) = (self.next.saturating_add(1), self.count + 1);
        if self.next.max(self.count) <= room || std::mem::replace(&mut self.has_overflowed, true) {
            return Ok(());
        }
        Err(Error::unexpected(format_args!("the end of an array of the size {}", shown(size)), "another item"))
    }
}
