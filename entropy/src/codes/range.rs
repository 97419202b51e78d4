//! The arithmetic code, for a reader that may have only part of it.

use super::tree::share;
use super::{Code, Halt, Queue};
use crate::coder::Interval;
use alloc::vec::Vec;

/// Either side of the arithmetic code.
pub trait RangeCode: Code {
    /// A bit that is 1 with `probability`.
    fn bit(&mut self, bit: bool, probability: u16) -> Result<bool, Halt>;

    /// The next bit, if it was read before a halt. A model has learned from it already, and must ask this first.
    fn replayed(&mut self) -> Option<bool> {
        None
    }
}

const UNLIKELY: u16 = 1 << 11;

fn number(code: &mut impl RangeCode, value: u64, most: u64) -> Result<u64, Halt> {
    let (mut low, mut high) = (0, most);
    while low < high {
        let (span, middle) = (high - low, low + (high - low) / 2);
        let probability = if span >> 16 == 0 { share(high - middle, span + 1) } else { 1 << 15 };
        if code.bit(value > middle, probability)? { low = middle + 1 } else { high = middle }
    }
    Ok(low)
}

/// The writer of an arithmetic code.
#[derive(Debug)]
pub struct RangeWriter {
    interval: Interval,
    queue: Queue,
}

impl Default for RangeWriter {
    fn default() -> Self {
        RangeWriter { interval: Interval::ALL, queue: Queue::default() }
    }
}

impl RangeCode for RangeWriter {
    #[inline(always)]
    fn bit(&mut self, bit: bool, probability: u16) -> Result<bool, Halt> {
        self.interval.narrow(bit, self.interval.split(probability));
        while let Some(byte) = self.interval.shift() {
            self.queue.bytes.push(byte);
        }
        Ok(bit)
    }
}

impl Code for RangeWriter {
    const WRITES: bool = true;

    fn number(&mut self, value: u64, most: u64) -> Result<u64, Halt> {
        number(self, value, most)
    }

    fn unlikely(&mut self, bit: bool) -> Result<bool, Halt> {
        self.bit(bit, UNLIKELY)
    }

    fn end(&mut self) -> Result<(), Halt> {
        let (bytes, length) = core::mem::replace(&mut self.interval, Interval::ALL).ending();
        self.queue.bytes.extend_from_slice(&bytes[..length]);
        Ok(())
    }

    fn discard(&mut self) {
        self.interval = Interval::ALL;
        self.queue.bytes.clear();
    }

    fn used(&self) -> u64 {
        self.queue.passed + self.queue.bytes.len() as u64
    }

    fn queue(&mut self) -> &mut Queue {
        &mut self.queue
    }
}

/// The reader of an arithmetic code. It asks for a byte only when the bit depends on it, so it never waits for one
/// beyond the end of the code.
#[derive(Debug)]
pub struct RangeReader {
    interval: Interval,
    queue: Queue,
    /// The bits since the latest commit, and how many of them have been given since the latest halt.
    bits: Vec<bool>,
    given: usize,
}

impl Default for RangeReader {
    fn default() -> Self {
        RangeReader { interval: Interval::ALL, queue: Queue::default(), bits: Vec::new(), given: 0 }
    }
}

impl RangeReader {
    #[cold]
    fn bit_near_the_end(&mut self, split: u32) -> Result<bool, Halt> {
        let is_one = |filler| {
            u32::from_be_bytes(core::array::from_fn(|at| self.queue.waiting().get(at).copied().unwrap_or(filler)))
                <= split
        };
        match (is_one(0), is_one(0xff)) {
            (true, false) => {
                self.given = 0;
                Err(Halt::Short)
            }
            (bit, _) => Ok(bit),
        }
    }
}

impl RangeCode for RangeReader {
    #[inline(always)]
    fn bit(&mut self, _: bool, probability: u16) -> Result<bool, Halt> {
        if let Some(bit) = self.replayed() {
            return Ok(bit);
        }
        let split = self.interval.split(probability);
        let bit = match self.queue.waiting().first_chunk() {
            Some(&window) => u32::from_be_bytes(window) <= split,
            None => self.bit_near_the_end(split)?,
        };
        self.interval.narrow(bit, split);
        // The interval holds every continuation of the bytes at hand, so a byte that its ends agree on is at hand.
        while self.interval.shift().is_some() {
            self.queue.at += 1;
        }
        self.bits.push(bit);
        self.given += 1;
        Ok(bit)
    }

    #[inline(always)]
    fn replayed(&mut self) -> Option<bool> {
        self.bits.get(self.given).copied().inspect(|_| self.given += 1)
    }
}

impl Code for RangeReader {
    const WRITES: bool = false;

    fn number(&mut self, value: u64, most: u64) -> Result<u64, Halt> {
        number(self, value, most)
    }

    fn unlikely(&mut self, bit: bool) -> Result<bool, Halt> {
        self.bit(bit, UNLIKELY)
    }

    #[inline(always)]
    fn commit(&mut self) {
        self.bits.clear();
        self.given = 0;
    }

    fn end(&mut self) -> Result<(), Halt> {
        let (bytes, length) = self.interval.ending();
        if self.queue.waiting().get(..length).ok_or(Halt::Short)? != &bytes[..length] {
            return Err(Halt::Invalid);
        }
        (self.interval, self.queue.at) = (Interval::ALL, self.queue.at + length);
        Ok(())
    }

    fn used(&self) -> u64 {
        self.queue.passed + self.queue.at as u64
    }

    fn queue(&mut self) -> &mut Queue {
        &mut self.queue
    }
}
