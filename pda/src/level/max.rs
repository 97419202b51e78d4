//! `max`: the contexts from which each choice and string is predicted.

use super::{Escape, History, Level, Menu, Odds, Subject, Topic};
use xas_entropy::{Context, Halt, Offer, Predictor, RangeCode, Shape, Text, Weights};

pub struct Max<C> {
    code: C,
    pub predictor: Predictor,
    /// Whether each document is coded on its own.
    forgets: bool,
    weights: Vec<u32>,
}

impl<C: Default> Max<C> {
    pub fn new(predictor: Predictor, forgets: bool) -> Self {
        Max { code: C::default(), predictor, forgets, weights: Vec::new() }
    }
}

fn weigh<'r>(Menu { keys, escape, odds }: Menu<'_>, rest: &'r mut Vec<u32>) -> Weights<'r> {
    const ALIKE: u32 = 1 << 8;
    let weight = |option: usize| match odds {
        Odds::Alike | Odds::Indexed(_) => ALIKE,
        Odds::Falling => 1 << 12 >> option.min(6),
        Odds::Steps(attributes, _) if option < attributes => 1 + (1 << 13) / (option as u32 + 2),
        Odds::Steps(attributes, listed) if option < listed => 1 + (1 << 13) / ((option - attributes) as u32 + 2),
        Odds::Steps(..) => 1 << 12,
    };
    let alike = if matches!(odds, Odds::Alike | Odds::Indexed(_)) { keys.len() } else { 0 };
    rest.clear();
    rest.extend((alike..keys.len()).map(weight));
    let total = rest.iter().fold(ALIKE.saturating_mul(alike as u32), |total, &weight| total.saturating_add(weight));
    match escape {
        Escape::Never => {}
        Escape::Rare => rest.push(1 + total / 32),
        Escape::Even => rest.push(total.max(1)),
    }
    Weights { alike: (alike, ALIKE), rest }
}

/// The contexts in which a string's own field, and any field, has its latest string.
fn latest(Subject { topic, field, .. }: Subject) -> [Context; 2] {
    [Context::of([0x41, field]), Context::of([0x42, topic as u32]).in_this_message()]
}

fn of_string(subject @ Subject { topic, key, field }: Subject, history: &History) -> [Context; 10] {
    let ([own, any], open) = (latest(subject), &history.open);
    [
        Context::of([0x40, topic as u32]),
        any,
        Context::of([0x43, key]),
        own,
        Context::of([0x44, key]).in_this_message(),
        Context::of([0x45, field, open.path, open.steps[0]]),
        Context::of([0x46, field, history.outline]),
        Context::of([0x47, field, open.values]),
        Context::of([0x48, field, history.values[0]]),
        Context::of([0x49, field, history.trail]),
    ]
}

impl<C: RangeCode> Level for Max<C> {
    type Code = C;
    const PREDICTS: bool = true;
    const HOLDS_BACK: bool = false;
    const REWINDS: bool = false;

    fn code(&mut self) -> &mut C {
        &mut self.code
    }

    #[inline(always)]
    fn used(&self) -> u64 {
        self.code.used()
    }

    fn choose(
        &mut self,
        Subject { topic, key, field }: Subject,
        history: &History,
        menu: Menu<'_>,
        choice: usize,
    ) -> Result<usize, Halt> {
        let table = if let Odds::Indexed(table) = menu.odds { Some(table) } else { None };
        let offer = Offer { topic: topic as usize, keys: menu.keys, has_other: menu.escape != Escape::Never, table };
        if menu.keys.len() + usize::from(offer.has_other) < 2 {
            return Ok(0);
        }
        let (open, tag) = (&history.open, topic as u32);
        let [last, second, third, fourth] = open.steps;
        let gates = match topic {
            Topic::Check => [(Context::of([tag, 0, key]), 16), (Context::of([tag, 2, key, field]), 3)],
            _ => [(Context::of([tag, 2, key, last]), 8), (Context::of([tag, 4, field, last, second]), 4)],
        };
        let wrong = match self.predictor.guess(&mut self.code, offer, gates, choice)? {
            Some(Ok(option)) => return Ok(option),
            other => other.and_then(Result::err),
        };
        let weights = weigh(menu, &mut self.weights);
        let contexts: &[Context] = match topic {
            Topic::Check => &[
                gates[0].0,
                Context::of([tag, 1, key]).in_this_message(),
                gates[1].0,
                Context::of([tag, 3, key, field, open.field, last]),
                Context::of([tag, 4, key, field, history.trail]),
            ],
            _ => &[
                Context::of([tag, 0, menu.keys.len() as u32, menu.keys.first().copied().unwrap_or(0)]),
                Context::of([tag, 1, key]),
                gates[0].0,
                Context::of([tag, 3, field, last]).in_this_message(),
                gates[1].0,
                Context::of([tag, 5, field, open.path, last, second, third, fourth]),
                Context::of([tag, 6, field, last, history.values[0]]),
                Context::of([tag, 7, field, last, open.values]),
                Context::of([tag, 8, field, history.outline]),
                Context::of([tag, 9, field, last, history.trail]),
            ],
        };
        self.predictor.choose(&mut self.code, offer, contexts, weights, wrong, choice)
    }

    fn recall(&mut self, subject: Subject, history: &History, given: &[u8], room: &mut Vec<u8>) -> Result<bool, Halt> {
        self.predictor.recall(
            &mut self.code,
            usize::from(subject.topic != Topic::Value),
            latest(subject)[0],
            &of_string(subject, history),
            given,
            room,
        )
    }

    fn spell(&mut self, subject: Subject, shape: &Shape, text: Text<'_>) -> Result<(), Halt> {
        self.predictor.spell(&mut self.code, subject.key, latest(subject), shape, text)
    }

    fn learn(&mut self, subject: Subject, history: &History, text: &[u8]) {
        self.predictor.learn(&of_string(subject, history), text);
    }

    fn begin_document(&mut self) {
        if self.forgets { self.predictor.reset() } else { self.predictor.begin_message() }
    }

    fn reset(&mut self) {
        self.predictor.reset();
    }
}
