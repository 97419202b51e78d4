//! The values that identity constraints remember, packed end to end. They are compared whole, never by a hash alone.

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use std::hash::BuildHasher;

/// Strings of bytes, each after its length.
#[derive(Default)]
pub(super) struct KeyList(Vec<u8>);

/// The length of a string that is too long for one byte. The true one follows.
const LONG: u8 = u8::MAX;

impl KeyList {
    /// Returns where the string is.
    pub fn push(&mut self, bytes: &[u8]) -> usize {
        let at = self.0.len();
        match u8::try_from(bytes.len()) {
            Ok(short) if short != LONG => self.0.push(short),
            _ => self.0.extend([LONG].into_iter().chain(bytes.len().to_ne_bytes())),
        }
        self.0.extend_from_slice(bytes);
        at
    }

    /// The first string of `packed`, and the rest.
    fn split(packed: &[u8]) -> Option<(&[u8], &[u8])> {
        match packed.split_first()? {
            (&LONG, rest) => {
                rest.split_first_chunk().map(|(length, rest)| rest.split_at(usize::from_ne_bytes(*length)))
            }
            (&short, rest) => Some(rest.split_at(short.into())),
        }
    }

    fn get(&self, at: usize) -> &[u8] {
        Self::split(&self.0[at..]).map_or(&[], |(bytes, _)| bytes)
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        std::iter::successors(Self::split(&self.0), |(_, rest)| Self::split(rest)).map(|(bytes, _)| bytes)
    }
}

/// Distinct strings of bytes.
#[derive(Default)]
pub(super) struct KeySet {
    list: KeyList,
    places: HashTable<usize>,
    hasher: RandomState,
}

impl KeySet {
    /// Returns whether `key` is new.
    pub fn insert(&mut self, key: &[u8]) -> bool {
        let KeySet { list, places, hasher } = self;
        match places.entry(hasher.hash_one(key), |&at| list.get(at) == key, |&at| hasher.hash_one(list.get(at))) {
            Entry::Occupied(_) => false,
            Entry::Vacant(entry) => {
                entry.insert(list.push(key));
                true
            }
        }
    }

    pub fn contains(&self, key: &[u8]) -> bool {
        self.places.find(self.hasher.hash_one(key), |&at| self.list.get(at) == key).is_some()
    }

    pub fn merge(&mut self, mut other: KeySet) {
        // The smaller goes into the larger, or merging would take quadratic time.
        if self.places.len() < other.places.len() {
            std::mem::swap(self, &mut other);
        }
        other.list.iter().for_each(|key| _ = self.insert(key));
    }
}
