//! The Rust type of an attribute or of text.

use super::names::Naming;
use super::term::Declaration;
use super::{Key, Lowering, docs};
use crate::rust::{Body, Count, Field, Setting, Type, Variant};
use indexmap::IndexSet;
use xas::ns;
use xas_schema::grammar::{DatatypeId, Primitive, Variety};

/// The values of an enumeration.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Words {
    texts: Vec<String>,
    /// Whether other text is allowed too.
    is_open: bool,
}

/// How the values of a datatype are held.
#[derive(Clone, PartialEq)]
pub enum Kind {
    Plain(Type),
    Words(Words),
    List(DatatypeId),
}

const STRING: Kind = Kind::Plain(Type::String);
pub const QNAME: Kind = Kind::Plain(Type::Library("xas::Name"));

pub fn enumeration(words: &Words) -> Body {
    let variant = |text: &String| Variant {
        name: if text.is_empty() { "empty".into() } else { text.clone() },
        docs: format!("The value \"{text}\"."),
        settings: vec![Setting::Name(text.clone())],
        fields: Vec::new(),
    };
    let other = words.is_open.then(|| Variant {
        name: "other".into(),
        docs: "Any other value.".into(),
        settings: vec![Setting::Flag("other")],
        fields: vec![Field::new("", "", Vec::new(), Count::One, Type::String)],
    });
    Body::Enum(words.texts.iter().map(variant).chain(other).collect())
}

impl Lowering<'_> {
    pub(super) fn kind(&mut self, id: DatatypeId) -> Kind {
        if let Some(kind) = self.kinds.get(&id) {
            return kind.clone();
        }
        let datatype = &self.grammar[id];
        // A pattern is about the spelling, which only a string keeps.
        let has_pattern = datatype.facets.patterns().next().is_some();
        let listed = datatype.facets.enumeration().filter(|texts| texts.len() > 0);
        let kind = match (&datatype.variety, listed) {
            (Variety::Atomic(Primitive::String | Primitive::AnyUri), Some(texts)) => {
                let spelled = |text: &str| match datatype.built_in {
                    "string" | "normalizedString" => text.into(),
                    _ => Vec::from_iter(text.split_ascii_whitespace()).join(" "),
                };
                let texts = texts.map(spelled).collect::<IndexSet<String>>().into_iter().collect();
                Kind::Words(Words { texts, is_open: false })
            }
            (Variety::Atomic(Primitive::QName), _) => QNAME,
            (&Variety::List(item), _) if !has_pattern || self.kind(item) == QNAME => Kind::List(item),
            _ if has_pattern => STRING,
            (Variety::Atomic(_), _) => Kind::Plain(Type::of_xsd(datatype.built_in)),
            (Variety::Union(members), _) => self.union(members),
            (&Variety::Except([base, _]), _) => self.kind(base),
            _ => Kind::List(DatatypeId::ANY),
        };
        self.kinds.insert(id, kind.clone());
        kind
    }

    fn union(&mut self, members: &[DatatypeId]) -> Kind {
        let kinds: Vec<_> = members.iter().map(|&member| self.kind(member)).collect();
        if let Some(first) = kinds.first().filter(|&first| kinds.iter().all(|kind| kind == first)) {
            return first.clone();
        }
        let (mut texts, mut is_open) = (IndexSet::new(), false);
        for kind in kinds {
            is_open |= !matches!(kind, Kind::Words(Words { is_open: false, .. }));
            if let Kind::Words(words) = kind {
                texts.extend(words.texts);
            }
        }
        if texts.is_empty() { STRING } else { Kind::Words(Words { texts: texts.into_iter().collect(), is_open }) }
    }

    fn datatypes(&self, declarations: &[Declaration]) -> Vec<DatatypeId> {
        let datatype = |one: &Declaration| match *one {
            Declaration::Attribute(id) => Some(self.grammar[id].datatype),
            Declaration::Value(id) => Some(id),
            Declaration::Element { .. } => None,
        };
        declarations.iter().filter_map(datatype).collect::<IndexSet<_>>().into_iter().collect()
    }

    /// Whether the type for `declarations` reads and writes no text at all.
    pub(super) fn takes_empty(&mut self, declarations: &[Declaration]) -> bool {
        match self.union(&self.datatypes(declarations)) {
            Kind::Plain(ty) => matches!(ty, Type::String | Type::Library("xas::Base64" | "xas::Hex")),
            Kind::Words(words) => words.is_open || words.texts.iter().any(String::is_empty),
            Kind::List(_) => true,
        }
    }

    /// The type for a value of any of `declarations`. `naming` is for an enumeration that has no name.
    pub(super) fn value(&mut self, declarations: &[Declaration], namespace: &str, naming: Naming) -> Type {
        let datatypes = self.datatypes(declarations);
        match datatypes[..] {
            [only] => self.one_value(only, namespace, naming),
            _ => {
                let kind = self.union(&datatypes);
                self.anonymous(kind, namespace, naming, None)
            }
        }
    }

    fn one_value(&mut self, id: DatatypeId, namespace: &str, naming: Naming) -> Type {
        let (grammar, kind) = (self.grammar, self.kind(id));
        let named = std::iter::successors(Some(id), |&id| grammar[id].base).find(|&id| grammar[id].name.is_some());
        match named.filter(|&named| self.kind(named) == kind).and_then(|named| self.datatype_item(named)) {
            Some(item) => Type::Item(item),
            None => self.anonymous(kind, namespace, naming, grammar[id].documentation.clone()),
        }
    }

    /// The item of a datatype that the schema has a name for.
    fn datatype_item(&mut self, id: DatatypeId) -> Option<usize> {
        let datatype = &self.grammar[id];
        let name = datatype.name.as_ref().filter(|name| name.namespace() != ns::XSD)?;
        let docs = docs([&datatype.documentation], format!("The type {}.", name.local()));
        Some(self.item(Key::Datatype(id), name.namespace(), Naming::Schema(name.local().into()), docs))
    }

    /// An enumeration is worth having even if nothing uses it, where an alias is not.
    pub(super) fn named_enumeration(&mut self, id: DatatypeId) {
        if let Kind::Words(_) = self.kind(id) {
            self.datatype_item(id);
        }
    }

    fn anonymous(&mut self, kind: Kind, namespace: &str, naming: Naming, given: Option<String>) -> Type {
        match kind {
            Kind::Plain(ty) => ty,
            Kind::List(item) if matches!(self.kind(item), Kind::List(_)) => Type::List(Box::new(Type::String)),
            Kind::List(item) => Type::List(Box::new(self.one_value(item, namespace, naming))),
            Kind::Words(words) => {
                let naming = self.named_words.get(&words).map_or(naming, |name| Naming::Schema(name.local().into()));
                let key = Key::Words(words, naming.word().into());
                Type::Item(self.item(key, namespace, naming, docs([&given], "One of these values.")))
            }
        }
    }

    pub(super) fn datatype(&mut self, item: usize, id: DatatypeId) -> Body {
        match self.kind(id) {
            Kind::Words(words) => enumeration(&words),
            kind => {
                let naming = Naming::Part { owner: item, suffix: "item".into() };
                Body::Alias(self.anonymous(kind, &self.namespace_of(item), naming, None))
            }
        }
    }
}
