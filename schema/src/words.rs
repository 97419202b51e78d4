//! Lists of strings that both sides know, and the hashes by which formats tell things apart.

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use std::hash::BuildHasher;
use std::sync::OnceLock;

/// A hash of `bytes` that is the same everywhere and in every release.
#[inline]
pub fn key_of(bytes: &[u8]) -> u32 {
    let step = |state: u64, word: u64| (state ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32);
    let (words, rest) = bytes.as_chunks::<8>();
    let state = words.iter().fold(bytes.len() as u64, |state, &word| step(state, u64::from_le_bytes(word)));
    step(step(state, rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))), 0) as u32
}

/// The hash that identifies a grammar or a profile: 64-bit FNV-1a.
pub fn fingerprint_of(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, |state, &byte| (state ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// One key made of two.
#[inline(always)]
pub const fn mix(first: u32, second: u32) -> u32 {
    ((((first as u64) << 32 | second as u64) ^ 0x5555_5555_5555_5555).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

/// The key of a name.
pub(crate) fn name_key(name: &xas::Name) -> u32 {
    mix(key_of(name.namespace().as_bytes()), key_of(name.local().as_bytes()))
}

/// Distinct strings, numbered in the order of their first appearance.
#[derive(Debug, Default)]
pub struct Words {
    texts: Vec<Box<str>>,
    keys: Vec<u32>,
    /// The hash and the number of each text. The table then grows without reading the texts, which lie far apart.
    numbers: HashTable<(u64, usize)>,
    hasher: RandomState,
    index_of_keys: OnceLock<Vec<u32>>,
}

impl Words {
    /// Adds `text` unless it is there, and returns its number.
    pub fn add(&mut self, text: &str) -> usize {
        self.find(text).unwrap_or_else(|| {
            let hash = self.hasher.hash_one(text);
            self.numbers.insert_unique(hash, (hash, self.texts.len()), |&(hash, _)| hash);
            self.index_of_keys.take();
            self.keys.push(key_of(text.as_bytes()));
            self.texts.push(text.into());
            self.texts.len() - 1
        })
    }

    /// The number of `text`.
    #[inline]
    pub fn find(&self, text: &str) -> Option<usize> {
        match self.texts.len() {
            ..=8 => self.texts.iter().position(|own| xas::format::bytes::same_bytes(own.as_bytes(), text.as_bytes())),
            _ => self
                .numbers
                .find(self.hasher.hash_one(text), |&(_, own)| *self.texts[own] == *text)
                .map(|&(_, own)| own),
        }
    }

    /// The strings.
    #[inline(always)]
    pub fn texts(&self) -> &[Box<str>] {
        &self.texts
    }

    /// The [key](key_of) of each.
    #[inline(always)]
    pub fn keys(&self) -> &[u32] {
        &self.keys
    }

    /// A format's own table of the keys, which `fill` makes the first time.
    pub fn index_of_keys(&self, fill: fn(&[u32], &mut Vec<u32>)) -> &[u32] {
        self.index_of_keys.get_or_init(|| {
            let mut table = Vec::new();
            fill(&self.keys, &mut table);
            table
        })
    }
}

impl<'a> FromIterator<&'a str> for Words {
    fn from_iter<I: IntoIterator<Item = &'a str>>(texts: I) -> Self {
        let mut words = Words::default();
        texts.into_iter().for_each(|text| _ = words.add(text));
        words
    }
}

/// The integer of which `text` is the canonical spelling: no plus sign, and no leading zero.
#[inline]
pub fn canonical_integer(text: &str) -> Option<i64> {
    let is_usual = matches!(text.as_bytes(), [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..]);
    if is_usual { text.parse().ok() } else { None }
}
