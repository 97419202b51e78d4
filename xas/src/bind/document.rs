//! A whole document to a value and back, in one call.

use crate::format::Wire;
use crate::format::spare::is_small;
use crate::{Error, Event, EventSink, EventStream, Result, XasCodec, XmlReader, XmlWriter};
use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;

/// Writes `value` as a document in `format`.
pub fn to_vec<'f, T: XasCodec>(format: impl Into<Wire<'f>>, value: &T) -> Result<Vec<u8>> {
    let mut sink = EventSink::new(format.into().for_single_document())?;
    sink.write_document(value)?;
    sink.into_bytes()
}

/// Reads a `T` from the one document in `bytes`.
pub fn from_slice<'f, T: XasCodec>(format: impl Into<Wire<'f>>, bytes: &[u8]) -> Result<T> {
    only_document(EventStream::from_slice(format, bytes)?, T::__read_element)
}

/// Writes `value` to `writer` as a document in `format`.
#[cfg(feature = "std")]
pub fn to_writer<'f, T: XasCodec>(format: impl Into<Wire<'f>>, writer: impl std::io::Write, value: &T) -> Result<()> {
    let mut sink = EventSink::to_writer(format.into().for_single_document(), writer)?;
    sink.write_document(value)?;
    sink.finish()
}

/// Reads a `T` from the one document in `reader`, which is read to its end.
#[cfg(feature = "std")]
pub fn from_reader<'f, T: XasCodec>(format: impl Into<Wire<'f>>, reader: impl std::io::Read) -> Result<T> {
    only_document(EventStream::from_reader(format, reader)?, T::__read_element)
}

/// Writes `value` as text XML, with no declaration and no indentation.
#[cfg(feature = "text")]
pub fn to_string<T: XasCodec>(value: &T) -> Result<String> {
    let bytes = to_vec(&crate::Xml::new(), value)?;
    String::from_utf8(bytes).map_err(|error| Error::new(crate::ErrorKind::Encoding, error))
}

/// Reads a `T` from text XML.
#[cfg(feature = "text")]
pub fn from_str<T: XasCodec>(text: &str) -> Result<T> {
    only_document(EventStream::from_text(text)?, T::__read_element)
}

/// The same as [`EventStream::read_document`] and a check that nothing follows, with no event held on the way.
pub(super) fn only_document<'a, T: XasCodec>(
    events: EventStream<'a>,
    read: impl FnOnce(&mut XmlReader<'a>) -> Result<T>,
) -> Result<T> {
    let (mut reader, mut scratch) = (XmlReader::new(events), SCRATCH.take());
    scratch.iter_mut().for_each(|scratch| core::mem::swap(&mut **scratch, &mut reader.stream.scratch));
    reader.enter_root(T::__is_element, T::__expected)?;
    let value = reader.finish_or_stop(None, read).map_err(|error| reader.stream.interrupted_by(error))?;
    expect_end(&mut reader.stream, scratch).map(|()| value)
}

crate::spare!(static SCRATCH: String);

#[allow(clippy::box_collection)] // A spare is kept in a box.
fn expect_end(events: &mut EventStream<'_>, scratch: Option<Box<String>>) -> Result<()> {
    if cfg!(feature = "std") && is_small(events.scratch.capacity()) {
        let mut scratch = scratch.unwrap_or_default();
        *scratch = core::mem::take(&mut events.scratch);
        SCRATCH.keep(scratch);
    }
    while !matches!(events.next_event()?, Some(Event::EndDocument) | None) {}
    if events.next_event()?.is_some() {
        return Err(events.locate(Error::unexpected("one document", "a session of several")));
    }
    Ok(())
}

impl<W> EventSink<W> {
    /// Writes `value` as the next document of the session. If that fails, the session stays usable.
    pub fn write_document<T: XasCodec>(&mut self, value: &T) -> Result<()> {
        XmlWriter::write_alone(self, value)
    }
}

impl EventStream<'_> {
    /// Reads the next document of a session as a `T`, or gives `None` after the last. If the document does not fit
    /// `T`, the next call goes on with the one after it.
    ///
    /// On a [partial input](crate::format::Input::partial), [`Pending`](crate::ErrorKind::Pending) means that no document has
    /// begun, and the call can be made again with more bytes. Running out within one is
    /// [`Truncated`](crate::ErrorKind::Truncated), and that document is lost. Where packets may cut a document, use an
    /// `AsyncEventStream`, or gather its events in an [`EventList`](crate::EventList) and read from that.
    pub fn read_document<T: XasCodec>(&mut self) -> Result<Option<T>> {
        loop {
            match self.next_event()? {
                Some(Event::StartDocument(_)) => break,
                Some(_) => {}
                None => return Ok(None),
            }
        }
        self.rest_of_document().map(Some).map_err(|error| self.interrupted_by(error))
    }

    pub(crate) fn rest_of_document<T: XasCodec>(&mut self) -> Result<T> {
        let value = self.read_root()?;
        while !matches!(self.next_event()?, Some(Event::EndDocument) | None) {}
        Ok(value)
    }

    /// An error comes at once: what is left of the document is skipped only if another is asked for.
    pub(crate) fn read_root<T: XasCodec>(&mut self) -> Result<T> {
        self.with_cursor(|reader| reader.enter_as::<T>().and_then(|()| reader.finish_or_stop(None, T::__read_element)))
    }
}
