//! The ways that packets travel.

pub(super) mod http;
pub(super) mod stream;
pub(crate) mod tls;

use tokio::io::{AsyncRead, AsyncWrite};

pub(crate) trait ByteStream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> ByteStream for T {}

/// Any byte stream.
pub(crate) type Socket = Box<dyn ByteStream>;
