//! Serving HTTP on a socket, for AMME's mapping and the gateway alike.

mod body;
mod watch;

pub(crate) use body::{BodyLimits, RequestBody, read_body};

use crate::accept::Client;
use crate::socket::Socket;
use crate::tasks::BoxFuture;
use bytes::Bytes;
use http_body_util::Full;
use hyper::StatusCode;
use hyper::header::{CONNECTION, CONTENT_TYPE, HeaderValue, RETRY_AFTER, X_CONTENT_TYPE_OPTIONS};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use std::convert::Infallible;
use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use tokio::io::AsyncReadExt;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use watch::{Phase, Progress, WatchedSocket};

pub(crate) type Request = hyper::Request<RequestBody>;
pub(crate) type Response = hyper::Response<Full<Bytes>>;
/// Answers the requests on one socket, and is dropped with it.
pub(crate) type Handler = Arc<dyn Fn(Request) -> BoxFuture<Response> + Send + Sync>;

/// The most bytes in the head of a request or a response.
pub(crate) const MAX_HEAD: usize = 64 << 10;
/// The most header lines in it.
pub(crate) const MAX_HEADERS: usize = 1000;
/// How long a socket may wait for the whole head of its next request.
const IDLE_TIME: Duration = Duration::from_secs(120);
/// After a refusal, how long a client may go on sending, and how long it may pause in that.
const LINGER_TIME: Duration = Duration::from_secs(30);
const LINGER_PAUSE: Duration = Duration::from_secs(2);

/// Answers the requests on a socket. After `stop`, the one in progress is the last.
///
/// Some clients shut their side of the socket once the request is out, which looks the same as leaving. With
/// `half_close` they get their answer, unless another client needs their seat; without it, the handler is cancelled.
pub(crate) async fn serve(
    mut socket: Socket,
    client: Client,
    handler: Handler,
    half_close: bool,
    stop: &CancellationToken,
) {
    let handler = if client.is_turned_away { Arc::new(turn_away) } else { handler };
    let (progress, was_refused) = (&Progress::new(client.seat), &AtomicBool::new(false));
    let service = service_fn(move |request: hyper::Request<_>| {
        let request = request.map(|incoming| RequestBody { incoming, input_ended: progress.input_ended.clone() });
        let answering = progress.enter(Phase::Handling).then(|| handler(request));
        async move {
            // The socket gave way just as the request came, and its task is about to be cancelled.
            let Some(answering) = answering else { return std::future::pending().await };
            let response = answering.await;
            was_refused.store(response.status() >= StatusCode::BAD_REQUEST, Ordering::Relaxed);
            progress.enter(Phase::Responding);
            Ok::<_, Infallible>(response)
        }
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(IDLE_TIME).max_buf_size(MAX_HEAD).max_headers(MAX_HEADERS);
    builder.title_case_headers(true).auto_date_header(false);
    let outcome = {
        let watched = TokioIo::new(WatchedSocket::new(&mut socket, progress, half_close));
        let mut connection = std::pin::pin!(builder.serve_connection(watched, service));
        match stop.run_until_cancelled(connection.as_mut()).await {
            Some(outcome) => outcome,
            None => {
                connection.as_mut().graceful_shutdown();
                connection.await
            }
        }
    };
    if let Err(error) = &outcome {
        tracing::debug!("an HTTP connection ended: {error}");
    }
    if outcome.map_or_else(|error| error.is_parse(), |()| was_refused.load(Ordering::Relaxed)) {
        stop.run_until_cancelled(timeout(LINGER_TIME, discard_input(socket, progress))).await;
    }
}

/// Closing with unread bytes resets the socket, and a client that sends its whole request before it reads would never
/// see the refusal (RFC 9112, section 9.6).
async fn discard_input(mut socket: Socket, progress: &Progress) {
    let mut buffer = vec![0; 16 << 10];
    while let Ok(Ok(1..)) = timeout(LINGER_PAUSE, socket.read(&mut buffer)).await {
        progress.enter(Phase::Waiting);
    }
}

fn turn_away(_: Request) -> BoxFuture<Response> {
    let reason = "every connection that the server allows has a request in progress";
    tracing::warn!("503: {reason}");
    Box::pin(std::future::ready(refusal(StatusCode::SERVICE_UNAVAILABLE, reason)))
}

/// A response of our own, whose body is a line of text.
pub(crate) fn plain(status: StatusCode, reason: impl Display) -> Response {
    let mut response = Response::new(format!("{reason}\n").into());
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("text/plain; charset=utf-8"));
    // The reason may quote the request, so a browser must not take it for a page.
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    if status == StatusCode::SERVICE_UNAVAILABLE {
        response.headers_mut().insert(RETRY_AFTER, HeaderValue::from_static("1"));
    }
    response
}

/// The same for a request whose body may not have been read, so that the connection cannot go on.
pub(crate) fn refusal(status: StatusCode, reason: impl Display) -> Response {
    let mut response = plain(status, reason);
    response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
    response
}
