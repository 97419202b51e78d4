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
/// With a field `#[xas(unknown)] rest: Unknown`, all of it is written back in its place among the known attributes,
/// children and text. Two are equal if they hold the same attributes and elements.
#[derive(Clone, Debug, Default)]
pub struct Unknown(Option<Arc<Capture>>);

#[derive(Clone, Debug)]
pub(super) enum Node {
    Element(AnyElement),
    Other(Event<'static>),
}

/// A place in an element: how many known children, and how many bytes of known text, came before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ContentOffset {
    pub children: usize,
    pub text: usize,
}

impl ContentOffset {
    pub const END: ContentOffset = ContentOffset { children: usize::MAX, text: usize::MAX };
}

/// Each node stands with its place, and each attribute with the number of known ones that came before it.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct Capture {
    own: Vec<(String, String)>,
    borrowed: BTreeMap<String, String>,
    pub(super) attributes: Vec<(usize, Event<'static>)>,
    pub(super) nodes: Vec<(ContentOffset, Node)>,
    known_attributes: usize,
    /// The text that fields took.
    pub(super) text: String,
    /// The children that fields took, each with the length of the text before it.
    children: Vec<(Name, usize)>,
    /// By the hash of a name, the last of `children` that has it.
    last: BTreeMap<u64, usize>,
    /// Whether the children came in another order than they will be written in.
    is_shuffled: bool,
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
        Arc::make_mut(self.0.get_or_insert_default()).nodes.push((ContentOffset::END, Node::Element(element)));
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

    pub(super) fn count_attribute(&mut self, event: &Event<'_>, scope: Scope<'_>) {
        note_prefixes(event, scope, &mut self.borrowed);
        self.known_attributes += 1;
    }

    pub(super) fn count_child(&mut self, name: &Name, in_order: bool) {
        self.is_shuffled |= !in_order;
        self.last.insert(name.hash_code(), self.children.len());
        self.children.push((name.clone(), self.text.len()));
    }

    pub(super) fn count_text(&mut self, piece: &Value<'_>, scope: Scope<'_>) {
        if let Some(text) = piece.as_str() {
            note_prefixes(&Event::text(text), scope, &mut self.borrowed);
        }
        self.text.push_str(&piece.to_text());
    }

    fn here(&self) -> ContentOffset {
        ContentOffset { children: self.children.len(), text: self.text.len() }
    }

    /// Which of the known children from `first` on a child being written stands for, and the length of the text before
    /// it. Going by name keeps places right when a child is added or left out; shuffled ones can only be counted.
    pub(super) fn find_child(&self, name: &Name, first: usize) -> Option<(usize, usize)> {
        let rest = self.children.get(first..)?;
        let skipped = match self.is_shuffled {
            true => 0,
            // Without this test, each new item of a long list would search to the end.
            false if *self.last.get(&name.hash_code())? < first => return None,
            false => rest.iter().position(|(known, _)| known == name)?,
        };
        Some((first + skipped, rest.get(skipped)?.1))
    }

    pub(super) fn event(&mut self, event: Event<'static>, scope: Scope<'_>) {
        note_prefixes(&event, scope, &mut self.borrowed);
        match event {
            Event::Attribute { .. } => self.attributes.push((self.known_attributes, event)),
            _ => self.nodes.push((self.here(), Node::Other(event))),
        }
    }

    pub(super) fn element(&mut self, reader: &mut XmlReader<'_>) -> Result<()> {
        let element = reader.__child(None, AnyElement::__decode_to_end)?;
        self.nodes.push((self.here(), Node::Element(element)));
        Ok(())
    }

    pub fn finish(self) -> Unknown {
        let is_empty =
            self.own.is_empty() && self.borrowed.is_empty() && self.attributes.is_empty() && self.nodes.is_empty();
        Unknown((!is_empty).then(|| Arc::new(self)))
    }
}
