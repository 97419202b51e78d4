//! Events held in memory.

use super::{EventReader, EventSink, EventStream, EventWriter};
use crate::format::Wire;
use crate::{Event, Result};
use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

/// Events held in memory. It derefs to a `Vec` and is an [`EventWriter`].
///
/// It takes any sequence, a fragment too. The events are checked when they are written in a format.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct EventList(Vec<Event<'static>>);

impl EventList {
    /// An empty list.
    pub const fn new() -> Self {
        EventList(Vec::new())
    }

    /// All the events in `bytes`.
    pub fn from_slice<'f>(format: impl Into<Wire<'f>>, bytes: &[u8]) -> Result<Self> {
        EventStream::from_slice(format, bytes)?.into_iter().collect()
    }

    /// The events in a format, as a finished stream.
    pub fn to_vec<'f>(&self, format: impl Into<Wire<'f>>) -> Result<Vec<u8>> {
        let (format, documents) =
            (format.into(), self.0.iter().filter(|event| matches!(event, Event::EndDocument)).count());
        let mut sink = EventSink::new(if documents == 1 { format.for_single_document() } else { format })?;
        self.write_to(&mut sink)?;
        sink.into_bytes()
    }

    /// Writes the events to `writer`, without finishing it.
    pub fn write_to<W: EventWriter + ?Sized>(&self, writer: &mut W) -> Result<()> {
        self.0.iter().try_for_each(|event| writer.write_event(event))
    }

    /// A stream of the events. They are in memory already, so of the limits only that on the stack holds.
    pub fn stream(&self) -> EventStream<'_> {
        EventStream::new_with_limits(self.0.iter(), crate::Limits::IN_MEMORY)
    }
}

impl EventReader for core::slice::Iter<'_, Event<'_>> {
    #[inline]
    fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        Ok(self.next().map(|event| event as _))
    }
}

impl EventWriter for EventList {
    fn write_event(&mut self, event: &Event<'_>) -> Result<()> {
        self.0.push(event.into_owned());
        Ok(())
    }

    fn abandon(&mut self) {
        let boundary = self.0.iter().rposition(|event| matches!(event, Event::StartDocument(_) | Event::EndDocument));
        if let Some(start) = boundary.filter(|&at| self.0[at] != Event::EndDocument) {
            self.0.truncate(start);
        }
    }
}

impl Deref for EventList {
    type Target = Vec<Event<'static>>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for EventList {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl From<Vec<Event<'static>>> for EventList {
    fn from(events: Vec<Event<'static>>) -> Self {
        EventList(events)
    }
}

impl<'a> FromIterator<Event<'a>> for EventList {
    fn from_iter<I: IntoIterator<Item = Event<'a>>>(events: I) -> Self {
        EventList(events.into_iter().map(|event| event.into_owned()).collect())
    }
}

impl IntoIterator for EventList {
    type Item = Event<'static>;
    type IntoIter = alloc::vec::IntoIter<Event<'static>>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a> IntoIterator for &'a EventList {
    type Item = &'a Event<'static>;
    type IntoIter = core::slice::Iter<'a, Event<'static>>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}
