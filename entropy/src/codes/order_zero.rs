//! Adaptive order-0 coding of strings, over the arithmetic code.

use super::tree::{self, BYTES, END, Odds, RANKS};
use super::{Code, Halt, PlainCode, Queue, RangeCode, Shape, Text};
use crate::Counter;

/// Learns how often each byte comes in text, and how rare the rare bits are.
#[derive(Debug)]
pub struct OrderZero<C> {
    code: C,
    rare: Counter,
    /// For each question about a byte. One that has never been asked is as new.
    questions: [Counter; 256],
}

const RARE: Counter = Counter::starting_at(1 << 11, 16);

impl<C: Default> Default for OrderZero<C> {
    fn default() -> Self {
        OrderZero { code: C::default(), rare: RARE, questions: [Counter::new(); _] }
    }
}

#[inline(always)]
fn learn(code: &mut impl RangeCode, counter: &mut Counter, bit: bool) -> Result<bool, Halt> {
    match code.replayed() {
        Some(bit) => Ok(bit),
        None => code.bit(bit, counter.probability().clamp(16, 65520)).inspect(|&bit| counter.update(bit, 255)),
    }
}

/// After so many bytes a string says how many more it has, since decoding them all to find out could take minutes.
const ANNOUNCED_AT: usize = 1 << 16;
const MOST_ANNOUNCED: u64 = (1 << 48) - 1;

/// Codes the rest of a string, a byte at a time. `next` is given the bytes so far, and the next one's rank if writing.
#[inline(always)]
pub(crate) fn each_byte<C: RangeCode>(
    code: &mut C,
    Text { given, room, start, most, longest }: Text<'_>,
    mut next: impl FnMut(&mut C, &[u8], u8) -> Result<u8, Halt>,
) -> Result<(), Halt> {
    if C::WRITES {
        let ranks = given.iter().map(|&byte| RANKS[usize::from(byte)]).chain([END]);
        return ranks.enumerate().try_for_each(|(at, rank)| {
            if at == ANNOUNCED_AT {
                code.number((given.len() - at) as u64, MOST_ANNOUNCED)?;
            }
            next(code, &given[..at], rank).map(drop)
        });
    }
    while room.len() - start <= most {
        if room.len() - start == ANNOUNCED_AT {
            let length = usize::try_from(code.number(0, MOST_ANNOUNCED)? + ANNOUNCED_AT as u64).unwrap_or(usize::MAX);
            if length > longest {
                return Err(Halt::Long(length));
            }
        }
        let rank = next(code, &room[start..], 0)?;
        code.commit();
        if rank == END {
            return Ok(());
        }
        room.push(BYTES[usize::from(rank)]);
    }
    Err(Halt::Long(room.len() - start))
}

impl<C: RangeCode + Default> PlainCode for OrderZero<C> {
    const HOLDS_BACK: bool = false;
    const REWINDS: bool = false;

    #[inline]
    fn rare(&mut self, bit: bool) -> Result<bool, Halt> {
        learn(&mut self.code, &mut self.rare, bit)
    }

    fn spell(&mut self, shape: &Shape, text: Text<'_>) -> Result<(), Halt> {
        let alphabet = tree::ranked(shape.alphabet);
        each_byte(&mut self.code, text, |code, so_far, rank| {
            Odds::new(shape, alphabet, so_far.len()).descend(rank, |question, bit| {
                if alphabet != 0 {
                    return code.bit(bit, question.probability);
                }
                let counter = &mut self.questions[question.middle];
                if counter.count() == 0 {
                    *counter = Counter::starting_at(question.probability, 10);
                }
                learn(code, counter, bit)
            })
        })
    }

    fn reset(&mut self) {
        (self.rare, self.questions) = (RARE, [Counter::new(); _]);
    }

    fn restart(&mut self) {
        let queue = self.queue().emptied();
        *self = Self::default();
        *self.queue() = queue;
    }
}

impl<C: RangeCode> Code for OrderZero<C> {
    const WRITES: bool = C::WRITES;

    fn number(&mut self, value: u64, most: u64) -> Result<u64, Halt> {
        self.code.number(value, most)
    }

    fn unlikely(&mut self, bit: bool) -> Result<bool, Halt> {
        self.code.unlikely(bit)
    }

    fn commit(&mut self) {
        self.code.commit();
    }

    fn end(&mut self) -> Result<(), Halt> {
        self.code.end()
    }

    fn discard(&mut self) {
        self.code.discard();
    }

    fn used(&self) -> u64 {
        self.code.used()
    }

    fn queue(&mut self) -> &mut Queue {
        self.code.queue()
    }
}
