//! The parts of a grammar.

use super::{AttributeId, DatatypeId, ElementId, NameClass, PatternId, TypeId};
use crate::datatype::Atom;
use xas::Name;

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
    /// The value as it is written in the schema.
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
    /// Whether it is invalid as it stands with the type `content`: it needs a declaration, a substitute or an `xsi:type`.
    pub(crate) fn needs_stand_in(&self, content: &Type) -> bool {
        self.wildcard == Some(Process::Strict) || self.is_abstract || content.is_abstract
    }

    pub(crate) fn new(names: NameClass, content: TypeId) -> Self {
        Element {
            names,
            content,
            wildcard: None,
            is_nillable: false,
            is_abstract: false,
            substitutes_for: None,
            blocked: Derivations::default(),
            constraint: None,
            documentation: None,
            identities: Vec::new(),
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
    pub rejects_space: bool,
    /// The members of a union, which may stand in for it.
    pub members: Vec<TypeId>,
}

impl Type {
    pub(crate) fn new(pattern: PatternId) -> Self {
        Type {
            name: None,
            pattern,
            base: None,
            datatype: None,
            is_abstract: false,
            blocked: Derivations::default(),
            documentation: None,
            rejects_space: false,
            members: Vec::new(),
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
