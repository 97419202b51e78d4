//! The writer that turns events into the bytes of a format.

use super::EventWriter;
use crate::format::{Encoder, Wire};
use crate::{Event, Result};
use alloc::boxed::Box;
use alloc::vec::Vec;

/// Writes events in any format. It refuses a sequence that is not a document, and declares missing prefixes.
///
/// Several documents make a session, and each is passed on as soon as it ends. After an error the document is given
/// up, and the next may start. Call [`finish`](Self::finish) after the last.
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
pub struct EventSink<'a> {
    encoder: Box<dyn Encoder + Send>,
    bytes: Vec<u8>,
    outlet: Option<Box<dyn Outlet + 'a>>,
    is_binary: bool,
}

trait Outlet {
    fn send(&mut self, bytes: &[u8], flush: bool) -> Result<()>;
}

#[cfg(feature = "std")]
impl<W: std::io::Write> Outlet for (W, bool) {
    fn send(&mut self, bytes: &[u8], flush: bool) -> Result<()> {
        let (writer, broken) = self;
        // Some of the bytes may have gone out, so nothing written after them could be read.
        if core::mem::replace(broken, true) {
            return Err(crate::Error::new(crate::ErrorKind::Io, "an earlier write to this stream failed"));
        }
        writer.write_all(bytes)?;
        if flush {
            writer.flush()?;
        }
        *broken = false;
        Ok(())
    }
}

impl<'a> EventSink<'a> {
    /// Gathers the bytes in memory.
    pub fn new<'f>(format: impl Into<Wire<'f>>) -> Result<Self> {
        let format = format.into();
        Ok(EventSink { encoder: format.encoder()?, bytes: Vec::new(), outlet: None, is_binary: format.is_binary() })
    }

    /// Sends the bytes to `writer`, which needs no buffer of its own.
    #[cfg(feature = "std")]
    pub fn to_writer<'f>(format: impl Into<Wire<'f>>, writer: impl std::io::Write + 'a) -> Result<Self> {
        Ok(EventSink { outlet: Some(Box::new((writer, false))), ..Self::new(format)? })
    }

    /// Writes one event.
    #[inline]
    pub fn write_event(&mut self, event: &Event<'_>) -> Result<()> {
        self.encoder.encode(event, &mut self.bytes)?;
        if self.outlet.is_some() && !self.bytes.is_empty() {
            self.send(matches!(event, Event::EndDocument))
        } else {
            Ok(())
        }
    }

    /// Ends the stream. A binary stream that was not finished reads as cut short.
    pub fn finish(&mut self) -> Result<()> {
        self.encoder.finish(&mut self.bytes)?;
        self.send(true)
    }

    /// Takes the bytes gathered in memory so far. After a document's end they are all of it, ready to be sent.
    pub fn take_bytes(&mut self) -> Vec<u8> {
        core::mem::take(&mut self.bytes)
    }

    /// Finishes the stream and takes the bytes gathered in memory.
    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        self.finish()?;
        Ok(self.bytes)
    }

    #[inline(never)]
    fn send(&mut self, flush: bool) -> Result<()> {
        let Some(outlet) = &mut self.outlet else { return Ok(()) };
        let sent = outlet.send(&self.bytes, flush);
        self.bytes.clear();
        sent
    }
}

impl EventWriter for EventSink<'_> {
    #[inline]
    fn write_event(&mut self, event: &Event<'_>) -> Result<()> {
        EventSink::write_event(self, event)
    }

    fn flush(&mut self) -> Result<()> {
        self.encoder.flush(&mut self.bytes)?;
        self.send(true)
    }

    fn abandon(&mut self) {
        self.encoder.abandon(&mut self.bytes);
    }

    fn finish(&mut self) -> Result<()> {
        EventSink::finish(self)
    }

    fn is_binary(&self) -> bool {
        self.is_binary
    }
}

impl core::fmt::Debug for EventSink<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("EventSink").finish_non_exhaustive()
    }
}
