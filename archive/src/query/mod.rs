//! XPath on archives: `xas-xpath` evaluates it, on only those columns that a plan finds it to need.

mod origin;
mod plan;
mod scan;

pub(crate) use origin::Address;

use origin::Stored;
use scan::{BlockCounts, scan};
use std::io::Read;
use xas::{EventReader, Limits, Name, Result};
use xas_xpath::{Evaluator, Results};

/// An [`xas_xpath::Query`], which see for the subset of XPath 1.0, that can also be run on the columns of an archive.
///
/// ```
/// use xas::{EventList, Xml};
/// use xas_archive::{Archive, Query};
///
/// let shelf = br#"<shelf xmlns="urn:books"><book year="1835">Kalevala</book><book year="1870"/></shelf>"#;
/// let archive = EventList::from_slice(&Xml::new(), shelf)?.to_vec(&Archive::new())?;
/// let query = Query::new("/b:shelf/b:book[@year < 1850]/text()")?.with_namespace("b", "urn:books");
/// let mut titles = String::new();
/// let summary = query.run_archive(&archive[..], |title| Ok(titles.push_str(title)))?;
/// assert_eq!((titles.as_str(), summary.matches()), ("Kalevala", 1));
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Query {
    pub(crate) xpath: xas_xpath::Query,
    pub(crate) limits: Limits,
}

impl Query {
    /// Parses `xpath`. What is outside the subset is an [`Unsupported`](xas::ErrorKind::Unsupported) error that names it.
    pub fn new(xpath: &str) -> Result<Self> {
        xas_xpath::Query::new(xpath).map(Self::from)
    }

    /// Binds a prefix, as [`xas_xpath::Query::with_namespace`] does.
    #[must_use]
    pub fn with_namespace(self, prefix: impl Into<String>, namespace: impl Into<String>) -> Self {
        Query { xpath: self.xpath.with_namespace(prefix, namespace), ..self }
    }

    /// Sets the limits under which an archive is read.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Query { limits, ..self }
    }

    /// Runs the query on every document of `events`, in any format, and calls `found` with each result. A `count()` has
    /// one result for them all. An error from `found` ends the run.
    pub fn run(&self, events: impl EventReader, found: impl FnMut(&str) -> Result<()>) -> Result<Summary> {
        Ok(Summary { found: self.xpath.run(events, found)?, blocks: BlockCounts::default() })
    }

    /// Like [`run`](Self::run) on a framed archive, of which it unpacks only the blocks and columns that it needs.
    pub fn run_archive(&self, mut archive: impl Read, mut found: impl FnMut(&str) -> Result<()>) -> Result<Summary> {
        self.evaluate(&mut archive, Results::Text(&mut found))
    }

    /// Where each result is in an archive.
    pub(crate) fn locate(&self, archive: &mut dyn Read) -> Result<(Vec<Address>, Summary)> {
        let mut addresses = Vec::new();
        let mut found = |node: &Stored| {
            addresses.push(node.address);
            Ok(())
        };
        let summary = self.evaluate(archive, Results::Origins(&mut found))?;
        Ok((addresses, summary))
    }

    fn evaluate<'r>(&'r self, archive: &mut dyn Read, results: Results<'r, Stored>) -> Result<Summary> {
        let wants_addresses = matches!(results, Results::Origins(_));
        let mut evaluator = Evaluator::new(&self.xpath, results);
        let blocks = scan(&self.xpath, self.limits, wants_addresses, archive, &mut evaluator)?;
        Ok(Summary { found: evaluator.finish()?, blocks })
    }
}

impl From<xas_xpath::Query> for Query {
    fn from(xpath: xas_xpath::Query) -> Self {
        Query { xpath, limits: Limits::new() }
    }
}

/// What a run of a [`Query`] or an [`Update`](crate::Update) did.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    found: xas_xpath::Summary,
    pub(crate) blocks: BlockCounts,
}

impl Summary {
    /// How many nodes the path selected.
    pub fn matches(&self) -> u64 {
        self.found.matches()
    }

    /// The likely reason why nothing matched; see [`xas_xpath::Summary::missed_by_namespace`].
    pub fn missed_by_namespace(&self) -> Option<&Name> {
        self.found.missed_by_namespace()
    }

    /// Whether there are entities that were not searched; see [`xas_xpath::Summary::has_unread_entities`].
    pub fn has_unread_entities(&self) -> bool {
        self.found.has_unread_entities()
    }

    /// How many blocks the archive has. It is 0 after a run on events.
    pub fn blocks(&self) -> u64 {
        self.blocks.all
    }

    /// Of how many blocks a query unpacked some column, or how many an update coded anew.
    pub fn blocks_touched(&self) -> u64 {
        self.blocks.touched
    }
}
