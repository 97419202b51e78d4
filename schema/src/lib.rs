//! RELAX NG, XML Schema, WSDL, DTDs and derived Rust types as one grammar and one automaton, for validation and for
//! smaller messages.
//!
//! ```
//! use xas::EventStream;
//! use xas_schema::Schema;
//!
//! let schema = Schema::parse("element order { element count { xsd:positiveInteger }+ }")?;
//! let events = EventStream::from_text("<order><count>0</count><count>2</count><note/></order>")?;
//! let paths: Vec<_> = schema.errors(events).filter_map(|error| error.path()).collect();
//! assert_eq!(paths, ["/order/count", "/order/note"]);
//! # Ok::<(), xas::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | load a schema | [`Schema::load`], [`Schema::of`], or a [`Loader`] |
//! | validate | [`Schema::validate`], [`Schema::errors`], or a [`Validator`] |
//! | read its declarations, for a code generator or a format such as EXI | [`grammar`] |
//! | write a schema from samples | an [`Inferrer`] |
//! | ask what may come next in a document | a [`Walker`] |
//! | code documents by it, as Xebu and PDA do | [`coding`] |

mod automaton;
pub mod coding;
mod datatype;
mod derived;
mod dtd;
mod error;
pub mod grammar;
mod infer;
mod loader;
mod namespaces;
mod relaxng;
mod schema;
mod source;
mod validate;
mod words;
mod wsdl;
mod xsd;

pub use automaton::{Expected, Fit, Walker};
pub use coding::omission::transforms::{Omitter, Restorer};
pub use error::{SchemaError, SchemaWarning};
pub use infer::{Inferrer, Language, SchemaFile};
pub use loader::Loader;
pub use schema::Schema;
pub use source::path_of_file_uri;
pub use validate::{Errors, Validator};
