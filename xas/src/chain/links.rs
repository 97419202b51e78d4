//! The links that a chain makes for a type by itself.

use super::{ContentDecoder, ContentEncoder, Primitive};
use crate::{Name, Object, Result, SimpleType, Value, XasCodec, XmlReader, XmlWriter};
use alloc::string::String;
use alloc::vec::Vec;
use core::any::Any;
use core::fmt::Debug;
use core::marker::PhantomData;

/// The link for a type that has a codec of its own.
pub(super) struct Bound<T>(Name, PhantomData<fn() -> T>);

impl<T> Bound<T> {
    pub fn new(name: &Name) -> Self {
        Bound(name.clone(), PhantomData)
    }
}

impl<T: XasCodec + Any> ContentEncoder for Bound<T> {
    fn encode(&self, object: &Object, writer: &mut XmlWriter<'_>) -> Result<bool> {
        object.downcast_ref::<T>().map_or(Ok(false), |value| value.encode(writer).map(|()| true))
    }
}

impl<T: XasCodec + Any + Debug + PartialEq + Send + Sync> ContentDecoder for Bound<T> {
    fn knows(&self, type_name: &Name) -> bool {
        *type_name == self.0
    }

    fn decode(&self, _: &Name, reader: &mut XmlReader<'_>) -> Result<Value<'static>> {
        Ok(Object::new(&self.0, T::decode(reader)?).into())
    }
}

/// The functions of a [`Primitive`], with its Rust type erased.
#[derive(Clone)]
pub(super) struct PrimitiveForms {
    pub name: Name,
    pub to_text: fn(&Object) -> Option<String>,
    pub to_bytes: fn(&Object) -> Option<Vec<u8>>,
    from_text: fn(&str) -> Result<Object>,
    pub from_bytes: fn(&[u8]) -> Result<Object>,
}

impl PrimitiveForms {
    pub fn of<T: Primitive>() -> Self {
        PrimitiveForms {
            name: T::type_name(),
            to_text: |object| object.downcast_ref().map(T::to_text),
            to_bytes: |object| object.downcast_ref().map(T::to_bytes),
            from_text: |text| Ok(Object::new(T::type_name(), T::from_text(text)?)),
            from_bytes: |bytes| Ok(Object::new(T::type_name(), T::from_bytes(bytes)?)),
        }
    }
}

impl ContentDecoder for PrimitiveForms {
    fn knows(&self, type_name: &Name) -> bool {
        *type_name == self.name
    }

    fn decode(&self, _: &Name, reader: &mut XmlReader<'_>) -> Result<Value<'static>> {
        let object = match Value::decode(reader)? {
            Value::Opaque(opaque) if opaque.type_name == self.name => (self.from_bytes)(&opaque.bytes)?,
            Value::Object(object) if *object.type_name() == self.name => object,
            other => (self.from_text)(&String::from_value(&other)?)?,
        };
        Ok(object.into())
    }
}
