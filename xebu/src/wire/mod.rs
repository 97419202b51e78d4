//! The pieces of the format, each with its writing and its reading side by side. `docs/formats/xebu.md` specifies them.

pub mod bytes;
pub mod code;
mod crc;
#[cfg(feature = "schema")]
pub mod expansion;
pub mod frame;
pub mod indent;
pub mod string;
pub mod typed;
pub mod word;
