//! The drafts of XML Schema of 1999 and October 2000, which SOAP 1.1 and its first services were written in.

use crate::namespaces::XSD_DRAFTS;
use crate::source::Node;
use std::rc::Rc;
use xas::{Name, ns};

const ATTRIBUTES: [&str; 3] = ["attribute", "attributeGroup", "anyAttribute"];

/// Whether `root` is a schema in one of the drafts.
pub(crate) fn is_draft(root: &Node) -> bool {
    root.name.local() == "schema" && XSD_DRAFTS.contains(&root.name.namespace())
}

/// `node` as XML Schema 1.0 spells it. The names of the built-in types stay, and are translated where they are used.
pub(super) fn translated(node: &Rc<Node>) -> Rc<Node> {
    if !XSD_DRAFTS.contains(&node.name.namespace()) {
        return node.clone();
    }
    let mut attributes = node.attributes.clone();
    for (name, value) in attributes.iter_mut().filter(|(name, _)| name.namespace().is_empty()) {
        match (name.local(), node.get("use")) {
            ("nullable", _) => *name = "nillable".into(),
            ("equivClass", _) => *name = "substitutionGroup".into(),
            ("maxOccurs", _) if value == "*" => *value = "unbounded".into(),
            ("value", Some(kind @ ("default" | "fixed"))) => *name = Name::new("", kind),
            ("use", Some("default" | "fixed")) => *value = "optional".into(),
            // Of the two encodings of `binary`, the other is what the name stands for by itself.
            ("base", _) if node.all("encoding").any(|facet| facet.get("value") == Some("hex")) => {
                *value = value.replace("binary", "hexBinary");
            }
            _ => {}
        }
    }
    let kept = node.children.iter().filter(|child| !child.name.is(node.name.namespace(), "encoding"));
    let children = kept.map(translated).collect();
    let (local, children) = match node.name.local() {
        "precision" => ("totalDigits", children),
        "scale" => ("fractionDigits", children),
        local @ ("simpleType" | "complexType") => (local, content_of_type(node, &attributes, children)),
        local => (local, children),
    };
    node.in_place(Name::new(ns::XSD, local), attributes, children)
}

/// In 1999 a type had its base as an attribute, and its elements needed no `sequence` around them.
fn content_of_type(node: &Node, attributes: &[(Name, String)], children: Vec<Rc<Node>>) -> Vec<Rc<Node>> {
    let element = |local, attributes, children| node.in_place(Name::new(ns::XSD, local), attributes, children);
    let (mut kept, mut own): (Vec<_>, Vec<_>) = children.into_iter().partition(|own| own.name.local() == "annotation");
    let is_simple = node.name.local() == "simpleType";
    if !is_simple && own.iter().any(|child| matches!(child.name.local(), "element" | "any")) {
        let particles = own.extract_if(.., |child| !ATTRIBUTES.contains(&child.name.local())).collect();
        own.insert(0, element("sequence", Vec::new(), particles));
    }
    let Some(base) = attributes.iter().find(|(name, _)| name.is("", "base")).cloned() else {
        return [kept, own].concat();
    };
    let has_value = || {
        let is_built_in = |name: Name| XSD_DRAFTS.contains(&name.namespace()) && name.local() != "ur-type";
        node.get("content") == Some("textOnly") || node.resolve(&base.1).is_ok_and(is_built_in)
    };
    let content = if has_value() { "simpleContent" } else { "complexContent" };
    let derivation = match node.get("derivedBy") {
        Some("list") => element("list", vec![("itemType".into(), base.1)], Vec::new()),
        Some("extension") => element("extension", vec![base], own),
        _ => element("restriction", vec![base], own),
    };
    kept.push(if is_simple { derivation } else { element(content, Vec::new(), vec![derivation]) });
    kept
}
