//! PDA to events.

use crate::Pda;
use crate::frame::{Framing, Header};
use crate::known::Known;
use crate::level::{Level, Max, Plain};
use crate::walk::{Between, Coded, Found, Move, Span, Stop, Tag, TagPart, Walk};
use std::borrow::Cow::Borrowed;
use xas::format::{Decoder, EventSlot, Input, MappingId, NameId, Tracker};
use xas::{DocType, Error, ErrorKind, Event, Level as Effort, Limit, Limits, Position, Result};
use xas_entropy::{Code, Halt, OrderZero, Predictor, PrefixReader, RangeReader};
use xas_schema::__private::{Line, Slot};

type Lent<'a> = Result<Option<&'a Event<'a>>>;

/// Reads the header, and then leaves the stream to the reader of its level.
pub(crate) struct PdaDecoder {
    format: Pda,
    limits: Limits,
    /// For the stream to ask until there is a reader.
    tracker: Option<Box<Tracker>>,
    reader: Option<Box<dyn Decoder + Send>>,
}

impl PdaDecoder {
    pub fn new(format: &Pda, limits: Limits) -> Self {
        PdaDecoder { format: format.clone(), limits, tracker: Some(Box::new(Tracker::new(limits))), reader: None }
    }

    #[inline(never)]
    fn begin(&mut self, input: &mut Input<'_>) -> Result<Box<dyn Decoder + Send>> {
        let mut framing = Framing::new(&self.format);
        let header = framing.read_header(input).map_err(|error| error.at(Position::Byte(input.offset())))?;
        let tracker = self.tracker.take().map_or_else(|| Tracker::new(self.limits), |tracker| *tracker);
        let known = || self.format.known.clone().filter(|_| header.is_bound).unwrap_or_else(Known::nothing);
        macro_rules! reader {
            ($level:expr, $known:expr) => {
                Box::new(Reader::new(Walk::new($level, $known, header.is_exact, tracker), header, framing))
            };
        }
        Ok(match (header.level, &self.format.profile) {
            (Some(Effort::Fast), _) => reader!(Plain::<PrefixReader>::default(), known()),
            (Some(Effort::Default), _) => reader!(Plain::<OrderZero<RangeReader>>::default(), known()),
            (None, Some(profile)) => reader!(Max::<RangeReader>::new(profile.predictor(), true), profile.known()),
            _ => reader!(Max::<RangeReader>::new(Predictor::learning(known().primed()), false), known()),
        })
    }
}

impl Decoder for PdaDecoder {
    #[inline]
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        if self.reader.is_none() {
            self.reader = Some(self.begin(input)?);
        }
        self.reader.as_mut().map_or(Ok(None), |reader| reader.decode(input))
    }

    fn position(&self, input: &Input<'_>) -> Option<Position> {
        self.reader.as_ref().map_or(Some(Position::Byte(input.offset())), |reader| reader.position(input))
    }

    fn tracker(&self) -> Option<&Tracker> {
        self.reader.as_ref().map_or(self.tracker.as_deref(), |reader| reader.tracker())
    }
}

/// What the next call does.
#[derive(Clone, Copy)]
enum Stage {
    Between,
    Move,
    Tag(Tag),
    /// The whitespace before an end, or before a comment, has been given.
    End,
    Comment,
    Ended,
    Failed,
}

/// An event that has been read.
enum Read {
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

struct Reader<L> {
    walk: Walk<L>,
    framing: Framing,
    is_single: bool,
    stage: Stage,
    /// Whether a move has halted, and is to be made again.
    is_resuming: bool,
    /// Whether that needs more bytes first.
    is_starved: bool,
    failure: Option<Error>,
    /// The bytes of the events so far, and how far that may go before the limit needs another look.
    expanded: u64,
    earned: u64,
    /// How many bytes of the code were waiting to be read at the latest event.
    waiting: usize,
    owned: Event<'static>,
    room: String,
    slot: EventSlot,
}

/// How much further a long string may grow between two looks at the limits.
const STRIDE: usize = 1 << 16;

impl<L: Level> Reader<L> {
    fn new(mut walk: Walk<L>, header: Header, framing: Framing) -> Self {
        walk.coder.most = STRIDE;
        let (failure, expanded, earned, waiting, room, slot) = Default::default();
        Reader {
            walk,
            framing,
            is_single: header.is_single,
            stage: Stage::Between,
            is_resuming: false,
            is_starved: false,
            failure,
            expanded,
            earned,
            waiting,
            owned: Event::EndDocument,
            room,
            slot,
        }
    }

    #[inline(always)]
    fn read(&mut self) -> Coded<Read> {
        let walk = &mut self.walk;
        match &mut self.stage {
            Stage::Move => {}
            Stage::Tag(tag) => {
                let part = walk.tag_part(tag, None, "")?;
                return Ok(self.after(part));
            }
            Stage::End => {
                self.stage = Stage::Move;
                return Ok(Read::End(walk.end_element()?));
            }
            _ => return self.read_between_moves(),
        }
        match walk.next(Move::End)? {
            Move::Element(option) => {
                let mut tag = walk.tag(option, None, Line::NONE)?;
                if tag.line != Line::NONE {
                    self.stage = Stage::Tag(tag);
                    return Ok(Read::Space(walk.tracker.content().map(|()| tag.line)?));
                }
                let part = walk.tag_part(&mut tag, None, "")?;
                if let TagPart::Mapping(_) = part {
                    self.stage = Stage::Tag(tag);
                }
                Ok(self.after(part))
            }
            Move::End if walk.tracker.depth() > 0 => {
                match walk.space(true, walk.coder.history.open.name, Line::NONE)? {
                    Line::NONE => Ok(Read::End(walk.end_element()?)),
                    line => {
                        self.stage = Stage::End;
                        Ok(Read::Space(walk.tracker.content().map(|()| line)?))
                    }
                }
            }
            Move::Value => {
                let found = walk.value(Slot::Content, 0, None)?;
                walk.tracker.content()?;
                Ok(self.found(None, found))
            }
            Move::Attribute(option) => {
                let (name, key) = walk.attribute_name(option, None)?;
                let slot = option.map_or_else(|| walk.guide.slot_of(walk.tracker.names().name(name)), Slot::Attribute);
                let found = walk.value(slot, key, None)?;
                walk.tracker.attribute(name)?;
                self.expanded += walk.tracker.names().name(name).local().len() as u64;
                Ok(self.found(Some(name), found))
            }
            rare => self.read_rare(rare),
        }
    }

    #[inline(always)]
    fn after(&mut self, part: TagPart) -> Read {
        match part {
            TagPart::Mapping(mapping) => Read::Mapping(mapping),
            TagPart::Start(name) => {
                self.stage = Stage::Move;
                self.expanded += 1 + self.walk.tracker.names().name(name).local().len() as u64;
                Read::Start(name)
            }
        }
    }

    #[inline(always)]
    fn found(&mut self, name: Option<NameId>, found: Found) -> Read {
        self.expanded += 1;
        match found {
            Found::Text(span) => Read::Text(name, span),
            Found::Typed(value) => {
                self.owned = match name {
                    Some(name) => Event::attribute(self.walk.tracker.names().name(name), value),
                    None => Event::Typed(value),
                };
                Read::Owned
            }
        }
    }

    #[inline(never)]
    fn read_between_moves(&mut self) -> Coded<Read> {
        match self.stage {
            Stage::Between if !self.is_single && self.walk.between(Between::End)? == Between::End => {
                self.stage = Stage::Ended;
                Ok(Read::Nothing)
            }
            Stage::Between => {
                self.owned = Event::StartDocument(self.walk.start_document(None)?);
                self.stage = Stage::Move;
                Ok(Read::Owned)
            }
            Stage::Comment => self.comment(),
            _ => self.failure.as_ref().map_or(Ok(Read::EndOfStream), |error| Err(error.duplicate().into())),
        }
    }

    fn remark(&mut self, kind: Move, part: u32) -> Coded<Span> {
        let span = self.walk.remark(kind, part, "")?;
        Ok(self.walk.tracker.limits().check(Limit::ValueSize, span.len()).map(|()| span)?)
    }

    fn comment(&mut self) -> Coded<Read> {
        let span = self.remark(Move::Comment, 0)?;
        self.walk.tracker.comment(self.walk.coder.get(span, "")?)?;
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
                    Read::Space(self.walk.tracker.content().map(|()| line)?)
                }
            },
            Move::Instruction => {
                let (target, data) = (self.remark(kind, 0)?, self.remark(kind, 1)?);
                self.walk.tracker.instruction(self.walk.coder.get(target, "")?, self.walk.coder.get(data, "")?)?;
                self.walk.guide.aside();
                Read::Instruction(target, data)
            }
            Move::Entity => {
                let name = self.remark(kind, 0)?;
                self.walk.tracker.entity_reference(self.walk.coder.get(name, "")?)?;
                self.walk.guide.aside();
                Read::Entity(name)
            }
            Move::DocType => {
                let doctype = self.walk.doctype(&DocType::new(""))?;
                doctype.check(self.walk.tracker.limits()).and_then(|()| self.walk.tracker.doctype())?;
                self.owned = Event::DocType(Box::new(doctype));
                Read::Owned
            }
            Move::Pause => return self.walk.pause(0).map(|()| Read::Nothing),
            Move::Abandon => {
                self.walk.coder.end_code()?;
                self.walk.tracker.abandon();
                (self.stage, self.is_single) = (Stage::Between, false);
                return Ok(Read::Abandoned);
            }
            _ => {
                self.walk.coder.end_code()?;
                self.walk.tracker.end_document()?;
                (self.stage, self.owned) =
                    (if self.is_single { Stage::Ended } else { Stage::Between }, Event::EndDocument);
                Read::Owned
            }
        };
        self.expanded += 1;
        Ok(read)
    }

    /// Does what it takes to make the move again, if anything can.
    #[inline(never)]
    fn recover(&mut self, stop: Stop) -> Result<()> {
        self.is_resuming = true;
        let (limits, coder) = (*self.walk.tracker.limits(), &mut self.walk.coder);
        match stop {
            Stop::Halt(Halt::Short) => {
                self.is_starved = true;
                Ok(())
            }
            Stop::Halt(Halt::Long(length)) => {
                // Binary data is spelled with up to two characters a byte.
                limits.check(Limit::ValueSize, length / 2)?;
                coder.most = coder.most.max(length + STRIDE);
                limits.check_expansion(self.expanded + coder.text_size() as u64, coder.level.code().used())
            }
            Stop::Halt(_) => Err(Error::new(
                ErrorKind::Malformed,
                "this is not valid PDA: it is damaged, or was written with another schema or profile",
            )),
            Stop::Error(error) => Err(error),
        }
    }

    #[inline(never)]
    fn resume(&mut self, input: &mut Input<'_>) -> Result<()> {
        let queue = self.walk.coder.level.code().queue();
        while self.is_starved && self.failure.is_none() {
            self.framing.read(input, queue)?;
            self.is_starved = queue.wants_more();
        }
        self.is_resuming = false;
        self.walk.coder.again();
        Ok(())
    }

    #[inline(never)]
    fn check_expansion(&mut self) -> Result<()> {
        let (limits, used) = (self.walk.tracker.limits(), self.walk.coder.level.code().used());
        self.earned = (limits.get(Limit::Expansion) as u64).saturating_add(used * Limits::EXPANSION_PER_BYTE);
        limits.check_expansion(self.expanded, used)
    }

    #[inline(never)]
    fn check_nothing_follows(&mut self, input: &mut Input<'_>) -> Result<()> {
        match if self.walk.coder.level.code().queue().waiting().is_empty() { input.fill(1) } else { Ok(true) } {
            Ok(true) => {
                Err(Error::new(ErrorKind::Malformed, "this is not valid PDA: bytes follow the end of the stream"))
            }
            Err(error) if error.kind() != ErrorKind::Pending => Err(error),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn next(&mut self, input: &mut Input<'_>) -> Result<Read> {
        loop {
            if self.is_resuming {
                self.resume(input)?;
            } else {
                self.walk.coder.begin();
                self.walk.coder.most = STRIDE;
            }
            let read = match self.read() {
                Ok(Read::Nothing) => continue,
                Ok(read) => read,
                Err(stop) => {
                    self.recover(stop)?;
                    continue;
                }
            };
            self.expanded += match read {
                Read::Space(line) => line.size() as u64,
                _ => self.walk.coder.text_size() as u64,
            };
            if self.expanded > self.earned {
                self.check_expansion()?;
            }
            match read {
                Read::Text(_, span) => self.walk.tracker.limits().check(Limit::ValueSize, span.len())?,
                Read::EndOfStream => self.check_nothing_follows(input)?,
                _ => {}
            }
            return Ok(read);
        }
    }
}

/// Once the reader has failed it keeps failing.
#[cold]
fn fail(error: Error, at: Position, tracker: &Tracker, stage: &mut Stage, failure: &mut Option<Error>) -> Error {
    if matches!(error.kind(), ErrorKind::Pending | ErrorKind::Io) || failure.is_some() {
        return error;
    }
    let error = error.at(at).within(tracker.path());
    (*stage, *failure) = (Stage::Failed, Some(error.duplicate()));
    error
}

impl<L: Level> Decoder for Reader<L> {
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        let read = self.next(input);
        self.waiting = self.walk.coder.level.code().queue().waiting().len();
        let at = Position::Byte(input.offset().saturating_sub(self.waiting as u64));
        let Reader { walk: Walk { coder, tracker, .. }, stage, failure, slot, room, owned, .. } = self;
        let (coder, tracker) = (&*coder, &*tracker);
        let mut failed = |error| fail(error, at, tracker, stage, failure);
        let read = read.map_err(&mut failed)?;
        let (name, mut text) =
            (|id| Borrowed(tracker.names().name(id)), |span| coder.get(span, "").map_err(&mut failed));
        Ok(Some(match read {
            Read::Space(line) => slot.hold(Event::text(line.text(room))),
            Read::Start(id) => slot.hold(Event::StartElement(name(id))),
            Read::End(id) => slot.hold(Event::EndElement(name(id))),
            Read::Text(None, span) => slot.hold(Event::text(text(span)?)),
            Read::Text(Some(id), span) => slot.hold(Event::Attribute { name: name(id), value: text(span)?.into() }),
            Read::Mapping(id) => {
                slot.hold(Event::prefix_mapping(tracker.names().mapping(id).0, tracker.names().mapping(id).1))
            }
            Read::Comment(span) => slot.hold(Event::comment(text(span)?)),
            Read::Instruction(target, data) => slot.hold(Event::instruction(text(target)?, text(data)?)),
            Read::Entity(span) => slot.hold(Event::EntityReference(Borrowed(text(span)?))),
            Read::Owned => owned,
            Read::Abandoned => {
                return Err(Error::new(ErrorKind::Abandoned, "the writer gave up on this document").at(at));
            }
            Read::EndOfStream | Read::Nothing => return Ok(None),
        }))
    }

    fn position(&self, input: &Input<'_>) -> Option<Position> {
        Some(Position::Byte(input.offset().saturating_sub(self.waiting as u64)))
    }

    fn tracker(&self) -> Option<&Tracker> {
        Some(&self.walk.tracker)
    }
}
