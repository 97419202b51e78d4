//! Guesses that what followed the latest bytes before will follow them again.

use super::network::Guess;
use alloc::vec;
use alloc::vec::Vec;

/// Matches count as no longer than this.
const LONGEST: usize = 32;

pub struct Matcher {
    /// For a hash of `order` bytes, the position after their latest occurrence.
    latest: Vec<u32>,
    shift: u32,
    order: usize,
    /// The position of the expected byte, or 0.
    next: usize,
    length: usize,
    /// One bit for each of the latest guesses, set if it was wrong.
    misses: u8,
}

impl Matcher {
    pub fn new(order: usize, bits: u32) -> Self {
        Matcher { latest: vec![0; 1 << bits], shift: 64 - bits, order, next: 0, length: 0, misses: 0 }
    }

    #[inline(always)]
    pub fn guess(&self, past: &[u8]) -> Guess {
        if self.next == 0 {
            return Guess::default();
        }
        let length = if self.length < 8 { self.length } else { 6 + self.length / 4 };
        Guess { byte: past[self.next], trust: (1 + length as u8) + 16 * self.misses.count_ones().min(3) as u8 }
    }

    /// Takes note of the last byte of `past`. A match outlives a few wrong guesses, since records differ in places.
    #[inline(always)]
    pub fn follow(&mut self, past: &[u8]) {
        if self.next > 0 {
            let missed = past.last() != Some(&past[self.next]);
            self.misses = self.misses << 1 | u8::from(missed);
            self.length = if missed { 0 } else { LONGEST.min(self.length + 1) };
            self.next = if self.misses.count_ones() > 6 { 0 } else { self.next + 1 };
        }
        let Some(start) = past.len().checked_sub(self.order) else { return };
        let hash = past[start..].iter().fold(0u64, |hash, &byte| hash.rotate_left(5) ^ u64::from(byte));
        let entry = &mut self.latest[(hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift) as usize];
        let candidate = core::mem::replace(entry, past.len() as u32) as usize;
        // The shortest order always moves to the latest occurrence, which finds what one field copies from the last.
        if candidate != self.next && (self.length < self.order || self.order <= 4) {
            let pairs = past[..candidate].iter().rev().zip(past.iter().rev());
            let length = pairs.take(LONGEST).take_while(|(then, now)| then == now).count();
            if length >= self.order {
                (self.next, self.length, self.misses) = (candidate, length, 0);
            }
        }
    }
}
