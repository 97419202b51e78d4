//! Damage names its block, and costs no other.

use crate::{LEVELS, log, pack, parse, to_text};
use std::io::Cursor;
use std::ops::Range;
use std::sync::{Arc, Mutex};
use xas::{ErrorKind, Event, EventList, Limits, Position};
use xas_archive::{Archive, ArchiveFile, Block, Query, Update};

fn ranges(bytes: &[u8]) -> Vec<Range<usize>> {
    let file = ArchiveFile::open(Cursor::new(bytes)).unwrap();
    file.blocks().iter().map(|range| range.start as usize..range.end as usize).collect()
}

fn ids(events: &EventList) -> Vec<String> {
    let id = |event: &Event<'_>| match event {
        Event::Attribute { name, value } if name.local() == "id" => Some(value.to_string()),
        _ => None,
    };
    events.iter().filter_map(id).collect()
}

fn ids_of<'a>(bytes: &[u8], blocks: impl IntoIterator<Item = &'a Range<usize>>) -> Vec<String> {
    let events =
        |range: &Range<usize>| Block::from_bytes(&bytes[range.clone()], Limits::new()).unwrap().events().unwrap();
    ids(&blocks.into_iter().flat_map(events).collect::<xas::Result<_>>().unwrap())
}

/// The ids that are left, and the warnings.
fn recover(bytes: &[u8]) -> (Vec<String>, String) {
    let warnings = Arc::new(Mutex::new(String::new()));
    let shared = warnings.clone();
    let format = Archive::new().with_recovery(move |error| shared.lock().unwrap().push_str(error.message()));
    let text = to_text(&EventList::from_slice(&format, bytes).unwrap());
    (ids(&parse(&text)), warnings.lock().unwrap().clone())
}

#[test]
fn damage_to_a_block_loses_only_that_block() {
    let bytes = pack(&log(40), 700);
    let blocks = ranges(&bytes);
    for (number, range) in blocks.iter().enumerate() {
        let expected = ids_of(&bytes, blocks.iter().filter(|other| *other != range));
        let flipped = |at: usize| [&bytes[..at], &[!bytes[at]], &bytes[at + 1..]].concat();
        let without = |gap: Range<usize>| [&bytes[..gap.start], &bytes[gap.end..]].concat();
        let middle = range.start.midpoint(range.end);
        for damaged in [
            flipped(range.start),
            flipped(range.start + 9),
            flipped(middle),
            without(middle..middle + 9),
            without(range.clone()),
        ] {
            let error = EventList::from_slice(&Archive::new(), &damaged).unwrap_err();
            assert!(error.message().starts_with(&format!("block {number} ")), "{error}");
            assert_eq!(
                (error.kind(), error.position()),
                (ErrorKind::Damaged, Some(Position::Byte(range.start as u64)))
            );
            assert_eq!(recover(&damaged), (expected.clone(), error.message().into()));
        }
    }
}

#[test]
fn damage_across_blocks_names_all_that_are_lost() {
    let bytes = pack(&log(40), 700);
    let blocks = ranges(&bytes);
    for (zeroed, said) in [
        (0..blocks[0].end, "block 0 is lost too"),
        (blocks[1].start..blocks[3].end, "blocks 2 to 3 are lost too"),
        (blocks[1].start..bytes.len(), "nothing after the damage is intact"),
    ] {
        let expected = ids_of(&bytes, blocks.iter().filter(|range| !zeroed.contains(&range.start)));
        let mut damaged = bytes.clone();
        damaged[zeroed].fill(0);
        let (ids, warnings) = recover(&damaged);
        assert_eq!(ids, expected);
        assert!(warnings.ends_with(said), "{warnings}");
    }
}

#[test]
fn an_archive_that_is_cut_short_gives_its_whole_blocks() {
    let bytes = pack(&log(20), 700);
    let blocks = ranges(&bytes);
    for end in (blocks[0].end..bytes.len()).step_by(3) {
        let (ids, warnings) = recover(&bytes[..end]);
        assert_eq!(ids, ids_of(&bytes, blocks.iter().filter(|range| range.end <= end)));
        assert!(warnings.contains("cut short"), "{warnings}");
        assert_eq!(ArchiveFile::open(Cursor::new(&bytes[..end])).unwrap_err().kind(), ErrorKind::Damaged);
    }
    let error = EventList::from_slice(&Archive::new().with_recovery(|_| {}), &bytes[..blocks[0].end - 1]).unwrap_err();
    assert!(error.message().contains("no block"), "{error}");
}

/// A faulty writer makes right checksums of wrong content.
#[test]
fn wrong_content_under_right_checksums_causes_no_panic() {
    let text = format!("<!DOCTYPE log>{}", log(9).replace("<day>", "<day> <!--c--><?p q?>"));
    let queries = ["//entry[at][2]", "//@id", "count(//text())"].map(|xpath| Query::new(xpath).unwrap());
    let update = Update::delete(Query::new("//entry[@id = 4]").unwrap());
    for level in LEVELS {
        let bytes = parse(&text).to_vec(&Archive::new().with_level(level).with_block_size(800)).unwrap();
        let mut refused = 0;
        for range in ranges(&bytes) {
            let (header, payload) = (range.start, range.start + 20..range.end);
            for at in payload.clone() {
                let mut bytes = bytes.clone();
                bytes[at] ^= 1 << (at % 8);
                let checksum = crc32fast::hash(&bytes[payload.clone()]);
                bytes[header + 12..header + 16].copy_from_slice(&checksum.to_le_bytes());
                let checksum = crc32fast::hash(&bytes[header..header + 16]);
                bytes[header + 16..header + 20].copy_from_slice(&checksum.to_le_bytes());
                match EventList::from_slice(&Archive::new(), &bytes) {
                    Ok(events) => assert_eq!(
                        EventList::from_slice(&Archive::new(), &events.to_vec(&Archive::new()).unwrap()).unwrap(),
                        events
                    ),
                    Err(_) => refused += 1,
                }
                queries.iter().for_each(|query| drop(query.run_archive(&bytes[..], |_| Ok(()))));
                drop(update.apply(Cursor::new(&bytes), std::io::sink()));
            }
        }
        assert!(refused > bytes.len() / 3, "{refused} of {}", bytes.len());
    }
}
