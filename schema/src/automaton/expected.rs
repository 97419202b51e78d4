//! What may come next, spelled out for messages.

use super::states::{self, State};
use super::terms::{Memo, TermId};
use super::{Leaf, StateId, Walker, datatype_of};
use crate::grammar::{DatatypeId, NameClass};

/// Something that may come next.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Expected {
    /// An attribute, with the types that its value may have.
    Attribute(NameClass, Vec<DatatypeId>),
    /// A child.
    Element(NameClass),
    /// Text, with the types that it may have.
    Value(Vec<DatatypeId>),
    /// The end of the element, or of the document.
    End,
}

impl Walker {
    /// What may come next, in the order that the formats number it: attributes, children, a value, the end. Among
    /// attributes and among children, the listed names come in the order of the schema, and then the wildcards.
    pub fn expected(&mut self) -> Vec<Expected> {
        self.expected_in(self.state)
    }

    pub(crate) fn expected_in(&mut self, id: StateId) -> Vec<Expected> {
        let id = self.exact(id, self.depth());
        let (rebuilt, grammar) = (self.with_all_edges(id), self.automaton.grammar());
        let state = rebuilt.as_ref().unwrap_or(&self.cache[id]);
        let types = |targets: &mut dyn Iterator<Item = Leaf>| {
            targets.filter_map(|target| datatype_of(grammar, target)).collect()
        };
        let named = |names, targets: &mut dyn Iterator<Item = Leaf>| {
            if state.in_tag { Expected::Attribute(names, types(targets)) } else { Expected::Element(names) }
        };
        let listed = state
            .edges
            .iter()
            .filter_map(|edge| Some(named(NameClass::Name(edge.name.as_ref()?.0.clone()), &mut edge.targets())));
        let open = state
            .wildcards
            .iter()
            .filter_map(|&leaf| Some(named(states::names_of(grammar, leaf)?.clone(), &mut [leaf].into_iter())));
        let mut all: Vec<_> = listed
            .chain(open)
            .chain(state.value.iter().map(|edge| Expected::Value(types(&mut edge.targets()))))
            .collect();
        match (state.in_tag, state.is_nullable, self.cache.closed(grammar, id)) {
            (true, _, (closed, true)) => all.extend(self.expected_in(closed)),
            (false, true, _) => all.push(Expected::End),
            _ => {}
        }
        all
    }

    /// The attributes without which the start tag cannot close in `state`.
    pub(crate) fn required_attributes(&mut self, state: StateId) -> Vec<NameClass> {
        let state = self.exact(state, self.depth());
        let (rebuilt, threads) = (self.with_all_edges(state), self.cache[state].threads.clone());
        let edges = &rebuilt.as_ref().unwrap_or(&self.cache[state]).edges;
        let candidates: Vec<_> =
            edges.iter().filter_map(|edge| Some((edge.name.clone()?.0, edge.matches.clone()))).collect();
        // Trying each of many attributes would take quadratic time.
        let optional = self.cache.optional_members(state);
        let mut is_required = |matches: &[states::Match]| {
            let absent =
                |leaf| if matches.iter().any(|found| found.leaf == leaf) { TermId::NOT_ALLOWED } else { TermId::EMPTY };
            threads
                .iter()
                .all(|thread| self.cache.terms.close(thread.term, &absent, &mut Memo::default()) == TermId::NOT_ALLOWED)
        };
        candidates
            .into_iter()
            .filter(|(_, matches)| matches.iter().any(|found| !optional.contains(&found.leaf)))
            .filter(|(_, matches)| is_required(matches))
            .map(|(name, _)| NameClass::Name(name))
            .collect()
    }

    /// A narrow copy of a state that is wide.
    fn with_all_edges(&mut self, id: StateId) -> Option<State> {
        let threads = self.cache[id].threads.clone();
        self.cache[id].is_wide().then(|| self.cache.build_narrow(self.automaton.grammar(), threads))
    }
}
