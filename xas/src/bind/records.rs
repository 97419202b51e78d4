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
        Records { reader: Some(XmlReader::new(self)), counts: alloc::vec::Vec::new(), record: PhantomData }
    }

    /// An element-level cursor on the stream, which sees the rest of the innermost open element.
    pub fn with_cursor<T>(&mut self, work: impl FnOnce(&mut XmlReader<'a>) -> T) -> T {
        let mut reader = XmlReader::new(core::mem::replace(self, EventStream::exhausted()));
        let outcome = work(&mut reader);
        *self = reader.into_inner();
        outcome
    }
}

/// The iterator of [`EventStream::records`].
pub struct Records<'a, T> {
    reader: Option<XmlReader<'a>>,
    /// How many records each open element has had, by depth.
    counts: alloc::vec::Vec<usize>,
    record: PhantomData<fn() -> T>,
}

impl<T: XasCodec> Records<'_, T> {
    fn advance(reader: &mut XmlReader<'_>, counts: &mut alloc::vec::Vec<usize>) -> Result<Option<T>> {
        loop {
            match reader.stream.next_event()? {
                Some(Event::StartElement(_)) => {}
                Some(_) => continue,
                None => return Ok(None),
            }
            reader.depth = reader.stream.depth();
            counts.resize(reader.depth, 0);
            if reader.name().is_some_and(|name| T::__is_element(name, reader.outer_namespace())) {
                let count = counts.last_mut().map(|count| {
                    *count += 1;
                    *count
                });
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
