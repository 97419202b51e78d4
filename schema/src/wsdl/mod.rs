//! WSDL 1.1 with its SOAP bindings: one grammar for the whole envelope, whose `Body` holds the service's messages.

mod documents;
mod encoding;
mod operations;
mod parameters;

use crate::error::{Loaded, SchemaError, SchemaWarning};
use crate::grammar::{
    Attribute, DatatypeId, ElementId, Grammar, NameClass, Operation, Pattern, PatternId, Process, Type, TypeId,
};
use crate::namespaces::{SOAP_11, SOAP_12, SOAP_ENCODING, WSDL};
use crate::source::{Node, Resolver};
use crate::xsd::Lowering;
use documents::Documents;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use xas::Name;

/// The namespace of each binding's extension elements, and that of its envelope.
const VERSIONS: [(&str, &str); 2] =
    [("http://schemas.xmlsoap.org/wsdl/soap/", SOAP_11), ("http://schemas.xmlsoap.org/wsdl/soap12/", SOAP_12)];

/// What a `Body` may hold.
struct Message {
    content: PatternId,
    /// The children of the `Body`, if they are in SOAP encoding.
    encoded: Option<Vec<ElementId>>,
    /// The type that validation gives the only one of those, in rpc style.
    wrapper_form: Option<TypeId>,
    /// The accessors that refer to its attachments.
    attachments: Vec<ElementId>,
    /// The elements that go with it in the `Header`, and are not encoded.
    literal_headers: Vec<Name>,
}

struct Description<'l> {
    resolver: &'l Resolver<'l>,
    schemas: Lowering<'l>,
    documents: Documents,
    operations: Vec<Operation>,
    /// Those of each version.
    messages: [Vec<Message>; 2],
    /// The names of the operations that are left out, and why.
    left_out: Vec<(Vec<String>, SchemaError)>,
    /// Whether any is left out for another cause than a missing import.
    has_broken_operation: bool,
    /// One for each part that a binding lists and its message lacks.
    unknown_parts: Vec<SchemaWarning>,
}

pub(crate) fn lower(resolver: &Resolver<'_>, root: &Rc<Node>) -> Loaded<Grammar> {
    let error = match Description::read(resolver, root)?.lower(root) {
        Err(error) if resolver.corrects() => error,
        outcome => return outcome,
    };
    // If the schemas refer to something undefined, the operations that do not depend on it are still of use.
    let mut description = Description::read(resolver, root)?;
    description.schemas.leave_out_unresolved()?;
    description.lower(root).and_then(|grammar| if grammar.operations.is_empty() { Err(error) } else { Ok(grammar) })
}

/// The grammar of any envelope of either version.
pub(crate) fn envelopes(resolver: &Resolver<'_>) -> Loaded<Grammar> {
    let mut schemas = Lowering::new(resolver);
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

impl<'l> Description<'l> {
    fn read(resolver: &'l Resolver<'l>, root: &Rc<Node>) -> Loaded<Self> {
        let mut schemas = Lowering::new(resolver);
        let documents = Documents::read(resolver, root, &mut schemas)?;
        schemas.documents.find_missing_imports()?;
        Ok(Description {
            resolver,
            schemas,
            documents,
            operations: Vec::new(),
            messages: [Vec::new(), Vec::new()],
            left_out: Vec::new(),
            has_broken_operation: false,
            unknown_parts: Vec::new(),
        })
    }

    fn lower(mut self, root: &Node) -> Loaded<Grammar> {
        let documents = self.documents.roots.clone();
        for binding in documents.iter().flat_map(|document| document.all("binding")) {
            self.binding(binding)?;
        }
        // An abstract description has no binding. Its messages are taken to be documents, in either version.
        if self.operations.is_empty() && !self.has_broken_operation {
            for operation in
                documents.iter().flat_map(|document| document.all("portType")).flat_map(|port| port.all("operation"))
            {
                (0..2).try_for_each(|version| self.operation(operation, None, version, None))?;
            }
        }
        if self.operations.is_empty() {
            let causes = self.left_out.drain(..).map(|(_, cause)| cause);
            if let Some(cause) = causes.chain(self.documents.missing.drain(..).map(|(_, why)| why)).next() {
                return Err(cause);
            }
        }
        let (resolver, warnings) = (self.resolver, self.warnings());
        self.finish(root).inspect(|_| resolver.warn(warnings))
    }

    /// One for each missing import, each cause that leaves operations out, and each unknown part.
    fn warnings(&mut self) -> Vec<SchemaWarning> {
        let mut by_cause = BTreeMap::<&str, (&SchemaError, BTreeSet<&String>)>::new();
        for (names, cause) in &self.left_out {
            by_cause.entry(cause.error().message()).or_insert((cause, BTreeSet::new())).1.extend(names);
        }
        let operations = by_cause.into_values().map(|(cause, names)| {
            let names: Vec<_> = names.into_iter().map(|name| format!("`{name}`")).collect();
            let what = match &names[..] {
                [] => "a binding is left out".into(),
                [only] => format!("the operation {only} is left out"),
                _ => format!("the operations {} are left out", names.join(", ")),
            };
            SchemaWarning::because(what, cause)
        });
        self.documents.missing_imports().chain(operations).chain(self.unknown_parts.drain(..)).collect()
    }

    fn finish(mut self, root: &Node) -> Loaded<Grammar> {
        let is_encoded = |messages: &[Message]| {
            messages.iter().any(|message| message.encoded.is_some()) && self.resolver.corrects_validation()
        };
        let has_none = self.messages.iter().all(Vec::is_empty);
        let used: Vec<_> = VERSIONS.iter().zip(self.messages).filter(|(_, own)| has_none || !own.is_empty()).collect();
        for ((_, envelope), messages) in &used {
            self.schemas.documents.require_namespace(envelope, root)?;
            if is_encoded(messages) {
                self.schemas.documents.require_namespace(SOAP_ENCODING, root)?;
            }
        }
        let (mut grammar, mut roots) = (self.schemas.finish()?, Vec::new());
        if used.iter().any(|(_, messages)| is_encoded(messages)) && grammar.is_shallow() && self.resolver.rearranges() {
            encoding::add_struct_forms(&mut grammar);
        }
        for ((_, envelope), messages) in used {
            let content = if is_encoded(&messages) {
                encoding::body(&mut grammar, envelope, messages)
            } else {
                let fault = leaf(&mut grammar, envelope, "Fault");
                grammar.choice(messages.iter().map(|message| message.content).chain(fault).collect())
            };
            if let Some(&body) = grammar.global_elements.get(&Name::new(envelope, "Body")) {
                grammar.edit(body).content = open_type(&mut grammar, content);
            }
            roots.extend(leaf(&mut grammar, envelope, "Envelope"));
        }
        (grammar.start, grammar.operations) = (grammar.choice(roots), self.operations);
        Ok(grammar)
    }
}
