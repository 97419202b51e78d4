//! Reads the element or the text that comes next, by the rules of the place where it stands.

use super::fields::{Fields, Filter, Items};
use super::simple::Simple;
use super::tokens::{Token, Tokens};
use crate::serde::TEXT;
use crate::serde::failure::{Failure, Outcome};
use serde::de::{DeserializeSeed, Deserializer, EnumAccess, VariantAccess, Visitor};
use xas::{Error, Value};

pub type Names = &'static [&'static str];

#[derive(Clone, Copy)]
pub enum Place {
    /// The outermost element.
    Root,
    /// A field or a variant that the element's name has chosen.
    Named { parent_is_nil: bool },
    /// A `$value` field, beside these others.
    Value { fields: Names, parent_is_nil: bool },
    /// An item of a sequence.
    Item,
}

pub struct Content<'t, 's, 'a> {
    pub tokens: &'t mut Tokens<'s, 'a>,
    pub place: Place,
}

impl Content<'_, '_, '_> {
    /// Lets `read` see the text that is next, or that of the element that is next.
    fn simple<T>(self, read: impl FnOnce(Value<'static>) -> Outcome<T>) -> Outcome<T> {
        let only_text = |tokens: &mut Tokens<'_, '_>| {
            let value = tokens.text()?.unwrap_or("".into());
            match tokens.peek()? {
                Token::Start(tag) => {
                    Err(Failure(Error::unexpected("text", format_args!("the element `{}`", tag.name))))
                }
                _ => Ok(value),
            }
        };
        match (self.tokens.text()?, self.place) {
            (Some(value), _) => read(value),
            (None, Place::Value { .. }) => read(only_text(self.tokens)?),
            (None, _) => self.tokens.element(|tokens, _| read(only_text(tokens)?)),
        }
    }

    fn skip(self) -> Outcome {
        if self.tokens.text()?.is_some() { Ok(()) } else { self.tokens.element(|_, _| Ok(())) }
    }

    fn is_text(&mut self) -> Outcome<bool> {
        Ok(matches!(self.tokens.peek()?, Token::Text(_)))
    }
}

macro_rules! simple_methods {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
            self.simple(|value| Simple::new(value).$method(visitor))
        }
    )*};
}

impl<'de> Deserializer<'de> for Content<'_, '_, '_> {
    type Error = Failure;

    simple_methods! {
        deserialize_bool deserialize_char deserialize_str deserialize_string deserialize_identifier
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
        deserialize_f32 deserialize_f64 deserialize_bytes deserialize_byte_buf
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.tokens.buffered_levels += 1;
        let outcome = Content { tokens: &mut *self.tokens, place: self.place }.deserialize_map(visitor);
        self.tokens.buffered_levels -= 1;
        outcome
    }

    fn deserialize_struct<V: Visitor<'de>>(self, _: &'static str, fields: Names, visitor: V) -> Outcome<V::Value> {
        match self.tokens.text()? {
            Some(value) => Simple::new(value).deserialize_any(visitor),
            None => self.tokens.element(|tokens, tag| visitor.visit_map(Fields::new(tokens, tag, fields))),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.deserialize_struct("", &[], visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.tokens.check_stack()?;
        let is_nil = match (self.tokens.peek()?, self.place) {
            (Token::Start(tag), Place::Named { parent_is_nil } | Place::Value { parent_is_nil, .. }) => {
                parent_is_nil || tag.is_nil()
            }
            (Token::Start(tag), _) => tag.is_nil(),
            _ => false,
        };
        if is_nil { self.skip().and_then(|()| visitor.visit_none()) } else { visitor.visit_some(self) }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.skip()?;
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Outcome<V::Value> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Outcome<V::Value> {
        self.tokens.check_stack()?;
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let filter = match (self.place, self.tokens.peek()?) {
            (Place::Value { fields, .. }, _) => Filter::Except(fields),
            (Place::Root | Place::Named { .. }, Token::Start(tag)) => Filter::Only(tag.name.clone()),
            _ => return self.simple(|value| Simple::new(value).deserialize_seq(visitor)),
        };
        Items::visit(self.tokens, filter, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(self, _: &'static str, _: usize, visitor: V) -> Outcome<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, name: &'static str, variants: Names, visitor: V) -> Outcome<V::Value> {
        let is_word = match (self.place, self.tokens.peek()?) {
            (Place::Named { .. }, _) => true,
            // quick-xml writes a list of unit variants as words in elements of the field's name.
            (Place::Item, Token::Start(tag)) if !variants.contains(&tag.name.local()) => {
                self.tokens.next_holds_one_of(variants)?
            }
            _ => false,
        };
        if !is_word {
            return visitor.visit_enum(self);
        }
        self.simple(|value| {
            let word = if value.as_str() == Some("") { TEXT.into() } else { value };
            Simple::new(word).deserialize_enum(name, variants, visitor)
        })
    }
}

impl<'de> EnumAccess<'de> for Content<'_, '_, '_> {
    type Error = Failure;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Outcome<(V::Value, Self)> {
        let name = if let Token::Start(tag) = self.tokens.peek()? { tag.name.local() } else { TEXT };
        let variant = seed.deserialize(Simple::new(name))?;
        let place = match self.place {
            Place::Value { parent_is_nil, .. } => Place::Named { parent_is_nil },
            other => other,
        };
        Ok((variant, Content { place, ..self }))
    }
}

impl<'de> VariantAccess<'de> for Content<'_, '_, '_> {
    type Error = Failure;

    fn unit_variant(self) -> Outcome {
        self.skip()
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(mut self, seed: T) -> Outcome<T::Value> {
        self.tokens.check_stack()?;
        if self.is_text()? { self.simple(|value| seed.deserialize(Simple::new(value))) } else { seed.deserialize(self) }
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Names, visitor: V) -> Outcome<V::Value> {
        self.deserialize_struct("", fields, visitor)
    }
}
