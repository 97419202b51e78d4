//! The type bytes: what each one reads, and what it does to the tables.

use super::names::{Names, undefined};
use crate::Vocabulary;
use crate::wire::bytes::{Read, Reader, as_text, malformed};
use crate::wire::code;
use crate::wire::indent::Indent;
use crate::wire::string::{self, Found, Rebuilt};
use crate::wire::typed::{self, Surroundings};
use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::Cell;
use xas::format::{MappingId, NameId, Tracker};
use xas::{Declaration, DocType, Limit, Limits, Value};

/// An event that borrows nothing yet. A length stands for the last so many bytes read.
#[derive(Clone, Copy)]
pub(super) enum Item {
    Start(NameId),
    End(NameId),
    Indent(&'static str),
    TextToken(u8),
    Text(Found),
    AttributeToken(NameId, u8),
    Attribute(NameId, Found),
    /// The attribute, if it is one. Then the tag and length of a value that is a run of bytes; any other is in `value`.
    Typed(Option<NameId>, Option<(u8, usize)>),
    Mapping(MappingId),
    Repeat(usize),
    Store(usize, usize),
    Rare(Rare),
}

#[derive(Clone, Copy)]
pub(super) enum Rare {
    StartDocument(Option<Declaration>),
    EndDocument,
    DocType,
    Comment(usize),
    /// The target is in `names.word`.
    Instruction(usize),
    Entity(usize),
    Abandoned,
    EndOfStream,
    EndOfInput,
}

#[derive(Default)]
pub(super) struct Entry {
    /// The name token of an attribute value, and 0 for text. `None` until the entry is defined.
    name: Option<u16>,
    pub text: String,
}

pub(super) struct Tables {
    pub tracker: Tracker,
    pub names: Names,
    pub values: Vec<Entry>,
    pub texts: Vec<Entry>,
    indent: Indent,
    pub rebuilt: Rebuilt,
    pub value: Cell<Value<'static>>,
    pub doctype: Option<Box<DocType>>,
}

#[inline(always)]
fn lookup(table: &[Entry], token: u8, what: &str) -> Read<usize> {
    table
        .get(usize::from(token))
        .and_then(|entry| entry.name)
        .map(usize::from)
        .ok_or_else(|| undefined(what, token.into()))
}

impl Tables {
    pub fn new(vocabulary: Vocabulary, limits: Limits) -> Self {
        Tables {
            tracker: Tracker::new(limits),
            names: Names::new(vocabulary),
            values: Vec::new(),
            texts: Vec::new(),
            indent: Indent::new(),
            rebuilt: Rebuilt::new(),
            value: Cell::new(Value::Boolean(false)),
            doctype: None,
        }
    }

    #[inline(always)]
    pub fn read(&mut self, reader: &mut Reader<'_>) -> Read<Item> {
        let code = reader.byte()?;
        Ok(match code {
            code::SHORT_START.. => self.start(self.names.get(usize::from(code - code::SHORT_START))?)?,
            code::END => {
                if self.tracker.is_crowded() {
                    self.names.compact(&mut self.tracker)?;
                }
                Item::End(self.tracker.end_element()?)
            }
            code::INDENT_SAME..=code::INDENT_OUT => {
                self.tracker.content()?;
                Item::Indent(self.indent.read_relative(code)?)
            }
            code::TEXT_TOKEN => {
                let token = reader.byte()?;
                lookup(&self.texts, token, "text")?;
                self.tracker.content()?;
                Item::TextToken(token)
            }
            code::TEXT => {
                let found = self.string(reader)?;
                self.tracker.content()?;
                Item::Text(found)
            }
            code::ATTRIBUTE_TOKEN => {
                let token = reader.byte()?;
                let name = self.names.get(lookup(&self.values, token, "attribute value")?)?;
                self.tracker.attribute(name)?;
                Item::AttributeToken(name, token)
            }
            code::ATTRIBUTE => {
                let (_, name) = self.names.read(reader, &mut self.tracker)?;
                let found = self.string(reader)?;
                self.tracker.attribute(name)?;
                Item::Attribute(name, found)
            }
            code::TEXT_DEFINE | code::SHORT_TEXT_DEFINE..=code::SHORT_TEXT_DEFINE_LAST => {
                let token = self.define(None, code.checked_sub(code::SHORT_TEXT_DEFINE), reader)?;
                self.tracker.content()?;
                Item::TextToken(token)
            }
            code::ATTRIBUTE_DEFINE | code::SHORT_ATTRIBUTE_DEFINE..=code::SHORT_ATTRIBUTE_DEFINE_LAST => {
                let (name_token, name) = self.names.read(reader, &mut self.tracker)?;
                let token =
                    self.define(Some(name_token as u16), code.checked_sub(code::SHORT_ATTRIBUTE_DEFINE), reader)?;
                self.tracker.attribute(name)?;
                Item::AttributeToken(name, token)
            }
            code::START => {
                let (_, name) = self.names.read(reader, &mut self.tracker)?;
                self.start(name)?
            }
            code::SHORT_START_DEFINE..=code::SHORT_START_DEFINE_LAST => {
                let name = self.names.define_short(
                    usize::from(code - code::SHORT_START_DEFINE) + 1,
                    reader,
                    &mut self.tracker,
                )?;
                self.start(name)?
            }
            code::MAPPING => {
                let mapping = self.names.read_namespace(reader, &mut self.tracker)?;
                self.tracker.prefix_mapping(mapping)?;
                Item::Mapping(mapping)
            }
            code::ELEMENT_REPEAT..=code::ELEMENT_REPEAT_LAST => {
                Item::Repeat(usize::from(code & 3) << 8 | usize::from(reader.byte()?))
            }
            code::TYPED => {
                let run = self.typed(reader, false)?;
                self.tracker.content()?;
                Item::Typed(None, run)
            }
            code::ATTRIBUTE_TYPED => {
                let (_, name) = self.names.read(reader, &mut self.tracker)?;
                let run = self.typed(reader, true)?;
                self.tracker.attribute(name)?;
                Item::Typed(Some(name), run)
            }
            _ => self.read_rare(code, reader)?,
        })
    }

    #[inline(always)]
    fn start(&mut self, name: NameId) -> Read<Item> {
        self.tracker.start_element(name)?;
        Ok(Item::Start(name))
    }

    #[inline(always)]
    fn string(&mut self, reader: &mut Reader<'_>) -> Read<Found> {
        string::read(reader, &mut self.rebuilt, &self.names.vocabulary, self.tracker.limits())
    }

    /// Reads a token and its string into the table of attribute values if there is a `name`, else into that of text.
    /// `short` is one less than the length, if the type byte held it.
    #[inline]
    fn define(&mut self, name: Option<u16>, short: Option<u8>, reader: &mut Reader<'_>) -> Read<u8> {
        let token = reader.byte()?;
        let bytes = match short {
            Some(short) => reader.take(usize::from(short) + 1)?,
            None => match self.string(reader)? {
                Found::Tail(length) => reader.tail(length),
                Found::Rebuilt(length) => self.rebuilt.first(length),
            },
        };
        self.tracker.limits().check(Limit::ValueSize, bytes.len())?;
        if bytes.len() > code::MAX_TOKEN_VALUE {
            return Err(malformed("a value is too long to have a token"));
        }
        let table = if name.is_some() { &mut self.values } else { &mut self.texts };
        if table.len() <= usize::from(token) {
            table.resize_with(usize::from(token) + 1, || Entry { name: None, text: String::with_capacity(32) });
        }
        let entry = &mut table[usize::from(token)];
        entry.name = Some(name.unwrap_or(0));
        entry.text.clear();
        entry.text.push_str(as_text(bytes)?);
        Ok(token)
    }

    #[inline]
    fn typed(&mut self, reader: &mut Reader<'_>, in_attribute: bool) -> Read<Option<(u8, usize)>> {
        match reader.byte()? {
            tag @ (typed::BASE64 | typed::HEX | typed::STRING) => {
                Ok(Some((tag, reader.run(self.tracker.limits())?.len())))
            }
            tag @ typed::UNEXPANDED if in_attribute => {
                let text = as_text(reader.run(self.tracker.limits())?)?;
                self.tracker.check_unexpanded(text)?;
                Ok(Some((tag, text.len())))
            }
            tag => {
                let Names { vocabulary, word, .. } = &mut self.names;
                *self.value.get_mut() =
                    typed::read(tag, reader, &mut Surroundings { tracker: &mut self.tracker, vocabulary, word })?;
                Ok(None)
            }
        }
    }

    #[inline(never)]
    fn read_rare(&mut self, code: u8, reader: &mut Reader<'_>) -> Read<Item> {
        let limits = *self.tracker.limits();
        let text = |reader: &mut Reader<'_>| -> Read<String> { Ok(as_text(reader.run(&limits)?)?.into()) };
        Ok(Item::Rare(match code {
            code::START_DOCUMENT..=code::START_DOCUMENT_LAST => {
                self.tracker.start_document()?;
                if self.tracker.is_crowded() {
                    self.names.compact(&mut self.tracker)?;
                }
                self.indent = Indent::new();
                let standalone =
                    [None, Some(None), Some(Some(true)), Some(Some(false))][usize::from(code - code::START_DOCUMENT)];
                Rare::StartDocument(standalone.map(Declaration::new))
            }
            code::END_DOCUMENT => self.tracker.end_document().map(|()| Rare::EndDocument)?,
            code::END_STREAM => Rare::EndOfStream,
            code::ABANDON if self.tracker.in_document() => {
                self.tracker.abandon();
                Rare::Abandoned
            }
            code::DOCTYPE => {
                let present @ ..8 = reader.byte()? else { return Err(malformed("a DOCTYPE has unknown parts")) };
                let mut doctype = DocType::new(text(reader)?);
                for (bit, part) in [&mut doctype.public_id, &mut doctype.system_id, &mut doctype.internal_subset]
                    .into_iter()
                    .enumerate()
                {
                    *part = (present >> bit & 1 == 1).then(|| text(reader)).transpose()?;
                }
                doctype.check(&limits)?;
                self.tracker.doctype()?;
                self.doctype = Some(Box::new(doctype));
                Rare::DocType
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
            code::MAPPING_LITERAL => {
                let mapping = self.names.read_mapping(reader, &mut self.tracker, None)?;
                self.tracker.prefix_mapping(mapping)?;
                return Ok(Item::Mapping(mapping));
            }
            code::INDENT_SET => {
                let operand = reader.index()?;
                self.tracker.content()?;
                return Ok(Item::Indent(self.indent.read_absolute(operand)?));
            }
            code::ELEMENT_STORE..=code::ELEMENT_STORE_LAST => {
                let [slot, size] = reader.array()?.map(usize::from);
                reader.look_ahead(size)?;
                return Ok(Item::Store(usize::from(code & 3) << 8 | slot, size));
            }
            _ => return Err(malformed(format_args!("{code:#04x} does not start an event here"))),
        }))
    }
}
