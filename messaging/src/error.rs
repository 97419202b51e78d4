//! The one error type of messaging.

use crate::fault::Fault;
use std::fmt::{self, Display};
use std::sync::Arc;
use xas::display::Printable;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Any failure of messaging. Its text is one line with control characters escaped, since a peer may have written it.
#[derive(Clone)]
pub struct Error(Arc<Details>);

struct Details {
    kind: ErrorKind,
    message: String,
    fault: Option<Fault>,
}

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A URL, a setting or a call cannot be used.
    Usage,
    /// A link could not be made, or broke for good.
    Link,
    /// One side would not have the other: a wrong secret or certificate, no room, or a connection that has expired.
    Refused,
    /// The peer broke the protocol.
    Protocol,
    /// A message is over the size limit. The connection stays usable.
    TooLarge,
    /// A body cannot be written, or read as the type asked for.
    Format,
    /// The connection has ended.
    Closed,
    /// The connection ended before the peer acknowledged a message, which may or may not have arrived.
    Undelivered,
    /// No answer came in time.
    Timeout,
    /// The peer answered with a [`Fault`].
    Fault,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Error(Arc::new(Details { kind, message: Printable(message).to_string(), fault: None }))
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn protocol(message: impl Display) -> Self {
        Self::new(ErrorKind::Protocol, message)
    }

    /// A failure of I/O with all its causes, which hyper leaves out of its own text.
    pub(crate) fn link(context: impl Display, cause: &(dyn std::error::Error + 'static)) -> Self {
        let causes = || std::iter::successors(Some(cause), |cause| cause.source());
        #[cfg(feature = "tls")]
        if let Some(reason) = causes().find_map(crate::tls::reasons::explain) {
            return Self::new(ErrorKind::Refused, format_args!("{context}: {reason}"));
        }
        Self::new(ErrorKind::Link, causes().fold(context.to_string(), |text, cause| format!("{text}: {cause}")))
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The fault, if the kind is [`ErrorKind::Fault`].
    pub fn fault(&self) -> Option<&Fault> {
        self.0.fault.as_ref()
    }
}

impl From<xas::Error> for Error {
    fn from(error: xas::Error) -> Self {
        Self::new(ErrorKind::Format, error)
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Error(Arc::new(Details { kind: ErrorKind::Fault, message: fault.to_string(), fault: Some(fault) }))
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        if error.kind() == ErrorKind::Format { Fault::sender(error) } else { Fault::receiver(error) }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl std::error::Error for Error {}
