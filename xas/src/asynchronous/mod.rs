//! Reading and writing with tokio's `AsyncRead` and `AsyncWrite`.
//!
//! The layers of reading, from the bottom: `input` holds the bytes that have come, `source` decodes them here or on
//! another thread, `reader` can go back over the events of one record, `attempt` lends those to a typed read,
//! `typed` finds and binds records and documents, and
//! `stream` waits for bytes. Only `input` and `source` touch the runtime.

mod attempt;
mod input;
pub(crate) mod job;
mod reader;
mod recording;
mod sink;
mod source;
mod stream;
mod typed;

pub use sink::AsyncEventSink;
pub use stream::{AsyncEventStream, AsyncRecords};
