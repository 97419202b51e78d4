//! What a set of ORL files defines. `T` is how a field names its type: as written, or resolved.

use crate::source::Span;

pub struct Schema<T = TypeRef> {
    /// The first is the outermost, and has no name. A module comes after its parent.
    pub modules: Vec<Module>,
    /// In the order of the source.
    pub definitions: Vec<Definition<T>>,
}

#[derive(Default)]
pub struct Module {
    pub name: String,
    pub parent: Option<usize>,
    pub comment: String,
}

#[derive(Clone, Default)]
pub struct Namespace {
    /// Empty for none.
    pub uri: String,
    pub prefix: Option<String>,
}

pub struct Definition<T = TypeRef> {
    pub name: String,
    pub span: Span,
    pub comment: String,
    pub module: usize,
    /// That of its own name and of its child elements.
    pub namespace: Namespace,
    pub shape: Shape<T>,
}

pub enum Shape<T = TypeRef> {
    Structure(Vec<Field<T>>),
    Enumeration(Vec<Word>),
}

/// One value of an enumeration.
pub struct Word {
    pub text: String,
    pub span: Span,
    pub comment: String,
}

pub struct Field<T = TypeRef> {
    pub name: String,
    pub span: Span,
    pub comment: String,
    pub role: Role,
    pub occurs: Occurs,
    pub ty: T,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    Element,
    Attribute,
    Text,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Occurs {
    Once,
    Optional,
    /// Any number of elements or, in an attribute or text, of words.
    Many,
}

#[derive(Clone, Copy)]
pub enum TypeRef {
    Predefined(Predefined),
    /// An index into [`Schema::definitions`].
    Defined(usize),
}

/// A built-in type of XML Schema, by its local name.
#[derive(Clone, Copy)]
pub struct Predefined(pub &'static str);

impl Predefined {
    const NAMES: &str = "string boolean byte short int long integer unsignedByte unsignedShort unsignedInt \
        unsignedLong nonNegativeInteger decimal float double date time dateTime duration gYear gYearMonth gMonth \
        gMonthDay gDay base64Binary hexBinary anyURI QName";

    pub fn all() -> impl Iterator<Item = Predefined> {
        Self::NAMES.split(' ').map(Predefined)
    }
}

impl<T> Definition<T> {
    pub fn fields(&self) -> &[Field<T>] {
        if let Shape::Structure(fields) = &self.shape { fields } else { &[] }
    }
}
