//! How far the coding of blocks has got. It runs behind the reading of input, at the level `max` by many seconds.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

static TAKEN: AtomicU64 = AtomicU64::new(0);
static DONE: AtomicU64 = AtomicU64::new(0);

/// The work of all the archive readers and writers of this process, in bytes of XML, roughly. It is for a progress bar:
/// the share of the input that has been read, times `done / taken`, is the share that has been dealt with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is in the blocks that have been taken in.
    pub taken: u64,
    /// How much of that has been packed, unpacked or passed over.
    pub done: u64,
}

impl Progress {
    /// The figures at this moment.
    pub fn now() -> Self {
        let (done, taken) = (DONE.load(Relaxed), TAKEN.load(Relaxed));
        Progress { taken: taken.max(done), done }
    }
}

/// The work on one block. All of it counts as done when this is dropped.
pub struct Task {
    size: u64,
    done: u64,
}

impl Task {
    pub fn new(size: u64) -> Self {
        let size = size.min(u32::MAX.into());
        TAKEN.fetch_add(size, Relaxed);
        Task { size, done: 0 }
    }

    /// Says that `part` of `whole` is done.
    #[inline]
    pub fn reach(&mut self, part: usize, whole: usize) {
        let done = (self.size as f64 * (part as f64 / whole as f64).min(1.0)) as u64;
        if done > self.done + 4096 {
            DONE.fetch_add(done - std::mem::replace(&mut self.done, done), Relaxed);
        }
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        DONE.fetch_add(self.size - self.done, Relaxed);
    }
}
