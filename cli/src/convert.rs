//! `xas convert`.

use crate::args::{ConvertArgs, Fidelity};
use crate::auto::Auto;
use crate::failure::{self, Failure, Outcome};
use crate::formats::Formats;
use crate::input::{self, Input};
use crate::output::{self, Needed, Output};
use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use xas::{Event, EventSink, Wire};

/// What has gone through so far.
#[derive(Default)]
struct Totals {
    documents: u64,
    read: u64,
    written: u64,
}

pub fn run(args: &ConvertArgs) -> Outcome {
    let formats = Formats::new(&args.read, Some(args))?;
    let file = args.output.as_deref().filter(|path| !output::is_stdout(path));
    let auto;
    let to = match (&args.to, file.and_then(|path| formats.by_extension(path))) {
        (Some(name), _) if name.eq_ignore_ascii_case("auto") => {
            auto = Auto::new(args, &formats)?;
            Wire::new(&auto).with_limits(args.read.limits())
        }
        (None, Some(format)) => format,
        (name, _) => formats.named(name.as_deref().unwrap_or("xml"))?,
    };
    if to.is_binary() && args.indent.is_some() {
        return Err(Failure::usage("--indent is for text XML, but the output is binary"));
    }
    if !to.is_binary() && args.fidelity == Fidelity::Data {
        return Err(Failure::usage("--fidelity data is for binary formats, but the output is text XML"));
    }
    if args.read.profile.is_some()
        && to.is_binary()
        && !["pda", "auto"].contains(&to.name())
        && args.read.from.is_none()
        && args.read.inputs.iter().all(|path| formats.by_extension(path).is_some_and(|format| !format.is_binary()))
    {
        return Err(Failure::usage("--profile is for PDA, but neither side is; use --to pda"));
    }
    if args.block_size.is_some() && !["archive", "auto"].contains(&to.name()) {
        return Err(Failure::usage("--block-size is for archives; use --to archive"));
    }
    if !to.is_binary() && args.level.is_some() {
        failure::warn("--level has no effect, since the output is text XML; name a binary format with --to");
    }
    if args.level.is_some() && (to.name() == "xebu" || (to.name() == "pda" && args.read.profile.is_some())) {
        failure::warn("--level has no effect, since Xebu, and PDA under a profile, have no levels");
    }
    let mut totals = Totals::default();
    match &args.out_dir {
        Some(folder) => into_folder(args, &formats, to, folder, &mut totals)?,
        None => into_one(args, &formats, to, file, &mut totals)?,
    }
    if args.verbose {
        let Totals { documents, read, written } = totals;
        let (plural, share) = (if documents == 1 { "" } else { "s" }, 100.0 * written as f64 / read.max(1) as f64);
        let _ = writeln!(
            io::stderr(),
            "{documents} document{plural}: {read} bytes in, {written} bytes of {} out ({share:.0}%)",
            to.name()
        );
    }
    Ok(())
}

/// An input may be converted in place, unless that would lose some of it.
fn needed(args: &ConvertArgs, formats: &Formats) -> Needed {
    let is_lossy = args.read.recover || args.fidelity == Fidelity::Data;
    Needed::new(formats.files.iter().chain(args.read.inputs.iter().filter(|_| is_lossy)))
}

fn into_one(args: &ConvertArgs, formats: &Formats, to: Wire<'_>, file: Option<&Path>, totals: &mut Totals) -> Outcome {
    let on_terminal = file.is_none() && io::stdout().is_terminal();
    let mut output = Output::chosen(file, &needed(args, formats), to.is_binary())?;
    let destination = output.name.clone();
    let paths = input::paths(&args.read);
    let mut inputs = paths.iter().map(|path| Input::open(path, &args.read, formats, !on_terminal)).peekable();
    let is_single = paths.len() == 1 && matches!(inputs.peek(), Some(Ok(Input { is_binary: false, .. })));
    if is_single && !to.is_binary() && args.read.bare {
        failure::warn("--bare has no effect, since both sides are text XML; name a binary format with --to");
    }
    if is_single && !to.is_binary() && !formats.files.is_empty() {
        failure::warn("--schema and --profile have no effect, since both sides are text XML; `xas check` validates");
    }
    let to = if is_single { to.for_single_document() } else { to };
    let mut sink = EventSink::to_writer(to, &mut output).map_err(Failure::usage)?;
    for input in inputs {
        let mut input = input?;
        while has_more(&mut input)? {
            if totals.documents > 0 && file.is_some() && !to.is_binary() {
                return Err(Failure::usage(
                    "a file of text XML holds one document, and there are several; use --out-dir",
                ));
            }
            copy_document(&mut input, &mut sink, &destination)?;
            totals.documents += 1;
        }
        totals.read += input.events.input().offset();
    }
    sink.finish().map_err(|error| writing(&destination, &destination, error))?;
    drop(sink);
    totals.written = output.written;
    output.commit()
}

fn into_folder(args: &ConvertArgs, formats: &Formats, to: Wire<'_>, folder: &Path, totals: &mut Totals) -> Outcome {
    let paths = input::paths(&args.read);
    let (mut taken, needed) = (HashSet::new(), needed(args, formats));
    if let Some(twin) = paths.iter().find(|path| !taken.insert(stem(path).to_owned())) {
        return Err(same_name(&twin.display(), folder));
    }
    std::fs::create_dir_all(folder).map_err(|error| Failure::io("create", folder.display(), &error))?;
    for path in paths {
        let mut input = Input::open(path, &args.read, formats, true)?;
        let mut number = 0;
        let mut more = has_more(&mut input)?;
        while more {
            number += 1;
            let path_for = |stem: &OsStr| {
                folder.join([stem, ".".as_ref(), to.extension().as_ref()].into_iter().collect::<OsString>())
            };
            let numbered = numbered(stem(input.path), number);
            let first_path = path_for(if number == 1 { stem(input.path) } else { &numbered });
            let mut output = Output::file(&first_path)?;
            let destination = output.name.clone();
            let mut sink = EventSink::to_writer(to.for_single_document(), &mut output).map_err(Failure::usage)?;
            copy_document(&mut input, &mut sink, &destination)?;
            sink.finish().map_err(|error| writing(&input.name, &destination, error))?;
            drop(sink);
            // Only now is it known whether the first document is one of several.
            more = has_more(&mut input)?;
            let is_numbered = number > 1 || more;
            if is_numbered && !taken.insert(numbered.clone()) {
                return Err(same_name(&input.name, folder));
            }
            // `auto` has made its choice too.
            let path = path_for(if is_numbered { &numbered } else { stem(input.path) });
            needed.check(&path, to.is_binary())?;
            if path != first_path {
                output.rename(path);
            }
            (totals.documents, totals.written) = (totals.documents + 1, totals.written + output.written);
            output.commit()?;
        }
        totals.read += input.events.input().offset();
    }
    Ok(())
}

fn same_name(input: &dyn std::fmt::Display, folder: &Path) -> Failure {
    Failure::usage(format_args!("{input} and another input would be written to the same file in {}", folder.display()))
}

fn stem(path: &Path) -> &OsStr {
    path.file_stem().filter(|_| path != Path::new("-")).unwrap_or("stdin".as_ref())
}

/// The count is not known in advance. Past six digits, a letter for each further one keeps the names in order.
fn numbered(stem: &OsStr, number: u64) -> OsString {
    let digits = format!("{number:06}");
    [stem, format!("-{}{digits}", "x".repeat(digits.len() - 6)).as_ref()].into_iter().collect()
}

fn has_more(input: &mut Input<'_>) -> Outcome<bool> {
    input.events.peek().map(|event| event.is_some()).map_err(|error| Failure::reading(&input.name, error))
}

fn copy_document(input: &mut Input<'_>, sink: &mut EventSink<&mut Output>, destination: &str) -> Outcome {
    let refusal = loop {
        match input.events.next_event() {
            Ok(Some(event)) => match sink.write_event(event) {
                Ok(()) if matches!(event, Event::EndDocument) => return Ok(()),
                Ok(()) => {}
                Err(refusal) => break refusal,
            },
            Ok(None) => return Ok(()),
            Err(error) => return Err(Failure::reading(&input.name, error)),
        }
    };
    Err(writing(&input.name, destination, input.events.locate(refusal)))
}

fn writing(input: &str, destination: &str, error: xas::Error) -> Failure {
    match error.io_error() {
        Some(cause) => Failure::io("write", destination, cause),
        None => Failure::Rejected { input: input.into(), error },
    }
}
