//! Codes one decision: each context's history becomes a prediction, and two layers of mixers make one of them all.
//!
//! The first layer works on arrays of 16-bit numbers, which every processor's vector instructions take eight at a time.
//! With the 32-bit weights of [`Mixer`] it took over twice as long.

use super::history::STATES;
use super::table::{Bucket, Table, combine};
use crate::{BitCoder, MAX_STRETCH, Mixer, squash, stretch};
use alloc::boxed::Box;
use alloc::vec;
use core::array::from_fn;

/// A byte that something other than the contexts expects, and a class below 64 for how far to trust it.
#[derive(Clone, Copy, Default)]
pub struct Guess {
    pub byte: u8,
    /// 0 is no guess.
    pub trust: u8,
}

pub const GUESSES: usize = 3;
const MIXERS: usize = 4;

/// The predictions: one for each context, then unused ones, then one for each guess, and one for the place in the byte.
const LANES: usize = 16;
const FIRST_GUESS: usize = LANES - 1 - GUESSES;
const EVEN: u16 = 1 << 15;

/// Two for each lane: its log-odds, and later its distance from even odds. Weights are in 16384ths.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Vector([i16; 2 * LANES]);

impl Vector {
    #[inline(always)]
    fn mix(&self, inputs: &Vector) -> i16 {
        let products = self.0.iter().zip(&inputs.0).map(|(&weight, &input)| i32::from(weight) * i32::from(input));
        (products.fold(0, i32::wrapping_add) >> 14).clamp(-MAX_STRETCH, MAX_STRETCH) as i16
    }

    #[inline(always)]
    fn learn(&mut self, inputs: &Vector, step: i16) {
        for (weight, &input) in self.0.iter_mut().zip(&inputs.0) {
            let change = ((i32::from(input << 3) * i32::from(step)) >> 16) as i16;
            *weight = weight.saturating_add((change + 1) >> 1);
        }
    }
}

/// For `C` contexts.
pub struct Network<const C: usize> {
    /// For each lane and each of its states, the chance of a 1. State 0 knows nothing, and stays at even odds.
    chances: Box<[[u16; 256]; LANES]>,
    /// For each mixer, a set of weights for each value of its selector.
    weights: Box<[[Vector; 256]; MIXERS]>,
    last: Mixer<MIXERS>,
    decisions: u32,
}

impl<const C: usize> Network<C> {
    pub fn new() -> Self {
        const { assert!(C <= FIRST_GUESS) };
        let prior = |lane, state: usize| match (lane, STATES.counts[state].map(u32::from)) {
            (..FIRST_GUESS, [zeros, ones]) => (((4 * ones + 1) << 16) / (4 * (zeros + ones) + 2)) as u16,
            _ if state == 0 || lane == LANES - 1 => EVEN,
            _ => [1 << 14, 3 << 14][state % 2],
        };
        let weights = vec![[Vector([(22_500 / C) as i16; _]); 256]; MIXERS];
        Network {
            chances: Box::new(from_fn(|lane| from_fn(|state| prior(lane, state)))),
            weights: weights.try_into().unwrap_or_else(|_| unreachable!("there is one for each mixer")),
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
            let (mut found, mut slot) = (table.find(contexts.map(|context| combine(context, partial))), 1);
            for place in ((4 - 4 * half).max(8 - count)..8 - 4 * half).rev() {
                let expected = guesses.map(|guess| {
                    let bits = (256 | u32::from(guess.byte)) >> place;
                    if bits >> 1 == partial && guess.trust > 0 { guess.trust << 1 | bits as u8 & 1 } else { 0 }
                });
                let sets = [selectors[0], selectors[1], partial as u8];
                let bit = self.decide(coder, (&mut found.buckets, slot), expected, sets, byte >> place & 1 == 1);
                (partial, slot) = (partial << 1 | u32::from(bit), slot << 1 | usize::from(bit));
            }
            table.put_back(&found);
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
        let mut found = table.find(contexts.map(|context| combine(context, 0)));
        let mut is = |&asked: &u8| {
            let expected = guesses.map(|guess| {
                if guess.byte >= asked && guess.trust > 0 {
                    guess.trust << 1 | u8::from(guess.byte == asked)
                } else {
                    0
                }
            });
            let sets = [selectors[0], selectors[1], asked];
            self.decide(coder, (&mut found.buckets, usize::from(asked) + 1), expected, sets, number == asked)
        };
        let number = (0..15).find(&mut is).unwrap_or(15);
        table.put_back(&found);
        number
    }

    /// `expected` is each guess's trust and bit, or 0.
    #[inline(always)]
    fn decide(
        &mut self,
        coder: &mut impl BitCoder,
        (buckets, slot): (&mut [Bucket; C], usize),
        expected: [u8; GUESSES],
        sets: [u8; 3],
        bit: bool,
    ) -> bool {
        let mut states = [0; LANES];
        states.iter_mut().zip(&*buckets).for_each(|(state, bucket)| *state = bucket[slot & 15]);
        states[FIRST_GUESS..LANES - 1].copy_from_slice(&expected);
        states[LANES - 1] = sets[2];
        let (mut inputs, mut chances) = (Vector([0; _]), [0; LANES]);
        for lane in 0..LANES {
            chances[lane] = self.chances[lane][usize::from(states[lane])];
            inputs.0[lane] = stretch(chances[lane]);
            inputs.0[LANES + lane] = (chances[lane] ^ EVEN) as i16 >> 6;
        }
        let seen = states[..C].iter().filter(|&&state| state != 0).count() as u8;
        let seen = expected.iter().fold(seen, |seen, &guess| seen << 1 | u8::from(guess != 0));
        let sets = [sets[0], sets[1], seen, sets[2]].map(usize::from);
        let mixed: [i16; MIXERS] = from_fn(|mixer| self.weights[mixer][sets[mixer]].mix(&inputs));
        self.last.mix(&mixed, 0);
        let bit = coder.code(bit, self.last.probability());

        // Large steps find the weights and the chances, and small ones keep them.
        self.decisions = self.decisions.saturating_add(1);
        let age = (self.decisions >> 14 | 1).ilog2() / 2;
        let (rate, shift) = (10 + (40 >> age), 5 + age.min(2));
        self.last.update(&mixed, bit, 8);
        for mixer in 0..MIXERS {
            let error = (i32::from(bit) << 16) - i32::from(squash(mixed[mixer].into()));
            // Most bits are well predicted, and would move nothing.
            if error.abs() >= 64 {
                self.weights[mixer][sets[mixer]].learn(&inputs, ((error * rate) >> 8) as i16);
            }
        }
        let flip = if bit { u16::MAX } else { 0 };
        for lane in 0..LANES {
            let other = chances[lane] ^ flip;
            self.chances[lane][usize::from(states[lane])] = (other - (other >> shift)) ^ flip;
            self.chances[lane][0] = EVEN;
        }
        for (bucket, &state) in buckets.iter_mut().zip(&states) {
            bucket[slot & 15] = STATES.next[usize::from(state)][usize::from(bit)];
        }
        bit
    }
}
