//! Finding the documents that a schema imports: by location, by namespace, or among those that are built in.

use super::documents::{Documents, Space};
use crate::error::{Loaded, SchemaError, SchemaWarning};
use crate::namespaces::{SOAP_11, SOAP_12, SOAP_ENCODING};
use crate::source::{File, Node, advice_for_standard, map_option};
use std::rc::Rc;
use xas::{Name, ns};

/// The schemas that are known without a file. They are part of the formats.
const BUILT_IN: [(&str, &str, &str); 4] = [
    (ns::XML, "xml.xsd", include_str!("built_in/xml.xsd")),
    (SOAP_11, "soap-1.1.xsd", include_str!("built_in/soap-1.1.xsd")),
    (SOAP_12, "soap-1.2.xsd", include_str!("built_in/soap-1.2.xsd")),
    (SOAP_ENCODING, "soap-encoding.xsd", include_str!("built_in/soap-encoding.xsd")),
];

/// The folder that messages give for them.
pub(super) const BUILT_IN_FOLDER: &str = "<built-in>";

fn namespace_of(import: &Node) -> &str {
    import.get("namespace").unwrap_or("")
}

impl Documents<'_> {
    pub(super) fn import(&mut self, node: &Rc<Node>) -> Loaded<()> {
        let namespace = namespace_of(node);
        // Without a location it is looked for only if something in it is needed.
        let Some(location) = node.get("schemaLocation").filter(|_| namespace != ns::XSD) else { return Ok(()) };
        let mapped = self.resolver.mapped(namespace, &node.span)?;
        match mapped.map_or_else(|| self.resolver.find(location, &node.span), |file| Ok(Some(file))) {
            Ok(Some(file)) if self.has_read(&file, namespace) => Ok(()),
            Ok(Some(file)) => self.add_file(&file, None, node),
            _ if BUILT_IN.iter().any(|(known, ..)| *known == namespace) => Ok(()),
            _ if self.namespaces.contains(namespace) => {
                self.passed_over.push(node.clone());
                Ok(())
            }
            Ok(None) if self.resolver.corrects() => {
                self.missing.push(node.clone());
                Ok(())
            }
            Ok(None) => Err(node.error(self.why_missing(node))),
            Err(error) => Err(error),
        }
    }

    /// Reads what an `include` or a `redefine` refers to into the namespace `target`.
    pub(super) fn include(&mut self, node: &Node, target: &Rc<str>) -> Loaded<()> {
        let location = node.require("schemaLocation")?;
        let mut files = Vec::from_iter(self.resolver.find(location, &node.span)?);
        // A service names its documents by a query, which says nothing of what they were saved as.
        if files.is_empty() && location.contains('?') && !target.is_empty() && self.resolver.corrects() {
            files = self.beside(target, node);
            files.retain(|file| file.path != node.span.file.path);
        }
        if files.is_empty() {
            return Err(node.error(self.resolver.why_missing(location, "", &node.span)));
        }
        files.iter().try_for_each(|file| self.add_file(file, Some(target), node))
    }

    fn why_missing(&self, import: &Node) -> String {
        self.resolver.why_missing(import.get("schemaLocation").unwrap_or(""), namespace_of(import), &import.span)
    }

    /// Looks by namespace for the imports whose locations led nowhere, once all that has a location is read.
    pub fn find_missing_imports(&mut self) -> Loaded<()> {
        while let Some(import) = self.missing.get(self.sought).cloned() {
            self.sought += 1;
            if !namespace_of(&import).is_empty() {
                self.require_namespace(namespace_of(&import), &import)?;
            }
        }
        Ok(())
    }

    /// Looks beside the imports of `namespace` that were passed over, since what was read of it lacks a name.
    pub(super) fn find_rest_of(&mut self, namespace: &str) -> Loaded<()> {
        let imports: Vec<_> = self.passed_over.extract_if(.., |import| namespace_of(import) == namespace).collect();
        let resolver = self.resolver;
        for import in imports.into_iter().filter(|_| resolver.corrects()) {
            self.missing.push(import.clone());
            self.beside(namespace, &import).iter().try_for_each(|file| self.add_file(file, None, &import))?;
        }
        Ok(())
    }

    /// A warning for each import that no document stands for.
    pub(super) fn missing_imports(&self) -> impl Iterator<Item = SchemaWarning> {
        let is_missing = |import: &&Rc<Node>| !self.has_document_of(namespace_of(import));
        self.missing.iter().filter(is_missing).map(|import| {
            SchemaWarning::of(&import.error(format_args!("an import is left out: {}", self.why_missing(import))))
        })
    }

    /// Returns whether there is a built-in schema for `namespace`.
    pub fn add_built_in(&mut self, namespace: &str) -> Loaded<bool> {
        let Some((_, name, text)) = BUILT_IN.iter().find(|(known, ..)| *known == namespace) else { return Ok(false) };
        self.add_text(name, text)?;
        if namespace == SOAP_ENCODING && self.resolver.corrects() {
            let start = self.count();
            self.add_text("soap-encoding-supplement.xsd", include_str!("built_in/soap-encoding-supplement.xsd"))?;
            self.generate_only_if_used(start);
        }
        Ok(true)
    }

    fn add_text(&mut self, name: &str, text: &str) -> Loaded<()> {
        let file = Rc::new(File { path: format!("{BUILT_IN_FOLDER}/{name}").into(), bytes: text.as_bytes().into() });
        self.add(&Node::parse(&file)?, None)
    }

    /// Reads the schema of a namespace that none has been read for: one that the user maps it to, a built-in one, or
    /// those beside `at` that have it as their target.
    pub fn require_namespace(&mut self, namespace: &str, at: &Node) -> Loaded<()> {
        if !self.namespaces.insert(namespace.into()) {
            return Ok(());
        }
        if let Some(file) = self.resolver.mapped(namespace, &at.span)? {
            return self.add_file(&file, None, at);
        } else if self.add_built_in(namespace)? {
            return Ok(());
        }
        self.beside(namespace, at).iter().try_for_each(|file| self.add_file(file, None, at))
    }

    /// The schemas of `namespace` beside `at`: the `.xsd` files, or if there are none, files of any name.
    fn beside(&self, namespace: &str, at: &Node) -> Vec<Rc<File>> {
        let is_it = |name: &Name, target: &str| name.is(ns::XSD, "schema") && target == namespace;
        let search = |extension, target: Option<&str>| {
            let mut files = self.resolver.siblings(&at.span.file, extension, is_it);
            let fits = |root: Rc<Node>| root.name.is(ns::XSD, "schema") && root.get("targetNamespace") == target;
            files.retain(|file| Node::parse(file).is_ok_and(fits));
            files
        };
        let mut files = search(Some("xsd"), Some(namespace));
        if files.is_empty() && namespace != ns::XSD {
            files = search(None, Some(namespace).filter(|own| !own.is_empty()));
            // Unrelated schemas share having no namespace, so one is taken only if it was imported and is alone.
            let is_imported = || self.missing.iter().any(|import| namespace_of(import).is_empty());
            let is_clear = !namespace.is_empty() || (files.len() == 1 && is_imported());
            files.retain(|_| is_clear && self.resolver.corrects());
        }
        files
    }

    /// The error for a reference to nothing, with the way on if the whole namespace is missing.
    pub(super) fn undefined(&self, space: Space, name: &Name, at: &Node) -> SchemaError {
        let namespace = name.namespace();
        let advice = match self.missing.iter().find(|import| namespace_of(import) == namespace) {
            Some(import) => format!(": {}", self.why_missing(import)),
            None if namespace.is_empty() || namespace == ns::XSD || self.has_document_of(namespace) => String::new(),
            None => {
                let advice = advice_for_standard(namespace).unwrap_or_else(|| {
                    let option = map_option(namespace, "FILE");
                    format!(
                        "put the schema of its namespace beside this one, or give {option} or `Loader::with_mapping`"
                    )
                });
                format!("; {advice}")
            }
        };
        at.error(format_args!("the {} `{name}` is not defined{advice}", space.word()))
    }
}
