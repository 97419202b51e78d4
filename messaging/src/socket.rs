//! A byte stream of any kind.

use tokio::io::{AsyncRead, AsyncWrite};

pub(crate) trait ByteStream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> ByteStream for T {}

pub(crate) type Socket = Box<dyn ByteStream>;
