//! Several documents in one stream.

use xas::format::Input;
use xas::{ErrorKind, Event, EventList, EventSink, EventStream, Wire};
use xas_tests::{binary_formats, documents, parse};

#[test]
fn each_document_can_be_read_as_soon_as_its_bytes_are_there() {
    for (label, format) in binary_formats() {
        let (mut sink, mut decoder) = (EventSink::new(&*format).unwrap(), Wire::new(&*format).decoder().unwrap());
        for (name, text) in documents().iter().chain(&documents()) {
            let events = parse(text).unwrap();
            events.write_to(&mut sink).unwrap();
            let packet = sink.take_bytes();
            let mut stream = EventStream::from_decoder(&mut decoder, Input::partial(&packet));
            assert_eq!(
                stream.owned().take(events.len()).collect::<xas::Result<EventList>>().unwrap(),
                events,
                "{name} as {label}"
            );
            assert_eq!(stream.input().available(), b"", "{name} as {label}");
            assert_eq!(stream.next_event().unwrap_err().kind(), ErrorKind::Pending);
        }
    }
}

#[test]
fn a_session_cut_between_documents_is_cut_short() {
    for (label, format) in binary_formats() {
        let mut sink = EventSink::new(&*format).unwrap();
        parse("<a/>").unwrap().write_to(&mut sink).unwrap();
        assert_eq!(
            EventList::from_slice(&*format, &sink.take_bytes()).unwrap_err().kind(),
            ErrorKind::Truncated,
            "{label}"
        );
    }
}

#[test]
fn no_document_follows_the_end_of_a_stream() {
    let document = parse("<a/>").unwrap();
    for (label, format) in xas_tests::formats() {
        let mut sink = EventSink::new(&*format).unwrap();
        document.write_to(&mut sink).and_then(|()| sink.finish()).unwrap();
        assert!(document.write_to(&mut sink).unwrap_err().message().contains("finished"), "{label}");
    }
}

#[test]
fn a_document_that_fails_leaves_the_session_usable() {
    let good = parse("<r xmlns='urn:a'><new k='v'>text</new></r>").unwrap();
    // The short one is dropped whole. Of the long one, part has been sent by the time it fails.
    for (length, expected_failures) in [(1, 0), (100_000, 1)] {
        let mut bad = parse(format!("<r xmlns='urn:a'><new k='v'>text</new>{}</r>", "<x/>".repeat(length))).unwrap();
        let end = bad.len() - 2;
        bad.insert(end, Event::comment("--"));
        for (label, format) in binary_formats() {
            let mut sink = EventSink::new(&*format).unwrap();
            assert!(bad.write_to(&mut sink).is_err());
            good.write_to(&mut sink).unwrap();
            let bytes = sink.into_bytes().unwrap();

            let (mut stream, mut read, mut failures) =
                (EventStream::from_slice(&*format, &bytes).unwrap(), EventList::new(), 0);
            while let Some(event) = stream.next_event().transpose() {
                match event {
                    Ok(event) => read.push(event.into_owned()),
                    Err(error) if error.kind() == ErrorKind::Abandoned => {
                        (read, failures) = (EventList::new(), failures + 1)
                    }
                    Err(error) => panic!("{label}: {error}"),
                }
            }
            assert_eq!((&read, failures), (&good, expected_failures), "{label}");
        }
    }
}

#[test]
fn typed_documents_go_on_after_one_that_does_not_fit() {
    #[derive(xas::XasCodec, Debug, PartialEq)]
    struct Count(u8);
    for (label, format) in binary_formats() {
        let mut sink = EventSink::new(&*format).unwrap();
        sink.write_document(&Count(1)).unwrap();
        parse("<Count>many</Count>").unwrap().write_to(&mut sink).unwrap();
        sink.write_document(&Count(2)).unwrap();
        let bytes = sink.into_bytes().unwrap();
        let mut stream = EventStream::from_slice(&*format, &bytes).unwrap();
        let read: Vec<_> = (0..4).map(|_| stream.read_document::<Count>().map_err(|error| error.kind())).collect();
        assert_eq!(read, [Ok(Some(Count(1))), Err(ErrorKind::Invalid), Ok(Some(Count(2))), Ok(None)], "{label}");
        assert!(xas::from_slice::<Count>(&*format, &bytes).is_err());
    }
}

#[test]
fn a_typed_document_cut_by_a_packet_is_never_lost_in_silence() {
    #[derive(xas::XasCodec, Debug, PartialEq)]
    struct Reading {
        n: u8,
    }
    for (label, format) in binary_formats() {
        let mut sink = EventSink::new(&*format).unwrap();
        sink.write_document(&Reading { n: 7 }).unwrap();
        let bytes = sink.take_bytes();
        for cut in 0..bytes.len() {
            let mut decoder = Wire::new(&*format).decoder().unwrap();
            let mut first = EventStream::from_decoder(&mut decoder, Input::partial(&bytes[..cut]));
            let (kind, used) = (first.read_document::<Reading>().unwrap_err().kind(), first.input().offset() as usize);
            drop(first);
            if kind == ErrorKind::Pending {
                let retried = EventStream::from_decoder(&mut decoder, Input::partial(&bytes[used..])).read_document();
                assert_eq!(retried.unwrap(), Some(Reading { n: 7 }), "{label} cut at {cut}");
            } else {
                assert_eq!(kind, ErrorKind::Truncated, "{label} cut at {cut}");
            }
        }
    }
}

#[test]
fn a_session_can_go_on_in_another_thread() {
    let mut sink = EventSink::new(&xebu::Xebu::new()).unwrap();
    sink.write_event(&Event::StartDocument(None)).unwrap();
    let rest = [Event::start("a"), Event::end("a"), Event::EndDocument];
    let other = std::thread::spawn(move || {
        rest.iter().try_for_each(|event| sink.write_event(event)).and_then(|()| sink.into_bytes())
    });
    assert_eq!(EventList::from_slice(&xebu::Xebu::new(), &other.join().unwrap().unwrap()).unwrap().len(), 4);
}
