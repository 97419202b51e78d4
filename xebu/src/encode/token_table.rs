//! The writer's side of the tables that hold bytes: attribute values, text and cached elements.

use super::eviction::{Eviction, Tokens};
use alloc::borrow::ToOwned;
use alloc::vec::Vec;
use xas::format::bytes::same_bytes;

#[derive(Default)]
struct Entry {
    hash: u64,
    /// The name token, for an attribute value.
    key: u16,
    /// Its place in the index.
    home: u16,
    bytes: Bytes,
}

/// Most are short, and lie within their entry.
#[derive(Default)]
struct Bytes {
    length: usize,
    short: [u8; 32],
    long: Vec<u8>,
}

impl Bytes {
    #[inline(always)]
    fn get(&self) -> &[u8] {
        self.short.get(..self.length).unwrap_or(&self.long)
    }

    /// Returns how many bytes it has allocated.
    #[cfg_attr(feature = "std", inline(always))]
    fn set(&mut self, bytes: &[u8]) -> usize {
        self.length = bytes.len();
        if let Some(room) = self.short.get_mut(..bytes.len()) {
            room.copy_from_slice(bytes);
            return 0;
        }
        let before = self.long.capacity();
        bytes.clone_into(&mut self.long);
        self.long.capacity() - before
    }
}

/// Each entry may stand in two places of the index, and nothing is ever removed from that: a place counts only if the
/// entry it names still calls it home. An entry that finds both taken displaces another, which costs a few bytes later.
pub(super) struct TokenTable {
    entries: Vec<Entry>,
    index: Vec<u16>,
    tokens: Tokens,
    capacity: usize,
    /// The bytes of the entries that are too long to lie within themselves.
    spilled: usize,
    is_touched: bool,
}

impl TokenTable {
    pub fn new(capacity: usize, policy: Eviction) -> Self {
        TokenTable {
            entries: Vec::with_capacity(16),
            index: alloc::vec![0; 256],
            tokens: Tokens::new(capacity, policy),
            capacity,
            spilled: 0,
            is_touched: false,
        }
    }

    pub fn clear(&mut self) {
        self.tokens.clear();
        self.index.truncate(256);
    }

    /// Unlike after `clear`, entries then displace each other as in a new table.
    pub fn restart(&mut self) {
        // Only a definition makes an entry, or a mark in the index.
        if core::mem::take(&mut self.is_touched) {
            self.clear();
            self.index.fill(0);
        }
    }

    pub fn memory(&self) -> usize {
        self.entries.capacity() * size_of::<Entry>() + 2 * self.index.capacity() + self.spilled
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.tokens.is_full()
    }

    #[inline(always)]
    fn places(&self, hash: u64) -> [usize; 2] {
        let mask = self.index.len() - 1;
        [hash as usize & mask, (hash >> 32) as usize & mask]
    }

    /// The token of an entry, which counts as used.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn find(&mut self, hash: u64, key: u16, bytes: &[u8]) -> Option<usize> {
        for place in self.places(hash) {
            let token = usize::from(self.index[place]);
            if let Some(entry) = self.entries.get(token)
                && entry.hash == hash
                && token < self.tokens.used()
                && entry.key == key
                && same_bytes(entry.bytes.get(), bytes)
            {
                self.tokens.touch(token);
                return Some(token);
            }
        }
        None
    }

    #[inline]
    pub fn define(&mut self, hash: u64, key: u16, bytes: &[u8]) -> usize {
        let token = self.tokens.claim();
        self.is_touched = true;
        if token == self.entries.len() {
            self.entries.push(Entry::default());
        }
        let entry = &mut self.entries[token];
        (entry.hash, entry.key, entry.home) = (hash, key, u16::MAX);
        self.spilled += entry.bytes.set(bytes);
        if self.tokens.used() * 8 > self.index.len() {
            self.grow_index()
        } else {
            self.place(token)
        }
        token
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn place(&mut self, token: usize) {
        let [first, second] = self.places(self.entries[token].hash);
        let occupant = self.entries[..self.tokens.used()].get(usize::from(self.index[first]));
        let home = if occupant.is_some_and(|entry| usize::from(entry.home) == first) { second } else { first };
        (self.index[home], self.entries[token].home) = (token as u16, home as u16);
    }

    /// The index starts small, since most streams are one short message.
    #[cold]
    fn grow_index(&mut self) {
        self.index.resize(self.capacity * 8, 0);
        self.entries.iter_mut().for_each(|entry| entry.home = u16::MAX);
        (0..self.tokens.used()).for_each(|token| self.place(token));
    }
}

/// Whether the values of one name are worth looking up. Identifiers and measurements never come again, and would only
/// push out what does.
#[derive(Clone, Copy, Default)]
pub(super) struct Credit(u8);

impl Credit {
    const PATIENCE: u8 = 32;

    /// Once many in a row have missed, only every sixteenth is tried.
    #[inline(always)]
    pub fn allows(&mut self) -> bool {
        self.0 = if self.0 == Self::PATIENCE + 15 { Self::PATIENCE } else { self.0 + 1 };
        self.0 <= Self::PATIENCE
    }

    #[inline(always)]
    pub fn reward(&mut self) {
        self.0 = self.0.saturating_sub(8);
    }
}
