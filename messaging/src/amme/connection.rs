//! The application's hold on a connection.

use super::dialer::Dialer;
use super::memory::Budgets;
use super::message::Message;
use super::protocol::{Opening, Packer, Session, Statistics, Terms, Unpacker};
use super::route::Route;
use super::shared::Shared;
use crate::budget::{Budget, SMALL_LEASE};
use crate::config::Modules;
use crate::tasks::compute;
use crate::{Config, Destination, Error, ErrorKind, Result};
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::sync::Mutex;

/// One end of an AMME connection. Clones share it, and when the last is dropped it closes as
/// [`close`](Self::close) does, in the background.
#[derive(Clone)]
pub struct Connection(Arc<Handle>);

struct Handle {
    shared: Arc<Shared>,
    media_type: String,
    max_message: usize,
    /// On a listener, what bounds the messages that all its connections have yet to deliver.
    outgoing: Option<Arc<Budget>>,
    /// The locks are fair, so messages go in the order of the calls.
    packer: Mutex<Packer>,
    unpacker: Mutex<Result<Unpacker>>,
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.shared.update(Session::close);
    }
}

impl Connection {
    /// Opens a connection to a [`Listener`](super::Listener). The destination's target is not used.
    pub async fn connect(destination: &Destination, config: Config) -> Result<Self> {
        Self::dial(Dialer::new(Route::network(destination, &config)?, config)?).await
    }

    /// Opens a connection over any kind of byte stream, such as a serial port or a Bluetooth socket. `dial` is called
    /// for the first link and after each break. The other end goes to [`Listener::attach`](super::Listener::attach).
    pub async fn connect_with<F, S>(dial: impl Fn() -> F + Send + Sync + 'static, config: Config) -> Result<Self>
    where
        F: Future<Output = io::Result<S>> + Send + 'static,
        S: AsyncRead + AsyncWrite + Send + Unpin + 'static,
    {
        Self::dial(Dialer::new(Route::custom(dial), config)?).await
    }

    async fn dial(dialer: Dialer) -> Result<Self> {
        let (welcome, carrier) = dialer.open().await?;
        let id = welcome.id.ok_or_else(|| Error::protocol("the welcome has no identifier"))?;
        let connection = Self::new(&dialer.config, &welcome, &welcome, None)?;
        dialer.keep_linked(connection.shared().clone(), id, carrier)?;
        Ok(connection)
    }

    /// Fails if `config` could never reach `destination`.
    pub(crate) fn check_route(destination: &Destination, config: &Config) -> Result<()> {
        Dialer::new(Route::network(destination, config)?, config.clone()).map(drop)
    }

    /// A connection with no link yet. `peer` is what the other side sent: on a client, the welcome again.
    pub(super) fn new(config: &Config, peer: &Opening, welcome: &Opening, budgets: Option<Budgets>) -> Result<Self> {
        let terms = Terms::new(config, peer, welcome);
        let (packer, unpacker) =
            (Packer::new(config, &terms, &peer.types)?, Unpacker::new(config, &terms, &peer.types)?);
        Ok(Connection(Arc::new(Handle {
            max_message: terms.max_message,
            outgoing: budgets.as_ref().map(|budgets| budgets.outgoing.clone()),
            shared: Shared::start(terms, budgets),
            media_type: packer.media_type().into(),
            packer: Mutex::new(packer),
            unpacker: Mutex::new(Ok(unpacker)),
        })))
    }

    pub(super) fn shared(&self) -> &Arc<Shared> {
        &self.0.shared
    }

    /// Queues a message, after waiting for room. If this fails or is cancelled, the message is not sent.
    pub async fn send(&self, message: &Message) -> Result<Receipt> {
        let (shared, weight) = (self.shared(), message.weight());
        let _unsent = (weight > SMALL_LEASE).then(|| shared.count_unsent(weight));
        let mut packer = self.0.packer.lock().await;
        let room = |session: &Session| match session.check_open() {
            Ok(()) => session.has_room().then_some(Ok(())),
            closed => Some(closed),
        };
        shared.wait_for_progress(room).await?;
        let (bytes, body) = compute(weight, || packer.pack(message))?;
        let size = bytes.len();
        let number = shared.update(|session, _| session.check_open().map(|()| session.send(bytes, body)))?;
        Ok(Receipt { shared: shared.clone(), number, size })
    }

    /// The next message, or `None` after the connection was closed in good order. If this is cancelled, no message is
    /// lost. A side that does not receive holds the other's [`send`](Self::send) back.
    pub async fn receive(&self) -> Result<Option<Message>> {
        let mut guard = self.0.unpacker.lock().await;
        let unpacker = guard.as_mut().map_err(|error| error.clone())?;
        let next = |session: &mut Session, _| match session.poll_message() {
            Some(bytes) => Some(Ok(Some(bytes))),
            None => session.end().map(|end| end.clone().map(|()| None)),
        };
        if self.0.outgoing.is_some() {
            self.arrival().await;
        }
        let Some(bytes) = self.shared().wait(next).await? else { return Ok(None) };
        // A byte of a good format decodes to dozens.
        let unpacked = compute(bytes.len() * 16, || unpacker.unpack(bytes.into()));
        if let Err(error) = &unpacked {
            self.abort(error.clone());
            *guard = Err(error.clone());
        }
        unpacked.map(Some)
    }

    /// Waits until [`receive`](Self::receive) need not, and returns the size on the link of what it will give.
    pub(crate) async fn arrival(&self) -> usize {
        let size = self.shared().watch(|session| session.next_message_size().or(session.end().map(|_| 0))).await;
        // Messages cause replies, so a listener takes in no more while its peers leave too much of those lying.
        if let Some(outgoing) = &self.0.outgoing {
            outgoing.room().await;
        }
        size
    }

    /// A packer and an unpacker on the same terms, with sessions of their own.
    pub(crate) async fn fork_codecs(&self) -> Result<(Packer, Unpacker)> {
        let packer = self.0.packer.lock().await.fork();
        Ok((packer, self.0.unpacker.lock().await.as_ref().map_err(Error::clone)?.fork()))
    }

    /// The modules that the two sides have agreed on.
    pub(crate) fn modules(&self) -> Modules {
        self.shared().look(Session::modules)
    }

    /// Waits until all that was sent is acknowledged, for at most the [preserve](Config::with_preserve) time, and ends
    /// the connection. Fails with [`ErrorKind::Undelivered`] if some messages never were.
    pub async fn close(&self) -> Result<()> {
        self.begin_closing();
        self.shared().over().await;
        self.shared().look(|session| match session.unacknowledged_messages() {
            0 => Ok(()),
            1 => Err(undelivered("1 message was", session)),
            count => Err(undelivered(format_args!("{count} messages were"), session)),
        })
    }

    pub(crate) fn begin_closing(&self) {
        self.shared().update(Session::close);
    }

    pub(crate) fn why_closed(&self) -> Error {
        let reason = self.shared().look(Session::check_open).err();
        reason.unwrap_or_else(|| Error::new(ErrorKind::Closed, "the connection is closed"))
    }

    /// Ends the connection at once, and tells the peer why.
    pub(crate) fn abort(&self, reason: Error) {
        self.shared().update(|session, now| session.finish(now, Err(reason)));
    }

    /// Whether the connection is closing or has ended, so that nothing more can be sent.
    pub fn is_closed(&self) -> bool {
        self.shared().look(|session| session.check_open().is_err())
    }

    /// Waits until the connection has a link or has ended. After `patience`, fails with why it has none.
    pub(crate) async fn linked(&self, patience: Duration) -> Result<()> {
        let is_settled = |session: &Session| session.is_linked() || session.end().is_some();
        if self.shared().look(is_settled) {
            return Ok(());
        }
        self.shared().redial.notify_one();
        let settled = self.shared().wait(|session, _| is_settled(session).then_some(()));
        _ = tokio::time::timeout(patience, settled).await;
        self.shared().look(|session| match session.broken() {
            Some((_, cause)) if !is_settled(session) => Err(cause.clone()),
            _ => Ok(()),
        })
    }

    /// A number that names the connection in this process, whatever address its peer moves to.
    pub fn id(&self) -> u64 {
        self.shared().number
    }

    /// The media type that documents are sent in.
    pub fn media_type(&self) -> &str {
        &self.0.media_type
    }

    /// The limit that the two sides have agreed on.
    pub(crate) fn max_message(&self) -> usize {
        self.0.max_message
    }

    /// The counts so far.
    pub fn statistics(&self) -> Statistics {
        self.shared().look(Session::statistics)
    }
}

fn undelivered(subject: impl fmt::Display, session: &Session) -> Error {
    let cause = session.check_open().err().map(|error| error.to_string()).unwrap_or_default();
    Error::new(ErrorKind::Undelivered, format_args!("{subject} not acknowledged: {cause}"))
}

impl fmt::Debug for Connection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connection").field("id", &self.id()).finish_non_exhaustive()
    }
}

/// Tells what became of one message. It may be dropped: [`Connection::close`] reports losses too, and they are logged.
pub struct Receipt {
    shared: Arc<Shared>,
    number: u64,
    /// The bytes that the message takes on the link.
    pub(crate) size: usize,
}

impl Receipt {
    /// Waits until the message is in the peer's queue. Fails with [`ErrorKind::Undelivered`] if the connection ends
    /// first.
    pub async fn delivered(self) -> Result<()> {
        let fate = |session: &Session| match session.acknowledged() >= self.number {
            true => Some(Ok(())),
            false => session.end().map(|_| Err(undelivered("the message was", session))),
        };
        if self.shared.look(fate).is_none() {
            self.shared.update(|session, _| session.hurry());
        }
        self.shared.wait_for_progress(fate).await
    }
}

impl fmt::Debug for Receipt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receipt").finish_non_exhaustive()
    }
}
