//! Recognizes logins that hold for a connection rather than for one request (RFC 4559, section 6).
//!
//! After one, the upstream serves every request on that connection as the same user, with or without credentials.

use super::fields::{has_member, is_one_of, members};
use hyper::HeaderMap;
use hyper::header::{AUTHORIZATION, CONNECTION, HeaderValue, PROXY_AUTHENTICATE, WWW_AUTHENTICATE};

/// The schemes that are known to hold for one request. Any other is taken to hold for the connection, to be safe.
pub(super) const PER_REQUEST: [&str; 3] = ["basic", "bearer", "digest"];
/// The schemes that are known to hold for the connection.
pub(super) const PER_CONNECTION: [&str; 6] = ["kerberos", "nego2", "negoex", "negotiate", "ntlm", "pku2u"];

/// The first word of credentials or of a challenge, and the rest.
fn split_scheme(value: &[u8]) -> (&[u8], &[u8]) {
    let value = value.trim_ascii();
    let (scheme, rest) = value.split_at(value.iter().position(u8::is_ascii_whitespace).unwrap_or(value.len()));
    (scheme, rest.trim_ascii())
}

/// The scheme and the parameters of each `Authorization` line.
pub(super) fn credentials(request: &HeaderMap) -> impl Iterator<Item = (&[u8], &[u8])> {
    request.get_all(AUTHORIZATION).into_iter().map(|line| split_scheme(line.as_bytes()))
}

/// The same for each challenge. Its further parameters are members of the same list, and are left out.
fn challenges(response: &HeaderMap) -> impl Iterator<Item = (&[u8], &[u8])> {
    let all = members(response, WWW_AUTHENTICATE).chain(members(response, PROXY_AUTHENTICATE)).map(split_scheme);
    all.filter(|(scheme, rest)| !scheme.contains(&b'=') && !rest.starts_with(b"="))
}

/// Whether the connection that carries this request must serve no other client afterwards.
pub(super) fn request_may_bind(request: &HeaderMap) -> bool {
    credentials(request).any(|(scheme, _)| !is_one_of(scheme, &PER_REQUEST))
}

/// Whether the connection that carried this response must serve no other client afterwards.
pub(super) fn response_may_bind(response: &HeaderMap) -> bool {
    is_declared_persistent(response) || challenges(response).any(|(scheme, _)| !is_one_of(scheme, &PER_REQUEST))
}

/// Whether the upstream says outright that the connection is logged in.
pub(super) fn is_declared_persistent(response: &HeaderMap) -> bool {
    has_member(response, "persistent-auth", "true")
}

/// Whether the request certainly logs its connection in.
pub(super) fn request_binds(request: &HeaderMap) -> bool {
    credentials(request).any(|(scheme, _)| is_one_of(scheme, &PER_CONNECTION))
}

/// Whether the response is a step of such a login, rather than only an offer of one.
pub(super) fn is_handshake(response: &HeaderMap) -> bool {
    challenges(response).any(|(scheme, token)| is_one_of(scheme, &PER_CONNECTION) && !token.is_empty())
}

/// Tells a client that is offered such a login that this proxy keeps it apart. Some will not use one otherwise.
pub(super) fn declare_support(response: &mut HeaderMap) {
    if challenges(response).any(|(scheme, _)| is_one_of(scheme, &PER_CONNECTION)) {
        response.insert("proxy-support", HeaderValue::from_static("Session-Based-Authentication"));
        response.append(CONNECTION, HeaderValue::from_static("Proxy-Support"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scheme_is_told_from_a_parameter() {
        for (challenge, binds) in [
            ("nTLm", true),
            (r#"Basic realm="a", Negotiate"#, true),
            ("Basic realm=a,Unheard-Of b=c", true),
            (r#"Basic realm="a, NTLM \", NTLM", charset = UTF-8"#, false),
            (r#"Digest realm="a b", qop="auth, auth-int", Bearer"#, false),
        ] {
            let headers = HeaderMap::from_iter([(WWW_AUTHENTICATE, HeaderValue::from_static(challenge))]);
            assert_eq!(response_may_bind(&headers), binds, "{challenge}");
        }
    }
}
