//! What the tests share. A new format joins every suite by a line in [`formats`].

use std::fmt::Debug;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use xas::{Error, Event, EventList, Format, Level, XasCodec, Xml};
use xas_archive::Archive;
use xas_pda::{Pda, Profile, Trainer};
use xas_schema::Schema;
use xebu::{Eviction, Vocabulary, Xebu};

/// Compiles the examples in the README and the manual.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    struct Readme;
    #[doc = include_str!("../../docs/binding.md")]
    struct Binding;
    #[doc = include_str!("../../docs/events.md")]
    struct Events;
    #[doc = include_str!("../../docs/async.md")]
    struct Async;
    #[doc = include_str!("../../docs/schemas.md")]
    struct Schemas;
    #[doc = include_str!("../../docs/small-messages.md")]
    struct SmallMessages;
    #[doc = include_str!("../../docs/archives.md")]
    struct Archives;
    #[doc = include_str!("../../docs/custom-format.md")]
    struct CustomFormat;
}

/// A schema that fits some of the [`documents`], some in part and some not at all.
pub static GRAMMAR: LazyLock<Schema> = LazyLock::new(|| Schema::load(path("schemas/documents.rnc")).unwrap());

/// The XML Schema of one of them.
pub static ORDERS: LazyLock<Schema> = LazyLock::new(|| Schema::load(path("schemas/orders.xsd")).unwrap());

/// Trained on every other one of them.
pub static PROFILE: LazyLock<Profile> = LazyLock::new(|| {
    let mut trainer = Trainer::new(Some(&GRAMMAR)).unwrap();
    documents().iter().step_by(2).for_each(|(_, text)| parse(text).unwrap().write_to(&mut trainer).unwrap());
    trainer.into_profile().unwrap()
});

/// Every format, in each setting that keeps a document exactly, with a label for messages.
pub fn formats() -> Vec<(&'static str, Box<dyn Format>)> {
    let vocabulary = Vocabulary::new(["urn:a", "item", "p", "1.50", "é"]);
    // Blocks are small, so that the documents of the tests fill several.
    let archive = |level, block_size| Archive::new().with_level(level).with_block_size(block_size);
    vec![
        ("xml", Box::new(Xml::new())),
        ("xebu", Box::new(Xebu::new())),
        ("xebu bare", Box::new(Xebu::new().bare())),
        (
            "xebu with a vocabulary",
            Box::new(Xebu::new().with_vocabulary(vocabulary).with_eviction(Eviction::FirstInFirstOut)),
        ),
        ("xebu forgetting", Box::new(Xebu::new().bare().with_session_tokens(false).with_element_cache(false))),
        ("xebu with omission", Box::new(Xebu::new().with_schema(&GRAMMAR))),
        ("xebu bare with omission", Box::new(Xebu::new().bare().with_schema(&ORDERS))),
        ("pda", Box::new(Pda::new())),
        ("pda fast", Box::new(Pda::new().with_level(Level::Fast).with_schema(&GRAMMAR).bare())),
        ("pda default", Box::new(Pda::new().with_schema(&ORDERS).bare())),
        ("pda max", Box::new(Pda::new().with_level(Level::Max).with_schema(&GRAMMAR))),
        ("pda trained", Box::new(Pda::new().with_profile(&PROFILE).bare())),
        ("archive fast", Box::new(archive(xas::Level::Fast, 500))),
        ("archive default", Box::new(archive(xas::Level::Default, 64 << 10).bare())),
        ("archive max", Box::new(archive(xas::Level::Max, 64 << 10))),
    ]
}

/// The binary ones among [`formats`].
pub fn binary_formats() -> impl Iterator<Item = (&'static str, Box<dyn Format>)> {
    formats().into_iter().filter(|(_, format)| format.is_binary())
}

/// A path within this crate.
pub fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// The name and bytes of each file in `documents/`.
pub fn documents() -> Vec<(String, Vec<u8>)> {
    let files = std::fs::read_dir(path("documents")).unwrap().map(|entry| entry.unwrap().path());
    let mut all: Vec<_> = files
        .map(|file| (file.file_stem().unwrap().to_string_lossy().into_owned(), std::fs::read(file).unwrap()))
        .collect();
    all.sort();
    assert!(!all.is_empty());
    all
}

/// The events of text XML.
pub fn parse(text: impl AsRef<[u8]>) -> xas::Result<EventList> {
    EventList::from_slice(&Xml::new(), text.as_ref())
}

/// Events as text XML.
pub fn to_text(events: &EventList) -> xas::Result<String> {
    Ok(String::from_utf8(events.to_vec(&Xml::new())?).unwrap())
}

/// `events` between the start and the end of a document.
pub fn document<'a>(events: impl IntoIterator<Item = Event<'a>>) -> EventList {
    [Event::StartDocument(None)].into_iter().chain(events).chain([Event::EndDocument]).collect()
}

/// A form in which prefixes and the spelling of values count, as they do not in the equality of events.
pub fn spelled(events: &EventList) -> Vec<String> {
    events.iter().map(|event| format!("{event:?}")).collect()
}

/// What xml-rs, which shares no code with us, reads in `text`: names with their prefixes, attributes and content.
pub fn second_opinion(text: &[u8]) -> Vec<String> {
    use xml::reader::XmlEvent;
    let config =
        xml::ParserConfig::new().cdata_to_characters(true).whitespace_to_characters(true).ignore_comments(false);
    let line = |event| match event {
        XmlEvent::StartDocument { .. } | XmlEvent::Doctype { .. } => None,
        XmlEvent::StartElement { name, attributes, .. } => Some(format!("{name:?} {attributes:?}")),
        other => Some(format!("{other:?}")),
    };
    config.create_reader(text).into_iter().filter_map(|event| line(event.unwrap())).collect()
}

/// Reads `text` as a `T` through every format, which must all agree.
#[track_caller]
pub fn read<T: XasCodec + PartialEq + Debug>(text: &str) -> T {
    let (value, events) = (xas::from_str::<T>(text).unwrap(), parse(text).unwrap());
    for (label, format) in formats() {
        assert_eq!(xas::from_slice::<T>(&*format, &events.to_vec(&*format).unwrap()).unwrap(), value, "{label}");
    }
    value
}

/// Writes `value` through every format, checks that it comes back and that all give the same text, and returns that.
#[track_caller]
pub fn write<T: XasCodec + PartialEq + Debug>(value: &T) -> String {
    let text = xas::to_string(value).unwrap();
    for (label, format) in formats() {
        let bytes = xas::to_vec(&*format, value).unwrap();
        assert_eq!(&xas::from_slice::<T>(&*format, &bytes).unwrap(), value, "{label}");
        assert_eq!(
            second_opinion(to_text(&EventList::from_slice(&*format, &bytes).unwrap()).unwrap().as_bytes()),
            second_opinion(text.as_bytes()),
            "{label}"
        );
    }
    text
}

/// Checks that `text` reads as `value` and that `value` is written as `text`, through every format.
#[track_caller]
pub fn both_ways<T: XasCodec + PartialEq + Debug>(text: &str, value: T) {
    assert_eq!(read::<T>(text), value);
    assert_eq!(write(&value), text);
}

/// The error of reading `text` as a `T`. Every format must give the same message and path, and a position.
#[track_caller]
pub fn refusal<T: XasCodec + Debug>(text: &str) -> Error {
    let (error, events) = (xas::from_str::<T>(text).unwrap_err(), parse(text).unwrap());
    for (label, format) in formats() {
        let other = xas::from_slice::<T>(&*format, &events.to_vec(&*format).unwrap()).unwrap_err();
        assert_eq!((other.message(), other.path()), (error.message(), error.path()), "{label}");
        assert!(other.position().is_some(), "{label}");
    }
    error
}

/// Gives its bytes so many at a time.
pub struct Trickle<'a>(pub &'a [u8], pub u64);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        Read::take(&mut self.0, self.1).read(buffer)
    }
}
