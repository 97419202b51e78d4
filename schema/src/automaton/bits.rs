//! Sets of small numbers.

/// A bit for each number. It grows as needed.
#[derive(Clone, Default)]
pub(super) struct Bits(Vec<u64>);

impl Bits {
    pub const NONE: &Bits = &Bits(Vec::new());

    #[inline]
    fn word(&self, index: usize) -> u64 {
        self.0.get(index).copied().unwrap_or(0)
    }

    fn grow(&mut self, words: usize) {
        if self.0.len() < words {
            self.0.resize(words, 0);
        }
    }

    #[inline]
    pub fn contains(&self, number: u32) -> bool {
        self.word(number as usize / 64) >> (number % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, number: u32) {
        self.grow(number as usize / 64 + 1);
        self.0[number as usize / 64] |= 1 << (number % 64);
    }

    pub fn remove(&mut self, number: u32) {
        if let Some(word) = self.0.get_mut(number as usize / 64) {
            *word &= !(1 << (number % 64));
        }
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn add_all(&mut self, other: &Bits) {
        self.grow(other.0.len());
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own |= other);
    }

    pub fn common(&self, other: &Bits) -> Bits {
        Bits(self.0.iter().zip(&other.0).map(|(own, other)| own & other).collect())
    }

    pub fn len(&self) -> usize {
        self.without(Bits::NONE).len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    /// The numbers, if there is no gap between them.
    pub fn as_range(&self) -> Option<std::ops::Range<u32>> {
        let (all, count) = (self.without(Bits::NONE), self.len());
        Some(all.select(0)?..all.select(count - 1)? + 1).filter(|range| range.len() == count)
    }

    /// The bytes held.
    pub fn weight(&self) -> usize {
        size_of_val(&self.0[..])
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
    #[inline]
    fn words(self) -> impl Iterator<Item = u64> {
        self.0.0.iter().enumerate().map(move |(index, word)| word & !self.1.word(index))
    }

    pub fn is_empty(self) -> bool {
        self.words().all(|word| word == 0)
    }

    #[inline]
    pub fn len(self) -> usize {
        self.words().filter(|&word| word != 0).map(|word| word.count_ones() as usize).sum()
    }

    /// How many are below `number`.
    #[inline]
    pub fn rank(self, number: u32) -> usize {
        let last = number as usize / 64;
        let below = |(index, word): (usize, u64)| if index == last { word & ((1 << (number % 64)) - 1) } else { word };
        self.words().take(last + 1).enumerate().map(below).map(|word| word.count_ones() as usize).sum()
    }

    /// The number that has `rank` others below it.
    #[inline]
    pub fn select(self, mut rank: usize) -> Option<u32> {
        for (index, word) in (0..).zip(self.words()).filter(|&(_, word)| word != 0) {
            match rank.checked_sub(word.count_ones() as usize) {
                Some(beyond) => rank = beyond,
                None => return Some(64 * index + (0..rank).fold(word, |word, _| word & (word - 1)).trailing_zeros()),
            }
        }
        None
    }

    /// From the least up.
    pub fn numbers(self) -> impl Iterator<Item = u32> {
        (0..)
            .zip(self.words())
            .flat_map(|(index, word)| clearing(word).map(move |rest| 64 * index + rest.trailing_zeros()))
    }
}
