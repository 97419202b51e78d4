//! Sending to a target: one way, or for a reply.

use super::envelope::Route;
use super::peer::Peer;
use super::{Message, Service};
use crate::amme::{Connection, Receipt};
use crate::{Destination, Error, ErrorKind, Result};
use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;
use tokio::sync::oneshot;
use tokio::time::{Instant, Sleep, sleep};

#[derive(Clone)]
enum Endpoint {
    Dialed(Service, Destination),
    Fixed(Arc<Peer>),
}

/// A target on another side. Messages to one side arrive in the order of the calls.
#[derive(Clone)]
pub struct Remote {
    endpoint: Endpoint,
    pub(super) target: String,
}

impl Remote {
    pub(super) fn dialed(service: Service, destination: Destination) -> Self {
        Remote { target: destination.target().into(), endpoint: Endpoint::Dialed(service, destination) }
    }

    pub(super) fn on(peer: Arc<Peer>, target: String) -> Self {
        Remote { endpoint: Endpoint::Fixed(peer), target }
    }

    pub(super) async fn peer(&self) -> Result<Arc<Peer>> {
        match &self.endpoint {
            Endpoint::Dialed(service, destination) => Box::pin(service.core.dial(destination)).await,
            Endpoint::Fixed(peer) => Ok(peer.clone()),
        }
    }

    /// Another target on the same side.
    #[must_use]
    pub fn with_target(&self, target: &str) -> Self {
        Remote { endpoint: self.endpoint.clone(), target: target.into() }
    }

    /// The connection, for its format and statistics. Leave receiving from it to the service.
    pub async fn connection(&self) -> Result<Connection> {
        Ok(self.peer().await?.connection.clone())
    }

    /// Queues a one-way message, after waiting for room. A fault that it causes goes to [`Service::on_fault`].
    pub async fn send(&self, message: Message) -> Result<Receipt> {
        self.peer().await?.send(Route::to(&self.target), message).await
    }

    /// Sends a message and waits for the reply, for at most the [timeout](crate::Config::with_timeout).
    pub async fn request(&self, message: Message) -> Result<Message> {
        self.start_request(message).await?.await
    }

    /// Queues a request and returns the future of its reply, so that many can be on their way at once.
    pub async fn start_request(&self, message: Message) -> Result<Pending> {
        self.peer().await?.start_request(Route::to(&self.target), message).await
    }

    /// Queues a request, and later calls `callback` with the reply or the reason that there is none.
    ///
    /// If the reply [expects](Message::expects_reply) one in turn, what the callback returns is sent. If that is
    /// [marked](Message::expecting_reply) as expecting one too, the callback is called again, and so on.
    pub async fn send_with_callback(
        &self,
        message: Message,
        mut callback: impl FnMut(Result<Message>) -> Option<Message> + Send + 'static,
    ) -> Result<()> {
        let peer = self.peer().await?;
        let first = peer.start_request(Route::to(&self.target), message).await?;
        tokio::spawn(async move {
            let mut outcome = first.await;
            loop {
                let id = outcome.as_ref().ok().and_then(|reply| reply.envelope.route.id);
                let Some(next) = callback(outcome).filter(|_| id.is_some()) else { return };
                outcome = if next.wants_reply {
                    async { peer.start_request(Route::reply_to(id), next).await?.await }.await
                } else {
                    let Err(error) = peer.send(Route::reply_to(id), next).await else { return };
                    Err(error)
                };
            }
        });
        Ok(())
    }
}

impl fmt::Debug for Remote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Remote").field("target", &self.target).finish_non_exhaustive()
    }
}

/// The future of a reply. A timeout does not take the request back: it may still be carried out.
#[must_use = "the reply is lost unless this is awaited"]
pub struct Pending {
    peer: Arc<Peer>,
    id: i64,
    reply: oneshot::Receiver<Result<Message>>,
    limit: Duration,
    timer: Pin<Box<Sleep>>,
}

impl Pending {
    pub(super) fn new(peer: Arc<Peer>, id: i64, reply: oneshot::Receiver<Result<Message>>) -> Self {
        let limit = peer.core.config.timeout;
        Pending { peer, id, reply, limit, timer: Box::pin(sleep(limit)) }
    }

    /// Waits for this long from now, rather than the configured time.
    pub fn with_timeout(mut self, limit: Duration) -> Self {
        self.limit = limit.min(crate::config::FOREVER);
        self.timer.as_mut().reset(Instant::now() + self.limit);
        self
    }

    pub(super) async fn expiry(&mut self) -> Error {
        self.timer.as_mut().await;
        self.late()
    }

    fn late(&self) -> Error {
        Error::new(ErrorKind::Timeout, format_args!("no reply came in {:?}", self.limit))
    }
}

impl Future for Pending {
    type Output = Result<Message>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        match Pin::new(&mut self.reply).poll(context) {
            Poll::Ready(reply) => {
                Poll::Ready(reply.unwrap_or_else(|_| Err(Error::new(ErrorKind::Closed, "the connection has ended"))))
            }
            Poll::Pending => self.timer.as_mut().poll(context).map(|()| Err(self.late())),
        }
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        self.peer.stop_waiting(self.id);
    }
}

impl fmt::Debug for Pending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pending").field("id", &self.id).finish_non_exhaustive()
    }
}
