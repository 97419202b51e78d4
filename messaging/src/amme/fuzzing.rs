//! The way in for the fuzz targets: what a server does with the bytes of a link.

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

/// What a BEEP listener does with the bytes of a session. It echoes each message, and its frames must be ones that a
/// session can cut apart again.
#[cfg(feature = "beep")]
pub fn beep(data: &[u8]) {
    use crate::beep::{Event, Role, Session};
    let (mut session, mut waiting) = (Session::new(Role::Listener, "urn:p"), Vec::new());
    for chunk in data.chunks(1 + data.len() % 97) {
        waiting.extend_from_slice(chunk);
        let Ok(used) = session.handle_bytes(&waiting) else { return };
        waiting.drain(..used);
        while let Some(event) = session.poll_event() {
            match event {
                Event::Greeted => session.start("1"),
                Event::Message { channel, body: Some(body) } => {
                    session.reply(channel, &[]);
                    session.send(channel, &body[..body.len().min(8192)]);
                }
                Event::Message { channel, body: None } => session.reject(channel, "unreadable"),
                Event::Reply(Err(_)) => session.release(),
                _ => {}
            }
        }
        let mut out = Vec::new();
        session.poll_frames(&mut out);
        crate::beep::assert_whole_frames(&out);
    }
}

/// What an initiator sends in a whole session with such a listener.
#[cfg(feature = "beep")]
pub fn beep_conversation() -> Vec<u8> {
    let xml = "Content-Type: application/beep+xml\r\n\r\n";
    let frames = [
        ("RPY 0 0 .", format!("{xml}<greeting/>")),
        ("MSG 0 1 .", format!("{xml}<start number='1'><profile uri='urn:p'>3</profile></start>")),
        ("MSG 1 0 *", "\r\nab".repeat(50)),
        ("RPY 0 1 .", format!("{xml}<profile uri='urn:p'/>")),
        ("MSG 1 0 .", "c".into()),
        ("MSG 2 0 .", "Content-Transfer-Encoding: base64\r\n\r\n".repeat(5)),
        ("ERR 1 0 .", format!("{xml}<error code='550'>no</error>")),
        ("MSG 0 2 .", format!("{xml}<close number='1' code='200'/>")),
        ("MSG 0 3 .", format!("{xml}<close code='200'/>")),
    ];
    let (mut sent, mut out) = ([0; 3], String::new());
    for (start, payload) in frames {
        let sequence = &mut sent[usize::from(start.as_bytes()[4] - b'0')];
        out += &format!("{start} {sequence} {}\r\n{payload}END\r\nSEQ 0 0 9000\r\n", payload.len());
        *sequence += payload.len();
    }
    out.into()
}
