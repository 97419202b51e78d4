//! Receives requests or responses from the other end. Large documents are decoded aside, and others overtake them.

use super::delta::History;
use super::parcel::{Parcel, StartLine};
use super::tunnel::{BULK, DEFLATED, NOTICE, Notice, OUT_OF_ORDER, PATCHED, Sizes};
use super::{body, deflate, exact, patch};
use crate::amme::protocol::Unpacker;
use crate::amme::{Body, Connection, Message};
use crate::budget::Budget;
use crate::wire::Reader;
use crate::{Config, Error, Result};
use bytes::Bytes;
use hyper::header::CONTENT_LENGTH;
use std::collections::VecDeque;
use std::sync::Arc;
use tokio::task::JoinHandle;

/// Nothing more is read while this many bytes wait for the bulk session.
const BULK_BACKLOG: usize = 1 << 20;
/// A message of up to this many bytes on the link is opened without waiting for a turn.
const SHORT_MESSAGE: usize = 16 << 10;

pub(super) enum Arrival<S> {
    /// A request or a response with its number, or why its body is lost.
    Parcel(u64, Result<Box<Parcel<S>>>, Sizes),
    Notice(Notice),
}

/// All of a message but its body.
struct Head {
    number: u64,
    lines: Vec<Bytes>,
    patch: Option<Bytes>,
    link_size: usize,
}

impl Head {
    /// What it holds, with a body as it came on the link.
    fn memory(&self) -> usize {
        self.link_size + self.lines.iter().map(|line| size_of::<Bytes>() + line.len()).sum::<usize>()
    }
}

pub(super) struct Inbox {
    connection: Connection,
    config: Arc<Config>,
    budget: Arc<Budget>,
    history: History,
    /// The number of the next message, unless it says otherwise.
    next: u64,
    /// The bulk session is here, or away with `decoding` for the first of `backlog`.
    bulk: Option<Unpacker>,
    decoding: Option<JoinHandle<(Result<Message>, Unpacker)>>,
    backlog: VecDeque<(Head, Bytes)>,
    backlog_size: usize,
}

impl Inbox {
    pub fn new(connection: Connection, config: Arc<Config>, budget: Arc<Budget>, bulk: Unpacker) -> Self {
        let (history, backlog) = (History::default(), VecDeque::new());
        Inbox {
            connection,
            config,
            budget,
            history,
            next: 0,
            bulk: Some(bulk),
            decoding: None,
            backlog,
            backlog_size: 0,
        }
    }

    /// The next arrival, or `None` after the last. An error ends the connection.
    pub async fn receive<S: StartLine>(&mut self) -> Result<Option<Arrival<S>>> {
        self.next_arrival().await.inspect_err(|error| self.connection.abort(error.clone()))
    }

    async fn next_arrival<S: StartLine>(&mut self) -> Result<Option<Arrival<S>>> {
        let mut has_ended = false;
        loop {
            if let Some((_, packed)) = self.backlog.front()
                && let Some(mut unpacker) = self.bulk.take()
            {
                let packed = packed.clone();
                self.decoding = Some(tokio::task::spawn_blocking(move || (unpacker.unpack(packed), unpacker)));
            }
            let size = tokio::select! {
                biased;
                Some(decoded) = async { Some(self.decoding.as_mut()?.await) } => {
                    let (message, unpacker) = decoded.map_err(Error::protocol)?;
                    (self.decoding, self.bulk) = (None, Some(unpacker));
                    let (head, _) = self.backlog.pop_front().expect("the first of the backlog was being decoded");
                    self.backlog_size -= head.memory();
                    return self.open(head, message?.body).map(Some);
                }
                size = self.connection.arrival(), if !has_ended && self.backlog_size < BULK_BACKLOG => size,
                else => return Ok(None),
            };
            let budget = self.budget.clone();
            let _turn = if size > SHORT_MESSAGE { Some(budget.turn_to_decode().await) } else { None };
            match self.connection.receive().await? {
                Some(message) => {
                    if let Some(arrival) = self.accept(message)? {
                        return Ok(Some(arrival));
                    }
                }
                None => has_ended = true,
            }
        }
    }

    /// What `message` brings, unless that must wait for the bulk session.
    fn accept<S: StartLine>(&mut self, message: Message) -> Result<Option<Arrival<S>>> {
        if message.pipe == NOTICE {
            return Ok(Notice::parse(message.as_bytes().unwrap_or_default())?.map(Arrival::Notice));
        }
        let head = self.read_head(&message)?;
        let body = match (message.pipe & !PATCHED, message.body) {
            (0, body) => body,
            (DEFLATED, Body::Bytes(shrunk)) => {
                Body::Bytes(deflate::expand(&shrunk, self.connection.max_message())?.into())
            }
            (BULK, Body::Bytes(packed)) => {
                self.backlog_size += head.memory();
                self.backlog.push_back((head, packed));
                return Ok(None);
            }
            _ => return Err(Error::protocol(format_args!("a message on pipe {} has no meaning", message.pipe))),
        };
        self.open(head, body).map(Some)
    }

    fn read_head(&mut self, message: &Message) -> Result<Head> {
        let mut reader = Reader::new("an HTTP head", &message.head);
        let patch = (message.pipe & PATCHED != 0).then(|| reader.bytes()).transpose()?;
        let folded = match reader.rest().first() {
            Some(&OUT_OF_ORDER) => reader.take(1).and_then(|_| reader.number())?,
            _ => 0,
        };
        let number = self.next.wrapping_add((folded >> 1) ^ (folded & 1).wrapping_neg());
        if number >= 1 << 62 {
            return Err(reader.malformed("has a number out of range"));
        }
        self.next = number + 1;
        let (lines, patch) = (self.history.apply(reader.rest())?.to_vec(), patch.map(Bytes::copy_from_slice));
        Ok(Head { number, lines, patch, link_size: message.size })
    }

    fn open<S: StartLine>(&self, head: Head, body: Body) -> Result<Arrival<S>> {
        let is_rewritten = matches!(body, Body::Xml(_)) && head.patch.is_none();
        let body = match (body, &head.patch) {
            (Body::Bytes(bytes), _) => Ok(bytes),
            (Body::Xml(events), None) => body::as_text(&events, &self.config).map(Bytes::from),
            (Body::Xml(events), Some(patch)) => body::as_text(&events, &self.config)
                .and_then(|text| patch::apply(patch, &text, self.connection.max_message()).map(Bytes::from)),
        };
        let mut parcel = Parcel::from_lines(&head.lines, Bytes::new())?;
        let sizes = Sizes::new(&head.lines, body.as_ref().map_or(0, Bytes::len), head.link_size);
        let parcel = body.map(|body| {
            if is_rewritten {
                body::label_as_utf_8(&mut parcel.headers, &body);
                // Only an end of version 1 rewrites a body that has a strong tag.
                exact::weaken_validators(&mut parcel.headers);
            }
            if !body.is_empty() {
                parcel.headers.remove(CONTENT_LENGTH);
            }
            Box::new(Parcel { body, ..parcel })
        });
        Ok(Arrival::Parcel(head.number, parcel, sizes))
    }
}
