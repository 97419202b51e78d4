//! An ORL schema to the model of Rust items.

use crate::orl::{Definition, Field, Namespace, Occurs, Predefined, Role, Schema, Shape, TypeRef};
use crate::rust::{self, Body, Count, Item, Model, Root, RootKind, Setting, Type};

pub fn lower(schema: &Schema) -> Model {
    let has_namespaces = schema.definitions.iter().any(|definition| !definition.namespace.uri.is_empty());
    let modules = schema.modules.iter().map(|module| rust::Module {
        name: module.name.clone(),
        parent: module.parent,
        docs: docs(&module.comment, || format!("The types of the module {}.", module.name)),
        ..rust::Module::default()
    });
    let items = schema.definitions.iter().map(|definition| item(definition, has_namespaces));
    let root = |(item, definition): (usize, &Definition)| {
        let element = Some(xas::Name::new(&definition.namespace.uri, &definition.name));
        matches!(definition.shape, Shape::Structure(_)).then_some(Root { kind: RootKind::Element, element, item })
    };
    let roots = schema.definitions.iter().enumerate().filter_map(root).collect();
    Model { modules: modules.collect(), items: items.collect(), roots }
}

/// Every item gets documentation, so that the code passes `missing_docs`.
fn docs(comment: &str, otherwise: impl FnOnce() -> String) -> String {
    if comment.trim().is_empty() { otherwise() } else { comment.trim().into() }
}

fn item(definition: &Definition, has_namespaces: bool) -> Item {
    let Definition { name, comment, module, namespace: Namespace { uri, prefix }, shape, .. } = definition;
    let mut settings = vec![Setting::Name(name.clone())];
    // Without one of its own, a derived type would take the namespace of whichever element holds it.
    if has_namespaces {
        settings.push(Setting::Text("namespace", uri.clone()));
    }
    settings.extend(prefix.clone().map(|prefix| Setting::Text("prefix", prefix)));
    let body = match shape {
        Shape::Structure(fields) => Body::Struct(fields.iter().map(field).collect()),
        Shape::Enumeration(words) => Body::Enum(Vec::from_iter(words.iter().map(|word| rust::Variant {
            name: word.text.clone(),
            docs: docs(&word.comment, || format!("The value \"{}\".", word.text)),
            settings: vec![Setting::Name(word.text.clone())],
            fields: Vec::new(),
        }))),
    };
    Item::new(name.clone(), *module, docs(comment, || format!("The type {name}.")), settings, body)
}

fn field(field: &Field) -> rust::Field {
    let name = &field.name;
    let (mut settings, description) = match field.role {
        Role::Element if field.occurs == Occurs::Many => {
            (vec![Setting::Name(name.clone())], format!("The {name} elements."))
        }
        Role::Element => (vec![Setting::Name(name.clone())], format!("The {name} element.")),
        Role::Attribute => {
            (vec![Setting::Flag("attribute"), Setting::Name(name.clone())], format!("The {name} attribute."))
        }
        Role::Text => (vec![Setting::Flag("text")], "The text.".into()),
    };
    if field.occurs == Occurs::Many && field.role != Role::Element {
        settings.extend([Setting::Flag("list"), Setting::Flag("default")]);
    }
    let count = match field.occurs {
        Occurs::Once => Count::One,
        Occurs::Optional => Count::Optional,
        Occurs::Many => Count::Many,
    };
    let ty = match field.ty {
        TypeRef::Predefined(Predefined(name)) => Type::of_xsd(name),
        TypeRef::Defined(index) => Type::Item(index),
    };
    rust::Field::new(name, docs(&field.comment, || description), settings, count, ty)
}
