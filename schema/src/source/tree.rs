//! A schema document as a tree whose elements know their place and their prefixes.

use super::{File, Span};
use crate::error::{Loaded, SchemaError};
use crate::grammar::MAX_NESTING;
use std::rc::Rc;
use xas::{Event, EventStream, Limit, Limits, Name, Wire, Xml, ns, syntax};

struct Binding {
    prefix: String,
    namespace: String,
    outer: Option<Rc<Binding>>,
}

pub(crate) struct Node {
    pub name: Name,
    pub attributes: Vec<(Name, String)>,
    pub children: Vec<Rc<Node>>,
    /// Its own text. That of a `documentation` takes in the text of any markup within it.
    pub text: String,
    pub span: Span,
    bindings: Option<Rc<Binding>>,
}

impl Node {
    pub fn parse(file: &Rc<File>) -> Loaded<Rc<Node>> {
        Self::build(file).map_err(|error| SchemaError::new(file.name(), error))
    }

    fn build(file: &Rc<File>) -> xas::Result<Rc<Node>> {
        let mut events = EventStream::from_reader(
            Wire::new(&Xml::new()).with_limits(Limits::new().with(Limit::Depth, MAX_NESTING)),
            &file.bytes[..],
        )?;
        let (mut open, mut root, mut bindings) = (Vec::<Node>::new(), None, None);
        while let Some(event) = events.next_event()? {
            match (event, open.last_mut()) {
                (Event::PrefixMapping { prefix, namespace }, _) => {
                    bindings = Some(Rc::new(Binding {
                        prefix: prefix.to_string(),
                        namespace: namespace.to_string(),
                        outer: bindings,
                    }));
                }
                (Event::StartElement(name), _) => {
                    open.push(Node {
                        name: Name::clone(name),
                        attributes: Vec::new(),
                        children: Vec::new(),
                        text: String::new(),
                        span: Span { file: file.clone(), position: events.position() },
                        bindings: bindings.clone(),
                    });
                }
                (Event::Attribute { name, value }, Some(node)) => {
                    // Most elements have one attribute, and a long enumeration is bound by the memory that it touches.
                    node.attributes.reserve_exact(node.attributes.is_empty().into());
                    node.attributes.push((Name::clone(name), value.to_text().into()))
                }
                // Whitespace between children means nothing, and would be most of the allocations.
                (Event::Text(text), Some(node))
                    if !syntax::is_blank(text)
                        || !node.text.is_empty()
                        || node.name.local() == "value"
                        || node.name.local() == "param" =>
                {
                    node.text += text
                }
                (Event::EndElement(_), _) => {
                    let Some(node) = open.pop() else { continue };
                    bindings = open.last().and_then(|parent| parent.bindings.clone());
                    let in_documentation = open.iter().any(|outer| outer.name.local() == "documentation");
                    match open.last_mut() {
                        Some(parent) if in_documentation => parent.text += &node.text,
                        Some(parent) => parent.children.push(Rc::new(node)),
                        None => root = Some(Rc::new(node)),
                    }
                }
                _ => {}
            }
        }
        root.ok_or_else(|| xas::Error::unexpected("a root element", "none"))
    }

    /// Another element with the place, the prefixes and the text of this one.
    pub fn in_place(&self, name: Name, attributes: Vec<(Name, String)>, children: Vec<Rc<Node>>) -> Rc<Node> {
        let (text, span, bindings) = (self.text.clone(), self.span.clone(), self.bindings.clone());
        Rc::new(Node { name, attributes, children, text, span, bindings })
    }

    pub fn error(&self, message: impl std::fmt::Display) -> SchemaError {
        self.span.error(message)
    }

    /// An attribute in no namespace, as written.
    pub fn raw(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| own.is("", name)).map(|(_, value)| value.as_str())
    }

    /// An attribute in no namespace, without whitespace at its ends.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.raw(name).map(syntax::trim)
    }

    pub fn require(&self, name: &str) -> Loaded<&str> {
        self.get(name).ok_or_else(|| self.error(format_args!("`{}` needs the attribute `{name}`", self.name.local())))
    }

    pub fn namespace_of(&self, prefix: &str) -> Option<&str> {
        let declared = std::iter::successors(self.bindings.as_deref(), |binding| binding.outer.as_deref())
            .find(|binding| binding.prefix == prefix);
        declared.map(|binding| binding.namespace.as_str()).or(match prefix {
            "" => Some(""),
            "xml" => Some(ns::XML),
            _ => None,
        })
    }

    /// Resolves a QName written here.
    pub fn resolve(&self, qname: &str) -> Loaded<Name> {
        let (prefix, local) = qname.split_once(':').unwrap_or(("", qname));
        let namespace = self
            .namespace_of(prefix)
            .ok_or_else(|| self.error(format_args!("the prefix `{prefix}` is not declared")))?;
        Ok(Name::new(namespace, local))
    }

    /// The children in this element's namespace that are called `local`.
    pub fn all<'a>(&'a self, local: &'a str) -> impl Iterator<Item = &'a Rc<Node>> {
        self.children.iter().filter(move |child| child.name.is(self.name.namespace(), local))
    }

    /// The first child in this element's namespace that has one of these names.
    pub fn first(&self, locals: &[&str]) -> Option<&Rc<Node>> {
        self.children
            .iter()
            .find(|child| locals.contains(&child.name.local()) && child.name.namespace() == self.name.namespace())
    }

    /// The text of its `documentation` children, directly or in an `annotation`.
    pub fn documentation(&self) -> Option<String> {
        let holders = self.all("annotation").map(|annotation| &**annotation).chain([self]);
        let texts = holders
            .flat_map(|holder| &holder.children)
            .filter(|child| child.name.local() == "documentation")
            .map(|child| child.text.trim());
        Some(texts.collect::<Vec<_>>().join("\n\n")).filter(|text| !text.is_empty())
    }
}
