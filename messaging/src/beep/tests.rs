//! A session against frames that are written out by the rules of the RFCs.

use super::{Event, Role, Session};

const XML: &str = "Content-Type: application/beep+xml\r\n\r\n";
const GREETING: &str = "RPY 0 0 . 0 52\r\nContent-Type: application/beep+xml\r\n\r\n<greeting />\r\nEND\r\n";

/// A listener whose peer has greeted it.
struct Listener {
    session: Session,
    /// The peer's next message number and sequence number on channel 0.
    message: u32,
    sequence: usize,
}

impl Listener {
    fn new() -> Self {
        let mut listener = Listener { session: Session::new(Role::Listener, "urn:p"), message: 1, sequence: 52 };
        let greeting = format!("RPY 0 0 . 0 83\r\n{XML}<greeting><profile uri=\"urn:p\"/></greeting>\r\nEND\r\n");
        assert_eq!(listener.hear(GREETING), greeting);
        assert_eq!(listener.session.poll_event(), Some(Event::Greeted));
        listener
    }

    fn with_channel_1() -> Self {
        let mut listener = Self::new();
        let reply = listener.ask("<start number='1'><profile uri='urn:q'/><profile uri='urn:p'>x</profile></start>");
        assert_eq!(reply, format!("RPY 0 1 . 83 62\r\n{XML}<profile uri=\"urn:p\"/>\r\nEND\r\n"));
        assert_eq!(listener.session.poll_event(), Some(Event::Started { channel: 1, content: "x".into() }));
        listener
    }

    /// Gives it the frames a byte at a time, and returns those that it sends.
    fn hear(&mut self, frames: &str) -> String {
        let (mut waiting, mut out) = (Vec::new(), Vec::new());
        for byte in frames.bytes() {
            waiting.push(byte);
            waiting.drain(..self.session.handle_bytes(&waiting).unwrap());
        }
        self.session.poll_frames(&mut out);
        String::from_utf8(out).unwrap()
    }

    fn on_channel_0(&mut self, keyword: &str, message: u32, element: &str) -> String {
        let (sequence, size) = (self.sequence, XML.len() + element.len());
        self.sequence += size;
        self.hear(&format!("{keyword} 0 {message} . {sequence} {size}\r\n{XML}{element}END\r\n"))
    }

    fn ask(&mut self, element: &str) -> String {
        self.message += 1;
        self.on_channel_0("MSG", self.message - 1, element)
    }
}

#[test]
fn wrong_requests_get_their_codes() {
    let mut listener = Listener::with_channel_1();
    for (request, code) in [
        ("<start number='2'><profile uri='urn:p'/></start>", 501),
        ("<start number='1'><profile uri='urn:p'/></start>", 550),
        ("<start number='3'><profile uri='urn:q'/></start>", 550),
        ("<start number='2147483649'><profile uri='urn:p'/></start>", 501),
        ("<close number='3' code='200'/>", 550),
        ("<close number='1'/>", 501),
        ("<ok/>", 501),
        ("<start", 500),
        ("<!DOCTYPE close><close code='200'/>", 500),
    ] {
        let reply = listener.ask(request);
        assert!(
            reply.starts_with("ERR 0 ") && reply.contains(&format!("<error code=\"{code}\">")),
            "{request}: {reply}"
        );
    }
}

#[test]
fn a_message_keeps_within_the_window() {
    let mut listener = Listener::with_channel_1();
    listener.session.send(1, &[b'x'; 5000]);
    assert_eq!(listener.hear(""), format!("MSG 1 0 * 0 4096\r\n\r\n{}END\r\n", "x".repeat(4094)));
    assert_eq!(listener.hear("SEQ 1 4000 10\r\n"), "");
    assert_eq!(listener.hear("SEQ 1 4096 3\r\n"), "MSG 1 0 * 4096 3\r\nxxxEND\r\n");
    assert_eq!(listener.hear("SEQ 1 4099 4096\r\n"), format!("MSG 1 0 . 4099 903\r\n{}END\r\n", "x".repeat(903)));
}

#[test]
fn frames_are_joined_and_the_window_is_opened_at_half() {
    let mut listener = Listener::with_channel_1();
    assert_eq!(listener.hear(&format!("MSG 1 9 * 0 2047\r\nA: b\r\n\r\n{}END\r\n", "x".repeat(2039))), "");
    assert_eq!(listener.hear("MSG 1 9 . 2047 1\r\nxEND\r\n"), "SEQ 1 2048 262144\r\n");
    assert_eq!(listener.session.poll_event(), Some(Event::Message { channel: 1, body: Some(vec![b'x'; 2040]) }));
    listener.session.reply(1, b"");
    assert_eq!(listener.hear(""), "RPY 1 9 . 0 2\r\n\r\nEND\r\n");
}

#[test]
fn a_close_waits_for_the_replies_on_its_channel() {
    let mut listener = Listener::with_channel_1();
    listener.session.send(1, b"");
    listener.hear("");
    assert_eq!(listener.ask("<close number='1' code='200'/>"), "");
    assert_eq!(listener.session.poll_event(), Some(Event::Closing(1)));
    let ok = listener.hear("ANS 1 0 . 0 2 0\r\n\r\nEND\r\nNUL 1 0 . 2 0\r\nEND\r\n");
    assert_eq!(ok, format!("RPY 0 2 . 145 45\r\n{XML}<ok/>\r\nEND\r\n"));
    assert_eq!(listener.hear("SEQ 1 2 4096\r\n"), "");
    assert!(listener.ask("<close code='200'/>").contains("<ok/>") && listener.session.is_released());
}

#[test]
fn a_release_closes_the_channels_first() {
    let mut listener = Listener::with_channel_1();
    listener.session.release();
    assert_eq!(listener.hear(""), format!("MSG 0 1 . 145 70\r\n{XML}<close number=\"1\" code=\"200\"/>\r\nEND\r\n"));
    assert!(listener.on_channel_0("RPY", 1, "<ok/>").contains("<close number=\"0\" code=\"200\"/>"));
    assert!(listener.on_channel_0("RPY", 2, "<ok/>").is_empty() && listener.session.is_released());
}

#[test]
fn a_poorly_formed_frame_ends_the_session() {
    for (frames, problem) in [
        ("GET / HTTP/1.1\r\n", "unknown keyword"),
        ("MSG 1 0 . 0 0\nEND\r\n", "no CR LF"),
        ("MSG 1  0 . 0 0\r\nEND\r\n", "wrong fields"),
        ("MSG 1 +0 . 0 0\r\nEND\r\n", "malformed"),
        ("MSG 1 2147483648 . 0 0\r\nEND\r\n", "out of range"),
        ("MSG 1 0 + 0 0\r\nEND\r\n", "continuation mark"),
        ("MSG 1 0 . 0 1\r\nxxEND\r\n", "no END"),
        ("MSG 1 0 . 0 2147483647\r\n", "over the limit"),
        (&"1".repeat(62), "too long a header"),
        (&format!("MSG 1 0 . 0 4097\r\n{}END\r\n", "x".repeat(4097)), "beyond the window"),
        ("MSG 3 0 . 0 0\r\nEND\r\n", "not open"),
        ("MSG 1 0 . 1 0\r\nEND\r\n", "sequence number 1, not 0"),
        ("MSG 1 0 . 0 0\r\nEND\r\nMSG 1 0 . 0 0\r\nEND\r\n", "reuses"),
        ("MSG 1 0 * 0 0\r\nEND\r\nMSG 1 1 . 0 0\r\nEND\r\n", "interrupts"),
        ("MSG 1 0 * 0 0\r\nEND\r\nRPY 1 0 . 0 0\r\nEND\r\n", "interrupts"),
        ("RPY 1 0 . 0 0\r\nEND\r\n", "not the next"),
        ("NUL 1 0 * 0 0\r\nEND\r\n", "wrong fields"),
        (&(0..3000).map(|n| format!("MSG 1 {n} . 0 0\r\nEND\r\n")).collect::<String>(), "too many messages"),
        ("SEQ 1 1 4096\r\n", "not sent"),
        ("SEQ 3 0 4096\r\n", "not open"),
    ] {
        let error = Listener::with_channel_1().session.handle_bytes(frames.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(problem), "{frames}: {error}");
    }
}
