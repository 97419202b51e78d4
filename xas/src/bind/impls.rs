//! [`XasCodec`] for the types of `std` and of the crates that this one builds on.

use super::shape::{Shape, Shapes};
use super::support::{Map, for_each_child, insert_new};
use crate::{Base64, Date, DateTime, Decimal, Duration, Hex, List, Name, PartialDate, Result, SimpleType, Time};
use crate::{Error, Value, XasBorrow, XasCodec, XmlReader, XmlWriter, Zoned};
use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::sync::Arc;
use core::hash::{BuildHasher, Hash};
use core::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use core::num::NonZero;
use ordered_float::{NotNan, OrderedFloat};

/// The methods of `XasCodec` for a type that is a `SimpleType`.
#[doc(hidden)]
#[macro_export]
macro_rules! __simple_codec_methods {
    () => {
        fn type_name() -> ::core::option::Option<$crate::Name> {
            ::core::option::Option::Some(<Self as $crate::SimpleType>::schema_type())
        }

        #[inline]
        fn encode(&self, writer: &mut $crate::XmlWriter<'_>) -> $crate::Result<()> {
            writer.value($crate::SimpleType::to_value(self))
        }

        #[inline]
        fn __shape(_: &mut $crate::__private::Shapes) -> $crate::__private::Shape {
            $crate::__private::Shape::Text(<Self as $crate::SimpleType>::__value_shape())
        }

        fn decode(reader: &mut $crate::XmlReader<'_>) -> $crate::Result<Self> {
            reader.__before_end(<Self as $crate::XasCodec>::__decode_to_end)
        }

        fn __decode_to_end(reader: &mut $crate::XmlReader<'_>) -> $crate::Result<Self> {
            reader.__value_to_end(<Self as $crate::SimpleType>::HAS_PREFIXES, <Self as $crate::SimpleType>::from_value)
        }
    };
}

macro_rules! simple_codecs {
    ($($rust:ty),* $(,)?) => {$(
        impl XasCodec for $rust {
            __simple_codec_methods!();
        }

        impl XasBorrow<'_> for $rust {}
    )*};
}

simple_codecs! {
    String, Box<str>, char, bool, f32, f64, OrderedFloat<f32>, OrderedFloat<f64>, NotNan<f32>, NotNan<f64>,
    i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize,
    NonZero<i8>, NonZero<i16>, NonZero<i32>, NonZero<i64>, NonZero<i128>, NonZero<isize>,
    NonZero<u8>, NonZero<u16>, NonZero<u32>, NonZero<u64>, NonZero<u128>, NonZero<usize>,
    Decimal, Duration, DateTime, Date, Time, Zoned<PartialDate>, Base64, Hex, Name, Value<'static>,
    chrono::NaiveDate, chrono::NaiveTime, chrono::NaiveDateTime, chrono::DateTime<chrono::Utc>,
    chrono::DateTime<chrono::FixedOffset>, chrono::TimeDelta, core::time::Duration, IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr,
}

impl XasCodec for Cow<'_, str> {
    __simple_codec_methods!();
}

impl XasCodec for &str {
    __simple_codec_methods!();
}

impl<T: SimpleType> XasCodec for List<T> {
    __simple_codec_methods!();
}

/// An element whose presence is all that matters.
impl XasCodec for () {
    fn __shape(_: &mut Shapes) -> Shape {
        Shape::sequence([])
    }

    fn encode(&self, _: &mut XmlWriter<'_>) -> Result<()> {
        Ok(())
    }

    fn decode(_: &mut XmlReader<'_>) -> Result<Self> {
        Ok(())
    }
}

impl XasBorrow<'_> for () {}

macro_rules! pointer_codecs {
    ($($pointer:ident),*) => {$(
        impl<T: XasCodec> XasCodec for $pointer<T> {
            fn element_name() -> Option<Name> {
                T::element_name()
            }

            fn type_name() -> Option<Name> {
                T::type_name()
            }

            fn encode(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
                (**self).encode(writer)
            }

            fn decode(reader: &mut XmlReader<'_>) -> Result<Self> {
                T::decode(reader).map($pointer::new)
            }

            fn __decode_to_end(reader: &mut XmlReader<'_>) -> Result<Self> {
                T::__decode_to_end(reader).map($pointer::new)
            }

            fn __declare(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
                (**self).__declare(writer)
            }

            fn __write_element(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
                (**self).__write_element(writer)
            }

            fn __is_element(name: &Name, outer: &str) -> bool {
                T::__is_element(name, outer)
            }

            fn __read_element(reader: &mut XmlReader<'_>) -> Result<Self> {
                T::__read_element(reader).map($pointer::new)
            }

            fn __shape(shapes: &mut Shapes) -> Shape {
                T::__shape(shapes)
            }

            fn __expected(outer: &str) -> Result<String> {
                T::__expected(outer)
            }
        }
    )*};
}

pointer_codecs!(Box, Rc, Arc);

macro_rules! map_codec {
    ($map:ty, [$($parameters:tt)*], $($bounds:tt)*) => {
        impl<K, V, $($parameters)*> Map for $map where $($bounds)* {
            type Key = K;
            type Value = V;

            fn insert_entry(&mut self, key: K, value: V) -> bool {
                self.insert(key, value).is_none()
            }

            fn entries(&self) -> impl ExactSizeIterator<Item = (&K, &V)> {
                self.iter()
            }
        }

        /// Each entry is a child named by its key. A key of type [`Name`] is the whole name; any other is the local
        /// part of one in the parent's namespace, and a child in another namespace is unknown content.
        impl<K: SimpleType, V: XasCodec, $($parameters)*> XasCodec for $map where $($bounds)* {
            fn encode(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
                write_named_entries(self, writer)
            }

            fn __shape(shapes: &mut Shapes) -> Shape {
                V::__shape(shapes).in_any_element(!K::HAS_PREFIXES).many()
            }

            fn decode(reader: &mut XmlReader<'_>) -> Result<Self> {
                reader.__before_end(Self::__decode_to_end)
            }

            fn __decode_to_end(reader: &mut XmlReader<'_>) -> Result<Self> {
                read_named_entries(reader, V::__decode_to_end)
            }
        }
    };
}

map_codec!(BTreeMap<K, V>, [], K: Ord);
map_codec!(indexmap::IndexMap<K, V, S>, [S], K: Hash + Eq, S: BuildHasher + Default);
#[cfg(feature = "std")]
map_codec!(std::collections::HashMap<K, V, S>, [S], K: Hash + Eq, S: BuildHasher + Default);

fn write_named_entries<M: Map<Key: SimpleType, Value: XasCodec>>(map: &M, writer: &mut XmlWriter<'_>) -> Result<()> {
    map.entries().try_for_each(|(key, value)| {
        let name = match key.to_value() {
            Value::QName(name) => name,
            local => writer.__inherit(&Name::from(&*local.to_text())),
        };
        writer.element(name, value)
    })
}

pub(super) fn read_named_entries<M: Map<Key: SimpleType>>(
    reader: &mut XmlReader<'_>,
    read: impl Fn(&mut XmlReader<'_>) -> Result<M::Value>,
) -> Result<M> {
    let mut map = M::default();
    let parent = reader.name().cloned();
    let namespace = parent.as_ref().map_or("", Name::namespace);
    for_each_child(reader, |reader, name, deny_unknown| {
        if !M::Key::HAS_PREFIXES && name.namespace() != namespace {
            let expected = "an element in the namespace of its parent";
            return match deny_unknown {
                true => reader.__child(None, |_| Err(Error::unexpected(expected, format_args!("`{name}`")))),
                false => reader.stream.skip_levels(1),
            };
        }
        reader.__child(None, |reader| {
            let key = if M::Key::HAS_PREFIXES {
                M::Key::from_value(&Value::QName(name))
            } else {
                M::Key::from_text(name.local())
            };
            insert_new(&mut map, key?, read(reader)?)
        })
    })?;
    Ok(map)
}
