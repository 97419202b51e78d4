//! Changing an archive: a query finds the nodes, their blocks are coded anew, and the other blocks are copied.

mod editor;

use crate::Archive;
use crate::block::Packed;
use crate::frame::Framer;
use crate::query::{Address, Query, Summary};
use crate::read::events::BlockEvents;
use crate::read::frames::Frames;
use crate::write::ArchiveEmitter;
use editor::{Change, Editor};
use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::Path;
use xas::format::{Checked, Encoder, Input};
use xas::{Dtd, Error, ErrorKind, EventReader, EventSink, EventStream, Level, Result, Wire};
use xas_replace::Replacement;
use xas_xpath::Target;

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
    dtd: Option<Dtd>,
}

impl Update {
    /// Sets the value of attributes or text nodes, or replaces the content of elements with text.
    pub fn set(query: Query, value: impl Into<String>) -> Self {
        Update { query, change: Change::Set(value.into()), dtd: None }
    }

    /// Deletes elements, attributes or text nodes.
    pub fn delete(query: Query) -> Self {
        Update { query, change: Change::Delete, dtd: None }
    }

    /// Inserts a fragment before elements or text nodes.
    pub fn insert(query: Query, fragment: impl Into<String>) -> Self {
        Update { query, change: Change::Insert(fragment.into()), dtd: None }
    }

    /// Adds a fragment to the end of the content of elements.
    pub fn append(query: Query, fragment: impl Into<String>) -> Self {
        Update { query, change: Change::Append(fragment.into()), dtd: None }
    }

    /// First applies an external DTD to an archive that was packed without it, so that the query sees the text of its
    /// entities. The changed archive holds that text, and the DTD's attribute defaults; all its blocks are coded anew.
    #[must_use]
    pub fn with_dtd(self, dtd: &Dtd) -> Self {
        Update { dtd: Some(dtd.clone()), ..self }
    }

    /// Writes the changed archive to `new`. It reads `old` twice, from its start.
    pub fn apply(&self, mut old: impl Read + Seek, new: impl Write) -> Result<Summary> {
        let mut expanded = self.expand(&mut old)?;
        let mut old: &mut dyn ReadSeek = expanded.as_mut().map_or(&mut old, |file| file);
        let (targets, summary) = self.locate(&mut old)?;
        self.rewrite(old, new, targets, summary)
    }

    /// Changes a file, unless nothing matches.
    ///
    /// The new archive is written beside the old, synced and renamed, so whenever the program stops the path holds one or
    /// the other. It keeps the owner, mode and attributes of the old; where it cannot, or the file is read-only, the update
    /// fails. Updates of one file wait for each other.
    pub fn apply_to_file(&self, path: impl AsRef<Path>) -> Result<Summary> {
        let locked = xas_replace::lock(&path)?;
        let mut new = Replacement::new(&path)?;
        let expanded = self.expand(&mut &locked)?;
        let mut old = expanded.as_ref().unwrap_or(&locked);
        let (targets, mut summary) = self.locate(&mut old)?;
        if targets.is_empty() {
            summary.blocks.touched = 0;
            return Ok(summary);
        }
        let summary = self.rewrite(old, &mut new, targets, summary)?;
        new.commit()?;
        Ok(summary)
    }

    /// The archive with the DTD applied, at the level of its first block, in a file that has no name.
    fn expand(&self, old: &mut (impl Read + Seek)) -> Result<Option<File>> {
        let (Some(dtd), limits) = (&self.dtd, self.query.limits) else { return Ok(None) };
        old.rewind()?;
        let first = Frames::new(false, limits).next(&mut Input::from_reader(&mut *old))?;
        let first = first.map(|frame| Packed::new(frame.payload, limits)).transpose()?;
        let format = Archive::new().with_level(first.map_or(Level::Default, |block| block.directory.level));
        let wire = Wire::new(&format).with_limits(limits);
        old.rewind()?;
        let mut sink = EventSink::to_writer(wire, tempfile::tempfile()?)?;
        dtd.expand(EventStream::from_reader(wire, old)?).copy_to(&mut sink)?;
        sink.into_writer().map(Some)
    }

    fn locate(&self, old: &mut (impl Read + Seek)) -> Result<(Vec<Address>, Summary)> {
        let problem = match (&self.change, self.query.xpath.target()) {
            _ if self.query.xpath.is_count() => "`count()` gives a number, not nodes to change",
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
        summary.blocks.touched = 0;
        loop {
            let frame = frames.next(&mut input)?;
            let block = frame.map(|frame| match Packed::new(frame.payload, limits) {
                Ok(packed) => Ok((frame.position, frame.role, packed)),
                Err(error) => Err(frame.position.locate(error)),
            });
            match block.transpose()? {
                Some((_, _, packed)) if editor.drops(&packed.directory) => {}
                Some((position, _, packed))
                    if editor.enters(position.number, &packed.directory).map_err(|error| position.locate(error))? =>
                {
                    let writer = match &mut run {
                        Some(writer) => writer,
                        None => run.insert(ArchiveEmitter::resuming(&packed.directory, &mut framer, limits)?),
                    };
                    writer.get_mut().level = packed.directory.level;
                    let (mut events, locate) = (BlockEvents::new(limits), |error| position.locate(error));
                    events
                        .assume(&packed.directory)
                        .and_then(|()| events.begin(position, packed.unpack(|_| true)?))
                        .map_err(locate)?;
                    while let Some(next) = events.advance().map_err(locate)? {
                        let (slot, index) = events.origin;
                        let address = Address { block: position.number, slot, index };
                        editor.event(events.lend(next), address, &mut |event| writer.encode(event, &mut out))?;
                    }
                    writer.get_mut().end_block(&mut out)?;
                    summary.blocks.touched += 1;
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

trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}
