//! Runs a query over a document as it goes by, holding only what cannot be decided at once.

use super::matcher::{Matcher, View};
use super::tree::{Address, Content, Tree};
use super::{Query, Summary};
use std::ops::ControlFlow::{Break, Continue};
use xas::{Event, Name, Result, Value};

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
            Event::EntityReference(name) => self.other(Content::Entity, &["&", name, ";"])?,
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
        if self.depth == 0 {
            self.namespaces = self.query.bind(self.mappings.iter().map(|(prefix, uri)| (&**prefix, &**uri)))?;
        }
        self.depth += 1;
        if self.held == Held::Nothing && (self.ignored > 0 || self.matcher.is_idle()) {
            self.ignored += 1;
        } else {
            self.open.push(self.tree.nodes.len());
            self.tree.push(Content::Element(name.clone()), &[], address);
            for (prefix, namespace) in &self.mappings {
                self.tree.push(Content::Mapping, &[prefix, " ", namespace], address);
            }
            if self.held == Held::Nothing {
                (self.held, self.is_resumed) = (Held::Tag, false);
            }
        }
        self.mappings.clear();
        Ok(())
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
            let content = Content::Attribute(name.clone(), matches!(value, Value::Unexpanded(_)));
            self.tree.push(content, &[&value.to_text()], address);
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

    pub fn other(&mut self, content: Content, parts: &[&str]) -> Result<()> {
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
                return Ok(());
            }
            self.decide()?;
        } else if self.ignored > 0 {
            self.ignored -= 1;
            return Ok(());
        }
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
            summary.matches += 1;
            match (&mut *results, &tree.nodes[node].content) {
                (Results::Count, _) => Ok(()),
                (Results::Addresses(all), _) => {
                    all.push(tree.nodes[node].address);
                    Ok(())
                }
                (Results::Text(take), Content::Element(_)) => {
                    scratch.clear();
                    tree.write_element(node, scratch);
                    take(scratch)
                }
                (Results::Text(take), _) => take(&tree.value(node)),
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
        self.tree.clear();
        (self.held, self.is_resumed) = (Held::Nothing, false);
        Ok(())
    }
}
