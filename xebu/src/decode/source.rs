//! Where the bytes of the next event are: in the input, within its current block, or in a cached element.

use super::events::Tables;
use crate::Xebu;
use crate::wire::bytes::{Reader, Stop};
use crate::wire::code;
use crate::wire::frame::Framing;
use alloc::vec::Vec;
use core::ops::Range;
use xas::format::{Input, Tracker};
use xas::{Error, ErrorKind, Limits, Position, Result};

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Header,
    /// In a bare stream, or in a block whose checksum has been verified but not yet passed.
    Events,
    BetweenBlocks,
    Ended,
}

/// Keeps a decoder failing once it has failed.
pub(super) struct Failure {
    error: Option<Error>,
    /// How many bytes of the input may be read as events. Zero sends the decoder to `refill`, so the frequent path
    /// needs no other test of its state.
    readable: usize,
}

impl Failure {
    #[cold]
    pub fn record(&mut self, error: Error, input: &Input<'_>, tracker: &Tracker) -> Error {
        if matches!(error.kind(), ErrorKind::Pending | ErrorKind::Io) {
            return error;
        }
        let error = error.at(Position::Byte(input.offset())).within(tracker.path());
        (self.error, self.readable) = (Some(error.duplicate()), 0);
        error
    }
}

/// The cached elements, and those that are being repeated.
#[derive(Default)]
pub(super) struct Replay {
    /// Each slot is its length and room for the longest element.
    slots: Vec<u8>,
    /// What is left of the innermost one, in `slots`. It ends at 0 if there is none.
    current: Range<usize>,
    outer: Vec<Range<usize>>,
    /// The bytes repeated beyond what the repeats in the stream have earned.
    bytes_repeated: u64,
}

const SLOT_SIZE: usize = code::MAX_ELEMENT + 1;

impl Replay {
    #[inline(always)]
    fn is_active(&self) -> bool {
        self.current.end != 0
    }

    /// The last `length` bytes that were read.
    #[inline(always)]
    pub fn tail<'a>(&'a self, input: &'a Input<'_>, length: usize) -> &'a [u8] {
        if self.is_active() {
            &self.slots[self.current.start - length..self.current.start]
        } else {
            input.just_consumed(length)
        }
    }
}

pub(super) struct Source {
    stage: Stage,
    framing: Framing,
    pub replay: Replay,
    pub failure: Failure,
}

fn malformed(message: &str) -> Error {
    Error::new(ErrorKind::Malformed, format_args!("this is not valid Xebu: {message}"))
}

impl Source {
    pub fn new(format: &Xebu) -> Self {
        Source {
            stage: Stage::Header,
            framing: Framing::new(format),
            replay: Replay::default(),
            failure: Failure { error: None, readable: 0 },
        }
    }

    #[inline(always)]
    pub fn bytes<'a>(&'a mut self, input: &'a Input<'_>) -> &'a [u8] {
        let replay = &mut self.replay;
        while replay.is_active() {
            if self.failure.error.is_some() {
                (replay.current, replay.outer) = Default::default();
            } else if replay.current.is_empty() {
                replay.current = replay.outer.pop().unwrap_or_default();
            } else {
                return &replay.slots[replay.current.clone()];
            }
        }
        let available = input.available();
        &available[..available.len().min(self.failure.readable)]
    }

    #[inline(always)]
    pub fn advance(&mut self, input: &mut Input<'_>, length: usize) {
        if self.replay.is_active() {
            self.replay.current.start += length;
        } else {
            self.failure.readable -= length;
            input.consume(length);
        }
    }

    #[inline]
    pub fn repeat(&mut self, slot: usize, limits: &Limits) -> Result<()> {
        let (replay, start) = (&mut self.replay, slot * SLOT_SIZE + 1);
        let length = match replay.slots.get(start - 1) {
            Some(&length @ 1..) => usize::from(length),
            _ => return Err(malformed("an element is repeated that was never stored")),
        };
        if replay.is_active() {
            if replay.outer.len() == code::MAX_REPEAT_DEPTH {
                return Err(malformed("cached elements nest too deep"));
            }
            replay.outer.push(replay.current.clone());
        } else {
            replay.bytes_repeated = replay.bytes_repeated.saturating_sub(2 * Limits::EXPANSION_PER_BYTE);
        }
        replay.current = start..start + length;
        replay.bytes_repeated += length as u64;
        limits.check_expansion(replay.bytes_repeated, 0)
    }

    /// Copies the `size` bytes that follow the `header` bytes of a store. They are then read as events like any others.
    #[inline(never)]
    pub fn store(&mut self, slot: usize, size: usize, input: &mut Input<'_>, header: usize) -> Result<()> {
        if self.replay.is_active() || !(1..=code::MAX_ELEMENT).contains(&size) {
            return Err(malformed("an element cannot be stored like this"));
        }
        let (slots, start) = (&mut self.replay.slots, slot * SLOT_SIZE);
        if slots.len() < start + SLOT_SIZE {
            slots.resize(start + SLOT_SIZE, 0);
        }
        slots[start] = size as u8;
        slots[start + 1..][..size].copy_from_slice(&input.available()[header..][..size]);
        self.advance(input, header);
        Ok(())
    }

    /// Makes it worth trying again an event that needs `wanted` bytes. Returns `false` at the end of the stream.
    #[inline(never)]
    pub fn refill(&mut self, input: &mut Input<'_>, wanted: usize, tables: &mut Tables) -> Result<bool> {
        if let Some(error) = &self.failure.error {
            return Err(error.duplicate());
        }
        match self.stage {
            Stage::Events if self.replay.is_active() => return Err(malformed("a cached element ends within an event")),
            Stage::Events if self.framing.bare || wanted <= self.failure.readable => {
                require(input, wanted)?;
                self.failure.readable = if self.framing.bare { usize::MAX } else { self.failure.readable };
            }
            Stage::Events if self.failure.readable > 0 => return Err(malformed("a block ends within an event")),
            Stage::Events => {
                require(input, 4)?;
                input.consume(4);
                self.stage = Stage::BetweenBlocks;
            }
            Stage::Header => {
                retrying(input, |_, reader| self.framing.read_header(reader, &mut tables.names.vocabulary))?;
                self.stage = if self.framing.bare { Stage::Events } else { Stage::BetweenBlocks };
            }
            Stage::BetweenBlocks => {
                self.failure.readable =
                    retrying(input, |bytes, reader| self.framing.read_block(bytes, reader, tables.tracker.limits()))?;
                self.stage = Stage::Events;
                if self.failure.readable == 0 {
                    input.consume(4);
                    self.close(tables)?;
                }
            }
            Stage::Ended => return check_nothing_follows(input).map(|()| false),
        }
        Ok(true)
    }

    /// The event that ends a bare stream has been read.
    pub fn end(&mut self, input: &mut Input<'_>, tables: &mut Tables) -> Result<()> {
        if !self.framing.bare || self.replay.is_active() {
            return Err(malformed("the stream cannot end here"));
        }
        self.close(tables)?;
        check_nothing_follows(input)
    }

    fn close(&mut self, tables: &Tables) -> Result<()> {
        (self.stage, self.failure.readable) = (Stage::Ended, 0);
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
fn retrying<T>(input: &mut Input<'_>, mut read: impl FnMut(&[u8], &mut Reader<'_>) -> Result<T, Stop>) -> Result<T> {
    loop {
        let mut reader = Reader::new(input.available());
        let (outcome, length) = (read(input.available(), &mut reader), reader.at);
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
