//! Runs a query over a document as it goes by, holding only what cannot be decided at once.

use super::deferred::Deferred;
use super::matcher::{Matcher, View};
use super::tree::{Address, Content, Tree};
use super::{Binding, Query, Summary};
use std::ops::ControlFlow::{Break, Continue};
use std::rc::Rc;
use xas::{Error, ErrorKind, Event, Name, Result, Value};

/// Where the results go.
pub enum Results<'r> {
    /// They are only counted.
    Count,
    Text(&'r mut dyn FnMut(&str) -> Result<()>),
    Addresses(&'r mut Vec<Address>),
}

/// What the tree holds.
#[derive(Clone, Copy, PartialEq)]
enum Held {
    Nothing,
    /// A start tag that may get more attributes.
    Tag,
    /// A text node that may get more text.
    Text,
    /// An element that has not ended.
    Element,
}

pub struct Evaluator<'r> {
    pub query: &'r Query,
    namespaces: Vec<String>,
    /// Whether some root has had all the query's prefixes, and else one that a root lacked.
    was_bound: bool,
    unbound: Option<String>,
    matcher: Matcher<'r>,
    tree: Tree,
    held: Held,
    /// The open elements within the tree.
    open: Vec<usize>,
    /// Whether the tree's last node is text that may go on.
    in_text: bool,
    /// The mappings for the next element.
    mappings: Vec<(String, String)>,
    pub depth: usize,
    /// How many of the innermost open elements are passed over, since nothing in them can match.
    ignored: usize,
    /// Whether the start tag in the tree is that of an ancestor, which has been dealt with where it started.
    is_resumed: bool,
    pub results: Results<'r>,
    pub summary: Summary,
    scratch: String,
}

impl<'r> Evaluator<'r> {
    pub fn new(query: &'r Query, results: Results<'r>) -> Self {
        Evaluator {
            query,
            namespaces: Vec::new(),
            was_bound: false,
            unbound: None,
            matcher: Matcher::new(&query.expression.path),
            tree: Tree::default(),
            held: Held::Nothing,
            open: Vec::new(),
            in_text: false,
            mappings: Vec::new(),
            depth: 0,
            ignored: 0,
            is_resumed: false,
            results,
            summary: Summary::default(),
            scratch: String::new(),
        }
    }

    pub fn event(&mut self, event: &Event<'_>) -> Result<()> {
        let nowhere = Address::default();
        match event {
            Event::PrefixMapping { prefix, namespace } => self.mapping(prefix, namespace),
            Event::StartElement(name) => {
                if self.summary.matches == 0 {
                    self.note_name(name.namespace(), name.local());
                }
                self.start(name, nowhere)?;
            }
            Event::Attribute { name, value } => self.attribute(name, value, nowhere),
            Event::EndElement(_) => self.end()?,
            Event::Text(text) => self.text(text, nowhere)?,
            Event::Typed(value) => self.text(&value.to_text(), nowhere)?,
            Event::EntityReference(name) => self.entity(name)?,
            Event::Comment(text) => self.other(Content::Markup, &["<!--", text, "-->"])?,
            Event::ProcessingInstruction { target, data } => {
                self.other(Content::Markup, &["<?", target, if data.is_empty() { "" } else { " " }, data, "?>"])?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Remembers the first element that a name without a prefix would have matched, were it in no namespace.
    pub fn note_name(&mut self, namespace: &str, local: &str) {
        if self.summary.missed.is_none()
            && !namespace.is_empty()
            && self.query.expression.unprefixed.iter().any(|name| name == local)
            && self.query.given("") != Some(namespace)
        {
            self.summary.missed = Some(Name::new(namespace, local));
        }
    }

    pub fn mapping(&mut self, prefix: &str, namespace: &str) {
        self.mappings.push((prefix.into(), namespace.into()));
    }

    #[inline]
    pub fn start(&mut self, name: &Name, address: Address) -> Result<()> {
        self.settle()?;
        let is_unbound = self.depth == 0 && !self.bind_root();
        self.depth += 1;
        if self.held == Held::Nothing && (is_unbound || self.ignored > 0 || self.matcher.is_idle()) {
            self.ignored += 1;
        } else {
            let element = self.tree.nodes.len();
            self.open.push(element);
            self.tree.push(Content::Element(name.clone()), &[], address);
            self.tree.nodes[element].scope = self.tree.scopes.current();
            for (prefix, namespace) in &self.mappings {
                self.tree.push(Content::Mapping, &[prefix, " ", namespace], address);
            }
            if self.held == Held::Nothing {
                (self.held, self.is_resumed) = (Held::Tag, false);
                self.tree.scopes.prune();
            }
            self.tree.scopes.enter(&mut self.mappings);
        }
        self.mappings.clear();
        Ok(())
    }

    /// Returns whether the root declares the query's prefixes. If not, nothing in its document matches.
    fn bind_root(&mut self) -> bool {
        let binding = self.query.bind(self.mappings.iter().map(|(prefix, uri)| (&**prefix, &**uri)));
        self.note_binding(&binding);
        binding.map(|namespaces| self.namespaces = namespaces).is_ok()
    }

    pub fn note_binding(&mut self, binding: &Binding) {
        match binding {
            Ok(_) => self.was_bound = true,
            Err(prefix) => self.unbound = Some(prefix.clone()),
        }
    }

    /// The summary, unless the query has a prefix that meant nothing in any document.
    pub fn finish(self) -> Result<Summary> {
        let Some(prefix) = self.unbound.filter(|_| !self.was_bound) else { return Ok(self.summary) };
        let mend = format_args!("bind it with `Query::with_namespace` or `--ns {prefix}=URI`");
        Err(Error::new(
            ErrorKind::Mismatch,
            format_args!("the root element does not declare the prefix `{prefix}`; {mend}"),
        ))
    }

    /// Opens an element that started in a block of an archive that was passed over.
    pub fn resume(&mut self, name: &Name) -> Result<()> {
        self.start(name, Address::default())?;
        self.is_resumed = self.held == Held::Tag;
        Ok(())
    }

    #[inline]
    pub fn attribute(&mut self, name: &Name, value: &Value<'_>, address: Address) {
        if matches!(self.held, Held::Tag | Held::Element) {
            let is_unexpanded = matches!(value, Value::Unexpanded(_));
            self.tree.push(Content::Attribute(name.clone(), is_unexpanded), &[&value.to_text()], address);
            self.mark_last_incomplete(is_unexpanded);
        }
    }

    #[inline]
    pub fn text(&mut self, text: &str, address: Address) -> Result<()> {
        if self.in_text
            && let Some(node) = self.tree.nodes.last_mut()
        {
            self.tree.text.push_str(text);
            node.text.end = self.tree.text.len();
        } else if !text.is_empty() {
            self.settle()?;
            if self.held == Held::Element || (self.ignored == 0 && self.matcher.wants_text()) {
                self.tree.push(Content::Text, &[text], address);
                (self.in_text, self.held) = (true, if self.held == Held::Element { Held::Element } else { Held::Text });
            }
        }
        Ok(())
    }

    /// Says that the latest attribute or text only stood in for one that is still packed.
    #[inline]
    pub fn defer(&mut self, address: Address, deferred: &Rc<Deferred>) {
        if let Some(node) = self.tree.nodes.last_mut().filter(|node| node.address == address) {
            node.deferred = Some(deferred.clone());
        }
    }

    #[inline]
    fn mark_last_incomplete(&mut self, is_incomplete: bool) {
        if let Some(node) = self.tree.nodes.last_mut().filter(|_| is_incomplete) {
            node.is_incomplete = true;
        }
    }

    /// A reference to an entity that was not read. The text before it is only part of a node.
    fn entity(&mut self, name: &str) -> Result<()> {
        self.summary.has_unread_entities = true;
        if self.held == Held::Text {
            return Err(Error::unread_entity(name));
        }
        self.mark_last_incomplete(self.in_text);
        self.other(Content::Entity, &["&", name, ";"])?;
        if self.held == Held::Element {
            self.mark_last_incomplete(true);
        } else if self.ignored == 0 && self.matcher.wants_text() {
            return Err(Error::unread_entity(name));
        }
        Ok(())
    }

    fn other(&mut self, content: Content, parts: &[&str]) -> Result<()> {
        self.settle()?;
        if self.held == Held::Element {
            self.tree.push(content, parts, Address::default());
        }
        Ok(())
    }

    /// Something that the query does not need has been left out here.
    #[inline]
    pub fn gap(&mut self) -> Result<()> {
        self.mappings.clear();
        self.settle()
    }

    #[inline]
    pub fn end(&mut self) -> Result<()> {
        self.settle()?;
        let Some(depth) = self.depth.checked_sub(1) else { return Ok(()) };
        self.depth = depth;
        if let Some(element) = self.open.pop() {
            self.tree.nodes[element].end = self.tree.nodes.len();
            if !self.open.is_empty() {
                self.tree.scopes.leave();
                return Ok(());
            }
            self.decide()?;
        } else if self.ignored > 0 {
            self.ignored -= 1;
            return Ok(());
        }
        self.tree.scopes.leave();
        self.matcher.leave();
        Ok(())
    }

    /// The start tag or the text node that was open is now whole.
    #[inline(always)]
    fn settle(&mut self) -> Result<()> {
        self.in_text = false;
        if matches!(self.held, Held::Nothing | Held::Element) { Ok(()) } else { self.settle_held() }
    }

    fn settle_held(&mut self) -> Result<()> {
        let view = View { tree: &self.tree, namespaces: &self.namespaces };
        if self.held == Held::Tag && self.matcher.needs_content(view, 0, matches!(self.results, Results::Text(_))) {
            self.held = Held::Element;
            return Ok(());
        }
        self.tree.nodes[0].end = self.tree.nodes.len();
        self.open.clear();
        self.decide()
    }

    /// Matches all that the tree holds and empties it. If that is an element, it stays open in the matcher.
    fn decide(&mut self) -> Result<()> {
        let Evaluator { tree, namespaces, matcher, results, summary, scratch, .. } = self;
        let view = View { tree, namespaces };
        let mut give = |node: usize| {
            tree.check_complete()?;
            summary.matches += 1;
            match (&mut *results, &tree.nodes[node].content) {
                (Results::Count, _) => Ok(()),
                (Results::Addresses(all), _) => {
                    all.push(tree.nodes[node].address);
                    Ok(())
                }
                (Results::Text(take), Content::Element(_)) => {
                    tree.fetch(node)?;
                    scratch.clear();
                    tree.write_element(node, scratch);
                    take(scratch)
                }
                (Results::Text(take), _) => {
                    let value = tree.fetch(node).map(|()| tree.value(node))?;
                    tree.check_complete().and_then(|()| take(&value))
                }
            }
        };
        if matcher.visit(view, 0, None) && !std::mem::take(&mut self.is_resumed) {
            give(0)?;
        }
        if tree.nodes.len() > 1
            && let Break(error) = matcher.descend(view, 0, &mut |node| give(node).map_or_else(Break, Continue))
        {
            return Err(error);
        }
        self.tree.check_complete()?;
        self.tree.clear();
        (self.held, self.is_resumed) = (Held::Nothing, false);
        Ok(())
    }
}
