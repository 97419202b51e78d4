//! Content that no field takes, kept with its place so that it can be written back.

use super::any_element::note_prefixes;
use super::text::Scope;
use crate::{AnyElement, Event, Name, Result, Value, XasCodec, XmlReader, XmlWriter};
use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

/// What an element held besides the fields of its struct: declarations, attributes, elements, comments and text.
///
/// With a field `#[xas(unknown)] rest: Unknown`, all of it is written back in its place among the known attributes
/// and children. Two are equal if they hold the same attributes and elements.
#[derive(Clone, Debug, Default)]
pub struct Unknown(Option<Arc<Capture>>);

#[derive(Clone, Debug)]
pub(super) enum Node {
    Element(AnyElement),
    Other(Event<'static>),
}

/// Each attribute and node stands with the number of known ones that came before it.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct Capture {
    own: Vec<(String, String)>,
    borrowed: BTreeMap<String, String>,
    pub(super) attributes: Vec<(usize, Event<'static>)>,
    pub(super) nodes: Vec<(usize, Node)>,
    known_attributes: usize,
    known_children: usize,
}

impl Unknown {
    /// Whether there are no unknown attributes or elements.
    pub fn is_empty(&self) -> bool {
        self.attributes().next().is_none() && self.elements().next().is_none()
    }

    /// The unknown attributes.
    pub fn attributes(&self) -> impl Iterator<Item = (&Name, &Value<'static>)> {
        self.0.iter().flat_map(|capture| &capture.attributes).filter_map(|(_, event)| match event {
            Event::Attribute { name, value } => Some((&**name, value)),
            _ => None,
        })
    }

    /// The unknown child elements.
    pub fn elements(&self) -> impl Iterator<Item = &AnyElement> {
        self.0.iter().flat_map(|capture| &capture.nodes).filter_map(|(_, node)| match node {
            Node::Element(element) => Some(element),
            Node::Other(_) => None,
        })
    }

    /// Adds an attribute, to be written after the others.
    pub fn push_attribute(&mut self, name: impl Into<Name>, value: impl Into<Value<'static>>) {
        Arc::make_mut(self.0.get_or_insert_default()).attributes.push((usize::MAX, Event::attribute(name, value)));
    }

    /// Adds an element, to be written after the other children.
    pub fn push_element(&mut self, element: AnyElement) {
        Arc::make_mut(self.0.get_or_insert_default()).nodes.push((usize::MAX, Node::Element(element)));
    }

    #[doc(hidden)]
    pub fn __declare(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
        let Some(capture) = &self.0 else { return Ok(()) };
        capture.own.iter().try_for_each(|(prefix, namespace)| writer.declare_here(prefix, namespace))?;
        capture.borrowed.iter().try_for_each(|(prefix, namespace)| writer.declare(prefix, namespace))
    }

    pub(super) fn captured(&self) -> Option<Arc<Capture>> {
        self.0.clone()
    }
}

impl PartialEq for Unknown {
    fn eq(&self, other: &Self) -> bool {
        self.attributes().eq(other.attributes()) && self.elements().eq(other.elements())
    }
}

impl Eq for Unknown {}

impl Capture {
    pub(super) fn start(&mut self, scope: Scope<'_>) {
        self.own.extend(scope.declarations().map(|(prefix, namespace)| (prefix.into(), namespace.into())));
    }

    pub(super) fn count_attribute(&mut self) {
        self.known_attributes += 1;
    }

    pub(super) fn count_child(&mut self) {
        self.known_children += 1;
    }

    pub(super) fn event(&mut self, event: Event<'static>, scope: Scope<'_>) {
        note_prefixes(&event, scope, &mut self.borrowed);
        match event {
            Event::Attribute { .. } => self.attributes.push((self.known_attributes, event)),
            _ => self.nodes.push((self.known_children, Node::Other(event))),
        }
    }

    pub(super) fn element(&mut self, reader: &mut XmlReader<'_>) -> Result<()> {
        let element = reader.__child(None, AnyElement::__decode_to_end)?;
        self.nodes.push((self.known_children, Node::Element(element)));
        Ok(())
    }

    pub fn finish(self) -> Unknown {
        let is_empty = self.own.is_empty() && self.attributes.is_empty() && self.nodes.is_empty();
        Unknown((!is_empty).then(|| Arc::new(self)))
    }
}
