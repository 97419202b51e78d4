//! The element-level reader and writer, and typed reads within a stream.

use xas::{ErrorKind, Event, EventList, EventStream, Name, XasCodec, XmlReader, XmlWriter};
use xas_tests::{formats, parse, to_text};

#[derive(XasCodec, Debug, PartialEq)]
#[xas(name = "e")]
struct Entry {
    #[xas(attribute)]
    n: u32,
}

fn in_every_format(text: &str, check: impl Fn(EventStream<'_>)) {
    let events = parse(text).unwrap();
    check(events.stream());
    for (_, format) in formats() {
        check(EventStream::from_slice(&*format, &events.to_vec(&*format).unwrap()).unwrap());
    }
}

#[test]
fn the_cursor_walks_elements_and_stays_within_them() {
    in_every_format("<r xmlns:p='urn:p' a='1' q='p:x'> <n>4<!---->2</n><skip><deep/></skip><e n='5'/></r>", |stream| {
        let mut reader = XmlReader::new(stream);
        assert!(reader.leave().is_err());
        assert_eq!(reader.enter("x").unwrap_err().message(), "expected the element `x`, found `r`");
        reader.enter("r").unwrap();
        assert_eq!(reader.attribute("q").unwrap(), Some(Name::new("urn:p", "x")));
        assert_eq!((reader.attribute("a").unwrap(), reader.attribute::<u8>("b").unwrap()), (Some(1), None));
        assert_eq!(reader.optional::<u8>("m").unwrap(), None);
        assert_eq!(reader.element::<u8>("n").unwrap(), 42);
        assert_eq!(reader.enter_next().unwrap(), Some("skip".into()));
        reader.leave().unwrap();
        assert_eq!(reader.read::<Entry>().unwrap(), Entry { n: 5 });
        assert_eq!(reader.enter_next().unwrap(), None);
        reader.leave().unwrap();
        assert_eq!(reader.next_event().unwrap(), Some(&Event::EndDocument));
    });
}

#[test]
fn a_value_can_be_read_in_the_middle_of_a_pull_loop() {
    in_every_format("<r xmlns:p='urn:p'><e n='1'/><q>p:x</q><e n='x'/></r>", |mut stream| {
        assert_eq!(stream.owned().take(3).last().unwrap().unwrap(), Event::start("r"));
        assert_eq!(stream.read::<Entry>().unwrap(), Entry { n: 1 });
        assert_eq!(stream.next_event().unwrap(), Some(&Event::start("q")));
        assert_eq!(stream.read_started::<Name>().unwrap(), Name::new("urn:p", "x"));
        assert_eq!(stream.read::<Entry>().unwrap_err().path().unwrap(), "/r/e/@n");
    });
}

#[test]
fn records_are_found_at_any_depth_and_a_bad_one_does_not_end_them() {
    in_every_format(
        "<all xmlns='urn:a'><e n='1'/><e n='x'><e n='9'/></e><g><e n='2'/></g><e xmlns='urn:b' n='8'/><e/><e n='3'/></all>",
        |stream| {
            let read: Vec<_> = stream
                .records::<Entry>()
                .map(|record| record.map(|entry| entry.n).map_err(|error| error.path().unwrap()))
                .collect();
            assert_eq!(read, [Ok(1), Err("/all/e[2]/@n".into()), Ok(2), Err("/all/e[3]".into()), Ok(3)]);
        },
    );
    let kinds: Vec<_> = EventStream::from_text("<all><e n='1'/><e")
        .unwrap()
        .records::<Entry>()
        .map(|record| record.err().map(|error| error.kind()))
        .collect();
    assert_eq!(kinds, [None, Some(ErrorKind::Truncated)]);
}

#[test]
fn the_writer_declares_a_prefix_once_and_keeps_encoders_balanced() {
    let mut events = EventList::new();
    let mut writer = XmlWriter::new(&mut events);
    writer.start_document().unwrap();
    for _ in 0..2 {
        writer.declare("p", "urn:p").unwrap();
        writer.start(Name::new("urn:p", "a")).unwrap();
    }
    writer.write(&Entry { n: 1 }).unwrap();
    writer.end_document().unwrap();
    assert_eq!(to_text(&events).unwrap(), r#"<p:a xmlns:p="urn:p"><p:a><p:e n="1"/></p:a></p:a>"#);
    assert!(XmlWriter::new(&mut EventList::new()).element_with("a", |writer| writer.start("b")).is_err());
}

#[derive(XasCodec, Debug, PartialEq)]
#[xas(name = "e")]
struct Pair {
    a: u32,
    b: Option<u32>,
}

#[test]
fn a_nil_in_one_record_does_not_excuse_a_bad_value_in_the_next() {
    let text = format!("<r xmlns:i='{}'><e><a i:nil='true'/></e><e><a>1</a><b>junk</b></e></r>", xas::ns::XSI);
    in_every_format(&text, |stream| {
        let paths: Vec<_> = stream.records::<Pair>().map(|record| record.unwrap_err().path().unwrap()).collect();
        assert_eq!(paths, ["/r/e[1]/a", "/r/e[2]/b"]);
    });
}

#[test]
fn a_read_that_fails_leaves_its_element() {
    let text = "<r><e><a><deep>x</deep></a><a>9</a></e><a>1</a></r>";
    let reads: [fn(&mut XmlReader<'_>) -> xas::Result<Pair>; 3] = [
        |reader| reader.read(),
        |reader| reader.element("e"),
        |reader| {
            reader.enter("e")?;
            let outcome = Pair::decode(reader);
            assert_eq!(reader.enter_next()?, None);
            reader.leave().and(outcome)
        },
    ];
    for read in reads {
        in_every_format(text, |stream| {
            let mut reader = XmlReader::new(stream);
            reader.enter("r").unwrap();
            assert_eq!(read(&mut reader).unwrap_err().kind(), ErrorKind::Invalid);
            assert_eq!(reader.element::<u32>("a").unwrap(), 1);
        });
    }
    in_every_format(text, |mut stream| {
        assert_eq!(stream.owned().nth(1).unwrap().unwrap(), Event::start("r"));
        assert_eq!(stream.read::<Pair>().unwrap_err().kind(), ErrorKind::Invalid);
        assert_eq!((stream.next_event().unwrap().map(Event::into_owned), stream.depth()), (Some(Event::start("a")), 2));
    });
}

#[test]
fn a_read_that_cannot_leave_its_element_stops_the_stream() {
    /// Fails once between its two parts, as a socket with a timeout does.
    struct Stalls(Vec<std::io::Result<&'static [u8]>>);
    impl std::io::Read for Stalls {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.pop().unwrap_or(Ok(b""))?.read(buffer)
        }
    }
    let source = Stalls(vec![Ok(b"<a>9</a></e></r>"), Err(std::io::ErrorKind::TimedOut.into()), Ok(b"<r><e><b>1</b>")]);
    let mut reader = XmlReader::new(EventStream::from_reader(&xas::Xml::new(), source).unwrap());
    reader.enter("r").unwrap();
    assert_eq!(reader.read::<Pair>().unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(reader.element::<u32>("a").unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn a_long_look_for_a_child_keeps_the_text() {
    in_every_format(&format!("<r>{}<a>1</a></r>", "x<!---->".repeat(3000)), |stream| {
        let mut reader = XmlReader::new(stream);
        reader.enter("r").unwrap();
        assert_eq!(reader.optional::<u8>("b").unwrap(), None);
        assert_eq!(reader.value::<String>().unwrap(), "x".repeat(3000));
        assert_eq!(reader.optional("a").unwrap(), Some(1));
    });
}
