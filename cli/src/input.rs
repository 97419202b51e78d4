//! Opening an input as a stream of events.

use crate::args::ReadArgs;
use crate::failure::{Failure, Outcome};
use crate::formats::Formats;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::time::{Duration, Instant};
use xas::{EventStream, Registry, Wire};

pub struct Input<'a> {
    /// For messages.
    pub name: String,
    pub path: &'a Path,
    pub events: EventStream<'static>,
    pub is_binary: bool,
}

/// An input as bytes, with its format.
pub struct Source<'f> {
    pub name: String,
    pub format: Wire<'f>,
    pub reader: Box<dyn Read>,
}

/// The inputs that the arguments name.
pub fn paths(args: &ReadArgs) -> Vec<&Path> {
    if args.inputs.is_empty() { vec![Path::new("-")] } else { args.inputs.iter().map(AsRef::as_ref).collect() }
}

impl<'a> Input<'a> {
    /// `show_progress` is false where the output would share the terminal with the bar.
    pub fn open(path: &'a Path, args: &ReadArgs, formats: &Formats, show_progress: bool) -> Outcome<Self> {
        let Source { name, format, reader } = Source::open(path, args, formats, show_progress)?;
        let events = EventStream::from_reader(format, reader).map_err(Failure::usage)?;
        Ok(Input { name, path, events, is_binary: format.is_binary() })
    }
}

impl<'f> Source<'f> {
    pub fn open(path: &Path, args: &ReadArgs, formats: &'f Formats, show_progress: bool) -> Outcome<Self> {
        let declared = args.from.as_deref().map(|name| formats.named(name)).transpose()?;
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "<stdin>".into() } else { path.display().to_string() };
        let unreadable = |error| Failure::io("read", &name, &error);
        let (mut source, length): (Box<dyn Read>, _) = if is_stdin {
            (Box::new(io::stdin()), None)
        } else {
            let file = File::open(path).map_err(unreadable)?;
            let length = file.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len());
            (Box::new(file), length)
        };
        let mut start = Vec::new();
        source.by_ref().take(Registry::RECOGNITION_BYTES as u64).read_to_end(&mut start).map_err(unreadable)?;
        let format = declared.map_or_else(|| formats.recognize(&start, path), Ok)?;
        let typed_in = is_stdin && io::stdin().is_terminal();
        let due = (show_progress && !typed_in && io::stderr().is_terminal())
            .then(|| Instant::now() + Duration::from_millis(500));
        let source = Progress { source: io::Cursor::new(start).chain(source), length, read: 0, due, bar: None };
        Ok(Source { name, format, reader: Box::new(source) })
    }
}

/// Shows a bar once reading has gone on for a while.
struct Progress<R> {
    source: R,
    length: Option<u64>,
    read: u64,
    due: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl<R: Read> Read for Progress<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.read += count as u64;
        if self.due.take_if(|due| *due <= Instant::now()).is_some() {
            let (bar, template) = match self.length {
                Some(length) => (ProgressBar::new(length), "{wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}"),
                None => (ProgressBar::no_length(), "{spinner} {bytes} {bytes_per_sec}"),
            };
            let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
            self.bar = Some(bar.with_style(style).with_finish(ProgressFinish::AndClear));
        }
        if let Some(bar) = &self.bar {
            bar.set_position(self.read);
        }
        Ok(count)
    }
}
