//! The two framings: the header of a stream, and the checksummed blocks of a framed one.

use crate::Pda;
use xas::format::Input;
use xas::{Error, ErrorKind, Fidelity, Level, Position, Result};
use xas_entropy::Queue;

/// The first byte starts no text XML in any encoding, and no bare stream.
pub const MAGIC: [u8; 4] = *b"\x8ePDA";
/// The top three bits of the header byte in version 1.
const VERSION: u8 = 0xa0;
const LARGEST_BLOCK: usize = 1 << 16;

/// What the header byte says.
#[derive(Clone, Copy)]
pub struct Header {
    /// None under a profile.
    pub level: Option<Level>,
    pub is_exact: bool,
    /// Whether there is a schema or a profile.
    pub is_bound: bool,
    /// Whether the stream ends with its first document.
    pub is_single: bool,
}

const LEVELS: [Option<Level>; 4] = [Some(Level::Fast), Some(Level::Default), Some(Level::Max), None];

impl Header {
    pub fn of(format: &Pda, is_single: bool) -> Self {
        let level = Some(format.level).filter(|_| format.profile.is_none());
        Header {
            level,
            is_exact: format.fidelity == Fidelity::Exact,
            is_bound: level.is_none() || format.vocabulary.is_some(),
            is_single,
        }
    }

    /// Whether every character is predicted by mixing, as at `max` and under a profile.
    pub fn is_slow(self) -> bool {
        matches!(self.level, Some(Level::Max) | None)
    }

    fn byte(self) -> u8 {
        let level = LEVELS.iter().position(|&own| own == self.level).unwrap_or(0) as u8;
        VERSION | u8::from(self.is_single) << 4 | u8::from(self.is_bound) << 3 | u8::from(!self.is_exact) << 2 | level
    }
}

#[derive(Clone, Copy)]
pub struct Framing {
    bare: bool,
    fingerprint: Option<u64>,
    has_profile: bool,
    /// The CRC-32 of the stream so far without its checksums, so that no block can be lost or moved unnoticed.
    checksum: u32,
}

/// Makes `count` bytes available.
fn require<'i>(input: &'i mut Input<'_>, count: usize) -> Result<&'i [u8]> {
    if input.fill(count)? {
        return Ok(&input.available()[..count]);
    }
    let error = Error::new(ErrorKind::Truncated, "the PDA stream is cut short");
    Err(error.at(Position::Byte(input.offset() + input.available().len() as u64)))
}

fn mismatch<T>(message: impl std::fmt::Display) -> Result<T> {
    Err(Error::new(ErrorKind::Mismatch, message))
}

impl Framing {
    pub fn new(format: &Pda) -> Self {
        Framing {
            bare: format.bare,
            fingerprint: format.fingerprint(),
            has_profile: format.profile.is_some(),
            checksum: 0,
        }
    }

    fn checksum_with(&self, parts: &[&[u8]]) -> u32 {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.checksum);
        parts.iter().for_each(|part| hasher.update(part));
        hasher.finalize()
    }

    pub fn write_header(&mut self, header: Header, out: &mut Vec<u8>) {
        if self.bare {
            return out.push(header.byte());
        }
        let start = out.len();
        out.extend(
            MAGIC.into_iter().chain([header.byte()]).chain(self.fingerprint.into_iter().flat_map(u64::to_be_bytes)),
        );
        self.checksum = self.checksum_with(&[&out[start..]]);
    }

    pub fn write(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        if self.bare {
            return out.extend_from_slice(bytes);
        }
        for block in bytes.chunks(LARGEST_BLOCK) {
            let length = ((block.len() - 1) as u16).to_le_bytes();
            self.checksum = self.checksum_with(&[&length, block]);
            out.extend([&length[..], &self.checksum.to_le_bytes(), block].into_iter().flatten());
        }
    }

    pub fn read_header(&mut self, input: &mut Input<'_>) -> Result<Header> {
        let (byte, mut length) = match (self.bare, require(input, 1)?[0]) {
            (true, 0x8e) => return mismatch("this is framed, but is read as bare PDA"),
            (false, first) if first & 0xe0 == VERSION => {
                return mismatch("this is not framed PDA; if it is bare, read it as such");
            }
            (_, b'<') => return mismatch("this is not PDA; it looks like text XML"),
            (true, first) => (first, 1),
            (false, first) if first != MAGIC[0] || require(input, 4)? != MAGIC => return mismatch("this is not PDA"),
            (false, _) => (require(input, 5)?[4], 5),
        };
        let header = Header {
            level: LEVELS[usize::from(byte & 3)],
            is_exact: byte & 4 == 0,
            is_bound: byte & 8 != 0,
            is_single: byte & 16 != 0,
        };
        if byte & 0xe0 != VERSION || (header.level.is_none() && !header.is_bound) {
            let message =
                format_args!("the PDA header {byte:#04x} is not known; it is damaged or from a later release");
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        if header.is_bound {
            let mut written = None;
            if !self.bare {
                length += 8;
                written = require(input, length)?.last_chunk().map(|&bytes| u64::from_be_bytes(bytes));
            }
            self.check_agreement(header.level.is_none(), written)?;
        }
        if !self.bare {
            self.checksum = self.checksum_with(&[require(input, length)?]);
        }
        input.consume(length);
        Ok(header)
    }

    fn check_agreement(&self, has_profile: bool, written: Option<u64>) -> Result<()> {
        if self.fingerprint.is_some()
            && has_profile == self.has_profile
            && written.or(self.fingerprint) == self.fingerprint
        {
            return Ok(());
        }
        let describe = |is_profile, fingerprint: Option<u64>| {
            let kind = if is_profile { "profile" } else { "schema" };
            fingerprint.map_or(format!("a {kind}"), |fingerprint| format!("the {kind} {fingerprint:016x}"))
        };
        let own = self.fingerprint.map_or("none".into(), |own| describe(self.has_profile, Some(own)));
        mismatch(format_args!("this was written with {}, but is read with {own}", describe(has_profile, written)))
    }

    /// Moves at least one more byte of the code to `queue`, and returns how many.
    pub fn read(&mut self, input: &mut Input<'_>, queue: &mut Queue) -> Result<usize> {
        if self.bare {
            require(input, 1)?;
            let count = input.available().len().min(LARGEST_BLOCK);
            queue.feed(&input.available()[..count]);
            input.consume(count);
            return Ok(count);
        }
        let head = require(input, 2)?;
        let length = 6 + usize::from(u16::from_le_bytes([head[0], head[1]])) + 1;
        let block = require(input, length)?;
        let checksum = self.checksum_with(&[&block[..2], &block[6..]]);
        if checksum.to_le_bytes() != block[2..6] {
            let error =
                Error::new(ErrorKind::Damaged, "the block that starts here is damaged: its checksum does not match");
            return Err(error.at(Position::Byte(input.offset())));
        }
        self.checksum = checksum;
        queue.feed(&block[6..]);
        input.consume(length);
        Ok(length - 6)
    }
}
