//! The states of the automaton, and their edges.
//!
//! A state is a place in the content of one element. RELAX NG lets several declarations fit the same name, so it holds
//! a *thread* for each that is still possible, and the parent learns at the end tag which were right. That keeps states
//! independent of the stack, and the automaton deterministic.

use super::terms::{Leaf, TermId, Terms};
use super::wide::Wide;
use super::{Hint, Options};
use crate::grammar::{DatatypeId, ElementId, Grammar, NameClass, TypeId};
use crate::words::name_key;
use smallvec::SmallVec;
use std::sync::Arc;
use xas::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StateId(pub(super) u32);

impl StateId {
    #[inline(always)]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Thread {
    pub element: ElementId,
    /// The declared type, or the one that `xsi:type` named.
    pub content: TypeId,
    pub term: TermId,
}

/// A leaf that an event matches, and the declaration that then applies: for a wildcard, that of the name.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Match {
    pub leaf: Leaf,
    pub target: Leaf,
}

/// Which of an edge's matches hold.
pub(super) type Subset = SmallVec<[u32; 4]>;

/// The way out of a state for one name, or for a value. The fields that every step needs come first, to share a
/// cache line, as in [`State`].
#[derive(Default)]
#[repr(C)]
pub(crate) struct Edge {
    /// Whether the value may be anything at all.
    pub is_free: bool,
    /// Whether it is in the namespace of `xsi:type`, and so means more than a schema can declare of it.
    pub(super) is_instance_attribute: bool,
    /// The [key](name_key) of its name.
    pub key: u32,
    /// The state that follows, if it is known, there is only one declaration, and no member is to be noted.
    pub(super) sole_successor: Option<StateId>,
    /// The type of the value, if there is one declaration and that says nothing more.
    pub sole_datatype: Option<DatatypeId>,
    /// The name, and its number among all those of the automaton. A wildcard's edge has none.
    pub name: Option<(Name, u32)>,
    pub(super) child: Option<StateId>,
    /// The declaration of the child's state, if that is ordinary.
    pub(super) ordinary_declaration: Option<(ElementId, TypeId)>,
    pub(super) hint: Option<Arc<Hint>>,
    /// In a wide state: the name's symbol, and the member that it is of, if any.
    pub(super) symbol: Option<u32>,
    pub(super) member: Option<u32>,
    pub(super) after_all: Option<StateId>,
    pub(super) matches: SmallVec<[Match; 1]>,
    pub(super) after_some: Vec<(Subset, StateId)>,
    /// The state that follows a value that the hint does not list, and then each that it does.
    pub(super) after_listed: Vec<Option<StateId>>,
    /// For each value that the hint lists, the state that follows when it is validated.
    pub(super) after_valid: Vec<Option<StateId>>,
}

#[repr(C)]
pub(crate) struct State {
    /// Whether attributes are still possible. The edges are then theirs; otherwise those of children.
    pub in_tag: bool,
    pub is_nullable: bool,
    /// Whether the edge for text has a datatype, and not only free text.
    pub has_data: bool,
    /// Whether validation has nothing to do for its declaration but to follow the states.
    pub(super) is_ordinary: bool,
    pub(super) closed: Option<(StateId, bool)>,
    pub options: Option<Box<Options>>,
    /// The listed names in their order, then the edges of wildcards as they are needed. A wide state gets all its
    /// edges as they are needed.
    pub edges: Vec<Edge>,
    /// The hash of each listed name, unless it is wide.
    pub(super) hashes: Vec<u64>,
    pub(super) wide: Option<Box<Wide>>,
    /// The edge for text.
    pub value: Option<Edge>,
    pub(super) threads: Arc<[Thread]>,
    /// The declaration and the type of the first thread.
    pub declaration: (ElementId, TypeId),
    pub(super) wildcards: Vec<Leaf>,
    pub(super) ahead: Option<StateId>,
    /// The states that an `xsi:type` has led to.
    pub(super) retyped: Vec<(TypeId, StateId)>,
}

impl State {
    /// One that lists no name yet.
    pub(super) fn new(
        grammar: &Grammar,
        terms: &Terms,
        threads: Arc<[Thread]>,
        wildcards: Vec<Leaf>,
        values: &[Leaf],
    ) -> Self {
        let matches = values.iter().map(|&leaf| Match { leaf, target: leaf });
        let (element, content) =
            threads.first().map_or((ElementId::UNCHECKED, TypeId::UNCHECKED), |first| (first.element, first.content));
        let own = &grammar[element];
        State {
            declaration: (element, content),
            is_ordinary: own.constraint.is_none()
                && own.identities.is_empty()
                && !own.needs_stand_in(&grammar[content])
                && !grammar.begins_encoding(element, content),
            in_tag: threads.iter().any(|thread| terms.traits(thread.term).has_attributes),
            is_nullable: threads.iter().any(|thread| terms.traits(thread.term).is_nullable),
            value: (!values.is_empty()).then(|| Edge::new(grammar, matches.collect(), None)),
            has_data: values.iter().any(|&leaf| leaf != Leaf::Text),
            threads,
            edges: Vec::new(),
            hashes: Vec::new(),
            wide: None,
            wildcards,
            closed: None,
            ahead: None,
            retyped: Vec::new(),
            options: None,
        }
    }

    #[inline(always)]
    pub fn is_wide(&self) -> bool {
        self.wide.is_some()
    }

    /// How many names a narrow state lists.
    #[inline(always)]
    pub(super) fn listed(&self) -> usize {
        self.hashes.len()
    }

    pub fn has_wildcards(&self) -> bool {
        !self.wildcards.is_empty()
    }
}

pub(super) fn names_of(grammar: &Grammar, leaf: Leaf) -> Option<&NameClass> {
    match leaf {
        Leaf::Element(id) => Some(&grammar[id].names),
        Leaf::Attribute(id) => Some(&grammar[id].names),
        Leaf::Data(_) | Leaf::Text => None,
    }
}

/// The type of the value that `leaf` takes.
#[inline]
pub(crate) fn datatype_of(grammar: &Grammar, leaf: Leaf) -> Option<DatatypeId> {
    match leaf {
        Leaf::Attribute(id) => Some(grammar[id].datatype),
        Leaf::Data(id) => Some(id),
        Leaf::Text => Some(DatatypeId::ANY),
        Leaf::Element(_) => None,
    }
}

impl Edge {
    pub(super) fn new(grammar: &Grammar, matches: SmallVec<[Match; 1]>, name: Option<(Name, u32)>) -> Self {
        let datatypes = || matches.iter().filter_map(|found| datatype_of(grammar, found.target));
        let is_fixed = |found: &Match| matches!(found.target, Leaf::Attribute(id) if grammar[id].constraint.as_ref().is_some_and(|own| own.is_fixed));
        Edge {
            key: name.as_ref().map_or(0, |(name, _)| name_key(name)),
            is_instance_attribute: grammar.is_xsd
                && name.as_ref().is_some_and(|(name, _)| name.namespace() == xas::ns::XSI),
            name,
            is_free: datatypes().all(|id| grammar.takes_any_text(id)) && !matches.iter().any(is_fixed),
            sole_datatype: datatypes().next().filter(|_| matches.len() == 1 && !is_fixed(&matches[0])),
            matches,
            ..Edge::default()
        }
    }

    /// The declarations that apply.
    pub fn targets(&self) -> impl Iterator<Item = Leaf> {
        self.matches.iter().map(|found| found.target)
    }
}
