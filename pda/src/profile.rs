//! Trained profiles, and the file that holds one.

use crate::Pda;
use crate::encode::Writer;
use crate::level::Max;
use crate::vocabulary::Vocabulary;

use std::sync::Arc;
use xas::format::bytes::{put_varint, take_varint};
use xas::format::{Encoder, InOrder, Settings};
use xas::{Error, ErrorKind, Event, EventWriter, Limits, Result};
use xas_entropy::{Knowledge, Predictor, RangeWriter};
use xas_schema::Schema;
use xas_schema::coding::{Model, fingerprint_of};

const MAGIC: [u8; 4] = *b"\x8ePDP";
const VERSION: u8 = 1;
/// The most bytes of the schema's words that training starts from. Each adds some twenty to the profile.
const MOST_PRIMED: usize = 8 << 10;

/// A grammar and the statistics of sample messages, frozen. Clones share it, and any number of threads can use it.
///
/// Under a profile each message is coded on its own, so loss and reordering do no harm. A profile contains text from
/// its samples: guard it as you would guard them.
#[derive(Clone)]
pub struct Profile(Arc<Shared>);

struct Shared {
    bytes: Vec<u8>,
    fingerprint: u64,
    vocabulary: Arc<Vocabulary>,
    knowledge: Arc<Knowledge>,
}

fn damaged(why: &str) -> Error {
    Error::new(ErrorKind::Damaged, format_args!("the profile is damaged or cut short: {why}"))
}

impl Profile {
    /// Reads the content of a profile's file.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Result<Self> {
        let bytes = bytes.into();
        let Some(rest) = bytes.strip_prefix(&MAGIC) else {
            return Err(Error::new(ErrorKind::Mismatch, "this is not a PDA profile; `xas train` makes one"));
        };
        if rest.first().is_some_and(|&version| version != VERSION) {
            return Err(Error::new(
                ErrorKind::Unsupported,
                format_args!("version {} of profiles is not known; it is damaged or from a later release", rest[0]),
            ));
        }
        let Some((body, _)) =
            bytes.split_last_chunk().filter(|(body, checksum)| crc32fast::hash(body) == u32::from_le_bytes(**checksum))
        else {
            return Err(damaged("its checksum does not match"));
        };
        let parts = body.get(5..).and_then(|rest| rest.split_first_chunk());
        let (grammar, statistics) = parts
            .and_then(|(length, rest)| rest.split_at_checked(u32::from_le_bytes(*length) as usize))
            .unwrap_or_default();
        let vocabulary =
            Arc::new(Vocabulary::new(Model::read(grammar).ok_or_else(|| damaged("its grammar cannot be read"))?));
        let knowledge =
            Arc::new(Knowledge::read(statistics, take_varint).ok_or_else(|| damaged("its statistics cannot be read"))?);
        let fingerprint = fingerprint_of(body);
        Ok(Profile(Arc::new(Shared { bytes, fingerprint, vocabulary, knowledge })))
    }

    /// The content of its file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0.bytes
    }

    /// What identifies it in a framed stream and in the media type.
    pub fn fingerprint(&self) -> u64 {
        self.0.fingerprint
    }

    pub(crate) fn vocabulary(&self) -> &Arc<Vocabulary> {
        &self.0.vocabulary
    }

    pub(crate) fn predictor(&self) -> Predictor {
        Predictor::trained(self.0.knowledge.clone())
    }
}

impl std::fmt::Debug for Profile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Profile({:016x})", self.fingerprint())
    }
}

/// Builds a [`Profile`] from the documents that are written to it.
///
/// ```
/// use xas::{EventList, Xml};
/// use xas_pda::{Pda, Trainer};
///
/// let message = |level: u32| {
///     let text = format!("<report station='north'><level unit='cm'>{level}</level></report>");
///     EventList::from_slice(&Xml::new(), text.as_bytes())
/// };
/// let mut trainer = Trainer::new(None)?;
/// for level in 100..120 {
///     message(level)?.write_to(&mut trainer)?;
/// }
/// let pda = Pda::new().with_profile(&trainer.into_profile()?).bare();
/// assert!(message(131)?.to_vec(&pda)?.len() <= 4);
/// # Ok::<(), xas::Error>(())
/// ```
pub struct Trainer {
    /// The profile so far: its header and its grammar.
    bytes: Vec<u8>,
    encoder: InOrder<Writer<Max<RangeWriter>>>,
    documents: u64,
}

impl Trainer {
    /// A trainer that has seen no sample.
    pub fn new(schema: Option<&Schema>) -> Result<Self> {
        Self::new_with_limits(schema, Limits::new())
    }

    /// The same, for samples that need other limits.
    pub fn new_with_limits(schema: Option<&Schema>, limits: Limits) -> Result<Self> {
        let mut grammar = Vec::new();
        schema.map_or_else(Model::anything, Model::new).write(&mut grammar);
        // Training goes by the grammar as it will be read back.
        let (length, restored) = u32::try_from(grammar.len())
            .ok()
            .zip(Model::read(&grammar))
            .ok_or_else(|| Error::new(ErrorKind::Unsupported, "the schema is too large for a profile"))?;
        let vocabulary = Arc::new(Vocabulary::new(restored));
        let writer = Writer::new(
            Max::new(vocabulary.student(MOST_PRIMED), false),
            vocabulary,
            &Pda::new().bare(),
            &Settings::default(),
        );
        let bytes = [&MAGIC[..], &[VERSION], &length.to_le_bytes(), &grammar].concat();
        Ok(Trainer { bytes, encoder: InOrder::new(writer, limits), documents: 0 })
    }

    /// The profile. It is an error if there has been no sample, or one is unfinished.
    pub fn into_profile(mut self) -> Result<Profile> {
        self.encoder.finish(&mut Vec::new())?;
        if self.documents == 0 {
            return Err(Error::unexpected("at least one sample document", "none"));
        }
        let student = std::mem::replace(&mut self.encoder.get_mut().walk.coder.level.predictor, Predictor::student());
        student.freeze().write(&mut self.bytes, put_varint);
        self.bytes.extend(crc32fast::hash(&self.bytes).to_le_bytes());
        Profile::from_bytes(self.bytes)
    }
}

impl EventWriter for Trainer {
    fn write_event(&mut self, event: &Event<'_>) -> Result<()> {
        self.encoder
            .encode(event, &mut Vec::new())
            .inspect(|()| self.documents += u64::from(matches!(event, Event::EndDocument)))
    }

    fn abandon(&mut self) {
        self.encoder.abandon(&mut Vec::new());
    }

    fn is_binary(&self) -> bool {
        true
    }
}
