//! What applications send and receive.

use super::element::{element, first_element};
use super::envelope::{Envelope, MUST_UNDERSTAND, Route};
use super::pairs;
use super::peer::Peer;
use super::remote::Remote;
use crate::amme::Receipt;
use crate::{Error, Result};
use std::fmt;
use std::sync::Arc;
use xas::{Event, EventList, XasCodec};

/// A SOAP message: header blocks and a body. The default one is empty.
#[derive(Clone, Default)]
pub struct Message {
    pub(super) envelope: Envelope,
    pub(super) wants_reply: bool,
    /// Where a received message came from.
    pub(super) peer: Option<Arc<Peer>>,
}

impl Message {
    fn with_body(body: EventList) -> Self {
        Message { envelope: Envelope { body, ..Envelope::default() }, ..Self::default() }
    }

    /// A message whose body is `value`.
    pub fn new<T: XasCodec>(value: &T) -> Result<Self> {
        Ok(Self::with_body(element(value)?))
    }

    /// A message whose body is these elements, or the root of this document. They are checked when it is sent.
    pub fn from_events(mut events: EventList) -> Self {
        events.retain(|event| !matches!(event, Event::StartDocument(_) | Event::DocType(_) | Event::EndDocument));
        Self::with_body(events)
    }

    /// A message whose body is name-value pairs. A name such as `engine/speed` becomes nested elements, so each of its
    /// parts must be an XML name.
    pub fn from_pairs<N: AsRef<str>, V: fmt::Display>(pairs: impl IntoIterator<Item = (N, V)>) -> Result<Self> {
        Ok(Self::with_body(pairs::write(pairs)?))
    }

    /// Adds a header block, which the receiver may ignore.
    pub fn with_header<T: XasCodec>(mut self, block: &T) -> Result<Self> {
        self.envelope.headers.push(element(block)?);
        Ok(self)
    }

    /// Adds a header block with `mustUnderstand`. A receiver that does not [understand](crate::Service::understand)
    /// it answers with a fault.
    pub fn with_mandatory_header<T: XasCodec>(mut self, block: &T) -> Result<Self> {
        let mut events = element(block)?;
        let (start, _) = first_element(&events).ok_or_else(|| Error::usage("a header block must be an element"))?;
        events.insert(start + 1, Event::attribute(&MUST_UNDERSTAND, true));
        self.envelope.headers.push(events);
        Ok(self)
    }

    /// Names a registered target of this side, which the receiver can [send to](Self::sender) at any later time.
    #[must_use]
    pub fn with_sender(mut self, target: &str) -> Self {
        self.envelope.route.from = Some(target.into());
        self
    }

    /// Marks a message that a handler or a callback returns as the next turn of a conversation. The reply to it goes
    /// to that same handler.
    #[must_use]
    pub fn expecting_reply(self) -> Self {
        Message { wants_reply: true, ..self }
    }

    /// Reads the body as a `T`.
    pub fn body<T: XasCodec>(&self) -> Result<T> {
        Ok(self.envelope.body.stream().read()?)
    }

    /// The events of the body.
    pub fn events(&self) -> &EventList {
        &self.envelope.body
    }

    /// Reads the body as name-value pairs, in order: each element without children, under its path from the root.
    pub fn pairs(&self) -> Result<Vec<(String, String)>> {
        pairs::read(&self.envelope.body)
    }

    /// Reads the first header block that has the name of `T`.
    pub fn header<T: XasCodec>(&self) -> Result<Option<T>> {
        let wanted = T::element_name().ok_or_else(|| Error::usage("the type of a header block needs a name"))?;
        let is_wanted = |block: &&EventList| first_element(block).is_some_and(|(_, name)| *name == wanted);
        Ok(self.envelope.headers.iter().find(is_wanted).map(|block| block.stream().read()).transpose()?)
    }

    /// Whether the sender of a received message waits for a reply.
    pub fn expects_reply(&self) -> bool {
        self.envelope.route.id.is_some()
    }

    /// The [connection](crate::amme::Connection::id) that it came on, which stays the same when its sender moves.
    pub fn connection_id(&self) -> Option<u64> {
        self.peer.as_ref().map(|peer| peer.connection.id())
    }

    /// The target that its sender [named](Self::with_sender). It is reached over the same connection, so also behind
    /// NAT.
    pub fn sender(&self) -> Option<Remote> {
        Some(Remote::on(self.peer.clone()?, self.envelope.route.from.clone()?))
    }

    /// Answers this message.
    pub async fn reply(&self, reply: Message) -> Result<Receipt> {
        let (peer, route) = self.way_back()?;
        peer.send(route, reply).await
    }

    /// Answers this message, and waits for the reply to that: one more turn of a conversation.
    pub async fn ask(&self, reply: Message) -> Result<Message> {
        let (peer, route) = self.way_back()?;
        peer.start_request(route, reply).await?.await
    }

    fn way_back(&self) -> Result<(&Arc<Peer>, Route)> {
        match (&self.peer, self.envelope.route.id) {
            (Some(peer), Some(id)) => Ok((peer, Route::reply_to(Some(id)))),
            _ => Err(Error::usage("nobody waits for a reply to this message")),
        }
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Message")
            .field("headers", &self.envelope.headers)
            .field("body", &self.envelope.body)
            .finish_non_exhaustive()
    }
}
