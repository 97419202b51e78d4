//! What a mapping does, and what it may ask of a listener.

use crate::accept::Client;
use crate::amme::protocol::{ConnectionId, LinkKind, Opening};
use crate::amme::route::Route;
use crate::amme::shared::Link;
use crate::destination::Protocol;
use crate::socket::Socket;
use crate::tasks::BoxFuture;
use crate::{Config, Result};
use std::sync::Arc;
use std::time::Duration;
use tokio_util::sync::CancellationToken;

/// How long a new socket has for each of TLS with its first bytes, and its opening.
pub(in crate::amme) const OPENING_TIME: Duration = Duration::from_secs(30);
/// How many bytes tell the mappings apart.
pub(in crate::amme) const SIGNATURE_LENGTH: usize = 4;

/// Carries a link's packets both ways, until the link breaks or the session gives it up.
pub(in crate::amme) type Carrier = Box<dyn FnOnce(Link) -> BoxFuture<()> + Send>;

/// Makes, for each socket, the handler of the HTTP requests that are not AMME's.
#[cfg(feature = "http")]
pub(crate) type Fallback = Box<dyn Fn(&Client) -> crate::web::Handler + Send + Sync>;

/// A way to carry openings and packets over sockets, on which any TLS has been done.
pub(in crate::amme) trait Mapping: Sync {
    fn protocol(&self) -> Protocol;

    /// What its links promise.
    fn kind(&self) -> LinkKind;

    /// Whether a client that begins with these bytes speaks it.
    fn recognizes(&self, signature: &[u8; SIGNATURE_LENGTH]) -> bool;

    /// The client's side: sends `hello`, and returns the welcome. `route` gives any further sockets.
    fn open(&self, socket: Socket, hello: Vec<u8>, route: Arc<Route>) -> BoxFuture<Result<(Opening, Carrier)>>;

    /// The server's side: answers a socket until it is done with. Dropping `client` frees the socket's seat, which suits
    /// a socket that has become a link: a connection has only one, and the connections are counted.
    fn serve(&self, socket: Socket, client: Client, acceptor: Arc<dyn Acceptor>) -> BoxFuture<()>;
}

/// A listener, as its mappings see it.
pub(in crate::amme) trait Acceptor: Send + Sync {
    fn config(&self) -> &Config;

    /// Cancelled when the listener is dropped.
    fn stopping(&self) -> &CancellationToken;

    /// Answers a hello with a welcome, the connection's identifier and its new link. An error of kind `Link` means a
    /// damaged hello, which the client may send again; any other is to be sent as a refusal.
    fn accept(self: Arc<Self>, hello: &[u8], kind: LinkKind) -> Result<(Vec<u8>, ConnectionId, Link)>;

    /// A link that was accepted earlier, for a mapping whose links span sockets.
    fn find(&self, id: &ConnectionId, number: u64) -> Option<Link>;

    #[cfg(feature = "http")]
    fn fallback(&self) -> Option<&Fallback>;
}
