//! The hash table in which every context keeps its bit histories.

use super::history;
use alloc::vec;
use alloc::vec::Vec;

/// Folds `value` into `hash`.
#[inline(always)]
pub fn combine(hash: u32, value: u32) -> u32 {
    (hash.rotate_left(15) ^ value).wrapping_add(1).wrapping_mul(0x9e37_79b1)
}

/// A check byte, and the histories of 15 decisions.
pub type Bucket = [u8; 16];

pub struct Table {
    pub buckets: Vec<Bucket>,
    shift: u32,
}

impl Table {
    pub fn new(bits: u32) -> Self {
        Table { buckets: vec![[0; 16]; 1 << bits], shift: 32 - bits }
    }

    /// The bucket of each hash. One that has none takes the least used of its three places.
    #[inline(always)]
    pub fn find<const C: usize>(&mut self, hashes: [u32; C]) -> [usize; C] {
        let homes = hashes.map(|hash| (hash >> self.shift) as usize);
        // Loaded before any branch depends on them, the cache misses overlap.
        core::hint::black_box(homes.iter().fold(0, |sum, &home| sum ^ self.buckets[home][0]));
        core::array::from_fn(|index| {
            let (home, check) = (homes[index], (hashes[index] >> 2) as u8);
            let places = [home, home ^ 1, home ^ 2];
            places.into_iter().find(|&place| self.buckets[place][0] == check).unwrap_or_else(|| {
                let place = places.into_iter().min_by_key(|&place| history::total(self.buckets[place][1]));
                let place = place.unwrap_or(home);
                self.buckets[place] = [0; 16];
                self.buckets[place][0] = check;
                place
            })
        })
    }
}
