//! The client's side of opening a connection, and of giving it a new link after each break.

use super::Connection;
use super::mapping::http::{self, Lane};
use super::mapping::stream;
use super::protocol::{ConnectionId, LinkKind, Opening, Session};
use super::shared::{Link, Shared};
use crate::socket::Socket;
use crate::tasks::BoxFuture;
use crate::{ClientTls, Config, Destination, Error, ErrorKind, Module, Result};
use std::io;
use std::sync::Arc;
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};

/// How often a first opening is tried on links that break before the answer.
const OPENING_TRIES: usize = 8;
const SHORTEST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

enum Route {
    Network(Destination, Option<ClientTls>),
    Custom(Box<dyn Fn() -> BoxFuture<io::Result<Socket>> + Send + Sync>),
}

/// A link whose opening has been answered.
enum Opened {
    Stream(Socket),
    /// With the path that the server gave it.
    Http(Lane, String),
}

pub(super) struct Dialer {
    route: Route,
    config: Config,
}

impl Dialer {
    pub fn network(destination: &Destination, config: Config) -> Result<Self> {
        if destination.is_http && !config.modules.has(Module::Sequencing) {
            return Err(Error::usage("the HTTP mapping needs the sequencing module"));
        }
        if config.proxy.is_some() && (!destination.is_http || destination.is_encrypted()) {
            return Err(Error::usage(format_args!("only http:// goes through a proxy, not {destination}")));
        }
        let tls = destination.is_encrypted().then(|| config.client_tls.clone().map_or_else(ClientTls::system, Ok));
        Ok(Dialer { route: Route::Network(destination.origin(), tls.transpose()?), config })
    }

    pub fn custom<F, S>(dial: impl Fn() -> F + Send + Sync + 'static, config: Config) -> Self
    where
        F: Future<Output = io::Result<S>> + Send + 'static,
        S: AsyncRead + AsyncWrite + Send + Unpin + 'static,
    {
        let boxed = move || -> BoxFuture<_> {
            let dialing = dial();
            Box::pin(async { Ok(Box::new(dialing.await?) as Socket) })
        };
        Dialer { route: Route::Custom(Box::new(boxed)), config }
    }

    /// A byte stream to the server, before any TLS.
    async fn dial(&self) -> Result<Socket> {
        match &self.route {
            Route::Custom(dial) => dial().await.map_err(|error| Error::link("cannot make a link", &error)),
            Route::Network(destination, _) => {
                let next = self.config.proxy.as_ref().unwrap_or(destination);
                let socket = TcpStream::connect((next.host(), next.port())).await;
                let socket = socket.map_err(|error| Error::link(format_args!("cannot reach {next}"), &error))?;
                // Bundling gathers small messages already; Nagle's algorithm would only add a round trip.
                _ = socket.set_nodelay(true);
                Ok(Box::new(socket))
            }
        }
    }

    async fn secure(&self, socket: Socket) -> Result<Socket> {
        match &self.route {
            Route::Network(destination, Some(tls)) => tls.connect(destination, socket).await,
            _ => Ok(socket),
        }
    }

    /// One more stream, for a mapping that needs several.
    pub async fn socket(&self) -> Result<Socket> {
        self.secure(self.dial().await?).await
    }

    async fn greet(&self, socket: Socket, hello: &Opening) -> Result<(Opening, Opened)> {
        let mut socket = self.secure(socket).await?;
        match &self.route {
            Route::Network(destination, _) if destination.is_http => {
                let mut lane = Lane::new(destination, self.config.proxy.is_some());
                let (welcome, path) = http::open(&mut lane, socket, hello, self).await?;
                Ok((welcome, Opened::Http(lane, path)))
            }
            _ => Ok((stream::open(&mut socket, hello).await?, Opened::Stream(socket))),
        }
    }

    async fn open_first(&self) -> Result<(Opening, Opened)> {
        let (hello, mut tries) = (Opening::hello(&self.config), 1);
        loop {
            match self.greet(self.dial().await?, &hello).await {
                Err(error) if error.kind() == ErrorKind::Link && tries < OPENING_TRIES => tries += 1,
                outcome => return outcome,
            }
            sleep(SHORTEST_PAUSE).await;
        }
    }

    pub async fn connect(self) -> Result<Connection> {
        let limit = self.config.timeout;
        let late = |_| Error::new(ErrorKind::Timeout, format_args!("the server did not answer in {limit:?}"));
        // Boxed, since TLS makes it large, and it would stay a part of the caller's future.
        let (welcome, opened) = timeout(limit, Box::pin(self.open_first())).await.map_err(late)??;
        let id = welcome.id.ok_or_else(|| Error::protocol("the welcome has no identifier"))?;
        let connection = Connection::new(&self.config, &welcome, &welcome, None)?;
        let link = connection.shared().attach(opened.kind(), 0)?;
        tokio::spawn(self.keep_linked(id, link, opened));
        Ok(connection)
    }

    async fn keep_linked(self, id: ConnectionId, mut link: Link, mut opened: Opened) {
        let shared = link.shared.clone();
        loop {
            match opened {
                Opened::Stream(socket) => stream::run(&link, socket).await,
                Opened::Http(lane, path) => Box::pin(http::run(&link, lane, &path, &self)).await,
            }
            (link, opened) = tokio::select! {
                biased;
                () = shared.ended() => return,
                resumed = Box::pin(self.resume(id, &shared)) => match resumed {
                    Ok(resumed) => resumed,
                    Err(error) => return shared.update(|session, now| session.finish(now, Err(error))),
                },
            };
        }
    }

    /// Tries until the server answers. The session's expiry puts an end to it.
    async fn resume(&self, id: ConnectionId, shared: &Arc<Shared>) -> Result<(Link, Opened)> {
        let mut pause = SHORTEST_PAUSE;
        loop {
            // Jitter keeps the clients of one lost network from all coming back at once.
            let jitter = pause * (getrandom::u32().unwrap_or(0) % 128) / 256;
            _ = timeout(pause - jitter, shared.redial.notified()).await;
            pause = (2 * pause).min(LONGEST_PAUSE);

            let hello = Opening::hello(&self.config).resuming(id, shared.look(Session::received));
            let attempt = async { self.greet(self.dial().await?, &hello).await };
            let limit = self.config.timeout.min(self.config.keepalive * 5 / 2);
            let cause = match timeout(limit, attempt).await {
                Ok(Ok((welcome, opened))) => return Ok((shared.attach(opened.kind(), welcome.received)?, opened)),
                Ok(Err(error)) if error.kind() == ErrorKind::Refused => return Err(error),
                Ok(Err(error)) => error,
                Err(_) => Error::new(ErrorKind::Link, format_args!("the server did not answer in {limit:?}")),
            };
            shared.update(|session, now| session.handle_break(now, cause));
        }
    }
}

impl Opened {
    fn kind(&self) -> LinkKind {
        match self {
            Opened::Stream(_) => LinkKind::Ordered,
            Opened::Http(..) => LinkKind::Lossy,
        }
    }
}
