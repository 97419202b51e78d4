//! Strings, a byte at a time.

use super::judge::{CONTEXTS, Case, Evidence, Guess};
use super::tally::Entry;
use super::{Context, Memory, Predictor};
use crate::codes::each_byte;
use crate::codes::tree::{self, BYTES, Odds, Question, RANKS};
use crate::{Halt, RangeCode, Shape, Text};
use alloc::vec::Vec;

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
            Context::of([0x101, shape, self.classes & 0x3f]),
            Context::of([0x102, field, self.classes & 0xf]),
            Context::of([0x103, shape, near & 0xff]),
            Context::of([0x105, near & 0xffff]),
            Context::of([0x106, self.word, if self.word == 0 { self.word_before } else { 0 }]),
            Context::of([0x107, near & 0xff_ffff]),
            Context::of([0x10a, near, far & 0xffff]),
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

/// For each rank, how much each context has seen of the ranks below it. Any question is then two subtractions.
#[derive(Default)]
pub(super) struct Sums {
    rows: Vec<[u16; 16]>,
    /// The rank of the latest entry of each context, or one beyond them all.
    latest: [u16; CONTEXTS],
}

impl Sums {
    #[inline(always)]
    fn fill(&mut self, lists: &[&[Entry]; CONTEXTS], wrong: Option<u8>) {
        self.rows.clear();
        self.rows.resize(70, [0; _]);
        for (index, list) in lists.iter().enumerate() {
            self.latest[index] =
                list.first().map(|&entry| entry as u8).filter(|&rank| Some(rank) != wrong).map_or(256, u16::from);
            for &entry in *list {
                let above = usize::from(entry as u8) + 1;
                if above >= self.rows.len() {
                    self.rows.resize(above + 1, [0; _]);
                }
                self.rows[above][index] = (entry >> 24) as u16;
            }
        }
        wrong.and_then(|rank| self.rows.get_mut(usize::from(rank) + 1)).into_iter().for_each(|row| *row = [0; _]);
        let mut sum = [0; 16];
        for row in &mut self.rows {
            for (sum, own) in sum.iter_mut().zip(&*row) {
                *sum += own;
            }
            *row = sum;
        }
    }

    #[inline(always)]
    fn evidence(&self, Question { low, middle, high, .. }: Question, evidence: &mut [Evidence; CONTEXTS]) {
        let below = |rank: usize| &self.rows[rank.min(self.rows.len() - 1)];
        let (floor, level, ceiling) = (below(low), below(middle), below(high));
        for (index, evidence) in evidence.iter_mut().enumerate() {
            let rank = usize::from(self.latest[index]);
            let latest = (low..high).contains(&rank).then_some(rank >= middle);
            *evidence = Evidence {
                yes: (ceiling[index] - level[index]).into(),
                no: (level[index] - floor[index]).into(),
                latest,
            };
        }
    }
}

/// The rank that the two longest contexts agree on, and what kind of guess that is.
#[inline(always)]
fn guess_of(long: &[Entry], whole: &[Entry], track: Option<Entry>) -> Option<(u8, usize, u32)> {
    let (entry, kind) = match (long, whole) {
        (&[long], &[whole]) if long as u8 == whole as u8 => (long.max(whole), 0),
        (&[long], []) => (long, 1),
        _ => return None,
    };
    Some((entry as u8, 3 * kind + track.map_or(0, |own| 1 + usize::from(own as u8 == entry as u8)), entry >> 24))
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
        let Predictor { memory, bench, progress, sums, .. } = self;
        let tracks = like.map(|context| Track { symbol: memory.latest_string(context), at: 0, run: 0 });
        let state =
            progress.get_or_insert(Progress { bytes: 0, classes: 0, word: 0, word_before: 0, whole: 0, tracks });
        let (alphabet, bank) = (tree::ranked(shape.alphabet), Self::TOPICS + 4 + usize::from(shape.alphabet != 0));
        let size = alphabet.count_ones();
        each_byte(code, text, |code, so_far, rank| {
            let (contexts, odds) = (state.contexts(field, size), Odds::new(shape, alphabet, so_far.len()));
            let foretold = [state.tracks[0].entry(memory), state.tracks[1].entry(memory)];
            let (long, whole) = (memory.get(contexts[6]), memory.get(contexts[7]));
            let guess =
                guess_of(long, whole, foretold[0]).filter(|&(own, ..)| !so_far.is_empty() && odds.is_in_doubt(own));
            if let Some((own, kind, count)) = guess
                && bench.confirm(memory, code, Guess { bank, kind, count }, own == rank)?
            {
                contexts[5..].iter().for_each(|&context| memory.add(context, own.into()));
                state.follow(memory, BYTES[usize::from(own)]);
                return Ok(own);
            }
            let get = |index: usize| memory.get(contexts[index]);
            let lists = [
                get(0),
                get(1),
                foretold[0].as_slice(),
                foretold[1].as_slice(),
                get(2),
                get(3),
                get(4),
                get(5),
                long,
                whole,
            ];
            sums.fill(&lists, guess.map(|(own, ..)| own));
            let mut evidence = [Evidence::default(); CONTEXTS];
            let rank = odds.descend(rank, |question, bit| {
                sums.evidence(question, &mut evidence);
                let kind = match question.middle {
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
            let is_known = |entries: &[Entry]| entries[0] as u8 == rank || entries.len() > 3;
            contexts.iter().for_each(|&context| memory.add_unless(context, rank.into(), is_known));
            state.follow(memory, BYTES[usize::from(rank)]);
            Ok(rank)
        })?;
        self.progress = None;
        Ok(())
    }
}
