//! Complex types and their particles.

use super::attributes::{Uses, Wildcard};
use super::{Component, Context, Lowering, Space, flag};
use crate::error::Loaded;
use crate::grammar::{DatatypeId, Derivations, Element, ElementId, Pattern, PatternId, Process, TypeId};
use crate::source::Node;
use std::rc::Rc;
use xas::ns;

/// What a derived type takes from a complex type.
#[derive(Default)]
pub(super) struct Parts {
    uses: Uses,
    particle: Option<PatternId>,
    is_mixed: bool,
}

/// Whether a type is written with particles, even if none of them can occur.
fn has_particles(node: &Node) -> bool {
    node.children.iter().any(|child| match child.name.local() {
        "complexContent" | "extension" | "restriction" => has_particles(child),
        "sequence" | "choice" | "all" => {
            child.get("maxOccurs") != Some("0") && child.children.iter().any(|own| own.name.local() != "annotation")
        }
        _ => false,
    })
}

impl Lowering<'_> {
    /// Lowers the content of a complex type, if that is still to do.
    pub(super) fn complete(&mut self, id: TypeId) -> Loaded<()> {
        let Some((node, context)) = self.waiting.remove(&id) else { return Ok(()) };
        let parts = self.nested(&node, |this| this.complex_type(id, &node, &context))?;
        let (attributes, particle) = (self.attributes_pattern(&parts.uses), parts.particle.unwrap_or(PatternId::EMPTY));
        let content = match self.grammar[id].datatype {
            Some(datatype) => self.grammar.add(Pattern::Data(datatype)),
            None if parts.is_mixed => self.grammar.interleave(vec![particle, PatternId::TEXT]),
            None => particle,
        };
        self.grammar.edit(id).pattern = self.grammar.sequence(vec![attributes, content]);
        self.grammar.edit(id).rejects_space = content == PatternId::EMPTY && !has_particles(&node);
        self.parts.insert(id, Rc::new(parts));
        Ok(())
    }

    fn parts_of(&mut self, base: TypeId, at: &Node) -> Loaded<Rc<Parts>> {
        self.complete(base)?;
        match self.parts.get(&base) {
            Some(parts) => Ok(parts.clone()),
            None if base == TypeId::ANY => {
                let any = self.grammar.add(Pattern::Element(ElementId::LAX));
                let mut uses = Uses::default();
                uses.wildcard = Some(Wildcard::any());
                Ok(Rc::new(Parts { uses, particle: Some(self.grammar.repeat(any, 0, None)), is_mixed: true }))
            }
            None if self.grammar[base].datatype.is_some() => Ok(Rc::default()),
            None => Err(at.error("this type is derived from itself")),
        }
    }

    fn complex_type(&mut self, id: TypeId, node: &Node, context: &Context) -> Loaded<Parts> {
        let content = node.first(&["simpleContent", "complexContent"]);
        let (how, base) = match content {
            None => (node, TypeId::ANY),
            Some(content) => {
                let how = content
                    .first(&["extension", "restriction"])
                    .ok_or_else(|| content.error("this needs an `extension` or a `restriction`"))?;
                (&**how, self.named_type(how.require("base")?, how, context)?)
            }
        };
        let (extends, inherited) = (how.name.local() == "extension", self.parts_of(base, how)?);
        self.grammar.edit(id).base =
            Some((base, if extends { Derivations::EXTENSION } else { Derivations::RESTRICTION }));
        let uses = self.uses(how, context)?.inheriting(&inherited.uses, extends);

        if content.is_some_and(|content| content.name.local() == "simpleContent") {
            let own = how.first(&["simpleType"]).map(|own| self.simple_type(own, context)).transpose()?;
            let mut datatype = self.grammar[own.unwrap_or(base)].datatype.unwrap_or(DatatypeId::ANY);
            if !extends {
                datatype = self.grammar.add(self.restrict(datatype, how)?);
            }
            self.grammar.edit(id).datatype = Some(datatype);
            return Ok(Parts { uses, ..Parts::default() });
        }
        let own = self.particle_within(how, context)?;
        let is_mixed =
            flag(content.filter(|content| content.get("mixed").is_some()).map_or(node, |content| content), "mixed");
        if !extends {
            // Services of the encoded style name only the `arrayType`, and mean the items to stay.
            let is_array =
                self.grammar[base].name.as_ref().is_some_and(|name| name.is(crate::namespaces::SOAP_ENCODING, "Array"));
            let particle = match own {
                PatternId::EMPTY if is_array => self.array_items(how, context)?.or(inherited.particle).or(Some(own)),
                _ if is_array => Some(self.with_any_item_name(own)),
                _ => Some(own),
            };
            return Ok(Parts { uses, particle, is_mixed });
        }
        self.grammar.edit(id).datatype = self.grammar[base].datatype.filter(|_| own == PatternId::EMPTY);
        let particle = self.grammar.sequence(inherited.particle.into_iter().chain([own]).collect());
        Ok(Parts {
            uses,
            particle: Some(particle),
            is_mixed: is_mixed || (inherited.is_mixed && (own == PatternId::EMPTY || base != TypeId::ANY)),
        })
    }

    /// The one particle among the children of a type or group.
    pub(super) fn particle_within(&mut self, node: &Node, context: &Context) -> Loaded<PatternId> {
        const OTHERS: [&str; 4] = ["annotation", "attribute", "attributeGroup", "anyAttribute"];
        let mut particles = node
            .children
            .iter()
            .filter(|child| child.name.namespace() == ns::XSD && !OTHERS.contains(&child.name.local()));
        match (particles.next(), particles.next()) {
            (_, Some(second)) => {
                Err(second.error(format_args!("`{}` cannot stand here in XML Schema 1.0", second.name.local())))
            }
            (Some(only), None) => Ok(self.particle(only, context, false)?.unwrap_or(PatternId::EMPTY)),
            (None, _) => Ok(PatternId::EMPTY),
        }
    }

    /// `None` for one that may occur no times, which is as if it were not there.
    fn particle(&mut self, node: &Rc<Node>, context: &Context, follows_schema: bool) -> Loaded<Option<PatternId>> {
        let count = |attribute| match node.get(attribute).map(|text| text.trim_start_matches('+')) {
            None => Ok(Some(1)),
            Some("unbounded") => Ok(None),
            Some(digits) if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                Ok(digits.parse::<u32>().ok())
            }
            Some(other) => Err(node.error(format_args!("`{attribute}` takes a count, not `{other}`"))),
        };
        let (min, max) = (count("minOccurs")?.unwrap_or(u32::MAX), count("maxOccurs")?);
        match max {
            Some(0) => return Ok(None),
            Some(max) if max < min => return Err(node.error("`minOccurs` is above `maxOccurs`")),
            _ => {}
        }
        let term = match node.name.local() {
            "element" => self.element_particle(node, context)?,
            "group" => match self.lookup(Space::Group, node.require("ref")?, node, context)? {
                Component::Group(pattern) => pattern,
                _ => PatternId::EMPTY,
            },
            "any" => {
                let mut wildcard = Wildcard::parse(node, context);
                // As in a .NET DataSet: the schema that the document has just given is what declares this element.
                if follows_schema && wildcard.process == Process::Strict && self.documents.resolver.corrects() {
                    wildcard.process = Process::Lax;
                }
                let content = if wildcard.process == Process::Skip { TypeId::UNCHECKED } else { TypeId::ANY };
                let element = self
                    .grammar
                    .add(Element { wildcard: Some(wildcard.process), ..Element::new(wildcard.names(), content) });
                self.grammar.add(Pattern::Element(element))
            }
            compositor @ ("sequence" | "choice" | "all") => {
                let (mut items, mut follows_schema) = (Vec::new(), false);
                for child in node
                    .children
                    .iter()
                    .filter(|child| child.name.namespace() == ns::XSD && child.name.local() != "annotation")
                {
                    items.extend(self.nested(child, |this| this.particle(child, context, follows_schema))?);
                    let name = child.get("ref").and_then(|text| child.resolve(text).ok());
                    follows_schema = compositor == "sequence" && name.is_some_and(|name| name.is(ns::XSD, "schema"));
                }
                match compositor {
                    "sequence" => self.grammar.sequence(items),
                    "choice" => self.grammar.choice(items),
                    _ => self.grammar.interleave(items),
                }
            }
            other => return Err(node.error(format_args!("`{other}` cannot stand here in XML Schema 1.0"))),
        };
        Ok(Some(self.grammar.repeat(term, min, max)))
    }
}
