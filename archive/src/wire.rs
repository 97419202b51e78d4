//! Variable-length numbers, terminated strings and zstd frames: what the parts of a block are written with.

use std::fmt::Display;
use std::io::Write;
use xas::format::bytes::take_varint;
use xas::{Error, ErrorKind, Result};

#[cold]
pub fn malformed(message: impl Display) -> Error {
    Error::new(ErrorKind::Malformed, message)
}

#[cold]
pub fn ends_early() -> Error {
    malformed("a part ends before its content does")
}

#[cold]
pub fn too_large() -> Error {
    malformed("a number has more than 64 bits")
}

pub fn put_string(out: &mut Vec<u8>, text: &str) {
    out.extend_from_slice(text.as_bytes());
    out.push(0);
}

/// The bytes that are left to read.
#[derive(Clone, Copy, Default)]
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    #[inline(always)]
    pub fn byte(&mut self) -> Result<u8> {
        self.0.split_off_first().copied().ok_or_else(ends_early)
    }

    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        self.0.split_off(..count).ok_or_else(ends_early)
    }

    pub fn number(&mut self) -> Result<u64> {
        let is_cut = self.0.len() < 10;
        take_varint(&mut self.0).ok_or_else(|| if is_cut { ends_early() } else { too_large() })
    }

    /// A number that must be less than `bound`.
    pub fn below(&mut self, bound: usize, what: &str) -> Result<usize> {
        let number = self.number()?;
        let fitting = usize::try_from(number).ok().filter(|&number| number < bound);
        fitting.ok_or_else(|| malformed(format_args!("{number} is out of range for {what}")))
    }

    /// A length or a count, which fits 32 bits.
    pub fn length(&mut self) -> Result<usize> {
        self.below(u32::MAX as usize, "a length")
    }

    pub fn string(&mut self) -> Result<&'a str> {
        let text = self.bytes(memchr::memchr(0, self.0).ok_or_else(ends_early)?)?;
        self.byte()?;
        str::from_utf8(text).map_err(|_| not_utf8())
    }

    pub fn finish(self) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { Err(malformed("a part has bytes after its content")) }
    }
}

#[cold]
pub fn not_utf8() -> Error {
    Error::new(ErrorKind::Encoding, "a string is not UTF-8")
}

/// One zstd frame of all the `parts`. Each sizeable part starts a zstd block, and so gets entropy tables of its own.
pub fn compress(parts: &[&[u8]], level: i32) -> Result<Vec<u8>> {
    const OWN_TABLES: usize = 400;
    let mut encoder = zstd::Encoder::new(Vec::new(), level)?;
    let length = parts.iter().map(|part| part.len() as u64).sum();
    encoder.set_pledged_src_size(Some(length))?;
    encoder.include_contentsize(false)?;
    if level > 9 && length > 1 << 20 {
        // zstd's own choice would take up to 48 MiB for each stream that is being packed.
        encoder.set_parameter(zstd::zstd_safe::CParameter::HashLog(21))?;
        encoder.set_parameter(zstd::zstd_safe::CParameter::ChainLog(21))?;
    }
    let mut gathered = 0;
    for part in parts {
        if gathered >= OWN_TABLES && part.len() >= OWN_TABLES / 4 {
            encoder.flush()?;
            gathered = 0;
        }
        encoder.write_all(part)?;
        gathered += part.len();
    }
    Ok(encoder.finish()?)
}

/// The caller has checked `length` against the limits.
pub fn decompress(frame: &[u8], length: usize) -> Result<Vec<u8>> {
    match zstd::bulk::decompress(frame, length) {
        Ok(bytes) if bytes.len() == length => Ok(bytes),
        Ok(_) => Err(malformed("a stream does not have the length that is given for it")),
        Err(error) => Err(malformed(format_args!("a stream cannot be unpacked: {error}"))),
    }
}
