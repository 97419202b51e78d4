//! Listening for sockets, and giving each a seat and a task.

use crate::seats::{Seat, Seats};
use crate::{Error, Result};
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use xas::display::Quoted;

/// How long a full server waits for a seat before it turns newcomers away.
const SEAT_PATIENCE: Duration = Duration::from_secs(1);
/// How many sockets may be in the middle of being turned away.
const OVERFLOW_SEATS: usize = 128;

/// The far end of a socket. The default is that of a stream which the application attached.
#[derive(Default)]
pub(crate) struct Client {
    pub address: Option<IpAddr>,
    pub seat: Option<Seat>,
    /// The server is full, and answers its request with 503.
    pub is_turned_away: bool,
}

pub(crate) async fn bind(address: &str) -> Result<(TcpListener, SocketAddr)> {
    let bound = TcpListener::bind(address).await.and_then(|socket| socket.local_addr().map(|local| (socket, local)));
    bound.map_err(|error| Error::link(format_args!("cannot listen on {}", Quoted(address)), &error))
}

/// Serves each new socket in a task of `tasks`, until `stop`. A socket has one of `capacity` seats for as long as its
/// [`Client`] is kept, and its task is cancelled if it must give way.
pub(crate) async fn accept_all<F: Future<Output = ()> + Send + 'static>(
    listener: TcpListener,
    capacity: usize,
    stop: CancellationToken,
    tasks: TaskTracker,
    serve: impl Fn(TcpStream, Client) -> F,
) {
    let (seats, overflow) = (Seats::new(capacity), Seats::new(OVERFLOW_SEATS));
    let accept = async {
        let mut is_full = false;
        for number in 0.. {
            let (socket, address) = match listener.accept().await {
                Ok(accepted) => accepted,
                // Most likely out of file descriptors, which only time can mend.
                Err(error) => {
                    tracing::warn!("cannot accept a socket: {error}");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                    continue;
                }
            };
            _ = socket.set_nodelay(true);
            // Those behind one that has waited in vain do not wait again, or the waits would add up.
            let seated = timeout(if is_full { Duration::ZERO } else { SEAT_PATIENCE }, seats.take(number)).await;
            is_full = seated.is_err();
            let (seat, evicted) = match seated {
                Ok(seated) => seated,
                Err(_) => overflow.take(number).await,
            };
            let address = Some(address.ip().to_canonical());
            // Boxed, or the task would hold room for it twice.
            let serving = Box::pin(serve(socket, Client { address, seat: Some(seat), is_turned_away: is_full }));
            tasks.spawn(evicted.run_until_cancelled_owned(serving));
        }
    };
    stop.run_until_cancelled(accept).await;
}
