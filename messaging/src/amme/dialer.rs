//! The client's side of opening a connection, and of giving it a new link after each break.

use super::mapping::{self, Carrier, Mapping};
use super::protocol::{ConnectionId, LinkKind, Opening, Session};
use super::route::Route;
use super::shared::{Link, Shared};
use crate::destination::Protocol;
use crate::socket::Socket;
use crate::{Config, Error, ErrorKind, Module, Result};
use std::sync::Arc;
use std::time::Duration;
use tokio::time::{sleep, timeout};

/// How often a first opening is tried on links that break before the answer.
const OPENING_TRIES: usize = 8;
const SHORTEST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

pub(super) struct Dialer {
    route: Arc<Route>,
    mapping: &'static dyn Mapping,
    pub config: Config,
}

impl Dialer {
    pub fn new(route: Route, config: Config) -> Result<Self> {
        let protocol = if let Route::Network { server, .. } = &route { server.protocol } else { Protocol::Tcp };
        let mapping = mapping::for_protocol(protocol)?;
        if mapping.kind() != LinkKind::Ordered && !config.modules.has(Module::Sequencing) {
            return Err(Error::usage(format_args!("{}:// needs the sequencing module", protocol.name())));
        }
        Ok(Dialer { route: route.into(), mapping, config })
    }

    async fn greet(&self, socket: Socket, hello: &Opening) -> Result<(Opening, Carrier)> {
        // Boxed, since TLS makes it large, and it would stay a part of the caller's future.
        let socket = Box::pin(self.route.secure(socket)).await?;
        self.mapping.open(socket, hello.encode(), self.route.clone()).await
    }

    /// Asks for a new connection, and returns the welcome and what will carry its first link.
    pub async fn open(&self) -> Result<(Opening, Carrier)> {
        let (hello, mut tries, limit) = (Opening::hello(&self.config), 1, self.config.timeout);
        let opening = async {
            loop {
                match self.greet(self.route.dial().await?, &hello).await {
                    Err(error) if error.kind() == ErrorKind::Link && tries < OPENING_TRIES => tries += 1,
                    outcome => return outcome,
                }
                sleep(SHORTEST_PAUSE).await;
            }
        };
        let late = |_| Error::new(ErrorKind::Timeout, format_args!("the server did not answer in {limit:?}"));
        timeout(limit, Box::pin(opening)).await.map_err(late)?
    }

    /// Runs the first link of `shared`, and then its later ones, in the background.
    pub fn keep_linked(self, shared: Arc<Shared>, id: ConnectionId, mut carrier: Carrier) -> Result<()> {
        let mut link = shared.attach(self.mapping.kind(), 0)?;
        tokio::spawn(async move {
            loop {
                carrier(link).await;
                (link, carrier) = tokio::select! {
                    biased;
                    () = shared.ended() => return,
                    resumed = Box::pin(self.resume(id, &shared)) => match resumed {
                        Ok(resumed) => resumed,
                        Err(error) => return shared.update(|session, now| session.finish(now, Err(error))),
                    },
                };
            }
        });
        Ok(())
    }

    /// Tries until the server answers. The session's expiry puts an end to it.
    async fn resume(&self, id: ConnectionId, shared: &Arc<Shared>) -> Result<(Link, Carrier)> {
        let mut pause = SHORTEST_PAUSE;
        loop {
            // Jitter keeps the clients of one lost network from all coming back at once.
            let jitter = pause * (getrandom::u32().unwrap_or(0) % 128) / 256;
            _ = timeout(pause - jitter, shared.redial.notified()).await;
            pause = (2 * pause).min(LONGEST_PAUSE);

            let hello = Opening::hello(&self.config).resuming(id, shared.look(Session::received));
            let attempt = async { self.greet(self.route.dial().await?, &hello).await };
            let limit = self.config.timeout.min(self.config.keepalive * 5 / 2);
            let cause = match timeout(limit, attempt).await {
                Ok(Ok((welcome, carrier))) => {
                    return Ok((shared.attach(self.mapping.kind(), welcome.received)?, carrier));
                }
                Ok(Err(error)) if error.kind() == ErrorKind::Refused => return Err(error),
                Ok(Err(error)) => error,
                Err(_) => Error::new(ErrorKind::Link, format_args!("the server did not answer in {limit:?}")),
            };
            shared.update(|session, now| session.handle_break(now, cause));
        }
    }
}
