//! Where a message goes, as a URL.

use crate::{Error, Result};
use http::Uri;
use std::fmt;
use std::str::FromStr;
use xas::display::Quoted;

/// What carries AMME, as a URL names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Protocol {
    Tcp,
    Http,
    Beep,
}

impl Protocol {
    pub fn name(self) -> &'static str {
        match self {
            Protocol::Tcp => "tcp",
            Protocol::Http => "http",
            Protocol::Beep => "beep",
        }
    }
}

/// A URL of the form `PROTOCOL://HOST:PORT/TARGET`.
///
/// The protocol is `tcp`, `http` or `beep`. `+enc` after it asks for TLS; `tls` and `https` are short for
/// `tcp+enc` and `http+enc`. The target names a handler of a `Service`.
///
/// ```
/// let destination: xas_messaging::Destination = "tls://sensors.example:7100/readings".parse()?;
/// assert_eq!(destination.to_string(), "tcp+enc://sensors.example:7100/readings");
/// assert_eq!((destination.port(), destination.target()), (7100, "readings"));
/// # Ok::<(), xas_messaging::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Destination {
    pub(crate) protocol: Protocol,
    is_encrypted: bool,
    /// As in a URL: an IPv6 address has its brackets.
    host: String,
    port: u16,
    target: String,
}

impl Destination {
    /// The server's name or address.
    pub fn host(&self) -> &str {
        self.host.trim_matches(['[', ']'])
    }

    /// The server's port.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// The path, without its first slash.
    pub fn target(&self) -> &str {
        &self.target
    }

    /// Whether it asks for TLS.
    pub fn is_encrypted(&self) -> bool {
        self.is_encrypted
    }

    pub(crate) fn is_plain_http(&self) -> bool {
        self.protocol == Protocol::Http && !self.is_encrypted
    }

    pub(crate) fn authority(&self) -> String {
        format!("{}:{}", self.host, self.port)
    }

    /// The part that decides which connection is used.
    pub(crate) fn origin(&self) -> Destination {
        Destination { target: String::new(), ..self.clone() }
    }
}

impl FromStr for Destination {
    type Err = Error;

    fn from_str(url: &str) -> Result<Self> {
        let wrong = |problem: &str| {
            Error::usage(format_args!("{} {problem}; expected a URL such as tcp://HOST:PORT", Quoted(url)))
        };
        let uri: Uri = url.parse().map_err(|_| wrong("is not a URL"))?;
        let (Some(scheme), Some(authority)) = (uri.scheme_str(), uri.authority()) else {
            return Err(wrong("has no protocol"));
        };
        let (protocol, is_encrypted, usual_port) = match &*scheme.to_ascii_lowercase() {
            "tcp" => (Protocol::Tcp, false, None),
            "tcp+enc" | "tls" => (Protocol::Tcp, true, None),
            "http" => (Protocol::Http, false, Some(80)),
            "http+enc" | "https" => (Protocol::Http, true, Some(443)),
            "beep" => (Protocol::Beep, false, None),
            "beep+enc" => (Protocol::Beep, true, None),
            _ => {
                return Err(wrong(
                    "has another protocol than tcp, tcp+enc (tls), http, http+enc (https), beep or beep+enc",
                ));
            }
        };
        if authority.as_str().contains('@') {
            // Not quoted: it may hold a password.
            return Err(Error::usage("a destination cannot have a user name or a password"));
        }
        if authority.host().is_empty() {
            return Err(wrong("has no host"));
        }
        if uri.query().is_some() || url.contains('#') {
            return Err(wrong("has a query or a fragment"));
        }
        let port = if authority.as_str() == authority.host() { usual_port } else { authority.port_u16() };
        Ok(Destination {
            protocol,
            is_encrypted,
            host: authority.host().to_ascii_lowercase(),
            port: port.ok_or_else(|| wrong("has no valid port"))?,
            target: uri.path().strip_prefix('/').unwrap_or_default().into(),
        })
    }
}

impl fmt::Display for Destination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let protocol = self.protocol.name();
        let feature = if self.is_encrypted { "+enc" } else { "" };
        let slash = if self.target.is_empty() { "" } else { "/" };
        write!(f, "{protocol}{feature}://{}{slash}{}", self.authority(), self.target)
    }
}
