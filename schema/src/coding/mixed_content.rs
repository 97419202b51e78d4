//! Fidelity `data` under a schema: whitespace stays where the schema allows text.

use crate::Schema;
use crate::automaton::Walker;
use crate::grammar::{Grammar, Pattern, TypeId};
use foldhash::HashMap;
use xas::format::{DataFidelity, Encoder, Tracker};
use xas::{Event, Limits, Name, Result, Value, ns, syntax};

pub(crate) struct MixedContentFidelity<E> {
    inner: DataFidelity<E>,
    walker: Walker,
    /// The prefixes for `xsi:type`, where that has a meaning.
    tracker: Option<Tracker>,
    has_text: HashMap<TypeId, bool>,
    /// A faulty schema cannot say which whitespace matters.
    keeps_all: bool,
}

/// The types that stand for content of which nothing is known say nothing about its whitespace either.
fn has_text(grammar: &Grammar, content: TypeId) -> bool {
    ![TypeId::ANY, TypeId::UNCHECKED].contains(&content)
        && grammar.patterns_of(content).any(|own| *own == Pattern::Text)
}

impl<E: Encoder> MixedContentFidelity<E> {
    pub fn new(schema: &Schema, inner: E) -> Self {
        MixedContentFidelity {
            inner: DataFidelity::new(inner),
            walker: schema.walker(),
            tracker: schema.grammar().is_xsd.then(|| Tracker::new(Limits::UNLIMITED)),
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
                Name::new(self.tracker.as_ref()?.namespace_at(prefix, self.walker.depth())?, local)
            }
        };
        self.walker.grammar().named_types.get(&name).copied()
    }
}

impl<E: Encoder> Encoder for MixedContentFidelity<E> {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        self.inner.encode(event, out)?;
        // What it refuses, the checks behind will refuse too, and with the path.
        self.tracker.iter_mut().for_each(|tracker| _ = tracker.follow(event));
        match event {
            Event::StartDocument(_) => self.walker.reset(),
            Event::StartElement(name) => {
                self.walker.start_element(name);
                self.keep_if_mixed();
            }
            Event::Attribute { name, value } if name.is(ns::XSI, "type") && self.walker.grammar().is_xsd => {
                self.named_type(value).into_iter().for_each(|content| self.walker.retype(content));
                self.keep_if_mixed();
            }
            Event::Attribute { name, .. } => _ = self.walker.attribute(name, |_| true),
            Event::EndElement(_) => _ = self.walker.end_element(),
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
