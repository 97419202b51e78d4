//! A folder of XML to measure on: `messages/SET/xml/*.xml` and `documents/NAME/*.xml`.

use crate::Result;
use std::fs;
use std::path::{Path, PathBuf};
use xas::format::Input;
use xas::{Event, EventList, EventSink, EventStream, Wire, Xml};
use xas_schema::Schema;

/// The messages of one session, or one document.
pub struct Set {
    /// The name of its folder.
    pub name: String,
    /// Its folder.
    pub folder: PathBuf,
    /// Each document as text.
    pub texts: Vec<String>,
    /// Each document as events.
    pub events: Vec<EventList>,
}

impl Set {
    /// The bytes of source XML, which every speed is counted in.
    pub fn size(&self) -> usize {
        self.texts.iter().map(String::len).sum()
    }

    /// The main file of its schema, if the corpus' `SOURCES.tsv` names one.
    pub fn schema_path(&self) -> Result<Option<PathBuf>> {
        let corpus = self.folder.ancestors().nth(2).ok_or("a set lies two folders deep")?;
        let sources = fs::read_to_string(corpus.join("SOURCES.tsv"))?;
        let mut rows = sources.lines().map(|line| line.split('\t').collect::<Vec<_>>());
        let column = rows.next().and_then(|head| head.iter().position(|&name| name == "schema_entry"));
        let entry = rows.find(|row| self.folder.ends_with(row[0])).and_then(|row| row.get(column?).copied());
        Ok(entry.filter(|&entry| entry != "-").map(|entry| corpus.join(entry)))
    }

    /// That schema.
    pub fn schema(&self) -> Result<Option<Schema>> {
        Ok(self.schema_path()?.map(Schema::load).transpose()?)
    }

    /// The first document, with each child of its root so many times in a row.
    pub fn stretched(&self, times: usize) -> Result<String> {
        let (mut sink, mut depth, mut child) = (EventSink::new(&Xml::new())?, 0, Vec::new());
        for event in self.events.first().ok_or("the set is empty")? {
            depth += usize::from(matches!(event, Event::StartElement(_)));
            child.push(event);
            if matches!(event, Event::EndElement(_)) {
                depth -= 1;
                if depth == 1 {
                    (1..times).flat_map(|_| &child).try_for_each(|event| sink.write_event(event))?;
                }
            }
            if depth < 2 && !matches!(event, Event::PrefixMapping { .. }) {
                child.drain(..).try_for_each(|event| sink.write_event(event))?;
            }
        }
        Ok(String::from_utf8(sink.into_bytes()?)?)
    }

    /// All the documents as one session.
    pub fn session<'f>(&self, format: impl Into<Wire<'f>>) -> Result<Vec<u8>> {
        let mut sink = EventSink::new(format)?;
        self.events.iter().try_for_each(|events| events.write_to(&mut sink))?;
        Ok(sink.into_bytes()?)
    }
}

/// The sets of one `kind`: `messages` or `documents`.
pub fn load(corpus: &Path, kind: &str) -> Result<Vec<Set>> {
    let mut sets = Vec::new();
    for folder in sorted(&corpus.join(kind))? {
        let files = sorted(&if kind == "messages" { folder.join("xml") } else { folder.clone() })?;
        let files = files.iter().filter(|path| path.extension().is_some_and(|extension| extension == "xml"));
        let texts = files.map(fs::read_to_string).collect::<std::io::Result<Vec<_>>>()?;
        // One decoder reads the session, as a program that passes it on would.
        let mut decoder = Wire::new(&Xml::new()).decoder()?;
        let read = |text: &String| {
            EventStream::from_decoder(&mut *decoder, Input::from_slice(text.as_bytes())).into_iter().collect()
        };
        let events = texts.iter().map(read).collect::<xas::Result<_>>()?;
        sets.push(Set { name: folder.file_name().unwrap_or_default().to_string_lossy().into(), folder, texts, events });
    }
    Ok(sets)
}

/// The file of each document, for programs that read it themselves.
pub fn document_paths(corpus: &Path) -> Result<Vec<PathBuf>> {
    let files = sorted(&corpus.join("documents"))?.iter().map(|folder| sorted(folder)).collect::<Result<Vec<_>>>()?;
    Ok(files
        .into_iter()
        .flatten()
        .filter(|path| path.extension().is_some_and(|extension| extension == "xml"))
        .collect())
}

fn sorted(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).map_err(|error| format!("cannot read {}: {error}", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}
