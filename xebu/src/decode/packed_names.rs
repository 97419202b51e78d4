//! Names by the packed bytes of their definitions. A short message is mostly definitions, and the same as the last one's.

use alloc::vec::Vec;
use xas::format::bytes::{hash_bytes, same_bytes};
use xas::format::{MappingId, NameId};

const SLOTS: usize = 1024;
const LONGEST: usize = 23;

#[derive(Clone, Copy)]
struct Entry {
    mapping: MappingId,
    name: NameId,
    /// In characters.
    length: u8,
    bytes: [u8; LONGEST],
}

/// It has no slots in a decoder's first stream, which may be its only one.
#[derive(Default)]
pub(super) struct PackedNames(Vec<Option<Entry>>);

#[inline(always)]
fn slot(mapping: MappingId, bytes: &[u8]) -> usize {
    hash_bytes(mapping.index() as u64, bytes) as usize % SLOTS
}

impl PackedNames {
    pub fn restart(&mut self, ids_hold: bool) {
        if !ids_hold {
            self.0.clear();
        } else if self.0.is_empty() {
            self.0.resize(SLOTS, None);
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub fn find(&self, mapping: MappingId, length: usize, bytes: &[u8]) -> Option<NameId> {
        let entry = self.0.get(slot(mapping, bytes)).filter(|_| cfg!(feature = "std"))?.as_ref()?;
        let is_it = entry.mapping == mapping && usize::from(entry.length) == length;
        (is_it && same_bytes(entry.bytes.get(..bytes.len())?, bytes)).then_some(entry.name)
    }

    pub fn note(&mut self, mapping: MappingId, length: usize, packed: &[u8], name: NameId) {
        let mut bytes = [0; LONGEST];
        if cfg!(feature = "std")
            && let (Some(entry), Some(room)) = (self.0.get_mut(slot(mapping, packed)), bytes.get_mut(..packed.len()))
        {
            room.copy_from_slice(packed);
            *entry = Some(Entry { mapping, name, length: length as u8, bytes });
        }
    }
}
