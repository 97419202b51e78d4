//! What becomes of the nodes that a query selects.

use crate::held::{Held, Item, Key, Origin, Origins};
use std::borrow::Cow;
use xas::format::Tracker;
use xas::{Event, FragmentWriter, Name, Result, Value, syntax};
use xas_compat::dom::{Node, NodeKind};

/// Where an [`Evaluator`](crate::Evaluator) sends its results. An error from the function ends the run.
#[non_exhaustive]
pub enum Results<'r, O> {
    /// As text: a value as it is, an element as XML on one line, and a `count()` as one number at the end.
    Text(&'r mut dyn FnMut(&str) -> Result<()>),
    /// As the [`Origin`] that each node was given with. Nodes that have none are only counted.
    Origins(&'r mut dyn FnMut(&O) -> Result<()>),
}

/// What a run of a [`Query`](crate::Query) found.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub(crate) matches: u64,
    pub(crate) missed: Option<Name>,
    pub(crate) has_unread_entities: bool,
}

impl Summary {
    /// How many nodes the path selected.
    pub fn matches(&self) -> u64 {
        self.matches
    }

    /// If nothing matched: an element that the query names without a prefix, but that is in a namespace. It is the
    /// likely reason.
    pub fn missed_by_namespace(&self) -> Option<&Name> {
        self.missed.as_ref().filter(|_| self.matches == 0)
    }

    /// Whether the content refers to entities that were not read. Their text was not needed, but an entity may hold
    /// elements too, and those were not searched.
    pub fn has_unread_entities(&self) -> bool {
        self.has_unread_entities
    }
}

/// The held nodes, with what it takes to give one as text.
pub struct Context<'a, O> {
    pub held: &'a Held,
    pub origins: &'a Origins<O>,
    /// The declarations around the held nodes, unless there are none there or among them.
    pub inherited: Option<&'a Tracker>,
}

impl<'a, O: Origin> Context<'a, O> {
    pub fn give(
        &self,
        item: &Item<'a>,
        writer: &mut FragmentWriter,
        take: &mut dyn FnMut(&str) -> Result<()>,
    ) -> Result<()> {
        match item {
            Item::Node(element) if element.name().is_some() => {
                writer.clear();
                self.write_element(*element, writer)?;
                take(writer.as_str())
            }
            _ => {
                let value = self.held.value(item);
                self.held.check_complete()?;
                take(self.origins.deferred_text(item.key())?.unwrap_or(&value))
            }
        }
    }

    /// Writes an element that stands by itself: it declares the prefixes that its names and values inherit.
    fn write_element(&self, top: Node<'a>, writer: &mut FragmentWriter) -> Result<()> {
        let mut node = top;
        loop {
            match node.kind() {
                NodeKind::Element(name) => self.write_tag(node, name, node == top, writer)?,
                NodeKind::Text(text) => writer.text(self.origins.deferred_text(Key::of(node))?.unwrap_or(text))?,
                NodeKind::Comment(text) => writer.event(&Event::comment(text))?,
                NodeKind::ProcessingInstruction { target, data } => writer.event(&Event::instruction(target, data))?,
                NodeKind::EntityReference(name) => writer.event(&Event::EntityReference(name.into()))?,
                _ => {}
            }
            let mut next = node.first_child();
            while next.is_none() {
                if node.name().is_some() {
                    writer.end()?;
                }
                let Some(parent) = node.parent().filter(|_| node != top) else { return Ok(()) };
                (next, node) = (node.next_sibling(), parent);
            }
            node = next.unwrap_or(node);
        }
    }

    #[inline]
    fn write_tag(&self, element: Node<'a>, name: &Name, is_top: bool, writer: &mut FragmentWriter) -> Result<()> {
        for (prefix, namespace) in element.declarations() {
            writer.event(&Event::prefix_mapping(prefix, namespace))?;
        }
        if !name.namespace().is_empty() {
            writer.declare_for(name)?;
        }
        for (name, _) in element.attributes().filter(|(name, _)| !name.namespace().is_empty()) {
            writer.declare_for(name)?;
        }
        if let Some(inherited) = self.inherited.filter(|_| is_top) {
            self.declare_mentioned(element, inherited, writer)?;
        }
        writer.start(name)?;
        for ((name, value), number) in element.attributes().zip(1..) {
            match self.origins.deferred_text(Key::of_attribute(element, number))? {
                Some(text) => writer.attribute(name, &text.into())?,
                None => writer.attribute(name, &value)?,
            }
        }
        Ok(())
    }

    /// Declares the inherited prefixes that the values within an element mention.
    fn declare_mentioned(&self, top: Node<'a>, inherited: &Tracker, writer: &mut FragmentWriter) -> Result<()> {
        let mut scan = |key: Key, attribute: Option<&Name>, text: &str| {
            let text = self.origins.deferred_text(key)?.unwrap_or(text);
            syntax::mentioned_prefixes(attribute, text).try_for_each(|prefix| {
                let held = top.ancestors().flat_map(Node::declarations).find(|&(known, _)| known == prefix);
                match held.map(|(_, namespace)| namespace).or_else(|| inherited.namespace_at(prefix, inherited.depth()))
                {
                    None | Some("") => Ok(()),
                    Some(namespace) => writer.declare(prefix, namespace),
                }
            })
        };
        for node in top.descendants() {
            if let NodeKind::Text(text) = node.kind() {
                scan(Key::of(node), None, text)?;
            }
            for ((name, value), number) in node.attributes().zip(1..) {
                let text = if let Value::String(text) = &value { Cow::Borrowed(&**text) } else { value.to_text() };
                scan(Key::of_attribute(node, number), Some(name), &text)?;
            }
        }
        Ok(())
    }
}
