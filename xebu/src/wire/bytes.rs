//! Numbers and runs of bytes.

use alloc::vec::Vec;
use xas::format::bytes::{put_varint, unzigzag, zigzag};
use xas::{Error, ErrorKind, Limit, Limits};

/// Why reading stopped: an error or, with `None`, the end of the bytes at hand.
pub struct Stop(pub Option<Error>);

pub type Read<T> = Result<T, Stop>;

impl From<Error> for Stop {
    #[inline]
    fn from(error: Error) -> Self {
        Stop(Some(error))
    }
}

#[cold]
pub fn malformed(message: impl core::fmt::Display) -> Error {
    Error::new(ErrorKind::Malformed, format_args!("this is not valid Xebu: {message}"))
}

pub struct Reader<'a> {
    bytes: &'a [u8],
    /// How many bytes were read or, after running out, how many it takes to get further.
    pub at: usize,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8]) -> Self {
        Reader { bytes, at: 0 }
    }

    #[inline(always)]
    pub fn byte(&mut self) -> Read<u8> {
        self.at += 1;
        self.bytes.get(self.at - 1).copied().ok_or(Stop(None))
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub fn take(&mut self, count: usize) -> Read<&'a [u8]> {
        let start = self.at;
        self.at = start.saturating_add(count);
        self.bytes.get(start..self.at).ok_or(Stop(None))
    }

    #[inline(always)]
    pub fn array<const N: usize>(&mut self) -> Read<[u8; N]> {
        self.take(N)?.try_into().map_err(|_| Stop(None))
    }

    /// The last `count` bytes read.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn tail(&self, count: usize) -> &'a [u8] {
        &self.bytes[self.at - count..self.at]
    }

    /// Makes sure that the next `count` bytes are here, without reading them.
    pub fn look_ahead(&mut self, count: usize) -> Read<&'a [u8]> {
        let bytes = self.take(count)?;
        self.at -= count;
        Ok(bytes)
    }

    /// Seven bits a byte, least significant first; the top bit says that more follow.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn number(&mut self) -> Read<u64> {
        let (mut number, mut shift) = (0, 0);
        loop {
            let byte = self.byte()?;
            if shift == 63 && byte > 1 {
                return Err(malformed("a number has more than 64 bits").into());
            }
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
            shift += 7;
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub fn signed(&mut self) -> Read<i64> {
        self.number().map(unzigzag)
    }

    #[inline]
    pub fn index(&mut self) -> Read<usize> {
        Ok(usize::try_from(self.number()?).unwrap_or(usize::MAX))
    }

    /// A length, which is checked before its bytes are waited for, and those bytes.
    #[inline]
    pub fn run(&mut self, limits: &Limits) -> Read<&'a [u8]> {
        let length = self.index()?;
        limits.check(Limit::ValueSize, length)?;
        self.take(length)
    }
}

#[inline]
pub fn put_signed(number: i64, out: &mut Vec<u8>) {
    put_varint(zigzag(number), out);
}

#[inline]
pub fn put_run(bytes: &[u8], out: &mut Vec<u8>) {
    put_varint(bytes.len() as u64, out);
    out.extend_from_slice(bytes);
}

/// `bytes` as text, if they are UTF-8 and XML allows every character.
#[cfg_attr(feature = "std", inline(always))]
pub fn as_text(bytes: &[u8]) -> Result<&str, Error> {
    xas::syntax::plain_ascii(bytes).map_or_else(|| as_wider_text(bytes), Ok)
}

#[inline(never)]
fn as_wider_text(bytes: &[u8]) -> Result<&str, Error> {
    let text = simdutf8::basic::from_utf8(bytes).map_err(|_| not_utf8())?;
    xas::syntax::check_chars(text).map(|()| text)
}

#[cold]
fn not_utf8() -> Error {
    Error::new(ErrorKind::Encoding, "this is not valid Xebu: a string is not UTF-8")
}

/// The index of each byte in `alphabet`, or 0xff.
pub const fn inverse(alphabet: &[u8]) -> [u8; 256] {
    let mut values = [0xff; 256];
    let mut index = 0;
    while index < alphabet.len() {
        values[alphabet[index] as usize] = index as u8;
        index += 1;
    }
    values
}
