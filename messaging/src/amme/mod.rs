//! AMME: ordered, exactly-once, one-way messages in both directions, over links that come and go.
//!
//! A [`Connection`] outlives its links. When one breaks, the client makes another, and both sides go on where they
//! were, with their formats' sessions intact.
//!
//! ```
//! use xas_messaging::Config;
//! use xas_messaging::amme::{Connection, Listener, Message};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let listener = Listener::bind("127.0.0.1:0", Config::default()).await?;
//! let url = format!("tcp://{}", listener.local_addr().unwrap());
//! let client = Connection::connect(&url.parse()?, Config::default()).await?;
//! client.send(&Message::bytes("ping").on_pipe(3)).await?.delivered().await?;
//!
//! let message = listener.accept().await.receive().await?.expect("a message");
//! assert_eq!((message.pipe(), message.as_bytes()), (3, Some(&b"ping"[..])));
//! # Ok(())
//! # }
//! ```

mod connection;
mod dialer;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod listener;
mod mapping;
mod memory;
mod message;
pub(crate) mod protocol;
mod route;
mod shared;

pub use connection::{Connection, Receipt};
pub use listener::Listener;
#[cfg(feature = "gateway")]
pub(crate) use mapping::Fallback;
pub use message::Message;
#[cfg(any(feature = "service", feature = "gateway"))]
pub(crate) use message::{Body, weight};
pub use protocol::Statistics;
