//! Content that may stand for nothing: whitespace, and the empty value that a `None` is written as.
//!
//! serde does not tell what an `Option` holds, or whether an item can be text, before it is asked for one. So these are
//! offered on trial, to types that can be asked twice.

use super::lookahead::Names;
use super::simple::Simple;
use crate::serde::TEXT;
use crate::serde::failure::{Failure, Outcome};
use serde::de::value::{SeqDeserializer, StrDeserializer};
use serde::de::{
    DeserializeSeed, Deserializer, EnumAccess, Error as _, IntoDeserializer, Unexpected, VariantAccess, Visitor,
};
use serde::{Deserialize, forward_to_deserialize_any};
use xas::ErrorKind;

/// Text that is only whitespace.
pub struct Blank {
    pub text: String,
    pub origin: usize,
}

fn refuse<T>() -> Outcome<T> {
    Err(Failure::invalid_type(Unexpected::Other("only whitespace"), &"content"))
}

/// Whitespace in a `$value` field. As an item it fits only an enum with a `$text` variant.
#[derive(Clone, Copy)]
pub struct BlankValue<'v, 'de> {
    text: Simple<'v, 'de>,
    is_item: bool,
    /// How many more options and newtypes it may be in. A recursive type would ask for them without end.
    wrappers: u8,
}

impl<'v, 'de> BlankValue<'v, 'de> {
    pub fn new(text: Simple<'v, 'de>, is_item: bool) -> Self {
        BlankValue { text, is_item, wrappers: 16 }
    }

    fn wrapped(self) -> Outcome<Self> {
        self.wrappers.checked_sub(1).map_or_else(refuse, |wrappers| Ok(BlankValue { wrappers, ..self }))
    }
}

impl<'de> Deserializer<'de> for BlankValue<'_, 'de> {
    type Error = Failure;

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf
        unit unit_struct tuple tuple_struct map struct identifier ignored_any
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        if self.is_item { refuse() } else { self.text.deserialize_any(visitor) }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_some(self.wrapped()?)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Outcome<V::Value> {
        visitor.visit_newtype_struct(self.wrapped()?)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        if self.is_item {
            return refuse();
        }
        visitor.visit_seq(SeqDeserializer::new([BlankValue { is_item: true, ..self }].into_iter()))
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &'static str, variants: Names, visitor: V) -> Outcome<V::Value> {
        if variants.contains(&TEXT) { visitor.visit_enum(self) } else { refuse() }
    }
}

impl<'de> IntoDeserializer<'de, Failure> for BlankValue<'_, 'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> EnumAccess<'de> for BlankValue<'_, 'de> {
    type Error = Failure;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Outcome<(V::Value, Self)> {
        Ok((seed.deserialize(StrDeserializer::<Failure>::new(TEXT))?, self))
    }
}

impl<'de> VariantAccess<'de> for BlankValue<'_, 'de> {
    type Error = Failure;

    fn unit_variant(self) -> Outcome {
        refuse()
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Outcome<T::Value> {
        seed.deserialize(self.text)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, _: V) -> Outcome<V::Value> {
        refuse()
    }

    fn struct_variant<V: Visitor<'de>>(self, _: Names, _: V) -> Outcome<V::Value> {
        refuse()
    }
}

/// No value at all, which only an `Option` accepts or, if asked, a list.
struct Absent {
    may_be_list: bool,
}

/// `None`, if `T` is an `Option`.
#[cold]
pub fn none<'de, T: Deserialize<'de>>() -> Option<T> {
    T::deserialize(Absent { may_be_list: false }).ok()
}

/// `None`, if `T` is an `Option` and `failure` says that nothing is no value of what it holds.
#[cold]
pub fn none_instead<'de, T: Deserialize<'de>>(failure: Failure, may_be_list: bool) -> Outcome<T> {
    if failure.0.kind() != ErrorKind::Invalid {
        return Err(failure);
    }
    T::deserialize(Absent { may_be_list }).map_err(|_| failure)
}

impl<'de> Deserializer<'de> for Absent {
    type Error = Failure;

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf
        unit unit_struct tuple tuple_struct map struct enum identifier ignored_any
    }

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Outcome<V::Value> {
        refuse()
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_none()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Outcome<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        if self.may_be_list { visitor.visit_seq(SeqDeserializer::new(std::iter::empty::<()>())) } else { refuse() }
    }
}
