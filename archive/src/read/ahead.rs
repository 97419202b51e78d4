//! Unpacks the next few blocks in the background, where that cannot hold up a block that was flushed.

use super::frames::Frames;
use crate::block::Packed;
use crate::frame::{BlockPosition, Role};
use crate::jobs::{self, Job};
use std::collections::VecDeque;
use std::sync::Arc;
use xas::format::Input;
use xas::{ErrorKind, Limits, Result};

/// The most blocks that are unpacked ahead, whatever the number of threads.
const MOST_AHEAD: usize = 6;

pub struct ReadAhead<T> {
    frames: Frames,
    limits: Limits,
    unpack: Arc<dyn Fn(Packed) -> Result<T> + Send + Sync>,
    queue: VecDeque<Result<(BlockPosition, Job<Result<T>>)>>,
    /// How long the queue may get, going by its last block.
    room: usize,
}

impl<T: Send + 'static> ReadAhead<T> {
    pub fn new(bare: bool, limits: Limits, unpack: impl Fn(Packed) -> Result<T> + Send + Sync + 'static) -> Self {
        ReadAhead {
            frames: Frames::new(bare, limits),
            limits,
            unpack: Arc::new(unpack),
            queue: VecDeque::new(),
            room: 1,
        }
    }

    /// The next block, or `None` at the end. After any error, the next call goes on as well as it can.
    pub fn next(&mut self, input: &mut Input<'_>) -> Result<Option<(BlockPosition, T)>> {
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
            let packed = Packed::new(frame.payload, self.limits).map_err(|error| frame.position.locate(error));
            let job = packed.map(|packed| {
                // A block that stands alone does not ask for the pool, which takes longer to start than a small query.
                let is_alone = self.queue.is_empty() && frame.role != Role::Full;
                let (level, weight) = (packed.directory.level, if is_alone { 0 } else { packed.directory.weight() });
                let (threads, unpack) = (jobs::threads(weight), self.unpack.clone());
                let job = Job::deferred(move || jobs::confined(level, weight, || unpack(packed)));
                if threads > 1 && frame.role == Role::Full {
                    self.room = (threads + 2).min(MOST_AHEAD);
                }
                (frame.position, if threads > 1 && !self.queue.is_empty() { job.start() } else { job })
            });
            self.queue.push_back(job);
        }
        let Some((position, job)) = self.queue.pop_front().transpose()? else { return Ok(None) };
        Ok(Some((position, job.finish().map_err(|error| position.locate(error))?)))
    }
}
