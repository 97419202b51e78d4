//! A subset of XPath 1.0, evaluated in one pass.

mod deferred;
mod evaluator;
mod matcher;
mod parse;
mod plan;
mod scan;
mod scopes;
mod syntax;
mod tree;

pub(crate) use syntax::Target;
pub(crate) use tree::Address;

use evaluator::{Evaluator, Results};
use std::io::Read;
use std::sync::Arc;
use syntax::{Expression, NO_PREFIX};
use xas::format::Input;
use xas::{EventReader, Limits, Name, Result, ns};

/// The namespace of each of a query's prefixes, or a prefix that has none.
type Binding = Result<Vec<String>, String>;

/// A path in a subset of XPath 1.0, or `count()` of one.
///
/// It has child, descendant and wildcard steps, attributes and `text()`. A predicate tests a position, tests that a
/// relative path exists, or compares one with a literal; it may use `and`, `or`, `not()`, `contains()`,
/// `starts-with()`, `count()`, `position()` and `last()`.
///
/// Results are given as they are found, in document order: values as text, and elements as XML on one line. Memory
/// follows the largest element that is a result, whose content a predicate tests, or whose children `last()` counts.
///
/// A query that needs the text of an entity from an external DTD fails, unless the events were read with that
/// [`Dtd`](xas::Dtd).
///
/// ```
/// use xas::EventStream;
/// use xas_archive::Query;
///
/// let shelf = r#"<shelf xmlns="urn:books"><book year="1835">Kalevala</book><book year="1870"/></shelf>"#;
/// let query = Query::new("/b:shelf/b:book[@year < 1850]/text()")?.with_namespace("b", "urn:books");
/// let mut titles = String::new();
/// let summary = query.run(EventStream::from_text(shelf)?, |title| Ok(titles.push_str(title)))?;
/// assert_eq!((titles.as_str(), summary.matches()), ("Kalevala", 1));
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Query {
    expression: Arc<Expression>,
    namespaces: Vec<(String, String)>,
    pub(crate) limits: Limits,
}

impl Query {
    /// Parses `xpath`. What is outside the subset is an [`Unsupported`](xas::ErrorKind::Unsupported) error that names it.
    pub fn new(xpath: &str) -> Result<Self> {
        Ok(Query { expression: Arc::new(parse::parse(xpath)?), namespaces: Vec::new(), limits: Limits::new() })
    }

    /// Binds a prefix, or with `""` sets the namespace of the element names that have none.
    ///
    /// Any other prefix means what it does on the root element. Nothing matches in a document that does not declare it
    /// there. If none does, the run ends in a [`Mismatch`](xas::ErrorKind::Mismatch) error with no position.
    #[must_use]
    pub fn with_namespace(mut self, prefix: impl Into<String>, namespace: impl Into<String>) -> Self {
        self.namespaces.push((prefix.into(), namespace.into()));
        self
    }

    /// Sets the limits under which an archive is read.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Query { limits, ..self }
    }

    /// Runs the query on every document of `events`, in any format, and calls `found` with each result. A `count()` has
    /// one result for them all. An error from `found` ends the run.
    pub fn run(&self, mut events: impl EventReader, mut found: impl FnMut(&str) -> Result<()>) -> Result<Summary> {
        self.evaluate(&mut found, |evaluator| {
            while let Some(event) = events.next_event()? {
                if let Err(error) = evaluator.event(event) {
                    // Of the evaluator's own errors, that of an entity is about a place in the input.
                    return Err(if error.found().is_some() { events.locate(error) } else { error });
                }
            }
            Ok(())
        })
    }

    /// Like [`run`](Self::run) on a framed archive, of which it unpacks only the blocks and columns that it needs.
    pub fn run_archive(&self, archive: impl Read, mut found: impl FnMut(&str) -> Result<()>) -> Result<Summary> {
        self.evaluate(&mut found, |evaluator| scan::scan(self, &mut Input::from_reader(archive), evaluator))
    }

    fn evaluate(
        &self,
        found: &mut dyn FnMut(&str) -> Result<()>,
        feed: impl FnOnce(&mut Evaluator<'_>) -> Result<()>,
    ) -> Result<Summary> {
        let mut evaluator = Evaluator::new(self, if self.is_count() { Results::Count } else { Results::Text(found) });
        feed(&mut evaluator)?;
        let summary = evaluator.finish()?;
        if self.is_count() {
            found(&summary.matches.to_string())?;
        }
        Ok(summary)
    }

    /// Where each result is in an archive.
    pub(crate) fn locate(&self, archive: impl Read) -> Result<(Vec<Address>, Summary)> {
        let mut addresses = Vec::new();
        let mut evaluator = Evaluator::new(self, Results::Addresses(&mut addresses));
        scan::scan(self, &mut Input::from_reader(archive), &mut evaluator)?;
        let summary = evaluator.finish()?;
        Ok((addresses, summary))
    }

    pub(crate) fn is_count(&self) -> bool {
        self.expression.is_count
    }

    /// What kind of node the results are.
    pub(crate) fn target(&self) -> Target {
        self.expression.path.steps.last().map_or(Target::Element, |step| step.test.target)
    }

    fn given(&self, prefix: &str) -> Option<&str> {
        self.namespaces.iter().rev().find(|(known, _)| known == prefix).map(|(_, namespace)| &**namespace)
    }

    /// The namespace of each of the expression's prefixes, under a root that has these declarations.
    fn bind<'a>(&'a self, root: impl Iterator<Item = (&'a str, &'a str)>) -> Binding {
        let declared: Vec<_> = root.chain([("xml", ns::XML)]).collect();
        let resolve = |(index, prefix): (usize, &String)| match self.given(prefix) {
            _ if index == NO_PREFIX => Ok(String::new()),
            given if given.is_some() || prefix.is_empty() => Ok(given.unwrap_or_default().into()),
            _ => declared
                .iter()
                .find(|(known, _)| known == prefix)
                .map(|&(_, namespace)| namespace.into())
                .ok_or_else(|| prefix.clone()),
        };
        self.expression.prefixes.iter().enumerate().map(resolve).collect()
    }
}

/// What a run of a [`Query`] or an [`Update`](crate::Update) did.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    matches: u64,
    missed: Option<Name>,
    has_unread_entities: bool,
    blocks: u64,
    pub(crate) unpacked: u64,
}

impl Summary {
    /// How many nodes the path selected.
    pub fn matches(&self) -> u64 {
        self.matches
    }

    /// If nothing matched: an element that the query names without a prefix, but that is in a namespace. It is the
    /// likely reason.
    pub fn missed_by_namespace(&self) -> Option<&Name> {
        self.missed.as_ref().filter(|_| self.matches == 0)
    }

    /// Whether the content refers to entities that were not read. Their text was not needed, but an entity may hold
    /// elements too, and those were not searched.
    pub fn has_unread_entities(&self) -> bool {
        self.has_unread_entities
    }

    /// How many blocks the archive has. It is 0 after a run on events.
    pub fn blocks(&self) -> u64 {
        self.blocks
    }

    /// Of how many blocks a query unpacked some column, or how many an update coded anew.
    pub fn blocks_touched(&self) -> u64 {
        self.unpacked
    }
}
