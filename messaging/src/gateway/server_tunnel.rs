//! A server end's connection to one client end: passes its requests to the upstream, and keeps its clients' logins.

use super::inbox::{Arrival, Inbox};
use super::outbox::Outbox;
use super::parcel::{Parcel, Target};
use super::pool::UpstreamConnection;
use super::tunnel::{Agreement, Notice, Sizes, too_old};
use super::upstream::Upstream;
use super::{Options, Totals, exact, login};
use crate::amme::Connection;
use crate::budget::Budget;
use crate::tasks::lock;
use crate::{Config, ErrorKind, Result};
use hyper::StatusCode;
use indexmap::IndexMap;
use std::collections::HashMap;
use std::fmt::Display;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

/// How many requests of one client end are with the upstream at once. The rest wait their turn.
const MAX_IN_PROGRESS: usize = 256;
/// How many refusals may wait for a client end that does not take them, before nothing more is read from it.
const MAX_REFUSALS: usize = 256;
/// How many upstream connections are reserved for the clients of one client end. The longest unused gives way.
const MAX_LOGINS: usize = 1024;
/// What a request counts for beyond its bytes: its task, and its parsed head.
const REQUEST_OVERHEAD: usize = 8 << 10;
/// How long draining gives the last responses to get through.
pub(super) const CLOSING_TIME: Duration = Duration::from_secs(10);
pub(super) const SHUTTING_DOWN: &str = "the gateway's server end is shutting down";

/// What all the tunnels of a server end share.
pub(super) struct Server {
    pub upstream: Arc<Upstream>,
    pub config: Arc<Config>,
    pub options: Options,
    pub requests: Arc<Budget>,
    pub totals: Mutex<Totals>,
    pub draining: CancellationToken,
}

struct Tunnel {
    server: Arc<Server>,
    agreement: Agreement,
    outbox: Outbox,
    tasks: TaskTracker,
    turns: Semaphore,
    refusals: Arc<Semaphore>,
    /// By number, what gives up each request that has no response yet.
    unanswered: Mutex<HashMap<u64, CancellationToken>>,
    /// By key, the reserved connections that are between requests, the longest unused first.
    logins: Mutex<IndexMap<u64, UpstreamConnection>>,
}

/// Serves a client end until its connection ends or the server has drained.
pub(super) async fn serve(server: Arc<Server>, connection: Connection) {
    tracing::info!(connection = connection.id(), "a client end came; XML goes as {}", connection.media_type());
    let Ok((packer, unpacker)) = connection.fork_codecs().await else { return };
    let agreement = Agreement::of(&connection, server.options);
    let inbox = Inbox::new(connection.clone(), server.config.clone(), server.requests.clone(), unpacker);
    let tunnel = Arc::new(Tunnel {
        outbox: Outbox::new(connection.clone(), agreement, server.config.clone(), packer),
        server,
        agreement,
        tasks: TaskTracker::new(),
        turns: Semaphore::new(MAX_IN_PROGRESS),
        refusals: Arc::new(Semaphore::new(MAX_REFUSALS)),
        unanswered: Mutex::default(),
        logins: Mutex::default(),
    });
    tunnel.tasks.close();
    let drained = async {
        tunnel.server.draining.cancelled().await;
        tunnel.tasks.wait().await;
    };
    tokio::select! {
        outcome = tunnel.read_requests(inbox) => if let Err(error) = outcome {
            tracing::warn!(connection = connection.id(), "{error}");
        },
        () = drained => {}
    }
    // A request that the upstream has begun is left to finish, though nobody may hear of it.
    tunnel.tasks.wait().await;
    _ = timeout(CLOSING_TIME, connection.close()).await;
}

impl Tunnel {
    async fn read_requests(self: &Arc<Self>, mut inbox: Inbox) -> Result<()> {
        while let Some(arrival) = inbox.receive().await? {
            match arrival {
                Arrival::Parcel(number, Ok(request), sizes) => self.admit(number, *request, sizes).await,
                Arrival::Parcel(number, Err(error), _) => self.refuse(number, StatusCode::BAD_GATEWAY, error).await,
                Arrival::Notice(Notice::Abandon(number)) => {
                    lock(&self.unanswered).remove(&number).inspect(|abandoned| abandoned.cancel());
                }
                Arrival::Notice(Notice::Release(key)) => drop(lock(&self.logins).shift_remove(&key)),
            }
        }
        Ok(())
    }

    /// Never waits for room, since the notices that would make some come behind the request.
    async fn admit(self: &Arc<Self>, number: u64, request: Parcel<Target>, received: Sizes) {
        let reserved = request.login.and_then(|key| lock(&self.logins).shift_remove(&key));
        let mut lease = self.server.requests.lease();
        if let Err(error) = self.agreement.check() {
            return self.refuse(number, StatusCode::BAD_GATEWAY, error).await;
        }
        if self.server.draining.is_cancelled() {
            return self.refuse(number, StatusCode::SERVICE_UNAVAILABLE, SHUTTING_DOWN).await;
        }
        if !lease.try_resize(received.http as usize + REQUEST_OVERHEAD) {
            let reason = "the gateway's server end holds as many bytes as it may";
            return self.refuse(number, StatusCode::SERVICE_UNAVAILABLE, reason).await;
        }
        let (tunnel, abandoned) = (self.clone(), CancellationToken::new());
        lock(&self.unanswered).insert(number, abandoned.clone());
        self.tasks.spawn(async move {
            let (target, is_exact) = (request.start.clone(), exact::needs_exact_response(&request));
            let response = abandoned.run_until_cancelled(Box::pin(tunnel.respond(number, request, reserved))).await;
            lock(&tunnel.unanswered).remove(&number);
            let Some(response) = response else { return tracing::warn!("{target}: the client end gave it up") };
            match Box::pin(tunnel.send(number, response, is_exact)).await {
                Ok((status, sent)) => Totals::record(&tunnel.server.totals, &target, status, received + sent),
                Err(error) => tracing::warn!("{target}: the response was not sent: {error}"),
            }
            drop(lease);
        });
    }

    async fn refuse(self: &Arc<Self>, number: u64, status: StatusCode, reason: impl Display) {
        tracing::warn!("{}: {reason}", status.as_str());
        let (tunnel, response) = (self.clone(), Parcel::failure(status, reason));
        let place = self.refusals.clone().acquire_owned().await;
        self.tasks.spawn(async move { (tunnel.send(number, response, false).await, place).0.map(drop) });
    }

    async fn respond(
        &self,
        number: u64,
        request: Parcel<Target>,
        mut reserved: Option<UpstreamConnection>,
    ) -> Parcel<StatusCode> {
        // Before the client end's own time is up, if that is the same, so that its client learns that this has not run.
        let Ok(_turn) = timeout(self.server.config.timeout / 2, self.turns.acquire()).await else {
            let reason = format!("{MAX_IN_PROGRESS} requests of this client end are with the upstream already");
            tracing::warn!("{} 503: {reason}", request.start);
            return Parcel::failure(StatusCode::SERVICE_UNAVAILABLE, reason);
        };
        let key = request.login.filter(|_| reserved.is_some()).unwrap_or(number);
        let mut response = self.server.upstream.call(request, &mut reserved).await;
        let Some(connection) = reserved else { return response };
        if !self.agreement.is_version_1 {
            let mut logins = lock(&self.logins);
            if logins.len() >= MAX_LOGINS {
                logins.shift_remove_index(0);
            }
            logins.insert(key, connection);
            response.login = Some(key);
        } else if response.start == StatusCode::UNAUTHORIZED && login::is_handshake(&response.headers) {
            // That end cannot say which client sends the next request, so the connection is closed after this one.
            let reason = too_old("carry a login of several steps, such as NTLM");
            tracing::warn!("502: {reason}");
            return Parcel::failure(StatusCode::BAD_GATEWAY, reason);
        }
        response
    }

    /// Returns the status that was sent, which is 502 if the response is too large.
    async fn send(&self, number: u64, response: Parcel<StatusCode>, is_exact: bool) -> Result<(StatusCode, Sizes)> {
        let is_exact = is_exact || exact::describes_bytes(&response.headers);
        match self.outbox.send(number, &response, is_exact).await {
            Err(error) if error.kind() == ErrorKind::TooLarge => {
                let failure =
                    Parcel::failure(StatusCode::BAD_GATEWAY, format_args!("the upstream's response: {error}"));
                let failure = Parcel { login: response.login, ..failure };
                Ok((failure.start, self.outbox.send(number, &failure, false).await?))
            }
            sent => Ok((response.start, sent?)),
        }
    }
}
