//! Single elements as lists of events: header blocks, bodies, and the details of faults.

use crate::{Fault, Result};
use xas::{Event, EventList, XasCodec, XmlWriter};

pub(super) fn element<T: XasCodec>(value: &T) -> Result<EventList> {
    let mut events = EventList::new();
    XmlWriter::new(&mut events).write(value)?;
    Ok(events)
}

/// The name of the first element, and where it starts.
pub(super) fn first_element<'a>(events: &'a [Event<'static>]) -> Option<(usize, &'a xas::Name)> {
    events.iter().enumerate().find_map(|(at, event)| match event {
        Event::StartElement(name) => Some((at, &**name)),
        _ => None,
    })
}

impl Fault {
    /// Adds an element that tells a program more.
    pub fn with_detail<T: XasCodec>(mut self, detail: &T) -> Result<Self> {
        self.detail = Some(element(detail)?.stream().read()?);
        Ok(self)
    }

    /// Reads the detail, if there is one, as a `T`.
    pub fn detail<T: XasCodec>(&self) -> Result<Option<T>> {
        self.detail.as_ref().map(|detail| Ok(element(detail)?.stream().read()?)).transpose()
    }
}
