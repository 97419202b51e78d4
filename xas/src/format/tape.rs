//! A compact store for events that wait to be written: a word or two for each, where an [`Event`] takes a dozen.

use super::TextSize;
use crate::{Event, Name, Result, Value};
use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;

/// A word is one of these kinds, under the index of a name or the length of a text.
const START: u32 = 0;
const END: u32 = 1;
const TEXT: u32 = 2;
/// A second word holds the length of the value.
const ATTRIBUTE: u32 = 3;
const OTHER: u32 = 4;
const KIND_BITS: u32 = 3;
const MAX_TEXT: usize = (u32::MAX >> KIND_BITS) as usize;

const FULL_BYTES: usize = 1 << 20;

pub(super) struct Tape {
    words: Vec<u32>,
    text: String,
    names: Vec<Name>,
    /// By hash, where a name was last put in `names`. A miss only stores it again.
    recent: [u32; 256],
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
            others: Vec::new(),
            charged: 0,
        }
    }
}

impl Tape {
    /// Whether it takes a mebibyte. No more may be pushed then, which keeps every index within its word.
    pub fn is_full(&self) -> bool {
        size_of_val(&*self.words) + self.text.len() + self.charged >= FULL_BYTES
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Counts `bytes` that the caller holds on account of these events.
    pub fn charge(&mut self, bytes: usize) {
        self.charged += bytes;
    }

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
            other => {
                self.words.push(OTHER);
                self.charged += TextSize::in_memory(other);
                self.others.push(other.into_owned());
            }
        }
    }

    fn push_named(&mut self, kind: u32, name: &Name) {
        let index = &mut self.recent[name.hash_code() as u8 as usize];
        if !self
            .names
            .get(*index as usize)
            .is_some_and(|known| known.is_same_object(name) || known.is_spelled_like(name))
        {
            *index = self.names.len() as u32;
            self.names.push(name.clone());
            self.charged += size_of::<Name>() + name.qualified().len();
        }
        self.words.push(*index << KIND_BITS | kind);
    }

    /// Hands each event to `take` and leaves the tape empty, with its room kept.
    pub fn drain(&mut self, mut take: impl FnMut(&Event<'_>) -> Result<()>) -> Result<()> {
        let (mut words, mut others, mut rest) = (self.words.drain(..), self.others.drain(..), &*self.text);
        let mut text = |length: u32| {
            let first;
            (first, rest) = rest.split_at(length as usize);
            first
        };
        let mut outcome = Ok(());
        while let (Some(word), Ok(())) = (words.next(), &outcome) {
            let name = || Cow::Borrowed(&self.names[(word >> KIND_BITS) as usize]);
            outcome = match word % (1 << KIND_BITS) {
                START => take(&Event::StartElement(name())),
                END => take(&Event::EndElement(name())),
                TEXT => take(&Event::text(text(word >> KIND_BITS))),
                ATTRIBUTE => take(&Event::Attribute { name: name(), value: text(words.next().unwrap_or(0)).into() }),
                _ => others.next().map_or(Ok(()), |event| take(&event)),
            };
        }
        self.text.clear();
        self.names.clear();
        self.charged = 0;
        outcome
    }
}
