//! Reading a tree: what a node is, and the nodes around it.

use super::arena::{Arena, Data, NONE, Slot};
use super::build::unshadowed;
use super::{Document, NodeId};
use std::borrow::Cow;
use std::iter::successors;
use xas::{DocType, Error, Name, Result, SimpleType, Value, ns, syntax};

/// A node of a [`Document`], borrowed from it. Two are equal if they are the same node.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(super) document: &'a Document,
    pub(super) index: u32,
}

/// What a [`Node`] is, with what it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NodeKind<'a> {
    /// The document itself.
    Document,
    /// The document type declaration.
    DocType(&'a DocType),
    /// An element.
    Element(&'a Name),
    /// Character content.
    Text(&'a str),
    /// Content that is a typed value.
    Typed(&'a Value<'static>),
    /// A comment.
    Comment(&'a str),
    /// A processing instruction.
    ProcessingInstruction {
        /// The application that it addresses.
        target: &'a str,
        /// What follows the target.
        data: &'a str,
    },
    /// A reference to an entity that was not read.
    EntityReference(&'a str),
}

impl<'a> Node<'a> {
    #[inline]
    pub(super) fn arena(self) -> &'a Arena {
        &self.document.arena
    }

    #[inline]
    fn slot(self) -> &'a Slot {
        self.arena().slot(self.index)
    }

    #[inline]
    fn at(self, index: u32) -> Option<Self> {
        (index != NONE).then_some(Node { index, ..self })
    }

    /// The id by which the document's editing methods know the node.
    pub fn id(self) -> NodeId {
        self.document.id(self.index)
    }

    /// The node's number, for a table that is kept beside the tree. The document has 0, and the others follow in the
    /// order in which they were made.
    #[inline]
    pub fn index(self) -> usize {
        self.index as usize
    }

    /// What the node is.
    #[inline(always)]
    pub fn kind(self) -> NodeKind<'a> {
        let arena = self.arena();
        match self.slot().data {
            Data::Document => NodeKind::Document,
            Data::DocType(index) => NodeKind::DocType(&arena.doctypes[index as usize]),
            Data::Element { name, .. } => NodeKind::Element(arena.names.get(name)),
            Data::Text(text) => NodeKind::Text(arena.str(text)),
            Data::Typed(index) => NodeKind::Typed(&arena.values[index as usize]),
            Data::Comment(text) => NodeKind::Comment(arena.str(text)),
            Data::Instruction(index) => {
                let [target, data] = arena.instructions[index as usize].map(|part| arena.str(part));
                NodeKind::ProcessingInstruction { target, data }
            }
            Data::EntityReference(name) => NodeKind::EntityReference(arena.str(name)),
        }
    }

    /// The name, if this is an element.
    #[inline]
    pub fn name(self) -> Option<&'a Name> {
        if let Data::Element { name, .. } = self.slot().data { Some(self.arena().names.get(name)) } else { None }
    }

    /// The element or document that holds the node.
    #[inline]
    pub fn parent(self) -> Option<Self> {
        self.at(self.slot().parent)
    }

    /// The first child, of any kind.
    #[inline]
    pub fn first_child(self) -> Option<Self> {
        self.at(self.slot().first_child)
    }

    /// The last child, of any kind.
    pub fn last_child(self) -> Option<Self> {
        self.at(self.first_child()?.slot().previous)
    }

    /// The node after this one in its parent.
    #[inline]
    pub fn next_sibling(self) -> Option<Self> {
        self.at(self.slot().next)
    }

    /// The node before this one in its parent.
    pub fn previous_sibling(self) -> Option<Self> {
        self.at(self.slot().previous).filter(|previous| previous.slot().next == self.index)
    }

    /// The children, of every kind.
    pub fn children(self) -> impl Iterator<Item = Node<'a>> + Clone {
        successors(self.first_child(), |child| child.next_sibling())
    }

    /// The children that are elements.
    pub fn elements(self) -> impl Iterator<Item = Node<'a>> + Clone {
        self.children().filter(|child| child.name().is_some())
    }

    /// The first child element called `name`. A string is a name in no namespace.
    pub fn child(self, name: impl Into<Name>) -> Option<Self> {
        let name = name.into();
        self.children().find(|child| child.name() == Some(&name))
    }

    /// This node, its parent, and so on outward.
    pub fn ancestors(self) -> impl Iterator<Item = Node<'a>> + Clone {
        successors(Some(self), |node| node.parent())
    }

    /// This node and all below it, in document order.
    #[inline]
    pub fn descendants(self) -> impl Iterator<Item = Node<'a>> + Clone {
        let arena = self.arena();
        let following = move |&node: &u32| {
            let (mut node, mut next) = (node, arena.slot(node).first_child);
            while next == NONE && node != self.index {
                (next, node) = (arena.slot(node).next, arena.slot(node).parent);
            }
            (next != NONE).then_some(next)
        };
        successors(Some(self.index), following).map(move |index| Node { index, ..self })
    }

    /// The attributes, in order. Declarations are not among them.
    #[inline]
    pub fn attributes(self) -> impl Iterator<Item = (&'a Name, Value<'a>)> + Clone {
        self.arena().entries_of(self.index).iter().filter_map(move |entry| self.arena().attribute(entry))
    }

    /// The value of one attribute.
    pub fn attribute(self, name: impl Into<Name>) -> Option<Value<'a>> {
        let name = name.into();
        self.attributes().find_map(|(found, value)| (*found == name).then_some(value))
    }

    /// The namespace declarations on this element, as prefix and namespace.
    #[inline]
    pub fn declarations(self) -> impl Iterator<Item = (&'a str, &'a str)> + Clone {
        self.arena().entries_of(self.index).iter().filter_map(move |entry| self.arena().declaration(entry))
    }

    /// The declarations in force here, innermost first.
    pub fn in_scope(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        unshadowed(self.ancestors().flat_map(Node::declarations))
    }

    /// The namespace that `prefix` is bound to here. The default one has the prefix `""`.
    ///
    /// The name of an element counts as a declaration, since a writer adds one for it.
    pub fn namespace_of(self, prefix: &str) -> Option<&'a str> {
        let implied = |node: Node<'a>| node.name().map(|name| (name.prefix(), name.namespace()));
        let outward = self.ancestors().flat_map(|node| node.declarations().chain(implied(node)));
        outward.chain([("", ""), ("xml", ns::XML)]).find(|&(known, _)| known == prefix).map(|(_, namespace)| namespace)
    }

    /// All the text in and below the node, with typed values as text.
    pub fn text(self) -> Cow<'a, str> {
        match self.value() {
            Value::String(text) => text,
            typed => typed.to_string().into(),
        }
    }

    /// The content as one value: typed if it is a single typed value, and otherwise the same as [`text`](Self::text).
    pub fn value(self) -> Value<'a> {
        let mut pieces = self.descendants().filter_map(|node| match node.kind() {
            NodeKind::Text(text) => Some(text.into()),
            NodeKind::Typed(value) => Some(value.borrowed()),
            _ => None,
        });
        match (pieces.next().unwrap_or("".into()), pieces.next()) {
            (only, None) => only,
            (first, Some(second)) => {
                let join = |text: String, piece: Value<'_>| text + &piece.to_text();
                [first, second].into_iter().chain(pieces).fold(String::new(), join).into()
            }
        }
    }

    /// The content as a Rust type. QNames in it are resolved by the prefixes in scope.
    pub fn parse<T: SimpleType>(self) -> Result<T> {
        let convert = || {
            for node in self.descendants() {
                if let NodeKind::EntityReference(name) = node.kind() {
                    return Err(Error::unread_entity(name));
                }
            }
            match self.value() {
                Value::String(text) if T::HAS_PREFIXES => {
                    let names = text.split_ascii_whitespace().map(|word| self.resolve(word).map(Value::QName));
                    let mut names = names.collect::<Result<Vec<_>>>()?;
                    T::from_value(&if names.len() == 1 { names.remove(0) } else { names.into() })
                }
                value => value.parse(),
            }
        };
        convert().map_err(|error| {
            error.within(self.ancestors().filter_map(Node::name).collect::<Vec<_>>().into_iter().rev())
        })
    }

    /// The name that the QName `qualified` resolves to here, as in the value of `xsi:type`.
    pub fn resolve(self, qualified: &str) -> Result<Name> {
        let qualified = syntax::trim(qualified);
        let (prefix, local) =
            qualified.split_once(':').filter(|(prefix, _)| !prefix.is_empty()).unwrap_or(("", qualified));
        match self.namespace_of(prefix).filter(|_| syntax::is_ncname(local)) {
            Some(namespace) => Ok(Name::prefixed(namespace, prefix, local)),
            None => Err(Error::unexpected("a QName whose prefix is declared", format_args!("`{qualified}`"))),
        }
    }
}

impl PartialEq for Node<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index && std::ptr::eq(self.document, other.document)
    }
}

impl Eq for Node<'_> {}

impl std::fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.kind().fmt(f)
    }
}
