//! A parsed query, and the namespaces that its prefixes stand for.

use crate::parse::parse;
use crate::syntax::{Expression, NO_PREFIX, Target};
use std::sync::Arc;
use xas::{Result, ns};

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
/// use xas_xpath::Query;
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
    pub(crate) expression: Arc<Expression>,
    namespaces: Vec<(String, String)>,
}

/// What the prefixes of a query are bound to in one document; see [`Query::bind`].
#[derive(Clone, Debug)]
pub struct Binding(
    /// The namespace of each prefix, or a prefix that has none.
    pub(crate) Result<Vec<String>, String>,
);

impl Query {
    /// Parses `xpath`. What is outside the subset is an [`Unsupported`](xas::ErrorKind::Unsupported) error that names it.
    pub fn new(xpath: &str) -> Result<Self> {
        Ok(Query { expression: Arc::new(parse(xpath)?), namespaces: Vec::new() })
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

    /// Whether it is a `count()`, whose one result is a number.
    pub fn is_count(&self) -> bool {
        self.expression.is_count
    }

    /// What kind of node its path selects.
    pub fn target(&self) -> Target {
        self.expression.path.steps.last().map_or(Target::Element, |step| step.test.target)
    }

    /// Whether any step has a predicate. If none has, the names on the way to a node decide whether it is selected.
    pub fn has_predicates(&self) -> bool {
        self.expression.path.steps.iter().any(|step| !step.predicates.is_empty())
    }

    /// What the query's prefixes are bound to under a root that has these declarations, as prefix and namespace.
    pub fn bind<'a>(&self, root: impl IntoIterator<Item = (&'a str, &'a str)>) -> Binding {
        let declared: Vec<_> = root.into_iter().chain([("xml", ns::XML)]).collect();
        let resolve = |(index, prefix): (usize, &String)| match self.given(prefix) {
            _ if index == NO_PREFIX => Ok(String::new()),
            given if given.is_some() || prefix.is_empty() => Ok(given.unwrap_or_default().into()),
            _ => declared
                .iter()
                .find(|(known, _)| known == prefix)
                .map(|&(_, namespace)| namespace.into())
                .ok_or_else(|| prefix.clone()),
        };
        Binding(self.expression.prefixes.iter().enumerate().map(resolve).collect())
    }

    /// The namespace that `with_namespace` gave a prefix.
    pub(crate) fn given(&self, prefix: &str) -> Option<&str> {
        self.namespaces.iter().rev().find(|(known, _)| known == prefix).map(|(_, namespace)| &**namespace)
    }
}
