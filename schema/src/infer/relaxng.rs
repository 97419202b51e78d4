//! An inferred schema as RELAX NG.

use super::content::{ElementIndex, Occurs, Particle};
use super::samples::{Content, Samples};
use super::writer::{Labels, Prefixes, Writer};
use crate::relaxng::{NAMESPACE, XSD_LIBRARY};
use xas::Result;

const ONCE: Occurs = Occurs { is_optional: false, repeats: false };

struct Grammar<'s> {
    out: Writer,
    prefixes: Prefixes<'s>,
    /// The name of each element's definition.
    labels: Vec<String>,
}

pub(super) fn write(samples: &Samples) -> Result<String> {
    let prefixes = Prefixes::new(samples);
    let mut taken = Labels::default();
    let labels = samples.elements.keys().map(|name| taken.claim(name.local())).collect();
    let out = Writer::new(NAMESPACE, "", &prefixes, prefixes.0.keys().copied())?;
    let mut grammar = Grammar { out, prefixes, labels };

    grammar.out.start("grammar", &[("datatypeLibrary", XSD_LIBRARY)])?;
    grammar.out.start("start", &[])?;
    if samples.roots.len() > 1 {
        grammar.out.start("choice", &[])?;
    }
    samples.roots.iter().try_for_each(|&root| grammar.reference(root, ONCE))?;
    for (index, (name, element)) in samples.elements.iter().enumerate() {
        grammar.out.end_to(1)?;
        grammar.out.start("define", &[("name", &grammar.labels[index])])?;
        grammar.out.start("element", &[("name", &grammar.prefixes.qualify(name))])?;
        grammar.content(&element.content)?;
    }
    grammar.out.finish()
}

impl Grammar<'_> {
    fn content(&mut self, content: &Content) -> Result<()> {
        let depth = self.out.depth();
        for (name, (count, values)) in &content.attributes {
            self.start_occurs(Occurs { is_optional: *count < content.instances, repeats: false })?;
            self.out.start("attribute", &[("name", &self.prefixes.qualify(name))])?;
            self.value(values.datatype())?;
            self.out.end_to(depth)?;
        }
        match (content.children.counts.is_empty(), content.has_words) {
            (true, _) if content.values.has_text => self.value(content.values.datatype()),
            (true, _) if content.attributes.is_empty() => self.out.empty("empty", &[]),
            (true, _) => Ok(()),
            (false, true) => {
                self.out.start("zeroOrMore", &[])?;
                self.out.start("choice", &[])?;
                self.out.empty("text", &[])?;
                content.children.counts.keys().try_for_each(|&child| self.reference(child, ONCE))
            }
            (false, false) => content.children.sequence(content.parents).iter().try_for_each(|own| self.particle(own)),
        }
    }

    fn particle(&mut self, particle: &Particle) -> Result<()> {
        let depth = self.out.depth();
        match particle {
            Particle::Element(element, occurs) => self.reference(*element, *occurs)?,
            Particle::Unordered(members) => {
                self.out.start("interleave", &[])?;
                members.iter().try_for_each(|&(element, occurs)| self.reference(element, occurs))?;
            }
            Particle::Choice(members, occurs) => {
                self.start_occurs(*occurs)?;
                self.out.start("choice", &[])?;
                members.iter().try_for_each(|&element| self.reference(element, ONCE))?;
            }
        }
        self.out.end_to(depth)
    }

    fn reference(&mut self, element: ElementIndex, occurs: Occurs) -> Result<()> {
        let depth = self.out.depth();
        self.start_occurs(occurs)?;
        self.out.start("ref", &[("name", &self.labels[element])])?;
        self.out.end_to(depth)
    }

    fn start_occurs(&mut self, occurs: Occurs) -> Result<()> {
        match (occurs.is_optional, occurs.repeats) {
            (false, false) => Ok(()),
            (true, false) => self.out.start("optional", &[]),
            (false, true) => self.out.start("oneOrMore", &[]),
            (true, true) => self.out.start("zeroOrMore", &[]),
        }
    }

    fn value(&mut self, datatype: &str) -> Result<()> {
        if datatype == "string" { self.out.empty("text", &[]) } else { self.out.empty("data", &[("type", datatype)]) }
    }
}
