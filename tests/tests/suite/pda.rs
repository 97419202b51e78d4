//! What PDA is meant to save, and profiles.

use xas::{ErrorKind, EventList, EventSink, Fidelity, Level};
use xas_pda::{Pda, Profile, Trainer};
use xas_schema::Schema;
use xas_tests::{GRAMMAR, PROFILE, documents, parse, to_text};

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Max];

/// The bytes after the header.
#[track_caller]
fn size(format: &Pda, text: &str) -> usize {
    let (format, events) = (format.clone().bare(), parse(text).unwrap());
    let bytes = events.to_vec(&format).unwrap();
    EventList::from_slice(&format, &bytes).unwrap();
    bytes.len() - 1
}

fn under(schema: &str) -> [Pda; 3] {
    let schema = Schema::parse(schema).unwrap();
    LEVELS.map(|level| Pda::new().with_schema(&schema).with_level(level))
}

#[test]
fn the_example_of_the_paper_takes_at_most_42_bits() {
    // `max` spells the number, and fills the sixth byte as the paper does.
    for (format, most) in under("start = a  a = element a { b? }  b = element b { (a, a) | element c { xsd:int } }")
        .into_iter()
        .zip([42, 42, 48])
    {
        let size = size(&format, "<a><b><a/><a><b><c>64382739</c></b></a></b></a>");
        assert!(8 * size <= most, "{format:?}: {size} bytes");
    }
}

#[test]
fn what_is_certain_costs_next_to_nothing() {
    let names: Vec<_> = (0..40).map(|n| format!("e{n}")).collect();
    let schema =
        names.iter().map(|name| format!("element {name} {{ attribute k {{ 'v' }} }}")).collect::<Vec<_>>().join(",");
    let document = |space: &str| {
        format!(
            "<r xmlns='urn:r'>{}{}</r>",
            names.iter().map(|name| format!("{space}<{name} k='v'/>")).collect::<String>(),
            space.trim_end_matches(' ')
        )
    };
    for format in under(&format!("default namespace = 'urn:r' element r {{ {schema} }}")) {
        let sizes = [size(&format, &document("")), size(&format, &document("\n  "))];
        assert!(sizes[0] <= 4 && sizes[1] <= sizes[0] + 2, "{format:?}: {sizes:?}");
    }
}

#[test]
fn values_are_coded_by_their_type_and_facets() {
    for (datatype, value, most) in [
        ("xsd:int { minInclusive = '1000' maxInclusive = '1015' }", "1007", 2),
        ("'north' | 'south' | 'east' | 'west'", "west", 1),
        ("xsd:string { pattern = '[ACGT]+' }", "GATTACAGGCTTAACGTGCATCCGATAGCTAA", 12),
        ("xsd:dateTime", "2024-03-01T18:47:09Z", 8),
        ("xsd:hexBinary { length = '8' }", "9F3B62D07AC41E85", 10),
        ("xsd:base64Binary", "q83vASNFZ4mrze8BI0Vn/7xK", 22),
    ] {
        for format in under(&format!("element v {{ {datatype} }}")) {
            let size = size(&format, &format!("<v>{value}</v>"));
            assert!(size <= most, "{datatype} in {format:?}: {size} bytes");
        }
    }
}

#[test]
fn names_and_content_models_are_learned_without_a_schema() {
    let record = "<record><first>x</first><second kind='y'/><third/></record>";
    for (level, most) in LEVELS.into_iter().zip([8, 8, 1]) {
        let [few, many] =
            [10, 110].map(|count| size(&Pda::new().with_level(level), &format!("<all>{}</all>", record.repeat(count))));
        assert!(many - few <= 100 * most, "{level:?}: {few} and {many} bytes");
    }
}

#[test]
fn a_session_keeps_learning() {
    let (format, message) =
        (Pda::new().with_level(Level::Max).bare(), parse(include_str!("../../documents/order.xml")).unwrap());
    let mut sink = EventSink::new(&format).unwrap();
    let sizes = [(); 4].map(|()| message.write_to(&mut sink).map(|()| sink.take_bytes().len()).unwrap());
    assert!(sizes[3] * 20 < sizes[0], "{sizes:?}");
}

#[test]
fn under_a_profile_a_message_depends_on_no_other_and_on_no_thread() {
    let format = Pda::new().with_profile(&PROFILE).bare();
    let messages: Vec<_> = documents().into_iter().map(|(_, text)| parse(text).unwrap()).collect();
    let packets = |order: &mut dyn Iterator<Item = &EventList>| {
        let mut sink = EventSink::new(&format).unwrap();
        messages[0].write_to(&mut sink).map(|()| sink.take_bytes()).unwrap();
        order.map(|events| events.write_to(&mut sink).map(|()| sink.take_bytes()).unwrap()).collect::<Vec<_>>()
    };
    let (forward, mut backward) = std::thread::scope(|scope| {
        let other = scope.spawn(|| packets(&mut messages.iter().rev()));
        (packets(&mut messages.iter()), other.join().unwrap())
    });
    backward.reverse();
    assert_eq!(forward, backward);
}

fn trained(schema: Option<&Schema>, text: &str) -> Profile {
    let mut trainer = Trainer::new(schema).unwrap();
    parse(text).unwrap().write_to(&mut trainer).unwrap();
    trainer.into_profile().unwrap()
}

#[test]
fn a_profile_is_one_file_and_any_other_is_a_mismatch() {
    let profile = trained(Some(&GRAMMAR), "<a>1</a>");
    assert_eq!(profile.as_bytes(), trained(Some(&GRAMMAR), "<a>1</a>").as_bytes());
    let events = parse("<a>2</a>").unwrap();
    let bytes = events.to_vec(&Pda::new().with_profile(&profile)).unwrap();
    let reread = Profile::from_bytes(profile.as_bytes()).unwrap();
    assert_eq!(EventList::from_slice(&Pda::new().with_profile(&reread), &bytes).unwrap(), events);
    for other in [Pda::new(), Pda::new().with_schema(&GRAMMAR), Pda::new().with_profile(&trained(None, "<a>1</a>"))] {
        let error = EventList::from_slice(&other, &bytes).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Mismatch, "{error}");
        assert!(error.message().contains(&format!("{:016x}", profile.fingerprint())), "{error}");
    }
}

#[test]
fn a_damaged_profile_is_refused() {
    let mut bytes = trained(None, "<a>1</a>").as_bytes().to_vec();
    for at in (0..64).chain((64..bytes.len()).step_by(997)) {
        assert!(Profile::from_bytes(&bytes[..at]).is_err(), "cut at {at}");
        bytes[at] ^= 4;
        assert!(Profile::from_bytes(&*bytes).is_err(), "changed at {at}");
        bytes[at] ^= 4;
    }
    assert!(Trainer::new(None).unwrap().into_profile().is_err());
}

#[test]
fn data_keeps_the_prefixes_that_values_mention() {
    let text = r#"<p:a xmlns:p="urn:p" xmlns:t="urn:t" xmlns:unused="urn:u"><!-- c --><p:b>t:Video/Motion</p:b></p:a>"#;
    for level in LEVELS {
        let format = Pda::new().with_level(level).with_fidelity(Fidelity::Data);
        let back = EventList::from_slice(&format, &parse(text).unwrap().to_vec(&format).unwrap()).unwrap();
        assert_eq!(
            to_text(&back).unwrap(),
            r#"<ns1:a xmlns:t="urn:t" xmlns:ns1="urn:p"><ns1:b>t:Video/Motion</ns1:b></ns1:a>"#
        );
    }
}

#[test]
fn a_document_that_costs_no_bits_is_padded_to_the_expansion_limit() {
    let long = "x".repeat(2000);
    let events = parse(format!("<a>{}</a>", format!("<{long}/>").repeat(6000))).unwrap();
    for format in under(&format!("element a {{ element {long} {{ empty }}* }}")) {
        let bytes = events.to_vec(&format).unwrap();
        assert!(EventList::from_slice(&format, &bytes).unwrap() == events);
        let strict = xas::Wire::new(&format).with_limits(xas::Limits::new().with(xas::Limit::Expansion, 1000));
        assert_eq!(EventList::from_slice(strict, &bytes).map(drop).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn a_flush_sends_all_but_the_last_few_events() {
    let events = parse(format!("<r>{}</r>", (0..50).map(|n| format!("<e>value {n}</e>")).collect::<String>())).unwrap();
    for level in LEVELS {
        let format = Pda::new().with_level(level);
        let mut sink = EventSink::new(&format).unwrap();
        events[..100]
            .iter()
            .try_for_each(|event| sink.write_event(event))
            .and_then(|()| xas::EventWriter::flush(&mut sink))
            .unwrap();
        let bytes = sink.take_bytes();
        let read = xas::EventStream::from_input(&format, xas::format::Input::partial(&bytes))
            .unwrap()
            .into_iter()
            .take_while(Result::is_ok)
            .count();
        assert!(read > 80, "{level:?}: {read}");
    }
}
