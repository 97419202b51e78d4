//! Finds the end of a token in text that arrives in pieces, in linear time.

use super::dtd::DocTypeExtent;
use quick_xml::parser::{ElementParser, Parser};

#[derive(Clone, Copy)]
pub(super) enum Cutter {
    Tag(ElementParser),
    Comment,
    Instruction,
    CData,
    DocType(DocTypeExtent),
}

impl Cutter {
    pub fn tag() -> Self {
        Cutter::Tag(ElementParser::default())
    }

    /// The length of the token's opening, in which its end cannot lie.
    pub fn opening(&self) -> usize {
        match self {
            Cutter::Tag(_) | Cutter::DocType(_) => 1,
            Cutter::Instruction => 2,
            Cutter::Comment => 4,
            Cutter::CData => 9,
        }
    }

    /// Whether `token` ends after the `seen` bytes that were given before.
    pub fn ends_in(&mut self, token: &[u8], seen: usize) -> bool {
        let opening = self.opening();
        // The mark may have begun in what was seen.
        let has = |mark: &[u8]| memchr::memmem::find(&token[opening.max(seen + 1 - mark.len())..], mark).is_some();
        match self {
            // A `<` ends the wait too, or one stray quote would have the rest of the document read in.
            Cutter::Tag(parser) => parser.feed(&token[seen..]).is_some() || token[seen..].contains(&b'<'),
            Cutter::Comment => has(b"-->"),
            Cutter::Instruction => has(b"?>"),
            Cutter::CData => has(b"]]>"),
            Cutter::DocType(extent) => extent.ends_in(&token[seen..]),
        }
    }
}
