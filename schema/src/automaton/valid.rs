//! The steps of a walk that are taken only if the event is plainly valid, and otherwise change nothing.

use super::states::Subset;
use super::{Leaf, Walker, datatype_of};
use crate::grammar::{ElementId, TypeId};
use xas::Name;

impl Walker {
    /// Ends the start tag if every required attribute has come.
    #[inline(always)]
    pub(crate) fn try_close_tag(&mut self) -> bool {
        let (closed, is_complete) = self.cache.closed(self.automaton.grammar(), self.state);
        if is_complete {
            self.state = closed;
        }
        is_complete
    }

    /// Starts a child that is allowed here, if its declaration asks for nothing but its type. Returns those two.
    #[inline(always)]
    pub(crate) fn try_enter_ordinary(&mut self, name: &Name) -> Option<(ElementId, TypeId)> {
        let edge = (!self.current().in_tag).then(|| self.find_edge(name))??;
        let child = &self.cache[self.current().edges[edge].child?];
        let declaration = child.is_ordinary.then_some(child.declaration)?;
        self.enter(edge);
        Some(declaration)
    }

    /// Follows an edge by the declarations that `text` is valid for, if there are some and its context cannot matter.
    #[inline(never)]
    pub(crate) fn try_follow_valid(&mut self, edge: Option<usize>, text: &str) -> bool {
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
