//! The temporary files of this process, so that a signal can remove them.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Files are made, renamed and removed under this lock, so the list is true whenever a signal gets it.
fn paths() -> MutexGuard<'static, Vec<PathBuf>> {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The name of a temporary file, which is removed on drop unless it has been renamed.
#[derive(Debug)]
pub struct Unfinished(PathBuf);

impl Unfinished {
    /// A file that `is_private` can be opened by its owner alone. Any other has the access of a new file there.
    pub fn create(folder: &Path, is_private: bool) -> io::Result<(File, Self)> {
        let mut options = File::options();
        options.read(true).write(true).create_new(true);
        if is_private {
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        let mut paths = paths();
        let made = tempfile::Builder::new().prefix(".xas-").make_in(folder, |path| options.open(path))?;
        let (file, path) = made.keep()?;
        paths.push(path.clone());
        Ok((file, Unfinished(path)))
    }

    pub fn rename(self, target: &Path) -> io::Result<()> {
        let mut paths = paths();
        let renamed = fs::rename(&self.0, target).map(|()| paths.retain(|path| *path != self.0));
        drop(paths);
        renamed
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        let mut paths = paths();
        if let Some(index) = paths.iter().position(|path| *path == self.0) {
            let _ = fs::remove_file(paths.swap_remove(index));
        }
    }
}

/// Makes signals remove the file of every unfinished [`Replacement`](crate::Replacement) before they end the process as
/// usual. It is for a program that does not handle them itself. They are SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGALRM,
/// SIGUSR1, SIGUSR2 and SIGXCPU. SIGXFSZ does not end the process: the write that passed `ulimit -f` fails instead.
///
/// A signal that is ignored, as SIGHUP is under `nohup`, stays so. Outside Unix this does nothing.
#[cfg(feature = "signals")]
pub fn clean_up_on_signals() -> io::Result<()> {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};
        // Where the system does not say which are ignored, the one that often is has to be left alone.
        let ignored = ignored_signals().unwrap_or(1 << (SIGHUP - 1));
        let fatal = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ];
        let wanted = fatal.into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0);
        let mut signals = signal_hook::iterator::Signals::new(wanted)?;
        std::thread::Builder::new().stack_size(128 << 10).spawn(move || {
            for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
                // Held to the end, so that no other file is begun.
                let paths = paths();
                paths.iter().for_each(|path| drop(fs::remove_file(path)));
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        })?;
    }
    Ok(())
}

/// A bit for each, from signal 1 on.
#[cfg(all(feature = "signals", unix))]
fn ignored_signals() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
}
