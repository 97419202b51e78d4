//! Gives a session a clock, and lets the tasks of the application and of the links wait on it.

use super::memory::{Account, Budgets};
use super::protocol::{LinkKind, Session, Terms, Time};
use crate::tasks::lock;
use crate::{Error, Result};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use tokio::sync::Notify;
use tokio::time::{Instant, sleep_until};

/// How many bytes of packets are handed to a link at once. One more packet may follow.
pub(super) const BATCH: usize = 32 << 10;

pub(super) struct Shared {
    /// Names the connection in this process.
    pub number: u64,
    pub start: Instant,
    state: Mutex<State>,
    changed: Notify,
    /// Apart from `changed`, since any number of receipts may be waiting.
    acknowledged: Notify,
    /// Wakes the timer when its deadline has moved closer.
    rearm: Notify,
    /// Cuts a client's pause between attempts short.
    pub redial: Notify,
}

struct State {
    session: Session,
    /// On a listener, the connection's share of what all may hold.
    account: Option<Account>,
    alarm: Option<Time>,
}

impl State {
    fn next_alarm(&self, now: Time) -> Option<Time> {
        let review = self.account.as_ref().and_then(|account| account.next_review(&self.session, now));
        self.session.poll_timeout().map(|timeout| review.map_or(timeout, |review| review.min(timeout)))
    }
}

/// Counts a message against the listener's budget while it waits for room in the queue.
pub(super) struct Unsent<'a> {
    shared: &'a Shared,
    size: usize,
}

impl Drop for Unsent<'_> {
    fn drop(&mut self) {
        self.shared.change_unsent(|unsent| unsent - self.size);
    }
}

impl Shared {
    pub fn start(terms: Terms, budgets: Option<Budgets>) -> Arc<Self> {
        static NUMBERS: AtomicU64 = AtomicU64::new(1);
        let mut session = Session::new(terms);
        if budgets.is_some() {
            session.resume();
        }
        let shared = Arc::new(Shared {
            number: NUMBERS.fetch_add(1, Ordering::Relaxed),
            start: Instant::now(),
            state: Mutex::new(State { session, account: budgets.map(Account::new), alarm: None }),
            changed: Notify::new(),
            acknowledged: Notify::new(),
            rearm: Notify::new(),
            redial: Notify::new(),
        });
        tokio::spawn(shared.clone().keep_time());
        shared
    }

    async fn keep_time(self: Arc<Self>) {
        loop {
            self.update(Session::handle_timeout);
            let alarm = {
                let mut state = lock(&self.state);
                state.alarm = state.next_alarm(self.start.elapsed());
                state.alarm
            };
            let Some(alarm) = alarm else { break };
            tokio::select! {
                () = sleep_until(self.start + alarm) => {}
                () = self.rearm.notified() => {}
            }
        }
        let (count, end) = self.look(|session| (session.unacknowledged_messages(), session.end().cloned()));
        let reason = end.and_then(Result::err).map_or("closed".into(), |error| error.to_string());
        match count {
            0 => tracing::debug!(connection = self.number, "ended: {reason}"),
            _ => tracing::warn!(connection = self.number, "ended with {count} messages unacknowledged: {reason}"),
        }
    }

    pub fn count_unsent(&self, size: usize) -> Unsent<'_> {
        self.change_unsent(|unsent| unsent + size);
        Unsent { shared: self, size }
    }

    fn change_unsent(&self, change: impl FnOnce(usize) -> usize) {
        if let Some(account) = &mut lock(&self.state).account {
            account.unsent = change(account.unsent);
        }
        self.attempt(|_, _| {});
    }

    pub fn look<T>(&self, read: impl FnOnce(&Session) -> T) -> T {
        read(&lock(&self.state).session)
    }

    /// Runs `change`, and wakes those whom it may concern.
    pub fn update<T>(&self, change: impl FnOnce(&mut Session, Time) -> T) -> T {
        let result = self.attempt(change);
        self.changed.notify_waiters();
        result
    }

    fn attempt<T>(&self, change: impl FnOnce(&mut Session, Time) -> T) -> T {
        let (state, now) = (&mut *lock(&self.state), self.start.elapsed());
        let progress = |session: &Session| (session.acknowledged(), session.end().is_some());
        let before = progress(&state.session);
        let result = change(&mut state.session, now);
        if let Some(account) = &mut state.account {
            // Whoever made the change may not wake the others, but a pause or the end here concerns them all.
            let standing = |session: &Session| (session.is_paused(), session.end().is_some());
            let unsettled = standing(&state.session);
            account.settle(&mut state.session, now);
            if standing(&state.session) != unsettled {
                self.changed.notify_waiters();
            }
        }
        if progress(&state.session) != before {
            self.acknowledged.notify_waiters();
        }
        // `None` is less than any time, so the timer also hears when all is over.
        if state.next_alarm(now) < state.alarm {
            state.alarm = None;
            self.rearm.notify_one();
        }
        result
    }

    /// Waits until `step` gives something. If it is cancelled, `step` has had no effect.
    pub async fn wait<T>(&self, mut step: impl FnMut(&mut Session, Time) -> Option<T>) -> T {
        loop {
            let changed = self.changed.notified();
            if let Some(result) = self.attempt(&mut step) {
                self.changed.notify_waiters();
                return result;
            }
            changed.await;
        }
    }

    /// Waits until `check` gives something. Unlike [`wait`](Self::wait), this wakes nobody else.
    pub async fn watch<T>(&self, check: impl Fn(&Session) -> Option<T>) -> T {
        self.check_at_each(&self.changed, check).await
    }

    /// Waits for what can only come of an acknowledgement or of the end.
    pub async fn wait_for_progress<T>(&self, check: impl Fn(&Session) -> Option<T>) -> T {
        self.check_at_each(&self.acknowledged, check).await
    }

    async fn check_at_each<T>(&self, signal: &Notify, check: impl Fn(&Session) -> Option<T>) -> T {
        loop {
            let signalled = signal.notified();
            if let Some(result) = self.look(&check) {
                return result;
            }
            signalled.await;
        }
    }

    pub async fn ended(&self) {
        self.wait_for_progress(|session| session.end().map(drop)).await;
    }

    /// Waits until the connection has ended and its link is gone.
    pub async fn over(&self) {
        self.ended().await;
        self.wait(|session, _| (!session.is_linked()).then_some(())).await;
    }

    /// Starts on a new link, which makes every earlier one stale.
    pub fn attach(self: &Arc<Self>, kind: LinkKind, received: u64) -> Result<Link> {
        let number = self.update(|session, now| {
            session.end().cloned().map_or(Ok(()), |_| session.check_open())?;
            let attached = session.handle_link(now, kind, received);
            attached.inspect_err(|error| session.finish(now, Err(error.clone())))?;
            Ok::<_, Error>(session.statistics().links)
        })?;
        Ok(Link { shared: self.clone(), number })
    }
}

/// A mapping's hold on a session. Once a newer link has come, it has no effect.
#[derive(Clone)]
pub(super) struct Link {
    pub shared: Arc<Shared>,
    pub number: u64,
}

impl Link {
    fn is_current(&self, session: &Session) -> bool {
        session.is_linked() && session.statistics().links == self.number
    }

    /// Hands over bytes that have arrived. Returns how many were whole packets, or `None` if the link is stale.
    pub fn deliver(&self, bytes: &[u8]) -> Option<usize> {
        self.shared.update(|session, now| self.is_current(session).then(|| session.handle_bytes(now, bytes)))
    }

    fn batch(session: &mut Session, now: Time) -> Vec<u8> {
        let mut out = Vec::new();
        while out.len() < BATCH && session.poll_packet(now, &mut out) {}
        out
    }

    /// The packets that are ready now, short of the one that ends the connection.
    pub fn ready_packets(&self) -> Vec<u8> {
        self.shared.update(|session, now| match self.is_current(session) && session.end().is_none() {
            true => Self::batch(session, now),
            false => Vec::new(),
        })
    }

    /// Waits for packets to send. `None` if there will be no more on this link.
    pub async fn next_packets(&self) -> Option<Vec<u8>> {
        self.next_batch(Self::batch).await
    }

    /// The same, in runs that each belong to one pipe.
    #[cfg(feature = "beep")]
    pub async fn next_packets_by_pipe(&self) -> Option<Vec<(u32, Vec<u8>)>> {
        let batch = |session: &mut Session, now| {
            let (mut runs, mut packet, mut size) = (Vec::<(u32, Vec<u8>)>::new(), Vec::new(), 0);
            while size < BATCH
                && let Some(pipe) = session.poll_packet_with_pipe(now, &mut packet)
            {
                size += packet.len();
                match runs.last_mut() {
                    Some((last, run)) if *last == pipe => run.append(&mut packet),
                    _ => runs.push((pipe, std::mem::take(&mut packet))),
                }
            }
            runs
        };
        self.next_batch(batch).await
    }

    async fn next_batch<T>(&self, batch: impl Fn(&mut Session, Time) -> Vec<T>) -> Option<Vec<T>> {
        let step = |session: &mut Session, now| match self.is_current(session) && !session.is_finished() {
            true => Some(batch(session, now)).filter(|out| !out.is_empty()).map(Some),
            false => Some(None),
        };
        self.shared.wait(step).await
    }

    /// Waits until the session has given the link up.
    pub async fn stale(&self) {
        self.shared.wait(|session, _| (!self.is_current(session)).then_some(())).await;
    }

    pub fn broke(&self, cause: Error) {
        tracing::debug!(connection = self.shared.number, "link {} ended: {cause}", self.number);
        self.shared.update(|session, now| {
            if self.is_current(session) {
                session.handle_break(now, cause);
            }
        });
    }
}
