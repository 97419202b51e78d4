//! Decoders, encoders, validators and names are kept from one stream to the next on a thread. Nothing of that may show.

use xas::format::Charset;
use xas::{Event, EventList, EventSink, EventStream, EventWriter, Format, Level, Limit, Limits, Wire, Xml};
use xas_pda::Pda;
use xas_schema::Schema;
use xas_tests::{documents, formats, parse, spelled};
use xebu::Xebu;

/// What `work` gives where nothing has been kept.
fn on_a_new_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| scope.spawn(work).join().unwrap())
}

/// All the events, and the error that ends them.
fn outcome(format: Wire<'_>, bytes: &[u8]) -> Vec<String> {
    EventStream::from_slice(format, bytes).unwrap().into_iter().map(|event| format!("{event:?}")).collect()
}

/// Leaves streams in every state: half read, failed, half written, refused.
fn leave_a_mess(format: &dyn Format, events: &EventList) {
    let bytes = events.to_vec(format).unwrap();
    outcome(format.into(), &bytes[..bytes.len() * 2 / 3]);
    let mut half_read = EventStream::from_slice(format, &bytes).unwrap();
    assert_eq!(half_read.owned().take(events.len() / 2).count(), events.len() / 2);
    let mut sink = EventSink::new(format).unwrap();
    events[..events.len() / 2].iter().try_for_each(|event| sink.write_event(event)).unwrap();
    sink.flush().unwrap();
    if events.len().is_multiple_of(2) {
        sink.write_event(&Event::start("no name")).unwrap_err();
    }
}

#[test]
fn bytes_events_and_errors_are_those_of_a_new_thread() {
    let all: Vec<_> = documents().into_iter().map(|(_, text)| parse(text).unwrap()).collect();
    let formats = formats();
    for (index, events) in all.iter().enumerate() {
        for (label, format) in formats.iter().filter(|(label, _)| !label.ends_with("max")) {
            let expected = on_a_new_thread(|| events.to_vec(&**format).unwrap());
            leave_a_mess(&**format, &all[(index + 1) % all.len()]);
            assert!(events.to_vec(&**format).unwrap() == expected, "{label}");
            assert_eq!(spelled(&EventList::from_slice(&**format, &expected).unwrap()), spelled(events), "{label}");
            let cut = || outcome((&**format).into(), &expected[..expected.len() / 2]);
            assert_eq!(cut(), on_a_new_thread(cut), "{label}");
        }
    }
}

#[test]
fn nothing_that_one_document_declares_holds_in_the_next() {
    let declaring = r#"<!DOCTYPE a [<!ENTITY e "x"><!ATTLIST a k CDATA "1">]><a xmlns:p="u"><p:b>&e;</p:b>"#;
    for first in [declaring, "<!DOCTYPE a SYSTEM 'x'><a xmlns='u' xmlns:p='u'><p:b>"] {
        for next in ["<a><p:b/></a>", "<a>&e;</a>", "<a/>"] {
            outcome((&Xml::new()).into(), first.as_bytes());
            let read = || outcome((&Xml::new()).into(), next.as_bytes());
            assert_eq!(read(), on_a_new_thread(read), "{next}");
        }
    }
    outcome(Wire::new(&Xml::new()).with_charset(Charset::new("latin1").unwrap()), b"<a>\xe9</a>");
    assert!(parse(b"<a>\xe9</a>").is_err());
}

#[test]
fn a_token_of_an_earlier_stream_is_not_defined() {
    let format = Xebu::new().bare();
    let session: EventList = parse("<a k='v'>some text</a>").unwrap().iter().cycle().take(12).cloned().collect();
    let (both, first) =
        (session.to_vec(&format).unwrap(), EventList::from_iter(session[..6].to_vec()).to_vec(&format).unwrap());
    // The second document alone has tokens and no definitions.
    let second = [&both[..1], &both[first.len() - 1..]].concat();
    EventList::from_slice(&format, &first).unwrap();
    assert!(EventList::from_slice(&format, &second).unwrap_err().message().contains("before it is defined"));
}

#[test]
fn a_name_that_was_let_in_once_meets_the_next_streams_limits() {
    let events = parse("<a_long_name/>").unwrap();
    for (label, format) in formats() {
        let strict = Wire::new(&*format).with_limits(Limits::new().with(Limit::NameSize, 5));
        let bytes = events.to_vec(&*format).unwrap();
        EventList::from_slice(&*format, &bytes).unwrap();
        assert!(EventList::from_slice(strict, &bytes).is_err() && events.to_vec(strict).is_err(), "{label}");
    }
}

#[test]
fn the_table_of_names_fills_at_the_same_event() {
    let named = |range: std::ops::Range<u32>| {
        parse(format!("<r>{}</r>", String::from_iter(range.map(|n| format!("<n{n}/><same/>"))))).unwrap()
    };
    let long = named(0..21_000);
    let expected = on_a_new_thread(|| long.to_vec(&Xebu::new()).unwrap());
    for earlier in [named(0..500), named(50_000..50_500)] {
        earlier.to_vec(&Xebu::new()).unwrap();
        assert!(long.to_vec(&Xebu::new()).unwrap() == expected);
    }
}

#[test]
fn omission_writes_the_same_whatever_names_the_thread_has_met() {
    // The writer learns for each name whether its texts repeat. Those of `a` never do, and those of `b` always.
    let pairs: String = (0..400).map(|number| format!("<a>text {number}</a><b>word {}</b>", number / 20)).collect();
    let (events, format) = (parse(format!("<r>{pairs}</r>")).unwrap(), Xebu::new().with_schema(&xas_tests::GRAMMAR));
    let between: String = (0..255).map(|number| format!("<n{number}/>")).collect();
    let expected = on_a_new_thread(|| events.to_vec(&format).unwrap());
    let found = on_a_new_thread(|| {
        parse(format!("<r><a/>{between}<b/></r>")).unwrap().to_vec(&format).unwrap();
        events.to_vec(&format).unwrap()
    });
    assert!(found == expected);
}

#[test]
fn damaged_pda_reads_as_on_a_new_thread() {
    let text = "<a xmlns:p='u' p:k='secret'><b>secret</b><b>other</b><b>secret</b></a>";
    for level in [Level::Fast, Level::Default] {
        let format = Pda::new().with_level(level).bare();
        let bytes = parse(text).unwrap().to_vec(&format).unwrap();
        for bit in 0..8 * bytes.len() {
            let mut damaged = bytes.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            let read = || outcome((&format).into(), &damaged);
            assert_eq!(read(), on_a_new_thread(read), "{level:?}, bit {bit}");
            assert_eq!(EventList::from_slice(&format, &bytes).unwrap(), parse(text).unwrap());
        }
    }
}

#[test]
fn pda_meets_the_limits_and_the_schema_of_its_own_stream() {
    let events = parse("<a>a long value</a>").unwrap();
    let formats = ["element a { text }", "element b { empty } | element a { 'a long value' }"]
        .map(|schema| Pda::new().with_level(Level::Fast).with_schema(&Schema::parse(schema).unwrap()).bare());
    for format in formats.iter().cycle().take(4) {
        let bytes = events.to_vec(format).unwrap();
        assert_eq!(bytes, on_a_new_thread(|| events.to_vec(format).unwrap()));
        let strict = Wire::new(format).with_limits(Limits::new().with(Limit::ValueSize, 5));
        assert_eq!(EventList::from_slice(format, &bytes).unwrap(), events);
        assert!(EventList::from_slice(strict, &bytes).is_err() && events.to_vec(strict).is_err());
        assert_eq!(EventList::from_slice(format, &bytes).unwrap(), events);
    }
}

#[test]
fn a_large_value_is_not_kept() {
    let schema = Schema::parse("element a { xsd:string { minLength = '1' } }").unwrap();
    let format = Pda::new().with_level(Level::Fast).with_schema(&schema);
    let events = parse(format!("<a>{}</a>", "x ".repeat(1 << 20))).unwrap();
    let counts = allocation_counter::measure(|| {
        let bytes = events.to_vec(&format).unwrap();
        schema.validate(EventStream::from_slice(&format, &bytes).unwrap()).unwrap();
    });
    assert!(counts.bytes_current < 1 << 19, "{counts:?}");
}

#[test]
fn validation_remembers_no_id_key_or_fault() {
    let schema = Schema::parse(crate::validation::xsd(
        r#"<xs:element name="r">
             <xs:complexType><xs:sequence><xs:element name="a" maxOccurs="9"><xs:complexType>
               <xs:attribute name="id" type="xs:ID"/><xs:attribute name="to" type="xs:IDREF"/>
               <xs:attribute name="key" type="xs:int"/><xs:attribute name="file" type="xs:ENTITY"/>
             </xs:complexType></xs:element></xs:sequence></xs:complexType>
             <xs:unique name="u"><xs:selector xpath="a"/><xs:field xpath="@key"/></xs:unique>
           </xs:element>"#,
    ))
    .unwrap();
    let texts = [
        "<r><a id='x' key='1'/><a to='x'/></r>",
        "<r><a to='x' key='1'/></r>",
        "<r><a key='x' id='x'/><b><c>text</c></b></r>",
        "<!DOCTYPE r [<!ENTITY f SYSTEM 'f' NDATA n>]><r><a file='f'/></r>",
        "<r><a file='f'/></r>",
    ];
    let found = |text| crate::validation::errors(&schema, text).iter().map(ToString::to_string).collect::<Vec<_>>();
    let expected = texts.map(|text| on_a_new_thread(|| found(text)));
    assert_eq!(expected.each_ref().map(Vec::len), [0, 1, 2, 0, 1]);
    for (first, count) in texts.into_iter().flat_map(|text| (1..14).map(move |count| (text, count))) {
        for (next, expected) in texts.into_iter().zip(&expected) {
            let mut events = schema.validating(EventStream::from_text(first).unwrap());
            (0..count).for_each(|_| _ = events.next_event());
            drop(events);
            assert_eq!(found(next), *expected, "{next} after {count} events of {first}");
        }
    }
}
