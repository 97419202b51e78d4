//! Strings, a byte at a time.

use super::judge::{CONTEXTS, Case, Evidence};
use super::tally::Entry;
use super::{Context, Memory, Predictor};
use crate::codes::each_byte;
use crate::codes::tree::{self, BYTES, END, Odds, RANKS};
use crate::{Halt, RangeCode, Shape, Text};

/// How many contexts are counted. The other two are earlier strings, read alongside.
const COUNTED: usize = CONTEXTS - 2;

/// An earlier string that this one may follow.
#[derive(Clone, Copy)]
struct Track {
    symbol: u32,
    at: usize,
    /// How many bytes in a row it has foretold.
    run: u32,
}

/// What is known of the string so far. It outlasts a halt.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    /// The latest eight bytes, and the classes of the latest, two bits each.
    bytes: u64,
    classes: u32,
    word: u32,
    word_before: u32,
    whole: u32,
    tracks: [Track; 2],
}

impl Track {
    /// What it foretells, as a list of one.
    fn entry(self, memory: &Memory) -> Option<Entry> {
        let text = memory.string(self.symbol)?;
        let byte = text.get(self.at).copied().or((self.at == text.len()).then_some(0))?;
        Some((self.run + 1).min(100) << 24 | u32::from(RANKS[usize::from(byte)]))
    }

    /// After a miss at a separator, it goes on from the same separator if that is near.
    fn follow(&mut self, memory: &Memory, byte: u8) {
        let rest =
            memory.string(self.symbol).and_then(|text| text.get(self.at.saturating_sub(2)..)).unwrap_or_default();
        let here = self.at.min(2);
        if rest.get(here) == Some(&byte) {
            (self.at, self.run) = (self.at + 1, self.run + 1);
            return;
        }
        let is_it = |&at: &usize| !byte.is_ascii_alphanumeric() && rest.get(at) == Some(&byte);
        (self.at, self.run) = (self.at - here + (here..here + 24).chain(0..here).find(is_it).unwrap_or(here) + 1, 0);
    }
}

impl Progress {
    fn contexts(&self, field: u32, shape: u32) -> [Context; COUNTED] {
        let (near, far) = (self.bytes as u32, (self.bytes >> 32) as u32);
        [
            Context::of([0x100, shape]),
            Context::of([0x101, shape, self.classes & 0xff]),
            Context::of([0x102, field, self.classes & 0xf]),
            Context::of([0x103, near & 0xff]),
            Context::of([0x104, field, near & 0xff]),
            Context::of([0x105, near & 0xffff]),
            Context::of([0x106, self.word, if self.word == 0 { self.word_before } else { 0 }]),
            Context::of([0x107, near & 0xff_ffff]),
            Context::of([0x108, near]),
            Context::of([0x109, self.whole]),
            Context::of([0x10a, near, far & 0xff_ffff]),
            Context::of([0x10b, field, self.whole]),
        ]
    }

    fn follow(&mut self, memory: &Memory, byte: u8) {
        let class = u32::from(byte.is_ascii_lowercase())
            + 2 * u32::from(byte.is_ascii_uppercase())
            + 3 * u32::from(byte.is_ascii_digit());
        let is_letter = byte.is_ascii_alphabetic() || !byte.is_ascii();
        if self.word != 0 && (!is_letter || (class == 2 && self.classes & 3 == 1)) {
            self.word_before = core::mem::take(&mut self.word);
        }
        if is_letter {
            self.word = Context::of([self.word, byte.to_ascii_lowercase().into()]).0;
        }
        (self.bytes, self.classes) = (self.bytes << 8 | u64::from(byte), self.classes << 2 | class);
        self.whole = Context::of([self.whole, byte.into()]).0;
        self.tracks.iter_mut().for_each(|track| track.follow(memory, byte));
    }
}

impl Predictor {
    /// Codes a string that fits `shape`. Strings of one `field` are alike, and so may be the latest strings that were
    /// [recalled](Self::recall) or learned in the contexts `like`.
    pub fn spell(
        &mut self,
        code: &mut impl RangeCode,
        field: u32,
        like: [Context; 2],
        shape: &Shape,
        text: Text<'_>,
    ) -> Result<(), Halt> {
        let Predictor { memory, bench, progress, .. } = self;
        let tracks = like.map(|context| Track { symbol: memory.latest_string(context), at: 0, run: 0 });
        let state =
            progress.get_or_insert(Progress { bytes: 0, classes: 0, word: 0, word_before: 0, whole: 0, tracks });
        let (alphabet, bank) = (tree::ranked(shape.alphabet), Self::TOPICS + 4 + usize::from(shape.alphabet != 0));
        each_byte(code, text, |code, so_far, rank| {
            let contexts = state.contexts(field, alphabet.count_ones());
            let foretold = state.tracks.map(|track| track.entry(memory));
            let lists: [&[Entry]; CONTEXTS] = core::array::from_fn(|index| match index {
                0..3 => memory.get(contexts[index]),
                3..5 => foretold[index - 3].as_slice(),
                _ => memory.get(contexts[index - 2]),
            });
            let rank = Odds::new(shape, alphabet, so_far.len()).descend(rank, |question, bit| {
                let (low, middle, high) = (question.low as u32, question.middle as u32, question.high as u32);
                let evidence = lists.map(|list| {
                    let (mut yes, mut no) = (0, 0);
                    for &entry in list {
                        let rank = entry & 0xff;
                        yes += if (middle..high).contains(&rank) { entry >> 24 } else { 0 };
                        no += if (low..middle).contains(&rank) { entry >> 24 } else { 0 };
                    }
                    let latest = list.first().map(|entry| entry & 0xff).filter(|rank| (low..high).contains(rank));
                    Evidence { yes, no, latest: latest.map(|rank| rank >= middle) }
                });
                let kind = match middle {
                    _ if so_far.is_empty() => 0,
                    52 => 1,
                    26 => 2,
                    5 | 31 => 3,
                    62 => 4,
                    63 => 5,
                    ..26 => 6,
                    27..52 => 7,
                    53..62 => 8,
                    _ => 9,
                };
                bench.decide(memory, code, Case { bank, kind, prior: question.probability, evidence: &evidence }, bit)
            })?;
            contexts.iter().for_each(|&context| memory.add(context, rank.into()));
            if rank != END {
                state.follow(memory, BYTES[usize::from(rank)]);
            }
            Ok(rank)
        })?;
        self.progress = None;
        Ok(())
    }
}
