//! The message service: SOAP messages between named targets, in any exchange pattern, over AMME.

mod backlog;
mod element;
mod envelope;
mod message;
mod pairs;
mod peer;
mod remote;
mod topic;

pub use message::Message;
pub use remote::{Pending, Remote};
pub use topic::{Subscription, Topic};

use crate::amme::{Connection, Listener};
use crate::budget::Budget;
use crate::tasks::{BoxFuture, lock};
use crate::{Config, Destination, Error, ErrorKind, Fault, Result};
use futures_util::future::join_all;
use peer::Peer;
use std::collections::{HashMap, HashSet};
use std::fmt;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use tokio_util::sync::CancellationToken;
use xas::Name;

type Handler = Arc<dyn Fn(Message) -> BoxFuture<Result<Option<Message>, Fault>> + Send + Sync>;
/// The connection to one server. Its lock makes callers share one attempt to open it, in the order they came.
type DialedPeer = Arc<tokio::sync::Mutex<Option<Arc<Peer>>>>;

/// One party to messaging. It can have targets of its own and send to those of others, whoever opened the connection.
///
/// Clones share it. When the last is dropped, it stops listening and its connections close in the background.
#[derive(Clone)]
pub struct Service {
    core: Arc<Core>,
    _stop_on_drop: Arc<StopOnDrop>,
}

struct Core {
    config: Config,
    /// Bounds the decoded messages that wait for their handlers, or are with them.
    budget: Arc<Budget>,
    handlers: Mutex<HashMap<String, Handler>>,
    understood: Mutex<HashSet<Name>>,
    on_fault: Mutex<Arc<dyn Fn(Fault) + Send + Sync>>,
    dialed: Mutex<HashMap<Destination, DialedPeer>>,
    peers: Mutex<HashMap<u64, Arc<Peer>>>,
    stop: CancellationToken,
}

/// Apart from [`Core`], which the service's own tasks keep alive.
struct StopOnDrop(Arc<Core>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.stop.cancel();
        // A handler may hold a topic or a remote, and so the core.
        let handlers = std::mem::take(&mut *lock(&self.0.handlers));
        drop(handlers);
        lock(&self.0.dialed).clear();
        lock(&self.0.peers).values().for_each(|peer| peer.connection.begin_closing());
    }
}

impl Service {
    /// A service with no targets and no connections yet.
    pub fn new(config: Config) -> Self {
        let log: Arc<dyn Fn(Fault) + Send + Sync> =
            Arc::new(|fault| tracing::warn!("a one-way message failed: {fault}"));
        let core = Arc::new(Core {
            budget: config.budget(),
            config,
            handlers: Mutex::default(),
            understood: Mutex::default(),
            on_fault: Mutex::new(log),
            dialed: Mutex::default(),
            peers: Mutex::default(),
            stop: CancellationToken::new(),
        });
        Service { _stop_on_drop: Arc::new(StopOnDrop(core.clone())), core }
    }

    /// Gives the messages for `target` to `handler`, in the place of any earlier one.
    ///
    /// What it returns goes back if the sender waits for a reply; a fault always does. The messages of one connection
    /// are handled one at a time, in order. To answer later, return `None` and use [`Message::reply`].
    pub fn register<F>(&self, target: &str, handler: impl Fn(Message) -> F + Send + Sync + 'static)
    where
        F: Future<Output = Result<Option<Message>, Fault>> + Send + 'static,
    {
        let handler: Handler = Arc::new(move |message| Box::pin(handler(message)));
        let _earlier = lock(&self.core.handlers).insert(target.into(), handler);
    }

    /// Removes a target. Messages for it get a fault from now on.
    pub fn unregister(&self, target: &str) {
        let _earlier = lock(&self.core.handlers).remove(target);
    }

    /// Says that the handlers know the header block called `name`. A message with any other mandatory one is refused.
    pub fn understand(&self, name: Name) {
        lock(&self.core.understood).insert(name);
    }

    /// Sets who hears of the faults that one-way messages cause at their targets. By default they are logged.
    pub fn on_fault(&self, callback: impl Fn(Fault) + Send + Sync + 'static) {
        *lock(&self.core.on_fault) = Arc::new(callback);
    }

    /// Accepts connections on `HOST:PORT` from now on, and returns the address.
    pub async fn listen(&self, address: &str) -> Result<SocketAddr> {
        let listener = Listener::bind(address, self.core.config.clone()).await?;
        let address = listener.local_addr().expect("a bound listener has an address");
        self.serve(listener);
        Ok(address)
    }

    /// Accepts the connections of a listener of your own, such as one with [attached](Listener::attach) streams.
    pub fn serve(&self, listener: impl Into<Arc<Listener>>) {
        let (core, listener) = (self.core.clone(), listener.into());
        tokio::spawn(async move {
            while let Some(connection) = core.stop.run_until_cancelled(listener.accept()).await {
                Peer::start(core.clone(), connection);
            }
            // Connections that are closing may still need a new link.
            listener.refuse_new();
            _ = core.close_peers().await;
        });
    }

    /// The target at a [`Destination`]. The connection is opened when it is first needed, and again if it has ended;
    /// all the targets of one server share it.
    pub fn to(&self, url: &str) -> Result<Remote> {
        Ok(Remote::dialed(self.clone(), url.parse()?))
    }

    /// A target at the other end of a connection of your own, such as one over a serial line. Call it once for a
    /// connection, and reach its other targets by [`Remote::with_target`].
    pub fn over(&self, connection: Connection, target: &str) -> Remote {
        Remote::on(Peer::start(self.core.clone(), connection), target.into())
    }

    /// Stops listening, and closes every connection once what was sent on it has been acknowledged. Fails with
    /// [`ErrorKind::Undelivered`] if something never was.
    pub async fn close(&self) -> Result<()> {
        self.core.stop.cancel();
        self.core.close_peers().await
    }
}

impl Core {
    async fn close_peers(&self) -> Result<()> {
        let peers: Vec<_> = lock(&self.peers).values().cloned().collect();
        join_all(peers.iter().map(|peer| peer.connection.close())).await.into_iter().collect()
    }

    async fn dial(self: &Arc<Self>, destination: &Destination) -> Result<Arc<Peer>> {
        let slot = lock(&self.dialed).entry(destination.origin()).or_default().clone();
        let mut slot = slot.lock().await;
        match &*slot {
            _ if self.stop.is_cancelled() => Err(Error::new(ErrorKind::Closed, "the service is closed")),
            Some(peer) if !peer.connection.is_closed() => Ok(peer.clone()),
            _ => {
                let connection = Connection::connect(destination, self.config.clone()).await?;
                Ok(slot.insert(Peer::start(self.clone(), connection)).clone())
            }
        }
    }
}

impl fmt::Debug for Service {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Service").field("targets", &lock(&self.core.handlers).keys()).finish_non_exhaustive()
    }
}
