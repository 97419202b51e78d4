//! Xebu to events.

mod events;
mod names;
mod source;

use crate::Xebu;
use crate::wire::bytes::{Reader, Stop, as_text};
use crate::wire::string::Found;
use crate::wire::typed;
use alloc::borrow::Cow;
use events::{Item, Rare, Tables};
use source::Source;
use xas::format::{Decoder, Input, Tracker};
use xas::{Error, ErrorKind, Event, Limit, Limits, Position, Result, Value};

pub(crate) struct XebuDecoder {
    source: Source,
    tables: Tables,
}

impl XebuDecoder {
    pub fn new(format: &Xebu, limits: Limits) -> Self {
        XebuDecoder { source: Source::new(format), tables: Tables::new(format.vocabulary.clone(), limits) }
    }

    /// Reads one event. Nothing changes until all of its bytes are here, so it can be tried again after more come.
    #[inline(always)]
    fn step(&mut self, input: &mut Input<'_>) -> Result<Item> {
        loop {
            let mut reader = Reader::new(self.source.bytes(input));
            let item = self.tables.read(&mut reader);
            let length = reader.at;
            match item {
                Ok(Item::Repeat(slot)) => {
                    self.source.advance(input, length);
                    self.source.repeat(slot, self.tables.tracker.limits())?;
                }
                Ok(Item::Store(slot, size)) => self.source.store(slot, size, input, length)?,
                Ok(item) => {
                    self.source.advance(input, length);
                    return Ok(item);
                }
                Err(Stop(None)) if self.source.refill(input, length, &mut self.tables)? => {}
                Err(Stop(None)) => return Ok(Item::Rare(Rare::EndOfInput)),
                Err(Stop(Some(error))) => return Err(error),
            }
        }
    }

    #[inline(never)]
    fn rare<'a>(&'a mut self, rare: Rare, input: &'a mut Input<'_>) -> Result<Option<Event<'a>>> {
        if let Rare::EndOfStream = rare {
            return match self.source.end(input, &mut self.tables) {
                Ok(()) => Ok(None),
                Err(error) => Err(self.source.failure.record(error, input, &self.tables.tracker)),
            };
        }
        let tail = |length| as_text(self.source.replay.tail(input, length));
        Ok(Some(match rare {
            Rare::StartDocument(declaration) => Event::StartDocument(declaration),
            Rare::EndDocument => Event::EndDocument,
            Rare::DocType => return Ok(self.tables.doctype.take().map(Event::DocType)),
            Rare::Comment(length) => Event::comment(tail(length)?),
            Rare::Instruction(length) => Event::instruction(&*self.tables.names.word, tail(length)?),
            Rare::Entity(length) => Event::EntityReference(Cow::Borrowed(tail(length)?)),
            Rare::Abandoned => {
                let error = Error::new(ErrorKind::Abandoned, "the writer gave up on this document");
                return Err(error.at(Position::Byte(input.offset())));
            }
            Rare::EndOfStream | Rare::EndOfInput => return Ok(None),
        }))
    }
}

impl Decoder for XebuDecoder {
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> Result<Option<Event<'a>>> {
        let item = match self.step(input) {
            Ok(Item::Rare(rare)) => return self.rare(rare, input),
            Ok(item) => item,
            Err(error) => return Err(self.source.failure.record(error, input, &self.tables.tracker)),
        };
        let (tables, replay, failure) = (&self.tables, &self.source.replay, &mut self.source.failure);
        let input = &*input;
        let name = |id| Cow::Borrowed(tables.tracker.names().name(id));
        let string = |found| {
            let bytes = match found {
                Found::Tail(length) => replay.tail(input, length),
                Found::Rebuilt(length) => tables.rebuilt.first(length),
            };
            tables.tracker.limits().check(Limit::ValueSize, bytes.len())?;
            as_text(bytes).map(Cow::Borrowed)
        };
        let mut fail = |error| failure.record(error, input, &tables.tracker);
        Ok(Some(match item {
            Item::Start(id) => Event::StartElement(name(id)),
            Item::End(id) => Event::EndElement(name(id)),
            Item::Indent(text) => Event::text(text),
            Item::TextToken(token) => Event::text(&*tables.texts[usize::from(token)].text),
            Item::Text(found) => Event::Text(string(found).map_err(fail)?),
            Item::AttributeToken(id, token) => {
                Event::Attribute { name: name(id), value: Value::from(&*tables.values[usize::from(token)].text) }
            }
            Item::Attribute(id, found) => {
                Event::Attribute { name: name(id), value: Value::String(string(found).map_err(fail)?) }
            }
            Item::Typed(attribute, run) => {
                let value = match run {
                    Some((tag, length)) => typed::borrowing(tag, replay.tail(input, length)).map_err(&mut fail)?,
                    None => tables.value.replace(Value::Boolean(false)),
                };
                match attribute {
                    Some(id) => Event::Attribute { name: name(id), value },
                    None => Event::Typed(value),
                }
            }
            Item::Mapping(id) => {
                let (prefix, namespace) = tables.tracker.names().mapping(id);
                Event::prefix_mapping(prefix, namespace)
            }
            Item::Repeat(_) | Item::Store(..) | Item::Rare(_) => unreachable!("dealt with above"),
        }))
    }

    fn tracker(&self) -> Option<&Tracker> {
        Some(&self.tables.tracker)
    }
}
