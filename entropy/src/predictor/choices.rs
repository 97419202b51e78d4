//! One of several options.

use super::judge::{CONTEXTS, Case, Evidence, Guess};
use super::tally::SYMBOL;
use super::{Context, Predictor};
use crate::codes::tree::share;
use crate::{Halt, RangeCode};
use alloc::vec::Vec;
use core::ops::Range;

/// The symbol of an option that has no key.
const OTHER: u32 = SYMBOL;

/// The options of a choice.
#[derive(Clone, Copy)]
pub struct Offer<'a> {
    /// Below [`Predictor::TOPICS`].
    pub topic: usize,
    /// What stands for each option wherever it is offered.
    pub keys: &'a [u32],
    /// Whether there is one more option, which has no key.
    pub has_other: bool,
    /// The [index](Self::index) of the keys, where they are many and offered often.
    pub table: Option<&'a [u32]>,
}

impl Offer<'_> {
    fn symbol(self, option: usize) -> u32 {
        self.keys.get(option).map_or(OTHER, |key| key & SYMBOL)
    }

    fn count(self) -> usize {
        self.keys.len() + usize::from(self.has_other)
    }

    #[inline(always)]
    fn first_with(self, symbol: u32) -> Option<usize> {
        match self.table {
            Some(table) => self.find(table, symbol).map(|option| option as usize),
            None => (0..self.count()).find(|&option| self.symbol(option) == symbol),
        }
    }

    /// The first option that has `symbol`, by a table of the keys.
    fn find(self, table: &[u32], symbol: u32) -> Option<u32> {
        let keyed = Some(table[slot(self.keys, table, symbol)]).filter(|&option| option != u32::MAX);
        keyed.or((self.has_other && symbol == OTHER).then_some(self.keys.len() as u32))
    }

    /// Makes `table` a hash table of the options that have these keys.
    pub fn index(keys: &[u32], table: &mut Vec<u32>) {
        table.clear();
        table.resize((4 * keys.len()).next_power_of_two(), u32::MAX);
        for (option, key) in keys.iter().enumerate().rev() {
            let at = slot(keys, table, key & SYMBOL);
            table[at] = option as u32;
        }
    }
}

/// Where in `table` the option with `symbol` is, or would be.
fn slot(keys: &[u32], table: &[u32], symbol: u32) -> usize {
    let mask = table.len() - 1;
    let mut at = symbol as usize & mask;
    while table[at] != u32::MAX && keys[table[at] as usize] & SYMBOL != symbol {
        at = (at + 1) & mask;
    }
    at
}

/// The weight of each option, which is above 0: first `alike` options of one weight, then the `rest`.
#[derive(Clone, Copy)]
pub struct Weights<'a> {
    /// How many options are alike, and the weight of each.
    pub alike: (usize, u32),
    /// The weights of the others.
    pub rest: &'a [u32],
}

impl Weights<'_> {
    fn len(self) -> usize {
        self.alike.0 + self.rest.len()
    }

    fn of(self, option: usize) -> u64 {
        option.checked_sub(self.alike.0).map_or(self.alike.1, |beyond| self.rest[beyond]).into()
    }

    fn sum(self, options: Range<usize>) -> u64 {
        let (count, each) = self.alike;
        let rest = &self.rest[options.start.saturating_sub(count)..options.end.saturating_sub(count)];
        (options.len() - rest.len()) as u64 * u64::from(each)
            + rest.iter().map(|&weight| u64::from(weight)).sum::<u64>()
    }
}

impl Predictor {
    /// Begins a choice among two options or more. If one of up to four `gates` has seen a single option, and at least so
    /// many times, it codes whether that is the one taken, and returns it as `Ok` or as `Err`. Unless it is `Ok`, go on
    /// to [`choose`](Self::choose), with the gates among the contexts.
    #[inline(always)]
    pub fn guess<const N: usize>(
        &mut self,
        code: &mut impl RangeCode,
        offer: Offer<'_>,
        gates: [(Context, u32); N],
        choice: usize,
    ) -> Result<Option<Result<usize, usize>>, Halt> {
        self.make_room();
        for (kind, (gate, least)) in gates.into_iter().enumerate() {
            if let &[entry] = self.memory.get(gate)
                && entry >> 24 >= least
                && let Some(option) = offer.first_with(entry & SYMBOL)
            {
                let guess =
                    Guess { bank: offer.topic, kind: 2 * kind + usize::from(offer.count() > 2), count: entry >> 24 };
                if !self.bench.confirm(&self.memory, code, guess, option == choice)? {
                    return Ok(Some(Err(option)));
                }
                self.memory.add(gate, entry & SYMBOL);
                return Ok(Some(Ok(option)));
            }
        }
        Ok(None)
    }

    /// Codes which option is taken, if not the `wrong` one. `contexts` go from the most general to the
    /// most particular.
    ///
    /// The options that the contexts have seen are asked about one by one. The others go by their weights.
    pub fn choose(
        &mut self,
        code: &mut impl RangeCode,
        offer: Offer<'_>,
        contexts: &[Context],
        weights: Weights<'_>,
        wrong: Option<usize>,
        choice: usize,
    ) -> Result<usize, Halt> {
        let table = offer.table.unwrap_or_else(|| {
            Offer::index(offer.keys, &mut self.options);
            &self.options
        });
        let (mut spans, mut totals) = ([const { 0..0 }; CONTEXTS], [0; CONTEXTS]);
        self.seen.clear();
        self.rejected.clear();
        self.rejected.extend(wrong.map(|option| option as u32));
        for ((&context, span), total) in contexts.iter().zip(&mut spans).zip(&mut totals) {
            span.start = self.seen.len();
            for &entry in self.memory.get(context) {
                if let Some(option) = offer.find(table, entry & SYMBOL).filter(|&option| Some(option as usize) != wrong)
                {
                    self.seen.push((option, entry >> 24));
                    *total += entry >> 24;
                }
            }
            span.end = self.seen.len();
        }
        let (mut found, mut weight_left) = (None, weights.sum(0..weights.len()));
        weight_left -= wrong.map_or(0, |option| weights.of(option));
        for &(candidate, _) in spans[..contexts.len()].iter().rev().flat_map(|span| &self.seen[span.clone()]) {
            if self.rejected.len() + 1 == weights.len() {
                break;
            } else if self.rejected.contains(&candidate) {
                continue;
            }
            let mut evidence = [Evidence::default(); CONTEXTS];
            for ((evidence, span), total) in evidence.iter_mut().zip(&spans[..contexts.len()]).zip(&mut totals) {
                let seen = &self.seen[span.clone()];
                let yes = seen.iter().find(|&&(option, _)| option == candidate).map_or(0, |&(_, count)| count);
                let latest = seen.first().map(|&(option, _)| option).filter(|option| !self.rejected.contains(option));
                *total -= yes;
                *evidence = Evidence { yes, no: *total, latest: latest.map(|option| option == candidate) };
            }
            let weight = weights.of(candidate as usize);
            let kind = self.rejected.len().min(2) + 3 * usize::from(weights.len() > 2);
            let case = Case {
                bank: offer.topic,
                kind,
                prior: share(weight, weight_left),
                evidence: &evidence[..contexts.len()],
            };
            if self.bench.decide(&self.memory, code, case, candidate as usize == choice)? {
                found = Some(candidate as usize);
                break;
            }
            self.rejected.push(candidate);
            weight_left -= weight;
        }
        let found = found.map_or_else(|| by_weight(code, weights, &self.rejected, weight_left, choice), Ok)?;
        let symbol = offer.symbol(found);
        contexts.iter().for_each(|&context| self.memory.add(context, symbol));
        Ok(found)
    }
}

/// Halves the options until one is left. `total` is the weight of those not `rejected`.
fn by_weight(
    code: &mut impl RangeCode,
    weights: Weights<'_>,
    rejected: &[u32],
    mut total: u64,
    choice: usize,
) -> Result<usize, Halt> {
    let (mut low, mut high) = (0, weights.len());
    while high - low > 1 {
        let middle = (low + high) / 2;
        let closed = rejected.iter().map(|&option| option as usize).filter(|option| (middle..high).contains(option));
        let upper = weights.sum(middle..high) - closed.map(|option| weights.of(option)).sum::<u64>();
        if upper == total || (upper > 0 && code.bit(choice >= middle, share(upper, total))?) {
            (low, total) = (middle, upper);
        } else {
            (high, total) = (middle, total - upper);
        }
    }
    Ok(low)
}
