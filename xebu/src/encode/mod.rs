//! Events to Xebu.

mod definitions;
mod element_cache;
mod eviction;
mod names;
#[cfg(feature = "schema")]
mod omitted;
mod token_table;

pub use eviction::Eviction;
#[cfg(feature = "schema")]
pub(crate) use omitted::OmittingEncoder;

use crate::Xebu;
use crate::wire::bytes::put_run;
use crate::wire::frame::{BLOCK_SIZE, Framing};
use crate::wire::indent::Indent;
use crate::wire::string::Form;
use crate::wire::{code, typed, word};
use alloc::boxed::Box;
use alloc::vec::Vec;
use element_cache::{ElementCache, Start};
use names::Names;
use token_table::{Credit, TokenTable};
use xas::format::{Checked, Emitter, MappingId, NameId, NameTable};
use xas::syntax::check_chars;
use xas::{Declaration, DocType, Error, ErrorKind, Limits, Result, Value};

/// How well each table has served one name.
#[derive(Clone, Copy, Default)]
struct Credits {
    value: Credit,
    text: Credit,
    element: Credit,
}

/// Names share the credits by their token, modulo this.
const CREDITS: usize = 256;

struct Open {
    start: Start,
    /// Its prefix and namespace, unless the ids have changed since.
    mapping: Option<MappingId>,
    credits: u8,
}

pub(crate) struct XebuEmitter {
    /// Events that have not been framed yet.
    out: Vec<u8>,
    /// Where the start tag begins, while a prefix mapping may still have to go before it.
    open_tag: Option<usize>,
    open: Vec<Open>,
    names: Names,
    values: TokenTable,
    texts: TokenTable,
    elements: ElementCache,
    credits: [Credits; CREDITS],
    indent: Indent,
    framing: Framing,
    /// Whether the reader has been sent part of the current document.
    document_is_begun: bool,
    document_is_ended: bool,
    finished: bool,
    forgets: bool,
    caches_elements: bool,
    eviction: Eviction,
    limits: Limits,
}

/// What to write for a value.
enum Choice {
    Token(usize),
    Define(usize, Form),
    Literal(Form),
}

xas::spare!(static SPARE: Checked<XebuEmitter>);

impl XebuEmitter {
    /// Behind its checks. If this thread has used one before, it is that, and writes the bytes that a new one would.
    pub fn boxed(format: &Xebu, limits: Limits) -> Box<Checked<Self>> {
        let spare = SPARE.take().and_then(|mut used| (used.get_mut().eviction == format.eviction).then_some(used));
        let Some(mut encoder) = spare else { return Box::new(Checked::new(Self::new(format, limits), limits)) };
        let ids_hold = encoder.restart(limits);
        let this = encoder.get_mut();
        this.names.restart(format.vocabulary.clone(), ids_hold);
        this.values.restart();
        this.texts.restart();
        this.elements.restart(&limits);
        this.credits = [Credits::default(); _];
        this.out.clear();
        this.open.clear();
        (this.open_tag, this.framing, this.limits) = (None, Framing::new(format), limits);
        (this.document_is_begun, this.document_is_ended, this.finished) = (false, false, false);
        (this.forgets, this.caches_elements) = (format.forgets, format.caches_elements);
        encoder
    }

    #[inline(never)]
    pub fn new(format: &Xebu, limits: Limits) -> Self {
        XebuEmitter {
            out: Vec::with_capacity(512),
            open_tag: None,
            open: Vec::with_capacity(16),
            names: Names::new(
                format.eviction,
                format.bound.as_ref().map_or(&format.vocabulary, |bound| &bound.vocabulary).clone(),
            ),
            values: TokenTable::new(code::VALUE_TOKENS, format.eviction),
            texts: TokenTable::new(code::VALUE_TOKENS, format.eviction),
            elements: ElementCache::new(&limits),
            credits: [Credits::default(); _],
            indent: Indent::new(),
            framing: Framing::new(format),
            document_is_begun: false,
            document_is_ended: false,
            finished: false,
            forgets: format.forgets,
            caches_elements: format.caches_elements,
            eviction: format.eviction,
            limits,
        }
    }

    /// Always safe: the reader's entries are simply defined anew as they are needed.
    fn forget(&mut self) {
        self.names.clear();
        self.values.clear();
        self.texts.clear();
        self.elements.clear();
        self.credits = [Credits::default(); _];
    }

    /// Begins an event that ends the start tag and cannot be cached.
    fn begin_rare(&mut self, code: u8) -> &mut Vec<u8> {
        self.open_tag = None;
        self.elements.spoil();
        self.out.push(code);
        &mut self.out
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn write_name(&mut self, table: &NameTable, name: NameId, token: usize, is_new: bool) {
        if is_new {
            self.elements.spoil();
            self.names.write_definition(table, name, token, &mut self.out);
        } else {
            names::put_token(token, &mut self.out);
        }
    }

    #[inline(always)]
    fn write_definition(&mut self, token: usize, form: Form, text: &[u8], is_short: bool) {
        self.out.push(token as u8);
        if is_short { self.out.extend_from_slice(text) } else { form.write(text, &mut self.out) }
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn write_text(&mut self, text: &str, credits: u8) -> Result<()> {
        let credit = &mut self.credits[usize::from(credits)].text;
        let choice = choose(&mut self.texts, credit, 0, text, &self.names.vocabulary)?;
        let text = text.as_bytes();
        match choice {
            Choice::Token(token) => {
                self.out.push(code::TEXT_TOKEN);
                self.out.push(token as u8);
                return Ok(());
            }
            Choice::Define(token, form) => {
                let short = code::short_form(code::SHORT_TEXT_DEFINE, code::SHORT_TEXT_DEFINE_LAST, text.len())
                    .filter(|_| form == Form::Literal);
                self.out.push(short.unwrap_or(code::TEXT_DEFINE));
                self.write_definition(token, form, text, short.is_some());
            }
            Choice::Literal(form) => {
                self.out.push(code::TEXT);
                form.write(text, &mut self.out);
            }
        }
        self.elements.spoil();
        Ok(())
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn write_typed(&mut self, value: &Value<'_>) -> Result<()> {
        // Numbers and times seldom come again; flags and the names of types do.
        if !matches!(value, Value::Boolean(_) | Value::QName(_) | Value::Integer(-64..64)) {
            self.elements.spoil();
        }
        let start = self.out.len();
        typed::write(value, &self.names.vocabulary, &mut self.out)?;
        self.limits.check(xas::Limit::ValueSize, (self.out.len() - start).saturating_sub(16))
    }
}

#[cfg_attr(feature = "std", inline(always))]
fn choose(
    table: &mut TokenTable,
    credit: &mut Credit,
    key: usize,
    text: &str,
    vocabulary: &crate::Vocabulary,
) -> Result<Choice> {
    let bytes = text.as_bytes();
    if bytes.len() > code::MAX_TOKEN_VALUE || (table.is_full() && !credit.allows()) {
        let form = Form::of(bytes);
        return if form == Form::Literal { check_chars(text) } else { Ok(()) }.map(|()| Choice::Literal(form));
    }
    let text_hash = crate::vocabulary::hash(bytes);
    let hash = text_hash ^ (key as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    if let Some(token) = table.find(hash, key as u16, bytes) {
        credit.reward();
        return Ok(Choice::Token(token));
    }
    check_chars(text)?;
    let form = vocabulary.find(bytes, text_hash).map_or_else(|| Form::of(bytes), Form::Preset);
    Ok(Choice::Define(table.define(hash, key as u16, bytes), form))
}

impl Emitter for XebuEmitter {
    const CHECKS_CHARS: bool = true;

    fn recycle(mut encoder: Box<Checked<Self>>) {
        let this = encoder.get_mut();
        let tables = this.values.memory() + this.texts.memory() + this.elements.memory() + this.names.memory();
        if cfg!(feature = "std")
            && tables + this.out.capacity() + size_of::<Open>() * this.open.capacity() <= crate::MOST_KEPT
            && encoder.is_worth_keeping()
        {
            SPARE.keep(encoder);
        }
    }

    fn start_document(&mut self, declaration: Option<Declaration>) -> Result<()> {
        if self.finished {
            return Err(Error::new(ErrorKind::Malformed, "a document cannot start after its stream was finished"));
        }
        if self.forgets {
            self.forget();
        }
        self.indent = Indent::new();
        self.begin_rare(
            code::START_DOCUMENT
                + declaration.map_or(0, |declared| declared.standalone.map_or(1, |yes| 3 - u8::from(yes))),
        );
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.begin_rare(code::END_DOCUMENT);
        self.document_is_ended = true;
        Ok(())
    }

    fn doctype(&mut self, doctype: &DocType) -> Result<()> {
        let parts = [&doctype.public_id, &doctype.system_id, &doctype.internal_subset];
        let out = self.begin_rare(code::DOCTYPE);
        out.push(parts.iter().rev().fold(0, |present, part| present << 1 | u8::from(part.is_some())));
        [&doctype.name].into_iter().chain(parts.into_iter().flatten()).for_each(|part| put_run(part.as_bytes(), out));
        Ok(())
    }

    #[inline]
    fn prefix_mapping(&mut self, table: &NameTable, mapping: MappingId) -> Result<()> {
        self.open_tag = None;
        self.out.push(code::MAPPING);
        let (prefix, namespace) = table.mapping(mapping);
        self.elements.charge(prefix.len() + namespace.len());
        if self.names.write_namespace(table, mapping, &mut self.out) {
            self.elements.spoil();
        }
        Ok(())
    }

    fn late_prefix_mapping(&mut self, table: &NameTable, mapping: MappingId) -> Result<()> {
        // It goes before definitions that are written already, so it must neither use the tables nor change them.
        let (end, (prefix, namespace)) = (self.out.len(), table.mapping(mapping));
        self.out.push(code::MAPPING_LITERAL);
        word::write(prefix, &self.names.vocabulary, &mut self.out);
        word::write(namespace, &self.names.vocabulary, &mut self.out);
        let (start, length) = (self.open_tag.unwrap_or(end), self.out.len() - end);
        self.out[start..].rotate_right(length);
        self.open_tag = Some(start + length);
        self.elements.spoil();
        Ok(())
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn start_element(&mut self, table: &NameTable, name: NameId) -> Result<()> {
        let start = self.elements.start(self.out.len());
        self.elements.charge(table.name(name).qualified().len());
        self.open_tag = Some(self.out.len());
        let token = self.names.find(name);
        match token {
            Some(token @ ..0x80) => self.out.push(code::SHORT_START | token as u8),
            Some(token) => {
                self.out.push(code::START);
                names::put_token(token, &mut self.out);
            }
            None => {
                let inherited = self.open.last().map_or(Some(MappingId::NONE), |parent| parent.mapping);
                self.names.define_element(table, name, inherited, &mut self.out);
                self.elements.spoil();
            }
        }
        self.open.push(Open {
            start,
            mapping: Some(table.mapping_of(name)),
            credits: token.unwrap_or(CREDITS - 1) as u8,
        });
        Ok(())
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn attribute(&mut self, table: &NameTable, name: NameId, value: &Value<'_>) -> Result<()> {
        let known = self.names.find(name);
        let token = known.unwrap_or_else(|| self.names.define(name));
        let Value::String(text) = value else {
            self.out.push(code::ATTRIBUTE_TYPED);
            self.elements.charge(table.name(name).qualified().len());
            self.write_name(table, name, token, known.is_none());
            return self.write_typed(value);
        };
        let choice =
            choose(&mut self.values, &mut self.credits[token % CREDITS].value, token, text, &self.names.vocabulary)?;
        let text = text.as_bytes();
        match choice {
            Choice::Token(value) if known.is_some() => {
                self.out.push(code::ATTRIBUTE_TOKEN);
                self.elements.charge(table.name(name).qualified().len() + text.len());
                self.out.push(value as u8);
                return Ok(());
            }
            Choice::Define(value, form) => {
                let short =
                    code::short_form(code::SHORT_ATTRIBUTE_DEFINE, code::SHORT_ATTRIBUTE_DEFINE_LAST, text.len())
                        .filter(|_| form == Form::Literal);
                self.out.push(short.unwrap_or(code::ATTRIBUTE_DEFINE));
                self.write_name(table, name, token, known.is_none());
                self.write_definition(value, form, text, short.is_some());
            }
            // A value's token holds a name token, which has only just been given to this name.
            choice => {
                self.out.push(code::ATTRIBUTE);
                self.write_name(table, name, token, known.is_none());
                (if let Choice::Literal(form) = choice { form } else { Form::Literal }).write(text, &mut self.out);
            }
        }
        self.elements.spoil();
        Ok(())
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn end_element(&mut self, _: &NameTable, _: NameId) -> Result<()> {
        self.open_tag = None;
        self.out.push(code::END);
        if let Some(Open { start, credits, .. }) = self.open.pop()
            && self.elements.admits(start, self.out.len())
            && self.caches_elements
        {
            let credit = &mut self.credits[usize::from(credits)].element;
            if credit.allows() && self.elements.substitute(start, &mut self.out) {
                credit.reward();
            }
        }
        Ok(())
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn text(&mut self, text: &str) -> Result<()> {
        self.open_tag = None;
        self.elements.charge(text.len());
        if self.indent.write(text.as_bytes(), &mut self.out) {
            return Ok(());
        }
        self.write_text(text, self.open.last().map_or(0, |open| open.credits))
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn typed(&mut self, value: &Value<'_>) -> Result<()> {
        self.open_tag = None;
        self.out.push(code::TYPED);
        self.write_typed(value)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        put_run(text.as_bytes(), self.begin_rare(code::COMMENT));
        Ok(())
    }

    fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        put_run(target.as_bytes(), self.begin_rare(code::INSTRUCTION));
        put_run(data.as_bytes(), &mut self.out);
        Ok(())
    }

    fn entity_reference(&mut self, name: &str) -> Result<()> {
        put_run(name.as_bytes(), self.begin_rare(code::ENTITY));
        Ok(())
    }

    fn forget_ids(&mut self) {
        self.forget();
        self.open.iter_mut().for_each(|open| open.mapping = None);
    }

    #[inline(always)]
    fn is_full(&self) -> bool {
        self.out.len() >= BLOCK_SIZE && self.open_tag.is_none_or(|start| start >= BLOCK_SIZE)
    }

    fn drain(&mut self, out: &mut Vec<u8>) -> Result<()> {
        let end = self.open_tag.unwrap_or(self.out.len());
        if end > 0 {
            self.framing.write(&self.out[..end], &self.limits, out)?;
            self.document_is_begun = !core::mem::take(&mut self.document_is_ended);
            self.out.drain(..end);
            self.open_tag = self.open_tag.map(|_| 0);
            self.elements.commit();
        }
        Ok(())
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        // The reader will never see the definitions in what is dropped here.
        self.forget();
        self.elements.roll_back();
        self.out.clear();
        self.open.clear();
        (self.open_tag, self.document_is_ended) = (None, false);
        if core::mem::take(&mut self.document_is_begun) {
            let _ = self.framing.write(&[code::ABANDON], &self.limits, out);
        }
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        if core::mem::replace(&mut self.finished, true) { Ok(()) } else { self.framing.write(&[], &self.limits, out) }
    }
}
