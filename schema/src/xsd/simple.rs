//! Simple types.

use super::{Context, Lowering};
use crate::error::Loaded;
use crate::grammar::{Datatype, DatatypeId, Derivations, Pattern, Type, TypeId, ValueConstraint, Variety};
use crate::source::Node;
use xas::{Name, ns};

impl Lowering<'_> {
    pub(super) fn simple_type_of(&mut self, datatype: DatatypeId, base: TypeId) -> TypeId {
        let pattern = self.grammar.add(Pattern::Data(datatype));
        self.grammar.add(Type {
            datatype: Some(datatype),
            base: Some((base, Derivations::RESTRICTION)),
            ..Type::new(pattern)
        })
    }

    /// The datatype of `id`, which must be a simple type.
    pub(super) fn simple(&self, id: Option<TypeId>, at: &Node) -> Loaded<(TypeId, DatatypeId)> {
        let found = id.filter(|id| !self.parts.contains_key(id)).and_then(|id| Some((id, self.grammar[id].datatype?)));
        found.ok_or_else(|| at.error(format_args!("`{}` needs a simple type", at.name.local())))
    }

    pub(super) fn simple_type(&mut self, node: &Node, context: &Context) -> Loaded<TypeId> {
        let how = node
            .first(&["restriction", "list", "union"])
            .ok_or_else(|| node.error("a simple type needs a `restriction`, `list` or `union`"))?;
        let (mut base, mut members) = (self.grammar.named_types[&Name::new(ns::XSD, "anySimpleType")], Vec::new());
        let mut datatype = match how.name.local() {
            "restriction" => {
                let given = self.type_of(how, "base", context)?;
                let restricted;
                (base, restricted) = self.simple(given, how)?;
                self.restrict(restricted, how)?
            }
            "list" => {
                let item = self.type_of(how, "itemType", context)?;
                Datatype::new(Variety::List(self.simple(item, how)?.1))
            }
            _ => {
                for text in how.get("memberTypes").unwrap_or("").split_ascii_whitespace() {
                    members.push(self.named_type(text, how, context)?);
                }
                for own in how.all("simpleType") {
                    members.push(self.nested(own, |this| this.simple_type(own, context))?);
                }
                Datatype::new(Variety::Union(
                    members.iter().map(|&member| Ok(self.simple(Some(member), how)?.1)).collect::<Loaded<_>>()?,
                ))
            }
        };
        datatype.documentation = node.documentation();
        let datatype = self.grammar.add(datatype);
        let id = self.simple_type_of(datatype, base);
        self.grammar.edit(id).members = members;
        Ok(id)
    }

    /// `base` with the facets among the children of `node`.
    pub(super) fn restrict(&self, base: DatatypeId, node: &Node) -> Loaded<Datatype> {
        let mut datatype = self.grammar.restriction_of(base);
        let (mut patterns, mut values) = (Vec::new(), None::<Vec<_>>);
        for facet in node.children.iter().filter(|child| child.name.namespace() == ns::XSD) {
            let value = || {
                facet.raw("value").ok_or_else(|| facet.error(format_args!("`{}` needs a `value`", facet.name.local())))
            };
            match facet.name.local() {
                "annotation" | "simpleType" | "attribute" | "attributeGroup" | "anyAttribute" => {}
                // The patterns of one step are alternatives. Each is checked by itself, so that none can close another.
                "pattern" => patterns.push(
                    Datatype::new(Variety::Union(Vec::new()))
                        .set_facet("pattern", value()?)
                        .map_err(|why| facet.error(why))
                        .and(value())?,
                ),
                // A value that the base type does not have can never be used, and harms nothing.
                "enumeration" => {
                    let text = value()?;
                    let checked = self.grammar.check(base, text, &|prefix| facet.namespace_of(prefix));
                    values
                        .get_or_insert_default()
                        .extend(checked.map(|checked| (text.into(), checked.value.into_owned())));
                }
                other => datatype.set_facet(other, value()?).map_err(|why| facet.error(why))?,
            }
        }
        if !patterns.is_empty() {
            datatype.set_facet("pattern", &patterns.join("|")).map_err(|why| node.error(why))?;
        }
        datatype.facets.values = values.map(Into::into).or(datatype.facets.values);
        Ok(datatype)
    }

    /// The `default` or `fixed` value on `node`.
    pub(super) fn constraint(&self, node: &Node, datatype: Option<DatatypeId>) -> Option<ValueConstraint> {
        let text = node.raw("fixed").or(node.raw("default"))?;
        let value =
            datatype.and_then(|datatype| self.grammar.check(datatype, text, &|prefix| node.namespace_of(prefix)));
        Some(ValueConstraint {
            text: text.into(),
            is_fixed: node.raw("fixed").is_some(),
            value: value.map(|checked| checked.value.into_owned()),
        })
    }
}
