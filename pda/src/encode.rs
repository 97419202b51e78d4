//! Events to PDA.

use crate::Pda;
use crate::frame::{Framing, Header};
use crate::known::Known;
use crate::level::{Level, Max, Plain};
use crate::pruning::Pruning;
use crate::walk::{Between, Coded, Move, Stop, TagPart, Walk};
use std::sync::Arc;
use xas::format::EventQueue;
use xas::format::{Checked, Encoder, InOrder, Settings, Tracker};
use xas::{Error, ErrorKind, Event, Level as Effort, Limit, Limits, Name, Result, Value};
use xas_entropy::{Code, OrderZero, Predictor, PrefixWriter, RangeWriter};
use xas_schema::__private::{Line, Slot};

/// Bytes are sent when so many have gathered, or after so many moves.
const BATCH: u64 = 32 << 10;

pub(crate) fn encoder(format: &Pda, settings: &Settings) -> Box<dyn Encoder + Send> {
    fn boxed<L: Level + Send + 'static>(
        level: L,
        known: Arc<Known>,
        format: &Pda,
        settings: &Settings,
    ) -> Box<dyn Encoder + Send> {
        let (schema, writer) = (known.schema.clone(), Writer::new(level, known, format, settings));
        match writer.header.is_exact {
            true => Box::new(Checked::new(InOrder::new(writer), settings.limits)),
            false => Box::new(schema.data_fidelity(Checked::new(InOrder::new(Pruning::new(writer)), settings.limits))),
        }
    }
    let known = format.known.clone().unwrap_or_else(Known::nothing);
    match (&format.profile, format.level) {
        (Some(profile), _) => {
            boxed(Max::<RangeWriter>::new(profile.predictor(), true), profile.known(), format, settings)
        }
        (_, Effort::Fast) => boxed(Plain::<PrefixWriter>::default(), known, format, settings),
        (_, Effort::Max) => {
            boxed(Max::<RangeWriter>::new(Predictor::learning(known.primed()), false), known, format, settings)
        }
        _ => boxed(Plain::<OrderZero<RangeWriter>>::default(), known, format, settings),
    }
}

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

/// Takes checked events in which every prefix is declared before its element.
pub(crate) struct Writer<L> {
    pub walk: Walk<L>,
    header: Header,
    framing: Framing,
    stage: Stage,
    /// Whether the reader must forget what it has learned, as the writer has.
    is_fresh: bool,
    /// Whitespace that is indentation if a tag comes next, and the declarations on that tag.
    space: Option<Line>,
    mappings: EventQueue,
    /// No less than the reader will count against its expansion limit, now and at the start of the document.
    expanded: u64,
    expanded_before: u64,
    allowance: u64,
    /// The moves since bytes were last sent, and how many bytes there had been.
    moves: u64,
    sent: u64,
}

impl<L: Level> Writer<L> {
    pub fn new(level: L, known: Arc<Known>, format: &Pda, settings: &Settings) -> Self {
        let header = Header::of(format, settings.is_single_document);
        // The events have passed the limits already.
        let unlimited = Limit::ALL.iter().fold(Limits::new(), |limits, &limit| limits.with(limit, usize::MAX));
        Writer {
            walk: Walk::new(level, known, header.is_exact, Tracker::new(unlimited)),
            header,
            framing: Framing::new(format),
            stage: Stage::Unsent,
            is_fresh: false,
            space: None,
            mappings: EventQueue::default(),
            expanded: 0,
            expanded_before: 0,
            allowance: settings.limits.get(Limit::Expansion).min(Limits::new().get(Limit::Expansion)) as u64,
            moves: 0,
            sent: 0,
        }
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
    fn content(&mut self, value: &Value<'_>, is_text: bool) -> Coded<()> {
        self.next(Move::Value, size_of_value(value))?;
        self.walk.tracker.content()?;
        self.walk.value(Slot::Content, 0, Some((value, is_text))).map(drop)
    }

    #[inline(always)]
    fn start(&mut self, name: &Name) -> Coded<()> {
        let (option, line) = (self.walk.guide.find_element(name), self.space.take().unwrap_or_default());
        let declared: usize = self
            .mappings
            .iter()
            .filter_map(mapping_in)
            .map(|(prefix, namespace)| 1 + prefix.len() + namespace.len())
            .sum();
        let spelled = if option.is_some() { 0 } else { name.namespace().len() };
        self.next(
            Move::Element(option),
            name.qualified().len() + name.local().len() + spelled + declared + 1 + line.size(),
        )?;
        let mut tag = self.walk.tag(option, Some(name), line)?;
        while let Some(event) = self.mappings.pop() {
            self.walk.tag_part(&mut tag, mapping_in(event), "")?;
        }
        while let TagPart::Mapping(_) = self.walk.tag_part(&mut tag, None, name.prefix())? {}
        Ok(())
    }

    #[inline(always)]
    fn attribute(&mut self, name: &Name, value: &Value<'_>) -> Coded<()> {
        let option = self.walk.guide.find_attribute(name);
        let spelled = if option.is_some() { 0 } else { name.namespace().len() };
        self.next(
            Move::Attribute(option),
            name.qualified().len() + name.local().len() + spelled + size_of_value(value),
        )?;
        let (_, key) = self.walk.attribute_name(option, Some(name))?;
        let slot = match option {
            Some(option) => self.walk.guide.slot_of_option(option),
            None => self.walk.guide.slot_of(name),
        };
        self.walk.value(slot, key, Some((value, true))).map(drop)
    }

    #[inline(always)]
    fn take(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Coded<()> {
        if let Some(line) = self.space {
            let is_indented = match event {
                Event::StartElement(_) | Event::PrefixMapping { .. } | Event::Comment(_) => true,
                Event::EndElement(_) => self.walk.indentation.has_children(),
                _ => false,
            };
            if !is_indented {
                self.space = None;
                self.content(&line.text(&mut String::new()).into(), true)?;
            }
        }
        match event {
            Event::StartElement(name) => self.start(name)?,
            Event::Attribute { name, value } => self.attribute(name, value)?,
            Event::Text(text) => {
                self.space = Line::of(text).filter(|_| self.header.is_exact && !self.walk.guide.is_after_content());
                if self.space.is_none() {
                    self.content(&(&**text).into(), true)?;
                }
            }
            Event::EndElement(_) => {
                let line = self.space.take().unwrap_or_default();
                self.next(Move::End, 1 + line.size())?;
                self.walk.space(true, self.walk.coder.history.open.name, line)?;
                self.walk.end_element()?;
            }
            Event::PrefixMapping { .. } => self.mappings.push(event),
            rare => return self.take_rare(rare, out),
        }
        if self.moves >= BATCH || self.walk.coder.level.used() - self.sent >= BATCH {
            self.send_batch(out)?;
        }
        Ok(())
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
    fn take_rare(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Coded<()> {
        match event {
            Event::Typed(value) => self.content(value, false)?,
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
            }
            Event::EndDocument => {
                self.next(Move::End, 0)?;
                self.walk.coder.end_code()?;
                self.walk.tracker.end_document()?;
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
        let is_due = self.moves >= BATCH || self.walk.coder.level.used() - self.sent >= BATCH;
        if is_due { self.send_batch(out) } else { Ok(()) }
    }

    fn remarks(&mut self, kind: Move, parts: &[&str]) -> Coded<()> {
        (0..).zip(parts).try_for_each(|(part, text)| self.walk.remark(kind, part, text).map(drop))?;
        self.walk.guide.aside();
        Ok(())
    }
}

fn mapping_in<'e>(event: &'e Event<'_>) -> Option<(&'e str, &'e str)> {
    if let Event::PrefixMapping { prefix, namespace } = event { Some((prefix, namespace)) } else { None }
}

/// No less than its spelling and its signature.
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

impl<L: Level> Encoder for Writer<L> {
    #[inline]
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        self.take(event, out).map_err(failure)
    }

    fn flush(&mut self, out: &mut Vec<u8>) -> Result<()> {
        if self.walk.tracker.in_document() && self.moves > 0 {
            self.send_batch(out).map_err(failure)?;
        }
        Ok(())
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        if !self.walk.tracker.in_document() {
            return;
        }
        self.mappings.clear();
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
        self.walk.tracker.abandon();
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
}
