//! The server's side: takes links of every mapping on one port, and finds each its connection.

use super::connection::Connection;
#[cfg(feature = "http")]
use super::mapping::Fallback;
use super::mapping::{self, Acceptor, Mapping, OPENING_TIME, SIGNATURE_LENGTH};
use super::memory::Budgets;
use super::protocol::{ConnectionId, LinkKind, Opening, Session};
use super::shared::{Link, Shared};
use crate::accept::{self, Client};
use crate::destination::Protocol;
use crate::socket::{self, Socket};
use crate::tasks::lock;
use crate::{Config, Error, ErrorKind, Module, Result};
use std::collections::HashMap;
use std::fmt;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::sync::mpsc;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

/// Accepts AMME connections, by every mapping on the one port.
///
/// Keep it while its connections are in use: their new links come through it.
pub struct Listener {
    server: Arc<Server>,
    address: Option<SocketAddr>,
    arrivals: tokio::sync::Mutex<mpsc::Receiver<Connection>>,
}

struct Server {
    config: Config,
    connections: Mutex<HashMap<ConnectionId, Arc<Shared>>>,
    arrivals: mpsc::Sender<Connection>,
    budgets: Budgets,
    /// The one mapping, if clients are not to be told apart by their first bytes.
    only: Option<&'static dyn Mapping>,
    #[cfg(feature = "http")]
    fallback: Option<Fallback>,
    takes_new: AtomicBool,
    stop: CancellationToken,
    sockets: TaskTracker,
}

impl Listener {
    /// Listens on `HOST:PORT`. With port 0 the system picks one; see [`local_addr`](Self::local_addr).
    ///
    /// On `beep://HOST:PORT` it takes only BEEP, and greets each client at once rather than after the client has.
    pub async fn bind(address: &str, config: Config) -> Result<Self> {
        Self::bind_server(address, config, |_| {}).await
    }

    #[cfg(feature = "gateway")]
    pub(crate) async fn bind_with_fallback(address: &str, config: Config, fallback: Fallback) -> Result<Self> {
        Self::bind_server(address, config, |server| server.fallback = Some(fallback)).await
    }

    async fn bind_server(address: &str, config: Config, prepare: impl FnOnce(&mut Server)) -> Result<Self> {
        let beep_address = address.strip_prefix("beep://");
        let only = beep_address.map(|_| mapping::for_protocol(Protocol::Beep)).transpose()?;
        let (socket, address) = accept::bind(beep_address.unwrap_or(address)).await?;
        // A link by HTTP takes two sockets, and a broken one may linger beside its successor.
        let capacity = 3 * config.max_connections + 16;
        let (mut server, arrivals) = Server::new(config, only);
        prepare(&mut server);
        let server = Arc::new(server);
        let (shared, stop, sockets) = (server.clone(), server.stop.clone(), server.sockets.clone());
        let serve = move |socket, client| shared.clone().serve(Box::new(socket), client);
        server.sockets.spawn(accept::accept_all(socket, capacity, stop, sockets, serve));
        Ok(Listener { server, address: Some(address), arrivals: arrivals.into() })
    }

    /// A listener with no socket, for links that are [attached](Self::attach).
    pub fn new(config: Config) -> Self {
        let (server, arrivals) = Server::new(config, None);
        Listener { server: Arc::new(server), address: None, arrivals: arrivals.into() }
    }

    /// Serves any byte stream as a link. It opens a connection, or goes on with one that had another link before.
    pub fn attach(&self, stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static) {
        self.server.sockets.spawn(self.server.clone().serve(Box::new(stream), Client::default()));
    }

    /// The address that it listens on, if it has a socket.
    pub fn local_addr(&self) -> Option<SocketAddr> {
        self.address
    }

    /// Waits for a new connection.
    pub async fn accept(&self) -> Connection {
        self.arrivals.lock().await.recv().await.expect("the listener holds a sender")
    }

    /// From now on, takes only new links for the connections that it has.
    pub(crate) fn refuse_new(&self) {
        self.server.takes_new.store(false, Ordering::Relaxed);
    }

    /// Stops listening, and waits for the sockets that are open.
    pub(crate) async fn stop(self) {
        let sockets = self.server.sockets.clone();
        drop(self);
        sockets.close();
        sockets.wait().await;
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.server.stop.cancel();
    }
}

impl fmt::Debug for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Listener").field("address", &self.address).finish_non_exhaustive()
    }
}

impl Acceptor for Server {
    fn config(&self) -> &Config {
        &self.config
    }

    fn stopping(&self) -> &CancellationToken {
        &self.stop
    }

    fn accept(self: Arc<Self>, hello: &[u8], kind: LinkKind) -> Result<(Vec<u8>, ConnectionId, Link)> {
        let hello = Opening::decode(hello)?;
        let opened = match hello.id {
            _ if !self.config.admits(&hello.secret) => Err(refused("the secret is wrong or missing")),
            Some(id) => self.resume(&hello, id, kind),
            None => self.admit(&hello, kind),
        };
        opened.inspect_err(|error| tracing::warn!("refused a client: {error}"))
    }

    fn find(&self, id: &ConnectionId, number: u64) -> Option<Link> {
        Some(Link { shared: lock(&self.connections).get(id)?.clone(), number })
    }

    #[cfg(feature = "http")]
    fn fallback(&self) -> Option<&Fallback> {
        self.fallback.as_ref()
    }
}

impl Server {
    fn new(config: Config, only: Option<&'static dyn Mapping>) -> (Self, mpsc::Receiver<Connection>) {
        let (arrivals, receiver) = mpsc::channel(1);
        let server = Server {
            budgets: Budgets::new(&config),
            config,
            connections: Mutex::default(),
            arrivals,
            only,
            #[cfg(feature = "http")]
            fallback: None,
            takes_new: true.into(),
            stop: CancellationToken::new(),
            sockets: TaskTracker::new(),
        };
        (server, receiver)
    }

    async fn serve(self: Arc<Self>, socket: Socket, client: Client) {
        let recognized = self.stop.run_until_cancelled(timeout(OPENING_TIME, Box::pin(self.recognize(socket)))).await;
        match recognized {
            Some(Ok(Ok((socket, mapping)))) => mapping.serve(socket, client, self).await,
            Some(Ok(Err(error))) if error.kind() == ErrorKind::Refused => tracing::warn!("{error}"),
            _ => {}
        }
    }

    /// Does any TLS, and finds the mapping that follows.
    async fn recognize(&self, socket: Socket) -> Result<(Socket, &'static dyn Mapping)> {
        #[cfg(feature = "tls")]
        let socket = match &self.config.server_tls {
            Some(tls) => tls.accept(socket).await?,
            None => socket,
        };
        if let Some(mapping) = self.only {
            return Ok((socket, mapping));
        }
        let peeked = socket::peek::<SIGNATURE_LENGTH>(socket).await;
        let (signature, socket) = peeked.map_err(|error| Error::link("cannot read", &error))?;
        Ok((socket, mapping::recognize(&signature).ok_or_else(|| refused("a client speaks no known mapping"))?))
    }

    fn resume(&self, hello: &Opening, id: ConnectionId, kind: LinkKind) -> Result<(Vec<u8>, ConnectionId, Link)> {
        let can_resume = |session: &Session| session.uses(Module::Persistence) && session.end().is_none();
        let shared = lock(&self.connections).get(&id).cloned().filter(|shared| shared.look(can_resume));
        let shared = shared.ok_or_else(|| refused("the connection is not known here; it has expired or ended"))?;
        let link = shared.attach(kind, hello.received)?;
        let welcome = Opening::welcome(&self.config, hello, id).resuming(id, shared.look(Session::received));
        Ok((welcome.encode(), id, link))
    }

    fn admit(self: &Arc<Self>, hello: &Opening, kind: LinkKind) -> Result<(Vec<u8>, ConnectionId, Link)> {
        let mut id = ConnectionId::default();
        getrandom::fill(&mut id).map_err(|error| refused(format_args!("there is no randomness: {error}")))?;
        let welcome = Opening::welcome(&self.config, hello, id);
        if kind != LinkKind::Ordered && !welcome.modules.has(Module::Sequencing) {
            return Err(refused("every mapping but the byte stream needs the sequencing module"));
        }
        if !self.takes_new.load(Ordering::Relaxed) {
            return Err(refused("it is shutting down"));
        }
        let mut connections = lock(&self.connections);
        if connections.len() >= self.config.max_connections {
            make_room(&mut connections)?;
        }
        let connection = Connection::new(&self.config, hello, &welcome, Some(self.budgets.clone()))?;
        let link = connection.shared().attach(kind, 0)?;
        connections.insert(id, link.shared.clone());
        tokio::spawn(self.clone().host(id, connection));
        Ok((welcome.encode(), id, link))
    }

    /// Hands a connection to the application, and forgets it when it is over.
    async fn host(self: Arc<Self>, id: ConnectionId, connection: Connection) {
        let shared = connection.shared().clone();
        // A client whose welcome was lost opens anew, so the application sees only connections that have spoken.
        let has_spoken = |session: &mut Session, _| match session.statistics().bytes_received {
            0 => session.end().map(|_| false),
            _ => Some(true),
        };
        if shared.wait(has_spoken).await {
            // Its place is kept until it is accepted, which bounds the connections that wait for that.
            _ = self.arrivals.send(connection).await;
        }
        shared.over().await;
        lock(&self.connections).remove(&id);
    }
}

/// Ends the connection that has been without a link for longest.
fn make_room(connections: &mut HashMap<ConnectionId, Arc<Shared>>) -> Result<()> {
    let waiting = connections.iter().filter_map(|(id, shared)| {
        let since = shared.look(|session| session.broken().filter(|_| session.end().is_none()).map(|broken| broken.0));
        Some((shared.start + since?, *id))
    });
    let oldest = waiting.min().and_then(|(_, id)| connections.remove(&id));
    let oldest =
        oldest.ok_or_else(|| refused(format_args!("it has its limit of {} connections", connections.len())))?;
    let cause = Error::new(ErrorKind::Link, "the connection had no link, and gave way to a new one");
    oldest.update(|session, now| session.finish(now, Err(cause)));
    Ok(())
}

fn refused(reason: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Refused, reason)
}
