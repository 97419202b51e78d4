//! `xas infer`.

use crate::args::{InferArgs, SchemaLanguage};
use crate::failure::{Failure, Outcome};
use crate::input::{self, Input};
use crate::output::{self, Output, ProtectedFiles};
use crate::setup::Setup;
use std::io::Write;
use std::path::Path;
use xas_files::Options;
use xas_schema::{Inferrer, Language};

pub fn run(args: &InferArgs) -> Outcome {
    let path = args.output.as_deref().filter(|path| !output::is_stdout(path));
    let language = language(args.language, path)?;
    let setup = Setup::new(&args.read, Options::new())?;
    let protected = ProtectedFiles::new(&setup.files);
    let mut outputs = vec![Output::chosen(path, &protected, false)?];

    let mut inferrer = Inferrer::new(language);
    let bar = input::show_progress(&args.read, false);
    for path in input::paths(&args.read) {
        let input = Input::open(path, &setup)?;
        inferrer.read(input.events).map_err(|error| Failure::reading(&input.name, error))?;
    }
    drop(bar);

    let name = path.and_then(Path::file_name).unwrap_or_default().to_string_lossy();
    let files = inferrer.to_files(&name).map_err(Failure::usage)?;
    for file in &files[1..] {
        let Some(path) = path else {
            let count = files.len();
            return Err(Failure::usage(format_args!(
                "XML Schema takes a file for each of the {count} namespaces; name the first with -o FILE.xsd"
            )));
        };
        outputs.push(Output::chosen(Some(&path.with_file_name(&file.name)), &protected, false)?);
    }
    // No file is put in place before all are written.
    for (output, file) in outputs.iter_mut().zip(&files) {
        output.write_all(file.text.as_bytes()).and_then(|()| output.flush()).map_err(|error| output.failure(&error))?;
    }
    outputs.into_iter().rev().try_for_each(|output| output.commit("a schema"))
}

fn language(chosen: Option<SchemaLanguage>, path: Option<&Path>) -> Outcome<Language> {
    let extension = path.and_then(Path::extension).unwrap_or_default().to_string_lossy().to_lowercase();
    match (chosen, extension.as_str()) {
        (None | Some(SchemaLanguage::Xsd), "xsd") => Ok(Language::XmlSchema),
        (None | Some(SchemaLanguage::Rng), "rng") => Ok(Language::RelaxNg),
        // `-o *.xml` would take the first sample for the output.
        (_, "xsd" | "rng" | "rnc" | "dtd" | "xml") => Err(Failure::usage(
            "the output's name does not fit its language; end it in .rng for RELAX NG, or in .xsd for XML Schema",
        )),
        (Some(SchemaLanguage::Xsd), _) => Ok(Language::XmlSchema),
        (Some(SchemaLanguage::Rng) | None, _) => Ok(Language::RelaxNg),
    }
}
