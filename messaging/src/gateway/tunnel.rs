//! Requests and responses as AMME messages.
//!
//! Requests are numbered by their order. A response has the number of its request, which costs nothing unless it is out
//! of order.

use super::delta::History;
use super::parcel::{Parcel, StartLine};
use super::{body, deflate};
use crate::amme::{Body, Connection, Message};
use crate::wire::{Reader, put_number};
use crate::{Config, ErrorKind, Result};
use bytes::Bytes;
use hyper::header::ACCEPT_RANGES;
use std::ops::Add;

/// A larger body is deflated instead. The smallest formats take a second or so for this much, and every other message
/// on the connection waits meanwhile.
const LARGEST_AS_EVENTS: usize = 256 << 10;
/// The pipe of the messages whose body is deflated.
const DEFLATED: u32 = 1;
/// Begins the head of a message that is out of order. As a difference it would remove even the first line.
const OUT_OF_ORDER: u8 = 0;

/// What a message takes as HTTP/1.1, and what it took on the link.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sizes {
    pub http: u64,
    pub link: u64,
}

impl Sizes {
    fn new(lines: &[Bytes], body: usize, link: usize) -> Self {
        // The version, a space after each colon, and the line ends.
        let http = lines.iter().map(|line| line.len() + 3).sum::<usize>() + 10 + body;
        Sizes { http: http as u64, link: link as u64 }
    }
}

impl Add for Sizes {
    type Output = Sizes;

    fn add(self, other: Sizes) -> Sizes {
        Sizes { http: self.http + other.http, link: self.link + other.link }
    }
}

/// One direction of a tunnel. Both of its ends keep one, in step.
#[derive(Default)]
pub(super) struct Lane {
    history: History,
    /// The number of the next message, unless it says otherwise.
    pub next: u64,
}

impl Lane {
    /// Sends `parcel` as the message with `number`. If this fails or is cancelled, nothing has changed.
    pub async fn send<S: StartLine>(
        &mut self,
        connection: &Connection,
        number: u64,
        parcel: &Parcel<S>,
        config: &Config,
    ) -> Result<Sizes> {
        let (lines, mut difference, mut head) = (parcel.lines(), Vec::new(), Vec::new());
        self.history.describe(&lines, &mut difference)?;
        if number != self.next {
            head.push(OUT_OF_ORDER);
            let distance = number.wrapping_sub(self.next) as i64;
            put_number(&mut head, (distance << 1 ^ distance >> 63) as u64);
        }
        head.extend(&difference);
        let message = |body| Message { head: head.clone().into(), ..Message::of(body) };
        // A download that is resumed gets the rest in the upstream's spelling, so it must begin in that too.
        let has_ranges = parcel.headers.get_all(ACCEPT_RANGES).iter().any(|unit| unit != "none");
        let may_respell = parcel.body.len() <= LARGEST_AS_EVENTS && !has_ranges;
        let as_xml = match may_respell.then(|| body::as_events(&parcel.headers, &parcel.body, config)).flatten() {
            Some(events) => Some(connection.send(&message(Body::Xml(events))).await),
            None => None,
        };
        let receipt = match as_xml {
            Some(Ok(receipt)) => receipt,
            Some(Err(error)) if !matches!(error.kind(), ErrorKind::Format | ErrorKind::TooLarge) => return Err(error),
            _ => {
                // The limit is on the body as the peer will have to hold it. If that is over, sending says so.
                let fits = head.len() + parcel.body.len() < connection.max_message();
                let opaque = match fits.then(|| deflate::shrink(&parcel.body)).flatten() {
                    Some(shrunk) => message(Body::Bytes(shrunk.into())).on_pipe(DEFLATED),
                    None => message(Body::Bytes(parcel.body.clone())),
                };
                connection.send(&opaque).await?
            }
        };
        self.history.apply(&difference)?;
        self.next = number + 1;
        Ok(Sizes::new(&lines, parcel.body.len(), receipt.size))
    }

    /// The next message with its number, or `None` after the last. An error ends the connection.
    pub async fn receive<S: StartLine>(
        &mut self,
        connection: &Connection,
        config: &Config,
    ) -> Result<Option<(u64, Parcel<S>, Sizes)>> {
        let Some(message) = connection.receive().await? else { return Ok(None) };
        self.open(message, config).map(Some).inspect_err(|error| connection.abort(error.clone()))
    }

    fn open<S: StartLine>(&mut self, message: Message, config: &Config) -> Result<(u64, Parcel<S>, Sizes)> {
        let displaced = message.head.strip_prefix(&[OUT_OF_ORDER]);
        let mut reader = Reader::new("an HTTP head", displaced.unwrap_or(&message.head));
        let folded = if displaced.is_some() { reader.number()? } else { 0 };
        let number = self.next.wrapping_add((folded >> 1) ^ (folded & 1).wrapping_neg());
        if number >= 1 << 62 {
            return Err(reader.malformed("has a number out of range"));
        }
        self.next = number + 1;
        let lines = self.history.apply(reader.rest())?;
        let parcel = match message.body {
            Body::Bytes(shrunk) if message.pipe == DEFLATED => {
                Parcel::from_lines(lines, deflate::expand(&shrunk, config.max_message)?.into())?
            }
            Body::Bytes(body) => Parcel::from_lines(lines, body)?,
            Body::Xml(events) => {
                let Parcel { start, mut headers, .. } = Parcel::from_lines(lines, Bytes::new())?;
                let text = body::as_text(&events, &mut headers, config)?;
                Parcel::new(start, &headers, text.into())
            }
        };
        let sizes = Sizes::new(lines, parcel.body.len(), message.size);
        Ok((number, parcel, sizes))
    }
}
