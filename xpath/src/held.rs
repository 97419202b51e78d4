//! The part of a document that a query has to hold, as a DOM: a start tag, a text, or an element with all in it.

use std::borrow::Cow;
use std::cell::Cell;
use xas::{Error, Name, Result, Value};
use xas_compat::dom::{Builder, Node, NodeKind};

/// What a store knows about a node that it gives to an [`Evaluator`](crate::Evaluator), such as where it keeps it.
pub trait Origin {
    /// The node's real text, if the store gave only a stand-in. It is asked for only once the node is in a result, so a
    /// stand-in will not do where a predicate [needs](crate::Need::Text) the text.
    fn deferred_text(&self) -> Result<Option<&str>> {
        Ok(None)
    }
}

impl Origin for () {}

/// A node in XPath's sense, to which attributes are nodes too.
pub enum Item<'a> {
    Node(Node<'a>),
    Attribute { key: Key, name: &'a Name, value: Value<'a> },
}

/// Orders the items that are held as their document does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(u64);

impl Key {
    #[inline]
    pub fn of(node: Node<'_>) -> Key {
        Key((node.index() as u64) << 32)
    }

    /// Attributes are counted from 1.
    #[inline]
    pub fn of_attribute(element: Node<'_>, number: usize) -> Key {
        Key(Key::of(element).0 + number as u64)
    }
}

impl<'a> Item<'a> {
    #[inline]
    pub fn attributes(element: Node<'a>) -> impl Iterator<Item = Item<'a>> {
        let item =
            move |((name, value), number)| Item::Attribute { key: Key::of_attribute(element, number), name, value };
        element.attributes().zip(1..).map(item)
    }

    #[inline]
    pub fn key(&self) -> Key {
        match self {
            Item::Node(node) => Key::of(*node),
            Item::Attribute { key, .. } => *key,
        }
    }
}

/// The origins of those held items that have one, in document order.
pub struct Origins<O>(pub Vec<(Key, O)>);

impl<O: Origin> Origins<O> {
    #[inline]
    pub fn get(&self, key: Key) -> Option<&O> {
        self.0.binary_search_by_key(&key, |(key, _)| *key).ok().map(|index| &self.0[index].1)
    }

    #[inline]
    pub fn deferred_text(&self, key: Key) -> Result<Option<&str>> {
        self.get(key).map_or(Ok(None), O::deferred_text)
    }
}

#[derive(Default)]
pub struct Held {
    /// It has no typed content, and no text that is empty or follows other text in the document.
    pub tree: Builder,
    /// The texts that go on in an entity that was not read.
    pub partial_texts: Vec<Key>,
    /// Set once a text has mattered that is not all there, which makes any result from then on doubtful.
    unread_entity: Cell<Option<Error>>,
}

impl Held {
    #[inline]
    pub fn clear(&mut self) {
        self.tree.clear();
        self.partial_texts.clear();
    }

    /// Takes note that the text of a text node or an entity reference matters.
    #[inline]
    pub fn rely_on(&self, node: Node<'_>) {
        if matches!(node.kind(), NodeKind::EntityReference(_)) || !self.partial_texts.is_empty() {
            self.rely_on_slow(node);
        }
    }

    #[cold]
    fn rely_on_slow(&self, node: Node<'_>) {
        let is_partial = self.partial_texts.binary_search(&Key::of(node)).is_ok();
        if let Some(NodeKind::EntityReference(name)) =
            if is_partial { node.next_sibling() } else { Some(node) }.map(Node::kind)
        {
            self.unread_entity.set(Some(Error::unread_entity(name)));
        }
    }

    /// Fails if some text that mattered is in an entity that was not read.
    #[inline]
    pub fn check_complete(&self) -> Result<()> {
        self.unread_entity.take().map_or(Ok(()), Err)
    }

    /// What XPath calls the string-value.
    #[inline]
    pub fn value<'a>(&self, item: &'a Item<'_>) -> Cow<'a, str> {
        match item {
            Item::Attribute { value: Value::String(text), .. } => Cow::Borrowed(text),
            Item::Attribute { value, .. } => {
                if let Value::Unexpanded(text) = value {
                    self.unread_entity.set(Some(Error::unread_entity(text)));
                }
                value.to_text()
            }
            Item::Node(node) => {
                let only_child = node.first_child().filter(|child| child.next_sibling().is_none());
                match only_child.unwrap_or(*node) {
                    leaf if leaf.first_child().is_none() => Cow::Borrowed(self.own_text(leaf)),
                    outer => outer.descendants().fold(Cow::Borrowed(""), |all, node| all + self.own_text(node)),
                }
            }
        }
    }

    #[inline]
    fn own_text<'a>(&self, node: Node<'a>) -> &'a str {
        self.rely_on(node);
        if let NodeKind::Text(text) = node.kind() { text } else { "" }
    }
}
