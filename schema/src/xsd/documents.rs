//! The documents of a schema, and the global components that they define.

use super::derivations;
use crate::error::Loaded;
use crate::grammar::Derivations;
use crate::source::{File, Loader, Node};
use crate::wsdl::{SOAP_11, SOAP_12};
use foldhash::{HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;
use xas::{Name, ns};

/// The schemas that are known without a file.
const BUILT_IN: [(&str, &str, &str); 4] = [
    (ns::XML, "xml.xsd", include_str!("built_in/xml.xsd")),
    (SOAP_11, "soap-1.1.xsd", include_str!("built_in/soap-1.1.xsd")),
    (SOAP_12, "soap-1.2.xsd", include_str!("built_in/soap-1.2.xsd")),
    ("http://schemas.xmlsoap.org/soap/encoding/", "soap-encoding.xsd", include_str!("built_in/soap-encoding.xsd")),
];

/// Names of different kinds of component do not clash.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Space {
    Type,
    Element,
    Attribute,
    Group,
    AttributeGroup,
}

/// What a component takes from the document that it stands in.
#[derive(Clone)]
pub(crate) struct Context {
    root: Rc<Node>,
    pub target: Rc<str>,
    /// Whether the document has no namespace of its own and takes that of the one that includes it.
    is_chameleon: bool,
    /// The definition that the current one redefines, which is what its own name means within it.
    replaced: Option<usize>,
}

impl Context {
    /// The context of references from outside any schema document.
    pub fn outside(root: &Rc<Node>) -> Self {
        Context { root: root.clone(), target: "".into(), is_chameleon: false, replaced: None }
    }

    pub fn resolve(&self, node: &Node, qname: &str) -> Loaded<Name> {
        node.resolve(qname).map(|name| {
            if self.is_chameleon && name.namespace().is_empty() { Name::new(&self.target, name.local()) } else { name }
        })
    }

    /// The name of a local declaration. `default` is the attribute of the schema that says whether it is qualified.
    pub(super) fn local_name(&self, node: &Node, default: &str) -> Loaded<Name> {
        let is_qualified = node.get("form").or(self.root.get(default)) == Some("qualified");
        Ok(Name::new(if is_qualified { &self.target } else { "" }, declared_name(node)?))
    }

    pub(super) fn blocked(&self, node: &Node) -> Derivations {
        derivations(node.get("block").or(self.root.get("blockDefault")).unwrap_or(""))
    }

    /// The same, for what stands within an element declaration, where a redefined name has its new meaning.
    pub(super) fn within_element(&self) -> Self {
        Context { replaced: None, ..self.clone() }
    }
}

fn declared_name(node: &Node) -> Loaded<&str> {
    Some(node.require("name")?)
        .filter(|name| xas::syntax::is_ncname(name))
        .ok_or_else(|| node.error("`name` must be a name without a colon"))
}

struct Definition {
    space: Space,
    name: Name,
    node: Rc<Node>,
    context: Context,
}

pub(crate) struct Documents<'l> {
    loader: &'l Loader,
    definitions: Vec<Definition>,
    index: HashMap<(Space, Name), usize>,
    /// Each file, with the namespace that it was read into.
    read: HashSet<(PathBuf, Rc<str>)>,
    namespaces: HashSet<Rc<str>>,
    depth: usize,
}

impl<'l> Documents<'l> {
    pub fn new(loader: &'l Loader) -> Self {
        let (definitions, index, read, namespaces) = Default::default();
        Documents { loader, definitions, index, read, namespaces, depth: 0 }
    }

    pub(super) fn count(&self) -> usize {
        self.definitions.len()
    }

    /// The element that makes a definition, unless that has been redefined.
    pub(super) fn current(&self, index: usize) -> Option<Rc<Node>> {
        let Definition { space, name, node, .. } = &self.definitions[index];
        (self.index.get(&(*space, name.clone())) == Some(&index)).then(|| node.clone())
    }

    pub(super) fn definition(&self, index: usize) -> (Space, Name, Rc<Node>, Context) {
        let Definition { space, name, node, context } = &self.definitions[index];
        (*space, name.clone(), node.clone(), context.clone())
    }

    /// Adds a `schema` element and all that it refers to. `including` is the namespace of the one that includes it.
    pub fn add(&mut self, root: &Rc<Node>, including: Option<&Rc<str>>) -> Loaded<()> {
        if !root.name.is(ns::XSD, "schema") {
            return Err(root.error(format_args!("expected an XML Schema, found `{}`", root.name)));
        }
        let own = root.get("targetNamespace").filter(|own| !own.is_empty());
        let target = own.map(Rc::from).or(including.cloned()).unwrap_or_default();
        let context =
            Context { root: root.clone(), target: target.clone(), is_chameleon: own.is_none(), replaced: None };
        self.read.insert((root.span.file.path.clone(), target.clone()));
        self.namespaces.insert(target);
        for child in root.children.iter().filter(|child| child.name.namespace() == ns::XSD) {
            match child.name.local() {
                "import" => self.import(child)?,
                "include" | "redefine" => {
                    let file = self.loader.open(child.require("schemaLocation")?, &child.span)?;
                    self.add_file(&file, Some(&context.target), child)?;
                    child
                        .children
                        .iter()
                        .filter(|own| own.name.namespace() == ns::XSD)
                        .try_for_each(|own| self.define(own, &context, true))?;
                }
                _ => self.define(child, &context, false)?,
            }
        }
        Ok(())
    }

    fn add_file(&mut self, file: &Rc<File>, including: Option<&Rc<str>>, at: &Node) -> Loaded<()> {
        if including.is_some_and(|target| self.read.contains(&(file.path.clone(), target.clone()))) {
            return Ok(());
        } else if self.depth > 100 {
            return Err(at.error("the schema's documents refer to one another too deep"));
        }
        let root = Node::parse(file)?;
        let target = root.get("targetNamespace").map(Rc::from).or(including.cloned()).unwrap_or_default();
        self.depth += 1;
        let added = if self.read.contains(&(file.path.clone(), target)) { Ok(()) } else { self.add(&root, including) };
        self.depth -= 1;
        added
    }

    fn import(&mut self, node: &Node) -> Loaded<()> {
        let namespace = node.get("namespace").unwrap_or("");
        // Without a location it is looked for only if something in it is needed.
        let Some(location) = node.get("schemaLocation").filter(|_| namespace != ns::XSD) else { return Ok(()) };
        match self.loader.mapped(namespace, &node.span)?.map_or_else(|| self.loader.open(location, &node.span), Ok) {
            Ok(file) if self.read.contains(&(file.path.clone(), namespace.into())) => Ok(()),
            Ok(file) => self.add_file(&file, None, node),
            Err(_) if self.namespaces.contains(namespace) || BUILT_IN.iter().any(|(known, ..)| *known == namespace) => {
                Ok(())
            }
            Err(error) => Err(error),
        }
    }

    fn define(&mut self, node: &Rc<Node>, context: &Context, is_redefinition: bool) -> Loaded<()> {
        let space = match node.name.local() {
            "simpleType" | "complexType" => Space::Type,
            "element" => Space::Element,
            "attribute" => Space::Attribute,
            "group" => Space::Group,
            "attributeGroup" => Space::AttributeGroup,
            "annotation" | "notation" => return Ok(()),
            other => return Err(node.error(format_args!("`{other}` cannot stand here in XML Schema 1.0"))),
        };
        let key = (space, Name::new(&context.target, declared_name(node)?));
        let replaced = self.index.get(&key).copied();
        match replaced.map(|index| &self.definitions[index].context.root) {
            Some(root) if Rc::ptr_eq(root, &context.root) => {
                return Err(node.error(format_args!("`{}` is defined twice", key.1)));
            }
            // Sets of schemas often hold two copies of a common one.
            Some(_) if !is_redefinition => return Ok(()),
            None if is_redefinition => return Err(node.error(format_args!("there is no `{}` to redefine", key.1))),
            _ => {}
        }
        self.definitions.push(Definition {
            space,
            name: key.1.clone(),
            node: node.clone(),
            context: Context { replaced, ..context.clone() },
        });
        self.index.insert(key, self.definitions.len() - 1);
        Ok(())
    }

    /// Returns whether there is a built-in schema for `namespace`.
    pub fn add_built_in(&mut self, namespace: &str) -> Loaded<bool> {
        let Some((_, name, text)) = BUILT_IN.iter().find(|(known, ..)| *known == namespace) else { return Ok(false) };
        let file = Rc::new(File { path: format!("<built-in>/{name}").into(), bytes: text.as_bytes().into() });
        self.add(&Node::parse(&file)?, None).map(|()| true)
    }

    /// Reads the schema of a namespace that none has been read for: one that the user maps it to, a built-in one, or
    /// those beside `at` that have it as their target.
    pub fn require_namespace(&mut self, namespace: &str, at: &Node) -> Loaded<()> {
        if !self.namespaces.insert(namespace.into()) {
            return Ok(());
        }
        if let Some(file) = self.loader.mapped(namespace, &at.span)? {
            return self.add_file(&file, None, at);
        } else if self.add_built_in(namespace)? {
            return Ok(());
        }
        let is_it = |root: &Rc<Node>| root.name.is(ns::XSD, "schema") && root.get("targetNamespace") == Some(namespace);
        let found: Vec<_> = self
            .loader
            .siblings(&at.span.file, "xsd")
            .filter(|file| Node::parse(file).is_ok_and(|root| is_it(&root)))
            .collect();
        found.iter().try_for_each(|file| self.add_file(file, None, at))
    }

    pub(super) fn find(&mut self, space: Space, name: &Name, at: &Node, context: &Context) -> Loaded<usize> {
        if let Some(replaced) = context
            .replaced
            .filter(|&index| self.definitions[index].space == space && self.definitions[index].name == *name)
        {
            return Ok(replaced);
        }
        let key = (space, name.clone());
        if !self.index.contains_key(&key) {
            self.require_namespace(name.namespace(), at)?;
        }
        self.index.get(&key).copied().ok_or_else(|| {
            let kind = ["type", "element", "attribute", "group", "attribute group"][space as usize];
            let is_absent = name.namespace() != ns::XSD
                && self.definitions.iter().all(|known| known.name.namespace() != name.namespace());
            let advice = format!(
                "; put the schema of its namespace beside this one, or give `--map {}=FILE` or `Loader::with_mapping`",
                name.namespace()
            );
            at.error(format_args!(
                "the {kind} `{name}` is not defined{}",
                if is_absent && !name.namespace().is_empty() { &advice } else { "" }
            ))
        })
    }
}
