//! What both directions of the connection between two ends have in common.
//!
//! Each request and each response is one AMME message. A response has the number of its request, which costs nothing
//! unless it is out of order.

use super::Options;
use super::options::HEAD_ALLOWANCE;
use super::parcel::head_size;
use crate::amme::{Connection, Message};
use crate::config::Modules;
use crate::wire::Reader;
use crate::{Error, ErrorKind, Result};
use bytes::Bytes;
use std::ops::Add;
use xas::format::bytes::put_varint;

// The bits of a message's pipe.
/// The body is opaque, and deflated.
pub(super) const DEFLATED: u32 = 1;
/// The body is a whole message of the second session, which has the large documents.
pub(super) const BULK: u32 = 2;
/// The head begins with a patch, which restores the bytes of the document.
pub(super) const PATCHED: u32 = 4;
/// The message is a [`Notice`].
pub(super) const NOTICE: u32 = 8;

/// Begins the head of a message that is out of order. As a difference it would remove even the first line.
pub(super) const OUT_OF_ORDER: u8 = 0;

/// What the two ends have agreed on.
#[derive(Clone, Copy)]
pub(super) struct Agreement {
    /// The other end knows only version 1 of the gateway's protocol.
    pub is_version_1: bool,
    pub exact_bodies: bool,
    pub max_body: usize,
}

impl Agreement {
    pub fn of(connection: &Connection, options: Options) -> Self {
        let modules = connection.modules().0;
        let is_version_1 = modules & Modules::GATEWAY_2 == 0;
        let max_body = connection.max_message().saturating_sub(if is_version_1 { 0 } else { HEAD_ALLOWANCE });
        Agreement { is_version_1, exact_bodies: options.exact_bodies || modules & Modules::EXACT_BODIES != 0, max_body }
    }

    /// Fails if the other end would change bodies that must not change.
    pub fn check(&self) -> Result<()> {
        match self.is_version_1 && self.exact_bodies {
            true => Err(too_old("pass every body byte for byte")),
            false => Ok(()),
        }
    }
}

pub(super) fn too_old(ability: &str) -> Error {
    Error::new(ErrorKind::Refused, format_args!("the gateway's other end is too old to {ability}; upgrade it"))
}

/// What a client end tells the server end, besides requests.
#[derive(Clone, Copy)]
pub(super) enum Notice {
    /// Nobody waits for the response with this number any more.
    Abandon(u64),
    /// The client for which this upstream connection was reserved has gone.
    Release(u64),
}

impl Notice {
    pub fn to_message(self) -> Message {
        let (kind, number) = match self {
            Notice::Abandon(number) => (0, number),
            Notice::Release(login) => (1, login),
        };
        let mut body = vec![kind];
        put_varint(number, &mut body);
        Message::bytes(body).on_pipe(NOTICE)
    }

    /// `None` for a kind that a later version has added.
    pub fn parse(body: &[u8]) -> Result<Option<Self>> {
        let mut reader = Reader::new("a notice", body);
        Ok(match reader.number()? {
            0 => Some(Notice::Abandon(reader.number()?)),
            1 => Some(Notice::Release(reader.number()?)),
            _ => None,
        })
    }
}

/// What a message takes as HTTP/1.1, and what it took on the link.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sizes {
    pub http: u64,
    pub link: u64,
}

impl Sizes {
    pub fn new(lines: &[Bytes], body: usize, link: usize) -> Self {
        Sizes { http: (head_size(lines) + body) as u64, link: link as u64 }
    }
}

impl Add for Sizes {
    type Output = Sizes;

    fn add(self, other: Sizes) -> Sizes {
        Sizes { http: self.http + other.http, link: self.link + other.link }
    }
}
