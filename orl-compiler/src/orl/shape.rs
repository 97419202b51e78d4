//! What ORL types write, in the form from which a schema is made.

use super::{Definition, Field, Occurs, Role, Schema, Shape as Kind, TypeRef};
use xas::__private::{Shape, ValueShape};
use xas::{Name, ns};

/// The root elements, which are all the types, and the content of each definition.
pub fn shapes(schema: &Schema) -> (Shape, Vec<Shape>) {
    let is_root = |(_, definition): &(usize, &Definition)| matches!(definition.shape, Kind::Structure(_));
    let roots =
        schema.definitions.iter().enumerate().filter(is_root).map(|(index, Definition { name, namespace, .. })| {
            Shape::Defined(index).in_element(Name::new(&namespace.uri, name), false)
        });
    let contents = schema.definitions.iter().enumerate().map(|(index, definition)| match &definition.shape {
        Kind::Structure(fields) => {
            Shape::Sequence(fields.iter().map(|own| field(own, &definition.namespace.uri, schema)).collect())
        }
        Kind::Enumeration(_) => Shape::Text(value(TypeRef::Defined(index), schema)),
    });
    (Shape::Choice(roots.collect()), contents.collect())
}

fn field(field: &Field, namespace: &str, schema: &Schema) -> Shape {
    let one = value(field.ty, schema);
    let all = if field.occurs == Occurs::Many { one.clone().list() } else { one.clone() };
    let shape = match (field.role, field.ty) {
        (Role::Text, _) => Shape::Text(all),
        (Role::Attribute, _) => {
            let in_xml = field.name.strip_prefix("xml:").map(|local| Name::new(ns::XML, local));
            Shape::Attribute(in_xml.unwrap_or_else(|| Name::new("", &field.name)), all)
        }
        (_, TypeRef::Defined(index)) => Shape::Defined(index).in_element(Name::new(namespace, &field.name), false),
        (_, TypeRef::Predefined(_)) => Shape::Text(one).in_element(Name::new(namespace, &field.name), false),
    };
    match (field.occurs, field.role) {
        (Occurs::Once, _) => shape,
        (Occurs::Many, Role::Element) => shape.many(),
        _ => shape.optional(),
    }
}

fn value(ty: TypeRef, schema: &Schema) -> ValueShape {
    match ty {
        TypeRef::Predefined(predefined) => ValueShape::Named(Name::new(ns::XSD, predefined.0)),
        TypeRef::Defined(index) => match &schema.definitions[index].shape {
            Kind::Enumeration(words) => ValueShape::Words(words.iter().map(|word| word.text.clone()).collect()),
            Kind::Structure(_) => ValueShape::string(),
        },
    }
}
