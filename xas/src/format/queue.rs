//! A queue of events that reuses its strings, so that looking ahead allocates nothing once warm.

use crate::{Event, Value};
use alloc::borrow::Cow;
use alloc::collections::VecDeque;
use alloc::string::String;
use alloc::vec::Vec;

/// Events that are held back. It reuses their strings, so that it allocates nothing once it is warm.
#[derive(Debug, Default)]
pub struct EventQueue {
    pub(crate) events: VecDeque<Event<'static>>,
    /// The event that `pop` returned last.
    lent: Option<Event<'static>>,
    spare: Vec<String>,
}

impl EventQueue {
    /// How many events it holds.
    #[inline]
    pub fn len(&self) -> usize {
        self.events.len()
    }

    /// Whether it holds none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.events.is_empty()
    }

    /// The events, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = &Event<'static>> {
        self.events.iter()
    }

    /// The event that `index` others come before.
    pub fn get(&self, index: usize) -> Option<&Event<'static>> {
        self.events.get(index)
    }

    /// The newest event.
    pub fn last(&self) -> Option<&Event<'static>> {
        self.events.back()
    }

    /// Drops all the events.
    pub fn clear(&mut self) {
        self.events.clear();
    }

    /// Adds a copy of `event`.
    pub fn push(&mut self, event: &Event<'_>) {
        self.events.push_back(event.own_with(|text| self.spare.pop().unwrap_or_default() + text));
    }

    /// Takes the oldest event.
    #[inline(never)]
    pub fn pop(&mut self) -> Option<&Event<'_>> {
        if let Some(used) = core::mem::replace(&mut self.lent, self.events.pop_front()) {
            self.recycle(used);
        }
        self.lent.as_ref()
    }

    /// Joins the event at `index` to the one before, if both are text.
    pub(crate) fn join_text(&mut self, index: usize) -> bool {
        let are_text = self.events.range(index - 1..=index).all(|event| matches!(event, Event::Text(_)));
        if are_text
            && let Some(Event::Text(later)) = self.events.remove(index)
            && let Event::Text(earlier) = &mut self.events[index - 1]
        {
            earlier.to_mut().push_str(&later);
        }
        are_text
    }

    pub(crate) fn recycle(&mut self, event: Event<'static>) {
        let texts = match event {
            Event::Text(text) | Event::Comment(text) | Event::Attribute { value: Value::String(text), .. } => {
                [Some(text), None]
            }
            Event::PrefixMapping { prefix, namespace } => [Some(prefix), Some(namespace)],
            _ => return,
        };
        for text in texts.into_iter().flatten() {
            // Bounded, so that one large value or tag is not kept for ever.
            if let Cow::Owned(mut text) = text
                && text.capacity() <= 64 << 10
                && self.spare.len() < 128
            {
                text.clear();
                self.spare.push(text);
            }
        }
    }
}
