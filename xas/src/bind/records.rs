//! Typed reads in the middle of a stream of events.

use crate::{Error, ErrorKind, Event, EventStream, Result, XasCodec, XmlReader};
use core::marker::PhantomData;

impl<'a> EventStream<'a> {
    /// Reads the next element as a `T`, whose name it must have. Text and comments before it are passed over. If
    /// it has the name but does not fit `T`, the stream is left after its end.
    pub fn read<T: XasCodec>(&mut self) -> Result<T> {
        self.with_cursor(XmlReader::read)
    }

    /// Reads the rest of the element whose `StartElement` was the latest event as a `T`, whatever its name. The
    /// stream is left after its end, even if it does not fit `T`.
    ///
    /// ```
    /// use xas::{Event, EventStream};
    ///
    /// let mut events = EventStream::from_text("<sums><n>1</n><other/><n>2</n></sums>")?;
    /// let mut total = 0;
    /// while let Some(event) = events.next_event()? {
    ///     if matches!(event, Event::StartElement(name) if name.local() == "n") {
    ///         total += events.read_started::<u32>()?;
    ///     }
    /// }
    /// assert_eq!(total, 3);
    /// # Ok::<(), xas::Error>(())
    /// ```
    pub fn read_started<T: XasCodec>(&mut self) -> Result<T> {
        if self.depth() == 0 {
            return Err(self.locate(Error::new(ErrorKind::Invalid, "no element has started, so none can be read")));
        }
        self.with_cursor(|reader| reader.finish_with(None, T::__decode_to_end))
    }

    /// An iterator over the elements that have the name of `T`, at any depth, in memory that does not follow their
    /// number. After one that does not fit `T` it gives an error and goes on; after any other error it ends.
    pub fn records<T: XasCodec>(self) -> Records<'a, T> {
        Records { reader: Some(XmlReader::new(self)), counts: RecordCounts::default(), record: PhantomData }
    }

    /// An element-level cursor on the stream, which sees the rest of the innermost open element.
    pub fn with_cursor<T>(&mut self, work: impl FnOnce(&mut XmlReader<'a>) -> T) -> T {
        let mut reader = XmlReader::new(core::mem::replace(self, EventStream::exhausted()));
        let outcome = work(&mut reader);
        *self = reader.into_inner();
        outcome
    }
}

/// How many records each open element has had, by depth. It numbers them in errors.
#[derive(Default)]
pub(crate) struct RecordCounts(alloc::vec::Vec<usize>);

impl RecordCounts {
    /// An element has started at `depth`. Returns its number, if it is a record.
    #[inline]
    pub fn note_start(&mut self, depth: usize, is_record: bool) -> Option<usize> {
        self.0.resize(depth, 0);
        let count = self.0.last_mut().filter(|_| is_record)?;
        *count += 1;
        Some(*count)
    }

    #[cfg(feature = "tokio")]
    #[inline(always)]
    pub fn clear(&mut self) {
        self.0.clear();
    }
}

/// The iterator of [`EventStream::records`].
pub struct Records<'a, T> {
    reader: Option<XmlReader<'a>>,
    counts: RecordCounts,
    record: PhantomData<fn() -> T>,
}

impl<T: XasCodec> Records<'_, T> {
    fn advance(reader: &mut XmlReader<'_>, counts: &mut RecordCounts) -> Result<Option<T>> {
        loop {
            match reader.stream.next_event()? {
                Some(Event::StartElement(_)) => {}
                Some(_) => continue,
                None => return Ok(None),
            }
            reader.depth = reader.stream.depth();
            let is_record = reader.name().is_some_and(|name| T::__is_element(name, reader.outer_namespace()));
            if let count @ Some(_) = counts.note_start(reader.depth, is_record) {
                return reader.finish_with(count, T::__read_element).map(Some);
            }
        }
    }
}

impl<T: XasCodec> Iterator for Records<'_, T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        let reader = self.reader.as_mut()?;
        let next = Self::advance(reader, &mut self.counts).transpose();
        self.reader.take_if(|_| matches!(&next, Some(Err(error)) if error.kind() != ErrorKind::Invalid));
        next
    }
}
