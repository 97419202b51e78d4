//! The mapping to a byte stream: the openings, and then packets, each after its length.

use super::interface::{Acceptor, Carrier, Mapping, OPENING_TIME, SIGNATURE_LENGTH};
use crate::accept::Client;
use crate::amme::protocol::{LinkKind, MAGIC, MAX_PACKET, Opening};
use crate::amme::route::Route;
use crate::amme::shared::{BATCH, Link};
use crate::destination::Protocol;
use crate::socket::Socket;
use crate::tasks::BoxFuture;
use crate::wire::put_bytes;
use crate::{Error, ErrorKind, Result};
use std::io;
use std::sync::Arc;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};

pub(super) struct Stream;

impl Mapping for Stream {
    fn protocol(&self) -> Protocol {
        Protocol::Tcp
    }

    fn kind(&self) -> LinkKind {
        LinkKind::Ordered
    }

    fn recognizes(&self, signature: &[u8; SIGNATURE_LENGTH]) -> bool {
        // The rest may be garbled, and then the client must hear nothing, so that it tries again.
        signature[0] == MAGIC[0]
    }

    fn open(&self, mut socket: Socket, hello: Vec<u8>, _: Arc<Route>) -> BoxFuture<Result<(Opening, Carrier)>> {
        Box::pin(async move {
            let exchange = async {
                write_opening(&mut socket, &hello).await?;
                read_opening(&mut socket).await
            };
            let advice = "the link ended before the server answered (does it speak AMME, and agree on TLS?)";
            let welcome = Opening::decode(&exchange.await.map_err(|error| Error::link(advice, &error))?)?;
            let carrier: Carrier = Box::new(|link| Box::pin(carry(link, socket)));
            Ok((welcome, carrier))
        })
    }

    fn serve(&self, mut socket: Socket, client: Client, acceptor: Arc<dyn Acceptor>) -> BoxFuture<()> {
        Box::pin(async move {
            match tokio::time::timeout(OPENING_TIME, answer(&mut socket, acceptor)).await {
                Ok(Ok(link)) => {
                    drop(client);
                    carry(link, socket).await;
                }
                Ok(Err(error)) => tracing::debug!("a link was not opened: {error}"),
                Err(_) => tracing::debug!("a link was not opened in time"),
            }
        })
    }
}

/// Reads the hello and answers it.
async fn answer(socket: &mut Socket, acceptor: Arc<dyn Acceptor>) -> Result<Link> {
    let hello = read_opening(socket).await.map_err(|error| Error::link("cannot read the hello", &error))?;
    match acceptor.accept(&hello, LinkKind::Ordered) {
        Ok((welcome, _, link)) => {
            // If this fails, running the link does too, and tells the session.
            _ = write_opening(socket, &welcome).await;
            Ok(link)
        }
        // A damaged hello gets no refusal, so that the client tries again.
        Err(error) if error.kind() == ErrorKind::Link => Err(error),
        Err(error) => {
            _ = write_opening(socket, &Opening::refusal(&error)).await;
            _ = socket.shutdown().await;
            Err(error)
        }
    }
}

async fn write_opening(socket: &mut Socket, opening: &[u8]) -> io::Result<()> {
    let mut bytes = MAGIC.to_vec();
    put_bytes(&mut bytes, opening);
    socket.write_all(&bytes).await?;
    socket.flush().await
}

/// Reads no further than the opening, since packets follow it.
async fn read_opening(socket: &mut Socket) -> io::Result<Vec<u8>> {
    let mut start = [0; MAGIC.len() + 1];
    socket.read_exact(&mut start).await?;
    let [magic @ .., low] = start;
    let high = if magic == MAGIC && low >= 0x80 { socket.read_u8().await? } else { 0 };
    let length = usize::from(low & 0x7f) | usize::from(high) << 7;
    if magic != MAGIC || length > MAX_PACKET {
        return Err(io::Error::other("these are not the bytes of an opening"));
    }
    let mut opening = vec![0; length];
    socket.read_exact(&mut opening).await?;
    Ok(opening)
}

/// Carries packets both ways until the stream breaks or the session gives it up.
async fn carry(link: Link, socket: Socket) {
    let (reader, writer) = tokio::io::split(socket);
    let outcome = tokio::select! {
        biased;
        outcome = read_packets(&link, reader) => outcome,
        outcome = write_packets(&link, writer) => outcome,
    };
    link.broke(match outcome {
        Ok(()) => Error::new(ErrorKind::Link, "the link was closed"),
        Err(error) => Error::new(ErrorKind::Link, format_args!("the link broke: {error}")),
    });
}

async fn read_packets(link: &Link, mut reader: impl AsyncRead + Unpin) -> io::Result<()> {
    // It starts small, since a server may hold thousands that carry only short messages.
    let mut buffer = Vec::with_capacity(512);
    loop {
        let count = tokio::select! {
            biased;
            count = reader.read_buf(&mut buffer) => count?,
            () = link.stale() => 0,
        };
        let was_full = buffer.len() == buffer.capacity();
        let Some(used) = (count > 0).then(|| link.deliver(&buffer)).flatten() else { return Ok(()) };
        buffer.drain(..used);
        if was_full && buffer.capacity() < BATCH {
            buffer.reserve(2 * buffer.capacity() - buffer.len());
        }
    }
}

async fn write_packets(link: &Link, mut writer: impl AsyncWrite + Unpin) -> io::Result<()> {
    while let Some(packets) = link.next_packets().await {
        writer.write_all(&packets).await?;
        writer.flush().await?;
    }
    writer.shutdown().await?;
    // Reading goes on until the peer closes too: closing with unread bytes could reset the last packet away.
    std::future::pending().await
}
