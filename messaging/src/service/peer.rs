//! One connection of a service: pairs replies with requests, and hands all else to its target.

use super::backlog::{Backlog, MESSAGE_OVERHEAD, memory_of};
use super::envelope::{self, Envelope, Route};
use super::{Core, Handler, Message, Pending};
use crate::amme::{self, Body, Connection, Receipt};
use crate::tasks::lock;
use crate::{Error, ErrorKind, Fault, Result};
use futures_util::FutureExt;
use std::collections::HashMap;
use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex};
use tokio::sync::{Semaphore, mpsc, oneshot};
use xas::display::Quoted;

/// A message of up to this many bytes on the link is decoded even when the budget is spent.
const SHORT_MESSAGE: usize = 2 << 10;
/// How many conversations a peer may keep handlers waiting in.
const MAX_CONVERSATIONS: usize = 1024;

/// What waits in the backlog.
struct Job {
    /// A message for a target; or a fault to send, with the number of the message that it is about.
    work: Result<Message, (Option<i64>, Fault)>,
    size: usize,
}

pub(super) struct Peer {
    pub core: Arc<Core>,
    pub connection: Connection,
    numbers: AtomicI64,
    /// `None` once the connection has ended.
    waiting: Mutex<Option<HashMap<i64, oneshot::Sender<Result<Message>>>>>,
    /// Targets that only this peer can reach, and that end with it.
    transient: Mutex<Option<HashMap<String, Handler>>>,
    conversations: Arc<Semaphore>,
    backlog: Backlog,
}

impl Peer {
    pub fn start(core: Arc<Core>, connection: Connection) -> Arc<Self> {
        let peer = Arc::new(Peer {
            backlog: Backlog::new(core.budget.clone(), core.config.window),
            core,
            connection,
            numbers: AtomicI64::new(0),
            waiting: Mutex::new(Some(HashMap::new())),
            transient: Mutex::new(Some(HashMap::new())),
            conversations: Arc::new(Semaphore::new(MAX_CONVERSATIONS)),
        });
        lock(&peer.core.peers).insert(peer.connection.id(), peer.clone());
        if peer.core.stop.is_cancelled() {
            peer.connection.begin_closing();
        }
        tokio::spawn(peer.clone().run());
        peer
    }

    pub async fn send(&self, route: Route, message: Message) -> Result<Receipt> {
        // The sender of a message that is passed on would name a target of somebody else.
        let Envelope { route: Route { from, .. }, headers, body } = message.envelope;
        let route = Route { from: from.filter(|_| message.peer.is_none()), ..route };
        self.connection.send(&amme::Message::from_events(envelope::seal(Envelope { route, headers, body }))).await
    }

    /// Queues a message that waits for a reply. Its time runs from now, so it covers the wait for room.
    pub async fn start_request(self: &Arc<Self>, route: Route, message: Message) -> Result<Pending> {
        let (id, (sender, receiver)) = (self.numbers.fetch_add(1, Ordering::Relaxed), oneshot::channel());
        if let Some(waiting) = &mut *lock(&self.waiting) {
            waiting.insert(id, sender);
        }
        self.backlog.reconsider();
        let mut pending = Pending::new(self.clone(), id, receiver);
        tokio::select! {
            biased;
            sent = Box::pin(self.send(Route { id: Some(id), ..route }, message)) => sent?,
            error = pending.expiry() => return Err(error),
        };
        Ok(pending)
    }

    pub fn stop_waiting(&self, id: i64) -> Option<oneshot::Sender<Result<Message>>> {
        lock(&self.waiting).as_mut()?.remove(&id)
    }

    pub fn add_transient(&self, handler: Handler) -> String {
        let target = format!("#{}", self.numbers.fetch_add(1, Ordering::Relaxed));
        if let Some(transient) = &mut *lock(&self.transient) {
            transient.insert(target.clone(), handler);
        }
        target
    }

    pub fn remove_transient(&self, target: &str) {
        lock(&self.transient).as_mut().map(|transient| transient.remove(target));
    }

    async fn run(self: Arc<Self>) {
        let (queue, mut queued) = mpsc::unbounded_channel();
        let read = async {
            let queue = queue;
            let end = loop {
                self.backlog.room(|| lock(&self.waiting).as_ref().is_some_and(|waiting| !waiting.is_empty())).await;
                let is_long = self.connection.arrival().await > SHORT_MESSAGE;
                let _turn = if is_long { Some(self.backlog.turn_to_decode().await) } else { None };
                match self.connection.receive().await {
                    Ok(Some(message)) => {
                        if let Some(job) = self.job_for(message, is_long) {
                            _ = queue.send(Box::new(job));
                        }
                    }
                    Ok(None) => break Error::new(ErrorKind::Closed, "the connection was closed before a reply came"),
                    Err(error) => break error,
                }
            };
            let waiting = lock(&self.waiting).take();
            waiting.into_iter().flatten().for_each(|(_, waiter)| _ = waiter.send(Err(end.clone())));
        };
        let work = async {
            while let Some(job) = queued.recv().await {
                match job.work {
                    Ok(message) => Box::pin(self.dispatch(message)).await,
                    Err((id, fault)) => Box::pin(self.send_fault(id, &fault)).await,
                }
                self.backlog.remove(job.size);
            }
        };
        tokio::join!(read, work);
        lock(&self.transient).take();
        lock(&self.core.peers).remove(&self.connection.id());
    }

    /// Adds a message to the backlog, unless it is a reply. `has_waited` for room in the budget, or was too short to.
    fn job_for(self: &Arc<Self>, message: amme::Message, has_waited: bool) -> Option<Job> {
        let mut job =
            Job { size: memory_of(&message), work: self.route_incoming(message)?.map_err(|fault| (None, fault)) };
        if let Ok(message) = &job.work
            && !has_waited
            && !self.backlog.admits(job.size)
        {
            let fault = Fault::receiver("the service holds as many bytes as it may; try again later");
            job = Job { size: MESSAGE_OVERHEAD, work: Err((message.envelope.route.id, fault)) };
        }
        self.backlog.add(job.size);
        Some(job)
    }

    /// Passes a reply or a fault on. Returns a message for a target, or what is wrong with it.
    fn route_incoming(self: &Arc<Self>, message: amme::Message) -> Option<Result<Message, Fault>> {
        let Body::Xml(events) = message.body else { return Some(Err(Fault::sender("the message is not XML"))) };
        let message = match envelope::open(events) {
            Ok(envelope) => Message { envelope, wants_reply: false, peer: Some(self.clone()) },
            Err(fault) => return Some(Err(fault)),
        };
        if message.envelope.route.to.is_some() {
            return Some(Ok(message));
        }
        match (message.envelope.route.relates_to.map(|id| self.stop_waiting(id)), message.envelope.fault()) {
            (Some(Some(waiter)), Some(fault)) => _ = waiter.send(Err(fault.into())),
            (Some(Some(waiter)), None) => {
                _ = waiter.send(self.check_headers(&message).map(|()| message).map_err(Error::from));
            }
            (Some(None), _) => tracing::debug!("a reply came after its request was given up"),
            // A fault never causes another, or two peers could keep at it for ever.
            (None, Some(fault)) => {
                let report = lock(&self.core.on_fault).clone();
                _ = std::panic::catch_unwind(AssertUnwindSafe(|| report(fault)));
            }
            (None, None) => return Some(Ok(message)),
        }
        None
    }

    fn check_headers(&self, message: &Message) -> Result<(), Fault> {
        envelope::check_headers(&message.envelope, |name| lock(&self.core.understood).contains(name))
    }

    async fn dispatch(self: &Arc<Self>, message: Message) {
        let target = message.envelope.route.to.as_deref().unwrap_or_default();
        let transient = lock(&self.transient).as_ref().and_then(|transient| transient.get(target).cloned());
        let handler = transient.or_else(|| lock(&self.core.handlers).get(target).cloned());
        let handler = handler.ok_or_else(|| Fault::sender(format_args!("there is no target {}", Quoted(target))));
        let handler = match self.check_headers(&message).and(handler) {
            Ok(handler) => handler,
            Err(fault) => return self.send_fault(message.envelope.route.id, &fault).await,
        };
        let (id, answer) = (message.envelope.route.id, call(&handler, message).await);
        // The other side's turn may take long, and must not hold up its other messages.
        let place = self.conversations.clone().try_acquire_owned();
        let answer = match answer {
            Ok(Some(next)) if next.wants_reply && place.is_err() => {
                Err(Fault::receiver("too many conversations are open"))
            }
            answer => answer,
        };
        let Some(mut pending) = self.answer(id, answer).await else { return };
        let peer = self.clone();
        tokio::spawn(async move {
            let _place = place;
            loop {
                let message = match pending.await {
                    Ok(message) => message,
                    Err(error) => return tracing::warn!("a conversation was broken off: {error}"),
                };
                let (id, answer) = (message.envelope.route.id, call(&handler, message).await);
                let Some(next) = peer.answer(id, answer).await else { return };
                pending = next;
            }
        });
    }

    /// Sends what a handler made of the message numbered `id`. Returns the next turn, if there is to be one.
    async fn answer(self: &Arc<Self>, id: Option<i64>, answer: Result<Option<Message>, Fault>) -> Option<Pending> {
        let sent = match answer {
            Ok(None) => Ok(None),
            Ok(Some(_)) if id.is_none() => Ok(None),
            Ok(Some(reply)) if reply.wants_reply => self.start_request(Route::reply_to(id), reply).await.map(Some),
            Ok(Some(reply)) => self.send(Route::reply_to(id), reply).await.map(|_| None),
            Err(fault) => {
                self.send_fault(id, &fault).await;
                Ok(None)
            }
        };
        if let Err(error) = &sent {
            let fault = Fault::receiver(format_args!("the reply cannot be sent: {error}"));
            self.send_fault(id, &fault).await;
        }
        sent.ok()?
    }

    async fn send_fault(&self, id: Option<i64>, fault: &Fault) {
        let sending = async { self.send(Route::reply_to(id), Message::new(fault)?).await };
        if let Err(error) = sending.await {
            tracing::warn!("cannot report the {fault}: {error}");
        }
    }
}

/// A handler that panics fails its message, not its connection.
async fn call(handler: &Handler, message: Message) -> Result<Option<Message>, Fault> {
    let outcome = AssertUnwindSafe(async { handler(message).await }).catch_unwind().await;
    outcome.unwrap_or_else(|_| Err(Fault::receiver("the handler panicked")))
}
