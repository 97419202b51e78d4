//! The one tree grammar that every schema language lowers to.
//!
//! It keeps what code generation needs as well: the order of declaration, names, derivation, facets and documentation.
//! Its parts refer to one another by ids, which index the [`Grammar`].

mod fingerprint;
mod name_class;
mod store;

pub use crate::datatype::{Datatype, Facets, Primitive, Variety};
pub(crate) use fingerprint::Survey;
pub use name_class::NameClass;

use crate::datatype::Atom;
use crate::validate::identity::Identity;
use foldhash::{HashMap, HashSet};
use std::ops::{Index, IndexMut};
use xas::Name;

macro_rules! ids {
    ($($id:ident => $table:ident: $item:ty),*) => {$(
        #[doc = concat!("A [`", stringify!($item), "`] of a [`Grammar`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub(crate) u32);

        impl Index<$id> for Grammar {
            type Output = $item;

            #[inline(always)]
            fn index(&self, id: $id) -> &$item {
                &self.$table[id.0 as usize]
            }
        }

        impl IndexMut<$id> for Grammar {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$table[id.0 as usize]
            }
        }

        impl Part for $item {
            type Id = $id;

            fn add_to(self, grammar: &mut Grammar) -> $id {
                grammar.$table.push(self);
                $id(grammar.$table.len() as u32 - 1)
            }
        }
    )*};
}

pub(crate) trait Part {
    type Id;

    fn add_to(self, grammar: &mut Grammar) -> Self::Id;
}

ids!(PatternId => patterns: Pattern, ElementId => elements: Element, AttributeId => attributes: Attribute, TypeId => types: Type, DatatypeId => datatypes: Datatype);

/// What an element may hold, its attributes included.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Pattern {
    /// Nothing.
    Empty,
    /// No content matches.
    NotAllowed,
    /// Any text, in any number of pieces.
    Text,
    /// One value.
    Data(DatatypeId),
    /// A child.
    Element(ElementId),
    /// An attribute. Attributes may come in any order, wherever they stand in a pattern.
    Attribute(AttributeId),
    /// Each in turn.
    Sequence(Vec<PatternId>),
    /// One of these.
    Choice(Vec<PatternId>),
    /// All of these, mingled in any way.
    Interleave(Vec<PatternId>),
    /// The pattern, at least so many times and at most so many, if that is bounded.
    Repeat(PatternId, u32, Option<u32>),
    /// A group or definition that the schema has a name for.
    Named(Name, PatternId),
}

impl PatternId {
    pub(crate) const EMPTY: PatternId = PatternId(0);
    pub(crate) const NOT_ALLOWED: PatternId = PatternId(1);
    pub(crate) const TEXT: PatternId = PatternId(2);
}

impl Pattern {
    /// The patterns directly within this one.
    pub fn children(&self) -> &[PatternId] {
        match self {
            Pattern::Sequence(items) | Pattern::Choice(items) | Pattern::Interleave(items) => items,
            Pattern::Repeat(item, ..) | Pattern::Named(_, item) => std::slice::from_ref(item),
            _ => &[],
        }
    }
}

/// What a wildcard of XML Schema does with a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Process {
    /// It must be declared globally.
    Strict,
    /// It is checked if it is declared globally.
    Lax,
    /// It is not checked.
    Skip,
}

/// A default or fixed value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ValueConstraint {
    /// The value as the schema spells it.
    pub text: String,
    /// Whether no other value is allowed.
    pub is_fixed: bool,
    pub(crate) value: Option<Atom<'static>>,
}

/// Kinds of derivation, as a set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Derivations {
    /// By adding content.
    pub extension: bool,
    /// By narrowing it.
    pub restriction: bool,
    /// Another element standing in.
    pub substitution: bool,
}

impl Derivations {
    pub(crate) const EXTENSION: Self = Derivations { extension: true, restriction: false, substitution: false };
    pub(crate) const RESTRICTION: Self = Derivations { extension: false, restriction: true, substitution: false };

    pub(crate) fn union(self, other: Self) -> Self {
        Derivations {
            extension: self.extension | other.extension,
            restriction: self.restriction | other.restriction,
            substitution: self.substitution | other.substitution,
        }
    }
}

/// The declaration of an element, or a wildcard for elements.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Element {
    /// What it may be called.
    pub names: NameClass,
    /// What it holds.
    pub content: TypeId,
    /// Set for a wildcard of XML Schema.
    pub wildcard: Option<Process>,
    /// Whether `xsi:nil` may empty it.
    pub is_nillable: bool,
    /// Whether only its substitutes may appear.
    pub is_abstract: bool,
    /// The element that this one may stand in for.
    pub substitutes_for: Option<ElementId>,
    /// What may not stand in for it or its type.
    pub blocked: Derivations,
    /// Its default or fixed value.
    pub constraint: Option<ValueConstraint>,
    /// What the schema says of it.
    pub documentation: Option<String>,
    pub(crate) identities: Vec<usize>,
}

impl Element {
    pub(crate) fn new(names: NameClass, content: TypeId) -> Self {
        let (wildcard, substitutes_for, blocked, constraint, documentation, identities) = Default::default();
        Element {
            names,
            content,
            wildcard,
            is_nillable: false,
            is_abstract: false,
            substitutes_for,
            blocked,
            constraint,
            documentation,
            identities,
        }
    }
}

/// The declaration of an attribute, or a wildcard for attributes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attribute {
    /// What it may be called.
    pub names: NameClass,
    /// The type of its value.
    pub datatype: DatatypeId,
    /// Set for a wildcard of XML Schema.
    pub wildcard: Option<Process>,
    /// Its default or fixed value.
    pub constraint: Option<ValueConstraint>,
    /// What the schema says of it.
    pub documentation: Option<String>,
}

impl Attribute {
    pub(crate) fn new(names: NameClass, datatype: DatatypeId) -> Self {
        Attribute { names, datatype, wildcard: None, constraint: None, documentation: None }
    }
}

/// The attributes and content of an element.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Type {
    /// Its name, if it has one.
    pub name: Option<Name>,
    /// All that it allows, with what it inherits.
    pub pattern: PatternId,
    /// The type that it is derived from, and how.
    pub base: Option<(TypeId, Derivations)>,
    /// The type of its content, if that is one value, in XML Schema.
    pub datatype: Option<DatatypeId>,
    /// Whether only the types derived from it may be used.
    pub is_abstract: bool,
    /// The derivations that may not stand in for it.
    pub blocked: Derivations,
    /// What the schema says of it.
    pub documentation: Option<String>,
    /// Whether even whitespace is too much content.
    pub(crate) rejects_space: bool,
    /// The members of a union, which may stand in for it.
    pub(crate) members: Vec<TypeId>,
}

impl Type {
    pub(crate) fn new(pattern: PatternId) -> Self {
        let (name, base, datatype, blocked, documentation, members) = Default::default();
        Type {
            name,
            pattern,
            base,
            datatype,
            is_abstract: false,
            blocked,
            documentation,
            rejects_space: false,
            members,
        }
    }
}

/// An operation of a WSDL service.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Operation {
    /// Its name.
    pub name: String,
    /// Its SOAP action.
    pub action: Option<String>,
    /// The namespace of the SOAP envelope that carries it.
    pub envelope: &'static str,
    /// The children of the request's `Body`.
    pub input: Option<Vec<ElementId>>,
    /// The children of the response's `Body`.
    pub output: Option<Vec<ElementId>>,
    /// What the schema says of it.
    pub documentation: Option<String>,
}

/// Where SOAP encoding holds. Only validation looks at it.
#[derive(Debug, Default)]
pub(crate) struct Encoding {
    /// These elements are encoded, with all that is within them.
    pub elements: HashSet<ElementId>,
    /// So are the elements of these types.
    pub types: HashSet<TypeId>,
    /// What stands beside a message to hold a value that it refers to.
    pub independent: Vec<ElementId>,
}

/// A schema, in whatever language it was written.
#[derive(Debug)]
pub struct Grammar {
    patterns: Vec<Pattern>,
    elements: Vec<Element>,
    attributes: Vec<Attribute>,
    types: Vec<Type>,
    pub(crate) datatypes: Vec<Datatype>,
    pub(crate) start: PatternId,
    pub(crate) identities: Vec<Identity>,
    pub(crate) global_elements: HashMap<Name, ElementId>,
    pub(crate) global_attributes: HashMap<Name, AttributeId>,
    pub(crate) named_types: HashMap<Name, TypeId>,
    pub(crate) built_in: HashMap<&'static str, DatatypeId>,
    pub(crate) operations: Vec<Operation>,
    /// The prefixes that a DTD binds, each with its namespace.
    pub(crate) prefixes: Vec<(String, String)>,
    /// Whether `xsi:type` and `xsi:nil` have their meaning, and a declared name outranks a wildcard.
    pub(crate) is_xsd: bool,
    /// Whether IDs must be unique and references to them resolve.
    pub(crate) checks_ids: bool,
    pub(crate) encoding: Option<Box<Encoding>>,
}

impl TypeId {
    /// `xsd:anyType`.
    pub const ANY: TypeId = TypeId(0);
    pub(crate) const UNCHECKED: TypeId = TypeId(1);
}

impl ElementId {
    /// The wildcard within `xsd:anyType`.
    pub(crate) const LAX: ElementId = ElementId(0);
    /// Any element with any content.
    pub(crate) const UNCHECKED: ElementId = ElementId(1);
}

/// Patterns are walked by recursion, so their nesting is bounded.
pub(crate) const MAX_NESTING: usize = 200;

impl Grammar {
    pub(crate) fn new() -> Self {
        let (elements, attributes, types, datatypes, identities, operations) = Default::default();
        let (global_elements, global_attributes, named_types, built_in) = Default::default();
        let (patterns, start) = (vec![Pattern::Empty, Pattern::NotAllowed, Pattern::Text], PatternId::NOT_ALLOWED);
        let mut grammar = Grammar {
            patterns,
            elements,
            attributes,
            types,
            datatypes,
            start,
            identities,
            global_elements,
            global_attributes,
            named_types,
            built_in,
            operations,
            prefixes: Vec::new(),
            is_xsd: false,
            checks_ids: false,
            encoding: None,
        };
        grammar.add_built_in_datatypes();
        for (process, content) in [(Process::Lax, TypeId::ANY), (Process::Skip, TypeId::UNCHECKED)] {
            let element = grammar.add(Element { wildcard: Some(process), ..Element::new(NameClass::Any, content) });
            let attribute =
                grammar.add(Attribute { wildcard: Some(process), ..Attribute::new(NameClass::Any, DatatypeId::ANY) });
            let any = [Pattern::Attribute(attribute), Pattern::Element(element)].map(|leaf| {
                let leaf = grammar.add(leaf);
                grammar.repeat(leaf, 0, None)
            });
            let pattern = grammar.interleave(vec![any[0], any[1], PatternId::TEXT]);
            grammar.add(Type::new(pattern));
        }
        grammar[TypeId::ANY].name = Some(Name::new(xas::ns::XSD, "anyType"));
        grammar
    }

    /// What may stand at the root of a document.
    pub fn start(&self) -> PatternId {
        self.start
    }

    /// Every element and wildcard.
    pub fn elements(&self) -> impl ExactSizeIterator<Item = ElementId> + use<> {
        (0..self.elements.len() as u32).map(ElementId)
    }

    /// Every type.
    pub fn types(&self) -> impl ExactSizeIterator<Item = TypeId> + use<> {
        (0..self.types.len() as u32).map(TypeId)
    }

    /// Every pattern, whether or not a document can reach it.
    #[doc(hidden)]
    pub fn patterns(&self) -> &[Pattern] {
        &self.patterns
    }

    /// The pattern of a type and all those within it, each once.
    pub(crate) fn patterns_of(&self, content: TypeId) -> impl Iterator<Item = &Pattern> {
        let (mut waiting, mut seen) = (vec![self[content].pattern], foldhash::HashSet::default());
        std::iter::from_fn(move || {
            let pattern = &self[waiting.pop()?];
            waiting.extend(pattern.children().iter().filter(|&&child| seen.insert(child)));
            Some(pattern)
        })
    }

    /// The global elements of an XML Schema, in the order in which they were met.
    #[doc(hidden)]
    pub fn declared_elements(&self) -> Vec<ElementId> {
        self.global_elements.values().copied().collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// The types that an `xsi:type` can name, in the order in which they were met.
    #[doc(hidden)]
    pub fn declared_types(&self) -> Vec<TypeId> {
        self.named_types.values().copied().collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// The prefix that a DTD spells `namespace` with, which is empty for a default namespace.
    #[doc(hidden)]
    pub fn prefix_of(&self, namespace: &str) -> Option<&str> {
        self.prefixes.iter().find(|(_, own)| own == namespace).map(|(prefix, _)| &**prefix)
    }

    /// The operations, if the schema is a WSDL description.
    pub fn operations(&self) -> &[Operation] {
        &self.operations
    }

    pub(crate) fn add<P: Part>(&mut self, part: P) -> P::Id {
        part.add_to(self)
    }

    fn join(&mut self, mut items: Vec<PatternId>, make: fn(Vec<PatternId>) -> Pattern) -> PatternId {
        items.retain(|&item| item != PatternId::EMPTY);
        match items[..] {
            _ if items.contains(&PatternId::NOT_ALLOWED) => PatternId::NOT_ALLOWED,
            [] => PatternId::EMPTY,
            [only] => only,
            _ => self.add(make(items)),
        }
    }

    pub(crate) fn sequence(&mut self, items: Vec<PatternId>) -> PatternId {
        self.join(items, Pattern::Sequence)
    }

    pub(crate) fn interleave(&mut self, items: Vec<PatternId>) -> PatternId {
        self.join(items, Pattern::Interleave)
    }

    pub(crate) fn choice(&mut self, mut items: Vec<PatternId>) -> PatternId {
        items.retain(|&item| item != PatternId::NOT_ALLOWED);
        items.dedup();
        match items[..] {
            [] => PatternId::NOT_ALLOWED,
            [only] => only,
            _ => self.add(Pattern::Choice(items)),
        }
    }

    pub(crate) fn repeat(&mut self, item: PatternId, min: u32, max: Option<u32>) -> PatternId {
        match (item, min, max) {
            (PatternId::EMPTY, ..) | (PatternId::NOT_ALLOWED, 0, _) | (_, _, Some(0)) => PatternId::EMPTY,
            (PatternId::NOT_ALLOWED, ..) | (_, 1, Some(1)) => item,
            _ => self.add(Pattern::Repeat(item, min, max)),
        }
    }

    pub(crate) fn named(&mut self, name: Name, item: PatternId) -> PatternId {
        if matches!(item, PatternId::EMPTY | PatternId::NOT_ALLOWED) {
            item
        } else {
            self.add(Pattern::Named(name, item))
        }
    }

    /// Whether no pattern nests deeper than `MAX_NESTING`. A pattern's children come before it, save for the members of
    /// a substitution group, which are leaves.
    pub(crate) fn is_shallow(&self) -> bool {
        let mut depths = Vec::with_capacity(self.patterns.len());
        self.patterns.iter().all(|pattern| {
            let depth = 1 + pattern
                .children()
                .iter()
                .map(|child| depths.get(child.0 as usize).copied().unwrap_or(1))
                .max()
                .unwrap_or(0);
            depths.push(depth);
            depth <= MAX_NESTING
        })
    }

    /// Whether `derived` may stand in for `base`, when the kinds in `blocked` may not be used.
    pub fn derives(&self, derived: TypeId, base: TypeId, blocked: Derivations) -> bool {
        let mut step = derived;
        while step != base {
            match self[step].base {
                Some((_, how)) if (how.extension && blocked.extension) || (how.restriction && blocked.restriction) => {
                    return false;
                }
                Some((next, _)) => step = next,
                None => return self[base].members.iter().any(|&member| self.derives(derived, member, blocked)),
            }
        }
        true
    }
}
