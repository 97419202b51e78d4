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
mod held;
mod ser;

pub use de::Reader;
use de::Reading;
pub use ser::Writer;

use serde::{Deserialize, Serialize};
use xas::__private::Source;
use xas::{Error, ErrorKind, EventSink, EventStream, Result, Wire, Xml, syntax};

const TEXT: &str = "$text";
const VALUE: &str = "$value";

/// Whether `text`, before an element's first child, shows that the element is indented.
fn is_indentation(text: &str) -> bool {
    syntax::is_blank(text) && text.contains('\n')
}

/// Reads a `T` from the one document in `bytes`. Strings can borrow from them, as for [`from_str`], but binary formats
/// pack many values, so use `Cow` with them.
pub fn from_slice<'de, 'f, T: Deserialize<'de>>(format: impl Into<Wire<'f>>, bytes: &'de [u8]) -> Result<T> {
    let format = format.into();
    Reading::only_document_in_memory(Source::of_bytes(bytes), || EventStream::from_slice(format, bytes))
}

/// Reads a `T` from the one document in `reader`, which is read to its end. A list with other elements among its
/// items needs [`Reader::with_overlapped_lists`].
pub fn from_reader<'de, 'f, T: Deserialize<'de>>(format: impl Into<Wire<'f>>, reader: impl std::io::Read) -> Result<T> {
    Reading::default().only_document(EventStream::from_reader(format, reader)?)
}

/// Reads a `T` from text XML.
///
/// A `&str`, or a `Cow<str>` with `#[serde(borrow)]`, borrows a value that `text` holds as it is. For any other, such as
/// one with a reference in it, the `Cow` owns and the `&str` is an error.
pub fn from_str<'de, T: Deserialize<'de>>(text: &'de str) -> Result<T> {
    Reading::only_document_in_memory(Source::of_text(text), || EventStream::from_text(text))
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
    let limits = format.settings().limits;
    let mut sink = EventSink::to_writer(format, writer)?;
    Writer::new().write_to_sink(&mut sink, &limits, value)?;
    sink.finish()
}

/// Writes `value` as text XML, with no declaration and no indentation.
pub fn to_string<T: Serialize + ?Sized>(value: &T) -> Result<String> {
    String::from_utf8(to_vec(&Xml::new(), value)?).map_err(|error| Error::new(ErrorKind::Encoding, error))
}
