//! The syntax that the values of HTTP headers share (RFC 9110, section 5.6).

use hyper::HeaderMap;
use hyper::header::{AsHeaderName, HeaderName, HeaderValue};

pub(super) fn text_of(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    str::from_utf8(headers.get(name)?.as_bytes()).ok()
}

/// Splits at each `separator` that is not within a quoted string.
pub(super) fn split_unquoted(value: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let (mut quoted, mut escaped) = (false, false);
    value.split(move |&byte| {
        let is_plain = !std::mem::take(&mut escaped);
        escaped = is_plain && quoted && byte == b'\\';
        quoted ^= is_plain && byte == b'"';
        byte == separator && !quoted
    })
}

/// The members of a list, from all the lines that have this name.
pub(super) fn members(headers: &HeaderMap, name: impl AsHeaderName) -> impl Iterator<Item = &[u8]> {
    let members = headers.get_all(name).into_iter().flat_map(|line| split_unquoted(line.as_bytes(), b','));
    members.map(<[u8]>::trim_ascii).filter(|member| !member.is_empty())
}

pub(super) fn has_member(headers: &HeaderMap, name: impl AsHeaderName, wanted: &str) -> bool {
    members(headers, name).any(|member| member.eq_ignore_ascii_case(wanted.as_bytes()))
}

/// Adds to a list, and leaves it as one line, since many programs read only one.
pub(super) fn add_member(headers: &mut HeaderMap, name: HeaderName, member: &str) {
    let mut lines: Vec<_> = headers.get_all(&name).iter().map(HeaderValue::as_bytes).collect();
    lines.retain(|line| !line.is_empty());
    lines.push(member.as_bytes());
    if let Ok(list) = HeaderValue::from_bytes(&lines.join(&b", "[..])) {
        headers.insert(name, list);
    }
}

pub(super) fn is_one_of(word: &[u8], words: &[&str]) -> bool {
    words.iter().any(|known| word.eq_ignore_ascii_case(known.as_bytes()))
}

/// Where `word` first stands in `text`, in any case.
pub(super) fn find(text: &[u8], word: &str) -> Option<usize> {
    text.windows(word.len()).position(|part| part.eq_ignore_ascii_case(word.as_bytes()))
}
