//! Sequences of events: where they come from, where they go, and what changes them on the way.

mod list;
mod sink;
mod stream;
mod transform;

pub use list::EventList;
pub use sink::EventSink;
#[cfg(feature = "tokio")]
pub(crate) use stream::Tracked;
pub(crate) use stream::ends_early;
pub use stream::{EventStream, OwnedEvents};
pub use transform::{Transform, Transformed, transform_fn};

use crate::format::{EventQueue, Tracker};
use crate::{Error, Event, Position, Result};
use alloc::boxed::Box;

/// Anything that gives events one at a time. [`EventStream::new`] adds lookahead and typed reading to one.
pub trait EventReader {
    /// The next event, borrowed until the next call, or `None` after the last.
    fn next_event(&mut self) -> Result<Option<&Event<'_>>>;

    /// Where the latest event stands in the input, if there is one.
    fn position(&self) -> Option<Position> {
        None
    }

    /// Adds the place of the latest event to `error`.
    fn locate(&self, error: Error) -> Error {
        match self.position() {
            Some(position) => error.at(position),
            None => error,
        }
    }

    /// The open elements and the prefixes in scope, as of the latest event. A reader that passes on the elements and
    /// declarations of another unchanged can give that one's, and spare an [`EventStream`] keeping its own. If it gives
    /// one before its first event, it must always do.
    fn tracker(&self) -> Option<&Tracker> {
        None
    }

    /// Writes all the remaining events to `writer`, without finishing it. If reading fails, the document being
    /// written is abandoned.
    fn copy_to<W: EventWriter + ?Sized>(&mut self, writer: &mut W) -> Result<()>
    where
        Self: Sized,
    {
        let refusal = loop {
            match self.next_event() {
                Ok(Some(event)) => match writer.write_event(event) {
                    Ok(()) => {}
                    Err(refusal) => break refusal,
                },
                Ok(None) => return Ok(()),
                Err(error) => {
                    writer.abandon();
                    return Err(error);
                }
            }
        };
        Err(if refusal.kind() == crate::ErrorKind::Io { refusal } else { self.locate(refusal) })
    }
}

/// Anything that takes events one at a time.
pub trait EventWriter {
    /// Takes one event.
    fn write_event(&mut self, event: &Event<'_>) -> Result<()>;

    /// Passes on what has been held back, as far as it can be.
    fn flush(&mut self) -> Result<()> {
        Ok(())
    }

    /// Gives up the current document, if there is one, so that another can start.
    fn abandon(&mut self) {}

    /// Ends the stream. A binary stream that was not finished reads as cut short.
    fn finish(&mut self) -> Result<()> {
        self.flush()
    }

    /// Whether the events end up in a [binary format](crate::Format::is_binary).
    fn is_binary(&self) -> bool {
        false
    }

    /// A writer that passes its events through `transform` to this one.
    fn transformed<T: Transform>(self, transform: T) -> Transformed<Self, T>
    where
        Self: Sized,
    {
        Transformed::new(self, transform)
    }
}

macro_rules! forward_sequences {
    ($($pointer:ty),*) => {$(
        impl<T: EventReader + ?Sized> EventReader for $pointer {
            #[inline]
            fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
                (**self).next_event()
            }

            fn position(&self) -> Option<Position> {
                (**self).position()
            }

            fn locate(&self, error: Error) -> Error {
                (**self).locate(error)
            }

            fn tracker(&self) -> Option<&Tracker> {
                (**self).tracker()
            }
        }

        impl<T: EventWriter + ?Sized> EventWriter for $pointer {
            #[inline]
            fn write_event(&mut self, event: &Event<'_>) -> Result<()> {
                (**self).write_event(event)
            }

            fn flush(&mut self) -> Result<()> {
                (**self).flush()
            }

            fn abandon(&mut self) {
                (**self).abandon();
            }

            fn finish(&mut self) -> Result<()> {
                (**self).finish()
            }

            fn is_binary(&self) -> bool {
                (**self).is_binary()
            }
        }
    )*};
}

forward_sequences!(&mut T, Box<T>);

impl EventWriter for EventQueue {
    fn write_event(&mut self, event: &Event<'_>) -> Result<()> {
        self.push(event);
        Ok(())
    }
}
