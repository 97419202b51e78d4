//! Reading the whole body of a request or a response, within a size, a time and a budget.

use crate::budget::{Budget, SMALL_LEASE};
use crate::{Error, ErrorKind, Result};
use bytes::Bytes;
use http_body_util::BodyExt;
use hyper::StatusCode;
use hyper::body::{Body, Incoming};
use std::sync::Arc;
use std::time::Duration;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

/// What a body must keep within.
#[derive(Clone, Copy)]
pub(crate) struct BodyLimits<'a> {
    pub size: usize,
    /// What the body counts against until it is dropped, and how long it may wait for room there.
    pub budget: Option<(&'a Arc<Budget>, Duration)>,
}

/// Fails with `TooLarge`, with `Refused` if the budget has no room, or with `Link`.
pub(crate) async fn read_body(body: Incoming, limits: BodyLimits<'_>) -> Result<Bytes> {
    read_until(body, limits, &CancellationToken::new()).await
}

async fn read_until(mut body: Incoming, limits: BodyLimits<'_>, input_ended: &CancellationToken) -> Result<Bytes> {
    let limit = limits.size;
    let too_large = || Error::new(ErrorKind::TooLarge, format_args!("the body is over the limit of {limit} bytes"));
    let announced =
        usize::try_from(body.size_hint().lower()).ok().filter(|&size| size <= limit).ok_or_else(too_large)?;
    let mut lease = limits.budget.map(|(budget, patience)| (budget.lease(), patience));
    let mut reserve = async |size: usize| match &mut lease {
        Some((lease, patience)) => timeout(*patience, lease.resize(size))
            .await
            .map_err(|_| Error::new(ErrorKind::Refused, "the gateway holds as many bytes as it may")),
        None => Ok(()),
    };
    reserve(announced).await?;
    let (mut bytes, mut reserved) = (Vec::with_capacity(announced), announced.max(SMALL_LEASE));
    loop {
        let frame = tokio::select! {
            biased;
            frame = body.frame() => frame,
            // hyper has handed over all that came before the end.
            () = input_ended.cancelled() => return Err(Error::new(ErrorKind::Link, "the body is cut short")),
        };
        let Some(frame) = frame else { break };
        let Ok(data) = frame.map_err(|error| Error::link("the body cannot be read", &error))?.into_data() else {
            continue;
        };
        if bytes.len() + data.len() > limit {
            return Err(too_large());
        }
        if bytes.len() + data.len() > reserved {
            // Bodies that all took their room bit by bit could all be stuck halfway.
            let is_roomy = limits.budget.is_some_and(|(budget, _)| budget.is_half_free());
            reserved = if is_roomy { limit.min(2 * (bytes.len() + data.len())) } else { limit };
            reserve(reserved).await?;
        }
        bytes.extend_from_slice(&data);
    }
    bytes.shrink_to_fit();
    reserve(bytes.len()).await?;
    Ok(match lease {
        Some((lease, _)) => lease.attach_to(bytes.into()),
        None => bytes.into(),
    })
}

/// The body of a request that is being served.
pub(crate) struct RequestBody {
    pub(super) incoming: Incoming,
    pub(super) input_ended: CancellationToken,
}

impl RequestBody {
    /// The body, or the status and the reason with which to refuse the request.
    pub async fn read(self, limits: BodyLimits<'_>, time: Duration) -> Result<Bytes, (StatusCode, String)> {
        let reading = read_until(self.incoming, limits, &self.input_ended);
        let late = |_| (StatusCode::REQUEST_TIMEOUT, format!("the body did not arrive in {time:?}"));
        timeout(time, reading).await.map_err(late)?.map_err(|error| match error.kind() {
            ErrorKind::TooLarge => (StatusCode::PAYLOAD_TOO_LARGE, error.to_string()),
            ErrorKind::Refused => (StatusCode::SERVICE_UNAVAILABLE, error.to_string()),
            _ => (StatusCode::BAD_REQUEST, error.to_string()),
        })
    }
}
