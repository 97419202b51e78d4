//! The end that stands beside the clients.

use super::client_tunnel::{Answer, Login, Tunnel};
use super::forwarding::Origin;
use super::parcel::{Parcel, Target};
use super::{Options, Totals};
use crate::accept::{self, Client};
use crate::amme::Connection;
use crate::budget::Budget;
use crate::tasks::lock;
use crate::web::{self, Handler, Request, Response};
use crate::{Config, Destination, Error, ErrorKind, Result};
use hyper::StatusCode;
use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::net::TcpListener;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

/// How long a new request waits for a broken link to come back. It is not queued meanwhile, so after a 502 for that
/// reason it is known not to have run.
const LINK_PATIENCE: Duration = Duration::from_secs(10);

/// An HTTP server that passes every request to a [`ServerEnd`](super::ServerEnd), all over one connection.
pub struct ClientEnd {
    socket: TcpListener,
    address: SocketAddr,
    proxy: Arc<Proxy>,
}

struct Proxy {
    server: Destination,
    config: Arc<Config>,
    options: Options,
    requests: Arc<Budget>,
    responses: Arc<Budget>,
    tunnel: tokio::sync::Mutex<Option<Arc<Tunnel>>>,
    totals: Mutex<Totals>,
}

/// What is kept for one client's socket, from one request to the next.
struct Caller {
    address: Option<IpAddr>,
    login: Mutex<Option<Login>>,
}

impl ClientEnd {
    /// Listens on `HOST:PORT`. The connection to `server` is opened by the first request, and again if it has ended.
    pub async fn bind(address: &str, server: Destination, config: Config) -> Result<Self> {
        Self::bind_with(address, server, config, Options::new()).await
    }

    /// As [`bind`](Self::bind), with other options than the defaults.
    pub async fn bind_with(address: &str, server: Destination, config: Config, options: Options) -> Result<Self> {
        if !server.target().is_empty() {
            return Err(Error::usage(format_args!("the server end has no path, but {server} names one")));
        }
        Connection::check_route(&server, &config)?;
        let (socket, address) = accept::bind(address).await?;
        let proxy = Proxy {
            server,
            options,
            requests: config.budget(),
            responses: config.budget(),
            config: config.into(),
            tunnel: None.into(),
            totals: Mutex::default(),
        };
        Ok(ClientEnd { socket, address, proxy: Arc::new(proxy) })
    }

    /// The address that it listens on.
    pub fn local_addr(&self) -> SocketAddr {
        self.address
    }

    /// Serves until `shutdown`. Then it stops listening and finishes the requests in progress, which may take up to the
    /// [timeout](Config::with_timeout).
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Totals {
        let (proxy, stop, sockets) = (self.proxy, CancellationToken::new(), TaskTracker::new());
        let (shared, stopping) = (proxy.clone(), stop.clone());
        let serve = move |socket, client: Client| {
            let (proxy, stop) = (shared.clone(), stopping.clone());
            let caller = Arc::new(Caller { address: client.address, login: Mutex::new(None) });
            let handler: Handler = Arc::new(move |request| Box::pin(proxy.clone().answer(request, caller.clone())));
            async move { web::serve(Box::new(socket), client, handler, true, &stop).await }
        };
        tokio::select! {
            () = accept::accept_all(self.socket, proxy.config.max_connections, stop.clone(), sockets.clone(), serve) => {}
            () = shutdown => {}
        }
        stop.cancel();
        sockets.close();
        if timeout(proxy.config.timeout + Duration::from_secs(1), sockets.wait()).await.is_err() {
            tracing::warn!("{} requests did not finish in time", sockets.len());
        }
        let closing = async {
            if let Some(tunnel) = proxy.tunnel.lock().await.take() {
                _ = tunnel.connection.close().await;
            }
        };
        // Nobody waits for a response any more; this only lets the other end forget the connection sooner.
        _ = timeout(Duration::from_secs(2), closing).await;
        *lock(&proxy.totals)
    }
}

impl fmt::Debug for ClientEnd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClientEnd").field("address", &self.address).finish_non_exhaustive()
    }
}

impl Proxy {
    async fn answer(self: Arc<Self>, request: Request, caller: Arc<Caller>) -> Response {
        let origin = Origin { address: caller.address, ..Origin::default() };
        let request = match Parcel::read(request, origin, &self.requests, &self.config).await {
            Ok(request) => request,
            Err(refusal) => return *refusal,
        };
        let (target, limit) = (request.start.clone(), self.config.timeout);
        let late = |_| Err(Error::new(ErrorKind::Timeout, format_args!("no response came in {limit:?}")));
        let error = match timeout(limit, self.exchange(request, &caller)).await.unwrap_or_else(late) {
            Ok(Answer { response, login, sizes }) => {
                *lock(&caller.login) = login;
                Totals::record(&self.totals, &target, response.start, sizes);
                return response.into_response().await;
            }
            Err(error) => error,
        };
        let status = match error.kind() {
            ErrorKind::Timeout => StatusCode::GATEWAY_TIMEOUT,
            ErrorKind::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            _ => StatusCode::BAD_GATEWAY,
        };
        tracing::warn!("{target} {}: {error}", status.as_str());
        web::plain(status, format_args!("the gateway's server end at {}: {error}", self.server))
    }

    async fn exchange(&self, request: Parcel<Target>, caller: &Caller) -> Result<Answer> {
        let tunnel = self.tunnel().await?;
        let login = lock(&caller.login).take();
        tunnel.exchange(request, login).await
    }

    /// A tunnel that has a link.
    async fn tunnel(&self) -> Result<Arc<Tunnel>> {
        let known = self.tunnel.lock().await.clone();
        if let Some(tunnel) = known {
            tunnel.connection.linked(LINK_PATIENCE.min(self.config.timeout / 2)).await?;
        }
        let mut current = self.tunnel.lock().await;
        if let Some(tunnel) = current.as_ref().filter(|tunnel| !tunnel.connection.is_closed()) {
            return Ok(tunnel.clone());
        }
        let connection = Connection::connect(&self.server, self.options.link_config(&self.config)).await?;
        tracing::info!("connected to {}; XML goes as {}", self.server, connection.media_type());
        let tunnel = Tunnel::start(connection, self.config.clone(), self.options, self.responses.clone()).await?;
        Ok(current.insert(tunnel).clone())
    }
}
