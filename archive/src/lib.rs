//! The archive format of XAS, for large documents: structure apart from content, and content grouped by path, in
//! blocks that can each be read alone.
//!
//! ```
//! use xas::{EventList, Level, Xml};
//! use xas_archive::{Archive, Query};
//!
//! let text = br#"<log><entry level="info">started</entry><entry level="error">no disk</entry></log>"#;
//! let format = Archive::new().with_level(Level::Fast);
//! let bytes = EventList::from_slice(&Xml::new(), text)?.to_vec(&format)?;
//! assert_eq!(EventList::from_slice(&format, &bytes)?.to_vec(&Xml::new())?, text);
//!
//! let mut errors = Vec::new();
//! Query::new("//entry[@level='error']/text()")?.run_archive(&bytes[..], |found| {
//!     errors.push(found.to_string());
//!     Ok(())
//! })?;
//! assert_eq!(errors, ["no disk"]);
//! # Ok::<(), xas::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | write or read an archive as a stream | [`Archive`] |
//! | find nodes, in any format | [`Query`] |
//! | share a file among workers | [`ArchiveFile`] |
//! | change a file | [`Update`] |
//!
//! Large blocks are packed and unpacked on rayon's current thread pool. Below the level `max`, a pool of more than four
//! threads hands them to four of this crate's own, which bounds the memory. The bytes do not depend on any of that.

mod block;
mod column;
mod file;
mod frame;
mod jobs;
mod progress;
mod query;
mod read;
mod typed;
mod update;
mod wire;
mod write;

pub use file::{ArchiveFile, Block};
pub use progress::Progress;
pub use query::{Query, Summary};
pub use update::Update;

use read::Report;
use std::fmt;
use std::sync::Arc;
use xas::format::{Checked, DataFidelity, Decoder, Encoder, MediaType, Settings};
use xas::{Error, Fidelity, Format, Level, Result};

/// The archive format: `application/x-xas-archive`.
///
/// The two sides must agree on the framing, which the [media type](Format::media_type) shows.
#[derive(Clone)]
pub struct Archive {
    bare: bool,
    level: Level,
    fidelity: Fidelity,
    block_size: usize,
    report: Option<Report>,
    #[cfg(feature = "schema")]
    schema: Option<xas_schema::Schema>,
}

impl Archive {
    /// Framed and exact, at the default level, with blocks of 8 MiB.
    pub fn new() -> Self {
        Archive {
            bare: false,
            level: Level::Default,
            fidelity: Fidelity::Exact,
            block_size: write::DEFAULT_BLOCK_SIZE,
            report: None,
            #[cfg(feature = "schema")]
            schema: None,
        }
    }

    /// Leaves out the magic, the checksums and the index, for a link that checks its own packets. Such a stream cannot
    /// be split, recovered or updated.
    #[must_use]
    pub fn bare(self) -> Self {
        Archive { bare: true, ..self }
    }

    /// Sets how hard the writer works.
    ///
    /// `Fast` and `Default` put the columns through zstd. `Max` is context mixing: the smallest by far, but it reads as
    /// slowly as it writes, and a query unpacks whole blocks.
    #[must_use]
    pub fn with_level(self, level: Level) -> Self {
        Archive { level, ..self }
    }

    /// Sets how much of a document is kept.
    #[must_use]
    pub fn with_fidelity(self, fidelity: Fidelity) -> Self {
        Archive { fidelity, ..self }
    }

    /// Under [`Fidelity::Data`], keeps the whitespace that `schema` says is content. A reader needs no schema.
    #[cfg(feature = "schema")]
    #[must_use]
    pub fn with_schema(self, schema: &xas_schema::Schema) -> Self {
        Archive { schema: Some(schema.clone()), ..self }
    }

    /// Sets about how many bytes of XML go in a block, up to the [expansion limit](xas::Limit::Expansion). Smaller blocks
    /// pack less well, but split more finely and lose less to damage.
    #[must_use]
    pub fn with_block_size(self, block_size: usize) -> Self {
        Archive { block_size, ..self }
    }

    /// Makes readers go on after damage, and calls `report` with each error that they pass over.
    ///
    /// All the intact blocks are read, also of an archive that was cut short. At a gap, the open elements but the root
    /// are ended and the next block's ancestors are started, without their attributes.
    #[must_use]
    pub fn with_recovery(self, report: impl Fn(&Error) + Send + Sync + 'static) -> Self {
        Archive { report: Some(Arc::new(report)), ..self }
    }
}

impl Default for Archive {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Archive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Archive").field("bare", &self.bare).field("level", &self.level).finish_non_exhaustive()
    }
}

impl Format for Archive {
    fn name(&self) -> &str {
        "archive"
    }

    fn media_type(&self) -> &str {
        if self.bare { "application/x-xas-archive; framing=bare" } else { "application/x-xas-archive" }
    }

    fn accepts(&self, wanted: &MediaType<'_>) -> bool {
        wanted.is_binary_as(self.media_type())
    }

    fn recognizes(&self, start: &[u8]) -> bool {
        !self.bare && start.starts_with(&frame::MAGIC)
    }

    fn is_slow(&self) -> bool {
        true
    }

    fn decoder(&self, settings: &Settings) -> Result<Box<dyn Decoder + Send>> {
        Ok(Box::new(read::ArchiveDecoder::new(self.bare, self.report.clone(), settings.limits)))
    }

    fn encoder(&self, settings: &Settings) -> Result<Box<dyn Encoder + Send>> {
        let encoder = Checked::new(
            write::ArchiveEmitter::new(self.bare, self.level, self.block_size, settings.limits),
            settings.limits,
        );
        #[cfg(feature = "schema")]
        if let Some(schema) = self.schema.as_ref().filter(|_| self.fidelity != Fidelity::Exact) {
            return Ok(Box::new(xas_schema::coding::Model::new(schema).data_fidelity(encoder)));
        }
        Ok(if self.fidelity == Fidelity::Exact { Box::new(encoder) } else { Box::new(DataFidelity::new(encoder)) })
    }
}
