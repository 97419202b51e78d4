//! Streams, lists and transforms.

use std::collections::HashSet;
use xas::{Event, EventList, EventReader, EventSink, EventStream, EventWriter, Name, Transform, Xml, transform_fn};
use xas_tests::{formats, parse, to_text};

#[test]
fn peeking_and_skipping_keep_depth_and_scope_right() {
    let events = parse("<a xmlns:p='urn:1'><b xmlns:p='urn:2'><b/>x</b><c/></a>").unwrap();
    for (label, format) in formats() {
        let bytes = events.to_vec(&*format).unwrap();
        let mut stream = EventStream::from_slice(&*format, &bytes).unwrap();
        assert!(stream.skip_element().is_err());
        assert_eq!(stream.owned().take(4).count(), 4);
        assert_eq!(stream.peek().unwrap(), Some(&Event::start("b")), "{label}");
        assert_eq!((stream.depth(), stream.namespace_of("p")), (1, Some("urn:1")), "{label}");
        assert_eq!(stream.owned().take(4).last().unwrap().unwrap(), Event::text("x"));
        assert_eq!(stream.peek().unwrap(), Some(&Event::end("b")));
        assert_eq!((stream.depth(), stream.namespace_of("p")), (2, Some("urn:2")), "{label}");
        stream.skip_element().unwrap();
        assert_eq!((stream.namespace_of("p"), stream.namespace_of("q")), (Some("urn:1"), None));
        assert_eq!(stream.next_event().unwrap(), Some(&Event::start("c")));
    }
}

#[test]
fn a_stream_reads_no_further_than_it_is_asked() {
    let endless = std::io::Read::chain(&b"<a><b/>"[..], std::io::repeat(b' '));
    assert_eq!(
        EventStream::from_reader(&Xml::new(), endless).unwrap().owned().nth(3).unwrap().unwrap(),
        Event::end("b")
    );
}

#[test]
fn owned_events_are_keys_and_cross_threads_and_ignore_prefixes() {
    let events = parse("<p:a xmlns:p='u' xmlns:q='u'><q:a/></p:a>").unwrap();
    let distinct = std::thread::spawn(move || events.into_iter().collect::<HashSet<_>>()).join().unwrap();
    assert_eq!(distinct.len(), 6);
    assert!(distinct.contains(&Event::start(Name::new("u", "a"))));
}

/// Many to one: holds text back until something else comes.
#[derive(Default)]
struct JoinText(String);

impl Transform for JoinText {
    fn transform(&mut self, event: &Event<'_>, out: &mut dyn EventWriter) -> xas::Result<()> {
        match event {
            Event::Text(text) => self.0 += text,
            Event::Comment(_) => {}
            other if self.0.is_empty() => out.write_event(other)?,
            other => [&Event::text(std::mem::take(&mut self.0)), other]
                .into_iter()
                .try_for_each(|event| out.write_event(event))?,
        }
        Ok(())
    }
}

/// One to many: each word becomes an element.
fn split_words() -> impl Transform {
    transform_fn(|event, out| match event {
        Event::Text(text) => text
            .split(' ')
            .flat_map(|word| [Event::start("w"), Event::text(word), Event::end("w")])
            .try_for_each(|event| out.write_event(&event)),
        other => out.write_event(other),
    })
}

#[test]
fn the_same_transforms_chain_on_either_side() {
    let (text, expected) = ("<a>o<!---->ne two</a>", "<a><w>one</w><w>two</w></a>");
    let mut list = EventList::new();
    EventStream::from_text(text)
        .unwrap()
        .transform(JoinText::default())
        .transform(split_words())
        .copy_to(&mut list)
        .unwrap();
    assert_eq!(to_text(&list).unwrap(), expected);

    let mut bytes = Vec::new();
    let mut writer = EventSink::to_writer(&Xml::new(), &mut bytes)
        .unwrap()
        .transformed(split_words())
        .transformed(JoinText::default());
    EventStream::from_text(text).unwrap().copy_to(&mut writer).unwrap();
    writer.finish().unwrap();
    drop(writer);
    assert_eq!(bytes, expected.as_bytes());
}

#[test]
fn the_error_of_a_transform_says_where_the_input_was() {
    let refuse = transform_fn(|event, out| {
        if let Event::Text(text) = event {
            Err(xas::Error::unexpected("no text", text))
        } else {
            out.write_event(event)
        }
    });
    let error =
        EventStream::from_text("<a>\u{20}</a>").unwrap().transform(refuse).owned().find_map(Result::err).unwrap();
    assert_eq!(error.to_string(), "expected no text, found   (at line 1, column 4, in /a)");
}

#[test]
fn a_failing_writer_is_reported_and_not_written_to_again() {
    let mut room = [0; 3];
    let mut sink = EventSink::to_writer(&Xml::new(), &mut room[..]).unwrap();
    assert_eq!(
        parse("<a/>").unwrap().write_to(&mut sink).unwrap_err().io_error().unwrap().kind(),
        std::io::ErrorKind::WriteZero
    );
    assert_eq!(sink.finish().unwrap_err().kind(), xas::ErrorKind::Io);
}
