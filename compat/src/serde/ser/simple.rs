//! Makes one value: an attribute, a piece of text, an item of a list, or the key of a map.

use crate::serde::failure::{Failure, Outcome};
use crate::serde::held::{Held, Span, Store};
use serde::ser::{Impossible, Serialize, SerializeSeq, SerializeTuple, SerializeTupleStruct, Serializer};
use std::fmt::{Display, Write};
use xas::Value;

type Made = Outcome<Held>;
type Refused = Impossible<Held, Failure>;

/// The methods for the types that are one value, each of which is put in `Self::store` and goes to `Self::value`.
macro_rules! primitives {
    () => {
        primitives! {
            serialize_bool bool, serialize_f32 f32, serialize_f64 f64,
            serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64, serialize_i128 i128,
            serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64, serialize_u128 u128
        }

        fn serialize_char(self, value: char) -> Outcome<Self::Ok> {
            self.serialize_str(value.encode_utf8(&mut [0; 4]))
        }

        #[inline]
        fn serialize_str(mut self, value: &str) -> Outcome<Self::Ok> {
            let text = self.store().add_text(value);
            self.value(Held::Text(text))
        }

        fn collect_str<T: std::fmt::Display + ?Sized>(mut self, value: &T) -> Outcome<Self::Ok> {
            let text = super::simple::display(&value, self.store())?;
            self.value(text)
        }

        fn serialize_bytes(self, _: &[u8]) -> Outcome<Self::Ok> {
            Err(Failure::unsupported("bytes have no one form in XML; serialize them as a base64 or hex string"))
        }
    };
    ($($method:ident $rust:ty),*) => {$(
        #[inline]
        fn $method(mut self, value: $rust) -> Outcome<Self::Ok> {
            let typed = self.store().add_typed(value.into());
            self.value(typed)
        }
    )*};
}

pub(super) use primitives;

pub fn display(value: &dyn Display, store: &mut Store) -> Made {
    let start = store.text.len();
    write!(store.text, "{value}").map_err(<Failure as serde::ser::Error>::custom)?;
    Ok(Held::Text(Span { start, end: store.text.len() }))
}

pub struct Simple<'s>(pub &'s mut Store);

impl Simple<'_> {
    #[inline]
    fn store(&mut self) -> &mut Store {
        self.0
    }

    #[inline]
    fn value(self, value: Held) -> Made {
        Ok(value)
    }
}

fn not_simple<T>(what: impl Display) -> Outcome<T> {
    Err(Failure::unsupported(format_args!("{what} cannot be an attribute, text, list item or key")))
}

impl<'s> Serializer for Simple<'s> {
    type Ok = Held;
    type Error = Failure;
    type SerializeSeq = List<'s>;
    type SerializeTuple = List<'s>;
    type SerializeTupleStruct = List<'s>;
    type SerializeTupleVariant = Refused;
    type SerializeMap = Refused;
    type SerializeStruct = Refused;
    type SerializeStructVariant = Refused;

    primitives!();

    fn serialize_none(self) -> Made {
        self.serialize_unit()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Made {
        self.0.saw_some = true;
        value.serialize(self)
    }

    fn serialize_unit(self) -> Made {
        Ok(Held::EMPTY)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Made {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Made {
        self.serialize_str(if variant == crate::serde::TEXT { "" } else { variant })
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

    fn serialize_seq(self, _: Option<usize>) -> Outcome<List<'s>> {
        Ok(List { words: Words::default(), store: self.0 })
    }

    fn serialize_tuple(self, _: usize) -> Outcome<List<'s>> {
        Ok(List { words: Words::default(), store: self.0 })
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Outcome<List<'s>> {
        Ok(List { words: Words::default(), store: self.0 })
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
pub struct Words(Vec<Value<'static>>);

impl Words {
    pub fn push<T: Serialize + ?Sized>(&mut self, item: &T, store: &mut Store) -> Outcome {
        let lengths = (store.text.len(), store.typed.len());
        let item = item.serialize(Simple(store))?;
        if !item.is_empty() {
            let item = store.value(item).into_owned();
            item.check_list_item()?;
            self.0.push(item);
        }
        store.text.truncate(lengths.0);
        store.typed.truncate(lengths.1);
        Ok(())
    }

    pub fn finish(self, store: &mut Store) -> Held {
        if self.0.is_empty() { Held::EMPTY } else { store.add_typed(self.0.into()) }
    }
}

pub struct List<'s> {
    words: Words,
    store: &'s mut Store,
}

macro_rules! lists {
    ($($kind:ident $method:ident),*) => {$(
        impl $kind for List<'_> {
            type Ok = Held;
            type Error = Failure;

            fn $method<T: Serialize + ?Sized>(&mut self, item: &T) -> Outcome {
                self.words.push(item, self.store)
            }

            fn end(self) -> Made {
                Ok(self.words.finish(self.store))
            }
        }
    )*};
}

lists!(SerializeSeq serialize_element, SerializeTuple serialize_element, SerializeTupleStruct serialize_field);
