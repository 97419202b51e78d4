//! The outgoing half of a session: segments from when they are queued until they are acknowledged.

use super::units::{MAX_SEGMENT, charge};
use crate::{Error, Result};
use bytes::Bytes;
use std::collections::VecDeque;
use std::ops::Range;

/// Which messages may share a packet.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bundling {
    Off,
    WithinPipe,
    AcrossPipes,
}

struct Segment {
    pipe: u32,
    bytes: Bytes,
    ends_message: bool,
    /// Acknowledged individually: the peer holds it, but lacks an earlier one.
    held: bool,
}

pub(super) struct Sender {
    segments: VecDeque<Segment>,
    /// The number of `segments[0]`. All before it are acknowledged.
    first: u64,
    /// The first that has never been sent.
    unsent: u64,
    /// Those to send again, in order.
    lost: VecDeque<u64>,
    /// The charge of `segments`.
    queued: u64,
    /// The charge of all before `unsent`, and how much of that the peer has given back.
    spent: u64,
    credit: u64,
    window: u64,
}

impl Sender {
    pub fn new(window: usize) -> Self {
        Sender {
            segments: VecDeque::new(),
            first: 0,
            unsent: 0,
            lost: VecDeque::new(),
            queued: 0,
            spent: 0,
            credit: 0,
            window: window as u64,
        }
    }

    /// Queues a message. It is delivered when [`acknowledged`](Self::acknowledged) reaches the number returned.
    pub fn push(&mut self, pipe: u32, mut message: Bytes) -> u64 {
        while !message.is_empty() {
            let bytes = message.split_to(message.len().min(MAX_SEGMENT));
            self.queued += charge(&bytes);
            self.segments.push_back(Segment { pipe, bytes, ends_message: message.is_empty(), held: false });
        }
        self.first + self.segments.len() as u64
    }

    pub fn acknowledged(&self) -> u64 {
        self.first
    }

    pub fn queued(&self) -> u64 {
        self.queued
    }

    pub fn unacknowledged_messages(&self) -> usize {
        self.segments.iter().filter(|segment| segment.ends_message).count()
    }

    fn get(&self, number: u64) -> Option<&Segment> {
        self.segments.get(usize::try_from(number.checked_sub(self.first)?).ok()?)
    }

    pub fn pipe(&self, number: u64) -> u32 {
        self.get(number).map_or(0, |segment| segment.pipe)
    }

    fn is_missing(&self, number: u64) -> bool {
        self.get(number).is_some_and(|segment| !segment.held)
    }

    /// The segment to send next, if there is one and the window has room for it.
    fn next(&mut self) -> Option<u64> {
        while let Some(&number) = self.lost.front() {
            if self.is_missing(number) {
                return Some(number);
            }
            self.lost.pop_front();
        }
        let cost = charge(&self.get(self.unsent)?.bytes);
        (self.spent - self.credit + cost <= self.window).then_some(self.unsent)
    }

    /// Takes the segments of the next packet, and says whether they have been sent before.
    pub fn take_run(&mut self, bundling: Bundling) -> Option<(Range<u64>, bool)> {
        let start = self.next()?;
        let (mut end, mut size, again) = (start, 0, start < self.unsent);
        while self.next() == Some(end) && again == (end < self.unsent) {
            let segment = self.get(end)?;
            let (cost, ends_message) = (charge(&segment.bytes), segment.ends_message);
            size += segment.bytes.len() + 2;
            if end > start && size > MAX_SEGMENT || bundling == Bundling::WithinPipe && segment.pipe != self.pipe(start)
            {
                break;
            }
            if self.lost.pop_front().is_none() {
                self.unsent += 1;
                self.spent += cost;
            }
            end += 1;
            if bundling == Bundling::Off || !ends_message {
                break;
            }
        }
        Some((start..end, again))
    }

    /// The bytes of a run, and whether its last message goes on.
    pub fn contents(&self, run: Range<u64>) -> (Vec<&[u8]>, bool) {
        let more = self.get(run.end - 1).is_some_and(|segment| !segment.ends_message);
        (run.filter_map(|number| Some(&*self.get(number)?.bytes)).collect(), more)
    }

    /// Takes a consecutive acknowledgement, and says whether it was news.
    pub fn acknowledge(&mut self, count: u64) -> Result<bool> {
        self.check_sent(count)?;
        let fresh = count.saturating_sub(self.first);
        self.queued -= self.segments.drain(..fresh as usize).map(|segment| charge(&segment.bytes)).sum::<u64>();
        self.first += fresh;
        Ok(fresh > 0)
    }

    /// Takes individual acknowledgements, whose runs count from `from`, and says whether any was news.
    pub fn hold(&mut self, mut from: u64, runs: &[(u64, u64)]) -> Result<bool> {
        let mut news = false;
        for &(missing, arrived) in runs {
            let start = from.saturating_add(missing);
            from = start.saturating_add(arrived);
            self.check_sent(from)?;
            for number in start.max(self.first)..from {
                news |= !std::mem::replace(&mut self.segments[(number - self.first) as usize].held, true);
            }
        }
        Ok(news)
    }

    fn check_sent(&self, count: u64) -> Result<()> {
        if count <= self.unsent {
            return Ok(());
        }
        Err(Error::protocol(format_args!("{count} segments are acknowledged, but {} were sent", self.unsent)))
    }

    pub fn grant(&mut self, credit: u64) -> Result<()> {
        if credit > self.spent {
            return Err(Error::protocol("more credit is given back than was used"));
        }
        self.credit = self.credit.max(credit);
        Ok(())
    }

    /// Whether progress depends on hearing from the peer: an acknowledgement, or credit.
    pub fn is_waiting(&mut self) -> bool {
        self.first < self.unsent || !self.segments.is_empty() && self.next().is_none()
    }

    /// For a new link: all that the peer is not known to have.
    pub fn resend_all(&mut self) {
        self.lost = (self.first..self.unsent).collect();
    }

    /// For a timeout: the gaps that the peer has reported, and the last segment, whose acknowledgement shows any
    /// others. The rest may just be slow.
    pub fn resend_gaps(&mut self) {
        let sent = self.first..self.unsent;
        let reported = sent.clone().rfind(|&number| !self.is_missing(number)).unwrap_or(0);
        self.lost = sent.filter(|&number| number < reported || number + 1 == self.unsent).collect();
    }
}
