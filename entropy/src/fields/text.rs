//! Text: bytes up to a zero, predicted by the bytes and words before them and by the fields around them.

use super::Shared;
use super::matcher::Matcher;
use super::network::{GUESSES, Network};
use super::table::combine;
use crate::BitCoder;
use alloc::vec;
use alloc::vec::Vec;

pub struct TextModel {
    network: Network<12>,
    matchers: [Matcher; GUESSES],
    /// Every text so far, each with its zero.
    past: Vec<u8>,
    /// Hashes of the current word and the two before it.
    words: [u32; 3],
}

impl TextModel {
    pub fn new(bits: u32) -> Self {
        let matchers = [3, 6, 16].map(|order| Matcher::new(order, bits));
        TextModel { network: Network::new(), matchers, past: vec![0], words: [0; 3] }
    }

    /// The text that was coded, or `None` if it was given up.
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        shared: &mut Shared,
        key: u32,
        text: &[u8],
        limit: usize,
    ) -> Option<&[u8]> {
        let (column, start) = (*shared.column(key), self.past.len());
        // The latest eight bytes, a hash of all so far, and the latest kinds of byte with runs counted once.
        let (mut recent, mut prefix, mut shape) = (0u64, 0, 0u32);
        // The place in the column's previous text that corresponds to this one, and how the two have agreed.
        let (mut above, mut agreement) = (column.start as usize, 0u8);
        loop {
            let at = self.past.len() - start;
            let guesses = self.matchers.each_ref().map(|matcher| matcher.guess(&self.past));
            let (low, [word, last_word, earlier_word]) = (recent as u32, self.words);
            let (byte_above, own) = (u32::from(self.past[above]), combine(key, prefix));
            let best = guesses.iter().rev().find(|guess| guess.trust > 0).copied().unwrap_or_default();
            let contexts = [
                combine(key, low & 0xff),
                low & 0xffff,
                low & 0xff_ffff,
                low,
                if at < 8 { own } else { combine(low, (recent >> 32) as u32 & 0xffff) },
                combine(word, if word == 0 { low & 0xff } else { 0 }),
                combine(combine(word, last_word), low & 0xff),
                // The start of a field follows from the fields around it, and the rest from its own words.
                if at < 4 { combine(combine(own, shared.choices), shared.fields[1]) } else { combine(key, shape) },
                if at < 20 { combine(own, shared.fields[0]) } else { combine(low, (recent >> 32) as u32 & 0xff) },
                if at < 12 { combine(own, column.hash) } else { combine(combine(word, earlier_word), low & 0xff) },
                combine(key, byte_above | u32::from(agreement & 7) << 8 | (at.min(15) as u32) << 16),
                u32::from(best.byte) | u32::from(guesses[0].byte) << 8 | u32::from(best.trust > 8) << 16,
            ];
            let contexts = core::array::from_fn(|index| combine(contexts[index], index as u32));
            let place = (shape & 7) as u8 | (at.min(3) as u8) << 3 | (agreement & 1) << 5 | (best.trust & 12) << 4;
            let known = (contexts, guesses, [(combine(0, key) >> 24) as u8, place]);
            let byte = self.network.bits(coder, &mut shared.table, known, text.get(at).copied().unwrap_or(0), 8);

            self.past.push(byte);
            self.matchers.iter_mut().for_each(|matcher| matcher.follow(&self.past));
            let kind = kind(byte);
            if kind <= 2 {
                self.words[0] = combine(word, byte.to_ascii_lowercase().into());
            } else if word != 0 {
                self.words = [0, word, last_word];
            }
            if byte == 0 {
                break;
            }
            if at >= limit || coder.overran() {
                return None;
            }
            (recent, prefix) = (recent << 8 | u64::from(byte), combine(prefix, byte.into()));
            let mark = if kind == 7 { u32::from(byte) << 3 | 7 } else { kind };
            if kind == 7 || shape & 7 != kind {
                shape = shape << 8 ^ mark;
            }
            agreement = agreement << 1 | u8::from(u32::from(byte) != byte_above);
            above += usize::from(byte_above != 0);
        }
        shared.column(key).start = start as u32;
        shared.field_ends(key, prefix);
        Some(&self.past[start..self.past.len() - 1])
    }
}

/// 1 and 2 make up words.
#[inline(always)]
fn kind(byte: u8) -> u32 {
    match byte {
        b'a'..=b'z' | 0x80.. => 1,
        b'A'..=b'Z' => 2,
        b'0'..=b'9' => 3,
        b' ' => 4,
        b'\n' | b'\t' | 0 => 5,
        b'.' | b'!' | b'?' => 6,
        _ => 7,
    }
}
