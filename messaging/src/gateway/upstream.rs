//! Requests to the one HTTP service behind the gateway.

use super::forwarding::Origin;
use super::header_case::usual_case;
use super::parcel::{Parcel, Target, has_other_coding};
use super::pool::{Pool, UpstreamConnection};
use super::{Options, login};
use crate::budget::Budget;
use crate::web::{self, BodyLimits};
use crate::{Config, Destination, Error, Result};
use bytes::Bytes;
use http_body_util::Full;
use hyper::body::Incoming;
use hyper::header::{CONTENT_LENGTH, HOST, HeaderValue};
use hyper::http::uri::Authority;
use hyper::{Request, Response, StatusCode};
use std::sync::Arc;

pub(super) struct Upstream {
    destination: Destination,
    authority: Authority,
    config: Arc<Config>,
    preserve_host: bool,
    pool: Arc<Pool>,
    /// What each response counts against until it has been passed on.
    pub responses: Arc<Budget>,
}

impl Upstream {
    pub fn new(url: &str, config: Arc<Config>, options: Options) -> Result<Self> {
        let wrong = || Error::usage("the upstream must be http://HOST:PORT, with no path");
        let destination = url.parse::<Destination>().ok();
        let destination = destination.filter(|own| own.is_plain_http() && own.target().is_empty());
        let destination = destination.ok_or_else(wrong)?;
        let authority = destination.authority();
        let authority = authority.strip_suffix(":80").unwrap_or(&authority).parse().map_err(|_| wrong())?;
        let (preserve_host, responses) = (options.preserve_host, config.budget());
        Ok(Upstream { destination, authority, config, preserve_host, pool: Pool::start(), responses })
    }

    /// The upstream's response, or a 502 or 504 that says why there is none.
    ///
    /// `reserved` is the connection that serves this client alone. One that may have carried a login is left there, and
    /// never goes to the pool.
    pub async fn call(&self, request: Parcel<Target>, reserved: &mut Option<UpstreamConnection>) -> Parcel<StatusCode> {
        let (target, limit) = (request.start.clone(), self.config.timeout);
        let (status, reason) = match tokio::time::timeout(limit, self.exchange(request, reserved)).await {
            Ok(Ok(response)) => return response,
            Ok(Err(error)) => (StatusCode::BAD_GATEWAY, error.to_string()),
            Err(_) => (StatusCode::GATEWAY_TIMEOUT, format!("no response came in {limit:?}")),
        };
        tracing::warn!("{target} {}: the upstream at {}: {reason}", status.as_str(), self.authority);
        Parcel::failure(status, format_args!("the gateway's upstream: {reason}"))
    }

    async fn exchange(
        &self,
        mut parcel: Parcel<Target>,
        reserved: &mut Option<UpstreamConnection>,
    ) -> Result<Parcel<StatusCode>> {
        let origin = parcel.origin.take().unwrap_or_default();
        let may_log_in = reserved.is_some() || login::request_may_bind(&parcel.headers);
        let (response, connection) = self.send(self.request(parcel, &origin).await?, reserved.take()).await?;
        let (head, body) = response.into_parts();
        if head.status.is_informational() {
            return Err(Error::protocol(format_args!("it answered {}, which cannot be passed on", head.status)));
        }
        if has_other_coding(&head.headers) {
            return Err(Error::protocol("it answered in a transfer coding other than chunked"));
        }
        let limits = BodyLimits { size: self.config.max_message, budget: Some((&self.responses, self.config.timeout)) };
        let mut response = Parcel::new(head.status, &head.headers, web::read_body(body, limits).await?);
        if may_log_in || login::response_may_bind(&head.headers) {
            *reserved = Some(connection);
        } else {
            self.pool.put(connection).await;
        }
        origin.redirect(&mut response.headers, &self.authority);
        Ok(response)
    }

    async fn request(&self, parcel: Parcel<Target>, origin: &Origin) -> Result<Request<Full<Bytes>>> {
        let Parcel { start: Target { method, path }, mut headers, body, .. } = parcel;
        // The length is always that of the body: a peer's word for it could pass off a request within a request.
        if headers.contains_key(CONTENT_LENGTH) || !body.is_empty() {
            headers.insert(CONTENT_LENGTH, body.len().into());
        }
        origin.announce(&mut headers);
        let host = origin.host.as_ref().filter(|_| self.preserve_host).unwrap_or(&self.authority);
        let host =
            HeaderValue::from_str(host.as_str()).map_err(|error| Error::link("the host cannot be used", &error))?;
        let mut request = Request::new(Full::new(body));
        (*request.method_mut(), *request.uri_mut()) = (method, path.into());
        request.headers_mut().insert(HOST, host);
        request.headers_mut().extend(headers);
        *request.extensions_mut() = usual_case().await;
        Ok(request)
    }

    /// Sends on the reserved connection, or else one from the pool, or else a new one. It moves on from one that has
    /// closed only if nothing was written to it, so no request reaches the upstream twice.
    async fn send(
        &self,
        mut request: Request<Full<Bytes>>,
        mut reserved: Option<UpstreamConnection>,
    ) -> Result<(Response<Incoming>, UpstreamConnection)> {
        let failed = |error: hyper::Error| Error::link("the request failed", &error);
        while let Some(mut connection) = reserved.take().or_else(|| self.pool.take()) {
            if connection.sender.ready().await.is_ok() {
                match connection.sender.try_send_request(request).await {
                    Ok(response) => return Ok((response, connection)),
                    Err(mut error) => request = error.take_message().ok_or_else(|| failed(error.into_error()))?,
                }
            }
        }
        let mut connection = UpstreamConnection::open(&self.destination).await?;
        Ok((connection.sender.send_request(request).await.map_err(failed)?, connection))
    }
}
