//! Adapters to and from the events of the `xml` crate, formerly xml-rs.
//!
//! ```
//! use xas::EventReader;
//! use xas_compat::xml_rs::{Reader, Writer};
//!
//! let mut out = xml::EmitterConfig::new().write_document_declaration(false).create_writer(Vec::new());
//! Reader::new(xml::EventReader::from_str("<a n='1'>x</a>")).copy_to(&mut Writer::new(&mut out))?;
//! assert_eq!(out.into_inner(), br#"<a n="1">x</a>"#);
//! # Ok::<(), xas::Error>(())
//! ```

use crate::adapter::{Inbound, Outbound, Peer, Source, Tag, Translator};
use std::borrow::Cow;
use std::io::{self, Read, Write};
use xas::{Declaration, Error, ErrorKind, Event, EventReader, EventWriter, Limits, Name, Position, Result, Value};
use xml::attribute::{Attribute, OwnedAttribute};
use xml::common::{Position as _, XmlVersion};
use xml::name::OwnedName;
use xml::namespace::{Namespace, NamespaceStack};
use xml::reader::XmlEvent;
use xml::writer::XmlEvent as Written;

/// Reads one document from xml-rs.
///
/// xml-rs reports the prefixes in scope, not the declarations, so these come sorted and without those that change
/// nothing. It reports an XML declaration for every document, so one is kept only if it gives `standalone`.
pub struct Reader<'a>(Inbound<'a>);

impl<'a> Reader<'a> {
    /// Reads from an xml-rs reader, as it is configured. By default it drops comments.
    pub fn new(reader: xml::EventReader<impl Read + 'a>) -> Self {
        Reader(Inbound::new(reader))
    }

    /// Reads events that a program has made or filtered.
    pub fn from_events(events: impl IntoIterator<Item = XmlEvent, IntoIter: 'a>) -> Self {
        Reader(Inbound::new(Listed(events.into_iter())))
    }

    /// Sets other limits than the default, before the first event is read.
    #[must_use]
    pub fn with_limits(mut self, limits: Limits) -> Self {
        self.0.set_limits(limits);
        self
    }
}

/// Turns events into those of xml-rs. It declares missing prefixes, and writes typed values as text.
pub struct Writer<'a>(Outbound<'a>);

impl<'a> Writer<'a> {
    /// Writes to an xml-rs writer.
    pub fn new(writer: &'a mut xml::EventWriter<impl Write>) -> Self {
        Writer(Outbound::new(writer))
    }

    /// Calls `take` with each event, as the body of an xml-rs reading loop gets them.
    pub fn from_fn(take: impl FnMut(XmlEvent) -> Result<()> + 'a) -> Self {
        Writer(Outbound::new(Callback { take, scope: NamespaceStack::default() }))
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

impl<R: Read> Source for xml::EventReader<R> {
    fn pull(&mut self, out: &mut Translator) -> Result<bool> {
        use xml::reader::ErrorKind as Kind;
        let event = self.next().map_err(|error| {
            let kind = match error.kind() {
                Kind::Io(cause) => return io::Error::new(cause.kind(), error).into(),
                Kind::Utf8(_) => ErrorKind::Encoding,
                Kind::UnexpectedEof => ErrorKind::Truncated,
                _ => ErrorKind::Malformed,
            };
            Error::new(kind, &error).at(position(error.position())).caused_by(error)
        })?;
        translate(event, out)
    }

    fn position(&self) -> Option<Position> {
        Some(position(xml::common::Position::position(self)))
    }
}

fn position(place: xml::common::TextPosition) -> Position {
    Position::text(place.row + 1, place.column + 1)
}

struct Listed<I>(I);

impl<I: Iterator<Item = XmlEvent>> Source for Listed<I> {
    fn pull(&mut self, out: &mut Translator) -> Result<bool> {
        translate(self.0.next().unwrap_or(XmlEvent::EndDocument), out)
    }

    fn position(&self) -> Option<Position> {
        None
    }
}

fn declaring(prefix: &str) -> String {
    if prefix.is_empty() { "xmlns".into() } else { format!("xmlns:{prefix}") }
}

fn translate(event: XmlEvent, out: &mut Translator) -> Result<bool> {
    match event {
        XmlEvent::StartElement { name, attributes, mut namespace } => {
            // In events that a program has made, a name may be all that gives its namespace.
            let named = attributes.iter().map(|attribute| &attribute.name).filter(|name| name.prefix.is_some());
            for name in named.chain([&name]) {
                if let Some(uri) = &name.namespace {
                    namespace.force_put(name.prefix.as_deref().unwrap_or(""), uri);
                }
            }
            let tracker = &out.resolver.tracker;
            let is_new = |&(prefix, uri): &(&str, &str)| {
                prefix != "xmlns" && tracker.resolve(prefix).is_none_or(|known| tracker.names().mapping(known).1 != uri)
            };
            let declared = namespace.iter().filter(is_new).map(|(prefix, uri)| (declaring(prefix), uri));
            let plain = attributes.iter().map(|attribute| (attribute.name.borrow().to_repr(), &*attribute.value));
            let all: Vec<_> = declared.chain(plain).map(|(key, value)| (Cow::Owned(key), value.into())).collect();
            out.start(&name.borrow().to_repr(), &all)?;
        }
        XmlEvent::EndElement { name } => out.end(&name.borrow().to_repr())?,
        XmlEvent::Characters(text) | XmlEvent::Whitespace(text) | XmlEvent::CData(text) => out.text(&text)?,
        XmlEvent::Comment(text) => out.other(Event::comment(text))?,
        XmlEvent::ProcessingInstruction { name, data } => {
            let data = data.as_deref().unwrap_or("").trim_start_matches([' ', '\t', '\r', '\n']);
            out.other(Event::instruction(name, data))?;
        }
        XmlEvent::Doctype { syntax } => out.doctype(&syntax)?,
        XmlEvent::StartDocument { standalone, .. } => {
            out.other(Event::StartDocument(standalone.map(|_| Declaration::new(standalone))))?;
        }
        XmlEvent::EndDocument => return Ok(false),
    }
    Ok(true)
}

fn unread_entity() -> Error {
    Error::new(ErrorKind::Unsupported, "xml-rs has no event for a reference to an entity that was not read")
}

fn text_of<'a>(value: &'a Value<'_>) -> Result<&'a str> {
    value.as_str().ok_or_else(unread_entity)
}

fn write(writer: &mut xml::EventWriter<impl Write>, event: Written<'_>) -> Result<()> {
    writer.write(event).map_err(|error| match error {
        xml::writer::Error::Io(error) => error.into(),
        other => Error::new(ErrorKind::Malformed, other),
    })
}

impl<W: Write> Peer for &mut xml::EventWriter<W> {
    fn start(&mut self, tag: &Tag, is_empty: bool) -> Result<()> {
        if let Some((name, _)) = tag.attributes.iter().find(|(_, value)| value.to_text().contains('\t')) {
            let message = "xml-rs does not escape a tab in an attribute, so it would be read back as a space";
            return Err(Error::new(ErrorKind::Unsupported, message).in_attribute(name));
        }
        // Declarations go as attributes: given as a `Namespace`, they are sorted and `xmlns=""` is left out.
        let keys: Vec<_> = tag.declarations.iter().map(|(prefix, _)| declaring(prefix)).collect();
        let declared = keys.iter().zip(&tag.declarations).map(|(key, (_, uri))| Ok((&**key, &**uri)));
        let plain = tag.attributes.iter().map(|(name, value)| Ok((name.qualified(), text_of(value)?)));
        let attribute = |(key, value)| Attribute::new(xml::name::Name::from(key), value);
        let attributes = declared.chain(plain).map(|pair| pair.map(attribute)).collect::<Result<_>>()?;
        let namespace = Cow::Owned(Namespace::empty());
        write(self, Written::StartElement { name: tag.name.qualified().into(), attributes, namespace })?;
        if is_empty { self.other(&Event::end(&tag.name)) } else { Ok(()) }
    }

    fn other(&mut self, event: &Event<'_>) -> Result<()> {
        match event {
            Event::EndElement(name) => write(self, Written::EndElement { name: Some(name.qualified().into()) }),
            // xml-rs writes a carriage return as it is, which a reader would turn into a line feed.
            Event::Text(text) => text.split('\r').enumerate().try_for_each(|(index, piece)| {
                if index > 0 {
                    write(self, Written::RawCharacters("&#13;"))?;
                }
                write(self, Written::Characters(piece))
            }),
            Event::StartDocument(Some(Declaration { standalone, .. })) => {
                let (version, encoding) = (XmlVersion::Version10, Some("UTF-8"));
                write(self, Written::StartDocument { version, encoding, standalone: *standalone })
            }
            Event::DocType(doctype) => write(self, Written::Doctype(&doctype.to_string())),
            Event::Comment(text) => write(self, Written::Comment(text)),
            Event::ProcessingInstruction { target, data } => {
                write(self, Written::processing_instruction(target, Some(&**data).filter(|data| !data.is_empty())))
            }
            Event::EntityReference(name) => write(self, Written::RawCharacters(&format!("&{name};"))),
            _ => Ok(()),
        }
    }
}

struct Callback<F> {
    take: F,
    scope: NamespaceStack,
}

fn given(text: &str) -> Option<String> {
    (!text.is_empty()).then(|| text.into())
}

fn owned(name: &Name) -> OwnedName {
    OwnedName { local_name: name.local().into(), namespace: given(name.namespace()), prefix: given(name.prefix()) }
}

impl<F: FnMut(XmlEvent) -> Result<()>> Peer for Callback<F> {
    fn start(&mut self, tag: &Tag, is_empty: bool) -> Result<()> {
        self.scope.push_empty();
        for (prefix, namespace) in &tag.declarations {
            self.scope.put(prefix, namespace);
        }
        let attributes =
            tag.attributes.iter().map(|(name, value)| Ok(OwnedAttribute::new(owned(name), text_of(value)?)));
        let attributes = attributes.collect::<Result<_>>()?;
        (self.take)(XmlEvent::StartElement { name: owned(&tag.name), attributes, namespace: self.scope.squash() })?;
        if is_empty { self.other(&Event::end(&tag.name)) } else { Ok(()) }
    }

    fn other(&mut self, event: &Event<'_>) -> Result<()> {
        let event = match event {
            Event::EndElement(name) => {
                self.scope.try_pop();
                XmlEvent::EndElement { name: owned(name) }
            }
            Event::Text(text) if xas::syntax::is_blank(text) => XmlEvent::Whitespace(text.to_string()),
            Event::Text(text) => XmlEvent::Characters(text.to_string()),
            Event::StartDocument(declaration) => {
                self.scope = NamespaceStack::default();
                let standalone = declaration.and_then(|declaration| declaration.standalone);
                XmlEvent::StartDocument { version: XmlVersion::Version10, encoding: "UTF-8".into(), standalone }
            }
            Event::EndDocument => XmlEvent::EndDocument,
            Event::DocType(doctype) => XmlEvent::Doctype { syntax: doctype.to_string() },
            Event::Comment(text) => XmlEvent::Comment(text.to_string()),
            Event::ProcessingInstruction { target, data } => {
                XmlEvent::ProcessingInstruction { name: target.to_string(), data: given(data) }
            }
            _ => return Err(unread_entity()),
        };
        (self.take)(event)
    }
}
