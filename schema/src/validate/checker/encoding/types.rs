//! The names that encoded values give their types, and which type may stand for which.

use crate::grammar::{Derivations, Grammar, TypeId};
use crate::namespaces::{SOAP_ENCODING, XSD_DRAFTS, final_type_name};
use xas::{Name, ns};

/// What a value must be: of the type `content`, within so many levels of arrays.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Wanted {
    pub content: TypeId,
    pub ranks: usize,
}

impl Wanted {
    /// The type of the value itself.
    pub fn outermost(self, grammar: &Grammar) -> TypeId {
        if self.ranks == 0 { self.content } else { own_type(grammar, "Array").unwrap_or(TypeId::ANY) }
    }

    /// What its items must be, if it is an array.
    pub fn items(self) -> Option<Wanted> {
        Some(Wanted { ranks: self.ranks.checked_sub(1)?, ..self })
    }
}

fn own_type(grammar: &Grammar, local: &str) -> Option<TypeId> {
    grammar.named_type(&Name::new(SOAP_ENCODING, local))
}

/// The built-in type that `name` means, under the names of the drafts too.
pub(super) fn built_in(grammar: &Grammar, name: &Name) -> Option<TypeId> {
    let is_standard = matches!(name.namespace(), ns::XSD | SOAP_ENCODING) || XSD_DRAFTS.contains(&name.namespace());
    is_standard.then(|| grammar.named_type(name).or_else(|| grammar.named_type(&final_type_name(name.local()))))?
}

pub(super) fn named(grammar: &Grammar, name: &Name) -> Option<TypeId> {
    grammar.named_type(name).or_else(|| built_in(grammar, name))
}

/// The type of XML Schema that a simple type of the encoding stands for. Any other type stands for itself.
pub(super) fn plain(grammar: &Grammar, id: TypeId) -> TypeId {
    let name = grammar[id].name.as_ref().filter(|name| name.namespace() == SOAP_ENCODING);
    let local = name.map(|name| if name.local() == "base64" { "base64Binary" } else { name.local() });
    local.and_then(|local| grammar.named_type(&Name::new(ns::XSD, local))).unwrap_or(id)
}

/// Whether `id` says at most what kind of compound value something is.
pub(super) fn is_generic(grammar: &Grammar, id: TypeId) -> bool {
    id == TypeId::ANY || ["Array", "Struct"].iter().any(|kind| own_type(grammar, kind) == Some(id))
}

/// Whether `kind` is the encoding's `Array` or `Struct`, and `id` is a compound type of that kind.
pub(super) fn is_of_kind(grammar: &Grammar, id: TypeId, kind: TypeId) -> bool {
    let own = |local| own_type(grammar, local);
    let is_array = own("Array").is_some_and(|array| grammar.derives(id, array, Derivations::default()));
    let is_struct = !is_array && id != TypeId::ANY && grammar[id].datatype.is_none();
    (is_array && own("Array") == Some(kind)) || (is_struct && own("Struct") == Some(kind))
}

/// Whether every value of the type `id` is one of `base`.
pub(super) fn stands_for(grammar: &Grammar, id: TypeId, base: TypeId) -> bool {
    id == base
        || grammar.derives(plain(grammar, id), plain(grammar, base), Derivations::default())
        || is_of_kind(grammar, id, base)
}

/// "the type `xsd:int`", for a message.
pub(super) fn describe(grammar: &Grammar, id: TypeId) -> String {
    grammar[id].name.as_ref().map_or_else(|| "a type that has no name".into(), |name| format!("the type `{name}`"))
}
