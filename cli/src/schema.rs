//! Loading the schema that `--schema` names.

use crate::args::SchemaArgs;
use crate::failure::{Failure, Outcome};
use xas_schema::{Loader, Schema};

pub fn load(args: &SchemaArgs) -> Outcome<Option<Schema>> {
    let Some(path) = &args.schema else { return Ok(None) };
    let loader =
        args.mappings.iter().fold(Loader::new(), |loader, (location, file)| loader.with_mapping(location, file));
    loader.load(path).map(Some).map_err(|error| {
        Failure::reading(error.file(), error.error().duplicate()).report();
        Failure::Quiet(2)
    })
}
