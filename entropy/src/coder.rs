//! A binary arithmetic coder with 32 bits of range and no carries.
//!
//! A code delimits itself: it decodes the same whatever follows it, and the decoder knows where it ends.

use alloc::vec::Vec;

/// Either side of the coder, so that a model is written once for both.
pub trait BitCoder {
    /// Codes a bit that is 1 with `probability`, and returns it. A decoder ignores `bit` and returns what it reads.
    fn code(&mut self, bit: bool, probability: u16) -> bool;

    /// Whether a decoder has needed more bytes than it has. A loop over decoded data must stop when this is so.
    fn overran(&self) -> bool {
        false
    }
}

/// The codes that are still possible, both ends included.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    low: u32,
    high: u32,
}

impl Interval {
    pub(crate) const ALL: Interval = Interval { low: 0, high: u32::MAX };

    /// The last code that stands for a 1.
    #[inline(always)]
    pub(crate) fn split(self, probability: u16) -> u32 {
        self.low + ((u64::from(self.high - self.low) * u64::from(probability)) >> 16) as u32
    }

    #[inline(always)]
    pub(crate) fn narrow(&mut self, bit: bool, split: u32) {
        *self = if bit { Interval { high: split, ..*self } } else { Interval { low: split + 1, ..*self } };
    }

    /// Takes the first byte, if both ends agree on it.
    #[inline(always)]
    pub(crate) fn shift(&mut self) -> Option<u8> {
        let Interval { low, high } = *self;
        ((low ^ high) >> 24 == 0).then(|| {
            *self = Interval { low: low << 8, high: high << 8 | 0xff };
            (low >> 24) as u8
        })
    }

    /// The fewest bytes, and of those the lowest, whose every continuation lies within the interval.
    pub(crate) fn ending(self) -> ([u8; 4], usize) {
        let fitting = (0..4).find_map(|length| {
            let free = u64::from(u32::MAX) >> (8 * length);
            let start = (u64::from(self.low) + free) & !free;
            (start + free <= u64::from(self.high)).then_some(((start as u32).to_be_bytes(), length))
        });
        fitting.unwrap_or((self.low.to_be_bytes(), 4))
    }
}

/// Appends a code to a `Vec`.
///
/// ```
/// use xas_entropy::{RangeDecoder, RangeEncoder};
///
/// let mut bytes = Vec::new();
/// let mut encoder = RangeEncoder::new(&mut bytes);
/// (0..100).for_each(|_| encoder.encode(true, 65000));
/// encoder.finish();
///
/// let mut decoder = RangeDecoder::new(&bytes);
/// assert!((0..100).all(|_| decoder.decode(65000)));
/// assert_eq!(decoder.finish(), Some(1));
/// ```
#[derive(Debug)]
pub struct RangeEncoder<'a> {
    interval: Interval,
    out: &'a mut Vec<u8>,
}

impl<'a> RangeEncoder<'a> {
    /// Starts a code at the end of `out`.
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        RangeEncoder { interval: Interval::ALL, out }
    }

    /// Writes a bit that is 1 with `probability`. Either bit can be written under any probability.
    #[inline(always)]
    pub fn encode(&mut self, bit: bool, probability: u16) {
        self.interval.narrow(bit, self.interval.split(probability));
        while let Some(byte) = self.interval.shift() {
            self.out.push(byte);
        }
    }

    /// Ends the code, with as few bytes as will do.
    pub fn finish(self) {
        let (bytes, length) = self.interval.ending();
        self.out.extend_from_slice(&bytes[..length]);
    }
}

impl BitCoder for RangeEncoder<'_> {
    #[inline(always)]
    fn code(&mut self, bit: bool, probability: u16) -> bool {
        self.encode(bit, probability);
        bit
    }
}

/// Reads a code from the start of a slice. Past the end it reads zeros, and [says so](BitCoder::overran).
#[derive(Clone, Debug)]
pub struct RangeDecoder<'a> {
    interval: Interval,
    /// The four bytes from `settled` on.
    window: u32,
    /// How many bytes the encoder had written at this point.
    settled: usize,
    bytes: &'a [u8],
}

impl<'a> RangeDecoder<'a> {
    /// Starts on the code that `bytes` begin with.
    pub fn new(bytes: &'a [u8]) -> Self {
        let window = u32::from_be_bytes(core::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)));
        RangeDecoder { interval: Interval::ALL, window, settled: 0, bytes }
    }

    /// Reads a bit that is 1 with `probability`.
    #[inline(always)]
    pub fn decode(&mut self, probability: u16) -> bool {
        let split = self.interval.split(probability);
        let bit = self.window <= split;
        self.interval.narrow(bit, split);
        while self.interval.shift().is_some() {
            self.window = self.window << 8 | u32::from(self.bytes.get(self.settled + 4).copied().unwrap_or(0));
            self.settled += 1;
        }
        bit
    }

    /// The length of the code, or `None` unless the bytes begin with just what an encoder writes for the bits read.
    /// No code is the start of another under the same model, so one that was cut short always gives `None`.
    pub fn finish(self) -> Option<usize> {
        let (ending, length) = self.interval.ending();
        let end = self.settled + length;
        (self.bytes.get(self.settled..end)? == &ending[..length]).then_some(end)
    }
}

impl BitCoder for RangeDecoder<'_> {
    #[inline(always)]
    fn code(&mut self, _: bool, probability: u16) -> bool {
        self.decode(probability)
    }

    #[inline(always)]
    fn overran(&self) -> bool {
        self.settled > self.bytes.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Bits that mostly follow their probabilities, among which are the extremes.
    fn sample(seed: u64, count: usize) -> Vec<(bool, u16)> {
        let mut state = seed;
        let mut next = move || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 48) as u16
        };
        let draw = |_| {
            let probability = [0, 1, 65535, next(), next()][usize::from(next() % 5)];
            ((next() < probability) ^ (next() % 50 == 0), probability)
        };
        (0..count).map(draw).collect()
    }

    fn encoded(bits: &[(bool, u16)]) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = RangeEncoder::new(&mut bytes);
        bits.iter().for_each(|&(bit, probability)| encoder.encode(bit, probability));
        encoder.finish();
        bytes
    }

    #[test]
    fn a_code_decodes_whatever_follows_it_and_never_when_cut() {
        for seed in 0..300 {
            let bits = sample(seed, seed as usize);
            let bytes = encoded(&bits);
            for tail in [&[][..], &[0; 4], &[0xff; 4]] {
                let longer = [&bytes, tail].concat();
                let mut decoder = RangeDecoder::new(&longer);
                assert!(bits.iter().all(|&(bit, probability)| decoder.decode(probability) == bit));
                assert!(!decoder.overran());
                assert_eq!(decoder.finish(), Some(bytes.len()));
            }
            for cut in 0..bytes.len() {
                let mut decoder = RangeDecoder::new(&bytes[..cut]);
                bits.iter().for_each(|&(_, probability)| _ = decoder.decode(probability));
                assert_eq!(decoder.finish(), None, "seed {seed} cut at {cut}");
            }
        }
    }

    #[test]
    fn even_bits_cost_one_bit_each_and_then_the_decoder_overruns() {
        let bits: Vec<_> = sample(1, 8000).into_iter().map(|(bit, _)| (bit, 1 << 15)).collect();
        let bytes = encoded(&bits);
        assert_eq!(bytes.len(), 1000);
        let mut decoder = RangeDecoder::new(&bytes);
        (0..8008).for_each(|_| _ = decoder.decode(1 << 15));
        assert!(decoder.overran());
    }
}
