//! The end that stands beside the clients.

use super::Totals;
use super::parcel::{Parcel, Target};
use super::tunnel::{Lane, Sizes};
use crate::amme::Connection;
use crate::tasks::lock;
use crate::web::{self, Handler, Response};
use crate::{Config, Destination, Error, ErrorKind, Result};
use hyper::body::Incoming;
use hyper::{Request, StatusCode};
use std::collections::HashMap;
use std::fmt;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::net::TcpListener;
use tokio::sync::oneshot;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

/// How long a new request waits for a broken link to come back. It is not queued meanwhile, so after a 502 for that
/// reason it is known not to have run.
const LINK_PATIENCE: Duration = Duration::from_secs(10);

type Answer = (Parcel<StatusCode>, Sizes);

/// An HTTP server that passes every request to a [`ServerEnd`](super::ServerEnd), all over one connection.
pub struct ClientEnd {
    socket: TcpListener,
    address: SocketAddr,
    proxy: Arc<Proxy>,
}

struct Proxy {
    server: Destination,
    config: Arc<Config>,
    tunnel: tokio::sync::Mutex<Option<Arc<Tunnel>>>,
    totals: Mutex<Totals>,
}

struct Tunnel {
    connection: Connection,
    requests: tokio::sync::Mutex<Lane>,
    /// By the number of the request; or why no response will come.
    waiting: Mutex<Result<HashMap<u64, oneshot::Sender<Answer>>>>,
}

impl ClientEnd {
    /// Listens on `HOST:PORT`. The connection to `server` is opened by the first request, and again if it has ended.
    pub async fn bind(address: &str, server: Destination, config: Config) -> Result<Self> {
        if !server.target().is_empty() {
            return Err(Error::usage(format_args!("the server end has no path, but {server} names one")));
        }
        Connection::check_route(&server, &config)?;
        let (socket, address) = web::bind(address).await?;
        let proxy = Proxy { server, config: config.into(), tunnel: None.into(), totals: Mutex::default() };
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
        let handler: Handler = Arc::new(move |request| Box::pin(shared.clone().answer(request)));
        let serve = move |socket| {
            let (handler, stop) = (handler.clone(), stopping.clone());
            async move { web::serve(Box::new(socket), handler, true, &stop).await }
        };
        tokio::select! {
            () = web::accept_all(self.socket, proxy.config.max_connections, stop.clone(), sockets.clone(), serve) => {}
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
    async fn answer(self: Arc<Self>, request: Request<Incoming>) -> Response {
        let request = match Parcel::read(request, &self.config).await {
            Ok(request) => request,
            Err(refusal) => return *refusal,
        };
        let limit = self.config.timeout;
        let late = |_| Err(Error::new(ErrorKind::Timeout, format_args!("no response came in {limit:?}")));
        let error = match timeout(limit, self.exchange(&request)).await.unwrap_or_else(late) {
            Ok((response, sizes)) => {
                Totals::record(&self.totals, &request.start, response.start, sizes);
                return response.into_response().await;
            }
            Err(error) => error,
        };
        let status = match error.kind() {
            ErrorKind::Timeout => StatusCode::GATEWAY_TIMEOUT,
            ErrorKind::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            _ => StatusCode::BAD_GATEWAY,
        };
        tracing::warn!("{} {}: {error}", request.start, status.as_str());
        web::plain(status, format_args!("the gateway's server end at {}: {error}", self.server))
    }

    async fn exchange(&self, request: &Parcel<Target>) -> Result<Answer> {
        let (tunnel, (sender, answer)) = (self.tunnel().await?, oneshot::channel());
        let mut requests = tunnel.requests.lock().await;
        let number = requests.next;
        let mut waiter = Waiter { tunnel: &tunnel, number, answer };
        lock(&tunnel.waiting).as_mut().map_err(|error| error.clone())?.insert(number, sender);
        let sent = requests.send(&tunnel.connection, number, request, &self.config).await?;
        drop(requests);
        let (response, received) = (&mut waiter.answer).await.map_err(|_| tunnel.connection.why_closed())?;
        Ok((response, sent + received))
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
        let connection = Connection::connect(&self.server, Config::clone(&self.config)).await?;
        tracing::info!("connected to {}; XML goes as {}", self.server, connection.media_type());
        let tunnel =
            Arc::new(Tunnel { connection, requests: Default::default(), waiting: Mutex::new(Ok(HashMap::new())) });
        tokio::spawn(tunnel.clone().read_responses(self.config.clone()));
        Ok(current.insert(tunnel).clone())
    }
}

impl Tunnel {
    async fn read_responses(self: Arc<Self>, config: Arc<Config>) {
        let mut responses = Lane::default();
        let end = loop {
            match responses.receive(&self.connection, &config).await {
                Ok(Some((number, response, sizes))) => {
                    if let Some(waiter) = lock(&self.waiting).as_mut().ok().and_then(|waiting| waiting.remove(&number))
                    {
                        _ = waiter.send((response, sizes));
                    }
                }
                Ok(None) => break self.connection.why_closed(),
                Err(error) => break error,
            }
        };
        // Dropping the senders wakes those who wait.
        *lock(&self.waiting) = Err(end);
    }
}

/// Withdraws from `waiting` when its time is up. Declared after the lock on the requests, it is
/// dropped before that, so a number that was never sent is free before the next request takes it.
struct Waiter<'a> {
    tunnel: &'a Tunnel,
    number: u64,
    answer: oneshot::Receiver<Answer>,
}

impl Drop for Waiter<'_> {
    fn drop(&mut self) {
        if let Ok(waiting) = &mut *lock(&self.tunnel.waiting) {
            waiting.remove(&self.number);
        }
    }
}
