//! Where the text of schemas comes from: files or memory, and never a network.

mod tree;

pub(crate) use tree::Node;

use crate::error::{Loaded, SchemaError};
use crate::grammar::Grammar;
use crate::{Schema, dtd, relaxng, wsdl, xsd};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::sync::mpsc::{self, Sender};
use xas::{Error, ErrorKind, Position};

/// Loads schemas whose references need help: remote locations, or files that are in memory.
///
/// A remote location is never fetched. It resolves through [`with_mapping`](Self::with_mapping), or else to a file of
/// the same name beside the schema.
///
/// ```
/// use xas_schema::Loader;
///
/// let loader = Loader::in_memory()
///     .with_file("main.rnc", "start = element a { external 'https://example.org/more.rnc' }")
///     .with_file("more.rnc", "text");
/// assert!(loader.load("main.rnc").is_ok());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Loader {
    files: BTreeMap<PathBuf, Vec<u8>>,
    mappings: BTreeMap<String, PathBuf>,
    is_in_memory: bool,
    /// Where to note the files that are read.
    opened: Option<Sender<PathBuf>>,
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
        xas::__private::decode_text(&self.bytes, self.is_markup()).map_err(|error| SchemaError::new(self.name(), error))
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
}

/// `path` without `.`, and without `..` where that can go.
fn normalized(path: &Path) -> PathBuf {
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

fn percent_decoded(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        match part.split_at_checked(2).and_then(|(digits, rest)| Some((u8::from_str_radix(digits, 16).ok()?, rest))) {
            Some((byte, rest)) => bytes.extend([byte].into_iter().chain(rest.bytes())),
            None => bytes.extend("%".bytes().chain(part.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into()
}

/// Whether `location` starts with a scheme. One letter is a drive.
pub(crate) fn has_scheme(location: &str) -> bool {
    location.split_once(':').is_some_and(|(scheme, _)| scheme.len() > 1 && !scheme.contains(['/', '\\', '?', '#']))
}

impl Loader {
    /// A loader that reads files.
    pub fn new() -> Self {
        Self::default()
    }

    /// A loader that opens no file, and knows only those given to [`with_file`](Self::with_file).
    pub fn in_memory() -> Self {
        Loader { is_in_memory: true, ..Self::default() }
    }

    /// Gives the content of a file, in place of any on disk.
    #[must_use]
    pub fn with_file(mut self, path: impl AsRef<Path>, content: impl Into<Vec<u8>>) -> Self {
        self.files.insert(normalized(path.as_ref()), content.into());
        self
    }

    /// Says which file stands for a location, a public identifier, or a namespace that is imported without a location.
    #[must_use]
    pub fn with_mapping(mut self, location: impl Into<String>, path: impl Into<PathBuf>) -> Self {
        self.mappings.insert(location.into(), path.into());
        self
    }

    /// Loads a schema in RELAX NG (either syntax), XML Schema, WSDL or DTD. Its content says which.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Schema, SchemaError> {
        let path = path.as_ref();
        let file = self.read(path).map_err(|error| SchemaError::new(path.display().to_string(), error.into()))?;
        Schema::new(self.lower(&file)?, &file.name())
    }

    /// As [`load`](Self::load), with the files that were read, for a build script to watch.
    #[doc(hidden)]
    pub fn load_with_files(&self, path: &Path) -> Result<(Schema, Vec<PathBuf>), SchemaError> {
        let (sender, opened) = mpsc::channel();
        let schema = Loader { opened: Some(sender), ..self.clone() }.load(path)?;
        Ok((schema, opened.try_iter().collect::<std::collections::BTreeSet<_>>().into_iter().collect()))
    }

    fn lower(&self, file: &Rc<File>) -> Loaded<Grammar> {
        let is = |extension: &str| file.path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
        if is("dtd") {
            return dtd::lower(self, file);
        } else if is("orl") {
            return Err(SchemaError::whole(file.name(), "an ORL file is loaded by `orl_compiler::schema`"));
        } else if !file.is_markup() {
            return relaxng::lower_compact(self, file);
        }
        let root = match Node::parse(file) {
            Err(_)
                if file.text().is_ok_and(|text| {
                    ["<!ELEMENT", "<!ENTITY"].iter().any(|mark| text.contains(mark)) && !text.contains("<!DOCTYPE")
                }) =>
            {
                return dtd::lower(self, file);
            }
            root => root?,
        };
        match (root.name.namespace(), root.name.local()) {
            (xas::ns::XSD, "schema") => xsd::lower(self, &root),
            (wsdl::NAMESPACE, "definitions") => wsdl::lower(self, &root),
            (relaxng::NAMESPACE, _) => relaxng::lower_xml(self, &root),
            _ => Err(root.error(format_args!(
                "`{}` does not start a schema in RELAX NG, XML Schema 1.0 or WSDL 1.1",
                root.name
            ))),
        }
    }

    fn read(&self, path: &Path) -> std::io::Result<Rc<File>> {
        let path = normalized(path);
        let bytes = match self.files.get(&path) {
            Some(bytes) => bytes.clone(),
            None if self.is_in_memory => {
                return Err(std::io::Error::new(std::io::ErrorKind::NotFound, "no such file was given to the loader"));
            }
            None => std::fs::read(&path)?,
        };
        self.opened.iter().for_each(|opened| _ = opened.send(path.clone()));
        Ok(Rc::new(File { path, bytes }))
    }

    /// The file that the user has mapped `key` to.
    pub(crate) fn mapped(&self, key: &str, at: &Span) -> Loaded<Option<Rc<File>>> {
        let read = |path: &PathBuf| {
            self.read(path).map_err(|error| {
                at.error(format_args!("cannot read {}, the mapping of `{key}`: {error}", path.display()))
            })
        };
        self.mappings.get(key).map(read).transpose()
    }

    /// The file that `location` refers to, from the file of `at`.
    pub(crate) fn open(&self, location: &str, at: &Span) -> Loaded<Rc<File>> {
        if let Some(file) = self.mapped(location, at)? {
            return Ok(file);
        }
        let (folder, decoded) =
            (at.file.path.parent().unwrap_or(Path::new("")), percent_decoded(location).replace('\\', "/"));
        let local = decoded.strip_prefix("file://").or((!has_scheme(location)).then_some(&decoded));
        let name = decoded.trim_end_matches('/').rsplit('/').next().unwrap_or_default();
        // Published sets refer to one another through folders that their users often do not keep.
        let candidates = local.into_iter().map(|path| folder.join(path)).chain(
            [folder.join(name), folder.join(format!("{name}.xsd"))]
                .into_iter()
                .filter(|path| local.is_none() || normalized(path) != at.file.path),
        );
        // Not a device or a pipe, which might never end.
        let mut found = candidates
            .filter(|path| self.files.contains_key(&normalized(path)) || (!self.is_in_memory && path.is_file()));
        match found.next() {
            Some(path) => self.read(&path).map_err(|error| at.error(format_args!("cannot read {}: {error}", path.display()))),
            None => Err(at.error(format_args!(
                "`{location}` is {}; save it as {}, or say where it is with `--map {location}=FILE` or `Loader::with_mapping`",
                if local.is_some() { "not there" } else { "remote, and nothing is ever fetched" },
                normalized(&folder.join(local.unwrap_or(name))).display(),
            ))),
        }
    }

    /// The files with this extension in the folder of `file`, in the order of their names.
    pub(crate) fn siblings(&self, file: &File, extension: &str) -> impl Iterator<Item = Rc<File>> {
        let folder = file.path.parent().unwrap_or(Path::new(""));
        let on_disk = std::fs::read_dir(Path::new(".").join(folder))
            .into_iter()
            .filter(|_| !self.is_in_memory)
            .flatten()
            .flatten();
        let on_disk = on_disk.map(|entry| folder.join(entry.file_name())).filter(|path| path.is_file());
        let paths = on_disk.chain(self.files.keys().filter(|path| path.parent() == Some(folder)).cloned());
        let paths: std::collections::BTreeSet<_> =
            paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
        paths.into_iter().filter_map(|path| self.read(&path).ok())
    }
}
