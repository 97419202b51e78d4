//! `xas update`.

use crate::args::{ChangeArgs, UpdateArgs};
use crate::failure::{Failure, Outcome};
use crate::progress::{self, Progress};
use crate::{output, query, setup};
use std::fs::File;
use std::io::Read;
use xas::{ErrorKind, Registry};
use xas_archive::Update;
use xas_files::{Capability, Formats};

pub fn run(args: &UpdateArgs) -> Outcome {
    let query = |xpath: &str| query::parse(xpath, &args.path, args.limits.limits());
    let ChangeArgs { set, delete, insert, append } = &args.change;
    let update = match (&set[..], delete, &insert[..], &append[..]) {
        ([xpath, value], ..) => Update::set(query(xpath)?, value),
        (_, Some(xpath), ..) => Update::delete(query(xpath)?),
        (.., [xpath, fragment], _) => Update::insert(query(xpath)?, fragment),
        (.., [xpath, fragment]) => Update::append(query(xpath)?, fragment),
        _ => return Err(Failure::usage("give one of --set, --delete, --insert and --append, once")),
    };
    let name = args.archive.display().to_string();
    check_format(args, &name)?;
    let update = setup::load_dtd(&args.dtd, args.limits.limits())?.iter().fold(update, Update::with_dtd);
    let (links, bar) = (xas_files::other_names(&args.archive), Progress::show(None));
    output::clean_up_on_signals();
    let summary = update.apply_to_file(&args.archive);
    drop(bar);
    let summary = summary.map_err(|error| match error.io_error() {
        Some(cause) => Failure::io("update", &name, cause),
        // What says what it found is about the document, and the rest about the change that was asked for.
        None if error.kind() == ErrorKind::Invalid && error.found().is_none() => {
            Failure::usage(format_args!("{name}: {}", error.message()))
        }
        None => query::refusal(&name, error),
    })?;
    query::explain(&summary);
    if summary.matches() == 0 {
        let error = xas::Error::new(ErrorKind::Invalid, "the path selects nothing, so the archive is as it was");
        return Err(Failure::Rejected { input: name, error });
    }
    output::warn_of_links(&name, links);
    if args.verbose {
        let (matches, touched, blocks) = (summary.matches(), summary.blocks_touched(), summary.blocks());
        let plural = if matches == 1 { "" } else { "s" };
        progress::say(format_args!("{matches} node{plural} changed; blocks coded anew: {touched} of {blocks}"));
    }
    Ok(())
}

/// Says what to do with a document in another format. Any other fault is left for the archive's reader.
fn check_format(args: &UpdateArgs, name: &str) -> Outcome {
    let (formats, mut start) = (Formats::new(), Vec::new());
    File::open(&args.archive)
        .and_then(|file| file.take(Registry::RECOGNITION_BYTES as u64).read_to_end(&mut start))
        .map_err(|error| Failure::io("update", name, &error))?;
    let Some(format) = formats.registry().recognize(&start).filter(|&format| !formats.has(format, Capability::Blocks))
    else {
        return Ok(());
    };
    let archive = args.archive.with_extension("archive");
    let message = format_args!(
        "this is {}, and only an archive can be updated; make one with `xas convert {name} -o {}`, update that, and \
         convert it back",
        setup::describe(format),
        archive.display()
    );
    Err(Failure::reading(name, xas::Error::new(ErrorKind::Unsupported, message)))
}
