//! Listening for sockets and serving HTTP on them, for AMME's mapping and the gateway alike.

use crate::amme::mapping::Socket;
use crate::tasks::BoxFuture;
use crate::{Error, ErrorKind, Result};
use bytes::Bytes;
use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Body, Incoming};
use hyper::header::{CONTENT_TYPE, HeaderValue, X_CONTENT_TYPE_OPTIONS};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use std::convert::Infallible;
use std::fmt::Display;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use xas::__private::Quoted;

pub(crate) type Response = hyper::Response<Full<Bytes>>;
pub(crate) type Handler = Arc<dyn Fn(Request<Incoming>) -> BoxFuture<Response> + Send + Sync>;

/// The most bytes in the head of a request or a response.
pub(crate) const MAX_HEAD: usize = 64 << 10;
/// How long a socket may wait for its next request.
const IDLE_TIME: Duration = Duration::from_secs(120);

pub(crate) async fn bind(address: &str) -> Result<(TcpListener, SocketAddr)> {
    let bound = TcpListener::bind(address).await.and_then(|socket| socket.local_addr().map(|local| (socket, local)));
    bound.map_err(|error| Error::link(format_args!("cannot listen on {}", Quoted(address)), &error))
}

/// Serves each new socket in a task of `tasks`, `most` at a time, until `stop`.
pub(crate) async fn accept_all<F: Future<Output = ()> + Send + 'static>(
    listener: TcpListener,
    most: usize,
    stop: CancellationToken,
    tasks: TaskTracker,
    serve: impl Fn(TcpStream) -> F,
) {
    let places = Arc::new(Semaphore::new(most));
    let accept = async {
        while let Ok(place) = places.clone().acquire_owned().await {
            match listener.accept().await {
                Ok((socket, _)) => {
                    _ = socket.set_nodelay(true);
                    // Boxed, or the task would hold room for it twice.
                    let serving = Box::pin(serve(socket));
                    tasks.spawn(async move {
                        serving.await;
                        drop(place);
                    });
                }
                // Most likely out of file descriptors, which only time can mend.
                Err(error) => {
                    tracing::warn!("cannot accept a socket: {error}");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            }
        }
    };
    stop.run_until_cancelled(accept).await;
}

/// Answers the requests on a socket. After `stop`, the one in progress is the last.
///
/// Some clients shut their side of the socket once the request is out, which looks the same as leaving. With
/// `half_close` they get their answer; without it, the handler is cancelled.
pub(crate) async fn serve(socket: Socket, handler: Handler, half_close: bool, stop: &CancellationToken) {
    let service = service_fn(move |request| {
        let answering = handler(request);
        async { Ok::<_, Infallible>(answering.await) }
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(IDLE_TIME).max_buf_size(MAX_HEAD);
    builder.title_case_headers(true).auto_date_header(false).half_close(half_close);
    let mut connection = std::pin::pin!(builder.serve_connection(TokioIo::new(socket), service));
    let outcome = match stop.run_until_cancelled(connection.as_mut()).await {
        Some(outcome) => outcome,
        None => {
            connection.as_mut().graceful_shutdown();
            connection.await
        }
    };
    if let Err(error) = outcome {
        tracing::debug!("an HTTP connection ended: {error}");
    }
}

pub(crate) async fn read_body(body: Incoming, limit: usize) -> Result<Bytes> {
    let too_large = || Error::new(ErrorKind::TooLarge, format_args!("the body is over the limit of {limit} bytes"));
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    match Limited::new(body, limit).collect().await {
        Ok(collected) => Ok(collected.to_bytes()),
        Err(error) if error.is::<LengthLimitError>() => Err(too_large()),
        Err(error) => Err(Error::link("the body cannot be read", &*error)),
    }
}

/// The body, or the response that says why there is none.
pub(crate) async fn read_request_body(body: Incoming, limit: usize, time: Duration) -> Result<Bytes, Box<Response>> {
    Err(Box::new(match tokio::time::timeout(time, read_body(body, limit)).await {
        Ok(Ok(body)) => return Ok(body),
        Ok(Err(error)) if error.kind() == ErrorKind::TooLarge => plain(StatusCode::PAYLOAD_TOO_LARGE, error),
        Ok(Err(error)) => plain(StatusCode::BAD_REQUEST, error),
        Err(_) => plain(StatusCode::REQUEST_TIMEOUT, format_args!("the body did not arrive in {time:?}")),
    }))
}

/// A response of our own, whose body is a line of text.
pub(crate) fn plain(status: StatusCode, reason: impl Display) -> Response {
    let mut response = Response::new(format!("{reason}\n").into());
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("text/plain; charset=utf-8"));
    // The reason may quote the request, so a browser must not take it for a page.
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}
