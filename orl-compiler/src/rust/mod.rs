//! Rust items that derive `XasCodec`, and how they are printed. Nothing here knows of a schema language.
//!
//! A front end fills in a [`Model`] with names as its source spells them. Identifiers, paths between modules, `Box`
//! and the escaping of documentation are all worked out here.

mod boxing;
mod docs;
mod emit;
mod naming;

pub use emit::emit;

pub struct Model {
    /// The first is the file itself.
    pub modules: Vec<Module>,
    pub items: Vec<Item>,
}

pub struct Module {
    pub name: String,
    pub parent: Option<usize>,
    /// Plain text, as are all `docs`.
    pub docs: String,
}

pub struct Item {
    pub name: String,
    pub module: usize,
    pub docs: String,
    pub settings: Vec<Setting>,
    pub body: Body,
}

pub enum Body {
    Struct(Vec<Field>),
    Enum(Vec<Variant>),
}

pub struct Field {
    pub name: String,
    pub docs: String,
    pub settings: Vec<Setting>,
    pub count: Count,
    pub ty: Type,
}

pub struct Variant {
    pub name: String,
    pub docs: String,
    pub settings: Vec<Setting>,
}

/// One part of `#[xas(…)]`.
pub enum Setting {
    /// `name = "…"`, left out where the identifier says the same.
    Name(String),
    Flag(&'static str),
    Text(&'static str, String),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Count {
    One,
    Optional,
    Many,
}

pub enum Type {
    /// An index into [`Model::items`].
    Item(usize),
    String,
    /// A primitive, or a path that starts with `xas`.
    Library(&'static str),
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
            "integer" => "i128",
            "unsignedByte" => "u8",
            "unsignedShort" => "u16",
            "unsignedInt" => "u32",
            "unsignedLong" => "u64",
            "nonNegativeInteger" => "u128",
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
