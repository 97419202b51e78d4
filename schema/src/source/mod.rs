//! Where the text of schemas comes from: files or memory, and never a network.

mod resolver;
mod tree;
mod uri;

pub(crate) use resolver::{Purpose, Resolver, advice_for_standard, map_option};
pub(crate) use tree::Node;
pub(crate) use uri::has_scheme;
pub use uri::path_of_file_uri;

use crate::error::{Loaded, SchemaError};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use xas::{Error, ErrorKind, Name, Position};

/// What a loader has been told about where files are.
#[derive(Clone, Debug, Default)]
pub(crate) struct Locations {
    pub files: BTreeMap<PathBuf, Vec<u8>>,
    pub mappings: BTreeMap<String, PathBuf>,
    is_in_memory: bool,
}

impl Locations {
    pub fn in_memory() -> Self {
        Locations { is_in_memory: true, ..Self::default() }
    }
}

pub(crate) struct File {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

/// A place in a file.
#[derive(Clone)]
pub(crate) struct Span {
    pub file: Rc<File>,
    pub position: Option<Position>,
}

impl File {
    pub fn name(&self) -> String {
        self.path.display().to_string()
    }

    /// Whether it begins with `<`. A byte-order mark, the zeros of UTF-16 and whitespace may stand before that.
    pub fn is_markup(&self) -> bool {
        self.bytes.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'<')
    }

    pub fn text(&self) -> Loaded<String> {
        xas::syntax::decode_text(&self.bytes, self.is_markup()).map_err(|error| SchemaError::new(self.name(), error))
    }
}

impl Span {
    /// The place `offset` bytes into `text`, the text of `file`.
    pub fn in_text(file: &Rc<File>, text: &str, offset: usize) -> Self {
        let before = &text[..offset];
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() as u64 + 1;
        Span { file: file.clone(), position: Some(Position::text(before.matches('\n').count() as u64 + 1, column)) }
    }

    #[cold]
    pub fn error(&self, message: impl Display) -> SchemaError {
        let mut error = Error::new(ErrorKind::Malformed, message);
        if let Some(position @ Position::Text { line, column, .. }) = self.position {
            let text = self.file.text().unwrap_or_default();
            let line = text.lines().nth(line as usize - 1).unwrap_or_default();
            // A schema may be all on one line.
            let skipped = (column as usize - 1).saturating_sub(100);
            let shown: String = line.chars().skip(skipped).take(260).collect();
            let offset =
                shown.char_indices().nth(column as usize - 1 - skipped).map_or(shown.len(), |(offset, _)| offset);
            error = error.at(position).with_source_line(&shown, offset);
        }
        SchemaError::new(self.file.name(), error)
    }

    /// The error for a definition here that differs from the `earlier` one of its name.
    pub fn defined_twice(&self, kind: &str, name: &Name, earlier: &Span) -> SchemaError {
        let place = crate::error::place(&earlier.file.name(), earlier.position);
        self.error(format_args!("the {kind} `{name}` is defined twice, in different ways: here and at {place}"))
    }
}

/// `path` without `.`, and without `..` where that can go.
pub(crate) fn normalized(path: &Path) -> PathBuf {
    let mut out = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if out.file_name().is_some() && !out.is_symlink() => drop(out.pop()),
            other => out.push(other),
        }
    }
    out
}
