//! Blocks: cut anywhere, sent at a flush, read alone, and the same on any number of threads.

use crate::generator::Dice;
use crate::{LEVELS, log, pack, parse, to_text, unpack};
use std::io::Cursor;
use xas::format::Input;
use xas::{ErrorKind, Event, EventList, EventSink, EventStream, EventWriter, Level, Limit, Limits, Wire};
use xas_archive::{Archive, ArchiveFile};

#[test]
fn mixed_content_comes_back_however_it_is_cut() {
    let mut dice = Dice(4);
    for round in 0..60 {
        let events = parse(&dice.element(4).to_string());
        let format = Archive::new().with_level(LEVELS[round % 3]).with_block_size(dice.pick(&[1, 30, 200, 9999]));
        assert_eq!(EventList::from_slice(&format, &events.to_vec(&format).unwrap()).unwrap(), events);
    }
}

#[test]
fn deep_documents_and_very_many_paths_come_back() {
    let deep = format!("{}x{}", "<a k=\"1\"><b>".repeat(1500), "</b>t</a>".repeat(1500));
    let wide = format!("<r>{}</r>", (0..40_000).map(|n| format!("<e{n}>{n}</e{n}>")).collect::<String>());
    let limits = Limits::new().with(Limit::Depth, 3000);
    for (text, level) in [&deep, &wide].into_iter().flat_map(|text| [(text, Level::Fast), (text, Level::Max)]) {
        let (xml, format) = (xas::Xml::new(), Archive::new().with_level(level).with_block_size(text.len() / 5 * 4));
        let (xml, wire) = (Wire::new(&xml).with_limits(limits), Wire::new(&format).with_limits(limits));
        let bytes = EventList::from_slice(xml, text.as_bytes()).unwrap().to_vec(wire).unwrap();
        assert!(EventList::from_slice(wire, &bytes).unwrap().to_vec(xml).unwrap() == text.as_bytes());
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_number_of_threads() {
    let (text, pool) = (log(7000), |count| rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap());
    let events = parse(&text);
    for level in LEVELS {
        let format = Archive::new().with_level(level).with_block_size(200 << 10);
        let [one, several] = [1, 5].map(|count| pool(count).install(|| events.to_vec(&format).unwrap()));
        assert!(one == several);
        assert!(pool(5).install(|| unpack(&one)) == text);
    }
}

#[test]
fn after_a_flush_the_receiver_has_all_that_was_sent() {
    let events = parse(&log(30));
    for format in [Archive::new().with_block_size(150), Archive::new().with_level(Level::Max).bare()] {
        let (mut sink, mut decoder) = (EventSink::new(&format).unwrap(), Wire::new(&format).decoder().unwrap());
        for part in events.split_inclusive(|event| matches!(event, Event::EndElement(name) if name.local() == "at")) {
            part.iter().try_for_each(|event| sink.write_event(event)).and_then(|()| sink.flush()).unwrap();
            let packet = sink.take_bytes();
            let mut stream = EventStream::from_decoder(&mut decoder, Input::partial(&packet));
            assert_eq!(stream.owned().take(part.len()).collect::<xas::Result<Vec<_>>>().unwrap(), part);
            assert_eq!(stream.next_event().unwrap_err().kind(), ErrorKind::Pending);
        }
    }
}

#[test]
fn each_block_can_be_read_alone() {
    let text = log(100);
    let mut file = ArchiveFile::open(Cursor::new(pack(&text, 1000))).unwrap();
    let count = file.blocks().len();
    let mut read = |number| file.read(number).unwrap().events().unwrap().into_iter().map(Result::unwrap).collect();
    let backwards: Vec<Vec<_>> = (0..count).rev().map(&mut read).collect();
    assert_eq!(to_text(&backwards.into_iter().rev().flatten().collect()), text);

    let block = file.read(count / 2).unwrap();
    assert_eq!((block.number(), &block.ancestors()[..2]), (count as u64 / 2, &["log".into(), "day".into()][..]));
    assert_eq!(block.namespaces(), [("g", "urn:g")]);
    let document = to_text(&block.document().unwrap().into_iter().map(Result::unwrap).collect());
    assert!(document.starts_with(r#"<log xmlns:g="urn:g"><day><entry"#) && document.ends_with("</day></log>"));
    assert_eq!(file.read(count).unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn counters_and_timestamps_cost_next_to_nothing() {
    let point =
        |n: usize| format!("<p n='{:07}' t='2024-05-01T{:02}:{:02}:{:02}Z'/>", 13 * n, n / 3600, n / 60 % 60, n % 60);
    let events = parse(&format!("<r>{}</r>", (0..10_000).map(point).collect::<String>()));
    for level in LEVELS {
        let size = events.to_vec(&Archive::new().with_level(level)).unwrap().len();
        assert!(size < 400, "{level:?}: {size}");
    }
}

#[test]
fn a_block_that_stands_for_too_much_is_refused_before_it_is_unpacked() {
    let bytes = pack(&format!("<r>{}</r>", "<e>0123456789</e>".repeat(1000)), 1 << 20);
    let (format, limits) = (Archive::new(), Limits::new().with(Limit::Expansion, 1000).with(Limit::ValueSize, 100));
    let error = EventList::from_slice(Wire::new(&format).with_limits(limits), &bytes).unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.message().contains("expansion"), "{error}");
}
