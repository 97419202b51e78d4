//! Requests to the one HTTP service behind the gateway.

use super::parcel::{Parcel, Target, has_other_coding};
use super::spelling::usual_spellings;
use crate::web;
use crate::{Config, Destination, Error, Result};
use bytes::Bytes;
use http_body_util::Full;
use hyper::header::CONTENT_LENGTH;
use hyper::{Request, StatusCode};
use hyper_util::client::legacy::{Client, connect::HttpConnector};
use hyper_util::rt::{TokioExecutor, TokioTimer};
use std::time::Duration;

/// Shorter than servers keep an idle connection, so that a request seldom meets one that is just closing.
const POOL_TIME: Duration = Duration::from_secs(2);

pub(super) struct Upstream {
    authority: String,
    client: Client<HttpConnector, Full<Bytes>>,
}

impl Upstream {
    pub fn new(url: &str) -> Result<Self> {
        let destination = url.parse::<Destination>().ok();
        let destination = destination.filter(|own| own.is_http && !own.is_encrypted() && own.target().is_empty());
        let wrong = || Error::usage("the upstream must be http://HOST:PORT, with no path");
        let mut connector = HttpConnector::new();
        connector.set_nodelay(true);
        let mut builder = Client::builder(TokioExecutor::new());
        builder.pool_timer(TokioTimer::new()).pool_idle_timeout(POOL_TIME);
        builder.http1_title_case_headers(true).http1_max_buf_size(web::MAX_HEAD);
        Ok(Upstream { authority: destination.ok_or_else(wrong)?.authority(), client: builder.build(connector) })
    }

    /// The upstream's response, or a 502 or 504 that says why there is none.
    pub async fn call(&self, request: Parcel<Target>, config: &Config) -> Parcel<StatusCode> {
        let target = request.start.clone();
        let (status, reason) = match tokio::time::timeout(config.timeout, self.exchange(request, config)).await {
            Ok(Ok(response)) => return response,
            Ok(Err(error)) => (StatusCode::BAD_GATEWAY, error.to_string()),
            Err(_) => (StatusCode::GATEWAY_TIMEOUT, format!("no response came in {:?}", config.timeout)),
        };
        tracing::warn!("{target} {}: the upstream at {}: {reason}", status.as_str(), self.authority);
        Parcel::failure(status, format_args!("the gateway's upstream: {reason}"))
    }

    async fn exchange(&self, parcel: Parcel<Target>, config: &Config) -> Result<Parcel<StatusCode>> {
        let Parcel { start: Target(method, path), mut headers, body } = parcel;
        // The length is always that of the body: a peer's word for it could pass off a request within a request.
        if headers.contains_key(CONTENT_LENGTH) || !body.is_empty() {
            headers.insert(CONTENT_LENGTH, body.len().into());
        }
        let uri = hyper::Uri::builder().scheme("http").authority(&*self.authority).path_and_query(path).build();
        let mut request = Request::new(Full::new(body));
        *request.uri_mut() = uri.map_err(|error| Error::link("the path cannot be used", &error))?;
        (*request.method_mut(), *request.headers_mut()) = (method, headers);
        *request.extensions_mut() = usual_spellings().await;
        let response = self.client.request(request).await.map_err(|error| Error::link("the request failed", &error))?;
        let (head, body) = response.into_parts();
        if head.status.is_informational() {
            return Err(Error::protocol(format_args!("it answered {}, which cannot be passed on", head.status)));
        }
        if has_other_coding(&head.headers) {
            return Err(Error::protocol("it answered in a transfer coding other than chunked"));
        }
        Ok(Parcel::new(head.status, &head.headers, web::read_body(body, config.max_message).await?))
    }
}
