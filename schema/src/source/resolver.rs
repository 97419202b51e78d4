//! One load of a schema: finds the files that it refers to, and notes what was read, used and left out.

use super::uri::{has_scheme, path_of_file_uri, percent_decoded};
use super::{File, Locations, Span, normalized};
use crate::error::{Loaded, SchemaError, SchemaWarning};
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use xas::{Event, EventStream, Name, Xml};

/// What a grammar is lowered for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Validation,
    /// What the formats follow where version 1 has no lowering: that of validation, with the accessors of each message as
    /// they are declared.
    Formats,
    /// As for validation, without what SOAP encoding allows beyond the schema's own declarations.
    Generation,
    /// The lowering that version 1 of the formats is defined by, faults included. Nothing that it does may change.
    Version1,
}

/// The standards that schemas most often import from the web: each namespace, and where its schema is published.
const PUBLISHED: [(&str, &str); 3] = [
    (
        "http://www.w3.org/2000/09/xmldsig#",
        "https://www.w3.org/TR/2002/REC-xmldsig-core-20020212/xmldsig-core-schema.xsd",
    ),
    ("http://www.w3.org/2001/04/xmlenc#", "https://www.w3.org/TR/2002/REC-xmlenc-core-20021210/xenc-schema.xsd"),
    ("http://www.w3.org/1999/xlink", "https://www.w3.org/1999/xlink.xsd"),
];

/// How much of a file is read to learn what its root is. It leaves room for a licence and a DOCTYPE.
const HEAD_SIZE: u64 = 64 << 10;

/// The name and the target namespace of a root element.
type Root = (Name, String);

pub(crate) struct Resolver<'l> {
    locations: &'l Locations,
    pub purpose: Purpose,
    has_corrected: Cell<bool>,
    has_rearranged: Cell<bool>,
    /// Each file is read once, so that two lowerings see the same bytes, from a pipe too.
    files: RefCell<BTreeMap<PathBuf, Rc<File>>>,
    roots: RefCell<BTreeMap<PathBuf, Option<Root>>>,
    used_mappings: RefCell<BTreeSet<String>>,
    warnings: RefCell<Vec<SchemaWarning>>,
}

/// `--map KEY=FILE`, as a shell takes it.
pub(crate) fn map_option(key: &str, file: &str) -> String {
    let argument = format!("{key}={file}");
    match argument.chars().all(|c| c.is_alphanumeric() || "#%+,-./:=@_".contains(c)) {
        true => format!("`--map {argument}`"),
        false => format!("`--map '{}'`", argument.replace('\'', r"'\''")),
    }
}

/// How to get the schema of `namespace`, if it is one that the W3C publishes.
pub(crate) fn advice_for_standard(namespace: &str) -> Option<String> {
    let (_, location) = PUBLISHED.iter().find(|(known, _)| *known == namespace)?;
    let option = map_option(namespace, last_segment(location));
    Some(format!("download {location} and give {option}, or use `Loader::with_mapping`"))
}

fn last_segment(location: &str) -> &str {
    location.trim_end_matches('/').rsplit('/').next().unwrap_or_default()
}

fn folder_of(file: &File) -> &Path {
    file.path.parent().unwrap_or(Path::new(""))
}

fn root_in(head: &[u8]) -> Option<Root> {
    let (mut events, mut name) = (EventStream::from_slice(&Xml::new(), head).ok()?, None);
    loop {
        match (events.next_event().ok()??, &name) {
            (Event::StartElement(own), None) => name = Some(Name::clone(own)),
            (Event::Attribute { name: attribute, value }, _) if attribute.is("", "targetNamespace") => {
                return Some((name?, xas::syntax::trim(&value.to_text()).into()));
            }
            (Event::Attribute { .. }, _) | (_, None) => {}
            _ => return Some((name?, String::new())),
        }
    }
}

impl<'l> Resolver<'l> {
    pub fn new(locations: &'l Locations, purpose: Purpose) -> Self {
        Resolver {
            locations,
            purpose,
            has_corrected: Cell::default(),
            has_rearranged: Cell::default(),
            files: RefCell::default(),
            roots: RefCell::default(),
            used_mappings: RefCell::default(),
            warnings: RefCell::default(),
        }
    }

    /// Whether to depart from version 1 here. Every departure asks, and only once it is known to apply: that is how a
    /// load learns that the formats need a lowering of their own.
    pub fn corrects(&self) -> bool {
        self.has_corrected.set(true);
        self.purpose != Purpose::Version1
    }

    /// The same, for what validation allows beyond the declarations that code is generated from.
    pub fn corrects_validation(&self) -> bool {
        matches!(self.purpose, Purpose::Validation | Purpose::Formats) && self.corrects()
    }

    /// Whether a message may have other accessors than its declared ones, or have them in another order. It is asked as
    /// [`corrects`](Self::corrects) is.
    pub fn rearranges(&self) -> bool {
        self.has_rearranged.set(true);
        self.purpose == Purpose::Validation && self.corrects()
    }

    pub fn has_rearranged(&self) -> bool {
        self.has_rearranged.get()
    }

    pub fn has_corrected(&self) -> bool {
        self.has_corrected.get()
    }

    pub fn warn(&self, warnings: impl IntoIterator<Item = SchemaWarning>) {
        if self.purpose != Purpose::Version1 {
            self.warnings.borrow_mut().extend(warnings);
        }
    }

    /// The warnings, each once, and the files that were read.
    pub fn finish(self, first: &File) -> (Vec<SchemaWarning>, Vec<PathBuf>) {
        let (used, mut warnings) = (self.used_mappings.into_inner(), self.warnings.into_inner());
        for key in self.locations.mappings.keys().filter(|key| !used.contains(key.as_str())) {
            let message = format_args!(
                "the mapping of `{key}` is never used: the schema needs no such location, public identifier or namespace"
            );
            warnings.push(SchemaWarning::of(&SchemaError::whole(first.name(), message)));
        }
        let mut said = BTreeSet::new();
        warnings.retain(|warning| said.insert(warning.message().to_owned()));
        (warnings, self.files.into_inner().into_keys().collect())
    }

    pub fn first_file(&self, path: &Path) -> Loaded<Rc<File>> {
        let uri = path.to_str().and_then(path_of_file_uri).filter(|_| !self.is_file(path));
        self.read(uri.as_deref().unwrap_or(path))
            .map_err(|error| SchemaError::new(path.display().to_string(), error.into()))
    }

    fn read(&self, path: &Path) -> io::Result<Rc<File>> {
        let path = normalized(path);
        if let Some(file) = self.files.borrow().get(&path) {
            return Ok(file.clone());
        }
        let bytes = match self.locations.files.get(&path) {
            Some(bytes) => bytes.clone(),
            None if self.locations.is_in_memory => {
                return Err(io::Error::new(io::ErrorKind::NotFound, "no such file was given to the loader"));
            }
            None => std::fs::read(&path)?,
        };
        let file = Rc::new(File { path: path.clone(), bytes });
        self.files.borrow_mut().insert(path, file.clone());
        Ok(file)
    }

    /// Not a device or a pipe, which might never end.
    fn is_file(&self, path: &Path) -> bool {
        self.locations.files.contains_key(&normalized(path)) || (!self.locations.is_in_memory && path.is_file())
    }

    pub fn has_mapping(&self, key: &str) -> bool {
        self.locations.mappings.contains_key(key)
    }

    /// The file that the user has mapped `key` to, under that spelling or another of the same URI.
    pub fn mapped(&self, key: &str, at: &Span) -> Loaded<Option<Rc<File>>> {
        let mappings = &self.locations.mappings;
        let is_same = |own: &str| match path_of_file_uri(key) {
            Some(path) => path_of_file_uri(own).unwrap_or_else(|| own.into()) == path,
            None => percent_decoded(own) == percent_decoded(key),
        };
        let respelled = || mappings.iter().find(|(own, _)| is_same(own)).filter(|_| self.corrects());
        let Some((own, path)) = mappings.get_key_value(key).or_else(respelled) else { return Ok(None) };
        self.used_mappings.borrow_mut().insert(own.clone());
        let uri = path.to_str().and_then(path_of_file_uri).filter(|_| !self.is_file(path) && self.corrects());
        self.read(uri.as_ref().unwrap_or(path))
            .map(Some)
            .map_err(|error| at.error(format_args!("cannot read {}, the mapping of `{key}`: {error}", path.display())))
    }

    /// The file that `location` refers to from the file of `at`, if there is one.
    pub fn find(&self, location: &str, at: &Span) -> Loaded<Option<Rc<File>>> {
        if let Some(file) = self.mapped(location, at)? {
            return Ok(Some(file));
        }
        let (folder, decoded) = (folder_of(&at.file), percent_decoded(location).replace('\\', "/"));
        let local = decoded.strip_prefix("file://").or((!has_scheme(location)).then_some(&decoded));
        let name = last_segment(&decoded);
        // Published sets refer to one another through folders that their users often do not keep.
        let mut candidates = local.into_iter().map(|path| folder.join(path)).chain(
            [folder.join(name), folder.join(format!("{name}.xsd"))]
                .into_iter()
                .filter(|path| local.is_none() || normalized(path) != at.file.path),
        );
        let found = candidates.find(|path| self.is_file(path));
        let named = path_of_file_uri(location)
            .map(|path| folder.join(path))
            .filter(|path| self.is_file(path) && found.as_ref() != Some(path) && self.corrects());
        let read = |path: PathBuf| {
            self.read(&path).map_err(|error| at.error(format_args!("cannot read {}: {error}", path.display())))
        };
        named.or(found).map(read).transpose()
    }

    /// As [`find`](Self::find), for a file that must be there.
    pub fn open(&self, location: &str, at: &Span) -> Loaded<Rc<File>> {
        self.find(location, at)?.ok_or_else(|| at.error(self.why_missing(location, "", at)))
    }

    /// Why there is no file for `location`, and the way on. `namespace` is the one that is imported from it, if any.
    pub fn why_missing(&self, location: &str, namespace: &str, at: &Span) -> String {
        let decoded = percent_decoded(location).replace('\\', "/");
        let local = path_of_file_uri(location).or((!has_scheme(location)).then(|| decoded.clone().into()));
        let state = if local.is_some() { "not there" } else { "remote, and nothing is ever fetched" };
        let advice = advice_for_standard(namespace).unwrap_or_else(|| {
            let path = normalized(&folder_of(&at.file).join(local.unwrap_or_else(|| last_segment(&decoded).into())));
            let option = map_option(location, "FILE");
            format!("save it as {}, or say where it is with {option} or `Loader::with_mapping`", path.display())
        });
        format!("`{location}` is {state}; {advice}")
    }

    /// The files in the folder of `file` whose root `is_wanted` by its name and its target namespace, in the order of
    /// their names. With an `extension` only such files count, and among them those whose start does not show a root.
    pub fn siblings(
        &self,
        file: &File,
        extension: Option<&str>,
        is_wanted: impl Fn(&Name, &str) -> bool,
    ) -> Vec<Rc<File>> {
        let folder = folder_of(file);
        let listing = (!self.locations.is_in_memory).then(|| std::fs::read_dir(Path::new(".").join(folder)));
        let on_disk = listing.into_iter().flatten().flatten().flatten().map(|entry| folder.join(entry.file_name()));
        let paths: BTreeSet<_> = on_disk
            .chain(self.locations.files.keys().filter(|path| path.parent() == Some(folder)).cloned())
            .filter(|path| extension.is_none_or(|wanted| path.extension().is_some_and(|own| own == wanted)))
            .filter(|path| self.is_file(path))
            .collect();
        let fits = |path: &&PathBuf| match self.roots.borrow_mut().entry(path.into()).or_insert_with(|| self.root(path))
        {
            Some((name, target)) => is_wanted(name, target),
            None => extension.is_some(),
        };
        paths.iter().filter(fits).filter_map(|path| self.read(path).ok()).collect()
    }

    fn root(&self, path: &Path) -> Option<Root> {
        if let Some(bytes) = self.locations.files.get(path) {
            return root_in(bytes);
        }
        let mut head = Vec::new();
        std::fs::File::open(path).ok()?.take(HEAD_SIZE).read_to_end(&mut head).ok()?;
        root_in(&head)
    }
}
