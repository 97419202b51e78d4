//! Knowledge as bytes.

use super::judge::{Judge, MAX_WEIGHT};
use super::tally::{MAX_COUNT, MAX_LIST, SYMBOL, Tally};
use super::{Knowledge, Lexicon, STUDY_BUCKETS, strings};
use crate::Counter;
use alloc::vec::Vec;

impl Knowledge {
    /// Appends it to `out`, each number as `put_number` writes it.
    pub fn write(&self, out: &mut Vec<u8>, put_number: fn(u64, &mut Vec<u8>)) {
        let put = |number: u32, out: &mut Vec<u8>| put_number(number.into(), out);
        self.judge
            .outcomes
            .iter()
            .chain(&self.judge.guesses)
            .for_each(|outcome| put(outcome.probability().into(), out));
        self.judge.weights.iter().flatten().for_each(|&weight| put((weight << 1 ^ weight >> 31) as u32, out));
        put(self.lexicon.ends.len() as u32, out);
        for text in (0..).map_while(|index| self.lexicon.get(index)) {
            put(text.len() as u32, out);
            out.extend_from_slice(text);
        }
        let mut contexts: Vec<_> = self.tally.iter().collect();
        contexts.sort_unstable_by_key(|&(key, _)| key);
        put(contexts.len() as u32, out);
        let mut before = 0;
        for (key, entries) in contexts {
            put((key >> 2) - core::mem::replace(&mut before, key >> 2), out);
            for (index, entry) in entries.iter().enumerate() {
                put(entry >> 24 << 1 | u32::from(index + 1 < entries.len()), out);
                put(entry & SYMBOL, out);
            }
        }
    }

    /// Reads all of `bytes`, or gives `None` if they are not what [`write`](Self::write) writes. `take_number`
    /// takes one number from their start.
    pub fn read(mut bytes: &[u8], take_number: fn(&mut &[u8]) -> Option<u64>) -> Option<Self> {
        let take = |bytes: &mut &[u8], most: u32| u32::try_from(take_number(bytes)?).ok().filter(|&own| own <= most);
        let (bytes, mut judge, mut lexicon, mut tally) =
            (&mut bytes, Judge::new(), Lexicon::default(), Tally::new(STUDY_BUCKETS));
        for outcome in judge.outcomes.iter_mut().chain(&mut judge.guesses) {
            *outcome = Counter::starting_at(take(bytes, u16::MAX.into())? as u16, 255);
        }
        for weight in judge.weights.iter_mut().flatten() {
            let folded = take(bytes, 2 * MAX_WEIGHT as u32)? as i32;
            *weight = folded >> 1 ^ -(folded & 1);
        }
        for _ in 0..take(bytes, 1 << 22)? {
            let length = take(bytes, strings::LONGEST as u32)?;
            lexicon.bytes.extend_from_slice(bytes.split_off(..length as usize)?);
            lexicon.ends.push(lexicon.bytes.len().try_into().ok()?);
        }
        let (mut key, mut entries) = (0, Vec::new());
        for index in 0..take(bytes, u32::MAX)? {
            key += take(bytes, (u32::MAX >> 2) - key).filter(|&step| step > 0 || index == 0)?;
            entries.clear();
            let mut has_more = true;
            while has_more {
                let (head, symbol) = (take(bytes, 2 * MAX_COUNT + 1)?, take(bytes, SYMBOL)?);
                if head < 2 || entries.len() == MAX_LIST || entries.iter().any(|entry| entry & SYMBOL == symbol) {
                    return None;
                }
                entries.push(head >> 1 << 24 | symbol);
                has_more = head & 1 == 1;
            }
            tally.insert(key << 2 | 1, &entries);
        }
        bytes.is_empty().then_some(Knowledge { tally, lexicon, judge })
    }
}
