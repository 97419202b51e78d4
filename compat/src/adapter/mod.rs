//! What the adapters for other XML libraries share. Those libraries deal in whole tags and in strings.

mod inbound;
mod outbound;

pub use inbound::{Inbound, Source, Translator};
pub use outbound::{Outbound, Peer, Tag};
