//! Names by how the text spells them. A hit spares splitting the name, checking it and looking up its prefix.

use crate::format::bytes::same_bytes;
use crate::format::{NameId, NameTable};
use alloc::vec::Vec;

const SLOT_BITS: u32 = 10;
const HEAD: usize = 16;

/// The length and the first bytes of a name, which are all of most names. It is compared without a branch on the length.
#[derive(Clone, Copy, Default, PartialEq)]
struct Key {
    head: [u64; 2],
    length: usize,
}

/// The bits of a head that belong to a name of each length.
static MASKS: [[u64; 2]; HEAD + 1] = {
    let (mut masks, mut length) = ([[0; 2]; HEAD + 1], 1);
    while length <= HEAD {
        let mask = u128::MAX >> (8 * (HEAD - length));
        masks[length] = [mask as u64, (mask >> 64) as u64];
        length += 1;
    }
    masks
};

impl Key {
    /// That of the name which takes the first `length` bytes of `rest`.
    #[inline(always)]
    fn new(rest: &[u8], length: usize) -> Self {
        let head = u128::from_le_bytes(rest.first_chunk().copied().unwrap_or_else(|| padded(rest)));
        let [low, high] = MASKS[length.min(HEAD)];
        Key { head: [head as u64 & low, (head >> 64) as u64 & high], length }
    }

    #[inline(always)]
    fn slot(self, rest: &[u8], is_attribute: bool) -> usize {
        let mut mixed = self.head[0] ^ self.head[1].rotate_left(29) ^ u64::from(is_attribute);
        if self.length > HEAD {
            let tail = rest.get(..self.length).and_then(<[u8]>::last_chunk).map_or(0, |tail| u64::from_le_bytes(*tail));
            mixed = mixed.wrapping_add(tail.rotate_left(13) ^ self.length as u64);
        }
        (mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOT_BITS)) as usize
    }
}

#[inline(never)]
fn padded(rest: &[u8]) -> [u8; HEAD] {
    let mut head = [0; HEAD];
    head.iter_mut().zip(rest).for_each(|(to, &byte)| *to = byte);
    head
}

pub(super) struct RecentNames {
    /// Two ids for each hash. The table is rebuilt long before ids outgrow these, and a wrong one is only a miss.
    slots: [[u16; 2]; 1 << SLOT_BITS],
    /// By id. Those that were never noted have no length, and so match nothing.
    keys: Vec<Key>,
}

impl RecentNames {
    pub fn new() -> Self {
        RecentNames { slots: [[0; 2]; _], keys: Vec::new() }
    }

    /// For when the ids have changed.
    pub fn clear(&mut self) {
        self.keys.clear();
    }

    /// A name that is spelled as the first `length` bytes of `rest`, and that `fits`.
    #[inline(always)]
    pub fn find(
        &self,
        rest: &[u8],
        length: usize,
        is_attribute: bool,
        names: &NameTable,
        fits: impl Fn(NameId) -> bool,
    ) -> Option<NameId> {
        let key = Key::new(rest, length);
        let [first, second] = self.slots[key.slot(rest, is_attribute)].map(|id| NameId(id.into()));
        let is_it =
            |id: NameId| self.keys.get(id.index()) == Some(&key) && has_tail(rest, length, names, id) && fits(id);
        if length == 0 {
            None
        } else if is_it(first) {
            Some(first)
        } else {
            is_it(second).then_some(second)
        }
    }

    /// The length of the name `id`, if `rest` begins with it and it has been noted.
    #[inline(always)]
    pub fn begins(&self, rest: &[u8], id: NameId, names: &NameTable) -> Option<usize> {
        let known = self.keys.get(id.index()).filter(|known| known.length > 0)?;
        (Key::new(rest, known.length) == *known && has_tail(rest, known.length, names, id)).then_some(known.length)
    }

    pub fn note(&mut self, spelled: &[u8], is_attribute: bool, id: NameId) {
        let key = Key::new(spelled, spelled.len());
        if self.keys.len() <= id.index() {
            self.keys.resize(id.index() + 32, Key::default());
        }
        self.keys[id.index()] = key;
        let slot = &mut self.slots[key.slot(spelled, is_attribute)];
        *slot = [id.0 as u16, slot[0]];
    }
}

#[inline(always)]
fn has_tail(rest: &[u8], length: usize, names: &NameTable, id: NameId) -> bool {
    length <= HEAD
        || rest.get(..length).is_some_and(|spelled| same_bytes(spelled, names.name(id).qualified().as_bytes()))
}
