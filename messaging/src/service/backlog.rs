//! Decides when a connection reads its next message, by the bytes of those that its handlers have yet to finish.

use crate::amme;
use crate::budget::{Budget, Lease};
use crate::tasks::lock;
use std::sync::{Arc, Mutex};
use tokio::sync::{Notify, SemaphorePermit};
use xas::format::TextSize;

/// What a message takes beyond its events. Counting it bounds the number of those that have none.
pub(super) const MESSAGE_OVERHEAD: usize = 256;

/// About what a decoded message takes in memory.
pub(super) fn memory_of(message: &amme::Message) -> usize {
    message.events().map_or(0, |events| events.iter().map(TextSize::in_memory).sum()) + MESSAGE_OVERHEAD
}

pub(super) struct Backlog {
    budget: Arc<Budget>,
    /// What the connection may hold whatever the others do.
    window: usize,
    lease: Mutex<Lease>,
    changed: Notify,
}

impl Backlog {
    pub fn new(budget: Arc<Budget>, window: usize) -> Self {
        Backlog { lease: Mutex::new(budget.lease()), budget, window, changed: Notify::new() }
    }

    /// Waits until another message may be read. A reply may lie behind any number of other messages, and a handler may
    /// be waiting for it. So while one is awaited, reading goes beyond the window, as far as the budget allows.
    pub async fn room(&self, awaits_reply: impl Fn() -> bool) {
        while lock(&self.lease).bytes() >= self.window {
            tokio::select! {
                () = self.changed.notified() => {}
                () = self.budget.room(), if awaits_reply() => return,
            }
        }
    }

    /// Makes [`room`](Self::room) ask again whether a reply is awaited.
    pub fn reconsider(&self) {
        self.changed.notify_one();
    }

    /// Waits until the budget has room for a message of unknown size.
    pub async fn turn_to_decode(&self) -> SemaphorePermit<'_> {
        let turn = self.budget.turn_to_decode().await;
        self.budget.room().await;
        turn
    }

    /// Whether a message that was decoded without waiting for its turn may stay. A few bytes can decode to megabytes.
    pub fn admits(&self, size: usize) -> bool {
        size <= self.window || !self.budget.is_spent()
    }

    pub fn add(&self, size: usize) {
        let mut lease = lock(&self.lease);
        let held = lease.bytes();
        lease.set(held + size);
    }

    pub fn remove(&self, size: usize) {
        let mut lease = lock(&self.lease);
        let held = lease.bytes();
        lease.set(held - size);
        self.reconsider();
    }
}
