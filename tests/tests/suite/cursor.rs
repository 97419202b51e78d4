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
