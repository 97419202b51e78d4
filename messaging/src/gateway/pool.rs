//! Connections to the upstream, and the pool of those that any client may use.

use crate::tasks::lock;
use crate::web::{MAX_HEAD, MAX_HEADERS};
use crate::{Destination, Error, Result};
use bytes::Bytes;
use http_body_util::Full;
use hyper::client::conn::http1::{self, SendRequest};
use hyper_util::rt::TokioIo;
use std::collections::VecDeque;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep, timeout};
use tokio_util::task::AbortOnDropHandle;

/// Shorter than servers keep an idle connection, so that a request seldom meets one that is just closing.
const POOL_TIME: Duration = Duration::from_secs(2);
/// After a response, how long a connection has to be ready for the next request. One that was answered early is not.
const SETTLING_TIME: Duration = Duration::from_millis(50);

/// Dropping it closes it.
pub(super) struct UpstreamConnection {
    pub sender: SendRequest<Full<Bytes>>,
    _driver: AbortOnDropHandle<hyper::Result<()>>,
}

impl UpstreamConnection {
    pub async fn open(upstream: &Destination) -> Result<Self> {
        let socket = TcpStream::connect((upstream.host(), upstream.port())).await;
        let socket = socket.map_err(|error| Error::link("cannot connect", &error))?;
        _ = socket.set_nodelay(true);
        let mut builder = http1::Builder::new();
        builder.title_case_headers(true).max_buf_size(MAX_HEAD).max_headers(MAX_HEADERS);
        // A proxy must mend these two, and may not refuse the first (RFC 9112, sections 5.1 and 5.2).
        builder.allow_spaces_after_header_name_in_responses(true).allow_obsolete_multiline_headers_in_responses(true);
        let handshake = builder.handshake(TokioIo::new(EarlyAnswerSocket(socket))).await;
        let (sender, driver) = handshake.map_err(|error| Error::link("cannot connect", &error))?;
        Ok(UpstreamConnection { sender, _driver: AbortOnDropHandle::new(tokio::spawn(driver)) })
    }
}

/// The idle connections that have never carried a login, each with the time of its last use, oldest first.
#[derive(Default)]
pub(super) struct Pool(Mutex<VecDeque<(UpstreamConnection, Instant)>>);

impl Pool {
    pub fn start() -> Arc<Self> {
        let pool = Arc::new(Pool::default());
        let weak = Arc::downgrade(&pool);
        tokio::spawn(async move {
            while weak.upgrade().map(|pool| pool.close_stale()).is_some() {
                sleep(POOL_TIME / 4).await;
            }
        });
        pool
    }

    fn close_stale(&self) {
        let mut idle = lock(&self.0);
        let stale = idle.partition_point(|(_, since)| since.elapsed() >= POOL_TIME);
        idle.drain(..stale);
    }

    pub fn take(&self) -> Option<UpstreamConnection> {
        self.close_stale();
        lock(&self.0).pop_back().map(|(connection, _)| connection)
    }

    pub async fn put(&self, mut connection: UpstreamConnection) {
        if let Ok(Ok(())) = timeout(SETTLING_TIME, connection.sender.ready()).await {
            lock(&self.0).push_back((connection, Instant::now()));
        }
    }
}

/// A server may answer before it has read the request, and close. Writing then fails, and hyper would report that
/// rather than the answer. So the rest of the request is dropped, and reading tells how things stand.
struct EarlyAnswerSocket(TcpStream);

impl AsyncRead for EarlyAnswerSocket {
    fn poll_read(mut self: Pin<&mut Self>, context: &mut Context<'_>, out: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_read(context, out)
    }
}

impl AsyncWrite for EarlyAnswerSocket {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        use io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, NotConnected};
        Poll::Ready(match ready!(Pin::new(&mut self.0).poll_write_vectored(context, slices)) {
            Err(error) if matches!(error.kind(), BrokenPipe | ConnectionAborted | ConnectionReset | NotConnected) => {
                Ok(slices.iter().map(|slice| slice.len()).sum())
            }
            outcome => outcome,
        })
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_shutdown(context).map(|_| Ok(()))
    }
}
