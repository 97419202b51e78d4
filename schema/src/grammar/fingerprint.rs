//! One walk over all that a document can reach, in an order that depends on the grammar's shape alone. It gives the
//! fingerprint, and the words that a format may pre-cache.

use super::{
    AttributeId, DatatypeId, ElementId, Grammar, NameClass, Pattern, PatternId, TypeId, ValueConstraint, Variety,
};
use crate::words::fingerprint_of;
use foldhash::HashMap;
use std::collections::VecDeque;
use xas::Name;
use xas::format::bytes::put_varint;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Pattern(PatternId),
    Element(ElementId),
    Attribute(AttributeId),
    Type(TypeId),
    Datatype(DatatypeId),
}

/// What the walk found.
pub(crate) struct Survey {
    pub fingerprint: u64,
    /// The namespaces, then the local names and enumerated values, with repeats.
    pub words: Vec<Box<str>>,
    /// How many of them are namespaces.
    pub namespaces: usize,
    /// The first declaration of each element name.
    pub first_of_name: HashMap<Name, ElementId>,
}

struct Walk<'g> {
    grammar: &'g Grammar,
    /// What the fingerprint is taken of.
    bytes: Vec<u8>,
    numbers: HashMap<Node, u64>,
    queue: VecDeque<Node>,
    namespaces: Vec<&'g str>,
    words: Vec<&'g str>,
    first_of_name: HashMap<Name, ElementId>,
}

fn sorted<T: Copy>(map: &HashMap<Name, T>) -> Vec<(&Name, T)> {
    let mut entries: Vec<_> = map.iter().map(|(name, &id)| (name, id)).collect();
    entries.sort_unstable_by_key(|&(name, _)| name);
    entries
}

impl Grammar {
    pub(crate) fn survey(&self) -> Survey {
        let mut walk = Walk {
            grammar: self,
            bytes: Vec::new(),
            numbers: HashMap::default(),
            queue: VecDeque::new(),
            namespaces: Vec::new(),
            words: Vec::new(),
            first_of_name: HashMap::default(),
        };
        walk.flags([self.is_xsd, self.checks_ids]);
        walk.refer(Node::Pattern(self.start));
        sorted(&self.global_elements).into_iter().for_each(|(_, id)| walk.refer(Node::Element(id)));
        sorted(&self.global_attributes).into_iter().for_each(|(_, id)| walk.refer(Node::Attribute(id)));
        for (name, id) in sorted(&self.named_types) {
            walk.text(name.namespace());
            walk.text(name.local());
            walk.refer(Node::Type(id));
        }
        while let Some(node) = walk.queue.pop_front() {
            walk.visit(node);
        }
        let namespaces = walk.namespaces.len();
        let words = walk.namespaces.into_iter().chain(walk.words).map(Box::from).collect();
        Survey { fingerprint: fingerprint_of(&walk.bytes), words, namespaces, first_of_name: walk.first_of_name }
    }
}

impl<'g> Walk<'g> {
    fn number(&mut self, number: u64) {
        put_varint(number, &mut self.bytes);
    }

    fn optional(&mut self, number: Option<u64>) {
        self.number(number.map_or(0, |number| number.saturating_add(1)));
    }

    fn flags<const N: usize>(&mut self, flags: [bool; N]) {
        self.number(flags.into_iter().fold(0, |bits, flag| bits << 1 | u64::from(flag)));
    }

    fn text(&mut self, text: &str) {
        self.bytes.extend_from_slice(text.as_bytes());
        self.bytes.push(0xff);
    }

    fn refer(&mut self, mut node: Node) {
        // The name of a group changes nothing about the documents.
        while let Node::Pattern(id) = node
            && let Pattern::Named(_, inner) = self.grammar[id]
        {
            node = Node::Pattern(inner);
        }
        let next = self.numbers.len() as u64;
        let number = *self.numbers.entry(node).or_insert(next);
        self.queue.extend((number == next).then_some(node));
        self.number(number);
    }

    fn refer_all(&mut self, nodes: impl ExactSizeIterator<Item = Node>) {
        self.number(nodes.len() as u64);
        nodes.for_each(|node| self.refer(node));
    }

    fn names(&mut self, class: &'g NameClass) {
        let (tag, texts, parts): (_, [&str; 2], &[NameClass]) = match class {
            NameClass::Name(name) => {
                if self.namespaces.last() != Some(&name.namespace()) {
                    self.namespaces.push(name.namespace());
                }
                self.words.push(name.local());
                (0, [name.namespace(), name.local()], &[])
            }
            NameClass::Any => (1, ["", ""], &[]),
            NameClass::Namespace(namespace) => (2, [namespace, ""], &[]),
            NameClass::Local(local) => (3, ["", local], &[]),
            NameClass::Choice(classes) => (4, ["", ""], classes),
            NameClass::Except(pair) => (5, ["", ""], &pair[..]),
        };
        self.number(tag + 8 * parts.len() as u64);
        texts.into_iter().for_each(|text| self.text(text));
        parts.iter().for_each(|part| self.names(part));
    }

    fn constraint(&mut self, constraint: Option<&ValueConstraint>) {
        self.optional(constraint.map(|constraint| constraint.is_fixed.into()));
        self.text(constraint.map_or("", |constraint| &constraint.text));
    }

    fn visit(&mut self, node: Node) {
        let grammar = self.grammar;
        match node {
            Node::Pattern(id) => {
                let (tag, leaf) = match grammar[id] {
                    Pattern::Empty | Pattern::Named(..) => (0, None),
                    Pattern::NotAllowed => (1, None),
                    Pattern::Text => (2, None),
                    Pattern::Data(id) => (3, Some(Node::Datatype(id))),
                    Pattern::Element(id) => (4, Some(Node::Element(id))),
                    Pattern::Attribute(id) => (5, Some(Node::Attribute(id))),
                    Pattern::Sequence(_) => (6, None),
                    Pattern::Choice(_) => (7, None),
                    Pattern::Interleave(_) => (8, None),
                    Pattern::Repeat(_, min, max) => {
                        self.number(10 + u64::from(min));
                        self.optional(max.map(u64::from));
                        (9, None)
                    }
                };
                self.number(tag);
                self.refer_all(leaf.into_iter());
                self.refer_all(grammar[id].children().iter().map(|&child| Node::Pattern(child)));
            }
            Node::Element(id) => {
                let element = &grammar[id];
                for name in element.names.listed() {
                    self.first_of_name.entry(name.clone()).or_insert(id);
                }
                self.names(&element.names);
                self.optional(element.wildcard.map(|process| process as u64));
                self.flags([
                    element.is_nillable,
                    element.is_abstract,
                    element.blocked.extension,
                    element.blocked.restriction,
                ]);
                self.constraint(element.constraint.as_ref());
                self.number(element.identities.len() as u64);
                element.identities.iter().for_each(|&identity| self.text(&grammar.identities[identity].signature()));
                self.refer(Node::Type(element.content));
            }
            Node::Attribute(id) => {
                let attribute = &grammar[id];
                self.names(&attribute.names);
                self.optional(attribute.wildcard.map(|process| process as u64));
                self.constraint(attribute.constraint.as_ref());
                self.refer(Node::Datatype(attribute.datatype));
            }
            Node::Type(id) => {
                let own = &grammar[id];
                let by_extension = own.base.is_some_and(|(_, how)| how.extension);
                self.flags([
                    own.is_abstract,
                    own.rejects_space,
                    own.blocked.extension,
                    own.blocked.restriction,
                    by_extension,
                ]);
                self.refer_all(own.base.map(|(base, _)| Node::Type(base)).into_iter());
                self.refer(Node::Pattern(own.pattern));
            }
            Node::Datatype(id) => self.datatype(id),
        }
    }

    fn datatype(&mut self, id: DatatypeId) {
        let (datatype, facets) = (&self.grammar[id], &self.grammar[id].facets);
        self.text(datatype.built_in);
        let (tag, members) = match &datatype.variety {
            Variety::Atomic(_) => (0, &[][..]),
            Variety::List(item) => (1, std::slice::from_ref(item)),
            Variety::Union(members) => (2, &members[..]),
            Variety::Except(pair) => (3, &pair[..]),
            Variety::Tokens(pattern) => {
                self.refer(Node::Pattern(*pattern));
                (4, &[][..])
            }
        };
        self.number(tag + 8 * facets.whitespace as u64);
        self.refer_all(members.iter().map(|&member| Node::Datatype(member)));
        [facets.min_length, facets.max_length, facets.total_digits, facets.fraction_digits]
            .into_iter()
            .for_each(|count| self.optional(count));
        for bound in [&facets.min, &facets.max] {
            self.optional(bound.as_ref().map(|bound| bound.is_inclusive.into()));
            self.text(bound.as_ref().map_or("", |bound| &bound.text));
        }
        self.number(facets.patterns.len() as u64);
        facets.patterns.iter().for_each(|pattern| self.text(pattern.source()));
        self.optional(facets.enumeration().map(|values| values.len() as u64));
        for value in facets.enumeration().into_iter().flatten() {
            self.words.push(value);
            self.text(value);
        }
    }
}
