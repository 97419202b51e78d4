//! Whole strings that have come before.

use super::judge::{CONTEXTS, Case, Evidence, Guess};
use super::tally::{Entry, SYMBOL};
use super::{Context, Memory, Predictor};
use crate::{Halt, RangeCode};
use alloc::vec::Vec;

/// The longest string that is remembered.
pub(super) const LONGEST: usize = 4096;
/// The symbol that counts the strings that were not recalled.
const NOVEL: u32 = 0;
/// That symbol, counted once.
const FIRST_SIGHT: Entry = 1 << 24 | NOVEL;
/// The probability of a string that has come before, without evidence.
const RECALL_PRIOR: u16 = 25000;

/// The context in which a string finds its own symbol.
fn index_of(text: &[u8]) -> Context {
    let word = |chunk: &[u8]| chunk.iter().fold(0, |word, &byte| word << 8 | u32::from(byte));
    text.chunks(4).fold(Context::of([text.len() as u32]), |context, chunk| Context::of([context.0, word(chunk)]))
}

fn count_of(entries: &[Entry], symbol: u32) -> u32 {
    entries.iter().find(|&&entry| entry & SYMBOL == symbol).map_or(0, |entry| entry >> 24)
}

impl Memory {
    fn find(&self, text: &[u8]) -> Option<u32> {
        let entries = if text.len() > LONGEST { &[] } else { self.get(index_of(text)) };
        entries.iter().map(|entry| entry & SYMBOL).find(|&symbol| self.string(symbol) == Some(text))
    }

    /// The latest string of a context.
    pub(super) fn latest_string(&self, context: Context) -> u32 {
        self.get(context).iter().map(|entry| entry & SYMBOL).find(|&symbol| symbol != NOVEL).unwrap_or(NOVEL)
    }
}

impl Predictor {
    /// Codes whether a string has come in one of `contexts`, and if so which; a reader then appends it to `room`. If
    /// not, the caller codes it another way and has it [learned](Self::learn). `topic` is 0 or 1. Where the
    /// context `gate` has kept to one string, that is asked about first.
    pub fn recall<C: RangeCode>(
        &mut self,
        code: &mut C,
        topic: usize,
        gate: Context,
        contexts: &[Context],
        given: &[u8],
        room: &mut Vec<u8>,
    ) -> Result<bool, Halt> {
        self.make_room();
        let (memory, bank) = (&self.memory, Self::TOPICS + 2 * topic);
        if let &[entry, FIRST_SIGHT] = memory.get(gate)
            && entry >> 24 >= 4
            && let Some(text) = memory.string(entry & SYMBOL)
            && self.bench.confirm(memory, code, Guess { bank, kind: 0, count: entry >> 24 }, text == given)?
        {
            room.extend_from_slice(if C::WRITES { &[] } else { text });
            self.memory.add(gate, entry & SYMBOL);
            return Ok(true);
        }
        let (mut lists, mut evidence): ([&[Entry]; CONTEXTS], _) = ([&[]; _], [Evidence::default(); CONTEXTS]);
        let (lists, evidence) = (&mut lists[..contexts.len()], &mut evidence[..contexts.len()]);
        for ((list, evidence), &context) in lists.iter_mut().zip(evidence.iter_mut()).zip(contexts) {
            *list = memory.get(context);
            // A string that was not recalled has been counted twice: as itself, and as novel.
            let (total, novel) = (list.iter().map(|entry| entry >> 24).sum::<u32>(), count_of(list, NOVEL));
            let latest = list.first().map(|entry| entry & SYMBOL != NOVEL);
            *evidence = Evidence { yes: total.saturating_sub(2 * novel), no: novel, latest };
        }
        let Some(best) = lists.iter().rposition(|list| !list.is_empty()) else { return Ok(false) };
        let wanted = C::WRITES
            .then(|| memory.find(given))
            .flatten()
            .filter(|&symbol| lists.iter().any(|list| count_of(list, symbol) > 0));
        if !self.bench.decide(
            memory,
            code,
            Case { bank, kind: best, prior: RECALL_PRIOR, evidence },
            wanted.is_some(),
        )? {
            return Ok(false);
        }
        for (list, evidence) in lists.iter().zip(evidence.iter_mut()) {
            evidence.no = list.iter().filter(|&&entry| entry & SYMBOL != NOVEL).map(|entry| entry >> 24).sum();
        }
        self.rejected.clear();
        for (source, candidate) in lists
            .iter()
            .enumerate()
            .rev()
            .flat_map(|(source, list)| list.iter().map(move |entry| (source, entry & SYMBOL)))
        {
            let Some(text) = memory.string(candidate).filter(|_| !self.rejected.contains(&candidate)) else { continue };
            let (mut sum, mut others) = (0, 0);
            for (list, evidence) in lists.iter().zip(evidence.iter_mut()) {
                let latest = list.iter().map(|entry| entry & SYMBOL).find(|&symbol| symbol != NOVEL);
                let yes = count_of(list, candidate);
                let latest = latest.filter(|symbol| !self.rejected.contains(symbol)).map(|symbol| symbol == candidate);
                *evidence = Evidence { yes, no: evidence.no - yes, latest };
                (sum, others) = (sum + yes, others + evidence.no);
            }
            let case = Case {
                bank: bank + 1,
                kind: source,
                prior: crate::codes::tree::share(sum.into(), (sum + others).into()),
                evidence,
            };
            if others == 0 || self.bench.decide(memory, code, case, wanted == Some(candidate))? {
                if !C::WRITES {
                    room.extend_from_slice(text);
                }
                contexts.iter().for_each(|&context| self.memory.add(context, candidate));
                return Ok(true);
            }
            self.rejected.push(candidate);
        }
        Err(Halt::Invalid)
    }

    /// Notes a string that was not recalled.
    pub fn learn(&mut self, contexts: &[Context], text: &[u8]) {
        let symbol = self.memory.find(text).or_else(|| {
            if text.len() > LONGEST || self.lexicon_is_full() {
                return None;
            }
            let Memory { lexicon, base, .. } = &mut self.memory;
            lexicon.bytes.extend_from_slice(text);
            lexicon.ends.push(lexicon.bytes.len() as u32);
            let symbol = (base.lexicon.ends.len() + lexicon.ends.len()) as u32;
            self.memory.add(index_of(text), symbol);
            Some(symbol)
        });
        for &context in contexts {
            symbol.into_iter().chain([NOVEL]).for_each(|symbol| self.memory.add(context, symbol));
        }
    }
}
