//! One side of a connection, across all its links: what to send, and when.

use super::codec::pipe_of;
use super::opening::Terms;
use super::packet::Packet;
use super::receiver::Receiver;
use super::round_trip::RoundTrip;
use super::sender::{Bundling, Sender};
use super::statistics::Statistics;
use super::units::{MAX_PACKET, Time, charge};
use crate::config::Modules;
use crate::wire::{put_bytes, put_checksum, strip_checksum};
use crate::{Error, ErrorKind, Module, Result};
use bytes::Bytes;
use std::time::Duration;

/// How long an acknowledgement waits for a message to ride on.
const ACKNOWLEDGEMENT_DELAY: Duration = Duration::from_millis(200);
/// How long a link stays after the end, to carry the last packet.
const FAREWELL_TIME: Duration = Duration::from_secs(5);

/// What a link promises while it lasts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LinkKind {
    /// Every packet, once and in order. Nothing is resent on it, and numbers are relative to the packet before.
    Ordered,
    /// Packets may be lost, repeated or reordered.
    Lossy,
    /// The same, and each packet travels with the others of its pipe, so a bundle must not mix pipes.
    Multiplexed,
}

/// What an ordered link lets the next packet in one direction leave out. On a lossy link it stays zero.
#[derive(Default)]
struct ImpliedNumbers {
    sequence: u64,
    acknowledgement: u64,
}

struct Link {
    kind: LinkKind,
    outgoing: ImpliedNumbers,
    incoming: ImpliedNumbers,
    last_sent: Time,
    last_heard: Time,
    /// When a packet must leave, even with no data.
    report_at: Option<Time>,
    /// The bytes that have come since the last acknowledgement left.
    unreported: usize,
    /// The credit that the peer has been told of on this link.
    credit: Option<u64>,
    probe: bool,
    /// Since when the sender has waited on a lossy link, and how often that has timed out in a row.
    waiting_since: Option<Time>,
    timeouts: u32,
}

pub(crate) struct Session {
    terms: Terms,
    sender: Sender,
    receiver: Receiver,
    round_trip: RoundTrip,
    link: Option<Link>,
    /// When the last link broke, and why.
    broken: Option<(Time, Error)>,
    last_data: Time,
    /// Until when closing waits for acknowledgements.
    closing: Option<Time>,
    end: Option<(Time, Result<()>)>,
    /// The reason that has yet to be sent to the peer.
    farewell: Option<String>,
    statistics: Statistics,
}

impl Session {
    pub fn new(terms: Terms) -> Self {
        Session {
            sender: Sender::new(terms.peer_window),
            receiver: Receiver::new(terms.own_window, terms.max_message),
            terms,
            round_trip: RoundTrip::default(),
            link: None,
            broken: None,
            last_data: Time::ZERO,
            closing: None,
            end: None,
            farewell: None,
            statistics: Statistics::default(),
        }
    }

    pub fn uses(&self, module: Module) -> bool {
        self.terms.modules.has(module)
    }

    /// How many segments have arrived in order.
    pub fn received(&self) -> u64 {
        self.receiver.count()
    }

    /// How many segments the peer is known to have in order.
    pub fn acknowledged(&self) -> u64 {
        self.sender.acknowledged()
    }

    pub fn unacknowledged_messages(&self) -> usize {
        self.sender.unacknowledged_messages()
    }

    pub fn is_linked(&self) -> bool {
        self.link.is_some()
    }

    /// Since when there has been no link, and why.
    pub fn broken(&self) -> Option<&(Time, Error)> {
        self.broken.as_ref()
    }

    /// How the connection ended, if it has.
    pub fn end(&self) -> Option<&Result<()>> {
        self.end.as_ref().map(|(_, outcome)| outcome)
    }

    /// Whether the last packet has left, or never will.
    pub fn is_finished(&self) -> bool {
        self.end.is_some() && self.farewell.is_none()
    }

    pub fn statistics(&self) -> Statistics {
        Statistics { round_trip: self.round_trip.estimate(), ..self.statistics }
    }

    #[cfg(test)]
    pub fn buffered(&self) -> u64 {
        self.sender.queued() + self.receiver.buffered()
    }

    /// Fails if no more messages can be sent.
    pub fn check_open(&self) -> Result<()> {
        match self.end() {
            Some(Err(error)) => Err(error.clone()),
            None if self.closing.is_none() => Ok(()),
            _ => Err(Error::new(ErrorKind::Closed, "the connection is closed")),
        }
    }

    pub fn has_room(&self) -> bool {
        self.sender.queued() < self.terms.own_window as u64
    }

    /// Queues a message, `body` bytes of which are its body. It is delivered when
    /// [`acknowledged`](Self::acknowledged) reaches the number returned.
    pub fn send(&mut self, message: Bytes, body: usize) -> u64 {
        self.statistics.messages_sent += 1;
        self.statistics.body_bytes_sent += body as u64;
        self.sender.push(pipe_of(&message), message)
    }

    /// The next message. Those that were acknowledged can still be taken after the end.
    pub fn poll_message(&mut self) -> Option<Vec<u8>> {
        self.receiver.take().inspect(|_| self.statistics.messages_received += 1)
    }

    /// The size of the message that [`poll_message`](Self::poll_message) would give.
    pub fn next_message_size(&self) -> Option<usize> {
        self.receiver.next_size()
    }

    /// The bytes of the incoming message beyond one window.
    pub fn incoming_excess(&self) -> usize {
        self.receiver.excess()
    }

    /// The bytes beyond one window that are queued for sending, if `unsent` more are counted in.
    pub fn outgoing_excess(&self, unsent: usize) -> usize {
        (self.sender.queued() as usize + unsent).saturating_sub(self.terms.own_window)
    }

    /// Whether the incoming message has used its allowance. The peer gets no credit meanwhile.
    pub fn is_paused(&self) -> bool {
        self.receiver.is_paused()
    }

    /// Allows the incoming message one more window. From the first call on, each message has such an allowance.
    pub fn resume(&mut self) {
        self.receiver.allow_window();
    }

    pub fn modules(&self) -> Modules {
        self.terms.modules
    }

    /// Asks the peer not to delay its acknowledgement.
    pub fn hurry(&mut self) {
        if let Some(link) = &mut self.link {
            link.probe = true;
        }
    }

    /// Ends the connection once all that is queued has been acknowledged.
    pub fn close(&mut self, now: Time) {
        self.closing.get_or_insert(now + self.terms.preserve.max(FAREWELL_TIME));
        self.hurry();
        self.finish_closing(now);
    }

    fn finish_closing(&mut self, now: Time) {
        if self.closing.is_some() && self.sender.queued() == 0 {
            self.finish(now, Ok(()));
        }
    }

    /// Ends the connection at once, and tells the peer why.
    pub fn finish(&mut self, now: Time, outcome: Result<()>) {
        if self.end.is_none() {
            let reason = outcome.as_ref().err().map(Error::to_string).unwrap_or_default();
            self.farewell = self.link.is_some().then(|| reason.chars().take(500).collect());
            self.end = Some((now, outcome));
        }
    }

    /// Starts on a new link, in the place of any other. The peer's opening said that it has `received` segments.
    pub fn handle_link(&mut self, now: Time, kind: LinkKind, received: u64) -> Result<()> {
        self.sender.acknowledge(received)?;
        self.sender.resend_all();
        self.round_trip.restart();
        self.statistics.links += 1;
        self.broken = None;
        self.link = Some(Link {
            kind,
            outgoing: ImpliedNumbers::default(),
            incoming: ImpliedNumbers::default(),
            last_sent: now,
            last_heard: now,
            report_at: None,
            unreported: 0,
            credit: None,
            probe: true,
            waiting_since: None,
            timeouts: 0,
        });
        self.finish_closing(now);
        Ok(())
    }

    /// The link has broken, or another could not be made.
    pub fn handle_break(&mut self, now: Time, cause: Error) {
        (self.link, self.farewell) = (None, None);
        self.broken = Some((self.broken.as_ref().map_or(now, |(since, _)| *since), cause.clone()));
        if !self.uses(Module::Persistence) {
            self.finish(now, Err(cause));
        }
    }

    /// Takes bytes from the link, and returns how many of them were whole packets.
    pub fn handle_bytes(&mut self, now: Time, bytes: &[u8]) -> usize {
        let mut rest = bytes;
        while let Some(link) = &mut self.link {
            // Part of a packet counts too: on a slow link a whole one may take long.
            link.last_heard = now;
            match split_frame(rest) {
                Ok(Some((packet, after))) => {
                    rest = after;
                    if let Err(error) = self.handle_packet(now, packet) {
                        self.finish(now, Err(error));
                    }
                }
                Ok(None) => break,
                Err(error) => self.handle_break(now, error),
            }
        }
        self.statistics.bytes_received += (bytes.len() - rest.len()) as u64;
        bytes.len() - rest.len()
    }

    fn handle_packet(&mut self, now: Time, bytes: &[u8]) -> Result<()> {
        let Some(bytes) = (if self.uses(Module::Checksum) { strip_checksum(bytes) } else { Some(bytes) }) else {
            self.handle_break(now, Error::new(ErrorKind::Link, "a packet's checksum does not match"));
            return Ok(());
        };
        let is_sequenced = self.uses(Module::Sequencing);
        let Some(link) = self.link.as_mut().filter(|_| self.end.is_none()) else { return Ok(()) };
        let (packet, is_ordered) = (Packet::decode(bytes)?, link.kind == LinkKind::Ordered);
        self.round_trip.handle(now, packet.own_time, packet.peer_time);

        if let Some(relative) = packet.acknowledgement {
            let count = link.incoming.acknowledgement + relative;
            let advanced = self.sender.acknowledge(count)?;
            if self.sender.hold(count, &packet.individual)? || advanced {
                link.timeouts = 0;
            }
            link.waiting_since.take_if(|_| advanced);
            link.incoming.acknowledgement = if is_ordered { count } else { 0 };
        }
        packet.credit.map_or(Ok(()), |credit| self.sender.grant(credit))?;

        let (mut number, mut is_urgent) = (packet.sequence.unwrap_or(link.incoming.sequence), packet.probe);
        for (index, segment) in packet.segments.iter().enumerate() {
            let ends_message = !packet.more || index + 1 < packet.segments.len();
            // A gap or a repeat on a lossy link means that the sender is short of news.
            is_urgent |= !self.receiver.accept(number, segment, ends_message)? && !is_ordered;
            number += 1;
            link.incoming.sequence = if is_ordered { number } else { 0 };
            link.unreported += charge(segment) as usize;
            self.last_data = now;
        }
        if is_urgent || is_sequenced && link.unreported >= self.terms.own_window.min(self.terms.peer_window) / 4 {
            link.report_at = Some(Time::ZERO);
        } else if is_sequenced && link.unreported > 0 {
            link.report_at.get_or_insert(now + ACKNOWLEDGEMENT_DELAY);
        }

        if let Some(reason) = packet.close {
            let failure = || Error::new(ErrorKind::Closed, format_args!("the peer ended the connection: {reason}"));
            self.end = Some((now, if reason.is_empty() { Ok(()) } else { Err(failure()) }));
        }
        self.finish_closing(now);
        Ok(())
    }

    /// Appends the next packet to `out`, after its length, if there is one to send.
    pub fn poll_packet(&mut self, now: Time, out: &mut Vec<u8>) -> bool {
        self.poll_packet_with_pipe(now, out).is_some()
    }

    /// The same, and returns the pipe of the packet's first segment, or 0 if it has none.
    pub fn poll_packet_with_pipe(&mut self, now: Time, out: &mut Vec<u8>) -> Option<u32> {
        let modules = self.terms.modules;
        let (is_finished, credit) = (self.is_finished(), self.receiver.credit());
        let link = self.link.as_mut().filter(|_| !is_finished)?;
        let is_ordered = link.kind == LinkKind::Ordered;
        let bundling = match link.kind {
            _ if !modules.has(Module::Bundling) => Bundling::Off,
            LinkKind::Multiplexed => Bundling::WithinPipe,
            _ => Bundling::AcrossPipes,
        };
        let run = if self.end.is_none() { self.sender.take_run(bundling) } else { None };
        let pipe = run.as_ref().map_or(0, |(run, _)| self.sender.pipe(run.start));
        if !is_ordered {
            link.waiting_since = self.sender.is_waiting().then(|| link.waiting_since.unwrap_or(now));
        }
        let owes_credit = link.credit.is_none_or(|told| credit - told >= self.terms.own_window as u64 / 4);
        let is_due = link.report_at.is_some_and(|time| time <= now);
        if run.is_none() && !(owes_credit || is_due || link.probe || self.farewell.is_some()) {
            return None;
        }

        let farewell = self.farewell.take();
        let mut packet = Packet { close: farewell.as_deref(), ..Packet::default() };
        // A probe goes after the data, so that its answer covers them.
        packet.probe = run.is_none() && std::mem::take(&mut link.probe);
        // On a lossy link any earlier packet may be lost, so each says all.
        if owes_credit || !is_ordered {
            (packet.credit, link.credit) = (Some(credit), Some(credit));
        }
        if modules.has(Module::Sequencing) && (link.unreported > 0 || !is_ordered) {
            packet.acknowledgement = Some(self.receiver.count() - link.outgoing.acknowledgement);
            packet.individual = self.receiver.individual();
            link.outgoing.acknowledgement = if is_ordered { self.receiver.count() } else { 0 };
        }
        (link.report_at, link.unreported, link.last_sent) = (None, 0, now);
        if modules.has(Module::RoundTrip) {
            (packet.own_time, packet.peer_time) = self.round_trip.stamps(now);
        }
        if let Some((run, again)) = &run {
            packet.sequence = Some(run.start).filter(|&start| start != link.outgoing.sequence);
            link.outgoing.sequence = if is_ordered { run.end } else { 0 };
            (packet.segments, packet.more) = self.sender.contents(run.clone());
            self.statistics.segments_resent += if *again { run.end - run.start } else { 0 };
            self.last_data = now;
        }

        let (mut bytes, before) = (Vec::with_capacity(128), out.len());
        packet.encode(&mut bytes);
        if modules.has(Module::Checksum) {
            put_checksum(&mut bytes);
        }
        put_bytes(out, &bytes);
        self.statistics.packets_sent += 1;
        self.statistics.bytes_sent += (out.len() - before) as u64;
        if let Some((run, _)) = run.filter(|_| !modules.has(Module::Sequencing)) {
            // No acknowledgement will come, and the link has the only copy.
            _ = self.sender.acknowledge(run.end);
            self.finish_closing(now);
        }
        Some(pipe)
    }

    /// Each timer, with when it goes off. Those that can end the connection come first.
    fn timers(&self) -> impl Iterator<Item = (Timer, Time)> + use<> {
        let (terms, is_live) = (&self.terms, self.end.is_none());
        let link = self.link.as_ref().filter(|_| is_live);
        let resend = |link: &Link| {
            let round_trip = self.round_trip.estimate().unwrap_or(Duration::from_millis(500));
            Some(link.waiting_since? + (2 * round_trip + 2 * ACKNOWLEDGEMENT_DELAY) * (1 << link.timeouts))
        };
        let timers = [
            (Timer::Farewell, self.link.as_ref().and(self.end.as_ref()).map(|(time, _)| *time + FAREWELL_TIME)),
            (Timer::Expiry, self.broken.as_ref().filter(|_| is_live).map(|(since, _)| *since + terms.preserve)),
            (Timer::Closing, self.closing.filter(|_| is_live)),
            (Timer::Idle, (is_live && self.closing.is_none()).then(|| self.last_data + terms.idle)),
            (Timer::Silence, link.map(|link| link.last_heard + terms.keepalive * 5 / 2)),
            (Timer::Resend, link.and_then(resend)),
            (Timer::Report, link.and_then(|link| link.report_at).filter(|time| !time.is_zero())),
            (Timer::Report, link.filter(|link| link.report_at.is_none()).map(|link| link.last_sent + terms.keepalive)),
        ];
        timers.into_iter().filter_map(|(timer, time)| Some((timer, time?)))
    }

    /// When to call [`handle_timeout`](Self::handle_timeout). `None` once all is over.
    pub fn poll_timeout(&self) -> Option<Time> {
        self.timers().map(|(_, time)| time).min()
    }

    pub fn handle_timeout(&mut self, now: Time) {
        while let Some((timer, _)) = self.timers().find(|(_, time)| *time <= now) {
            match (timer, &mut self.link) {
                (Timer::Farewell, _) => (self.link, self.farewell) = (None, None),
                (Timer::Expiry, _) => {
                    let cause = self.broken.as_ref().map(|(_, cause)| cause.to_string()).unwrap_or_default();
                    let message = format_args!("the connection had no link for {:?}: {cause}", self.terms.preserve);
                    self.finish(now, Err(Error::new(ErrorKind::Link, message)));
                }
                (Timer::Closing, _) => {
                    self.finish(now, Err(Error::new(ErrorKind::Timeout, "closing could not deliver all in time")));
                }
                (Timer::Idle, _) => self.close(now),
                (Timer::Silence, _) => self.handle_break(now, Error::new(ErrorKind::Link, "the link fell silent")),
                (Timer::Resend, Some(link)) => {
                    (link.waiting_since, link.timeouts, link.probe) = (None, (link.timeouts + 1).min(5), true);
                    self.sender.resend_gaps();
                }
                // Zero is due already, and needs no timer while it waits for the link to take a packet.
                (Timer::Report, Some(link)) => link.report_at = Some(Time::ZERO),
                (Timer::Resend | Timer::Report, None) => return,
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Timer {
    Farewell,
    Expiry,
    Closing,
    Idle,
    Silence,
    Resend,
    /// An acknowledgement or a keepalive.
    Report,
}

/// The first packet and what follows it, if it is all here.
fn split_frame(bytes: &[u8]) -> Result<Option<(&[u8], &[u8])>> {
    let (length, rest) = match bytes {
        [] | [0x80..=0xff] => return Ok(None),
        [low @ 0..0x80, rest @ ..] => (usize::from(*low), rest),
        [low, high, rest @ ..] => (usize::from(low & 0x7f) | usize::from(*high) << 7, rest),
    };
    if length > MAX_PACKET {
        return Err(Error::new(ErrorKind::Link, "a packet is longer than 8 KiB"));
    }
    Ok(rest.split_at_checked(length))
}
