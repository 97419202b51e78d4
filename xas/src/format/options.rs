//! The options that binary formats have in common.

/// How much of a document a binary format keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fidelity {
    /// The events that come out are those that went in, so signatures survive.
    #[default]
    Exact,
    /// Comments, processing instructions, the DOCTYPE, schema location hints and indentation may be dropped, and
    /// PDA may change the prefixes of elements. Values never change.
    ///
    /// Indentation is whitespace that holds a line break, beside child elements, where neither
    /// `xml:space` nor text in the element or its ancestors makes it content. To find such text the writer holds back
    /// some megabytes of events (see "Indentation" in `docs/events.md`). A document whose text comes later than that is
    /// refused, since its whitespace is gone by then. A flush keeps the whitespace that is still undecided.
    Data,
}

/// How hard a writer works for a small result. A reader finds the level in the stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// The quickest to write and to read.
    Fast,
    /// Smaller, for a few times the work.
    #[default]
    Default,
    /// The smallest, and by far the slowest both to write and to read.
    Max,
}
