//! Fidelity `data` under a schema: whitespace stays where the schema allows text.

use crate::Schema;
use crate::automaton::Walker;
use crate::grammar::{Grammar, Pattern, TypeId};
use foldhash::{HashMap, HashSet};
use xas::format::{DataFidelity, Encoder};
use xas::{Event, Result};

pub(crate) struct KnowingMixed<E> {
    inner: DataFidelity<E>,
    walker: Walker,
    has_text: HashMap<TypeId, bool>,
}

/// The types that stand for content of which nothing is known say nothing about its whitespace either.
fn has_text(grammar: &Grammar, content: TypeId) -> bool {
    let (mut waiting, mut seen) = (vec![grammar[content].pattern], HashSet::default());
    while let Some(id) = waiting.pop() {
        match &grammar[id] {
            Pattern::Text => return ![TypeId::ANY, TypeId::UNCHECKED].contains(&content),
            other => waiting.extend(other.children().iter().filter(|&&child| seen.insert(child))),
        }
    }
    false
}

impl<E: Encoder> KnowingMixed<E> {
    pub fn new(schema: &Schema, inner: E) -> Self {
        KnowingMixed { inner: DataFidelity::new(inner), walker: schema.walker(), has_text: HashMap::default() }
    }
}

impl<E: Encoder> Encoder for KnowingMixed<E> {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        self.inner.encode(event, out)?;
        match event {
            Event::StartDocument(_) => self.walker.reset(),
            Event::StartElement(name) => {
                self.walker.start_element(name);
                let grammar = self.walker.grammar();
                let mut is_mixed =
                    |content| *self.has_text.entry(content).or_insert_with(|| has_text(grammar, content));
                if self.walker.declarations().any(|(_, content)| is_mixed(content)) {
                    self.inner.keep_whitespace();
                }
            }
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
