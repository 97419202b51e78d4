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
    buckets: Vec<Bucket>,
    shift: u32,
}

/// Copies of some buckets, which need no bounds checks, and where they belong.
pub struct Found<const C: usize> {
    pub buckets: [Bucket; C],
    places: [usize; C],
}

impl Table {
    pub fn new(bits: u32) -> Self {
        Table { buckets: vec![[0; 16]; 1 << bits], shift: 32 - bits }
    }

    /// The bucket of each hash. One that has none takes the least used of its three places.
    #[inline(always)]
    pub fn find<const C: usize>(&self, hashes: [u32; C]) -> Found<C> {
        let mut found = Found { buckets: [[0; 16]; C], places: hashes.map(|hash| (hash >> self.shift) as usize) };
        // Loaded before any branch depends on them, the cache misses overlap.
        core::hint::black_box(found.places.iter().fold(0, |sum, &home| sum ^ self.buckets[home][0]));
        for ((bucket, home), hash) in found.buckets.iter_mut().zip(&mut found.places).zip(hashes) {
            let (places, check) = ([*home, *home ^ 1, *home ^ 2], (hash >> 2) as u8);
            if let Some(place) = places.into_iter().find(|&place| self.buckets[place][0] == check) {
                (*bucket, *home) = (self.buckets[place], place);
            } else {
                let least_used = places.into_iter().min_by_key(|&place| history::total(self.buckets[place][1]));
                (bucket[0], *home) = (check, least_used.unwrap_or(*home));
            }
        }
        found
    }

    /// Where two have the same place, the later stays.
    #[inline(always)]
    pub fn put_back<const C: usize>(&mut self, found: &Found<C>) {
        found.places.iter().zip(&found.buckets).for_each(|(&place, bucket)| self.buckets[place] = *bucket);
    }
}
