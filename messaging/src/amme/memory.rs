//! Bounds what the connections of one listener hold together, beyond the window that each has for itself.

use super::protocol::{Session, Time};
use crate::budget::{Budget, Lease};
use crate::{Config, Error, ErrorKind};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// While a budget is spent, how long a peer may hold a share of it without sending or taking in anything.
const STALL_TIME: Duration = Duration::from_secs(10);
/// How often a connection that holds a share looks whether it may go on, or must give way.
const REVIEW_INTERVAL: Duration = Duration::from_millis(50);

/// The two directions are apart, or an application that sends before it receives could wait for itself.
#[derive(Clone)]
pub(super) struct Budgets {
    incoming: Arc<Budget>,
    pub outgoing: Arc<Budget>,
    /// Lets one connection finish its message when the budget is spent, and is kept until that is taken. Otherwise all could be stuck halfway.
    overdraft: Arc<Semaphore>,
}

impl Budgets {
    pub fn new(config: &Config) -> Self {
        Budgets { incoming: config.budget(), outgoing: config.budget(), overdraft: Arc::new(Semaphore::new(1)) }
    }
}

/// One connection's share of one budget.
struct Share {
    lease: Lease,
    /// How many segments have crossed, and when that last changed or was not up to the peer.
    segments: u64,
    since: Time,
}

impl Share {
    /// Returns whether the peer has stalled.
    fn update(&mut self, bytes: usize, segments: u64, awaits_peer: bool, now: Time) -> bool {
        if segments != self.segments || !awaits_peer || self.lease.bytes() == 0 {
            (self.segments, self.since) = (segments, now);
        }
        self.lease.set(bytes);
        now >= self.since + STALL_TIME
    }
}

/// What one connection holds of its listener's budgets.
pub(super) struct Account {
    budgets: Budgets,
    incoming: Share,
    outgoing: Share,
    overdraft: Option<OwnedSemaphorePermit>,
    /// The size of the messages that wait for room in the queue.
    pub unsent: usize,
}

impl Account {
    pub fn new(budgets: Budgets) -> Self {
        let share = |budget: &Arc<Budget>| Share { lease: budget.lease(), segments: 0, since: Time::ZERO };
        let (incoming, outgoing) = (share(&budgets.incoming), share(&budgets.outgoing));
        Account { budgets, incoming, outgoing, overdraft: None, unsent: 0 }
    }

    /// Brings the account up to date, and pauses, resumes or ends the session to keep within the budgets.
    pub fn settle(&mut self, session: &mut Session, now: Time) {
        // An application or a receipt may keep a connection that has ended for any length of time.
        if session.end().is_some() {
            self.incoming.lease.set(0);
            self.outgoing.lease.set(0);
            self.overdraft = None;
            // What was acknowledged must still be handed on, and is at most one more window.
            while session.is_paused() {
                session.resume();
            }
            return;
        }
        if session.incoming_excess() == 0 {
            self.overdraft = None;
        }
        if session.is_paused() && self.overdraft.is_none() && self.budgets.incoming.is_spent() {
            self.overdraft = self.budgets.overdraft.clone().try_acquire_owned().ok();
        }
        if session.is_paused() && (self.overdraft.is_some() || !self.budgets.incoming.is_spent()) {
            session.resume();
        }
        let awaits_rest = !session.is_paused() && session.next_message_size().is_none();
        let stopped_sending = self.incoming.update(session.incoming_excess(), session.received(), awaits_rest, now);
        let queued = session.outgoing_excess(self.unsent);
        let stopped_receiving = self.outgoing.update(queued, session.acknowledged(), true, now);
        if stopped_sending && self.budgets.incoming.is_spent() || stopped_receiving && self.budgets.outgoing.is_spent()
        {
            let reason = "the connection stalled on a large message while the server was short of memory";
            session.finish(now, Err(Error::new(ErrorKind::Timeout, reason)));
            self.settle(session, now);
        }
    }

    /// When to [`settle`](Self::settle) again, even if nothing happens on the connection.
    pub fn next_review(&self, session: &Session, now: Time) -> Option<Time> {
        let has_share = self.incoming.lease.bytes() > 0 || self.outgoing.lease.bytes() > 0;
        (has_share || session.is_paused()).then(|| now + REVIEW_INTERVAL)
    }
}
