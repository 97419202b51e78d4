//! The mapping to HTTP, for clients that can only make requests.
//!
//! The client keeps two lanes. One posts its packets. The other posts a token, an empty request that the server holds
//! until it has packets of its own.

use super::interface::{Acceptor, Carrier, Mapping, SIGNATURE_LENGTH};
use crate::accept::Client;
use crate::amme::protocol::{ConnectionId, LinkKind, MAX_PACKET, Opening};
use crate::amme::route::Route;
use crate::amme::shared::{BATCH, Link};
use crate::destination::Protocol;
use crate::socket::Socket;
use crate::tasks::BoxFuture;
use crate::web::{self, BodyLimits, Handler, Response};
use crate::{Error, ErrorKind, Result};
use bytes::Bytes;
use http_body_util::Full;
use hyper::client::conn::http1::{self, SendRequest};
use hyper::header::{CACHE_CONTROL, CONTENT_TYPE, HOST, HeaderValue, LOCATION};
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::TokioIo;
use std::convert::Infallible;
use std::sync::Arc;
use tokio_util::task::AbortOnDropHandle;

/// Where a hello is posted. Each link gets a path below it.
const PATH: &str = "/.amme";
const MEDIA_TYPE: &str = "application/x-amme";
const BODY_LIMITS: BodyLimits<'static> = BodyLimits { size: BATCH + 2 * MAX_PACKET, budget: None };

/// The task that does the I/O of an HTTP connection.
type Driver = AbortOnDropHandle<hyper::Result<()>>;

pub(super) struct Http;

impl Mapping for Http {
    fn protocol(&self) -> Protocol {
        Protocol::Http
    }

    fn kind(&self) -> LinkKind {
        LinkKind::Lossy
    }

    fn recognizes(&self, _: &[u8; SIGNATURE_LENGTH]) -> bool {
        true
    }

    fn open(&self, socket: Socket, hello: Vec<u8>, route: Arc<Route>) -> BoxFuture<Result<(Opening, Carrier)>> {
        Box::pin(async move {
            let mut lane = Lane::new(route);
            let (welcome, path) = post_hello(&mut lane, socket, hello).await?;
            let carrier: Carrier = Box::new(|link| Box::pin(carry(link, lane, path)));
            Ok((welcome, carrier))
        })
    }

    fn serve(&self, socket: Socket, client: Client, acceptor: Arc<dyn Acceptor>) -> BoxFuture<()> {
        let (fallback, stop) = (acceptor.fallback().map(|fallback| fallback(&client)), acceptor.stopping().clone());
        let half_close = fallback.is_some();
        let handler: Handler = Arc::new(move |request| Box::pin(answer(acceptor.clone(), fallback.clone(), request)));
        Box::pin(async move { web::serve(socket, client, handler, half_close, &stop).await })
    }
}

/// One request at a time, on a connection that is made again whenever a proxy or the server has closed it.
struct Lane {
    route: Arc<Route>,
    authority: String,
    /// What goes before the path: a forward proxy needs the whole URL.
    origin: String,
    connection: Option<(SendRequest<Full<Bytes>>, Driver)>,
}

impl Lane {
    fn new(route: Arc<Route>) -> Self {
        let (authority, is_proxied) = match &*route {
            Route::Network { server, proxy, .. } => (server.authority(), proxy.is_some()),
            Route::Custom(_) => (String::new(), false),
        };
        let origin = if is_proxied { format!("http://{authority}") } else { String::new() };
        Lane { route, authority, origin, connection: None }
    }

    async fn adopt(&mut self, socket: Socket) -> Result<&mut SendRequest<Full<Bytes>>> {
        let (sender, driver) = http1::handshake(TokioIo::new(socket)).await.map_err(failed)?;
        Ok(&mut self.connection.insert((sender, AbortOnDropHandle::new(tokio::spawn(driver)))).0)
    }

    /// Returns the answer's `Location` and body.
    async fn post(&mut self, path: &str, body: Vec<u8>) -> Result<(Option<HeaderValue>, Bytes)> {
        let request = Request::post(format!("{}{path}", self.origin))
            .header(HOST, &self.authority)
            .header(CONTENT_TYPE, MEDIA_TYPE)
            // Some proxies refuse a POST without a length, and hyper leaves out that of an empty body.
            .header(hyper::header::CONTENT_LENGTH, body.len())
            .body(Full::from(body))
            .map_err(failed)?;
        let is_ready = match &mut self.connection {
            Some((sender, _)) => sender.ready().await.is_ok(),
            None => false,
        };
        let sender = match &mut self.connection {
            Some((sender, _)) if is_ready => sender,
            _ => {
                let socket = self.route.secure(self.route.dial().await?).await?;
                self.adopt(socket).await?
            }
        };
        let (mut head, body) = sender.send_request(request).await.map_err(failed)?.into_parts();
        if !head.status.is_success() {
            return Err(Error::new(ErrorKind::Link, format_args!("the HTTP server answered {}", head.status)));
        }
        let body = web::read_body(body, BODY_LIMITS).await.map_err(|error| Error::new(ErrorKind::Link, error))?;
        Ok((head.headers.remove(LOCATION), body))
    }
}

fn failed(error: impl std::error::Error + 'static) -> Error {
    Error::link("an HTTP request failed", &error)
}

/// Posts the hello, and returns the welcome and the link's path.
async fn post_hello(lane: &mut Lane, socket: Socket, hello: Vec<u8>) -> Result<(Opening, String)> {
    lane.adopt(socket).await?;
    let (location, body) = lane.post(PATH, hello).await?;
    let welcome = Opening::decode(&body)?;
    // A reverse proxy may have made the location a whole URL. Only the path counts, so no other host is ever asked.
    let location = location.and_then(|location| hyper::Uri::try_from(location.as_bytes()).ok());
    let path = location.map(|uri| uri.path().to_owned()).filter(|path| path.starts_with(PATH));
    Ok((welcome, path.ok_or_else(|| Error::protocol("the welcome has no valid `Location`"))?))
}

/// Carries packets both ways until a request fails or the session gives the link up.
async fn carry(link: Link, mut data: Lane, path: String) {
    let mut tokens = Lane::new(data.route.clone());
    let exchange = async |lane: &mut Lane, packets| {
        let (_, answer) = lane.post(&path, packets).await?;
        match answer.is_empty() || link.deliver(&answer) == Some(answer.len()) {
            true => Ok(()),
            false => Err(Error::new(ErrorKind::Link, "an HTTP answer is not whole packets of this link")),
        }
    };
    let send = async {
        while let Some(packets) = link.next_packets().await {
            exchange(&mut data, packets).await?;
        }
        // The server's answer to the token ends the link.
        std::future::pending::<Result<Infallible>>().await
    };
    let listen = async {
        loop {
            if let Err(error) = exchange(&mut tokens, Vec::new()).await {
                break error;
            }
        }
    };
    tokio::select! {
        Err(error) = send => link.broke(error),
        error = listen => link.broke(error),
        () = link.stale() => {}
    }
}

/// Answers any request on a listener's port.
async fn answer(acceptor: Arc<dyn Acceptor>, fallback: Option<Handler>, request: web::Request) -> Response {
    let own = request.uri().path().strip_prefix(PATH).filter(|rest| rest.is_empty() || rest.starts_with('/'));
    let Some(below) = own.map(String::from) else {
        return match fallback {
            Some(fallback) => fallback(request).await,
            None => web::plain(StatusCode::NOT_FOUND, "this is an AMME server"),
        };
    };
    if request.method() != Method::POST {
        return web::plain(StatusCode::METHOD_NOT_ALLOWED, "AMME takes only POST");
    }
    let link = find(&*acceptor, &below);
    let body = match request.into_body().read(BODY_LIMITS, acceptor.config().timeout).await {
        Ok(body) => body,
        Err((status, reason)) => return web::refusal(status, reason),
    };
    if below.is_empty() {
        return welcome(acceptor, &body);
    }
    let gone = || web::plain(StatusCode::GONE, "the link has ended");
    let Some((link, used)) = link.and_then(|link| link.deliver(&body).map(|used| (link, used))) else { return gone() };
    if used < body.len() {
        return web::plain(StatusCode::BAD_REQUEST, "the body is not whole packets");
    }
    if !body.is_empty() {
        return binary(link.ready_packets());
    }
    // Keepalives see to it that a token is answered before a proxy gives up on it.
    link.next_packets().await.map(binary).unwrap_or_else(|| {
        link.broke(Error::new(ErrorKind::Link, "the link was closed"));
        gone()
    })
}

fn welcome(acceptor: Arc<dyn Acceptor>, hello: &[u8]) -> Response {
    match acceptor.accept(hello, LinkKind::Lossy) {
        Ok((welcome, id, link)) => {
            let mut response = binary(welcome);
            let path = format!("{PATH}/{:032x}/{}", u128::from_be_bytes(id), link.number);
            response.headers_mut().extend(HeaderValue::try_from(path).map(|path| (LOCATION, path)));
            response
        }
        Err(error) if error.kind() == ErrorKind::Link => web::plain(StatusCode::BAD_REQUEST, error),
        Err(error) => binary(Opening::refusal(&error)),
    }
}

/// The link of a path `/IDENTIFIER/NUMBER`.
fn find(acceptor: &dyn Acceptor, path: &str) -> Option<Link> {
    let (id, number) = path.strip_prefix('/')?.split_once('/')?;
    let id: ConnectionId = u128::from_str_radix(id, 16).ok()?.to_be_bytes();
    acceptor.find(&id, number.parse().ok()?)
}

fn binary(body: Vec<u8>) -> Response {
    let mut response = Response::new(body.into());
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(MEDIA_TYPE));
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response
}
