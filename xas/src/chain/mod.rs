//! Codec chains: the application's objects as typed content.

mod builtin;
mod cursor;
mod links;
mod typed_stream;

use crate::{Error, ErrorKind, Name, Object, Opaque, Result, Value, XasCodec, XmlReader, XmlWriter};
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::any::{Any, TypeId};
use core::fmt::Debug;

/// A link of a [`CodecChain`] that turns objects into events.
pub trait ContentEncoder: Send + Sync {
    /// Writes `object` as the attributes and content of the element that has just started. For a type it does not
    /// know it writes nothing and returns `false`, and the next link is asked.
    fn encode(&self, object: &Object, writer: &mut XmlWriter<'_>) -> Result<bool>;
}

/// A link of a [`CodecChain`] that turns events into objects.
pub trait ContentDecoder: Send + Sync {
    /// Whether it decodes this type. If not, the next link is asked.
    fn knows(&self, type_name: &Name) -> bool;

    /// Reads the attributes and content of the element that has just started, and cannot read past its end.
    fn decode(&self, type_name: &Name, reader: &mut XmlReader<'_>) -> Result<Value<'static>>;
}

/// A primitive type of the application, with a form for text and a form for binary formats. No format needs to know it.
pub trait Primitive: Any + Debug + PartialEq + Send + Sync + Sized {
    /// The name of the schema type.
    fn type_name() -> Name;
    /// The text form.
    fn to_text(&self) -> alloc::string::String;
    /// Reads the text form, which comes with any whitespace around it.
    fn from_text(text: &str) -> Result<Self>;
    /// The binary form.
    fn to_bytes(&self) -> Vec<u8>;
    /// Reads the binary form.
    fn from_bytes(bytes: &[u8]) -> Result<Self>;
}

/// Encoders and decoders for the application's types, and the mapping between Rust types and schema type names.
///
/// Each link passes on the types it does not know, from the one added last to the first, then to the built-in types of
/// XML Schema. Only the end of the chain gives an error. Clones share the links.
///
/// ```
/// use xas::{CodecChain, EventList, Value, XasCodec, XmlReader, XmlWriter};
///
/// #[derive(XasCodec, Debug, PartialEq)]
/// #[xas(namespace = "urn:shapes")]
/// struct Circle {
///     radius: f64,
/// }
///
/// let chain = CodecChain::new().with::<Circle>();
/// let mut events = EventList::new();
/// XmlWriter::new(&mut events).with_codecs(&chain).typed_element("shape", chain.object(Circle { radius: 2.0 })?)?;
///
/// let shape = XmlReader::new(events.stream()).with_codecs(&chain).expect("shape")?;
/// let Some(Value::Object(shape)) = shape else { panic!("no shape") };
/// assert_eq!(shape.downcast_ref(), Some(&Circle { radius: 2.0 }));
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct CodecChain(Option<Arc<Links>>);

#[derive(Clone, Default)]
struct Links {
    encoders: Vec<Arc<dyn ContentEncoder>>,
    decoders: Vec<Arc<dyn ContentDecoder>>,
    primitives: Vec<links::PrimitiveForms>,
    types: Vec<(TypeId, Name)>,
}

impl CodecChain {
    /// A chain that knows the built-in types alone.
    pub const fn new() -> Self {
        CodecChain(None)
    }

    fn edit(mut self, change: impl FnOnce(&mut Links)) -> Self {
        change(Arc::make_mut(self.0.get_or_insert_default()));
        self
    }

    /// Adds a type that has a codec of its own, under its [`type_name`](XasCodec::type_name) or, if it has none, its
    /// Rust name.
    #[must_use]
    pub fn with<T: XasCodec + Any + Debug + PartialEq + Send + Sync>(self) -> Self {
        let path = core::any::type_name::<T>().split('<').next().unwrap_or_default();
        let name = T::type_name().unwrap_or_else(|| path.rsplit(':').next().unwrap_or(path).into());
        self.with_type::<T>(&name)
            .with_encoder(links::Bound::<T>::new(&name))
            .with_decoder(links::Bound::<T>::new(&name))
    }

    /// Adds a primitive type.
    #[must_use]
    pub fn with_primitive<T: Primitive>(self) -> Self {
        self.with_type::<T>(T::type_name()).edit(|links| links.primitives.push(links::PrimitiveForms::of::<T>()))
    }

    /// Adds an encoder.
    #[must_use]
    pub fn with_encoder(self, encoder: impl ContentEncoder + 'static) -> Self {
        self.edit(|links| links.encoders.push(Arc::new(encoder)))
    }

    /// Adds a decoder.
    #[must_use]
    pub fn with_decoder(self, decoder: impl ContentDecoder + 'static) -> Self {
        self.edit(|links| links.decoders.push(Arc::new(decoder)))
    }

    /// Says that the Rust type `T` is the schema type `name`, for the codecs written by hand.
    #[must_use]
    pub fn with_type<T: Any>(self, name: impl Into<Name>) -> Self {
        self.edit(|links| links.types.push((TypeId::of::<T>(), name.into())))
    }

    /// The schema type that corresponds to `T`.
    pub fn type_name_of<T: Any>(&self) -> Option<&Name> {
        self.0.as_ref()?.types.iter().rfind(|(id, _)| *id == TypeId::of::<T>()).map(|(_, name)| name)
    }

    /// The Rust type that corresponds to the schema type `name`.
    pub fn type_id_of(&self, name: &Name) -> Option<TypeId> {
        self.0.as_ref()?.types.iter().rfind(|(_, known)| known == name).map(|(id, _)| *id)
    }

    /// Wraps `value` under the name of its schema type, ready to be typed content.
    pub fn object<T: Any + Debug + PartialEq + Send + Sync>(&self, value: T) -> Result<Object> {
        match self.type_name_of::<T>() {
            Some(name) => Ok(Object::new(name, value)),
            None => Err(end_of_chain("schema type for the Rust type", core::any::type_name::<T>())),
        }
    }

    fn decoder(&self, type_name: &Name) -> Option<&dyn ContentDecoder> {
        let links = self.0.as_deref();
        let own = links.and_then(|links| links.decoders.iter().rfind(|decoder| decoder.knows(type_name)));
        own.map(|decoder| &**decoder)
            .or_else(|| self.primitive(type_name).map(|forms| forms as _))
            .or_else(|| builtin::Builtin.knows(type_name).then_some(&builtin::Builtin as _))
    }

    fn primitive(&self, type_name: &Name) -> Option<&links::PrimitiveForms> {
        self.0.as_ref()?.primitives.iter().rfind(|forms| forms.name == *type_name)
    }

    /// Gives a value of one of the application's primitive types the form that the format wants.
    pub(crate) fn lower<'v>(&self, value: Value<'v>, binary: bool) -> Result<Value<'v>> {
        let Some(forms) = self.primitive(&value.type_name()) else { return Ok(value) };
        let object = match value {
            Value::Object(object) => object,
            Value::Opaque(opaque) if !binary => (forms.from_bytes)(&opaque.bytes)?,
            other => return Ok(other),
        };
        let lowered = match binary {
            true => (forms.to_bytes)(&object).map(|bytes| Opaque { type_name: forms.name.clone(), bytes }.into()),
            false => (forms.to_text)(&object).map(Value::from),
        };
        Ok(lowered.unwrap_or(Value::Object(object)))
    }
}

impl Debug for CodecChain {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_list().entries(self.0.iter().flat_map(|links| &links.types).map(|(_, name)| name)).finish()
    }
}

fn end_of_chain(what: &str, name: impl core::fmt::Display) -> Error {
    Error::new(ErrorKind::Unsupported, format_args!("the codec chain has no {what} `{name}`"))
}
