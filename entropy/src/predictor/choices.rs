//! One of several options.

use super::judge::{CONTEXTS, Case, Evidence};
use super::tally::SYMBOL;
use super::{Context, Predictor};
use crate::codes::tree::share;
use crate::{Halt, RangeCode};

/// The symbol of an option that has no key.
const OTHER: u32 = SYMBOL;

impl Predictor {
    /// Codes which option is taken. Each has a weight above 0, and a key that stands for it wherever it is offered;
    /// the last may lack the key. `contexts` go from the most general to the most particular.
    ///
    /// The options that the contexts have seen are asked about one by one. The others go by their weights.
    pub fn choose(
        &mut self,
        code: &mut impl RangeCode,
        topic: usize,
        contexts: &[Context],
        keys: &[u32],
        weights: &[u32],
        choice: usize,
    ) -> Result<usize, Halt> {
        if weights.len() < 2 {
            return Ok(0);
        }
        self.make_room();
        let (mut spans, mut totals) = ([const { 0..0 }; CONTEXTS], [0; CONTEXTS]);
        let option_of = |symbol: u32| {
            keys.iter()
                .position(|key| key & SYMBOL == symbol)
                .or((symbol == OTHER && keys.len() < weights.len()).then_some(keys.len()))
        };
        self.seen.clear();
        for ((&context, span), total) in contexts.iter().zip(&mut spans).zip(&mut totals) {
            span.start = self.seen.len();
            let entries = self
                .memory
                .get(context)
                .iter()
                .filter_map(|&entry| Some((option_of(entry & SYMBOL)? as u32, entry >> 24)));
            self.seen.extend(entries.inspect(|&(_, count)| *total += count));
            span.end = self.seen.len();
        }
        self.rejected.clear();
        let (mut found, mut weight_left) = (None, weights.iter().map(|&weight| u64::from(weight)).sum::<u64>());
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
            let case =
                Case { bank: topic, kind, prior: share(weight, weight_left), evidence: &evidence[..contexts.len()] };
            if self.bench.decide(&self.memory, code, case, candidate as usize == choice)? {
                found = Some(candidate as usize);
                break;
            }
            self.rejected.push(candidate);
            weight_left -= weight;
        }
        let found = found.map_or_else(|| by_weight(code, weights, &self.rejected, weight_left, choice), Ok)?;
        let symbol = keys.get(found).map_or(OTHER, |key| key & SYMBOL);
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
