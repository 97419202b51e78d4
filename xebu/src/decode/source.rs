//! Where the bytes of the next event are: in the input, within its current block, or in a cached element.

use super::Tables;
use crate::Xebu;
use crate::wire::bytes::{Reader, Stop, malformed};
use crate::wire::code;
use crate::wire::frame::Framing;
use alloc::vec::Vec;
use core::ops::Range;
use xas::format::{Input, Tracker};
use xas::{Error, ErrorKind, Limit, Limits, Position, Result};

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Header,
    Events,
    Ended,
}

/// Which bytes may be read as events. When none may, the decoder pauses, so its frequent path tests no other state.
#[derive(Default)]
pub(super) struct Cursor {
    /// How many bytes of the input are left in this block; 0 while an element is repeated.
    readable: usize,
    /// What is left of the innermost element being repeated, in the slots. It ends at 0 if there is none.
    repeating: Range<usize>,
    /// Once the decoder has failed it keeps failing.
    failure: Option<Error>,
}

impl Cursor {
    #[inline(always)]
    pub fn is_repeating(&self) -> bool {
        self.repeating.end != 0
    }

    /// The last `length` bytes that were read.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn tail<'a>(&self, slots: &'a [u8], input: &'a Input<'_>, length: usize) -> &'a [u8] {
        if self.is_repeating() {
            &slots[self.repeating.start - length..self.repeating.start]
        } else {
            input.just_consumed(length)
        }
    }

    #[cold]
    pub fn fail(&mut self, error: Error, input: &Input<'_>, tracker: &Tracker) -> Error {
        if matches!(error.kind(), ErrorKind::Pending | ErrorKind::Io) {
            return error;
        }
        let error = error.at(Position::Byte(input.offset())).within(tracker.path());
        *self = Cursor { failure: Some(error.duplicate()), ..Cursor::default() };
        error
    }
}

/// A length, and room for the longest element.
const SLOT_SIZE: usize = code::MAX_ELEMENT + 1;

pub(super) struct Source {
    pub cursor: Cursor,
    /// The cached elements.
    pub slots: Vec<u8>,
    /// What is left of the elements around the one being repeated.
    outer: Vec<Range<usize>>,
    /// The bytes, names and strings repeated beyond what the repeats in the stream have earned.
    excess: u64,
    /// The expansion limit.
    allowance: u64,
    /// `readable`, set aside while an element is repeated.
    readable_after: usize,
    stage: Stage,
    pub framing: Framing,
}

impl Source {
    pub fn new(format: &Xebu, limits: &Limits) -> Self {
        Source {
            cursor: Default::default(),
            slots: Default::default(),
            outer: Default::default(),
            excess: 0,
            allowance: limits.get(Limit::Expansion) as u64,
            readable_after: 0,
            stage: Stage::Header,
            framing: Framing::new(format),
        }
    }

    /// Begins another stream with the buffers of this one.
    pub fn restart(&mut self, format: &Xebu, limits: &Limits) {
        self.slots.clear();
        self.outer.clear();
        *self = Source {
            slots: core::mem::take(&mut self.slots),
            outer: core::mem::take(&mut self.outer),
            ..Self::new(format, limits)
        };
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub fn bytes<'a>(&'a self, input: &'a Input<'_>) -> &'a [u8] {
        if self.cursor.is_repeating() {
            return self.slots.get(self.cursor.repeating.clone()).unwrap_or_default();
        }
        let available = input.available();
        &available[..available.len().min(self.cursor.readable)]
    }

    /// The next type byte.
    #[inline(always)]
    pub fn peek(&self, input: &Input<'_>) -> Option<u8> {
        self.bytes(input).first().copied()
    }

    /// The byte that is `ahead` bytes on, if it may be read.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn byte<const REPEATING: bool>(&self, input: &Input<'_>, ahead: usize) -> Option<u8> {
        if REPEATING {
            let at = self.cursor.repeating.start + ahead;
            if at < self.cursor.repeating.end { self.slots.get(at).copied() } else { None }
        } else if ahead < self.cursor.readable {
            input.byte(ahead)
        } else {
            None
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub fn skip<const REPEATING: bool>(&mut self, input: &mut Input<'_>, length: usize) {
        if REPEATING {
            self.cursor.repeating.start += length;
        } else {
            self.cursor.readable -= length;
            input.consume(length);
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub fn advance(&mut self, input: &mut Input<'_>, length: usize) {
        if self.cursor.is_repeating() { self.skip::<true>(input, length) } else { self.skip::<false>(input, length) }
    }

    /// Counts a name or string of `length` bytes that a token stood for, if the token is in a repeat. The next repeat
    /// checks the sum.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn charge<const REPEATING: bool>(&mut self, length: impl FnOnce() -> usize) {
        if REPEATING {
            self.excess += length() as u64;
        }
    }

    /// [`charge`](Self::charge) for the general path.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn charge_if_repeating(&mut self, length: impl FnOnce() -> usize) {
        if self.cursor.is_repeating() {
            self.charge::<true>(length);
        }
    }

    #[inline(always)]
    fn element(&self, slot: usize) -> Option<Range<usize>> {
        let start = slot * SLOT_SIZE + 1;
        self.slots.get(start - 1).filter(|&&length| length > 0).map(|&length| start..start + usize::from(length))
    }

    /// Moves past a repeat and into its element, if there is room and the stream has earned it.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn try_repeat<const REPEATING: bool>(&mut self, slot: usize, input: &mut Input<'_>) -> bool {
        let has_room = self.outer.len() < self.outer.capacity() && self.outer.len() < code::MAX_REPEAT_DEPTH;
        let is_earned = self.excess <= self.allowance;
        let Some(element) = self.element(slot).filter(|_| is_earned && (!REPEATING || has_room)) else { return false };
        self.skip::<REPEATING>(input, 2);
        self.enter::<REPEATING>(element);
        true
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn enter<const REPEATING: bool>(&mut self, element: Range<usize>) {
        if REPEATING {
            self.outer.push(self.cursor.repeating.clone());
        } else {
            self.excess = self.excess.saturating_sub(2 * Limits::EXPANSION_PER_BYTE);
            self.readable_after = core::mem::take(&mut self.cursor.readable);
        }
        self.excess += (element.end - element.start) as u64;
        self.cursor.repeating = element;
    }

    /// Moves into the element of a repeat that has been read.
    pub fn repeat(&mut self, slot: usize, limits: &Limits) -> Result<()> {
        let element = self.element(slot).ok_or_else(|| malformed("an element is repeated that was never stored"))?;
        if self.outer.len() == code::MAX_REPEAT_DEPTH {
            return Err(malformed("cached elements nest too deep"));
        }
        limits.check_expansion(self.excess, 0)?;
        if self.cursor.is_repeating() {
            self.enter::<true>(element)
        } else {
            self.enter::<false>(element)
        }
        Ok(())
    }

    /// Goes back to what came after the repeat whose bytes are used up. Returns `false` if there is none.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn leave_element(&mut self) -> bool {
        if !self.cursor.is_repeating() || self.cursor.repeating.start < self.cursor.repeating.end {
            return false;
        }
        match self.outer.pop() {
            Some(outer) => self.cursor.repeating = outer,
            None => (self.cursor.repeating, self.cursor.readable) = (0..0, self.readable_after),
        }
        true
    }

    /// Copies the next `size` bytes. They are then read as events like any others.
    #[inline(never)]
    pub fn store(&mut self, slot: usize, size: usize, input: &Input<'_>) -> Result<()> {
        if self.cursor.is_repeating() || !(1..=code::MAX_ELEMENT).contains(&size) {
            return Err(malformed("an element cannot be stored like this"));
        }
        let start = slot * SLOT_SIZE;
        if self.slots.len() < start + SLOT_SIZE {
            self.slots.resize(start + SLOT_SIZE, 0);
        }
        self.slots[start] = size as u8;
        self.slots[start + 1..][..size].copy_from_slice(&input.available()[..size]);
        Ok(())
    }

    /// Makes it worth trying again an event that needs `wanted` bytes. Returns `false` at the end of the stream.
    #[inline(never)]
    pub(super) fn refill(&mut self, input: &mut Input<'_>, wanted: usize, tables: &mut Tables) -> Result<bool> {
        if let Some(error) = &self.cursor.failure {
            return Err(error.duplicate());
        }
        match self.stage {
            Stage::Events if self.cursor.is_repeating() => {
                return Err(malformed("a cached element ends within an event"));
            }
            Stage::Events if self.framing.bare || wanted <= self.cursor.readable => {
                require(input, wanted)?;
                self.cursor.readable = if self.framing.bare { usize::MAX } else { self.cursor.readable };
            }
            Stage::Events if self.cursor.readable > 0 => return Err(malformed("a block ends within an event")),
            Stage::Header => {
                retrying(input, |reader| self.framing.read_header(reader, &mut tables.names.vocabulary))?;
                self.stage = Stage::Events;
            }
            Stage::Events => {
                self.cursor.readable =
                    retrying(input, |reader| self.framing.read_block(reader, tables.tracker.limits()))?;
                if self.cursor.readable == 0 {
                    self.close(tables)?;
                }
            }
            Stage::Ended => return check_nothing_follows(input).map(|()| false),
        }
        Ok(true)
    }

    /// The event that ends a bare stream has been read.
    pub fn end(&mut self, input: &mut Input<'_>, tables: &Tables) -> Result<()> {
        if !self.framing.bare || self.cursor.is_repeating() {
            return Err(malformed("the stream cannot end here"));
        }
        self.close(tables)?;
        check_nothing_follows(input)
    }

    fn close(&mut self, tables: &Tables) -> Result<()> {
        (self.stage, self.cursor.readable) = (Stage::Ended, 0);
        if tables.tracker.in_document() { Err(malformed("the stream ends within a document")) } else { Ok(()) }
    }
}

fn check_nothing_follows(input: &mut Input<'_>) -> Result<()> {
    match input.fill(1) {
        Ok(true) => Err(malformed("bytes follow the end of the stream")),
        Err(error) if error.kind() != ErrorKind::Pending => Err(error),
        _ => Ok(()),
    }
}

fn require(input: &mut Input<'_>, wanted: usize) -> Result<()> {
    if input.fill(wanted)? {
        return Ok(());
    }
    let error = Error::new(ErrorKind::Truncated, "the Xebu stream is cut short");
    Err(error.at(Position::Byte(input.offset() + input.available().len() as u64)))
}

/// Runs `read` on ever more input until it has enough, and consumes what it read.
fn retrying<T>(input: &mut Input<'_>, mut read: impl FnMut(&mut Reader<'_>) -> Result<T, Stop>) -> Result<T> {
    loop {
        let mut reader = Reader::new(input.available());
        let (outcome, length) = (read(&mut reader), reader.at);
        match outcome {
            Ok(value) => {
                input.consume(length);
                return Ok(value);
            }
            Err(Stop(None)) => require(input, length)?,
            Err(Stop(Some(error))) => return Err(error),
        }
    }
}
