//! Finding in the input the text that an event lends.

use crate::{EventStream, Result, Value, syntax};
use alloc::borrow::Cow;

const CDATA_START: &[u8] = b"<![CDATA[";
/// How many bytes of a binary event may come before its literal: a code, a length, and perhaps the name of an attribute.
const LONGEST_HEADER: usize = 48;

/// The whole input, and where in it the next value is expected.
///
/// That place is only a hint. Bytes are lent only if they are, or equal, the text of the event, so a wrong hint costs a
/// copy and never gives a wrong value.
#[derive(Clone, Copy, Default)]
#[doc(hidden)]
pub struct Source<'de> {
    bytes: &'de [u8],
    /// The same bytes if they are known to be UTF-8, and otherwise empty.
    text: &'de str,
    start: usize,
    /// How far the decoder has looked ahead of `start`.
    end: usize,
}

impl<'de> Source<'de> {
    pub fn of_bytes(bytes: &'de [u8]) -> Self {
        Source { bytes, ..Self::default() }
    }

    pub fn of_text(text: &'de str) -> Self {
        Source { bytes: text.as_bytes(), text, start: 0, end: 0 }
    }

    /// Where the value of the event that `stream` decodes next is expected.
    #[inline]
    pub fn next_offset(stream: &EventStream<'_>) -> usize {
        stream.value_offset()
    }

    /// The offset of `text`, if it is a part of the input itself, as the literals of a binary format are.
    #[inline]
    pub fn offset_of(&self, text: &str) -> Option<usize> {
        Some(text.as_ptr().addr().wrapping_sub(self.bytes.as_ptr().addr())).filter(|&offset| offset < self.bytes.len())
    }

    /// Expects the next event of `stream`. One that has been peeked at lies between the last place and the decoder.
    #[inline]
    #[must_use]
    pub fn advanced(self, stream: &EventStream<'_>) -> Self {
        let end = stream.value_offset();
        Source { start: if stream.ahead.is_empty() { end } else { self.start }, end, ..self }
    }

    /// Expects any value that `stream` has decoded since the last place.
    #[inline]
    pub(super) fn extended(self, stream: &EventStream<'_>) -> Self {
        Source { end: stream.value_offset(), ..self }
    }

    #[inline]
    pub(super) fn slice(&self, offset: usize, length: usize) -> Option<&'de str> {
        let range = offset..offset.checked_add(length)?;
        self.text.get(range.clone()).or_else(|| {
            let bytes = self.bytes.get(range)?;
            syntax::plain_ascii(bytes).or_else(|| simdutf8::basic::from_utf8(bytes).ok())
        })
    }

    /// `text` in the input, if it stands at `offset`, or just after the markup that does.
    #[inline]
    pub fn find_at(&self, offset: usize, text: &str) -> Option<&'de str> {
        if text.is_empty() {
            return Some("");
        }
        let rest = self.bytes.get(offset..)?;
        let is_after = |&skipped: &usize| rest[skipped..].starts_with(text.as_bytes());
        let skipped = match rest.starts_with(CDATA_START) {
            true => Some(CDATA_START.len()).filter(is_after),
            false if is_after(&0) => Some(0),
            // A binary format may lend a literal from its tables, although the input has it too.
            false if self.text.is_empty() => {
                memchr::memchr_iter(text.as_bytes()[0], &rest[..rest.len().min(LONGEST_HEADER)]).find(is_after)
            }
            false => None,
        };
        self.slice(offset + skipped?, text.len())
    }

    /// `text` in the input, if it is where it is expected.
    #[inline]
    pub fn find(&self, text: &str) -> Option<&'de str> {
        match self.offset_of(text) {
            Some(offset) => self.slice(offset, text.len()),
            None => self.find_at(self.start, text).or_else(|| self.search(text)),
        }
    }

    #[inline(never)]
    fn search(&self, text: &str) -> Option<&'de str> {
        let found = memchr::memmem::find(self.bytes.get(self.start..self.end)?, text.as_bytes())?;
        self.slice(self.start + found, text.len())
    }

    /// The text of `value`, borrowed if the input has it.
    #[inline]
    pub fn text_of(&self, value: &Value<'_>) -> Result<Cow<'de, str>> {
        match value {
            Value::String(text) => Ok(self.find(text).map_or_else(|| Cow::Owned((**text).into()), Cow::Borrowed)),
            typed => typed.parse().map(Cow::Owned),
        }
    }
}
