//! Changing an archive: a query finds the nodes, their blocks are coded anew, and the other blocks are copied.

mod editor;

use crate::block::Packed;
use crate::frame::Framer;
use crate::query::{Address, Target};
use crate::read::events::BlockEvents;
use crate::read::frames::Frames;
use crate::write::ArchiveEmitter;
use crate::{Query, Summary};
use editor::Editor;
use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use xas::format::{Checked, Encoder, Input};
use xas::{Error, ErrorKind, Result};

#[derive(Clone, Debug)]
enum Change {
    Set(String),
    Delete,
    Insert(String),
    Append(String),
}

/// A change to every node that a [`Query`] selects in a framed archive.
///
/// A fragment is any content of an element, as text XML. It is read as if it stood in its place, so it takes the
/// namespaces in scope there. A change that cannot be made is an [`Invalid`](ErrorKind::Invalid) error.
///
/// ```
/// use std::io::Cursor;
/// use xas::{EventList, Xml};
/// use xas_archive::{Archive, Query, Update};
///
/// let old = EventList::from_slice(&Xml::new(), br#"<stock><item id="a">1</item></stock>"#)?.to_vec(&Archive::new())?;
/// let mut new = Vec::new();
/// Update::set(Query::new("//item[@id='a']")?, "2").apply(Cursor::new(old), &mut new)?;
/// assert_eq!(EventList::from_slice(&Archive::new(), &new)?.to_vec(&Xml::new())?, br#"<stock><item id="a">2</item></stock>"#);
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Update {
    query: Query,
    change: Change,
}

impl Update {
    /// Sets the value of attributes or text nodes, or replaces the content of elements with text.
    pub fn set(query: Query, value: impl Into<String>) -> Self {
        Update { query, change: Change::Set(value.into()) }
    }

    /// Deletes elements, attributes or text nodes.
    pub fn delete(query: Query) -> Self {
        Update { query, change: Change::Delete }
    }

    /// Inserts a fragment before elements or text nodes.
    pub fn insert(query: Query, fragment: impl Into<String>) -> Self {
        Update { query, change: Change::Insert(fragment.into()) }
    }

    /// Adds a fragment to the end of the content of elements.
    pub fn append(query: Query, fragment: impl Into<String>) -> Self {
        Update { query, change: Change::Append(fragment.into()) }
    }

    /// Writes the changed archive to `new`. It reads `old` twice, from its start.
    pub fn apply(&self, mut old: impl Read + Seek, new: impl Write) -> Result<Summary> {
        let (targets, summary) = self.locate(&mut old)?;
        self.rewrite(old, new, targets, summary)
    }

    /// Changes a file, unless nothing matches.
    ///
    /// The new archive is written beside the old, synced and renamed, so whenever the program stops the path holds one or
    /// the other. Updates of one file wait for each other.
    pub fn apply_to_file(&self, path: impl AsRef<Path>) -> Result<Summary> {
        let path = fs::canonicalize(path)?;
        let mut old = lock(&path)?;
        let (targets, mut summary) = self.locate(&mut old)?;
        if targets.is_empty() {
            summary.unpacked = 0;
            return Ok(summary);
        }
        let folder = path.parent().unwrap_or(&path);
        let mut new = tempfile::Builder::new().prefix(".xas-").tempfile_in(folder)?;
        let summary = self.rewrite(&mut old, new.as_file_mut(), targets, summary)?;
        new.as_file().set_permissions(old.metadata()?.permissions())?;
        new.as_file().sync_all()?;
        new.persist(&path).map_err(io::Error::from)?;
        // Not every system can sync a folder. The rename is atomic either way.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(summary)
    }

    fn locate(&self, old: &mut (impl Read + Seek)) -> Result<(Vec<Address>, Summary)> {
        let problem = match (&self.change, self.query.target()) {
            _ if self.query.is_count() => "`count()` gives a number, not nodes to change",
            (Change::Insert(_), Target::Attribute) => "a fragment cannot go before an attribute",
            (Change::Append(_), Target::Attribute | Target::Text) => "a fragment can be appended only to an element",
            (Change::Set(value), _) if xas::syntax::check_chars(value).is_err() => {
                "the value has a character that XML does not allow"
            }
            _ => {
                old.rewind()?;
                return self.query.locate(old);
            }
        };
        Err(Error::new(ErrorKind::Invalid, problem))
    }

    fn rewrite(
        &self,
        mut old: impl Read + Seek,
        mut new: impl Write,
        targets: Vec<Address>,
        mut summary: Summary,
    ) -> Result<Summary> {
        old.rewind()?;
        let limits = self.query.limits;
        let (mut input, mut frames) = (Input::from_reader(old), Frames::new(false, limits));
        let (mut editor, mut framer, mut out) =
            (Editor::new(&self.change, targets, limits), Framer::new(false), Vec::new());
        // The writer of the current run of touched blocks. It has the framer meanwhile.
        let mut run: Option<Checked<ArchiveEmitter>> = None;
        summary.unpacked = 0;
        loop {
            let frame = frames.next(&mut input)?;
            let block = frame.map(|frame| match Packed::new(frame.payload, limits) {
                Ok(packed) => Ok((frame.place, frame.role, packed)),
                Err(error) => Err(frame.place.blame(error)),
            });
            match block.transpose()? {
                Some((_, _, packed)) if editor.drops(&packed.directory) => {}
                Some((place, _, packed)) if editor.enters(place.number, &packed.directory) => {
                    let writer = match &mut run {
                        Some(writer) => writer,
                        None => run.insert(ArchiveEmitter::resuming(&packed.directory, &mut framer, limits)?),
                    };
                    writer.get_mut().level = packed.directory.level;
                    let (mut events, blame) = (BlockEvents::new(limits), |error| place.blame(error));
                    events
                        .assume(&packed.directory)
                        .and_then(|()| events.begin(place, packed.unpack(|_| true)?))
                        .map_err(blame)?;
                    while let Some(next) = events.advance().map_err(blame)? {
                        let (slot, index) = events.origin;
                        let address = Address { block: place.number, slot, index };
                        editor.event(events.lend(next), address, &mut |event| writer.encode(event, &mut out))?;
                    }
                    writer.get_mut().end_block(&mut out)?;
                    summary.unpacked += 1;
                }
                untouched => {
                    if let Some(mut writer) = run.take() {
                        writer.flush(&mut out)?;
                        std::mem::swap(&mut framer, &mut writer.get_mut().framer);
                    }
                    let Some((_, role, packed)) = untouched else { break };
                    framer.block(role, &packed.payload, &mut out);
                }
            }
            new.write_all(&out)?;
            out.clear();
        }
        framer.finish(&mut out);
        new.write_all(&out).and_then(|()| new.flush())?;
        Ok(summary)
    }
}

/// Opens and locks the file that is at `path` once the lock is had: an update that was waited for has replaced it.
fn lock(path: &Path) -> io::Result<File> {
    loop {
        let file = File::options().read(true).write(true).open(path)?;
        match file.lock() {
            Err(error) if error.kind() != io::ErrorKind::Unsupported => return Err(error),
            _ if is_same_file(&file.metadata()?, &fs::metadata(path)?) => return Ok(file),
            _ => {}
        }
    }
}

#[cfg(unix)]
fn is_same_file(one: &fs::Metadata, other: &fs::Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (one.dev(), one.ino()) == (other.dev(), other.ino())
}

#[cfg(not(unix))]
fn is_same_file(one: &fs::Metadata, other: &fs::Metadata) -> bool {
    (one.len(), one.modified().ok()) == (other.len(), other.modified().ok())
}
