//! Tells the upstream who asked and by what name, and keeps the upstream's own address from the client.

use super::fields::{add_member, find, split_unquoted};
use hyper::HeaderMap;
use hyper::header::{CONTENT_LOCATION, FORWARDED, HeaderName, HeaderValue, LINK, LOCATION, REFRESH, VIA};
use hyper::http::uri::Authority;
use std::net::IpAddr;

const X_FORWARDED_FOR: HeaderName = HeaderName::from_static("x-forwarded-for");
const X_FORWARDED_HOST: HeaderName = HeaderName::from_static("x-forwarded-host");
const X_FORWARDED_PROTO: HeaderName = HeaderName::from_static("x-forwarded-proto");

/// How a request came to the gateway. The default is for a client end that does not say.
#[derive(Clone, Default)]
pub(super) struct Origin {
    pub address: Option<IpAddr>,
    /// The host and port that the client asked for.
    pub host: Option<Authority>,
    pub is_http_1_0: bool,
    /// Never so at a client end.
    pub is_encrypted: bool,
}

/// `text` as the value of a `Host` header, if it is a valid one.
pub(super) fn parse_host(text: &[u8]) -> Option<Authority> {
    // The grammar allows `,`, `;` and `=` too, with which a client could add members to the lists that name its host.
    let is_plain = text.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-._~:[]".contains(byte));
    Authority::try_from(text).ok().filter(|host| is_plain && !host.host().is_empty())
}

impl Origin {
    /// The form in which it crosses the link: the minor version of HTTP, the address, a space, and the host.
    pub fn to_line(&self) -> String {
        let address = self.address.map(|address| address.to_string()).unwrap_or_default();
        format!("{}{address} {}", u8::from(!self.is_http_1_0), self.host.as_ref().map_or("", Authority::as_str))
    }

    pub fn from_line(line: &[u8]) -> Option<Self> {
        let (&minor, rest) = line.split_first()?;
        let (address, host) = str::from_utf8(rest).ok()?.split_once(' ')?;
        let (address, host) = (address.parse().ok(), parse_host(host.as_bytes()));
        Some(Origin { address, host, is_http_1_0: minor == b'0', is_encrypted: false })
    }

    fn scheme(&self) -> &'static str {
        if self.is_encrypted { "https" } else { "http" }
    }

    /// Adds this hop at the end of `Via` (RFC 9110, section 7.6.3), `Forwarded` (RFC 7239) and `X-Forwarded-*`.
    pub fn announce(&self, request: &mut HeaderMap) {
        add_member(request, VIA, if self.is_http_1_0 { "1.0 xas" } else { "1.1 xas" });
        let node = match self.address {
            Some(IpAddr::V4(address)) => address.to_string(),
            Some(IpAddr::V6(address)) => format!("\"[{address}]\""),
            None => "unknown".into(),
        };
        // A quotation that the client left open would swallow our member.
        let is_open = |line: &HeaderValue| split_unquoted(&[line.as_bytes(), b","].concat(), b',').last() != Some(b"");
        if request.get_all(FORWARDED).iter().any(is_open) {
            request.remove(FORWARDED);
        }
        let host = self.host.as_ref().map(|host| format!(";host=\"{host}\"")).unwrap_or_default();
        add_member(request, FORWARDED, &format!("for={node}{host};proto={}", self.scheme()));
        // The last member is the one that the upstream can trust, so it must never be the client's own.
        match self.address {
            Some(address) => add_member(request, X_FORWARDED_FOR, &address.to_string()),
            None if request.contains_key(X_FORWARDED_FOR) => add_member(request, X_FORWARDED_FOR, "unknown"),
            None => {}
        }
        if let Some(host) = &self.host {
            add_member(request, X_FORWARDED_HOST, host.as_str());
        }
        add_member(request, X_FORWARDED_PROTO, self.scheme());
    }

    /// Makes the headers that point at `upstream` point at the gateway, as the client knows it.
    pub fn redirect(&self, response: &mut HeaderMap, upstream: &Authority) {
        for (name, value) in response.iter_mut() {
            let line = value.as_bytes();
            let starts = match *name {
                LOCATION | CONTENT_LOCATION => vec![0],
                REFRESH => Vec::from_iter(find(line, "http://").or_else(|| find(line, "//"))),
                LINK => (1..line.len()).filter(|&at| line[at - 1] == b'<').collect(),
                _ => continue,
            };
            let mut line = line.to_vec();
            for start in starts.into_iter().rev() {
                if let Some(length) = upstream_prefix(&line[start..], upstream) {
                    let prefix = self.prefix_for(&line[start + length..]);
                    line.splice(start..start + length, prefix.into_bytes());
                }
            }
            if let Ok(rewritten) = HeaderValue::from_bytes(&line) {
                *value = rewritten;
            }
        }
    }

    /// What goes before `path` in a reference to the gateway. With no host to name, the reference is relative.
    fn prefix_for(&self, path: &[u8]) -> String {
        match (&self.host, path) {
            (Some(host), _) => format!("{}://{host}", self.scheme()),
            // Two slashes would begin the name of a host.
            (None, [b'/', b'/' | b'\\', ..]) => "/.".into(),
            (None, [b'/', ..]) => String::new(),
            (None, _) => "/".into(),
        }
    }
}

/// The length of the scheme and the authority with which `url` begins, if they are the upstream's.
fn upstream_prefix(url: &[u8], upstream: &Authority) -> Option<usize> {
    let start = ["http://", "//"].into_iter().find(|scheme| find(url, scheme) == Some(0))?.len();
    let length = url[start..].iter().take_while(|byte| !b"/?#>'\" \t".contains(byte)).count();
    let named = parse_host(&url[start..start + length])?;
    let is_loopback = |host: &str| {
        let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
        host.eq_ignore_ascii_case("localhost") || address.is_ok_and(|own| own.is_loopback() || own.is_unspecified())
    };
    let is_same_host =
        named.host().eq_ignore_ascii_case(upstream.host()) || is_loopback(named.host()) && is_loopback(upstream.host());
    (is_same_host && named.port_u16().unwrap_or(80) == upstream.port_u16().unwrap_or(80)).then_some(start + length)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_references_to_the_upstream_are_rewritten() {
        let named = Origin { host: parse_host(b"g:1"), is_encrypted: true, ..Origin::default() };
        for (origin, name, before, after) in [
            (&named, LOCATION, "HTTP://Up:80/a?b#c", "https://g:1/a?b#c"),
            (&named, LOCATION, "//up", "https://g:1"),
            (&named, LOCATION, "http://up:8080/", "http://up:8080/"),
            (&named, LOCATION, "http://up.example/", "http://up.example/"),
            (&named, LOCATION, "http://up@other/", "http://up@other/"),
            (&named, LOCATION, "/a?next=http://up/", "/a?next=http://up/"),
            (&named, REFRESH, "5; URL='http://up'", "5; URL='https://g:1'"),
            (
                &named,
                LINK,
                "<http://up/1>; rel=a, <//b/>, <http://up>",
                "<https://g:1/1>; rel=a, <//b/>, <https://g:1>",
            ),
            (&Origin::default(), CONTENT_LOCATION, "http://up/a", "/a"),
            (&Origin::default(), LOCATION, "http://up?a", "/?a"),
            (&Origin::default(), LOCATION, "http://up//other/", "/.//other/"),
        ] {
            let mut headers = HeaderMap::from_iter([(name.clone(), HeaderValue::from_static(before))]);
            origin.redirect(&mut headers, &Authority::from_static("up"));
            assert_eq!(headers[name], after);
        }
    }

    #[test]
    fn an_ipv6_client_is_quoted() {
        let origin = Origin { address: "2001:db8::1".parse().ok(), host: parse_host(b"[::1]:8"), ..Origin::default() };
        let mut headers = HeaderMap::new();
        Origin::from_line(origin.to_line().as_bytes()).unwrap().announce(&mut headers);
        assert_eq!(headers[FORWARDED], r#"for="[2001:db8::1]";host="[::1]:8";proto=http"#);
        assert_eq!(headers[X_FORWARDED_FOR], "2001:db8::1");
    }
}
