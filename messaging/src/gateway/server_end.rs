//! The end that stands beside the HTTP service.

use super::parcel::{Parcel, Target};
use super::tunnel::Lane;
use super::upstream::Upstream;
use super::{Totals, direct};
use crate::amme::{Connection, Listener};
use crate::tasks::lock;
use crate::web::{self, Handler};
use crate::{Config, ErrorKind, Result};
use hyper::StatusCode;
use std::fmt;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

/// How many requests of one connection are with the upstream at once. The rest wait in AMME's queues.
const MAX_IN_PROGRESS: usize = 256;
/// How long draining gives the last responses to get through.
const CLOSING_TIME: Duration = Duration::from_secs(10);
const SHUTTING_DOWN: &str = "the gateway's server end is shutting down";

/// Takes requests from [`ClientEnd`](super::ClientEnd)s and from plain HTTP clients, on one port, and passes them to
/// its one upstream.
pub struct ServerEnd {
    listener: Listener,
    proxy: Arc<Proxy>,
}

struct Proxy {
    upstream: Upstream,
    config: Config,
    totals: Mutex<Totals>,
    draining: CancellationToken,
}

impl ServerEnd {
    /// Listens on `HOST:PORT`, for the service at `upstream`, which is `http://HOST:PORT`.
    pub async fn bind(address: &str, upstream: &str, config: Config) -> Result<Self> {
        let (totals, draining) = Default::default();
        let proxy = Arc::new(Proxy { upstream: Upstream::new(upstream)?, config: config.clone(), totals, draining });
        let shared = proxy.clone();
        let direct: Handler = Arc::new(move |request| {
            let proxy = shared.clone();
            Box::pin(async move {
                match proxy.draining.is_cancelled() {
                    true => web::plain(StatusCode::SERVICE_UNAVAILABLE, SHUTTING_DOWN),
                    false => direct::answer(request, &proxy.upstream, &proxy.config).await,
                }
            })
        });
        Ok(ServerEnd { listener: Listener::bind_with_fallback(address, config, Some(direct)).await?, proxy })
    }

    /// The address that it listens on.
    pub fn local_addr(&self) -> SocketAddr {
        self.listener.local_addr().expect("a bound listener has an address")
    }

    /// Serves until `shutdown`. Then it answers new requests with 503 and finishes those in progress, which may take
    /// up to the [timeout](Config::with_timeout) and a little more.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Totals {
        let (ServerEnd { listener, proxy }, tunnels) = (self, TaskTracker::new());
        let accept = async {
            loop {
                tunnels.spawn(proxy.clone().serve(listener.accept().await));
            }
        };
        tokio::select! {
            () = accept => {}
            () = shutdown => {}
        }
        // The port stays open meanwhile, since a response may need a new link.
        listener.refuse_new();
        proxy.draining.cancel();
        tunnels.close();
        let drain = async {
            tunnels.wait().await;
            listener.stop().await;
        };
        if timeout(proxy.config.timeout + CLOSING_TIME, drain).await.is_err() {
            tracing::warn!("some requests did not finish in time");
        }
        *lock(&proxy.totals)
    }
}

impl fmt::Debug for ServerEnd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ServerEnd").field("listener", &self.listener).finish_non_exhaustive()
    }
}

impl Proxy {
    async fn serve(self: Arc<Self>, connection: Connection) {
        tracing::info!(connection = connection.id(), "a client end came; XML goes as {}", connection.media_type());
        let responses = Arc::new(tokio::sync::Mutex::new(Lane::default()));
        let (mut requests, mut in_progress) = (Lane::default(), JoinSet::new());
        loop {
            let next = tokio::select! {
                biased;
                Some(_) = in_progress.join_next() => continue,
                () = self.draining.cancelled(), if in_progress.is_empty() => break,
                next = requests.receive(&connection, &self.config), if in_progress.len() < MAX_IN_PROGRESS => next,
            };
            let (number, request, received): (_, Parcel<Target>, _) = match next {
                Ok(Some(request)) => request,
                Ok(None) => break,
                Err(error) => break tracing::warn!(connection = connection.id(), "{error}"),
            };
            let (proxy, connection, responses) = (self.clone(), connection.clone(), responses.clone());
            in_progress.spawn(async move {
                let target = request.start.clone();
                let mut response = match proxy.draining.is_cancelled() {
                    true => Parcel::failure(StatusCode::SERVICE_UNAVAILABLE, SHUTTING_DOWN),
                    false => proxy.upstream.call(request, &proxy.config).await,
                };
                let mut lane = responses.lock().await;
                let mut sent = lane.send(&connection, number, &response, &proxy.config).await;
                if let Some(error) = sent.as_ref().err().filter(|error| error.kind() == ErrorKind::TooLarge) {
                    response =
                        Parcel::failure(StatusCode::BAD_GATEWAY, format_args!("the upstream's response: {error}"));
                    sent = lane.send(&connection, number, &response, &proxy.config).await;
                }
                match sent {
                    Ok(sent) => Totals::record(&proxy.totals, &target, response.start, received + sent),
                    Err(error) => tracing::warn!("{target}: the response was not sent: {error}"),
                }
            });
        }
        // A request that the upstream has begun is left to finish, though nobody may hear of it.
        while in_progress.join_next().await.is_some() {}
        _ = timeout(CLOSING_TIME, connection.close()).await;
    }
}
