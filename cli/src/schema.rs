//! Loading what `--schema` and `--profile` name.

use crate::args::SchemaArgs;
use crate::failure::{Failure, Outcome};
use std::path::{Path, PathBuf};
use xas_pda::Profile;
use xas_schema::{Loader, Schema};

/// The schema, with the files that it is made of.
pub fn load(args: &SchemaArgs) -> Outcome<Option<(Schema, Vec<PathBuf>)>> {
    let Some(path) = &args.schema else { return Ok(None) };
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("orl")) {
        return orl_compiler::schema(path)
            .map(|schema| Some((schema, vec![path.clone()])))
            .map_err(crate::generate::report);
    }
    let loader =
        args.mappings.iter().fold(Loader::new(), |loader, (location, file)| loader.with_mapping(location, file));
    loader.load_with_files(path).map(Some).map_err(|error| {
        Failure::reading(error.file(), error.error().duplicate()).report();
        Failure::Quiet(2)
    })
}

pub fn load_profile(path: &Path) -> Outcome<Profile> {
    let bytes = std::fs::read(path).map_err(|error| Failure::io("read", path.display(), &error))?;
    Profile::from_bytes(bytes).map_err(|error| Failure::usage(format_args!("{}: {error}", path.display())))
}
