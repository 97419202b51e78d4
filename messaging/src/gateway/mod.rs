//! A pair of proxies that shrinks the traffic of HTTP programs, which need no change.
//!
//! ```text
//! clients ──HTTP── ClientEnd ══AMME══ ServerEnd ──HTTP── upstream
//! ```
//!
//! Between the ends XML bodies travel in a binary format as one session, and a head travels as its difference from the
//! one before. `docs/gateway.md` says what is kept of a message.
//!
//! ```no_run
//! use xas_messaging::{Config, gateway::ServerEnd};
//!
//! # async fn run(stop: impl Future<Output = ()>) -> xas_messaging::Result<()> {
//! let config = Config::new(xas::Registry::new().with(xebu::Xebu::new().bare()));
//! let totals = ServerEnd::bind("127.0.0.1:7100", "http://127.0.0.1:8000", config).await?.run(stop).await;
//! println!("{totals}");
//! # Ok(())
//! # }
//! ```

mod body;
mod client_end;
mod client_tunnel;
mod deflate;
mod delta;
mod direct;
mod exact;
mod fields;
mod forwarding;
mod header_case;
mod inbox;
mod login;
mod options;
mod outbox;
mod parcel;
mod patch;
mod pool;
mod server_end;
mod server_tunnel;
mod totals;
mod tunnel;
mod upstream;

pub use client_end::ClientEnd;
pub use options::Options;
pub use server_end::ServerEnd;
pub use totals::Totals;
