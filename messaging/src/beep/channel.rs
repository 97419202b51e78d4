//! One channel: cuts messages into frames as the peer's window allows, joins the peer's, and pairs them with replies.

use super::frame::{Frame, Header, Kind, MAX_MESSAGE, MAX_NUMBER, poorly_formed};
use crate::Result;
use std::collections::VecDeque;

/// The window with which each direction of a channel begins (RFC 3081, section 3.1.1).
const FIRST_WINDOW: u32 = 4096;
/// The one that we give after that. It costs no memory, since each message is passed on as soon as it is whole.
const WINDOW: u32 = 256 << 10;

struct Outgoing {
    kind: Kind,
    message: u32,
    payload: Vec<u8>,
    sent: usize,
}

pub(super) struct Channel {
    number: u32,
    queue: VecDeque<Outgoing>,
    next_message: u32,
    /// Our messages that have no whole reply yet, oldest first.
    awaiting: VecDeque<u32>,
    /// The peer's messages whose replies have not wholly left, and how many of the newest have none queued.
    unanswered: VecDeque<u32>,
    unreplied: usize,
    /// The next sequence number to send, and the first that the peer has no room for.
    sent: u32,
    send_limit: u32,
    /// The same for what arrives, and the window that we last gave.
    received: u32,
    receive_limit: u32,
    window: u32,
    /// The last frame's header if its message goes on, and the payload so far.
    continued: Option<Header>,
    partial: Vec<u8>,
    /// The oldest of `awaiting` is getting a series of answers.
    is_answering: bool,
}

impl Channel {
    pub fn new(number: u32) -> Self {
        // On channel 0, each side acts as if the other had sent a message 0, to which the greeting is the reply.
        let greetings = usize::from(number == 0);
        Channel {
            number,
            queue: VecDeque::new(),
            next_message: greetings as u32,
            awaiting: vec![0; greetings].into(),
            unanswered: vec![0; greetings].into(),
            unreplied: greetings,
            sent: 0,
            send_limit: FIRST_WINDOW,
            received: 0,
            receive_limit: FIRST_WINDOW,
            window: FIRST_WINDOW,
            continued: None,
            partial: Vec::new(),
            is_answering: false,
        }
    }

    pub fn send(&mut self, payload: Vec<u8>) {
        let message = self.next_message;
        self.next_message = (message + 1) & MAX_NUMBER;
        self.awaiting.push_back(message);
        self.queue.push_back(Outgoing { kind: Kind::Message, message, payload, sent: 0 });
    }

    /// Replies to the oldest message that has no reply, since replies must keep the order of their messages.
    pub fn reply(&mut self, kind: Kind, payload: Vec<u8>) {
        if let Some(&message) = self.unanswered.get(self.unanswered.len() - self.unreplied) {
            self.unreplied -= 1;
            self.queue.push_back(Outgoing { kind, message, payload, sent: 0 });
        }
    }

    /// Whether all that was queued has left.
    pub fn is_drained(&self) -> bool {
        self.queue.is_empty()
    }

    /// Whether nothing is under way in either direction, so that the channel can close.
    pub fn is_quiet(&self) -> bool {
        self.awaiting.is_empty() && self.unanswered.is_empty() && self.continued.is_none()
    }

    pub fn awaited_replies(&self) -> usize {
        self.awaiting.len()
    }

    pub fn unanswered(&self) -> usize {
        self.unanswered.len()
    }

    pub fn buffered(&self) -> usize {
        self.partial.len()
    }

    pub fn handle_seq(&mut self, acknowledged: u32, window: u32) -> Result<()> {
        if self.sent.wrapping_sub(acknowledged) > MAX_NUMBER {
            return Err(poorly_formed("acknowledges bytes that were not sent"));
        }
        self.send_limit = acknowledged.wrapping_add(window);
        Ok(())
    }

    /// Checks a frame as section 2.2.1.1 of RFC 3080 says. Returns the message or the reply that it completes, if any.
    /// A series of answers counts as one empty reply.
    pub fn handle_data(&mut self, header: Header, payload: &[u8]) -> Result<Option<(Kind, Vec<u8>)>> {
        if header.sequence != self.received {
            return Err(poorly_formed(format_args!("has sequence number {}, not {}", header.sequence, self.received)));
        }
        if payload.len() > self.receive_limit.wrapping_sub(self.received) as usize {
            return Err(poorly_formed("goes beyond the window"));
        }
        let is_same_kind = |previous: Kind| std::mem::discriminant(&previous) == std::mem::discriminant(&header.kind);
        if self.continued.is_some_and(|previous| previous.message != header.message || !is_same_kind(previous.kind)) {
            return Err(poorly_formed("interrupts another message on its channel"));
        }
        self.check_number(header)?;
        self.received = self.received.wrapping_add(payload.len() as u32);
        self.continued = header.more.then_some(header);
        if let Kind::Answer(_) = header.kind {
            self.is_answering = true;
            return Ok(None);
        }
        if self.partial.len() + payload.len() > MAX_MESSAGE {
            return Err(poorly_formed(format_args!("takes its message over the limit of {MAX_MESSAGE} bytes")));
        }
        self.partial.extend_from_slice(payload);
        if header.more {
            return Ok(None);
        }
        if header.kind == Kind::Message {
            self.unanswered.push_back(header.message);
            self.unreplied += 1;
        } else {
            self.awaiting.pop_front();
            self.is_answering = false;
        }
        Ok(Some((header.kind, std::mem::take(&mut self.partial))))
    }

    fn check_number(&self, Header { kind, message, .. }: Header) -> Result<()> {
        // Some peers number their first request on channel 0 as 0, which our greeting may seem to hold still.
        let mut in_use = self.unanswered.iter().skip(usize::from(self.number == 0 && self.sent == 0));
        Err(poorly_formed(match kind {
            Kind::Message if in_use.any(|&number| number == message) => "reuses the number of an unanswered message",
            Kind::Message => return Ok(()),
            _ if self.awaiting.front() != Some(&message) => "replies to a message that is not the next to be answered",
            Kind::Reply | Kind::Error if self.is_answering => "is a single reply within a series of answers",
            _ => return Ok(()),
        }))
    }

    /// Appends the frames that are due. A `SEQ` goes first, since the peer may be waiting for it.
    pub fn poll_frames(&mut self, out: &mut Vec<u8>) {
        if self.receive_limit.wrapping_sub(self.received) <= self.window / 2 {
            (self.window, self.receive_limit) = (WINDOW, self.received.wrapping_add(WINDOW));
            Frame::Seq { channel: self.number, acknowledged: self.received, window: WINDOW }.write(out);
        }
        while let Some(outgoing) = self.queue.front_mut() {
            // A peer that has shrunk its window may have put the limit behind us.
            let room = (self.send_limit.wrapping_sub(self.sent) as i32).max(0) as usize;
            let rest = &outgoing.payload[outgoing.sent..];
            let (size, Outgoing { kind, message, .. }) = (rest.len().min(room), &*outgoing);
            let more = size < rest.len();
            if size == 0 && more {
                return;
            }
            let header = Header { kind: *kind, channel: self.number, message: *message, more, sequence: self.sent };
            Frame::Data(header, &rest[..size]).write(out);
            self.sent = self.sent.wrapping_add(size as u32);
            outgoing.sent += size;
            if !more && self.queue.pop_front().is_some_and(|done| done.kind != Kind::Message) {
                self.unanswered.pop_front();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sequence_numbers_wrap_around() {
        let (start, limit) = (u32::MAX - 1, (u32::MAX - 1).wrapping_add(FIRST_WINDOW));
        let mut channel =
            Channel { sent: start, send_limit: start, received: start, receive_limit: limit, ..Channel::new(1) };
        let header = Header { kind: Kind::Message, channel: 1, message: 7, more: true, sequence: start };
        assert_eq!(channel.handle_data(header, b"abc").unwrap(), None);
        let whole = channel.handle_data(Header { more: false, sequence: 1, ..header }, b"d").unwrap();
        assert_eq!(whole, Some((Kind::Message, b"abcd".into())));

        let mut out = Vec::new();
        channel.reply(Kind::Reply, b"wxyz".into());
        for (acknowledged, window) in [(start, 3), (1, 9)] {
            channel.handle_seq(acknowledged, window).unwrap();
            channel.poll_frames(&mut out);
        }
        assert_eq!(out, b"RPY 1 7 * 4294967294 3\r\nwxyEND\r\nRPY 1 7 . 1 1\r\nzEND\r\n");
    }
}
