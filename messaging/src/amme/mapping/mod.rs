//! The ways that packets travel.

pub(super) mod http;
pub(super) mod stream;
