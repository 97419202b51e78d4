//! Reads the element or the text that comes next, by the rules of the place where it stands.

use super::blank::none_instead;
use super::fields::{Fields, Filter, Items};
use super::lookahead::{Located, NOWHERE, Names, Token};
use super::simple::Simple;
use super::tokens::Tokens;
use crate::serde::TEXT;
use crate::serde::failure::{Failure, Outcome};
use serde::de::{Deserialize, DeserializeSeed, Deserializer, EnumAccess, VariantAccess, Visitor};
use std::marker::PhantomData;
use xas::{Error, syntax};

#[derive(Clone, Copy)]
pub enum Role {
    /// The outermost element.
    Root,
    /// A field or a variant that the element's name has chosen, beside these fields.
    Named { fields: Names, parent_is_nil: bool },
    /// A `$value` field, beside these others.
    Value { fields: Names, parent_is_nil: bool },
    /// An item of a sequence.
    Item,
}

pub struct Content<'t, 's, 'a, 'de> {
    pub tokens: &'t mut Tokens<'s, 'a, 'de>,
    pub place: Role,
}

impl<'de> Content<'_, '_, '_, 'de> {
    /// Lets `read` see the text that is next, or that of the element that is next. `may_borrow` asks for its origin.
    #[inline]
    fn simple<T>(self, may_borrow: bool, read: impl FnOnce(Simple<'_, 'de>) -> Outcome<T>) -> Outcome<T> {
        let (value, element) = match self.tokens.peek()? {
            Token::Start(name, _) if !matches!(self.place, Role::Value { .. }) => {
                (self.tokens.leaf(name, may_borrow)?, Some(name))
            }
            _ => (bare_text(self.tokens, self.place)?, None),
        };
        read(self.tokens.simple(value)).map_err(|failure| match element {
            Some(name) => self.tokens.locate_in(name, failure),
            None => failure,
        })
    }

    fn sequence<V: Visitor<'de>>(self, has_any_length: bool, visitor: V) -> Outcome<V::Value> {
        match (self.place, self.tokens.peek()?) {
            (Role::Value { fields, .. }, _) => {
                let takes_blanks = has_any_length && !fields.contains(&TEXT);
                Items::visit(self.tokens, fields, Filter::Rest { takes_blanks }, visitor)
            }
            (Role::Root, Token::Start(name, _)) => Items::visit_like(self.tokens, &[], name, visitor),
            (Role::Named { fields, .. }, Token::Start(name, _)) => {
                Items::visit_like(self.tokens, fields, name, visitor)
            }
            _ => self.simple(true, |value| value.deserialize_seq(visitor)),
        }
    }

    fn skip(self) -> Outcome {
        if self.tokens.text()?.is_some() { Ok(()) } else { self.tokens.element(|_| Ok(())) }
    }

    fn is_text(&mut self) -> Outcome<bool> {
        Ok(matches!(self.tokens.peek()?, Token::Text(_)))
    }
}

/// The text that is next, in no element of its own.
fn bare_text(tokens: &mut Tokens<'_, '_, '_>, place: Role) -> Outcome<Located> {
    match (tokens.text()?, place) {
        (Some(value), _) => Ok(value),
        (None, Role::Value { .. }) => match tokens.peek()? {
            Token::Start(name, _) => Err(tokens.not_text(name)),
            _ => Ok(Located::EMPTY),
        },
        (None, _) => Err(Error::unexpected("an element", "none").into()),
    }
}

macro_rules! simple_methods {
    ($may_borrow:literal: $($method:ident)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
            self.simple($may_borrow, |value| value.$method(visitor))
        }
    )*};
}

impl<'de> Deserializer<'de> for Content<'_, '_, '_, 'de> {
    type Error = Failure;

    simple_methods!(true: deserialize_str deserialize_bytes);

    simple_methods! {
        false: deserialize_bool deserialize_char deserialize_string deserialize_identifier
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
        deserialize_f32 deserialize_f64 deserialize_byte_buf
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.tokens.buffered_levels += 1;
        let outcome = Content { tokens: &mut *self.tokens, place: self.place }.deserialize_map(visitor);
        self.tokens.buffered_levels -= 1;
        outcome
    }

    fn deserialize_struct<V: Visitor<'de>>(self, _: &'static str, fields: Names, visitor: V) -> Outcome<V::Value> {
        match self.tokens.text()? {
            Some(value) => self.tokens.simple(value).deserialize_any(visitor),
            None => self.tokens.element(|tokens| visitor.visit_map(Fields::new(tokens, fields))),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.deserialize_struct("", &[], visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.tokens.check_stack()?;
        let is_nil = match (self.tokens.peek()?, self.place) {
            (Token::Start(..), Role::Named { parent_is_nil: true, .. } | Role::Value { parent_is_nil: true, .. }) => {
                true
            }
            (Token::Start(..), _) => self.tokens.look_into_next()?.0,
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
        self.sequence(true, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        self.sequence(false, visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(self, _: &'static str, _: usize, visitor: V) -> Outcome<V::Value> {
        self.sequence(false, visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, name: &'static str, variants: Names, visitor: V) -> Outcome<V::Value> {
        let is_word = match (self.place, self.tokens.peek()?) {
            (Role::Named { .. }, _) => true,
            // quick-xml writes a list of unit variants as words in elements of the field's name.
            (Role::Item, Token::Start(name, _)) if !variants.contains(&self.tokens.store().text(name.local())) => {
                matches!(self.tokens.look_into_next()?.1, Token::Text(text) if variants.contains(&syntax::trim(&self.tokens.store().value(text.held).to_text())))
            }
            _ => false,
        };
        if !is_word {
            return visitor.visit_enum(self);
        }
        self.simple(false, |value| value.or(TEXT).deserialize_enum(name, variants, visitor))
    }
}

impl<'de> EnumAccess<'de> for Content<'_, '_, '_, 'de> {
    type Error = Failure;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Outcome<(V::Value, Self)> {
        let name =
            if let Token::Start(name, _) = self.tokens.peek()? { self.tokens.store().text(name.local()) } else { TEXT };
        let variant = seed.deserialize(Simple::text(name, NOWHERE, &self.tokens.reading.source))?;
        let place = match self.place {
            Role::Value { fields, parent_is_nil } => Role::Named { fields, parent_is_nil },
            other => other,
        };
        Ok((variant, Content { place, ..self }))
    }
}

impl<'de> VariantAccess<'de> for Content<'_, '_, '_, 'de> {
    type Error = Failure;

    fn unit_variant(self) -> Outcome {
        self.skip()
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(mut self, seed: T) -> Outcome<T::Value> {
        self.tokens.check_stack()?;
        if self.is_text()? { self.simple(true, |value| seed.deserialize(value)) } else { seed.deserialize(self) }
    }

    fn newtype_variant<T: Deserialize<'de>>(self) -> Outcome<T> {
        let before = self.tokens.taken;
        match (Content { tokens: &mut *self.tokens, place: self.place }).newtype_variant_seed(PhantomData) {
            Err(failure) if self.tokens.took_empty_element(before) => none_instead(failure, false),
            outcome => outcome,
        }
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        self.sequence(false, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Names, visitor: V) -> Outcome<V::Value> {
        self.deserialize_struct("", fields, visitor)
    }
}
