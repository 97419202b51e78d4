//! One side of a session that speaks one profile: the greetings, and the life of its channels.

use super::channel::Channel;
use super::frame::{Frame, Header, Kind, MAX_NUMBER, body_of, poorly_formed};
use super::management::{Element, NOT_TAKEN, PARAMETER_ERROR, Profile};
use crate::{Error, ErrorKind, Result};
use std::collections::{BTreeMap, VecDeque};

/// How many channels may be open beside channel 0. RFC 3080 asks for at least 257.
const MAX_CHANNELS: usize = 512;
/// The most bytes in all the messages that have begun to arrive.
const MAX_BUFFERED: usize = 1 << 20;
/// The most messages of the peer whose replies have not left, as when it gives us no window for them.
const MAX_UNANSWERED: usize = 2048;
/// The most bytes that go with a start (RFC 3080, section 2.3.1.2).
const MAX_CONTENT: usize = 4096;
/// How many closed channels are remembered, since a `SEQ` may still be on its way for them.
const REMEMBERED_CLOSINGS: usize = 64;

/// The side that made the TCP connection numbers its channels with odd numbers, and the other with even ones.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Initiator,
    Listener,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Event {
    /// The peer is ready for channels to be started.
    Greeted,
    /// A channel that either side asked for is open, with the content of that request.
    Started { channel: u32, content: String },
    /// The peer will not have the channel that we asked for with `content`.
    Declined { content: String, reason: String },
    /// Must get a [`reply`](Session::reply) or a [`reject`](Session::reject). The body is `None` if it is unreadable.
    Message { channel: u32, body: Option<Vec<u8>> },
    /// The body of the reply to the oldest message on a channel, or the peer's complaint about that message.
    Reply(Result<Vec<u8>, String>),
    /// No more may be sent on the channel.
    Closing(u32),
}

/// What we have asked for on channel 0.
enum Request {
    Greeting,
    Start { channel: u32, content: String },
    Close(u32),
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Open,
    /// We close each channel once it is quiet, and then the session.
    Releasing,
    /// Nothing remains but to send what is queued on channel 0.
    Released,
}

pub(crate) struct Session {
    role: Role,
    profile: &'static str,
    stage: Stage,
    management: Channel,
    channels: BTreeMap<u32, Channel>,
    next_channel: u32,
    closed: VecDeque<u32>,
    /// Ours and the peer's requests that have no reply yet, oldest first.
    own_requests: VecDeque<Request>,
    peer_requests: VecDeque<Result<Element, Element>>,
    /// The channel that the first of `peer_requests` waits to close.
    closing: Option<u32>,
    events: VecDeque<Event>,
}

impl Session {
    /// A session whose greeting is queued.
    pub fn new(role: Role, profile: &'static str) -> Self {
        let mut management = Channel::new(0);
        let offer = Profile { uri: profile.into(), content: String::new() };
        management.reply(Kind::Reply, Element::Greeting(vec![offer]).to_payload());
        Session {
            role,
            profile,
            stage: Stage::Open,
            management,
            channels: BTreeMap::new(),
            next_channel: if role == Role::Initiator { 1 } else { 2 },
            closed: VecDeque::new(),
            own_requests: [Request::Greeting].into(),
            peer_requests: VecDeque::new(),
            closing: None,
            events: VecDeque::new(),
        }
    }

    /// Asks for a channel, with `content` for the peer's profile.
    pub fn start(&mut self, content: &str) {
        let channel = self.next_channel;
        self.next_channel = if channel > MAX_NUMBER - 2 { 2 - channel % 2 } else { channel + 2 };
        let profiles = vec![Profile { uri: self.profile.into(), content: content.into() }];
        self.management.send(Element::Start { channel, profiles }.to_payload());
        self.own_requests.push_back(Request::Start { channel, content: content.into() });
    }

    /// Queues a message of the default type, `application/octet-stream`.
    pub fn send(&mut self, channel: u32, body: &[u8]) {
        if let Some(channel) = self.channels.get_mut(&channel) {
            channel.send([b"\r\n", body].concat());
        }
    }

    /// Replies to the oldest message on `channel` that has no reply.
    pub fn reply(&mut self, channel: u32, body: &[u8]) {
        if let Some(channel) = self.channels.get_mut(&channel) {
            channel.reply(Kind::Reply, [b"\r\n", body].concat());
        }
    }

    /// Answers that message with an error.
    pub fn reject(&mut self, channel: u32, reason: &'static str) {
        if let Some(channel) = self.channels.get_mut(&channel) {
            channel.reply(Kind::Error, Element::error(PARAMETER_ERROR, reason).to_payload());
        }
    }

    /// Closes every channel once its messages are answered, and then the session.
    pub fn release(&mut self) {
        if self.stage == Stage::Open {
            self.stage = Stage::Releasing;
        }
    }

    /// Whether the session is over, and its last frame has been given out.
    pub fn is_released(&self) -> bool {
        self.stage == Stage::Released && self.management.is_drained()
    }

    /// Whether the peer's windows have let out all that was queued.
    pub fn is_drained(&self) -> bool {
        self.channels.values().all(Channel::is_drained)
    }

    pub fn awaited_replies(&self) -> usize {
        self.channels.values().map(Channel::awaited_replies).sum()
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// Appends the frames that are due.
    pub fn poll_frames(&mut self, out: &mut Vec<u8>) {
        self.management.poll_frames(out);
        // A channel's frames must not overtake the reply that opens it.
        if self.management.is_drained() {
            self.channels.values_mut().for_each(|channel| channel.poll_frames(out));
        }
        self.answer_requests();
        self.continue_release();
        self.management.poll_frames(out);
    }

    /// Takes bytes from the peer, and returns how many were whole frames. After an error the session must be dropped
    /// without a reply.
    pub fn handle_bytes(&mut self, bytes: &[u8]) -> Result<usize> {
        let mut used = 0;
        while self.stage != Stage::Released
            && let Some((frame, length)) = Frame::parse(&bytes[used..])?
        {
            used += length;
            self.handle_frame(frame)?;
            self.answer_requests();
        }
        // What follows a release is of no account, and must not pile up.
        Ok(if self.stage == Stage::Released { bytes.len() } else { used })
    }

    fn handle_frame(&mut self, frame: Frame<'_>) -> Result<()> {
        let (Frame::Seq { channel: number, .. } | Frame::Data(Header { channel: number, .. }, _)) = frame;
        let channel = if number == 0 { Some(&mut self.management) } else { self.channels.get_mut(&number) };
        let whole = match (frame, channel) {
            (Frame::Seq { acknowledged, window, .. }, Some(channel)) => {
                return channel.handle_seq(acknowledged, window);
            }
            (Frame::Seq { .. }, None) if self.closed.contains(&number) => return Ok(()),
            (Frame::Data(header, payload), Some(channel)) => channel.handle_data(header, payload)?,
            (_, None) => return Err(poorly_formed(format_args!("is for channel {number}, which is not open"))),
        };
        let total = |measure: fn(&Channel) -> usize| {
            self.channels.values().chain([&self.management]).map(measure).sum::<usize>()
        };
        if total(Channel::buffered) > MAX_BUFFERED || total(Channel::unanswered) > MAX_UNANSWERED {
            return Err(poorly_formed("follows too many messages that are unfinished or unanswered"));
        }
        match (number, whole) {
            (_, None) => {}
            (0, Some((Kind::Message, _))) if matches!(self.own_requests.front(), Some(Request::Greeting)) => {
                return Err(poorly_formed("comes before the greeting"));
            }
            (0, Some((Kind::Message, payload))) => {
                self.peer_requests.push_back(self.narrowed(Element::parse(&payload)))
            }
            (0, Some((kind, payload))) => self.handle_outcome(kind, &payload)?,
            (channel, Some((Kind::Message, payload))) => {
                self.events.push_back(Event::Message { channel, body: body_of(&payload).map(Vec::from) });
            }
            (_, Some((Kind::Error, payload))) => self.events.push_back(Event::Reply(Err(complaint(&payload)))),
            (_, Some((_, payload))) => {
                let body = body_of(&payload).map(Vec::from).ok_or_else(|| "its reply is unreadable".into());
                self.events.push_back(Event::Reply(body));
            }
        }
        Ok(())
    }

    /// A request with only what answering it needs, which is little to keep while it waits.
    fn narrowed(&self, request: Result<Element, Element>) -> Result<Element, Element> {
        match request? {
            Element::Start { channel, profiles } => {
                let is_ours = |profile: &Profile| profile.uri == self.profile && profile.content.len() <= MAX_CONTENT;
                Ok(Element::Start { channel, profiles: Vec::from_iter(profiles.into_iter().find(is_ours)) })
            }
            close @ Element::Close { .. } => Ok(close),
            _ => Err(Element::error(PARAMETER_ERROR, "a request is a start or a close")),
        }
    }

    /// Takes the peer's reply to our oldest request.
    fn handle_outcome(&mut self, kind: Kind, payload: &[u8]) -> Result<()> {
        match (self.own_requests.pop_front(), kind, Element::parse(payload)) {
            (Some(Request::Greeting), Kind::Reply, Ok(Element::Greeting(_))) => self.events.push_back(Event::Greeted),
            (Some(Request::Greeting), Kind::Error, _) => {
                return Err(Error::new(
                    ErrorKind::Link,
                    format_args!("the BEEP peer is not available: {}", complaint(payload)),
                ));
            }
            (Some(Request::Start { channel, content }), Kind::Reply, Ok(Element::Profile(profile)))
                if profile.uri == self.profile =>
            {
                self.channels.insert(channel, Channel::new(channel));
                self.events.push_back(Event::Started { channel, content });
            }
            (Some(Request::Start { content, .. }), Kind::Error, _) => {
                self.events.push_back(Event::Declined { content, reason: complaint(payload) });
            }
            // We ask only when we are done, so a peer that declines gains nothing by it.
            (Some(Request::Close(0)), Kind::Reply | Kind::Error, _) => self.stage = Stage::Released,
            (Some(Request::Close(channel)), Kind::Reply | Kind::Error, _) => self.remove(channel),
            _ => return Err(poorly_formed("on channel 0 is no answer to what was asked")),
        }
        Ok(())
    }

    /// Replies to the peer's requests in their order, as far as they can be decided.
    fn answer_requests(&mut self) {
        while self.stage != Stage::Released
            && let Some(request) = self.peer_requests.pop_front()
        {
            let outcome = match request {
                Ok(Element::Start { channel, mut profiles }) => self.accept(channel, profiles.pop()),
                Ok(Element::Close { channel }) => match self.close(channel) {
                    Some(outcome) => outcome,
                    None => return self.peer_requests.push_front(request),
                },
                Ok(other) | Err(other) => Err(other),
            };
            match outcome {
                Ok(element) => self.management.reply(Kind::Reply, element.to_payload()),
                Err(element) => self.management.reply(Kind::Error, element.to_payload()),
            }
        }
    }

    fn accept(&mut self, channel: u32, profile: Option<Profile>) -> Result<Element, Element> {
        if channel == 0 || (channel % 2 == 1) != (self.role == Role::Listener) {
            return Err(Element::error(PARAMETER_ERROR, "an initiator's channels are odd, and a listener's even"));
        }
        let decline = |reason| Err(Element::error(NOT_TAKEN, reason));
        match profile {
            None => decline("none of the profiles is supported"),
            _ if self.channels.contains_key(&channel) => decline("the channel is open already"),
            _ if self.channels.len() >= MAX_CHANNELS => decline("too many channels are open"),
            _ if self.stage != Stage::Open => decline("the session is ending"),
            Some(Profile { uri, content }) => {
                self.channels.insert(channel, Channel::new(channel));
                self.events.push_back(Event::Started { channel, content });
                Ok(Element::Profile(Profile { uri, content: String::new() }))
            }
        }
    }

    /// Closes a channel for the peer, or with 0 the session. `None` while that must wait for messages under way.
    fn close(&mut self, number: u32) -> Option<Result<Element, Element>> {
        if number != 0 && !self.channels.contains_key(&number) {
            return Some(Err(Element::error(NOT_TAKEN, "the channel is not open")));
        }
        let affected = || self.channels.iter().filter(|(own, _)| number == 0 || **own == number);
        if self.closing.replace(number).is_none() {
            self.events.extend(affected().map(|(&channel, _)| Event::Closing(channel)));
        }
        if !affected().all(|(_, channel)| channel.is_quiet()) {
            return None;
        }
        self.closing = None;
        match number {
            0 => self.stage = Stage::Released,
            _ => self.remove(number),
        }
        Some(Ok(Element::Ok))
    }

    fn remove(&mut self, channel: u32) {
        self.channels.remove(&channel);
        self.closed.truncate(REMEMBERED_CLOSINGS - 1);
        self.closed.push_front(channel);
    }

    fn continue_release(&mut self) {
        let is_quiet = || self.own_requests.is_empty() && self.channels.values().all(Channel::is_quiet);
        if self.stage == Stage::Releasing && is_quiet() {
            let channels = if self.channels.is_empty() { vec![0] } else { self.channels.keys().copied().collect() };
            for channel in channels {
                self.management.send(Element::Close { channel }.to_payload());
                self.own_requests.push_back(Request::Close(channel));
            }
        }
    }
}

/// What a negative reply says.
fn complaint(payload: &[u8]) -> String {
    match Element::parse(payload) {
        Ok(Element::Error { code, text }) => format!("{code} {}", text.chars().take(200).collect::<String>()),
        _ => "it gives no reason".into(),
    }
}
