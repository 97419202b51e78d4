//! What a QName in a schema refers to, and leaving out the components that depend on something undefined.

use super::{Component, Context, Lowering, Space};
use crate::error::{Loaded, SchemaError, SchemaWarning};
use crate::grammar::{Element, NameClass, Pattern, TypeId};
use crate::namespaces::{SOAP_ENCODING, XSD_DRAFTS, final_type_name};
use crate::source::Node;
use foldhash::HashMap;
use std::rc::Rc;
use xas::{Name, ns};

/// The global elements of XML Schema itself that a document is likely to embed. Their content is left open.
const EMBEDDED: [&str; 12] = [
    "schema",
    "annotation",
    "appinfo",
    "attribute",
    "attributeGroup",
    "complexType",
    "documentation",
    "element",
    "group",
    "import",
    "include",
    "simpleType",
];

enum Target {
    BuiltInType(TypeId),
    Embedded(Name),
    Definition(usize),
}

/// The references within `node`, each with the element that it stands on.
fn references<'n>(node: &'n Node, found: &mut Vec<(Space, &'n str, &'n Node)>) {
    let is_ignored = node.get("maxOccurs") == Some("0") || node.get("use") == Some("prohibited");
    if node.name.namespace() != ns::XSD || node.name.local() == "annotation" || is_ignored {
        return;
    }
    let types = ["type", "base", "itemType", "memberTypes"].map(|attribute| (attribute, Some(Space::Type)));
    let others = [("substitutionGroup", Some(Space::Element)), ("ref", Space::of(node.name.local()))];
    for (attribute, space) in types.into_iter().chain(others) {
        let names = node.get(attribute).into_iter().flat_map(str::split_ascii_whitespace);
        found.extend(names.filter_map(|text| Some((space?, text, node))));
    }
    node.children.iter().for_each(|child| references(child, found));
}

impl Lowering<'_> {
    /// The inner error is a fault of this reference alone; the outer one is a fault of the schema.
    fn target(&mut self, space: Space, text: &str, at: &Node, context: &Context) -> Loaded<Loaded<Target>> {
        let name = match context.resolve(at, text) {
            Ok(name) => name,
            Err(error) => return Ok(Err(error)),
        };
        let is_xsd = name.namespace() == ns::XSD;
        if let Some(&id) = self.grammar.named_types.get(&name).filter(|_| is_xsd && space == Space::Type) {
            return Ok(Ok(Target::BuiltInType(id)));
        }
        let is_embedded = is_xsd && space == Space::Element && EMBEDDED.contains(&name.local());
        Ok(match self.documents.find(space, &name, at, context)? {
            Some(index) => match self.left_out.get(&index) {
                Some(cause) => Err(cause.duplicate()),
                None => Ok(Target::Definition(index)),
            },
            None if is_embedded && self.documents.resolver.corrects() => Ok(Target::Embedded(name)),
            None => (self.type_of_draft(space, &name).map(Target::BuiltInType))
                .ok_or_else(|| self.documents.undefined(space, &name, at)),
        })
    }

    /// The built-in type that `name` is in a draft of XML Schema, or in the SOAP encoding of that time.
    fn type_of_draft(&self, space: Space, name: &Name) -> Option<TypeId> {
        let is_draft = XSD_DRAFTS.contains(&name.namespace()) || name.namespace() == SOAP_ENCODING;
        let id = (is_draft && space == Space::Type).then(|| self.grammar.named_type(&final_type_name(name.local())))?;
        id.filter(|_| self.documents.resolver.corrects())
    }

    /// Why the QName `text`, written on `at`, refers to nothing that can be used, if that is so.
    pub fn fault_of(&mut self, space: Space, text: &str, at: &Node, context: &Context) -> Loaded<Option<SchemaError>> {
        Ok(self.target(space, text, at, context)?.err())
    }

    /// The component that the QName `text`, written on `at`, refers to.
    pub(super) fn lookup(&mut self, space: Space, text: &str, at: &Node, context: &Context) -> Loaded<Component> {
        match self.target(space, text, at, context)?? {
            Target::BuiltInType(id) => Ok(Component::Type(id)),
            Target::Definition(index) => self.component(index, at),
            Target::Embedded(name) => {
                let id = self.grammar.add(Element::new(NameClass::Name(name), TypeId::ANY));
                Ok(Component::Element(id, self.grammar.add(Pattern::Element(id))))
            }
        }
    }

    /// Leaves out each component that refers to something undefined, itself or through others.
    pub fn leave_out_unresolved(&mut self) -> Loaded<()> {
        let (mut users, mut broken, mut index) = (HashMap::<usize, Vec<usize>>::default(), Vec::new(), 0);
        while index < self.documents.count() {
            let ((space, name, node, context), mut found) = (self.documents.definition(index), Vec::new());
            references(&node, &mut found);
            for (wanted, text, at) in found {
                if wanted == Space::Attribute && context.resolve(at, text).is_ok_and(|name| is_implicit(&name)) {
                    continue;
                }
                match self.target(wanted, text, at, &context)? {
                    Ok(Target::Definition(used)) => users.entry(used).or_default().push(index),
                    Ok(_) => {}
                    Err(cause) => {
                        let what = format_args!("the {} `{name}` is left out, with all that uses it", space.word());
                        self.warnings.push(SchemaWarning::because(what, &cause));
                        broken.push((index, Rc::new(cause)));
                        break;
                    }
                }
            }
            self.documents.find_missing_imports()?;
            index += 1;
        }
        while let Some((index, cause)) = broken.pop() {
            broken.extend(users.remove(&index).into_iter().flatten().map(|user| (user, cause.clone())));
            self.left_out.entry(index).or_insert(cause);
        }
        Ok(())
    }
}

/// The `xsi` attributes are allowed everywhere, and WSDL's `arrayType` only annotates.
pub(super) fn is_implicit(attribute: &Name) -> bool {
    matches!(attribute.namespace(), ns::XSI | crate::namespaces::WSDL)
}
