//! Loading what `--schema` and `--profile` name.

use crate::args::SchemaArgs;
use crate::failure::{self, Failure, Outcome};
use std::path::{Path, PathBuf};
use xas_pda::Profile;
use xas_schema::{Loader, Schema, SchemaError};

/// The schema, with the files that it is made of. Its warnings are printed. A fault that leaves it of use to the
/// formats is one of them, unless the command `validates`.
pub fn load(args: &SchemaArgs, validates: bool) -> Outcome<Option<(Schema, Vec<PathBuf>)>> {
    let Some(path) = &args.schema else { return Ok(None) };
    let loader =
        args.mappings.iter().fold(Loader::new(), |loader, (location, file)| loader.with_mapping(location, file));
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("orl")) {
        let schema = orl_compiler::schema(path).map_err(crate::generate::report)?;
        loader.unused_mappings(path).iter().for_each(failure::warn);
        return Ok(Some((schema, vec![path.clone()])));
    }
    let (schema, files) = loader.load_with_files(path).map_err(|error| report(&error))?;
    schema.warnings().iter().for_each(failure::warn);
    match schema.load_error() {
        Some(error) if validates => return Err(report(error)),
        Some(error) => failure::warn(format_args!(
            "{}; Xebu and PDA lose nothing under this schema, but it cannot validate",
            xas_schema::SchemaWarning::of(error)
        )),
        None => {}
    }
    Ok(Some((schema, files)))
}

fn report(error: &SchemaError) -> Failure {
    Failure::reading(error.file(), error.error().duplicate()).into_usage()
}

pub fn load_profile(path: &Path) -> Outcome<Profile> {
    let bytes = std::fs::read(path).map_err(|error| Failure::io("read", path.display(), &error))?;
    Profile::from_bytes(bytes).map_err(|error| Failure::usage(format_args!("{}: {error}", path.display())))
}
