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
mod statistics;
#[cfg(test)]
mod tests;
mod units;

pub(crate) use codec::{Packer, Unpacker};
pub(crate) use opening::{ConnectionId, MAGIC, Opening, Terms};
pub(crate) use session::{LinkKind, Session};
pub use statistics::Statistics;
pub(crate) use units::{MAX_PACKET, Time};
