//! Every format of XAS in one call, and files that are opened by their content and replaced safely.
//!
//! ```
//! use xas::{EventReader, EventSink, EventStream};
//! use xas_files::{Formats, Replacement};
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("order.bin");
//!
//! let formats = Formats::new();
//! let mut sink = EventSink::to_writer(formats.get("auto")?, Replacement::new(&path)?)?; // the smallest format
//! EventStream::from_text("<order>7</order>")?.copy_to(&mut sink)?;
//! sink.into_writer()?.commit()?;
//!
//! let mut text = EventSink::new(formats.get("xml")?)?;
//! formats.open(&path)?.copy_to(&mut text)?;
//! assert_eq!(text.into_bytes()?, b"<order>7</order>\n");
//! # Ok::<(), xas::Error>(())
//! ```

mod auto;
mod candidates;
mod formats;
mod options;

pub use candidates::Candidate;
pub use formats::{Capability, Formats};
pub use options::Options;
pub use xas_replace::*;
