//! A client end's connection to the server end: pairs responses with requests, and tells of clients that have gone.

use super::inbox::{Arrival, Inbox};
use super::outbox::Outbox;
use super::parcel::{Parcel, Target};
use super::tunnel::{Agreement, Notice, Sizes, too_old};
use super::{Options, exact, login};
use crate::amme::Connection;
use crate::budget::Budget;
use crate::tasks::lock;
use crate::{Config, Result};
use hyper::StatusCode;
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use tokio::sync::oneshot;

const KEEP_LOGINS_APART: &str = "keep a login such as NTLM or Negotiate to the client that made it";

pub(super) struct Answer {
    pub response: Box<Parcel<StatusCode>>,
    /// For the next request on the same socket.
    pub login: Option<Login>,
    pub sizes: Sizes,
}

/// A client's claim to the upstream connection on which it has logged in. Dropping it has that connection closed.
pub(super) struct Login {
    tunnel: Arc<Tunnel>,
    /// `None` once a request has taken the claim along.
    key: Option<u64>,
}

impl Drop for Login {
    fn drop(&mut self) {
        if let Some(key) = self.key {
            self.tunnel.notify(Notice::Release(key));
        }
    }
}

pub(super) struct Tunnel {
    pub connection: Connection,
    agreement: Agreement,
    outbox: Outbox,
    numbers: AtomicU64,
    /// By the number of the request; or why no response will come.
    waiting: Mutex<Result<HashMap<u64, oneshot::Sender<Result<Answer>>>>>,
    /// A server end of version 1 has put a connection that is logged in among those that all its clients share.
    is_tainted: AtomicBool,
}

impl Tunnel {
    /// Responses count against `budget` until their clients have taken them.
    pub async fn start(
        connection: Connection,
        config: Arc<Config>,
        options: Options,
        budget: Arc<Budget>,
    ) -> Result<Arc<Self>> {
        let (agreement, (packer, unpacker)) = (Agreement::of(&connection, options), connection.fork_codecs().await?);
        if agreement.is_version_1 {
            tracing::warn!("{}", too_old(KEEP_LOGINS_APART));
        }
        let inbox = Inbox::new(connection.clone(), config.clone(), budget.clone(), unpacker);
        let tunnel = Arc::new(Tunnel {
            outbox: Outbox::new(connection.clone(), agreement, config, packer),
            connection,
            agreement,
            numbers: AtomicU64::new(0),
            waiting: Mutex::new(Ok(HashMap::new())),
            is_tainted: AtomicBool::new(false),
        });
        tokio::spawn(tunnel.clone().read_responses(inbox, budget));
        Ok(tunnel)
    }

    /// Sends the request and waits for its response. If this is cancelled, the server end gives the request up too.
    pub async fn exchange(self: &Arc<Self>, mut request: Parcel<Target>, login: Option<Login>) -> Result<Answer> {
        self.agreement.check()?;
        if self.agreement.is_version_1 {
            if login::request_binds(&request.headers) || self.is_tainted.load(Ordering::Relaxed) {
                return Err(too_old(KEEP_LOGINS_APART));
            }
            request.origin.take().unwrap_or_default().announce(&mut request.headers);
        }
        // On another tunnel the same key may be another client's.
        let mut login = login.filter(|login| Arc::ptr_eq(&login.tunnel, self));
        request.login = login.as_ref().and_then(|login| login.key);

        let (number, (sender, answer)) = (self.numbers.fetch_add(1, Ordering::Relaxed), oneshot::channel());
        lock(&self.waiting).as_mut().map_err(|error| error.clone())?.insert(number, sender);
        let mut waiter = Waiter { tunnel: self, number, is_sent: false };
        let sent = self.outbox.send(number, &request, exact::request_must_be_exact(&request)).await?;
        waiter.is_sent = true;
        if let Some(login) = &mut login {
            login.key = None;
        }
        // The request is kept meanwhile, so that this end's budget holds clients back before the other's is spent.
        let answer = answer.await.map_err(|_| self.connection.why_closed())??;
        Ok(Answer { sizes: sent + answer.sizes, ..answer })
    }

    fn notify(&self, notice: Notice) {
        if let (false, Ok(runtime)) = (self.agreement.is_version_1, tokio::runtime::Handle::try_current()) {
            let connection = self.connection.clone();
            runtime.spawn(async move { connection.send(&notice.to_message()).await.map(drop) });
        }
    }

    fn stop_waiting(&self, number: u64) -> Option<oneshot::Sender<Result<Answer>>> {
        lock(&self.waiting).as_mut().ok()?.remove(&number)
    }

    async fn read_responses(self: Arc<Self>, mut inbox: Inbox, budget: Arc<Budget>) {
        let end = loop {
            let (number, response, sizes) = match inbox.receive().await {
                Ok(Some(Arrival::Parcel(number, response, sizes))) => (number, response, sizes),
                Ok(Some(Arrival::Notice(_))) => continue,
                Ok(None) => break self.connection.why_closed(),
                Err(error) => break error,
            };
            let mut lease = budget.lease();
            lease.resize(sizes.http as usize).await;
            let answer = response.map(|mut response| {
                response.body = lease.attach_to(std::mem::take(&mut response.body));
                Answer { login: self.note_login(&mut response), response, sizes }
            });
            if let Some(waiter) = self.stop_waiting(number) {
                _ = waiter.send(answer);
            }
        };
        // Dropping the senders wakes those who wait.
        *lock(&self.waiting) = Err(end);
    }

    fn note_login(self: &Arc<Self>, response: &mut Parcel<StatusCode>) -> Option<Login> {
        let headers = &mut response.headers;
        if !self.agreement.is_version_1 {
            login::declare_support(headers);
        } else if login::is_declared_persistent(headers) || login::is_handshake(headers) {
            self.is_tainted.store(true, Ordering::Relaxed);
        }
        response.login.map(|key| Login { tunnel: self.clone(), key: Some(key) })
    }
}

/// Withdraws a request when its client has gone or its time is up.
struct Waiter<'a> {
    tunnel: &'a Tunnel,
    number: u64,
    is_sent: bool,
}

impl Drop for Waiter<'_> {
    fn drop(&mut self) {
        if self.tunnel.stop_waiting(self.number).is_some() && self.is_sent {
            self.tunnel.notify(Notice::Abandon(self.number));
        }
    }
}
