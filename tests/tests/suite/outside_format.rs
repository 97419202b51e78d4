//! A format that is made with the public kit alone does what the built-in ones do.

use xas::{ErrorKind, EventList, EventStream, Limit, Limits, Wire};
use xas_lines::Lines;
use xas_tests::{Trickle, documents, parse, spelled};

#[test]
fn every_document_comes_back_wherever_the_input_is_cut() {
    for (name, text) in documents() {
        let events = parse(text).unwrap();
        let bytes = events.to_vec(&Lines).unwrap();
        let read = EventStream::from_reader(&Lines, Trickle(&bytes, 1)).unwrap().into_iter().map(Result::unwrap);
        assert_eq!(spelled(&read.collect()), spelled(&events), "{name}");
    }
}

#[test]
fn what_is_no_document_is_refused_with_its_place() {
    for (lines, kind) in [
        ("[\n(\ta\nA\tk\t1\nA\tk\t2\n", ErrorKind::Malformed),
        ("[\n(\ta\n(\t1st\n", ErrorKind::Malformed),
        ("[\n(\ta\n(\tp:b\n", ErrorKind::Malformed),
        ("[\n(\ta\n-\t\u{1b}\n", ErrorKind::Malformed),
        ("[\n(\ta\n#\t--\n", ErrorKind::Malformed),
        ("[\n(\ta\n(\tb\n(\tc\n", ErrorKind::Limit),
        ("[\n(\ta\n-\tcut", ErrorKind::Truncated),
    ] {
        let wire = Wire::new(&Lines).with_limits(Limits::new().with(Limit::Depth, 2));
        let error = EventList::from_slice(wire, lines.as_bytes()).unwrap_err();
        assert!(
            error.kind() == kind && error.position().is_some() && error.path().unwrap().starts_with("/a"),
            "{error}"
        );
    }
}
