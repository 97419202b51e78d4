//! XML messaging that survives bad links.
//!
//! | To | Use |
//! |---|---|
//! | send SOAP messages, make requests, subscribe | [`Service`] |
//! | send documents or bytes one way, over any link | [`amme`] |
//! | shrink the traffic of HTTP programs that cannot change | [`gateway`] |
//! | carry XML-RPC in any format | [`xmlrpc`] |
//!
//! Everything runs on tokio, and takes its formats, limits and credentials from a [`Config`].
//!
//! ```
//! use xas_messaging::{Config, Message, Service};
//!
//! #[derive(xas::XasCodec)]
//! struct Number(i64);
//!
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

pub mod amme;
mod budget;
mod config;
mod destination;
mod error;
pub mod gateway;
mod service;
mod socket;
mod tasks;
mod tls;
mod web;
mod wire;
pub mod xmlrpc;

pub use config::{Config, Module};
pub use destination::Destination;
pub use error::{Error, ErrorKind, Result};
pub use service::{Fault, FaultCode, Message, Pending, Remote, Service, Subscription, Topic};
pub use tls::{ClientTls, ServerTls};

/// Compiles the examples in the manual.
#[cfg(doctest)]
#[doc = include_str!("../../docs/messaging.md")]
struct Manual;
