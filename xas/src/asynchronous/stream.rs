//! The stream that applications await events, records and documents from.

use super::typed::TypedReader;
use crate::format::{DocumentEnd, Wire};
use crate::{Error, ErrorKind, Event, Position, Result, XasCodec};
use core::future::poll_fn;
use core::marker::PhantomData;
use core::pin::{Pin, pin};
use core::task::{Context, Poll, ready};
use polonius_the_crab::{polonius, polonius_return};
use tokio::io::AsyncRead;

const DEFAULT_RECORD_LIMIT: usize = 64 << 20;
/// After so many bytes other tasks get a turn, even if more bytes are ready. It is about a millisecond of text.
const TURN: usize = 256 << 10;

/// Reads events, records and documents in any format from an [`AsyncRead`], which needs no buffer of its own.
///
/// It gives the values, errors and positions that an [`EventStream`](crate::EventStream) gives, and reads no more than
/// is asked for. It is `Send` and `'static` if its reader is. Every call is cancel-safe: if its future is dropped, the
/// next call goes on with the same record.
///
/// Text documents may follow one another, as the documents of a binary session do. To refuse a second, as for a file,
/// pass a format [`for_single_document`](Wire::for_single_document).
///
/// ```
/// use xas::{AsyncEventStream, XasCodec, Xml};
///
/// #[derive(XasCodec)]
/// #[xas(name = "n")]
/// struct Number(u32);
///
/// async fn sum(reader: impl tokio::io::AsyncRead + Unpin) -> xas::Result<u32> {
///     let (mut stream, mut total) = (AsyncEventStream::new(&Xml::new(), reader)?, 0);
///     while let Some(Number(number)) = stream.next_record().await? {
///         total += number;
///     }
///     Ok(total)
/// }
/// # let runtime = tokio::runtime::Builder::new_current_thread().build()?;
/// assert_eq!(runtime.block_on(sum(&b"<sums><n>1</n><other/><n>2</n></sums>"[..]))?, 3);
/// # Ok::<(), xas::Error>(())
/// ```
pub struct AsyncEventStream<R> {
    reader: R,
    events: TypedReader,
    /// The bytes since the task last waited.
    in_turn: usize,
}

impl<R: AsyncRead + Unpin> AsyncEventStream<R> {
    /// A stream that has read nothing yet. It does not borrow the format.
    pub fn new<'f>(format: impl Into<Wire<'f>>, reader: R) -> Result<Self> {
        let mut format = format.into();
        if !format.settings().is_single_document && format.settings().text_session.is_none() {
            format = format.with_text_session(DocumentEnd::NextDocument);
        }
        Ok(AsyncEventStream { reader, events: TypedReader::new(format, DEFAULT_RECORD_LIMIT)?, in_turn: 0 })
    }

    /// Sets how large one record or document may be when it is read as a type. The default is 64 MiB.
    ///
    /// It counts the memory that is held while the rest is awaited. For text XML that is the text itself. For a binary
    /// format it is the values and 28 bytes or more for each event, and the limit is at most 4 GiB.
    /// One that is larger gives a [`Limit`](ErrorKind::Limit) error, and the next call goes on after it.
    #[must_use]
    pub fn with_record_limit(mut self, bytes: usize) -> Self {
        self.events.reader.record_limit = bytes;
        self
    }

    /// The next event, valid until the next call, or `None` after the last.
    ///
    /// In text, comments may follow the root, so `EndDocument` comes only when the next document starts or the input
    /// ends. [`DocumentEnd::Root`] makes it come at once.
    #[inline]
    pub async fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        let mut this = self;
        loop {
            // The borrow checker cannot see by itself that an event that is not returned is no longer borrowed.
            polonius!(|this| -> Result<Option<&'polonius Event<'polonius>>> {
                match this.events.next_event() {
                    Err(error) if error.kind() == ErrorKind::Pending => {}
                    next => polonius_return!(next),
                }
            });
            poll_fn(|context| this.poll_more(context)).await?;
        }
    }

    /// Reads the next element that has the name of `T`, at any depth, as [`records`](crate::EventStream::records) finds
    /// them. If it does not fit `T`, the next call goes on after it.
    pub async fn next_record<T: XasCodec>(&mut self) -> Result<Option<T>> {
        poll_fn(|context| self.poll(context, TypedReader::next_record)).await
    }

    /// Reads the next document as a `T`, or gives `None` after the last. If it does not fit `T`, the next call goes on
    /// after it. A text document is given as soon as its root has ended.
    pub async fn read_document<T: XasCodec>(&mut self) -> Result<Option<T>> {
        poll_fn(|context| self.poll(context, TypedReader::read_document)).await
    }

    /// What [`next_record`](Self::next_record) gives, as a [`Stream`](futures_core::Stream). It ends after an error
    /// unless it [can go on](Self::can_go_on_after).
    pub fn records<T: XasCodec>(self) -> AsyncRecords<R, T> {
        AsyncRecords { stream: Some(self), record: PhantomData }
    }

    #[inline]
    fn poll<T>(
        &mut self,
        context: &mut Context<'_>,
        read: impl Fn(&mut TypedReader) -> Poll<Result<T>>,
    ) -> Poll<Result<T>> {
        self.events.has_refused = false;
        loop {
            if let Poll::Ready(outcome) = read(&mut self.events) {
                return Poll::Ready(outcome);
            }
            ready!(self.poll_more(context)).or_else(|error| self.events.interrupt(error))?;
        }
    }

    #[inline(never)]
    fn poll_more(&mut self, context: &mut Context<'_>) -> Poll<Result<()>> {
        let in_turn = core::mem::take(&mut self.in_turn);
        if in_turn >= TURN {
            ready!(pin!(tokio::task::yield_now()).poll(context));
        }
        self.in_turn = in_turn + ready!(self.events.reader.poll_more(context, Pin::<&mut R>::new(&mut self.reader)))?;
        Poll::Ready(Ok(()))
    }
}

impl<R> AsyncEventStream<R> {
    /// Whether `error`, which the latest call gave, concerns only one record or document: it did not fit its type, passed
    /// the record limit, or was abandoned by its writer. Any other error ends the stream.
    pub fn can_go_on_after(&self, error: &Error) -> bool {
        match error.kind() {
            ErrorKind::Invalid | ErrorKind::Abandoned => true,
            ErrorKind::Limit => self.events.has_refused,
            _ => false,
        }
    }

    /// How many elements are open after the latest event.
    pub fn depth(&self) -> usize {
        self.events.depth()
    }

    /// The namespace that `prefix` stands for in the innermost open element. The default one has the prefix `""`.
    pub fn namespace_of(&self, prefix: &str) -> Option<&str> {
        self.events.reader.tracker()?.namespace_at(prefix, self.depth())
    }

    /// Where the latest event stands in the input. Lines and bytes are counted from the start of the stream.
    pub fn position(&self) -> Option<Position> {
        self.events.reader.position()
    }

    /// Adds the position and path of the latest event to `error`, unless it has its own.
    pub fn locate(&self, error: Error) -> Error {
        self.events.reader.locate(error)
    }

    /// The reader, such as to answer on the same connection. What is read from it directly is lost to the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }
}

impl<R> core::fmt::Debug for AsyncEventStream<R> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("AsyncEventStream").field("position", &self.position()).finish_non_exhaustive()
    }
}

/// The stream of [`AsyncEventStream::records`].
#[derive(Debug)]
pub struct AsyncRecords<R, T> {
    stream: Option<AsyncEventStream<R>>,
    record: PhantomData<fn() -> T>,
}

impl<R: AsyncRead + Unpin, T: XasCodec> futures_core::Stream for AsyncRecords<R, T> {
    type Item = Result<T>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<T>>> {
        let Some(stream) = &mut self.stream else { return Poll::Ready(None) };
        let next = ready!(stream.poll(context, TypedReader::next_record)).transpose();
        self.stream.take_if(|stream| matches!(&next, Some(Err(error)) if !stream.can_go_on_after(error)));
        Poll::Ready(next)
    }
}
