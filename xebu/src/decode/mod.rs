//! Xebu to events: one function for each type byte.

mod names;
#[cfg(feature = "schema")]
mod omitted;
mod packed_names;
mod quick;
mod rare;
mod source;
mod values;

#[cfg(feature = "schema")]
pub(crate) use omitted::RestoringDecoder;

use crate::Xebu;
use crate::wire::bytes::{Read, Reader, Stop, as_text, malformed};
use crate::wire::code;
use crate::wire::indent::Indent;
use crate::wire::string::{self, Found, Rebuilt};
use crate::wire::typed::{self, ValueContext};
use alloc::borrow::Cow;
use alloc::boxed::Box;
use names::Names;
use source::Source;
use values::ValueTable;
use xas::format::{Decoder, EventSlot, Input, NameId, Tracker};
use xas::{Event, Limit, Limits, Result, Value};

pub(crate) struct XebuDecoder {
    source: Source,
    tables: Tables,
    slot: EventSlot,
}

struct Tables {
    tracker: Tracker,
    names: Names,
    values: ValueTable,
    texts: ValueTable,
    indent: Indent,
    rebuilt: Rebuilt,
    value: Value<'static>,
}

type Lent<'a> = Result<Option<&'a Event<'a>>>;

impl Decoder for XebuDecoder {
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        // On a device, the code of a second way to read each event costs more than it saves.
        if cfg!(feature = "std") {
            return self.quick(input);
        }
        match self.source.peek(input) {
            Some(code) => self.general(input, code),
            None => self.decode_after_pause(input),
        }
    }

    fn tracker(&self) -> Option<&Tracker> {
        Some(&self.tables.tracker)
    }

    fn recycle(mut self: Box<Self>) {
        let Tables { tracker, names, values, texts, rebuilt, value, .. } = &mut self.tables;
        let memory =
            values.memory() + texts.memory() + rebuilt.memory() + names.word.capacity() + self.source.slots.capacity();
        if cfg!(feature = "std") && memory <= crate::MOST_KEPT && tracker.is_worth_keeping() {
            (*value, names.vocabulary) = (Value::Boolean(false), Default::default());
            self.slot.clear();
            SPARE.keep(self);
        }
    }
}

xas::spare!(static SPARE: XebuDecoder);

impl XebuDecoder {
    /// One that this thread has used before, if there is one, with no token defined.
    pub fn boxed(format: &Xebu, limits: Limits) -> Box<Self> {
        let Some(mut this) = SPARE.take() else { return Box::new(Self::new(format, limits)) };
        let Tables { tracker, names, values, texts, indent, .. } = &mut this.tables;
        let ids_hold = tracker.restart(limits);
        names.restart(format.vocabulary.clone(), ids_hold);
        values.clear();
        texts.clear();
        *indent = Indent::new();
        this.source.restart(format, &limits);
        this
    }

    #[inline(never)]
    pub fn new(format: &Xebu, limits: Limits) -> Self {
        let (tracker, names) = (Tracker::new(limits), Names::new(format.vocabulary.clone()));
        let (values, texts) = (ValueTable::new(), ValueTable::new());
        XebuDecoder {
            slot: EventSlot::new(),
            source: Source::new(format, &limits),
            tables: Tables {
                tracker,
                names,
                values,
                texts,
                indent: Indent::new(),
                rebuilt: Rebuilt::new(),
                value: Value::Boolean(false),
            },
        }
    }

    #[inline(never)]
    fn general<'a>(&'a mut self, input: &'a mut Input<'_>, code: u8) -> Lent<'a> {
        match code {
            code::TEXT => self.text(input),
            code::ATTRIBUTE => self.attribute(input),
            code::TEXT_TOKEN | code::TEXT_DEFINE | code::SHORT_TEXT_DEFINE..=code::SHORT_TEXT_DEFINE_LAST => {
                self.text_token(input, code)
            }
            code::ATTRIBUTE_TOKEN
            | code::ATTRIBUTE_DEFINE
            | code::SHORT_ATTRIBUTE_DEFINE..=code::SHORT_ATTRIBUTE_DEFINE_LAST => self.attribute_token(input, code),
            code::START | code::SHORT_START_DEFINE.. => self.start(input, code),
            code::END => self.end(input),
            code::MAPPING | code::MAPPING_LITERAL => self.mapping(input, code),
            code::TYPED => self.typed::<false>(input),
            code::ATTRIBUTE_TYPED => self.typed::<true>(input),
            code::ELEMENT_REPEAT..=code::ELEMENT_STORE_LAST => self.decode_after_pause(input),
            code::INDENT_SAME..=code::INDENT_SET => self.indent(input, code),
            code::START_DOCUMENT..=code::START_DOCUMENT_LAST => self.start_document(input, code),
            code::END_DOCUMENT => self.end_document(input),
            _ => self.rare(input, code),
        }
    }

    /// Deals with all that can stand between two events: the end of a block or of a cached element, a repeat, a store.
    #[inline(never)]
    fn decode_after_pause<'a>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        loop {
            let outcome = match self.source.peek(input) {
                Some(code @ code::ELEMENT_REPEAT..=code::ELEMENT_REPEAT_LAST) => {
                    let slot = self.attempt(input, |_, reader| reader.byte())?;
                    self.source.repeat(usize::from(code & 3) << 8 | usize::from(slot), self.tables.tracker.limits())
                }
                Some(code @ code::ELEMENT_STORE..=code::ELEMENT_STORE_LAST) => {
                    let [slot, size] = self.attempt(input, |_, reader| {
                        let [slot, size] = reader.array()?.map(usize::from);
                        reader.look_ahead(size).map(|_| [slot, size])
                    })?;
                    self.source.store(usize::from(code & 3) << 8 | slot, size, input)
                }
                Some(_) => return self.decode(input),
                None if self.source.leave_element() => continue,
                None => match self.source.refill(input, 1, &mut self.tables) {
                    Ok(false) => return Ok(None),
                    refilled => refilled.map(drop),
                },
            };
            self.check(input, outcome)?;
        }
    }

    /// Reads what follows the type byte, and moves past it. `read` may run out of bytes, and is then run again when
    /// more have come, so it must not change the state of the document before it has them all.
    #[cfg_attr(feature = "std", inline(always))]
    fn attempt<T>(
        &mut self,
        input: &mut Input<'_>,
        read: impl Fn(&mut Tables, &mut Reader<'_>) -> Read<T>,
    ) -> Result<T> {
        loop {
            let mut reader = Reader::new(self.source.bytes(input));
            reader.at = 1;
            match (read(&mut self.tables, &mut reader), reader.at) {
                (Ok(value), length) => {
                    self.source.advance(input, length);
                    return Ok(value);
                }
                (Err(stop), wanted) => self.stopped(stop, wanted, input)?,
            }
        }
    }

    #[cold]
    fn stopped(&mut self, Stop(error): Stop, wanted: usize, input: &mut Input<'_>) -> Result<()> {
        let outcome = error.map_or_else(|| self.source.refill(input, wanted, &mut self.tables).map(drop), Err);
        self.check(input, outcome)
    }

    #[inline(always)]
    fn check<T>(&mut self, input: &Input<'_>, outcome: Result<T>) -> Result<T> {
        outcome.map_err(|error| self.source.cursor.fail(error, input, &self.tables.tracker))
    }

    #[inline(never)]
    fn start<'a>(&'a mut self, input: &'a mut Input<'_>, code: u8) -> Lent<'a> {
        let name = self.attempt(input, |Tables { names, tracker, .. }, reader| {
            let name = match code {
                code::SHORT_START.. => names.get(usize::from(code - code::SHORT_START))?,
                code::SHORT_START_DEFINE.. => {
                    names.define_short(usize::from(code - code::SHORT_START_DEFINE) + 1, reader, tracker)?
                }
                _ => names.read(reader, tracker)?.1,
            };
            Ok(tracker.start_element(name).map(|()| name)?)
        })?;
        self.source.charge_if_repeating(|| self.tables.name_length(name));
        Ok(Some(self.slot.hold(Event::StartElement(self.tables.name(name)))))
    }

    #[inline(never)]
    fn end<'a>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        let name = self.attempt(input, |Tables { names, tracker, .. }, _| {
            Ok(names.compact(tracker).and_then(|()| tracker.end_element())?)
        })?;
        Ok(Some(self.slot.hold(Event::EndElement(self.tables.name(name)))))
    }

    #[inline(never)]
    fn indent<'a>(&'a mut self, input: &'a mut Input<'_>, code: u8) -> Lent<'a> {
        let text = self.attempt(input, |Tables { indent, tracker, .. }, reader| {
            let text = if code == code::INDENT_SET { indent.absolute(reader.index()?) } else { indent.relative(code) };
            tracker.content()?;
            Ok(text.ok_or_else(|| malformed("indentation is out of range"))?)
        })?;
        self.source.charge_if_repeating(|| text.len());
        Ok(Some(self.slot.hold(Event::text(text))))
    }

    /// Text that has a token, or gets one here.
    #[inline(never)]
    fn text_token<'a>(&'a mut self, input: &'a mut Input<'_>, code: u8) -> Lent<'a> {
        let token = self.attempt(input, |tables, reader| {
            let token = tables.text_token(code, reader)?;
            Ok(tables.tracker.content().map(|()| token)?)
        })?;
        self.source.charge_if_repeating(|| self.tables.texts.text(token).len());
        Ok(Some(self.slot.hold(Event::text(self.tables.texts.text(token)))))
    }

    /// An attribute whose value has a token, or gets one here.
    #[inline(never)]
    fn attribute_token<'a>(&'a mut self, input: &'a mut Input<'_>, code: u8) -> Lent<'a> {
        let (name, token) = self.attempt(input, |tables, reader| {
            let (name, token) = if code == code::ATTRIBUTE_TOKEN {
                let token = reader.byte()?;
                tables.values.check(token)?;
                (tables.names.get(tables.values.name(token))?, token)
            } else {
                let ((name_token, name), token) = (tables.names.read(reader, &mut tables.tracker)?, reader.byte()?);
                tables.define(
                    token,
                    Some(name_token as u16),
                    code.checked_sub(code::SHORT_ATTRIBUTE_DEFINE),
                    reader,
                )?;
                (name, token)
            };
            Ok(tables.tracker.attribute(name).map(|()| (name, token))?)
        })?;
        self.source.charge_if_repeating(|| self.tables.name_length(name) + self.tables.values.text(token).len());
        Ok(Some(
            self.slot
                .hold(Event::Attribute { name: self.tables.name(name), value: self.tables.values.text(token).into() }),
        ))
    }

    #[inline(never)]
    fn text<'a>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        let found = self.attempt(input, |tables, reader| {
            let found = tables.string(reader)?;
            Ok(tables.tracker.content().map(|()| found)?)
        })?;
        Ok(Some(self.slot.hold(Event::text(self.source.text(found, input, &self.tables)?))))
    }

    #[inline(never)]
    fn attribute<'a>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        let (name, found) = self.attempt(input, |tables, reader| {
            let (_, name) = tables.names.read(reader, &mut tables.tracker)?;
            let found = tables.string(reader)?;
            Ok(tables.tracker.attribute(name).map(|()| (name, found))?)
        })?;
        self.source.charge_if_repeating(|| self.tables.name_length(name));
        let value = self.source.text(found, input, &self.tables)?;
        Ok(Some(self.slot.hold(Event::Attribute { name: self.tables.name(name), value: value.into() })))
    }

    #[inline(never)]
    fn mapping<'a>(&'a mut self, input: &'a mut Input<'_>, code: u8) -> Lent<'a> {
        let mapping = self.attempt(input, |Tables { names, tracker, .. }, reader| {
            let mapping = if code == code::MAPPING {
                names.read_namespace(reader, tracker)?
            } else {
                names.read_mapping(reader, tracker, None)?
            };
            Ok(tracker.prefix_mapping(mapping).map(|()| mapping)?)
        })?;
        let (prefix, namespace) = self.tables.tracker.names().mapping(mapping);
        self.source.charge_if_repeating(|| prefix.len() + namespace.len());
        Ok(Some(self.slot.hold(Event::prefix_mapping(prefix, namespace))))
    }

    #[inline(never)]
    fn typed<'a, const ATTRIBUTE: bool>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        let (name, found) = self.attempt(input, |Tables { names, tracker, value, .. }, reader| {
            let name = if ATTRIBUTE { Some(names.read(reader, tracker)?.1) } else { None };
            let found = typed::read(
                reader,
                ATTRIBUTE,
                &mut ValueContext { tracker, vocabulary: &names.vocabulary, word: &mut names.word, other: value },
            )?;
            match name {
                Some(name) => tracker.attribute(name)?,
                None => tracker.content()?,
            }
            Ok((name, found))
        })?;
        if ATTRIBUTE {
            self.source.charge_if_repeating(|| name.map_or(0, |name| self.tables.name_length(name)));
        }
        let (Source { cursor, slots, .. }, Tables { tracker, value: other, .. }) = (&mut self.source, &mut self.tables);
        let name = name.filter(|_| ATTRIBUTE).map(|name| Cow::Borrowed(tracker.names().name(name)));
        // Each kind is stored by itself, so that no event is put together in one place and copied to another.
        macro_rules! lend {
            ($value:expr) => {
                Ok(Some(match name {
                    Some(name) => self.slot.hold(Event::Attribute { name, value: $value }),
                    None => self.slot.hold(Event::Typed($value)),
                }))
            };
        }
        match found {
            typed::Found::Integer(number) => lend!(Value::Integer(number)),
            typed::Found::Double(number) => lend!(Value::Double(number.into())),
            typed::Found::DateTime(moment) => lend!(Value::DateTime(moment)),
            _ => {
                let value = found
                    .lend(|length| cursor.tail(slots, input, length), other)
                    .map_err(|error| cursor.fail(error, input, tracker))?;
                lend!(value)
            }
        }
    }
}

impl Source {
    /// The text of a string that has just been read.
    #[cfg_attr(feature = "std", inline(always))]
    fn text<'a>(&'a mut self, found: Found, input: &'a Input<'_>, tables: &'a Tables) -> Result<&'a str> {
        let Source { cursor, slots, .. } = self;
        let tail = if let Found::Tail(length) = found { cursor.tail(slots, input, length) } else { &[] };
        found
            .text(|_| tail, &tables.rebuilt, &tables.names.vocabulary)
            .map_err(|error| cursor.fail(error, input, &tables.tracker))
    }
}

impl Tables {
    #[inline(always)]
    fn name(&self, id: NameId) -> Cow<'_, xas::Name> {
        Cow::Borrowed(self.tracker.names().name(id))
    }

    #[inline(always)]
    fn name_length(&self, id: NameId) -> usize {
        self.tracker.names().name(id).qualified().len()
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn string(&mut self, reader: &mut Reader<'_>) -> Read<Found> {
        string::read(reader, &mut self.rebuilt, self.tracker.limits())
    }

    /// Reads a token of text, with its definition if the type byte says that it has one.
    #[cfg_attr(feature = "std", inline(always))]
    fn text_token(&mut self, code: u8, reader: &mut Reader<'_>) -> Read<u8> {
        let token = reader.byte()?;
        match code {
            code::TEXT_TOKEN => self.texts.check(token)?,
            _ => self.define(token, None, code.checked_sub(code::SHORT_TEXT_DEFINE), reader)?,
        }
        Ok(token)
    }

    /// Reads the string of a token into the table of attribute values if there is a `name`, else into that of text.
    /// `short` is one less than the length, if the type byte held it.
    #[cfg_attr(feature = "std", inline(always))]
    fn define(&mut self, token: u8, name: Option<u16>, short: Option<u8>, reader: &mut Reader<'_>) -> Read<()> {
        let text = match short {
            Some(short) => as_text(reader.take(usize::from(short) + 1)?)?,
            None => self.string(reader)?.text(|length| reader.tail(length), &self.rebuilt, &self.names.vocabulary)?,
        };
        self.tracker.limits().check(Limit::ValueSize, text.len())?;
        if text.len() > code::MAX_TOKEN_VALUE {
            return Err(malformed("a value is too long to have a token").into());
        }
        (if name.is_some() { &mut self.values } else { &mut self.texts }).define(token, name.unwrap_or(0), text);
        Ok(())
    }
}
