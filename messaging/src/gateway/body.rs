//! Which bodies travel as events, and how they become text again.

use crate::amme::protocol::weight;
use crate::tasks::compute;
use crate::{Config, Error, ErrorKind, Result};
use hyper::HeaderMap;
use hyper::header::{CACHE_CONTROL, CONTENT_ENCODING, CONTENT_TYPE, HeaderName, HeaderValue};
use xas::format::MediaType;
use xas::{Event, EventList, EventStream, Wire, Xml};

/// A header with one of these in its name speaks of the very bytes of the body.
const BOUND_TO_BYTES: [&str; 9] =
    ["checksum", "content-range", "digest", "hash", "hmac", "md5", "sha1", "sha256", "signature"];

pub(super) fn text_of(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    str::from_utf8(headers.get(name)?.as_bytes()).ok()
}

/// The format that the headers give the body, unless they also say that its bytes must stay as they are.
pub(super) fn format_of<'f>(headers: &HeaderMap, config: &'f Config) -> Option<Wire<'f>> {
    let is_bound = |name: &HeaderName| BOUND_TO_BYTES.iter().any(|word| name.as_str().contains(word));
    let forbids = |value: &HeaderValue| value.to_str().is_ok_and(|list| list.to_lowercase().contains("no-transform"));
    let is_fixed = headers.keys().any(is_bound)
        || headers.get_all(CONTENT_ENCODING).iter().any(|coding| coding != "identity")
        || headers.get_all(CACHE_CONTROL).iter().any(forbids);
    let media_type = text_of(headers, CONTENT_TYPE).filter(|text| !is_fixed && MediaType::parse(text).is_some())?;
    config.formats.get(media_type).ok()
}

/// The one document in `body`, if it is within the size limit.
pub(super) fn parse(format: Wire<'_>, body: &[u8], limit: usize) -> Result<EventList> {
    compute(body.len(), || {
        let (mut stream, mut events, mut room) = (EventStream::from_slice(format, body)?, EventList::new(), limit);
        let too_large = || Error::new(ErrorKind::TooLarge, format_args!("the body is over the limit of {limit} bytes"));
        while let Some(event) = stream.next_event()? {
            if events.last() == Some(&Event::EndDocument) {
                return Err(Error::new(ErrorKind::Format, "the body holds more than one document"));
            }
            room = room.checked_sub(weight(event)).ok_or_else(too_large)?;
            events.push(event.into_owned());
        }
        Ok(events)
    })
}

/// The events of a body of text XML, if writing them again is sure to give the same document.
pub(super) fn as_events(headers: &HeaderMap, body: &[u8], config: &Config) -> Option<EventList> {
    let is_plain = || !declares_other_version(body) && !is_mislabelled(headers, body);
    let format = format_of(headers, config).filter(|format| !format.is_binary() && is_plain())?;
    let events = parse(format, body, config.max_message).ok()?;
    // With a DTD, what the document means depends on how much of that its reader takes in.
    (!events.iter().any(|event| matches!(event, Event::DocType(_)))).then_some(events)
}

/// Whether the header's `charset` is at odds with the body. By the standard the header wins, but many programs never
/// look at it, and recoding would garble what they read.
fn is_mislabelled(headers: &HeaderMap, body: &[u8]) -> bool {
    let label = text_of(headers, CONTENT_TYPE).and_then(|text| MediaType::parse(text)?.parameter("charset"));
    let Some(label) = label.filter(|_| !body.is_ascii()) else { return false };
    let own = declared_encoding(body).or_else(|| str::from_utf8(body).ok().map(|_| "utf-8"));
    own.is_some_and(|own| !own.eq_ignore_ascii_case(&label))
}

fn declared_encoding(body: &[u8]) -> Option<&str> {
    let declaration = body.strip_prefix(b"<?xml")?.split(|&byte| byte == b'?').next()?;
    str::from_utf8(declaration).ok()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

/// Whether the declaration names another version than 1.0, which is all that events can say.
fn declares_other_version(body: &[u8]) -> bool {
    // Leaving out zeros and the byte-order mark makes UTF-16 look like the rest.
    let ascii = body.iter().filter(|byte| matches!(byte, 0x21..0x7f)).take(19).copied().collect::<Vec<_>>();
    ascii.strip_prefix(b"<?xmlversion=").is_some_and(|rest| !matches!(rest, [_, b'1', b'.', b'0', b'"' | b'\'', ..]))
}

/// Writes the events as UTF-8, and corrects any `charset` in the headers.
pub(super) fn as_text(events: &EventList, headers: &mut HeaderMap, config: &Config) -> Result<Vec<u8>> {
    if let Some(corrected) = text_of(headers, CONTENT_TYPE).and_then(with_utf_8) {
        headers.insert(CONTENT_TYPE, corrected);
    }
    let (text, limits) = (Xml::new(), config.formats.get("xml")?.settings().limits);
    Ok(compute(16 * events.len(), || events.to_vec(Wire::new(&text).with_limits(limits)))?)
}

/// `None` if the media type names no other charset.
fn with_utf_8(media_type: &str) -> Option<HeaderValue> {
    MediaType::parse(media_type)?.parameter("charset").filter(|label| !label.eq_ignore_ascii_case("utf-8"))?;
    let (mut quoted, mut escaped) = (false, false);
    let parts = media_type.split(|c| {
        let is_plain = !std::mem::take(&mut escaped);
        escaped = is_plain && quoted && c == '\\';
        quoted ^= is_plain && c == '"';
        c == ';' && !quoted
    });
    let is_charset =
        |part: &str| part.split_once('=').is_some_and(|(name, _)| name.trim().eq_ignore_ascii_case("charset"));
    let parts: Vec<_> = parts.map(|part| if is_charset(part) { " charset=utf-8" } else { part }).collect();
    HeaderValue::try_from(parts.join(";")).ok()
}
