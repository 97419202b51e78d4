//! Borrowing for strings, and for the lists, pointers and maps that hold them.

use super::XasBorrow;
use super::source::Source;
use crate::bind::context::Context;
use crate::bind::impls::read_named_entries;
use crate::bind::support::{Map, insert_new, not_so_many};
use crate::{Error, ErrorKind, List, Name, Result, SimpleType, Value, XmlReader};
use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::hash::{BuildHasher, Hash};

/// A [`SimpleType`] that can borrow.
#[doc(hidden)]
pub trait BorrowValue<'de>: Sized {
    fn from_source(value: &Value<'_>, source: Source<'de>) -> Result<Self>;
}

/// It can be written anywhere, but read only as an [`XasBorrow`].
impl SimpleType for &str {
    #[inline]
    fn to_value(&self) -> Value<'_> {
        (*self).into()
    }

    fn from_text(_: &str) -> Result<Self> {
        Err(Error::new(
            ErrorKind::Unsupported,
            "a `&str` has nothing to borrow from here; use `Cow<str>` or `String`, or read with `from_str_borrowed` or \
             `from_slice_borrowed` and give any generic type around it `#[xas(borrow)]`",
        ))
    }
}

impl<'de: 'a, 'a> BorrowValue<'de> for Cow<'a, str> {
    #[inline]
    fn from_source(value: &Value<'_>, source: Source<'de>) -> Result<Self> {
        source.text_of(value)
    }
}

impl<'de: 'a, 'a> XasBorrow<'de> for Cow<'a, str> {
    #[inline]
    fn __borrow_to_end(reader: &mut XmlReader<'_>, source: Source<'de>) -> Result<Self> {
        text_to_end(reader, source)
    }
}

impl<'de: 'a, 'a> BorrowValue<'de> for &'a str {
    #[inline]
    fn from_source(value: &Value<'_>, source: Source<'de>) -> Result<Self> {
        only_borrowed(source.text_of(value)?)
    }
}

impl<'de: 'a, 'a> XasBorrow<'de> for &'a str {
    #[inline]
    fn __borrow_to_end(reader: &mut XmlReader<'_>, source: Source<'de>) -> Result<Self> {
        only_borrowed(text_to_end(reader, source)?)
    }
}

#[inline]
fn only_borrowed(text: Cow<'_, str>) -> Result<&str> {
    if let Cow::Borrowed(text) = text { Ok(text) } else { Err(crate::Error::not_borrowable()) }
}

/// Reads the rest of the element, and its end, as text.
fn text_to_end<'de>(reader: &mut XmlReader<'_>, source: Source<'de>) -> Result<Cow<'de, str>> {
    let source = source.advanced(&reader.stream);
    Ok(match reader.__value_to_end(false, |value| source.text_of(value))? {
        // Attributes or a comment may have come first.
        Cow::Owned(text) => source.extended(&reader.stream).find(&text).map_or(Cow::Owned(text), Cow::Borrowed),
        borrowed => borrowed,
    })
}

/// Reads the rest of the element, and its end, as one value.
#[doc(hidden)]
pub fn borrow_value<'de, T>(
    reader: &mut XmlReader<'_>,
    source: Source<'de>,
    has_prefixes: bool,
    from: impl Fn(&Value<'_>, Source<'de>) -> Result<T>,
) -> Result<T> {
    let source = source.advanced(&reader.stream);
    if has_prefixes {
        return reader.__value_to_end(true, |value| from(value, source));
    }
    from(&Value::String(text_to_end(reader, source)?), source)
}

/// Makes each word of a list into an item.
#[doc(hidden)]
pub fn borrow_list<T: SimpleType, C: FromIterator<T>>(
    value: &Value<'_>,
    source: Source<'_>,
    item: impl Fn(&Value<'_>) -> Result<T>,
) -> Result<C> {
    match value {
        Value::String(text) => {
            source.find(text).unwrap_or(text).split_ascii_whitespace().map(|word| item(&word.into())).collect()
        }
        typed => List::<Value<'static>>::from_value(typed)?.iter().map(item).collect(),
    }
}

/// The items of a list that must have `N`, for a tuple struct.
#[doc(hidden)]
pub fn borrow_fixed_list<'v, const N: usize>(value: &'v Value<'_>, source: Source<'v>) -> Result<[Value<'v>; N]> {
    let items: Vec<Value<'v>> = match value {
        Value::String(text) => source.find(text).unwrap_or(text).split_ascii_whitespace().map(Value::from).collect(),
        typed => List::<Value<'static>>::from_value(typed)?.0,
    };
    items.try_into().map_err(|_| not_so_many(N, value))
}

impl<'de, T: SimpleType + BorrowValue<'de>> BorrowValue<'de> for List<T> {
    fn from_source(value: &Value<'_>, source: Source<'de>) -> Result<Self> {
        borrow_list(value, source, |word| T::from_source(word, source)).map(List)
    }
}

impl<'de, T: SimpleType + BorrowValue<'de>> XasBorrow<'de> for List<T> {
    fn __borrow_to_end(reader: &mut XmlReader<'_>, source: Source<'de>) -> Result<Self> {
        borrow_value(reader, source, T::HAS_PREFIXES, Self::from_source)
    }
}

macro_rules! pointers {
    ($($pointer:ident),*) => {$(
        impl<'de, T: XasBorrow<'de>> XasBorrow<'de> for $pointer<T> {
            fn __borrow_to_end(reader: &mut XmlReader<'_>, source: Source<'de>) -> Result<Self> {
                T::__borrow_to_end(reader, source).map($pointer::new)
            }

            fn __borrow_element(reader: &mut XmlReader<'_>, source: Source<'de>) -> Result<Self> {
                T::__borrow_element(reader, source).map($pointer::new)
            }
        }
    )*};
}

pointers!(Box, Rc, Arc);

macro_rules! map {
    ($map:ty, [$($parameters:tt)*], $($bounds:tt)*) => {
        /// The values borrow. The keys are names, which do not.
        impl<'de, K: SimpleType, V: XasBorrow<'de>, $($parameters)*> XasBorrow<'de> for $map where $($bounds)* {
            fn __borrow_to_end(reader: &mut XmlReader<'_>, source: Source<'de>) -> Result<Self> {
                read_named_entries(reader, |reader| V::__borrow_to_end(reader, source))
            }
        }
    };
}

map!(BTreeMap<K, V>, [], K: Ord);
map!(indexmap::IndexMap<K, V, S>, [S], K: Hash + Eq, S: BuildHasher + Default);
#[cfg(feature = "std")]
map!(std::collections::HashMap<K, V, S>, [S], K: Hash + Eq, S: BuildHasher + Default);

/// Reads an entry whose key is an attribute.
#[doc(hidden)]
pub fn borrow_entry<'de, M: Map<Key: SimpleType>>(
    map: &mut M,
    reader: &mut XmlReader<'_>,
    source: Source<'de>,
    key_name: &Name,
    key: impl FnOnce(&Value<'_>, Source<'de>) -> Result<M::Key>,
    read: impl FnOnce(&mut XmlReader<'_>, Source<'de>) -> Result<M::Value>,
) -> Result<()> {
    let source = source.advanced(&reader.stream);
    reader.find_attribute(key_name, 0)?;
    let tag = source.extended(&reader.stream);
    let key = reader.attribute_with(key_name, M::Key::HAS_PREFIXES, |value| key(value, tag))?;
    let key = key.ok_or_else(|| Context::default().missing("attribute", key_name, false))?;
    insert_new(map, key, read(reader, source)?)
}

impl XmlReader<'_> {
    /// `source` at the next event. Derived code asks before it looks ahead.
    #[doc(hidden)]
    #[inline]
    pub fn __advance<'de>(&self, source: Source<'de>) -> Source<'de> {
        source.advanced(&self.stream)
    }
}
