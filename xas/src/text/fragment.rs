//! Pieces of a document as text on one line.

use super::emitter::TextEmitter;
use crate::format::{Emitter, MappingId, Tracker};
use crate::{Event, Limits, Name, Result, Value};

/// Writes an element as text XML for a line of output: line breaks in text and attributes become `&#10;`.
///
/// It is for nodes that a reader has given, and so has checked. It checks only names, keeps references to entities
/// without their DOCTYPE, and declares only the prefixes that it is told to. For a document, use an
/// [`EventSink`](crate::EventSink).
///
/// ```
/// let (mut writer, name) = (xas::FragmentWriter::new(), xas::Name::prefixed("urn:p", "p", "note"));
/// writer.declare_for(&name)?;
/// writer.start(&name)?;
/// writer.text("two\nlines")?;
/// writer.end()?;
/// assert_eq!(writer.as_str(), r#"<p:note xmlns:p="urn:p">two&#10;lines</p:note>"#);
/// # Ok::<(), xas::Error>(())
/// ```
pub struct FragmentWriter {
    tracker: Tracker,
    emitter: TextEmitter<true>,
}

impl FragmentWriter {
    /// A writer with no text.
    pub fn new() -> Self {
        let emitter = TextEmitter::new(Limits::IN_MEMORY);
        let mut writer = FragmentWriter { tracker: Tracker::new(Limits::IN_MEMORY), emitter };
        writer.clear();
        writer
    }

    /// The text so far.
    pub fn as_str(&self) -> &str {
        &self.emitter.text
    }

    /// Starts anew, with no text and no prefix declared.
    pub fn clear(&mut self) {
        self.tracker.abandon();
        self.tracker.start_document().expect("a document can start after another was given up");
        self.emitter.abandon(&mut alloc::vec::Vec::new());
    }

    /// Writes any event. Those of the document itself, and its DOCTYPE, are passed over.
    pub fn event(&mut self, event: &Event<'_>) -> Result<()> {
        match event {
            Event::PrefixMapping { prefix, namespace } => {
                self.tracker.names_mut().intern_mapping(prefix, namespace).and_then(|mapping| self.mapping(mapping))
            }
            Event::StartElement(name) => self.start(name),
            Event::Attribute { name, value } => self.attribute(name, value),
            Event::EndElement(_) => self.end(),
            Event::Text(text) => self.text(text),
            Event::Typed(value) => self.emitter.typed(value),
            Event::Comment(text) => self.emitter.comment(text),
            Event::ProcessingInstruction { target, data } => self.emitter.instruction(target, data),
            Event::EntityReference(name) => self.emitter.entity_reference(name),
            Event::StartDocument(_) | Event::EndDocument | Event::DocType(_) => Ok(()),
        }
    }

    /// Declares a prefix on the element that starts next, unless it has that meaning already or one of its own there.
    pub fn declare(&mut self, prefix: &str, namespace: &str) -> Result<()> {
        let mapping = self.tracker.names_mut().intern_mapping(prefix, namespace)?;
        if self.tracker.resolve(prefix) == Some(mapping) { Ok(()) } else { self.declare_if_free(mapping) }
    }

    /// [`declare`](Self::declare) for the prefix of a name.
    #[inline]
    pub fn declare_for(&mut self, name: &Name) -> Result<()> {
        let name = self.tracker.names_mut().intern_name(name)?;
        if self.tracker.is_bound(name) { Ok(()) } else { self.declare_if_free(self.tracker.names().mapping_of(name)) }
    }

    /// Starts an element.
    #[inline]
    pub fn start(&mut self, name: &Name) -> Result<()> {
        let name = self.tracker.names_mut().intern_name(name)?;
        if !self.tracker.try_start_element(name) {
            self.tracker.push(name)?;
        }
        self.emitter.start_element(self.tracker.names(), name)
    }

    /// Adds an attribute to the element that has just started.
    #[inline]
    pub fn attribute(&mut self, name: &Name, value: &Value<'_>) -> Result<()> {
        let name = self.tracker.names_mut().intern_name(name)?;
        self.emitter.attribute(self.tracker.names(), name, value)
    }

    /// Writes text.
    #[inline]
    pub fn text(&mut self, text: &str) -> Result<()> {
        self.emitter.text(text)
    }

    /// Ends the innermost element.
    #[inline]
    pub fn end(&mut self) -> Result<()> {
        let name = self.tracker.close_element()?;
        self.emitter.end_element(self.tracker.names(), name)
    }

    fn declare_if_free(&mut self, mapping: MappingId) -> Result<()> {
        if self.tracker.declares(mapping, self.tracker.depth() + 1) { Ok(()) } else { self.mapping(mapping) }
    }

    fn mapping(&mut self, mapping: MappingId) -> Result<()> {
        self.tracker.prefix_mapping(mapping)?;
        self.emitter.prefix_mapping(self.tracker.names(), mapping)
    }
}

impl Default for FragmentWriter {
    fn default() -> Self {
        Self::new()
    }
}

impl core::fmt::Debug for FragmentWriter {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_tuple("FragmentWriter").field(&self.as_str()).finish()
    }
}
