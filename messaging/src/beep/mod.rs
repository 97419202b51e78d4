//! BEEP, the Blocks Extensible Exchange Protocol (RFC 3080), with its flow control on TCP (RFC 3081).
//!
//! This knows nothing of AMME. It owns no socket: bytes go in through `handle_bytes`, and come out through `poll_*`.

mod channel;
mod frame;
mod management;
mod session;
#[cfg(test)]
mod tests;

#[cfg(fuzzing)]
pub(crate) use frame::assert_whole_frames;
pub(crate) use session::{Event, Role, Session};
