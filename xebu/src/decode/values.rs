//! The reader's side of the tables of attribute values and of text.

use super::names::undefined;

use crate::wire::code::VALUE_TOKENS;
use alloc::string::String;

#[derive(Clone, Copy)]
struct Entry {
    start: u32,
    length: u16,
    /// The name token of an attribute value, and 0 for text.
    name: u16,
}

/// Above every name token.
const UNDEFINED: u16 = u16::MAX;

/// All entries share one string, so a definition allocates nothing. Those that were replaced are swept out now and then.
pub(super) struct ValueTable {
    entries: [Entry; VALUE_TOKENS],
    /// No token from this one on is defined.
    used: usize,
    text: String,
    spare: String,
    sweep_at: usize,
}

const NO_ENTRY: Entry = Entry { start: 0, length: 0, name: UNDEFINED };
const SLACK: usize = 16 << 10;

impl ValueTable {
    pub fn new() -> Self {
        ValueTable { entries: [NO_ENTRY; _], used: 0, text: String::new(), spare: String::new(), sweep_at: SLACK }
    }

    pub fn clear(&mut self) {
        self.entries[..core::mem::take(&mut self.used)].fill(NO_ENTRY);
        self.text.clear();
        self.sweep_at = SLACK;
    }

    pub fn memory(&self) -> usize {
        self.text.capacity() + self.spare.capacity()
    }

    /// The name token of an entry, or [`UNDEFINED`].
    #[inline(always)]
    pub fn name(&self, token: u8) -> usize {
        self.entries[usize::from(token)].name.into()
    }

    pub fn check(&self, token: u8) -> xas::Result<()> {
        if self.name(token) == usize::from(UNDEFINED) { Err(undefined("value", token.into())) } else { Ok(()) }
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub fn text(&self, token: u8) -> &str {
        let Entry { start, length, .. } = self.entries[usize::from(token)];
        // Unlike `get` with a range, this is inlined.
        let rest = self.text.split_at_checked(start as usize).map_or("", |(_, rest)| rest);
        rest.split_at_checked(length.into()).map_or("", |(text, _)| text)
    }

    /// `text` is no longer than `MAX_TOKEN_VALUE`.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn define(&mut self, token: u8, name: u16, text: &str) {
        if self.text.capacity() - self.text.len() < text.len() {
            self.make_room();
        }
        self.entries[usize::from(token)] = Entry { start: self.text.len() as u32, length: text.len() as u16, name };
        self.used = self.used.max(usize::from(token) + 1);
        self.text.push_str(text);
    }

    #[cold]
    fn make_room(&mut self) {
        if self.text.len() >= self.sweep_at {
            core::mem::swap(&mut self.text, &mut self.spare);
            self.text.clear();
            self.text.reserve(self.spare.capacity());
            for entry in &mut self.entries {
                let start = core::mem::replace(&mut entry.start, self.text.len() as u32) as usize;
                self.text.push_str(&self.spare[start..start + usize::from(entry.length)]);
            }
            self.sweep_at = self.text.len() * 2 + SLACK;
        }
        // A first allocation that is small enough to be quick, then few more.
        self.text.reserve(crate::wire::code::MAX_TOKEN_VALUE.max(self.text.capacity().min(SLACK / 4) * 4));
    }
}
