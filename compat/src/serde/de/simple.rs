//! Reads one value: an attribute, a piece of text, an item of a list, or a name.

use crate::serde::failure::{Failure, Outcome};
use serde::de::value::{SeqDeserializer, StringDeserializer};
use serde::de::{Deserializer, IntoDeserializer, Visitor};
use std::borrow::Cow;
use xas::{Value, syntax};

pub struct Simple<'v> {
    value: Value<'v>,
    /// An item of a list cannot be a list again.
    is_item: bool,
}

impl<'v> Simple<'v> {
    pub fn new(value: impl Into<Value<'v>>) -> Self {
        Simple { value: value.into(), is_item: false }
    }

    fn into_text(self) -> Outcome<Cow<'v, str>> {
        match self.value {
            Value::String(text) => Ok(text),
            typed => Ok(typed.parse::<String>()?.into()),
        }
    }
}

/// A typed value that fits is taken as it is. Any other goes by way of its text, so every format gives one result.
macro_rules! numbers {
    ($($method:ident $visit:ident $typed:pat => $direct:expr;)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
            if let $typed = self.value
                && let Some(number) = $direct
            {
                return visitor.$visit(number);
            }
            let text = self.into_text()?;
            match syntax::trim(&text).parse() {
                Ok(number) => visitor.$visit(number),
                Err(_) => visitor.visit_str(&text),
            }
        }
    )*};
}

impl<'de> Deserializer<'de> for Simple<'_> {
    type Error = Failure;

    numbers! {
        deserialize_i8 visit_i8 Value::Integer(n) => n.try_into().ok();
        deserialize_i16 visit_i16 Value::Integer(n) => n.try_into().ok();
        deserialize_i32 visit_i32 Value::Integer(n) => n.try_into().ok();
        deserialize_i64 visit_i64 Value::Integer(n) => Some(n);
        deserialize_i128 visit_i128 Value::Integer(n) => Some(n.into());
        deserialize_u8 visit_u8 Value::Integer(n) => n.try_into().ok();
        deserialize_u16 visit_u16 Value::Integer(n) => n.try_into().ok();
        deserialize_u32 visit_u32 Value::Integer(n) => n.try_into().ok();
        deserialize_u64 visit_u64 Value::Integer(n) => n.try_into().ok();
        deserialize_u128 visit_u128 Value::Integer(n) => n.try_into().ok();
        deserialize_f32 visit_f32 Value::Float(n) => Some(n.0);
        deserialize_f64 visit_f64 Value::Double(n) => Some(n.0);
    }

    serde::forward_to_deserialize_any!(str string identifier map struct);

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.into_text()? {
            Cow::Borrowed(text) => visitor.visit_str(text),
            Cow::Owned(text) => visitor.visit_string(text),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.value.parse() {
            Ok(flag) => visitor.visit_bool(flag),
            Err(_) => self.deserialize_any(visitor),
        }
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let text = self.into_text()?;
        visitor.visit_str(if syntax::is_blank(&text) { &text } else { syntax::trim(&text) })
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.deserialize_any(visitor)
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.deserialize_any(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Outcome<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Outcome<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let item = |value| Simple { value, is_item: true };
        match self.value {
            _ if self.is_item => self.deserialize_any(visitor),
            Value::List(items) => SeqDeserializer::new(items.into_iter().map(item)).deserialize_any(visitor),
            _ => {
                let text = self.into_text()?;
                let words = text.split_ascii_whitespace().map(|word| Simple { value: word.into(), is_item: true });
                SeqDeserializer::new(words).deserialize_any(visitor)
            }
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(self, _: &'static str, _: usize, visitor: V) -> Outcome<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        let text = self.into_text()?;
        let variant = if variants.contains(&&*text) { &text } else { syntax::trim(&text) };
        visitor.visit_enum(StringDeserializer::new(variant.into()))
    }
}

impl IntoDeserializer<'_, Failure> for Simple<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
