//! What lies around the blocks: the magic, each block's checksummed header, and the index at the end.

use xas::format::bytes::put_varint;
use xas::{Error, ErrorKind, Position};

pub const MAGIC: [u8; 4] = *b"\x89XAR";
pub const VERSION: u8 = 1;
/// The magic and the version.
pub const PREAMBLE: usize = 5;
/// All that a bare stream has in their place. No other format starts with these high bits.
pub const BARE_PREAMBLE: u8 = 0x90 | VERSION;
/// How a header starts, so that it can be found after damage.
pub const MARKER: [u8; 3] = *b"\xb1\x0c\xe7";

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// The index, or in a bare stream the end.
    Index,
    /// A block that was cut because it was full. A reader may wait for the next before handing this one out.
    Full,
    /// A block that ends at a flush or with its document.
    Flushed,
}

impl Role {
    pub fn from_code(code: u8) -> Option<Role> {
        [Role::Index, Role::Full, Role::Flushed].get(usize::from(code)).copied()
    }
}

#[derive(Clone, Copy)]
pub struct Header {
    pub role: Role,
    /// How many blocks come before, modulo 2^32.
    pub number: u32,
    pub length: u32,
    pub checksum: u32,
}

impl Header {
    pub const SIZE: usize = 20;

    fn write(self, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend(MARKER.into_iter().chain([self.role as u8]));
        out.extend([self.number, self.length, self.checksum].into_iter().flat_map(u32::to_le_bytes));
        out.extend(crc32fast::hash(&out[start..]).to_le_bytes());
    }

    /// The header that `bytes` start with, if it is whole and intact.
    pub fn read(bytes: &[u8]) -> Option<Header> {
        let bytes = bytes.get(..Self::SIZE)?;
        let field = |index: usize| u32::from_le_bytes(bytes.as_chunks().0[index]);
        let is_intact = bytes.starts_with(&MARKER) && crc32fast::hash(&bytes[..16]) == field(4);
        let role = Role::from_code(bytes[3]).filter(|_| is_intact)?;
        Some(Header { role, number: field(1), length: field(2), checksum: field(3) })
    }
}

/// Which block, and where its header starts.
#[derive(Clone, Copy, Default)]
pub struct BlockPosition {
    pub number: u64,
    pub offset: u64,
}

impl BlockPosition {
    pub fn error(self, kind: ErrorKind, what: &str) -> Error {
        Error::new(kind, format_args!("block {} {what}", self.number)).at(Position::Byte(self.offset))
    }

    /// Names the block in an error that came of its content.
    pub fn locate(self, error: Error) -> Error {
        // To a reader of events, `Invalid` would mean that it can go on.
        let kind = if error.kind() == ErrorKind::Invalid { ErrorKind::Malformed } else { error.kind() };
        self.error(kind, &format!("cannot be read: {}", error.message()))
    }
}

/// Frames the payloads of one stream.
pub struct Framer {
    bare: bool,
    blocks: u32,
    written: u64,
    /// The length of each payload so far.
    index: Vec<u8>,
}

impl Framer {
    pub fn new(bare: bool) -> Self {
        Framer { bare, blocks: 0, written: 0, index: Vec::new() }
    }

    pub fn block(&mut self, role: Role, payload: &[u8], out: &mut Vec<u8>) {
        let start = out.len();
        match (self.written, self.bare) {
            (0, true) => out.push(BARE_PREAMBLE),
            (0, false) => out.extend(MAGIC.into_iter().chain([VERSION])),
            _ => {}
        }
        if self.bare {
            put_varint((payload.len() as u64) << 2 | role as u64, out);
        } else {
            let checksum = crc32fast::hash(payload);
            Header { role, number: self.blocks, length: payload.len() as u32, checksum }.write(out);
            put_varint(payload.len() as u64, &mut self.index);
        }
        out.extend_from_slice(payload);
        (self.blocks, self.written) = (self.blocks.wrapping_add(1), self.written + (out.len() - start) as u64);
    }

    pub fn finish(&mut self, out: &mut Vec<u8>) {
        let mut index = std::mem::take(&mut self.index);
        if !self.bare {
            index.extend(self.written.max(PREAMBLE as u64).to_le_bytes());
        }
        self.block(Role::Index, &index, out);
    }
}
