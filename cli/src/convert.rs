//! `xas convert`.

use crate::args::{ConvertArgs, Fidelity};
use crate::failure::{self, Failure, Outcome};
use crate::input::{self, Input};
use crate::output::{self, Output, ProtectedFiles};
use crate::progress;
use crate::setup::{self, Setup};
use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::path::Path;
use xas::{Event, EventSink, Wire};
use xas_files::{Capability, FileId, Options};

/// What has gone through so far.
#[derive(Default)]
struct Totals {
    documents: u64,
    read: u64,
    written: u64,
}

pub fn run(args: &ConvertArgs) -> Outcome {
    let setup = Setup::new(&args.read, options(args))?;
    let file = args.output.as_deref().filter(|path| !output::is_stdout(path));
    let to = match (&args.to, file.and_then(|path| setup.formats.by_extension(path))) {
        (None, Some(format)) => format,
        (name, _) => setup.named(name.as_deref().unwrap_or("xml"))?,
    };
    check_flags(args, &setup, to)?;
    let (mut totals, bar) =
        (Totals::default(), input::show_progress(&args.read, file.is_none() && args.out_dir.is_none()));
    let outcome = match &args.out_dir {
        Some(folder) => into_folder(args, &setup, to, folder, &mut totals),
        None => into_one(args, &setup, to, file, &mut totals),
    };
    drop(bar);
    if outcome.is_ok() && !to.is_binary() {
        setup.warn_if_all_was_text(false);
    }
    if args.verbose && (outcome.is_ok() || (args.out_dir.is_some() && totals.documents > 0)) {
        let Totals { documents, read, written } = totals;
        let (plural, share) = (if documents == 1 { "" } else { "s" }, 100.0 * written as f64 / read.max(1) as f64);
        progress::say(format_args!(
            "{documents} document{plural}: {read} bytes in, {written} bytes of {} out ({share:.0}%)",
            to.name()
        ));
    }
    outcome
}

fn options(args: &ConvertArgs) -> Options {
    let fidelity = if args.fidelity == Fidelity::Data { xas::Fidelity::Data } else { xas::Fidelity::Exact };
    let options =
        args.level.map(Into::into).into_iter().fold(Options::new().with_fidelity(fidelity), Options::with_level);
    let options = args.indent.map(Into::into).into_iter().fold(options, Options::with_indent);
    args.block_size.into_iter().fold(options, Options::with_block_size)
}

/// Refuses the flags that show a misunderstanding, and warns of those that merely have no effect.
fn check_flags(args: &ConvertArgs, setup: &Setup<'_>, to: Wire<'_>) -> Outcome {
    let has = |capability| setup.formats.has(to, capability);
    let is_text = |path| setup.formats.by_extension(path).is_some_and(|format| !format.is_binary());
    let reads_only_text = args.read.from.is_none() && args.read.inputs.iter().all(is_text);
    let mistake = if has(Capability::Choice) && args.read.bare && args.out_dir.is_none() {
        "bare output does not say which format `auto` chose; use --out-dir, or name one"
    } else if to.is_binary() && args.indent.is_some() {
        "--indent is for text XML, but the output is binary"
    } else if !to.is_binary() && args.fidelity == Fidelity::Data {
        "--fidelity data is for binary formats, but the output is text XML"
    } else if args.read.profile.is_some() && to.is_binary() && !has(Capability::Profiles) && reads_only_text {
        "--profile is for PDA, but neither side is; use --to pda"
    } else if args.block_size.is_some() && !has(Capability::Blocks) {
        "--block-size is for archives; use --to archive"
    } else {
        if args.level.is_some() && !has(Capability::Levels) {
            failure::warn(match to.is_binary() {
                true => "--level has no effect, since Xebu, and PDA under a profile, have no levels",
                false => "--level has no effect, since the output is text XML; name a binary format with --to",
            });
        }
        return Ok(());
    };
    Err(Failure::usage(mistake))
}

fn input_files(args: &ConvertArgs) -> impl Iterator<Item = FileId> {
    input::paths(&args.read).into_iter().filter_map(input::file_of)
}

/// An input may be converted in place, unless that would lose some of it.
fn protected(args: &ConvertArgs, setup: &Setup<'_>) -> ProtectedFiles {
    ProtectedFiles::new(&setup.files).and(input_files(args).take_while(|_| is_lossy(args)))
}

fn is_lossy(args: &ConvertArgs) -> bool {
    args.read.recover || args.fidelity == Fidelity::Data
}

/// A pipe does not tell which file it comes from, but one of just the length that was read is very likely it.
fn refuse_piped_input(args: &ConvertArgs, file: &Path) -> Outcome {
    let is_piped = input::paths(&args.read).into_iter().any(|path| input::file_of(path).is_none());
    if is_lossy(args)
        && is_piped
        && std::fs::metadata(file).is_ok_and(|old| old.is_file() && old.len() == progress::bytes_read())
    {
        let name = file.display();
        return Err(Failure::usage(format_args!(
            "the output would replace {name}, which looks like its own input; name another file"
        )));
    }
    Ok(())
}

fn into_one(args: &ConvertArgs, setup: &Setup<'_>, to: Wire<'_>, file: Option<&Path>, totals: &mut Totals) -> Outcome {
    input::refuse_output_into_them(setup, file)?;
    let mut output = Output::chosen(file, &protected(args, setup), to.is_binary())?;
    let destination = output.name.clone();
    let paths = input::paths(&args.read);
    let mut inputs = paths.iter().map(|path| Input::open(path, setup)).peekable();
    let is_single = paths.len() == 1 && matches!(inputs.peek(), Some(Ok(Input { is_binary: false, .. })));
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
    }
    sink.finish().map_err(|error| writing(&destination, &destination, error))?;
    drop(sink);
    file.map_or(Ok(()), |file| refuse_piped_input(args, file))?;
    (totals.read, totals.written) = (progress::bytes_read(), output.written);
    output.commit(&setup::describe(to))
}

fn into_folder(args: &ConvertArgs, setup: &Setup<'_>, to: Wire<'_>, folder: &Path, totals: &mut Totals) -> Outcome {
    let (mut taken, protected) = (HashSet::new(), protected(args, setup));
    if let Some(twin) = input::paths(&args.read).iter().find(|path| !taken.insert(stem(path).to_owned())) {
        return Err(same_name(&twin.display(), folder));
    }
    std::fs::create_dir_all(folder).map_err(|error| Failure::io("create", folder.display(), &error))?;
    let mut unread: HashSet<_> = input_files(args).collect();
    input::for_each(&args.read, "converted", |path| {
        input::file_of(path).inspect(|own| _ = unread.remove(own));
        let start = progress::bytes_read();
        let mut input = Input::open(path, setup)?;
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
            protected.check(&path, to.is_binary())?;
            if FileId::of(&path).is_some_and(|target| unread.contains(&target)) {
                return Err(Failure::usage(format_args!("the output would replace another input, {}", path.display())));
            }
            if path != first_path {
                output.rename(path)?;
            }
            let written = output.written;
            output.commit(&setup::describe(to))?;
            (totals.documents, totals.written) = (totals.documents + 1, totals.written + written);
        }
        totals.read += progress::bytes_read() - start;
        Ok(())
    })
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
