//! Events to Xebu with omission.

use super::XebuEmitter;
use crate::wire::bytes::put_signed;
use crate::wire::code::{self, omission};
use crate::wire::{expansion, typed};
use alloc::vec::Vec;
use xas::format::bytes::put_varint;
use xas::format::{Emitter, Encoder, MappingId, Tracker};
use xas::{Event, Limit, Limits, Result};
use xas_schema::__private::{Content, Item, Line, Omitting};

pub(crate) struct OmittingEncoder {
    omitting: Omitting,
    items: Items,
}

struct Items {
    emitter: XebuEmitter,
    /// How often the tracker had renumbered its names at the latest item.
    compactions: u32,
    /// If what is omitted is bounded.
    account: Option<Account>,
}

/// No less than a reader with the same limits will count against its expansion limit, and what the stream has earned.
struct Account {
    omitted: u64,
    allowance: u64,
    /// The bytes of the items that have been drained.
    sent: u64,
    /// The length of the latest event's value, which counts if it turns out to be listed.
    value: usize,
}

impl Account {
    #[cold]
    fn note(&mut self, event: &Event<'_>) {
        let size;
        (size, self.value) = match event {
            Event::StartElement(name) | Event::EndElement(name) => (expansion::size_of_name(name), 0),
            Event::Attribute { name, value } => (expansion::size_of_name(name), value.as_str().map_or(0, str::len)),
            Event::Text(text) => (Line::of(text).map_or(0, |_| text.len()), text.len()),
            _ => (0, 0),
        };
        self.omitted += size as u64;
    }

    /// Pads `out` until the stream has earned all that `item` may stand for.
    #[cold]
    fn pay_for(&mut self, item: Item<'_>, out: &mut Vec<u8>) {
        if let Item::Content(Content::Listed(_)) = item {
            self.omitted += self.value as u64;
        }
        while self.omitted > self.allowance + (self.sent + out.len() as u64) * Limits::EXPANSION_PER_BYTE {
            out.extend(expansion::PADDING);
        }
    }
}

impl OmittingEncoder {
    pub fn new(emitter: XebuEmitter, schema: &xas_schema::Schema, limits: Limits) -> Self {
        let allowance = limits.get(Limit::Expansion) as u64;
        let account = expansion::is_bounded(&limits).then_some(Account { omitted: 0, allowance, sent: 0, value: 0 });
        OmittingEncoder { omitting: Omitting::new(schema, limits), items: Items { emitter, compactions: 0, account } }
    }
}

impl Encoder for OmittingEncoder {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        self.items.account.iter_mut().for_each(|account| account.note(event));
        self.omitting.omit(event, &mut |item, tracker| self.items.write(item, tracker))?;
        let is_due = self.items.emitter.is_full() || matches!(event, Event::EndDocument);
        if is_due { self.items.drain(out) } else { Ok(()) }
    }

    fn flush(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.omitting.flush(&mut |item, tracker| self.items.write(item, tracker))?;
        self.items.drain(out)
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
    fn drain(&mut self, out: &mut Vec<u8>) -> Result<()> {
        let before = self.emitter.out.len();
        self.emitter.drain(out)?;
        self.account.iter_mut().for_each(|account| account.sent += (before - self.emitter.out.len()) as u64);
        Ok(())
    }

    fn write(&mut self, item: Item<'_>, tracker: &Tracker) -> Result<()> {
        if core::mem::replace(&mut self.compactions, tracker.compactions()) != tracker.compactions() {
            self.emitter.forget_ids();
        }
        let (emitter, table) = (&mut self.emitter, tracker.names());
        let out = &mut emitter.out;
        self.account.iter_mut().for_each(|account| account.pay_for(item, out));
        match item {
            Item::Advance(count) => out.push(omission::ADVANCE + (count - 1) as u8),
            Item::Choice(option) => match code::short_form(omission::CHOICE, omission::CHOICE_LAST, option) {
                Some(short) => out.push(short),
                None => put_varint(option as u64, emitter.begin_rare(omission::LONG_CHOICE)),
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
