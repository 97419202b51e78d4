//! The writer that turns events into the bytes of a format.

use super::EventWriter;
use crate::format::{Encoder, Wire};
use crate::{Error, ErrorKind, Event, Result};
use alloc::boxed::Box;
use alloc::vec::Vec;

/// Writes events in any format. It refuses a sequence that is not a document, and declares missing prefixes.
///
/// Several documents make a session, and each is passed on as soon as it ends. After an error the document is given
/// up, and the next may start. Call [`finish`](Self::finish) after the last. A sink is `Send` if its writer is.
///
/// ```
/// use xas::{Event, EventSink, Name, Xml};
///
/// let name = Name::prefixed("urn:example", "e", "note");
/// let mut sink = EventSink::new(&Xml::new())?;
/// for event in [Event::StartDocument(None), Event::start(&name), Event::typed(1.5), Event::end(&name), Event::EndDocument] {
///     sink.write_event(&event)?;
/// }
/// assert_eq!(sink.into_bytes()?, br#"<e:note xmlns:e="urn:example">1.5</e:note>"#);
/// # Ok::<(), xas::Error>(())
/// ```
pub struct EventSink<W = ()> {
    encoder: Recycled,
    pub(crate) bytes: Vec<u8>,
    writer: W,
    /// None in memory. It stands for a bound on `W`, which `std::io` would tie to `std`.
    outlet: Option<Outlet<W>>,
    is_broken: bool,
    is_binary: bool,
    unfinished: Unfinished,
}

/// Text XML has no mark for a document that is given up, so the next one would become a part of it. What has not been
/// sent is taken back; if some has, the stream ends.
#[derive(Default)]
struct Unfinished {
    is_text_xml: bool,
    /// Where the current document starts in the sink's bytes.
    start: usize,
    is_partly_sent: bool,
    has_ended_stream: bool,
}

#[cold]
fn ended_by_unfinished() -> Error {
    Error::new(ErrorKind::Abandoned, "a part of a failed document has been sent as text, so no other can follow it")
}

/// Writes the bytes, and flushes if told to.
type Outlet<W> = fn(&mut W, &[u8], bool) -> Result<()>;

/// An encoder that is recycled when it is dropped.
struct Recycled(Box<dyn Encoder + Send>);

impl Drop for Recycled {
    #[inline]
    fn drop(&mut self) {
        /// It has no size, so a box of it allocates nothing.
        struct Gone;
        impl Encoder for Gone {
            fn encode(&mut self, _: &Event<'_>, _: &mut Vec<u8>) -> Result<()> {
                Ok(())
            }
        }
        core::mem::replace(&mut self.0, Box::new(Gone)).recycle();
    }
}

impl EventSink {
    /// Gathers the bytes in memory.
    pub fn new<'f>(format: impl Into<Wire<'f>>) -> Result<Self> {
        Self::assemble(format.into(), (), None)
    }

    /// Takes the bytes gathered in memory so far. After a document's end they are all of it, ready to be sent.
    pub fn take_bytes(&mut self) -> Vec<u8> {
        self.unfinished.start = 0;
        core::mem::take(&mut self.bytes)
    }

    /// Finishes the stream and takes the bytes gathered in memory.
    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        self.finish()?;
        Ok(self.bytes)
    }
}

#[cfg(feature = "std")]
impl<W: std::io::Write> EventSink<W> {
    /// Sends the bytes to `writer`, which needs no buffer of its own.
    pub fn to_writer<'f>(format: impl Into<Wire<'f>>, writer: W) -> Result<Self> {
        let outlet: Outlet<W> = |writer, bytes, flush| {
            writer.write_all(bytes)?;
            Ok(if flush { writer.flush() } else { Ok(()) }?)
        };
        Self::assemble(format.into(), writer, Some(outlet))
    }

    /// Finishes the stream and gives back the writer.
    pub fn into_writer(mut self) -> Result<W> {
        self.finish().map(|()| self.writer)
    }
}

impl<W> EventSink<W> {
    fn assemble(format: Wire<'_>, writer: W, outlet: Option<Outlet<W>>) -> Result<Self> {
        Ok(EventSink {
            encoder: Recycled(format.encoder()?),
            bytes: Vec::new(),
            writer,
            outlet,
            is_broken: false,
            is_binary: format.is_binary(),
            unfinished: Unfinished {
                is_text_xml: !format.is_binary() && format.name() == "xml",
                ..Unfinished::default()
            },
        })
    }

    /// Writes one event.
    #[inline]
    pub fn write_event(&mut self, event: &Event<'_>) -> Result<()> {
        if self.unfinished.has_ended_stream {
            return Err(ended_by_unfinished());
        }
        self.encoder.0.encode(event, &mut self.bytes).inspect_err(|_| self.take_back())?;
        let is_end = matches!(event, Event::EndDocument);
        if is_end {
            (self.unfinished.start, self.unfinished.is_partly_sent) = (self.bytes.len(), false);
        }
        if self.outlet.is_some() && !self.bytes.is_empty() { self.send(is_end) } else { Ok(()) }
    }

    #[cold]
    fn take_back(&mut self) {
        if self.unfinished.is_text_xml {
            self.bytes.truncate(self.unfinished.start);
            self.unfinished.has_ended_stream = self.unfinished.is_partly_sent;
        }
    }

    /// To be called before the bytes leave for the writer.
    pub(crate) fn note_sent(&mut self) {
        self.unfinished.is_partly_sent |= self.bytes.len() > core::mem::take(&mut self.unfinished.start);
    }

    /// Ends the stream. A binary stream that was not finished reads as cut short.
    pub fn finish(&mut self) -> Result<()> {
        self.encoder.0.finish(&mut self.bytes)?;
        self.send(true)
    }

    #[inline(never)]
    fn send(&mut self, flush: bool) -> Result<()> {
        let Some(outlet) = self.outlet else { return Ok(()) };
        // Some of the bytes may have gone out, so nothing written after them could be read.
        let sent = match self.is_broken {
            true => Err(Error::new(ErrorKind::Io, "an earlier write to this stream failed")),
            false => outlet(&mut self.writer, &self.bytes, flush),
        };
        self.is_broken = sent.is_err();
        self.note_sent();
        self.bytes.clear();
        sent
    }
}

impl<W> EventWriter for EventSink<W> {
    #[inline]
    fn write_event(&mut self, event: &Event<'_>) -> Result<()> {
        EventSink::write_event(self, event)
    }

    fn flush(&mut self) -> Result<()> {
        self.encoder.0.flush(&mut self.bytes)?;
        self.send(true)
    }

    fn abandon(&mut self) {
        self.encoder.0.abandon(&mut self.bytes);
        self.take_back();
    }

    fn finish(&mut self) -> Result<()> {
        EventSink::finish(self)
    }

    fn is_binary(&self) -> bool {
        self.is_binary
    }
}

impl<W> core::fmt::Debug for EventSink<W> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("EventSink").finish_non_exhaustive()
    }
}
