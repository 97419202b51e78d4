//! Whether two definitions say the same, whatever their prefixes, annotations, defaults and meaningless order.

use super::{Context, derivations};
use crate::source::Node;
use xas::{ns, syntax};

/// A definition with one spelling for each meaning.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Canonical {
    kind: String,
    attributes: Vec<(String, String)>,
    children: Vec<Canonical>,
}

/// The attributes that may be left out, each with what it then is.
const DEFAULTS: [(&str, &str); 9] = [
    ("abstract", "false"),
    ("maxOccurs", "1"),
    ("minOccurs", "1"),
    ("mixed", "false"),
    ("namespace", "##any"),
    ("nillable", "false"),
    ("processContents", "strict"),
    ("type", "{http://www.w3.org/2001/XMLSchema}anyType"),
    ("use", "optional"),
];

impl Canonical {
    /// Of a global definition, or of an identity constraint.
    pub fn of(node: &Node, context: &Context) -> Self {
        Self::within(None, node, context)
    }

    fn within(parent: Option<&Node>, node: &Node, context: &Context) -> Self {
        let kind = node.name.local();
        let own = node.attributes.iter().filter(|(name, _)| match name.namespace() {
            "" => !matches!(name.local(), "id" | "form" | "block" | "final"),
            _ => name.is(crate::namespaces::WSDL, "arrayType"),
        });
        let mut attributes: Vec<_> = own
            .map(|(name, text)| (name.local().to_owned(), value(name.local(), text, parent, node, context)))
            // Without a `type`, a member of a substitution group takes that of its head.
            .filter(|(name, value)| {
                !DEFAULTS.contains(&(name, value)) || (name == "type" && node.get("substitutionGroup").is_some())
            })
            .collect();
        // What the document's defaults decide is written out.
        if node.get("name").is_some() {
            if parent.is_some() && matches!(kind, "element" | "attribute") {
                let name = context.local_name(node, &format!("{kind}FormDefault"));
                attributes.extend(name.map(|name| ("form".into(), name.namespace().into())));
            }
            let mut blocked = context.blocked(node);
            blocked.substitution &= kind == "element";
            if matches!(kind, "element" | "complexType") && blocked != derivations("") {
                attributes.push(("block".into(), format!("{blocked:?}")));
            }
        }
        attributes.sort();
        let children = node
            .children
            .iter()
            .filter(|child| child.name.namespace() == ns::XSD && child.name.local() != "annotation");
        let mut children: Vec<_> = children.map(|child| Self::within(Some(node), child, context)).collect();
        if !matches!(kind, "sequence" | "union" | "key" | "keyref" | "unique") {
            children.sort();
        }
        Canonical { kind: kind.into(), attributes, children }
    }
}

fn value(attribute: &str, text: &str, parent: Option<&Node>, node: &Node, context: &Context) -> String {
    let resolved = |qname: &str| context.resolve(node, qname).map_or_else(|_| qname.into(), |name| name.to_string());
    let (words, trimmed) = (text.split_ascii_whitespace(), syntax::trim(text));
    match attribute {
        "type" | "ref" | "base" | "itemType" | "memberTypes" | "substitutionGroup" | "refer" | "arrayType" => {
            words.map(resolved).collect::<Vec<_>>().join(" ")
        }
        "abstract" | "mixed" | "nillable" => super::flag(node, attribute).to_string(),
        "minOccurs" | "maxOccurs" => trimmed.parse::<u64>().map_or_else(|_| trimmed.into(), |count| count.to_string()),
        "namespace" => {
            let namespace = |word| if word == "##targetNamespace" { &*context.target } else { word };
            Vec::from_iter(words.map(namespace).collect::<std::collections::BTreeSet<_>>()).join(" ")
        }
        "xpath" => {
            let step = |step: &str| match step.rsplit_once(':').filter(|(axis, _)| !axis.ends_with(':')) {
                Some((before, local)) => {
                    let (axis, prefix) = before.split_at(before.rfind([':', '@']).map_or(0, |at| at + 1));
                    format!("{axis}{{{}}}{local}", node.namespace_of(prefix).unwrap_or(prefix))
                }
                None => step.into(),
            };
            words.collect::<String>().split_inclusive(['/', '|']).map(step).collect()
        }
        "value" | "default" | "fixed" if may_be_qname(trimmed, parent, node) => resolved(trimmed),
        "value" | "default" | "fixed" => text.into(),
        _ => trimmed.into(),
    }
}

/// Whether a value on `node` has a prefix and is not plainly of another type than QName.
fn may_be_qname(text: &str, parent: Option<&Node>, node: &Node) -> bool {
    let holder = if node.name.local() == "enumeration" { parent.unwrap_or(node) } else { node };
    let named = holder.get("type").or(holder.get("base")).and_then(|text| holder.resolve(text).ok());
    text.contains(':')
        && named.is_some_and(|name| name.namespace() != ns::XSD || matches!(name.local(), "QName" | "NOTATION"))
}
