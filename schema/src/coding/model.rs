//! A schema as the formats see it.

use super::mixed_content::MixedContentFidelity;
use crate::Schema;
use crate::automaton::Walker;
use crate::grammar::{ElementId, Grammar, Pattern};
use xas::Name;
use xas::format::Encoder;

/// A schema as Xebu and PDA see it. Clones share it.
///
/// It keeps to the grammar that version 1 of those formats is defined by, even where [`Schema::grammar`] has had a
/// fault corrected. A stream does not always say which it was written under.
#[derive(Clone, Debug)]
pub struct Model(Schema);

impl Model {
    /// The model of `schema`.
    pub fn new(schema: &Schema) -> Self {
        Model(schema.clone())
    }

    /// The model of no schema, which allows any document.
    pub fn anything() -> Self {
        let mut grammar = Grammar::new();
        grammar.start = grammar.add(Pattern::Element(ElementId::UNCHECKED));
        Model(Schema::new(grammar, "").expect("it is shallow"))
    }

    /// The [fingerprint](Schema::fingerprint) of its schema.
    pub fn fingerprint(&self) -> u64 {
        self.0.fingerprint()
    }

    /// The namespaces, local names and enumerated values, for a format to know in advance. Some come more than once.
    /// The order is the same for any model of the same fingerprint.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.0.for_formats().survey().words.iter().map(|word| &**word)
    }

    /// The namespaces, which are the first of the [`words`](Self::words).
    pub fn namespaces(&self) -> impl Iterator<Item = &str> {
        self.words().take(self.0.for_formats().survey().namespaces)
    }

    /// The names of the global elements, of the global attributes and of the types, each sorted.
    pub fn globals(&self) -> [Vec<&Name>; 3] {
        let Grammar { global_elements, global_attributes, named_types, .. } = self.0.for_formats().grammar();
        let mut all: [Vec<_>; 3] =
            [global_elements.keys().collect(), global_attributes.keys().collect(), named_types.keys().collect()];
        all.iter_mut().for_each(|names| names.sort_unstable());
        all
    }

    /// An encoder that applies [`Fidelity::Data`](xas::Fidelity::Data) in front of `inner`, and keeps the whitespace of
    /// the elements that the schema says are mixed.
    pub fn data_fidelity<E: Encoder>(&self, inner: E) -> impl Encoder + use<E> {
        MixedContentFidelity::new(&self.0, inner)
    }

    /// Appends as much of it as a [`Guide`](super::Guide) needs, in the layout of a PDA profile.
    pub fn write(&self, out: &mut Vec<u8>) {
        self.0.for_formats().grammar().store(out);
    }

    /// Reads all of `bytes`, or gives `None` if they are not what [`write`](Self::write) writes. The model that comes
    /// back guides alike, but has another fingerprint.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        Schema::new(Grammar::restore(bytes)?, "").ok().map(Model)
    }

    pub(super) fn walker(&self) -> Walker {
        self.0.walker_for_formats()
    }
}
