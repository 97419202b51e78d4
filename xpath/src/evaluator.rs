//! Runs a query over a document as it goes by, holding only what cannot be decided at once.

use crate::held::{Held, Item, Key, Origin, Origins};
use crate::matcher::{Matcher, View};
use crate::results::{Context, PrefixFilter};
use crate::{Binding, Need, Query, Results, Summary, Target};
use std::borrow::Cow;
use std::ops::ControlFlow::{Break, Continue};
use xas::format::Tracker;
use xas::{Error, ErrorKind, Event, FragmentWriter, Limit, Limits, Name, Result, Value};

/// What the tree holds.
#[derive(Clone, Copy, PartialEq)]
enum Holding {
    Nothing,
    /// An element that has not ended.
    Element,
    /// A start tag that may get more attributes.
    Tag,
    /// A text node that may get more text.
    Text,
}

/// Runs a query on nodes that are pushed to it in document order.
///
/// [`event`](Self::event) takes any event. A store may instead give each node with an [`Origin`], put a
/// [`gap`](Self::gap) for what a [`Projection`](crate::Projection) says is not needed, and add the results that it can
/// tell by itself. It then has to `note_` what was left out, for the [`Summary`] to be right.
///
/// ```
/// use xas::Name;
/// use xas_xpath::{Evaluator, Origin, Query, Results};
///
/// struct Row(u32);
/// impl Origin for Row {}
///
/// let (query, mut rows) = (Query::new("/table/row[. > 5]")?, Vec::new());
/// let mut found = |row: &Row| Ok(rows.push(row.0));
/// let mut evaluator = Evaluator::new(&query, Results::Origins(&mut found));
/// evaluator.start(&Name::from("table"), None)?;
/// for (row, text) in [(1, "3"), (2, "8")] {
///     evaluator.start(&Name::from("row"), Some(Row(row)))?;
///     evaluator.text(text, None)?;
///     evaluator.end()?;
/// }
/// evaluator.end()?;
/// evaluator.finish()?;
/// assert_eq!(rows, [2]);
/// # Ok::<(), xas::Error>(())
/// ```
pub struct Evaluator<'r, O = ()> {
    query: &'r Query,
    namespaces: Vec<String>,
    /// Whether some root has had all the query's prefixes, and else one that a root lacked.
    was_bound: bool,
    unbound: Option<String>,
    matcher: Matcher<'r>,
    held: Held,
    origins: Origins<O>,
    holding: Holding,
    /// How many elements are open within the tree, and how many attributes the latest has.
    open: usize,
    attributes: usize,
    /// Whether the tree's last node is text that may go on.
    in_text: bool,
    /// The mappings for the next element.
    mappings: Vec<(String, String)>,
    /// Follows the open elements that declare something, down to the top of the tree, and has their depths beside it.
    inherited: Tracker,
    declaring: Vec<usize>,
    prefixes: PrefixFilter,
    depth: usize,
    /// How many of the innermost open elements are passed over, since nothing in them can match.
    ignored: usize,
    /// Whether the start tag in the tree is that of an ancestor, which has been dealt with where it started.
    is_resumed: bool,
    results: Results<'r, O>,
    /// Whether results are written as XML, and whether they or a predicate can have an attribute.
    writes_elements: bool,
    needs_attributes: bool,
    writer: FragmentWriter,
    summary: Summary,
}

impl<'r, O: Origin> Evaluator<'r, O> {
    /// An evaluator that expects the start of a document.
    pub fn new(query: &'r Query, results: Results<'r, O>) -> Self {
        let path = &query.expression.path;
        let writes_elements =
            matches!(results, Results::Text(_)) && !query.is_count() && query.target() == Target::Element;
        // Whoever read the nodes has applied limits to them.
        let limits = Limit::ALL.iter().fold(Limits::new(), |limits, &limit| limits.with(limit, i32::MAX as usize));
        Evaluator {
            query,
            namespaces: Vec::new(),
            was_bound: false,
            unbound: None,
            matcher: Matcher::new(path),
            held: Held::default(),
            origins: Origins(Vec::new()),
            holding: Holding::Nothing,
            open: 0,
            attributes: 0,
            in_text: false,
            mappings: Vec::new(),
            inherited: Tracker::new(limits),
            declaring: Vec::new(),
            prefixes: PrefixFilter::default(),
            depth: 0,
            ignored: 0,
            is_resumed: false,
            results,
            writes_elements,
            needs_attributes: writes_elements || path.tests_attributes(),
            writer: FragmentWriter::new(),
            summary: Summary::default(),
        }
    }

    /// How much it needs of each result.
    pub fn need(&self) -> Need {
        if matches!(self.results, Results::Text(_)) && !self.query.is_count() { Need::All } else { Need::Presence }
    }

    /// How many elements are open.
    #[inline]
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Takes any event, as a node with no origin.
    pub fn event(&mut self, event: &Event<'_>) -> Result<()> {
        match event {
            Event::PrefixMapping { prefix, namespace } => self.mapping(prefix, namespace),
            Event::StartElement(name) => {
                if self.summary.matches == 0 {
                    self.note_name(name.namespace(), name.local());
                }
                self.start(name, None)?;
            }
            Event::Attribute { name, value } => self.attribute(name, value, None)?,
            Event::EndElement(_) => self.end()?,
            Event::Text(text) => self.text(text, None)?,
            Event::Typed(value) => self.text(&value.to_text(), None)?,
            Event::EntityReference(name) => self.entity(event, name)?,
            Event::Comment(_) | Event::ProcessingInstruction { .. } => self.markup(event)?,
            _ => {}
        }
        Ok(())
    }

    /// A declaration on the element that starts next.
    pub fn mapping(&mut self, prefix: &str, namespace: &str) {
        if self.depth == 0 || self.writes_elements {
            self.mappings.push((prefix.into(), namespace.into()));
        }
    }

    /// An element starts.
    #[inline]
    pub fn start(&mut self, name: &Name, origin: Option<O>) -> Result<()> {
        self.settle()?;
        let is_unbound = self.depth == 0 && !self.bind_root();
        self.depth += 1;
        if self.holding == Holding::Nothing && (is_unbound || self.ignored > 0 || self.matcher.is_idle()) {
            self.ignored += 1;
            self.mappings.clear();
            return Ok(());
        }
        if !self.mappings.is_empty() {
            self.declare(name)?;
        }
        self.held.tree.push(&Event::StartElement(Cow::Borrowed(name)))?;
        (self.open, self.attributes) = (self.open + 1, 0);
        self.keep(origin, 0);
        if self.holding == Holding::Nothing {
            (self.holding, self.is_resumed) = (Holding::Tag, false);
        }
        Ok(())
    }

    /// Opens an element whose start tag came in a part that was left out. It is no result here.
    pub fn resume(&mut self, name: &Name) -> Result<()> {
        self.start(name, None)?;
        self.is_resumed = self.holding == Holding::Tag;
        Ok(())
    }

    /// An attribute of the element that has just started.
    #[inline]
    pub fn attribute(&mut self, name: &Name, value: &Value<'_>, origin: Option<O>) -> Result<()> {
        if self.needs_attributes && matches!(self.holding, Holding::Tag | Holding::Element) {
            self.held.tree.push_attribute(name, value)?;
            self.attributes += 1;
            self.keep(origin, self.attributes);
        }
        Ok(())
    }

    /// Text. If it follows other text, the two are one node, which has the origin of the first.
    #[inline]
    pub fn text(&mut self, text: &str, origin: Option<O>) -> Result<()> {
        if self.in_text {
            self.held.tree.extend_text(text)?;
        } else if !text.is_empty() {
            self.settle()?;
            if self.holding == Holding::Element || (self.ignored == 0 && self.matcher.wants_text()) {
                self.held.tree.push(&Event::text(text))?;
                self.keep(origin, 0);
                self.in_text = true;
                if self.holding == Holding::Nothing {
                    self.holding = Holding::Text;
                }
            }
        }
        Ok(())
    }

    /// Nodes that the query does not need have been left out here.
    #[inline]
    pub fn gap(&mut self) -> Result<()> {
        self.mappings.clear();
        self.settle()
    }

    /// The innermost element ends.
    #[inline]
    pub fn end(&mut self) -> Result<()> {
        self.settle()?;
        let Some(depth) = self.depth.checked_sub(1) else { return Ok(()) };
        self.depth = depth;
        if self.open > 0 {
            self.held.tree.end_element();
            self.open -= 1;
            if self.open > 0 {
                return Ok(());
            }
            self.decide()?;
        } else if self.ignored > 0 {
            self.ignored -= 1;
            return Ok(());
        }
        if self.declaring.pop_if(|declaring| *declaring > depth).is_some() {
            self.inherited.close_element()?;
        }
        self.matcher.leave();
        Ok(())
    }

    /// Adds results that were left out, where only their number is [needed](Self::need).
    pub fn add_matches(&mut self, count: u64) {
        self.summary.matches += count;
    }

    /// Adds results that were left out, as the text of each. Call it after a [`gap`](Self::gap).
    pub fn add_texts<'t>(&mut self, texts: impl Iterator<Item = &'t str>) -> Result<()> {
        let is_wanted = self.need() == Need::All;
        for text in texts {
            self.summary.matches += 1;
            if is_wanted && let Results::Text(take) = &mut self.results {
                take(text)?;
            }
        }
        Ok(())
    }

    /// Says that there is an element of this name, for [`Summary::missed_by_namespace`].
    pub fn note_name(&mut self, namespace: &str, local: &str) {
        if self.summary.missed.is_none()
            && !namespace.is_empty()
            && self.query.expression.unprefixed.iter().any(|name| name == local)
            && self.query.given("") != Some(namespace)
        {
            self.summary.missed = Some(Name::new(namespace, local));
        }
    }

    /// Says what the prefixes are bound to in a document, for the error of [`finish`](Self::finish).
    pub fn note_binding(&mut self, binding: &Binding) {
        match &binding.0 {
            Ok(_) => self.was_bound = true,
            Err(prefix) => self.unbound = Some(prefix.clone()),
        }
    }

    /// Says that there is a reference to an entity, for [`Summary::has_unread_entities`].
    pub fn note_unread_entity(&mut self) {
        self.summary.has_unread_entities = true;
    }

    /// Ends the run, and gives the result of a `count()`. Fails if a prefix of the query meant nothing in any document.
    pub fn finish(self) -> Result<Summary> {
        if let Some(prefix) = self.unbound.filter(|_| !self.was_bound) {
            let mend = format_args!("bind it with `Query::with_namespace` or `--ns {prefix}=URI`");
            let message = format_args!("the root element does not declare the prefix `{prefix}`; {mend}");
            return Err(Error::new(ErrorKind::Mismatch, message));
        }
        if let (Results::Text(take), true) = (self.results, self.query.is_count()) {
            take(&self.summary.matches.to_string())?;
        }
        Ok(self.summary)
    }

    /// Returns whether the root declares the query's prefixes. If not, nothing in its document matches.
    #[cold]
    fn bind_root(&mut self) -> bool {
        let binding = self.query.bind(self.mappings.iter().map(|(prefix, uri)| (&**prefix, &**uri)));
        self.note_binding(&binding);
        binding.0.map(|namespaces| self.namespaces = namespaces).is_ok()
    }

    /// Takes the mappings for the element that is starting.
    #[inline(never)]
    fn declare(&mut self, name: &Name) -> Result<()> {
        let is_top = self.holding == Holding::Nothing;
        for (prefix, namespace) in self.mappings.drain(..) {
            self.prefixes.insert(&prefix);
            let event = Event::prefix_mapping(prefix, namespace);
            self.held.tree.push(&event)?;
            if is_top {
                self.inherited.follow(&event)?;
            }
        }
        if is_top {
            self.inherited.follow(&Event::StartElement(Cow::Borrowed(name)))?;
            self.declaring.push(self.depth);
        }
        Ok(())
    }

    /// Keeps the origin of the tree's last node, or of one of its attributes.
    #[inline(always)]
    fn keep(&mut self, origin: Option<O>, attribute: usize) {
        if let Some(origin) = origin {
            self.origins.0.push((Key::of_attribute(self.held.tree.latest(), attribute), origin));
        }
    }

    /// A reference to an entity that was not read. The text before it is only part of a node.
    #[cold]
    fn entity(&mut self, event: &Event<'_>, name: &str) -> Result<()> {
        self.note_unread_entity();
        if self.holding == Holding::Text {
            return Err(Error::unread_entity(name));
        }
        if self.in_text {
            self.held.partial_texts.push(Key::of(self.held.tree.latest()));
        }
        self.markup(event)?;
        if self.holding != Holding::Element && self.ignored == 0 && self.matcher.wants_text() {
            return Err(Error::unread_entity(name));
        }
        Ok(())
    }

    #[inline(never)]
    fn markup(&mut self, event: &Event<'_>) -> Result<()> {
        self.settle()?;
        if self.holding == Holding::Element { self.held.tree.push(event) } else { Ok(()) }
    }

    /// The start tag or the text node that was open is whole.
    #[inline(always)]
    fn settle(&mut self) -> Result<()> {
        self.in_text = false;
        if matches!(self.holding, Holding::Nothing | Holding::Element) { Ok(()) } else { self.settle_held() }
    }

    fn settle_held(&mut self) -> Result<()> {
        let view = View { held: &self.held, namespaces: &self.namespaces };
        if self.holding == Holding::Tag
            && self.matcher.needs_content(view, self.held.tree.latest(), self.writes_elements)
        {
            self.holding = Holding::Element;
            return Ok(());
        }
        self.open = 0;
        self.decide()
    }

    /// Matches all that the tree holds and empties it. If that is an element, it stays open in the matcher.
    fn decide(&mut self) -> Result<()> {
        let Evaluator { query, held, origins, namespaces, matcher, results, summary, writer, .. } = self;
        let Some(top) = held.tree.document().root().first_child() else { return Ok(()) };
        let view = View { held, namespaces };
        let mut give = |item: &Item<'_>| {
            held.check_complete()?;
            summary.matches += 1;
            match results {
                Results::Text(_) if query.is_count() => Ok(()),
                Results::Text(take) => Context { held, origins, inherited: &self.inherited, prefixes: self.prefixes }
                    .give(item, writer, take),
                Results::Origins(take) => origins.get(item.key()).map_or(Ok(()), take),
            }
        };
        if matcher.visit_node(view, top, None) && !self.is_resumed {
            give(&Item::Node(top))?;
        }
        let has_more = self.holding == Holding::Element || (self.holding == Holding::Tag && self.attributes > 0);
        if has_more
            && let Break(error) = matcher.descend(view, top, &mut |item| give(item).map_or_else(Break, Continue))
        {
            return Err(error);
        }
        self.held.check_complete()?;
        self.held.clear();
        self.origins.0.clear();
        (self.holding, self.is_resumed) = (Holding::Nothing, false);
        Ok(())
    }
}
