//! `xas events`.

use crate::args::ReadArgs;
use crate::failure::{Failure, Outcome};
use crate::input::{self, Input};
use crate::setup::Setup;
use std::io::{self, BufWriter, Write};
use xas::Event;
use xas_files::Options;

/// Deeper levels are shown at this one, so that output stays linear in the input.
const MAX_INDENT: usize = 40;

pub fn run(args: &ReadArgs) -> Outcome {
    let (setup, _bar) = (Setup::new(args, Options::new())?, input::show_progress(args, true));
    input::refuse_output_into_them(&setup, None)?;
    let mut out = BufWriter::new(io::stdout());
    let unwritable = |error| Failure::io("write", "standard output", &error);
    input::for_each(args, "read", |path| {
        let mut input = Input::open(path, &setup)?;
        let mut depth = 0;
        while let Some(event) = input.events.next_event().map_err(|error| Failure::reading(&input.name, error))? {
            depth -= usize::from(matches!(event, Event::EndElement(_)));
            writeln!(out, "{:width$}{event}", "", width = 2 * depth.min(MAX_INDENT)).map_err(unwritable)?;
            depth += usize::from(matches!(event, Event::StartElement(_)));
            if matches!(event, Event::EndDocument) {
                out.flush().map_err(unwritable)?;
            }
        }
        Ok(())
    })?;
    setup.warn_if_all_was_text(false);
    out.flush().map_err(unwritable)
}
