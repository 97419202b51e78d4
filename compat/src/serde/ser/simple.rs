//! Makes one value: an attribute, a piece of text, an item of a list, or the key of a map.

use crate::serde::failure::{Failure, Outcome};
use serde::ser::{Impossible, Serialize, SerializeSeq, SerializeTuple, SerializeTupleStruct, Serializer};
use xas::Value;

type Made = Outcome<Value<'static>>;
type Refused = Impossible<Value<'static>, Failure>;

/// The methods for the types that are one value, each of which goes to `Self::value`.
macro_rules! primitives {
    () => {
        primitives! {
            serialize_bool bool, serialize_f32 f32, serialize_f64 f64,
            serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64, serialize_i128 i128,
            serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64, serialize_u128 u128
        }

        fn serialize_char(self, value: char) -> Outcome<Self::Ok> {
            self.value(value.to_string().into())
        }

        fn serialize_str(self, value: &str) -> Outcome<Self::Ok> {
            self.value(value.to_owned().into())
        }

        fn serialize_bytes(self, _: &[u8]) -> Outcome<Self::Ok> {
            Err(Failure::unsupported("bytes have no one form in XML; serialize them as a base64 or hex string"))
        }
    };
    ($($method:ident $rust:ty),*) => {$(
        fn $method(self, value: $rust) -> Outcome<Self::Ok> {
            self.value(value.into())
        }
    )*};
}

pub(super) use primitives;

pub struct Simple;

impl Simple {
    fn value(self, value: Value<'static>) -> Made {
        Ok(value)
    }
}

fn not_simple<T>(what: impl std::fmt::Display) -> Outcome<T> {
    Err(Failure::unsupported(format_args!("{what} cannot be an attribute, text, list item or key")))
}

impl Serializer for Simple {
    type Ok = Value<'static>;
    type Error = Failure;
    type SerializeSeq = List;
    type SerializeTuple = List;
    type SerializeTupleStruct = List;
    type SerializeTupleVariant = Refused;
    type SerializeMap = Refused;
    type SerializeStruct = Refused;
    type SerializeStructVariant = Refused;

    primitives!();

    fn serialize_none(self) -> Made {
        self.serialize_unit()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Made {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Made {
        Ok("".into())
    }

    fn serialize_unit_struct(self, _: &'static str) -> Made {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Made {
        Ok(if variant == crate::serde::TEXT { "" } else { variant }.into())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, value: &T) -> Made {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        _: &T,
    ) -> Made {
        not_simple(format_args!("the variant `{name}::{variant}`"))
    }

    fn serialize_seq(self, _: Option<usize>) -> Outcome<List> {
        Ok(List::default())
    }

    fn serialize_tuple(self, _: usize) -> Outcome<List> {
        Ok(List::default())
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Outcome<List> {
        Ok(List::default())
    }

    fn serialize_tuple_variant(self, name: &'static str, _: u32, variant: &'static str, _: usize) -> Outcome<Refused> {
        not_simple(format_args!("the variant `{name}::{variant}`"))
    }

    fn serialize_map(self, _: Option<usize>) -> Outcome<Refused> {
        not_simple("a map")
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Outcome<Refused> {
        not_simple(format_args!("the struct `{name}`"))
    }

    fn serialize_struct_variant(self, name: &'static str, _: u32, variant: &'static str, _: usize) -> Outcome<Refused> {
        not_simple(format_args!("the variant `{name}::{variant}`"))
    }
}

/// An `xs:list`: values separated by spaces.
#[derive(Default)]
pub struct List(Vec<Value<'static>>);

impl List {
    pub fn push<T: Serialize + ?Sized>(&mut self, item: &T) -> Outcome {
        let item = item.serialize(Simple)?;
        if item.as_str() != Some("") {
            item.check_list_item()?;
            self.0.push(item);
        }
        Ok(())
    }

    pub fn finish(self) -> Value<'static> {
        if self.0.is_empty() { "".into() } else { self.0.into() }
    }
}

macro_rules! lists {
    ($($kind:ident $method:ident),*) => {$(
        impl $kind for List {
            type Ok = Value<'static>;
            type Error = Failure;

            fn $method<T: Serialize + ?Sized>(&mut self, item: &T) -> Outcome {
                self.push(item)
            }

            fn end(self) -> Made {
                Ok(self.finish())
            }
        }
    )*};
}

lists!(SerializeSeq serialize_element, SerializeTuple serialize_element, SerializeTupleStruct serialize_field);
