//! For each context, the symbols that have come in it and how often.

use alloc::vec;
use alloc::vec::Vec;

/// A count from 1 to 127 in the top byte, and a symbol of 24 bits.
pub(super) type Entry = u32;

pub(super) const SYMBOL: u32 = (1 << 24) - 1;
pub(super) const MAX_LIST: usize = 64;
pub(super) const MAX_COUNT: u32 = 127;
/// Marks a body that is not an entry but the length and the place of a list.
const LIST: u32 = 1 << 31;
const SLOTS: usize = 8;

/// Slots fill from the front. The key of an empty one is 0.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Bucket {
    keys: [u32; SLOTS],
    bodies: [u32; SLOTS],
}

impl Bucket {
    /// Without a branch for each slot, which the processor could not foresee.
    #[inline(always)]
    fn slot_of(&self, key: u32) -> Option<usize> {
        let mut found = 0u32;
        for (slot, &own) in self.keys.iter().enumerate() {
            found |= u32::from(own == key) << slot;
        }
        (found != 0).then(|| found.trailing_zeros() as usize % SLOTS)
    }
}

/// A hash table that grows as it fills, up to a fixed size. Only then is anything evicted, so its size at any moment
/// has no effect on what it answers.
pub(super) struct Tally {
    buckets: Vec<Bucket>,
    /// The lists, each with room for a power of two.
    lists: Vec<Entry>,
    most_buckets: usize,
}

const FIRST_BUCKETS: usize = 128;

#[inline(always)]
fn place_of(body: u32) -> core::ops::Range<usize> {
    let start = (body & SYMBOL) as usize;
    start..start + (body >> 24 & 127) as usize
}

impl Tally {
    /// `most_buckets` is a power of two. The table takes 64 bytes for each, and its lists a quarter as much.
    pub fn new(most_buckets: usize) -> Self {
        Tally { buckets: vec![Bucket::default(); FIRST_BUCKETS], lists: Vec::new(), most_buckets }
    }

    pub fn clear(&mut self) {
        self.buckets.truncate(4 * FIRST_BUCKETS);
        self.buckets.fill(Bucket::default());
        self.lists.clear();
    }

    /// Whether lists can no longer be sure to grow.
    pub fn is_full(&self) -> bool {
        self.lists.len() + MAX_LIST > 4 * self.most_buckets
    }

    #[inline(always)]
    fn home(&self, key: u32) -> usize {
        ((u64::from(key) * self.buckets.len() as u64) >> 32) as usize
    }

    /// The entries of a context, the latest first. `key` is not 0.
    #[inline(always)]
    pub fn get(&self, key: u32) -> &[Entry] {
        let bucket = &self.buckets[self.home(key)];
        match bucket.slot_of(key).map(|slot| &bucket.bodies[slot]) {
            None => &[],
            Some(&body) if body & LIST != 0 => &self.lists[place_of(body)],
            Some(entry) => core::slice::from_ref(entry),
        }
    }

    /// Counts `symbol`. A context that is new here starts with the entries that `inherited` gives, or is left out if that
    /// gives none.
    #[inline]
    pub fn add<'a>(&mut self, key: u32, symbol: u32, inherited: impl FnOnce() -> Option<&'a [Entry]>) {
        let mut home = self.home(key);
        let slot = match self.buckets[home].slot_of(key) {
            Some(slot) => slot,
            None => match inherited() {
                None => return,
                Some([]) => {
                    self.insert(key, &[1 << 24 | symbol]);
                    return;
                }
                Some(entries) => {
                    let slot = self.insert(key, entries);
                    home = self.home(key);
                    slot
                }
            },
        };
        let (is_full, body) = (self.is_full(), &mut self.buckets[home].bodies[slot]);
        let entries = if *body & LIST == 0 { core::slice::from_mut(body) } else { &mut self.lists[place_of(*body)] };
        let length = entries.len();
        if let Some(at) = entries.iter().position(|&entry| entry & SYMBOL == symbol) {
            if entries[at] >> 24 == MAX_COUNT {
                entries.iter_mut().for_each(|entry| *entry = (*entry >> 24).div_ceil(2) << 24 | *entry & SYMBOL);
            }
            return put_first(entries, at, entries[at] + (1 << 24));
        } else if length == MAX_LIST || (length.is_power_of_two() && is_full) {
            return put_first(entries, length - 1, 1 << 24 | symbol);
        }
        if length.is_power_of_two() {
            let start = self.lists.len();
            if *body & LIST == 0 {
                self.lists.push(*body)
            } else {
                self.lists.extend_from_within(place_of(*body))
            }
            self.lists.resize(start + 2 * length, 0);
            *body = LIST | (length as u32) << 24 | start as u32;
        }
        *body += 1 << 24;
        put_first(&mut self.lists[place_of(*body)], length, 1 << 24 | symbol);
    }

    /// Adds a context that is not there, with from 1 to `MAX_LIST` entries, and returns its slot.
    #[inline]
    pub fn insert(&mut self, key: u32, entries: &[Entry]) -> usize {
        while self.buckets[self.home(key)].keys[SLOTS - 1] != 0 && self.buckets.len() < self.most_buckets {
            self.grow();
        }
        let mut body = entries[0];
        if entries.len() > 1 && !self.is_full() {
            let start = self.lists.len();
            self.lists.extend_from_slice(entries);
            self.lists.resize(start + entries.len().next_power_of_two(), 0);
            body = LIST | (entries.len() as u32) << 24 | start as u32;
        }
        let home = self.home(key);
        let free = self.buckets[home].slot_of(0);
        let Bucket { keys, bodies } = &mut self.buckets[home];
        let slot = free.unwrap_or_else(|| {
            // The oldest of those that have seen least. A list ranks above any single entry.
            let least = (0..SLOTS).min_by_key(|&slot| bodies[slot] >> 24).unwrap_or(0);
            keys.copy_within(least + 1.., least);
            bodies.copy_within(least + 1.., least);
            SLOTS - 1
        });
        (keys[slot], bodies[slot]) = (key, body);
        slot
    }

    /// Doubles the table in place: each bucket's slots go to the two that take its place.
    #[cold]
    fn grow(&mut self) {
        let before = self.buckets.len();
        self.buckets.resize(2 * before, Bucket::default());
        for index in (0..before).rev() {
            let (old, mut halves, mut counts) = (self.buckets[index], [Bucket::default(); 2], [0; 2]);
            for (&key, body) in old.keys.iter().zip(old.bodies).take_while(|&(&key, _)| key != 0) {
                let half = self.home(key) % 2;
                (halves[half].keys[counts[half]], halves[half].bodies[counts[half]]) = (key, body);
                counts[half] += 1;
            }
            self.buckets[2 * index..][..2].copy_from_slice(&halves);
        }
    }

    /// Every context with its entries.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &[Entry])> {
        self.buckets.iter().flat_map(|bucket| bucket.keys).filter(|&key| key != 0).map(|key| (key, self.get(key)))
    }
}

#[inline(always)]
fn put_first(entries: &mut [Entry], instead_of: usize, entry: Entry) {
    let mut carried = entry;
    entries[..=instead_of].iter_mut().for_each(|place| carried = core::mem::replace(place, carried));
}
