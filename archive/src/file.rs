//! Random access: the blocks of an archive, each read by itself.

use crate::block::Packed;
use crate::block::directory::{Directory, Kind, Stage, check_size};
use crate::frame::{BlockPosition, Header, PREAMBLE, Role};
use crate::read::events::BlockEvents;
use crate::read::frames::check_preamble;
use crate::wire::Reader;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use xas::format::{Decoder, Input, Tracker};
use xas::{Error, ErrorKind, Event, EventStream, Limits, Name, Position, Result};

/// A framed archive that can be read in any order, so that workers can share it.
///
/// ```
/// use std::io::Cursor;
/// use xas::{Event, EventList, Xml};
/// use xas_archive::{Archive, ArchiveFile};
///
/// let text = format!("<track xmlns='urn:gps'>{}</track>", "<point/>".repeat(1000));
/// let bytes = EventList::from_slice(&Xml::new(), text.as_bytes())?.to_vec(&Archive::new().with_block_size(1000))?;
///
/// let mut file = ArchiveFile::open(Cursor::new(bytes))?;
/// let block = file.read(file.blocks().len() / 2)?;
/// assert_eq!(block.ancestors()[0].local(), "track");
/// assert_eq!(block.namespaces(), [("", "urn:gps")]);
/// assert!(matches!(block.events()?.next_event()?, Some(Event::StartElement(name)) if name.is("urn:gps", "point")));
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Debug)]
pub struct ArchiveFile<R> {
    source: R,
    blocks: Vec<Range<u64>>,
    limits: Limits,
}

impl<R: Read + Seek> ArchiveFile<R> {
    /// Reads the index. An archive that has lost it can still be read [from its start](crate::Archive::with_recovery).
    pub fn open(mut source: R) -> Result<Self> {
        let length = source.seek(SeekFrom::End(0))?;
        check_preamble(&read_at(&mut source, 0..length.min(PREAMBLE as u64))?)?;
        let lost = || {
            let message = "the archive has no intact index; it is cut short or damaged";
            Error::new(ErrorKind::Damaged, message).at(Position::Byte(length))
        };
        let trailer = read_at(&mut source, length.saturating_sub(8)..length)?;
        let start = u64::from_le_bytes(trailer.try_into().map_err(|_| lost())?);
        let body = start.checked_add(Header::SIZE as u64).filter(|&body| body <= length - 8).ok_or_else(lost)?;
        let header = Header::read(&read_at(&mut source, start..body)?);
        let header = header.filter(|header| header.role == Role::Index && u64::from(header.length) == length - body);
        let (checksum, index) = (header.ok_or_else(lost)?.checksum, read_at(&mut source, body..length)?);
        if crc32fast::hash(&index) != checksum {
            return Err(lost());
        }
        let (mut lengths, mut blocks, mut at) = (Reader(&index[..index.len() - 8]), Vec::new(), PREAMBLE as u64);
        while !lengths.0.is_empty() && at < start {
            let end = at + (Header::SIZE as u64 + lengths.length().map_err(|_| lost())? as u64);
            blocks.push(std::mem::replace(&mut at, end)..end);
        }
        if at == start && lengths.0.is_empty() {
            Ok(ArchiveFile { source, blocks, limits: Limits::new() })
        } else {
            Err(lost())
        }
    }

    /// Sets the limits under which blocks are read.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        ArchiveFile { limits, ..self }
    }

    /// Where each block lies in the file. A worker needs only those bytes; see [`Block::from_bytes`].
    pub fn blocks(&self) -> &[Range<u64>] {
        &self.blocks
    }

    /// Reads a block, counted from 0.
    pub fn read(&mut self, number: usize) -> Result<Block> {
        let Some(range) = self.blocks.get(number).cloned() else {
            let message = format_args!("there is no block {number}: the archive has {}", self.blocks.len());
            return Err(Error::new(ErrorKind::Invalid, message));
        };
        let position = BlockPosition { number: number as u64, offset: range.start };
        check_size(&self.limits, (range.end - range.start) / 2).map_err(|error| position.locate(error))?;
        Block::parse(&read_at(&mut self.source, range)?, Some(position), self.limits)
    }
}

fn read_at(source: &mut (impl Read + Seek), range: Range<u64>) -> Result<Vec<u8>> {
    source.seek(SeekFrom::Start(range.start))?;
    let mut bytes = vec![0; (range.end - range.start) as usize];
    source.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// One block of an archive, checked but not yet unpacked.
pub struct Block {
    packed: Packed,
    position: BlockPosition,
    limits: Limits,
}

impl Block {
    /// Takes the bytes at one of the ranges that [`ArchiveFile::blocks`] gives.
    pub fn from_bytes(bytes: &[u8], limits: Limits) -> Result<Self> {
        Self::parse(bytes, None, limits)
    }

    fn parse(bytes: &[u8], expected: Option<BlockPosition>, limits: Limits) -> Result<Self> {
        let header = Header::read(bytes).filter(|header| header.role != Role::Index);
        let Some(position) =
            expected.or(header.map(|header| BlockPosition { number: header.number.into(), offset: 0 }))
        else {
            return Err(Error::new(ErrorKind::Damaged, "the bytes do not start with an intact block header"));
        };
        let payload = bytes.get(Header::SIZE..).unwrap_or_default();
        if !header.is_some_and(|header| {
            header.number == position.number as u32 && header.checksum == crc32fast::hash(payload)
        }) {
            return Err(position.error(ErrorKind::Damaged, "is damaged: its checksum does not match"));
        }
        Ok(Block {
            packed: Packed::new(payload.to_vec(), limits).map_err(|error| position.locate(error))?,
            position,
            limits,
        })
    }

    fn directory(&self) -> &Directory {
        &self.packed.directory
    }

    /// How many blocks come before it.
    pub fn number(&self) -> u64 {
        self.position.number
    }

    /// The elements that are open where it starts, outermost first.
    pub fn ancestors(&self) -> Vec<Name> {
        self.directory().ancestors.iter().map(|ancestor| self.directory().name(ancestor.name)).collect()
    }

    /// The prefixes that the ancestors declare, with their namespaces. A later one shadows an earlier.
    pub fn namespaces(&self) -> Vec<(&str, &str)> {
        self.directory().ancestors.iter().flat_map(|ancestor| self.directory().mappings(ancestor)).collect()
    }

    /// The block's own events. Those of all the blocks, in order, are those of the archive.
    ///
    /// The stream knows the ancestors and their namespaces, and may end some that it did not start.
    pub fn events(self) -> Result<EventStream<'static>> {
        self.stream(false)
    }

    /// The block as a document by itself: its events within its ancestors, which lack their attributes. A block that
    /// lies wholly before or after the root gives no events.
    pub fn document(self) -> Result<EventStream<'static>> {
        self.stream(true)
    }

    fn stream(self, encloses: bool) -> Result<EventStream<'static>> {
        let (position, mut events) = (self.position, BlockEvents::new(self.limits));
        let open = || {
            let directory = &self.packed.directory;
            if !encloses {
                events.assume(directory)?;
            } else if directory.stage == Stage::Content || directory.has(Kind::Element) {
                events.bridge_to(directory);
            } else {
                return Ok(());
            }
            events.begin(position, self.packed.unpack(|_| true)?)
        };
        open().map_err(|error| position.locate(error))?;
        Ok(EventStream::from_decoder(BlockDecoder { events, encloses, failure: None }, Input::from_slice(&[])))
    }
}

impl std::fmt::Debug for Block {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Block")
            .field("number", &self.number())
            .field("ancestors", &self.ancestors())
            .finish_non_exhaustive()
    }
}

struct BlockDecoder {
    events: BlockEvents,
    /// Whether the document is still to be ended after the block.
    encloses: bool,
    failure: Option<Error>,
}

impl Decoder for BlockDecoder {
    fn decode<'a>(&'a mut self, _: &'a mut Input<'_>) -> Result<Option<&'a Event<'a>>> {
        if let Some(failure) = &self.failure {
            return Err(failure.duplicate());
        }
        let mut next = self.events.advance();
        if matches!(next, Ok(None)) && std::mem::take(&mut self.encloses) {
            self.events.bridge_to_end();
            next = self.events.advance();
        }
        match next {
            Ok(next) => Ok(next.map(|next| self.events.lend(next))),
            Err(error) if error.kind() == ErrorKind::Abandoned => Err(error),
            Err(error) => Err(self.failure.insert(self.events.position.locate(error)).duplicate()),
        }
    }

    fn position(&self, _: &Input<'_>) -> Option<Position> {
        Some(Position::Byte(self.events.position.offset))
    }

    fn tracker(&self) -> Option<&Tracker> {
        Some(&self.events.tracker)
    }
}
