//! The settings of one side of a connection.

use crate::budget::Budget;
#[cfg(feature = "tls")]
use crate::{ClientTls, ServerTls};
use crate::{Destination, Error, Result};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;
use xas::Registry;

/// Times are held within this, so that adding them cannot overflow.
pub(crate) const FOREVER: Duration = Duration::from_secs(10 * 365 * 86_400);
/// Room for a full segment remains when a quarter of the window has not been given back.
pub(crate) const MIN_WINDOW: usize = 16 << 10;
pub(crate) const TEXT_XML: &str = "application/xml";

/// An optional part of AMME. A connection uses those that both sides have on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Module {
    /// Sequence numbers, acknowledgements and resending. Without it, a receipt says only that the link took the
    /// message. [`Persistence`](Self::Persistence) and the HTTP and BEEP mappings need it.
    Sequencing,
    /// A connection outlives its link, and goes on from any address.
    Persistence,
    /// Messages that are ready together share a packet.
    Bundling,
    /// The sides exchange the media types they read. Without it each writes its own first choice, and names it in
    /// every message.
    Negotiation,
    /// Timestamps that estimate the round-trip time.
    RoundTrip,
    /// A CRC-32 on each packet, for a link that may garble bytes, such as a serial line. It alone is off by default,
    /// and is used if either side asks for it.
    Checksum,
}

/// A set of modules, as it is on the wire.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Modules(pub u64);

impl Modules {
    const KNOWN: Modules = Modules(0x3f);
    /// Not a module of AMME: both sides are gateway ends of the second version.
    pub const GATEWAY_2: u64 = 0x40;
    /// Not a module either: one of those ends wants every body byte for byte.
    pub const EXACT_BODIES: u64 = 0x80;

    pub fn has(self, module: Module) -> bool {
        self.0 & 1 << module as u8 != 0
    }

    pub fn with(self, module: Module, on: bool) -> Self {
        Modules(self.0 & !(1 << module as u8) | u64::from(on) << module as u8)
    }

    pub fn agree(self, other: Modules) -> Self {
        let mut both = Modules(self.0 & other.0 & (Self::KNOWN.0 | Self::GATEWAY_2));
        if both.0 & Self::GATEWAY_2 != 0 {
            both.0 |= (self.0 | other.0) & Self::EXACT_BODIES;
        }
        both.with(Module::Persistence, both.has(Module::Persistence) && both.has(Module::Sequencing))
            .with(Module::Checksum, self.has(Module::Checksum) || other.has(Module::Checksum))
    }
}

/// The formats, modules, limits and credentials of one side.
///
/// ```
/// use xas_messaging::{Config, Module};
///
/// let formats = xas::Registry::new().with(xebu::Xebu::new().bare());
/// let config = Config::new(formats).with_max_message(1 << 20).with_module(Module::Checksum, true);
/// ```
#[derive(Clone)]
pub struct Config {
    pub(crate) formats: Registry,
    /// What this side reads, best first. Text XML is always there.
    pub(crate) types: Arc<[String]>,
    pub(crate) modules: Modules,
    pub(crate) max_message: usize,
    pub(crate) max_connections: usize,
    pub(crate) max_buffered: usize,
    pub(crate) window: usize,
    pub(crate) keepalive: Duration,
    pub(crate) preserve: Duration,
    pub(crate) idle: Duration,
    pub(crate) timeout: Duration,
    pub(crate) secret: Option<Arc<[u8]>>,
    #[cfg(feature = "tls")]
    pub(crate) client_tls: Option<ClientTls>,
    #[cfg(feature = "tls")]
    pub(crate) server_tls: Option<ServerTls>,
    pub(crate) proxy: Option<Destination>,
}

impl Config {
    /// The defaults. The format that was registered last is preferred; register binary ones bare.
    pub fn new(formats: Registry) -> Self {
        Config {
            types: listed(formats.iter().filter(|format| format.is_binary()).map(|format| format.media_type().into())),
            formats,
            modules: Modules::KNOWN.with(Module::Checksum, false),
            max_message: 16 << 20,
            max_connections: 1024,
            max_buffered: 256 << 20,
            window: 256 << 10,
            keepalive: Duration::from_secs(20),
            preserve: Duration::from_secs(300),
            idle: Duration::from_secs(3600),
            timeout: Duration::from_secs(60),
            secret: None,
            #[cfg(feature = "tls")]
            client_tls: None,
            #[cfg(feature = "tls")]
            server_tls: None,
            proxy: None,
        }
    }

    /// Sets the formats that this side reads, best first, by name or media type. Text XML is always the last resort.
    /// Fails if one is not in the registry.
    pub fn with_preference<S: AsRef<str>>(self, formats: impl IntoIterator<Item = S>) -> Result<Self> {
        let media_type = |name: S| Ok(self.formats.get(name.as_ref()).map_err(Error::usage)?.media_type().into());
        let types = formats.into_iter().map(media_type).collect::<Result<Vec<_>>>()?;
        Ok(Config { types: listed(types), ..self })
    }

    /// Switches a module on or off.
    #[must_use]
    pub fn with_module(self, module: Module, on: bool) -> Self {
        Config { modules: self.modules.with(module, on), ..self }
    }

    /// Sets the largest message, in bytes; the smaller of the two sides' limits holds. XML counts as its size as text,
    /// and 12 bytes an event. Default: 16 MiB.
    #[must_use]
    pub fn with_max_message(self, bytes: usize) -> Self {
        Config { max_message: bytes.min(1 << 30), ..self }
    }

    /// Sets how many connections a listener holds, counting those that wait for a new link. When it is full, the one
    /// that has waited longest gives way; if none waits, the newcomer is refused. Default: 1024.
    #[must_use]
    pub fn with_max_connections(self, count: usize) -> Self {
        Config { max_connections: count.clamp(1, 1 << 24), ..self }
    }

    /// Sets how many bytes of messages a listener, a service or a gateway end holds for all its connections together,
    /// beyond the [window](Self::with_window) of each. Half is for what comes in and half for what goes out. When a
    /// half is full, large messages wait. Default: 256 MiB; each half has room for at least the largest message.
    #[must_use]
    pub fn with_max_buffered(self, bytes: usize) -> Self {
        Config { max_buffered: bytes, ..self }
    }

    /// Sets the bytes that a connection queues in each direction before the sender has to wait. Default: 256 KiB; at
    /// least 16 KiB.
    #[must_use]
    pub fn with_window(self, bytes: usize) -> Self {
        Config { window: bytes.clamp(MIN_WINDOW, 1 << 30), ..self }
    }

    /// Sets how long a side stays quiet before it sends an empty packet. A link that is silent for two and a half
    /// times this is broken. Default: 20 seconds.
    #[must_use]
    pub fn with_keepalive(self, interval: Duration) -> Self {
        Config { keepalive: interval.clamp(Duration::from_millis(10), FOREVER), ..self }
    }

    /// Sets how long a connection is kept without a link; the shorter of the two sides' times holds. Default: 5
    /// minutes.
    #[must_use]
    pub fn with_preserve(self, time: Duration) -> Self {
        Config { preserve: time.min(FOREVER), ..self }
    }

    /// Sets how long a connection may carry no message before it is closed. Default: 1 hour.
    #[must_use]
    pub fn with_idle_timeout(self, time: Duration) -> Self {
        Config { idle: time.min(FOREVER), ..self }
    }

    /// Sets how long to wait for an answer: to opening a connection, to a request, or from a gateway's upstream.
    /// Default: 60 seconds.
    #[must_use]
    pub fn with_timeout(self, time: Duration) -> Self {
        Config { timeout: time.min(FOREVER), ..self }
    }

    /// Sets a secret that a client presents and a listener requires. It is sent as it is, so use it with TLS on a
    /// network that others can read. Fails unless it has 1 to 1024 bytes.
    pub fn with_secret(self, secret: impl AsRef<[u8]>) -> Result<Self> {
        match secret.as_ref() {
            secret if (1..=1024).contains(&secret.len()) => Ok(Config { secret: Some(secret.into()), ..self }),
            secret => Err(Error::usage(format_args!("a secret has 1 to 1024 bytes, not {}", secret.len()))),
        }
    }

    /// Sets whom a client trusts and who it is, for `enc` destinations. Default: the system's authorities.
    #[must_use]
    #[cfg(feature = "tls")]
    pub fn with_client_tls(self, tls: ClientTls) -> Self {
        Config { client_tls: Some(tls), ..self }
    }

    /// Makes a listener speak TLS, and nothing else.
    #[must_use]
    #[cfg(feature = "tls")]
    pub fn with_server_tls(self, tls: ServerTls) -> Self {
        Config { server_tls: Some(tls), ..self }
    }

    /// Reaches `http` destinations through the forward proxy at `url`, which is `http://HOST:PORT`.
    pub fn with_http_proxy(self, url: &str) -> Result<Self> {
        match url.parse::<Destination>()? {
            proxy if proxy.is_plain_http() => Ok(Config { proxy: Some(proxy), ..self }),
            proxy => Err(Error::usage(format_args!("a proxy is http://HOST:PORT, not {proxy}"))),
        }
    }

    pub(crate) fn serves_tls(&self) -> bool {
        #[cfg(feature = "tls")]
        if self.server_tls.is_some() {
            return true;
        }
        false
    }

    /// A new budget for one direction.
    pub(crate) fn budget(&self) -> Arc<Budget> {
        // With a little to spare, or the largest message would wait until not even a small one is in progress.
        Budget::new((self.max_buffered / 2).max(self.max_message + (1 << 20)))
    }

    /// Whether `secret` is the one required, if one is.
    pub(crate) fn admits(&self, secret: &[u8]) -> bool {
        self.secret.as_ref().is_none_or(|own| subtle::ConstantTimeEq::ct_eq(&**own, secret).into())
    }
}

fn listed(types: impl IntoIterator<Item = String>) -> Arc<[String]> {
    let unique: indexmap::IndexSet<_> = types.into_iter().chain([TEXT_XML.into()]).collect();
    unique.into_iter().collect()
}

/// Text XML alone.
impl Default for Config {
    fn default() -> Self {
        Self::new(Registry::new())
    }
}

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Config").field("types", &self.types).finish_non_exhaustive()
    }
}
