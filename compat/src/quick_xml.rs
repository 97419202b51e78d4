//! Adapters to and from quick-xml's events.
//!
//! ```
//! use xas::EventReader;
//! use xas_compat::quick_xml::{Reader, Writer};
//!
//! let mut out = quick_xml::Writer::new(Vec::new());
//! Reader::new(quick_xml::Reader::from_str("<a n='1'>x &lt; y</a>")).copy_to(&mut Writer::new(&mut out))?;
//! assert_eq!(out.into_inner(), br#"<a n="1">x &lt; y</a>"#);
//! # Ok::<(), xas::Error>(())
//! ```

use crate::adapter::{Inbound, Outbound, Peer, Source, Tag, Translator};
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::attributes::Attribute;
use quick_xml::events::{BytesDecl, BytesEnd, BytesPI, BytesRef, BytesStart, BytesText, Event as Token};
use quick_xml::{XmlVersion, name::QName};
use std::borrow::Cow;
use std::io::{self, BufRead, Write};
use xas::{Declaration, Error, ErrorKind, Event, EventReader, EventWriter, Limits, Position, Result, Value, syntax};

/// Reads one document from quick-xml. It resolves namespaces, joins text, and checks that the result is well-formed.
///
/// quick-xml does not read the DTD, so references to the entities declared there stay references.
pub struct Reader<'a>(Inbound<'a>);

impl<'a> Reader<'a> {
    /// Reads from a quick-xml reader, as it is configured.
    pub fn new(reader: quick_xml::Reader<impl BufRead + 'a>) -> Self {
        Reader(Inbound::new(Parser { reader, buffer: Vec::new(), offset: 0 }))
    }

    /// Reads events that a program has made or filtered.
    pub fn from_events(events: impl IntoIterator<Item = Token<'a>, IntoIter: 'a>) -> Self {
        Reader(Inbound::new(Listed(events.into_iter())))
    }

    /// Sets other limits than the default, before the first event is read.
    #[must_use]
    pub fn with_limits(mut self, limits: Limits) -> Self {
        self.0.set_limits(limits);
        self
    }
}

/// Turns events into quick-xml's. It declares missing prefixes, and writes typed values as text.
pub struct Writer<'a>(Outbound<'a>);

impl<'a> Writer<'a> {
    /// Writes to a quick-xml writer.
    pub fn new(writer: &'a mut quick_xml::Writer<impl Write>) -> Self {
        Self::from_fn(|event| Ok(writer.write_event(event)?))
    }

    /// Calls `take` with each event, as the body of a quick-xml reading loop gets them. A document ends with `Eof`.
    pub fn from_fn(take: impl FnMut(Token<'_>) -> Result<()> + 'a) -> Self {
        Writer(Outbound::new(Callback(take)))
    }
}

impl EventReader for Reader<'_> {
    fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        self.0.next_event()
    }

    fn position(&self) -> Option<Position> {
        self.0.position()
    }
}

impl EventWriter for Writer<'_> {
    fn write_event(&mut self, event: &Event<'_>) -> Result<()> {
        self.0.write_event(event)
    }

    fn abandon(&mut self) {
        self.0.abandon();
    }

    fn finish(&mut self) -> Result<()> {
        self.0.finish()
    }
}

struct Parser<R> {
    reader: quick_xml::Reader<R>,
    buffer: Vec<u8>,
    offset: u64,
}

impl<R: BufRead> Source for Parser<R> {
    fn pull(&mut self, out: &mut Translator) -> Result<bool> {
        self.buffer.clear();
        self.offset = self.reader.buffer_position();
        translate(self.reader.read_event_into(&mut self.buffer).map_err(foreign)?, out)
    }

    fn position(&self) -> Option<Position> {
        Some(Position::Byte(self.offset))
    }
}

struct Listed<I>(I);

impl<'a, I: Iterator<Item = Token<'a>>> Source for Listed<I> {
    fn pull(&mut self, out: &mut Translator) -> Result<bool> {
        translate(self.0.next().unwrap_or(Token::Eof), out)
    }

    fn position(&self) -> Option<Position> {
        None
    }
}

fn foreign(error: impl Into<quick_xml::Error>) -> Error {
    match error.into() {
        quick_xml::Error::Io(error) => io::Error::new(error.kind(), error).into(),
        error @ quick_xml::Error::Encoding(_) => Error::new(ErrorKind::Encoding, &error).caused_by(error),
        error => Error::new(ErrorKind::Malformed, &error).caused_by(error),
    }
}

fn translate(token: Token<'_>, out: &mut Translator) -> Result<bool> {
    match &token {
        Token::Start(tag) | Token::Empty(tag) => {
            let convert = |attribute: Result<_, _>| {
                let attribute: Attribute<'_> = attribute.map_err(foreign)?;
                Ok((Cow::Borrowed(attribute.key.into_inner()), attribute_value(&attribute)?))
            };
            out.start(tag.name().into_inner(), &tag.attributes().map(convert).collect::<Result<Vec<_>>>()?)?;
            if matches!(token, Token::Empty(_)) {
                out.end(tag.name().into_inner())?;
            }
        }
        Token::End(tag) => out.end(tag.name().into_inner())?,
        Token::Text(text) => {
            // A reader reports references apart, but text that a program has made holds them.
            out.text(&quick_xml::escape::unescape_with(&text.xml10_content(), resolve_xml_entity).map_err(foreign)?)?;
        }
        Token::CData(text) => out.text(&text.xml10_content())?,
        Token::GeneralRef(name) => match (name.resolve_char_ref().map_err(foreign)?, resolve_xml_entity(name)) {
            (Some(character), _) => out.text(character.encode_utf8(&mut [0; 4]))?,
            (_, Some(text)) => out.text(text)?,
            _ => out.other(Event::EntityReference(name.xml10_content()))?,
        },
        Token::Comment(text) => out.other(Event::comment(text.xml10_content()))?,
        Token::PI(instruction) => {
            let data = instruction.content().trim_start_matches([' ', '\t', '\r', '\n']);
            out.other(Event::instruction(instruction.target(), BytesText::from_escaped(data).xml10_content()))?;
        }
        Token::Decl(declaration) => {
            let standalone = declaration.standalone().transpose().map_err(foreign)?.map(|value| value == "yes");
            out.other(Event::StartDocument(Some(Declaration::new(standalone))))?;
        }
        Token::DocType(text) => out.doctype(&format!("<!DOCTYPE {}>", &**text))?,
        Token::Eof => return Ok(false),
    }
    Ok(true)
}

fn attribute_value<'a>(attribute: &Attribute<'a>) -> Result<Value<'a>> {
    let normalize = |part: &Attribute<'a>| part.normalized_value(XmlVersion::Implicit1_0).map_err(foreign);
    let plain = |raw: &str| {
        Ok::<_, Error>(
            normalize(&Attribute { key: attribute.key, value: raw.to_owned().into() })?.replace('&', "&amp;"),
        )
    };
    let (raw, mut unexpanded, mut done) = (&*attribute.value, String::new(), 0);
    for (at, _) in raw.match_indices('&') {
        let rest = &raw[at + 1..];
        let Some(name) = rest.find([';', '&']).filter(|&end| rest[end..].starts_with(';')).map(|end| &rest[..end])
        else {
            continue;
        };
        if syntax::is_ncname(name) && resolve_xml_entity(name).is_none() {
            unexpanded += &plain(&raw[done..at])?;
            done = at + name.len() + 2;
            unexpanded += &raw[at..done];
        }
    }
    Ok(if done == 0 {
        normalize(attribute)?.into()
    } else {
        Value::Unexpanded((unexpanded + &plain(&raw[done..])?).into())
    })
}

struct Callback<F>(F);

fn escaped(value: &Value<'_>) -> String {
    let mut raw = String::new();
    xas::syntax::escape_attribute(value, &mut raw);
    raw
}

impl<F: FnMut(Token<'_>) -> Result<()>> Callback<F> {
    /// Gives references as events of their own, as quick-xml's reader does.
    fn text(&mut self, text: &str) -> Result<()> {
        for piece in text.split_inclusive(['<', '>', '&', '\r']) {
            let references = [('<', "lt"), ('>', "gt"), ('&', "amp"), ('\r', "#13")];
            let ending = references.into_iter().find_map(|(last, name)| Some((piece.strip_suffix(last)?, name)));
            let plain = ending.map_or(piece, |(plain, _)| plain);
            if !plain.is_empty() {
                (self.0)(Token::Text(BytesText::from_escaped(plain)))?;
            }
            if let Some((_, name)) = ending {
                (self.0)(Token::GeneralRef(BytesRef::new(name)))?;
            }
        }
        Ok(())
    }
}

impl<F: FnMut(Token<'_>) -> Result<()>> Peer for Callback<F> {
    fn start(&mut self, tag: &Tag, is_empty: bool) -> Result<()> {
        let mut start = BytesStart::new(tag.name.qualified());
        let mut push = |key: &str, raw: String| start.push_attribute(Attribute { key: QName(key), value: raw.into() });
        for (prefix, namespace) in &tag.declarations {
            push(format!("xmlns:{prefix}").trim_end_matches(':'), escaped(&Value::from(&**namespace)));
        }
        for (name, value) in &tag.attributes {
            push(name.qualified(), escaped(value));
        }
        (self.0)(if is_empty { Token::Empty(start) } else { Token::Start(start) })
    }

    fn other(&mut self, event: &Event<'_>) -> Result<()> {
        let token = match event {
            Event::Text(text) => return self.text(text),
            Event::EndElement(name) => Token::End(BytesEnd::new(name.qualified())),
            Event::StartDocument(Some(declaration)) => {
                let standalone = declaration.standalone.map(|standalone| if standalone { "yes" } else { "no" });
                Token::Decl(BytesDecl::new("1.0", Some("UTF-8"), standalone))
            }
            Event::EndDocument => Token::Eof,
            Event::DocType(doctype) => {
                let markup = doctype.to_string();
                Token::DocType(BytesText::from_escaped(markup["<!DOCTYPE ".len()..markup.len() - 1].to_owned()))
            }
            Event::Comment(text) => Token::Comment(BytesText::from_escaped(&**text)),
            Event::ProcessingInstruction { target, data } if data.is_empty() => Token::PI(BytesPI::new(&**target)),
            Event::ProcessingInstruction { target, data } => Token::PI(BytesPI::new(format!("{target} {data}"))),
            Event::EntityReference(name) => Token::GeneralRef(BytesRef::new(&**name)),
            _ => return Ok(()),
        };
        (self.0)(token)
    }
}
