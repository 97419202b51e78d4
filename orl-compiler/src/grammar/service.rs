//! The operations of a WSDL description, and the envelopes that carry them.

use super::content::Owner;
use super::names::Naming;
use super::term::{Declaration, Slot, Term, TooLarge};
use super::{Lowering, docs};
use crate::rust::{Body, Module, Request, Root, RootKind};
use std::collections::HashSet;
use xas_schema::grammar::{ElementId, Grammar, Operation};

/// The name, description and fault of each version of SOAP. The rest of their code is the same.
const VERSIONS: [(&str, &str, &str); 2] = [
    ("soap11", "The envelope of SOAP 1.1.", include_str!("soap/version_1_1.rs.in")),
    ("soap12", "The envelope of SOAP 1.2.", include_str!("soap/version_1_2.rs.in")),
];

/// Each operation once, though it may be bound to both versions.
pub fn operations(grammar: &Grammar) -> Vec<&Operation> {
    let names = |body: &Option<Vec<ElementId>>| Vec::from_iter(body.iter().flatten().map(|&id| &grammar[id].names));
    let mut seen = HashSet::new();
    grammar.operations().iter().filter(|own| seen.insert((&own.name, names(&own.input), names(&own.output)))).collect()
}

impl Lowering<'_> {
    pub(super) fn service(&mut self, operations: &[&Operation]) -> Result<(), TooLarge> {
        if operations.is_empty() {
            return Ok(());
        }
        for (name, docs, code) in VERSIONS {
            self.add_module(name, docs, [code, include_str!("soap/envelope.rs.in")].concat());
        }
        let docs = "What each operation has in the body of its request and of its response.";
        let module = self.add_module("operations", docs, include_str!("soap/operation.rs.in").into());
        for operation in operations {
            let mut message = |body: &Option<Vec<_>>, kind| {
                body.as_ref().map(|elements| self.message(operation, elements, kind, module)).transpose()
            };
            let request = message(&operation.input, RootKind::Request)?;
            let response = message(&operation.output, RootKind::Response)?;
            if let Some(request) = request {
                let action = operation.action.clone().unwrap_or_default();
                self.model.items[request].request = Some(Request { action, response });
            }
        }
        Ok(())
    }

    fn add_module(&mut self, name: &str, docs: &str, code: String) -> usize {
        self.model.modules.push(Module {
            name: name.into(),
            parent: Some(0),
            docs: docs.into(),
            code,
            ..Module::default()
        });
        self.model.modules.len() - 1
    }

    fn message(
        &mut self,
        operation: &Operation,
        elements: &[ElementId],
        kind: RootKind,
        module: usize,
    ) -> Result<usize, TooLarge> {
        let (grammar, name) = (self.grammar, &operation.name);
        let given = operation.documentation.clone().filter(|_| kind == RootKind::Request);
        let word = if kind == RootKind::Request { "request" } else { "response" };
        let item =
            self.add("", Naming::Schema(format!("{name} {word}")), docs([&given], format!("The {word} of {name}.")));
        self.model.items[item].module = module;
        self.place(item);
        let leaf = |&id: &ElementId| {
            let declaration = Declaration::Element { id, is_nillable: grammar[id].is_nillable };
            Some(Term::Leaf(Slot::Element(grammar[id].names.single()?.clone()), vec![declaration]))
        };
        let term = super::natural::natural(&Term::sequence(elements.iter().filter_map(leaf).collect()));
        let mut fields = self.fields(&term, &Owner { item, namespace: String::new() })?;
        if let [only] = &mut fields[..] {
            only.name = "body".into();
        }
        self.model.items[item].body = Body::Struct(fields);
        let element = elements.first().and_then(|&id| grammar[id].names.single()).cloned();
        self.model.roots.push(Root { kind, element, item });
        Ok(item)
    }
}
