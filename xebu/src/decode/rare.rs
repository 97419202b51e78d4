//! The events that come a few times in a document.

use super::{Lent, Tables, XebuDecoder};
use crate::wire::bytes::{Read, Reader, as_text, malformed};
use crate::wire::code;
use crate::wire::indent::Indent;
use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::string::String;
use xas::format::Input;
use xas::{Declaration, DocType, Error, ErrorKind, Event, Position};

/// A length stands for the last so many bytes read.
enum Rare {
    DocType(Box<DocType>),

    Comment(usize),
    /// The target is in `names.word`.
    Instruction(usize),
    Entity(usize),
    Abandoned,
    EndOfStream,
}

impl XebuDecoder {
    #[inline(never)]
    pub(super) fn start_document<'a>(&'a mut self, input: &'a mut Input<'_>, code: u8) -> Lent<'a> {
        self.attempt(input, |Tables { tracker, names, .. }, _| {
            Ok(tracker.start_document().and_then(|()| names.compact(tracker))?)
        })?;
        self.tables.indent = Indent::new();
        let standalone =
            [None, Some(None), Some(Some(true)), Some(Some(false))][usize::from(code - code::START_DOCUMENT)];
        Ok(Some(self.slot.hold(Event::StartDocument(standalone.map(Declaration::new)))))
    }

    #[inline(never)]
    pub(super) fn end_document<'a>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        self.attempt(input, |tables, _| Ok(tables.tracker.end_document()?))?;
        Ok(Some(&Event::EndDocument))
    }

    #[inline(never)]
    pub(super) fn rare<'a>(&'a mut self, input: &'a mut Input<'_>, code: u8) -> Lent<'a> {
        let rare = self.attempt(input, |tables, reader| tables.read_rare(code, reader))?;
        if let Rare::EndOfStream = rare {
            let outcome = self.source.end(input, &self.tables);
            return self.check(input, outcome).map(|()| None);
        }
        let tail = |length| as_text(self.source.cursor.tail(&self.source.slots, input, length));
        Ok(Some(self.slot.hold(match rare {
            Rare::DocType(doctype) => Event::DocType(doctype),

            Rare::Comment(length) => Event::comment(tail(length)?),
            Rare::Instruction(length) => Event::instruction(&*self.tables.names.word, tail(length)?),
            Rare::Entity(length) => Event::EntityReference(Cow::Borrowed(tail(length)?)),
            Rare::Abandoned | Rare::EndOfStream => {
                return Err(Error::new(ErrorKind::Abandoned, "the writer gave up on this document")
                    .at(Position::Byte(input.offset())));
            }
        })))
    }
}

impl Tables {
    fn read_rare(&mut self, code: u8, reader: &mut Reader<'_>) -> Read<Rare> {
        let limits = *self.tracker.limits();
        let text = |reader: &mut Reader<'_>| -> Read<String> { Ok(as_text(reader.run(&limits)?)?.into()) };
        Ok(match code {
            code::END_STREAM => Rare::EndOfStream,
            code::ABANDON if self.tracker.in_document() => {
                self.tracker.abandon();
                Rare::Abandoned
            }
            code::DOCTYPE => {
                let present @ ..8 = reader.byte()? else { return Err(malformed("a DOCTYPE has unknown parts").into()) };
                let mut doctype = DocType::new(text(reader)?);
                for (bit, part) in [&mut doctype.public_id, &mut doctype.system_id, &mut doctype.internal_subset]
                    .into_iter()
                    .enumerate()
                {
                    *part = (present >> bit & 1 == 1).then(|| text(reader)).transpose()?;
                }
                doctype.check(&limits)?;
                self.tracker.doctype().map(|()| Rare::DocType(Box::new(doctype)))?
            }
            code::COMMENT => {
                let text = as_text(reader.run(&limits)?)?;
                self.tracker.comment(text).map(|()| Rare::Comment(text.len()))?
            }
            code::INSTRUCTION => {
                let (target, data) = (as_text(reader.run(&limits)?)?, as_text(reader.run(&limits)?)?);
                self.tracker.instruction(target, data)?;
                self.names.word.replace_range(.., target);
                Rare::Instruction(data.len())
            }
            code::ENTITY => {
                let name = as_text(reader.run(&limits)?)?;
                self.tracker.entity_reference(name).map(|()| Rare::Entity(name.len()))?
            }
            _ => return Err(malformed(format_args!("{code:#04x} does not start an event here")).into()),
        })
    }
}
