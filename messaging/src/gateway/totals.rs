//! What a gateway has carried, and the log of it.

use super::parcel::Target;
use super::tunnel::Sizes;
use crate::tasks::lock;
use hyper::StatusCode;
use std::fmt;
use std::sync::Mutex;

/// What one end has carried between the two.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Totals {
    /// Requests with their responses.
    pub exchanges: u64,
    /// Their size as HTTP/1.1, counting only the headers that are passed on.
    pub http_bytes: u64,
    /// Their size as AMME messages. Packets add about three bytes to each.
    pub link_bytes: u64,
}

impl Totals {
    pub(super) fn record(totals: &Mutex<Totals>, target: &Target, status: StatusCode, sizes: Sizes) {
        let saved = sizes.http as i64 - sizes.link as i64;
        tracing::info!(http = sizes.http, link = sizes.link, saved, "{target} {}", status.as_str());
        let mut totals = lock(totals);
        totals.exchanges += 1;
        totals.http_bytes += sizes.http;
        totals.link_bytes += sizes.link;
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Totals { exchanges, http_bytes, link_bytes } = *self;
        let saved = http_bytes as i64 - link_bytes as i64;
        write!(f, "{exchanges} exchanges: {http_bytes} bytes of HTTP went as {link_bytes}, and {saved} were saved")
    }
}
