//! `xas update`.

use crate::args::{ChangeArgs, UpdateArgs};
use crate::failure::{Failure, Outcome};
use crate::query;
use std::io::{self, Write};
use xas::ErrorKind;
use xas_archive::Update;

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
    let summary = update.apply_to_file(&args.archive).map_err(|error| match error.io_error() {
        Some(cause) => Failure::io("update", &name, cause),
        None if error.kind() == ErrorKind::Invalid => Failure::usage(format_args!("{name}: {}", error.message())),
        None => query::refusal(&name, error),
    })?;
    if summary.matches() == 0 {
        query::explain(&summary);
        let error = xas::Error::new(ErrorKind::Invalid, "the path selects nothing, so the archive is as it was");
        return Err(Failure::Rejected { input: name, error });
    }
    if args.verbose {
        let (matches, touched, blocks) = (summary.matches(), summary.blocks_touched(), summary.blocks());
        let plural = if matches == 1 { "" } else { "s" };
        let _ = writeln!(io::stderr(), "{matches} node{plural} changed; blocks coded anew: {touched} of {blocks}");
    }
    Ok(())
}
