//! SAX both ways: [`drive`] calls a [`Handler`] for the events of any reader, and [`Writer`] is a handler that feeds
//! any writer.
//!
//! A handler can work on strings alone. To save the work of a binary format, it can also compare names, which are
//! interned, against [`xas::name!`] constants, and take values as they were sent in [`Handler::typed`].
//!
//! ```
//! use xas::{EventStream, Name, name};
//! use xas_compat::sax::{self, Attributes, Handler};
//!
//! struct Total(u32);
//!
//! impl Handler for Total {
//!     fn start_element(&mut self, name: &Name, attributes: &Attributes) -> xas::Result<()> {
//!         if *name == name!("item") {
//!             self.0 += attributes.get("", "n").map_or(Ok(1), |n| n.parse())?;
//!         }
//!         Ok(())
//!     }
//! }
//!
//! let mut total = Total(0);
//! sax::drive(&mut EventStream::from_text("<cart><item n='2'/><item/></cart>")?, &mut total)?;
//! assert_eq!(total.0, 3);
//! # Ok::<(), xas::Error>(())
//! ```

use std::borrow::Cow;
use std::ops::Range;
use xas::{Declaration, DocType, Error, ErrorKind, Event, EventReader, EventWriter, Name, Position, Result, Value, ns};

/// SAX2's `ContentHandler` and `LexicalHandler`. Every method does nothing by default; an error stops the reading.
#[allow(unused_variables)] // The defaults ignore their arguments, whose names are part of the documentation.
pub trait Handler {
    /// Whether to call [`set_position`](Self::set_position). It is asked once, since positions cost time to work out.
    fn wants_positions(&self) -> bool {
        false
    }

    /// Where the next call's event stands in the input: SAX's `Locator`.
    fn set_position(&mut self, position: Position) {}

    /// A document starts.
    fn start_document(&mut self, declaration: Option<Declaration>) -> Result<()> {
        Ok(())
    }

    /// The document ends. In a session, another may follow.
    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    /// The document type declaration.
    fn doctype(&mut self, doctype: &DocType) -> Result<()> {
        Ok(())
    }

    /// A prefix comes into scope, on the element that starts next.
    fn start_prefix_mapping(&mut self, prefix: &str, namespace: &str) -> Result<()> {
        Ok(())
    }

    /// A prefix goes out of scope, after the end of its element.
    fn end_prefix_mapping(&mut self, prefix: &str) -> Result<()> {
        Ok(())
    }

    /// An element starts.
    fn start_element(&mut self, name: &Name, attributes: &Attributes) -> Result<()> {
        Ok(())
    }

    /// An element ends.
    fn end_element(&mut self, name: &Name) -> Result<()> {
        Ok(())
    }

    /// Text. One run of it may come in several calls.
    fn characters(&mut self, text: &str) -> Result<()> {
        Ok(())
    }

    /// Content that is a typed value. By default its text goes to [`characters`](Self::characters).
    fn typed(&mut self, value: &Value<'_>) -> Result<()> {
        self.characters(&value.parse::<String>()?)
    }

    /// A comment.
    fn comment(&mut self, text: &str) -> Result<()> {
        Ok(())
    }

    /// A processing instruction.
    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        Ok(())
    }

    /// A reference to an entity that was not read.
    fn skipped_entity(&mut self, name: &str) -> Result<()> {
        Ok(())
    }
}

/// The attributes of one element, in order. [`Value::to_text`] gives a string for any of them.
#[derive(Clone, Debug, Default)]
pub struct Attributes {
    entries: Vec<(Name, Stored)>,
    /// All the strings, so that a list that is used again allocates nothing.
    text: String,
}

#[derive(Clone, Debug)]
enum Stored {
    Text(Range<usize>),
    Typed(Value<'static>),
}

impl Attributes {
    /// An empty list.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an attribute.
    pub fn push<'v>(&mut self, name: impl Into<Name>, value: impl Into<Value<'v>>) {
        let stored = match value.into() {
            Value::String(text) => {
                self.text.push_str(&text);
                Stored::Text(self.text.len() - text.len()..self.text.len())
            }
            typed => Stored::Typed(typed.into_owned()),
        };
        self.entries.push((name.into(), stored));
    }

    /// Removes all the attributes, and keeps the memory.
    pub fn clear(&mut self) {
        self.entries.clear();
        self.text.clear();
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The value of `local` in `namespace`, which is `""` for most attributes.
    pub fn get(&self, namespace: &str, local: &str) -> Option<Value<'_>> {
        self.entries.iter().find(|(name, _)| name.is(namespace, local)).map(|(_, stored)| self.value(stored))
    }

    /// The names and values.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Name, Value<'_>)> {
        self.entries.iter().map(|(name, stored)| (name, self.value(stored)))
    }

    fn value<'a>(&'a self, stored: &'a Stored) -> Value<'a> {
        match stored {
            Stored::Text(range) => self.text[range.clone()].into(),
            Stored::Typed(value) => value.borrowed(),
        }
    }
}

/// Calls `handler` for all the remaining events of `reader`. An error of the handler gains a position and a path.
pub fn drive<H: Handler + ?Sized>(reader: &mut impl EventReader, handler: &mut H) -> Result<()> {
    let wants_positions = handler.wants_positions();
    let mut driver = Driver::default();
    let mut tag_position = None;
    let mut step = |driver: &mut Driver, reader: &mut dyn EventReader| {
        // Another call would know nothing of the elements that are open.
        let is_resumable = driver.open.is_empty() && driver.prefixes.is_empty();
        let next = reader.next_event().map_err(|error| if is_resumable { error } else { error.interrupted() });
        let Some(event) = next? else { return driver.end_tag(handler, tag_position).map(|()| false) };
        if !matches!(event, Event::Attribute { .. }) {
            driver.end_tag(handler, tag_position)?;
        }
        if !wants_positions {
            return driver.take(event, handler).map(|()| true);
        }
        // The reader cannot be asked for its position while it lends an event.
        let (event, position) = (event.into_owned(), reader.position());
        match (&event, position) {
            (Event::StartElement(_), _) => tag_position = position,
            (Event::Attribute { .. }, _) | (_, None) => {}
            (_, Some(position)) => handler.set_position(position),
        }
        driver.take(&event, handler).map(|()| true)
    };
    while step(&mut driver, reader).map_err(|error| reader.locate(error))? {}
    Ok(())
}

#[derive(Default)]
struct Driver {
    open: Vec<Name>,
    /// Whether the innermost element is still gathering attributes.
    in_tag: bool,
    attributes: Attributes,
    /// The prefixes in scope, each with the depth of its element.
    prefixes: Vec<(usize, String)>,
}

impl Driver {
    fn end_tag<H: Handler + ?Sized>(&mut self, handler: &mut H, position: Option<Position>) -> Result<()> {
        let (true, Some(name)) = (std::mem::take(&mut self.in_tag), self.open.last()) else { return Ok(()) };
        if let Some(position) = position {
            handler.set_position(position);
        }
        // The reader is one event further by now, so its own path may be that of a child.
        handler.start_element(name, &self.attributes).map_err(|error| error.within(&self.open))
    }

    fn take<H: Handler + ?Sized>(&mut self, event: &Event<'_>, handler: &mut H) -> Result<()> {
        match event {
            Event::StartElement(name) => {
                self.open.push(Name::clone(name));
                self.attributes.clear();
                self.in_tag = true;
            }
            Event::Attribute { name, value } if self.in_tag => self.attributes.push(&**name, value.borrowed()),
            Event::EndElement(name) => {
                handler.end_element(name).map_err(|error| error.within(&self.open))?;
                self.open.pop();
                while let Some((_, prefix)) = self.prefixes.pop_if(|(depth, _)| *depth > self.open.len()) {
                    handler.end_prefix_mapping(&prefix)?;
                }
            }
            Event::PrefixMapping { prefix, namespace } => {
                self.prefixes.push((self.open.len() + 1, prefix.to_string()));
                handler.start_prefix_mapping(prefix, namespace)?;
            }
            Event::Text(text) => handler.characters(text)?,
            Event::Typed(value) => handler.typed(value)?,
            Event::StartDocument(declaration) => handler.start_document(*declaration)?,
            Event::EndDocument => handler.end_document()?,
            Event::DocType(doctype) => handler.doctype(doctype)?,
            Event::Comment(text) => handler.comment(text)?,
            Event::ProcessingInstruction { target, data } => handler.processing_instruction(target, data)?,
            Event::EntityReference(name) => handler.skipped_entity(name)?,
            other => {
                return Err(Error::new(ErrorKind::Malformed, format_args!("the event `{other}` cannot stand here")));
            }
        }
        Ok(())
    }
}

/// A [`Handler`] that writes what it is told to any [`EventWriter`].
#[derive(Debug)]
pub struct Writer<W>(W);

impl<W: EventWriter> Writer<W> {
    /// Writes to `writer`.
    pub fn new(writer: W) -> Self {
        Writer(writer)
    }

    /// The writer, which has not been finished.
    pub fn into_inner(self) -> W {
        self.0
    }
}

impl<W: EventWriter> Handler for Writer<W> {
    fn start_document(&mut self, declaration: Option<Declaration>) -> Result<()> {
        self.0.write_event(&Event::StartDocument(declaration))
    }

    fn end_document(&mut self) -> Result<()> {
        self.0.write_event(&Event::EndDocument)
    }

    fn doctype(&mut self, doctype: &DocType) -> Result<()> {
        self.0.write_event(&Event::DocType(Box::new(doctype.clone())))
    }

    fn start_prefix_mapping(&mut self, prefix: &str, namespace: &str) -> Result<()> {
        self.0.write_event(&Event::prefix_mapping(prefix, namespace))
    }

    fn start_element(&mut self, name: &Name, attributes: &Attributes) -> Result<()> {
        self.0.write_event(&Event::StartElement(Cow::Borrowed(name)))?;
        // With SAX's `namespace-prefixes` feature, declarations come a second time as attributes.
        let mut plain = attributes.iter().filter(|(name, _)| name.namespace() != ns::XMLNS);
        plain.try_for_each(|(name, value)| self.0.write_event(&Event::Attribute { name: Cow::Borrowed(name), value }))
    }

    fn end_element(&mut self, name: &Name) -> Result<()> {
        self.0.write_event(&Event::EndElement(Cow::Borrowed(name)))
    }

    fn characters(&mut self, text: &str) -> Result<()> {
        self.0.write_event(&Event::text(text))
    }

    fn typed(&mut self, value: &Value<'_>) -> Result<()> {
        self.0.write_event(&Event::Typed(value.borrowed()))
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.0.write_event(&Event::comment(text))
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.0.write_event(&Event::instruction(target, data))
    }

    fn skipped_entity(&mut self, name: &str) -> Result<()> {
        self.0.write_event(&Event::EntityReference(name.into()))
    }
}
