//! A byte as a few yes-or-no questions, each with the odds that it has before anything is learned.
//!
//! Bytes are ranked so that the first questions are about their class. The end of a string is the byte 0.

use super::{Halt, Shape};

/// The bytes that rank first. The others follow in their own order.
const FIRST: &[u8; 69] = b"eaoiutnsrlcdmphgfbvywkxjqzEAOIUTNSRLCDMPHGFBVYWKXJQZ0123456789\0 ./-:_";
/// The rank of the end.
pub(crate) const END: u8 = 62;
/// Where ranges are divided: at the first of these that lies within, else in the middle.
const BOUNDS: [usize; 8] = [52, 26, 5, 31, 62, 63, 69, 128];
/// How often each letter comes in English, in the order of their ranks, per thousand.
const LETTERS: [u32; 26] =
    [118, 80, 74, 73, 30, 88, 70, 66, 64, 42, 36, 38, 27, 24, 34, 20, 20, 15, 12, 16, 14, 8, 4, 2, 2, 2];

pub(crate) static BYTES: [u8; 256] = {
    let (mut bytes, mut is_ranked, mut rank) = ([0; 256], [false; 256], 0);
    while rank < FIRST.len() {
        (bytes[rank], is_ranked[FIRST[rank] as usize]) = (FIRST[rank], true);
        rank += 1;
    }
    let mut byte = 0;
    while byte < 256 {
        if !is_ranked[byte] {
            bytes[rank] = byte as u8;
            rank += 1;
        }
        byte += 1;
    }
    bytes
};

pub(crate) static RANKS: [u8; 256] = {
    let (mut ranks, mut rank) = ([0; 256], 0);
    while rank < 256 {
        ranks[BYTES[rank] as usize] = rank as u8;
        rank += 1;
    }
    ranks
};

/// The sum of the weights in text of the bytes before each rank, without the end.
static SUMS: [u32; 257] = {
    let (mut sums, mut rank) = ([0; 257], 0);
    while rank < 256 {
        let weight = match (rank, BYTES[rank]) {
            (..26, _) => 16 * LETTERS[rank],
            (..52, _) => LETTERS[rank - 26] + 40,
            (_, 0) => 0,
            (_, b'0'..=b'2') => 600,
            (_, b'3'..=b'9') => 250,
            (..69, _) => 400,
            (_, b'!'..=b'~' | b'\n') => 20,
            _ => 1,
        };
        sums[rank + 1] = sums[rank] + weight;
        rank += 1;
    }
    sums
};

/// For each place where a range is divided, those where its two parts are.
static CHILDREN: [[u8; 2]; 256] = {
    const fn divide(low: usize, high: usize, children: &mut [[u8; 2]; 256]) -> u8 {
        if high - low < 2 {
            return 0;
        }
        let mut first = 0;
        while first < BOUNDS.len() && !(low < BOUNDS[first] && BOUNDS[first] < high) {
            first += 1;
        }
        let middle = if first < BOUNDS.len() { BOUNDS[first] } else { (low + high) / 2 };
        children[middle] = [divide(low, middle, children), divide(middle, high, children)];
        middle as u8
    }
    let mut children = [[0; 2]; 256];
    divide(0, 256, &mut children);
    children
};

/// The weights of the bytes that may come next in a string.
pub(crate) struct Odds {
    /// By rank, or 0 for any text.
    ranks: u128,
    end: u32,
    is_over: bool,
}

/// One question: is the rank, which lies in `low..high`, at least `middle`?
#[derive(Clone, Copy)]
pub(crate) struct Question {
    pub low: usize,
    pub middle: usize,
    pub high: usize,
    pub probability: u16,
}

/// `part / whole` as a probability that leaves both answers possible.
#[inline]
pub(crate) fn share(part: u64, whole: u64) -> u16 {
    ((part << 16) / whole.max(1)).clamp(1, 65535) as u16
}

/// The characters of `class` by their ranks.
pub(crate) fn ranked(mut class: u128) -> u128 {
    let mut ranks = 0;
    while class != 0 {
        ranks |= 1 << RANKS[class.trailing_zeros() as usize];
        class &= class - 1;
    }
    ranks
}

impl Odds {
    /// After `length` characters of a string of `shape`, whose alphabet [`ranked`] is `alphabet`.
    #[inline]
    pub fn new(shape: &Shape, alphabet: u128, length: usize) -> Self {
        if let Some(&class) = shape.template.get(length) {
            return Odds { ranks: ranked(shape.class(class)), end: 0, is_over: false };
        }
        let tail = (length - shape.template.len()) as u64;
        let total = if alphabet == 0 { SUMS[256] } else { 256 * alphabet.count_ones() };
        let end = if tail < shape.lengths.0 { 0 } else { total / u32::from(shape.usual.max(1)) };
        Odds { ranks: alphabet, end, is_over: tail >= shape.lengths.1 }
    }

    #[inline(always)]
    fn below(&self, rank: usize) -> u32 {
        let others = match self.ranks {
            0 => SUMS[rank],
            ranks => 256 * (ranks & !u128::MAX.checked_shl(rank as u32).unwrap_or(0)).count_ones(),
        };
        others + if rank > END.into() { self.end } else { 0 }
    }

    /// Whether `rank` may come, and so may another.
    #[inline(always)]
    pub fn is_in_doubt(&self, rank: u8) -> bool {
        let weight = self.below(usize::from(rank) + 1) - self.below(rank.into());
        !self.is_over && weight > 0 && weight < self.below(256)
    }

    /// Finds a rank by the questions whose answers are not certain. `ask` is told the answer for `rank`.
    #[inline(always)]
    pub fn descend(&self, rank: u8, mut ask: impl FnMut(Question, bool) -> Result<bool, Halt>) -> Result<u8, Halt> {
        if self.is_over {
            return Ok(END);
        }
        let (mut low, mut high, mut floor, mut ceiling) = (0, 256, 0, self.below(256));
        let mut node = BOUNDS[0] as u8;
        while high - low > 1 {
            let middle = usize::from(node);
            let level = self.below(middle);
            let is_upper = level == floor
                || (level < ceiling && {
                    let probability = share((ceiling - level).into(), (ceiling - floor).into());
                    ask(Question { low, middle, high, probability }, usize::from(rank) >= middle)?
                });
            node = CHILDREN[middle][usize::from(is_upper)];
            if is_upper { (low, floor) = (middle, level) } else { (high, ceiling) = (middle, level) }
        }
        Ok(low as u8)
    }
}
