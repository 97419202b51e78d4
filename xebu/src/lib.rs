//! Xebu, the fastest format of XAS: one type byte for each event, and one-byte tokens for what has been seen before.
//!
//! ```
//! use xas::{EventList, Registry};
//!
//! let formats = Registry::new().with(xebu::Xebu::new());
//! let (xml, xebu) = (formats.get("text/xml")?, formats.get("application/x-ebu")?);
//!
//! let text = br#"<list><item price="1.50"/><item price="007"/></list>"#;
//! let bytes = EventList::from_slice(xml, text)?.to_vec(xebu)?;
//! assert_eq!(EventList::from_slice(xebu, &bytes)?.to_vec(xml)?, text);
//! # Ok::<(), xas::Error>(())
//! ```
//!
//! Without its default feature the crate is `no_std` and needs only `alloc`.

#![no_std]

extern crate alloc;

mod decode;
mod encode;
mod vocabulary;
mod wire;

pub use encode::Eviction;
pub use vocabulary::Vocabulary;

use alloc::boxed::Box;
use alloc::string::String;
use core::fmt::Write;
use xas::format::{Checked, DataFidelity, Decoder, Encoder, MediaType, Settings};
use xas::{Fidelity, Format, Result};

const MEDIA_TYPE: &str = "application/x-ebu";

/// The Xebu format: `application/x-ebu`.
///
/// The two sides must agree on the framing and the vocabulary, which the [media type](Format::media_type) shows. The
/// other options concern the writer alone.
#[derive(Clone, Debug)]
pub struct Xebu {
    bare: bool,
    vocabulary: Vocabulary,
    fidelity: Fidelity,
    forgets: bool,
    caches_elements: bool,
    eviction: Eviction,
    media_type: String,
}

impl Xebu {
    /// Framed and exact, with tokens kept from one document of a session to the next.
    pub fn new() -> Self {
        Xebu {
            bare: false,
            vocabulary: Vocabulary::default(),
            fidelity: Fidelity::Exact,
            forgets: false,
            caches_elements: true,
            eviction: Eviction::default(),
            media_type: MEDIA_TYPE.into(),
        }
    }

    /// Leaves out the magic, the fingerprint and the checksums, for a link that checks its own packets.
    #[must_use]
    pub fn bare(self) -> Self {
        Xebu { bare: true, ..self }.with_media_type()
    }

    /// Pre-caches the caller's own strings, beside those of XML Schema and SOAP.
    #[must_use]
    pub fn with_vocabulary(self, vocabulary: Vocabulary) -> Self {
        Xebu { vocabulary, ..self }.with_media_type()
    }

    /// Sets how much of a document is kept.
    #[must_use]
    pub fn with_fidelity(self, fidelity: Fidelity) -> Self {
        Xebu { fidelity, ..self }
    }

    /// Sets whether tokens are kept from one document of a session to the next. If not, no document depends on an
    /// earlier one.
    #[must_use]
    pub fn with_session_tokens(self, keep: bool) -> Self {
        Xebu { forgets: !keep, ..self }
    }

    /// Sets whether small elements that recur are sent as one token.
    #[must_use]
    pub fn with_element_cache(self, caches_elements: bool) -> Self {
        Xebu { caches_elements, ..self }
    }

    /// Sets which token a full table gives up.
    #[must_use]
    pub fn with_eviction(self, eviction: Eviction) -> Self {
        Xebu { eviction, ..self }
    }

    fn with_media_type(mut self) -> Self {
        self.media_type = [MEDIA_TYPE, if self.bare { "; framing=bare" } else { "" }].concat();
        if let Some(fingerprint) = self.vocabulary.fingerprint() {
            let _ = write!(self.media_type, "; fingerprint={fingerprint:016x}");
        }
        self
    }
}

impl Default for Xebu {
    fn default() -> Self {
        Self::new()
    }
}

impl Format for Xebu {
    fn name(&self) -> &str {
        "xebu"
    }

    fn media_type(&self) -> &str {
        &self.media_type
    }

    fn accepts(&self, wanted: &MediaType<'_>) -> bool {
        MediaType::parse(&self.media_type).is_some_and(|own| {
            let agrees = |name| {
                own.parameter(name)
                    .unwrap_or_default()
                    .eq_ignore_ascii_case(&wanted.parameter(name).unwrap_or_default())
            };
            wanted.is(own.essence()) && agrees("framing") && agrees("fingerprint")
        })
    }

    fn recognizes(&self, start: &[u8]) -> bool {
        !self.bare && start.starts_with(&wire::frame::MAGIC)
    }

    fn decoder(&self, settings: &Settings) -> Result<Box<dyn Decoder + Send>> {
        Ok(Box::new(decode::XebuDecoder::new(self, settings.limits)))
    }

    fn encoder(&self, settings: &Settings) -> Result<Box<dyn Encoder + Send>> {
        let encoder = Checked::new(encode::XebuEmitter::new(self, settings.limits), settings.limits);
        Ok(if self.fidelity == Fidelity::Exact { Box::new(encoder) } else { Box::new(DataFidelity::new(encoder)) })
    }
}
