//! Data binding: Rust types to events and back.

mod any_element;
mod borrow;
mod claims;
pub(crate) mod context;
mod document;
mod flattened;
mod group;
mod impls;
pub(crate) mod reader;
mod records;
pub(crate) mod shape;
pub(crate) mod support;
mod text;
mod unknown;
mod weave;
mod writer;

pub use any_element::AnyElement;
#[cfg(feature = "text")]
pub use borrow::from_str_borrowed;
pub use borrow::{XasBorrow, from_slice_borrowed};
#[cfg(feature = "std")]
pub use document::{from_reader, to_writer};
pub use document::{from_slice, to_vec};
#[cfg(feature = "text")]
pub use document::{from_str, to_string};
pub use reader::XmlReader;
#[cfg(feature = "tokio")]
pub(crate) use records::RecordCounts;
pub use records::Records;
pub use unknown::Unknown;
pub use writer::XmlWriter;

use crate::{Error, ErrorKind, Name, Result};
use alloc::string::String;
use shape::{Shape, Shapes};

/// A type that is the attributes and content of an element, in any format. It is usually
/// [derived](macro@crate::XasCodec).
///
/// Written by hand, a codec sees only its own element: whatever it leaves unread is skipped, and it cannot read past
/// the element's end.
///
/// ```
/// use xas::{Name, XasCodec, XmlReader, XmlWriter, name};
///
/// struct Celsius(f64);
///
/// impl XasCodec for Celsius {
///     fn element_name() -> Option<Name> {
///         Some(name!("temperature"))
///     }
///
///     fn encode(&self, writer: &mut XmlWriter<'_>) -> xas::Result<()> {
///         writer.attribute("unit", "C")?;
///         writer.value(self.0)
///     }
///
///     fn decode(reader: &mut XmlReader<'_>) -> xas::Result<Self> {
///         let unit: Option<String> = reader.attribute("unit")?;
///         let degrees: f64 = reader.value()?;
///         Ok(Celsius(if unit.as_deref() == Some("F") { (degrees - 32.0) / 1.8 } else { degrees }))
///     }
/// }
///
/// let read: Celsius = xas::from_str(r#"<temperature unit="F">212</temperature>"#)?;
/// assert_eq!(xas::to_string(&read)?, r#"<temperature unit="C">100</temperature>"#);
/// # Ok::<(), xas::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the content of an element",
    note = "derive or implement `xas::XasCodec` for it, or give the field `#[xas(from_str)]` or `#[xas(with = module)]`",
    note = "`Option` and collections are known by their names, so they cannot be behind a type alias"
)]
pub trait XasCodec: Sized {
    /// The name of the element where no field gives it one, as at the root of a document.
    fn element_name() -> Option<Name> {
        None
    }

    /// The name of the schema type, for `xsi:type` and [codec chains](crate::CodecChain).
    fn type_name() -> Option<Name> {
        Self::element_name()
    }

    /// Writes the attributes and content of the element that has just started.
    fn encode(&self, writer: &mut XmlWriter<'_>) -> Result<()>;

    /// Reads the attributes and content of the element that has just started.
    fn decode(reader: &mut XmlReader<'_>) -> Result<Self>;

    /// Reads the rest of the element, and its end. Derived code is known to stay within its element, and overrides
    /// this to spare the guard.
    #[doc(hidden)]
    fn __decode_to_end(reader: &mut XmlReader<'_>) -> Result<Self> {
        reader.__confined(Self::decode)
    }

    /// Declares the prefixes that the element wants, before it starts.
    #[doc(hidden)]
    #[inline(always)]
    fn __declare(&self, _writer: &mut XmlWriter<'_>) -> Result<()> {
        Ok(())
    }

    /// Writes the element under its own name.
    #[doc(hidden)]
    fn __write_element(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
        writer.element(Self::element_name().ok_or_else(nameless::<Self>)?, self)
    }

    /// Whether an element of this name, in a parent of this namespace, is one of these.
    #[doc(hidden)]
    fn __is_element(name: &Name, _outer: &str) -> bool {
        Self::element_name().as_ref() == Some(name)
    }

    /// Reads an element that `__is_element`, after its start.
    #[doc(hidden)]
    fn __read_element(reader: &mut XmlReader<'_>) -> Result<Self> {
        Self::__decode_to_end(reader)
    }

    /// What `encode` writes.
    #[doc(hidden)]
    fn __shape(_shapes: &mut Shapes) -> Shape {
        Shape::Unknown
    }

    /// The elements that `__is_element`, for a message.
    #[doc(hidden)]
    fn __expected(_outer: &str) -> Result<String> {
        Ok(alloc::format!("the element `{}`", Self::element_name().ok_or_else(nameless::<Self>)?))
    }
}

fn nameless<T>() -> Error {
    let name = core::any::type_name::<T>();
    Error::new(
        ErrorKind::Unsupported,
        format_args!("`{name}` has no element name of its own; wrap it in a type that has"),
    )
}
