//! Matches a path from the top down. Each open element has the set of steps that its children are tested against,
//! so the results come in document order, and each once.

use super::syntax::{Comparison, Condition, Operand, Path, Predicate, Step, Target};
use super::tree::{Content, Tree};
use std::ops::ControlFlow::{self, Break, Continue};

/// The nodes that are held, and the namespace of each of the query's prefixes.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub tree: &'a Tree,
    pub namespaces: &'a [String],
}

/// How many children have come to a predicate, and how many will, if that has been asked.
#[derive(Clone, Copy, Default)]
struct Counter {
    position: u64,
    last: Option<u64>,
}

pub struct Matcher<'q> {
    path: &'q Path,
    /// The steps that go on below an element, those that use `last()`, and those that select text.
    at_any_depth: u64,
    use_last: u64,
    select_text: u64,
    /// For the context and each open element: its steps, and the path's counters.
    frames: Vec<u64>,
    counters: Vec<Counter>,
}

/// The indexes of the bits that are set.
pub fn members(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(index)
    })
}

impl<'q> Matcher<'q> {
    pub fn new(path: &'q Path) -> Self {
        let set = |is: fn(&Step) -> bool| path.steps.iter().rev().fold(0, |set, step| set << 1 | u64::from(is(step)));
        Matcher {
            path,
            at_any_depth: set(|step| step.at_any_depth),
            use_last: set(|step| step.predicates.iter().any(|predicate| predicate.uses_last)),
            select_text: set(|step| step.test.target == Target::Text),
            frames: vec![1],
            counters: vec![Counter::default(); path.counters],
        }
    }

    #[inline]
    fn active(&self) -> u64 {
        self.frames.last().copied().unwrap_or(0)
    }

    /// Whether nothing within the open element can match.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.active() == 0
    }

    #[inline]
    pub fn wants_text(&self) -> bool {
        self.active() & self.select_text != 0
    }

    /// Whether the element, of which only the start tag is there, has to be held to its end.
    pub fn needs_content(&self, view: View<'_>, element: usize, results_need_content: bool) -> bool {
        let steps = &self.path.steps;
        let needs = |index: usize| {
            let step = &steps[index];
            let is_decided_later = step.predicates.iter().any(|predicate| predicate.needs_content);
            let is_last = index + 1 == steps.len();
            let goes_on = if is_last { results_need_content } else { self.use_last >> (index + 1) & 1 == 1 };
            (is_decided_later || goes_on) && view.passes(step, element)
        };
        self.active() & self.at_any_depth & self.use_last != 0 || members(self.active()).any(needs)
    }

    /// Tests a child of the open element and, if it is an element, opens it. Returns whether it is a result.
    /// `parent` is the open element's node, if that is held.
    pub fn visit(&mut self, view: View<'_>, node: usize, parent: Option<usize>) -> bool {
        let (active, steps) = (self.active(), &self.path.steps);
        let (mut below, mut is_result) = (active & self.at_any_depth, false);
        let first = self.counters.len() - self.path.counters;
        for index in members(active) {
            let step = &steps[index];
            if view.passes(step, node)
                && view.satisfies(step, step.predicates.len(), node, parent, &mut self.counters[first..])
            {
                is_result |= index + 1 == steps.len();
                below |= if index + 1 == steps.len() { 0 } else { 2 << index };
            }
        }
        if let Content::Element(_) = view.tree.nodes[node].content {
            self.frames.push(below);
            self.counters.resize(self.counters.len() + self.path.counters, Counter::default());
        }
        is_result
    }

    #[inline]
    pub fn leave(&mut self) {
        self.frames.pop();
        self.counters.truncate(self.frames.len() * self.path.counters);
    }

    /// Visits all within `top`, which is the open element.
    pub fn descend<B>(
        &mut self,
        view: View<'_>,
        top: usize,
        found: &mut dyn FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let (nodes, mut open, mut at) = (&view.tree.nodes, Vec::new(), top + 1);
        while at < nodes[top].end {
            if self.visit(view, at, Some(open.last().copied().unwrap_or(top))) {
                found(at)?;
            }
            let is_element = matches!(nodes[at].content, Content::Element(_));
            open.extend(is_element.then_some(at));
            at = if is_element && self.is_idle() { nodes[at].end } else { at + 1 };
            while open.pop_if(|element| nodes[*element].end == at).is_some() {
                self.leave();
            }
        }
        Continue(())
    }
}

impl View<'_> {
    #[inline]
    fn passes(self, step: &Step, node: usize) -> bool {
        match (&self.tree.nodes[node].content, step.test.target) {
            (Content::Element(name), Target::Element) | (Content::Attribute(name, _), Target::Attribute) => {
                step.test.allows(self.namespaces, name.namespace(), name.local())
            }
            (Content::Text | Content::Entity, Target::Text) => {
                self.tree.rely_on(node);
                true
            }
            _ => false,
        }
    }

    /// Whether the first `count` predicates of `step` hold.
    fn satisfies(
        self,
        step: &Step,
        count: usize,
        node: usize,
        parent: Option<usize>,
        counters: &mut [Counter],
    ) -> bool {
        step.predicates[..count].iter().enumerate().all(|(index, Predicate { condition, counter, uses_last, .. })| {
            let Some(own) = *counter else { return self.holds(condition, node, Counter::default()) };
            counters[own].position += 1;
            if *uses_last && counters[own].last.is_none() {
                // Only the document is never held, and it has one element.
                counters[own].last = Some(parent.map_or(1, |parent| {
                    let mut fresh: Vec<_> = counters.iter().map(|known| Counter { position: 0, ..*known }).collect();
                    let candidates = self.tree.children(parent).filter(|&child| self.passes(step, child));
                    candidates.filter(|&child| self.satisfies(step, index, child, Some(parent), &mut fresh)).count()
                        as u64
                }));
            }
            self.holds(condition, node, counters[own])
        })
    }

    /// The first node of `path` that is `wanted`.
    fn find(self, path: &Path, node: usize, mut wanted: impl FnMut(usize) -> bool) -> Option<usize> {
        match &path.steps[..] {
            [] => wanted(node).then_some(node),
            [only] if !only.at_any_depth && only.predicates.is_empty() => {
                self.tree.children(node).find(|&child| self.passes(only, child) && wanted(child))
            }
            _ => {
                let mut stop = |found| if wanted(found) { Break(found) } else { Continue(()) };
                Matcher::new(path).descend(self, node, &mut stop).break_value()
            }
        }
    }

    fn holds(self, condition: &Condition, node: usize, counter: Counter) -> bool {
        let first = |path| self.find(path, node, |_| true).map(|found| self.tree.value(found)).unwrap_or_default();
        let number = |operand| self.number(operand, node, counter);
        let by_string = |sign| matches!(sign, Comparison::Equal | Comparison::Unequal);
        match condition {
            Condition::Or(all) => all.iter().any(|one| self.holds(one, node, counter)),
            Condition::And(all) => all.iter().all(|one| self.holds(one, node, counter)),
            Condition::Not(inner) => !self.holds(inner, node, counter),
            Condition::Holds(Operand::Nodes(path)) => self.find(path, node, |_| true).is_some(),
            Condition::Holds(Operand::String(string)) => !string.is_empty(),
            Condition::Holds(other) => number(other) != 0.0,
            Condition::Compare(Operand::Nodes(path), sign, Operand::String(string)) if by_string(*sign) => {
                self.find(path, node, |found| sign.holds(&*self.tree.value(found), string)).is_some()
            }
            Condition::Compare(Operand::Nodes(path), sign, right) => {
                let right = number(right);
                self.find(path, node, |found| sign.holds(&to_number(&self.tree.value(found)), &right)).is_some()
            }
            Condition::Compare(Operand::String(left), sign, Operand::String(right)) if by_string(*sign) => {
                sign.holds(left, right)
            }
            Condition::Compare(left, sign, right) => sign.holds(&number(left), &number(right)),
            Condition::Contains(path, part) => first(path).contains(part),
            Condition::StartsWith(path, part) => first(path).starts_with(part),
        }
    }

    fn number(self, operand: &Operand, node: usize, counter: Counter) -> f64 {
        match operand {
            Operand::Number(number) => *number,
            Operand::String(string) => to_number(string),
            Operand::Position => counter.position as f64,
            Operand::Last => counter.last.unwrap_or(0) as f64,
            Operand::Count(path) | Operand::Nodes(path) => {
                let mut count = 0u64;
                self.find(path, node, |_| {
                    count += 1;
                    false
                });
                count as f64
            }
        }
    }
}

/// XPath's `number()`, which here takes an exponent too, as libxml2's does.
fn to_number(text: &str) -> f64 {
    let text = xas::syntax::trim(text);
    let is_numeral = text.strip_prefix('-').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit() || c == '.');
    text.parse().ok().filter(|_| is_numeral).unwrap_or(f64::NAN)
}
