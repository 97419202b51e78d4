//! The XML interfaces that programs already use, over any XAS format.
//!
//! | Feature | Module | Gives |
//! |---|---|---|
//! | `sax` | `sax` | a handler driven by any reader, and a handler that feeds any writer |
//! | `dom` | `dom` | an editable tree that holds typed values |
//! | `serde` | `serde` | `Serialize` and `Deserialize` types, with quick-xml's conventions |
//! | `sxml` | `sxml` | documents, trees and handlers that show how a schema's content models were matched |
//! | `quick-xml` | `quick_xml` | adapters to and from quick-xml's events |
//! | `xml-rs` | `xml_rs` | adapters to and from the events of the `xml` crate |
//!
//! All are on by default, and each builds alone.

#[cfg(any(feature = "quick-xml", feature = "xml-rs"))]
mod adapter;
#[cfg(feature = "dom")]
pub mod dom;
#[cfg(feature = "quick-xml")]
pub mod quick_xml;
#[cfg(any(feature = "quick-xml", feature = "xml-rs"))]
mod resolver;
#[cfg(feature = "sax")]
pub mod sax;
#[cfg(feature = "serde")]
pub mod serde;
#[cfg(any(feature = "serde", feature = "quick-xml", feature = "xml-rs"))]
mod spelling;
#[cfg(feature = "sxml")]
pub mod sxml;
#[cfg(feature = "xml-rs")]
pub mod xml_rs;

#[cfg(all(doctest, feature = "sxml", feature = "dom", feature = "serde", feature = "quick-xml", feature = "xml-rs"))]
#[doc = include_str!("../../docs/compat.md")]
struct Manual;

#[cfg(all(doctest, feature = "serde"))]
#[doc = include_str!("../../docs/borrowing.md")]
struct Borrowing;
