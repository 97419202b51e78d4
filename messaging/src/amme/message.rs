//! What AMME carries.

use crate::{Error, ErrorKind, Result};
use bytes::Bytes;
use xas::{Event, EventList, Value, XasCodec, XmlWriter};

/// What an event counts for against the size limit. The encoded size would not do: a few bytes can decode to any
/// number of events.
pub(crate) fn weight(event: &Event<'_>) -> usize {
    let items = match event {
        Event::Attribute { value: Value::List(items), .. } | Event::Typed(Value::List(items)) => items.len(),
        _ => 0,
    };
    12 * (1 + items) + xas::format::TextSize::of(event).total() as usize
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Xml(EventList),
    Bytes(Bytes),
}

/// A document or opaque bytes, on a pipe.
#[derive(Clone, Debug)]
pub struct Message {
    pub(crate) pipe: u32,
    /// The headers of the layer above, which AMME does not look into.
    pub(crate) head: Bytes,
    pub(crate) body: Body,
    pub(crate) media_type: Option<String>,
    /// The bytes that a received message took on the link.
    pub(crate) size: usize,
}

impl Message {
    pub(crate) fn of(body: Body) -> Self {
        Message { pipe: 0, head: Bytes::new(), body, media_type: None, size: 0 }
    }

    /// A document whose root is `value`.
    pub fn new<T: XasCodec>(value: &T) -> Result<Self> {
        let mut events = EventList::new();
        XmlWriter::new(&mut events).document(value)?;
        Ok(Self::from_events(events))
    }

    /// One whole document. It is checked when it is sent.
    pub fn from_events(events: EventList) -> Self {
        Self::of(Body::Xml(events))
    }

    /// Bytes that travel as they are.
    pub fn bytes(bytes: impl Into<Vec<u8>>) -> Self {
        Self::of(Body::Bytes(bytes.into().into()))
    }

    /// Puts the message on another pipe than 0. Pipes let several users share a connection; they need no opening, and
    /// the order of messages holds across them.
    #[must_use]
    pub fn on_pipe(self, pipe: u32) -> Self {
        Message { pipe, ..self }
    }

    /// Sends the document in this format, by name or media type, rather than the negotiated one.
    #[must_use]
    pub fn in_format(self, format: &str) -> Self {
        Message { media_type: Some(format.into()), ..self }
    }

    /// The pipe.
    pub fn pipe(&self) -> u32 {
        self.pipe
    }

    /// The document, unless the message is opaque.
    pub fn events(&self) -> Option<&EventList> {
        match &self.body {
            Body::Xml(events) => Some(events),
            Body::Bytes(_) => None,
        }
    }

    /// The bytes, if the message is opaque.
    pub fn as_bytes(&self) -> Option<&[u8]> {
        match &self.body {
            Body::Xml(_) => None,
            Body::Bytes(bytes) => Some(bytes),
        }
    }

    /// Reads the document as a `T`.
    pub fn parse<T: XasCodec>(&self) -> Result<T> {
        let none = || Error::new(ErrorKind::Format, "the message holds no document");
        self.events().ok_or_else(none)?.stream().read_document()?.ok_or_else(none)
    }

    pub(crate) fn weight(&self) -> usize {
        self.head.len()
            + match &self.body {
                Body::Xml(events) => events.iter().map(weight).sum(),
                Body::Bytes(bytes) => bytes.len(),
            }
    }
}
