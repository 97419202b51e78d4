//! Which bodies must arrive byte for byte, because something describes their bytes and not just their XML.

use super::fields::{find, has_member, is_one_of, members};
use super::login::{PER_CONNECTION, PER_REQUEST, credentials};
use super::parcel::{Parcel, Target};
use hyper::header::{ACCEPT_RANGES, CACHE_CONTROL, CONTENT_RANGE, ETAG, HeaderValue};
use hyper::{HeaderMap, Method};

/// A name that holds one of these is that of a digest or a signature.
const DIGEST_PARTS: [&str; 18] = [
    "adler",
    "blake",
    "checksum",
    "cksum",
    "crc",
    "digest",
    "fingerprint",
    "hash",
    "hmac",
    "integrity",
    "md5",
    "sha1",
    "sha2",
    "sha3",
    "sha5",
    "signature",
    "signed",
    "xxh",
];
/// So is one with one of these as a whole word, with any digits after it.
const DIGEST_WORDS: [&str; 6] = ["jws", "mac", "sha", "sig", "sign", "sum"];

fn names_digest(name: &[u8]) -> bool {
    let mut words = name.split(|byte| !byte.is_ascii_alphabetic());
    DIGEST_PARTS.iter().any(|part| find(name, part).is_some()) || words.any(|word| is_one_of(word, &DIGEST_WORDS))
}

pub(super) fn forbids_transform(headers: &HeaderMap) -> bool {
    has_member(headers, CACHE_CONTROL, "no-transform")
}

/// Whether the headers of a request or a response forbid any change to its body, or hold a digest or a range of it.
pub(super) fn is_sealed(headers: &HeaderMap) -> bool {
    forbids_transform(headers)
        || headers.contains_key(CONTENT_RANGE)
        || headers.keys().any(|name| names_digest(name.as_ref()))
}

/// Whether the credentials may cover the bodies of both the request and the response, as an unknown scheme may.
fn is_signed(request: &HeaderMap) -> bool {
    credentials(request).any(|(scheme, parameters)| {
        let is_known = is_one_of(scheme, &PER_REQUEST) || is_one_of(scheme, &PER_CONNECTION);
        !is_known || find(parameters, "auth-int").is_some()
    })
}

pub(super) fn request_must_be_exact(request: &Parcel<Target>) -> bool {
    let Target { method, path } = &request.start;
    let mut parameters = path.query().unwrap_or_default().split('&').filter_map(|pair| pair.split_once('='));
    // What is put is stored, and a validator in the response promises that it was stored as sent.
    method == Method::PUT
        || describes_bytes(&request.headers)
        || is_signed(&request.headers)
        || parameters.any(|(name, _)| names_digest(name.as_bytes()))
}

/// Whether the response to this request must be exact, whatever its own headers say.
pub(super) fn needs_exact_response(request: &Parcel<Target>) -> bool {
    // Any later `HEAD` or `Range` describes the upstream's bytes, and a server need not announce that it takes ranges.
    request.start.method == Method::GET || request_must_be_exact(request)
}

/// Whether the headers of a request or a response would be false of other bytes than its own.
pub(super) fn describes_bytes(headers: &HeaderMap) -> bool {
    is_sealed(headers)
        || strong_tag(headers).is_some()
        || members(headers, ACCEPT_RANGES).any(|unit| !unit.eq_ignore_ascii_case(b"none"))
}

fn strong_tag(response: &HeaderMap) -> Option<&[u8]> {
    response.get(ETAG).map(HeaderValue::as_bytes).filter(|tag| !tag.starts_with(b"W/"))
}

/// Takes back what a response promises of its bytes, when the client gets others (RFC 9110, section 8.8.1).
pub(super) fn weaken_validators(response: &mut HeaderMap) {
    if let Some(Ok(weak)) = strong_tag(response).map(|tag| HeaderValue::from_bytes(&[b"W/", tag].concat())) {
        response.insert(ETAG, weak);
    }
    response.remove(ACCEPT_RANGES);
}
