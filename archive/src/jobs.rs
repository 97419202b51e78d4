//! Work that runs on rayon's pool while the caller goes on.

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, LazyLock, Mutex};
use xas::{Level, Result};

/// Less XML than this is not worth another thread, and small documents then never start the pool.
const SHARED_FROM: u64 = 128 << 10;

/// So many threads keep up with the one that has the events, at the levels that use zstd.
pub const FEW: usize = 4;

type Work<T> = Arc<Mutex<Option<Box<dyn FnOnce() -> T + Send>>>>;

/// How many threads work on a block of this weight.
pub fn threads(weight: u64) -> usize {
    if weight < SHARED_FROM { 1 } else { rayon::current_num_threads() }
}

/// Does the work on one block, on no more threads than its level has use for.
///
/// The allocator keeps tens of megabytes for each thread that has had a block: 32 threads took 390 MB, and 4 take 190.
pub fn confined<T: Send>(level: Level, weight: u64, work: impl FnOnce() -> T + Send) -> T {
    static POOL: LazyLock<Option<ThreadPool>> =
        LazyLock::new(|| ThreadPoolBuilder::new().num_threads(FEW).build().ok());
    match (level != Level::Max && threads(weight) > FEW).then(|| POOL.as_ref()).flatten() {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

/// Maps `items` in order, on all the threads that a block of this weight is worth.
pub fn map<I: Send, T: Send>(weight: u64, items: Vec<I>, work: impl Fn(I) -> T + Sync + Send) -> Vec<T> {
    match items.len() > 1 && threads(weight) > 1 {
        true => items.into_par_iter().with_max_len(1).map(work).collect(),
        false => items.into_iter().map(work).collect(),
    }
}

/// Like [`map`], and lends the work a tool that is costly to make. No more are made than there are threads at work.
pub fn map_with<I: Send, T: Send, U: Send>(
    weight: u64,
    items: Vec<I>,
    make: impl Fn() -> Result<U> + Sync + Send,
    work: impl Fn(&mut U, I) -> Result<T> + Sync + Send,
) -> Result<Vec<T>> {
    let idle = Mutex::new(Vec::new());
    let lend = |item| {
        let mut tool = idle.lock().ok().and_then(|mut idle| idle.pop()).map_or_else(&make, Ok)?;
        let result = work(&mut tool, item);
        if let Ok(mut idle) = idle.lock() {
            idle.push(tool);
        }
        result
    };
    map(weight, items, lend).into_iter().collect()
}

pub struct Job<T> {
    /// Whoever takes it does it. The owner does if it is still here when needed, so a busy pool cannot block it.
    work: Work<T>,
    result: Option<Receiver<std::thread::Result<T>>>,
}

impl<T: Send + 'static> Job<T> {
    /// Work that is left until its result is asked for.
    pub fn deferred(work: impl FnOnce() -> T + Send + 'static) -> Self {
        Job { work: Arc::new(Mutex::new(Some(Box::new(work)))), result: None }
    }

    /// Offers the work to the pool.
    pub fn start(mut self) -> Self {
        let (work, (sender, receiver)) = (self.work.clone(), mpsc::sync_channel(1));
        rayon::spawn_fifo(move || {
            if let Some(work) = take(&work) {
                let _ = sender.send(panic::catch_unwind(AssertUnwindSafe(work)));
            }
        });
        self.result = Some(receiver);
        self
    }

    pub fn finish(self) -> T {
        if let Some(work) = take(&self.work) {
            return work();
        }
        let result = self.result.as_ref().and_then(|result| result.recv().ok());
        result.expect("whoever takes the work sends its result").unwrap_or_else(|cause| panic::resume_unwind(cause))
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        take(&self.work);
    }
}

fn take<T>(work: &Work<T>) -> Option<Box<dyn FnOnce() -> T + Send>> {
    work.lock().ok()?.take()
}
