//! Unpacks the next few blocks in the background, where that cannot hold up a block that was flushed.

use super::frames::Frames;
use crate::block::Packed;
use crate::frame::{Place, Role};
use crate::jobs::{self, Job};
use std::collections::VecDeque;
use std::sync::Arc;
use xas::format::Input;
use xas::{ErrorKind, Limits, Result};

/// The most blocks that are unpacked ahead, whatever the number of threads.
const MOST_AHEAD: usize = 6;

pub struct Ahead<T> {
    frames: Frames,
    limits: Limits,
    unpack: Arc<dyn Fn(Packed) -> Result<T> + Send + Sync>,
    queue: VecDeque<Result<(Place, Job<Result<T>>)>>,
    /// How long the queue may get, going by its last block.
    room: usize,
}

impl<T: Send + 'static> Ahead<T> {
    pub fn new(bare: bool, limits: Limits, unpack: impl Fn(Packed) -> Result<T> + Send + Sync + 'static) -> Self {
        Ahead { frames: Frames::new(bare, limits), limits, unpack: Arc::new(unpack), queue: VecDeque::new(), room: 1 }
    }

    /// The next block, or `None` at the end. After any error, the next call goes on as well as it can.
    pub fn next(&mut self, input: &mut Input<'_>) -> Result<Option<(Place, T)>> {
        while self.queue.len() < self.room {
            self.room = 1;
            let frame = match self.frames.next(input) {
                Ok(Some(frame)) => frame,
                Ok(None) => break,
                Err(error) if error.kind() == ErrorKind::Pending && !self.queue.is_empty() => break,
                Err(error) => {
                    self.queue.push_back(Err(error));
                    break;
                }
            };
            let packed = Packed::new(frame.payload, self.limits).map_err(|error| frame.place.blame(error));
            let job = packed.map(|packed| {
                let (weight, unpack) = (packed.directory.weight(), self.unpack.clone());
                let (threads, job) = (jobs::threads(weight), Job::deferred(move || unpack(packed)));
                if threads > 1 && frame.role == Role::Full {
                    self.room = (threads + 2).min(MOST_AHEAD);
                }
                (frame.place, if threads > 1 && !self.queue.is_empty() { job.start() } else { job })
            });
            self.queue.push_back(job);
        }
        let Some((place, job)) = self.queue.pop_front().transpose()? else { return Ok(None) };
        Ok(Some((place, job.finish().map_err(|error| place.blame(error))?)))
    }
}
