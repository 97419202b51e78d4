//! Typed values: the primitives of XML Schema, lists of them, and the application's own.

mod arithmetic;
mod calendar;
mod decimal;
mod duration;
pub(crate) mod lexical;
mod object;
#[cfg(feature = "rust_decimal")]
mod rust_decimal;
#[cfg(feature = "serde")]
mod serde;
mod simple;
mod simple_impls;
pub(crate) mod time_fields;

pub use arithmetic::Rounding;
pub use calendar::{Date, DateTime, PartialDate, Time, Zoned};
pub use decimal::Decimal;
pub use duration::Duration;
pub use object::{Object, Opaque};
pub use simple::{Base64, Hex, List, SimpleType};

use crate::{Name, name, ns};
use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;
use ordered_float::OrderedFloat;

/// The value of an attribute or of typed content. `Display` gives its text in XML.
///
/// ```
/// use xas::Value;
///
/// assert_eq!(Value::from(1.5).to_string(), "1.5");
/// assert_eq!(Value::from(" 7 ").parse::<u8>()?, 7);
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[repr(u8)] // As for `Event`.
pub enum Value<'a> {
    /// `xsd:string`, and any value that came as text.
    String(Cow<'a, str>),
    /// `xsd:boolean`.
    Boolean(bool),
    /// `xsd:integer`. One that does not fit is a [`Decimal`](Self::Decimal).
    Integer(i64),
    /// `xsd:decimal`, of any length.
    Decimal(Decimal),
    /// `xsd:float`.
    Float(OrderedFloat<f32>),
    /// `xsd:double`.
    Double(OrderedFloat<f64>),
    /// `xsd:dateTime`.
    DateTime(DateTime),
    /// `xsd:date`.
    Date(Date),
    /// `xsd:time`.
    Time(Time),
    /// `xsd:gYear`, `xsd:gYearMonth`, `xsd:gMonth`, `xsd:gMonthDay` or `xsd:gDay`.
    PartialDate(Zoned<PartialDate>),
    /// `xsd:duration`.
    Duration(Duration),
    /// `xsd:base64Binary`.
    Base64(Cow<'a, [u8]>),
    /// `xsd:hexBinary`.
    Hex(Cow<'a, [u8]>),
    /// `xsd:QName`. Writers declare its prefix if need be.
    QName(Name),
    /// A whitespace-separated list. The text of an item is not empty and has no whitespace.
    List(Box<[Value<'static>]>),
    /// An attribute value that refers to entities declared outside the document. The references stand in it as
    /// `&name;`, and an ampersand that starts none as `&amp;`.
    Unexpanded(Cow<'a, str>),
    /// An object of the application, which a codec chain turns into events.
    Object(Object),
    /// The binary form of a primitive type of the application.
    Opaque(Box<Opaque>),
}

impl Value<'_> {
    /// The same value, borrowing nothing.
    pub fn into_owned(self) -> Value<'static> {
        match self {
            Value::String(text) => Value::String(Cow::Owned(text.into_owned())),
            Value::Unexpanded(text) => Value::Unexpanded(Cow::Owned(text.into_owned())),
            Value::Base64(bytes) => Value::Base64(Cow::Owned(bytes.into_owned())),
            Value::Hex(bytes) => Value::Hex(Cow::Owned(bytes.into_owned())),
            Value::Boolean(value) => Value::Boolean(value),
            Value::Integer(value) => Value::Integer(value),
            Value::Decimal(value) => Value::Decimal(value),
            Value::Float(value) => Value::Float(value),
            Value::Double(value) => Value::Double(value),
            Value::DateTime(value) => Value::DateTime(value),
            Value::Date(value) => Value::Date(value),
            Value::Time(value) => Value::Time(value),
            Value::PartialDate(value) => Value::PartialDate(value),
            Value::Duration(value) => Value::Duration(value),
            Value::QName(name) => Value::QName(name),
            Value::List(items) => Value::List(items),
            Value::Object(object) => Value::Object(object),
            Value::Opaque(opaque) => Value::Opaque(opaque),
        }
    }

    /// The same value, borrowing its text or bytes from this one.
    #[inline]
    pub fn borrowed(&self) -> Value<'_> {
        match self {
            Value::String(text) => Value::String(Cow::Borrowed(text)),
            Value::Unexpanded(text) => Value::Unexpanded(Cow::Borrowed(text)),
            Value::Base64(bytes) => Value::Base64(Cow::Borrowed(bytes)),
            Value::Hex(bytes) => Value::Hex(Cow::Borrowed(bytes)),
            other => other.clone(),
        }
    }

    /// An owned copy, made in place for the frequent types that own nothing.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn copied(&self) -> Value<'static> {
        match *self {
            Value::Boolean(flag) => Value::Boolean(flag),
            Value::Integer(number) => Value::Integer(number),
            Value::Double(number) => Value::Double(number),
            Value::DateTime(moment) => Value::DateTime(moment),
            Value::Date(date) => Value::Date(date),
            _ => self.borrowed().into_owned(),
        }
    }

    /// Whether dropping the value would do nothing. It may say `false` for a rare type where that is so.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn owns_nothing(&self) -> bool {
        match self {
            Value::String(text) | Value::Unexpanded(text) => matches!(text, Cow::Borrowed(_)),
            Value::Base64(bytes) | Value::Hex(bytes) => matches!(bytes, Cow::Borrowed(_)),
            Value::Boolean(_) | Value::Integer(_) | Value::Double(_) | Value::DateTime(_) | Value::Date(_) => true,
            _ => false,
        }
    }

    /// The text, if this is a string.
    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        if let Value::String(text) = self { Some(text) } else { None }
    }

    /// The value's text in XML, borrowed if this is a string.
    pub fn to_text(&self) -> Cow<'_, str> {
        self.as_str().map_or_else(|| Cow::Owned(self.to_string()), Cow::Borrowed)
    }

    /// Converts to a Rust type, whether the value is typed or text. A QName in text needs the prefixes in scope,
    /// which [`XmlReader`](crate::XmlReader) has.
    pub fn parse<T: SimpleType>(&self) -> crate::Result<T> {
        T::from_value(self)
    }

    /// The name of the value's type. That of a list is `xsd:anySimpleType`.
    pub fn type_name(&self) -> Name {
        match self {
            Value::String(_) | Value::Unexpanded(_) => name!(ns::XSD, "xsd:string"),
            Value::Boolean(_) => name!(ns::XSD, "xsd:boolean"),
            Value::Integer(_) => name!(ns::XSD, "xsd:integer"),
            Value::Decimal(_) => name!(ns::XSD, "xsd:decimal"),
            Value::Float(_) => name!(ns::XSD, "xsd:float"),
            Value::Double(_) => name!(ns::XSD, "xsd:double"),
            Value::DateTime(_) => name!(ns::XSD, "xsd:dateTime"),
            Value::Date(_) => name!(ns::XSD, "xsd:date"),
            Value::Time(_) => name!(ns::XSD, "xsd:time"),
            Value::PartialDate(date) => date.local.type_name(),
            Value::Duration(_) => name!(ns::XSD, "xsd:duration"),
            Value::Base64(_) => name!(ns::XSD, "xsd:base64Binary"),
            Value::Hex(_) => name!(ns::XSD, "xsd:hexBinary"),
            Value::QName(_) => name!(ns::XSD, "xsd:QName"),
            Value::List(_) => name!(ns::XSD, "xsd:anySimpleType"),
            Value::Object(object) => object.type_name().clone(),
            Value::Opaque(opaque) => opaque.type_name.clone(),
        }
    }

    /// Fails unless the value's text is one word, as that of an item of a [`List`](Self::List) must be.
    pub fn check_list_item(&self) -> crate::Result<()> {
        let one_word = match self {
            Value::String(text) => !text.is_empty() && !text.bytes().any(crate::syntax::is_space),
            Value::Base64(bytes) | Value::Hex(bytes) => !bytes.is_empty(),
            other => !matches!(other, Value::List(_) | Value::Unexpanded(_)),
        };
        if one_word { Ok(()) } else { Err(lexical::invalid("a list item that is one word", &self.to_text())) }
    }

    /// Writes the text of the value. Generic, so that the text format pays for no `Formatter`.
    pub(crate) fn write_text(&self, out: &mut impl fmt::Write) -> fmt::Result {
        match self {
            Value::String(text) | Value::Unexpanded(text) => out.write_str(text),
            Value::Boolean(value) => out.write_str(if *value { "true" } else { "false" }),
            Value::Integer(value) => out.write_str(itoa::Buffer::new().format(*value)),
            Value::Decimal(value) => value.write_text(out),
            Value::Float(value) => lexical::write_float(value.0, out),
            Value::Double(value) => lexical::write_float(value.0, out),
            Value::DateTime(value) => value.write_text(out),
            Value::Date(value) => value.write_text(out),
            Value::Time(value) => value.write_text(out),
            Value::PartialDate(value) => value.write_text(out),
            Value::Duration(value) => write!(out, "{value}"),
            Value::Base64(bytes) => lexical::write_base64(bytes, out),
            Value::Hex(bytes) => lexical::write_hex(bytes, out),
            Value::QName(name) => out.write_str(name.qualified()),
            Value::List(items) => items.iter().enumerate().try_for_each(|(index, item)| {
                out.write_str(if index > 0 { " " } else { "" })?;
                item.write_text(out)
            }),
            Value::Object(object) => write!(out, "{object:?}"),
            Value::Opaque(opaque) => lexical::write_hex(&opaque.bytes, out),
        }
    }
}

/// The value's text in XML. An object shows its `Debug` form, and an opaque value its bytes.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_text(f)
    }
}

macro_rules! value_from {
    ($($source:ty => $variant:ident),* $(,)?) => {$(
        impl<'a> From<$source> for Value<'a> {
            #[inline]
            fn from(value: $source) -> Self {
                Value::$variant(value.into())
            }
        }
    )*};
}

value_from! {
    &'a str => String, &'a String => String, String => String, Cow<'a, str> => String, bool => Boolean,
    i8 => Integer, i16 => Integer, i32 => Integer, i64 => Integer, u8 => Integer, u16 => Integer, u32 => Integer,
    f32 => Float, f64 => Double, Decimal => Decimal, Duration => Duration, Name => QName, Object => Object,
    DateTime => DateTime, Date => Date, Time => Time, Zoned<PartialDate> => PartialDate, Opaque => Opaque,
    chrono::NaiveDateTime => DateTime, chrono::NaiveDate => Date, chrono::NaiveTime => Time,
    chrono::DateTime<chrono::Utc> => DateTime, chrono::DateTime<chrono::FixedOffset> => DateTime,
    Vec<Value<'static>> => List,
}

macro_rules! value_from_wide_integer {
    ($($source:ty),*) => {$(
        impl From<$source> for Value<'_> {
            #[inline]
            fn from(value: $source) -> Self {
                i64::try_from(value).map_or_else(|_| Value::Decimal(Decimal::from_integer(value)), Value::Integer)
            }
        }
    )*};
}

value_from_wide_integer!(u64, i128, u128, isize, usize);
