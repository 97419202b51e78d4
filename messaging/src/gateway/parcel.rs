//! A request or a response as the gateway holds it: what is end-to-end in it, with its whole body.

use super::spelling::usual_spellings;
use crate::web::{self, Response};
use crate::{Config, Error, Result};
use bytes::Bytes;
use hyper::body::Incoming;
use hyper::header::{CONNECTION, CONTENT_LENGTH, HeaderName, HeaderValue, TRANSFER_ENCODING};
use hyper::http::uri::PathAndQuery;
use hyper::{HeaderMap, Method, Request, StatusCode};
use std::fmt::{self, Display};

/// Headers about one hop (RFC 9110, section 7.6.1), and those that the next hop makes anew.
const NOT_PASSED: [&str; 11] = [
    "connection",
    "expect",
    "host",
    "keep-alive",
    "proxy-authenticate",
    "proxy-authorization",
    "proxy-connection",
    "te",
    "trailer",
    "transfer-encoding",
    "upgrade",
];

/// Whether the body is still in a transfer coding after hyper has undone `chunked`. It would pass for the content.
pub(super) fn has_other_coding(headers: &HeaderMap) -> bool {
    let mut codings =
        headers.get_all(TRANSFER_ENCODING).iter().flat_map(|list| list.as_bytes().split(|&byte| byte == b','));
    let known: [&[u8]; 3] = [b"chunked", b"identity", b""];
    codings.any(|coding| !known.iter().any(|known| coding.trim_ascii().eq_ignore_ascii_case(known)))
}

/// The first line of a head.
pub(super) trait StartLine: Display + Sized {
    fn parse(line: &[u8]) -> Option<Self>;
    fn line(&self) -> String;
}

/// A method and a path. A request names no host, so it can reach none but the upstream.
#[derive(Clone)]
pub(super) struct Target(pub Method, pub PathAndQuery);

impl StartLine for Target {
    fn parse(line: &[u8]) -> Option<Self> {
        let (method, path) = str::from_utf8(line).ok()?.split_once(' ')?;
        let target = Target(method.parse().ok()?, path.parse().ok()?);
        (target.0 != Method::CONNECT && path.starts_with('/')).then_some(target)
    }

    fn line(&self) -> String {
        format!("{} {}", self.0, self.1)
    }
}

/// For logs, so without the query, which may hold a credential.
impl Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.0, xas::__private::Printable(self.1.path()))
    }
}

impl StartLine for StatusCode {
    fn parse(line: &[u8]) -> Option<Self> {
        StatusCode::from_bytes(line).ok().filter(|status| !status.is_informational())
    }

    fn line(&self) -> String {
        self.as_str().into()
    }
}

pub(super) struct Parcel<S> {
    pub start: S,
    pub headers: HeaderMap,
    pub body: Bytes,
}

impl<S: StartLine> Parcel<S> {
    /// Keeps the end-to-end headers. A length stays only on an empty body, where it may be that of a `HEAD`.
    pub fn new(start: S, all: &HeaderMap, body: Bytes) -> Self {
        let listed = all.get_all(CONNECTION).iter().flat_map(|list| list.as_bytes().split(|&byte| byte == b','));
        let listed: Vec<_> = listed.filter_map(|name| HeaderName::from_bytes(name.trim_ascii()).ok()).collect();
        let passes = |name: &HeaderName| {
            !NOT_PASSED.contains(&name.as_str())
                && !listed.contains(name)
                && (name != CONTENT_LENGTH || body.is_empty())
        };
        // Collected anew, since removing from a map would change the order.
        let headers = all.iter().filter(|(name, _)| passes(name)).map(|(name, value)| (name.clone(), value.clone()));
        Parcel { start, headers: headers.collect(), body }
    }

    pub fn lines(&self) -> Vec<Bytes> {
        let header = |(name, value): (&HeaderName, &HeaderValue)| [name.as_ref(), &b":"[..], value.as_bytes()].concat();
        std::iter::once(self.start.line().into_bytes())
            .chain(self.headers.iter().map(header))
            .map(Bytes::from)
            .collect()
    }

    pub fn from_lines(lines: &[Bytes], body: Bytes) -> Result<Self> {
        let header = |line: &Bytes| {
            let colon = line.iter().position(|&byte| byte == b':')?;
            Some((HeaderName::from_bytes(&line[..colon]).ok()?, HeaderValue::from_bytes(&line[colon + 1..]).ok()?))
        };
        let parsed = lines.split_first().and_then(|(start, headers)| {
            Some(Self::new(S::parse(start)?, &headers.iter().map(header).collect::<Option<_>>()?, body))
        });
        parsed.ok_or_else(|| Error::protocol("a message does not have a valid HTTP head"))
    }
}

impl Parcel<Target> {
    /// The request, or the response that refuses it.
    pub async fn read(request: Request<Incoming>, config: &Config) -> Result<Self, Box<Response>> {
        let (head, body) = request.into_parts();
        let path = head.uri.path_and_query().map(PathAndQuery::to_string).unwrap_or_default();
        let Some(target) = Target::parse(format!("{} {path}", head.method).as_bytes()) else {
            return Err(Box::new(web::plain(
                StatusCode::NOT_IMPLEMENTED,
                "the gateway passes only requests for a path",
            )));
        };
        let body = web::read_request_body(body, config.max_message, config.timeout).await?;
        if has_other_coding(&head.headers) {
            let reason = "the gateway knows no transfer coding but chunked";
            return Err(Box::new(web::plain(StatusCode::NOT_IMPLEMENTED, reason)));
        }
        Ok(Self::new(target, &head.headers, body))
    }
}

impl Parcel<StatusCode> {
    /// A response of the gateway's own.
    pub fn failure(status: StatusCode, reason: impl Display) -> Self {
        let response = web::plain(status, "");
        Self::new(status, response.headers(), format!("{reason}\n").into())
    }

    pub async fn into_response(self) -> Response {
        let mut response = Response::new(self.body.into());
        (*response.status_mut(), *response.headers_mut()) = (self.start, self.headers);
        *response.extensions_mut() = usual_spellings().await;
        response
    }
}
