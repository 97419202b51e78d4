//! The ways that packets travel. Each is one file that implements [`Mapping`].

#[cfg(feature = "beep")]
mod beep;
#[cfg(feature = "http")]
mod http;
mod interface;
mod stream;

#[cfg(feature = "http")]
pub(crate) use interface::Fallback;
pub(super) use interface::{Acceptor, Carrier, Mapping, OPENING_TIME, SIGNATURE_LENGTH};

use crate::destination::Protocol;
use crate::{Error, Result};

/// HTTP comes last, since it takes whatever the others do not.
const ALL: &[&dyn Mapping] = &[
    &stream::Stream,
    #[cfg(feature = "beep")]
    &beep::Beep,
    #[cfg(feature = "http")]
    &http::Http,
];

pub(super) fn for_protocol(protocol: Protocol) -> Result<&'static dyn Mapping> {
    let missing = || Error::usage(format_args!("{0}:// needs the feature `{0}` of xas-messaging", protocol.name()));
    ALL.iter().copied().find(|mapping| mapping.protocol() == protocol).ok_or_else(missing)
}

/// The mapping of a client whose first bytes are `signature`.
pub(super) fn recognize(signature: &[u8; SIGNATURE_LENGTH]) -> Option<&'static dyn Mapping> {
    ALL.iter().copied().find(|mapping| mapping.recognizes(signature))
}
