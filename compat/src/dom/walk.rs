//! A tree to events.

use super::{Document, Node, NodeKind};
use std::borrow::Cow;
use std::collections::VecDeque;
use xas::{Error, ErrorKind, Event, EventReader, EventSink, EventWriter, Result, Wire, Xml};

/// The events of a node and all below it, from [`Node::events`]. It is both an iterator and an [`EventReader`].
#[derive(Debug)]
pub struct Events<'a> {
    top: Node<'a>,
    next: Option<Edge<'a>>,
    queue: VecDeque<Event<'a>>,
    lent: Option<Event<'a>>,
}

#[derive(Clone, Copy, Debug)]
enum Edge<'a> {
    Open(Node<'a>),
    Close(Node<'a>),
}

impl<'a> Events<'a> {
    fn open(&mut self, node: Node<'a>) {
        let event = match node.kind() {
            NodeKind::Document => Event::StartDocument(node.document.declaration),
            NodeKind::DocType(doctype) => Event::DocType(Box::new(doctype.clone())),
            NodeKind::Element(name) => {
                let mapping = |(prefix, namespace)| Event::prefix_mapping(prefix, namespace);
                if node == self.top {
                    // A default namespace from outside could contradict the name of an element that was moved here.
                    let fits = |&(prefix, namespace): &(&str, &str)| node.namespace_of(prefix) == Some(namespace);
                    self.queue.extend(node.in_scope().filter(fits).map(mapping));
                } else {
                    self.queue.extend(node.declarations().map(mapping));
                }
                Event::StartElement(Cow::Borrowed(name))
            }
            NodeKind::Text(text) => Event::text(text),
            NodeKind::Typed(value) => Event::Typed(value.borrowed()),
            NodeKind::Comment(text) => Event::comment(text),
            NodeKind::ProcessingInstruction { target, data } => Event::instruction(target, data),
            NodeKind::EntityReference(name) => Event::EntityReference(name.into()),
        };
        self.queue.push_back(event);
        self.queue.extend(node.attributes().map(|(name, value)| Event::Attribute { name: Cow::Borrowed(name), value }));
        self.next = Some(node.first_child().map_or(Edge::Close(node), Edge::Open));
    }

    fn close(&mut self, node: Node<'a>) {
        match node.kind() {
            NodeKind::Document => self.queue.push_back(Event::EndDocument),
            NodeKind::Element(name) => self.queue.push_back(Event::EndElement(Cow::Borrowed(name))),
            _ => {}
        }
        let onward = node.next_sibling().map(Edge::Open).or(node.parent().map(Edge::Close));
        self.next = onward.filter(|_| node != self.top);
    }
}

impl<'a> Iterator for Events<'a> {
    type Item = Event<'a>;

    fn next(&mut self) -> Option<Event<'a>> {
        while self.queue.is_empty() {
            match self.next? {
                Edge::Open(node) => self.open(node),
                Edge::Close(node) => self.close(node),
            }
        }
        self.queue.pop_front()
    }
}

impl EventReader for Events<'_> {
    fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        self.lent = self.next();
        Ok(self.lent.as_ref())
    }
}

impl<'a> Node<'a> {
    /// The events of this node and all below it. An element brings the declarations in scope around it.
    pub fn events(self) -> Events<'a> {
        Events { top: self, next: Some(Edge::Open(self)), queue: VecDeque::new(), lent: None }
    }

    /// A new document that holds a copy of this element, or of this document.
    pub fn to_document(self) -> Result<Document> {
        if self.kind() == NodeKind::Document {
            return Ok(Document::read(&mut self.events())?.unwrap_or_default());
        }
        let mut document = Document::new();
        let copy = document.import(self)?;
        document.append(document.root().id(), copy)?;
        Ok(document)
    }
}

impl Document {
    /// Writes the document's events to `writer`, without finishing it.
    pub fn write_to<W: EventWriter + ?Sized>(&self, writer: &mut W) -> Result<()> {
        self.root().events().try_for_each(|event| writer.write_event(&event))
    }

    /// The document in `format`.
    pub fn to_vec<'f>(&self, format: impl Into<Wire<'f>>) -> Result<Vec<u8>> {
        let mut sink = EventSink::new(format)?;
        self.write_to(&mut sink)?;
        sink.into_bytes()
    }

    /// The document as text XML.
    pub fn to_text(&self) -> Result<String> {
        String::from_utf8(self.to_vec(&Xml::new())?).map_err(|error| Error::new(ErrorKind::Encoding, error))
    }
}
