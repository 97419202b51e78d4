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
    /// The declarations around the held nodes.
    pub inherited: &'a Tracker,
    pub prefixes: PrefixFilter,
}

/// The last bytes of the prefixes that have been declared. It rules out most colons, such as those of times and URLs.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct PrefixFilter(u128);

impl PrefixFilter {
    pub fn insert(&mut self, prefix: &str) {
        self.0 |= prefix.bytes().next_back().map_or(0, |last| 1 << (last % 128));
    }

    #[inline]
    fn may_be_mentioned_in(self, text: &[u8]) -> bool {
        let ends_prefix = |colon: usize| colon > 0 && self.0 >> (text[colon - 1] % 128) & 1 == 1;
        match text.len() {
            ..32 => text.iter().enumerate().any(|(at, &byte)| byte == b':' && ends_prefix(at)),
            _ => memchr::memchr_iter(b':', text).any(ends_prefix),
        }
    }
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
        if is_top && self.prefixes != PrefixFilter::default() {
            self.declare_mentioned(element, writer)?;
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
    fn declare_mentioned(&self, top: Node<'a>, writer: &mut FragmentWriter) -> Result<()> {
        for node in top.descendants() {
            if let NodeKind::Text(text) = node.kind() {
                let text = self.origins.deferred_text(Key::of(node))?.unwrap_or(text);
                if self.prefixes.may_be_mentioned_in(text.as_bytes()) {
                    self.declare_prefixes(top, None, text, writer)?;
                }
                continue;
            }
            for ((name, value), number) in node.attributes().zip(1..) {
                let text = if let Value::String(text) = &value { Cow::Borrowed(&**text) } else { value.to_text() };
                let text = self.origins.deferred_text(Key::of_attribute(node, number))?.unwrap_or(&text);
                // An `xsi:type` with no colon mentions the default namespace.
                if !name.namespace().is_empty() || self.prefixes.may_be_mentioned_in(text.as_bytes()) {
                    self.declare_prefixes(top, Some(name), text, writer)?;
                }
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn declare_prefixes(
        &self,
        top: Node<'a>,
        attribute: Option<&Name>,
        text: &str,
        writer: &mut FragmentWriter,
    ) -> Result<()> {
        syntax::mentioned_prefixes(attribute, text).try_for_each(|prefix| {
            let held = top.ancestors().flat_map(Node::declarations).find(|&(known, _)| known == prefix);
            let around = || self.inherited.namespace_at(prefix, self.inherited.depth());
            match held.map(|(_, namespace)| namespace).or_else(around) {
                None | Some("") => Ok(()),
                Some(namespace) => writer.declare(prefix, namespace),
            }
        })
    }
}
