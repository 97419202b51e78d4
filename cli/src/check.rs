//! `xas check`.

use crate::args::CheckArgs;
use crate::failure::{self, Failure, Outcome};
use crate::input::{self, Input};
use crate::setup::Setup;
use xas::{ErrorKind, Event, EventList};

/// One mistake in a large document can recur without end.
const MOST_ERRORS: usize = 100;

pub fn run(args: &CheckArgs) -> Outcome {
    let setup = Setup::for_validation(&args.read)?;
    if setup.schema.is_some() && args.read.inputs.is_empty() {
        if is_input_redirected() {
            failure::warn("only the schema was checked; to check standard input too, give `-`");
        }
        return Ok(());
    }
    let _bar = input::show_progress(&args.read, false);
    let sound = if setup.schema.is_some() { "valid" } else { "well-formed" };
    input::for_each(&args.read, sound, |path| check(Input::open(path, &setup)?, &setup))?;
    setup.warn_if_all_was_text(true);
    if setup.has_recovered() { Err(Failure::Quiet(1)) } else { Ok(()) }
}

/// Whether standard input is a pipe or a file. It may be a script's own, so reading it could wait for ever.
fn is_input_redirected() -> bool {
    #[cfg(unix)]
    if let Ok(input) = std::fs::metadata("/dev/stdin") {
        return input.is_file() || std::os::unix::fs::FileTypeExt::is_fifo(&input.file_type());
    }
    false
}

fn check(mut input: Input<'_>, setup: &Setup<'_>) -> Outcome {
    let xml = setup.named("xml")?;
    if let Some(schema) = &setup.schema {
        input.events = schema.validating(input.events);
    }
    let mut errors = 0;
    loop {
        let doctype = match input.events.next_event() {
            Ok(Some(Event::DocType(doctype))) if input.is_binary => doctype.clone(),
            Ok(Some(_)) => continue,
            Ok(None) if errors == 0 => return Ok(()),
            Ok(None) => {
                if errors > MOST_ERRORS {
                    Failure::usage(format_args!("{}: and {} more", input.name, errors - MOST_ERRORS)).report();
                }
                return Err(Failure::Quiet(1));
            }
            Err(error) if error.kind() == ErrorKind::Invalid => {
                errors += 1;
                if errors <= MOST_ERRORS {
                    Failure::reading(&input.name, error).report();
                }
                continue;
            }
            Err(error) => return Err(Failure::reading(&input.name, error)),
        };
        // A binary format carries the internal subset unread. The text writer parses it.
        let document = [
            Event::StartDocument(None),
            Event::DocType(doctype),
            Event::start("r"),
            Event::end("r"),
            Event::EndDocument,
        ];
        EventList::from_iter(document)
            .to_vec(xml)
            .map_err(|error| Failure::reading(&input.name, input.events.locate(error)))?;
    }
}
