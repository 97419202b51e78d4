//! HTTP clients that come straight to the server end, and choose formats by `Content-Type` and `Accept`.

use super::fields::{add_member, find, has_member, members, text_of};
use super::forwarding::Origin;
use super::parcel::{Parcel, Target};
use super::pool::UpstreamConnection;
use super::upstream::Upstream;
use super::{Options, body, exact, login};
use crate::accept::Client;
use crate::budget::Budget;
use crate::tasks::{compute, lock};
use crate::web::{self, Handler, Request, Response};
use crate::{Config, Error, ErrorKind, Result};
use hyper::header::{ACCEPT, ACCEPT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE, HeaderValue, IF_RANGE, RANGE, VARY};
use hyper::{HeaderMap, Method, StatusCode};
use std::sync::{Arc, Mutex};
use tokio::sync::{Semaphore, SemaphorePermit};
use xas::format::MediaType;
use xas::{Event, Wire};

/// Carries the shared secret, if one is required. It is not passed on.
const SECRET: &str = "xas-gateway-secret";
const SOAP: &str = "application/soap+xml; charset=utf-8";
const ANY_XML: &str = "text/xml, application/xml, application/soap+xml, */*;q=0.5";
/// How the media types of our binary formats begin, whether or not this end reads them.
const BINARY_TYPES: [&str; 2] = ["application/x-ebu", "application/x-xas-"];
/// The standard headers that describe the bytes of a body, and would be false of its text.
const DESCRIBE_BYTES: [&str; 5] = ["content-digest", "content-md5", "content-range", "digest", "repr-digest"];
/// A body over this size is converted only in its turn, since its events take many times its size.
const SHORT_BODY: usize = 16 << 10;
/// How many such bodies are converted at once.
const MAX_CONVERSIONS: usize = 4;

pub(super) struct Direct {
    upstream: Arc<Upstream>,
    config: Arc<Config>,
    exact_bodies: bool,
    requests: Arc<Budget>,
    conversions: Semaphore,
}

type Refusal = (StatusCode, String);

impl Direct {
    pub fn new(upstream: Arc<Upstream>, config: Arc<Config>, options: Options, requests: Arc<Budget>) -> Self {
        let conversions = Semaphore::new(MAX_CONVERSIONS);
        Direct { upstream, config, exact_bodies: options.exact_bodies, requests, conversions }
    }

    /// The handler of one socket. It owns the upstream connection on which that client has logged in.
    pub fn handler_for(self: &Arc<Self>, client: &Client) -> Handler {
        let (direct, reserved) = (self.clone(), Arc::new(Mutex::new(None)));
        let origin = Origin { address: client.address, is_encrypted: self.config.serves_tls(), ..Origin::default() };
        Arc::new(move |request| {
            let (direct, origin, reserved) = (direct.clone(), origin.clone(), reserved.clone());
            Box::pin(async move {
                let mut connection = lock(&reserved).take();
                let response = direct.answer(request, origin, &mut connection).await;
                *lock(&reserved) = connection;
                response
            })
        })
    }

    async fn answer(
        &self,
        mut request: Request,
        origin: Origin,
        reserved: &mut Option<UpstreamConnection>,
    ) -> Response {
        let secret = request.headers_mut().remove(SECRET);
        if !self.config.admits(secret.as_ref().map_or(&[], HeaderValue::as_bytes)) {
            return web::plain(StatusCode::FORBIDDEN, "the header Xas-Gateway-Secret is wrong or missing");
        }
        let mut request = match Parcel::read(request, origin, &self.requests, &self.config).await {
            Ok(request) => request,
            Err(refusal) => return *refusal,
        };
        let target = request.start.clone();
        if let Err((status, reason)) = self.convert_request(&mut request).await {
            tracing::warn!("{target} {}: {reason}", status.as_str());
            return web::plain(status, reason);
        }
        let wanted = self.wanted_format(&request.headers);
        if wanted.is_some() {
            request.headers.insert(ACCEPT, HeaderValue::from_static(ANY_XML));
            // A range would be of the text, which is not what the client gets. It is sent the whole instead.
            [ACCEPT_ENCODING, RANGE, IF_RANGE].into_iter().for_each(|name| _ = request.headers.remove(name));
        }
        let mut response = self.upstream.call(request, reserved).await;
        let text_size = response.body.len();
        if !has_member(&response.headers, VARY, "accept") && !has_member(&response.headers, VARY, "*") {
            add_member(&mut response.headers, VARY, "Accept");
        }
        if let Some(format) = wanted {
            // A response that cannot be converted is still the best there is.
            self.convert_response(&mut response, &target.method, format).await;
        }
        login::declare_support(&mut response.headers);
        let saved = text_size as i64 - response.body.len() as i64;
        tracing::info!(saved, "{target} {} for a direct client", response.start.as_str());
        response.into_response().await
    }

    async fn turn_to_convert(&self, body: &[u8]) -> Option<SemaphorePermit<'_>> {
        if body.len() > SHORT_BODY { self.conversions.acquire().await.ok() } else { None }
    }

    /// The binary format that the client prefers to text, if its response may be converted.
    fn wanted_format(&self, request: &HeaderMap) -> Option<Wire<'_>> {
        let accept = members(request, ACCEPT).collect::<Vec<_>>().join(&b',');
        let format = self.config.formats.negotiate(&String::from_utf8_lossy(&accept))?;
        (format.is_binary() && !self.exact_bodies && !exact::forbids_transform(request)).then_some(format)
    }

    /// The format of a body that is labelled as binary XML, which the upstream cannot read. Fails if we cannot either.
    fn binary_format(&self, request: &HeaderMap) -> Result<Option<Wire<'_>>> {
        let is_binary = |label: &[u8]| {
            if BINARY_TYPES.iter().any(|start| find(label, start) == Some(0)) {
                return true;
            }
            let label = String::from_utf8_lossy(label);
            let Some(label) = MediaType::parse(&label) else { return false };
            let mut binary = self.config.formats.iter().filter(|format| format.is_binary());
            binary.any(|format| MediaType::parse(format.media_type()).is_some_and(|own| label.is(own.essence())))
        };
        let own = text_of(request, CONTENT_TYPE).filter(|label| MediaType::parse(label).is_some());
        let format = self.config.formats.get(own.unwrap_or_default());
        if !members(request, CONTENT_TYPE).any(is_binary) && !format.as_ref().is_ok_and(|format| format.is_binary()) {
            return Ok(None);
        }
        let obstacle = if members(request, CONTENT_TYPE).count() > 1 {
            "it has more than one Content-Type".into()
        } else if body::is_compressed(request) {
            "it has a Content-Encoding".into()
        } else if self.exact_bodies || exact::forbids_transform(request) {
            "it must pass byte for byte".into()
        } else if let Some(name) = DESCRIBE_BYTES.iter().find(|&&name| request.contains_key(name)) {
            format!("its {name} would no longer be true")
        } else {
            return Ok(Some(format?));
        };
        Err(Error::new(ErrorKind::Format, format_args!("the body cannot be turned into text XML: {obstacle}")))
    }

    /// Turns a body in a binary format into the text that the upstream expects.
    async fn convert_request(&self, request: &mut Parcel<Target>) -> Result<(), Refusal> {
        if request.body.is_empty() {
            return Ok(());
        }
        let unsupported = |error: Error| (StatusCode::UNSUPPORTED_MEDIA_TYPE, error.to_string());
        let Some(format) = self.binary_format(&request.headers).map_err(unsupported)? else { return Ok(()) };
        let unreadable = |error: Error| match error.kind() {
            ErrorKind::TooLarge => (StatusCode::PAYLOAD_TOO_LARGE, error.to_string()),
            _ => (StatusCode::BAD_REQUEST, error.to_string()),
        };
        let _turn = self.turn_to_convert(&request.body).await;
        let events = body::parse(format, &request.body, self.config.max_message).map_err(unreadable)?;
        let root =
            events.iter().find_map(|event| if let Event::StartElement(name) = event { Some(name) } else { None });
        let media_type = match root.map(|name| name.namespace()) {
            Some("http://www.w3.org/2003/05/soap-envelope") => {
                with_action(&request.headers).unwrap_or(HeaderValue::from_static(SOAP))
            }
            // SOAP 1.1 and XML-RPC both require this.
            _ => HeaderValue::from_static("text/xml; charset=utf-8"),
        };
        let (text, mut lease) = (body::as_text(&events, &self.config).map_err(unreadable)?, self.requests.lease());
        if !lease.try_resize(text.len()) {
            return Err((StatusCode::SERVICE_UNAVAILABLE, "the gateway holds as many bytes as it may".into()));
        }
        request.headers.insert(CONTENT_TYPE, media_type);
        request.body = lease.attach_to(text.into());
        Ok(())
    }

    /// Gives the response in `format`. One with no body gets the headers that the whole response would have.
    async fn convert_response(
        &self,
        response: &mut Parcel<StatusCode>,
        method: &Method,
        format: Wire<'_>,
    ) -> Option<()> {
        let is_xml = body::text_format(&response.headers, &self.config).is_some();
        let is_unmodified = response.start == StatusCode::NOT_MODIFIED;
        // A 304 need not name the type.
        let is_convertible = is_xml || is_unmodified && !response.headers.contains_key(CONTENT_TYPE);
        if !is_convertible || exact::is_sealed(&response.headers) {
            return None;
        }
        let media_type = HeaderValue::try_from(format.media_type()).ok()?;
        if !is_unmodified && method != Method::HEAD {
            let _turn = self.turn_to_convert(&response.body).await;
            let events = body::as_events(&response.headers, &response.body, &self.config)?;
            let converted = compute(response.body.len(), || events.to_vec(format)).ok()?;
            let mut lease = self.upstream.responses.lease();
            lease.set(converted.len());
            response.body = lease.attach_to(converted.into());
        }
        if is_xml {
            response.headers.insert(CONTENT_TYPE, media_type);
        }
        response.headers.remove(CONTENT_LENGTH);
        exact::weaken_validators(&mut response.headers);
        Some(())
    }
}

/// SOAP 1.2 has its action in the media type, and services dispatch on it.
fn with_action(headers: &HeaderMap) -> Option<HeaderValue> {
    let action = MediaType::parse(text_of(headers, CONTENT_TYPE)?)?.parameter("action")?;
    let escaped = action.replace('\\', r"\\").replace('"', r#"\""#);
    HeaderValue::try_from(format!("{SOAP}; action=\"{escaped}\"")).ok()
}
