//! `xas events`.

use crate::args::ReadArgs;
use crate::failure::{Failure, Outcome};
use crate::formats::Formats;
use crate::input::{self, Input};
use std::io::{self, BufWriter, IsTerminal, Write};
use xas::Event;

/// Deeper levels are shown at this one, so that output stays linear in the input.
const MAX_INDENT: usize = 40;

pub fn run(args: &ReadArgs) -> Outcome {
    let formats = Formats::new(args, None)?;
    let mut out = BufWriter::new(io::stdout());
    let unwritable = |error| Failure::io("write", "standard output", &error);
    for path in input::paths(args) {
        let mut input = Input::open(path, args, &formats, !io::stdout().is_terminal())?;
        let mut depth = 0;
        while let Some(event) = input.events.next_event().map_err(|error| Failure::reading(&input.name, error))? {
            depth -= usize::from(matches!(event, Event::EndElement(_)));
            writeln!(out, "{:width$}{event}", "", width = 2 * depth.min(MAX_INDENT)).map_err(unwritable)?;
            depth += usize::from(matches!(event, Event::StartElement(_)));
            if matches!(event, Event::EndDocument) {
                out.flush().map_err(unwritable)?;
            }
        }
    }
    out.flush().map_err(unwritable)
}
