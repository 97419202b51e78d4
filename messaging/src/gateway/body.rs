//! Which bodies travel as events, and how they become text again.

use super::fields::{members, split_unquoted, text_of};
use crate::amme::weight;
use crate::tasks::compute;
use crate::{Config, Error, ErrorKind, Result};
use hyper::HeaderMap;
use hyper::header::{CONTENT_ENCODING, CONTENT_TYPE, HeaderValue};
use std::borrow::Cow;
use xas::format::MediaType;
use xas::{Event, EventList, EventStream, Wire, Xml};

pub(super) fn is_compressed(headers: &HeaderMap) -> bool {
    members(headers, CONTENT_ENCODING).any(|coding| !coding.eq_ignore_ascii_case(b"identity"))
}

/// The format of text XML, with its charset, if the headers say that this is what the body is.
pub(super) fn text_format<'f>(headers: &HeaderMap, config: &'f Config) -> Option<Wire<'f>> {
    let is_plain = !is_compressed(headers) && headers.get_all(CONTENT_TYPE).iter().count() == 1;
    let media_type = text_of(headers, CONTENT_TYPE).filter(|text| is_plain && MediaType::parse(text).is_some())?;
    config.formats.get(media_type).ok().filter(|format| !format.is_binary())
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
    let format = text_format(headers, config).filter(|_| is_plain())?;
    let events = parse(format, body, config.max_message).ok()?;
    // With a DTD, what the document means depends on how much of that its reader takes in.
    (!events.iter().any(|event| matches!(event, Event::DocType(_)))).then_some(events)
}

/// Whether the header's `charset` is at odds with the body. By the standard the header wins, but many programs never
/// look at it, and recoding would garble what they read.
fn is_mislabelled(headers: &HeaderMap, body: &[u8]) -> bool {
    let Some(label) = charset(headers).filter(|_| !body.is_ascii()) else { return false };
    let own = declared_encoding(body).or_else(|| str::from_utf8(body).ok().map(|_| "utf-8"));
    own.is_some_and(|own| !own.eq_ignore_ascii_case(&label))
}

pub(super) fn charset(headers: &HeaderMap) -> Option<Cow<'_, str>> {
    MediaType::parse(text_of(headers, CONTENT_TYPE)?)?.parameter("charset")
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

/// Writes the events as UTF-8.
pub(super) fn as_text(events: &EventList, config: &Config) -> Result<Vec<u8>> {
    let (text, limits) = (Xml::new(), config.formats.get("xml")?.settings().limits);
    Ok(compute(16 * events.len(), || events.to_vec(Wire::new(&text).with_limits(limits)))?)
}

/// Makes the `charset` true of `text`, which is UTF-8. With none, many programs would read it as Latin-1.
pub(super) fn label_as_utf_8(headers: &mut HeaderMap, text: &[u8]) {
    let is_true = charset(headers).map_or_else(|| text.is_ascii(), |label| label.eq_ignore_ascii_case("utf-8"));
    let Some(media_type) = headers.get(CONTENT_TYPE).filter(|_| !is_true) else { return };
    let is_charset = |part: &[u8]| {
        part.split(|&byte| byte == b'=').next().is_some_and(|name| name.trim_ascii().eq_ignore_ascii_case(b"charset"))
    };
    let parts = split_unquoted(media_type.as_bytes(), b';');
    let mut parts: Vec<_> = parts.filter(|part| !is_charset(part) && !part.trim_ascii().is_empty()).collect();
    parts.push(b" charset=utf-8");
    if let Ok(labelled) = HeaderValue::from_bytes(&parts.join(&b';')) {
        headers.insert(CONTENT_TYPE, labelled);
    }
}
