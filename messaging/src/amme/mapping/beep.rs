//! The mapping to BEEP: a link is a session, and a pipe is a channel.
//!
//! The client starts the first channel and sends its hello there. That channel then carries pipe 0, and the packets
//! that have no data.

use super::interface::{Acceptor, Carrier, Mapping, OPENING_TIME, SIGNATURE_LENGTH};
use crate::accept::Client;
use crate::amme::protocol::{LinkKind, Opening};
use crate::amme::route::Route;
use crate::amme::shared::Link;
use crate::beep::{Event, Role, Session};
use crate::destination::Protocol;
use crate::socket::Socket;
use crate::tasks::BoxFuture;
use crate::{Error, ErrorKind, Result};
use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use tokio::io::{AsyncReadExt, AsyncWriteExt, ReadHalf, WriteHalf};
use tokio::time::timeout;

const PROFILE: &str = "urn:xas:amme:1";
/// How many pipes get a channel of their own. Any more share the first.
const MAX_PIPES: usize = 128;
/// How many messages may lack their reply before no more are sent.
const MAX_AWAITED: usize = 64;

pub(super) struct Beep;

impl Mapping for Beep {
    fn protocol(&self) -> Protocol {
        Protocol::Beep
    }

    fn kind(&self) -> LinkKind {
        LinkKind::Multiplexed
    }

    fn recognizes(&self, signature: &[u8; SIGNATURE_LENGTH]) -> bool {
        signature == b"RPY "
    }

    fn open(&self, socket: Socket, hello: Vec<u8>, _: Arc<Route>) -> BoxFuture<Result<(Opening, Carrier)>> {
        Box::pin(async move {
            let mut transport = Transport::new(socket, Role::Initiator);
            let (welcome, first) = send_hello(&mut transport, &hello).await?;
            let carrier: Carrier = Box::new(move |link| Box::pin(carry(transport, link, first)));
            Ok((Opening::decode(&welcome)?, carrier))
        })
    }

    fn serve(&self, socket: Socket, client: Client, acceptor: Arc<dyn Acceptor>) -> BoxFuture<()> {
        Box::pin(async move {
            let mut transport = Transport::new(socket, Role::Listener);
            let answering = timeout(OPENING_TIME, answer_hello(&mut transport, &acceptor));
            match acceptor.stopping().run_until_cancelled(answering).await {
                Some(Ok(Ok((link, first)))) => {
                    drop(client);
                    carry(transport, link, first).await;
                }
                Some(Ok(Err(error))) => tracing::debug!("a link was not opened: {error}"),
                _ => tracing::debug!("a link was not opened in time"),
            }
        })
    }
}

/// Returns the answer to the hello, and the first channel.
async fn send_hello(transport: &mut Transport, hello: &[u8]) -> Result<(Vec<u8>, u32)> {
    let mut first = 0;
    loop {
        match transport.next_event().await? {
            Event::Greeted => transport.session.start(""),
            Event::Started { channel, .. } if channel % 2 == 1 => {
                first = channel;
                transport.session.send(first, hello);
            }
            Event::Declined { reason, .. } => {
                let reason = format_args!("the BEEP server does not take the profile {PROFILE}: {reason}");
                return Err(Error::new(ErrorKind::Refused, reason));
            }
            Event::Reply(Ok(welcome)) => return Ok((welcome, first)),
            Event::Reply(Err(reason)) => return Err(rejected(&reason)),
            Event::Message { channel, .. } => transport.session.reject(channel, "the welcome must come first"),
            Event::Started { .. } | Event::Closing(_) => {}
        }
    }
}

/// Returns the link, and the channel on which its hello came.
async fn answer_hello(transport: &mut Transport, acceptor: &Arc<dyn Acceptor>) -> Result<(Link, u32)> {
    loop {
        let Event::Message { channel, body } = transport.next_event().await? else { continue };
        match acceptor.clone().accept(&body.unwrap_or_default(), LinkKind::Multiplexed) {
            Ok((welcome, _, link)) => {
                transport.session.reply(channel, &welcome);
                return Ok((link, channel));
            }
            Err(error) if error.kind() == ErrorKind::Link => transport.session.reject(channel, "the hello is damaged"),
            Err(error) => {
                transport.session.reply(channel, &Opening::refusal(&error));
                transport.session.release();
                // One refusal to a session, or it could guess at the secret for as long as it lasts.
                while let Ok(event) = transport.next_event().await {
                    if let Event::Message { channel, .. } = event {
                        transport.session.reject(channel, "the session is ending");
                    }
                }
                return Err(error);
            }
        }
    }
}

fn rejected(reason: &str) -> Error {
    Error::new(ErrorKind::Link, format_args!("the BEEP peer rejected a message: {reason}"))
}

async fn carry(transport: Transport, link: Link, first: u32) {
    let mut pipes = Pipes { transport, first: Some(first), channels: HashMap::new(), unsent: VecDeque::new() };
    tokio::select! {
        Err(error) = pipes.carry(&link) => link.broke(error),
        () = link.stale() => {}
    }
}

/// Which channel each pipe takes.
struct Pipes {
    transport: Transport,
    /// `None` once the peer closes it, which ends the link.
    first: Option<u32>,
    /// By pipe; `None` while the channel is being started.
    channels: HashMap<u32, Option<u32>>,
    /// Packets, each batch with its pipe.
    unsent: VecDeque<(u32, Vec<u8>)>,
}

impl Pipes {
    /// Ends with the reason why the session has.
    async fn carry(&mut self, link: &Link) -> Result<std::convert::Infallible> {
        let mut has_more = true;
        loop {
            while let Some(event) = self.transport.session.poll_event() {
                self.handle(event, link)?;
            }
            self.send_packets();
            let session = &mut self.transport.session;
            if self.first.is_none() || !has_more && self.unsent.is_empty() {
                session.release();
            }
            let has_room = self.unsent.is_empty() && session.awaited_replies() < MAX_AWAITED;
            let wants_packets = has_more && has_room && self.first.is_some() && self.transport.is_drained();
            tokio::select! {
                outcome = self.transport.step() => outcome?,
                batches = link.next_packets_by_pipe(), if wants_packets => match batches {
                    Some(batches) => self.unsent.extend(batches),
                    None => has_more = false,
                },
            }
        }
    }

    fn handle(&mut self, event: Event, link: &Link) -> Result<()> {
        match event {
            Event::Message { channel, body: Some(body) } if link.deliver(&body) == Some(body.len()) => {
                self.transport.session.reply(channel, &[]);
            }
            Event::Message { channel, .. } => self.transport.session.reject(channel, "the body is not whole packets"),
            Event::Reply(outcome) => drop(outcome.map_err(|reason| rejected(&reason))?),
            Event::Started { channel, content } => self.assign(&content, Some(channel)),
            Event::Declined { content, .. } => self.assign(&content, self.first),
            Event::Closing(channel) => {
                self.first.take_if(|first| *first == channel);
                self.channels.retain(|_, own| *own != Some(channel));
            }
            Event::Greeted => {}
        }
        Ok(())
    }

    /// Gives a channel to the pipe that `content` names, unless it has one.
    fn assign(&mut self, content: &str, channel: Option<u32>) {
        let Ok(pipe) = content.parse() else { return };
        if self.channels.len() < MAX_PIPES || self.channels.contains_key(&pipe) {
            let assigned = self.channels.entry(pipe).or_default();
            *assigned = assigned.or(channel);
        }
    }

    /// Hands packets to the session, as far as the first whose channel is not open yet.
    fn send_packets(&mut self) {
        while let (Some(first), Some((pipe, packets))) = (self.first, self.unsent.front()) {
            let channel = match self.channels.get(pipe) {
                _ if *pipe == 0 => first,
                Some(Some(channel)) => *channel,
                Some(None) => return,
                None if self.channels.len() >= MAX_PIPES => first,
                None => {
                    self.channels.insert(*pipe, None);
                    return self.transport.session.start(&pipe.to_string());
                }
            };
            self.transport.session.send(channel, packets);
            self.unsent.pop_front();
        }
    }
}

/// A session on a socket.
struct Transport {
    session: Session,
    reader: ReadHalf<Socket>,
    writer: WriteHalf<Socket>,
    input: Vec<u8>,
    output: Vec<u8>,
    is_flushed: bool,
}

impl Transport {
    fn new(socket: Socket, role: Role) -> Self {
        let ((reader, writer), session) = (tokio::io::split(socket), Session::new(role, PROFILE));
        Transport { session, reader, writer, input: Vec::new(), output: Vec::new(), is_flushed: true }
    }

    fn is_drained(&self) -> bool {
        self.output.is_empty() && self.session.is_drained()
    }

    async fn next_event(&mut self) -> Result<Event> {
        loop {
            match self.session.poll_event() {
                Some(event) => return Ok(event),
                None => self.step().await?,
            }
        }
    }

    /// Reads or writes once. Fails when the session is over. If this is cancelled, nothing is lost.
    async fn step(&mut self) -> Result<()> {
        let closed = || Error::new(ErrorKind::Link, "the link was closed");
        let broke = |error: std::io::Error| Error::link("the link broke", &error);
        if self.output.is_empty() {
            self.session.poll_frames(&mut self.output);
        }
        let has_output = !self.output.is_empty() || !self.is_flushed;
        if !has_output && self.session.is_released() {
            _ = self.writer.shutdown().await;
            // Closing with unread bytes could reset the last frame away.
            _ = tokio::io::copy(&mut self.reader, &mut tokio::io::sink()).await;
            return Err(closed());
        }
        let write = async {
            match self.output.is_empty() {
                true => self.writer.flush().await.map(|()| None),
                false => self.writer.write(&self.output).await.map(Some),
            }
        };
        self.input.reserve(self.input.len().clamp(1 << 10, 16 << 10));
        tokio::select! {
            biased;
            written = write, if has_output => match written.map_err(broke)? {
                None => self.is_flushed = true,
                Some(0) => return Err(closed()),
                Some(count) => {
                    self.output.drain(..count);
                    self.is_flushed = false;
                }
            },
            count = self.reader.read_buf(&mut self.input) => {
                if count.map_err(broke)? == 0 {
                    return Err(closed());
                }
                self.input.drain(..self.session.handle_bytes(&self.input)?);
            }
        }
        Ok(())
    }
}
