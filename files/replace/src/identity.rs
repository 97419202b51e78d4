//! Which file a name leads to.

use std::fs::{self, File};
use std::io;
use std::path::Path;

/// A regular file, by whatever name, link or descriptor it is reached.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FileId(Key);

/// The device and the inode.
#[cfg(unix)]
type Key = (u64, u64);
#[cfg(not(unix))]
type Key = std::path::PathBuf;

impl FileId {
    /// The file at `path`, or `None` if no regular file is there.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        #[cfg(unix)]
        return Self::from_metadata(fs::metadata(path));
        #[cfg(not(unix))]
        return fs::canonicalize(path).ok().filter(|path| path.is_file()).map(FileId);
    }

    /// The file that standard input is redirected from, if any. Only Unix tells.
    pub fn of_stdin() -> Option<Self> {
        #[cfg(unix)]
        return Self::of_descriptor(io::stdin());
        #[cfg(not(unix))]
        return None;
    }

    /// The file that standard output is redirected to, if any. Only Unix tells.
    pub fn of_stdout() -> Option<Self> {
        #[cfg(unix)]
        return Self::of_descriptor(io::stdout());
        #[cfg(not(unix))]
        return None;
    }

    #[cfg(unix)]
    fn of_descriptor(stream: impl std::os::fd::AsFd) -> Option<Self> {
        Self::from_metadata(stream.as_fd().try_clone_to_owned().and_then(|copy| File::from(copy).metadata()))
    }

    #[cfg(unix)]
    fn from_metadata(metadata: io::Result<fs::Metadata>) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        metadata.ok().filter(fs::Metadata::is_file).map(|file| FileId((file.dev(), file.ino())))
    }
}

/// How many other hard links the file at `path` has. They keep the old content when it is replaced. Only Unix tells.
pub fn other_names(path: impl AsRef<Path>) -> u64 {
    #[cfg(unix)]
    let count = |file: fs::Metadata| std::os::unix::fs::MetadataExt::nlink(&file).saturating_sub(1);
    #[cfg(not(unix))]
    let count = |_| 0;
    fs::metadata(path).ok().filter(fs::Metadata::is_file).map_or(0, count)
}

/// Opens a file in order to read and then replace it. Others who call this wait until the result is dropped, and then
/// get the new file.
pub fn lock(path: impl AsRef<Path>) -> io::Result<File> {
    loop {
        let file = File::options().read(true).write(true).open(&path)?;
        match file.lock() {
            Err(error) if error.kind() != io::ErrorKind::Unsupported => return Err(error),
            _ if is_at(&file, path.as_ref())? => return Ok(file),
            _ => {}
        }
    }
}

fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    let (open, named) = (file.metadata()?, fs::metadata(path)?);
    #[cfg(unix)]
    return Ok(FileId::from_metadata(Ok(open)) == FileId::from_metadata(Ok(named)));
    #[cfg(not(unix))]
    return Ok((open.len(), open.modified().ok()) == (named.len(), named.modified().ok()));
}
