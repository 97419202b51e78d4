//! The moves of the walk as events. One move may give several: whitespace, declarations and a tag.

use crate::level::Level;
use crate::walk::{Between, Coded, Found, INVALID, Move, Span, Tag, TagPart, Walk};
use xas::format::{MappingId, NameId, Tracker};
use xas::{DocType, Event, Limit};
use xas_schema::coding::{Line, Slot};

/// What the next call does.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Between,
    Move,
    /// The tag starts, which takes no more bits.
    Start,
    /// The tag has a declaration or an unusual prefix.
    Part,
    /// The whitespace before an end, or before a comment, has been given.
    End,
    Comment,
    Ended,
}

/// An event that has been read.
#[derive(Clone, Copy)]
pub enum Read {
    Space(Line),
    Start(NameId),
    End(NameId),
    Mapping(MappingId),
    Text(Option<NameId>, Span),
    Comment(Span),
    Instruction(Span, Span),
    Entity(Span),
    /// It is in `owned`.
    Owned,
    Abandoned,
    EndOfStream,
    Nothing,
}

pub struct Moves<L> {
    pub walk: Walk<L>,
    pub tracker: Tracker,
    pub stage: Stage,
    pub owned: Event<'static>,
    /// The one that is about to start.
    tag: Option<Tag>,
    pub is_single: bool,
}

impl<L: Level> Moves<L> {
    pub fn new(walk: Walk<L>, tracker: Tracker, is_single: bool) -> Self {
        Moves { walk, tracker, stage: Stage::Between, owned: Event::EndDocument, tag: None, is_single }
    }

    /// As [`Level::restart`].
    pub fn restart(&mut self) -> bool {
        (self.stage, self.owned, self.tag) = (Stage::Between, Event::EndDocument, None);
        self.walk.restart() && self.tracker.is_worth_keeping()
    }

    /// What an event that has just been read counts for against the expansion limit. The writer counts no less.
    #[inline(always)]
    pub fn size(&self, read: Read) -> usize {
        let local = |name| self.tracker.names().name(name).local().len();
        match read {
            Read::Space(line) => line.size(),
            Read::End(_) => 0,
            Read::Start(name) | Read::Text(Some(name), _) => 1 + local(name) + self.walk.coder.text_size(),
            Read::Mapping(_) | Read::EndOfStream | Read::Abandoned => self.walk.coder.text_size(),
            Read::Owned => {
                self.walk.coder.text_size()
                    + match &self.owned {
                        Event::Attribute { name, .. } => 1 + name.local().len(),
                        Event::StartDocument(_) => 0,
                        _ => 1,
                    }
            }
            _ => 1 + self.walk.coder.text_size(),
        }
    }

    /// The next event at any stage.
    pub fn read(&mut self) -> Coded<Read> {
        match self.stage {
            Stage::Move => self.walk.next(Move::End).and_then(|next| self.take(next)),
            Stage::Start => self.start(),
            Stage::Part => self.part(),
            Stage::End => self.end(),
            Stage::Comment => self.comment(),
            Stage::Between if !self.is_single && self.walk.between(Between::End)? == Between::End => {
                self.stage = Stage::Ended;
                Ok(Read::Nothing)
            }
            Stage::Between => {
                self.owned = Event::StartDocument(self.walk.start_document(None)?);
                self.tracker.start_document()?;
                self.stage = Stage::Move;
                Ok(Read::Owned)
            }
            Stage::Ended => Ok(Read::EndOfStream),
        }
    }

    /// The first event of any move.
    #[inline(never)]
    pub fn take(&mut self, next: Move) -> Coded<Read> {
        match next {
            Move::Element(option) => self.element(option),
            Move::Attribute(option) => self.attribute(option),
            Move::Value => self.content(),
            Move::End => self.closing(),
            rare => self.read_rare(rare),
        }
    }

    #[inline(always)]
    pub fn element(&mut self, option: Option<usize>) -> Coded<Read> {
        let tag = self.walk.tag(&mut self.tracker, option, None, Line::NONE)?;
        let is_ready = self.walk.is_ready(&tag, None)?;
        if is_ready && tag.line == Line::NONE {
            return self.walk.start(&mut self.tracker, &tag, tag.name).map(|_| Read::Start(tag.name));
        }
        self.tag = Some(tag);
        if tag.line == Line::NONE {
            return self.part();
        }
        self.stage = if is_ready { Stage::Start } else { Stage::Part };
        Ok(Read::Space(self.tracker.content().map(|()| tag.line)?))
    }

    #[inline(always)]
    pub fn start(&mut self) -> Coded<Read> {
        let Some(tag) = &self.tag else { return Err(INVALID) };
        self.stage = Stage::Move;
        self.walk.coder.forget_strings();
        self.walk.start(&mut self.tracker, tag, tag.name).map(|_| Read::Start(tag.name))
    }

    #[inline(never)]
    pub fn part(&mut self) -> Coded<Read> {
        let Some(tag) = &mut self.tag else { return Err(INVALID) };
        let (read, stage) = match self.walk.other_part(&mut self.tracker, tag, None)? {
            TagPart::Mapping(mapping) => {
                (Read::Mapping(mapping), if tag.is_complete { Stage::Start } else { Stage::Part })
            }
            TagPart::Start(name) => (Read::Start(name), Stage::Move),
        };
        self.stage = stage;
        Ok(read)
    }

    /// The end of an element or of the document, or the whitespace before it.
    #[inline(always)]
    pub fn closing(&mut self) -> Coded<Read> {
        if self.tracker.depth() == 0 {
            return self.read_rare(Move::End);
        }
        match self.walk.space(true, self.walk.coder.history.open.name, Line::NONE)? {
            Line::NONE => self.end(),
            line => {
                self.stage = Stage::End;
                Ok(Read::Space(self.tracker.content().map(|()| line)?))
            }
        }
    }

    #[inline(always)]
    pub fn end(&mut self) -> Coded<Read> {
        self.stage = Stage::Move;
        let name = self.tracker.try_end_element().map_or_else(|| self.tracker.close_element(), Ok)?;
        self.walk.end_element();
        Ok(Read::End(name))
    }

    #[inline(always)]
    pub fn content(&mut self) -> Coded<Read> {
        let found = self.walk.value(&mut self.tracker, Slot::Content, 0, None)?;
        self.tracker.content()?;
        self.found(None, found)
    }

    #[inline(always)]
    pub fn attribute(&mut self, option: Option<usize>) -> Coded<Read> {
        let Moves { walk, tracker, .. } = self;
        let (name, key) = walk.attribute_name(tracker, option, None)?;
        let slot = match option {
            Some(option) => walk.guide.slot_of_option(option),
            None => walk.guide.slot_of(tracker.names().name(name)),
        };
        let found = walk.value(tracker, slot, key, None)?;
        tracker.attribute(name)?;
        self.found(Some(name), found)
    }

    #[inline(always)]
    fn found(&mut self, name: Option<NameId>, found: Found) -> Coded<Read> {
        match found {
            Found::Text(span) => {
                Ok(self.tracker.limits().check(Limit::ValueSize, span.len()).map(|()| Read::Text(name, span))?)
            }
            Found::Typed(value) => {
                self.owned = match name {
                    Some(name) => Event::attribute(self.tracker.names().name(name), value),
                    None => Event::Typed(value),
                };
                Ok(Read::Owned)
            }
        }
    }

    fn remark(&mut self, kind: Move, part: u32) -> Coded<Span> {
        let span = self.walk.remark(kind, part, "")?;
        Ok(self.tracker.limits().check(Limit::ValueSize, span.len()).map(|()| span)?)
    }

    fn comment(&mut self) -> Coded<Read> {
        let span = self.remark(Move::Comment, 0)?;
        self.tracker.comment(self.walk.coder.get(span, "")?)?;
        self.walk.guide.aside();
        self.stage = Stage::Move;
        Ok(Read::Comment(span))
    }

    #[inline(never)]
    fn read_rare(&mut self, kind: Move) -> Coded<Read> {
        let read = match kind {
            Move::Comment => match self.walk.space(false, 0, Line::NONE)? {
                Line::NONE => self.comment()?,
                line => {
                    self.stage = Stage::Comment;
                    Read::Space(self.tracker.content().map(|()| line)?)
                }
            },
            Move::Instruction => {
                let (target, data) = (self.remark(kind, 0)?, self.remark(kind, 1)?);
                self.tracker.instruction(self.walk.coder.get(target, "")?, self.walk.coder.get(data, "")?)?;
                self.walk.guide.aside();
                Read::Instruction(target, data)
            }
            Move::Entity => {
                let name = self.remark(kind, 0)?;
                self.tracker.entity_reference(self.walk.coder.get(name, "")?)?;
                self.walk.guide.aside();
                Read::Entity(name)
            }
            Move::DocType => {
                let doctype = self.walk.doctype(&DocType::new(""))?;
                doctype.check(self.tracker.limits()).and_then(|()| self.tracker.doctype())?;
                self.owned = Event::DocType(Box::new(doctype));
                Read::Owned
            }
            Move::Pause => return self.walk.pause(0).map(|()| Read::Nothing),
            Move::Abandon => {
                self.walk.coder.end_code()?;
                self.tracker.abandon();
                (self.stage, self.is_single) = (Stage::Between, false);
                return Ok(Read::Abandoned);
            }
            _ => {
                self.walk.coder.end_code()?;
                self.tracker.end_document()?;
                (self.stage, self.owned) =
                    (if self.is_single { Stage::Ended } else { Stage::Between }, Event::EndDocument);
                Read::Owned
            }
        };
        Ok(read)
    }
}
