//! Sets of small numbers.

use std::ops::Range;

/// A bit for each number. It grows as needed. While the numbers have no gap it holds only their range, so that each
/// state of a long sequence takes the same time and memory however long that is.
#[derive(Clone, Default)]
pub(super) struct Bits {
    /// At least one of the two is empty.
    words: Vec<u64>,
    run: Range<u32>,
}

/// The bits below `end` in the word at `index`.
#[inline]
fn below(end: u32, index: usize) -> u64 {
    1u64.checked_shl(end.saturating_sub(64 * index as u32)).unwrap_or(0).wrapping_sub(1)
}

impl Bits {
    pub const NONE: &Bits = &Bits { words: Vec::new(), run: 0..0 };

    #[inline]
    fn word(&self, index: usize) -> u64 {
        self.words.get(index).copied().unwrap_or_else(|| below(self.run.end, index) & !below(self.run.start, index))
    }

    /// The places of the words that may have a bit.
    #[inline]
    fn places(&self) -> Range<usize> {
        self.run.start as usize / 64..self.words.len().max(self.run.end.div_ceil(64) as usize)
    }

    /// Makes it hold words, and at least `count` of them.
    fn grow(&mut self, count: usize) {
        let (run, count) = (self.run.clone(), count.max(self.places().end));
        self.words.extend((self.words.len()..count).map(|index| below(run.end, index) & !below(run.start, index)));
        self.run = 0..0;
    }

    /// Adds `more`, if the set is then still a range.
    fn try_extend_run(&mut self, more: Range<u32>) -> bool {
        let Range { start, end } = if self.run.is_empty() { more.clone() } else { self.run.clone() };
        let fits = self.words.is_empty() && more.start <= end && start <= more.end;
        if fits {
            self.run = start.min(more.start)..end.max(more.end);
        }
        fits
    }

    #[inline]
    pub fn contains(&self, number: u32) -> bool {
        let word = self.words.get(number as usize / 64);
        word.map_or_else(|| self.run.contains(&number), |word| word >> (number % 64) & 1 == 1)
    }

    #[inline]
    pub fn insert(&mut self, number: u32) {
        let index = number as usize / 64;
        if index >= self.words.len() {
            if self.try_extend_run(number..number + 1) {
                return;
            }
            self.grow(index + 1);
        }
        self.words[index] |= 1 << (number % 64);
    }

    pub fn remove(&mut self, number: u32) {
        if self.contains(number) {
            self.grow(0);
            self.words[number as usize / 64] &= !(1 << (number % 64));
        }
    }

    pub fn clear(&mut self) {
        self.words.clear();
        self.run = 0..0;
    }

    pub fn add_all(&mut self, other: &Bits) {
        if other.words.is_empty() && (other.run.is_empty() || self.try_extend_run(other.run.clone())) {
            return;
        }
        self.grow(other.places().end);
        other.places().for_each(|index| self.words[index] |= other.word(index));
    }

    pub fn common(&self, other: &Bits) -> Bits {
        if self.words.is_empty() && other.words.is_empty() {
            let run = self.run.start.max(other.run.start)..self.run.end.min(other.run.end);
            return Bits { words: Vec::new(), run: if run.is_empty() { 0..0 } else { run } };
        }
        let places = 0..self.places().end.min(other.places().end);
        Bits { words: places.map(|index| self.word(index) & other.word(index)).collect(), run: 0..0 }
    }

    pub fn len(&self) -> usize {
        self.run.len() + self.words.iter().map(|word| word.count_ones() as usize).sum::<usize>()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.run.is_empty() && self.words.iter().all(|&word| word == 0)
    }

    /// The numbers, if there is no gap between them.
    pub fn as_range(&self) -> Option<Range<u32>> {
        if !self.run.is_empty() {
            return Some(self.run.clone());
        }
        let (all, count) = (self.without(Bits::NONE), self.len());
        Some(all.select(0)?..all.select(count - 1)? + 1).filter(|range| range.len() == count)
    }

    /// The bytes held.
    pub fn weight(&self) -> usize {
        size_of_val(&self.words[..])
    }

    #[inline]
    pub fn without<'a>(&'a self, other: &'a Bits) -> Difference<'a> {
        Difference(self, other)
    }
}

/// The numbers of one set that another lacks.
#[derive(Clone, Copy)]
pub(super) struct Difference<'a>(&'a Bits, &'a Bits);

/// The word, and then with one more of its lowest bits cleared each time.
fn clearing(word: u64) -> impl Iterator<Item = u64> {
    std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1))).take_while(|&word| word != 0)
}

impl Difference<'_> {
    /// The words that may have a bit, each with its place.
    #[inline]
    fn words(self) -> impl Iterator<Item = (usize, u64)> {
        let (Difference(own, other), mut places) = (self, self.0.places());
        if other.run.start <= own.run.start {
            places.start = places.start.max(other.run.end as usize / 64);
        }
        places.map(move |index| (index, own.word(index) & !other.word(index)))
    }

    pub fn is_empty(self) -> bool {
        self.words().all(|(_, word)| word == 0)
    }

    #[inline]
    pub fn len(self) -> usize {
        self.words().filter(|&(_, word)| word != 0).map(|(_, word)| word.count_ones() as usize).sum()
    }

    /// How many are below `number`.
    #[inline]
    pub fn rank(self, number: u32) -> usize {
        let words = self.words().take_while(|&(index, _)| index <= number as usize / 64);
        words.map(|(index, word)| (word & below(number, index)).count_ones() as usize).sum()
    }

    /// The number that has `rank` others below it.
    #[inline]
    pub fn select(self, mut rank: usize) -> Option<u32> {
        for (index, word) in self.words().filter(|&(_, word)| word != 0) {
            match rank.checked_sub(word.count_ones() as usize) {
                Some(beyond) => rank = beyond,
                None => {
                    return Some(
                        64 * index as u32 + (0..rank).fold(word, |word, _| word & (word - 1)).trailing_zeros(),
                    );
                }
            }
        }
        None
    }

    /// From the least up.
    pub fn numbers(self) -> impl Iterator<Item = u32> {
        self.words().flat_map(|(index, word)| clearing(word).map(move |rest| 64 * index as u32 + rest.trailing_zeros()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    /// Ranges that begin and end on and off the edges of words, and their unions, which may have gaps.
    fn samples() -> Vec<(Bits, BTreeSet<u32>)> {
        let ranges = [0..0, 0..1, 0..64, 3..70, 64..128, 70..200, 130..131, 190..260];
        let of = |range: &Range<u32>| {
            let mut bits = Bits::default();
            range.clone().rev().for_each(|number| bits.insert(number));
            assert_eq!(bits.weight(), 0);
            bits
        };
        let union = |(first, second): (&Range<u32>, &Range<u32>)| {
            let mut bits = of(first);
            bits.add_all(&of(second));
            (bits, first.clone().chain(second.clone()).collect())
        };
        ranges.iter().flat_map(|first| ranges.iter().map(move |second| (first, second))).map(union).collect()
    }

    #[test]
    fn ranges_and_words_agree_with_a_plain_set() {
        let (samples, numbers) = (samples(), |bits: &Bits| Vec::from_iter(bits.without(Bits::NONE).numbers()));
        for (bits, set) in &samples {
            assert!((0..300).all(|number| bits.contains(number) == set.contains(&number)));
            assert_eq!((bits.len(), bits.is_empty()), (set.len(), set.is_empty()));
            let span = set.first().zip(set.last()).map(|(&first, &last)| first..last + 1);
            assert_eq!(bits.as_range(), span.filter(|span| span.len() == set.len()));
            let mut changed = bits.clone();
            changed.remove(65);
            changed.insert(299);
            assert_eq!(numbers(&changed), Vec::from_iter(set.iter().copied().filter(|&own| own != 65).chain([299])));
            for (other, theirs) in &samples {
                assert_eq!(numbers(&bits.common(other)), Vec::from_iter(set & theirs));
                let (difference, left) = (bits.without(other), Vec::from_iter(set - theirs));
                assert_eq!((Vec::from_iter(difference.numbers()), difference.len()), (left.clone(), left.len()));
                for (rank, &number) in left.iter().enumerate().step_by(17) {
                    assert_eq!((difference.rank(number), difference.select(rank)), (rank, Some(number)));
                }
            }
        }
    }
}
