//! An inferred schema as XML Schema: a file for each namespace, in which every element is global.

use super::SchemaFile;
use super::content::{ElementIndex, Occurs, Particle};
use super::samples::{Content, Element, Samples, breaks_xsi};
use super::values::Values;
use super::writer::{Prefixes, Writer};
use std::collections::BTreeSet;
use xas::{Name, Result, ns};

/// What one namespace holds.
#[derive(Default)]
struct Declarations<'s> {
    elements: Vec<(&'s Name, &'s Element)>,
    types: Vec<(&'s Name, &'s Content)>,
    attributes: Vec<(&'s Name, Values)>,
}

struct File<'s> {
    out: Writer,
    samples: &'s Samples,
    prefixes: &'s Prefixes<'s>,
}

pub(super) fn write(samples: &Samples, main_name: &str) -> Result<Vec<SchemaFile>> {
    let prefixes = &Prefixes::new(samples);
    let place = |name: &Name| prefixes.0.get_index_of(name.namespace()).unwrap_or(0);
    let stem = main_name.rsplit_once('.').map_or(main_name, |(stem, _)| stem);
    let mut names: Vec<_> = prefixes.0.values().map(|prefix| format!("{stem}-{prefix}.xsd")).collect();
    names[0] = main_name.into();

    let mut namespaces: Vec<_> = names.iter().map(|_| Declarations::default()).collect();
    samples.elements.iter().for_each(|own| namespaces[place(own.0)].elements.push(own));
    samples.types.iter().for_each(|own| namespaces[place(own.0)].types.push(own));
    (samples.qualified_attributes.iter()).for_each(|own| namespaces[place(own.0)].attributes.push((own.0, *own.1)));

    let mut files = Vec::new();
    for (index, declarations) in namespaces.iter().enumerate() {
        // The first file imports all, since an `xsi:type` names types that nothing else refers to.
        let mut used: BTreeSet<_> =
            if index == 0 { (0..names.len()).collect() } else { declarations.references(samples).map(place).collect() };
        used.insert(index);
        let namespace = |index: usize| prefixes.0.get_index(index).map_or("", |found| *found.0);
        let mut out = Writer::new(ns::XSD, "xs", prefixes, used.iter().copied().map(namespace))?;
        out.start("schema", &[("targetNamespace", namespace(index))])?;
        for &other in used.iter().filter(|&&other| other != index) {
            out.empty("import", &[("namespace", namespace(other)), ("schemaLocation", &as_uri(&names[other]))])?;
        }
        let text = File { out, samples, prefixes }.declare(declarations)?;
        files.push(SchemaFile { name: names[index].clone(), text });
    }
    Ok(files)
}

impl<'s> Declarations<'s> {
    fn references(&self, samples: &'s Samples) -> impl Iterator<Item = &'s Name> {
        let of_elements = self.elements.iter().filter(|(_, own)| !own.has_xsi_type).map(|(_, own)| &own.content);
        of_elements.chain(self.types.iter().map(|&(_, content)| content)).flat_map(|content| {
            let attributes = content.attributes.keys().filter(|name| !name.namespace().is_empty());
            content.children.counts.keys().map(|&child| samples.name(child)).chain(attributes)
        })
    }
}

impl File<'_> {
    fn declare(mut self, declarations: &Declarations<'_>) -> Result<String> {
        for (name, element) in &declarations.elements {
            let content = &element.content;
            if element.has_xsi_type && content.skips_children {
                return Err(breaks_xsi(&format!("a child of `{}`", name.qualified())));
            }
            let is_simple = content.attributes.is_empty()
                && content.children.counts.is_empty()
                && (content.values.has_text || content.parents == 0);
            // Every type that an `xsi:type` may name derives from `anyType`.
            let type_name = match (element.has_xsi_type, is_simple) {
                (true, _) => "xs:anyType".into(),
                (false, true) => type_of(content.values),
                (false, false) => String::new(),
            };
            let nillable = if element.is_nillable { "true" } else { "" };
            self.out.start("element", &[("name", name.local()), ("type", &type_name), ("nillable", nillable)])?;
            if type_name.is_empty() {
                self.complex_type("", content)?;
            }
            self.out.end_to(1)?;
        }
        for (name, content) in &declarations.types {
            self.complex_type(name.local(), content)?;
            self.out.end_to(1)?;
        }
        for &(name, values) in &declarations.attributes {
            self.out.empty("attribute", &[("name", name.local()), ("type", &type_of(values))])?;
        }
        self.out.finish()
    }

    fn complex_type(&mut self, name: &str, content: &Content) -> Result<()> {
        let has_children = !content.children.counts.is_empty();
        let mixed = if has_children && content.has_words { "true" } else { "" };
        self.out.start("complexType", &[("name", name), ("mixed", mixed)])?;
        if has_children {
            let depth = self.out.depth();
            self.children(content)?;
            self.out.end_to(depth)?;
        } else if content.values.has_text {
            self.out.start("simpleContent", &[])?;
            self.out.start("extension", &[("base", &type_of(content.values))])?;
        }
        content.attributes.iter().try_for_each(|(name, &(count, values))| {
            let usage = ("use", if count == content.instances { "required" } else { "" });
            match name.namespace() {
                "" => self.out.empty("attribute", &[("name", name.local()), ("type", &type_of(values)), usage]),
                _ => self.out.empty("attribute", &[("ref", &self.prefixes.qualify(name)), usage]),
            }
        })
    }

    fn children(&mut self, content: &Content) -> Result<()> {
        let children: Vec<_> = content.children.occurrences(content.parents).collect();
        if content.skips_children {
            self.out.start("sequence", &[])?;
            self.out.start("any", &[("processContents", "skip"), ("minOccurs", "0"), ("maxOccurs", "unbounded")])?;
            self.out.start("annotation", &[])?;
            self.out.start("documentation", &[])?;
            return self.out.text("Not checked, because one child in the samples contradicts its xsi attributes.");
        } else if content.has_words {
            let any = Occurs { is_optional: true, repeats: true };
            return self.particle(&Particle::Choice(children.iter().map(|&(child, _)| child).collect(), any));
        }
        let sequence = content.children.sequence(content.parents);
        let is_ordered = sequence.iter().all(|particle| matches!(particle, Particle::Element(..)));
        // `all` cannot stand within a sequence, nor hold what repeats.
        if !is_ordered && children.iter().all(|(_, occurs)| !occurs.repeats) {
            self.out.start("all", &[])?;
            return children.iter().try_for_each(|&(child, occurs)| self.reference(child, occurs));
        }
        self.out.start("sequence", &[])?;
        sequence.iter().try_for_each(|particle| self.particle(particle))
    }

    fn particle(&mut self, particle: &Particle) -> Result<()> {
        match particle {
            Particle::Element(element, occurs) => self.reference(*element, *occurs),
            Particle::Unordered(members) => self.particle(&Particle::choice(members)),
            Particle::Choice(members, occurs) => {
                let (depth, once) = (self.out.depth(), Occurs { is_optional: false, repeats: false });
                self.out.start("choice", &bounds(*occurs))?;
                members.iter().try_for_each(|&element| self.reference(element, once))?;
                self.out.end_to(depth)
            }
        }
    }

    fn reference(&mut self, element: ElementIndex, occurs: Occurs) -> Result<()> {
        let [least, most] = bounds(occurs);
        self.out.empty("element", &[("ref", &self.prefixes.qualify(self.samples.name(element))), least, most])
    }
}

fn bounds(occurs: Occurs) -> [(&'static str, &'static str); 2] {
    [
        ("minOccurs", if occurs.is_optional { "0" } else { "" }),
        ("maxOccurs", if occurs.repeats { "unbounded" } else { "" }),
    ]
}

fn type_of(values: Values) -> String {
    format!("xs:{}", values.datatype())
}

fn as_uri(file_name: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._".contains(&byte);
    file_name
        .bytes()
        .map(|byte| if is_plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") })
        .collect()
}
