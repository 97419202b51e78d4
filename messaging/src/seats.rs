//! The places that a server has for sockets. When all are taken, a client that is idle or has left gives way.

use crate::tasks::lock;
use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::Notify;
use tokio::time::{Instant, timeout};
use tokio_util::sync::CancellationToken;

/// A socket gives way only after this long, since a client that has just connected is about to send its request.
const GRACE: Duration = Duration::from_millis(250);

/// What a socket is doing. The earlier ones give way first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Activity {
    /// It has no request in progress.
    Idle,
    /// Its client has shut the socket after a request, and has probably left.
    Departed,
    /// It never gives way.
    Busy,
}

struct Occupant {
    activity: Activity,
    since: Instant,
    evicted: CancellationToken,
}

pub(crate) struct Seats {
    capacity: usize,
    occupants: Mutex<HashMap<u64, Occupant>>,
    freed: Notify,
}

impl Seats {
    pub fn new(capacity: usize) -> Arc<Self> {
        Arc::new(Seats { capacity, occupants: Mutex::default(), freed: Notify::new() })
    }

    /// Waits for a seat for the socket with this `number`. The token is cancelled if it must give way in its turn.
    pub async fn take(self: &Arc<Self>, number: u64) -> (Seat, CancellationToken) {
        loop {
            let freed = self.freed.notified();
            if let Some(evicted) = self.try_take(number) {
                return (Seat { seats: self.clone(), number }, evicted);
            }
            _ = timeout(GRACE / 10, freed).await;
        }
    }

    fn try_take(&self, number: u64) -> Option<CancellationToken> {
        let mut occupants = lock(&self.occupants);
        if occupants.len() >= self.capacity {
            let dispensable = occupants
                .iter()
                .filter(|(_, occupant)| occupant.activity != Activity::Busy && occupant.since.elapsed() >= GRACE);
            let (&first, _) = dispensable.min_by_key(|(_, occupant)| (occupant.activity, occupant.since))?;
            occupants.remove(&first)?.evicted.cancel();
            tracing::debug!("a client that was idle or had left gave way to a new one");
        }
        let evicted = CancellationToken::new();
        occupants
            .insert(number, Occupant { activity: Activity::Idle, since: Instant::now(), evicted: evicted.clone() });
        Some(evicted)
    }
}

/// One socket's place, which is free again when this is dropped.
pub(crate) struct Seat {
    seats: Arc<Seats>,
    number: u64,
}

impl Seat {
    /// Returns `false` if the socket has had to give way.
    pub fn report(&self, activity: Activity) -> bool {
        let mut occupants = lock(&self.seats.occupants);
        let Some(occupant) = occupants.get_mut(&self.number) else { return false };
        (occupant.activity, occupant.since) = (activity, Instant::now());
        true
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        lock(&self.seats.occupants).remove(&self.number);
        self.seats.freed.notify_waiters();
    }
}
