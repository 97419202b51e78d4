//! SDOM: a tree of elements, operators and clusters.

use super::mark::{Mark, Nesting, Operator};
use std::ops::Range;
use xas::{Error, Event, EventList, EventStream, Name, Result, Value};
use xas_schema::Schema;

/// One SXML document as a tree.
#[derive(Clone, Debug)]
pub struct Tree {
    events: EventList,
    /// In the order of the document, so the descendants of each follow it.
    entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
struct Entry {
    kind: Kind,
    events: Range<usize>,
    /// The first entry that is not within it.
    next: usize,
}

/// What a [`Node`] is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// An element.
    Element(Name),
    /// An operator, above what it has taken.
    Operator(Operator),
    /// A sequence within an operator, with the number of its elements.
    Cluster(usize),
}

/// An element, operator or cluster of a [`Tree`].
#[derive(Clone, Copy)]
pub struct Node<'t> {
    tree: &'t Tree,
    index: usize,
}

impl Tree {
    /// The tree of a plain document under `schema`. It fails as [`annotate`](super::annotate) does.
    pub fn new(schema: &Schema, events: EventStream<'_>) -> Result<Self> {
        Tree::read(super::annotate(schema, events)?.stream())
    }

    /// Reads the first document of `events`, which is SXML. It fails if the marks do not nest.
    pub fn read(mut events: EventStream<'_>) -> Result<Self> {
        let mut tree = Tree { events: EventList::new(), entries: Vec::new() };
        let (mut nesting, mut open) = (Nesting::default(), Vec::new());
        while !matches!(tree.events.last(), Some(Event::EndDocument))
            && let Some(event) = events.next_event()?
        {
            tree.take(event, &mut nesting, &mut open).map_err(|error| events.locate(error))?;
        }
        if tree.entries.is_empty() || !open.is_empty() {
            return Err(events.locate(Error::unexpected("a whole root element", "none")));
        }
        Ok(tree)
    }

    fn take(&mut self, event: &Event<'_>, nesting: &mut Nesting, open: &mut Vec<usize>) -> Result<()> {
        let index = self.events.len();
        self.events.push(event.into_owned());
        let started = match event {
            Event::StartElement(name) => {
                nesting.start_element();
                Some(Kind::Element(Name::clone(name)))
            }
            Event::EndElement(_) => nesting.end_element().map(|()| None)?,
            Event::ProcessingInstruction { target, data } => match nesting.instruction(target, data)? {
                Some(Mark::StartOperator(operator)) => Some(Kind::Operator(operator)),
                Some(Mark::StartCluster(count)) => Some(Kind::Cluster(count)),
                Some(_) => None,
                None => return Ok(()),
            },
            _ => return Ok(()),
        };
        let next = self.entries.len();
        if let Some(kind) = started {
            open.push(next);
            self.entries.push(Entry { kind, events: index..index, next });
        } else if let Some(ended) = open.pop() {
            (self.entries[ended].events.end, self.entries[ended].next) = (index + 1, next);
        }
        Ok(())
    }

    /// The root element.
    pub fn root(&self) -> Node<'_> {
        Node { tree: self, index: 0 }
    }

    /// The document as SXML.
    pub fn events(&self) -> &EventList {
        &self.events
    }
}

impl<'t> Node<'t> {
    /// What it is.
    pub fn kind(self) -> &'t Kind {
        &self.tree.entries[self.index].kind
    }

    /// The elements, operators and clusters directly within it.
    pub fn children(self) -> impl Iterator<Item = Node<'t>> {
        let Node { tree, index } = self;
        let within = move |child: usize| (child < tree.entries[index].next).then_some(Node { tree, index: child });
        std::iter::successors(within(index + 1), move |child| within(tree.entries[child.index].next))
    }

    /// Its SXML events, from its start to its end.
    pub fn events(self) -> &'t [Event<'static>] {
        &self.tree.events[self.tree.entries[self.index].events.clone()]
    }

    /// The value of an element's attribute.
    pub fn attribute(self, name: impl Into<Name>) -> Option<&'t Value<'static>> {
        let attributes = self.events()[1..].iter().map_while(|event| match event {
            Event::Attribute { name, value } => Some((&**name, value)),
            _ => None,
        });
        let wanted = name.into();
        attributes.filter(|(name, _)| **name == wanted).map(|(_, value)| value).next()
    }

    /// All the text within it.
    pub fn text(self) -> String {
        let piece = |event: &'t Event<'static>| match event {
            Event::Text(text) => Some((&**text).into()),
            Event::Typed(value) => Some(value.to_text()),
            _ => None,
        };
        self.events().iter().filter_map(piece).collect()
    }
}

impl std::fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.kind().fmt(f)
    }
}
