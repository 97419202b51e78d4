//! The part of a document that a query has to hold: a start tag, a text, or an element with all in it.

use super::deferred::Deferred;
use super::scopes::Scopes;
use std::borrow::Cow;
use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;
use xas::{Error, Name, Result, syntax};

/// Where a node starts in an archive: a block, a slot, and which use of the slot.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Address {
    pub block: u64,
    pub slot: u32,
    pub index: u32,
}

pub enum Content {
    Element(Name),
    /// The flag says that the value holds references, and has its ampersands escaped.
    Attribute(Name, bool),
    /// Its text is the prefix, a space and the namespace.
    Mapping,
    Text,
    /// A reference to an entity that was not read, as it is written.
    Entity,
    /// A comment or an instruction, as it is written.
    Markup,
}

pub struct Node {
    pub content: Content,
    pub text: Range<usize>,
    /// The node after this one and all within it.
    pub end: usize,
    pub address: Address,
    /// Whether some of its text is in an entity that was not read.
    pub is_incomplete: bool,
    /// Of an element: the declarations that it inherits, in [`Tree::scopes`].
    pub scope: usize,
    /// Where its text is instead. No predicate looks at such a text.
    pub deferred: Option<Rc<Deferred>>,
}

/// Nodes in document order. An element's mappings and attributes are its first children.
#[derive(Default)]
pub struct Tree {
    pub nodes: Vec<Node>,
    pub text: String,
    pub scopes: Scopes,
    /// An incomplete node whose text has been asked for, which makes any result from here on doubtful.
    missed: Cell<Option<usize>>,
}

impl Tree {
    #[inline]
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.text.clear();
    }

    #[inline]
    pub fn push(&mut self, content: Content, parts: &[&str], address: Address) {
        let start = self.text.len();
        parts.iter().for_each(|part| self.text.push_str(part));
        self.nodes.push(Node {
            content,
            text: start..self.text.len(),
            end: self.nodes.len() + 1,
            address,
            is_incomplete: false,
            scope: 0,
            deferred: None,
        });
    }

    pub fn children(&self, parent: usize) -> impl Iterator<Item = usize> {
        let within = move |node: usize| (node < self.nodes[parent].end).then_some(node);
        std::iter::successors(within(parent + 1), move |&child| within(self.nodes[child].end))
    }

    /// Unpacks what has been deferred of a node and all within it.
    pub fn fetch(&self, node: usize) -> Result<()> {
        let fetch = |node: &Node| node.deferred.iter().try_for_each(|deferred| deferred.value(node.address).map(drop));
        self.nodes[node..self.nodes[node].end].iter().try_for_each(fetch)
    }

    /// Any error has been given by [`fetch`](Self::fetch).
    fn own_text<'a>(&'a self, node: &'a Node) -> &'a str {
        match &node.deferred {
            Some(deferred) => deferred.value(node.address).unwrap_or_default(),
            None => &self.text[node.text.clone()],
        }
    }

    /// Takes note that the text of `node` matters.
    #[inline]
    pub fn rely_on(&self, node: usize) {
        if self.nodes[node].is_incomplete {
            self.missed.set(Some(node));
        }
    }

    /// Fails if some text that mattered is in an entity that was not read.
    #[inline]
    pub fn check_complete(&self) -> Result<()> {
        let Some(node) = self.missed.get() else { return Ok(()) };
        let has_reference = |node: &&Node| matches!(node.content, Content::Entity | Content::Attribute(_, true));
        Err(Error::unread_entity(self.nodes[node..].iter().find(has_reference).map_or("", |node| self.own_text(node))))
    }

    /// What XPath calls the string-value.
    pub fn value(&self, node: usize) -> Cow<'_, str> {
        self.rely_on(node);
        let Content::Element(_) = self.nodes[node].content else { return self.own_text(&self.nodes[node]).into() };
        let is_text = |node: &usize| matches!(self.nodes[*node].content, Content::Text | Content::Entity);
        (node..self.nodes[node].end).filter(is_text).fold(Cow::Borrowed(""), |all, node| all + self.value(node))
    }

    /// The inherited declarations whose prefixes the values within an element mention.
    fn mentioned(&self, element: usize) -> Vec<(&str, &str)> {
        let (mut found, scope) = (Vec::<(&str, &str)>::new(), self.nodes[element].scope);
        for node in self.nodes[element..self.nodes[element].end].iter().take_while(|_| scope > 0) {
            let attribute = match &node.content {
                Content::Attribute(name, _) => Some(name),
                Content::Text => None,
                _ => continue,
            };
            for prefix in syntax::mentioned_prefixes(attribute, self.own_text(node)) {
                if found.iter().all(|&(known, _)| known != prefix) {
                    found.extend(self.scopes.find(scope, prefix));
                }
            }
        }
        found
    }

    /// Appends an element as XML that stands by itself: it declares the prefixes that its names and values inherit.
    /// Line ends in text are escaped, so that it takes one line.
    pub fn write_element(&self, element: usize, out: &mut String) {
        // The open elements, each with how many declarations were in scope outside it.
        let (mut open, mut scope) = (Vec::<(&Name, usize, usize)>::new(), Vec::<(&str, &str)>::new());
        let (mut at, mut inherited) = (element, self.mentioned(element));
        while at < self.nodes[element].end {
            let node = &self.nodes[at];
            at += 1;
            match &node.content {
                Content::Element(name) => {
                    let in_tag = |node: &&Node| matches!(node.content, Content::Mapping | Content::Attribute(..));
                    let tag = &self.nodes[at..at + self.nodes[at..node.end].iter().take_while(in_tag).count()];
                    let outer = scope.len();
                    self.write_tag(name, tag, std::mem::take(&mut inherited), &mut scope, out);
                    at += tag.len();
                    if at == node.end {
                        out.push_str("/>");
                        scope.truncate(outer);
                    } else {
                        out.push('>');
                        open.push((name, node.end, outer));
                    }
                }
                Content::Text => escape(self.own_text(node), &['&', '<', '>', '\n', '\r'], out),
                _ => out.push_str(self.own_text(node)),
            }
            while let Some((name, _, outer)) = open.pop_if(|(_, end, _)| *end == at) {
                out.extend(["</", name.qualified(), ">"]);
                scope.truncate(outer);
            }
        }
    }

    fn write_tag<'a>(
        &'a self,
        name: &'a Name,
        tag: &'a [Node],
        inherited: Vec<(&'a str, &'a str)>,
        scope: &mut Vec<(&'a str, &'a str)>,
        out: &mut String,
    ) {
        const IN_ATTRIBUTE: [char; 7] = ['&', '<', '>', '"', '\t', '\n', '\r'];
        let outer = scope.len();
        let mappings = tag.iter().filter(|node| matches!(node.content, Content::Mapping));
        scope.extend(mappings.filter_map(|node| self.own_text(node).split_once(' ')));
        let attributes = tag.iter().filter_map(|node| match &node.content {
            Content::Attribute(name, is_unexpanded) => Some((name, self.own_text(node), *is_unexpanded)),
            _ => None,
        });
        for used in [name].into_iter().chain(attributes.clone().map(|(name, ..)| name)) {
            let (prefix, namespace) = (used.prefix(), used.namespace());
            if !namespace.is_empty() && prefix != "xml" && !scope.iter().rev().any(|&(known, _)| known == prefix) {
                scope.push((prefix, namespace));
            }
        }
        for (prefix, namespace) in inherited {
            if scope.iter().all(|&(known, _)| known != prefix) {
                scope.push((prefix, namespace));
            }
        }
        out.extend(["<", name.qualified()]);
        for (prefix, namespace) in &scope[outer..] {
            out.extend([if prefix.is_empty() { " xmlns" } else { " xmlns:" }, prefix, "=\""]);
            escape(namespace, &IN_ATTRIBUTE, out);
            out.push('"');
        }
        for (name, value, is_unexpanded) in attributes {
            out.extend([" ", name.qualified(), "=\""]);
            escape(value, &IN_ATTRIBUTE[usize::from(is_unexpanded)..], out);
            out.push('"');
        }
    }
}

fn escape(mut text: &str, special: &[char], out: &mut String) {
    while let Some(at) = text.bytes().position(|byte| byte <= b'>' && special.contains(&byte.into())) {
        let reference = match text.as_bytes()[at] {
            b'&' => "&amp;",
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'"' => "&quot;",
            b'\t' => "&#9;",
            b'\n' => "&#10;",
            _ => "&#13;",
        };
        out.extend([&text[..at], reference]);
        text = &text[at + 1..];
    }
    out.push_str(text);
}
