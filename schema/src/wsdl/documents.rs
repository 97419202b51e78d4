//! The documents of a description, and the messages and port types that they define.

use super::WSDL;
use crate::error::{Loaded, SchemaError, SchemaWarning};
use crate::source::{File, Node, Resolver};
use crate::xsd::{Lowering, is_draft};
use foldhash::HashMap;
use std::path::PathBuf;
use std::rc::Rc;
use xas::{Name, ns};

const KINDS: [&str; 2] = ["message", "portType"];

#[derive(Default)]
pub(super) struct Documents {
    pub roots: Vec<Rc<Node>>,
    /// Messages and port types, by their kind and name.
    named: HashMap<(&'static str, Name), Rc<Node>>,
    /// The namespace of each import that cannot be had, and why. Published services borrow a few operations from
    /// standards that are not shipped with them; the rest is of use without those.
    pub missing: Vec<(String, SchemaError)>,
    /// The files that were found by their namespaces.
    found_beside: Vec<PathBuf>,
}

fn name_in(document: &Node, node: &Node) -> Loaded<Name> {
    Ok(Name::new(document.get("targetNamespace").unwrap_or(""), node.require("name")?))
}

/// Whether two messages or port types say the same, whatever their prefixes and documentation.
fn are_equal(first: &Node, second: &Node) -> bool {
    let attributes = |node: &Node| {
        let value = |name: &str, text: &str| match node.resolve(text) {
            Ok(resolved) if matches!(name, "element" | "type" | "message") => resolved.to_string(),
            _ => text.into(),
        };
        let own = node.attributes.iter().filter(|(name, _)| name.namespace().is_empty());
        own.map(|(name, text)| (name.clone(), value(name.local(), xas::syntax::trim(text))))
            .collect::<std::collections::BTreeMap<_, _>>()
    };
    let children = |node: &Node| {
        let is_kept = |child: &&Rc<Node>| child.name.namespace() == WSDL && child.name.local() != "documentation";
        let mut kept: Vec<_> = node.children.iter().filter(is_kept).cloned().collect();
        if node.name.local() == "portType" {
            kept.sort_by(|a, b| a.get("name").cmp(&b.get("name")));
        }
        kept
    };
    let (ours, theirs) = (children(first), children(second));
    first.name == second.name
        && attributes(first) == attributes(second)
        && ours.len() == theirs.len()
        && ours.iter().zip(&theirs).all(|(ours, theirs)| are_equal(ours, theirs))
}

impl Documents {
    /// Reads `root` and all that it imports. The schemas among that go to `schemas`.
    pub fn read(resolver: &Resolver<'_>, root: &Rc<Node>, schemas: &mut Lowering<'_>) -> Loaded<Self> {
        let (mut documents, mut waiting, mut lost) = (Documents::default(), vec![root.clone()], Vec::new());
        loop {
            while let Some(document) = waiting.pop() {
                if !document.name.is(WSDL, "definitions") {
                    schemas.documents.add(&document, None)?;
                    continue;
                }
                documents.roots.push(document.clone());
                for import in document.all("import") {
                    let found = match import.require("location") {
                        Ok(location) => resolver.find(location, &import.span),
                        Err(_) if resolver.corrects() => Ok(None),
                        Err(error) => return Err(error),
                    };
                    match found {
                        Ok(Some(file)) if documents.has_read(&file, &waiting) => {}
                        Ok(Some(file)) => waiting.push(Node::parse(&file)?),
                        Err(error) if resolver.corrects() => return Err(error),
                        _ => lost.push(import.clone()),
                    }
                }
                let inline = document.all("types").flat_map(|types| &types.children);
                for schema in
                    inline.filter(|child| child.name.is(ns::XSD, "schema") || (is_draft(child) && resolver.corrects()))
                {
                    schemas.documents.add(schema, None)?;
                }
                documents.define(resolver, &document)?;
            }
            // An import is sought by its namespace only once all that has a location is read.
            if lost.is_empty() {
                return Ok(documents);
            }
            waiting.extend(documents.by_namespace(resolver, &lost.remove(0), schemas)?);
        }
    }

    fn has_read(&self, file: &File, waiting: &[Rc<Node>]) -> bool {
        self.roots.iter().chain(waiting).any(|known| known.span.file.path == file.path)
    }

    fn define(&mut self, resolver: &Resolver<'_>, document: &Node) -> Loaded<()> {
        for kind in KINDS {
            for node in document.all(kind) {
                let name = name_in(document, node)?;
                if let Some(earlier) = self.named.insert((kind, name.clone()), node.clone())
                    && !are_equal(&earlier, node)
                    && resolver.corrects()
                {
                    return Err(node.span.defined_twice(kind, &name, &earlier.span));
                }
            }
        }
        Ok(())
    }

    /// The document for an import whose location leads nowhere: the one that its namespace is mapped to, or the only
    /// one of that namespace beside it. Without one the import is noted as missing.
    fn by_namespace(
        &mut self,
        resolver: &Resolver<'_>,
        import: &Node,
        schemas: &mut Lowering<'_>,
    ) -> Loaded<Option<Rc<Node>>> {
        let namespace = import.get("namespace").unwrap_or("");
        let mut found = Vec::new();
        if resolver.has_mapping(namespace) && resolver.corrects() {
            let file = resolver.mapped(namespace, &import.span)?.filter(|file| !self.has_read(file, &[]));
            return file.as_ref().map(Node::parse).transpose();
        } else if !namespace.is_empty() {
            let is_it = |name: &Name, target: &str| name.is(WSDL, "definitions") && target == namespace;
            let files = resolver.siblings(&import.span.file, None, is_it);
            // Several documents may import the same one.
            if files.iter().any(|file| self.found_beside.contains(&file.path)) {
                return Ok(None);
            }
            found.extend(files.iter().filter(|file| !self.has_read(file, &[])).flat_map(Node::parse));
            found.retain(|document| !self.is_rival(document));
        }
        if found.len() == 1 && resolver.corrects() {
            self.found_beside.push(found[0].span.file.path.clone());
            return Ok(found.pop());
        }
        // Some descriptions import a schema this way.
        let is_schema = |name: &Name, target: &str| name.is(ns::XSD, "schema") && target == namespace;
        let is_beside = || !resolver.siblings(&import.span.file, None, is_schema).is_empty();
        if import.get("location").is_some_and(|location| location.to_ascii_lowercase().contains("xsd"))
            && !namespace.is_empty()
            && is_beside()
            && resolver.corrects()
        {
            return schemas.documents.require_namespace(namespace, import).map(|()| None);
        }
        let why = resolver.why_missing(import.get("location").unwrap_or(namespace), namespace, &import.span);
        self.missing.push((namespace.into(), import.error(why)));
        Ok(None)
    }

    /// Whether `document` defines a name that is taken. It is then another service or version, not a part of this one.
    fn is_rival(&self, document: &Node) -> bool {
        let is_taken =
            |kind, node: &Node| name_in(document, node).is_ok_and(|name| self.named.contains_key(&(kind, name)));
        KINDS.into_iter().any(|kind| document.all(kind).any(|node| is_taken(kind, node)))
    }

    pub fn missing_imports(&self) -> impl Iterator<Item = SchemaWarning> {
        self.missing.iter().map(|(_, why)| SchemaWarning::because("an import is left out", why))
    }

    /// The message or port type that `attribute` of `at` names.
    pub fn find(&self, kind: &'static str, at: &Node, attribute: &str) -> Loaded<Rc<Node>> {
        let name = at.resolve(at.require(attribute)?)?;
        self.named.get(&(kind, name.clone())).cloned().ok_or_else(|| {
            let import = self.missing.iter().find(|(namespace, _)| namespace == name.namespace());
            let why = import.map_or(String::new(), |(_, why)| format!(": {}", why.error().message()));
            at.error(format_args!("the {kind} `{name}` is not defined{why}"))
        })
    }

    /// Whether `attribute` of `at` names something of an import that is missing.
    pub fn is_missing(&self, kind: &'static str, at: &Node, attribute: &str) -> bool {
        let name = at.get(attribute).and_then(|text| at.resolve(text).ok());
        name.is_some_and(|name| {
            self.missing.iter().any(|(namespace, _)| namespace == name.namespace())
                && !self.named.contains_key(&(kind, name))
        })
    }
}
