//! The helpers that derived code calls for each kind of field.

pub use super::borrow::{
    BorrowBuilder, BorrowValue, BorrowedTextSlot, BuildBorrowing, BuildCopying, ConvertBorrowing, ConvertCopying,
    Probe, ReadBorrowing, ReadCopying, Source, borrow_choice, borrow_entry, borrow_fixed_list, borrow_group,
    borrow_list, borrow_value,
};
pub use super::claims::Claims;
pub use super::context::{Context, shown};
pub use super::flattened::{Optional, Repeated};
pub use super::group::{Builder, Flatten, is_choice, one_of, read_choice, read_group, repeated, write_group};
pub use super::shape::{Shape, Shapes, ValueShape};
pub use super::text::{Scope, TextSlot, text_of};
pub use super::unknown::Capture;
pub use alloc::string::String;

use super::context::{XSI_TYPE, deny_attribute, stray_text};
use super::text::is_nil;
use crate::value::lexical::invalid;
use crate::{Base64, Error, Event, Hex, List, Name, Result, SimpleType, Value, XmlReader, XmlWriter, syntax};
use alloc::borrow::Cow;
use alloc::string::ToString;
use alloc::vec::Vec;
use core::fmt::Display;

/// Calls `child` after the start of each child of the current element, and consumes that element's end. Its
/// last argument says that unknown content is denied.
pub(super) fn for_each_child(
    reader: &mut XmlReader<'_>,
    mut child: impl FnMut(&mut XmlReader<'_>, Name, bool) -> Result<()>,
) -> Result<()> {
    reader.check_stack()?;
    let is_strict = reader.strict_at == reader.depth;
    loop {
        let name = match reader.stream.next_within_element()? {
            Event::StartElement(name) => Some(Name::clone(name)),
            Event::EndElement(_) => return Ok(()),
            Event::Attribute { name, value } if is_nil(name, value) => None,
            _ if !is_strict => continue,
            Event::Attribute { name, .. } => {
                deny_attribute(name)?;
                continue;
            }
            Event::Text(text) if syntax::is_blank(text) => continue,
            text @ (Event::Text(_) | Event::Typed(_) | Event::EntityReference(_)) => return Err(stray_text(text)),
            _ => continue,
        };
        match name {
            Some(name) if is_strict => reader.__strictly(1, |reader| child(reader, name, true))?,
            Some(name) => child(reader, name, false)?,
            None => return Err(reader.skip_nil()),
        }
    }
}

/// Reads the items in a wrapper element. `read` adds one to the collection.
pub fn read_wrapped<C: Default>(
    reader: &mut XmlReader<'_>,
    item: &Name,
    inherits: bool,
    mut read: impl FnMut(&mut C, &mut XmlReader<'_>) -> Result<()>,
) -> Result<C> {
    let wrapper = reader.name().cloned().filter(|_| inherits);
    let namespace = wrapper.as_ref().unwrap_or(item).namespace();
    let (mut items, mut count) = (C::default(), 0);
    for_each_child(reader, |reader, name, deny_unknown| {
        if name.is(namespace, item.local()) {
            count += 1;
            reader.__child(Some(count), |reader| read(&mut items, reader))
        } else if deny_unknown {
            let expected = shown(item, inherits, namespace);
            reader.__child(None, |_| {
                Err(Error::unexpected(format_args!("the element {expected}"), format_args!("`{name}`")))
            })
        } else {
            reader.stream.skip_levels(1)
        }
    })?;
    Ok(items)
}

#[diagnostic::on_unimplemented(message = "`key` needs an `IndexMap`, `BTreeMap` or `HashMap`, not `{Self}`")]
#[doc(hidden)]
pub trait Map: Default {
    type Key;
    type Value;

    /// Returns whether the key is new.
    fn insert_entry(&mut self, key: Self::Key, value: Self::Value) -> bool;

    fn entries(&self) -> impl ExactSizeIterator<Item = (&Self::Key, &Self::Value)>;
}

pub(super) fn insert_new<M: Map>(map: &mut M, key: M::Key, value: M::Value) -> Result<()> {
    if map.insert_entry(key, value) { Ok(()) } else { Err(Error::unexpected("each key once", "this one again")) }
}

/// Reads an entry whose key is an attribute.
pub fn read_entry<M: Map<Key: SimpleType>>(
    map: &mut M,
    reader: &mut XmlReader<'_>,
    key_name: &Name,
    read: impl FnOnce(&mut XmlReader<'_>) -> Result<M::Value>,
) -> Result<()> {
    let key = reader.attribute(key_name)?.ok_or_else(|| Context::default().missing("attribute", key_name, false))?;
    insert_new(map, key, read(reader)?)
}

#[doc(hidden)]
pub fn list_to_value<'a, T: SimpleType + 'a>(items: impl IntoIterator<Item = &'a T>) -> Value<'static> {
    List::value_of(items.into_iter())
}

#[doc(hidden)]
pub fn list_from_value<T: SimpleType, C: FromIterator<T>>(value: &Value<'_>) -> Result<C> {
    Ok(List::<T>::from_value(value)?.0.into_iter().collect())
}

/// The items of a list that must have `N`, for a tuple struct.
pub fn fixed_list<const N: usize>(value: &Value<'_>) -> Result<[Value<'static>; N]> {
    let items = List::<Value<'static>>::from_value(value)?.0;
    items.try_into().map_err(|_| not_so_many(N, value))
}

#[cold]
pub(super) fn not_so_many(count: usize, value: &Value<'_>) -> Error {
    invalid(format_args!("{count} values separated by whitespace"), &value.to_text())
}

#[doc(hidden)]
pub fn base64_to_value(bytes: &impl AsRef<[u8]>) -> Value<'_> {
    Value::Base64(Cow::Borrowed(bytes.as_ref()))
}

#[doc(hidden)]
pub fn base64_from_value<T: TryFrom<Vec<u8>>>(value: &Value<'_>) -> Result<T> {
    sized_bytes(Base64::from_value(value)?.0)
}

#[doc(hidden)]
pub fn hex_to_value(bytes: &impl AsRef<[u8]>) -> Value<'_> {
    Value::Hex(Cow::Borrowed(bytes.as_ref()))
}

#[doc(hidden)]
pub fn hex_from_value<T: TryFrom<Vec<u8>>>(value: &Value<'_>) -> Result<T> {
    sized_bytes(Hex::from_value(value)?.0)
}

fn sized_bytes<T: TryFrom<Vec<u8>>>(bytes: Vec<u8>) -> Result<T> {
    let count = bytes.len();
    bytes.try_into().map_err(|_| {
        Error::unexpected(format_args!("bytes for a `{}`", core::any::type_name::<T>()), format_args!("{count}"))
    })
}

#[doc(hidden)]
pub fn display_to_value(value: &impl Display) -> Value<'static> {
    value.to_string().into()
}

#[doc(hidden)]
pub fn parse_from_value<T: core::str::FromStr<Err: Display>>(value: &Value<'_>) -> Result<T> {
    let text = String::from_value(value)?;
    syntax::trim(&text)
        .parse()
        .map_err(|error| invalid(format_args!("a `{}` ({error})", core::any::type_name::<T>()), &text))
}

/// `text` with single spaces between its words, and none around them.
#[doc(hidden)]
pub fn collapsed(text: &str) -> Cow<'_, str> {
    match syntax::trim(text) {
        words if words.bytes().any(syntax::is_space) => Vec::from_iter(words.split_ascii_whitespace()).join(" ").into(),
        word => word.into(),
    }
}

#[cold]
#[doc(hidden)]
pub fn not_enumerated(values: &[&str], text: &str) -> Error {
    invalid(format_args!("one of `{}`", values.join("`, `")), text)
}

/// Which of `types` the `xsi:type` of the current element names; `default` if it has none. Each type stands with
/// whether it takes the element's namespace.
pub fn read_type(reader: &mut XmlReader<'_>, types: &[(Name, bool)], default: Option<usize>) -> Result<usize> {
    let found: Option<Name> = reader.attribute(&XSI_TYPE)?;
    let outer = reader.name().map_or("", Name::namespace);
    let is_it = |found: &Name, (name, inherits): &(Name, bool)| {
        if *inherits { found.is(outer, name.local()) } else { found == name }
    };
    if let Some(index) = found.as_ref().map_or(default, |found| types.iter().position(|known| is_it(found, known))) {
        return Ok(index);
    }
    let names: Vec<_> = types.iter().map(|(name, inherits)| shown(name, *inherits, outer)).collect();
    let expected = alloc::format!("an `xsi:type` that is one of {}", names.join(", "));
    match found {
        Some(found) => Err(Error::unexpected(expected, format_args!("`{found}`")).in_attribute(&XSI_TYPE)),
        None if reader.attribute(&super::context::XSI_NIL)? == Some(true) => Err(reader.skip_nil()),
        None => Err(Error::unexpected(expected, "none")),
    }
}

/// Fails if the current element has an `xsi:type` and attributes that a plain value has no room for.
#[doc(hidden)]
pub fn deny_extension(reader: &mut XmlReader<'_>) -> Result<()> {
    if reader.find_attribute(&XSI_TYPE, 0)?.is_none() {
        return Ok(());
    }
    let mut index = 0;
    while let Some(Event::Attribute { name, .. }) = reader.stream.peek_nth(index)? {
        if name.namespace() != crate::ns::XSI {
            let found = format_args!("an `xsi:type` that adds the attribute `{name}`");
            let error = Error::unexpected("a plain value", found);
            return Err(reader.locate(error));
        }
        index += 1;
    }
    Ok(())
}

#[doc(hidden)]
pub fn write_type(writer: &mut XmlWriter<'_>, name: Name) -> Result<()> {
    writer.__attribute(&XSI_TYPE, Value::QName(name))
}
