//! Messages to bytes and back: the choice of format, and its session.

use super::opening::Terms;
use crate::amme::message::{Body, Message, weight};
use crate::wire::{Reader, put_bytes};
use crate::{Config, Error, ErrorKind, Module, Result};
use bytes::Bytes;
use std::collections::HashMap;
use std::sync::Arc;
use xas::display::Quoted;
use xas::format::bytes::put_varint;
use xas::format::{Decoder, Encoder, Input};
use xas::{Event, EventList, Registry};

const OTHER_TYPE: u64 = 0x1;
const OPAQUE: u64 = 0x2;
const PIPE: u64 = 0x4;
const NEW_SESSION: u64 = 0x8;
/// The length of the head stands above the flags.
const HEAD_SHIFT: u32 = 4;

/// The pipe of a message that a [`Packer`] has made.
pub(super) fn pipe_of(message: &[u8]) -> u32 {
    read_start(&mut Reader::new("a message", message)).map_or(0, |(_, pipe)| pipe)
}

/// The flags and the pipe.
fn read_start(reader: &mut Reader<'_>) -> Result<(u64, u32)> {
    let flags = reader.number()?;
    let pipe = if flags & PIPE == 0 { 0 } else { reader.number()? };
    Ok((flags, u32::try_from(pipe).map_err(|_| reader.malformed("has a pipe beyond 32 bits"))?))
}

fn position(types: &[String], wanted: &str) -> Option<usize> {
    types.iter().position(|listed| listed.eq_ignore_ascii_case(wanted))
}

/// The type that goes unnamed: the reader's first that the writer lists too. A fingerprint is part of a type, so
/// where those differ the choice falls on a later one.
fn default_type(reader: &[String], writer: &[String]) -> Result<usize> {
    let common = reader.iter().position(|media_type| position(writer, media_type).is_some());
    common.ok_or_else(|| Error::new(ErrorKind::Refused, "the two sides have no format in common"))
}

/// Writes the messages of one direction.
pub(crate) struct Packer {
    formats: Registry,
    /// The peer's types, or without negotiation our own.
    types: Vec<String>,
    default: usize,
    negotiates: bool,
    /// By index in `types`. Each is made when first used, since a session can hold megabytes.
    sessions: HashMap<usize, Box<dyn Encoder + Send>>,
    limit: usize,
}

impl Packer {
    pub fn new(config: &Config, terms: &Terms, peer_types: &[String]) -> Result<Self> {
        let negotiates = terms.modules.has(Module::Negotiation);
        let types = if negotiates { peer_types } else { &config.types };
        Ok(Packer {
            formats: config.formats.clone(),
            default: default_type(types, &config.types)?,
            types: types.into(),
            negotiates,
            sessions: HashMap::new(),
            limit: terms.max_message,
        })
    }

    /// A packer on the same terms, whose sessions have not begun.
    pub fn fork(&self) -> Self {
        Packer { formats: self.formats.clone(), types: self.types.clone(), sessions: HashMap::new(), ..*self }
    }

    pub fn media_type(&self) -> &str {
        &self.types[self.default]
    }

    /// The bytes of the message, and how many of them are its body. They must be sent: the session has moved on.
    pub fn pack(&mut self, message: &Message) -> Result<(Bytes, usize)> {
        self.check_size(message.weight())?;
        let events = match &message.body {
            Body::Xml(events) => events,
            Body::Bytes(body) => return self.assemble(message, OPAQUE, None, body),
        };
        let ends = events.iter().position(|event| matches!(event, Event::EndDocument));
        if ends.is_none_or(|at| at + 1 < events.len()) {
            return Err(Error::new(ErrorKind::Format, "the body of a message must be one whole document"));
        }
        let index = match &message.media_type {
            Some(wanted) => position(&self.types, self.formats.get(wanted)?.media_type()).ok_or_else(|| {
                Error::new(ErrorKind::Format, format_args!("the peer does not read {}", Quoted(wanted)))
            })?,
            None => self.default,
        };
        let format = self.formats.get(&self.types[index])?;
        // The encoder is put back only on success. The peer never sees a failed message, so a new session follows it.
        let (mut encoder, flags) = match self.sessions.remove(&index) {
            Some(encoder) => (encoder, 0),
            None => (format.encoder()?, NEW_SESSION),
        };
        let mut body = Vec::new();
        events.iter().try_for_each(|event| encoder.encode(event, &mut body))?;
        let named = (index != self.default || !self.negotiates).then_some(index);
        let packed = self.assemble(message, flags, named, &body)?;
        if format.is_binary() {
            self.sessions.insert(index, encoder);
        }
        Ok(packed)
    }

    fn assemble(&self, message: &Message, flags: u64, named: Option<usize>, body: &[u8]) -> Result<(Bytes, usize)> {
        let mut out = Vec::with_capacity(8 + message.head.len() + body.len());
        let flags = flags | named.map_or(0, |_| OTHER_TYPE) | if message.pipe == 0 { 0 } else { PIPE };
        put_varint((message.head.len() as u64) << HEAD_SHIFT | flags, &mut out);
        if message.pipe != 0 {
            put_varint(message.pipe.into(), &mut out);
        }
        match named {
            Some(index) if self.negotiates => put_varint(index as u64, &mut out),
            Some(index) => put_bytes(&mut out, self.types[index].as_bytes()),
            None => {}
        }
        out.extend_from_slice(&message.head);
        out.extend_from_slice(body);
        self.check_size(out.len())?;
        Ok((out.into(), body.len()))
    }

    fn check_size(&self, size: usize) -> Result<()> {
        let limit = self.limit;
        if size <= limit {
            return Ok(());
        }
        let advice = "raise it on both sides with `Config::with_max_message` or `--max-message`";
        let message = format_args!("a message of {size} bytes is over the limit of {limit}; {advice}");
        Err(Error::new(ErrorKind::TooLarge, message))
    }
}

/// Reads the messages of one direction.
pub(crate) struct Unpacker {
    formats: Registry,
    types: Arc<[String]>,
    /// `None` without negotiation.
    default: Option<usize>,
    /// By index in `types`: a decoder, and the bytes it has read.
    sessions: HashMap<usize, (Box<dyn Decoder + Send>, u64)>,
    limit: usize,
}

impl Unpacker {
    pub fn new(config: &Config, terms: &Terms, peer_types: &[String]) -> Result<Self> {
        let negotiates = terms.modules.has(Module::Negotiation);
        Ok(Unpacker {
            formats: config.formats.clone(),
            types: config.types.clone(),
            default: negotiates.then(|| default_type(&config.types, peer_types)).transpose()?,
            sessions: HashMap::new(),
            limit: terms.max_message,
        })
    }

    /// An unpacker on the same terms, whose sessions have not begun.
    pub fn fork(&self) -> Self {
        Unpacker { formats: self.formats.clone(), types: self.types.clone(), sessions: HashMap::new(), ..*self }
    }

    /// After an error the session is out of step, and the connection must end.
    pub fn unpack(&mut self, bytes: Bytes) -> Result<Message> {
        let mut reader = Reader::new("a message", &bytes);
        let (flags, pipe) = read_start(&mut reader)?;
        let index = match (flags & OTHER_TYPE != 0, self.default) {
            (false, default) => default,
            (true, Some(_)) => Some(reader.size()?).filter(|index| *index < self.types.len()),
            (true, None) => {
                let name = reader.text()?;
                let unknown = || Error::protocol(format_args!("a message is in {}, which is not read", Quoted(name)));
                Some(position(&self.types, name).ok_or_else(unknown)?)
            }
        };
        let head = bytes.slice_ref(reader.take(usize::try_from(flags >> HEAD_SHIFT).unwrap_or(usize::MAX))?);
        let body = if flags & OPAQUE != 0 {
            Body::Bytes(bytes.slice_ref(reader.rest()))
        } else {
            let index = index.ok_or_else(|| reader.malformed("has a type that was not offered"))?;
            let events = self.decode(index, flags & NEW_SESSION != 0, reader.rest());
            let events = events.map_err(|error| Error::protocol(format_args!("a message cannot be read: {error}")))?;
            Body::Xml(events)
        };
        Ok(Message { pipe, head, body, media_type: None, size: bytes.len() })
    }

    fn decode(&mut self, index: usize, is_new: bool, body: &[u8]) -> Result<EventList> {
        let format = self.formats.get(&self.types[index])?;
        let (mut decoder, offset) = match self.sessions.remove(&index) {
            _ if is_new => (format.decoder()?, 0),
            session => session.ok_or_else(|| Error::protocol("it goes on with a session that has not begun"))?,
        };
        let mut input =
            if format.is_binary() { Input::partial(body).starting_at(offset) } else { Input::from_slice(body) };
        // A format may add declarations and turn values into text, so what the sender weighed can grow.
        let (mut events, mut room) = (EventList::new(), self.limit.saturating_mul(2));
        while !matches!(events.last(), Some(Event::EndDocument)) {
            let event = decoder.decode(&mut input)?.ok_or_else(|| Error::protocol("it has no document"))?;
            let too_large = || Error::protocol(format_args!("it expands beyond the limit of {} bytes", self.limit));
            room = room.checked_sub(weight(event)).ok_or_else(too_large)?;
            events.push(event.into_owned());
        }
        if !input.available().is_empty() {
            return Err(Error::protocol("bytes follow its document"));
        }
        if format.is_binary() {
            self.sessions.insert(index, (decoder, offset + body.len() as u64));
        }
        Ok(events)
    }
}
