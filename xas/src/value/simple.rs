//! Conversion between Rust types and values.

use super::lexical::{self, invalid};
use crate::bind::shape::ValueShape;
use crate::{Error, Name, Result, Value, name, ns, syntax};
use alloc::borrow::Cow;
use alloc::string::ToString;
use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

/// A type that is one value: it can be an attribute, the text of an element, or an item of a list.
///
/// Deriving [`XasCodec`](crate::XasCodec) implements it for enumerations and newtypes. Where you implement it
/// yourself, `#[xas(simple)]` lets the type be an element too.
///
/// ```
/// use xas::{Error, SimpleType, Value, XasCodec};
///
/// #[derive(XasCodec)]
/// #[xas(simple)]
/// struct Percent(u8);
///
/// impl SimpleType for Percent {
///     fn to_value(&self) -> Value<'_> {
///         format!("{}%", self.0).into()
///     }
///
///     fn from_text(text: &str) -> xas::Result<Self> {
///         let number = text.strip_suffix('%').and_then(|digits| digits.parse().ok());
///         number.map(Percent).ok_or_else(|| Error::unexpected("a percentage", text))
///     }
/// }
///
/// assert_eq!(Value::from("15%").parse::<Percent>()?.0, 15);
/// # Ok::<(), Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an attribute, text or list item",
    note = "these hold one value; implement `xas::SimpleType`, or make the field an element"
)]
pub trait SimpleType: Sized {
    /// Whether the text holds QNames. Readers then resolve its prefixes and pass [`from_value`](Self::from_value)
    /// a [`Value::QName`], or a list of them.
    const HAS_PREFIXES: bool = false;

    /// The name of the schema type.
    fn schema_type() -> Name {
        name!(ns::XSD, "xsd:string")
    }

    /// What `to_value` gives.
    #[doc(hidden)]
    fn __value_shape() -> ValueShape {
        ValueShape::Named(Self::schema_type())
    }

    /// The value to write.
    fn to_value(&self) -> Value<'_>;

    /// Reads the text, which comes with any whitespace around it.
    fn from_text(text: &str) -> Result<Self>;

    /// Reads a typed value. The default goes by way of its text, so the result is the same in every format; override
    /// it to take the types you know directly.
    #[inline]
    fn from_value(value: &Value<'_>) -> Result<Self> {
        by_way_of_text(value)
    }
}

#[inline]
pub(super) fn by_way_of_text<T: SimpleType>(value: &Value<'_>) -> Result<T> {
    match value {
        Value::String(text) => T::from_text(text),
        other => T::from_text(&text_of_typed(other)?),
    }
}

#[cold]
fn text_of_typed(value: &Value<'_>) -> Result<alloc::string::String> {
    match value {
        Value::Unexpanded(text) => Err(Error::unread_entity(text)),
        Value::Object(_) | Value::Opaque(_) => {
            Err(Error::unexpected("a value with a text form", format_args!("one of type `{}`", value.type_name())))
        }
        other => Ok(other.to_string()),
    }
}

macro_rules! binary_type {
    ($(#[$doc:meta])* $name:ident, $schema_type:literal, $parse:expr, $expected:literal) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub Vec<u8>);

        impl SimpleType for $name {
            fn schema_type() -> Name {
                name!(ns::XSD, $schema_type)
            }

            fn to_value(&self) -> Value<'_> {
                Value::$name(Cow::Borrowed(&self.0))
            }

            fn from_text(text: &str) -> Result<Self> {
                $parse(syntax::trim(text)).map($name).ok_or_else(|| invalid($expected, text))
            }

            fn from_value(value: &Value<'_>) -> Result<Self> {
                if let Value::$name(bytes) = value { Ok($name(bytes.to_vec())) } else { by_way_of_text(value) }
            }
        }

        impl Deref for $name {
            type Target = Vec<u8>;

            fn deref(&self) -> &Vec<u8> {
                &self.0
            }
        }

        impl From<Vec<u8>> for $name {
            fn from(bytes: Vec<u8>) -> Self {
                $name(bytes)
            }
        }
    };
}

binary_type! {
    /// Bytes that are base64 in text, and themselves in a binary format.
    Base64, "xsd:base64Binary", lexical::parse_base64, "base64 data"
}

binary_type! {
    /// Bytes that are hexadecimal digits in text, and themselves in a binary format.
    Hex, "xsd:hexBinary", lexical::parse_hex, "pairs of hexadecimal digits"
}

/// Values separated by whitespace, as in `<sizes>1 2 3</sizes>`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct List<T>(pub Vec<T>);

impl<T: SimpleType> List<T> {
    pub(crate) fn value_of<'a>(items: impl Iterator<Item = &'a T>) -> Value<'static>
    where
        T: 'a,
    {
        Value::List(items.map(|item| item.to_value().into_owned()).collect())
    }
}

impl<T: SimpleType> SimpleType for List<T> {
    const HAS_PREFIXES: bool = T::HAS_PREFIXES;

    fn __value_shape() -> ValueShape {
        T::__value_shape().list()
    }

    fn schema_type() -> Name {
        name!(ns::XSD, "xsd:anySimpleType")
    }

    fn to_value(&self) -> Value<'_> {
        Self::value_of(self.0.iter())
    }

    fn from_text(text: &str) -> Result<Self> {
        text.split_ascii_whitespace().map(T::from_text).collect::<Result<_>>().map(List)
    }

    fn from_value(value: &Value<'_>) -> Result<Self> {
        match value {
            Value::List(items) => items.iter().map(T::from_value).collect::<Result<_>>().map(List),
            Value::QName(_) => Ok(List(alloc::vec![T::from_value(value)?])),
            other => by_way_of_text(other),
        }
    }
}

impl<T> Default for List<T> {
    fn default() -> Self {
        List(Vec::new())
    }
}

impl<T> Deref for List<T> {
    type Target = Vec<T>;

    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T> DerefMut for List<T> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<T> From<Vec<T>> for List<T> {
    fn from(items: Vec<T>) -> Self {
        List(items)
    }
}
