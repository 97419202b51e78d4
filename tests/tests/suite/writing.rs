//! What writers refuse, what they mend, and how text is laid out.

use xas::{
    DocType, Event, EventList, EventReader, EventSink, EventStream, EventWriter, Fidelity, Name, Registry, Value, Xml,
    Zoned,
};
use xas_tests::{document, formats, parse, to_text};

fn in_root<'a>(events: impl IntoIterator<Item = Event<'a>>) -> EventList {
    document([Event::start("r")].into_iter().chain(events).chain([Event::end("r")]))
}

#[test]
fn what_is_not_a_document_is_refused() {
    let (start, end) = (Event::start("r"), Event::end("r"));
    let odd_zone = Zoned { local: chrono::NaiveDate::MIN, offset: chrono::FixedOffset::east_opt(30) };
    let cases = [
        in_root([Event::comment("a--b")]),
        in_root([Event::comment("a-")]),
        in_root([Event::comment("a\rb")]),
        in_root([Event::instruction("t", "a\rb")]),
        in_root([Event::instruction("t", "a?>b")]),
        in_root([Event::instruction("XML", "")]),
        in_root([Event::text("\0")]),
        in_root([Event::text("1234\u{ffff}")]),
        in_root([Event::attribute("k", "\u{1b}")]),
        in_root([Event::start("a b"), Event::end("a b")]),
        in_root([Event::start("p:a"), Event::end("p:a")]),
        in_root([Event::attribute("k", "1"), Event::attribute("k", "2")]),
        in_root([Event::attribute("xmlns", "urn:a")]),
        in_root([Event::text("x"), Event::attribute("k", "1")]),
        in_root([Event::prefix_mapping("p", "urn:a"), Event::text("x")]),
        in_root([Event::prefix_mapping("xml", "urn:a"), start.clone(), end.clone()]),
        in_root([Event::prefix_mapping("", "urn:a"), start.clone(), end.clone()]),
        in_root([Event::EntityReference("nbsp".into())]),
        in_root([Event::typed(vec![Value::from("two words")])]),
        in_root([Event::typed(odd_zone)]),
        in_root([Event::typed(xas::Object::new("t", 1))]),
        in_root([Event::start("a")]),
        document([]),
        document([start.clone()]),
        document([Event::text("x"), start.clone(), end.clone()]),
        document([start.clone(), end.clone(), start.clone(), end.clone()]),
        document([start.clone(), end.clone(), Event::DocType(DocType::new("r").into())]),
        [start.clone(), end.clone()].into_iter().collect(),
        [Event::StartDocument(None), start, end].into_iter().collect(),
    ];
    for events in cases {
        for (label, format) in formats() {
            assert!(events.to_vec(&*format).is_err(), "{label} wrote {events:?}");
        }
    }
}

#[test]
fn a_doctype_cannot_smuggle_markup() {
    for (name, subset) in [("r", "]><evil/><!--"), ("r", "junk ]> <x"), ("r", "\r"), ("a:b:c", "")] {
        let mut doctype = DocType::new(name);
        doctype.internal_subset = Some(subset.into());
        let events = document([Event::DocType(doctype.into()), Event::start("r"), Event::end("r")]);
        for (label, format) in formats() {
            assert_eq!(events.to_vec(&*format).unwrap_err().kind(), xas::ErrorKind::Malformed, "{label}");
        }
    }
}

#[test]
fn missing_prefixes_are_declared_without_changing_any_name() {
    let (a, b) = (Name::prefixed("urn:a", "p", "e"), Name::prefixed("urn:b", "p", "k"));
    let (default, plain) = (Name::new("urn:d", "d"), Name::from("plain"));
    let events = document([
        Event::start(&a),
        Event::attribute(&b, Name::prefixed("urn:t", "t", "T")),
        Event::attribute(Name::new(xas::ns::XML, "lang"), "en"),
        Event::start(&default),
        Event::start(Name::new("urn:a", "e")),
        Event::typed(Name::new("urn:c", "c")),
        Event::end(&a),
        Event::start(&plain),
        Event::end(&plain),
        Event::end(&default),
        Event::end(&a),
    ]);
    let expected = r#"<p:e xmlns:p="urn:a" xmlns:ns1="urn:b" xmlns:t="urn:t" ns1:k="t:T" xml:lang="en"><d xmlns="urn:d"><p:e xmlns:ns2="urn:c">ns2:c</p:e><plain xmlns=""/></d></p:e>"#;
    for (label, format) in formats() {
        assert_eq!(
            to_text(&EventList::from_slice(&*format, &events.to_vec(&*format).unwrap()).unwrap()).unwrap(),
            expected,
            "{label}"
        );
    }
}

#[test]
fn indentation_never_touches_text() {
    let text =
        "<a>\n\t<b><!--c--><p><i>x</i> y<i><j/></i></p><s xml:space='preserve'><t/></s><e> </e><f><!--g--></f></b></a>";
    let expected = "<a>\n  <b>\n    <!--c-->\n    <p><i>x</i> y<i><j/></i></p>\n    <s xml:space=\"preserve\"><t/></s>\n    <e> </e>\n    <f><!--g--></f>\n  </b>\n</a>\n";
    for source in [text, expected] {
        assert_eq!(
            String::from_utf8(parse(source).unwrap().to_vec(&Xml::new().with_indent(2)).unwrap()).unwrap(),
            expected
        );
    }
    let long =
        parse(format!("<a>{}</a>", "<b><c/></b>".repeat(30_000))).unwrap().to_vec(&Xml::new().with_indent(1)).unwrap();
    assert!(long == format!("<a>{}\n</a>\n", "\n <b>\n  <c/>\n </b>".repeat(30_000)).as_bytes());
}

#[test]
fn data_fidelity_drops_only_what_it_may() {
    let format = xebu::Xebu::new().with_fidelity(Fidelity::Data);
    let through = |text: &str| {
        to_text(&EventList::from_slice(&format, &parse(text).unwrap().to_vec(&format).unwrap()).unwrap()).unwrap()
    };
    let xsi = r#"xmlns:i="http://www.w3.org/2001/XMLSchema-instance""#;
    assert_eq!(
        through(&format!("<!DOCTYPE a><?t?><a {xsi} i:schemaLocation='x y' n='007'>\n <!--c-->\n <b>\n</b>\n</a>")),
        format!("<a {xsi} n=\"007\"><b>\n</b></a>")
    );
    for kept in [
        "<p>\n<b>\n<i/>\n</b>\n<i/>late text</p>",
        "<p xml:space=\"preserve\">\n<b>\n<i/></b></p>",
        "<p><b/> <i/></p>",
        "<!DOCTYPE p SYSTEM \"p\">\n<p>&e;</p>",
    ] {
        assert_eq!(through(kept), kept);
    }
}

fn converted(text: &str, format: &dyn xas::Format) -> xas::Result<String> {
    let mut sink = EventSink::new(format)?;
    EventStream::from_text(text)?.copy_to(&mut sink)?;
    let (bytes, mut plain) = (sink.into_bytes()?, EventSink::new(&Xml::new())?);
    EventStream::from_slice(format, &bytes)?.copy_to(&mut plain)?;
    Ok(String::from_utf8(plain.into_bytes()?).unwrap())
}

#[test]
fn late_text_keeps_its_whitespace_or_is_refused() {
    let (indenting, data) = (Xml::new().with_indent(2), xebu::Xebu::new().with_fidelity(Fidelity::Data));
    for (format, item) in [(&indenting as &dyn xas::Format, "<w/>"), (&data, "\n<w/>")] {
        let within = format!("<p>{}tail</p>", item.repeat((1 << 20) / item.len()));
        assert!(converted(&within, format).unwrap() == within);
        let error = converted(&format!("<p>{}tail</p>", item.repeat(500_000)), format).unwrap_err();
        assert_eq!((error.kind(), error.position().is_some()), (xas::ErrorKind::Unsupported, true), "{error}");

        let after_a_large_value = format!("<p>{item}<img>{}</img>tail</p>", "x".repeat(10 << 20));
        assert!(converted(&after_a_large_value, format).unwrap() == after_a_large_value);
    }
}

#[test]
fn a_document_longer_than_the_lookahead_is_laid_out_to_its_end() {
    let paragraph = format!("<p k=\"v\">\n<b>{}</b>\n<i/>late</p>", "x".repeat(200));
    let flat = format!("<a>{}</a>", paragraph.repeat(50_000));
    let indented = format!("<a>{}\n</a>", format!("\n {paragraph}").repeat(50_000));
    assert!(converted(&flat, &Xml::new().with_indent(1)).unwrap() == indented);
    assert!(converted(&indented, &xebu::Xebu::new().with_fidelity(Fidelity::Data)).unwrap() == flat);
}

#[test]
fn a_flush_drops_no_whitespace_that_may_yet_be_content() {
    let (text, format) = ("<p>\n<b>\n<i/>\n</b>\n<c>\n</c>late</p>", xebu::Xebu::new().with_fidelity(Fidelity::Data));
    let events = parse(text).unwrap();
    for cut in 0..events.len() {
        let mut sink = EventSink::new(&format).unwrap();
        events[..cut].iter().for_each(|event| sink.write_event(event).unwrap());
        sink.flush().unwrap();
        events[cut..].iter().for_each(|event| sink.write_event(event).unwrap());
        assert_eq!(to_text(&EventList::from_slice(&format, &sink.into_bytes().unwrap()).unwrap()).unwrap(), text);
    }
}

#[test]
fn a_charset_is_honoured_on_writing() {
    let formats = Registry::new();
    let (latin, wide) =
        (formats.get("text/xml; charset=latin1").unwrap(), formats.get("text/xml; charset=utf-16").unwrap());
    let events = parse("<é k='€'>é日</é>").unwrap();
    assert_eq!(
        events.to_vec(latin).unwrap(),
        b"<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\n<\xe9 k=\"&#8364;\">\xe9&#26085;</\xe9>"
    );
    assert_eq!(parse(events.to_vec(wide).unwrap()).unwrap()[1..], events[1..]);
    assert_eq!(parse("<日/>").unwrap().to_vec(latin).unwrap_err().kind(), xas::ErrorKind::Encoding);
}
