//! Transforms, which turn m events into n on the reading or the writing side.

use super::{EventQueue, EventReader, EventStream, EventWriter};
use crate::{Error, ErrorKind, Event, Position, Result};

/// Turns a sequence of events into another. The same transform serves [`EventStream::transform`] and
/// [`EventWriter::transformed`], and both can be chained.
pub trait Transform {
    /// Takes one event, and writes any number to `out`.
    fn transform(&mut self, event: &Event<'_>, out: &mut dyn EventWriter) -> Result<()>;

    /// Writes what was held back, after the last event.
    fn finish(&mut self, _out: &mut dyn EventWriter) -> Result<()> {
        Ok(())
    }

    /// Forgets the current document, which has been given up.
    fn abandon(&mut self) {}
}

/// A [`Transform`] made of a closure.
///
/// ```
/// use xas::{Event, EventList, EventStream, Xml, transform_fn};
///
/// let no_comments = transform_fn(|event, out| match event {
///     Event::Comment(_) => Ok(()),
///     other => out.write_event(other),
/// });
/// let events = EventStream::from_text("<a><!-- x --></a>")?.transform(no_comments);
/// assert_eq!(events.into_iter().collect::<xas::Result<EventList>>()?.to_vec(&Xml::new())?, b"<a/>");
/// # Ok::<(), xas::Error>(())
/// ```
pub fn transform_fn(closure: impl FnMut(&Event<'_>, &mut dyn EventWriter) -> Result<()>) -> impl Transform {
    struct FromFn<F>(F);
    impl<F: FnMut(&Event<'_>, &mut dyn EventWriter) -> Result<()>> Transform for FromFn<F> {
        fn transform(&mut self, event: &Event<'_>, out: &mut dyn EventWriter) -> Result<()> {
            self.0(event, out)
        }
    }
    FromFn(closure)
}

/// A writer behind a [`Transform`], from [`EventWriter::transformed`].
#[derive(Debug)]
pub struct Transformed<W, T> {
    writer: W,
    transform: T,
}

impl<W, T> Transformed<W, T> {
    pub(super) fn new(writer: W, transform: T) -> Self {
        Transformed { writer, transform }
    }

    /// The writer.
    pub fn into_inner(self) -> W {
        self.writer
    }
}

impl<W: EventWriter, T: Transform> EventWriter for Transformed<W, T> {
    fn write_event(&mut self, event: &Event<'_>) -> Result<()> {
        self.transform.transform(event, &mut self.writer).inspect_err(|_| self.abandon())
    }

    fn flush(&mut self) -> Result<()> {
        self.writer.flush()
    }

    fn abandon(&mut self) {
        self.transform.abandon();
        self.writer.abandon();
    }

    fn finish(&mut self) -> Result<()> {
        self.transform.finish(&mut self.writer)?;
        self.writer.finish()
    }

    fn is_binary(&self) -> bool {
        self.writer.is_binary()
    }
}

pub(super) struct TransformingReader<'a, T> {
    source: EventStream<'a>,
    transform: T,
    output: EventQueue,
    finished: bool,
}

impl<'a, T> TransformingReader<'a, T> {
    pub fn new(source: EventStream<'a>, transform: T) -> Self {
        TransformingReader { source, transform, output: EventQueue::default(), finished: false }
    }
}

impl<T: Transform> EventReader for TransformingReader<'_, T> {
    fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        while self.output.events.is_empty() && !self.finished {
            let outcome = match self.source.next_event() {
                Ok(Some(event)) => self.transform.transform(event, &mut self.output),
                Ok(None) => {
                    self.finished = true;
                    self.transform.finish(&mut self.output)
                }
                Err(error) => {
                    if error.kind() == ErrorKind::Abandoned {
                        self.transform.abandon();
                    }
                    return Err(error);
                }
            };
            outcome.map_err(|error| self.source.locate(error))?;
        }
        Ok(self.output.pop())
    }

    fn position(&self) -> Option<Position> {
        self.source.position()
    }

    fn locate(&self, error: Error) -> Error {
        self.source.locate(error)
    }
}
