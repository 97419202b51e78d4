//! Every file of `documents/` through every format: whole, split at every byte, and cut short at every byte.

use std::io::Read;
use xas::format::Input;
use xas::{ErrorKind, Event, EventList, EventSink, EventStream, EventWriter, Format, Limit, Limits, Wire, Xml};
use xas_tests::{Trickle, binary_formats, documents, formats, parse, second_opinion, spelled, to_text};

/// Calls `check` with each document as it came and in each format: a label, the format, the bytes, the events.
fn each_encoding(check: impl Fn(&str, &dyn Format, &[u8], &EventList)) {
    for (name, text) in documents() {
        let events = parse(&text).unwrap();
        check(&name, &Xml::new(), &text, &events);
        for (label, format) in formats() {
            check(&format!("{name} as {label}"), &*format, &events.to_vec(&*format).unwrap(), &events);
        }
    }
}

#[test]
fn events_come_back_as_they_went_in() {
    each_encoding(|label, format, bytes, events| {
        assert_eq!(spelled(&EventList::from_slice(format, bytes).unwrap()), spelled(events), "{label}")
    });
}

#[test]
fn another_parser_reads_the_same_in_what_we_write() {
    // xml-rs does not read Shift_JIS or most of a DTD, and normalises neither line ends nor attributes.
    for (name, text) in
        documents().into_iter().filter(|(name, _)| !["prolog", "shift-jis", "indentation"].contains(&name.as_str()))
    {
        assert_eq!(
            second_opinion(to_text(&parse(&text).unwrap()).unwrap().as_bytes()),
            second_opinion(&text),
            "{name}"
        );
    }
}

#[test]
fn input_may_be_split_at_any_byte() {
    each_encoding(|label, format, bytes, events| {
        for at in 0..bytes.len() {
            let stream = EventStream::from_reader(format, bytes[..at].chain(&bytes[at..])).unwrap();
            assert_eq!(
                &stream.into_iter().collect::<xas::Result<EventList>>().unwrap(),
                events,
                "{label} split at {at}"
            );
        }
    });
}

#[test]
fn a_near_miss_of_a_closing_mark_ends_nothing_however_it_is_cut() {
    let kinds = [
        ("<r><!--", '-', "--></r>"),
        ("<r><?p ", '?', "?></r>"),
        ("<r><![CDATA[", ']', "]]></r>"),
        ("<r a='", '"', "'/>"),
        ("<!DOCTYPE r [<!--", '-', "-->]><r/>"),
        ("<!DOCTYPE r [<?p ", '?', "?>]><r/>"),
    ];
    for (before, mark, after) in kinds {
        for number in 0..3usize.pow(5) {
            let body: String = (0..5).map(|digit| [mark, '>', 'x'][number / 3usize.pow(digit) % 3]).collect();
            // The padding takes the body past what the reader looks ahead, and moves it against the cuts.
            for padding in [0, 8, 9, 10] {
                let text = format!("{before}{}{body}xxxx{after}", "x".repeat(padding));
                let whole = parse(&text).ok();
                for size in 1..=3 {
                    let stream = EventStream::from_reader(&Xml::new(), Trickle(text.as_bytes(), size)).unwrap();
                    let cut = stream.into_iter().collect::<xas::Result<EventList>>();
                    assert_eq!(cut.ok(), whole, "{text} in pieces of {size}");
                }
            }
        }
    }
}

#[test]
fn input_may_be_pushed_a_byte_at_a_time() {
    each_encoding(|label, format, bytes, events| {
        let (mut decoder, mut read) = (Wire::new(format).decoder().unwrap(), EventList::new());
        let (mut start, mut end) = (0, 0);
        loop {
            let mut input =
                if end < bytes.len() { Input::partial(&bytes[start..end]) } else { Input::from_slice(&bytes[start..]) };
            match decoder.decode(&mut input) {
                Ok(Some(event)) => read.push(event.into_owned()),
                Ok(None) => break,
                Err(error) if error.kind() == ErrorKind::Pending => end += 1,
                Err(error) => panic!("{label} at {end}: {error}"),
            }
            start += input.offset() as usize;
        }
        assert_eq!(spelled(&read), spelled(events), "{label}");
    });
}

#[test]
fn input_that_is_cut_short_is_an_error() {
    each_encoding(|label, format, bytes, events| {
        let root_end = events.iter().rposition(|event| matches!(event, Event::EndElement(_))).unwrap();
        for at in 0..bytes.len() {
            match EventList::from_slice(format, &bytes[..at]) {
                // Text is a document as soon as its root has ended.
                Ok(read) if !format.is_binary() => {
                    assert_eq!(read[..=root_end], events[..=root_end], "{label} cut at {at}")
                }
                Ok(_) => panic!("{label} cut at {at} was accepted"),
                Err(error) if format.is_binary() => {
                    assert_eq!(error.kind(), ErrorKind::Truncated, "{label} cut at {at}: {error}")
                }
                Err(error) => assert!(error.position().is_some(), "{label} cut at {at}: {error}"),
            }
        }
    });
}

#[test]
fn the_writer_may_be_flushed_after_any_event() {
    each_encoding(|label, format, _, events| {
        let mut sink = EventSink::new(format).unwrap();
        events.iter().try_for_each(|event| sink.write_event(event).and_then(|()| sink.flush())).unwrap();
        assert_eq!(&EventList::from_slice(format, &sink.into_bytes().unwrap()).unwrap(), events, "{label}");
    });
}

#[test]
fn a_flipped_bit_is_an_error_if_framed_and_never_gives_an_ill_formed_document() {
    for (name, text) in documents().into_iter().filter(|(name, _)| name != "prolog") {
        for (label, format) in binary_formats() {
            let mut bytes = parse(&text).unwrap().to_vec(&*format).unwrap();
            let is_framed = format.recognizes(&bytes);
            // Damage can stand for a long document, and a low limit ends that soon.
            let wire = Wire::new(&*format).with_limits(Limits::new().with(Limit::Expansion, 5000));
            for bit in (0..bytes.len() * 8).step_by(if is_framed || bytes.len() < 150 { 1 } else { 7 }) {
                bytes[bit / 8] ^= 1 << (bit % 8);
                if let Ok(events) = EventList::from_slice(wire, &bytes) {
                    assert!(!is_framed, "{name} as {label}: bit {bit} went unnoticed");
                    assert_eq!(
                        EventList::from_slice(&*format, &events.to_vec(&*format).unwrap()).unwrap(),
                        events,
                        "{name} as {label}: bit {bit}"
                    );
                }
                bytes[bit / 8] ^= 1 << (bit % 8);
            }
        }
    }
}

#[test]
fn documents_that_overflow_every_table_come_back() {
    let mut text = String::from("<r>");
    for n in 0..60_000 {
        let (name, space) = (if n % 3 == 0 { n } else { n % 5000 }, n % 700);
        text += &format!(
            r#"<p:e{name} xmlns:p="urn:{space}" a{}="v{}"><k>t{}</k></p:e{name}>"#,
            n % 4100,
            n % 300,
            n % 400
        );
    }
    let events = parse(text.clone() + "</r>").unwrap();
    for (label, format) in formats() {
        let back = EventList::from_slice(&*format, &events.to_vec(&*format).unwrap()).unwrap();
        assert!(to_text(&back).unwrap() == text.clone() + "</r>", "{label}");
    }
}
