//! The first inputs of each target, made from the project's own documents and from `seeds/`.

use crate::{ARCHIVE, Formats, OMISSION, PDA, SAMPLE, XEBU};
use std::fs;
use std::path::Path;
use xas::{EventList, EventStream, Registry, Xml};
use xas_messaging::Config;
use xas_pda::{Profile, Trainer};
use xas_schema::Schema;

fn files(folder: &str, name_start: &str) -> Vec<Vec<u8>> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap().map(Result::unwrap);
    entries
        .filter(|entry| entry.file_name().to_string_lossy().starts_with(name_start))
        .map(|entry| fs::read(entry.path()).unwrap())
        .collect()
}

fn parse(text: &[u8]) -> EventList {
    EventList::from_slice(&Xml::new(), text).unwrap()
}

pub fn profile(schema: Option<&Schema>) -> Profile {
    let mut trainer = Trainer::new(schema).unwrap();
    parse(SAMPLE.as_bytes()).write_to(&mut trainer).unwrap();
    trainer.into_profile().unwrap()
}

pub fn config() -> Config {
    Config::new(Registry::new().with(xebu::Xebu::new().bare()).with_limits(crate::LIMITS))
}

fn encoded(formats: &Formats) -> Vec<Vec<u8>> {
    let typed = EventStream::from_text(SAMPLE).unwrap().transform(crate::SCHEMAS[1].validator().with_typing());
    let mut documents: Vec<_> = files("../tests/documents", "").iter().map(|text| parse(text)).collect();
    documents.push(typed.into_iter().map(Result::unwrap).chain(parse(b"<second/>")).collect());
    let each = |(choice, format): (u8, &Box<dyn xas::Format>)| -> Vec<_> {
        documents.iter().map(|events| [vec![choice], events.to_vec(&**format).unwrap()].concat()).collect()
    };
    (0..).zip(formats.iter()).flat_map(each).collect()
}

/// Writes them to the folder that `cargo fuzz` reads.
pub fn seed(target: &str) {
    let with_document = |schema: &str, document: &str| {
        [&*files("../tests/schemas", schema)[0], b"%%%", &files("../tests/documents", document)[0]].concat()
    };
    let made = match target {
        "text" | "round_trip" => files("../tests/documents", ""),
        "xebu" => encoded(&XEBU),
        "omission" => encoded(&OMISSION),
        "pda" => encoded(&PDA),
        "archive" => encoded(&ARCHIVE),
        "compact" => vec![with_document("documents", "values"), with_document("documents", "soap")],
        "xsd" => vec![with_document("orders", "order")],
        "xpath" => include_str!("../seeds/queries.txt").lines().map(Vec::from).collect(),
        "amme" => vec![xas_messaging::amme::fuzzing::conversation(&config(), &parse(SAMPLE.as_bytes()))],
        "beep" => vec![xas_messaging::amme::fuzzing::beep_conversation()],
        _ => Vec::new(),
    };
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    fs::create_dir_all(&folder).unwrap();
    for (number, bytes) in made.into_iter().chain(files("seeds", target)).enumerate() {
        fs::write(folder.join(format!("seed-{number}")), bytes).unwrap();
    }
}
