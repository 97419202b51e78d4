//! The counts of a session.

use std::time::Duration;

/// What one side of a connection has counted.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// Messages queued.
    pub messages_sent: u64,
    /// Messages handed to the application.
    pub messages_received: u64,
    /// The bytes of the bodies of the messages queued, in their format.
    pub body_bytes_sent: u64,
    /// The bytes of the packets sent, without openings, TLS or HTTP.
    pub bytes_sent: u64,
    /// The bytes of the packets received.
    pub bytes_received: u64,
    /// Packets sent.
    pub packets_sent: u64,
    /// Segments that were sent again. A segment is a message, or 4 KiB of one.
    pub segments_resent: u64,
    /// The links that the connection has had.
    pub links: u64,
    /// The estimated time on the network there and back, without the time that the peer takes.
    pub round_trip: Option<Duration>,
}
