//! XML messaging that survives bad links.
//!
//! | To | Use | Feature |
//! |---|---|---|
//! | send SOAP messages, make requests, subscribe | [`Service`] | `service` |
//! | send documents or bytes one way, over any link | [`amme`] | `amme` |
//! | shrink the traffic of HTTP programs that cannot change | [`gateway`] | `gateway` |
//! | carry XML-RPC in any format | [`xmlrpc`] | none |
//!
//! The features `http`, `tls` and `beep` add those ways to connect. All but `beep` are on by default.
//!
//! Everything but XML-RPC runs on tokio, and takes its formats, limits and credentials from a [`Config`].
//!
//! ```
//! # #[cfg(not(feature = "service"))]
//! # fn main() {}
//! # #[cfg(feature = "service")]
//! use xas_messaging::{Config, Message, Service};
//!
//! #[derive(xas::XasCodec)]
//! struct Number(i64);
//!
//! # #[cfg(feature = "service")]
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), xas_messaging::Error> {
//! let config = Config::new(xas::Registry::new().with(xebu::Xebu::new().bare()));
//!
//! let server = Service::new(config.clone());
//! server.register("double", async |request: Message| {
//!     let Number(number) = request.body()?;
//!     Ok(Some(Message::new(&Number(2 * number))?))
//! });
//! let address = server.listen("127.0.0.1:0").await?;
//!
//! let client = Service::new(config);
//! let reply = client.to(&format!("tcp://{address}/double"))?.request(Message::new(&Number(21))?).await?;
//! assert_eq!(reply.body::<Number>()?.0, 42);
//! # Ok(())
//! # }
//! ```

// Much that is shared is used by only one of the features.
#![cfg_attr(not(all(feature = "service", feature = "gateway", feature = "beep")), allow(dead_code))]

#[cfg(feature = "amme")]
mod accept;
#[cfg(feature = "amme")]
pub mod amme;
#[cfg(feature = "beep")]
mod beep;
#[cfg(feature = "amme")]
mod budget;
#[cfg(feature = "amme")]
mod config;
#[cfg(feature = "amme")]
mod destination;
#[cfg(feature = "amme")]
mod error;
#[cfg(feature = "amme")]
mod fault;
#[cfg(feature = "gateway")]
pub mod gateway;
#[cfg(feature = "amme")]
mod seats;
#[cfg(feature = "service")]
mod service;
#[cfg(feature = "amme")]
mod socket;
#[cfg(feature = "amme")]
mod tasks;
#[cfg(feature = "tls")]
mod tls;
#[cfg(feature = "http")]
mod web;
#[cfg(feature = "amme")]
mod wire;
pub mod xmlrpc;

#[cfg(feature = "amme")]
pub use config::{Config, Module};
#[cfg(feature = "amme")]
pub use destination::Destination;
#[cfg(feature = "amme")]
pub use error::{Error, ErrorKind, Result};
#[cfg(feature = "amme")]
pub use fault::{Fault, FaultCode};
#[cfg(feature = "service")]
pub use service::{Message, Pending, Remote, Service, Subscription, Topic};
#[cfg(feature = "tls")]
pub use tls::{ClientTls, ServerTls};

/// Compiles the examples in the manual.
#[cfg(all(doctest, feature = "service"))]
#[doc = include_str!("../../docs/messaging.md")]
struct Manual;

#[cfg(all(doctest, feature = "service"))]
#[doc = include_str!("../../docs/tutorial.md")]
struct Tutorial;
