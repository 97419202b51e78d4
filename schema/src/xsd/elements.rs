//! Element declarations, substitution groups and identity constraints.

use super::{Component, Context, Lowering, Space, flag};
use crate::error::Loaded;
use crate::grammar::identity::{Identity, Kind, Path};
use crate::grammar::{Derivations, Element, ElementId, NameClass, Pattern, PatternId, TypeId};
use crate::source::Node;
use foldhash::HashMap;
use std::rc::Rc;
use xas::{Name, ns};

impl Lowering<'_> {
    pub(super) fn global_element(&mut self, name: Name, node: &Rc<Node>, context: &Context) -> Loaded<Component> {
        let head = node
            .get("substitutionGroup")
            .map(|text| self.named_element(text, node, context))
            .transpose()?
            .map(|(head, _)| head);
        let id = self.element(name.clone(), node, head, context)?;
        let pattern = self.grammar.add(Pattern::Element(id));
        self.grammar.global_elements.insert(name, id);
        self.globals.push((id, pattern));
        Ok(Component::Element(id, pattern))
    }

    /// A global element, and the pattern that refers to it.
    pub fn named_element(&mut self, text: &str, at: &Node, context: &Context) -> Loaded<(ElementId, PatternId)> {
        let Component::Element(id, pattern) = self.lookup(Space::Element, text, at, context)? else {
            unreachable!("each space holds one kind")
        };
        Ok((id, pattern))
    }

    pub(super) fn element_particle(&mut self, node: &Rc<Node>, context: &Context) -> Loaded<PatternId> {
        if let Some(text) = node.get("ref") {
            return Ok(self.named_element(text, node, context)?.1);
        }
        let id = self.element(context.local_name(node, "elementFormDefault")?, node, None, context)?;
        Ok(self.grammar.add(Pattern::Element(id)))
    }

    fn element(
        &mut self,
        name: Name,
        node: &Rc<Node>,
        head: Option<ElementId>,
        context: &Context,
    ) -> Loaded<ElementId> {
        let content = self
            .type_of(node, "type", &context.within_element())?
            .or(head.map(|head| self.grammar[head].content))
            .unwrap_or(TypeId::ANY);
        let constraints = node.children.iter().filter(|child| {
            child.name.namespace() == ns::XSD && matches!(child.name.local(), "unique" | "key" | "keyref")
        });
        let identities = constraints.map(|constraint| self.identity(constraint, context)).collect::<Loaded<_>>()?;
        let id = self.grammar.add(Element {
            is_nillable: flag(node, "nillable"),
            is_abstract: flag(node, "abstract"),
            substitutes_for: head,
            blocked: context.blocked(node),
            documentation: node.documentation(),
            identities,
            ..Element::new(NameClass::Name(name), content)
        });
        if node.raw("default").or(node.raw("fixed")).is_some() {
            self.constrained.push((id, node.clone()));
        }
        Ok(id)
    }

    fn identity(&mut self, node: &Rc<Node>, context: &Context) -> Loaded<usize> {
        self.documents.define_other("identity constraint", node, context)?;
        let paths = |holder: &Rc<Node>| {
            let text = holder.require("xpath")?;
            Path::parse_all(text, &|prefix| holder.namespace_of(prefix)).ok_or_else(|| {
                holder.error(format_args!("`{text}` is not a path that an identity constraint can have"))
            })
        };
        let selector =
            paths(node.first(&["selector"]).ok_or_else(|| node.error("an identity constraint needs a `selector`"))?)?;
        let (index, fields) = (self.grammar.identities.len(), node.all("field").map(paths).collect::<Loaded<_>>()?);
        if node.name.local() == "keyref" {
            self.references.push((index, context.resolve(node, node.require("refer")?)?, node.clone()));
        }
        let kind = if node.name.local() == "key" { Kind::Key } else { Kind::Unique };
        self.grammar.identities.push(Identity {
            name: Name::new(&context.target, node.require("name")?),
            kind,
            selector,
            fields,
            is_referenced: false,
        });
        Ok(index)
    }

    /// Does what needs every type and element to be known.
    pub(super) fn finish_elements(&mut self) -> Loaded<()> {
        for (id, node) in std::mem::take(&mut self.constrained) {
            self.grammar.edit(id).constraint = self.constraint(&node, self.grammar[self.grammar[id].content].datatype);
        }
        for (index, name, node) in std::mem::take(&mut self.references) {
            let key = self
                .grammar
                .identities
                .iter()
                .position(|known| known.name == name)
                .ok_or_else(|| node.error(format_args!("the key `{name}` is not defined")))?;
            (self.grammar.identities[index].kind, self.grammar.identities[key].is_referenced) =
                (Kind::Reference(key, name), true);
        }
        // By name, so that the order does not depend on how the schema is split into files.
        self.globals.sort_by(|a, b| self.grammar[a.0].names.single().cmp(&self.grammar[b.0].names.single()));
        let (mut members, mut usable) = (HashMap::<ElementId, Vec<PatternId>>::default(), Vec::new());
        for (id, _) in self.globals.clone() {
            if self.grammar[id].is_abstract {
                continue;
            }
            let leaf = self.grammar.add(Pattern::Element(id));
            usable.push(leaf);
            members.entry(id).or_default().insert(0, leaf);
            let heads =
                std::iter::successors(self.grammar[id].substitutes_for, |&head| self.grammar[head].substitutes_for);
            heads
                .filter(|&head| self.may_substitute(id, head))
                .for_each(|head| members.entry(head).or_default().push(leaf));
        }
        for &(id, pattern) in &self.globals {
            let members = members.remove(&id).unwrap_or_default();
            if members.len() != 1 || self.grammar[id].is_abstract {
                *self.grammar.edit(pattern) = Pattern::Choice(members);
            }
        }
        self.grammar.start = self.grammar.choice(usable);
        Ok(())
    }

    fn may_substitute(&self, member: ElementId, head: ElementId) -> bool {
        let (grammar, head) = (&self.grammar, &self.grammar[head]);
        let bases = std::iter::successors(Some(grammar[member].content), |&id| {
            grammar[id].base.map(|(base, _)| base).filter(|_| id != head.content)
        });
        let blocked =
            bases.skip(1).chain([head.content]).map(|id| grammar[id].blocked).fold(head.blocked, Derivations::union);
        !head.blocked.substitution && grammar.derives(grammar[member].content, head.content, blocked)
    }
}
