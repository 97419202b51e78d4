//! Watches the socket beneath hyper for what hyper does not tell: that a client has left, or has stopped reading.

use crate::seats::{Activity, Seat};
use crate::socket::Socket;
use crate::tasks::lock;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Mutex;
use std::task::{Context, Poll, ready};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::time::{Sleep, sleep};
use tokio_util::sync::CancellationToken;

/// How long a client may take in nothing of its response.
const STALL_TIME: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    Waiting,
    Handling,
    Responding,
}

/// How far a socket is with its current request.
pub(super) struct Progress {
    seat: Option<Seat>,
    phase: Mutex<Phase>,
    /// Cancelled when the client has shut its side.
    pub input_ended: CancellationToken,
}

impl Progress {
    pub fn new(seat: Option<Seat>) -> Self {
        Progress { seat, phase: Mutex::new(Phase::Waiting), input_ended: CancellationToken::new() }
    }

    /// Returns `false` if the socket has had to give way.
    pub fn enter(&self, phase: Phase) -> bool {
        *lock(&self.phase) = phase;
        self.report(if phase == Phase::Waiting { Activity::Idle } else { Activity::Busy })
    }

    fn phase(&self) -> Phase {
        *lock(&self.phase)
    }

    fn report(&self, activity: Activity) -> bool {
        self.seat.as_ref().is_none_or(|seat| seat.report(activity))
    }
}

pub(super) struct WatchedSocket<'a> {
    socket: &'a mut Socket,
    progress: &'a Progress,
    /// Whether a client that has shut its side still gets its response.
    half_close: bool,
    stall: Option<Pin<Box<Sleep>>>,
}

impl<'a> WatchedSocket<'a> {
    pub fn new(socket: &'a mut Socket, progress: &'a Progress, half_close: bool) -> Self {
        WatchedSocket { socket, progress, half_close, stall: None }
    }

    fn unless_stalled<T>(&mut self, context: &mut Context<'_>, write: Poll<io::Result<T>>) -> Poll<io::Result<T>> {
        if write.is_ready() {
            self.stall = None;
            return write;
        }
        ready!(self.stall.get_or_insert_with(|| Box::pin(sleep(STALL_TIME))).as_mut().poll(context));
        Poll::Ready(Err(io::Error::new(io::ErrorKind::TimedOut, "the client has stopped reading")))
    }
}

impl AsyncRead for WatchedSocket<'_> {
    fn poll_read(mut self: Pin<&mut Self>, context: &mut Context<'_>, out: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        let before = out.filled().len();
        let outcome = ready!(Pin::new(&mut self.socket).poll_read(context, out));
        let has_ended = match &outcome {
            Ok(()) => out.filled().len() == before,
            // So TLS reports an end that was not announced.
            Err(error) => error.kind() == io::ErrorKind::UnexpectedEof,
        };
        let phase = self.progress.phase();
        if !(has_ended && self.half_close && phase != Phase::Waiting) {
            return Poll::Ready(outcome);
        }
        if phase == Phase::Handling && !self.progress.input_ended.is_cancelled() {
            self.progress.report(Activity::Departed);
        }
        self.progress.input_ended.cancel();
        // hyper would drop the request, so it hears of the end only after the response, when `poll_flush` wakes it.
        Poll::Pending
    }
}

impl AsyncWrite for WatchedSocket<'_> {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let write = Pin::new(&mut self.socket).poll_write_vectored(context, slices);
        self.unless_stalled(context, write)
    }

    /// Otherwise hyper would copy each body, and the copy would count against no budget.
    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let flush = Pin::new(&mut self.socket).poll_flush(context);
        ready!(self.unless_stalled(context, flush))?;
        if self.progress.phase() == Phase::Responding {
            self.progress.enter(Phase::Waiting);
            if self.progress.input_ended.is_cancelled() {
                context.waker().wake_by_ref();
            }
        }
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let shutdown = Pin::new(&mut self.socket).poll_shutdown(context);
        self.unless_stalled(context, shutdown)
    }
}
