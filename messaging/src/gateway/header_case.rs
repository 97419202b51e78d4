//! Header names whose usual case is not title case. Case should not matter, but some SOAP stacks look for exactly
//! `SOAPAction`.

use crate::tasks::lock;
use crate::web::Response;
use hyper::Request;
use hyper::body::Incoming;
use hyper::http::Extensions;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use std::convert::Infallible;
use std::sync::Mutex;
use tokio::sync::OnceCell;

const NAMES: [&str; 7] = ["Content-ID", "Content-MD5", "DAV", "ETag", "MIME-Version", "SOAPAction", "WWW-Authenticate"];

/// The extensions that make hyper write those names so in a request or a response.
pub(super) async fn usual_case() -> Extensions {
    static CASES: OnceCell<Extensions> = OnceCell::const_new();
    CASES.get_or_init(|| Box::pin(learn())).await.clone()
}

/// hyper's map of cases is private, and comes only with a message that it has read. So it is given one.
async fn learn() -> Extensions {
    let head = format!("GET / HTTP/1.0\r\n{}: x\r\n\r\n", NAMES.join(": x\r\n"));
    let learned = Mutex::new(Extensions::new());
    let service = service_fn(|request: Request<Incoming>| {
        *lock(&learned) = request.extensions().clone();
        std::future::ready(Ok::<_, Infallible>(Response::default()))
    });
    let socket = TokioIo::new(tokio::io::join(std::io::Cursor::new(head), tokio::io::sink()));
    _ = http1::Builder::new().preserve_header_case(true).half_close(true).serve_connection(socket, service).await;
    lock(&learned).clone()
}
