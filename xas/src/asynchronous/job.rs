//! Slow work, kept off the threads that run tasks.

use crate::{Error, ErrorKind, Result};
use core::pin::Pin;
use core::task::{Context, Poll, ready};
use tokio::runtime::Handle;
use tokio::task::JoinHandle;

/// Work on the runtime's pool of blocking threads. Under another executor it is done on the spot.
pub struct Job<T> {
    running: Option<JoinHandle<T>>,
    done: Option<T>,
}

impl<T: Send + 'static> Job<T> {
    pub fn start(work: impl FnOnce() -> T + Send + 'static) -> Self {
        match Handle::try_current() {
            Ok(runtime) => Job { running: Some(runtime.spawn_blocking(work)), done: None },
            Err(_) => Job { running: None, done: Some(work()) },
        }
    }

    /// A panic of the work goes on here. Once the job has given its outcome, or lost it, it keeps failing.
    pub fn poll(&mut self, context: &mut Context<'_>) -> Poll<Result<T>> {
        if let Some(running) = &mut self.running {
            let outcome = ready!(Pin::new(running).poll(context));
            self.running = None;
            match outcome {
                Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
                outcome => self.done = outcome.ok(),
            }
        }
        Poll::Ready(self.done.take().ok_or_else(|| Error::new(ErrorKind::Io, "the thread that was coding has stopped")))
    }
}
