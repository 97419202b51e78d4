//! serde over any format, with quick-xml's conventions, so that types written for it work unchanged.
//!
//! | A field called | Is |
//! |---|---|
//! | `@name` | an attribute; `@xmlns` and `@xmlns:p` are declarations |
//! | `$text` | the element's text |
//! | `$value` | the content that no other field takes; the variants of an enum are its element names |
//! | anything else | a child element, repeated for a sequence |
//!
//! ```
//! #[derive(serde::Serialize, serde::Deserialize, Debug, PartialEq)]
//! #[serde(rename = "price")]
//! struct Price {
//!     #[serde(rename = "@currency")]
//!     currency: String,
//!     #[serde(rename = "$text")]
//!     amount: f64,
//! }
//!
//! let price: Price = xas_compat::serde::from_str(r#"<price currency="EUR">9.5</price>"#)?;
//! let bytes = xas_compat::serde::to_vec(&xebu::Xebu::new(), &price)?;
//! assert_eq!(xas_compat::serde::from_slice::<Price>(&xebu::Xebu::new(), &bytes)?, price);
//! # Ok::<(), xas::Error>(())
//! ```

mod de;
mod failure;
mod ser;

pub use de::Reader;
pub use ser::Writer;

use serde::{Deserialize, Serialize};
use xas::{Error, ErrorKind, EventSink, EventStream, Result, Wire, Xml};

const TEXT: &str = "$text";
const VALUE: &str = "$value";

/// Reads a `T` from the one document in `bytes`. Strings are never borrowed from it: use `String` or `Cow`.
pub fn from_slice<'de, 'f, T: Deserialize<'de>>(format: impl Into<Wire<'f>>, bytes: &'de [u8]) -> Result<T> {
    let format = format.into();
    Reader::only_document_in_memory(|| EventStream::from_slice(format, bytes))
}

/// Reads a `T` from the one document in `reader`, which is read to its end. A list with other elements among its
/// items needs [`Reader::with_overlapped_lists`].
pub fn from_reader<'de, 'f, T: Deserialize<'de>>(format: impl Into<Wire<'f>>, reader: impl std::io::Read) -> Result<T> {
    Reader::new().only_document(EventStream::from_reader(format, reader)?)
}

/// Reads a `T` from text XML.
pub fn from_str<'de, T: Deserialize<'de>>(text: &'de str) -> Result<T> {
    Reader::only_document_in_memory(|| EventStream::from_text(text))
}

/// Writes `value` as a document in `format`. The root is named after its type, or its variant.
pub fn to_vec<'f, T: Serialize + ?Sized>(format: impl Into<Wire<'f>>, value: &T) -> Result<Vec<u8>> {
    Writer::new().to_vec(format, value)
}

/// Writes `value` to `writer` as a document in `format`.
pub fn to_writer<'f, T: Serialize + ?Sized>(
    format: impl Into<Wire<'f>>,
    writer: impl std::io::Write,
    value: &T,
) -> Result<()> {
    let format = format.into();
    let options = Writer::new().with_limits(format.settings().limits);
    let mut sink = EventSink::to_writer(format, writer)?;
    options.write_document(&mut sink, value)?;
    sink.finish()
}

/// Writes `value` as text XML, with no declaration and no indentation.
pub fn to_string<T: Serialize + ?Sized>(value: &T) -> Result<String> {
    String::from_utf8(to_vec(&Xml::new(), value)?).map_err(|error| Error::new(ErrorKind::Encoding, error))
}
