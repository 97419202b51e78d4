//! A connection that is as awkward as a test wants, and the data that is sent over it.

use std::collections::VecDeque;
use std::io;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use xas::{AnyElement, Error, Name, XasCodec};

#[derive(XasCodec, Debug, PartialEq)]
#[xas(name = "entry", namespace = "urn:log")]
pub struct Entry {
    #[xas(attribute)]
    pub id: u32,
    #[xas(attribute)]
    pub kind: Option<Name>,
    pub n: Vec<u8>,
    #[xas(flatten)]
    pub others: Vec<AnyElement>,
}

impl Entry {
    pub fn new(id: u32, length: usize) -> Self {
        Entry { id, kind: None, n: (0..length).map(|n| (n * n % 251) as u8).collect(), others: Vec::new() }
    }
}

/// Gives its packets one by one, and makes the reader wait before each.
pub struct Packets {
    packets: VecDeque<Vec<u8>>,
    has_waited: bool,
    pub end: End,
}

pub enum End {
    Closed,
    /// It stays open, and to ask it for more is a fault.
    Silent,
    Reset,
}

impl Packets {
    pub fn new<'a>(packets: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let packets = packets.into_iter().filter(|packet| !packet.is_empty()).map(Vec::from).collect();
        Packets { packets, has_waited: false, end: End::Closed }
    }

    /// `bytes` whole, cut in two at each byte, and in pieces of a few bytes.
    pub fn every_cut(bytes: &[u8]) -> impl Iterator<Item = (String, Packets)> {
        let halves = (0..bytes.len()).map(|at| (format!("cut at {at}"), Packets::new([&bytes[..at], &bytes[at..]])));
        halves.chain([1, 2, 3, 7, 61].map(|size| (format!("in pieces of {size}"), Packets::new(bytes.chunks(size)))))
    }
}

impl AsyncRead for Packets {
    fn poll_read(mut self: Pin<&mut Self>, context: &mut Context<'_>, room: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        self.has_waited ^= true;
        if self.has_waited {
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        match (self.packets.pop_front(), &self.end) {
            (Some(mut packet), _) => {
                let rest = packet.split_off(packet.len().min(room.remaining()));
                room.put_slice(&packet);
                if !rest.is_empty() {
                    self.packets.push_front(rest);
                }
            }
            (None, End::Closed) => {}
            (None, End::Silent) => panic!("the stream waits for bytes that it does not need"),
            (None, End::Reset) => return Poll::Ready(Err(io::ErrorKind::ConnectionReset.into())),
        }
        Poll::Ready(Ok(()))
    }
}

/// Takes a few bytes at a time, and makes the writer wait before each write and flush.
#[derive(Default)]
pub struct Narrow {
    pub bytes: Vec<u8>,
    pub flushed: usize,
    has_waited: bool,
}

impl Narrow {
    fn wait(&mut self, context: &mut Context<'_>) -> Poll<()> {
        self.has_waited ^= true;
        context.waker().wake_by_ref();
        if self.has_waited { Poll::Pending } else { Poll::Ready(()) }
    }
}

impl AsyncWrite for Narrow {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.wait(context).map(|()| io::Write::write(&mut self.bytes, &bytes[..bytes.len().min(7)]))
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        std::task::ready!(self.wait(context));
        self.flushed = self.bytes.len();
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_flush(context)
    }
}

/// Polls a future once and drops it.
pub fn once<F: Future>(future: F) -> Option<F::Output> {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => Some(output),
        Poll::Pending => None,
    }
}

/// The outcome of a call that is cancelled at every await, and made again.
macro_rules! cancelling {
    ($call:expr) => {
        loop {
            if let Some(outcome) = $crate::connection::once($call) {
                break outcome;
            }
        }
    };
}
pub(crate) use cancelling;

/// All that is to be the same of two outcomes. Of the source line, what follows the fault may not have come.
pub fn shown<T: std::fmt::Debug>(outcome: &Result<T, Error>) -> String {
    let before_fault = |error: &Error| error.source_line().map(|(line, offset)| line[..offset].to_string());
    match outcome {
        Ok(value) => format!("{value:?}"),
        Err(error) => format!("{error:?} after {:?}", before_fault(error)),
    }
}

/// What `next` gives, up to its end or an error after which nothing can come.
pub fn all<T: std::fmt::Debug>(mut next: impl FnMut() -> xas::Result<Option<T>>) -> Vec<String> {
    let mut lines = Vec::new();
    while let Some(outcome) = next().transpose() {
        lines.push(shown(&outcome));
        if outcome.is_err_and(|error| !matches!(error.kind(), xas::ErrorKind::Invalid | xas::ErrorKind::Abandoned)) {
            break;
        }
    }
    lines
}
