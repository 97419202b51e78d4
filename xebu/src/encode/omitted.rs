//! Events to Xebu with omission.

use super::XebuEmitter;
use crate::wire::bytes::put_signed;
use crate::wire::code::{self, omission};
use crate::wire::{expansion, typed};
use alloc::vec::Vec;
use xas::format::bytes::put_varint;
use xas::format::{Emitter, MappingId, NameId, StartTag, TagEncoder, Tracker};
use xas::{Event, Limit, Limits, Result, Value};
use xas_schema::coding::omission::{Content, Item, ItemWriter, Omitting};
use xas_schema::coding::{Line, Model};

pub(crate) struct OmittingEncoder {
    omitting: Omitting,
    items: Items,
}

struct Items {
    emitter: XebuEmitter,
    /// How often the tracker had renumbered its names at the latest item.
    compactions: Option<u32>,
    /// None once the tracker has renumbered them, since its ids then depend on this stream alone.
    ordinals: Option<Ordinals>,
    /// If what is omitted is bounded.
    account: Option<Account>,
}

/// Numbers the names in the order in which this stream has them, modulo 256. Names of one number share their credits, so
/// ids will not do: those depend on what the thread has written before.
#[derive(Default)]
struct Ordinals {
    by_id: Vec<Option<u8>>,
    next: u8,
}

impl Ordinals {
    #[inline(always)]
    fn of(&mut self, name: NameId) -> u8 {
        self.by_id.get(name.index()).copied().flatten().unwrap_or_else(|| self.add(name))
    }

    #[inline(never)]
    fn add(&mut self, name: NameId) -> u8 {
        self.by_id.resize(self.by_id.len().max(name.index() + 64), None);
        self.next = self.next.wrapping_add(1);
        *self.by_id[name.index()].insert(self.next.wrapping_sub(1))
    }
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
    /// The next event may be put back at the cost of `size` bytes, and has a value of the length `value`.
    #[cold]
    fn note(&mut self, size: usize, value: usize) {
        (self.omitted, self.value) = (self.omitted + size as u64, value);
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
    pub fn new(emitter: XebuEmitter, model: &Model, limits: Limits) -> Self {
        let allowance = limits.get(Limit::Expansion) as u64;
        let account = expansion::is_bounded(&limits).then_some(Account { omitted: 0, allowance, sent: 0, value: 0 });
        OmittingEncoder {
            omitting: Omitting::new(model),
            items: Items { emitter, compactions: None, ordinals: Some(Ordinals::default()), account },
        }
    }
}

impl TagEncoder for OmittingEncoder {
    #[inline(never)]
    fn start_tag(&mut self, tag: &StartTag, tracker: &mut Tracker, out: &mut Vec<u8>) -> Result<()> {
        let OmittingEncoder { omitting, items } = self;
        for &mapping in tag.mappings() {
            omitting.mapping(mapping, tracker, items)?;
            items.drain_if_full(out)?;
        }
        items.note_name(tag.name(), None, tracker);
        omitting.start(tag, tracker, items)?;
        items.drain_if_full(out)?;
        for (name, value) in tag.attributes() {
            items.note_name(name, Some(&value), tracker);
            omitting.attribute(name, &value, tracker, items)?;
            items.drain_if_full(out)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn end_tag(&mut self, name: NameId, tracker: &mut Tracker, out: &mut Vec<u8>) -> Result<()> {
        self.items.note_name(name, None, tracker);
        self.omitting.end(name, tracker, &mut self.items)?;
        self.items.drain_if_full(out)
    }

    #[inline(never)]
    fn other(&mut self, event: &Event<'_>, tracker: &mut Tracker, out: &mut Vec<u8>) -> Result<()> {
        match (&mut self.items.account, event) {
            (Some(account), Event::Text(text)) => account.note(Line::of(text).map_or(0, |_| text.len()), text.len()),
            (Some(account), _) => account.note(0, 0),
            (None, _) => {}
        }
        self.omitting.other(event, tracker, &mut self.items)?;
        if let Event::EndDocument = event { self.items.drain(out) } else { self.items.drain_if_full(out) }
    }

    fn flush(&mut self, tracker: &mut Tracker, out: &mut Vec<u8>) -> Result<()> {
        self.omitting.flush(tracker, &mut self.items)?;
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
    /// A tag, or an attribute with its value, comes next.
    #[inline(always)]
    fn note_name(&mut self, name: NameId, value: Option<&Value<'_>>, tracker: &Tracker) {
        self.ordinal(name);
        if let Some(account) = &mut self.account {
            account.note(
                expansion::size_of_name(tracker.names().name(name)),
                value.and_then(Value::as_str).map_or(0, str::len),
            );
        }
    }

    #[inline(always)]
    fn ordinal(&mut self, name: NameId) -> u8 {
        self.ordinals.as_mut().map_or(name.index() as u8, |ordinals| ordinals.of(name))
    }

    #[inline(always)]
    fn drain_if_full(&mut self, out: &mut Vec<u8>) -> Result<()> {
        if self.emitter.is_full() { self.drain(out) } else { Ok(()) }
    }

    fn drain(&mut self, out: &mut Vec<u8>) -> Result<()> {
        let before = self.emitter.out.len();
        self.emitter.drain(out)?;
        self.account.iter_mut().for_each(|account| account.sent += (before - self.emitter.out.len()) as u64);
        Ok(())
    }
}

impl ItemWriter for Items {
    fn write(&mut self, item: Item<'_>, within: Option<NameId>, tracker: &Tracker) -> Result<()> {
        if self.compactions.replace(tracker.compactions()).is_some_and(|before| before != tracker.compactions()) {
            self.emitter.forget_ids();
            self.ordinals = None;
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
                let credits = within.map_or(0, |parent| self.ordinal(parent));
                self.emitter.write_text(text, credits)?;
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
                    let inherited = within.map_or(MappingId::NONE, |parent| table.mapping_of(parent));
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
