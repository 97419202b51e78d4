//! Reads one value: an attribute, a piece of text, an item of a list, or a name.

use super::lookahead::{Located, NOWHERE};
use crate::serde::failure::{Failure, Outcome};
use crate::serde::held::{Held, Store};
use serde::de::value::{SeqDeserializer, StrDeserializer};
use serde::de::{Deserializer, IntoDeserializer, Visitor};
use std::borrow::Cow;
use xas::__private::Source;
use xas::{Value, syntax};

#[derive(Clone, Copy)]
enum Form<'v> {
    Text(&'v str),
    Typed(&'v Value<'static>),
}

#[derive(Clone, Copy)]
pub struct Simple<'v, 'de> {
    form: Form<'v>,
    /// Where in `source` the text may be found.
    origin: usize,
    source: &'v Source<'de>,
    /// An item of a list cannot be a list again.
    is_item: bool,
}

impl<'v, 'de> Simple<'v, 'de> {
    #[inline]
    pub fn text(text: &'v str, origin: usize, source: &'v Source<'de>) -> Self {
        Simple { form: Form::Text(text), origin, source, is_item: false }
    }

    #[inline]
    pub fn held(Located { held, origin }: Located, store: &'v Store, source: &'v Source<'de>) -> Self {
        let form = match held {
            Held::Text(span) => Form::Text(store.text(span)),
            Held::Typed(index) => Form::Typed(&store.typed[index]),
        };
        Simple { form, origin, source, is_item: false }
    }

    /// The same, or `text` if it is empty.
    pub fn or(self, text: &'v str) -> Self {
        if let Form::Text("") = self.form { Simple { form: Form::Text(text), ..self } } else { self }
    }

    #[inline]
    fn into_text(self) -> Outcome<Cow<'v, str>> {
        match self.form {
            Form::Text(text) => Ok(text.into()),
            Form::Typed(value) => Ok(value.parse::<String>()?.into()),
        }
    }
}

/// A typed value that fits is taken as it is. Any other goes by way of its text, so every format gives one result.
macro_rules! numbers {
    ($($method:ident $visit:ident $typed:pat => $direct:expr;)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
            if let Form::Typed(&$typed) = self.form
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

impl<'v, 'de> Deserializer<'de> for Simple<'v, 'de> {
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

    serde::forward_to_deserialize_any!(str map struct);

    #[inline]
    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_string(self.into_text()?.into_owned())
    }

    #[inline]
    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_str(&self.into_text()?)
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.into_text()? {
            Cow::Borrowed(text) => match self.source.find_at(self.origin, text) {
                Some(borrowed) => visitor.visit_borrowed_str(borrowed),
                None => visitor.visit_str(text),
            },
            Cow::Owned(text) => visitor.visit_string(text),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let flag = match self.form {
            Form::Text(text) => Value::from(text).parse(),
            Form::Typed(value) => value.parse(),
        };
        match flag {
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
        let item = |value: &'v Value<'static>| Simple {
            form: value.as_str().map_or(Form::Typed(value), Form::Text),
            origin: NOWHERE,
            is_item: true,
            ..self
        };
        match self.form {
            _ if self.is_item => self.deserialize_any(visitor),
            Form::Typed(Value::List(items)) => SeqDeserializer::new(items.iter().map(item)).deserialize_any(visitor),
            _ => {
                let text = self.into_text()?;
                let words =
                    self.source.find_at(self.origin, &text).unwrap_or(&text).split_ascii_whitespace().map(|word| {
                        let origin = self.source.offset_of(word).unwrap_or(NOWHERE);
                        Simple { form: Form::Text(word), origin, is_item: true, source: self.source }
                    });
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
        visitor.visit_enum(StrDeserializer::new(variant))
    }
}

impl<'de> IntoDeserializer<'de, Failure> for Simple<'_, 'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
