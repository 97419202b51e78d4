//! The measures that all parts of the protocol share.

/// A point in time, counted from the start of the connection.
pub(crate) type Time = std::time::Duration;

/// The most bytes in a segment or a bundle. It is small so that a large message makes progress on a link that keeps
/// breaking.
pub(super) const MAX_SEGMENT: usize = 4096;
/// The most bytes in a packet or an opening.
pub(crate) const MAX_PACKET: usize = 8192;

/// What a segment takes of a window. The constant covers its bookkeeping, and so bounds the number of tiny ones.
pub(super) fn charge(segment: &[u8]) -> u64 {
    segment.len() as u64 + 64
}
