//! `xas stats`.

mod contest;
mod distance;
mod measures;
mod report;
mod sample;

use crate::args::StatsArgs;
use crate::failure::{Failure, Outcome};
use crate::input::{self, Source};
use crate::progress;
use crate::setup::Setup;
use distance::Distance;
use measures::Measures;
use report::Report;
use sample::Sample;
use std::io::{self, Read, Write};
use xas_files::Options;

pub fn run(args: &StatsArgs) -> Outcome {
    let setup = Setup::new(&args.read, Options::new())?;
    input::refuse_output_into_them(&setup, None)?;
    let (mut measures, mut distance) = (Measures::new(), setup.schema.as_ref().map(Distance::new));
    let (mut sample, bar) = (Sample::new(setup.named("xml")?, args.sample), input::show_progress(&args.read, false));
    for path in input::paths(&args.read) {
        let Source { name, format, mut reader } = Source::open(path, &setup)?;
        let start = sample.begin(format, &mut reader).map_err(|error| Failure::io("read", &name, &error))?;
        let mut events = setup.formats.read(format, start.chain(reader)).map_err(Failure::usage)?;
        let rejected = |error| Failure::reading(&name, error);
        while let Some(event) = events.next_event().map_err(rejected)? {
            measures.event(event);
            distance.iter_mut().for_each(|distance| distance.event(event));
            sample.event(event).map_err(rejected)?;
        }
    }
    drop(bar);
    let bytes = progress::bytes_read();
    let rows =
        contest::run(&sample, setup.formats.candidates()).map_err(|error| Failure::reading("the sample", error))?;
    let report = Report { bytes, measures: &measures, distance: distance.as_ref(), sample: &sample, rows: &rows };
    let text = if args.json { format!("{:#}\n", report.to_json()) } else { report.to_string() };
    io::stdout().write_all(text.as_bytes()).map_err(|error| Failure::io("write", "standard output", &error))
}
