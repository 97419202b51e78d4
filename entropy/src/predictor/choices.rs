//! One of several options.

use super::judge::{CONTEXTS, Case, Evidence, Guess};
use super::tally::SYMBOL;
use super::{Context, Predictor};
use crate::codes::tree::share;
use crate::{Halt, RangeCode};
use alloc::vec::Vec;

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
}

impl Offer<'_> {
    fn symbol(self, option: usize) -> u32 {
        self.keys.get(option).map_or(OTHER, |key| key & SYMBOL)
    }

    fn count(self) -> usize {
        self.keys.len() + usize::from(self.has_other)
    }

    /// Fills `slots` with a hash table of the options, and returns the way to find the first with a symbol.
    fn index(self, slots: &mut Vec<u32>) -> impl Fn(u32) -> Option<u32> {
        let mask = (4 * self.count()).next_power_of_two() - 1;
        slots.clear();
        slots.resize(mask + 1, u32::MAX);
        let find = move |slots: &[u32], symbol: u32| {
            let mut at = symbol as usize & mask;
            while slots[at] != u32::MAX && self.symbol(slots[at] as usize) != symbol {
                at = (at + 1) & mask;
            }
            at
        };
        for option in (0..self.count()).rev() {
            let at = find(slots, self.symbol(option));
            slots[at] = option as u32;
        }
        move |symbol| Some(slots[find(slots, symbol)]).filter(|&option| option != u32::MAX)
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
                && let Some(option) = (0..offer.count()).find(|&option| offer.symbol(option) == entry & SYMBOL)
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

    /// Codes which option is taken, if not the `wrong` one. Each has a weight above 0. `contexts` go from the most general
    /// to the most particular.
    ///
    /// The options that the contexts have seen are asked about one by one. The others go by their weights.
    pub fn choose(
        &mut self,
        code: &mut impl RangeCode,
        offer: Offer<'_>,
        contexts: &[Context],
        weights: &[u32],
        wrong: Option<usize>,
        choice: usize,
    ) -> Result<usize, Halt> {
        let (mut spans, mut totals, option_of) =
            ([const { 0..0 }; CONTEXTS], [0; CONTEXTS], offer.index(&mut self.options));
        self.seen.clear();
        self.rejected.clear();
        self.rejected.extend(wrong.map(|option| option as u32));
        for ((&context, span), total) in contexts.iter().zip(&mut spans).zip(&mut totals) {
            span.start = self.seen.len();
            for &entry in self.memory.get(context) {
                if let Some(option) = option_of(entry & SYMBOL).filter(|&option| Some(option as usize) != wrong) {
                    self.seen.push((option, entry >> 24));
                    *total += entry >> 24;
                }
            }
            span.end = self.seen.len();
        }
        let (mut found, mut weight_left) = (None, weights.iter().map(|&weight| u64::from(weight)).sum::<u64>());
        weight_left -= wrong.map_or(0, |option| weights[option].into());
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
            let weight = u64::from(weights[candidate as usize]);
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
    weights: &[u32],
    rejected: &[u32],
    mut total: u64,
    choice: usize,
) -> Result<usize, Halt> {
    let (mut low, mut high) = (0, weights.len());
    while high - low > 1 {
        let middle = (low + high) / 2;
        let open = (middle..high).filter(|&option| !rejected.contains(&(option as u32)));
        let upper: u64 = open.map(|option| u64::from(weights[option])).sum();
        if upper == total || (upper > 0 && code.bit(choice >= middle, share(upper, total))?) {
            (low, total) = (middle, upper);
        } else {
            (high, total) = (middle, total - upper);
        }
    }
    Ok(low)
}
