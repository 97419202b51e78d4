//! WSDL 1.1 with its SOAP bindings: one grammar for the whole envelope, whose `Body` holds the service's messages.

use crate::error::{Loaded, SchemaError};
use crate::grammar::{
    Attribute, DatatypeId, Element, ElementId, Grammar, NameClass, Operation, Pattern, PatternId, Process, Type, TypeId,
};
use crate::source::{Loader, Node};
use crate::xsd::{Context, Lowering};
use foldhash::HashMap;
use std::rc::Rc;
use xas::{Name, ns};

pub(crate) const NAMESPACE: &str = "http://schemas.xmlsoap.org/wsdl/";
pub(crate) const SOAP_11: &str = "http://schemas.xmlsoap.org/soap/envelope/";
pub(crate) const SOAP_12: &str = "http://www.w3.org/2003/05/soap-envelope";

/// The namespace of each binding's extension elements, and that of its envelope.
const VERSIONS: [(&str, &str); 2] =
    [("http://schemas.xmlsoap.org/wsdl/soap/", SOAP_11), ("http://schemas.xmlsoap.org/wsdl/soap12/", SOAP_12)];

struct Description<'l> {
    loader: &'l Loader,
    schemas: Lowering<'l>,
    documents: Vec<Rc<Node>>,
    /// Messages and port types, by their kind and name.
    named: HashMap<(&'static str, Name), Rc<Node>>,
    /// The namespace of each import that cannot be had, and why. Published services borrow a few operations from
    /// standards that are not shipped with them; the rest is of use without those.
    missing: Vec<(String, SchemaError)>,
    operations: Vec<Operation>,
    /// What the `Body` of each version may hold.
    bodies: [Vec<PatternId>; 2],
}

pub(crate) fn lower(loader: &Loader, root: &Rc<Node>) -> Loaded<Grammar> {
    let (documents, named, missing, operations, bodies) = Default::default();
    let mut description =
        Description { loader, schemas: Lowering::new(loader), documents, named, missing, operations, bodies };
    description.add(root)?;
    let documents = description.documents.clone();
    for binding in documents.iter().flat_map(|document| document.all("binding")) {
        description.binding(binding)?;
    }
    // An abstract description has no binding. Its messages are taken to be documents, in either version.
    if description.operations.is_empty() {
        for operation in
            documents.iter().flat_map(|document| document.all("portType")).flat_map(|port| port.all("operation"))
        {
            (0..2).try_for_each(|version| description.operation(operation, None, version, None))?;
        }
    }
    if description.operations.is_empty()
        && let Some((_, error)) = description.missing.drain(..).next()
    {
        return Err(error);
    }
    description.finish(root)
}

/// The grammar of any envelope of either version.
pub(crate) fn envelopes(loader: &Loader) -> Loaded<Grammar> {
    let mut schemas = Lowering::new(loader);
    VERSIONS.iter().try_for_each(|(_, envelope)| schemas.documents.add_built_in(envelope).map(drop))?;
    let mut grammar = schemas.finish()?;
    let roots = VERSIONS.iter().filter_map(|(_, envelope)| leaf(&mut grammar, envelope, "Envelope")).collect();
    grammar.start = grammar.choice(roots);
    Ok(grammar)
}

fn leaf(grammar: &mut Grammar, namespace: &str, local: &str) -> Option<PatternId> {
    let element = *grammar.global_elements.get(&Name::new(namespace, local))?;
    Some(grammar.add(Pattern::Element(element)))
}

/// A type with any attributes, such as `encodingStyle`, and `content`.
fn open_type(grammar: &mut Grammar, content: PatternId) -> TypeId {
    let attribute =
        grammar.add(Attribute { wildcard: Some(Process::Lax), ..Attribute::new(NameClass::Any, DatatypeId::ANY) });
    let attribute = grammar.add(Pattern::Attribute(attribute));
    let attributes = grammar.repeat(attribute, 0, None);
    let pattern = grammar.sequence(vec![attributes, content]);
    grammar.add(Type::new(pattern))
}

fn extension<'n>(node: Option<&'n Rc<Node>>, version: usize, local: &str) -> Option<&'n Rc<Node>> {
    node?.children.iter().find(|child| child.name.is(VERSIONS[version].0, local))
}

impl Description<'_> {
    fn add(&mut self, root: &Rc<Node>) -> Loaded<()> {
        let mut waiting = vec![root.clone()];
        while let Some(document) = waiting.pop() {
            if !document.name.is(NAMESPACE, "definitions") {
                self.schemas.documents.add(&document, None)?;
                continue;
            }
            self.documents.push(document.clone());
            for import in document.all("import") {
                let file = match self.loader.open(import.require("location")?, &import.span) {
                    Ok(file) => file,
                    Err(error) => {
                        self.missing.push((import.get("namespace").unwrap_or("").into(), error));
                        continue;
                    }
                };
                if self.documents.iter().chain(&waiting).all(|known| known.span.file.path != file.path) {
                    waiting.push(Node::parse(&file)?);
                }
            }
            for schema in
                document.all("types").flat_map(|types| &types.children).filter(|child| child.name.is(ns::XSD, "schema"))
            {
                self.schemas.documents.add(schema, None)?;
            }
            for kind in ["message", "portType"] {
                for node in document.all(kind) {
                    self.named.insert(
                        (kind, Name::new(document.get("targetNamespace").unwrap_or(""), node.require("name")?)),
                        node.clone(),
                    );
                }
            }
        }
        Ok(())
    }

    /// The message or port type that `attribute` of `at` names.
    fn find(&self, kind: &'static str, at: &Node, attribute: &str) -> Loaded<Rc<Node>> {
        let name = at.resolve(at.require(attribute)?)?;
        self.named
            .get(&(kind, name.clone()))
            .cloned()
            .ok_or_else(|| at.error(format_args!("the {kind} `{name}` is not defined")))
    }

    /// Whether `attribute` of `at` names something of an import that is missing.
    fn is_missing(&self, kind: &'static str, at: &Node, attribute: &str) -> bool {
        let name = at.get(attribute).and_then(|text| at.resolve(text).ok());
        name.is_some_and(|name| {
            self.missing.iter().any(|(namespace, _)| namespace == name.namespace())
                && !self.named.contains_key(&(kind, name))
        })
    }

    fn binding(&mut self, binding: &Rc<Node>) -> Loaded<()> {
        let Some((version, soap)) =
            (0..2).find_map(|version| Some((version, extension(Some(binding), version, "binding")?)))
        else {
            return Ok(());
        };
        if self.is_missing("portType", binding, "type") {
            return Ok(());
        }
        let port = self.find("portType", binding, "type")?;
        for bound in binding.all("operation") {
            let name = bound.require("name")?;
            let input_name =
                |operation: &Node| operation.first(&["input"]).and_then(|input| input.get("name").map(String::from));
            // Operations of one name are told apart by the names of their inputs.
            let operation = port
                .all("operation")
                .filter(|own| own.get("name") == Some(name))
                .min_by_key(|own| input_name(own) != input_name(bound));
            let operation =
                operation.ok_or_else(|| bound.error(format_args!("the port type has no operation `{name}`")))?;
            self.operation(operation, Some(bound), version, soap.get("style"))?;
        }
        Ok(())
    }

    fn operation(
        &mut self,
        operation: &Node,
        bound: Option<&Rc<Node>>,
        version: usize,
        style: Option<&str>,
    ) -> Loaded<()> {
        if ["input", "output"]
            .iter()
            .filter_map(|&own| operation.first(&[own]))
            .any(|own| self.is_missing("message", own, "message"))
        {
            return Ok(());
        }
        let (name, soap) = (operation.require("name")?, extension(bound, version, "operation"));
        let is_rpc = soap.and_then(|soap| soap.get("style")).or(style) == Some("rpc");
        let mut direction = |direction, suffix| {
            let wrapper = is_rpc.then(|| [name, suffix].concat());
            operation
                .first(&[direction])
                .map(|own| self.body(own, bound.and_then(|bound| bound.first(&[direction])), version, wrapper))
                .transpose()
        };
        let (input, output) = (direction("input", "")?, direction("output", "Response")?);
        let (action, envelope) = (soap.and_then(|soap| soap.get("soapAction")).map(String::from), VERSIONS[version].1);
        self.operations.push(Operation {
            name: name.into(),
            action,
            envelope,
            input,
            output,
            documentation: operation.documentation(),
        });
        Ok(())
    }

    /// The children of the `Body` for an `input` or `output`. In rpc style they stand in an element called `wrapper`.
    fn body(
        &mut self,
        own: &Node,
        bound: Option<&Rc<Node>>,
        version: usize,
        wrapper: Option<String>,
    ) -> Loaded<Vec<ElementId>> {
        let (message, soap) = (self.find("message", own, "message")?, extension(bound, version, "body"));
        let headers = || {
            bound
                .into_iter()
                .flat_map(|bound| &bound.children)
                .filter(|child| child.name.is(VERSIONS[version].0, "header"))
        };
        let is_in_body = |name: &str| match soap.and_then(|soap| soap.get("parts")) {
            Some(listed) => listed.split_ascii_whitespace().any(|part| part == name),
            None => !headers().any(|header| {
                header.get("part") == Some(name)
                    && self.find("message", header, "message").is_ok_and(|theirs| Rc::ptr_eq(&theirs, &message))
            }),
        };
        let parts: Vec<_> = message.all("part").filter(|part| is_in_body(part.get("name").unwrap_or(""))).collect();
        let (context, mut elements, mut patterns) = (Context::outside(&message), Vec::new(), Vec::new());
        for part in parts {
            let (element, pattern) = match part.get("element") {
                Some(text) => self.schemas.named_element(text, part, &context)?,
                None => {
                    let content = self.schemas.named_type(part.require("type")?, part, &context)?;
                    let is_nillable = soap.is_some_and(|soap| soap.get("use") == Some("encoded"));
                    self.add_element(Element {
                        is_nillable,
                        ..Element::new(NameClass::Name(part.require("name")?.into()), content)
                    })
                }
            };
            elements.push(element);
            patterns.push(pattern);
        }
        let mut content = self.schemas.grammar.sequence(patterns);
        if let Some(local) = wrapper {
            let namespace =
                soap.and_then(|soap| soap.get("namespace")).or(self.documents[0].get("targetNamespace")).unwrap_or("");
            let wrapper = Element::new(
                NameClass::Name(Name::new(namespace, &local)),
                open_type(&mut self.schemas.grammar, content),
            );
            let element;
            (element, content) = self.add_element(wrapper);
            elements = vec![element];
        }
        self.bodies[version].push(content);
        Ok(elements)
    }

    fn add_element(&mut self, element: Element) -> (ElementId, PatternId) {
        let id = self.schemas.grammar.add(element);
        (id, self.schemas.grammar.add(Pattern::Element(id)))
    }

    fn finish(mut self, root: &Node) -> Loaded<Grammar> {
        let has_none = self.bodies.iter().all(Vec::is_empty);
        let used: Vec<_> =
            VERSIONS.iter().zip(self.bodies).filter(|(_, bodies)| has_none || !bodies.is_empty()).collect();
        used.iter().try_for_each(|((_, envelope), _)| self.schemas.documents.require_namespace(envelope, root))?;
        let (mut grammar, mut roots) = (self.schemas.finish()?, Vec::new());
        for ((_, envelope), mut bodies) in used {
            bodies.extend(leaf(&mut grammar, envelope, "Fault"));
            let content = grammar.choice(bodies);
            if let Some(&body) = grammar.global_elements.get(&Name::new(envelope, "Body")) {
                grammar[body].content = open_type(&mut grammar, content);
            }
            roots.extend(leaf(&mut grammar, envelope, "Envelope"));
        }
        (grammar.start, grammar.operations) = (grammar.choice(roots), self.operations);
        Ok(grammar)
    }
}
