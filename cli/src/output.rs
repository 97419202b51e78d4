//! Where output goes. A file appears only when all of it is written, so a failure leaves what was there.

use crate::failure::{Failure, Outcome};
use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

pub struct Output {
    pub name: String,
    pub written: u64,
    target: Target,
}

enum Target {
    Direct(Box<dyn Write>),
    Replacing(NamedTempFile, PathBuf),
}

/// The files that no output may replace.
pub struct Needed(HashSet<PathBuf>);

impl Needed {
    pub fn new<'a>(files: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        Needed(files.into_iter().filter_map(|file| file.canonicalize().ok()).collect())
    }

    /// Refuses one of them, and binary output over a file of XML, which is what `-o *.xml` would ask for.
    pub fn check(&self, path: &Path, is_binary: bool) -> Outcome {
        let name = path.display();
        if path.canonicalize().is_ok_and(|target| self.0.contains(&target)) {
            Err(Failure::usage(format_args!("the output would replace its own input, {name}")))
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
    pub fn chosen(path: Option<&Path>, needed: &Needed, is_binary: bool) -> Outcome<Self> {
        let Some(path) = path.filter(|path| !is_stdout(path)) else {
            if is_binary && io::stdout().is_terminal() {
                return Err(Failure::usage("binary output is not written to a terminal; use -o FILE or a pipe"));
            }
            return Ok(Output::stdout());
        };
        needed.check(path, is_binary)?;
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

    /// Gives the file another name in the same folder.
    pub fn rename(&mut self, path: PathBuf) {
        if let Target::Replacing(_, target) = &mut self.target {
            (self.name, *target) = (path.display().to_string(), path);
        }
    }

    /// Puts the file in place.
    pub fn commit(mut self) -> Outcome {
        self.flush().map_err(|error| self.failure(&error))?;
        let Target::Replacing(file, path) = self.target else { return Ok(()) };
        // Only where there is something to lose is it worth waiting for the disk.
        let synced = if path.exists() { file.as_file().sync_all() } else { Ok(()) };
        synced
            .and_then(|()| Ok(file.persist(path)?))
            .map(drop)
            .map_err(|error| Failure::io("write", &self.name, &error))
    }
}

pub fn is_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name))
}

impl Target {
    fn at(path: &Path) -> io::Result<Self> {
        // The file behind a descriptor is the shell's, and may hold the output of other commands.
        if ["/dev/stderr", "/dev/fd", "/proc"].iter().any(|start| path.starts_with(start)) {
            return Ok(Target::Direct(Box::new(File::options().append(true).open(path)?)));
        }
        let existing = fs::metadata(path).ok();
        // A device or a pipe cannot be replaced, and a directory gives the right error here.
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return Ok(Target::Direct(Box::new(File::options().write(true).open(path)?)));
        }
        // Through a symbolic link, it is the file behind it that is replaced.
        let dangling = |_| fs::read_link(path).map(|target| path.with_file_name(target));
        let path = fs::canonicalize(path).or_else(dangling).unwrap_or_else(|_| path.into());
        let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::metadata(folder)?;
        let file = tempfile::Builder::new().prefix(".xas-").make_in(folder, |path| File::create_new(path))?;
        if let Some(existing) = existing {
            file.as_file().set_permissions(existing.permissions())?;
        }
        Ok(Target::Replacing(file, path))
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Target::Direct(writer) => writer,
            Target::Replacing(file, _) => file.as_file_mut(),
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
