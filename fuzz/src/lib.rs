//! What each fuzz target does with its input. Any error is fine; a panic, a hang or a changed document is not.

mod seeds;

pub use seeds::seed;

use std::io::{Cursor, Read};
use std::sync::LazyLock;
use xas::{Event, EventList, EventStream, Fidelity, Format, Level, Limit, Limits, Wire, Xml};
use xas_archive::{Archive, ArchiveFile, Query, Update};
use xas_pda::{Pda, Profile};
use xas_schema::{Loader, Schema};
use xebu::Xebu;

/// Low, so that reaching one takes no time.
const LIMITS: Limits = Limits::new().with(Limit::Expansion, 5_000).with(Limit::ValueSize, 2_000);

/// Damage can stand for a hundred events a byte, and the later ones reach nothing new.
const MOST_EVENTS: usize = 1_000;

const SAMPLE: &str = include_str!("../../tests/documents/order.xml");

static SCHEMAS: LazyLock<[Schema; 2]> = LazyLock::new(|| {
    [include_str!("../../tests/schemas/documents.rnc"), include_str!("../../tests/schemas/orders.xsd")]
        .map(|text| Schema::parse(text).unwrap())
});

type Formats = LazyLock<Vec<Box<dyn Format>>>;

static XEBU: Formats = LazyLock::new(|| vec![Box::new(Xebu::new()), Box::new(Xebu::new().bare())]);

static OMISSION: Formats = LazyLock::new(|| {
    vec![Box::new(Xebu::new().with_schema(&SCHEMAS[0])), Box::new(Xebu::new().bare().with_schema(&SCHEMAS[1]))]
});

static PDA: Formats = LazyLock::new(|| {
    let plain = [Pda::new().with_schema(&SCHEMAS[0]).bare(), Pda::new().with_schema(&SCHEMAS[1]).bare(), Pda::new()];
    let levels = |format: Pda| [Level::Fast, Level::Default, Level::Max].map(|level| format.clone().with_level(level));
    let trained = Pda::new().with_profile(&seeds::profile(Some(&SCHEMAS[1]))).bare();
    plain.into_iter().flat_map(levels).chain([trained]).map(|format| Box::new(format) as _).collect()
});

static ARCHIVE: Formats = LazyLock::new(|| {
    use Level::{Fast, Max};
    let formats = [
        Archive::new().with_level(Fast).with_block_size(300),
        Archive::new().with_level(Max),
        Archive::new().with_level(Fast).bare(),
    ];
    formats.into_iter().map(|format| Box::new(format) as _).collect()
});

fn limited(format: &dyn Format) -> Wire<'_> {
    Wire::new(format).with_limits(LIMITS)
}

fn spelled(events: &EventList) -> Vec<String> {
    events.iter().map(|event| format!("{event:?}")).collect()
}

/// Gives three bytes at a time.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        Read::take(&mut self.0, 3).read(buffer)
    }
}

fn gather(stream: xas::Result<EventStream<'_>>) -> xas::Result<EventList> {
    let events: EventList = stream?.into_iter().take(MOST_EVENTS).collect::<xas::Result<_>>()?;
    if events.len() < MOST_EVENTS { Ok(events) } else { Err(xas::Error::new(xas::ErrorKind::Limit, "too many events")) }
}

/// Reads the bytes whole and in pieces, which must agree unless a limit comes between.
fn read(format: &dyn Format, bytes: &[u8]) -> Option<EventList> {
    let whole = gather(EventStream::from_slice(limited(format), bytes));
    let pieces = gather(EventStream::from_reader(limited(format), Trickle(bytes)));
    match (whole, pieces) {
        (Ok(whole), Ok(pieces)) => Some(whole).inspect(|whole| assert_eq!(spelled(whole), spelled(&pieces))),
        (Err(error), Ok(_)) | (Ok(_), Err(error)) if error.kind() != xas::ErrorKind::Limit => {
            panic!("only one way fails: {error}")
        }
        (whole, _) => whole.inspect_err(|error| drop(error.to_string())).ok(),
    }
}

fn comes_back(format: &dyn Format, events: &EventList) {
    let bytes = events.to_vec(format).expect("what was read can be written");
    assert_eq!(spelled(&EventList::from_slice(format, &bytes).unwrap()), spelled(events), "{}", format.media_type());
}

/// The first byte chooses the format.
fn binary(formats: &Formats, data: &[u8]) {
    let Some((&choice, bytes)) = data.split_first() else { return };
    if let Some(events) = read(&*formats[usize::from(choice) % formats.len()], bytes) {
        comes_back(&*XEBU[0], &events);
    }
}

pub fn text(data: &[u8]) {
    if let Some(events) = read(&Xml::new(), data) {
        comes_back(&Xml::new(), &events);
    }
}

pub fn xebu(data: &[u8]) {
    binary(&XEBU, data);
}

pub fn omission(data: &[u8]) {
    binary(&OMISSION, data);
}

pub fn pda(data: &[u8]) {
    binary(&PDA, data);
}

/// A profile is too large to fuzz whole, so the input is changes to one: three bytes of place, and a new byte.
pub fn profile(data: &[u8]) {
    static GOOD: LazyLock<[Profile; 2]> =
        LazyLock::new(|| SCHEMAS.each_ref().map(|schema| seeds::profile(Some(schema))));
    let mut bytes = GOOD[data.len() % 2].as_bytes().to_vec();
    let grammar = 9 + u32::from_le_bytes(bytes[5..9].try_into().unwrap()) as usize;
    for &[a, b, c, byte] in data.as_chunks().0 {
        let within = if c < 128 { grammar } else { bytes.len() };
        bytes[u32::from_le_bytes([a, b, c, 0]) as usize % within] = byte;
    }
    let Ok(profile) = Profile::from_bytes(bytes) else { return };
    let format = Pda::new().with_profile(&profile).bare();
    let text = r#"<order xmlns="urn:shop" id="FI7"><item line="1"><count>4</count></item><x>y</x></order>"#;
    let written = EventList::from_slice(&Xml::new(), text.as_bytes()).unwrap().to_vec(&format);
    let _ = written.and_then(|bytes| gather(EventStream::from_slice(limited(&format), &bytes)));
    let _ = gather(EventStream::from_slice(limited(&format), &[&[0xbb], &data[..data.len().min(12)]].concat()));
}

pub fn archive(data: &[u8]) {
    binary(&ARCHIVE, data);
    let bytes = data.get(1..).unwrap_or_default();
    let query = || Query::new("//item[@kind='a']/*").unwrap().with_limits(LIMITS);
    let _ = query().run_archive(bytes, |_| Ok(()));
    let _ = Update::set(query(), "new").apply(Cursor::new(bytes), Vec::new());
    let _ = EventList::from_slice(limited(&Archive::new().with_recovery(|_| {})), bytes);
    if let Ok(file) = ArchiveFile::open(Cursor::new(bytes)) {
        let mut file = file.with_limits(LIMITS);
        for number in 0..file.blocks().len() {
            let _ =
                file.read(number).and_then(|block| block.document()?.into_iter().collect::<xas::Result<EventList>>());
        }
    }
}

/// A schema and, after `%%%`, a document.
fn schema(file: &str, data: &[u8]) {
    let at = data.windows(3).position(|window| window == b"%%%").unwrap_or(data.len());
    let schema = match Loader::in_memory().with_file(file, &data[..at]).load(file) {
        Ok(schema) => schema,
        Err(error) => return drop(error.to_string()),
    };
    let _ = schema.to_relax_ng();
    let Ok(events) = EventList::from_slice(limited(&Xml::new()), data.get(at + 3..).unwrap_or(b"<a/>")) else { return };
    schema.errors(events.stream()).for_each(|error| drop(error.to_string()));
    events.stream().transform(schema.validator().with_typing()).into_iter().take_while(Result::is_ok).for_each(drop);
    comes_back(&Xebu::new().with_schema(&schema), &events);
    comes_back(&Pda::new().with_schema(&schema).with_level(Level::Fast), &events);
}

pub fn relaxng(data: &[u8]) {
    schema("main.rng", data);
}

pub fn compact(data: &[u8]) {
    schema("main.rnc", data);
}

pub fn xsd(data: &[u8]) {
    schema("main.xsd", data);
}

pub fn wsdl(data: &[u8]) {
    schema("main.wsdl", data);
}

pub fn dtd(data: &[u8]) {
    schema("main.dtd", data);
}

pub fn orl(data: &[u8]) {
    if let Err(error) = orl_compiler::compile_str(&String::from_utf8_lossy(data)) {
        assert!(!error.to_string().contains("cannot make valid Rust"), "{error}");
    }
}

/// An archive, of which only some columns are unpacked, must give what the text gives.
pub fn xpath(data: &[u8]) {
    const TEXT: &str = include_str!("../../tests/documents/repeats.xml");
    static PACKED: LazyLock<Vec<u8>> =
        LazyLock::new(|| EventList::from_slice(&Xml::new(), TEXT.as_bytes()).unwrap().to_vec(&*ARCHIVE[0]).unwrap());
    let Ok(query) = Query::new(&String::from_utf8_lossy(data)) else { return };
    let (query, mut plain, mut packed) = (query.with_namespace("p", "urn:a"), Vec::new(), Vec::new());
    let first = query.run(EventStream::from_text(TEXT).unwrap(), |found| Ok(plain.push(found.to_string())));
    let second = query.run_archive(&PACKED[..], |found| Ok(packed.push(found.to_string())));
    assert_eq!((first.is_ok(), plain), (second.is_ok(), packed));
}

pub fn amme(data: &[u8]) {
    xas_messaging::amme::fuzzing::receive(&seeds::config(), data);
}

pub fn beep(data: &[u8]) {
    xas_messaging::amme::fuzzing::beep(data);
}

/// Text through a binary format, which its length chooses.
pub fn round_trip(data: &[u8]) {
    let Ok(events) = EventList::from_slice(limited(&Xml::new()), data) else { return };
    let all: Vec<_> = [&XEBU, &OMISSION, &PDA, &ARCHIVE].into_iter().flat_map(|formats| formats.iter()).collect();
    comes_back(&**all[data.len() % all.len()], &events);

    let lossy = Pda::new().with_level(Level::Fast).with_fidelity(Fidelity::Data);
    let back = EventList::from_slice(&lossy, &events.to_vec(&lossy).unwrap()).unwrap();
    let tags = |events: &EventList| -> Vec<_> {
        events.iter().filter(|event| matches!(event, Event::StartElement(_) | Event::EndElement(_))).cloned().collect()
    };
    assert_eq!(tags(&back), tags(&events));
}
