//! Cuts a stream of bytes into checked payloads, and finds the next one after damage.

use crate::block::directory::check_size;
use crate::frame::{BARE_PREAMBLE, BlockPosition, Header, MAGIC, MARKER, PREAMBLE, Role, VERSION};
use crate::wire::Reader;
use xas::format::Input;
use xas::format::bytes::put_varint;
use xas::{Error, ErrorKind, Limits, Position, Result};

pub struct Frame {
    pub position: BlockPosition,
    pub role: Role,
    pub payload: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Preamble,
    Header,
    /// After damage: looking for an intact header. The error has named so many blocks.
    Searching(u32),
    /// After the index.
    Trailer,
    Ended,
}

pub struct Frames {
    bare: bool,
    limits: Limits,
    state: State,
    /// Of the next header.
    position: BlockPosition,
    /// A checksum of what the index must say, unless a block has been lost.
    index: Option<crc32fast::Hasher>,
}

impl Frames {
    pub fn new(bare: bool, limits: Limits) -> Self {
        Frames {
            bare,
            limits,
            state: State::Preamble,
            position: BlockPosition::default(),
            index: Some(Default::default()),
        }
    }

    /// The next block, or `None` at the end. After any error, the next call goes on as well as it can.
    pub fn next(&mut self, input: &mut Input<'_>) -> Result<Option<Frame>> {
        loop {
            match self.state {
                State::Preamble => self.preamble(input)?,
                State::Searching(named) => self.search(input, named)?,
                State::Header => match if self.bare { self.bare_frame(input)? } else { self.frame(input)? } {
                    Frame { role: Role::Index, .. } => self.state = State::Trailer,
                    frame => return Ok(Some(frame)),
                },
                State::Trailer => {
                    let has_more =
                        input.fill(1).or_else(|e| if e.kind() == ErrorKind::Pending { Ok(false) } else { Err(e) })?;
                    self.state = State::Ended;
                    if has_more {
                        return Err(self.error(ErrorKind::Malformed, "there are bytes after the end of the archive"));
                    }
                }
                State::Ended => return Ok(None),
            }
        }
    }

    fn error(&self, kind: ErrorKind, message: &str) -> Error {
        Error::new(kind, message).at(Position::Byte(self.position.offset))
    }

    fn consume(&mut self, input: &mut Input<'_>, count: usize) {
        input.consume(count);
        self.position.offset += count as u64;
    }

    fn require(&mut self, input: &mut Input<'_>, count: usize) -> Result<()> {
        if input.fill(count)? {
            return Ok(());
        }
        self.state = State::Ended;
        let message = match self.position.number {
            0 => "the archive is cut short in its first block".into(),
            number => format!("the archive is cut short after block {}", number - 1),
        };
        Err(self.error(ErrorKind::Truncated, &message))
    }

    fn lose_track(&mut self, error: Error) -> Error {
        let searching = State::Searching((self.state != State::Preamble).into());
        (self.state, self.index) = (if self.bare { State::Ended } else { searching }, None);
        error
    }

    fn preamble(&mut self, input: &mut Input<'_>) -> Result<()> {
        self.require(input, 1)?;
        let is_other_framing = input.byte(0) == Some(if self.bare { MAGIC[0] } else { BARE_PREAMBLE });
        if is_other_framing {
            let message = if self.bare { "the archive is framed, not bare" } else { "the archive is bare, not framed" };
            return Err(self.lose_track(self.error(ErrorKind::Mismatch, message)));
        }
        let length = if self.bare { 1 } else { PREAMBLE };
        self.require(input, length)?;
        match check_preamble(&input.available()[..length]) {
            Ok(()) => self.consume(input, length),
            Err(error) => return Err(self.lose_track(error)),
        }
        self.state = State::Header;
        Ok(())
    }

    fn search(&mut self, input: &mut Input<'_>, named: u32) -> Result<()> {
        while input.fill(Header::SIZE)? {
            let bytes = input.available();
            // A header of an earlier number lies within some payload, or is a stray copy.
            if let Some(header) = Header::read(bytes)
                && let lost @ ..0x8000_0000 = header.number.wrapping_sub(self.position.number as u32)
            {
                let (first, next) = (self.position.number + u64::from(named), self.position.number + u64::from(lost));
                (self.state, self.position.number) = (State::Header, next);
                let message = match next.saturating_sub(first) {
                    0 => return Ok(()),
                    1 => format!("block {first} is lost too"),
                    _ => format!("blocks {first} to {} are lost too", next - 1),
                };
                return Err(self.error(ErrorKind::Damaged, &message));
            }
            let skipped = memchr::memchr(MARKER[0], &bytes[1..]).map_or(bytes.len(), |at| at + 1);
            self.consume(input, skipped);
        }
        self.state = State::Ended;
        Err(self.error(ErrorKind::Damaged, "nothing after the damage is intact"))
    }

    fn frame(&mut self, input: &mut Input<'_>) -> Result<Frame> {
        self.require(input, Header::SIZE)?;
        let position = self.position;
        let header = match Header::read(input.available()) {
            Some(header) if header.number == position.number as u32 => header,
            Some(_) => return Err(self.lose_track(position.error(ErrorKind::Damaged, "is missing"))),
            None => {
                return Err(self.lose_track(position.error(ErrorKind::Damaged, "is damaged: its header is not intact")));
            }
        };
        if let Err(error) = check_size(&self.limits, u64::from(header.length) / 2) {
            self.consume(input, Header::SIZE);
            return Err(self.lose_track(position.locate(error)));
        }
        let end = Header::SIZE + header.length as usize;
        if !input.fill(end)? && memchr::memmem::find(&input.available()[1..], &MARKER).is_some() {
            // Bytes may be missing from the middle rather than from the end.
            let error =
                self.require(input, end).err().unwrap_or_else(|| position.error(ErrorKind::Truncated, "is short"));
            self.consume(input, Header::SIZE);
            return Err(self.lose_track(error));
        }
        self.require(input, end)?;
        let payload = &input.available()[Header::SIZE..end];
        if crc32fast::hash(payload) != header.checksum {
            self.consume(input, Header::SIZE);
            return Err(self.lose_track(match header.role {
                Role::Index => self.error(ErrorKind::Damaged, "the index is damaged: its checksum does not match"),
                _ => position.error(ErrorKind::Damaged, "is damaged: its checksum does not match"),
            }));
        }
        let frame = Frame { position, role: header.role, payload: payload.to_vec() };
        let mut entry = Vec::new();
        match header.role {
            Role::Index => entry.extend(position.offset.to_le_bytes()),
            _ => put_varint(header.length.into(), &mut entry),
        }
        self.index.iter_mut().for_each(|index| index.update(&entry));
        self.consume(input, end);
        self.position.number += 1;
        if header.role == Role::Index && self.index.take().is_some_and(|index| index.finalize() != header.checksum) {
            return Err(self.lose_track(self.error(ErrorKind::Damaged, "the index does not list the blocks before it")));
        }
        Ok(frame)
    }

    fn bare_frame(&mut self, input: &mut Input<'_>) -> Result<Frame> {
        let (position, mut start) = (self.position, 0);
        while start == 0 || (start < 10 && input.byte(start - 1) > Some(127)) {
            start += 1;
            self.require(input, start)?;
        }
        let head = Reader(input.available()).number().and_then(|head| {
            check_size(&self.limits, head >> 3)?;
            let role = Role::from_code(head as u8 & 3).filter(|&role| role != Role::Index || head == 0);
            Ok((role.ok_or_else(|| crate::wire::malformed("its role is unknown"))?, (head >> 2) as usize))
        });
        let (role, length) = head.map_err(|error| self.lose_track(position.locate(error)))?;
        self.require(input, start + length)?;
        let payload = input.available()[start..start + length].to_vec();
        self.consume(input, start + length);
        self.position.number += 1;
        Ok(Frame { position, role, payload })
    }
}

/// Takes the first five bytes of a framed archive, or the first of a bare one.
pub fn check_preamble(bytes: &[u8]) -> Result<()> {
    let error = match *bytes {
        [BARE_PREAMBLE] => return Ok(()),
        [.., VERSION] if bytes.starts_with(&MAGIC) => return Ok(()),
        [.., version] if (bytes.len() == PREAMBLE && bytes.starts_with(&MAGIC)) || matches!(bytes, [0x90..=0x9f]) => {
            let version = if bytes.len() == 1 { version & 15 } else { version };
            Error::new(ErrorKind::Unsupported, format_args!("version {version} of the archive format is not known"))
        }
        _ => Error::new(ErrorKind::Malformed, "the input does not start as an archive does"),
    };
    Err(error.at(Position::Byte(0)))
}
