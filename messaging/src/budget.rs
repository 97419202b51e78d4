//! A bound on the bytes that all the connections of a server hold together.

use bytes::Bytes;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use tokio::sync::{Notify, Semaphore, SemaphorePermit};

/// A lease of up to this size may overdraw the budget by a quarter, so that large messages cannot shut out small ones.
pub(crate) const SMALL_LEASE: usize = 64 << 10;

pub(crate) struct Budget {
    limit: usize,
    used: AtomicUsize,
    freed: Notify,
    decoders: Semaphore,
}

impl Budget {
    pub fn new(limit: usize) -> Arc<Self> {
        let decoders = Semaphore::new(std::thread::available_parallelism().map_or(1, usize::from));
        Arc::new(Budget { limit, used: AtomicUsize::new(0), freed: Notify::new(), decoders })
    }

    /// A lease of no bytes yet.
    pub fn lease(self: &Arc<Self>) -> Lease {
        Lease { budget: self.clone(), bytes: 0 }
    }

    pub fn is_spent(&self) -> bool {
        self.used.load(Ordering::Acquire) >= self.limit
    }

    pub fn is_half_free(&self) -> bool {
        self.used.load(Ordering::Acquire) <= self.limit / 2
    }

    /// Waits until the budget is not spent.
    pub async fn room(&self) {
        while self.is_spent() {
            let freed = self.freed.notified();
            if self.is_spent() {
                freed.await;
            }
        }
    }

    /// The size of a message is known only once it is decoded. Decoding a few at a time bounds what is not yet counted.
    pub async fn turn_to_decode(&self) -> SemaphorePermit<'_> {
        self.decoders.acquire().await.expect("the semaphore is never closed")
    }
}

/// A share of a [`Budget`], which is given back when it is dropped.
pub(crate) struct Lease {
    budget: Arc<Budget>,
    bytes: usize,
}

impl Lease {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Counts bytes that are held already, whatever the limit.
    pub fn set(&mut self, bytes: usize) {
        if bytes > self.bytes {
            self.budget.used.fetch_add(bytes - self.bytes, Ordering::AcqRel);
        } else if bytes < self.bytes {
            self.budget.used.fetch_sub(self.bytes - bytes, Ordering::AcqRel);
            self.budget.freed.notify_waiters();
        }
        self.bytes = bytes;
    }

    /// Changes the lease to `bytes`, if the budget has room for that.
    pub fn try_resize(&mut self, bytes: usize) -> bool {
        if bytes <= self.bytes {
            self.set(bytes);
            return true;
        }
        let limit = self.budget.limit.saturating_add(if bytes <= SMALL_LEASE { self.budget.limit / 4 } else { 0 });
        // What is larger than the whole budget takes all of it, or it would wait for ever.
        let bytes = bytes.min(limit).max(self.bytes);
        let grown = |used: usize| used.checked_add(bytes - self.bytes).filter(|&used| used <= limit);
        let has_room = self.budget.used.fetch_update(Ordering::AcqRel, Ordering::Acquire, grown).is_ok();
        if has_room {
            self.bytes = bytes;
        }
        has_room
    }

    /// Changes the lease to `bytes`, after waiting for room.
    pub async fn resize(&mut self, bytes: usize) {
        let budget = self.budget.clone();
        loop {
            let freed = budget.freed.notified();
            if self.try_resize(bytes) {
                return;
            }
            freed.await;
        }
    }

    /// Keeps the lease until the last copy of `bytes` is dropped.
    pub fn attach_to(self, bytes: Bytes) -> Bytes {
        struct Leased {
            bytes: Bytes,
            _lease: Lease,
        }

        impl AsRef<[u8]> for Leased {
            fn as_ref(&self) -> &[u8] {
                &self.bytes
            }
        }

        Bytes::from_owner(Leased { bytes, _lease: self })
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.set(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_leases_stop_at_the_limit_and_small_ones_a_quarter_later() {
        let budget = Budget::new(8 * SMALL_LEASE);
        let take = |bytes| Some(budget.lease()).and_then(|mut lease| lease.try_resize(bytes).then_some(lease));
        let body = take(8 * SMALL_LEASE).unwrap().attach_to(Bytes::from_static(b"body"));
        assert!(budget.is_spent() && take(SMALL_LEASE + 1).is_none());
        let small = [(); 3].map(|()| take(SMALL_LEASE));
        assert_eq!(small.each_ref().map(Option::is_some), [true, true, false]);
        drop((body, small));
        assert!(take(usize::MAX).is_some());
    }
}
