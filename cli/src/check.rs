//! `xas check`.

use crate::args::CheckArgs;
use crate::failure::{Failure, Outcome};
use crate::formats::Formats;
use crate::input::{self, Input};
use xas::{Event, EventList};

pub fn run(args: &CheckArgs) -> Outcome {
    let formats = Formats::new(&args.read, None);
    let mut status = 0;
    for path in input::paths(&args.read) {
        if let Err(failure) = Input::open(path, &args.read, &formats, true).and_then(|input| check(input, &formats)) {
            status = status.max(failure.report());
        }
    }
    if status == 0 { Ok(()) } else { Err(Failure::Quiet(status)) }
}

fn check(mut input: Input<'_>, formats: &Formats) -> Outcome {
    let xml = formats.named("xml")?;
    loop {
        let doctype = match input.events.next_event().map_err(|error| Failure::reading(&input.name, error))? {
            Some(Event::DocType(doctype)) if input.is_binary => doctype.clone(),
            Some(_) => continue,
            None => return Ok(()),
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
