//! A probability that learns from the bits it sees: quickly at first, and then at a steady rate.

/// `65536 / (count + 1.5)`.
static RATES: [u16; 1024] = {
    let (mut table, mut count) = ([0; _], 0);
    while count < table.len() {
        table[count] = (131_072 / (2 * count + 3)) as u16;
        count += 1;
    }
    table
};

/// An adaptive probability: 22 bits of it, above 10 bits that count the updates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counter(u32);

impl Counter {
    /// The highest count.
    pub const MAX_COUNT: u16 = 1023;

    /// Even odds, with nothing seen.
    pub const fn new() -> Self {
        Self::starting_at(1 << 15, 0)
    }

    /// A counter that holds `probability` as firmly as if it had seen `count` bits.
    pub const fn starting_at(probability: u16, count: u16) -> Self {
        Counter((probability as u32) << 16 | if count < Self::MAX_COUNT { count } else { Self::MAX_COUNT } as u32)
    }

    /// The chance that the next bit is 1.
    #[inline(always)]
    pub const fn probability(self) -> u16 {
        (self.0 >> 16) as u16
    }

    /// How many bits it has seen, up to the limit of its updates.
    #[inline(always)]
    pub const fn count(self) -> u16 {
        self.0 as u16 & Self::MAX_COUNT
    }

    /// Moves `1 / (count + 1.5)` of the way to `bit`. The count stops at `limit`, so a lower one forgets sooner.
    #[inline(always)]
    pub fn update(&mut self, bit: bool, limit: u16) {
        let (count, fine) = (self.count(), i64::from(self.0 >> 10));
        let target = if bit { (1 << 22) - 1 } else { 0 };
        let fine = fine + (((target - fine) * i64::from(RATES[usize::from(count)])) >> 16);
        self.0 = (fine as u32) << 10 | u32::from(count + u16::from(count < limit.min(Self::MAX_COUNT)));
    }
}

impl Default for Counter {
    fn default() -> Self {
        Self::new()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_settles_on_the_frequency_and_stays_in_range() {
        let mut counter = Counter::new();
        (0..4000).for_each(|n| counter.update(n % 4 == 0, u16::MAX));
        assert!(counter.probability().abs_diff(1 << 14) < 200);
        assert_eq!(counter.count(), Counter::MAX_COUNT);
        for (bit, end) in [(true, 65535), (false, 0)] {
            let mut counter = Counter::new();
            (0..4000).for_each(|_| counter.update(bit, 30));
            assert_eq!((counter.probability(), counter.count()), (end, 30));
        }
    }
}
