//! Matches a path from the top down. Each open element has the set of steps that its children are tested against,
//! so the results come in document order, and each once.

use crate::held::{Held, Item};
use crate::syntax::{Comparison, Condition, Operand, Path, Predicate, Step, Target, members};
use std::ops::ControlFlow::{self, Break, Continue};
use xas::Name;
use xas_compat::dom::{Node, NodeKind};

/// The nodes that are held, and the namespace of each of the query's prefixes.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub held: &'a Held,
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
    /// The steps that go on below an element, those that use `last()`, and those that select text or attributes.
    at_any_depth: u64,
    use_last: u64,
    select_text: u64,
    select_attributes: u64,
    /// For the context and each open element: its steps, and the path's counters.
    frames: Vec<u64>,
    counters: Vec<Counter>,
}

impl<'q> Matcher<'q> {
    pub fn new(path: &'q Path) -> Self {
        let set = |is: fn(&Step) -> bool| path.steps.iter().rev().fold(0, |set, step| set << 1 | u64::from(is(step)));
        Matcher {
            path,
            at_any_depth: set(|step| step.at_any_depth),
            use_last: set(|step| step.predicates.iter().any(|predicate| predicate.uses_last)),
            select_text: set(|step| step.test.target == Target::Text),
            select_attributes: set(|step| step.test.target == Target::Attribute),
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
    #[inline]
    pub fn needs_content(&self, view: View<'_>, element: Node<'_>, results_need_content: bool) -> bool {
        let steps = &self.path.steps;
        let needs = |index: usize| {
            let step = &steps[index];
            let is_decided_later = step.predicates.iter().any(|predicate| predicate.needs_content);
            let is_last = index + 1 == steps.len();
            let goes_on = if is_last { results_need_content } else { self.use_last >> (index + 1) & 1 == 1 };
            (is_decided_later || goes_on) && view.passes_node(step, element)
        };
        self.active() & self.at_any_depth & self.use_last != 0 || members(self.active()).any(needs)
    }

    /// Tests a child of the open element and, if it is an element, opens it. Returns whether it is a result.
    /// `parent` is the open element's node, if that is held.
    #[inline]
    pub fn visit_node(&mut self, view: View<'_>, node: Node<'_>, parent: Option<Node<'_>>) -> bool {
        let is_element = node.name().is_some();
        let kind = if is_element { !(self.select_text | self.select_attributes) } else { self.select_text };
        let (is_result, below) = self.test(view, &Item::Node(node), self.active() & kind, parent);
        if is_element {
            self.frames.push(below | self.active() & self.at_any_depth);
            if self.path.counters > 0 {
                self.counters.resize(self.counters.len() + self.path.counters, Counter::default());
            }
        }
        is_result
    }

    /// Returns whether the item is a result by one of these steps, and the steps that come after those it passes.
    #[inline(always)]
    fn test(&mut self, view: View<'_>, item: &Item<'_>, set: u64, parent: Option<Node<'_>>) -> (bool, u64) {
        let (steps, mut below, mut is_result) = (&self.path.steps, 0, false);
        for index in members(set) {
            let (step, first) = (&steps[index], self.counters.len() - self.path.counters);
            if view.passes(step, item)
                && (step.predicates.is_empty()
                    || view.satisfies(step, step.predicates.len(), item, parent, &mut self.counters[first..]))
            {
                is_result |= index + 1 == steps.len();
                below |= if index + 1 == steps.len() { 0 } else { 2 << index };
            }
        }
        (is_result, below)
    }

    #[inline]
    pub fn leave(&mut self) {
        self.frames.pop();
        self.counters.truncate(self.frames.len() * self.path.counters);
    }

    /// Visits all within `top`, which is the open element.
    pub fn descend<'a, B>(
        &mut self,
        view: View<'_>,
        top: Node<'a>,
        found: &mut dyn FnMut(&Item<'a>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let mut parent = top;
        let mut next = self.enter(view, top, found)?;
        loop {
            let Some(node) = next else {
                let Some(outer) = parent.parent().filter(|_| parent != top) else { return Continue(()) };
                self.leave();
                (next, parent) = (parent.next_sibling(), outer);
                continue;
            };
            if self.visit_node(view, node, Some(parent)) {
                found(&Item::Node(node))?;
            }
            if node.name().is_some() {
                (next, parent) = (self.enter(view, node, found)?, node);
            } else {
                next = node.next_sibling();
            }
        }
    }

    /// Visits the attributes of the open element. Returns its first child, unless nothing there can match.
    #[inline(always)]
    fn enter<'a, B>(
        &mut self,
        view: View<'_>,
        element: Node<'a>,
        found: &mut dyn FnMut(&Item<'a>) -> ControlFlow<B>,
    ) -> ControlFlow<B, Option<Node<'a>>> {
        let set = self.active() & self.select_attributes;
        if set != 0 {
            for attribute in Item::attributes(element) {
                if self.test(view, &attribute, set, Some(element)).0 {
                    found(&attribute)?;
                }
            }
        }
        Continue(element.first_child().filter(|_| !self.is_idle()))
    }
}

impl View<'_> {
    #[inline(always)]
    fn passes(self, step: &Step, item: &Item<'_>) -> bool {
        match item {
            Item::Node(node) => self.passes_node(step, *node),
            Item::Attribute { name, .. } => step.test.target == Target::Attribute && self.allows(step, name),
        }
    }

    #[inline(always)]
    fn passes_node(self, step: &Step, node: Node<'_>) -> bool {
        match step.test.target {
            Target::Element => node.name().is_some_and(|name| self.allows(step, name)),
            Target::Text if matches!(node.kind(), NodeKind::Text(_) | NodeKind::EntityReference(_)) => {
                self.held.rely_on(node);
                true
            }
            _ => false,
        }
    }

    #[inline(always)]
    fn allows(self, step: &Step, name: &Name) -> bool {
        step.test.allows(self.namespaces, name.namespace(), name.local())
    }

    /// Whether any child or attribute of `parent` passes the test of `step` and is `wanted`.
    #[inline]
    fn any_child(self, step: &Step, parent: Node<'_>, mut wanted: impl FnMut(&Item<'_>) -> bool) -> bool {
        match step.test.target {
            Target::Attribute => Item::attributes(parent).any(|item| self.passes(step, &item) && wanted(&item)),
            _ => parent.children().any(|node| self.passes_node(step, node) && wanted(&Item::Node(node))),
        }
    }

    /// Whether the first `count` predicates of `step` hold.
    fn satisfies(
        self,
        step: &Step,
        count: usize,
        node: &Item<'_>,
        parent: Option<Node<'_>>,
        counters: &mut [Counter],
    ) -> bool {
        step.predicates[..count].iter().enumerate().all(|(index, Predicate { condition, counter, uses_last, .. })| {
            let Some(own) = *counter else { return self.holds(condition, node, Counter::default()) };
            counters[own].position += 1;
            if *uses_last && counters[own].last.is_none() {
                // Only the document is never held, and it has one element.
                counters[own].last = Some(parent.map_or(1, |parent| {
                    let mut fresh: Vec<_> = counters.iter().map(|known| Counter { position: 0, ..*known }).collect();
                    let mut count = 0;
                    self.any_child(step, parent, |child| {
                        count += u64::from(self.satisfies(step, index, child, Some(parent), &mut fresh));
                        false
                    });
                    count
                }));
            }
            self.holds(condition, node, counters[own])
        })
    }

    /// Whether any node of `path` is `wanted`. It asks in document order, and stops at the first.
    fn any(self, path: &Path, context: &Item<'_>, mut wanted: impl FnMut(&Item<'_>) -> bool) -> bool {
        match (&path.steps[..], context) {
            ([], _) => wanted(context),
            (_, Item::Attribute { .. }) => false,
            ([only], Item::Node(node)) if !only.at_any_depth && only.predicates.is_empty() => {
                self.any_child(only, *node, wanted)
            }
            (_, Item::Node(node)) => {
                let mut stop = |found: &Item<'_>| if wanted(found) { Break(()) } else { Continue(()) };
                Matcher::new(path).descend(self, *node, &mut stop).is_break()
            }
        }
    }

    /// Tests the string-value of the first node of `path`, or the empty string if there is none.
    fn test_first(self, path: &Path, context: &Item<'_>, test: impl Fn(&str) -> bool) -> bool {
        let mut outcome = None;
        self.any(path, context, |first| {
            outcome = Some(test(&self.held.value(first)));
            true
        });
        outcome.unwrap_or_else(|| test(""))
    }

    fn holds(self, condition: &Condition, node: &Item<'_>, counter: Counter) -> bool {
        let number = |operand| self.number(operand, node, counter);
        let by_string = |sign| matches!(sign, Comparison::Equal | Comparison::Unequal);
        match condition {
            Condition::Or(all) => all.iter().any(|one| self.holds(one, node, counter)),
            Condition::And(all) => all.iter().all(|one| self.holds(one, node, counter)),
            Condition::Not(inner) => !self.holds(inner, node, counter),
            Condition::Holds(Operand::Nodes(path)) => self.any(path, node, |_| true),
            Condition::Holds(Operand::String(string)) => !string.is_empty(),
            Condition::Holds(other) => number(other) != 0.0,
            Condition::Compare(Operand::Nodes(path), sign, Operand::String(string)) if by_string(*sign) => {
                self.any(path, node, |found| sign.holds(&*self.held.value(found), string))
            }
            Condition::Compare(Operand::Nodes(path), sign, right) => {
                let right = number(right);
                self.any(path, node, |found| sign.holds(&to_number(&self.held.value(found)), &right))
            }
            Condition::Compare(Operand::String(left), sign, Operand::String(right)) if by_string(*sign) => {
                sign.holds(left, right)
            }
            Condition::Compare(left, sign, right) => sign.holds(&number(left), &number(right)),
            Condition::Contains(path, part) => self.test_first(path, node, |text| text.contains(part)),
            Condition::StartsWith(path, part) => self.test_first(path, node, |text| text.starts_with(part)),
        }
    }

    fn number(self, operand: &Operand, node: &Item<'_>, counter: Counter) -> f64 {
        match operand {
            Operand::Number(number) => *number,
            Operand::String(string) => to_number(string),
            Operand::Position => counter.position as f64,
            Operand::Last => counter.last.unwrap_or(0) as f64,
            Operand::Count(path) | Operand::Nodes(path) => {
                let mut count = 0u64;
                self.any(path, node, |_| {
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
