//! The bytes that the specification shows, and what a session makes of wrong ones.

use super::{LinkKind, Opening, Packer, Session, Terms, Time, Unpacker};
use crate::amme::Message;
use crate::config::MIN_WINDOW;
use crate::wire::put_bytes;
use crate::{Config, ErrorKind, Module};
use bytes::Bytes;

fn terms(config: &Config) -> Terms {
    let opening = Opening::hello(config);
    Terms::new(config, &opening, &opening)
}

fn linked(config: &Config, kind: LinkKind) -> Session {
    let mut session = Session::new(terms(config));
    session.handle_link(Time::ZERO, kind, 0).unwrap();
    session
}

/// Moves all that `from` has to say at `millis` over to `to`, and returns it.
fn pass(from: &mut Session, to: &mut Session, millis: u64) -> Vec<u8> {
    let (now, mut bytes) = (Time::from_millis(millis), Vec::new());
    from.handle_timeout(now);
    while from.poll_packet(now, &mut bytes) {}
    assert_eq!(to.handle_bytes(now, &bytes), bytes.len());
    bytes
}

#[test]
fn the_opening_has_the_specified_bytes() {
    let hello = Opening::hello(&Config::default());
    let bytes = hello.encode();
    let fields = b"\x01\x1f\x80\x80\x10\x80\x80\x80\x08\xa0\x9c\x01\xe0\xa7\x12\0\0\0\x01\x0f\0\0";
    assert_eq!(bytes[..bytes.len() - 4], *fields);
    assert_eq!(Opening::decode(&bytes).unwrap(), hello);
    assert!((0..bytes.len()).all(|length| Opening::decode(&bytes[..length]).is_err()));

    let offering = |types: Vec<String>| Opening { types, ..hello.clone() };
    let several = offering(["application/x-é; a=b", "application/x-è; a=b", "x/y", "x/y"].map(String::from).into());
    assert_eq!(Opening::decode(&several.encode()).unwrap(), several);
    for types in [vec!["x".repeat(256)], vec!["x".into(); 256]] {
        assert!(Opening::decode(&offering(types).encode()).unwrap_err().to_string().contains("over 255"));
    }
}

#[test]
fn packets_have_the_specified_bytes() {
    let config = Config::default();
    let (a, b) = (&mut linked(&config, LinkKind::Ordered), &mut linked(&config, LinkKind::Ordered));
    assert_eq!(pass(a, b, 0), b"\x04\xe0\x02\0\0");
    assert_eq!(pass(b, a, 0), b"\x05\xe0\x06\0\0\0");
    assert_eq!(pass(a, b, 0), b"\x03\x80\x04\0");

    a.send(Bytes::from_static(b"\x02hi"), 2);
    assert_eq!(pass(a, b, 10), b"\x04\x01\x02hi");
    b.send(Bytes::from_static(b"\x02a"), 1);
    b.send(Bytes::from_static(b"\x02b"), 1);
    assert_eq!(pass(b, a, 20), b"\x08\x0b\x01\x02\x02a\x02\x02b");
    assert_eq!(pass(a, b, 219), b"");
    assert_eq!(pass(a, b, 220), b"\x02\x02\x02");
    assert_eq!(pass(a, b, 20_220), b"\x01\0");
    a.finish(Time::from_millis(20_221), Ok(()));
    assert_eq!(pass(a, b, 20_221), b"\x03\x80\x08\0");
    assert!(matches!(b.end(), Some(Ok(()))));
}

#[test]
fn a_stream_may_be_split_at_any_byte() {
    let config = Config::default().with_module(Module::Checksum, true);
    let (mut a, mut b, mut bytes) =
        (linked(&config, LinkKind::Ordered), linked(&config, LinkKind::Ordered), Vec::new());
    a.send(vec![7; 5000].into(), 0);
    while a.poll_packet(Time::ZERO, &mut bytes) {}
    let mut used = 0;
    for end in 0..=bytes.len() {
        used += b.handle_bytes(Time::ZERO, &bytes[used..end]);
    }
    assert_eq!(b.poll_message(), Some(vec![7; 5000]));

    // Damage costs the link, and not the connection.
    bytes[100] ^= 1;
    let mut b = linked(&config, LinkKind::Ordered);
    b.handle_bytes(Time::ZERO, &bytes);
    assert!(!b.is_linked() && b.end().is_none() && b.received() == 0);
}

#[test]
fn a_peer_that_breaks_the_rules_is_told_which() {
    let segment = |flags: u8| [&[flags][..], &[2; 4096]].concat();
    let config = Config::default().with_window(MIN_WINDOW).with_max_message(10_000);
    for (packets, reason) in [
        (vec![vec![0x02, 5]], "5 segments are acknowledged"),
        (vec![vec![0x82, 0x01, 0, 1, 0, 9]], "9 segments are acknowledged"),
        (vec![vec![0x20, 1]], "more credit"),
        (vec![vec![0x80, 0x10]], "not known"),
        (vec![vec![0x01]], "empty segment"),
        (vec![vec![0x00, 1]], "no flag"),
        (vec![vec![0x09, 5, 1]], "cut short"),
        (vec![vec![0xff; 10]], "nine bytes"),
        (vec![vec![0x05, 0xff, 0xff, 0x7f, 1]], "beyond the window"),
        (vec![segment(0x01); 6], "beyond the window"),
        (vec![segment(0x11); 3], "over the limit"),
    ] {
        let (mut session, mut peer) = (linked(&config, LinkKind::Ordered), linked(&config, LinkKind::Ordered));
        let mut bytes = Vec::new();
        packets.iter().for_each(|packet| put_bytes(&mut bytes, packet));
        session.handle_bytes(Time::ZERO, &bytes);
        let error = session.check_open().unwrap_err();
        assert!(error.kind() == ErrorKind::Protocol && error.to_string().contains(reason), "{error}");
        if packets.len() == 1 {
            pass(&mut session, &mut peer, 0);
            assert!(peer.check_open().unwrap_err().to_string().contains(reason));
        }
    }
}

#[test]
fn noise_causes_errors_and_no_panic() {
    let (mut random, mut failures) = (fastrand::Rng::with_seed(1), 0);
    let config = Config::new(xas::Registry::new().with(xebu::Xebu::new().bare()));
    for round in 0..20_000 {
        let mut session = linked(&config, if round % 2 == 0 { LinkKind::Ordered } else { LinkKind::Lossy });
        session.send(vec![1; 9000].into(), 0);
        while session.poll_packet(Time::ZERO, &mut Vec::new()) {}
        let mut unpacker = Unpacker::new(&config, &terms(&config), &config.types).unwrap();
        for _ in 0..3 {
            let byte = |_| if random.bool() { random.u8(..4) } else { random.u8(..) };
            let (noise, mut framed): (Vec<_>, _) = ((0..round % 12).map(byte).collect(), Vec::new());
            put_bytes(&mut framed, &noise);
            session.handle_bytes(Time::from_secs(1), &framed);
            session.poll_packet(Time::from_secs(2), &mut Vec::new());
            failures += usize::from(unpacker.unpack(noise.into()).is_err());
        }
        session.handle_timeout(Time::from_secs(9));
        failures += usize::from(session.end().is_some());
    }
    assert!(failures > 40_000, "{failures}");
}

#[test]
fn a_message_cannot_expand_past_the_limit() {
    let config = Config::new(xas::Registry::new().with(xebu::Xebu::new().bare()));
    let text = format!("<a>{}</a>", "<long-name-of-an-element/>".repeat(1000));
    let message = Message::from_events(xas::EventList::from_slice(&xas::Xml::new(), text.as_bytes()).unwrap());
    let (bytes, _) = Packer::new(&config, &terms(&config), &config.types).unwrap().pack(&message).unwrap();
    assert!(bytes.len() < 4000);
    let mut unpacker = Unpacker::new(&config, &terms(&config.clone().with_max_message(4000)), &config.types).unwrap();
    assert!(unpacker.unpack(bytes).unwrap_err().to_string().contains("expands beyond the limit"));
}
