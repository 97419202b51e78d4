//! The bytes of Xebu: what its specification shows, and what it is meant to save.

use xas::{ErrorKind, Event, EventList, EventSink, Value};
use xas_tests::{document, parse, path};
use xebu::{Vocabulary, Xebu};

fn bare(text: &str) -> Vec<u8> {
    parse(text).unwrap().to_vec(&Xebu::new().bare()).unwrap()
}

#[test]
fn the_example_of_the_specification_is_what_is_written() {
    let page = std::fs::read_to_string(path("../docs/formats/xebu.md")).unwrap();
    let block = |language: &str| page.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap();
    let bytes = block("hex")
        .lines()
        .flat_map(|line| line.split("  ").next().unwrap().split(' '))
        .map(|byte| u8::from_str_radix(byte, 16).unwrap());
    assert_eq!(bare(block("xml")), bytes.collect::<Vec<_>>());
}

#[test]
fn typed_values_are_binary() {
    let date = chrono::NaiveDate::from_ymd_opt(1970, 1, 2).unwrap();
    let cases: [(Value<'_>, &[u8]); 7] = [
        (true.into(), &[1]),
        ((-300).into(), &[2, 0xd7, 4]),
        (xas::Decimal::new(150, 2).into(), &[3, 2, 0xac, 2]),
        (1.5.into(), &[7, 0, 0, 0xc0, 0x3f]),
        (date.and_hms_opt(0, 0, 5).unwrap().and_utc().into(), &[8, 2, 10, 1]),
        (date.into(), &[9, 2, 0]),
        (vec![1.into(), false.into()].into(), &[18, 3, 2, 2, 0]),
    ];
    for (value, expected) in cases {
        let bytes =
            document([Event::start("a"), Event::Typed(value), Event::end("a")]).to_vec(&Xebu::new().bare()).unwrap();
        assert_eq!(bytes[5..bytes.len() - 3], [&[0x13], expected].concat());
    }
}

#[test]
fn indentation_costs_a_byte_a_line() {
    let lines = |space: &dyn Fn(usize) -> String| {
        (0..100).map(|n| format!("{}<b n='{n}'>{}<c/>{}</b>", space(1), space(2), space(1))).collect::<String>()
    };
    let (flat, indented) = (
        bare(&format!("<a>{}</a>", lines(&|_| "".into()))),
        bare(&format!("<a>{}</a>", lines(&|depth| format!("\n{}", "\t".repeat(depth))))),
    );
    assert!(indented.len() <= flat.len() + 301, "{} and {}", flat.len(), indented.len());
}

#[test]
fn a_thousand_names_cost_a_few_bytes_each_once_known() {
    let round: String = (0..1000).map(|n| format!("<element{n}/>")).collect();
    assert!(bare(&format!("<a>{}</a>", round.repeat(2))).len() - bare(&format!("<a>{round}</a>")).len() <= 4000);
}

#[test]
fn a_session_learns_unless_told_to_forget() {
    let events = parse(std::fs::read(path("documents/repeats.xml")).unwrap()).unwrap();
    let sizes = |format: Xebu| {
        let mut sink = EventSink::new(&format.bare()).unwrap();
        [(); 4].map(|()| events.write_to(&mut sink).map(|()| sink.take_bytes().len()).unwrap())
    };
    let (learning, plain, forgetting) = (
        sizes(Xebu::new()),
        sizes(Xebu::new().with_element_cache(false)),
        sizes(Xebu::new().with_session_tokens(false)),
    );
    assert!(plain[3] < plain[0] && learning[3] * 4 < plain[3], "{learning:?} and {plain:?}");
    assert_eq!(forgetting[1..], [forgetting[0] - 1; 3]);
}

#[test]
fn a_vocabulary_saves_bytes_and_must_match() {
    let events = parse("<MeterReading xmlns='urn:example:meter'>kilowattHours</MeterReading>").unwrap();
    let with = |words: &[&str]| Xebu::new().with_vocabulary(Vocabulary::new(words));
    let format = with(&["urn:example:meter", "MeterReading", "kilowattHours"]);
    assert!(
        events.to_vec(&format.clone().bare()).unwrap().len() * 2 < events.to_vec(&Xebu::new().bare()).unwrap().len()
    );
    for other in [with(&["MeterReading", "urn:example:meter", "kilowattHours"]), Xebu::new(), format.clone().bare()] {
        assert_eq!(
            EventList::from_slice(&other, &events.to_vec(&format).unwrap()).unwrap_err().kind(),
            ErrorKind::Mismatch
        );
    }
}

#[test]
fn forged_streams_are_refused() {
    let root = [0x10, 0x01, 0x60, 0x00, 0x68];
    let mut bomb = vec![0x24, 0, 2, 0x80, 0x0f];
    for slot in 1..12 {
        bomb.extend([0x24, slot, 100].into_iter().chain([0x20, slot - 1].repeat(50)));
    }
    let cases: [(&[u8], ErrorKind); 10] = [
        (&[0x81], ErrorKind::Malformed),
        (b"\x09\x01\r", ErrorKind::Malformed),
        (b"\x0a\x01p\x02d\r", ErrorKind::Malformed),
        (&[0x10, 7], ErrorKind::Malformed),
        (&[0x12, 1, 0], ErrorKind::Malformed),
        (&[0x12, 1, 0xff], ErrorKind::Encoding),
        (&[0x16, 0, 0, 0x16, 0, 0], ErrorKind::Malformed),
        (&[0x24, 0, 2, 0x20, 0], ErrorKind::Malformed),
        (&[0x12, 0xa0, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f], ErrorKind::Limit),
        (&bomb, ErrorKind::Limit),
    ];
    for (events, kind) in cases {
        let bytes = [&root, events, &[0x0f, 0x05, 0x06]].concat();
        let mut stream = xas::EventStream::from_slice(&Xebu::new().bare(), &bytes).unwrap();
        let error = std::iter::repeat_with(|| stream.next_event().map(|event| assert!(event.is_some())))
            .find_map(Result::err)
            .unwrap();
        assert_eq!(error.kind(), kind, "{error}");
        assert_eq!(stream.next_event().unwrap_err().kind(), kind);
    }
}

#[test]
fn the_name_of_an_opaque_type_is_checked() {
    // An opaque value in `urn:t` whose local name is the one literal byte given.
    let read = |local: u8| {
        let mut bytes = bare("<a/>");
        bytes.splice(5..5, [0x13, 19, 20].into_iter().chain(*b"urn:t").chain([4, local, 0]));
        EventList::from_slice(&Xebu::new().bare(), &bytes).map(drop).map_err(|error| error.kind())
    };
    assert_eq!((read(b't'), read(b'<')), (Ok(()), Err(ErrorKind::Malformed)));
}
