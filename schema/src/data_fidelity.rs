//! Fidelity `data` under a schema: whitespace stays where the schema allows text.

use crate::Schema;
use crate::automaton::Walker;
use crate::grammar::{Grammar, Pattern, TypeId};
use crate::validate::Scope;
use foldhash::HashMap;
use xas::format::{DataFidelity, Encoder};
use xas::{Event, Name, Result, Value, ns, syntax};

pub(crate) struct KnowingMixed<E> {
    inner: DataFidelity<E>,
    walker: Walker,
    scope: Scope,
    has_text: HashMap<TypeId, bool>,
    /// A faulty schema cannot say which whitespace matters.
    keeps_all: bool,
}

/// The types that stand for content of which nothing is known say nothing about its whitespace either.
fn has_text(grammar: &Grammar, content: TypeId) -> bool {
    ![TypeId::ANY, TypeId::UNCHECKED].contains(&content)
        && grammar.patterns_of(content).any(|own| *own == Pattern::Text)
}

impl<E: Encoder> KnowingMixed<E> {
    pub fn new(schema: &Schema, inner: E) -> Self {
        KnowingMixed {
            inner: DataFidelity::new(inner),
            walker: schema.walker(),
            scope: Scope::default(),
            has_text: HashMap::default(),
            keeps_all: schema.load_error().is_some(),
        }
    }

    fn keep_if_mixed(&mut self) {
        let grammar = self.walker.grammar();
        let mut is_mixed = |content| *self.has_text.entry(content).or_insert_with(|| has_text(grammar, content));
        if self.keeps_all || self.walker.declarations().any(|(_, content)| is_mixed(content)) {
            self.inner.keep_whitespace();
        }
    }

    /// The type that the value of an `xsi:type` names.
    fn named_type(&self, value: &Value<'_>) -> Option<TypeId> {
        let name = match value {
            Value::QName(name) => name.clone(),
            other => {
                let text = other.to_text();
                let (prefix, local) = syntax::trim(&text).split_once(':').unwrap_or(("", syntax::trim(&text)));
                Name::new(self.scope.namespace_of(prefix)?, local)
            }
        };
        self.walker.grammar().named_types.get(&name).copied()
    }
}

impl<E: Encoder> Encoder for KnowingMixed<E> {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        self.inner.encode(event, out)?;
        match event {
            Event::StartDocument(_) => {
                self.walker.reset();
                self.scope.keep(0);
            }
            Event::PrefixMapping { prefix, namespace } => {
                self.scope.declare(self.walker.depth() + 1, prefix, namespace)
            }
            Event::StartElement(name) => {
                self.walker.start_element(name);
                self.keep_if_mixed();
            }
            Event::Attribute { name, value } if name.is(ns::XSI, "type") && self.walker.grammar().is_xsd => {
                self.named_type(value).into_iter().for_each(|content| self.walker.retype(content));
                self.keep_if_mixed();
            }
            Event::Attribute { name, .. } => _ = self.walker.attribute(name, |_| true),
            Event::EndElement(_) => {
                self.walker.end_element();
                self.scope.keep(self.walker.depth());
            }
            _ => {}
        }
        Ok(())
    }

    fn flush(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.inner.flush(out)
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        self.inner.abandon(out);
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.inner.finish(out)
    }
}
