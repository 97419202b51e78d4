//! Rust items that derive `XasCodec`, and how they are printed. Nothing here knows of a schema language.
//!
//! A front end fills in a [`Model`] with names as its source spells them. Identifiers, paths between modules, `Box`
//! and the escaping of documentation are all worked out here.

mod boxing;
mod defaults;
mod docs;
mod emit;
mod naming;

pub use emit::emit;
pub use naming::{module_name, same_type_name, type_name};

#[derive(Default)]
pub struct Model {
    /// The first is the file itself.
    pub modules: Vec<Module>,
    pub items: Vec<Item>,
    pub roots: Vec<Root>,
}

/// An item that is a whole document, or the whole body of a SOAP message.
pub struct Root {
    pub kind: RootKind,
    /// The root, or the first child of the body.
    pub element: Option<xas::Name>,
    pub item: usize,
}

/// What a generated type represents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RootKind {
    /// A document.
    Element,
    /// The body of an operation's request.
    Request,
    /// The body of an operation's response.
    Response,
}

#[derive(Default)]
pub struct Module {
    pub name: String,
    pub parent: Option<usize>,
    /// Plain text, as are all `docs`.
    pub docs: String,
    /// What [`Setting::Namespace`] means for it.
    pub namespace: Option<String>,
    pub prefix: Option<String>,
    /// Rust to go before its items.
    pub code: String,
}

pub struct Item {
    pub name: String,
    pub module: usize,
    pub docs: String,
    pub settings: Vec<Setting>,
    pub body: Body,
    pub request: Option<Request>,
}

/// What makes an item an `Operation`, a trait of its module.
pub struct Request {
    pub action: String,
    pub response: Option<usize>,
}

pub enum Body {
    Struct(Vec<Field>),
    Newtype(Type),
    Alias(Type),
    Enum(Vec<Variant>),
}

pub struct Field {
    pub name: String,
    pub docs: String,
    pub settings: Vec<Setting>,
    pub count: Count,
    pub is_nillable: bool,
    /// Whether an `xsi:type` could add attributes that `ty` has no room for.
    pub is_extendable: bool,
    pub ty: Type,
}

pub struct Variant {
    pub name: String,
    pub docs: String,
    pub settings: Vec<Setting>,
    /// A single one has no name.
    pub fields: Vec<Field>,
}

/// One part of `#[xas(…)]`.
pub enum Setting {
    /// `name = "…"`, left out where the identifier says the same.
    Name(String),
    /// `type_name = "…"`, left out where the name says the same.
    TypeName(String),
    /// The namespace and prefix of this module.
    Namespace(usize),
    /// The namespace and prefix of `xsi:nil`.
    Xsi,
    Flag(&'static str),
    Text(&'static str, String),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Count {
    One,
    Optional,
    Many,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Type {
    /// An index into [`Model::items`].
    Item(usize),
    String,
    /// A primitive, or a path that starts with `xas`.
    Library(&'static str),
    /// Values separated by whitespace.
    List(Box<Type>),
}

impl Item {
    pub fn new(name: String, module: usize, docs: String, settings: Vec<Setting>, body: Body) -> Self {
        Item { name, module, docs, settings, body, request: None }
    }

    /// The fields of a struct, or of all the variants.
    fn fields(&self) -> Vec<&Field> {
        match &self.body {
            Body::Struct(fields) => fields.iter().collect(),
            Body::Enum(variants) => variants.iter().flat_map(|variant| &variant.fields).collect(),
            Body::Newtype(_) | Body::Alias(_) => Vec::new(),
        }
    }
}

impl Field {
    pub fn new(
        name: impl Into<String>,
        docs: impl Into<String>,
        settings: Vec<Setting>,
        count: Count,
        ty: Type,
    ) -> Self {
        Field { name: name.into(), docs: docs.into(), settings, count, is_nillable: false, is_extendable: false, ty }
    }

    /// The settings that stay with the field when it is the only one of a variant.
    fn flags(&self) -> Vec<Setting> {
        let flags = [(self.is_nillable, "nillable"), (self.is_extendable, "deny_extension")];
        flags.into_iter().filter_map(|(is_set, key)| is_set.then_some(Setting::Flag(key))).collect()
    }
}

impl Type {
    /// The type for a built-in type of XML Schema. Those with no better one are strings.
    pub fn of_xsd(local: &str) -> Type {
        Type::Library(match local {
            "boolean" => "bool",
            "byte" => "i8",
            "short" => "i16",
            "int" => "i32",
            "long" => "i64",
            "integer" | "negativeInteger" | "nonPositiveInteger" => "i128",
            "unsignedByte" => "u8",
            "unsignedShort" => "u16",
            "unsignedInt" => "u32",
            "unsignedLong" => "u64",
            "nonNegativeInteger" | "positiveInteger" => "u128",
            "float" => "f32",
            "double" => "f64",
            "decimal" => "xas::Decimal",
            "date" => "xas::Date",
            "time" => "xas::Time",
            "dateTime" => "xas::DateTime",
            "duration" => "xas::Duration",
            "gYear" | "gYearMonth" | "gMonth" | "gMonthDay" | "gDay" => "xas::Zoned<xas::PartialDate>",
            "base64Binary" => "xas::Base64",
            "hexBinary" => "xas::Hex",
            "QName" => "xas::Name",
            _ => return Type::String,
        })
    }
}
