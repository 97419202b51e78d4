//! Text documents that follow one another on a connection.

use crate::connection::{End, Packets, all, cancelling};
use xas::format::DocumentEnd;
use xas::{AnyElement, AsyncEventStream, ErrorKind, Event, EventList, EventStream, Wire, Xml};
use xas_tests::{parse, spelled};

fn utf_16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// Each as far as the end of its root, and what its sender adds after that.
fn documents() -> Vec<(Vec<u8>, Vec<u8>)> {
    let plain = |text: &[u8], after: &[u8]| (text.to_vec(), after.to_vec());
    vec![
        plain(b"<a/>", b""),
        plain("<é>&amp;</é>".as_bytes(), b"\r\n"),
        plain(b"<?xml version='1.0'?><a><?p?> <![CDATA[<?xml ]]></a>", b"\n"),
        plain("\u{feff}<a>é \u{feff}</a>".as_bytes(), b""),
        plain(b"<?xml version='1.0' encoding='ISO-8859-1'?><a k='>'>\xc3\xa9\xe9</a>", b"\r\n"),
        plain(b"<!DOCTYPE a [<!ENTITY e 'x'><!ATTLIST a k CDATA 'd'>]><a>&e;</a>", b""),
        (utf_16("\u{feff}<a>é\u{3e41}😀</a>", u16::to_le_bytes), utf_16("\r\n", u16::to_le_bytes)),
        (utf_16("\u{feff}<?xml version='1.0' encoding='UTF-16'?><a/>", u16::to_be_bytes), Vec::new()),
    ]
}

fn events(format: Wire<'_>, packets: Packets) -> Vec<String> {
    let mut stream = AsyncEventStream::new(format, packets).unwrap();
    all(|| cancelling!(async { stream.next_event().await.map(|event| event.map(Event::into_owned)) }))
}

#[test]
fn any_document_may_follow_any_other_at_every_cut() {
    let xml = Xml::new();
    for (first, between) in documents() {
        for (second, after) in documents() {
            let bytes = [&first[..], &between, &second, &after].concat();
            let expected = [&first, &second].map(|text| spelled(&parse(text).unwrap())).concat();
            for format in [Wire::new(&xml), Wire::new(&xml).with_text_session(DocumentEnd::Root)] {
                for (cut, packets) in Packets::every_cut(&bytes) {
                    assert_eq!(events(format, packets), expected, "{}, {cut}", bytes.escape_ascii());
                }
            }
        }
    }
}

#[test]
fn a_document_is_delivered_without_a_byte_after_its_root() {
    let xml = Xml::new();
    for (text, _) in documents() {
        let bytes = text.repeat(2);
        let open = || {
            Packets::every_cut(&bytes).map(|(_, mut packets)| {
                packets.end = End::Silent;
                packets
            })
        };
        for packets in open() {
            let mut stream = AsyncEventStream::new(&xml, packets).unwrap();
            for _ in 0..2 {
                let expected: AnyElement = xas::from_slice(&xml, &text).unwrap();
                assert_eq!(cancelling!(stream.read_document()).unwrap(), Some(expected));
            }
        }
        for packets in open() {
            let mut stream =
                AsyncEventStream::new(Wire::new(&xml).with_text_session(DocumentEnd::Root), packets).unwrap();
            for expected in [parse(&text).unwrap(), parse(&text).unwrap()].iter().flat_map(|events| events.iter()) {
                assert!(cancelling!(async { stream.next_event().await.unwrap() == Some(expected) }));
            }
        }
    }
}

#[test]
fn what_stands_after_a_root_is_never_dropped() {
    let (xml, text) = (Xml::new(), b"<a/> <!--c--><?xml-stylesheet?>\n<b/>");
    let join = |texts: [&str; 2]| texts.map(|text| spelled(&parse(text).unwrap())).concat();
    let at_root = Wire::new(&xml).with_text_session(DocumentEnd::Root);
    for (_, packets) in Packets::every_cut(text) {
        assert_eq!(events(Wire::new(&xml), packets), join(["<a/><!--c--><?xml-stylesheet?>", "<b/>"]));
    }
    for (_, packets) in Packets::every_cut(text) {
        assert_eq!(events(at_root, packets), join(["<a/>", "<!--c--><?xml-stylesheet?><b/>"]));
    }
    assert!(events(at_root, Packets::new([&b"<a/><!--c-->"[..]])).last().unwrap().contains("no root element"));
    for faulty in [
        &b"<a/>\njunk<b/>"[..],
        b"<a/>\x01<b/>",
        b"<a/>\x01 <?xml version='1.0'?><b/>",
        b"<a/> \xe9<b/>",
        b"<a/></a>",
        b"<a/><!-",
        b"<a/>\xef",
    ] {
        let mut blocking = EventStream::from_slice(&xml, faulty).unwrap();
        let expected = all(|| Ok(blocking.next_event()?.map(Event::into_owned)));
        assert!(expected.last().unwrap().contains("(at line"), "{expected:?}");
        for (cut, packets) in Packets::every_cut(faulty) {
            assert_eq!(events(Wire::new(&xml), packets), expected, "{}, {cut}", faulty.escape_ascii());
        }
    }
}

#[test]
fn a_document_has_nothing_of_the_one_before_but_its_lines() {
    let text = b"<!DOCTYPE a [<!ENTITY e 'x'>]><a xmlns:p='urn:p'/>\n";
    for (next, fault) in [("<a>&e;</a>", "not declared"), ("<p:a/>", "prefix")] {
        let last = events(Wire::new(&Xml::new()), Packets::new([text, next.as_bytes()])).pop().unwrap();
        assert!(last.contains(fault) && last.contains("line 2"), "{last}");
    }
}

#[test]
fn a_file_has_one_root() {
    let (xml, text) = (Xml::new(), b"<a/><b/>");
    let expected = EventList::from_slice(&xml, text).unwrap_err();
    assert_eq!(expected.kind(), ErrorKind::Malformed);
    let mut stream = AsyncEventStream::new(Wire::new(&xml).for_single_document(), &text[..]).unwrap();
    assert_eq!(cancelling!(stream.read_document::<AnyElement>()).unwrap_err().to_string(), expected.to_string());
}

#[derive(xas::XasCodec, Debug, PartialEq)]
#[xas(name = "r")]
struct Texts {
    v: Vec<String>,
}

/// Longer than an encoder holds back, with a fault at its end.
fn failing_late() -> Texts {
    Texts { v: (0..20_000).map(|number| number.to_string()).chain(["\u{1}".into()]).collect() }
}

#[tokio::test]
async fn no_document_lands_inside_one_that_failed() {
    let good = Texts { v: vec!["a".into()] };
    let mut sink = xas::AsyncEventSink::new(&Xml::new(), Vec::new()).unwrap();
    let mut in_memory = xas::EventSink::new(&Xml::new()).unwrap();
    for (value, is_good) in [(&good, true), (&failing_late(), false), (&good, true)] {
        assert_eq!(sink.write_document(value).await.is_ok(), is_good);
        assert_eq!(in_memory.write_document(value).is_ok(), is_good);
    }
    assert_eq!(sink.into_writer().await.unwrap(), b"<r><v>a</v></r><r><v>a</v></r>");
    assert_eq!(in_memory.into_bytes().unwrap(), b"<r><v>a</v></r><r><v>a</v></r>");

    let mut sending = xas::EventSink::to_writer(&Xml::new(), Vec::new()).unwrap();
    assert!(sending.write_document(&Texts { v: vec!["\u{1}".into()] }).is_err());
    sending.write_document(&good).unwrap();
    assert!(sending.write_document(&failing_late()).is_err());
    assert_eq!(sending.write_document(&good).unwrap_err().kind(), ErrorKind::Abandoned);
}

#[tokio::test]
async fn each_document_has_its_own_allowance_for_expansion() {
    let expanding = |times: usize| {
        let (inner, outer) = ("&a;".repeat(100), "&b;".repeat(times));
        format!("<!DOCTYPE r [<!ENTITY a '{}'><!ENTITY b '{inner}'>]><r><v>{outer}</v></r>", "x".repeat(500))
    };
    let plain = format!("<r><v>{}</v></r>", "x".repeat(400_000));
    let input = expanding(8).repeat(40) + &plain + &expanding(600);
    let mut stream = AsyncEventStream::new(&Xml::new(), input.as_bytes()).unwrap();
    for _ in 0..41 {
        assert_eq!(stream.read_document::<Texts>().await.unwrap().unwrap().v[0].len(), 400_000);
    }
    let error = stream.read_document::<Texts>().await.unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && !stream.can_go_on_after(&error), "{error}");
}

#[tokio::test]
async fn a_stream_can_go_on_after_the_record_limit() {
    let input = format!("<r><v>{}</v></r><r/>", "x".repeat(400_000));
    let mut stream = AsyncEventStream::new(&Xml::new(), input.as_bytes()).unwrap().with_record_limit(1000);
    let error = stream.read_document::<Texts>().await.unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && stream.can_go_on_after(&error), "{error}");
    assert_eq!(stream.read_document().await.unwrap(), Some(Texts { v: vec![] }));
}
