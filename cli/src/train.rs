//! `xas train`.

use crate::args::TrainArgs;
use crate::failure::{Failure, Outcome};
use crate::formats::Formats;
use crate::input::{self, Input};
use crate::output::{Needed, Output};
use std::fs;
use std::io::Write;
use xas::EventReader;
use xas_pda::Trainer;

pub fn run(args: &TrainArgs) -> Outcome {
    let formats = Formats::new(&args.read, None)?;
    let mut trainer = Trainer::new_with_limits(formats.schema.as_ref(), args.read.limits()).map_err(Failure::usage)?;
    let mut output = Output::chosen(Some(&args.output), &Needed::new(&formats.files), true)?;
    // `-o *.xml` would take the first sample for the output.
    let is_taken = fs::metadata(&args.output).is_ok_and(|file| file.is_file() && file.len() > 0);
    if is_taken && crate::schema::load_profile(&args.output).is_err() {
        return Err(Failure::usage(format_args!("{} is not a profile, so it is not replaced", args.output.display())));
    }
    for path in input::paths(&args.read) {
        let mut input = Input::open(path, &args.read, &formats, true)?;
        input.events.copy_to(&mut trainer).map_err(|error| Failure::reading(&input.name, error))?;
    }
    let profile = trainer.into_profile().map_err(Failure::usage)?;
    output.write_all(profile.as_bytes()).map_err(|error| output.failure(&error))?;
    output.commit()
}
