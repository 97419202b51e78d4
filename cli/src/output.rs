//! Where output goes. A file appears only when all of it is written, so a failure leaves what was there.

use crate::failure::{self, Failure, Outcome};
use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Once;
use xas_files::{FileId, Replacement};

/// Extensions that promise a kind of file that this program does not write.
#[rustfmt::skip]
const FOREIGN_EXTENSIONS: [&str; 46] = [
    "json", "jsonl", "ndjson", "csv", "tsv", "parquet", "arrow", "feather", "avro", "orc", "yaml", "yml", "toml", "cbor",
    "msgpack", "sqlite", "db", "xls", "xlsx", "ods", "docx", "pdf", "exi", "gz", "tgz", "svgz", "bz2", "xz", "zst", "lz4",
    "br", "zip", "tar", "7z", "rar", "gzip", "zstd", "lzma", "lz", "pq", "sqlite3", "geojson", "bson", "fi", "finf",
    "wbxml",
];

pub struct Output {
    pub name: String,
    pub written: u64,
    target: Target,
}

enum Target {
    Direct(Box<dyn Write>),
    Replacing(Replacement, PathBuf),
}

/// The files that no output may replace.
pub struct ProtectedFiles(HashSet<FileId>);

impl ProtectedFiles {
    pub fn new<'a>(files: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        ProtectedFiles(files.into_iter().filter_map(FileId::of).collect())
    }

    pub fn and(mut self, files: impl IntoIterator<Item = FileId>) -> Self {
        self.0.extend(files);
        self
    }

    /// Refuses one of them, and binary output over a file of XML, which is what `-o *.xml` would ask for.
    pub fn check(&self, path: &Path, is_binary: bool) -> Outcome {
        let name = path.display();
        if FileId::of(path).is_some_and(|target| self.0.contains(&target)) {
            Err(Failure::usage(format_args!("the output would replace its own input, {name}; name another file")))
        } else if is_binary && path.is_file() && path.extension().is_some_and(|own| own.eq_ignore_ascii_case("xml")) {
            Err(Failure::usage(format_args!("binary output would replace {name}; name another file, or remove it")))
        } else {
            Ok(())
        }
    }
}

impl Output {
    pub fn stdout() -> Self {
        Output { name: "standard output".into(), written: 0, target: Target::Direct(Box::new(io::stdout())) }
    }

    /// What `-o` names: standard output if nothing or `-`.
    pub fn chosen(path: Option<&Path>, protected: &ProtectedFiles, is_binary: bool) -> Outcome<Self> {
        let Some(path) = path.filter(|path| !is_stdout(path)) else {
            if is_binary && io::stdout().is_terminal() {
                return Err(Failure::usage("binary output is not written to a terminal; use -o FILE or a pipe"));
            }
            return Ok(Output::stdout());
        };
        protected.check(path, is_binary)?;
        Output::file(path)
    }

    pub fn file(path: &Path) -> Outcome<Self> {
        let name = path.display().to_string();
        let target = Target::at(path).map_err(|error| Failure::io("write", &name, &error))?;
        Ok(Output { name, written: 0, target })
    }

    pub fn failure(&self, error: &io::Error) -> Failure {
        Failure::io("write", &self.name, error)
    }

    /// Gives the file another name.
    pub fn rename(&mut self, path: PathBuf) -> Outcome {
        let Target::Replacing(file, target) = &mut self.target else { return Ok(()) };
        self.name = path.display().to_string();
        let outcome = file.redirect(&path);
        *target = path;
        outcome.map_err(|error| self.failure(&error))
    }

    /// Puts the file in place. `content` says what it holds, such as "text XML".
    pub fn commit(mut self, content: &str) -> Outcome {
        self.flush().map_err(|error| self.failure(&error))?;
        let Target::Replacing(file, path) = self.target else { return Ok(()) };
        let links = xas_files::other_names(&path);
        file.commit().map_err(|error| Failure::io("write", &self.name, &error))?;
        warn_of_links(&self.name, links);
        let is_foreign =
            |own: &&std::ffi::OsStr| FOREIGN_EXTENSIONS.iter().any(|known| own.eq_ignore_ascii_case(known));
        if let Some(extension) = path.extension().filter(is_foreign) {
            let (name, extension) = (&self.name, extension.display());
            failure::warn(format_args!("{name} is {content}, despite its name: xas does not write .{extension} files"));
        }
        Ok(())
    }
}

/// For a file that had `links` other names when it was replaced.
pub fn warn_of_links(name: &str, links: u64) {
    if links > 0 {
        let others =
            if links == 1 { "its other hard link keeps".into() } else { format!("its {links} other hard links keep") };
        failure::warn(format_args!("{name} was replaced by a new file, so {others} the old content"));
    }
}

/// To be called before a file is begun.
pub fn clean_up_on_signals() {
    static ONCE: Once = Once::new();
    // At worst a signal leaves a temporary file, which is no reason to stop.
    ONCE.call_once(|| drop(xas_files::clean_up_on_signals()));
}

pub fn is_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name))
}

/// The file behind a descriptor is the shell's, and may hold the output of other commands.
fn is_descriptor(path: &Path) -> bool {
    ["/dev/stderr", "/dev/fd", "/proc"].iter().any(|start| path.starts_with(start))
}

/// The file that output would go straight into, where there is no temporary one.
pub fn file_written_in_place(path: Option<&Path>) -> Option<FileId> {
    match path.filter(|path| !is_stdout(path)) {
        Some(path) => FileId::of(path).filter(|_| is_descriptor(path)),
        None => FileId::of_stdout(),
    }
}

impl Target {
    fn at(path: &Path) -> io::Result<Self> {
        if is_descriptor(path) {
            return Ok(Target::Direct(Box::new(File::options().append(true).open(path)?)));
        }
        // A device or a pipe cannot be replaced, and a directory gives the right error here.
        if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
            return Ok(Target::Direct(Box::new(File::options().write(true).open(path)?)));
        }
        clean_up_on_signals();
        Ok(Target::Replacing(Replacement::new(path)?, path.into()))
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Target::Direct(writer) => writer,
            Target::Replacing(file, _) => file,
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.target.writer().write(bytes).inspect(|&count| self.written += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.target.writer().flush()
    }
}
