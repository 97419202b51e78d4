//! Documents as the bodies of axum's requests and responses, in the formats that the headers name.
//!
//! ```
//! use xas::XasCodec;
//! use xas::axum::{Accept, Document, Rejection, Reply};
//!
//! #[derive(XasCodec)]
//! struct Celsius(f64);
//!
//! #[derive(XasCodec)]
//! struct Kelvin(f64);
//!
//! async fn convert(accept: Accept, Document(Celsius(degrees)): Document<Celsius>) -> Result<Reply, Rejection> {
//!     accept.reply(Kelvin(degrees + 273.15)).await
//! }
//! ```
//!
//! The formats and their limits are those of the [`Registry`] that the router has as an `Extension`. Without one, the
//! only format is text XML. A body may be as large as axum's `DefaultBodyLimit` allows, which is 2 MiB unless it is set.

use crate::asynchronous::job::Job;
use crate::display::Quoted;
use crate::format::MediaType;
use crate::{Error, ErrorKind, Registry, XasCodec};
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use axum_core::extract::{FromRequest, FromRequestParts, Request};
use axum_core::response::{IntoResponse, Response};
use bytes::Bytes;
use core::fmt::{self, Display};
use core::future::poll_fn;
use http::header::{ACCEPT, CONTENT_ENCODING, CONTENT_TYPE, VARY, X_CONTENT_TYPE_OPTIONS};
use http::request::Parts;
use http::{Extensions, HeaderMap, HeaderName, HeaderValue, StatusCode};

/// A body of more bytes takes over a millisecond in any format, and is read on another thread.
const LARGE_BODY: usize = 256 << 10;

/// Extracts the body of a request as a `T`, in the format of its `Content-Type`. It must be a handler's last argument.
///
/// | Status | When |
/// |---|---|
/// | 400 | the body is not one well-formed document, or does not fit `T` |
/// | 413 | the body passes the body limit, or its document one of the [`Limits`](crate::Limits) |
/// | 415 | the `Content-Type` is missing or names no format of the registry, or the body has a `Content-Encoding` |
#[derive(Clone, Copy, Debug)]
pub struct Document<T>(pub T);

impl<T: XasCodec + Send + 'static, S: Send + Sync> FromRequest<S> for Document<T> {
    type Rejection = Rejection;

    async fn from_request(request: Request, state: &S) -> Result<Self, Rejection> {
        let (formats, content_type) = (registry(request.extensions()), header(request.headers(), CONTENT_TYPE));
        let unsupported = |why: &dyn Display| Rejection {
            accepted: HeaderValue::try_from(media_types(&formats)).ok(),
            ..Rejection::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, why)
        };
        let encoding = header(request.headers(), CONTENT_ENCODING);
        if !encoding.is_empty() && !encoding.eq_ignore_ascii_case("identity") {
            return Err(unsupported(&format_args!("the Content-Encoding {} is not supported", Quoted(&encoding))));
        }
        if MediaType::parse(&content_type).is_none() {
            return Err(unsupported(&format_args!("the request needs a Content-Type among {}", media_types(&formats))));
        }
        let format = formats.get(&content_type).map_err(|error| unsupported(&error))?;
        let decoder = format.decoder().map_err(|error| unsupported(&error))?;
        let body = Bytes::from_request(request, state).await;
        let body = body.map_err(|rejection| Rejection::new(rejection.status(), rejection.body_text()))?;
        let is_slow = format.is_slow() || decoder.is_slow_for(&body) || body.len() > LARGE_BODY;
        decoder.recycle();
        let read = run(is_slow, move || crate::from_slice(formats.get(&content_type)?, &body)).await?;
        read.map(Document).map_err(|error| match error.kind() {
            ErrorKind::Limit => Rejection::new(StatusCode::PAYLOAD_TOO_LARGE, error),
            _ => Rejection::new(StatusCode::BAD_REQUEST, error),
        })
    }
}

/// Extracts the format that a request's `Accept` header likes best, as [`Registry::negotiate`] chooses it. If the header
/// allows none, the answer is 406 and the handler does not run.
#[derive(Clone, Debug)]
pub struct Accept {
    formats: Registry,
    header: String,
    content_type: HeaderValue,
    is_slow: bool,
}

impl<S: Sync> FromRequestParts<S> for Accept {
    type Rejection = Rejection;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Rejection> {
        let (formats, header) = (registry(&parts.extensions), header(&parts.headers, ACCEPT));
        let chosen = formats.negotiate_content_type(&header);
        match chosen.and_then(|(format, label)| Some((format.is_slow(), label.try_into().ok()?))) {
            Some((is_slow, content_type)) => Ok(Accept { formats, header, content_type, is_slow }),
            None => {
                let why = format_args!("the request accepts none of {}", media_types(&formats));
                Err(Rejection::new(StatusCode::NOT_ACCEPTABLE, why))
            }
        }
    }
}

impl Accept {
    /// Writes `value` as the response. It is 500 if the value cannot be written.
    pub async fn reply<T: XasCodec + Send + 'static>(self, value: T) -> Result<Reply, Rejection> {
        let Accept { formats, header, content_type, is_slow } = self;
        let write = move || match formats.negotiate(&header) {
            Some(format) => crate::to_vec(format, &value),
            None => Err(Error::new(ErrorKind::Unsupported, "the format is no longer accepted")),
        };
        Ok(Reply { content_type, body: run(is_slow, write).await?.map_err(Rejection::internal)? })
    }
}

/// A response with the status 200, a document, its `Content-Type` and `Vary: Accept`; see [`Accept::reply`].
#[derive(Clone, Debug)]
pub struct Reply {
    content_type: HeaderValue,
    body: Vec<u8>,
}

impl IntoResponse for Reply {
    fn into_response(self) -> Response {
        ([(CONTENT_TYPE, self.content_type), (VARY, HeaderValue::from_static("Accept"))], self.body).into_response()
    }
}

/// A request that is refused. As a response it says why in one line of plain text.
#[derive(Clone, Debug)]
pub struct Rejection {
    status: StatusCode,
    message: String,
    /// The media types that a body may have.
    accepted: Option<HeaderValue>,
}

impl Rejection {
    fn new(status: StatusCode, message: impl Display) -> Self {
        Rejection { status, message: message.to_string(), accepted: None }
    }

    fn internal(error: Error) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, error)
    }

    /// The status of the response.
    pub fn status(&self) -> StatusCode {
        self.status
    }
}

/// The reason. For the status 500 it may quote the server's own data, and is not sent to the client.
impl Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl core::error::Error for Rejection {}

impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        let reason =
            if self.status.is_server_error() { "the server could not code the document" } else { &self.message };
        let mut response = (self.status, [reason, "\n"].concat()).into_response();
        let headers = response.headers_mut();
        headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        headers.extend(self.accepted.map(|types| (ACCEPT, types)));
        if self.status == StatusCode::NOT_ACCEPTABLE {
            headers.insert(VARY, HeaderValue::from_static("Accept"));
        }
        response
    }
}

fn registry(extensions: &Extensions) -> Registry {
    extensions.get().cloned().unwrap_or_default()
}

/// All the lines of a header as one list.
fn header(headers: &HeaderMap, name: HeaderName) -> String {
    headers.get_all(name).iter().map(|value| String::from_utf8_lossy(value.as_bytes())).collect::<Vec<_>>().join(", ")
}

fn media_types(formats: &Registry) -> String {
    let mut types: Vec<String> = formats.iter().map(|format| format.media_type().into()).collect();
    types.sort();
    types.dedup();
    types.join(", ")
}

async fn run<T: Send + 'static>(is_slow: bool, work: impl FnOnce() -> T + Send + 'static) -> Result<T, Rejection> {
    if !is_slow {
        return Ok(work());
    }
    let mut job = Job::start(work);
    poll_fn(|context| job.poll(context)).await.map_err(Rejection::internal)
}
