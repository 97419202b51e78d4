//! Opening the inputs as streams of events.

use crate::args::ReadArgs;
use crate::failure::{self, Failure, Outcome};
use crate::progress::{self, Counted, Progress};
use crate::setup::Setup;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::path::Path;
use xas::{EventStream, Registry, Wire};
use xas_files::FileId;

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

fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

fn name_of(path: &Path) -> String {
    if is_stdin(path) { "<stdin>".into() } else { path.display().to_string() }
}

/// The file behind an input, standard input too.
pub fn file_of(path: &Path) -> Option<FileId> {
    if is_stdin(path) { FileId::of_stdin() } else { FileId::of(path) }
}

/// Refuses output that the shell sends straight into a file that is being read. `file` is what `-o` names.
pub fn refuse_output_into_them(setup: &Setup<'_>, file: Option<&Path>) -> Outcome {
    let mut read = paths(setup.args).into_iter().filter_map(file_of).chain(setup.files.iter().filter_map(FileId::of));
    match crate::output::file_written_in_place(file) {
        Some(target) if read.any(|input| input == target) => {
            Err(Failure::usage("the output is redirected into one of the inputs; `xas convert -o` can replace a file"))
        }
        _ => Ok(()),
    }
}

/// A bar over all the inputs, unless it would share the terminal with typing or with the command's output.
pub fn show_progress(args: &ReadArgs, writes_stdout: bool) -> Option<Progress> {
    let paths = paths(args);
    let is_typed = paths.iter().any(|path| is_stdin(path)) && io::stdin().is_terminal();
    if is_typed || (writes_stdout && io::stdout().is_terminal()) || !io::stderr().is_terminal() {
        return None;
    }
    let length = |path: &&Path| {
        let file = fs::metadata(if is_stdin(path) { Path::new("/dev/stdin") } else { path });
        file.map_or(Some(0), |file| file.is_file().then_some(file.len()))
    };
    Progress::show(paths.iter().map(length).sum())
}

/// Does `work` on every input, whichever of them fail. If some of several do, a last line counts and names them.
/// `succeeded` is what the others are, such as "converted".
pub fn for_each<'a>(args: &'a ReadArgs, succeeded: &str, mut work: impl FnMut(&'a Path) -> Outcome) -> Outcome {
    const MOST_NAMED: usize = 20;
    let (paths, mut failed, mut status) = (paths(args), Vec::new(), 0);
    for &path in &paths {
        match work(path).map_err(Failure::report) {
            Ok(()) => {}
            Err(0) => return Err(Failure::Quiet(status)),
            Err(own) => {
                status = status.max(own);
                failed.push(name_of(path));
            }
        }
    }
    if !failed.is_empty() && paths.len() > 1 {
        let (count, more) = (failed.len(), if failed.len() > MOST_NAMED { ", and more" } else { "" });
        let names = xas::display::Printable(failed[..count.min(MOST_NAMED)].join(", "));
        progress::say(format_args!(
            "{} of {} inputs {succeeded}; {count} failed: {names}{more}",
            paths.len() - count,
            paths.len()
        ));
    }
    if status == 0 { Ok(()) } else { Err(Failure::Quiet(status)) }
}

impl<'a> Input<'a> {
    pub fn open(path: &'a Path, setup: &Setup<'_>) -> Outcome<Self> {
        let Source { name, format, reader } = Source::open(path, setup)?;
        let mut events = setup.formats.read(format, reader).map_err(Failure::usage)?;
        if !format.is_binary() {
            events.peek().map_err(|error| Failure::reading(&name, error))?;
        }
        if let Some(version) = events.later_version() {
            failure::warn(format_args!(
                "{name} says that it is XML {version}, but it is read, and any output written, as 1.0"
            ));
        }
        Ok(Input { name, path, events, is_binary: format.is_binary() })
    }
}

impl<'f> Source<'f> {
    pub fn open(path: &Path, setup: &'f Setup<'_>) -> Outcome<Self> {
        let declared = setup.args.from.as_deref().map(|name| setup.named(name)).transpose()?;
        let name = name_of(path);
        let unreadable = |error| Failure::io("read", &name, &error);
        let mut source: Box<dyn Read> =
            if is_stdin(path) { Box::new(io::stdin()) } else { Box::new(File::open(path).map_err(unreadable)?) };
        let mut start = Vec::new();
        source.by_ref().take(Registry::RECOGNITION_BYTES as u64).read_to_end(&mut start).map_err(unreadable)?;
        let format = declared.map_or_else(|| setup.formats.recognize(&start, path).map_err(Failure::usage), Ok)?;
        setup.note_input(&name, format);
        Ok(Source { name, format, reader: Box::new(Counted(io::Cursor::new(start).chain(source))) })
    }
}
