//! Round-trip estimation by timestamps.
//!
//! Each side tells its own time now and then. The other keeps that clock running, late by the way there, and later
//! says what it shows. That arrives late by the way back too, however long it was kept.

use super::units::Time;
use std::time::Duration;

/// A side tells its time once in this many packets, so that timestamps cost well under a byte a packet.
const PACKETS_BETWEEN: u32 = 32;

#[derive(Default)]
pub(super) struct RoundTrip {
    /// The peer's latest timestamp that has not been answered, and when it came.
    unanswered: Option<(u64, Time)>,
    until_next: u32,
    estimate: Option<Duration>,
    /// The estimate is of an earlier link, and the next sample replaces it.
    is_stale: bool,
}

impl RoundTrip {
    pub fn estimate(&self) -> Option<Duration> {
        self.estimate
    }

    pub fn restart(&mut self) {
        *self = RoundTrip { estimate: self.estimate, is_stale: true, ..Self::default() };
    }

    /// The own and the peer timestamp for a packet that leaves now.
    pub fn stamps(&mut self, now: Time) -> (Option<u64>, Option<u64>) {
        let own = (self.until_next == 0).then_some(now.as_millis() as u64);
        self.until_next = self.until_next.checked_sub(1).unwrap_or(PACKETS_BETWEEN - 1);
        let running = |(stamp, came): (u64, Time)| stamp + now.saturating_sub(came).as_millis() as u64;
        (own, self.unanswered.take().map(running))
    }

    pub fn handle(&mut self, now: Time, own: Option<u64>, peer: Option<u64>) {
        self.unanswered = own.map(|stamp| (stamp, now)).or(self.unanswered);
        if let Some(stamp) = peer {
            let sample = now.saturating_sub(Duration::from_millis(stamp));
            let earlier = self.estimate.filter(|_| !self.is_stale);
            self.estimate = Some(earlier.map_or(sample, |earlier| (3 * earlier + sample) / 4));
            self.is_stale = false;
        }
    }
}
