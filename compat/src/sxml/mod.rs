//! Documents that show how their schema's content models were matched: the SXML, SDOM and SAS of the Millau system.
//!
//! [`annotate`] puts processing instructions around the children that each operator and each inner sequence has taken.
//! The result is still valid, and needs no schema to be read as a [`Tree`] or by a [`Handler`]. [`strip`] gives the
//! original back.
//!
//! ```
//! use xas::{EventStream, Xml};
//! use xas_compat::sxml;
//!
//! let schema = xas_schema::Schema::parse("<!ELEMENT list (x*)> <!ELEMENT x EMPTY>")?;
//! let annotated = sxml::annotate(&schema, EventStream::from_text("<list><x/><x/></list>")?)?;
//! assert_eq!(
//!     annotated.to_vec(&Xml::new())?,
//!     br#"<list><?SXML "start-operator" "*" "2"?><x/><x/><?SXML "end-operator"?></list>"#
//! );
//! # Ok::<(), xas::Error>(())
//! ```

mod annotate;
mod mark;
mod matcher;
mod sas;
mod tree;

pub use annotate::{annotate, strip};
pub use mark::Operator;
pub use sas::{Handler, drive};
pub use tree::{Kind, Node, Tree};
