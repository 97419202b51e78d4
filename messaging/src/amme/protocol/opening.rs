//! The one exchange of headers that opens or resumes a connection, and the terms that follow from it.

use crate::config::{FOREVER, MIN_WINDOW, Modules, TEXT_XML};
use crate::wire::{Reader, overlap, put_bytes, put_checksum, put_edit, strip_checksum};
use crate::{Config, Error, ErrorKind, Module, Result};
use std::time::Duration;
use xas::format::bytes::put_varint;

/// What a client's byte stream begins with. Neither HTTP nor TLS can begin with its first byte.
pub(crate) const MAGIC: [u8; 4] = *b"\xa1MME";
const VERSION: u64 = 1;
/// Stands in the place of the version.
const REFUSAL: u64 = 0;
/// The most types in an opening, and bytes in each. Edits could otherwise make megabytes of them.
const MAX_TYPES: usize = 255;
const MAX_TYPE_SIZE: usize = 255;

/// Whoever knows it can take the connection over, so it is random and never logged.
pub(crate) type ConnectionId = [u8; 16];

/// The client's hello, or the server's welcome.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Opening {
    pub modules: Modules,
    pub window: usize,
    pub max_message: usize,
    pub keepalive: Duration,
    pub preserve: Duration,
    /// How many segments have arrived in order on earlier links.
    pub received: u64,
    pub id: Option<ConnectionId>,
    pub secret: Vec<u8>,
    pub types: Vec<String>,
}

impl Opening {
    pub fn hello(config: &Config) -> Self {
        Opening {
            modules: config.modules,
            window: config.window,
            max_message: config.max_message,
            keepalive: config.keepalive,
            preserve: config.preserve,
            received: 0,
            id: None,
            secret: config.secret.as_deref().unwrap_or_default().into(),
            types: if config.modules.has(Module::Negotiation) { config.types.to_vec() } else { Vec::new() },
        }
    }

    /// The answer to `hello`. The server has the last word on modules and times.
    pub fn welcome(config: &Config, hello: &Opening, id: ConnectionId) -> Self {
        // A client may ask for more keepalives, but not for a flood of them.
        let keepalive = config.keepalive.min(hello.keepalive.max(Duration::from_secs(1)));
        let (modules, preserve) = (config.modules.agree(hello.modules), config.preserve.min(hello.preserve));
        Opening { modules, keepalive, preserve, id: Some(id), secret: Vec::new(), ..Self::hello(config) }
    }

    /// This opening for a later link. The terms stay as they were, so the types are left out.
    pub fn resuming(self, id: ConnectionId, received: u64) -> Self {
        Opening { id: Some(id), received, types: Vec::new(), ..self }
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut out = Vec::new();
        let (keepalive, preserve) = (self.keepalive.as_millis() as u64, self.preserve.as_millis() as u64);
        let (window, max_message) = (self.window as u64, self.max_message as u64);
        for number in [VERSION, self.modules.0, window, max_message, keepalive, preserve, self.received] {
            put_varint(number, &mut out);
        }
        put_bytes(&mut out, self.id.as_ref().map_or(&[], |id| id));
        put_bytes(&mut out, &self.secret);
        put_varint(self.types.len() as u64, &mut out);
        let mut previous = TEXT_XML.as_bytes();
        for media_type in self.types.iter().map(String::as_bytes) {
            put_edit(&mut out, overlap(previous, media_type), media_type);
            previous = media_type;
        }
        put_checksum(&mut out);
        out
    }

    /// What a server sends in the place of a welcome.
    pub fn refusal(reason: &Error) -> Vec<u8> {
        let mut out = Vec::new();
        put_varint(REFUSAL, &mut out);
        put_bytes(&mut out, reason.to_string().as_bytes());
        put_checksum(&mut out);
        out
    }

    /// A refusal is an error of kind `Refused`. Damage is one of kind `Link`, since another try may go better.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let damaged = || Error::new(ErrorKind::Link, "the opening is damaged, or the peer does not speak AMME");
        let mut reader = Reader::new("the opening", strip_checksum(bytes).ok_or_else(damaged)?);
        match reader.number()? {
            VERSION => {}
            REFUSAL => {
                return Err(Error::new(ErrorKind::Refused, format_args!("the server refused: {}", reader.text()?)));
            }
            other => return Err(Error::protocol(format_args!("AMME version {other} is not known, only {VERSION}"))),
        }
        let opening = Opening {
            modules: Modules(reader.number()?),
            window: reader.size()?,
            max_message: reader.size()?,
            keepalive: Duration::from_millis(reader.number()?).clamp(Duration::from_millis(10), FOREVER),
            preserve: Duration::from_millis(reader.number()?).min(FOREVER),
            received: reader.number()?,
            id: match reader.bytes()? {
                [] => None,
                id => Some(id.try_into().map_err(|_| reader.malformed("has an identifier that is not 16 bytes"))?),
            },
            secret: reader.bytes()?.into(),
            types: read_types(&mut reader)?,
        };
        // What follows is left for later versions to add to.
        if opening.window < MIN_WINDOW { Err(reader.malformed("has a window below 16 KiB")) } else { Ok(opening) }
    }
}

fn read_types(reader: &mut Reader<'_>) -> Result<Vec<String>> {
    let mut types = Vec::<String>::new();
    for _ in 0..reader.number()? {
        let bytes = reader.edit(types.last().map_or(TEXT_XML, String::as_str).as_bytes())?;
        if types.len() == MAX_TYPES || bytes.len() > MAX_TYPE_SIZE {
            return Err(reader.malformed("has over 255 types, or one of over 255 bytes"));
        }
        types.push(String::from_utf8(bytes).map_err(|_| reader.malformed("has a type that is not UTF-8"))?);
    }
    Ok(types)
}

/// What holds on one side of a connection for all its life.
#[derive(Clone, Debug)]
pub(crate) struct Terms {
    pub modules: Modules,
    pub own_window: usize,
    pub peer_window: usize,
    pub max_message: usize,
    pub keepalive: Duration,
    pub preserve: Duration,
    pub idle: Duration,
}

impl Terms {
    /// `peer` is what the other side sent: on a client, the welcome again.
    pub fn new(config: &Config, peer: &Opening, welcome: &Opening) -> Self {
        Terms {
            modules: welcome.modules,
            own_window: config.window,
            peer_window: peer.window,
            max_message: config.max_message.min(peer.max_message),
            keepalive: welcome.keepalive,
            preserve: welcome.preserve,
            idle: config.idle,
        }
    }
}
