//! The bytes that define each local name. Every stream defines its names anew, but they are worked out only once.

use crate::Vocabulary;
use crate::wire::{code, word};
use alloc::vec::Vec;
use xas::format::{NameId, NameTable};

/// Where the two forms of a name lie, one after the other.
#[derive(Clone, Copy, Default)]
struct Entry {
    start: usize,
    /// Its length as a word, which is 0 until it has been worked out.
    word: u32,
    /// The type byte of its short definition and the length of what follows the token, if it has one.
    short: Option<(u8, u8)>,
}

#[derive(Default)]
pub(super) struct Definitions {
    entries: Vec<Entry>,
    bytes: Vec<u8>,
}

impl Definitions {
    /// For when the ids or the vocabulary have changed.
    pub fn clear(&mut self) {
        self.entries.clear();
        self.bytes.clear();
    }

    pub fn memory(&self) -> usize {
        self.entries.capacity() * size_of::<Entry>() + self.bytes.capacity()
    }

    #[inline(always)]
    pub fn word(&mut self, table: &NameTable, name: NameId, vocabulary: &Vocabulary) -> &[u8] {
        let Entry { start, word, .. } = self.entry(table, name, vocabulary);
        &self.bytes[start..start + word as usize]
    }

    /// The form for an element in its parent's namespace: a type byte, and the bytes that follow the token.
    #[inline(always)]
    pub fn short(&mut self, table: &NameTable, name: NameId, vocabulary: &Vocabulary) -> Option<(u8, &[u8])> {
        let Entry { start, word, short } = self.entry(table, name, vocabulary);
        short.map(|(code, length)| (code, &self.bytes[start + word as usize..][..length.into()]))
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn entry(&mut self, table: &NameTable, name: NameId, vocabulary: &Vocabulary) -> Entry {
        match self.entries.get(name.index()) {
            Some(&entry) if entry.word > 0 => entry,
            _ => self.work_out(name, table.name(name).local(), vocabulary),
        }
    }

    #[inline(never)]
    fn work_out(&mut self, name: NameId, local: &str, vocabulary: &Vocabulary) -> Entry {
        let start = self.bytes.len();
        word::write(local, vocabulary, &mut self.bytes);
        let (word, local) = ((self.bytes.len() - start) as u32, local.as_bytes());
        // The long form costs two bytes more before the word, and a preset word takes two at most.
        let is_best = || local.len() <= 5 || word::find_preset(local, vocabulary).is_none();
        let code = code::short_form(code::SHORT_START_DEFINE, code::SHORT_START_DEFINE_LAST, local.len());
        let short = code.filter(|_| word::can_pack(local) && is_best()).map(|code| {
            word::pack(local, &mut self.bytes);
            (code, word::packed_size(local.len()) as u8)
        });
        if self.entries.len() <= name.index() {
            self.entries.resize(name.index() + 32, Entry::default());
        }
        self.entries[name.index()] = Entry { start, word, short };
        self.entries[name.index()]
    }
}
