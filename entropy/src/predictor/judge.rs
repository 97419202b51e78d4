//! One probability from what several contexts have seen.

use crate::codes::tree::share;
use crate::{Counter, Halt, RangeCode, squash, stretch};
use alloc::vec::Vec;

/// The most contexts that a question can have.
pub const CONTEXTS: usize = 10;
/// Questions of different banks share nothing.
pub(super) const BANKS: usize = 12;
const INPUTS: usize = 4 + 2 * CONTEXTS;
const LEVELS: usize = 7;
const STATES: usize = LEVELS * LEVELS * 3;
/// The sets of weights in a bank: these many chosen by the caller, then one for each count of contexts with evidence.
pub(super) const KINDS: usize = 12;
const SETS: usize = KINDS + CONTEXTS + 1;
pub(super) const MAX_WEIGHT: i32 = (1 << 19) - 1;

/// What one context says.
#[derive(Clone, Copy, Default)]
pub(super) struct Evidence {
    pub yes: u32,
    pub no: u32,
    /// What the latest symbol says, if it is still possible.
    pub latest: Option<bool>,
}

/// The least count of each level.
const FLOORS: [u32; LEVELS] = [0, 1, 2, 3, 5, 10, 30];

static LEVEL_OF: [u8; 32] = {
    let (mut levels, mut count) = ([0; 32], 1);
    while count < 32 {
        let level = levels[count - 1];
        levels[count] = level + (level < 6 && FLOORS[level as usize + 1] == count as u32) as u8;
        count += 1;
    }
    levels
};

impl Evidence {
    #[inline(always)]
    fn state(self) -> usize {
        let level = |count: u32| usize::from(LEVEL_OF[count.min(31) as usize]);
        (level(self.yes) * LEVELS + level(self.no)) * 3 + self.latest.map_or(0, |latest| 1 + usize::from(latest))
    }

    /// The probability of yes, if `before` counts as `strength` quarters of a symbol.
    #[inline(always)]
    fn after(self, before: u32, strength: u32) -> u32 {
        ((self.yes << 18) + strength * before) / (4 * (self.yes + self.no) + strength)
    }
}

/// The part of a model that is small and the same size for ever.
#[derive(Clone)]
pub(super) struct Judge {
    /// How often the answer was yes, by bank, context and the state of its evidence.
    pub outcomes: Vec<Counter>,
    /// In 65536ths.
    pub weights: Vec<[i32; INPUTS]>,
    /// How often each set has learned, as far as that slows it down.
    pub uses: Vec<u16>,
    /// How often a guess was right, by bank, kind and the level of its count.
    pub guesses: Vec<Counter>,
}

/// A symbol that a context is sure of.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub bank: usize,
    /// Below `GUESS_KINDS`.
    pub kind: usize,
    /// How often it has come there.
    pub count: u32,
}

const GUESS_KINDS: usize = 12;
const GUESS_LEVELS: usize = 8;

impl Guess {
    #[inline(always)]
    fn index(self) -> usize {
        (self.bank * GUESS_KINDS + self.kind) * GUESS_LEVELS + (self.count + 1).ilog2() as usize % GUESS_LEVELS
    }
}

/// One question.
pub(super) struct Case<'a> {
    pub bank: usize,
    pub kind: usize,
    /// The probability of yes before any evidence.
    pub prior: u16,
    /// From the most general context to the most particular.
    pub evidence: &'a [Evidence],
}

struct Verdict {
    inputs: [i16; INPUTS],
    sets: [usize; 2],
    log_odds: [i32; 2],
}

impl Judge {
    pub fn new() -> Self {
        let outcome = |index: usize| {
            let state = index % STATES;
            let (yes, no) = (FLOORS[state / 3 / LEVELS], FLOORS[state / 3 % LEVELS]);
            let lean = |side| if state % 3 == side { 2 } else { 0 };
            let (yes, no) = (5 * yes + 2 + lean(2), 5 * no + 2 + lean(1));
            Counter::starting_at(share(yes.into(), (yes + no).into()), 4)
        };
        let first = core::array::from_fn(|input| {
            655 * match input {
                0 => 0,
                1 => 50,
                2 => 40,
                3 => 10,
                _ if input % 2 == 0 => 4,
                _ => 4,
            }
        });
        Judge {
            outcomes: (0..BANKS * CONTEXTS * STATES).map(outcome).collect(),
            weights: alloc::vec![first; BANKS * SETS],
            uses: alloc::vec![0; BANKS * SETS],
            guesses: (0..BANKS * GUESS_KINDS * GUESS_LEVELS)
                .map(|index| Counter::starting_at(!(1 << 15 >> (index % GUESS_LEVELS + 1)), 8))
                .collect(),
        }
    }

    #[inline(always)]
    fn weigh(&self, case: &Case<'_>) -> Verdict {
        let (mut inputs, prior) = ([0; INPUTS], u32::from(case.prior));
        let (mut chained, mut sharpest, mut known) = (prior, prior, 0);
        let (outcomes, base) = (&self.outcomes[case.bank * CONTEXTS * STATES..], stretch(case.prior));
        for (index, (&evidence, pair)) in case.evidence.iter().zip(inputs[4..].as_chunks_mut().0).enumerate() {
            if evidence.yes + evidence.no > 0 {
                (chained, sharpest, known) = (evidence.after(chained, 12), evidence.after(prior, 4), known + 1);
                *pair = [
                    stretch(outcomes[index * STATES + evidence.state()].probability()),
                    stretch(sharpest as u16) - base,
                ];
            }
        }
        inputs[..4].copy_from_slice(&[128, base, stretch(chained as u16), stretch(sharpest as u16)]);
        let sets = [case.bank * SETS + case.kind, case.bank * SETS + KINDS + known];
        let sum = |set: usize| -> i32 {
            let products = self.weights[set]
                .iter()
                .zip(&inputs)
                .map(|(&weight, &input)| i32::from((weight >> 4) as i16) * i32::from(input));
            products.fold(0, i32::wrapping_add) >> 12
        };
        Verdict { inputs, sets, log_odds: [sum(sets[0]), sum(sets[1])] }
    }

    #[inline(always)]
    pub fn confirm(&self, code: &mut impl RangeCode, guess: Guess, bit: bool) -> Result<bool, Halt> {
        code.bit(bit, self.guesses[guess.index()].probability().clamp(16, 65520))
    }

    #[inline(always)]
    pub fn confirm_and_learn(&mut self, code: &mut impl RangeCode, guess: Guess, bit: bool) -> Result<bool, Halt> {
        if let Some(bit) = code.replayed() {
            return Ok(bit);
        }
        self.confirm(code, guess, bit).inspect(|&bit| self.guesses[guess.index()].update(bit, Counter::MAX_COUNT))
    }

    /// Codes an answer, and learns nothing.
    #[inline]
    pub fn decide(&self, code: &mut impl RangeCode, case: &Case<'_>, bit: bool) -> Result<bool, Halt> {
        let [first, second] = self.weigh(case).log_odds;
        code.bit(bit, squash((first + second) >> 1))
    }

    /// Codes an answer, and learns from it.
    #[inline]
    pub fn decide_and_learn(&mut self, code: &mut impl RangeCode, case: &Case<'_>, bit: bool) -> Result<bool, Halt> {
        if let Some(bit) = code.replayed() {
            return Ok(bit);
        }
        let Verdict { inputs, sets, log_odds } = self.weigh(case);
        let bit = code.bit(bit, squash((log_odds[0] + log_odds[1]) >> 1))?;
        for (set, log_odds) in sets.into_iter().zip(log_odds) {
            let error = (i32::from(bit) << 16) - i32::from(squash(log_odds));
            if error.abs() < 24 {
                continue;
            }
            let uses = &mut self.uses[set];
            let rate = 8 + 24 * 256 / (256 + i32::from(*uses));
            *uses = uses.saturating_add(1);
            let step = (error * rate) >> 9;
            for (weight, &input) in self.weights[set].iter_mut().zip(&inputs) {
                *weight = (*weight + ((i32::from(input) * step + (1 << 10)) >> 11)).clamp(-MAX_WEIGHT, MAX_WEIGHT);
            }
        }
        for (index, evidence) in case.evidence.iter().enumerate().filter(|(_, evidence)| evidence.yes + evidence.no > 0)
        {
            self.outcomes[(case.bank * CONTEXTS + index) * STATES + evidence.state()].update(bit, 255);
        }
        Ok(bit)
    }
}
