//! Links that the tests can break.

use std::io;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use xas_messaging::amme::{Connection, Listener};
use xas_messaging::{Config, Result};

/// Streams in memory, which work on paused time.
pub struct Cable {
    pub listener: Arc<Listener>,
    is_unplugged: AtomicBool,
    is_frozen: AtomicBool,
    links: Mutex<JoinSet<()>>,
}

impl Cable {
    pub fn new(server: Config) -> Arc<Self> {
        Arc::new(Cable {
            listener: Listener::new(server).into(),
            is_unplugged: false.into(),
            is_frozen: false.into(),
            links: Mutex::default(),
        })
    }

    pub async fn connect(self: &Arc<Self>, config: Config) -> Result<Connection> {
        let cable = self.clone();
        Connection::connect_with(move || std::future::ready(cable.dial()), config).await
    }

    pub async fn pair(client: Config, server: Config) -> (Arc<Self>, Connection, Connection) {
        let cable = Self::new(server);
        let client = cable.connect(client).await.unwrap();
        let server = cable.listener.accept().await;
        (cable, client, server)
    }

    fn dial(self: &Arc<Self>) -> io::Result<tokio::io::DuplexStream> {
        if self.is_unplugged.load(Ordering::Relaxed) {
            return Err(io::Error::other("the cable is unplugged"));
        }
        let ((client, near), (far, server)) = (tokio::io::duplex(1024), tokio::io::duplex(1024));
        self.listener.attach(server);
        let ((near_in, near_out), (far_in, far_out)) = (tokio::io::split(near), tokio::io::split(far));
        self.is_frozen.store(false, Ordering::Relaxed);
        for (mut from, mut to) in [(near_in, far_out), (far_in, near_out)] {
            let cable = self.clone();
            self.links.lock().unwrap().spawn(async move {
                let mut buffer = [0; 1024];
                while let Ok(count @ 1..) = from.read(&mut buffer).await {
                    if cable.is_frozen.load(Ordering::Relaxed) {
                        std::future::pending::<()>().await;
                    }
                    _ = to.write_all(&buffer[..count]).await;
                }
                _ = to.shutdown().await;
            });
        }
        Ok(client)
    }

    /// Breaks the links, and allows no new ones.
    pub fn unplug(&self) {
        self.is_unplugged.store(true, Ordering::Relaxed);
        self.links.lock().unwrap().abort_all();
    }

    pub fn plug(&self) {
        self.is_unplugged.store(false, Ordering::Relaxed);
    }

    /// Makes the link carry nothing more without closing, as when a phone changes its address.
    pub fn freeze(&self) {
        self.is_frozen.store(true, Ordering::Relaxed);
    }
}

/// A relay to `server` that cuts each connection after a random number of bytes, anywhere in a packet or a handshake.
pub async fn cutting_relay(server: SocketAddr, seed: u64) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (address, mut random) = (listener.local_addr().unwrap(), fastrand::Rng::with_seed(seed));
    tokio::spawn(async move {
        while let Ok((mut near, _)) = listener.accept().await {
            let most = if random.u8(..8) == 0 { 300 } else { 120_000 };
            let (up, down) = (random.u64(..most), random.u64(..most));
            tokio::spawn(async move {
                let Ok(mut far) = TcpStream::connect(server).await else { return };
                _ = (near.set_nodelay(true), far.set_nodelay(true));
                let ((near_in, mut near_out), (far_in, mut far_out)) = (near.split(), far.split());
                let (mut near_in, mut far_in) = (near_in.take(up), far_in.take(down));
                tokio::select! {
                    _ = tokio::io::copy(&mut near_in, &mut far_out) => {}
                    _ = tokio::io::copy(&mut far_in, &mut near_out) => {}
                }
            });
        }
    });
    address
}
