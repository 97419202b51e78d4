//! Events that are kept with their positions, to be given again.

use crate::format::{EventSlot, Tape, TapeCursor, Tracker};
use crate::{Event, Limits, Position, Result};
use alloc::vec::Vec;

pub type NextEvent<'a> = Result<Option<&'a Event<'a>>>;

#[derive(Default)]
pub struct Recording {
    tape: Tape,
    events: usize,
    /// Where the decoder stood after each number of events. It cannot be asked while it lends an event, so the last
    /// is missing until the next event is wanted.
    positions: Vec<Option<Position>>,
}

impl Recording {
    /// Call it before each event is decoded.
    #[inline(always)]
    pub fn note_position(&mut self, position: impl FnOnce() -> Option<Position>) {
        if self.positions.len() == self.events {
            self.positions.push(position());
        }
    }

    #[inline(always)]
    pub fn push(&mut self, event: &Event<'_>) {
        self.tape.push(event);
        self.events += 1;
    }

    /// The bytes of memory that the events take.
    #[inline(always)]
    pub fn size(&self) -> usize {
        self.tape.size() + self.events * size_of::<Option<Position>>()
    }

    /// Keeps its room, unless that is much.
    #[inline]
    pub fn clear(&mut self) {
        if self.size() > 1 << 20 {
            *self = Recording::default();
        }
        self.tape.clear();
        self.positions.clear();
        self.events = 0;
    }
}

/// A place in a recording.
#[derive(Clone, Copy, Default)]
pub struct Cursor {
    tape: TapeCursor,
    events: usize,
}

/// Gives the events of a recording, and keeps a tracker level with them.
pub struct Player {
    pub cursor: Cursor,
    pub tracker: Tracker,
    slot: EventSlot,
}

impl Player {
    pub fn new(limits: Limits) -> Self {
        Player { cursor: Cursor::default(), tracker: Tracker::new(limits), slot: EventSlot::new() }
    }

    #[inline(always)]
    pub fn has_next(&self, recording: &Recording) -> bool {
        self.cursor.events < recording.events
    }

    #[inline(always)]
    pub fn next<'a>(&'a mut self, recording: &'a Recording) -> NextEvent<'a> {
        let Some(event) = recording.tape.read(&mut self.cursor.tape, &mut self.slot) else { return Ok(None) };
        self.cursor.events += 1;
        if !matches!(event, Event::Text(_) | Event::Typed(_) | Event::Attribute { .. }) {
            self.tracker.follow(event)?;
        }
        Ok(Some(event))
    }

    /// That of the latest event, unless the decoder still stands there.
    #[inline(always)]
    pub fn position(&self, recording: &Recording) -> Option<Option<Position>> {
        recording.positions.get(self.cursor.events).copied()
    }
}
