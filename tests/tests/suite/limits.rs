//! Limits: generous to real documents, quick with hostile ones, and the same in every format.

use xas::{ErrorKind, EventList, Limit, Limits, Wire, Xml};
use xas_tests::{Trickle, formats, parse};

#[track_caller]
fn assert_limit(error: xas::Error, limit: Limit) {
    assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    assert!(error.message().contains(&format!("--limit {}=", limit.name())), "{error}");
}

#[test]
fn a_small_entity_may_be_used_often() {
    let events = parse(format!("<!DOCTYPE r [<!ENTITY e 'x'>]><r>{}</r>", "&e;".repeat(10_000))).unwrap();
    assert_eq!(events[3], xas::Event::text("x".repeat(10_000)));
}

#[test]
fn expansion_is_bounded_wherever_it_happens() {
    let tower = |bottom: &str, sign: &str, reference: &str| {
        let levels =
            (1..10).map(|n| format!("<!ENTITY {sign} e{n} '{}'>", format!("{reference}e{};", n - 1).repeat(10)));
        format!("<!ENTITY {sign} e0 '{bottom}'>{}", levels.collect::<String>())
    };
    let cases = [
        format!("<!DOCTYPE r [{}]><r>&e9;</r>", tower("ha", "", "&")),
        format!("<!DOCTYPE r [{}]><r>&e9;</r>", tower("", "", "&")),
        format!("<!DOCTYPE r [{}]><r k='&e9;'/>", tower("ha", "", "&")),
        format!("<!DOCTYPE r [{} %e9;]><r/>", tower("<!---->", "%", "&#37;")),
        format!("<!DOCTYPE r [<!ATTLIST a k CDATA '{}'>]><r>{}</r>", "x".repeat(100_000), "<a/>".repeat(1000)),
    ];
    for text in cases {
        assert_limit(parse(text).unwrap_err(), Limit::Expansion);
    }
}

#[test]
fn deep_nesting_is_refused_until_the_limit_is_raised() {
    let text = "<a>".repeat(100_000) + &"</a>".repeat(100_000);
    assert_limit(parse(&text).unwrap_err(), Limit::Depth);
    let raised = Limits::new().with(Limit::Depth, 100_000);
    assert_eq!(
        EventList::from_slice(Wire::new(&Xml::new()).with_limits(raised), text.as_bytes()).unwrap().len(),
        200_002
    );
    assert!(parse(format!("<!DOCTYPE a [<!ELEMENT a {}b{}>]><a/>", "(".repeat(100_000), ")".repeat(100_000))).is_ok());
}

#[test]
fn what_was_read_under_raised_limits_can_be_worked_on() {
    let (text, raised) = ("<a>".repeat(12_000) + &"</a>".repeat(12_000), Limits::new().with(Limit::Depth, 12_000));
    let events = EventList::from_slice(Wire::new(&Xml::new()).with_limits(raised), text.as_bytes()).unwrap();
    let schema = xas_schema::Schema::parse("start = a  a = element a { a? }").unwrap();
    let omitted = events.stream().transform(schema.omitter_with_limits(raised));
    let restored = omitted.transform(schema.restorer_with_limits(raised));
    assert!(restored.into_iter().collect::<xas::Result<EventList>>().unwrap() == events);
}

#[test]
fn pda_refuses_a_long_value_before_it_has_all_of_it() {
    let text: String = (0..40_000u32).map(|n| format!("{:05} ", n.wrapping_mul(2_654_435_761) >> 16)).collect();
    let events = parse(format!("<a>{text}</a>")).unwrap();
    for level in [xas::Level::Fast, xas::Level::Default, xas::Level::Max] {
        let format = xas_pda::Pda::new().with_level(level).bare();
        let within = |size| Wire::new(&format).with_limits(Limits::new().with(Limit::ValueSize, size));
        let bytes = events.to_vec(&format).unwrap();
        let error = EventList::from_slice(within(text.len() - 1), &bytes[..bytes.len() / 2]).unwrap_err();
        assert_limit(error, Limit::ValueSize);

        // Byte by byte, the reader halts within the announced length too.
        let stream = xas::EventStream::from_reader(within(text.len()), Trickle(&bytes, 1)).unwrap();
        assert!(stream.into_iter().collect::<xas::Result<EventList>>().unwrap() == events);
    }
}

#[test]
fn every_format_keeps_each_limit_to_the_unit_on_both_sides() {
    let long = "x".repeat(200);
    let cases = [
        (Limit::Depth, 3, "<a><b><c/></b></a>".to_string()),
        (Limit::Attributes, 3, "<a x='' y='' z=''/>".into()),
        (Limit::Attributes, 2, "<a xmlns='u' xmlns:p='u'/>".into()),
        (Limit::NameSize, 200, format!("<{long}/>")),
        (Limit::NameSize, 200, format!("<a xmlns='{long}'/>")),
        (Limit::ValueSize, 200, format!("<a>{long}</a>")),
        (Limit::ValueSize, 200, format!("<a k='{long}'/>")),
        (Limit::ValueSize, 200, format!("<a><!--{long}--></a>")),
    ];
    for (limit, needed, text) in cases {
        let events = parse(&text).unwrap();
        for (label, format) in formats() {
            let under = |value| Wire::new(&*format).with_limits(Limits::new().with(limit, value));
            let bytes = events.to_vec(under(needed)).unwrap();
            assert_eq!(EventList::from_slice(under(needed), &bytes).unwrap(), events, "{label}");
            assert_limit(events.to_vec(under(needed - 1)).unwrap_err(), limit);
            assert_limit(EventList::from_slice(under(needed - 1), &bytes).unwrap_err(), limit);
        }
    }
}

#[test]
fn a_cached_element_is_charged_for_what_its_tokens_stand_for() {
    let format = xebu::Xebu::new().bare();
    let long = "x".repeat(1000);
    // What defines a token, and the bytes that use it, by the quick path and by the general one.
    let cases: [(String, &[u8]); 5] = [
        (long.clone(), &[0x10, 0]),
        (format!("<{long}/>"), &[0x81, 0x0f]),
        (format!("<{long}/>"), &[0x0e, 1, 0x0f]),
        (format!("<a k='{long}'/>"), &[0x80, 0x14, 0, 0x0f]),
        (format!("<a xmlns:p='{long}'/>"), &[0x0c, 0, 0x80, 0x0f]),
    ];
    for (content, used) in cases {
        let mut start = parse(format!("<a>{content}</a>")).unwrap().to_vec(&format).unwrap();
        let end = start.split_off(start.len() - 3);
        let element = used.repeat(25);
        start.extend([0x24, 0, element.len() as u8].iter().chain(&element));
        let nested = [&[0x24, 1, 100], &*[0x20, 0].repeat(50), &[0x20, 1].repeat(20)].concat();
        for repeats in [nested, [0x20, 0].repeat(1000)] {
            let bytes = [&*start, &repeats, &end].concat();
            assert_limit(EventList::from_slice(&format, &bytes).map(|_| ()).unwrap_err(), Limit::Expansion);
        }
    }
}

#[test]
fn a_writer_repeats_no_more_than_a_reader_allows() {
    let long = "x".repeat(1000);
    let item =
        format!("<{long} xmlns:p='{long}' k='{long}'>\n    {}</{long}>", format!("<b k='v'>{long}<c/></b>").repeat(5));
    let format = xebu::Xebu::new();
    for (count, limits) in [(1500, Limits::new()), (100, Limits::new().with(Limit::Expansion, 20_000))] {
        let events = parse(format!("<a>{}</a>", item.repeat(count))).unwrap();
        let wire = Wire::new(&format).with_limits(limits);
        assert!(EventList::from_slice(wire, &events.to_vec(wire).unwrap()).unwrap() == events);
    }
}

#[test]
fn omitted_events_count_towards_a_lowered_expansion_limit() {
    let long = "x".repeat(5000);
    let indented = format!("\n{}<a/>", " ".repeat(250));
    let cases = [
        (format!("element {long} {{ empty }}"), format!("<{long}/>"), 2000),
        (format!("element a {{ attribute {long} {{ text }} }}"), format!("<a {long}='1'/>"), 2000),
        (format!("element a {{ '{long}' }}"), format!("<a>{long}</a>"), 2000),
        ("element a { empty }".into(), indented, 2000),
        ("element a { empty }".into(), "<a/>".into(), 100_000),
    ];
    for (model, item, count) in cases {
        let format =
            xebu::Xebu::new().with_schema(&xas_schema::Schema::parse(format!("element r {{ {model}* }}")).unwrap());
        let events = parse(format!("<r>{}</r>", item.repeat(count))).unwrap();
        let lowered = Wire::new(&format).with_limits(Limits::new().with(Limit::Expansion, 20_000));
        // The first three stand for more than the default limit, as stored streams may.
        let (plain, padded) = (events.to_vec(&format).unwrap(), events.to_vec(lowered).unwrap());
        assert!(EventList::from_slice(&format, &plain).unwrap() == events);
        assert_limit(EventList::from_slice(lowered, &plain).map(drop).unwrap_err(), Limit::Expansion);
        assert!(EventList::from_slice(lowered, &padded).unwrap() == events);
    }
}

#[test]
fn text_in_pieces_is_limited_as_a_whole() {
    #[derive(xas::XasCodec, Debug)]
    #[xas(name = "a")]
    struct Text(#[xas(text)] String);
    let text = format!("<a>{}</a>", "0123456789<!---->".repeat(20));
    let format = Xml::new();
    let under = |size| Wire::new(&format).with_limits(Limits::new().with(Limit::ValueSize, size));
    assert_eq!(xas::from_slice::<Text>(under(200), text.as_bytes()).unwrap().0.len(), 200);
    assert_limit(xas::from_slice::<Text>(under(199), text.as_bytes()).unwrap_err(), Limit::ValueSize);

    let mut reader = xas::XmlReader::new(xas::EventStream::from_slice(under(199), text.as_bytes()).unwrap());
    reader.enter("a").unwrap();
    assert_limit(reader.value::<String>().unwrap_err(), Limit::ValueSize);
}
