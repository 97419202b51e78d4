//! Which nodes a query may look at, told from the names on the way to them.

use crate::syntax::{Path, Step, Target, members};
use crate::{Binding, Query};
use std::ops::BitOr;

/// How much of a node a query looks at. Each includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Eq, Ord)]
pub enum Need {
    /// None of it, though it may lie on the way to a node that is needed.
    #[default]
    Nothing,
    /// That it is there.
    Presence,
    /// Its string-value: for an element, all the text within it.
    Text,
    /// The node and everything within it.
    All,
}

/// The steps of a query that the children of an element are tested against. `|` joins two such sets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Steps(u64);

impl BitOr for Steps {
    type Output = Steps;

    fn bitor(self, other: Steps) -> Steps {
        Steps(self.0 | other.0)
    }
}

/// Tells which nodes a query may look at. It takes every predicate to hold, so it errs only towards too many.
///
/// ```
/// use xas_xpath::{Need, Projection, Query, Target};
///
/// let query = Query::new("/book[@year < 1850]/title")?;
/// let binding = query.bind([]);
/// let projection = Projection::new(&query, &binding, Need::All).unwrap();
/// let (in_book, _) = projection.child(projection.start(), Target::Element, "", "book");
/// let need = |target, local| projection.child(in_book, target, "", local).1;
/// assert_eq!(need(Target::Attribute, "year"), Need::Text);
/// assert_eq!(need(Target::Element, "title"), Need::All);
/// assert_eq!(need(Target::Element, "author"), Need::Nothing);
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Debug)]
pub struct Projection<'q> {
    goals: Vec<Goal<'q>>,
    namespaces: &'q [String],
    start: u64,
    /// The goals that go on below an element.
    at_any_depth: u64,
}

/// A step of the query or of a predicate.
#[derive(Debug)]
struct Goal<'q> {
    step: &'q Step,
    need: Need,
    /// The goals for the children of a node that meets this one.
    next: u64,
}

impl<'q> Projection<'q> {
    /// `need` is what is wanted of each result. Returns `None` if a prefix is not bound, so that nothing can match.
    pub fn new(query: &'q Query, binding: &'q Binding, need: Need) -> Option<Self> {
        let mut goals = Vec::new();
        let start = add_goals(&query.expression.path, need, &mut goals).0;
        let at_any_depth = goals.iter().rev().fold(0, |set, goal| set << 1 | u64::from(goal.step.at_any_depth));
        Some(Projection { goals, namespaces: binding.0.as_ref().ok()?, start, at_any_depth })
    }

    /// The steps for the root element.
    pub fn start(&self) -> Steps {
        Steps(self.start)
    }

    /// Tests a node against the steps of its parent. Returns the steps for its own children, and what is needed of it.
    /// The name of a text node is ignored.
    pub fn child(&self, steps: Steps, target: Target, namespace: &str, local: &str) -> (Steps, Need) {
        let is_met = |goal: &&Goal<'_>| {
            goal.step.test.target == target && goal.step.test.allows(self.namespaces, namespace, local)
        };
        let met = members(steps.0).map(|goal| &self.goals[goal]).filter(is_met);
        met.fold((Steps(steps.0 & self.at_any_depth), Need::Nothing), |(next, need), goal| {
            (next | Steps(goal.next), need.max(goal.need))
        })
    }
}

/// Adds the goals of `path`. Returns the set with the first, or else what the path needs of its context.
fn add_goals<'q>(path: &'q Path, need: Need, goals: &mut Vec<Goal<'q>>) -> (u64, Need) {
    path.steps.iter().rev().fold((0, need), |(mut next, mut need), step| {
        for predicate in &step.predicates {
            need = need.max(Need::Presence);
            predicate.condition.each_path(&mut |path, is_compared| {
                let (first, own) = add_goals(path, if is_compared { Need::Text } else { Need::Presence }, goals);
                (next, need) = (next | first, need.max(own));
            });
        }
        goals.push(Goal { step, need, next });
        (1 << (goals.len() - 1), Need::Nothing)
    })
}
