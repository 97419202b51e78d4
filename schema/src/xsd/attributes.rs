//! Attributes, attribute groups and wildcards.

use super::{Component, Context, Lowering, Space};
use crate::error::Loaded;
use crate::grammar::{Attribute, AttributeId, DatatypeId, NameClass, Pattern, PatternId, Process};
use crate::source::Node;
use std::collections::BTreeSet;
use xas::{Name, ns};

#[derive(Clone)]
pub(super) struct Wildcard {
    /// Whether it takes every namespace but those listed.
    is_negated: bool,
    namespaces: BTreeSet<String>,
    pub process: Process,
}

impl Wildcard {
    pub fn any() -> Self {
        Wildcard { is_negated: true, namespaces: BTreeSet::new(), process: Process::Lax }
    }

    pub fn parse(node: &Node, context: &Context) -> Self {
        let process = match node.get("processContents") {
            Some("lax") => Process::Lax,
            Some("skip") => Process::Skip,
            _ => Process::Strict,
        };
        let namespace = |word| match word {
            "##targetNamespace" => context.target.to_string(),
            "##local" => String::new(),
            other => other.into(),
        };
        match node.get("namespace").unwrap_or("##any") {
            "##any" => Wildcard { process, ..Wildcard::any() },
            "##other" => Wildcard {
                is_negated: true,
                namespaces: ["##local", "##targetNamespace"].map(namespace).into(),
                process,
            },
            list => Wildcard {
                is_negated: false,
                namespaces: list.split_ascii_whitespace().map(namespace).collect(),
                process,
            },
        }
    }

    /// The wildcard that takes a namespace where `rule` holds of whether this one and `other` do.
    fn combine(&self, other: &Wildcard, rule: fn(bool, bool) -> bool) -> Self {
        let is_negated = rule(self.is_negated, other.is_negated);
        let takes =
            |wildcard: &Wildcard, namespace: &String| wildcard.namespaces.contains(namespace) != wildcard.is_negated;
        let listed = self
            .namespaces
            .union(&other.namespaces)
            .filter(|namespace| rule(takes(self, namespace), takes(other, namespace)) != is_negated);
        Wildcard { is_negated, namespaces: listed.cloned().collect(), process: self.process }
    }

    pub fn names(&self) -> NameClass {
        let listed = NameClass::Choice(self.namespaces.iter().cloned().map(NameClass::Namespace).collect());
        match (self.is_negated, self.namespaces.is_empty()) {
            (true, true) => NameClass::Any,
            (true, false) => NameClass::Except(Box::new([NameClass::Any, listed])),
            (false, _) => listed,
        }
    }
}

/// The attributes of a type or group.
#[derive(Clone, Default)]
pub(super) struct Uses {
    /// Each with whether it is required.
    declared: Vec<(Name, AttributeId, bool)>,
    prohibited: Vec<Name>,
    pub wildcard: Option<Wildcard>,
}

impl Uses {
    fn add(&mut self, given: (Name, AttributeId, bool)) {
        match self.declared.iter_mut().find(|(name, ..)| *name == given.0) {
            Some(earlier) => *earlier = given,
            None => self.declared.push(given),
        }
    }

    /// These, in a type derived from one that has `base`.
    pub fn inheriting(self, base: &Uses, extends: bool) -> Uses {
        let kept = base.declared.iter().filter(|(name, ..)| extends || !self.prohibited.contains(name));
        let wildcard = match (self.wildcard, base.wildcard.as_ref().filter(|_| extends)) {
            (Some(own), Some(inherited)) => Some(own.combine(inherited, |a, b| a || b)),
            (own, inherited) => own.or(inherited.cloned()),
        };
        let mut all = Uses { declared: kept.cloned().collect(), prohibited: Vec::new(), wildcard };
        self.declared.into_iter().for_each(|given| all.add(given));
        all
    }
}

impl Lowering<'_> {
    pub(super) fn attribute(&mut self, name: Name, node: &Node, context: &Context) -> Loaded<AttributeId> {
        let datatype = match self.type_of(node, "type", &context.within_element())? {
            Some(id) => self.simple(Some(id), node)?.1,
            None => DatatypeId::ANY,
        };
        let (constraint, documentation) = (self.constraint(node, Some(datatype)), node.documentation());
        Ok(self.grammar.add(Attribute { constraint, documentation, ..Attribute::new(NameClass::Name(name), datatype) }))
    }

    /// The attributes among the children of `node`.
    pub(super) fn uses(&mut self, node: &Node, context: &Context) -> Loaded<Uses> {
        let mut uses = Uses {
            wildcard: node.first(&["anyAttribute"]).map(|any| Wildcard::parse(any, context)),
            ..Uses::default()
        };
        for child in node.children.iter().filter(|child| child.name.namespace() == ns::XSD) {
            match child.name.local() {
                "attribute" => self.add_use(&mut uses, child, context)?,
                "attributeGroup" => {
                    let Component::AttributeGroup(group) =
                        self.lookup(Space::AttributeGroup, child.require("ref")?, child, context)?
                    else {
                        continue;
                    };
                    group.declared.iter().for_each(|given| uses.add(given.clone()));
                    uses.wildcard = match (uses.wildcard, &group.wildcard) {
                        (Some(own), Some(theirs)) => Some(own.combine(theirs, |a, b| a && b)),
                        (own, theirs) => own.or(theirs.clone()),
                    };
                }
                _ => {}
            }
        }
        Ok(uses)
    }

    fn add_use(&mut self, uses: &mut Uses, node: &Node, context: &Context) -> Loaded<()> {
        let name = match node.get("ref") {
            Some(text) => context.resolve(node, text)?,
            None => context.local_name(node, "attributeFormDefault")?,
        };
        let id = match node.get("ref") {
            _ if node.get("use") == Some("prohibited") => {
                uses.prohibited.push(name);
                return Ok(());
            }
            Some(_) if super::references::is_implicit(&name) => return Ok(()),
            Some(text) => {
                let Component::Attribute(global) = self.lookup(Space::Attribute, text, node, context)? else {
                    return Ok(());
                };
                match self.constraint(node, Some(self.grammar[global].datatype)) {
                    None => global,
                    constraint => self.grammar.add(Attribute { constraint, ..self.grammar[global].clone() }),
                }
            }
            None => self.attribute(name.clone(), node, context)?,
        };
        uses.add((name, id, node.get("use") == Some("required")));
        Ok(())
    }

    pub(super) fn attributes_pattern(&mut self, uses: &Uses) -> PatternId {
        let any = uses.wildcard.as_ref().map(|any| {
            self.grammar.add(Attribute { wildcard: Some(any.process), ..Attribute::new(any.names(), DatatypeId::ANY) })
        });
        let counted = uses
            .declared
            .iter()
            .map(|&(_, id, is_required)| (id, is_required.into(), Some(1)))
            .chain(any.map(|any| (any, 0, None)));
        let each = |(id, min, max)| {
            let leaf = self.grammar.add(Pattern::Attribute(id));
            self.grammar.repeat(leaf, min, max)
        };
        let items = counted.map(each).collect();
        self.grammar.interleave(items)
    }
}
