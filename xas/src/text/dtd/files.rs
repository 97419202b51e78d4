//! The files of an external DTD, which the user names and a document never does.

use super::Declarations;
use crate::text::reference::Budget;
use crate::{Error, ErrorKind, Limits, Result};
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use std::path::Path;

/// An external DTD, for the entities and attribute defaults that documents take from it. Clones share its text.
///
/// Only the files that are given here are ever read, whatever a document or the DTD itself refers to.
///
/// ```
/// use xas::{Dtd, Event, EventList, Xml};
///
/// let dtd = Dtd::new("list.dtd", br#"<!ENTITY uuml "&#252;">"#)?;
/// let text = br#"<!DOCTYPE author SYSTEM "list.dtd"><author>Gr&uuml;n</author>"#;
/// let events = EventList::from_slice(&Xml::new().with_dtd(&dtd), text)?;
/// assert!(events.contains(&Event::text("Grün")));
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Clone)]
pub struct Dtd {
    /// The external subset comes first.
    files: Arc<Vec<DtdFile>>,
}

#[derive(Clone)]
pub(super) struct DtdFile {
    pub name: String,
    pub text: Arc<str>,
    /// Where its text declaration ends.
    pub start: usize,
}

impl Dtd {
    /// The DTD in `bytes`, which may be in any encoding that they declare. `name` is its file's name.
    pub fn new(name: &str, bytes: &[u8]) -> Result<Self> {
        Dtd { files: Arc::default() }.with_entity(name, bytes)
    }

    /// Reads the DTD in a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::new(&path.as_ref().to_string_lossy(), &std::fs::read(path.as_ref())?)
    }

    /// Adds a file that the DTD or a document refers to, such as a set of entities. It is used for each external entity
    /// whose location ends in the same file name as `name`. Among files of one name, the folders decide.
    pub fn with_entity(mut self, name: &str, bytes: &[u8]) -> Result<Self> {
        let text = crate::text::decode_text(bytes, true)?;
        let has_declaration = text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with([' ', '\t', '\n']));
        let start = text.find("?>").filter(|_| has_declaration).map_or(0, |end| end + 2);
        Arc::make_mut(&mut self.files).push(DtdFile { name: name.into(), text: text.into(), start });
        Ok(self)
    }

    /// Fails if the DTD is not well-formed, passes the limits, or includes a file that was not given. Without this, such a
    /// fault shows when a document is read.
    pub fn check(&self, limits: Limits) -> Result<()> {
        match Declarations::default().read_external(self, &mut Budget::new(limits)) {
            // A document's internal subset may declare the parameter entity that is missing.
            Err(error) if error.kind() == ErrorKind::Mismatch => Ok(()),
            outcome => outcome,
        }
    }

    pub(super) fn subset(&self) -> &DtdFile {
        &self.files[0]
    }

    /// The file that stands for a system identifier: of those with its file name, the one that shares most folders,
    /// and then the one that has no others.
    pub(super) fn find(&self, location: &str) -> Option<&DtdFile> {
        let wanted = steps(location);
        let fit = |file: &&DtdFile| {
            let own = steps(&file.name);
            let shared = own.iter().rev().zip(wanted.iter().rev()).take_while(|(own, wanted)| own == wanted).count();
            (shared, shared == own.len())
        };
        self.files.iter().rev().filter(|file| fit(file).0 > 0).max_by_key(fit)
    }

    pub(super) fn size(&self) -> u64 {
        self.files.iter().map(|file| file.text.len() as u64).sum()
    }
}

/// The folders and the file name of a location, with `.` and `..` worked out.
fn steps(location: &str) -> Vec<&str> {
    let mut steps = Vec::new();
    for step in location.split(['/', '\\']) {
        match step {
            "" | "." => {}
            ".." => drop(steps.pop()),
            _ => steps.push(step),
        }
    }
    steps
}

/// Whether two locations may be those of one file, since one is the end of the other, or only one is on the web.
pub(super) fn may_be_same(first: &str, second: &str) -> bool {
    first.contains("://") != second.contains("://")
        || steps(first).iter().rev().zip(steps(second).iter().rev()).all(|(first, second)| first == second)
}

impl DtdFile {
    /// A system identifier that is written in this file, as seen from where the file was named (XML 1.0, section 4.2.2).
    pub fn resolve(&self, location: &str) -> String {
        let is_absolute = location.starts_with(['/', '\\']) || location.contains(':');
        let folder = self.name.rfind(['/', '\\']).filter(|_| !is_absolute).map_or("", |at| &self.name[..=at]);
        [folder, location].concat()
    }

    /// Says where in this file `error` is. Its position is left for the document's.
    #[cold]
    pub fn blame(&self, error: &Error, offset: usize) -> Error {
        let before = &self.text[..offset];
        let (line, column) =
            (before.split('\n').count(), before.rsplit('\n').next().unwrap_or_default().chars().count());
        Error::new(error.kind(), format_args!("{}:{line}:{}: {}", self.name, column + 1, error.message()))
    }
}

impl fmt::Debug for Dtd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.files.iter().map(|file| &file.name)).finish()
    }
}
