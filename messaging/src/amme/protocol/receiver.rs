//! The incoming half of a session: puts segments in order, drops repeats, and joins them into messages.

use super::units::charge;
use crate::{Error, Result};
use std::collections::{BTreeMap, VecDeque};

/// The most runs in one individual acknowledgement.
const MAX_RUNS: usize = 64;

struct Segment {
    bytes: Vec<u8>,
    ends_message: bool,
}

pub(super) struct Receiver {
    /// How many segments have arrived in order.
    count: u64,
    in_order: VecDeque<Segment>,
    early: BTreeMap<u64, Segment>,
    /// The oldest message. Its segments have left the window, so a message may be larger than that.
    message: Vec<u8>,
    is_whole: bool,
    /// With rationing, how large `message` may grow before it pauses for leave to go on.
    allowance: Option<usize>,
    /// The bytes so far of the newest message.
    arriving: usize,
    /// The charge of `in_order` and `early`, and that of all the segments that have left them.
    held: u64,
    credit: u64,
    window: u64,
    max_message: usize,
}

impl Receiver {
    pub fn new(window: usize, max_message: usize) -> Self {
        Receiver {
            count: 0,
            in_order: VecDeque::new(),
            early: BTreeMap::new(),
            message: Vec::new(),
            is_whole: false,
            allowance: None,
            arriving: 0,
            held: 0,
            credit: 0,
            window: window as u64,
            max_message,
        }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn credit(&self) -> u64 {
        self.credit
    }

    #[cfg(test)]
    pub fn buffered(&self) -> u64 {
        self.held + self.message.len() as u64
    }

    /// Takes a segment, and says whether it was the next one with nothing missing after it.
    pub fn accept(&mut self, number: u64, bytes: &[u8], ends_message: bool) -> Result<bool> {
        if number < self.count || self.early.contains_key(&number) {
            return Ok(false);
        }
        self.held += charge(bytes);
        if self.held > self.window || number - self.count > self.window {
            return Err(Error::protocol(format_args!("segment {number} is beyond the window")));
        }
        let segment = Segment { bytes: bytes.into(), ends_message };
        if number > self.count {
            self.early.insert(number, segment);
            return Ok(false);
        }
        let (is_smooth, mut next) = (self.early.is_empty(), Some(segment));
        while let Some(segment) = next {
            let (size, limit) = (self.arriving + segment.bytes.len(), self.max_message);
            if size > limit {
                return Err(Error::protocol(format_args!("a message is over the limit of {limit} bytes")));
            }
            self.arriving = if segment.ends_message { 0 } else { size };
            self.in_order.push_back(segment);
            self.count += 1;
            next = self.early.remove(&self.count);
        }
        self.assemble();
        Ok(is_smooth)
    }

    fn assemble(&mut self) {
        while !self.is_whole
            && !self.is_paused()
            && let Some(segment) = self.in_order.pop_front()
        {
            self.held -= charge(&segment.bytes);
            self.credit += charge(&segment.bytes);
            self.is_whole = segment.ends_message;
            if self.message.is_empty() {
                self.message = segment.bytes;
            } else {
                self.message.extend(segment.bytes);
            }
        }
    }

    pub fn take(&mut self) -> Option<Vec<u8>> {
        let message = std::mem::take(&mut self.is_whole).then(|| std::mem::take(&mut self.message))?;
        self.allowance = self.allowance.map(|_| self.window as usize);
        self.assemble();
        Some(message)
    }

    pub fn next_size(&self) -> Option<usize> {
        self.is_whole.then_some(self.message.len())
    }

    /// The bytes of the oldest message beyond one window.
    pub fn excess(&self) -> usize {
        self.message.len().saturating_sub(self.window as usize)
    }

    pub fn is_paused(&self) -> bool {
        !self.is_whole && !self.in_order.is_empty() && self.allowance.is_some_and(|most| self.message.len() >= most)
    }

    /// Lets the oldest message grow by another window, and then pause.
    pub fn allow_window(&mut self) {
        self.allowance = Some(self.message.len() + self.window as usize);
        self.assemble();
    }

    /// The early segments, as runs of missing and arrived.
    pub fn individual(&self) -> Vec<(u64, u64)> {
        let (mut runs, mut next) = (Vec::<(u64, u64)>::new(), self.count);
        for &number in self.early.keys() {
            let is_full = runs.len() == MAX_RUNS;
            match runs.last_mut() {
                Some((_, arrived)) if number == next => *arrived += 1,
                _ if is_full => break,
                _ => runs.push((number - next, 1)),
            }
            next = number + 1;
        }
        runs
    }
}
