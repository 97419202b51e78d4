//! The two framings: the header of a stream, and the checksummed blocks of a framed one.

use super::bytes::{Read, Reader, Stop};
use super::code;
use crate::{Bound, Vocabulary, Xebu};
use alloc::vec::Vec;
use xas::format::bytes::put_varint;
use xas::{Error, ErrorKind, Fidelity, Limit, Limits, Result};

/// The first byte starts no text XML in any encoding, and no bare stream.
pub const MAGIC: [u8; 4] = *b"\x8eXEB";
const VERSION: u8 = 1;
const DATA_FIDELITY: u8 = 1;
const HAS_VOCABULARY: u8 = 2;
const HAS_SCHEMA: u8 = 4;

/// The bytes that gather before a block is written.
pub const BLOCK_SIZE: usize = 32 << 10;

/// A block holds whole events, so it may be larger than its largest value by this much.
fn check_block(length: usize, limits: &Limits) -> Result<()> {
    limits.check(Limit::ValueSize, length.saturating_sub(1 << 20))
}

pub struct Framing {
    pub bare: bool,
    /// Whether the stream that is read has omission.
    pub omits: bool,
    /// That of the caller's vocabulary.
    fingerprint: Option<u64>,
    bound: Option<Bound>,
    options: u8,
    /// The CRC-32 of the stream so far without its checksums, so that no block can be lost or moved unnoticed.
    checksum: u32,
    header_done: bool,
}

impl Framing {
    pub fn new(format: &Xebu) -> Self {
        let fingerprint = format.vocabulary.fingerprint();
        let options = if format.fidelity == Fidelity::Exact { 0 } else { DATA_FIDELITY }
            | if format.bound.is_some() { HAS_SCHEMA } else { fingerprint.map_or(0, |_| HAS_VOCABULARY) };
        Framing {
            bare: format.bare,
            omits: false,
            fingerprint,
            bound: format.bound.clone(),
            options,
            checksum: 0,
            header_done: false,
        }
    }

    fn checksum_with(&self, parts: &[&[u8]]) -> u32 {
        super::crc::extend(self.checksum, parts)
    }

    /// Writes whole events, after the header if they are the first. No events at all end the stream.
    pub fn write(&mut self, events: &[u8], limits: &Limits, out: &mut Vec<u8>) -> Result<()> {
        check_block(events.len(), limits)?;
        // With room for the header and the end of the stream, so that a short one takes one allocation.
        out.reserve(if events.is_empty() { 0 } else { events.len() + 32 });
        let start = out.len();
        let needs_header = !core::mem::replace(&mut self.header_done, true);
        if self.bare {
            out.extend(needs_header.then_some(VERSION << 4 | self.options));
            out.extend_from_slice(if events.is_empty() { &[code::END_STREAM] } else { events });
            return Ok(());
        }
        if needs_header {
            out.extend_from_slice(&[MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], VERSION, self.options]);
            let fingerprint = self.bound.as_ref().map(|bound| bound.fingerprint).or(self.fingerprint);
            fingerprint.inspect(|fingerprint| out.extend_from_slice(&fingerprint.to_be_bytes()));
        }
        put_varint(events.len() as u64, out);
        self.checksum = self.checksum_with(&[&out[start..], events]);
        out.extend_from_slice(&self.checksum.to_le_bytes());
        out.extend_from_slice(events);
        Ok(())
    }

    /// Reads the header, and makes `vocabulary` the one that the stream uses.
    pub fn read_header(&mut self, reader: &mut Reader<'_>, vocabulary: &mut Vocabulary) -> Read<()> {
        let mismatch = |message: &dyn core::fmt::Display| Stop::from(Error::new(ErrorKind::Mismatch, message));
        let first = reader.byte()?;
        let (version, options) = match (self.bare, first) {
            (true, _) if first == MAGIC[0] => return Err(mismatch(&"this Xebu is framed, but is read as bare")),
            (false, 0x10..=0x1f) => return Err(mismatch(&"this is not framed Xebu; if it is bare, read it as such")),
            (_, b'<') => return Err(mismatch(&"this is not Xebu; it looks like text XML")),
            (true, _) => (first >> 4, first & 15),
            (false, _) if first != MAGIC[0] || reader.take(3)? != &MAGIC[1..] => {
                return Err(mismatch(&"this is not Xebu"));
            }
            (false, _) => (reader.byte()?, reader.byte()?),
        };
        if version != VERSION || !matches!(options & !DATA_FIDELITY, 0 | HAS_VOCABULARY | HAS_SCHEMA) {
            let message = format_args!(
                "Xebu version {version} with options {options:#04x} is not known; it is damaged or from a later release"
            );
            return Err(Error::new(ErrorKind::Unsupported, message).into());
        }
        let mut header =
            smallvec::SmallVec::<[u8; 16]>::from_slice(&[MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], version, options]);
        self.omits = options & HAS_SCHEMA != 0;
        if options & (HAS_VOCABULARY | HAS_SCHEMA) == 0 {
            *vocabulary = Vocabulary::default();
        } else {
            let (what, own) = match self.omits {
                true => ("schema", self.bound.as_ref().map(|bound| bound.fingerprint)),
                false => ("vocabulary", self.fingerprint),
            };
            let written = if self.bare { own } else { Some(u64::from_be_bytes(reader.array()?)) };
            match (written, own) {
                (Some(written), Some(own)) if written == own => header.extend(own.to_be_bytes()),
                (Some(written), Some(own)) => {
                    return Err(mismatch(&format_args!(
                        "this was written with the {what} {written:016x}, but is read with {own:016x}"
                    )));
                }
                (Some(written), None) => {
                    return Err(mismatch(&format_args!(
                        "this was written with the {what} {written:016x}, but is read with none"
                    )));
                }
                (None, _) => {
                    return Err(mismatch(&format_args!("this was written with a {what}, but is read with none")));
                }
            }
        }
        if let Some(bound) = self.bound.as_ref().filter(|_| self.omits) {
            *vocabulary = bound.vocabulary.clone();
        }
        if !self.bare {
            self.checksum = self.checksum_with(&[&header]);
        }
        Ok(())
    }

    /// Verifies a block, and reads up to its events. Returns their length.
    pub fn read_block(&mut self, reader: &mut Reader<'_>, limits: &Limits) -> Read<usize> {
        let length = reader.index()?;
        check_block(length, limits)?;
        let (head, stored) = (reader.tail(reader.at), reader.array()?);
        let checksum = self.checksum_with(&[head, reader.look_ahead(length)?]);
        if checksum != u32::from_le_bytes(stored) {
            return Err(Error::new(
                ErrorKind::Damaged,
                "the block that starts here is damaged: its checksum does not match",
            )
            .into());
        }
        self.checksum = checksum;
        Ok(length)
    }
}
