//! HTTP clients that come straight to the server end, and choose formats by `Content-Type` and `Accept`.

use super::body::{self, text_of};
use super::parcel::{Parcel, Target};
use super::upstream::Upstream;
use crate::tasks::compute;
use crate::web::{self, Response};
use crate::{Config, ErrorKind, Result};
use hyper::body::Incoming;
use hyper::header::{ACCEPT, ACCEPT_ENCODING, CONTENT_TYPE, ETAG, HeaderValue, VARY};
use hyper::{HeaderMap, Request, StatusCode};
use xas::format::MediaType;
use xas::{Event, Wire};

/// Carries the shared secret, if one is required. It is not passed on.
const SECRET: &str = "xas-gateway-secret";
const SOAP: &str = "application/soap+xml; charset=utf-8";
const ANY_XML: &str = "text/xml, application/xml, application/soap+xml, */*;q=0.5";

pub(super) async fn answer(mut request: Request<Incoming>, upstream: &Upstream, config: &Config) -> Response {
    let secret = request.headers_mut().remove(SECRET);
    if !config.admits(secret.as_ref().map_or(&[], HeaderValue::as_bytes)) {
        return web::plain(StatusCode::FORBIDDEN, "the header Xas-Gateway-Secret is wrong or missing");
    }
    let mut request = match Parcel::read(request, config).await {
        Ok(request) => request,
        Err(refusal) => return *refusal,
    };
    if let Err(error) = request_as_text(&mut request, config) {
        let is_large = error.kind() == ErrorKind::TooLarge;
        return web::plain(if is_large { StatusCode::PAYLOAD_TOO_LARGE } else { StatusCode::BAD_REQUEST }, error);
    }
    let wanted = text_of(&request.headers, ACCEPT).and_then(|accept| config.formats.negotiate(accept));
    let wanted = wanted.filter(|format| format.is_binary());
    if wanted.is_some() {
        request.headers.insert(ACCEPT, HeaderValue::from_static(ANY_XML));
        request.headers.remove(ACCEPT_ENCODING);
    }
    let target = request.start.clone();
    let mut response = upstream.call(request, config).await;
    let text_size = response.body.len();
    if body::format_of(&response.headers, config).is_some() {
        response.headers.append(VARY, HeaderValue::from_static("Accept"));
        // A response that cannot be converted is still the best there is.
        wanted.and_then(|format| convert_response(&mut response, format, config));
    }
    let saved = text_size as i64 - response.body.len() as i64;
    tracing::info!(saved, "{target} {} for a direct client", response.start.as_str());
    response.into_response().await
}

/// Turns a body in a binary format into the text that the upstream expects.
fn request_as_text(request: &mut Parcel<Target>, config: &Config) -> Result<()> {
    let format = body::format_of(&request.headers, config);
    let Some(format) = format.filter(|format| format.is_binary() && !request.body.is_empty()) else { return Ok(()) };
    let events = body::parse(format, &request.body, config.max_message)?;
    let root = events.iter().find_map(|event| if let Event::StartElement(name) = event { Some(name) } else { None });
    let media_type = match root.map(|name| name.namespace()) {
        Some("http://www.w3.org/2003/05/soap-envelope") => {
            with_action(&request.headers).unwrap_or(HeaderValue::from_static(SOAP))
        }
        // SOAP 1.1 and XML-RPC both require this.
        _ => HeaderValue::from_static("text/xml; charset=utf-8"),
    };
    request.headers.insert(CONTENT_TYPE, media_type);
    request.body = body::as_text(&events, &mut request.headers, config)?.into();
    Ok(())
}

/// SOAP 1.2 has its action in the media type, and services dispatch on it.
fn with_action(headers: &HeaderMap) -> Option<HeaderValue> {
    let action = MediaType::parse(text_of(headers, CONTENT_TYPE)?)?.parameter("action")?;
    let escaped = action.replace('\\', r"\\").replace('"', r#"\""#);
    HeaderValue::try_from(format!("{SOAP}; action=\"{escaped}\"")).ok()
}

fn convert_response(response: &mut Parcel<StatusCode>, format: Wire<'_>, config: &Config) -> Option<()> {
    let events = body::as_events(&response.headers, &response.body, config)?;
    let media_type = HeaderValue::try_from(format.media_type()).ok()?;
    response.body = compute(response.body.len(), || events.to_vec(format)).ok()?.into();
    response.headers.insert(CONTENT_TYPE, media_type);
    // A strong tag promises the same bytes.
    if let Some(tag) = text_of(&response.headers, ETAG).filter(|tag| !tag.starts_with("W/")) {
        let weak = HeaderValue::try_from(format!("W/{tag}")).ok()?;
        response.headers.insert(ETAG, weak);
    }
    Some(())
}
