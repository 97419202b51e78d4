//! One XML event model with typed content, over interchangeable wire formats.
//!
//! ```
//! use xas::XasCodec;
//!
//! #[derive(XasCodec, Debug, PartialEq)]
//! #[xas(name = "person", namespace = "http://example.org/people")]
//! struct Person {
//!     #[xas(attribute)]
//!     nation: String,
//!     born: chrono::NaiveDate,
//! }
//!
//! let text = r#"<person xmlns="http://example.org/people" nation="FI"><born>1865-12-08</born></person>"#;
//! let person: Person = xas::from_str(text)?;
//! assert_eq!(xas::to_string(&person)?, text);
//! # Ok::<(), xas::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | read and write your own types | [`XasCodec`], [`from_slice`], [`to_vec`] |
//! | let their strings borrow from the input | [`XasBorrow`], [`from_slice_borrowed`] |
//! | choose a format by MIME type | [`Registry`] |
//! | pull events | [`EventStream`] |
//! | push events | [`EventSink`] |
//! | hold or rewrite events | [`EventList`], [`Transform`] |
//! | work element by element | [`XmlReader`], [`XmlWriter`] |
//! | carry objects as typed content | [`CodecChain`] |
//! | add a format | [`mod@format`] |
//!
//! Without its default features the crate is `no_std` and needs only `alloc`. `std` adds `std::io`, `text` adds text
//! XML, and `derive` adds the macro. Two more are off by default: `tokio` adds `AsyncEventStream` and `AsyncEventSink`,
//! and `axum` adds the module of that name.

#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[cfg(feature = "tokio")]
mod asynchronous;
#[cfg(feature = "axum")]
pub mod axum;
mod bind;
mod chain;
pub mod display;
mod error;
mod event;
pub mod format;
mod limits;
mod name;
mod sequence;
pub mod syntax;
#[cfg(feature = "text")]
mod text;
mod value;

#[cfg(feature = "tokio")]
pub use asynchronous::{AsyncEventSink, AsyncEventStream, AsyncRecords};
pub use bind::{
    AnyElement, Records, Unknown, XasBorrow, XasCodec, XmlReader, XmlWriter, from_slice, from_slice_borrowed, to_vec,
};
#[cfg(feature = "std")]
pub use bind::{from_reader, to_writer};
#[cfg(feature = "text")]
pub use bind::{from_str, from_str_borrowed, to_string};
pub use chain::{CodecChain, ContentDecoder, ContentEncoder, Primitive};
pub use error::{Error, ErrorKind, Position, Result};
pub use event::{Declaration, DocType, Event};
pub use format::{Fidelity, Format, Level, Registry, Wire};
pub use limits::{Limit, Limits, StackGuard};
pub use name::{Name, ns};
pub use sequence::{
    EventList, EventReader, EventSink, EventStream, EventWriter, OwnedEvents, Transform, Transformed, transform_fn,
};
#[cfg(feature = "text")]
pub use text::{Dtd, FragmentWriter, Xml, XmlWithDtd};
pub use value::{
    Base64, Date, DateTime, Decimal, Duration, Hex, List, Object, Opaque, PartialDate, Rounding, SimpleType, Time,
    Value, Zoned,
};
#[cfg(feature = "derive")]
pub use xas_derive::XasCodec;

/// The date and time types of [`Value`] are from this crate.
pub use chrono;
/// The floats of [`Value`] are from this crate.
pub use ordered_float;

/// What the code that macros generate calls. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::bind::support::*;
    pub use crate::name::NameParts;
    pub use alloc::boxed::Box;
    pub use alloc::vec::Vec;
    pub use core::default::Default;
    pub use core::option::Option::{self, None, Some};
    pub use core::result::Result::{Err, Ok};
    #[cfg(feature = "std")]
    pub use std::thread_local;
}
