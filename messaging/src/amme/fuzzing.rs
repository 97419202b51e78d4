//! The way in for the fuzz target: what a server does with the bytes of a link.

use super::Message;
use super::protocol::{LinkKind, Opening, Packer, Session, Terms, Time, Unpacker};
use crate::Config;

/// `data` is the length of a hello, that hello, and packets.
pub fn receive(config: &Config, data: &[u8]) {
    let Some((hello, packets)) = data.split_first().and_then(|(&length, rest)| rest.split_at_checked(length.into()))
    else {
        return;
    };
    let Ok(hello) = Opening::decode(hello) else { return };
    let terms = Terms::new(config, &hello, &Opening::welcome(config, &hello, [0; 16]));
    let (Ok(mut packer), Ok(mut unpacker)) =
        (Packer::new(config, &terms, &hello.types), Unpacker::new(config, &terms, &hello.types))
    else {
        return;
    };
    let kind = if data.len() % 2 == 0 { LinkKind::Ordered } else { LinkKind::Lossy };
    let (mut session, mut now, mut waiting) = (Session::new(terms), Time::ZERO, Vec::new());
    let _ = session.handle_link(now, kind, hello.received);
    for chunk in packets.chunks(40) {
        waiting.extend_from_slice(chunk);
        waiting.drain(..session.handle_bytes(now, &waiting));
        while let Some(bytes) = session.poll_message() {
            let echo = unpacker.unpack(bytes.into()).and_then(|message| packer.pack(&message));
            if let (Ok((bytes, body)), true) = (echo, session.check_open().is_ok() && session.has_room()) {
                session.send(bytes, body);
            }
        }
        now += Time::from_millis(100);
        session.handle_timeout(now);
        while session.poll_packet(now, &mut Vec::new()) {}
    }
}

/// What a client sends with a few messages, in that form.
pub fn conversation(config: &Config, events: &xas::EventList) -> Vec<u8> {
    let hello = Opening::hello(config);
    let terms = Terms::new(config, &hello, &hello);
    let (mut packer, mut session) =
        (Packer::new(config, &terms, &hello.types).expect("it has formats"), Session::new(terms));
    let mut out = [&[hello.encode().len() as u8], &*hello.encode()].concat();
    session.handle_link(Time::ZERO, LinkKind::Ordered, 0).expect("nothing has been sent");
    for message in
        [Message::from_events(events.clone()), Message::bytes("ping").on_pipe(3), Message::from_events(events.clone())]
    {
        let (bytes, body) = packer.pack(&message).expect("it is small");
        session.send(bytes, body);
        while session.poll_packet(Time::ZERO, &mut out) {}
    }
    out
}
