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
//! Without its default feature the crate is `no_std` and needs only `alloc`. The feature `schema` adds `Xebu::with_schema`.

#![no_std]

extern crate alloc;

mod decode;
mod encode;
mod vocabulary;
mod wire;

pub use encode::Eviction;
pub use vocabulary::Vocabulary;

use alloc::borrow::Cow;
use alloc::boxed::Box;
use xas::format::{Checked, DataFidelity, Decoder, Encoder, MediaType, Settings};
use xas::{Fidelity, Format, Result};

/// The most bytes of buffers, beside its names, with which a decoder or an encoder is kept for the next stream.
const MOST_KEPT: usize = 128 << 10;

const MEDIA_TYPE: &str = "application/x-ebu";

/// The Xebu format: `application/x-ebu`, or with a schema `application/x-ebu+item`.
///
/// The two sides must agree on the framing, the vocabulary and the schema, which the [media type](Format::media_type) shows. The
/// other options concern the writer alone.
#[derive(Clone, Debug)]
pub struct Xebu {
    bare: bool,
    vocabulary: Vocabulary,
    bound: Option<Bound>,
    fidelity: Fidelity,
    forgets: bool,
    /// Set with the fidelity, so that a program that never asks for one is linked without the filter.
    filtered: fn(Box<Checked<encode::XebuEmitter>>) -> Box<dyn Encoder + Send>,
    caches_elements: bool,
    eviction: Eviction,
    media_type: Cow<'static, str>,
}

/// What comes of a schema.
#[derive(Clone, Debug)]
struct Bound {
    #[cfg(feature = "schema")]
    model: xas_schema::coding::Model,
    /// The caller's words, then the schema's.
    vocabulary: Vocabulary,
    fingerprint: u64,
}

impl Xebu {
    /// Framed and exact, with tokens kept from one document of a session to the next.
    pub fn new() -> Self {
        Xebu {
            bare: false,
            vocabulary: Vocabulary::default(),
            bound: None,
            fidelity: Fidelity::Exact,
            forgets: false,
            filtered: |encoder| encoder,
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
        let format = Xebu { vocabulary, ..self };
        #[cfg(feature = "schema")]
        if let Some(bound) = format.bound.clone() {
            return format.with_model(bound.model);
        }
        format.with_media_type()
    }

    /// Leaves out the events that `schema` makes certain, and pre-caches its words. Any document still comes back as it
    /// was, valid or not, and a stream that was written without a schema can still be read.
    ///
    /// ```
    /// use xas::{EventList, Xml};
    ///
    /// let schema = xas_schema::Schema::parse("element person { element name { text }, element age { xsd:int } }")?;
    /// let events = EventList::from_slice(&Xml::new(), b"<person><name>Ada</name><age>36</age></person>")?;
    /// assert_eq!(events.to_vec(&xebu::Xebu::new().with_schema(&schema).bare())?.len(), 11);
    /// # Ok::<(), xas::Error>(())
    /// ```
    #[cfg(feature = "schema")]
    #[must_use]
    pub fn with_schema(self, schema: &xas_schema::Schema) -> Self {
        self.with_model(xas_schema::coding::Model::new(schema))
    }

    #[cfg(feature = "schema")]
    fn with_model(self, model: xas_schema::coding::Model) -> Self {
        let vocabulary = Vocabulary::new(self.vocabulary.words().chain(model.words()));
        let fingerprint = model.fingerprint() ^ self.vocabulary.fingerprint().unwrap_or(0);
        Xebu { bound: Some(Bound { model, vocabulary, fingerprint }), ..self }.with_media_type()
    }

    /// Sets how much of a document is kept.
    #[must_use]
    pub fn with_fidelity(self, fidelity: Fidelity) -> Self {
        let filtered: fn(Box<Checked<encode::XebuEmitter>>) -> Box<dyn Encoder + Send> = match fidelity {
            Fidelity::Exact => |encoder| encoder,
            _ => |encoder| Box::new(DataFidelity::new(encoder)),
        };
        Xebu { fidelity, filtered, ..self }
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
        let (essence, fingerprint) = match &self.bound {
            Some(bound) => ("application/x-ebu+item", Some(bound.fingerprint)),
            None => (MEDIA_TYPE, self.vocabulary.fingerprint()),
        };
        self.media_type = MediaType::binary(essence, self.bare, fingerprint).into();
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
        wanted.is_binary_as(&self.media_type)
    }

    fn recognizes(&self, start: &[u8]) -> bool {
        !self.bare && start.starts_with(&wire::frame::MAGIC)
    }

    fn decoder(&self, settings: &Settings) -> Result<Box<dyn Decoder + Send>> {
        #[cfg(feature = "schema")]
        if let Some(Bound { model, .. }) = &self.bound {
            return Ok(Box::new(decode::RestoringDecoder::new(decode::XebuDecoder::new(self, settings.limits), model)));
        }
        Ok(decode::XebuDecoder::boxed(self, settings.limits))
    }

    fn encoder(&self, settings: &Settings) -> Result<Box<dyn Encoder + Send>> {
        #[cfg(feature = "schema")]
        if let Some(Bound { model, .. }) = &self.bound {
            let emitter = encode::XebuEmitter::new(self, settings.limits);
            let omitting = encode::OmittingEncoder::new(emitter, model, settings.limits);
            let encoder = xas::format::InOrder::new(omitting, settings.limits);
            return Ok(if self.fidelity == Fidelity::Exact {
                Box::new(encoder)
            } else {
                Box::new(model.data_fidelity(encoder))
            });
        }
        Ok((self.filtered)(encode::XebuEmitter::boxed(self, settings.limits)))
    }
}
