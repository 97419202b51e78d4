//! The Object Representation Language: files to one checked [`Schema`]. Nothing here knows of Rust.

mod lexer;
mod parser;
mod prune;
mod resolve;
mod schema;
mod shape;

pub use prune::needed_by;
pub use schema::{Definition, Field, Namespace, Occurs, Predefined, Role, Schema, Shape, TypeRef};
pub use shape::shapes;

use crate::Error;
use crate::source::{Mistakes, Source};
use parser::Parsed;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Reads the file at `path` and all that it imports, each once. Returns their paths too.
pub fn load(path: &Path) -> Result<(Schema, Vec<PathBuf>), Error> {
    let mut loader = Loader::default();
    let bytes =
        fs::read(path).map_err(|error| Error::plain(format_args!("cannot read {}: {error}", path.display())))?;
    loader.seen.extend(fs::canonicalize(path));
    loader.add(path.into(), &bytes);
    while let Some((import, span)) = loader.parsed.imports.pop_front() {
        let import = xas_schema::path_of_file_uri(&import).unwrap_or_else(|| import.into());
        let path = loader.sources[span.file].path.with_file_name(import);
        if let Err(error) = loader.import(&path) {
            loader.mistakes.add(span, format_args!("cannot read {}: {error}", path.display()));
        }
    }
    loader.finish()
}

pub fn load_str(text: &str) -> Result<Schema, Error> {
    let mut loader = Loader::default();
    loader.add("input".into(), text.as_bytes());
    for &(_, span) in &loader.parsed.imports {
        loader.mistakes.add(span, "only a file can import another");
    }
    loader.finish().map(|(schema, _)| schema)
}

#[derive(Default)]
struct Loader {
    sources: Vec<Source>,
    seen: HashSet<PathBuf>,
    parsed: Parsed,
    mistakes: Mistakes,
}

impl Loader {
    fn import(&mut self, path: &Path) -> io::Result<()> {
        // A device or a pipe might never end.
        if !fs::metadata(path)?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        if self.seen.insert(fs::canonicalize(path)?) {
            self.add(path.into(), &fs::read(path)?);
        }
        Ok(())
    }

    fn add(&mut self, path: PathBuf, bytes: &[u8]) {
        let file = self.sources.len();
        let (source, is_whole) = Source::decode(path, bytes, file, &mut self.mistakes);
        if is_whole {
            parser::parse(lexer::tokens(&source.text, file), &mut self.parsed, &mut self.mistakes);
        }
        self.sources.push(source);
    }

    fn finish(mut self) -> Result<(Schema, Vec<PathBuf>), Error> {
        // After a syntax error, names would be missing that are not the author's mistake.
        self.mistakes.check(&self.sources)?;
        let schema = resolve::resolve(self.parsed, &mut self.mistakes);
        self.mistakes.check(&self.sources)?;
        Ok((schema, self.sources.into_iter().map(|source| source.path).collect()))
    }
}
