//! Replaces a file whole or not at all, and keeps who may use it. `xas-files` re-exports all of this.
//!
//! ```
//! use std::io::Write;
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("stock.xml");
//!
//! let mut new = xas_replace::Replacement::new(&path)?;
//! new.write_all(b"<stock/>")?;
//! assert!(!path.exists());
//! new.commit()?;
//! assert_eq!(std::fs::read(&path)?, b"<stock/>");
//! # Ok::<(), std::io::Error>(())
//! ```

mod access;
mod identity;
mod unfinished;

pub use identity::{FileId, lock, other_names};
#[cfg(feature = "signals")]
pub use unfinished::clean_up_on_signals;

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};
use unfinished::Unfinished;

/// The new content of a file, written under a temporary name in the same folder until it is [committed](Self::commit).
/// Dropped before that, it leaves nothing behind.
///
/// The new file gets the owner, group, mode, access control list and extended attributes of the old (on Unix; elsewhere
/// it inherits from its folder). Through a symbolic link, it is the file behind the link that is replaced. Other hard
/// links keep the old content; see [`other_names`].
#[derive(Debug)]
pub struct Replacement {
    file: File,
    temporary: Unfinished,
    target: PathBuf,
}

impl Replacement {
    /// Starts a file that will be at `path`. It fails if a file there is read-only or is no regular file, or if its
    /// access cannot be kept, as when it is another user's.
    pub fn new(path: impl AsRef<Path>) -> io::Result<Self> {
        let target = behind_links(path.as_ref())?;
        let old = open_old(&target)?;
        let (file, temporary) = Unfinished::create(folder_of(&target), old.is_some())?;
        old.map_or(Ok(()), |old| access::copy(&old, &file))?;
        Ok(Replacement { file, temporary, target })
    }

    /// Sends what has been written, and all that follows, to another path.
    pub fn redirect(&mut self, path: impl AsRef<Path>) -> io::Result<()> {
        // A copy, since the other path may ask for other access, or lead to another file system.
        let mut other = Self::new(path)?;
        self.file.rewind()?;
        io::copy(&mut self.file, &mut other.file)?;
        *self = other;
        Ok(())
    }

    /// Puts the file in place. Whenever the program or the machine stops, the path holds the old file or the new.
    pub fn commit(self) -> io::Result<()> {
        let old = open_old(&self.target)?;
        if let Some(old) = &old {
            // Again, since writing clears the set-user-ID bit, and the access may have changed meanwhile.
            access::copy(old, &self.file)?;
            // Only where there is something to lose is it worth waiting for the disk.
            self.file.sync_all()?;
        }
        let had_old = old.map(drop).is_some();
        self.temporary.rename(&self.target)?;
        if had_old {
            // Not every system can sync a folder. The rename is atomic either way.
            let _ = File::open(folder_of(&self.target)).and_then(|folder| folder.sync_all());
        }
        Ok(())
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Unlike `fs::canonicalize`, it follows links to a file that does not exist yet.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..40 {
        match fs::read_link(&path) {
            Ok(next) => path = folder_of(&path).join(next),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("its symbolic links lead in a circle"))
}

/// A rename asks only the folder for permission, so the file is asked by opening it for writing.
fn open_old(path: &Path) -> io::Result<Option<File>> {
    match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => fs::metadata(folder_of(path)).map(|_| None),
        Err(error) => Err(error),
        Ok(old) if !old.is_file() => Err(io::Error::other("it is not a regular file")),
        // The superuser could open it all the same.
        Ok(old) if old.permissions().readonly() => Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only")),
        Ok(_) => File::options().write(true).open(path).map(Some),
    }
}
