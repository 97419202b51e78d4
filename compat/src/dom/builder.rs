//! A tree that is built an event at a time, and can be emptied for the next.

use super::build::Appender;
use super::{Document, Node};
use xas::{Event, EventWriter, Name, Result, Value};

/// Builds a tree from events that are pushed to it. The tree can be read at any point, and need not be a whole document.
///
/// ```
/// use xas::Event;
/// use xas_compat::dom::Builder;
///
/// let mut builder = Builder::new();
/// for title in ["Kalevala", "Kanteletar"] {
///     builder.clear(); // keeps the memory
///     builder.push(&Event::start("title"))?;
///     builder.push(&Event::text(title))?;
///     assert_eq!(builder.document().root().text(), title);
/// }
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Debug)]
pub struct Builder {
    document: Document,
    appender: Appender<true>,
}

impl Builder {
    /// A builder with an empty tree.
    pub fn new() -> Self {
        let document = Document::new();
        Builder { appender: Appender::new(&document.arena), document }
    }

    /// Adds an event to the end of the tree.
    #[inline(always)]
    pub fn push(&mut self, event: &Event<'_>) -> Result<()> {
        if let Event::StartDocument(declaration) = event {
            self.document.declaration = *declaration;
            return Ok(());
        }
        self.appender.take(&mut self.document.arena, event)
    }

    /// Adds an attribute to the element that has just started.
    #[inline]
    pub fn push_attribute(&mut self, name: &Name, value: &Value<'_>) -> Result<()> {
        self.appender.attribute(&mut self.document.arena, name, value)
    }

    /// Adds text to the text node that was pushed last, or else as a node of its own.
    pub fn extend_text(&mut self, text: &str) -> Result<()> {
        self.appender.extend_text(&mut self.document.arena, text)
    }

    /// Ends the innermost element, if one is open.
    #[inline]
    pub fn end_element(&mut self) {
        self.appender.end_element(&mut self.document.arena);
    }

    /// The tree so far.
    #[inline]
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// The node that was made last, or that of the document if there is no other.
    #[inline]
    pub fn latest(&self) -> Node<'_> {
        Node { document: &self.document, index: self.document.arena.slots.len() as u32 - 1 }
    }

    /// Empties the tree. The ids of its nodes pass to those that are made next.
    #[inline]
    pub fn clear(&mut self) {
        self.document.arena.clear();
        self.document.declaration = None;
        self.appender = Appender::new(&self.document.arena);
    }

    /// The tree, with any open elements ended.
    pub fn into_document(self) -> Document {
        self.document
    }
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}

impl EventWriter for Builder {
    fn write_event(&mut self, event: &Event<'_>) -> Result<()> {
        self.push(event)
    }
}
