//! Stored archives of several blocks, with every coding of a column. Nothing in `tests/golden/` is ever changed.

use crate::{LEVELS, parse, to_text};
use std::fs;
use std::path::{Path, PathBuf};
use xas::{EventList, Fidelity};
use xas_archive::Archive;

/// Each archive with how it was written, and the text that it holds.
fn files() -> impl Iterator<Item = (PathBuf, Archive, PathBuf)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/golden/1/columns");
    let path = move |name: String| folder.join(name.to_lowercase());
    let settings = LEVELS.into_iter().flat_map(|level| [(level, Fidelity::Exact), (level, Fidelity::Data)]);
    settings.map(move |(level, fidelity)| {
        let format = Archive::new().with_level(level).with_fidelity(fidelity).with_block_size(12_000);
        (path(format!("{level:?}-{fidelity:?}.archive")), format, path(format!("{fidelity:?}.xml")))
    })
}

fn read(archive: &Path) -> String {
    to_text(&EventList::from_slice(&Archive::new(), &fs::read(archive).unwrap()).unwrap())
}

#[test]
fn stored_archives_still_open() {
    for (archive, _, text) in files() {
        assert!(read(&archive) == to_text(&parse(&fs::read_to_string(text).unwrap())), "{}", archive.display());
    }
}

#[test]
#[ignore = "writes to the project; run it by name when a level is added"]
fn write_missing_files() {
    for (archive, format, text) in files().filter(|(archive, ..)| !archive.exists()) {
        let events = parse(&fs::read_to_string(text.with_file_name("exact.xml")).unwrap());
        fs::write(&archive, events.to_vec(&format).unwrap()).unwrap();
        if !text.exists() {
            fs::write(&text, read(&archive)).unwrap();
        }
    }
    stored_archives_still_open();
}
