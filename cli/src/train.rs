//! `xas train`.

use crate::args::TrainArgs;
use crate::failure::{Failure, Outcome};
use crate::input::{self, Input};
use crate::output::{Output, ProtectedFiles};
use crate::setup::Setup;
use std::fs;
use std::io::Write;
use xas::EventReader;
use xas_files::Options;
use xas_pda::Trainer;

pub fn run(args: &TrainArgs) -> Outcome {
    let setup = Setup::new(&args.read, Options::new())?;
    let mut trainer = Trainer::new_with_limits(setup.schema.as_ref(), args.read.limits()).map_err(Failure::usage)?;
    let mut output = Output::chosen(Some(&args.output), &ProtectedFiles::new(&setup.files), true)?;
    // `-o *.xml` would take the first sample for the output.
    let is_taken = fs::metadata(&args.output).is_ok_and(|file| file.is_file() && file.len() > 0);
    if is_taken && crate::schema::load_profile(&args.output).is_err() {
        return Err(Failure::usage(format_args!("{} is not a profile, so it is not replaced", args.output.display())));
    }
    let _bar = input::show_progress(&args.read, false);
    for path in input::paths(&args.read) {
        let mut input = Input::open(path, &setup)?;
        input.events.copy_to(&mut trainer).map_err(|error| Failure::reading(&input.name, error))?;
    }
    let profile = trainer.into_profile().map_err(Failure::usage)?;
    output.write_all(profile.as_bytes()).map_err(|error| output.failure(&error))?;
    setup.warn_if_all_was_text(true);
    output.commit("a profile")
}
