//! Events to Xebu with omission.

use super::XebuEmitter;
use crate::wire::bytes::{put_number, put_signed};
use crate::wire::code::{self, omission};
use crate::wire::typed;
use alloc::vec::Vec;
use xas::format::{Emitter, Encoder, MappingId, Tracker};
use xas::{Event, Limits, Result};
use xas_schema::__private::{Content, Item, Omitting};

pub(crate) struct OmittingEncoder {
    omitting: Omitting,
    items: Items,
}

struct Items {
    emitter: XebuEmitter,
    /// How often the tracker had renumbered its names at the latest item.
    compactions: u32,
}

impl OmittingEncoder {
    pub fn new(emitter: XebuEmitter, schema: &xas_schema::Schema, limits: Limits) -> Self {
        OmittingEncoder { omitting: Omitting::new(schema, limits), items: Items { emitter, compactions: 0 } }
    }
}

impl Encoder for OmittingEncoder {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        self.omitting.omit(event, &mut |item, tracker| self.items.write(item, tracker))?;
        let is_due = self.items.emitter.is_full() || matches!(event, Event::EndDocument);
        if is_due { self.items.emitter.drain(out) } else { Ok(()) }
    }

    fn flush(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.omitting.flush(&mut |item, tracker| self.items.write(item, tracker))?;
        self.items.emitter.drain(out)
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        self.omitting.abandon();
        self.items.emitter.abandon(out);
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.items.emitter.finish(out)
    }
}

impl Items {
    fn write(&mut self, item: Item<'_>, tracker: &Tracker) -> Result<()> {
        if core::mem::replace(&mut self.compactions, tracker.compactions()) != tracker.compactions() {
            self.emitter.forget_ids();
        }
        let (emitter, table) = (&mut self.emitter, tracker.names());
        let out = &mut emitter.out;
        match item {
            Item::Advance(count) => out.push(omission::ADVANCE + (count - 1) as u8),
            Item::Choice(option) => match code::short_form(omission::CHOICE, omission::CHOICE_LAST, option) {
                Some(short) => out.push(short),
                None => put_number(option as u64, emitter.begin_rare(omission::LONG_CHOICE)),
            },
            Item::Space(line) => match line.counts() {
                [0, 0, 0] => out.push(omission::NO_SPACE),
                [1, 0, spaces] => out.extend([omission::SPACES, spaces]),
                [breaks, tabs, spaces] => out.extend([omission::SPACE, breaks, tabs, spaces]),
            },
            Item::Coalesce => out.push(omission::COALESCE),
            Item::Content(Content::Text(text)) => {
                emitter.write_text(text, tracker.current().map_or(0, |parent| parent.index() as u8))?;
            }
            Item::Content(Content::Typed(value)) => emitter.typed(value)?,
            Item::Content(Content::Listed(index)) => out.push(omission::LISTED + index as u8),
            Item::Content(Content::Number(number @ 0..16)) => out.push(omission::SMALL_NUMBER + number as u8),
            Item::Content(Content::Number(number)) => put_signed(number, emitter.begin_rare(omission::NUMBER)),
            Item::MultiContent(values) => {
                out.extend([omission::MULTICONTENT, values.len() as u8]);
                values.iter().try_for_each(|value| typed::write(value, &emitter.names.vocabulary, out))?;
            }
            Item::Mapping(mapping) => emitter.prefix_mapping(table, mapping)?,
            Item::Start(name) => match emitter.names.find(name) {
                Some(token) => super::names::put_token(token, emitter.begin_rare(code::START)),
                None => {
                    let inherited = tracker.current().map_or(MappingId::NONE, |parent| table.mapping_of(parent));
                    emitter.names.define_element(table, name, Some(inherited), out);
                }
            },
            Item::Attribute(name, value) => emitter.attribute(table, name, value)?,
            Item::End(_) => out.push(code::END),
            Item::Other(event) => return other(emitter, event),
        }
        Ok(())
    }
}

fn other(emitter: &mut XebuEmitter, event: &Event<'_>) -> Result<()> {
    match event {
        Event::StartDocument(declaration) => emitter.start_document(*declaration),
        Event::EndDocument => emitter.end_document(),
        Event::DocType(doctype) => emitter.doctype(doctype),
        Event::Comment(text) => emitter.comment(text),
        Event::ProcessingInstruction { target, data } => emitter.instruction(target, data),
        Event::EntityReference(name) => emitter.entity_reference(name),
        other => Err(xas::Error::new(xas::ErrorKind::Unsupported, format_args!("Xebu has no form for `{other}`"))),
    }
}
