//! `xas stats`.

mod contest;
mod distance;
mod measures;
mod report;
mod sample;

use crate::args::StatsArgs;
use crate::failure::{Failure, Outcome};
use crate::formats::Formats;
use crate::input::{self, Source};
use distance::Distance;
use measures::Measures;
use report::Report;
use sample::Sample;
use std::io::{self, Read, Write};
use xas::EventStream;

pub fn run(args: &StatsArgs) -> Outcome {
    let formats = Formats::new(&args.read, None)?;
    let (mut measures, mut distance) = (Measures::new(), formats.schema.as_ref().map(Distance::new));
    let (mut sample, mut bytes) = (Sample::new(formats.named("xml")?, args.sample), 0);
    for path in input::paths(&args.read) {
        let Source { name, format, mut reader } = Source::open(path, &args.read, &formats, true)?;
        let start = sample.begin(format, &mut reader).map_err(|error| Failure::io("read", &name, &error))?;
        let mut events = EventStream::from_reader(format, start.chain(reader)).map_err(Failure::usage)?;
        let rejected = |error| Failure::reading(&name, error);
        while let Some(event) = events.next_event().map_err(rejected)? {
            measures.event(event);
            distance.iter_mut().for_each(|distance| distance.event(event));
            sample.event(event).map_err(rejected)?;
        }
        bytes += events.input().offset();
    }
    let rows = contest::run(&sample, &formats.writers.candidates(args.read.bare))
        .map_err(|error| Failure::reading("the sample", error))?;
    let report = Report { bytes, measures: &measures, distance: distance.as_ref(), sample: &sample, rows: &rows };
    let text = if args.json { format!("{:#}\n", report.to_json()) } else { report.to_string() };
    io::stdout().write_all(text.as_bytes()).map_err(|error| Failure::io("write", "standard output", &error))
}
