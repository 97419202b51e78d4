//! Limits: generous to real documents, quick with hostile ones, and the same in every format.

use xas::{ErrorKind, EventList, Limit, Limits, Wire, Xml};
use xas_tests::{formats, parse};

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
