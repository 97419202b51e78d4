//! A request or a response as the gateway holds it: what is end-to-end in it, with its whole body.

use super::fields::{is_one_of, members, text_of};
use super::forwarding::{Origin, parse_host};
use super::header_case::usual_case;
use crate::budget::Budget;
use crate::web::{self, BodyLimits, Request, Response};
use crate::{Config, Error, Result};
use bytes::Bytes;
use hyper::header::{CONNECTION, CONTENT_LENGTH, HOST, HeaderName, HeaderValue, MAX_FORWARDS, TRANSFER_ENCODING};
use hyper::http::uri::PathAndQuery;
use hyper::{HeaderMap, Method, StatusCode, Version};
use std::fmt::{self, Display};
use std::sync::Arc;
use std::time::Duration;

/// How long a request may wait for room in the budget before it gets 503.
const BUDGET_PATIENCE: Duration = Duration::from_secs(10);
/// What begins the lines that are not HTTP's. No header's name can.
const ORIGIN: u8 = b'@';
const LOGIN: u8 = b'=';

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
    members(headers, TRANSFER_ENCODING).any(|coding| !is_one_of(coding, &["chunked", "identity"]))
}

/// The first line of a head.
pub(super) trait StartLine: Display + Sized {
    fn parse(line: &[u8]) -> Option<Self>;
    fn line(&self) -> String;
}

/// A method and a path. A request names no host, so it can reach none but the upstream.
#[derive(Clone)]
pub(super) struct Target {
    pub method: Method,
    pub path: PathAndQuery,
}

impl StartLine for Target {
    fn parse(line: &[u8]) -> Option<Self> {
        let (method, path) = str::from_utf8(line).ok()?.split_once(' ')?;
        let target = Target { method: method.parse().ok()?, path: path.parse().ok()? };
        (target.method != Method::CONNECT && path.starts_with('/')).then_some(target)
    }

    fn line(&self) -> String {
        format!("{} {}", self.method, self.path)
    }
}

/// For logs, so without the query, which may hold a credential.
impl Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.method, xas::display::Printable(self.path.path()))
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
    /// In a request, how it came to the gateway.
    pub origin: Option<Origin>,
    /// Between the ends, names the upstream connection that is reserved for the client.
    pub login: Option<u64>,
}

/// What the message with these lines takes as HTTP/1.1, without its body.
pub(super) fn head_size(lines: &[Bytes]) -> usize {
    let http = lines.iter().filter(|line| !matches!(line.first(), Some(&(ORIGIN | LOGIN))));
    // The version, a space after each colon, and the line ends.
    http.map(|line| line.len() + 3).sum::<usize>() + 10
}

impl<S: StartLine> Parcel<S> {
    /// Keeps the end-to-end headers. A length stays only on an empty body, where it may be that of a `HEAD`.
    pub fn new(start: S, all: &HeaderMap, body: Bytes) -> Self {
        let listed: Vec<_> = members(all, CONNECTION).filter_map(|name| HeaderName::from_bytes(name).ok()).collect();
        let passes = |name: &HeaderName| {
            !NOT_PASSED.contains(&name.as_str())
                && !listed.contains(name)
                && (name != CONTENT_LENGTH || body.is_empty())
        };
        // Collected anew, since removing from a map would change the order.
        let headers = all.iter().filter(|(name, _)| passes(name)).map(|(name, value)| (name.clone(), value.clone()));
        Parcel { start, headers: headers.collect(), body, origin: None, login: None }
    }

    pub fn lines(&self) -> Vec<Bytes> {
        let header = |(name, value): (&HeaderName, &HeaderValue)| [name.as_ref(), &b":"[..], value.as_bytes()].concat();
        let marked = |mark: u8, text: String| [&[mark], text.as_bytes()].concat();
        std::iter::once(self.start.line().into_bytes())
            .chain(self.origin.as_ref().map(|origin| marked(ORIGIN, origin.to_line())))
            .chain(self.headers.iter().map(header))
            .chain(self.login.map(|login| marked(LOGIN, login.to_string())))
            .map(Bytes::from)
            .collect()
    }

    pub fn from_lines(lines: &[Bytes], body: Bytes) -> Result<Self> {
        let parse = || {
            let (start, rest) = lines.split_first()?;
            let (mut headers, mut origin, mut login) = (HeaderMap::new(), None, None);
            for line in rest {
                match line.split_first()? {
                    (&ORIGIN, text) => origin = Some(Origin::from_line(text)?),
                    (&LOGIN, number) => login = Some(str::from_utf8(number).ok()?.parse().ok()?),
                    _ => {
                        let (name, value) = line.split_at(line.iter().position(|&byte| byte == b':')?);
                        headers.append(HeaderName::from_bytes(name).ok()?, HeaderValue::from_bytes(&value[1..]).ok()?);
                    }
                }
            }
            Some(Parcel { origin, login, ..Self::new(S::parse(start)?, &headers, body) })
        };
        parse().ok_or_else(|| Error::protocol("a message does not have a valid HTTP head"))
    }
}

impl Parcel<Target> {
    /// The request, whose body counts against `budget`; or the response with which the gateway itself answers it.
    pub async fn read(
        request: Request,
        origin: Origin,
        budget: &Arc<Budget>,
        config: &Config,
    ) -> Result<Self, Box<Response>> {
        let (mut head, body) = request.into_parts();
        let path = head.uri.path_and_query().map(PathAndQuery::to_string).unwrap_or_default();
        let target = Target::parse(format!("{} {path}", head.method).as_bytes());
        let refuse = |status: StatusCode, reason: &str| {
            let request = target.as_ref().map_or_else(|| head.method.to_string(), Target::to_string);
            tracing::warn!("{request} {}: {reason}", status.as_str());
            Box::new(web::refusal(status, reason))
        };
        let Some(start) = target.clone() else {
            return Err(refuse(StatusCode::NOT_IMPLEMENTED, "the gateway passes only requests for a path"));
        };
        if has_other_coding(&head.headers) {
            return Err(refuse(StatusCode::NOT_IMPLEMENTED, "the gateway knows no transfer coding but chunked"));
        }
        if head.headers.get_all(HOST).iter().count() > 1 {
            return Err(refuse(StatusCode::BAD_REQUEST, "the request has more than one Host"));
        }
        let patience = BUDGET_PATIENCE.min(config.timeout / 2);
        let limits = BodyLimits { size: config.max_message, budget: Some((budget, patience)) };
        let body = body.read(limits, config.timeout).await.map_err(|(status, reason)| refuse(status, &reason))?;

        // With no length at all, many servers answer 411.
        if body.is_empty() && head.headers.contains_key(TRANSFER_ENCODING) {
            head.headers.insert(CONTENT_LENGTH, 0.into());
        }
        // RFC 9110, section 7.6.2.
        let hops = text_of(&head.headers, MAX_FORWARDS).and_then(|hops| hops.parse::<u64>().ok());
        match (&start.method, hops) {
            (&Method::OPTIONS, Some(0)) => return Err(Box::new(web::plain(StatusCode::OK, "this is the gateway"))),
            (&Method::TRACE, Some(0)) => return Err(refuse(StatusCode::NOT_IMPLEMENTED, "the gateway echoes nothing")),
            (&Method::OPTIONS | &Method::TRACE, Some(hops)) => _ = head.headers.insert(MAX_FORWARDS, (hops - 1).into()),
            _ => {}
        }
        // A whole URL in the request line overrides the header (RFC 9112, section 3.2.2).
        let host = head.uri.authority().map(|host| host.as_str()).or_else(|| text_of(&head.headers, HOST));
        let host = host.and_then(|host| parse_host(host.as_bytes()));
        let origin = Origin { host, is_http_1_0: head.version == Version::HTTP_10, ..origin };
        Ok(Parcel { origin: Some(origin), ..Self::new(start, &head.headers, body) })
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
        *response.extensions_mut() = usual_case().await;
        response
    }
}
