//! The server's side: takes links of every mapping on one port, and finds each its connection.

use super::Connection;
use super::mapping::{http, stream};
use super::memory::Budgets;
use super::protocol::{ConnectionId, LinkKind, MAGIC, Opening, Session};
use super::shared::{Link, Shared};
use crate::socket::Socket;
use crate::tasks::lock;
use crate::web::{self, Client, Handler};
use crate::{Config, Error, ErrorKind, Module, Result};
use std::collections::HashMap;
use std::fmt;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncWrite, BufReader};
use tokio::sync::mpsc;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

/// How long a new socket has for each of TLS and its opening.
const OPENING_TIME: Duration = Duration::from_secs(30);

/// Makes, for each socket, the handler of the HTTP requests that are not AMME's.
pub(crate) type Fallback = Box<dyn Fn(&Client) -> Handler + Send + Sync>;

/// Accepts AMME connections, by the stream mapping and the HTTP mapping alike.
///
/// Keep it while its connections are in use: their new links come through it.
pub struct Listener {
    server: Arc<Server>,
    address: Option<SocketAddr>,
    arrivals: tokio::sync::Mutex<mpsc::Receiver<Connection>>,
}

pub(super) struct Server {
    pub config: Config,
    connections: Mutex<HashMap<ConnectionId, Arc<Shared>>>,
    arrivals: mpsc::Sender<Connection>,
    budgets: Budgets,
    fallback: Option<Fallback>,
    takes_new: AtomicBool,
    stop: CancellationToken,
    sockets: TaskTracker,
}

impl Listener {
    /// Listens on `HOST:PORT`. With port 0 the system picks one; see [`local_addr`](Self::local_addr).
    pub async fn bind(address: &str, config: Config) -> Result<Self> {
        Self::bind_with_fallback(address, config, None).await
    }

    pub(crate) async fn bind_with_fallback(address: &str, config: Config, fallback: Option<Fallback>) -> Result<Self> {
        let (socket, address) = web::bind(address).await?;
        // A link by HTTP takes two sockets, and a broken one may linger beside its successor.
        let most = 3 * config.max_connections + 16;
        let listener = Self::assemble(config, Some(address), fallback);
        let server = listener.server.clone();
        let (stop, sockets) = (server.stop.clone(), server.sockets.clone());
        let serve = move |socket, client| server.clone().serve(Box::new(socket), client);
        listener.server.sockets.spawn(web::accept_all(socket, most, stop, sockets, serve));
        Ok(listener)
    }

    /// A listener with no socket, for links that are [attached](Self::attach).
    pub fn new(config: Config) -> Self {
        Self::assemble(config, None, None)
    }

    fn assemble(config: Config, address: Option<SocketAddr>, fallback: Option<Fallback>) -> Self {
        let (sender, arrivals) = mpsc::channel(1);
        let server = Server {
            budgets: Budgets::new(&config),
            config,
            connections: Mutex::default(),
            arrivals: sender,
            fallback,
            takes_new: true.into(),
            stop: CancellationToken::new(),
            sockets: TaskTracker::new(),
        };
        Listener { server: Arc::new(server), address, arrivals: arrivals.into() }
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

impl Server {
    async fn serve(self: Arc<Self>, socket: Socket, client: Client) {
        let sniffed = self.stop.run_until_cancelled(timeout(OPENING_TIME, Box::pin(self.sniff(socket)))).await;
        match sniffed {
            Some(Ok(Ok((mut socket, true)))) => match timeout(OPENING_TIME, stream::answer(&mut socket, &self)).await {
                Ok(Ok(link)) => {
                    // A link needs no seat: a connection has only one, and the connections are counted.
                    drop(client);
                    stream::run(&link, socket).await;
                }
                Ok(Err(error)) => tracing::debug!("a link was not opened: {error}"),
                Err(_) => tracing::debug!("a link was not opened in time"),
            },
            Some(Ok(Ok((socket, false)))) => {
                let (server, fallback) = (self.clone(), self.fallback.as_ref().map(|fallback| fallback(&client)));
                let handler: Handler =
                    Arc::new(move |request| Box::pin(http::answer(server.clone(), fallback.clone(), request)));
                Box::pin(web::serve(socket, client, handler, self.fallback.is_some(), &self.stop)).await;
            }
            Some(Ok(Err(error))) if error.kind() == ErrorKind::Refused => tracing::warn!("{error}"),
            _ => {}
        }
    }

    /// Does any TLS, and says whether the stream mapping follows rather than HTTP.
    async fn sniff(&self, mut socket: Socket) -> Result<(Socket, bool)> {
        if let Some(tls) = &self.config.server_tls {
            socket = tls.accept(socket).await?;
        }
        let mut socket = BufReader::with_capacity(1, socket);
        let first = socket.fill_buf().await.map_err(|error| Error::link("cannot read", &error))?;
        let is_stream = first.first() == MAGIC.first();
        Ok((Box::new(socket), is_stream))
    }

    /// Answers a hello with a welcome, the identifier and the link.
    pub fn open(self: &Arc<Self>, hello: &[u8], kind: LinkKind) -> Result<(Vec<u8>, ConnectionId, Link)> {
        let hello = Opening::decode(hello)?;
        let opened = match hello.id {
            _ if !self.config.admits(&hello.secret) => Err(refused("the secret is wrong or missing")),
            Some(id) => self.resume(&hello, id, kind),
            None => self.admit(&hello, kind),
        };
        opened.inspect_err(|error| tracing::warn!("refused a client: {error}"))
    }

    pub fn find(&self, id: &ConnectionId) -> Option<Arc<Shared>> {
        lock(&self.connections).get(id).cloned()
    }

    fn resume(&self, hello: &Opening, id: ConnectionId, kind: LinkKind) -> Result<(Vec<u8>, ConnectionId, Link)> {
        let can_resume = |session: &Session| session.uses(Module::Persistence) && session.end().is_none();
        let shared = self.find(&id).filter(|shared| shared.look(can_resume));
        let shared = shared.ok_or_else(|| refused("the connection is not known here; it has expired or ended"))?;
        let link = shared.attach(kind, hello.received)?;
        let welcome = Opening::welcome(&self.config, hello, id).resuming(id, shared.look(Session::received));
        Ok((welcome.encode(), id, link))
    }

    fn admit(self: &Arc<Self>, hello: &Opening, kind: LinkKind) -> Result<(Vec<u8>, ConnectionId, Link)> {
        let mut id = ConnectionId::default();
        getrandom::fill(&mut id).map_err(|error| refused(format_args!("there is no randomness: {error}")))?;
        let welcome = Opening::welcome(&self.config, hello, id);
        if kind == LinkKind::Lossy && !welcome.modules.has(Module::Sequencing) {
            return Err(refused("the HTTP mapping needs the sequencing module"));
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
