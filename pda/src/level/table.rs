//! The table of repeated values at `fast` and `default`.

use xas::format::bytes::{hash_bytes, same_bytes};

const ENTRIES: usize = 256;
const BYTES: usize = 8 << 10;
const LONGEST: usize = 255;

pub struct Table {
    bytes: Vec<u8>,
    ends: Vec<u16>,
    /// By the low byte of a field: the next byte of the latest such field, and the entry that it had.
    latest: [Option<(u8, u8)>; 256],
    /// A writer's way from a hash to an entry, two places for each.
    index: [[u8; 2]; 256],
    /// What a reader has changed since its mark.
    changes: Vec<Change>,
    /// What it held before it was last emptied. A move has too few strings to empty it twice.
    former: Option<Box<Table>>,
}

enum Change {
    Noted(u8, Option<(u8, u8)>),
    Added,
    Emptied,
}

impl Default for Table {
    fn default() -> Self {
        Table {
            bytes: Vec::new(),
            ends: Vec::new(),
            latest: [None; _],
            index: [[0; 2]; _],
            changes: Vec::new(),
            former: None,
        }
    }
}

impl Table {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline(always)]
    pub fn get(&self, entry: usize) -> &[u8] {
        &self.bytes[entry.checked_sub(1).map_or(0, |before| self.ends[before].into())..self.ends[entry].into()]
    }

    #[inline(always)]
    pub fn latest_of(&self, field: u32) -> Option<usize> {
        self.latest[field as usize % 256]
            .filter(|&(check, _)| check == (field >> 8) as u8)
            .map(|(_, entry)| entry.into())
    }

    #[inline(always)]
    pub fn note(&mut self, field: u32, entry: usize, undoes: bool) {
        let new = Some(((field >> 8) as u8, entry as u8));
        let old = std::mem::replace(&mut self.latest[field as usize % 256], new);
        if undoes && old != new {
            self.changes.push(Change::Noted(field as u8, old));
        }
    }

    #[inline(always)]
    pub fn mark(&mut self) {
        self.changes.clear();
    }

    pub fn rewind(&mut self) {
        while let Some(change) = self.changes.pop() {
            match change {
                Change::Noted(slot, old) => self.latest[usize::from(slot)] = old,
                Change::Added => {
                    self.ends.pop();
                    self.bytes.truncate(self.ends.last().map_or(0, |&end| end.into()));
                }
                Change::Emptied => self.swap_with_former(),
            }
        }
    }

    #[cold]
    fn swap_with_former(&mut self) {
        let former = self.former.get_or_insert_default();
        std::mem::swap(&mut self.bytes, &mut former.bytes);
        std::mem::swap(&mut self.ends, &mut former.ends);
        std::mem::swap(&mut self.latest, &mut former.latest);
    }

    #[inline]
    pub fn find(&self, field: u32, text: &[u8]) -> Option<usize> {
        let is_it = |&entry: &usize| entry < self.len() && same_bytes(self.get(entry), text);
        let by_hash = || self.index[hash_bytes(0, text) as usize % 256].map(usize::from).into_iter().find(is_it);
        self.latest_of(field).filter(is_it).or_else(|| (text.len() <= LONGEST).then(by_hash)?)
    }

    /// A full table is emptied first.
    #[inline(always)]
    pub fn add(&mut self, field: u32, text: &[u8], is_indexed: bool, undoes: bool) {
        if text.len() > LONGEST {
            return;
        } else if self.len() == ENTRIES || self.bytes.len() + text.len() > BYTES {
            if undoes {
                self.swap_with_former();
                self.changes.push(Change::Emptied);
            }
            self.clear();
        }
        if undoes {
            self.changes.push(Change::Added);
        }
        if is_indexed {
            let places = &mut self.index[hash_bytes(0, text) as usize % 256];
            *places = [self.ends.len() as u8, places[0]];
        }
        self.note(field, self.len(), undoes);
        self.bytes.extend_from_slice(text);
        self.ends.push(self.bytes.len() as u16);
    }

    /// Becomes as new, but keeps its room.
    pub fn restart(&mut self) {
        self.clear();
        self.changes.clear();
        self.index = [[0; 2]; _];
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
        self.latest = [None; _];
    }
}
