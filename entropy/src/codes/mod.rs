//! Codes for messages that arrive piece by piece, and the shapes of the strings in them.
//!
//! Every operation is written once for both sides: a writer takes a value and returns it, and a reader ignores the
//! value and returns what it reads. A reader that runs out of bytes [halts](Halt::Short), and the operations since the
//! last [`commit`](Code::commit) are to be made again when more have come.

mod order_zero;
mod prefix;
mod range;
mod shape;
pub(crate) mod tree;

pub use order_zero::OrderZero;
pub(crate) use order_zero::each_byte;
pub use prefix::{PrefixReader, PrefixWriter};
pub use range::{RangeCode, RangeReader, RangeWriter};
pub use shape::Shape;

use alloc::vec::Vec;

/// Why a reader has stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// It needs more bytes.
    Short,
    /// A string has reached this length, or has said that it will. Check that, and ask again with more room.
    Long(usize),
    /// No writer writes this.
    Invalid,
}

/// The bytes between a code and its stream.
#[derive(Debug, Default)]
pub struct Queue {
    bytes: Vec<u8>,
    /// How many of them a reader is done with.
    at: usize,
    /// How many came before them.
    passed: u64,
    /// How many must be waiting before a reader that has halted can get further.
    wanted: usize,
}

impl Queue {
    /// Gives a reader more bytes.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.passed += self.bytes.drain(..core::mem::take(&mut self.at)).len() as u64;
        self.bytes.extend_from_slice(bytes);
    }

    /// The bytes that a writer has finished, or that a reader has not.
    pub fn waiting(&self) -> &[u8] {
        &self.bytes[self.at..]
    }

    /// Whether it is no use for a reader to try again yet.
    pub fn wants_more(&self) -> bool {
        self.waiting().len() < self.wanted
    }

    /// The bytes that it has room for.
    pub fn capacity(&self) -> usize {
        self.bytes.capacity()
    }

    /// A new queue in the room of this one.
    fn emptied(&mut self) -> Queue {
        self.bytes.clear();
        Queue { bytes: core::mem::take(&mut self.bytes), ..Queue::default() }
    }

    /// Says that those of a writer have been sent.
    pub fn sent(&mut self) {
        self.passed += self.bytes.drain(..).len() as u64;
    }
}

/// Either side of a code.
pub trait Code {
    /// Whether this is the writer.
    const WRITES: bool;

    /// A number from 0 to `most`, all alike.
    fn number(&mut self, value: u64, most: u64) -> Result<u64, Halt>;

    /// A bit that is seldom set, under odds that never change.
    fn unlikely(&mut self, bit: bool) -> Result<bool, Halt>;

    /// Marks the place that a reader goes back to.
    fn commit(&mut self) {}

    /// Ends the code at a whole byte. Another may follow.
    fn end(&mut self) -> Result<(), Halt>;

    /// Forgets what a writer has not sent.
    fn discard(&mut self) {}

    /// How many bytes have been used. A reader is never behind the writer at the same operation.
    fn used(&self) -> u64;

    /// The bytes.
    fn queue(&mut self) -> &mut Queue;
}

/// A string on its way through a code.
pub struct Text<'a> {
    /// What a writer writes.
    pub given: &'a [u8],
    /// Where a reader appends it. After a halt the part that has been read is still there.
    pub room: &'a mut Vec<u8>,
    /// Where in `room` it starts.
    pub start: usize,
    /// The length at which a reader halts with [`Halt::Long`].
    pub most: usize,
    /// The length past which the caller will not ask again.
    pub longest: usize,
}

/// A code that needs no contexts.
pub trait PlainCode: Code {
    /// Whether bytes are held back until a [`rare`](Self::rare) bit is set.
    const HOLDS_BACK: bool;
    /// Whether it learns nothing, so that a reader may commit seldom and go back over many operations.
    const REWINDS: bool;

    /// A bit that is seldom set, at far less than a bit.
    fn rare(&mut self, bit: bool) -> Result<bool, Halt>;

    /// A string that [fits](Shape::fits) `shape`.
    fn spell(&mut self, shape: &Shape, text: Text<'_>) -> Result<(), Halt>;

    /// Forgets what has been learned.
    fn reset(&mut self) {}

    /// Becomes as new, for another stream, but keeps the room that it has allocated.
    fn restart(&mut self);
}
