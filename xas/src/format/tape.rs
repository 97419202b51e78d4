//! A compact store for events that are held back: a word or two for each, where an [`Event`] takes a dozen.

use super::{EventSlot, TextSize};
use crate::{Event, Name, Result, Value};
use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;
use core::mem::ManuallyDrop;

/// A word is one of these kinds, under the index of a name or the length of a text.
const START: u32 = 0;
const END: u32 = 1;
const TEXT: u32 = 2;
/// A second word holds the length of the value.
const ATTRIBUTE: u32 = 3;
const TYPED: u32 = 4;
const TYPED_ATTRIBUTE: u32 = 5;
const OTHER: u32 = 6;
const KIND_BITS: u32 = 3;
const MAX_TEXT: usize = (u32::MAX >> KIND_BITS) as usize;

const FULL_BYTES: usize = 1 << 20;
/// How many names are kept from one use to the next, which spares looking them up and counting their references.
const MOST_KEPT_NAMES: usize = 256;

/// How far a tape has been read.
#[derive(Clone, Copy, Default)]
pub(crate) struct TapeCursor {
    words: usize,
    text: usize,
    values: usize,
    others: usize,
}

pub(crate) struct Tape {
    words: Vec<u32>,
    text: String,
    names: Vec<Name>,
    /// By hash, where a name was last put in `names`. A miss only stores it again.
    recent: [u32; 256],
    /// Typed values that own no memory, and so need no dropping.
    values: Vec<ManuallyDrop<Value<'static>>>,
    others: Vec<Event<'static>>,
    /// The bytes held outside `words` and `text`.
    charged: usize,
}

impl Default for Tape {
    fn default() -> Self {
        Tape {
            words: Vec::new(),
            text: String::new(),
            names: Vec::new(),
            recent: [0; _],
            values: Vec::new(),
            others: Vec::new(),
            charged: 0,
        }
    }
}

impl Tape {
    /// Whether it takes a mebibyte, and so is to be drained.
    pub fn is_full(&self) -> bool {
        self.size() >= FULL_BYTES
    }

    /// The bytes that its events take. Below 4 GiB, every index fits its word.
    #[inline(always)]
    pub fn size(&self) -> usize {
        size_of_val(&*self.words) + self.text.len() + self.charged
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Counts `bytes` that the caller holds on account of these events.
    pub fn charge(&mut self, bytes: usize) {
        self.charged += bytes;
    }

    #[inline(always)]
    pub fn push(&mut self, event: &Event<'_>) {
        match event {
            Event::StartElement(name) => self.push_named(START, name),
            Event::EndElement(name) => self.push_named(END, name),
            Event::Text(text) if text.len() <= MAX_TEXT => {
                self.words.push((text.len() as u32) << KIND_BITS | TEXT);
                self.text.push_str(text);
            }
            Event::Attribute { name, value: Value::String(text) } if text.len() <= MAX_TEXT => {
                self.push_named(ATTRIBUTE, name);
                self.words.push(text.len() as u32);
                self.text.push_str(text);
            }
            other => self.push_other(other),
        }
    }

    #[inline(never)]
    fn push_other(&mut self, event: &Event<'_>) {
        let value = match event {
            Event::Typed(value) | Event::Attribute { value, .. } => match *value {
                Value::Integer(number) => Some(Value::Integer(number)),
                Value::Double(number) => Some(Value::Double(number)),
                Value::Boolean(truth) => Some(Value::Boolean(truth)),
                Value::DateTime(moment) => Some(Value::DateTime(moment)),
                Value::Date(date) => Some(Value::Date(date)),
                Value::Float(number) => Some(Value::Float(number)),
                _ => None,
            },
            _ => None,
        };
        let Some(value) = value else {
            self.words.push(OTHER);
            self.charged += TextSize::in_memory(event);
            return self.others.push(event.into_owned());
        };
        self.values.push(ManuallyDrop::new(value));
        self.charged += size_of::<Value<'_>>();
        match event {
            Event::Attribute { name, .. } => self.push_named(TYPED_ATTRIBUTE, name),
            _ => self.words.push(TYPED),
        }
    }

    #[inline(always)]
    fn push_named(&mut self, kind: u32, name: &Name) {
        let mut index = self.recent[name.hash_code() as u8 as usize];
        if !self.names.get(index as usize).is_some_and(|known| known.is_same_object(name)) {
            index = self.find_by_spelling(name);
        }
        self.words.push(index << KIND_BITS | kind);
    }

    #[inline(never)]
    fn find_by_spelling(&mut self, name: &Name) -> u32 {
        let index = &mut self.recent[name.hash_code() as u8 as usize];
        if !self.names.get(*index as usize).is_some_and(|known| known.is_spelled_like(name)) {
            *index = self.names.len() as u32;
            self.names.push(name.clone());
            self.charged += size_of::<Name>() + name.qualified().len();
        }
        *index
    }

    /// The event at `cursor`, which moves past it.
    #[inline(always)]
    pub fn read<'a>(&'a self, cursor: &mut TapeCursor, slot: &'a mut EventSlot) -> Option<&'a Event<'a>> {
        /// Moves an index on, and returns what it has passed.
        fn advance(index: &mut usize, count: usize) -> core::ops::Range<usize> {
            *index += count;
            *index - count..*index
        }
        let word = *self.words.get(cursor.words)?;
        cursor.words += 1;
        let argument = (word >> KIND_BITS) as usize;
        let name = || Cow::Borrowed(&self.names[argument]);
        Some(match word % (1 << KIND_BITS) {
            START => slot.hold(Event::StartElement(name())),
            END => slot.hold(Event::EndElement(name())),
            TEXT => slot.hold(Event::text(&self.text[advance(&mut cursor.text, argument)])),
            ATTRIBUTE => {
                let length = self.words[advance(&mut cursor.words, 1).start] as usize;
                slot.hold(Event::Attribute { name: name(), value: self.text[advance(&mut cursor.text, length)].into() })
            }
            TYPED => slot.hold(Event::Typed(self.values[advance(&mut cursor.values, 1).start].borrowed())),
            TYPED_ATTRIBUTE => {
                let value = self.values[advance(&mut cursor.values, 1).start].borrowed();
                slot.hold(Event::Attribute { name: name(), value })
            }
            _ => &self.others[advance(&mut cursor.others, 1).start],
        })
    }

    /// Hands each event to `take` and leaves the tape empty.
    pub fn drain(&mut self, mut take: impl FnMut(&Event<'_>) -> Result<()>) -> Result<()> {
        let (mut cursor, mut slot, mut outcome) = (TapeCursor::default(), EventSlot::new(), Ok(()));
        while outcome.is_ok()
            && let Some(event) = self.read(&mut cursor, &mut slot)
        {
            outcome = take(event);
        }
        self.clear();
        outcome
    }

    /// Leaves the tape empty, with its room kept.
    #[inline]
    pub fn clear(&mut self) {
        self.words.clear();
        self.text.clear();
        self.values.clear();
        self.others.clear();
        if self.names.len() > MOST_KEPT_NAMES {
            self.names.clear();
        }
        self.charged = 0;
    }
}
