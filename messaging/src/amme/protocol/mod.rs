//! The logic of AMME, which `docs/formats/amme.md` specifies. It owns no socket and no clock: packets and the time go
//! in through `handle_*`, and come out through `poll_*`.

mod codec;
mod opening;
mod packet;
mod receiver;
mod round_trip;
mod sender;
mod session;
#[cfg(test)]
mod simulation;
#[cfg(test)]
mod tests;

pub(crate) use codec::{Packer, Unpacker, weight};
pub(crate) use opening::{ConnectionId, MAGIC, Opening, Terms};
pub(crate) use session::{LinkKind, Session};

/// A point in time, counted from the start of the connection.
pub(crate) type Time = std::time::Duration;

/// The most bytes in a segment or a bundle. It is small so that a large message makes progress on a link that keeps
/// breaking.
const MAX_SEGMENT: usize = 4096;
/// The most bytes in a packet or an opening.
pub(crate) const MAX_PACKET: usize = 8192;
/// Room for a full segment remains when a quarter of the window has not been given back.
pub(crate) const MIN_WINDOW: usize = 16 << 10;

/// What a segment takes of a window. The constant stands for its bookkeeping, and so bounds the number of tiny ones.
fn charge(segment: &[u8]) -> u64 {
    segment.len() as u64 + 64
}
