//! Sends requests or responses to the other end, each body in the form that suits it, so that none holds up the rest.

use super::delta::History;
use super::parcel::{Parcel, StartLine};
use super::tunnel::{Agreement, BULK, DEFLATED, OUT_OF_ORDER, PATCHED, Sizes};
use super::{body, deflate, fields, patch};
use crate::amme::protocol::Packer;
use crate::amme::{Body, Connection, Message};
use crate::wire::put_bytes;
use crate::{Config, Error, ErrorKind, Result};
use bytes::Bytes;
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use tokio::sync::Mutex;
use xas::format::bytes::put_varint;
use xas::{EventList, Xml};

/// Bodies over this size queue among themselves first, so that a shorter one is behind at most one of them.
const SHORT_BODY: usize = 1 << 10;
/// The largest document for the connection's own session. Everything else waits while that codes, and the slowest
/// format takes about a tenth of a second for this much.
const LARGEST_IN_LINE: usize = 16 << 10;
/// The largest for the bulk session, which codes on a thread of its own. A larger one is deflated.
const LARGEST_IN_BULK: usize = 256 << 10;
/// How long a document waits for the bulk session before it is deflated instead.
const BULK_PATIENCE: Duration = Duration::from_millis(250);
/// The most lines in a head that an end of version 1 takes.
const MAX_LINES_1: usize = 256;

pub(super) struct Outbox {
    connection: Connection,
    agreement: Agreement,
    config: Arc<Config>,
    heads: Mutex<Heads>,
    long_bodies: Mutex<()>,
    bulk: Arc<Mutex<BulkSession>>,
    keeps_events: OnceLock<bool>,
}

/// What the other end knows of the messages so far.
#[derive(Default)]
struct Heads {
    history: History,
    /// The number of the next message, unless it says otherwise.
    next: u64,
}

struct BulkSession {
    packer: Packer,
    /// Whether all that the packer has coded was also sent.
    is_in_step: bool,
}

/// One request or response on its way out.
struct Outgoing<'a> {
    number: u64,
    lines: Vec<Bytes>,
    body: &'a Bytes,
}

impl Outbox {
    pub fn new(connection: Connection, agreement: Agreement, config: Arc<Config>, bulk: Packer) -> Self {
        let bulk = Arc::new(Mutex::new(BulkSession { packer: bulk, is_in_step: true }));
        let (heads, long_bodies, keeps_events) = (Mutex::default(), Mutex::new(()), OnceLock::new());
        Outbox { connection, agreement, config, heads, long_bodies, bulk, keeps_events }
    }

    /// Sends `parcel` as the message with `number`. If this fails or is cancelled, nothing has been sent.
    pub async fn send<S: StartLine>(&self, number: u64, parcel: &Parcel<S>, is_exact: bool) -> Result<Sizes> {
        let outgoing = Outgoing { number, lines: parcel.lines(), body: &parcel.body };
        let (size, limit) = (parcel.body.len(), self.agreement.max_body);
        if size > limit {
            return Err(Error::new(ErrorKind::TooLarge, format_args!("the body is over the limit of {limit} bytes")));
        }
        if self.agreement.is_version_1 && outgoing.lines.len() > MAX_LINES_1 {
            return Err(Error::new(ErrorKind::TooLarge, "the head has more lines than the gateway's other end takes"));
        }
        if let Some((events, patch)) = self.as_document(parcel, is_exact || self.agreement.exact_bodies) {
            let document = Message::from_events(events);
            let sent = match size <= LARGEST_IN_LINE {
                true => self.queue(&outgoing, document, patch).await.map(Some),
                false => self.queue_in_bulk(&outgoing, document, patch).await,
            };
            match sent {
                Ok(Some(sizes)) => return Ok(sizes),
                Err(error) if !matches!(error.kind(), ErrorKind::Format | ErrorKind::TooLarge) => return Err(error),
                _ => {}
            }
        }
        let opaque = match deflate::shrink(&parcel.body) {
            Some(shrunk) => Message::bytes(shrunk).on_pipe(DEFLATED),
            None => Message::of(Body::Bytes(parcel.body.clone())),
        };
        self.queue(&outgoing, opaque, None).await
    }

    /// The events of the body and, if it must be exact, their patch. `None` if it had better go as bytes.
    fn as_document<S>(&self, parcel: &Parcel<S>, is_exact: bool) -> Option<(EventList, Option<Vec<u8>>)> {
        let Parcel { headers, body: original, .. } = parcel;
        if self.agreement.is_version_1 {
            // It has no patches and no bulk session, and would not say that what it makes non-ASCII is UTF-8.
            let may_leave_ascii = str::from_utf8(original).is_err() || fields::find(original, "&#").is_some();
            if is_exact || original.len() > LARGEST_IN_LINE || may_leave_ascii && body::charset(headers).is_none() {
                return None;
            }
        }
        let is_suitable = original.len() <= LARGEST_IN_BULK && (!is_exact || self.keeps_events());
        let events = is_suitable.then(|| body::as_events(headers, original, &self.config))??;
        if !is_exact {
            return Some((events, None));
        }
        let patch = patch::between(&body::as_text(&events, &self.config).ok()?, original)?;
        (patch.len() <= 64 + original.len() / 16).then_some((events, Some(patch)))
    }

    /// Whether the format gives back every event, which a patch counts on. One with fidelity `data` does not.
    fn keeps_events(&self) -> bool {
        let try_sample = || -> xas::Result<bool> {
            let sample = b"<!--c--><p:a xmlns:p='u' c='01' b=''>\n <?p i?><b/>\n</p:a>";
            let events = EventList::from_slice(&Xml::new(), sample)?;
            let format = self.config.formats.get(self.connection.media_type())?;
            let returned = EventList::from_slice(format, &events.to_vec(format)?)?;
            Ok(returned.to_vec(&Xml::new())? == events.to_vec(&Xml::new())?)
        };
        *self.keeps_events.get_or_init(|| try_sample().unwrap_or(false))
    }

    /// `None` if the bulk session is too busy.
    async fn queue_in_bulk(
        &self,
        outgoing: &Outgoing<'_>,
        document: Message,
        patch: Option<Vec<u8>>,
    ) -> Result<Option<Sizes>> {
        let Ok(mut session) = tokio::time::timeout(BULK_PATIENCE, self.bulk.clone().lock_owned()).await else {
            return Ok(None);
        };
        // The lock goes with the work, which runs to its end even if this is cancelled.
        let coding = tokio::task::spawn_blocking(move || {
            if !std::mem::take(&mut session.is_in_step) {
                session.packer = session.packer.fork();
            }
            (session.packer.pack(&document), session)
        });
        let (packed, mut session) = coding.await.map_err(|error| Error::new(ErrorKind::Format, error))?;
        let sizes = self.queue(outgoing, Message::of(Body::Bytes(packed?.0)).on_pipe(BULK), patch).await?;
        session.is_in_step = true;
        Ok(Some(sizes))
    }

    /// Gives `message` its head, and queues it on the connection.
    async fn queue(&self, outgoing: &Outgoing<'_>, mut message: Message, patch: Option<Vec<u8>>) -> Result<Sizes> {
        let _turn = if outgoing.body.len() > SHORT_BODY { Some(self.long_bodies.lock().await) } else { None };
        let mut heads = self.heads.lock().await;
        let (mut head, mut difference) = (Vec::new(), Vec::new());
        if let Some(patch) = patch {
            message.pipe |= PATCHED;
            put_bytes(&mut head, &patch);
        }
        if outgoing.number != heads.next {
            head.push(OUT_OF_ORDER);
            let distance = outgoing.number.wrapping_sub(heads.next) as i64;
            put_varint((distance << 1 ^ distance >> 63) as u64, &mut head);
        }
        heads.history.describe(&outgoing.lines, &mut difference)?;
        head.extend(&difference);
        message.head = head.into();
        let receipt = self.connection.send(&message).await?;
        heads.history.apply(&difference)?;
        heads.next = outgoing.number + 1;
        Ok(Sizes::new(&outgoing.lines, outgoing.body.len(), receipt.size))
    }
}
