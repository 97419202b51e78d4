//! The end that stands beside the HTTP service.

use super::direct::Direct;
use super::server_tunnel::{self, CLOSING_TIME, SHUTTING_DOWN, Server};
use super::upstream::Upstream;
use super::{Options, Totals};
use crate::amme::{Fallback, Listener};
use crate::tasks::lock;
use crate::web;
use crate::{Config, Result};
use hyper::StatusCode;
use std::fmt;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

/// Takes requests from [`ClientEnd`](super::ClientEnd)s and from plain HTTP clients, on one port, and passes them to
/// its one upstream.
pub struct ServerEnd {
    listener: Listener,
    server: Arc<Server>,
}

impl ServerEnd {
    /// Listens on `HOST:PORT`, for the service at `upstream`, which is `http://HOST:PORT`.
    pub async fn bind(address: &str, upstream: &str, config: Config) -> Result<Self> {
        Self::bind_with(address, upstream, config, Options::new()).await
    }

    /// As [`bind`](Self::bind), with other options than the defaults.
    pub async fn bind_with(address: &str, upstream: &str, config: Config, options: Options) -> Result<Self> {
        // A little more than a client end of the same settings sends at once, since it counts only the bodies.
        let link_config = options.link_config(&config);
        let requests = config.clone().with_max_buffered(config.max_buffered.saturating_add(8 << 20)).budget();
        let config = Arc::new(config);
        let upstream = Arc::new(Upstream::new(upstream, config.clone(), options)?);
        let direct = Arc::new(Direct::new(upstream.clone(), config.clone(), options, requests.clone()));
        let (totals, draining) = (Mutex::default(), CancellationToken::new());
        let server = Arc::new(Server { upstream, config, options, requests, totals, draining: draining.clone() });
        let fallback: Fallback = Box::new(move |client| {
            let (handler, draining) = (direct.handler_for(client), draining.clone());
            Arc::new(move |request| match draining.is_cancelled() {
                true => Box::pin(async { web::refusal(StatusCode::SERVICE_UNAVAILABLE, SHUTTING_DOWN) }),
                false => handler(request),
            })
        });
        Ok(ServerEnd { listener: Listener::bind_with_fallback(address, link_config, fallback).await?, server })
    }

    /// The address that it listens on.
    pub fn local_addr(&self) -> SocketAddr {
        self.listener.local_addr().expect("a bound listener has an address")
    }

    /// Serves until `shutdown`. Then it answers new requests with 503 and finishes those in progress, which may take
    /// up to the [timeout](Config::with_timeout) and a little more.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Totals {
        let (ServerEnd { listener, server }, tunnels) = (self, TaskTracker::new());
        let accept = async {
            loop {
                tunnels.spawn(server_tunnel::serve(server.clone(), listener.accept().await));
            }
        };
        tokio::select! {
            () = accept => {}
            () = shutdown => {}
        }
        // The port stays open meanwhile, since a response may need a new link.
        listener.refuse_new();
        server.draining.cancel();
        tunnels.close();
        let drain = async {
            tunnels.wait().await;
            listener.stop().await;
        };
        if timeout(server.config.timeout + CLOSING_TIME, drain).await.is_err() {
            tracing::warn!("some requests did not finish in time");
        }
        *lock(&server.totals)
    }
}

impl fmt::Debug for ServerEnd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ServerEnd").field("listener", &self.listener).finish_non_exhaustive()
    }
}
