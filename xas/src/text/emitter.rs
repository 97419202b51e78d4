//! Events to text.

use super::Xml;
use super::charset::{Coding, Standard};
use super::dtd::{Declarations, Entity};
use crate::display::Quoted;
use crate::format::spare::is_small;
use crate::format::{Charset, Checked, Emitter, MappingId, NameId, NameTable, Settings};
use crate::{Declaration, DocType, Error, ErrorKind, Limits, Result, Value};
use alloc::boxed::Box;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::Write;

const IN_TEXT: u8 = 1;
const IN_ATTRIBUTE: u8 = 2;
/// In an unexpanded value the ampersands are markup already.
const IN_UNEXPANDED: u8 = 4;
/// What a fragment escapes besides, in text and in attributes.
const IN_FRAGMENT: u8 = 8;
/// It may begin a character that XML does not allow.
const SUSPECT: u8 = 16;

/// Where each byte must be written as a reference. Whitespace is among them because a reader would normalise it.
static ESCAPED: [u8; 256] = {
    let (mut table, mut control) = ([0; 256], 0);
    while control < 0x20 {
        table[control] = SUSPECT;
        control += 1;
    }
    table[0xef] = SUSPECT;
    table[b'&' as usize] = IN_TEXT | IN_ATTRIBUTE;
    table[b'>' as usize] = IN_TEXT | IN_FRAGMENT;
    table[b'<' as usize] = IN_TEXT | IN_ATTRIBUTE | IN_UNEXPANDED;
    table[b'\r' as usize] = IN_TEXT | IN_ATTRIBUTE | IN_UNEXPANDED;
    table[b'"' as usize] = IN_ATTRIBUTE | IN_UNEXPANDED;
    table[b'\t' as usize] = IN_ATTRIBUTE | IN_UNEXPANDED;
    table[b'\n' as usize] = IN_ATTRIBUTE | IN_UNEXPANDED | IN_FRAGMENT;
    table
};

/// A fragment is written on one line, and has no DOCTYPE to check references against.
pub(super) struct TextEmitter<const IS_FRAGMENT: bool = false> {
    pub text: String,
    /// The declarations that wait for their element.
    declarations: String,
    tag_is_open: bool,
    depth: usize,
    /// Whether something stands outside the root already, so that the next such thing gets its own line.
    line_is_used: bool,
    /// The label that was asked for.
    charset: Option<Charset>,
    is_finished: bool,
    coding: Coding,
    options: Xml,
    limits: Limits,
    dtd: Declarations,
}

crate::spare!(static SPARE: Checked<TextEmitter>);

impl TextEmitter {
    pub fn boxed(options: &Xml, settings: &Settings) -> Result<Box<Checked<Self>>> {
        let coding = settings.charset.map_or(Ok(Coding::Utf8), Coding::of)?;
        let mut encoder =
            SPARE.take().unwrap_or_else(|| Box::new(Checked::new(Self::new(settings.limits), settings.limits)));
        encoder.restart(settings.limits);
        let this = encoder.get_mut();
        this.abandon(&mut Vec::new());
        (this.coding, this.charset, this.options, this.limits) =
            (coding, settings.charset, options.clone(), settings.limits);
        this.is_finished = false;
        Ok(encoder)
    }
}

impl<const IS_FRAGMENT: bool> TextEmitter<IS_FRAGMENT> {
    const MODE: u8 = if IS_FRAGMENT { IN_FRAGMENT } else { 0 };

    /// One that writes UTF-8 and adds nothing.
    #[inline(never)]
    pub fn new(limits: Limits) -> Self {
        TextEmitter {
            text: String::with_capacity(512),
            declarations: String::new(),
            tag_is_open: false,
            depth: 0,
            line_is_used: false,
            is_finished: false,
            charset: None,
            coding: Coding::Utf8,
            options: Xml::new(),
            limits,
            dtd: Declarations::default(),
        }
    }

    #[inline(always)]
    fn begin_node(&mut self) {
        if core::mem::take(&mut self.tag_is_open) {
            self.text.push('>');
        } else if !IS_FRAGMENT && self.depth == 0 && core::mem::replace(&mut self.line_is_used, true) {
            self.text.push('\n');
        }
    }

    /// One look at each byte tells both whether it is legal and whether it needs escaping.
    #[inline(always)]
    fn string(&mut self, text: &str, context: u8) -> Result<()> {
        let found = text.bytes().fold(0, |found, byte| found | ESCAPED[usize::from(byte)]);
        if found & (context | SUSPECT) == 0 && self.coding == Coding::Utf8 {
            self.text.push_str(text);
            return Ok(());
        }
        self.string_slow(text, context, found & SUSPECT != 0)
    }

    #[inline(never)]
    fn string_slow(&mut self, text: &str, context: u8, is_suspect: bool) -> Result<()> {
        if is_suspect {
            crate::syntax::check_chars(text)?;
        }
        let is_unicode = matches!(self.coding, Coding::Utf8 | Coding::Utf16 { .. });
        escape_each(text, context, (!is_unicode).then_some(self.coding), &mut self.text);
        Ok(())
    }

    #[inline(always)]
    fn value(&mut self, value: &Value<'_>, context: u8) -> Result<()> {
        match value {
            Value::String(text) => self.string(text, context)?,
            Value::Unexpanded(_) | Value::List(_) | Value::QName(_) | Value::Opaque(_) => {
                self.rare_value(value, context)?
            }
            // The text of the other types is ASCII with nothing to escape, and writing to a string cannot fail.
            plain => drop(plain.write_text(&mut self.text)),
        }
        Ok(())
    }

    #[inline(never)]
    fn rare_value(&mut self, value: &Value<'_>, context: u8) -> Result<()> {
        match value {
            Value::Unexpanded(text) => {
                let mut names = text.split('&').skip(1).filter_map(|rest| Some(rest.split_once(';')?.0));
                names.try_for_each(|name| match name {
                    _ if IS_FRAGMENT || name == "amp" => Ok(()),
                    _ if name.chars().any(|c| !self.coding.has(c)) => Err(self.lacks(name)),
                    _ => self.dtd.entity(name)?.map_or(Ok(()), |_| Err(declared_here(name))),
                })?;
                escape(text, IN_UNEXPANDED | Self::MODE, self.coding, &mut self.text);
            }
            Value::List(items) => {
                for (index, item) in items.iter().enumerate() {
                    self.text.push_str(if index > 0 { " " } else { "" });
                    self.value(item, context)?;
                }
            }
            Value::QName(name) => escape(name.qualified(), context, self.coding, &mut self.text),
            other => {
                let message = alloc::format!("no codec in the chain gives text for the type `{}`", other.type_name());
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
        }
        Ok(())
    }

    /// Writes markup in which references mean nothing.
    fn verbatim(&mut self, parts: &[&str]) -> Result<()> {
        self.begin_node();
        self.text.extend(parts.iter().copied());
        Ok(())
    }

    fn lacks(&self, markup: &str) -> Error {
        let (markup, encoding) = (Quoted(markup), self.coding.declared_name(self.charset));
        Error::new(
            ErrorKind::Encoding,
            format_args!("{markup} is in a name or other markup, and cannot be written in {encoding}"),
        )
    }
}

fn declared_here(name: &str) -> Error {
    Error::malformed(format_args!(
        "the entity {} is declared in the DOCTYPE, and would not be read back as a reference here",
        Quoted(name)
    ))
}

#[inline(always)]
fn escape(text: &str, context: u8, coding: Coding, out: &mut String) {
    let is_unicode = matches!(coding, Coding::Utf8 | Coding::Utf16 { .. });
    if is_unicode && text.bytes().fold(0, |found, byte| found | ESCAPED[usize::from(byte)]) & context == 0 {
        out.push_str(text);
    } else {
        escape_each(text, context, (!is_unicode).then_some(coding), out);
    }
}

#[inline(never)]
fn escape_each(mut text: &str, context: u8, narrow: Option<Coding>, out: &mut String) {
    let is_doubtful = |byte: u8| narrow.is_some_and(|coding| !byte.is_ascii() || coding.is_disputed(byte.into()));
    let needs_a_look = |byte: u8| ESCAPED[usize::from(byte)] & context != 0 || is_doubtful(byte);
    loop {
        let (plain, rest) = text.split_at(text.bytes().position(needs_a_look).unwrap_or(text.len()));
        out.push_str(plain);
        let Some(c) = rest.chars().next() else { return };
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\n' => out.push_str("&#10;"),
            // What was drained before may end in an escape sequence, and a second one straight after it is an error.
            _ if out.is_empty() && narrow == Some(Coding::Standard(Standard::Iso2022Jp)) => {
                let _ = write!(out, "&#{};", u32::from(c));
            }
            _ if !c.is_ascii() && narrow.is_some_and(|coding| coding.has(c) && !coding.is_disputed(c)) => out.push(c),
            _ => drop(write!(out, "&#{};", u32::from(c))),
        }
        text = &rest[c.len_utf8()..];
    }
}

/// Appends the text of `value` as it stands between the double quotes of an attribute.
///
/// ```
/// let mut out = String::new();
/// xas::syntax::escape_attribute(&"a<\"b\"\n".into(), &mut out);
/// assert_eq!(out, "a&lt;&quot;b&quot;&#10;");
/// ```
pub fn escape_attribute(value: &Value<'_>, out: &mut String) {
    let context = if let Value::Unexpanded(_) = value { IN_UNEXPANDED } else { IN_ATTRIBUTE };
    escape(&value.to_text(), context, Coding::Utf8, out);
}

fn declare((prefix, namespace): (&str, &str), mode: u8, coding: Coding, out: &mut String) {
    out.extend([if prefix.is_empty() { " xmlns" } else { " xmlns:" }, prefix, "=\""]);
    escape(namespace, IN_ATTRIBUTE | mode, coding, out);
    out.push('"');
}

impl<const IS_FRAGMENT: bool> Emitter for TextEmitter<IS_FRAGMENT> {
    const CHECKS_CHARS: bool = true;

    fn recycle(encoder: Box<Checked<Self>>) {
        let Ok(mut encoder) = (encoder as Box<dyn core::any::Any>).downcast::<Checked<TextEmitter>>() else { return };
        let this = encoder.get_mut();
        if is_small(this.text.capacity() + this.declarations.capacity())
            && this.dtd.is_empty()
            && encoder.is_worth_keeping()
        {
            SPARE.keep(encoder);
        }
    }

    fn start_document(&mut self, declaration: Option<Declaration>) -> Result<()> {
        if self.is_finished {
            return Err(Error::malformed("a document cannot start after its stream was finished"));
        }
        let mut encoding =
            if self.coding == Coding::Utf8 { "UTF-8".into() } else { self.coding.declared_name(self.charset) };
        if let Coding::Utf16 { big_endian } = self.coding {
            // UTF-16BE and UTF-16LE, named as such, have no mark (RFC 2781).
            match (!self.charset.is_some_and(|charset| charset.label().ends_with(['E', 'e'])), big_endian) {
                (true, _) => self.text.push('\u{feff}'),
                (false, true) => encoding = "UTF-16BE".into(),
                (false, false) => encoding = "UTF-16LE".into(),
            }
        }
        let standalone = declaration.and_then(|declaration| declaration.standalone);
        self.dtd.clear();
        self.dtd.standalone = standalone == Some(true);
        self.line_is_used = declaration.is_some() || self.options.always_declare || self.coding != Coding::Utf8;
        if self.line_is_used {
            let standalone =
                standalone.map_or("", |yes| if yes { " standalone=\"yes\"" } else { " standalone=\"no\"" });
            self.text.extend(["<?xml version=\"1.0\" encoding=\"", &encoding, "\"", standalone, "?>"]);
        }
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.text.push_str(if self.options.final_newline { "\n" } else { "" });
        Ok(())
    }

    fn doctype(&mut self, doctype: &DocType) -> Result<()> {
        // The entities that it declares decide which references can be written.
        self.dtd.read_back(doctype, &self.limits)?;
        self.verbatim(&[&doctype.to_string()])
    }

    fn prefix_mapping(&mut self, names: &NameTable, mapping: MappingId) -> Result<()> {
        declare(names.mapping(mapping), Self::MODE, self.coding, &mut self.declarations);
        Ok(())
    }

    fn late_prefix_mapping(&mut self, names: &NameTable, mapping: MappingId) -> Result<()> {
        declare(names.mapping(mapping), Self::MODE, self.coding, &mut self.text);
        Ok(())
    }

    #[inline(always)]
    fn start_element(&mut self, names: &NameTable, name: NameId) -> Result<()> {
        self.begin_node();
        self.text.push('<');
        self.text.push_str(names.name(name).qualified());
        if !self.declarations.is_empty() {
            self.text.push_str(&self.declarations);
            self.declarations.clear();
        }
        self.tag_is_open = true;
        self.depth += 1;
        Ok(())
    }

    #[inline(always)]
    fn attribute(&mut self, names: &NameTable, name: NameId, value: &Value<'_>) -> Result<()> {
        self.text.push(' ');
        self.text.push_str(names.name(name).qualified());
        self.text.push_str("=\"");
        self.value(value, IN_ATTRIBUTE | Self::MODE)?;
        self.text.push('"');
        Ok(())
    }

    #[inline(always)]
    fn end_element(&mut self, names: &NameTable, name: NameId) -> Result<()> {
        if core::mem::take(&mut self.tag_is_open) {
            self.text.push_str("/>");
        } else {
            self.text.push_str("</");
            self.text.push_str(names.name(name).qualified());
            self.text.push('>');
        }
        self.depth -= 1;
        Ok(())
    }

    #[inline(always)]
    fn text(&mut self, text: &str) -> Result<()> {
        self.begin_node();
        self.string(text, IN_TEXT | Self::MODE)
    }

    #[inline(always)]
    fn typed(&mut self, value: &Value<'_>) -> Result<()> {
        self.begin_node();
        self.value(value, IN_TEXT | Self::MODE)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.verbatim(&["<!--", text, "-->"])
    }

    fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.verbatim(&["<?", target, if data.is_empty() { "" } else { " " }, data, "?>"])
    }

    fn entity_reference(&mut self, name: &str) -> Result<()> {
        match if IS_FRAGMENT { None } else { self.dtd.entity(name)? } {
            Some(Entity::Internal(_)) => Err(declared_here(name)),
            _ => self.verbatim(&["&", name, ";"]),
        }
    }

    #[inline(always)]
    fn is_full(&self) -> bool {
        self.text.len() >= 32 << 10
    }

    fn drain(&mut self, out: &mut Vec<u8>) -> Result<()> {
        if let Err(at) = self.coding.encode(&self.text, out) {
            return Err(self.lacks(&self.text[at..].chars().take(1).collect::<String>()));
        }
        self.text.clear();
        Ok(())
    }

    fn abandon(&mut self, _: &mut Vec<u8>) {
        self.text.clear();
        self.declarations.clear();
        (self.tag_is_open, self.depth) = (false, 0);
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.is_finished = true;
        self.drain(out)
    }
}
