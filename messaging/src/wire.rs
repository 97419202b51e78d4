//! The numbers and byte strings that all binary headers are made of.

use crate::{Error, Result};
use xas::format::bytes::{put_varint, take_varint};

/// Appends `bytes` after their length.
pub(crate) fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put_varint(bytes.len() as u64, out);
    out.extend_from_slice(bytes);
}

/// The lengths of what `bytes` shares with `base` at its start and at its end.
pub(crate) fn overlap(base: &[u8], bytes: &[u8]) -> (usize, usize) {
    let start = base.iter().zip(bytes).take_while(|(a, b)| a == b).count();
    let end = base[start..].iter().rev().zip(bytes[start..].iter().rev()).take_while(|(a, b)| a == b).count();
    (start, end)
}

/// Appends `bytes` as an edit of something with which they have this [`overlap`].
pub(crate) fn put_edit(out: &mut Vec<u8>, (start, end): (usize, usize), bytes: &[u8]) {
    put_varint(start as u64, out);
    put_varint(end as u64, out);
    put_bytes(out, &bytes[start..bytes.len() - end]);
}

/// Appends the CRC-32 of what `out` holds.
pub(crate) fn put_checksum(out: &mut Vec<u8>) {
    let checksum = crc32fast::hash(out);
    out.extend(checksum.to_le_bytes());
}

/// What stands before the checksum, if that is right.
pub(crate) fn strip_checksum(bytes: &[u8]) -> Option<&[u8]> {
    let (checked, checksum) = bytes.split_last_chunk()?;
    (crc32fast::hash(checked) == u32::from_le_bytes(*checksum)).then_some(checked)
}

/// A cursor on a header that is all here.
pub(crate) struct Reader<'a> {
    rest: &'a [u8],
    /// What is being read, for errors.
    subject: &'static str,
}

impl<'a> Reader<'a> {
    pub fn new(subject: &'static str, bytes: &'a [u8]) -> Self {
        Reader { rest: bytes, subject }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn malformed(&self, problem: &str) -> Error {
        Error::protocol(format_args!("{} {problem}", self.subject))
    }

    pub fn number(&mut self) -> Result<u64> {
        // Nine bytes hold 63 bits, so the sum of two numbers cannot overflow.
        let available = self.rest.len().min(9);
        let mut bytes = &self.rest[..available];
        let problem = if available < 9 { "is cut short" } else { "has a number of more than nine bytes" };
        let number = take_varint(&mut bytes).ok_or_else(|| self.malformed(problem))?;
        self.rest = &self.rest[available - bytes.len()..];
        Ok(number)
    }

    /// A number that counts something in memory.
    pub fn size(&mut self) -> Result<usize> {
        Ok(usize::try_from(self.number()?).unwrap_or(usize::MAX))
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| self.malformed("is cut short"))
    }

    pub fn bytes(&mut self) -> Result<&'a [u8]> {
        let count = self.size()?;
        self.take(count)
    }

    /// What an edit makes of `base`.
    pub fn edit(&mut self, base: &[u8]) -> Result<Vec<u8>> {
        let (start, end, middle) = (self.size()?, self.size()?, self.bytes()?);
        if start.saturating_add(end) > base.len() {
            return Err(self.malformed("has an edit that keeps more than there is"));
        }
        Ok([&base[..start], middle, &base[base.len() - end..]].concat())
    }

    pub fn text(&mut self) -> Result<&'a str> {
        str::from_utf8(self.bytes()?).map_err(|_| self.malformed("has text that is not UTF-8"))
    }
}
