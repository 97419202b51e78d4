//! The steps of a walk that are taken only if the event is plainly valid, and otherwise change nothing.

use super::states::{Edge, State, StateId, Subset};
use super::{Frame, Leaf, Walker, datatype_of};
use crate::grammar::{ElementId, Grammar, TypeId};
use xas::Name;

impl Edge {
    /// The state after an attribute, if there is just one, it is known, and `value` is valid.
    #[inline(always)]
    fn successor_if_valid(&self, grammar: &Grammar, value: &str) -> Option<StateId> {
        let next = self.sole_successor.filter(|_| !self.is_instance_attribute)?;
        (self.is_free || grammar.is_valid_anywhere(self.sole_datatype?, value)).then_some(next)
    }
}

impl Walker {
    /// Ends the start tag if that is known to have every required attribute, and gives the state after it.
    #[inline(always)]
    pub(crate) fn try_close_tag(&mut self) -> Option<&State> {
        let state = &self.cache[self.state];
        if !state.in_tag {
            return Some(state);
        }
        (self.state, _) = state.closed.filter(|&(_, is_complete)| is_complete)?;
        Some(&self.cache[self.state])
    }

    /// The edge for a name that `state` lists, if it is narrow and has last seen this very object.
    #[inline(always)]
    fn familiar_edge<'s>(state: &'s State, aliases: &[Name], name: &Name) -> Option<(usize, &'s Edge, u32)> {
        let index = state.hashes.iter().position(|&own| own == name.hash_code())?;
        let edge = state.edges.get(index)?;
        let &(_, number) = edge.name.as_ref()?;
        aliases.get(number as usize)?.is_same_object(name).then_some((index, edge, number))
    }

    /// Starts a child that is allowed here, if its declaration asks for nothing but its type. Returns those two.
    #[inline(always)]
    pub(crate) fn try_enter_ordinary(&mut self, name: &Name) -> Option<(ElementId, TypeId)> {
        let mut state = &self.cache[self.state];
        if state.in_tag {
            (self.state, _) = state.closed.filter(|&(_, is_complete)| is_complete)?;
            state = &self.cache[self.state];
        }
        let (index, edge) = match Self::familiar_edge(state, &self.cache.aliases, name) {
            Some((index, edge, _)) => (index, edge),
            None => self.find_edge_slow(name).map(|index| (index, &self.cache[self.state].edges[index]))?,
        };
        let (declaration, child) = (edge.ordinary_declaration?, edge.child?);
        self.stack.push(Frame { parent: self.state, edge: Some(index as u32), after: edge.sole_successor });
        self.state = child;
        Some(declaration)
    }

    #[inline(never)]
    fn find_edge_slow(&mut self, name: &Name) -> Option<usize> {
        self.find_edge(name)
    }

    /// Takes an attribute that the state lists, if its value is valid. Returns the number of its name.
    #[inline(always)]
    pub(crate) fn try_attribute(&mut self, grammar: &Grammar, name: &Name, value: &str) -> Option<u32> {
        let state = Some(&self.cache[self.state]).filter(|state| state.in_tag)?;
        if let Some((_, edge, number)) = Self::familiar_edge(state, &self.cache.aliases, name)
            && let Some(next) = edge.successor_if_valid(grammar, value)
        {
            self.state = next;
            return Some(number);
        }
        self.try_attribute_slow(name, value)
    }

    #[inline(never)]
    fn try_attribute_slow(&mut self, name: &Name, value: &str) -> Option<u32> {
        let index = self.find_listed(self.state, name)?;
        let edge = Some(&self.current().edges[index]).filter(|edge| !edge.is_instance_attribute)?;
        let &(_, number) = edge.name.as_ref()?;
        self.try_value(Some(index), Some(value)).then_some(number)
    }

    /// Follows the edge of an attribute, or that of the content, if `text` is valid for it. Without a text, only if any
    /// would be.
    #[inline(always)]
    pub(crate) fn try_value(&mut self, edge: Option<usize>, text: Option<&str>) -> bool {
        let state = self.current();
        let Some(own) = edge.map_or(state.value.as_ref(), |index| state.edges.get(index)) else { return false };
        match (own.sole_datatype, text) {
            _ if own.is_free => {}
            (Some(datatype), Some(text)) if self.grammar().is_valid_anywhere(datatype, text) => {}
            (None, Some(text)) => return self.try_follow_valid(edge, text),
            _ => return false,
        }
        match own.sole_successor {
            Some(next) => self.state = next,
            None => self.follow_all(edge),
        }
        true
    }

    /// Follows an edge by the declarations that `text` is valid for, if there are some and its context cannot matter.
    #[inline(never)]
    fn try_follow_valid(&mut self, edge: Option<usize>, text: &str) -> bool {
        let (state, listed) = (self.state, self.hint(self.state, edge).literals.find(text));
        let (grammar, own) = (self.automaton.grammar(), self.cache.edge(state, edge));
        let member = own.member;
        self.state = match listed.and_then(|number| *own.after_valid.get(number)?) {
            Some(next) => next,
            None => {
                let mut subset = Subset::new();
                for (index, target) in (0..).zip(own.targets()) {
                    let is_fixed = matches!(target, Leaf::Attribute(id) if grammar[id].constraint.as_ref().is_some_and(|own| own.is_fixed));
                    match datatype_of(grammar, target).filter(|&id| !is_fixed && !grammar.needs_context(id)) {
                        Some(id) if grammar.is_valid_anywhere(id, text) => subset.push(index),
                        Some(_) => {}
                        None => return false,
                    }
                }
                if subset.is_empty() {
                    return false;
                }
                let subset = Some(subset).filter(|subset| subset.len() < own.matches.len());
                let next = self.cache.after(grammar, state, edge, subset);
                if let Some(number) = listed {
                    self.cache.keep_successor(state, edge, |edge| &mut edge.after_valid, number, next);
                }
                next
            }
        };
        if let Some(member) = member {
            self.see(state, member);
        }
        true
    }
}
