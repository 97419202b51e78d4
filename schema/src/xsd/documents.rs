//! The documents of a schema, and the global components that they define.

use super::equality::Canonical;
use super::imports::BUILT_IN_FOLDER;
use super::{derivations, drafts};
use crate::error::Loaded;
use crate::grammar::Derivations;
use crate::source::{File, Node, Purpose, Resolver};
use foldhash::{HashMap, HashSet};
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;
use xas::{Name, ns};

/// Names of different kinds of component do not clash.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Space {
    Type,
    Element,
    Attribute,
    Group,
    AttributeGroup,
}

impl Space {
    /// That of what an element with this local name defines.
    pub(super) fn of(local: &str) -> Option<Self> {
        Some(match local {
            "simpleType" | "complexType" => Space::Type,
            "element" => Space::Element,
            "attribute" => Space::Attribute,
            "group" => Space::Group,
            "attributeGroup" => Space::AttributeGroup,
            _ => return None,
        })
    }

    pub(super) fn word(self) -> &'static str {
        ["type", "element", "attribute", "group", "attribute group"][self as usize]
    }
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
    pub(super) resolver: &'l Resolver<'l>,
    definitions: Vec<Definition>,
    index: HashMap<(Space, Name), usize>,
    /// The definitions that are lowered only if something refers to them.
    pub(super) on_demand: Vec<Range<usize>>,
    /// The first notation and identity constraint of each name.
    others: HashMap<(&'static str, Name), (Rc<Node>, Context)>,
    /// Each file, with the namespace that it was read into.
    read: HashSet<(PathBuf, Rc<str>)>,
    /// The namespaces that have been read or looked for.
    pub(super) namespaces: HashSet<Rc<str>>,
    /// The imports whose locations lead nowhere, and how many of them have been looked for by namespace.
    pub(super) missing: Vec<Rc<Node>>,
    pub(super) sought: usize,
    /// Those that lead nowhere, but whose namespaces had been read already.
    pub(super) passed_over: Vec<Rc<Node>>,
    depth: usize,
}

impl<'l> Documents<'l> {
    pub fn new(resolver: &'l Resolver<'l>) -> Self {
        Documents {
            resolver,
            definitions: Vec::new(),
            index: HashMap::default(),
            on_demand: Vec::new(),
            others: HashMap::default(),
            read: HashSet::default(),
            namespaces: HashSet::default(),
            missing: Vec::new(),
            sought: 0,
            passed_over: Vec::new(),
            depth: 0,
        }
    }

    pub(super) fn has_read(&self, file: &File, namespace: &str) -> bool {
        self.read.contains(&(file.path.clone(), namespace.into()))
    }

    pub(super) fn has_document_of(&self, namespace: &str) -> bool {
        self.read.iter().any(|(_, own)| **own == *namespace)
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
        if drafts::is_draft(root) && self.resolver.corrects() {
            let start = self.count();
            return self.add(&drafts::translated(root), including).map(|()| self.generate_only_if_used(start));
        } else if !root.name.is(ns::XSD, "schema") {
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
                    self.include(child, &context.target)?;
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

    /// Keeps the definitions from `start` on out of generated code that does not refer to them.
    pub(super) fn generate_only_if_used(&mut self, start: usize) {
        if self.resolver.purpose == Purpose::Generation {
            self.on_demand.push(start..self.count());
        }
    }

    pub(super) fn add_file(&mut self, file: &Rc<File>, including: Option<&Rc<str>>, at: &Node) -> Loaded<()> {
        if including.is_some_and(|target| self.has_read(file, target)) {
            return Ok(());
        } else if self.depth > 100 {
            return Err(at.error("the schema's documents refer to one another too deep"));
        }
        let root = Node::parse(file)?;
        let target = root.get("targetNamespace").map(Rc::from).or(including.cloned()).unwrap_or_default();
        self.depth += 1;
        let added = if self.has_read(file, &target) { Ok(()) } else { self.add(&root, including) };
        self.depth -= 1;
        added
    }

    fn define(&mut self, node: &Rc<Node>, context: &Context, is_redefinition: bool) -> Loaded<()> {
        let space = match node.name.local() {
            "annotation" => return Ok(()),
            "notation" => return self.define_other("notation", node, context),
            other => Space::of(other)
                .ok_or_else(|| node.error(format_args!("`{other}` cannot stand here in XML Schema 1.0")))?,
        };
        let key = (space, Name::new(&context.target, declared_name(node)?));
        let replaced = self.index.get(&key).copied();
        match replaced {
            Some(earlier) if self.is_copy(earlier, node, context, is_redefinition)? => return Ok(()),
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

    /// Whether `node` adds nothing to the earlier definition of its name. If it does, it must be a redefinition.
    fn is_copy(&self, earlier: usize, node: &Node, context: &Context, is_redefinition: bool) -> Loaded<bool> {
        let (earlier, own) = (&self.definitions[earlier], Canonical::of(node, context));
        let is_equal = std::iter::successors(Some(earlier), |later| Some(&self.definitions[later.context.replaced?]))
            .filter(|known| !is_redefinition || known.context.replaced.is_some())
            .any(|known| Canonical::of(&known.node, &known.context) == own);
        let conflict = || Err(node.span.defined_twice(earlier.space.word(), &earlier.name, &earlier.node.span));
        if Rc::ptr_eq(&earlier.context.root, &context.root) {
            return if is_equal && self.resolver.corrects() { Ok(true) } else { conflict() };
        } else if is_redefinition {
            return Ok(is_equal && self.resolver.corrects());
        }
        // A standard says what these mean, and its schema has been published in several wordings.
        let is_standard =
            earlier.name.namespace() == ns::XML || earlier.node.span.file.path.starts_with(BUILT_IN_FOLDER);
        if is_equal || is_standard || !self.resolver.corrects() { Ok(true) } else { conflict() }
    }

    /// Checks that a notation or an identity constraint does not differ from another of its name.
    pub(super) fn define_other(&mut self, kind: &'static str, node: &Rc<Node>, context: &Context) -> Loaded<()> {
        let name = Name::new(&context.target, node.get("name").unwrap_or(""));
        let (earlier, theirs) = self.others.entry((kind, name.clone())).or_insert((node.clone(), context.clone()));
        if Canonical::of(earlier, theirs) != Canonical::of(node, context) && self.resolver.corrects() {
            return Err(node.span.defined_twice(kind, &name, &earlier.span));
        }
        Ok(())
    }

    pub(super) fn find(&mut self, space: Space, name: &Name, at: &Node, context: &Context) -> Loaded<Option<usize>> {
        if let Some(replaced) = context
            .replaced
            .filter(|&index| self.definitions[index].space == space && self.definitions[index].name == *name)
        {
            return Ok(Some(replaced));
        }
        let key = (space, name.clone());
        if !self.index.contains_key(&key) {
            self.require_namespace(name.namespace(), at)?;
        }
        if !self.index.contains_key(&key) {
            self.find_rest_of(name.namespace())?;
        }
        Ok(self.index.get(&key).copied())
    }
}
