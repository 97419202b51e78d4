//! What only the archive does. What it shares with the other formats is tested with them, in `xas-tests`.

mod blocks;
mod generator;
mod golden;
mod queries;
mod recovery;
mod updates;

use xas::{EventList, Level, Xml};
use xas_archive::Archive;

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Max];

fn parse(text: &str) -> EventList {
    EventList::from_slice(&Xml::new(), text.as_bytes()).unwrap()
}

fn to_text(events: &EventList) -> String {
    String::from_utf8(events.to_vec(&Xml::new()).unwrap()).unwrap()
}

/// At the level `fast`.
fn pack(text: &str, block_size: usize) -> Vec<u8> {
    parse(text).to_vec(&Archive::new().with_level(Level::Fast).with_block_size(block_size)).unwrap()
}

fn unpack(bytes: &[u8]) -> String {
    to_text(&EventList::from_slice(&Archive::new(), bytes).unwrap())
}

/// A log of `count` entries, with a column of each kind.
fn log(count: usize) -> String {
    let entry = |n: usize| {
        let (level, minute, second) = (["info", "warn", "error"][n * n % 7 % 3], n / 60 % 60, n % 60);
        format!(
            r#"<entry id="{n}" g:level="{level}"><at>2024-05-01T10:{minute:02}:{second:02}Z</at><note>n{:x}</note></entry>"#,
            n * 2_654_435_761 % 1_000_003
        )
    };
    format!(r#"<log xmlns:g="urn:g"><day>{}</day></log>"#, (0..count).map(entry).collect::<String>())
}
