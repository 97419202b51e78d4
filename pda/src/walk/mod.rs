//! The walk over a document, written once for the writer and the reader.
//!
//! Each function takes what a writer is to write, and returns what has been written or read. A reader passes anything.

mod coder;
mod forms;
mod tags;
mod types;
mod values;

pub use coder::{Coded, Coder, INVALID, Span, Stop};
pub use tags::{Tag, TagPart};
pub use values::Found;

use crate::level::{Construct, Escape, Level, MOST_KEPT, Menu, Odds, Subject, Topic};
use crate::vocabulary::Vocabulary;
use std::sync::Arc;
use types::Types;
use xas::{Declaration, DocType};
use xas_schema::coding::{Guide, Indentation, Line, Next, mix};

/// What comes next in a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    /// With its option, if the schema lists it here.
    Attribute(Option<usize>),
    Element(Option<usize>),
    Value,
    /// Of the element, or of the document.
    End,
    Comment,
    /// No event: some padding, and a chance to send what has been held back.
    Pause,
    Instruction,
    DocType,
    Entity,
    Abandon,
}

/// What may come where it is no option, in the order of its code.
const SURPRISES: [Move; 10] = [
    Move::Attribute(None),
    Move::End,
    Move::Value,
    Move::Element(None),
    Move::Comment,
    Move::Pause,
    Move::Instruction,
    Move::DocType,
    Move::Entity,
    Move::Abandon,
];

const DECLARATIONS: [Option<Declaration>; 4] =
    [None, Some(Declaration::new(None)), Some(Declaration::new(Some(true))), Some(Declaration::new(Some(false)))];

/// What stands between the documents of a session.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Between {
    Document,
    /// A document for which all that has been learned is forgotten.
    FreshDocument,
    End,
}

/// The tracker is kept by the caller, since a writer mostly has one already: see [`tracks`](Self::tracks).
pub struct Walk<L> {
    pub coder: Coder<L>,
    pub guide: Guide,
    pub indentation: Indentation,
    pub is_exact: bool,
    vocabulary: Arc<Vocabulary>,
    types: Types,
    root_has_ended: bool,
    /// Room for a namespace, and for the text of a typed value.
    namespace: String,
    spelling: String,
}

impl<L: Level> Walk<L> {
    pub fn new(level: L, vocabulary: Arc<Vocabulary>, is_exact: bool) -> Self {
        let (coder, guide) = (Coder::new(level), Guide::new(&vocabulary.model));
        Walk {
            coder,
            guide,
            indentation: Default::default(),
            is_exact,
            vocabulary,
            types: Default::default(),
            root_has_ended: false,
            namespace: Default::default(),
            spelling: Default::default(),
        }
    }

    /// As [`Level::restart`]. The start of a document resets the rest. It must go on with the same tracker, since the
    /// guide remembers its ids.
    pub fn restart(&mut self) -> bool {
        self.guide.reset();
        self.coder.restart()
            && self.guide.is_worth_keeping()
            && self.namespace.capacity().max(self.spelling.capacity()) <= MOST_KEPT
    }

    /// Whether it codes by this very vocabulary.
    pub fn has(&self, vocabulary: &Arc<Vocabulary>) -> bool {
        Arc::ptr_eq(&self.vocabulary, vocabulary)
    }

    /// Whether the walk gives the events to the tracker. A writer of exact documents has the tracker of its checks, which
    /// has taken each event already, and each start tag whole. Any other writer changes prefixes, and so must follow them
    /// as the reader will.
    #[inline(always)]
    pub fn tracks(&self) -> bool {
        !Coder::<L>::WRITES || !self.is_exact
    }

    /// No model has a say in this, since the two sides' may differ before a fresh document.
    pub fn between(&mut self, given: Between) -> Coded<Between> {
        if !self.coder.unlikely(given != Between::Document)? {
            return Ok(Between::Document);
        } else if self.coder.number((given == Between::End).into(), 1)? == 1 {
            return self.coder.end_code().map(|()| Between::End);
        }
        self.coder.tell(L::reset).map(|()| Between::FreshDocument)
    }

    pub fn start_document(&mut self, given: Option<Declaration>) -> Coded<Option<Declaration>> {
        self.coder.tell(L::begin_document)?;
        self.coder.history.reset();
        let given = DECLARATIONS.iter().position(|&own| own == given).unwrap_or(1);
        let declaration = DECLARATIONS[self.coder.falling(Construct::Document.at(Topic::Other, 0), 4, given)?];
        self.guide.reset();
        self.indentation.reset();
        (self.types, self.root_has_ended) = (Types::default(), false);
        Ok(declaration)
    }

    #[inline(always)]
    pub fn next(&mut self, given: Move) -> Coded<Move> {
        let (open, is_after_content) = (&self.coder.history.open, self.guide.is_after_content());
        let subject = Subject { topic: Topic::Step, key: open.name, field: open.field };
        if self.root_has_ended {
            let is_surprise = self.coder.differs(subject, Escape::Rare, given != Move::End)?;
            return if is_surprise { self.surprise(given) } else { Ok(Move::End) };
        }
        // Only a level that predicts looks at the keys.
        let options = if L::PREDICTS { self.guide.keyed_options() } else { self.guide.options() };
        // Text is last. It seldom follows text; and where only it and the end may come, it is seldom empty.
        let (first, end) = match (options.has_value, is_after_content) {
            (false, _) => (0, options.count),
            (true, true) => (0, options.count - 1),
            (true, false) => (usize::from(options.count == 2 && options.has_end), options.count),
        };
        let mut choice = 0;
        if Coder::<L>::WRITES {
            let next = match given {
                Move::Attribute(option) => Some(option.map_or(Next::AnyAttribute, Next::Attribute)),
                Move::Element(option) => Some(option.map_or(Next::AnyElement, Next::Element)),
                Move::Value => Some(Next::Value),
                Move::End => Some(Next::End),
                _ => None,
            };
            choice = next
                .and_then(|next| options.position(next))
                .filter(|option| (first..end).contains(option))
                .unwrap_or(end)
                - first;
        }
        let menu = Menu {
            keys: &options.keys[first..end],
            escape: Escape::Rare,
            odds: Odds::Steps(options.attributes, options.listed),
        };
        let option = first + self.coder.choose(subject, menu, choice)?;
        Ok(match options.get(option).filter(|_| option < end) {
            Some(Next::Attribute(option)) => Move::Attribute(Some(option)),
            Some(Next::Element(option)) => Move::Element(Some(option)),
            Some(Next::AnyAttribute) => Move::Attribute(None),
            Some(Next::AnyElement) => Move::Element(None),
            Some(Next::End) => Move::End,
            Some(Next::Value) => Move::Value,
            None => return self.surprise(given),
        })
    }

    #[inline(never)]
    fn surprise(&mut self, given: Move) -> Coded<Move> {
        let subject = Construct::Surprise.at(Topic::Other, self.coder.history.open.field);
        let given = SURPRISES.iter().position(|&own| own == given).unwrap_or(0);
        Ok(SURPRISES[self.coder.falling(subject, SURPRISES.len(), given)?])
    }

    /// The whitespace before a tag or a comment. `name` is the key of the element that starts.
    #[inline(always)]
    pub fn space(&mut self, is_end: bool, name: u32, given: Line) -> Coded<Line> {
        if !self.is_exact
            || self.guide.is_after_content()
            || self.guide.depth() == 0
            || (is_end && !self.indentation.has_children())
        {
            return Ok(Line::NONE);
        }
        let expected = self.indentation.expected(is_end);
        // Nothing says yet whether the document is indented.
        let is_first = self.guide.depth() == 1 && !self.indentation.has_children();
        let subject = if is_first {
            Construct::Width.at(Topic::Check, 0)
        } else {
            if is_end { Construct::EndSpace } else { Construct::Space }.at(Topic::Check, name)
        };
        match self.coder.differs(subject, if is_first { Escape::Even } else { Escape::Rare }, given != expected)? {
            true => self.odd_space(expected, name, given),
            false => Ok(expected),
        }
    }

    #[inline(never)]
    fn odd_space(&mut self, expected: Line, name: u32, given: Line) -> Coded<Line> {
        let own = self.indentation.own();
        let deeper = |tabs, spaces| own.deeper_by(Line::new([0, tabs, spaces]));
        let usual = [
            deeper(0, 2),
            deeper(0, 4),
            deeper(1, 0),
            Line::NONE,
            expected.with_breaks(2),
            deeper(0, 0),
            deeper(0, 1),
            deeper(0, 3),
        ];
        let menu = Menu { keys: &coder::NUMBERS[..usual.len()], escape: Escape::Even, odds: Odds::Alike };
        let choice = usual.iter().position(|&line| line == given).unwrap_or(usual.len());
        if let Some(&line) = usual.get(self.coder.choose(Construct::Space.at(Topic::Other, name), menu, choice)?) {
            return Ok(line);
        }
        let mut counts = given.counts();
        for (part, (count, few)) in counts.iter_mut().zip([3, 4, 24]).enumerate() {
            let menu = Menu { keys: &coder::NUMBERS[..few], escape: Escape::Rare, odds: Odds::Alike };
            let subject = Subject {
                topic: Topic::Other,
                key: mix(Construct::Width as u32, part as u32),
                field: mix(name, part as u32),
            };
            *count = match self.coder.choose(subject, menu, few.min((*count).into()))? {
                small if small < few => small as u8,
                _ => self.coder.number((*count).into(), 255)? as u8,
            };
        }
        Ok(Line::new(counts))
    }

    /// The element ends, once its move and its whitespace have been coded.
    #[inline(always)]
    pub fn end_element(&mut self) {
        self.guide.end_element();
        self.indentation.end();
        self.coder.history.end::<L>();
        self.root_has_ended = self.guide.depth() == 0;
    }

    /// So many words of padding, which pay for what the document stands for beyond its bytes.
    pub fn pause(&mut self, words: u8) -> Coded<()> {
        (0..self.coder.number(words.into(), 255)?).try_for_each(|_| self.coder.number(0, u32::MAX.into()).map(drop))
    }

    /// The text of a comment, a part of an instruction or of a DOCTYPE, or the name of an entity.
    pub fn remark(&mut self, kind: Move, part: u32, given: &str) -> Coded<Span> {
        let key = mix(SURPRISES.iter().position(|&own| own == kind).unwrap_or(0) as u32, part);
        forms::prose(
            &mut self.coder,
            Subject { key: mix(Construct::Remark as u32, key), ..Construct::Remark.at(Topic::Name, key) },
            given,
        )
    }

    pub fn doctype(&mut self, given: &DocType) -> Coded<DocType> {
        let mut text = |part, given: Option<&str>| -> Coded<Option<String>> {
            if part > 0 && self.coder.number(given.is_some().into(), 1)? == 0 {
                return Ok(None);
            }
            let span = self.remark(Move::DocType, part, given.unwrap_or_default())?;
            Ok(Some(self.coder.get(span, "")?.into()))
        };
        let mut doctype = DocType::new(text(0, Some(&given.name))?.unwrap_or_default());
        doctype.public_id = text(1, given.public_id.as_deref())?;
        doctype.system_id = text(2, given.system_id.as_deref())?;
        doctype.internal_subset = text(3, given.internal_subset.as_deref())?;
        Ok(doctype)
    }
}
