//! Generated event sequences through every format.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use xas::{Decimal, Event, EventList, Name, Value, Zoned};
use xas_tests::{binary_formats, document, formats, parse, second_opinion, spelled, to_text};

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Few enough that prefixes clash, shadow one another and go undeclared.
fn name() -> impl Strategy<Value = Name> {
    let (namespace, prefix) = (
        prop::sample::select(&["", "urn:a", "urn:b", "urn:a:é"][..]),
        prop::sample::select(&["", "p", "q", "ns1"][..]),
    );
    (namespace, prefix, "[a-c]|item|é\\.1")
        .prop_map(|(namespace, prefix, local)| Name::prefixed(namespace, prefix, &local))
}

fn text() -> impl Strategy<Value = String> {
    prop_oneof![
        "[a-b]{1,2}",
        "\n( {0,6}|\t{0,3})",
        "[<>&\"'\\]\r\n\t aé😀\u{fffd}\u{85}]{1,40}",
        "[0-9.:TZ+-]{1,40}",
        "[0-9]{4}-[01][0-9]-[0-3][0-9]T[0-3][0-9]:[0-6][0-9]:[0-6][0-9]Z",
        "[0-9a-f]{6,40}|[0-9A-F]{6,40}|[A-Za-z0-9+/]{30,34}={0,2}",
    ]
}

pub fn scalar() -> impl Strategy<Value = Value<'static>> {
    let offset =
        prop::option::of((-840..=840).prop_map(|minutes| chrono::FixedOffset::east_opt(minutes * 60).unwrap()));
    let moment = (-8_000_000_000_000..8_000_000_000_000i64, prop_oneof![Just(0), 0..1_000_000_000u32], offset)
        .prop_map(|(seconds, nanos, offset)| Zoned {
            local: chrono::DateTime::from_timestamp(seconds, nanos).unwrap().naive_utc(),
            offset,
        });
    let duration = |(months, seconds, nanos, negative): (u32, u64, u32, bool)| {
        let forward = xas::Duration::new(months, std::time::Duration::new(seconds, nanos));
        if negative { -forward } else { forward }
    };
    prop_oneof![
        any::<bool>().prop_map(Value::from),
        any::<i64>().prop_map(Value::from),
        prop::num::f64::ANY.prop_map(Value::from),
        prop::num::f32::ANY.prop_map(Value::from),
        (any::<i64>(), any::<u8>()).prop_map(|(mantissa, scale)| Decimal::new(mantissa, scale).into()),
        "-?[0-9]{1,30}(\\.[0-9]{1,30})?".prop_map(|text| text.parse::<Decimal>().unwrap().into()),
        moment.clone().prop_map(Value::from),
        moment.clone().prop_map(|Zoned { local, offset }| Zoned { local: local.date(), offset }.into()),
        moment.prop_map(|Zoned { local, offset }| Zoned { local: local.time(), offset }.into()),
        "(-?[1-9][0-9]{3}(-0[1-9])?|--1[0-2](-2[0-9])?|---3[01])(Z|-05:30)?"
            .prop_map(|text| Value::PartialDate(text.parse().unwrap())),
        (any::<u32>(), any::<u64>(), 0..1_000_000_000u32, any::<bool>()).prop_map(move |parts| duration(parts).into()),
        prop::collection::vec(any::<u8>(), 1..9).prop_map(|bytes| Value::Base64(bytes.into())),
        prop::collection::vec(any::<u8>(), 1..9).prop_map(|bytes| Value::Hex(bytes.into())),
    ]
}

fn typed() -> impl Strategy<Value = Value<'static>> {
    let item = prop_oneof![
        scalar(),
        name().prop_filter("has a namespace", |name| !name.namespace().is_empty()).prop_map(Value::from)
    ]
    .boxed();
    prop_oneof![4 => item.clone(), 1 => prop::collection::vec(item, 0..4).prop_map(Value::from)]
}

fn element(content: impl Strategy<Value = Vec<Event<'static>>>) -> impl Strategy<Value = Vec<Event<'static>>> {
    let mappings = prop::collection::btree_map("p|q", "urn:[ab]", 0..2);
    let attributes = prop::collection::btree_map(name(), prop_oneof![text().prop_map(Value::from), typed()], 0..3);
    (mappings, name(), attributes, content).prop_map(|(mappings, name, attributes, content)| {
        let mappings = mappings.into_iter().map(|(prefix, namespace)| Event::prefix_mapping(prefix, namespace));
        let attributes = attributes.into_iter().map(|(name, value)| Event::attribute(name, value));
        mappings.chain([Event::start(&name)]).chain(attributes).chain(content).chain([Event::end(&name)]).collect()
    })
}

fn events() -> impl Strategy<Value = EventList> {
    let leaf = prop_oneof![
        3 => text().prop_map(|text| vec![Event::text(text)]),
        2 => element(typed().prop_map(|value| vec![Event::Typed(value)])),
        1 => "[a<& ]{0,4}".prop_map(|text| vec![Event::comment(text)]),
        1 => "([a<][a?& ]{0,3})?".prop_map(|data| vec![Event::instruction("t", data)]),
    ];
    // Runs of the same node are what the element cache feeds on.
    let content = |node: BoxedStrategy<Vec<Event<'static>>>| {
        prop::collection::vec((node, 1..6usize), 0..4)
            .prop_map(|runs| runs.into_iter().flat_map(|(node, count)| vec![node; count]).flatten().collect())
    };
    element(content(leaf.prop_recursive(2, 12, 3, move |inner| element(content(inner))).boxed())).prop_map(document)
}

fn without_mappings(events: &EventList) -> Vec<&Event<'static>> {
    events.iter().filter(|event| !matches!(event, Event::PrefixMapping { .. })).collect()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_format_gives_the_same_document(events in events()) {
        let text = to_text(&events).unwrap();
        let expected = second_opinion(text.as_bytes());
        for (label, format) in formats() {
            let back = EventList::from_slice(&*format, &events.to_vec(&*format).unwrap()).unwrap();
            prop_assert_eq!(second_opinion(to_text(&back).unwrap().as_bytes()), expected.clone(), "{}", label);
            prop_assert_eq!(spelled(&parse(to_text(&back).unwrap()).unwrap()), spelled(&parse(&text).unwrap()), "{}", label);
        }
    }

    #[test]
    fn binary_formats_add_only_missing_declarations(events in events()) {
        for (label, format) in binary_formats() {
            let back = EventList::from_slice(&*format, &events.to_vec(&*format).unwrap()).unwrap();
            prop_assert_eq!(without_mappings(&back), without_mappings(&events), "{}", label);
        }
    }
}
