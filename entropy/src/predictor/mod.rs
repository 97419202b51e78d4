//! A model for short messages: choices, strings that have come before, and strings that have not.
//!
//! Each context keeps the symbols that it has seen, which learns from a single example as PPM does, and the contexts'
//! answers are mixed. Where one context has only ever seen one symbol, that is asked about first and nothing is mixed,
//! which is what makes it quick. What was learned beforehand is frozen and shared; a stream keeps only what it changes.

mod choices;
mod judge;
mod spelling;
mod store;
mod strings;
mod tally;

pub use choices::{Offer, Weights};
pub use judge::CONTEXTS;

use crate::{Halt, RangeCode};
use alloc::sync::Arc;
use alloc::vec::Vec;
use judge::{Case, Guess, Judge};
use spelling::{Progress, Sums};
use tally::{Entry, SYMBOL, Tally};

/// What a prediction is made from: a hash of some of what has come before.
#[derive(Clone, Copy, Debug, Default)]
pub struct Context(u32);

impl Context {
    /// The context of these parts.
    #[inline(always)]
    pub fn of<const N: usize>(parts: [u32; N]) -> Self {
        let step =
            |state: u64, part: u32| (state ^ u64::from(part)).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32);
        Context(step(parts.into_iter().fold(N as u64, step), 0) as u32 & !3 | 1)
    }

    /// The same, but forgotten at each [`begin_message`](Predictor::begin_message).
    #[inline(always)]
    pub fn in_this_message(self) -> Self {
        Context(self.0 | 2)
    }

    #[inline(always)]
    fn is_local(self) -> bool {
        self.0 & 2 != 0
    }
}

/// Whole strings, numbered in the order they came.
#[derive(Default)]
struct Lexicon {
    bytes: Vec<u8>,
    ends: Vec<u32>,
}

impl Lexicon {
    fn get(&self, index: usize) -> Option<&[u8]> {
        let end = *self.ends.get(index)? as usize;
        self.bytes.get(index.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..end)
    }
}

/// What a [`Predictor`] has learned, frozen. Any number of them can start from it at once.
pub struct Knowledge {
    tally: Tally,
    lexicon: Lexicon,
    judge: Judge,
}

/// The buckets of a stream, of one message, and of a student.
const STREAM_BUCKETS: usize = 1 << 15;
const MESSAGE_BUCKETS: usize = 1 << 11;
const STUDY_BUCKETS: usize = 1 << 19;

/// The counts that a predictor goes by.
struct Memory {
    base: Arc<Knowledge>,
    /// The contexts that have come since. Each starts as a copy of the base's.
    own: Tally,
    local: Tally,
    lexicon: Lexicon,
    /// Whether the base is trusted, so that what it foretold is not counted again.
    is_trained: bool,
}

impl Memory {
    #[inline(always)]
    fn get(&self, context: Context) -> &[Entry] {
        match if context.is_local() { &self.local } else { &self.own }.get(context.0) {
            [] if !context.is_local() => self.base.tally.get(context.0),
            entries => entries,
        }
    }

    #[inline(always)]
    fn add(&mut self, context: Context, symbol: u32) {
        self.add_unless(context, symbol, |entries| entries[0] & SYMBOL == symbol);
    }

    #[inline(always)]
    fn add_unless(&mut self, context: Context, symbol: u32, is_foretold: impl FnOnce(&[Entry]) -> bool) {
        let (tally, base) =
            if context.is_local() { (&mut self.local, None) } else { (&mut self.own, Some(&self.base)) };
        let inherited = || base.map_or(&[][..], |base| base.tally.get(context.0));
        tally.add(context.0, symbol, || {
            Some(inherited()).filter(|entries| !self.is_trained || entries.is_empty() || !is_foretold(entries))
        });
    }

    /// Strings are the symbols from 1 on, those of the base first.
    fn string(&self, symbol: u32) -> Option<&[u8]> {
        let index = (symbol as usize).checked_sub(1)?;
        index
            .checked_sub(self.base.lexicon.ends.len())
            .map_or_else(|| self.base.lexicon.get(index), |own| self.lexicon.get(own))
    }
}

/// A judge of a stream's own, or none to go by the frozen one.
struct Bench(Option<Judge>);

impl Bench {
    #[inline(always)]
    fn decide(&mut self, memory: &Memory, code: &mut impl RangeCode, case: Case<'_>, bit: bool) -> Result<bool, Halt> {
        match &mut self.0 {
            Some(judge) => judge.decide_and_learn(code, &case, bit),
            None => memory.base.judge.decide(code, &case, bit),
        }
    }

    /// Codes whether a guess is right, by how often such guesses have been.
    #[inline(always)]
    fn confirm(&mut self, memory: &Memory, code: &mut impl RangeCode, guess: Guess, bit: bool) -> Result<bool, Halt> {
        match &mut self.0 {
            Some(judge) => judge.confirm_and_learn(code, guess, bit),
            None => memory.base.judge.confirm(code, guess, bit),
        }
    }
}

/// Predicts and codes the parts of messages. Each call is one operation of a [`Code`](crate::Code): commit after it.
pub struct Predictor {
    memory: Memory,
    bench: Bench,
    /// Whether it keeps all that it has room for, rather than starting afresh when full.
    is_student: bool,
    progress: Option<Progress>,
    /// Room for the options that contexts have seen, and for those that have been ruled out.
    seen: Vec<(u32, u32)>,
    rejected: Vec<u32>,
    /// Room for the way from a key to its option.
    options: Vec<u32>,
    sums: Sums,
}

impl Predictor {
    /// How many topics there are. Each has its own sense of how far to trust which context.
    pub const TOPICS: usize = 6;

    fn assemble(base: Arc<Knowledge>, judge: Option<Judge>, buckets: usize) -> Self {
        let memory = Memory {
            base,
            own: Tally::new(buckets),
            local: Tally::new(MESSAGE_BUCKETS),
            lexicon: Lexicon::default(),
            is_trained: judge.is_none(),
        };
        Predictor {
            memory,
            bench: Bench(judge),
            is_student: buckets == STUDY_BUCKETS,
            progress: None,
            seen: Vec::new(),
            rejected: Vec::new(),
            options: Vec::new(),
            sums: Sums::default(),
        }
    }

    /// One that goes on learning from `base`, in under 4 MB.
    pub fn learning(base: Arc<Knowledge>) -> Self {
        let judge = base.judge.clone();
        Self::assemble(base, Some(judge), STREAM_BUCKETS)
    }

    /// One that counts symbols but keeps the weights of `base`, so that nothing is copied to start or to reset it.
    pub fn trained(base: Arc<Knowledge>) -> Self {
        Self::assemble(base, None, STREAM_BUCKETS)
    }

    /// One that knows nothing, has room for much, and is to be [frozen](Self::freeze).
    pub fn student() -> Self {
        let nothing = Knowledge { tally: Tally::new(STUDY_BUCKETS), lexicon: Lexicon::default(), judge: Judge::new() };
        Self::assemble(Arc::new(nothing), Some(Judge::new()), STUDY_BUCKETS)
    }

    /// What a [`student`](Self::student) has learned.
    pub fn freeze(self) -> Knowledge {
        Knowledge {
            tally: self.memory.own,
            lexicon: self.memory.lexicon,
            judge: self.bench.0.unwrap_or_else(Judge::new),
        }
    }

    /// Goes back to the base. A student keeps what it has learned.
    pub fn reset(&mut self) {
        if self.is_student {
            return;
        }
        self.forget_counts();
        if let Some(judge) = &mut self.bench.0 {
            judge.clone_from(&self.memory.base.judge);
        }
    }

    /// Forgets the contexts that last for one message.
    pub fn begin_message(&mut self) {
        self.memory.local.clear();
    }

    fn forget_counts(&mut self) {
        self.memory.own.clear();
        self.memory.local.clear();
        self.memory.lexicon.bytes.clear();
        self.memory.lexicon.ends.clear();
    }

    /// Starts afresh if there is no room for more.
    #[inline]
    fn make_room(&mut self) {
        if !self.is_student && (self.memory.own.is_full() || self.lexicon_is_full()) {
            self.forget_counts();
        }
    }

    fn lexicon_is_full(&self) -> bool {
        let Lexicon { bytes, ends } = &self.memory.lexicon;
        bytes.len() + 4 * ends.len() + strings::LONGEST > if self.is_student { 16 << 20 } else { 256 << 10 }
    }
}
