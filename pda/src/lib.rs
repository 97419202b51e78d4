//! PDA, the format of XAS for the smallest messages: a document is its path through a schema's pushdown automaton.
//!
//! ```
//! use xas::{EventList, Xml};
//! use xas_pda::Pda;
//! use xas_schema::Schema;
//!
//! let schema = Schema::parse("element reading { attribute unit { 'V' | 'A' }, xsd:unsignedByte }")?;
//! let pda = Pda::new().with_schema(&schema).bare();
//!
//! let events = EventList::from_slice(&Xml::new(), br#"<reading unit="V">230</reading>"#)?;
//! let bytes = events.to_vec(&pda)?;
//! assert_eq!(bytes.len(), 3);
//! assert_eq!(EventList::from_slice(&pda, &bytes)?, events);
//! # Ok::<(), xas::Error>(())
//! ```
//!
//! Any document goes through under any schema, or none. A [`Profile`] from a [`Trainer`] makes messages like its samples
//! several times smaller still.
//!
//! As with any compressor, the size of a message shows how much of it the model has seen before. Keep a secret out of
//! any message, session or profile that also has text which an adversary chooses.

mod decode;
mod encode;
mod frame;
mod level;
mod profile;
mod vocabulary;
mod walk;

pub use profile::{Profile, Trainer};

use std::sync::Arc;
use vocabulary::Vocabulary;
use xas::format::{Decoder, Encoder, MediaType, Settings};
use xas::{Fidelity, Format, Level, Result};
use xas_schema::Schema;
use xas_schema::coding::Model;

const MEDIA_TYPE: &str = "application/x-xas-pda";

/// The PDA format: `application/x-xas-pda`.
///
/// The two sides must agree on the framing and on the schema or profile, which the [media type](Format::media_type)
/// shows. The other options concern the writer alone.
#[derive(Clone)]
pub struct Pda {
    bare: bool,
    level: Level,
    fidelity: Fidelity,
    /// What comes of the schema, if there is one.
    vocabulary: Option<Arc<Vocabulary>>,
    profile: Option<Profile>,
    media_type: String,
}

impl Pda {
    /// Framed and exact, at the default level, with no schema.
    pub fn new() -> Self {
        Pda {
            bare: false,
            level: Default::default(),
            fidelity: Default::default(),
            vocabulary: Default::default(),
            profile: Default::default(),
            media_type: MEDIA_TYPE.into(),
        }
    }

    /// Leaves out the magic, the fingerprint and the checksums, for a link that checks its own packets.
    #[must_use]
    pub fn bare(self) -> Self {
        Pda { bare: true, ..self }.with_media_type()
    }

    /// Codes documents by `schema`, in place of any profile. A stream that was written with neither can still be read.
    #[must_use]
    pub fn with_schema(self, schema: &Schema) -> Self {
        Pda { vocabulary: Some(Arc::new(Vocabulary::new(Model::new(schema)))), profile: None, ..self }.with_media_type()
    }

    /// Codes each document on its own by `profile`, in place of any schema, and whatever the level.
    #[must_use]
    pub fn with_profile(self, profile: &Profile) -> Self {
        Pda { vocabulary: None, profile: Some(profile.clone()), ..self }.with_media_type()
    }

    /// Sets how hard the writer works.
    ///
    /// | Level | Is |
    /// |---|---|
    /// | `Fast` | prefix codes and plain strings, with a table of repeated values |
    /// | `Default` | an arithmetic code that learns how often each character comes |
    /// | `Max` | every choice and character predicted from its contexts |
    #[must_use]
    pub fn with_level(self, level: Level) -> Self {
        Pda { level, ..self }
    }

    /// Sets how much of a document is kept.
    #[must_use]
    pub fn with_fidelity(self, fidelity: Fidelity) -> Self {
        Pda { fidelity, ..self }
    }

    fn fingerprint(&self) -> Option<u64> {
        self.profile
            .as_ref()
            .map(Profile::fingerprint)
            .or(self.vocabulary.as_ref().map(|vocabulary| vocabulary.model.fingerprint()))
    }

    fn with_media_type(mut self) -> Self {
        self.media_type = MediaType::binary(MEDIA_TYPE, self.bare, self.fingerprint());
        self
    }
}

impl Default for Pda {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for Pda {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Pda")
            .field("media_type", &self.media_type)
            .field("level", &self.level)
            .field("fidelity", &self.fidelity)
            .finish()
    }
}

impl Format for Pda {
    fn name(&self) -> &str {
        "pda"
    }

    fn media_type(&self) -> &str {
        &self.media_type
    }

    fn accepts(&self, wanted: &MediaType<'_>) -> bool {
        wanted.is_binary_as(&self.media_type)
    }

    fn recognizes(&self, start: &[u8]) -> bool {
        !self.bare && start.starts_with(&frame::MAGIC)
    }

    fn is_slow(&self) -> bool {
        frame::Header::of(self, false).is_slow()
    }

    fn decoder(&self, settings: &Settings) -> Result<Box<dyn Decoder + Send>> {
        Ok(decode::PdaDecoder::boxed(self, settings.limits))
    }

    fn encoder(&self, settings: &Settings) -> Result<Box<dyn Encoder + Send>> {
        Ok(encode::encoder(self, settings))
    }
}
