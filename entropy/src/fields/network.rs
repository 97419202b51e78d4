//! Codes one decision: each context's history becomes a prediction, and two layers of mixers make one of them all.

use super::history::STATES;
use super::table::{Table, combine};
use crate::{BitCoder, Counter, Mixer, stretch};
use alloc::vec;
use alloc::vec::Vec;

/// A byte that something other than the contexts expects, and a class below [`Guess::CLASSES`] for how far to trust it.
#[derive(Clone, Copy, Default)]
pub struct Guess {
    pub byte: u8,
    /// 0 is no guess.
    pub trust: u8,
}

impl Guess {
    pub const CLASSES: usize = 64;
}

pub const GUESSES: usize = 3;
/// How many values each of the caller's two selectors has.
pub const SELECTORS: usize = 256;
const MIXERS: usize = 4;

/// `C` contexts and the guesses make `N` inputs: two each, a constant, and zeros.
pub struct Network<const C: usize, const N: usize> {
    /// For each context and history, what has followed it.
    outcomes: Vec<[Counter; 256]>,
    /// For each guess, trust and expected bit, what has followed it.
    guessed: Vec<[Counter; 2 * Guess::CLASSES]>,
    mixers: [Mixer<N>; MIXERS],
    last: Mixer<MIXERS>,
    decisions: u32,
}

impl<const C: usize, const N: usize> Network<C, N> {
    pub fn new() -> Self {
        const { assert!(2 * (C + GUESSES) < N) };
        let prior = STATES.counts.map(|[zeros, ones]| {
            let probability = ((4 * u32::from(ones) + 1) << 16) / (4 * u32::from(zeros + ones) + 2);
            Counter::starting_at(probability as u16, 2)
        });
        let guessed = core::array::from_fn(|index| Counter::starting_at([1 << 14, 3 << 14][index % 2], 1));
        let sets = [SELECTORS, SELECTORS, (C + 1) << GUESSES, 256];
        Network {
            outcomes: vec![prior; C],
            guessed: vec![guessed; GUESSES],
            mixers: sets.map(|sets| Mixer::new(sets, 90_000 / C as i32)),
            last: Mixer::new(1, (1 << 16) / MIXERS as i32),
            decisions: 0,
        }
    }

    /// Codes the highest `count` bits of a byte, with a bucket for each half. The rest come back as zeros.
    #[inline(always)]
    pub fn bits(
        &mut self,
        coder: &mut impl BitCoder,
        table: &mut Table,
        (contexts, guesses, selectors): ([u32; C], [Guess; GUESSES], [u8; 2]),
        byte: u8,
        count: u32,
    ) -> u8 {
        let mut partial = 1;
        for half in 0..count.div_ceil(4) {
            let (buckets, mut slot) = (table.find(contexts.map(|context| combine(context, partial))), 1);
            for place in ((4 - 4 * half).max(8 - count)..8 - 4 * half).rev() {
                let expected = guesses.map(|guess| {
                    let bits = (256 | u32::from(guess.byte)) >> place;
                    if bits >> 1 == partial && guess.trust > 0 { guess.trust << 1 | bits as u8 & 1 } else { 0 }
                });
                let sets = [selectors[0], selectors[1], partial as u8];
                let bit = self.decide(coder, table, (&buckets, slot), expected, sets, byte >> place & 1 == 1);
                (partial, slot) = (partial << 1 | u32::from(bit), slot << 1 | usize::from(bit));
            }
        }
        (partial << (8 - count)) as u8
    }

    /// Codes a number up to 15 by asking "is it 0?", "is it 1?" and so on, so that the usual one takes one decision.
    #[inline(always)]
    pub fn unary(
        &mut self,
        coder: &mut impl BitCoder,
        table: &mut Table,
        (contexts, guesses, selectors): ([u32; C], [Guess; GUESSES], [u8; 2]),
        number: u8,
    ) -> u8 {
        let buckets = table.find(contexts.map(|context| combine(context, 0)));
        let mut is = |&asked: &u8| {
            let expected = guesses.map(|guess| {
                if guess.byte >= asked && guess.trust > 0 {
                    guess.trust << 1 | u8::from(guess.byte == asked)
                } else {
                    0
                }
            });
            let sets = [selectors[0], selectors[1], asked];
            self.decide(coder, table, (&buckets, usize::from(asked) + 1), expected, sets, number == asked)
        };
        (0..15).find(&mut is).unwrap_or(15)
    }

    /// `expected` is each guess's trust and bit, or 0.
    #[inline(always)]
    fn decide(
        &mut self,
        coder: &mut impl BitCoder,
        table: &mut Table,
        (buckets, slot): (&[usize; C], usize),
        expected: [u8; GUESSES],
        sets: [u8; 3],
        bit: bool,
    ) -> bool {
        let (mut inputs, mut seen) = ([0; N], 0);
        let states = buckets.map(|bucket| table.buckets[bucket][slot & 15]);
        let mut offer = |index: usize, counter: Counter, present: bool| {
            let (probability, mask) = (counter.probability(), -i16::from(present));
            inputs[2 * index] = stretch(probability) & mask;
            inputs[2 * index + 1] = ((i32::from(probability) - (1 << 15)) >> 6) as i16 & mask;
        };
        for (index, (outcomes, &state)) in self.outcomes.iter().zip(&states).enumerate() {
            offer(index, outcomes[usize::from(state)], state != 0);
            seen += usize::from(state != 0);
        }
        for (index, (guessed, &expected)) in self.guessed.iter().zip(&expected).enumerate() {
            offer(C + index, guessed[usize::from(expected & 127)], expected != 0);
            seen = seen << 1 | usize::from(expected != 0);
        }
        inputs[N - 1] = 256;

        let sets = [sets[0].into(), sets[1].into(), seen, sets[2].into()];
        let mixed: [i16; MIXERS] = core::array::from_fn(|index| self.mixers[index].mix(&inputs, sets[index]));
        self.last.mix(&mixed, 0);
        let bit = coder.code(bit, self.last.probability());

        // Large steps find the weights, and small ones keep them.
        self.decisions = self.decisions.saturating_add(1);
        let rate = 10 + (40 >> ((self.decisions >> 14).checked_ilog2().unwrap_or(0) / 2)) as u8;
        self.last.update(&mixed, bit, 8);
        self.mixers.iter_mut().for_each(|mixer| mixer.update(&inputs, bit, rate));
        for ((outcomes, &state), &bucket) in self.outcomes.iter_mut().zip(&states).zip(buckets) {
            outcomes[usize::from(state)].update(bit, Counter::MAX_COUNT);
            table.buckets[bucket][slot & 15] = STATES.next[usize::from(state)][usize::from(bit)];
        }
        for (guessed, &expected) in self.guessed.iter_mut().zip(&expected) {
            guessed[usize::from(expected & 127)].update(bit, Counter::MAX_COUNT);
        }
        bit
    }
}
