//! A progress bar on a terminal. It has a thread of its own, since the work can go on long after the input is read.

use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, IsTerminal, Read, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Work that ends sooner shows no bar.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

static READ: AtomicU64 = AtomicU64::new(0);
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn bar() -> MutexGuard<'static, Option<ProgressBar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Shows the bar for as long as it lives.
pub struct Progress {
    alive: Arc<()>,
}

impl Progress {
    /// `length` is the size of all the input, if that is known.
    pub fn show(length: Option<u64>) -> Option<Self> {
        let alive = io::stderr().is_terminal().then(|| Arc::new(()))?;
        let wanted = Arc::downgrade(&alive);
        let follow = move || {
            std::thread::sleep(DELAY);
            loop {
                let mut bar = bar();
                if wanted.strong_count() == 0 {
                    return;
                }
                let xas_archive::Progress { taken, done, .. } = xas_archive::Progress::now();
                let share = if taken == 0 { 1.0 } else { done as f64 / taken as f64 };
                // Input that is not counted as it is read has only the archive's own figure.
                let position = match bytes_read() {
                    0 => done,
                    read => (read as f64 * share) as u64,
                };
                let shown = bar.get_or_insert_with(|| styled(length));
                shown.set_position(position.max(shown.position()));
                shown.tick();
                drop(bar);
                std::thread::sleep(TICK);
            }
        };
        std::thread::Builder::new().spawn(follow).ok().map(|_| Progress { alive })
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        let mut bar = bar();
        self.alive = Arc::new(());
        bar.take().inspect(ProgressBar::finish_and_clear);
    }
}

fn styled(length: Option<u64>) -> ProgressBar {
    let (bar, template) = match length {
        Some(length) => (ProgressBar::new(length), "{spinner} {wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}"),
        None => (ProgressBar::no_length(), "{spinner} {bytes} {bytes_per_sec}"),
    };
    bar.with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Prints a line on standard error, above the bar if there is one.
pub fn say(line: impl std::fmt::Display) {
    let write = || drop(writeln!(io::stderr(), "{line}"));
    match &*bar() {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// How many bytes of all the inputs have been read.
pub fn bytes_read() -> u64 {
    READ.load(Relaxed)
}

/// A reader whose bytes count towards the bar.
pub struct Counted<R>(pub R);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| _ = READ.fetch_add(count as u64, Relaxed))
    }
}
