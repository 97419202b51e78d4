//! A parsed query.

/// The most steps in a query, predicates included. Sets of steps are bits of one integer.
pub const MOST_STEPS: usize = 64;

/// The indexes of the steps in a set.
pub fn members(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(index)
    })
}

/// The kind of node that a step selects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// Elements, as `name` and `*` do.
    Element,
    /// Attributes, as `@name` and `@*` do.
    Attribute,
    /// Text nodes, as `text()` does.
    Text,
}

#[derive(Debug)]
pub struct Test {
    pub target: Target,
    /// An index into the query's prefixes. `None` allows any namespace.
    pub prefix: Option<usize>,
    /// `None` allows any local name.
    pub local: Option<String>,
}

/// The prefixes that every query has: that of an element with none, and that of an attribute with none.
pub const DEFAULT_PREFIX: usize = 0;
pub const NO_PREFIX: usize = 1;

impl Test {
    /// `namespaces` has the namespace of each of the query's prefixes.
    #[inline]
    pub fn allows(&self, namespaces: &[String], namespace: &str, local: &str) -> bool {
        self.local.as_ref().is_none_or(|own| own == local)
            && self.prefix.is_none_or(|prefix| namespaces[prefix] == namespace)
    }
}

#[derive(Debug)]
pub struct Step {
    /// Whether it comes after `//`.
    pub at_any_depth: bool,
    pub test: Test,
    pub predicates: Vec<Predicate>,
}

#[derive(Debug)]
pub struct Predicate {
    pub condition: Condition,
    /// If it depends on position, which of its path's counters it uses.
    pub counter: Option<usize>,
    pub uses_last: bool,
    /// Whether it looks at more of an element than the start tag.
    pub needs_content: bool,
}

/// With no steps it is `.`.
#[derive(Debug, Default)]
pub struct Path {
    pub steps: Vec<Step>,
    pub counters: usize,
}

impl Path {
    /// Whether any step selects attributes, those in predicates included.
    pub fn tests_attributes(&self) -> bool {
        let mut is_found = self.steps.iter().any(|step| step.test.target == Target::Attribute);
        for predicate in self.steps.iter().flat_map(|step| &step.predicates) {
            predicate.condition.each_path(&mut |path, _| is_found |= path.tests_attributes());
        }
        is_found
    }
}

#[derive(Debug)]
pub enum Condition {
    Or(Vec<Condition>),
    And(Vec<Condition>),
    Not(Box<Condition>),
    /// True if there is such a node, or the number is not 0, or the string is not empty.
    Holds(Operand),
    /// Only the left side can be a path.
    Compare(Operand, Comparison, Operand),
    Contains(Path, String),
    StartsWith(Path, String),
}

#[derive(Debug)]
pub enum Operand {
    Nodes(Path),
    Count(Path),
    Position,
    Last,
    Number(f64),
    String(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    /// The same with its sides exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Comparison::Less => Comparison::Greater,
            Comparison::AtMost => Comparison::AtLeast,
            Comparison::Greater => Comparison::Less,
            Comparison::AtLeast => Comparison::AtMost,
            same => same,
        }
    }

    pub fn holds<T: PartialOrd + ?Sized>(self, left: &T, right: &T) -> bool {
        match self {
            Comparison::Equal => left == right,
            Comparison::Unequal => left != right,
            Comparison::Less => left < right,
            Comparison::AtMost => left <= right,
            Comparison::Greater => left > right,
            Comparison::AtLeast => left >= right,
        }
    }
}

impl Condition {
    /// Calls `visit` with each path directly within, and whether the text of its nodes counts.
    pub fn each_path<'a>(&'a self, visit: &mut impl FnMut(&'a Path, bool)) {
        let mut operand = |operand: &'a Operand, is_compared| match operand {
            Operand::Nodes(path) => visit(path, is_compared),
            Operand::Count(path) => visit(path, false),
            _ => {}
        };
        match self {
            Condition::Holds(only) => operand(only, false),
            Condition::Compare(left, _, right) => [left, right].into_iter().for_each(|side| operand(side, true)),
            Condition::Or(all) | Condition::And(all) => all.iter().for_each(|one| one.each_path(visit)),
            Condition::Not(inner) => inner.each_path(visit),
            Condition::Contains(path, _) | Condition::StartsWith(path, _) => visit(path, true),
        }
    }
}

#[derive(Debug)]
pub struct Expression {
    pub path: Path,
    pub is_count: bool,
    pub prefixes: Vec<String>,
    /// The local names of the element tests that have no prefix.
    pub unprefixed: Vec<String>,
}
