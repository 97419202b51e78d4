//! Patterns as the automaton needs them: interned, and simplified as they are built.

use super::derivative::PartIndexes;
use crate::grammar::{AttributeId, DatatypeId, ElementId, Grammar, Pattern, PatternId};
use foldhash::{HashMap, HashSet};
use std::sync::Arc;

/// What one event can match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Leaf {
    Element(ElementId),
    Attribute(AttributeId),
    Data(DatatypeId),
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct TermId(u32);

impl TermId {
    pub const EMPTY: TermId = TermId(0);
    pub const NOT_ALLOWED: TermId = TermId(1);
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Empty,
    NotAllowed,
    Leaf(Leaf),
    /// A long sequence is a chain through the second, which every walk follows in a loop.
    Then(TermId, TermId),
    /// Sorted by id. That order depends on what was built before, so nothing that is observed may depend on it.
    Choice(Arc<[TermId]>),
    Interleave(Arc<[TermId]>),
    Repeat(TermId, u32, Option<u32>),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Traits {
    pub is_nullable: bool,
    pub has_attributes: bool,
    /// Whether a repetition in it has a bound above 1.
    has_counter: bool,
}

#[derive(Default)]
pub(super) struct Terms {
    terms: Vec<(Term, Traits)>,
    index: HashMap<Term, TermId>,
    of_pattern: HashMap<PatternId, TermId>,
    pub parts: PartIndexes,
    /// Roughly the bytes held, beyond the terms of the schema's own patterns.
    pub weight: usize,
}

/// The results of one transformation so far. Terms share parts, which would otherwise be visited exponentially often.
pub(super) type Memo = HashMap<TermId, TermId>;

impl Terms {
    pub fn new() -> Self {
        let mut terms = Terms::default();
        terms.intern(Term::Empty);
        terms.intern(Term::NotAllowed);
        terms
    }

    pub fn traits(&self, id: TermId) -> Traits {
        self.terms[id.0 as usize].1
    }

    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id.0 as usize].0
    }

    fn intern(&mut self, term: Term) -> TermId {
        if let Some(&id) = self.index.get(&term) {
            return id;
        }
        let (parts, own): (&[TermId], _) = match &term {
            Term::Then(first, second) => (&[*first, *second], Traits::default()),
            Term::Choice(items) | Term::Interleave(items) => (items, Traits::default()),
            Term::Repeat(item, min, max) => {
                (std::slice::from_ref(item), Traits { has_counter: max.unwrap_or(*min) > 1, ..Traits::default() })
            }
            Term::Leaf(leaf) => {
                (&[], Traits { has_attributes: matches!(leaf, Leaf::Attribute(_)), ..Traits::default() })
            }
            Term::Empty | Term::NotAllowed => (&[], Traits::default()),
        };
        let any = |test: fn(Traits) -> bool| test(own) || parts.iter().any(|&part| test(self.traits(part)));
        let is_nullable = match term {
            Term::Empty | Term::Leaf(Leaf::Text) | Term::Repeat(_, 0, _) => true,
            Term::Choice(_) => any(|traits| traits.is_nullable),
            Term::NotAllowed | Term::Leaf(_) => false,
            _ => !parts.iter().any(|&part| !self.traits(part).is_nullable),
        };
        let traits = Traits {
            is_nullable,
            has_attributes: any(|traits| traits.has_attributes),
            has_counter: any(|traits| traits.has_counter),
        };
        let id = TermId(self.terms.len() as u32);
        self.weight += 96 + 4 * parts.len();
        self.index.insert(term.clone(), id);
        self.terms.push((term, traits));
        id
    }

    pub fn then(&mut self, first: TermId, second: TermId) -> TermId {
        match (first, second) {
            (TermId::NOT_ALLOWED, _) | (_, TermId::NOT_ALLOWED) => TermId::NOT_ALLOWED,
            (TermId::EMPTY, only) | (only, TermId::EMPTY) => only,
            _ => self.intern(Term::Then(first, second)),
        }
    }

    pub fn sequence(&mut self, items: &[TermId], last: TermId) -> TermId {
        items.iter().rev().fold(last, |rest, &item| self.then(item, rest))
    }

    pub fn interleave(&mut self, mut items: Vec<TermId>) -> TermId {
        items.retain(|&item| item != TermId::EMPTY);
        match items[..] {
            _ if items.contains(&TermId::NOT_ALLOWED) => TermId::NOT_ALLOWED,
            [] => TermId::EMPTY,
            [only] => only,
            _ => self.intern(Term::Interleave(items.into())),
        }
    }

    pub fn repeat(&mut self, item: TermId, min: u32, max: Option<u32>) -> TermId {
        match (item, if self.traits(item).is_nullable { 0 } else { min }, max) {
            (TermId::EMPTY, ..) | (TermId::NOT_ALLOWED, 0, _) | (_, _, Some(0)) => TermId::EMPTY,
            (TermId::NOT_ALLOWED, ..) | (_, 1, Some(1)) => item,
            (_, min, _) => self.intern(match (self.term(item), min, max) {
                // `(a+)?` is `a*`, which an `a` leaves as it is. Many in one interleave then need only one state.
                (&Term::Repeat(inner, 1, None), 0, Some(1)) => Term::Repeat(inner, 0, None),
                _ => Term::Repeat(item, min, max),
            }),
        }
    }

    pub fn choice(&mut self, items: Vec<TermId>) -> TermId {
        if let [only] = items[..] {
            return only;
        }
        let mut all = Vec::with_capacity(items.len());
        for item in items {
            match self.term(item) {
                Term::Choice(inner) => all.extend_from_slice(inner),
                Term::NotAllowed => {}
                _ => all.push(item),
            }
        }
        all.sort_unstable();
        all.dedup();
        // Under nested bounds each child could be counted in many ways. Only the ways that leave the most room matter.
        let counters: Vec<_> = all.iter().copied().filter(|&item| self.traits(item).has_counter).collect();
        if (2..=1024).contains(&counters.len()) {
            all.retain(|&item| {
                !counters.iter().any(|&other| other != item && self.covers(other, item) && !self.covers(item, other))
            });
        }
        match all[..] {
            [] => TermId::NOT_ALLOWED,
            [only] => only,
            _ => self.intern(Term::Choice(all.into())),
        }
    }

    /// Whether `wide` has the shape of `narrow` with bounds at least as loose, and so matches all that it does.
    fn covers(&self, mut wide: TermId, mut narrow: TermId) -> bool {
        loop {
            return match (self.term(wide), self.term(narrow)) {
                _ if wide == narrow => true,
                _ if !self.traits(wide).has_counter => false,
                (Term::Then(a, wide_rest), Term::Then(b, narrow_rest)) if self.covers(*a, *b) => {
                    (wide, narrow) = (*wide_rest, *narrow_rest);
                    continue;
                }
                (Term::Repeat(a, a_min, a_max), Term::Repeat(b, b_min, b_max)) => {
                    a == b && a_min <= b_min && a_max.is_none_or(|a| b_max.is_some_and(|b| a >= b))
                }
                (Term::Interleave(a), Term::Interleave(b)) => {
                    a.len() == b.len() && a.iter().zip(b.iter()).all(|(&a, &b)| self.covers(a, b))
                }
                (_, Term::Choice(items)) => items.iter().all(|&item| self.covers(wide, item)),
                (Term::Choice(items), _) => items.iter().any(|&item| self.covers(item, narrow)),
                _ => false,
            };
        }
    }

    pub fn of_pattern(&mut self, grammar: &Grammar, id: PatternId) -> TermId {
        if let Some(&term) = self.of_pattern.get(&id) {
            return term;
        }
        let items: Vec<_> = grammar[id].children().iter().map(|&child| self.of_pattern(grammar, child)).collect();
        // If these counted, a large schema would fill the cache by itself, and be converted over and over.
        let weight = self.weight;
        let term = match grammar[id] {
            Pattern::Empty => TermId::EMPTY,
            Pattern::NotAllowed => TermId::NOT_ALLOWED,
            Pattern::Text => self.intern(Term::Leaf(Leaf::Text)),
            Pattern::Data(id) => self.intern(Term::Leaf(Leaf::Data(id))),
            Pattern::Element(id) => self.intern(Term::Leaf(Leaf::Element(id))),
            Pattern::Attribute(id) => self.intern(Term::Leaf(Leaf::Attribute(id))),
            Pattern::Sequence(_) | Pattern::Named(..) => self.sequence(&items, TermId::EMPTY),
            Pattern::Choice(_) => self.choice(items),
            Pattern::Interleave(_) => self.interleave(items),
            Pattern::Repeat(_, min, max) => self.repeat(items[0], min, max),
        };
        self.weight = weight;
        self.of_pattern.insert(id, term);
        term
    }

    /// The items of a sequence, each with all that follows it.
    pub fn chain(&self, id: TermId) -> impl Iterator<Item = (TermId, TermId)> {
        let mut rest = Some(id);
        std::iter::from_fn(move || match *self.term(rest?) {
            Term::Then(first, second) => rest.replace(second).map(|_| (first, second)),
            _ => rest.take().map(|last| (last, TermId::EMPTY)),
        })
    }

    /// The same, up to the first item that cannot be empty.
    pub fn leading(&self, id: TermId) -> impl Iterator<Item = (TermId, TermId)> {
        let mut goes_on = true;
        self.chain(id).take_while(move |&(item, _)| std::mem::replace(&mut goes_on, self.traits(item).is_nullable))
    }

    /// Adds the leaves that can come first: the attributes, wherever they stand, or else the content.
    pub fn first(&self, id: TermId, attributes: bool, seen: &mut HashSet<TermId>, leaves: &mut Vec<Leaf>) {
        if (attributes && !self.traits(id).has_attributes) || !seen.insert(id) {
            return;
        }
        match self.term(id) {
            Term::Empty | Term::NotAllowed => {}
            Term::Leaf(leaf) => leaves.push(*leaf),
            Term::Choice(items) | Term::Interleave(items) => {
                items.iter().for_each(|&item| self.first(item, attributes, seen, leaves))
            }
            Term::Repeat(item, ..) => self.first(*item, attributes, seen, leaves),
            Term::Then(..) => {
                for (item, _) in self.chain(id) {
                    self.first(item, attributes, seen, leaves);
                    if !attributes && !self.traits(item).is_nullable {
                        break;
                    }
                }
            }
        }
    }

    /// A term of the same shape as `term`, with `each` of its parts. `chain` holds those of a sequence.
    fn rebuild(&mut self, term: Term, chain: Vec<TermId>, mut each: impl FnMut(&mut Self, TermId) -> TermId) -> TermId {
        let mut all =
            |terms: &mut Self, items: &[TermId]| items.iter().map(|&item| each(terms, item)).collect::<Vec<_>>();
        match term {
            Term::Then(..) => {
                let items = all(self, &chain);
                self.sequence(&items, TermId::EMPTY)
            }
            Term::Choice(items) => {
                let items = all(self, &items);
                self.choice(items)
            }
            Term::Interleave(items) => {
                let items = all(self, &items);
                self.interleave(items)
            }
            Term::Repeat(item, min, max) => {
                let item = all(self, &[item])[0];
                self.repeat(item, min, max)
            }
            plain => self.intern(plain),
        }
    }

    fn items(&self, id: TermId) -> Vec<TermId> {
        self.chain(id).map(|(item, _)| item).collect()
    }

    /// What is left of `id` when its start tag closes. Each attribute that did not come becomes what `missing` gives.
    pub fn close(&mut self, id: TermId, missing: &dyn Fn(Leaf) -> TermId, memo: &mut Memo) -> TermId {
        match (self.term(id), memo.get(&id)) {
            _ if !self.traits(id).has_attributes => id,
            (Term::Leaf(leaf), _) => missing(*leaf),
            (_, Some(&known)) => known,
            (term, None) => {
                let closed = self.rebuild(term.clone(), self.items(id), |terms, item| terms.close(item, missing, memo));
                memo.insert(id, closed);
                closed
            }
        }
    }

    /// `id` with nothing in place of each leaf that `is_gone`.
    pub fn without(&mut self, id: TermId, is_gone: &dyn Fn(Leaf) -> bool, memo: &mut Memo) -> TermId {
        match (self.term(id), memo.get(&id)) {
            (Term::Leaf(leaf), _) if is_gone(*leaf) => TermId::EMPTY,
            (Term::Leaf(_), _) => id,
            (_, Some(&known)) => known,
            (term, None) => {
                let left = self.rebuild(term.clone(), self.items(id), |terms, item| terms.without(item, is_gone, memo));
                memo.insert(id, left);
                left
            }
        }
    }

    /// `id` with any beginning left out, for going on after something required was missing.
    pub fn suffixes(&mut self, id: TermId, memo: &mut Memo) -> TermId {
        if let Some(&known) = memo.get(&id) {
            return known;
        }
        let tails: Vec<_> = match *self.term(id) {
            Term::Then(..) => self.chain(id).collect(),
            Term::Repeat(item, min, max) => {
                vec![(item, self.repeat(item, min.saturating_sub(1), max.map(|max| max - 1)))]
            }
            _ => Vec::new(),
        };
        let suffixes = if tails.is_empty() {
            self.rebuild(self.term(id).clone(), Vec::new(), |terms, item| terms.suffixes(item, memo))
        } else {
            let each = |(item, rest)| {
                let item = self.suffixes(item, memo);
                self.then(item, rest)
            };
            let ways = tails.into_iter().map(each).chain([id]).collect();
            self.choice(ways)
        };
        memo.insert(id, suffixes);
        suffixes
    }

    /// Copies a term of `old` into this store.
    pub fn adopt(&mut self, old: &Terms, id: TermId, memo: &mut Memo) -> TermId {
        if let Some(&known) = memo.get(&id) {
            return known;
        }
        let copy = self.rebuild(old.term(id).clone(), old.items(id), |terms, item| terms.adopt(old, item, memo));
        memo.insert(id, copy);
        copy
    }
}
