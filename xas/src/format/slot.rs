//! The place where a decoder puts the event that it returns.

use crate::Event;
use alloc::borrow::Cow::Borrowed;
use core::mem::MaybeUninit;

/// Holds an event that borrows from its reader, so that the reader can return it by reference.
///
/// Returning events by value made reading Xebu half as fast: the caller copies and drops each one.
///
/// ```
/// use xas::format::EventSlot;
/// use xas::{Event, EventReader};
///
/// struct Lines<'t>(std::str::Lines<'t>, EventSlot);
///
/// impl EventReader for Lines<'_> {
///     fn next_event(&mut self) -> xas::Result<Option<&Event<'_>>> {
///         Ok(self.0.next().map(|line| self.1.hold(Event::text(line))))
///     }
/// }
///
/// assert_eq!(Lines("a\nb".lines(), EventSlot::new()).next_event()?, Some(&Event::text("a")));
/// # Ok::<(), xas::Error>(())
/// ```
pub struct EventSlot {
    /// An event that owns nothing. Its lifetime is not really `'static`, and the slot never reads or drops it.
    lent: MaybeUninit<Event<'static>>,
    owned: Option<Event<'static>>,
}

impl EventSlot {
    /// An empty slot.
    pub const fn new() -> Self {
        EventSlot { lent: MaybeUninit::uninit(), owned: None }
    }

    /// Drops the latest event, if it owns anything.
    #[inline]
    pub fn clear(&mut self) {
        if self.owned.is_some() {
            self.owned = None;
        }
    }

    /// Keeps `event` for as long as the slot is borrowed.
    #[cfg_attr(feature = "std", inline(always))]
    #[allow(unsafe_code)]
    pub fn hold<'a>(&'a mut self, event: Event<'a>) -> &'a Event<'a> {
        let owns_nothing = match &event {
            Event::Attribute { name: Borrowed(_), value } | Event::Typed(value) => value.owns_nothing(),
            Event::StartElement(Borrowed(_)) | Event::EndElement(Borrowed(_)) | Event::Text(Borrowed(_)) => true,
            Event::StartDocument(_)
            | Event::EndDocument
            | Event::Comment(Borrowed(_))
            | Event::EntityReference(Borrowed(_)) => true,
            Event::PrefixMapping { prefix: Borrowed(_), namespace: Borrowed(_) } => true,
            Event::ProcessingInstruction { target: Borrowed(_), data: Borrowed(_) } => true,
            _ => false,
        };
        if !owns_nothing {
            return self.keep(event);
        }
        // SAFETY: the two types differ only in a lifetime, so the pointer is valid for this one, and it comes from a
        // `&'a mut`. What is written is reached only through the reference returned here, which cannot outlive `'a`;
        // after that it is inert bytes in a `MaybeUninit`.
        let place = unsafe { &mut *core::ptr::from_mut(&mut self.lent).cast::<MaybeUninit<Event<'a>>>() };
        place.write(event)
    }

    #[inline(never)]
    fn keep(&mut self, event: Event<'_>) -> &Event<'static> {
        self.owned.insert(match event {
            Event::DocType(doctype) => Event::DocType(doctype),
            Event::Typed(value) => Event::Typed(value.into_owned()),
            Event::Attribute { name, value } => Event::attribute(name.into_owned(), value.into_owned()),
            other => other.into_owned(),
        })
    }
}

impl Default for EventSlot {
    fn default() -> Self {
        Self::new()
    }
}
