//! The mapping to HTTP, for clients that can only make requests.
//!
//! The client keeps two lanes. One posts its packets. The other posts a token, an empty request that the server holds
//! until it has packets of its own.

use crate::amme::dialer::Dialer;
use crate::amme::listener::Server;
use crate::amme::protocol::{ConnectionId, LinkKind, MAX_PACKET, Opening};
use crate::amme::shared::{BATCH, Link};
use crate::socket::Socket;
use crate::web::{self, BodyLimits, Handler, Response};
use crate::{Destination, Error, ErrorKind, Result};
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

/// One request at a time, on a connection that is made again whenever a proxy or the server has closed it.
pub(in crate::amme) struct Lane {
    authority: String,
    /// What goes before the path: a forward proxy needs the whole URL.
    origin: String,
    connection: Option<(SendRequest<Full<Bytes>>, Driver)>,
}

impl Lane {
    pub fn new(destination: &Destination, is_proxied: bool) -> Self {
        let authority = destination.authority();
        let origin = if is_proxied { format!("http://{authority}") } else { String::new() };
        Lane { authority, origin, connection: None }
    }

    async fn adopt(&mut self, socket: Socket) -> Result<&mut SendRequest<Full<Bytes>>> {
        let (sender, driver) = http1::handshake(TokioIo::new(socket)).await.map_err(failed)?;
        Ok(&mut self.connection.insert((sender, AbortOnDropHandle::new(tokio::spawn(driver)))).0)
    }

    /// Returns the answer's `Location` and body.
    async fn post(&mut self, path: &str, body: Vec<u8>, dialer: &Dialer) -> Result<(Option<HeaderValue>, Bytes)> {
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
            _ => self.adopt(dialer.socket().await?).await?,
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
pub(in crate::amme) async fn open(
    lane: &mut Lane,
    socket: Socket,
    hello: &Opening,
    dialer: &Dialer,
) -> Result<(Opening, String)> {
    lane.adopt(socket).await?;
    let (location, body) = lane.post(PATH, hello.encode(), dialer).await?;
    let welcome = Opening::decode(&body)?;
    // A reverse proxy may have made the location a whole URL. Only the path counts, so no other host is ever asked.
    let location = location.and_then(|location| hyper::Uri::try_from(location.as_bytes()).ok());
    let path = location.map(|uri| uri.path().to_owned()).filter(|path| path.starts_with(PATH));
    Ok((welcome, path.ok_or_else(|| Error::protocol("the welcome has no valid `Location`"))?))
}

/// Carries packets both ways until a request fails or the session gives the link up.
pub(in crate::amme) async fn run(link: &Link, mut data: Lane, path: &str, dialer: &Dialer) {
    let mut tokens = Lane { authority: data.authority.clone(), origin: data.origin.clone(), connection: None };
    let exchange = async |lane: &mut Lane, packets| {
        let (_, answer) = lane.post(path, packets, dialer).await?;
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
pub(in crate::amme) async fn answer(server: Arc<Server>, fallback: Option<Handler>, request: web::Request) -> Response {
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
    let link = find(&server, &below);
    let body = match request.into_body().read(BODY_LIMITS, server.config.timeout).await {
        Ok(body) => body,
        Err((status, reason)) => return web::refusal(status, reason),
    };
    if below.is_empty() {
        return welcome(&server, &body);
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

fn welcome(server: &Arc<Server>, hello: &[u8]) -> Response {
    match server.open(hello, LinkKind::Lossy) {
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
fn find(server: &Server, path: &str) -> Option<Link> {
    let (id, number) = path.strip_prefix('/')?.split_once('/')?;
    let id: ConnectionId = u128::from_str_radix(id, 16).ok()?.to_be_bytes();
    Some(Link { shared: server.find(&id)?, number: number.parse().ok()? })
}

fn binary(body: Vec<u8>) -> Response {
    let mut response = Response::new(body.into());
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(MEDIA_TYPE));
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response
}
