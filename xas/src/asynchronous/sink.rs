//! The writer that sends the bytes of a format to an `AsyncWrite`.

use super::job::Job;
use crate::format::{Tape, Wire};
use crate::{Error, ErrorKind, Event, EventSink, EventWriter, Result, XasCodec, XmlWriter};
use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::future::poll_fn;
use core::pin::Pin;
use core::task::{Context, Poll, ready};
use tokio::io::AsyncWrite;

/// Writes events and documents in any format to an [`AsyncWrite`], which needs no buffer of its own.
///
/// It writes the bytes that an [`EventSink`] writes, and sends each document as soon as it ends. Call
/// [`finish`](Self::finish) after the last. It is `Send` and `'static` if its writer is.
///
/// Every call is cancel-safe in this way: **the call itself takes the event or document**, and its future only waits for
/// the writer to take the bytes. If the future is dropped, the next call sends them, so do not write the same again.
///
/// A [slow](crate::Format::is_slow) format codes events in batches on another thread. An event that it refuses is then
/// reported by a later call, at the latest by the one that ends its document.
///
/// ```
/// use xas::{AsyncEventSink, XasCodec, Xml};
///
/// #[derive(XasCodec)]
/// #[xas(name = "n")]
/// struct Number(u32);
///
/// # tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
/// let mut sink = AsyncEventSink::new(&Xml::new(), Vec::new())?;
/// sink.write_document(&Number(1)).await?;
/// sink.write_document(&Number(2)).await?;
/// assert_eq!(sink.into_writer().await?, b"<n>1</n><n>2</n>");
/// # Ok::<(), xas::Error>(())
/// # })?;
/// # Ok::<(), xas::Error>(())
/// ```
pub struct AsyncEventSink<W> {
    writer: W,
    encoding: Encoding,
    /// The bytes on their way out, and how many of them the writer has taken.
    outgoing: Vec<u8>,
    sent: usize,
    /// Whether a call has left bytes or batches, and whether the writer is to be flushed after them.
    is_busy: bool,
    needs_flush: bool,
    is_finished: bool,
    is_broken: bool,
}

enum Encoding {
    Direct(EventSink),
    Background(Box<Background>),
}

impl<W: AsyncWrite + Unpin> AsyncEventSink<W> {
    /// A sink that has written nothing yet. It does not borrow the format.
    pub fn new<'f>(format: impl Into<Wire<'f>>, writer: W) -> Result<Self> {
        let format = format.into();
        let sink = EventSink::new(format)?;
        Ok(AsyncEventSink {
            writer,
            encoding: if format.is_slow() {
                Encoding::Background(Background::new(sink))
            } else {
                Encoding::Direct(sink)
            },
            outgoing: Vec::new(),
            sent: 0,
            is_busy: false,
            needs_flush: false,
            is_finished: false,
            is_broken: false,
        })
    }

    /// Writes one event. The future waits only when some tens of kilobytes have gathered, or the document has ended.
    #[inline]
    pub fn write_event<'s>(&'s mut self, event: &Event<'_>) -> impl Future<Output = Result<()>> + use<'s, W> {
        let (taken, has_output) = match &mut self.encoding {
            Encoding::Direct(sink) => (sink.write_event(event), !sink.bytes.is_empty()),
            Encoding::Background(background) => (background.write_event(event), !background.batches.is_empty()),
        };
        self.is_busy |= has_output;
        self.send(taken, matches!(event, Event::EndDocument))
    }

    /// Writes `value` as the next document, and waits until the writer has all of it. If `value` cannot be written, the
    /// session stays usable.
    pub fn write_document<'s, T: XasCodec>(
        &'s mut self,
        value: &T,
    ) -> impl Future<Output = Result<()>> + use<'s, W, T> {
        let taken = match &mut self.encoding {
            Encoding::Direct(sink) => sink.write_document(value),
            Encoding::Background(background) => XmlWriter::new(&mut **background).document(value),
        };
        self.send(taken, true)
    }

    /// Sends what has been held back, as far as the format allows.
    pub fn flush(&mut self) -> impl Future<Output = Result<()>> {
        let taken = if self.is_finished { Ok(()) } else { self.events().flush() };
        self.send(taken, true)
    }

    /// Gives up the current document, if there is one, so that another can start.
    pub fn abandon(&mut self) {
        self.events().abandon();
    }

    /// Ends the stream, and leaves the writer open. A binary stream that was not finished reads as cut short.
    pub fn finish(&mut self) -> impl Future<Output = Result<()>> {
        let taken = if self.is_finished { Ok(()) } else { self.events().finish() };
        self.is_finished = taken.is_ok();
        self.send(taken, true)
    }

    /// Finishes the stream and gives back the writer.
    pub async fn into_writer(mut self) -> Result<W> {
        self.finish().await.map(|()| self.writer)
    }

    /// The writer, such as to shut it down after [`finish`](Self::finish).
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.writer
    }

    fn events(&mut self) -> &mut dyn EventWriter {
        match &mut self.encoding {
            Encoding::Direct(sink) => sink,
            Encoding::Background(background) => &mut **background,
        }
    }

    #[inline(always)]
    fn send(&mut self, taken: Result<()>, flush: bool) -> impl Future<Output = Result<()>> {
        let mut refusal = taken.err();
        if flush {
            (self.is_busy, self.needs_flush) = (true, true);
        }
        poll_fn(move |context| match refusal.take() {
            Some(error) => Poll::Ready(Err(error)),
            None if self.is_busy => self.poll_send(context),
            None => Poll::Ready(Ok(())),
        })
    }

    #[inline(never)]
    fn poll_send(&mut self, context: &mut Context<'_>) -> Poll<Result<()>> {
        if self.is_broken {
            return Poll::Ready(Err(Error::new(ErrorKind::Io, "an earlier write to this stream failed")));
        }
        loop {
            ready!(self.poll_write(context)).inspect_err(|_| self.is_broken = true)?;
            let sink = match &mut self.encoding {
                Encoding::Direct(sink) => sink,
                Encoding::Background(background) => {
                    ready!(background.poll_sink(context)).inspect_err(|_| self.is_finished = false)?
                }
            };
            if sink.bytes.is_empty() {
                break;
            }
            sink.note_sent();
            core::mem::swap(&mut sink.bytes, &mut self.outgoing);
        }
        if self.needs_flush {
            ready!(Pin::new(&mut self.writer).poll_flush(context)).inspect_err(|_| self.is_broken = true)?;
        }
        (self.is_busy, self.needs_flush) = (false, false);
        Poll::Ready(Ok(()))
    }

    fn poll_write(&mut self, context: &mut Context<'_>) -> Poll<std::io::Result<()>> {
        while self.sent < self.outgoing.len() {
            match ready!(Pin::new(&mut self.writer).poll_write(context, &self.outgoing[self.sent..])) {
                Ok(0) => return Poll::Ready(Err(std::io::ErrorKind::WriteZero.into())),
                Ok(count) => self.sent += count,
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                Err(error) => return Poll::Ready(Err(error)),
            }
        }
        self.sent = 0;
        self.outgoing.clear();
        self.outgoing.shrink_to(256 << 10);
        Poll::Ready(Ok(()))
    }
}

impl<W> core::fmt::Debug for AsyncEventSink<W> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("AsyncEventSink").finish_non_exhaustive()
    }
}

/// Gathers events in batches, for a sink that is lent to another thread.
struct Background {
    latest: Tape,
    batches: VecDeque<(Tape, BatchEnd)>,
    /// The sink is in one of these.
    idle: Option<EventSink>,
    job: Option<Job<(EventSink, BatchEnd, Result<()>)>>,
    is_binary: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum BatchEnd {
    Full,
    EndOfDocument,
    Flush,
    Abandon,
    Finish,
}

impl Background {
    fn new(sink: EventSink) -> Box<Self> {
        let is_binary = sink.is_binary();
        Box::new(Background {
            latest: Tape::default(),
            batches: VecDeque::new(),
            idle: Some(sink),
            job: None,
            is_binary,
        })
    }

    fn end_batch(&mut self, end: BatchEnd) -> Result<()> {
        self.batches.push_back((core::mem::take(&mut self.latest), end));
        Ok(())
    }

    /// Has batches coded until the sink has bytes, or none is left.
    fn poll_sink(&mut self, context: &mut Context<'_>) -> Poll<Result<&mut EventSink>> {
        loop {
            if let Some(job) = &mut self.job {
                let (sink, end, outcome) = ready!(job.poll(context))?;
                (self.idle, self.job) = (Some(sink), None);
                outcome.inspect_err(|_| self.drop_rest_of_document(end))?;
            }
            let Some(mut sink) = self.idle.take() else { unreachable!("the sink is idle or at its job") };
            let Some((mut events, end)) = sink.bytes.is_empty().then(|| self.batches.pop_front()).flatten() else {
                return Poll::Ready(Ok(self.idle.insert(sink)));
            };
            self.job = Some(Job::start(move || {
                let outcome = events.drain(|event| sink.write_event(event)).and_then(|()| match end {
                    BatchEnd::Full | BatchEnd::EndOfDocument => Ok(()),
                    BatchEnd::Flush => sink.flush(),
                    BatchEnd::Finish => sink.finish(),
                    BatchEnd::Abandon => {
                        sink.abandon();
                        Ok(())
                    }
                });
                // Whoever gave the document up has no use for its faults.
                (sink, end, if end == BatchEnd::Abandon { Ok(()) } else { outcome })
            }));
        }
    }

    /// The sink has given up its document in a batch that ended so.
    fn drop_rest_of_document(&mut self, mut end: BatchEnd) {
        while let BatchEnd::Full | BatchEnd::Flush = end {
            match self.batches.pop_front() {
                Some((_, later)) => end = later,
                None => return self.latest.clear(),
            }
        }
    }
}

impl EventWriter for Background {
    #[inline(never)]
    fn write_event(&mut self, event: &Event<'_>) -> Result<()> {
        self.latest.push(event);
        match event {
            Event::EndDocument => self.end_batch(BatchEnd::EndOfDocument),
            _ if self.latest.is_full() => self.end_batch(BatchEnd::Full),
            _ => Ok(()),
        }
    }

    fn flush(&mut self) -> Result<()> {
        self.end_batch(BatchEnd::Flush)
    }

    fn abandon(&mut self) {
        _ = self.end_batch(BatchEnd::Abandon);
    }

    fn finish(&mut self) -> Result<()> {
        self.end_batch(BatchEnd::Finish)
    }

    fn is_binary(&self) -> bool {
        self.is_binary
    }
}
