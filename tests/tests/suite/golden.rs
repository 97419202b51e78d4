//! What was stored once must open for ever. Nothing in `golden/` is ever changed; a new version gets a new folder.
//!
//! Each folder has its own documents, schemas and profile. `write_missing_files` adds what a new setting lacks.

use std::fs;
use std::path::{Path, PathBuf};
use xas::{ErrorKind, EventList, EventSink, EventStream, EventWriter, Fidelity, Format, Level, Position};
use xas_archive::Archive;
use xas_pda::{Pda, Profile, Trainer};
use xas_schema::Schema;
use xas_tests::{parse, path, spelled, to_text};
use xebu::Xebu;

struct Setting {
    name: String,
    format: Box<dyn Format>,
    is_exact: bool,
}

fn documents(folder: &Path) -> Vec<EventList> {
    let mut files: Vec<_> =
        fs::read_dir(folder.join("documents")).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files.iter().map(|file| parse(fs::read(file).unwrap()).unwrap()).collect()
}

/// Values of every type, which no text gives.
fn typed() -> EventList {
    let moment = |text: &str| xas::Value::DateTime(text.parse().unwrap());
    let values: [xas::Value<'_>; 15] = [
        true.into(),
        (-300).into(),
        1.5f32.into(),
        0.1.into(),
        xas::Decimal::new(150, 2).into(),
        moment("2024-03-01T18:00:00.5+02:00"),
        xas::Value::Date("2024-03-01".parse().unwrap()),
        xas::Value::Time("18:00:00Z".parse().unwrap()),
        xas::Value::PartialDate("--03-01".parse().unwrap()),
        xas::Value::Duration("P1Y2DT3S".parse().unwrap()),
        xas::Value::Base64(vec![1, 2, 3].into()),
        xas::Value::Hex(vec![0xfe].into()),
        xas::Name::new("", "q").into(),
        vec![1.into(), false.into()].into(),
        "words".into(),
    ];
    let each = |value| [xas::Event::start("v"), xas::Event::Typed(value), xas::Event::end("v")];
    xas_tests::document(
        [xas::Event::start("r")].into_iter().chain(values.into_iter().flat_map(each)).chain([xas::Event::end("r")]),
    )
}

fn settings(folder: &Path) -> Vec<Setting> {
    let schemas = ["documents.rnc", "orders.xsd"].map(|name| Schema::load(folder.join(name)).unwrap());
    let profile = Profile::from_bytes(fs::read(folder.join("documents.profile")).unwrap()).unwrap();
    let mut all = Vec::new();
    for (fidelity, fidelity_name) in [(Fidelity::Exact, "exact"), (Fidelity::Data, "data")] {
        for (is_bare, framing) in [(false, "framed"), (true, "bare")] {
            let mut add = |name: &str, format: Box<dyn Format>| {
                let name = format!("{name}-{fidelity_name}-{framing}.{}", format.extension());
                all.push(Setting { name, format, is_exact: fidelity == Fidelity::Exact });
            };
            let (xebu, pda) = (Xebu::new().with_fidelity(fidelity), Pda::new().with_fidelity(fidelity));
            let (xebu, pda) = if is_bare { (xebu.bare(), pda.bare()) } else { (xebu, pda) };
            for (schema, schema_name) in [(None, "plain"), (Some(&schemas[0]), "rnc"), (Some(&schemas[1]), "xsd")] {
                add(schema_name, Box::new(schema.into_iter().fold(xebu.clone(), Xebu::with_schema)));
                for (level, level_name) in [(Level::Fast, "fast"), (Level::Default, "default"), (Level::Max, "max")] {
                    let format = schema.into_iter().fold(pda.clone().with_level(level), Pda::with_schema);
                    add(&format!("{schema_name}-{level_name}"), Box::new(format));
                }
            }
            add("profile", Box::new(pda.with_profile(&profile)));
            let archive = if is_bare { Archive::new().bare() } else { Archive::new() }.with_fidelity(fidelity);
            add("fast", Box::new(archive.clone().with_level(Level::Fast)));
            add("default", Box::new(archive.clone()));
            add("max", Box::new(archive.with_level(Level::Max)));
        }
    }
    all
}

fn session(folder: &Path) -> EventList {
    documents(folder).into_iter().chain([typed()]).flatten().collect()
}

/// The folders that have a file for each setting, and what it holds. A lone document is coded otherwise than a session.
fn contents(folder: &Path) -> [(&'static str, EventList); 2] {
    [("streams", session(folder)), ("single", parse(fs::read(folder.join("documents/order.xml")).unwrap()).unwrap())]
}

/// What follows a document that was given up, twice: a value of a type of the user's own.
fn rare_document() -> EventList {
    let opaque = xas::Opaque::new(xas::Name::new("urn:types", "point"), vec![0, 1, 0xff]);
    xas_tests::document([xas::Event::start("r"), xas::Event::Typed(opaque.into()), xas::Event::end("r")])
}

fn rare_session(format: &dyn Format) -> Vec<u8> {
    let mut sink = EventSink::new(format).unwrap();
    let start = parse("<r><a>sent</a><b/></r>").unwrap();
    start[..5].iter().try_for_each(|event| sink.write_event(event)).and_then(|()| sink.flush()).unwrap();
    sink.abandon();
    (0..2).for_each(|_| rare_document().write_to(&mut sink).unwrap());
    sink.into_bytes().unwrap()
}

fn rare_settings(folder: &Path) -> impl Iterator<Item = Setting> {
    let format = Box::new(Xebu::new().with_session_tokens(false));
    let forgetting = Setting { name: "forgetting.xebu".into(), format, is_exact: true };
    settings(folder).into_iter().filter(|setting| setting.name.contains("exact-framed")).chain([forgetting])
}

/// Enough to overflow every table and model, to fill several blocks, and to need padding.
fn long_session() -> EventList {
    let record = |n: u64| {
        let (name, noise) = (n % 4000, n.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48);
        format!(
            "\n <p:e{name} xmlns:p='urn:{}' k='{}'><t>w{noise:x}</t><u>{}</u></p:e{name}>",
            n % 300,
            n % 270,
            n % 1100
        )
    };
    let varied = format!("<r>{}\n</r>", (0..4500).map(record).collect::<String>());
    let repeated = format!("<r>{}</r>", format!("<t>{}</t>", "long ".repeat(50)).repeat(70_000));
    [varied, repeated].into_iter().flat_map(|text| parse(text).unwrap()).collect()
}

/// The settings in which that is stored. The archive's long files are with its own tests.
fn long_settings(folder: &Path) -> impl Iterator<Item = Setting> {
    let is_wanted = |name: &str| ["plain-", "profile-", "rnc-exact"].iter().any(|start| name.starts_with(start));
    settings(folder)
        .into_iter()
        .filter(move |setting| setting.name.contains("exact-framed") && is_wanted(&setting.name))
}

/// A value so long that the arithmetic code announces its length.
fn long_values(folder: &Path) -> [(PathBuf, Box<dyn Format>, EventList); 2] {
    [(Level::Default, "default"), (Level::Max, "max")].map(|(level, name)| {
        let events = parse(format!("<r>{}</r>", "e ".repeat(33_000))).unwrap();
        (folder.join(format!("long/value-{name}.pda")), Box::new(Pda::new().with_level(level)) as _, events)
    })
}

/// A file for each way to get a grammar or a vocabulary. Its fingerprint holds the lowering to what it was.
fn languages(folder: &Path) -> Vec<(PathBuf, Box<dyn Format>, EventList)> {
    #[derive(xas::XasCodec, Default)]
    #[xas(name = "reading", namespace = "urn:meter")]
    struct Reading {
        #[xas(attribute)]
        unit: Option<String>,
        value: Vec<u16>,
        at: Option<xas::DateTime>,
        next: Option<Box<Reading>>,
    }
    let folder = folder.join("languages");
    let document = |name: &str| parse(fs::read(folder.join(format!("{name}.xml"))).unwrap()).unwrap();
    let loaded = ["dtd", "rnc", "rng", "wsdl", "xsd"]
        .map(|name| (name, Schema::load(folder.join(format!("main.{name}"))).unwrap(), document(name)));
    let reading = Reading { unit: Some("V".into()), value: vec![230, 231], at: None, next: Some(Box::default()) };
    let others = [
        ("orl", orl_compiler::schema(folder.join("main.orl")).unwrap(), document("orl")),
        ("envelope", Schema::soap_envelope(), document("wsdl")),
        ("derived", Schema::of::<Reading>().unwrap(), parse(xas::to_string(&reading).unwrap()).unwrap()),
    ];
    let vocabulary = Xebu::new().with_vocabulary(xebu::Vocabulary::new(["Set", "t"]));
    let mut all = vec![(folder.join("vocabulary.xebu"), Box::new(vocabulary) as _, document("wsdl"))];
    for (name, schema, events) in loaded.into_iter().chain(others) {
        let formats: [Box<dyn Format>; 2] =
            [Box::new(Xebu::new().with_schema(&schema)), Box::new(Pda::new().with_schema(&schema))];
        all.extend(
            formats.map(|format| (folder.join(format!("{name}.{}", format.extension())), format, events.clone())),
        );
    }
    all
}

/// Fidelity `data` may give back any of several documents, so what it gave is kept. Many settings give the same.
fn expected_text(folder: &Path, events: &EventList) -> (PathBuf, String) {
    let text = spelled(events).join("\n");
    let hash = text.bytes().fold(0x811c_9dc5, |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(0x100_0193));
    (folder.join(format!("data/{hash:08x}.xml")), to_text(events).unwrap())
}

#[test]
fn stored_files_still_open() {
    for folder in fs::read_dir(path("golden")).unwrap().map(|entry| entry.unwrap().path()) {
        let settings = settings(&folder);
        for (kind, written) in contents(&folder) {
            for Setting { name, format, is_exact } in &settings {
                let stored = fs::read(folder.join(kind).join(name)).expect(name);
                let events = EventList::from_slice(&**format, &stored).expect(name);
                if *is_exact {
                    assert_eq!(spelled(&events), spelled(&written), "{kind}/{name}");
                } else {
                    let (file, text) = expected_text(&folder, &events);
                    assert_eq!(fs::read_to_string(file).expect(name), text, "{kind}/{name}");
                }
            }
            assert_eq!(fs::read_dir(folder.join(kind)).unwrap().count(), settings.len());
        }
    }
}

#[test]
fn stored_sessions_go_on_after_a_document_that_was_given_up() {
    for folder in fs::read_dir(path("golden")).unwrap().map(|entry| entry.unwrap().path()) {
        for Setting { name, format, .. } in rare_settings(&folder) {
            let stored = fs::read(folder.join("rare").join(&name)).expect(&name);
            let mut stream = EventStream::from_slice(&*format, &stored).unwrap();
            let error = stream.owned().find_map(Result::err).expect(&name);
            assert_eq!(error.kind(), ErrorKind::Abandoned, "{name}");
            let rest: Vec<_> = stream.into_iter().map(|event| event.expect(&name)).collect();
            assert_eq!(rest, [&rare_document()[..]; 2].concat(), "{name}");
        }
    }
}

#[test]
fn no_format_takes_the_start_of_another_for_its_own() {
    let folder = path("golden/1");
    let settings = settings(&folder);
    for written in &settings {
        let stored = fs::read(folder.join("streams").join(&written.name)).unwrap();
        for reader in settings.iter().filter(|other| other.format.extension() != written.format.extension()) {
            let error = EventList::from_slice(&*reader.format, &stored).unwrap_err();
            assert_eq!(error.position(), Some(Position::Byte(0)), "{} as {}: {error}", written.name, reader.name);
        }
    }
}

#[test]
fn long_stored_files_still_open() {
    let session = long_session();
    for folder in fs::read_dir(path("golden")).unwrap().map(|entry| entry.unwrap().path()) {
        for Setting { name, format, .. } in long_settings(&folder) {
            let stored = fs::read(folder.join("long").join(&name)).expect(&name);
            assert!(EventList::from_slice(&*format, &stored).expect(&name) == session, "{name}");
        }
    }
}

#[test]
fn long_values_and_files_of_each_schema_language_still_open() {
    for folder in fs::read_dir(path("golden")).unwrap().map(|entry| entry.unwrap().path()) {
        for (file, format, events) in languages(&folder).into_iter().chain(long_values(&folder)) {
            let stored = EventList::from_slice(&*format, &fs::read(&file).unwrap()).unwrap();
            assert_eq!(spelled(&stored), spelled(&events), "{}", file.display());
        }
    }
}

#[test]
#[ignore = "writes to the project; run it by name when a format or a setting is added"]
fn write_missing_files() {
    let folder = path("golden/1");
    let write = |file: PathBuf, bytes: &[u8]| {
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        if !file.exists() {
            fs::write(&file, bytes).unwrap();
        }
        fs::read(file).unwrap()
    };
    let mut trainer = Trainer::new(Some(&Schema::load(folder.join("documents.rnc")).unwrap())).unwrap();
    documents(&folder).iter().step_by(2).for_each(|events| events.write_to(&mut trainer).unwrap());
    write(folder.join("documents.profile"), trainer.into_profile().unwrap().as_bytes());
    for Setting { name, format, is_exact } in settings(&folder) {
        for (kind, events) in contents(&folder) {
            let stored = write(folder.join(kind).join(&name), &events.to_vec(&*format).unwrap());
            let (file, text) = expected_text(&folder, &EventList::from_slice(&*format, &stored).unwrap());
            assert!(is_exact || write(file, text.as_bytes()) == text.as_bytes());
        }
    }
    for Setting { name, format, .. } in rare_settings(&folder) {
        write(folder.join("rare").join(name), &rare_session(&*format));
    }
    for Setting { name, format, .. } in long_settings(&folder) {
        write(folder.join("long").join(name), &long_session().to_vec(&*format).unwrap());
    }
    for (file, format, events) in languages(&folder).into_iter().chain(long_values(&folder)) {
        write(file, &events.to_vec(&*format).unwrap());
    }
}
