//! Events to PDA.

mod pruning;
mod setup;
mod tracking;

pub(crate) use setup::encoder;

use crate::Pda;
use crate::frame::{Framing, Header};
use crate::level::Level;
use crate::vocabulary::Vocabulary;
use crate::walk::{Between, Coded, Move, Stop, TagPart, Walk};
use setup::WritingLevel;
use std::sync::Arc;
use xas::format::{InOrder, MappingId, NameId, Settings, StartTag, TagEncoder, Tracker};
use xas::{Error, ErrorKind, Event, Limit, Limits, Result, Value};
use xas_entropy::Code;
use xas_schema::coding::{Line, Slot};

/// Bytes are sent when so many have gathered, or after so many moves.
const BATCH: u64 = 32 << 10;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Nothing has been sent, not even the header.
    Unsent,
    /// Nothing of the current or the next document has been sent.
    Between,
    Within,
    /// The one document that was promised has ended.
    Complete,
    Finished,
}

/// Takes checked tags and events.
pub(crate) struct Writer<L> {
    pub walk: Walk<L>,
    header: Header,
    framing: Framing,
    stage: Stage,
    in_document: bool,
    /// Whether the reader must forget what it has learned, as the writer has.
    is_fresh: bool,
    /// Whitespace that is indentation if a tag comes next.
    space: Option<Line>,
    /// No less than the reader will count against its expansion limit, now and at the start of the document.
    expanded: u64,
    expanded_before: u64,
    allowance: u64,
    /// The moves since bytes were last sent, and how many bytes there had been.
    moves: u64,
    sent: u64,
}

impl<L: Level> Writer<L> {
    pub fn new(level: L, vocabulary: Arc<Vocabulary>, format: &Pda, settings: &Settings) -> Self {
        let header = Header::of(format, settings.is_single_document);
        Writer {
            walk: Walk::new(level, vocabulary, header.is_exact),
            header,
            framing: Framing::new(format),
            stage: Stage::Unsent,
            is_fresh: false,
            space: None,
            in_document: false,
            expanded: 0,
            expanded_before: 0,
            allowance: allowance(settings),
            moves: 0,
            sent: 0,
        }
    }

    /// Begins another stream, once its walk has been restarted.
    fn restart(&mut self, format: &Pda, settings: &Settings) {
        (self.header, self.framing) = (Header::of(format, settings.is_single_document), Framing::new(format));
        (self.stage, self.in_document, self.is_fresh, self.space) = (Stage::Unsent, false, false, None);
        (self.expanded, self.expanded_before, self.allowance) = (0, 0, allowance(settings));
        (self.moves, self.sent) = (0, 0);
    }

    fn send(&mut self, out: &mut Vec<u8>) {
        let code = self.walk.coder.level.code();
        (self.moves, self.sent) = (0, code.used());
        if code.queue().waiting().is_empty() {
            return;
        } else if self.stage == Stage::Unsent {
            self.framing.write_header(self.header, out);
        }
        self.framing.write(code.queue().waiting(), out);
        code.queue().sent();
        self.stage = Stage::Within;
    }

    /// Begins a move whose events have `size` bytes, with padding first if the stream has not earned them.
    #[inline(always)]
    fn next(&mut self, next: Move, size: usize) -> Coded<()> {
        (self.expanded, self.moves) = (self.expanded + size as u64 + 1, self.moves + 1);
        if self.expanded > self.allowance {
            self.pay()?;
        }
        self.walk.next(next).map(drop)
    }

    #[inline(never)]
    fn pay(&mut self) -> Coded<()> {
        loop {
            let earned = self.allowance + self.walk.coder.level.used() * Limits::EXPANSION_PER_BYTE;
            let Some(debt @ 1..) = self.expanded.checked_sub(earned) else { return Ok(()) };
            self.walk.next(Move::Pause)?;
            self.walk.pause((debt / (4 * Limits::EXPANSION_PER_BYTE)).clamp(16, 255) as u8)?;
        }
    }

    #[inline(always)]
    fn content(&mut self, value: &Value<'_>, is_text: bool, tracker: &mut Tracker) -> Coded<()> {
        self.next(Move::Value, size_of_value(value))?;
        self.walk.value(tracker, Slot::Content, 0, Some((value, is_text))).map(drop)
    }

    /// The whitespace that is held has turned out to be no indentation.
    #[inline(never)]
    fn space_as_text(&mut self, tracker: &mut Tracker) -> Coded<()> {
        self.space.take().map_or(Ok(()), |line| self.content(&line.text(&mut String::new()).into(), true, tracker))
    }

    #[inline(always)]
    fn start(&mut self, id: NameId, mappings: &[MappingId], tracker: &mut Tracker, out: &mut Vec<u8>) -> Coded<()> {
        let (names, name) = (tracker.names(), tracker.names().name(id));
        let (option, line) = (self.walk.guide.find_element(name), self.space.take().unwrap_or_default());
        let declared: usize =
            mappings.iter().map(|&id| 1 + names.mapping(id).0.len() + names.mapping(id).1.len()).sum();
        let spelled = if option.is_some() { 0 } else { name.namespace().len() };
        self.next(
            Move::Element(option),
            name.qualified().len() + name.local().len() + spelled + declared + 1 + line.size(),
        )?;
        let mut tag = self.walk.tag(tracker, option, Some(id), line)?;
        if !mappings.is_empty() && !self.walk.tracks() {
            tag.is_bound = tracker.has_outer_prefix(id);
        }
        for &mapping in mappings {
            self.walk.tag_part(tracker, &mut tag, Some(mapping))?;
        }
        while let TagPart::Mapping(_) = self.walk.tag_part(tracker, &mut tag, None)? {}
        self.send_if_due(out)
    }

    #[inline(always)]
    fn attribute(&mut self, id: NameId, value: &Value<'_>, tracker: &mut Tracker, out: &mut Vec<u8>) -> Coded<()> {
        let name = tracker.names().name(id);
        let option = self.walk.guide.find_attribute(name);
        let spelled = if option.is_some() { 0 } else { name.namespace().len() };
        self.next(
            Move::Attribute(option),
            name.qualified().len() + name.local().len() + spelled + size_of_value(value),
        )?;
        let (_, key) = self.walk.attribute_name(tracker, option, Some(id))?;
        let slot = match option {
            Some(option) => self.walk.guide.slot_of_option(option),
            None => self.walk.guide.slot_of(tracker.names().name(id)),
        };
        self.walk.value(tracker, slot, key, Some((value, true)))?;
        self.send_if_due(out)
    }

    #[inline(always)]
    fn end(&mut self, tracker: &mut Tracker, out: &mut Vec<u8>) -> Coded<()> {
        if self.space.is_some() && !self.walk.indentation.has_children() {
            self.space_as_text(tracker)?;
        }
        let line = self.space.take().unwrap_or_default();
        self.next(Move::End, 1 + line.size())?;
        self.walk.space(true, self.walk.coder.history.open.name, line)?;
        self.walk.end_element();
        self.send_if_due(out)
    }

    #[inline(always)]
    fn take(&mut self, event: &Event<'_>, tracker: &mut Tracker, out: &mut Vec<u8>) -> Coded<()> {
        if self.space.is_some() && !matches!(event, Event::Comment(_)) {
            self.space_as_text(tracker)?;
        }
        let Event::Text(text) = event else { return self.take_rare(event, tracker, out) };
        self.space = Line::of(text).filter(|_| self.header.is_exact && !self.walk.guide.is_after_content());
        if self.space.is_none() {
            self.content(&(&**text).into(), true, tracker)?;
        }
        self.send_if_due(out)
    }

    #[inline(always)]
    fn send_if_due(&mut self, out: &mut Vec<u8>) -> Coded<()> {
        let is_due = self.moves >= BATCH || self.walk.coder.level.used() - self.sent >= BATCH;
        if is_due { self.send_batch(out) } else { Ok(()) }
    }

    #[inline(never)]
    fn send_batch(&mut self, out: &mut Vec<u8>) -> Coded<()> {
        if L::HOLDS_BACK {
            self.walk.next(Move::Pause).and_then(|_| self.walk.pause(0))?;
        }
        self.send(out);
        Ok(())
    }

    #[inline(never)]
    fn take_rare(&mut self, event: &Event<'_>, tracker: &mut Tracker, out: &mut Vec<u8>) -> Coded<()> {
        match event {
            Event::Typed(value) => self.content(value, false, tracker)?,
            Event::StartDocument(declaration) => {
                let problem = match self.stage {
                    Stage::Complete => "a second document cannot start in a stream that was made for one",
                    Stage::Finished => "a document cannot start after its stream was finished",
                    _ => "",
                };
                if !problem.is_empty() {
                    return Err(Error::new(ErrorKind::Malformed, problem).into());
                } else if !self.header.is_single {
                    self.walk.between(if self.is_fresh { Between::FreshDocument } else { Between::Document })?;
                }
                self.expanded_before = self.expanded;
                self.walk.start_document(*declaration)?;
                self.in_document = true;
            }
            Event::EndDocument => {
                self.next(Move::End, 0)?;
                self.walk.coder.end_code()?;
                self.in_document = false;
                self.send(out);
                (self.stage, self.is_fresh) =
                    (if self.header.is_single { Stage::Complete } else { Stage::Between }, false);
                return Ok(());
            }
            Event::Comment(text) => {
                let line = self.space.take().unwrap_or_default();
                self.next(Move::Comment, text.len() + 1 + line.size())?;
                self.walk.space(false, 0, line)?;
                self.remarks(Move::Comment, &[text])?;
            }
            Event::ProcessingInstruction { target, data } => {
                self.next(Move::Instruction, target.len() + data.len())?;
                self.remarks(Move::Instruction, &[target, data])?;
            }
            Event::EntityReference(name) => {
                self.next(Move::Entity, name.len())?;
                self.remarks(Move::Entity, &[name])?;
            }
            Event::DocType(doctype) => {
                self.next(Move::DocType, doctype.to_string().len())?;
                self.walk.doctype(doctype)?;
            }
            other => {
                return Err(Error::new(ErrorKind::Unsupported, format_args!("PDA has no form for `{other}`")).into());
            }
        }
        self.send_if_due(out)
    }

    fn remarks(&mut self, kind: Move, parts: &[&str]) -> Coded<()> {
        (0..).zip(parts).try_for_each(|(part, text)| self.walk.remark(kind, part, text).map(drop))?;
        self.walk.guide.aside();
        Ok(())
    }
}

/// What a reader lets any stream expand to, whether it has the writer's limits or the default ones.
fn allowance(settings: &Settings) -> u64 {
    settings.limits.get(Limit::Expansion).min(Limits::new().get(Limit::Expansion)) as u64
}

/// No less than its spelling and its signature, as the expansion limit counts them. It decides the padding.
#[inline(always)]
fn size_of_value(value: &Value<'_>) -> usize {
    match value {
        Value::String(text) => text.len(),
        Value::Boolean(_) | Value::Integer(_) => 20,
        other => size_of_other(other),
    }
}

#[inline(never)]
fn size_of_other(value: &Value<'_>) -> usize {
    match value {
        Value::Base64(bytes) | Value::Hex(bytes) => 2 * bytes.len() + 2,
        Value::Opaque(opaque) => {
            2 * opaque.bytes.len() + opaque.type_name.namespace().len() + opaque.type_name.local().len() + 24
        }
        Value::List(items) => items.iter().map(|item| 2 + size_of_value(item)).sum(),
        Value::DateTime(_) | Value::Date(_) | Value::Time(_) => 48,
        other => other.to_text().len(),
    }
}

fn failure(stop: Stop) -> Error {
    match stop {
        Stop::Error(error) => error,
        Stop::Halt(_) => Error::new(ErrorKind::Unsupported, "this event cannot be written as PDA"),
    }
}

impl<L: WritingLevel> TagEncoder for Writer<L> {
    #[inline(never)]
    fn start_tag(&mut self, tag: &StartTag, tracker: &mut Tracker, out: &mut Vec<u8>) -> Result<()> {
        self.start(tag.name(), tag.mappings(), tracker, out).map_err(failure)?;
        tag.attributes().try_for_each(|(name, value)| self.attribute(name, &value, tracker, out)).map_err(failure)
    }

    #[inline(never)]
    fn end_tag(&mut self, _: NameId, tracker: &mut Tracker, out: &mut Vec<u8>) -> Result<()> {
        self.end(tracker, out).map_err(failure)
    }

    #[inline(never)]
    fn other(&mut self, event: &Event<'_>, tracker: &mut Tracker, out: &mut Vec<u8>) -> Result<()> {
        self.take(event, tracker, out).map_err(failure)
    }

    fn flush(&mut self, _: &mut Tracker, out: &mut Vec<u8>) -> Result<()> {
        if self.in_document && self.moves > 0 {
            self.send_batch(out).map_err(failure)?;
        }
        Ok(())
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        if !std::mem::take(&mut self.in_document) {
            return;
        }
        self.space = None;
        if self.stage == Stage::Within {
            let _ = self.walk.next(Move::Abandon).and_then(|_| self.walk.coder.end_code());
            self.send(out);
            (self.stage, self.header.is_single, self.is_fresh) = (Stage::Between, false, false);
        } else {
            // The reader will never see what has been learned from this document.
            self.walk.coder.level.code().discard();
            self.walk.coder.level.reset();
            (self.is_fresh, self.expanded) = (self.stage == Stage::Between, self.expanded_before);
            (self.moves, self.sent) = (0, self.walk.coder.level.used());
        }
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        if matches!(self.stage, Stage::Unsent | Stage::Between) {
            self.header.is_single = false;
            self.walk.between(Between::End).map_err(failure)?;
            self.send(out);
        }
        self.stage = Stage::Finished;
        Ok(())
    }

    fn recycle(mut encoder: Box<InOrder<Self>>) {
        match L::SPARE {
            Some(spare) if encoder.get_mut().walk.restart() && encoder.is_worth_keeping() => spare.keep(encoder),
            _ => encoder.recycle_names(),
        }
    }
}
