//! Reading types whose strings borrow from the input.
//!
//! A type with a lifetime has one builder, which copies as a [`Builder`](super::group::Builder) and borrows as a
//! [`BorrowBuilder`]. No code here is generated for any other type.

mod builder;
mod dispatch;
mod impls;
mod source;

pub use builder::{BorrowBuilder, BorrowedTextSlot, borrow_choice, borrow_group};
pub use dispatch::{BuildBorrowing, BuildCopying, ConvertBorrowing, ConvertCopying, Probe, ReadBorrowing, ReadCopying};
pub use impls::{BorrowValue, borrow_entry, borrow_fixed_list, borrow_list, borrow_value};
pub use source::Source;

use super::document::only_document;
use crate::format::Wire;
use crate::{EventStream, Result, XasCodec, XmlReader};

/// A type that can borrow its strings from an input that lives for `'de`.
///
/// Deriving [`XasCodec`](macro@crate::XasCodec) implements it for every type that has a lifetime or says
/// `#[xas(borrow)]`. Read such a type with [`from_slice_borrowed`] or `from_str_borrowed`. An implementation by hand
/// is empty, and copies as [`XasCodec::decode`] does.
#[diagnostic::on_unimplemented(
    message = "`{Self}` borrows nothing from its input",
    note = "read a type that has no lifetime with `from_str` or `from_slice`",
    note = "a generic type whose parameters borrow needs `#[xas(borrow)]`"
)]
pub trait XasBorrow<'de>: XasCodec {
    /// What `__decode_to_end` does.
    #[doc(hidden)]
    #[inline]
    fn __borrow_to_end(reader: &mut XmlReader<'_>, _source: Source<'de>) -> Result<Self> {
        Self::__decode_to_end(reader)
    }

    /// What `__read_element` does.
    #[doc(hidden)]
    #[inline]
    fn __borrow_element(reader: &mut XmlReader<'_>, source: Source<'de>) -> Result<Self> {
        Self::__borrow_to_end(reader, source)
    }
}

/// Reads a `T` from the one document in `bytes`, and lets its strings borrow from them.
///
/// A `Cow<str>` owns a value that the input does not hold as it is, and a `&str` is then an error. Binary formats pack
/// many values, so use `Cow` with them.
pub fn from_slice_borrowed<'de, 'f, T: XasBorrow<'de>>(format: impl Into<Wire<'f>>, bytes: &'de [u8]) -> Result<T> {
    only_document(EventStream::from_slice(format, bytes)?, |reader| {
        T::__borrow_element(reader, Source::of_bytes(bytes))
    })
}

/// Reads a `T` from text XML, and lets its strings borrow from `text`.
///
/// A `Cow<str>` owns a value that the text does not hold as it is, and a `&str` is then an error.
///
/// ```
/// use std::borrow::Cow;
///
/// #[derive(xas::XasCodec)]
/// #[xas(name = "firm")]
/// struct Firm<'a> {
///     #[xas(attribute)]
///     id: &'a str,
///     name: Cow<'a, str>,
/// }
///
/// let firm: Firm = xas::from_str_borrowed(r#"<firm id="F1"><name>Mill &amp; Son</name></firm>"#)?;
/// assert_eq!((firm.id, &*firm.name), ("F1", "Mill & Son"));
/// # Ok::<(), xas::Error>(())
/// ```
#[cfg(feature = "text")]
pub fn from_str_borrowed<'de, T: XasBorrow<'de>>(text: &'de str) -> Result<T> {
    only_document(EventStream::from_text(text)?, |reader| T::__borrow_element(reader, Source::of_text(text)))
}
