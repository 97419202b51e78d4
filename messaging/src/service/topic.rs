//! Subscribe and notify.

use super::envelope::{OWN, Route};
use super::peer::Peer;
use super::{Message, Remote, Service};
use crate::tasks::lock;
use crate::{Error, ErrorKind, Fault, Result};
use futures_util::future::join_all;
use indexmap::IndexMap;
use std::fmt;
use std::sync::{Arc, Mutex};
use tokio::sync::mpsc;
use xas::XasCodec;

/// How often one connection may be subscribed to one topic.
const MAX_PER_PEER: usize = 64;

#[derive(XasCodec)]
#[xas(choice, namespace = OWN, prefix = "xas")]
enum Control {
    Subscribe,
    Unsubscribe,
}

/// A target that others [subscribe](Remote::subscribe) to. Clones share it.
#[derive(Clone)]
pub struct Topic(Arc<Mutex<Subscribers>>);

/// By connection: the peer, and its targets.
type Subscribers = IndexMap<u64, (Arc<Peer>, Vec<String>)>;

impl Service {
    /// Registers `target` as a topic.
    pub fn topic(&self, target: &str) -> Topic {
        let topic = Topic(Arc::default());
        let own = topic.clone();
        self.register(target, move |message| std::future::ready(own.control(&message)));
        topic
    }
}

impl Remote {
    /// Subscribes to a [`Topic`], and waits until it has agreed.
    pub async fn subscribe(&self) -> Result<Subscription> {
        Subscription::open(self).await
    }
}

impl Topic {
    fn control(&self, message: &Message) -> Result<Option<Message>, Fault> {
        let control = message.body::<Control>()?;
        let (Some(peer), Some(from)) = (&message.peer, &message.envelope.route.from) else {
            return Err(Fault::sender("a subscriber must name its own target"));
        };
        let mut subscribers = lock(&self.0);
        subscribers.retain(|_, (peer, _)| !peer.connection.is_closed());
        let (_, targets) = subscribers.entry(peer.connection.id()).or_insert_with(|| (peer.clone(), Vec::new()));
        targets.retain(|target| target != from);
        match control {
            Control::Subscribe if targets.len() == MAX_PER_PEER || from.len() > 1024 => {
                return Err(Fault::sender("the connection has too many subscriptions, or one with too long a name"));
            }
            Control::Subscribe => targets.push(from.clone()),
            Control::Unsubscribe => {}
        }
        Ok(Some(Message::default()))
    }

    /// Queues `message` for every subscriber, and returns their number.
    ///
    /// It waits for those whose queue is full. One that has no room within the
    /// [timeout](crate::Config::with_timeout) has its connection ended with that reason, so that it neither misses a
    /// message unawares nor holds the others up again.
    pub async fn notify(&self, message: &Message) -> Result<usize> {
        let subscribers: Vec<_> = {
            let mut subscribers = lock(&self.0);
            subscribers.retain(|_, (peer, _)| !peer.connection.is_closed());
            subscribers.values().cloned().collect()
        };
        let send = async |peer: &Peer, target: &str| {
            let sending = peer.send(Route::to(target), message.clone());
            match tokio::time::timeout(peer.core.config.timeout, sending).await {
                Ok(Ok(_)) => Ok(1),
                Ok(Err(error)) if !peer.connection.is_closed() => Err(error),
                Ok(Err(_)) => Ok(0),
                Err(_) => {
                    peer.connection.abort(Error::new(ErrorKind::Timeout, "the subscriber did not keep up"));
                    Ok(0)
                }
            }
        };
        let mut sends = Vec::new();
        for (peer, targets) in &subscribers {
            for target in targets {
                sends.push(send(peer, target));
            }
        }
        join_all(sends).await.into_iter().sum()
    }
}

impl fmt::Debug for Topic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Topic").finish_non_exhaustive()
    }
}

/// The notifications of a [`Topic`], in order. Dropping it unsubscribes.
///
/// Keep reading it: notifications that are left waiting hold up all else on their connection.
pub struct Subscription {
    notifications: mpsc::Receiver<Message>,
    peer: Arc<Peer>,
    topic: String,
    own_target: String,
    /// Keeps a service that nothing else holds from closing.
    _remote: Remote,
}

impl Subscription {
    async fn open(remote: &Remote) -> Result<Self> {
        let (peer, (sender, notifications)) = (remote.peer().await?, mpsc::channel(64));
        let own_target = peer.add_transient(Arc::new(move |message| {
            let sender = sender.clone();
            Box::pin(async move {
                _ = sender.send(message).await;
                Ok(None)
            })
        }));
        let request = Message::new(&Control::Subscribe)?.with_sender(&own_target);
        let subscription =
            Subscription { notifications, peer, topic: remote.target.clone(), own_target, _remote: remote.clone() };
        subscription.peer.start_request(Route::to(&remote.target), request).await?.await?;
        Ok(subscription)
    }

    /// The next notification. Once the connection has ended and all have been read, fails with the reason.
    pub async fn next(&mut self) -> Result<Message> {
        self.notifications.recv().await.ok_or_else(|| self.peer.connection.why_closed())
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let Ok(runtime) = tokio::runtime::Handle::try_current() else { return };
        let (peer, route, own_target) = (self.peer.clone(), Route::to(&self.topic), self.own_target.clone());
        runtime.spawn(async move {
            let unsubscribe = async {
                peer.start_request(route, Message::new(&Control::Unsubscribe)?.with_sender(&own_target)).await?.await
            };
            // The target stays until then, for notifications that are on their way.
            _ = unsubscribe.await;
            peer.remove_transient(&own_target);
        });
    }
}

impl fmt::Debug for Subscription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscription").field("topic", &self.topic).finish_non_exhaustive()
    }
}
