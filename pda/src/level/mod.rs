//! The levels: how each of the walk's few operations becomes bits.

mod history;
mod max;
mod plain;
mod table;

pub use history::History;
pub use max::Max;
pub use plain::Plain;

use xas_entropy::{Code, Halt, Shape, Text};
use xas_schema::coding::mix;

/// What a choice or a string is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    /// What comes next.
    Step,
    /// Whether whitespace, a tag or the type of a value is as expected.
    Check,
    /// A value, or which of those listed it is.
    Value,
    /// A name, a namespace or a prefix.
    Name,
    /// How a string is spelled.
    Form,
    /// Anything else.
    Other,
}

/// What a choice or a string belongs to, which a model predicts it from.
#[derive(Clone, Copy)]
pub struct Subject {
    pub topic: Topic,
    /// The key of its own name, or of its kind.
    pub key: u32,
    /// That, and the name of the element around it.
    pub field: u32,
}

impl Subject {
    pub fn about(self, topic: Topic) -> Self {
        Subject { topic, ..self }
    }
}

/// The keys of what has no name of its own.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Construct {
    Document = 64,
    Surprise,
    Space,
    EndSpace,
    Width,
    Tag,
    TagPart,
    Namespace,
    SameNamespace,
    Local,
    Prefix,
    Type,
    Signature,
    Sign,
    Remark,
}

impl Construct {
    #[inline(always)]
    pub fn at(self, topic: Topic, field: u32) -> Subject {
        Subject { topic, key: self as u32, field: mix(self as u32, field) }
    }
}

/// Whether a choice may be none of its options.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Escape {
    Never,
    Rare,
    Even,
}

/// How likely the options are before anything is learned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Odds<'a> {
    Alike,
    /// Alike too, and so many that their keys come with an [index](xas_entropy::Offer::index).
    Indexed(&'a [u32]),
    /// Each half as likely as the one before.
    Falling,
    /// So many attributes, then children up to so many, then the rest.
    Steps(usize, usize),
}

/// The options of a choice. To take none is to take the one after the last.
#[derive(Clone, Copy)]
pub struct Menu<'a> {
    pub keys: &'a [u32],
    pub escape: Escape,
    pub odds: Odds<'a>,
}

/// The most bytes that any one buffer may have room for, if it is to be kept for another stream.
pub const MOST_KEPT: usize = 64 << 10;

/// One side of a level. A writer returns what it is given, and a reader what it reads.
pub trait Level {
    type Code: Code;
    /// Whether it goes by the [`History`].
    const PREDICTS: bool;
    /// Whether it holds bytes back until an escape is taken.
    const HOLDS_BACK: bool;
    /// Whether a reader can [`rewind`](Self::rewind), so that its results need not be noted.
    const REWINDS: bool;

    fn code(&mut self) -> &mut Self::Code;
    /// How many bytes its code has used.
    fn used(&self) -> u64;
    fn choose(&mut self, subject: Subject, history: &History, menu: Menu<'_>, choice: usize) -> Result<usize, Halt>;
    /// Whether the string has come before. If so, a reader appends it to `room`.
    fn recall(&mut self, subject: Subject, history: &History, given: &[u8], room: &mut Vec<u8>) -> Result<bool, Halt>;
    fn spell(&mut self, subject: Subject, shape: &Shape, text: Text<'_>) -> Result<(), Halt>;
    /// Notes a string that was not recalled.
    fn learn(&mut self, subject: Subject, history: &History, text: &[u8]);
    fn begin_document(&mut self) {}
    /// Marks the start of a move.
    fn mark(&mut self) {}
    /// Forgets what has been learned since the mark. The code has gone back there by itself.
    fn rewind(&mut self) {}
    /// Forgets all that it has learned.
    fn reset(&mut self);
    /// Becomes as new, for another stream. Returns false if it cannot, or holds too much memory to be kept for one.
    fn restart(&mut self) -> bool {
        false
    }
}
