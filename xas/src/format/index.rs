//! Finds the ids of strings that a stranger chose.

use crate::format::bytes::hash_bytes;
use hashbrown::HashTable;

/// The hash of some strings under a secret, so that no document can be made of names that collide.
#[derive(Clone, Copy)]
pub struct Key(u64);

impl Key {
    /// The key of no string, which cannot be guessed.
    #[cfg(feature = "std")]
    pub fn secret() -> Self {
        use std::hash::{BuildHasher, RandomState};
        static SECRET: std::sync::LazyLock<u64> = std::sync::LazyLock::new(|| RandomState::new().hash_one(0));
        Key(*SECRET)
    }

    /// Addresses are all the randomness that there is without `std`.
    #[cfg(not(feature = "std"))]
    pub fn secret() -> Self {
        let (on_stack, in_code) = (0u8, Self::secret as fn() -> Self);
        Key(hash_bytes(in_code as usize as u64, &(&raw const on_stack).addr().to_le_bytes()))
    }

    /// The key of these strings and one more.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn and(self, text: &str) -> Self {
        Key(hash_bytes(self.0, text.as_bytes()))
    }
}

/// Ids by key. It holds half of each key, and so can grow without the strings.
pub struct Index(HashTable<(u32, u32)>);

/// The table looks at the highest bits of a hash and at the lowest.
#[inline(always)]
fn widen(half: u32) -> u64 {
    u64::from(half) << 32 | u64::from(half)
}

impl Index {
    pub fn with_capacity(capacity: usize) -> Self {
        Index(HashTable::with_capacity(capacity))
    }

    /// An id that was put under `key`, or under one like it, and that `is_it`.
    #[inline(always)]
    pub fn find(&self, key: Key, mut is_it: impl FnMut(u32) -> bool) -> Option<u32> {
        let half = key.0 as u32;
        self.0.find(widen(half), |&(own, id)| own == half && is_it(id)).map(|&(_, id)| id)
    }

    pub fn insert(&mut self, key: Key, id: u32) {
        self.0.insert_unique(widen(key.0 as u32), (key.0 as u32, id), |&(half, _)| widen(half));
    }
}
